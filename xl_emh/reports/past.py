"""A season's sales with no plan behind them, as a ledger and its accounts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from xl_emh.fitting.panel import ratio, totals
from xl_emh.model.arrays import Array, Flags
from xl_emh.planning.history.sources import find
from xl_emh.reports.accounts import Accounts
from xl_emh.tables.history import History
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.line.kept import IdColumn, ProductColumn
from xl_emh.tables.schema.names import NAMES
from xl_emh.tables.values import cells
from xl_emh.trade.ledger import Ledger, keep_ledger
from xl_emh.trade.records import records_of
from xl_emh.trade.terms import Orders

_STOCK = ("opening", "intake", "adjustment", "closing", "spend", "stock_at_cost")
_ROUNDS = 20
_SALE = 0.15  # the average discount of a week of sale
# A group's weekly shape leans on the line's with the weight of this many average products.
_LINE_WEIGHT = 0.25


@dataclass(frozen=True, eq=False)
class Past:
    """Arrays run by the products and periods of `sales`. `inputs` is her line list, if any."""

    sales: History
    inputs: Inputs | None
    settings: Mapping[str, Any]

    @cached_property
    def ledger(self) -> Ledger:
        size = len(self.sales.products)
        records = records_of(self.sales, np.arange(size), size, self.sales.season_weeks(None))
        top = np.nan_to_num(records.price * (records.sold > 0)).max(axis=1)
        listed = self._listed("price")
        # A top price far from Products' is the ticket of its own season.
        ticket = np.where((top == 0) | (np.abs(top / listed - 1) < 0.05), listed, top)
        rate = np.nan_to_num(self._listed("return_rate"), nan=self.settings.get("return_rate", 0))
        orders = replace(Orders.unknown(size), return_rate=rate)
        return keep_ledger(records, np.nan_to_num(ticket), orders)

    @cached_property
    def net_share(self) -> float:
        return self.settings.get("net_price_factor", 1.0) / (1 + self.settings.get("tax_rate", 0.0))

    @cached_property
    def cost(self) -> Array:
        """What the sales say, or else Products."""
        sales = self.sales
        weight = (sales.sold + 1e-9) * np.isfinite(sales.cost)
        paid = totals(sales.product, weight * np.nan_to_num(sales.cost), len(sales.products))
        given = totals(sales.product, weight, len(sales.products))
        return np.where(given > 0, ratio(paid, given), self._listed("cost"))

    @cached_property
    def accounts(self) -> Accounts:
        ledger = self.ledger
        net_share = np.where((ledger.ticket > 0) | ~ledger.sold.any(axis=1), self.net_share, np.nan)
        accounts = Accounts.of(ledger, net_share, self.cost, self.cost)
        if ledger.counted.any():
            return accounts
        return replace(accounts, **dict.fromkeys(_STOCK, np.full(ledger.sold.shape, np.nan)))

    @cached_property
    def sold_out(self) -> Flags:
        """Only a count, or her own mark, shows a sell-out."""
        ledger = self.ledger
        out = ledger.records.sold_out | (ledger.sold_out & ledger.counted[:, None])
        return out & (ledger.sold.cumsum(axis=1) > 0)

    @cached_property
    def lost(self) -> tuple[Array, Array]:
        """By product: the units that sell-outs lost, and their worth at their group's discount.

        A product would have kept its share of what its group sold while it was in stock.
        """
        ledger = self.ledger
        if not (ledger.counted.any() or self.sold_out.any()):
            return np.full(len(ledger.sold), np.nan), np.full(len(ledger.sold), np.nan)
        on_sale = ledger.records.listed & (ledger.sold.cumsum(axis=1) > 0) & ~self.sold_out
        nest = column.groups[1] if (column := self.column("nest")) else self.sales.nest
        group = 1.0 * (nest[:, None] == np.unique(nest))
        sold = ledger.sold * on_sale
        level = ratio(sold.sum(axis=1), on_sale.sum(axis=1))
        shape = np.ones(sold.shape)
        for _ in range(_ROUNDS):
            exposed = level[:, None] * on_sale
            of_line = ratio(sold.sum(axis=0), exposed.sum(axis=0))
            lean = _LINE_WEIGHT * level.mean()
            shape = group @ ratio(group.T @ sold + lean * of_line, group.T @ exposed + lean)
            level = ratio(sold.sum(axis=1), (shape * on_sale).sum(axis=1))
        kept = ratio(ledger.net_sold.sum(axis=1), ledger.sold.sum(axis=1))[:, None]
        wanted = np.maximum(level[:, None] * shape - ledger.sold, 0) * self.sold_out
        # Where only some stores ran out, the others show what all would have sold.
        units = kept * np.maximum(wanted, ledger.records.wanted - ledger.sold)
        # Running out in the closing sale is what a sale is for.
        is_cut = ratio((ledger.sold * ledger.discount).sum(axis=0), ledger.sold.sum(axis=0)) > _SALE
        units *= ~np.logical_and.accumulate(is_cut[::-1])[::-1]
        discount = group @ ratio(group.T @ (sold * ledger.discount), group.T @ sold)
        worth = self.net_share * ledger.ticket[:, None] * (1 - discount) * units
        return units.sum(axis=1), worth.sum(axis=1)

    def column(self, name: str) -> ProductColumn | None:
        """A column of the sales or of Products, by her header or our name. The sales' wins."""
        sales, word = self.sales, cells.normal_name(name)
        hers = self.inputs.column(name) if self.inputs else None
        words = {word, cells.normal_name(hers.header)} if hers else {word}
        match = NAMES["Products"].match(name)
        role = next((k for k, v in sales.headers.items() if cells.normal_name(v) in words), None)
        role = role or (match.field.name if match else None)
        own = {
            "nest": [sales.nests[each] for each in sales.nest],
            "description": list(sales.descriptions),
        }.get(role or "", [])
        if role == "product":
            return IdColumn(name, sales.products)
        for header, values in sales.attributes.items():
            own = list(values) if cells.normal_name(header) in words else own
        if not (hers or any(own)):
            return None
        listed = [hers.texts[at] if hers and at >= 0 else "" for at in self._places]
        return ProductColumn(name, [a or b for a, b in zip(own or listed, listed, strict=True)])

    @cached_property
    def _places(self) -> list[int]:
        return find(self.sales.products, self.inputs.products if self.inputs else ()).tolist()

    def _listed(self, name: str) -> Array:
        if self.inputs is None:
            return np.full(len(self._places), np.nan)
        return np.append(self.inputs.by_product(name), np.nan)[self._places]
