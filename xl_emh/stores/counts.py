"""This season's sales and stock by store, laid beside the plan's products and sizes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_emh.fitting.mix.exposure import Rows
from xl_emh.fitting.mix.learn import Items
from xl_emh.fitting.panel import totals
from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.suppliers.past import as_rows, places
from xl_emh.tables.findings import Findings
from xl_emh.tables.history import History
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.side.sizes import Curve
from xl_emh.tables.side.stores import Stores
from xl_emh.wording import named, shortened

_WAREHOUSE = re.compile(r"(?i)\b(?:warehouse|whse|wh|dc|distribution cent(?:re|er)|depot)\b")
_TO_DATE = re.compile(r"(?i)to.?date|so far|\b[sy]td\b|\bcum")
_TITLE = "This season's sales and stock"


@dataclass(frozen=True, eq=False)
class Timing:
    """`planned` is the forecast by product for each period of her table, after `week` weeks."""

    week: int
    planned: Array
    from_the_start: bool


class Counts:
    """`product` and `store` give each row's place in the plan and on Stores, or -1."""

    def __init__(self, sales: History, inputs: Inputs, stores: Stores, findings: Findings) -> None:
        self.sales = sales
        self.inputs = inputs
        self.stores = stores
        self.findings = findings
        for name, needed in (("store", "Store"), ("stock", "Stock")):
            if name not in sales.headers:
                findings.fault(
                    f"{_TITLE} have no {needed} column. A top-up needs a row for each product and "
                    "store, with what it sold and what it holds."
                )
        findings.raise_faults()
        product = self._matched(sales.products, inputs.products, "product", "Products")
        called_so = np.array([bool(_WAREHOUSE.search(name)) for name in sales.stores])
        # Washington DC is a shop, and its sales show it.
        called_so &= totals(sales.store, sales.units, len(sales.stores)) == 0
        store = places(sales.stores, stores.names)
        if not called_so.all():
            self._matched(sales.stores, stores.names, "store", "Stores")
        self.product = product[sales.product]
        self.store = store[sales.store]
        central = np.where(store < 0, called_so, stores.warehouse[store])
        self.in_warehouse = central[sales.store]
        self.warehouse_counted = bool(np.isfinite(sales.stock[self.in_warehouse]).any())
        if (unmarked := called_so & ~central).any():
            findings.warn(
                f"{named(sales.stores, unmarked)} is treated as a shop. If it holds the stock to "
                "be sent, type Yes under Warehouse on Stores."
            )
        if (unlisted := (store < 0) & ~central).any():
            findings.warn(
                f"Nothing is sent to {named(sales.stores, unlisted)}, which Stores does not list. "
                "Add each one there, and mark any that is your warehouse."
            )
        if (product < 0).any():
            findings.warn(
                f"Products does not list {named(sales.products, product < 0)}, so none is sent."
            )
        if (absent := ~np.isin(np.arange(len(stores)), store) & ~stores.warehouse).any():
            findings.warn(
                f"{_TITLE} have no row for {named(stores.names, absent)}, which were taken to be "
                "empty. If they hold stock, add their rows."
            )

    def _matched(
        self, hers: tuple[str, ...], ours: tuple[str, ...], each: str, table: str
    ) -> Index:
        if ((place := places(hers, ours)) < 0).all():
            self.findings.stop(
                f'{_TITLE} name no {each} that is on {table}. They look like "{shortened(hers[0])}"'
                f', and those on {table} like "{shortened(ours[0])}". Use the same names.'
            )
        return place

    def by_product(self, values: Array | Flags) -> Array:
        known = self.product >= 0
        return totals(self.product[known], np.nan_to_num(1.0 * values[known]), len(self.inputs))

    def unsized(self) -> Flags:
        """The products whose stock she gives with no sizes."""
        sized = np.array(list(map(bool, self.sales.sizes)))[self.sales.size]
        return self.by_product(~sized) > 0

    def item(self, curves: Sequence[Curve | None], items: Items) -> Index:
        """Each row's item, or -1."""
        sales = self.sales
        runs = {curve.sizes for curve in curves if curve}
        slots = {run: places(sales.sizes, run) for run in runs}
        whole = np.zeros(len(sales.sizes), np.intp)
        slot = np.array([slots[c.sizes] if c else whole for c in curves])[self.product, sales.size]
        if (stray := (self.product >= 0) & (slot < 0)).any():
            self.findings.warn(
                f"Size {named(sales.sizes, np.unique(sales.size[stray]))} is not on the size curve "
                f"of {named(self.inputs.products, np.unique(self.product[stray]))}, so none is "
                "sent. Spell it as in Sizes, or add it there."
            )
        first = np.searchsorted(items.product, self.product)
        return np.where((self.product >= 0) & (slot >= 0), first + slot, -1)

    def rows(self, item: Index, selling: Flags) -> Rows:
        """Those of the stores that sell each product."""
        return as_rows(
            self.sales, item, np.where(selling[self.product, self.store], self.store, -1)
        )

    def holdings(self) -> Array:
        """On the last row of each product, size and store: its stock, and what is on its way.

        A store's count is carried on through later sales. A warehouse's must be of the last period.
        """
        sales = self.sales
        series = (sales.product * len(sales.sizes) + sales.size) * len(sales.stores) + sales.store
        order = np.lexsort((sales.period, series))
        series, stock, period = series[order], sales.stock[order], sales.period[order]
        row = np.arange(len(order))
        counted = np.maximum.accumulate(np.where(np.isfinite(stock), row, 0))
        known = np.isfinite(stock[counted]) & (series[counted] == series)
        moved = (np.nan_to_num(sales.intake) - sales.units)[order].cumsum()
        held = np.where(known, stock[counted] + moved - moved[counted], 0).clip(0)
        latest = period == len(sales.periods) - 1
        coming = np.nan_to_num(sales.on_order[order]) * latest
        held = np.where(self.in_warehouse[order], held * latest, held + coming)
        last = np.diff(series, append=-1) != 0
        if (blank := order[last & ~known & ~self.in_warehouse[order]]).size:
            self.findings.warn(
                f"{sales.headers['stock']} is blank for {len(blank):,} products in stores, such as "
                f"{shortened(sales.products[sales.product[blank[0]]])} in "
                f"{shortened(sales.stores[sales.store[blank[0]]])}, and was read as 0."
            )
        holdings = np.zeros(len(order))
        holdings[order] = held * last
        return holdings

    def timing(self, forecast: Array) -> Timing:
        """Past the plan's last week, demand carries on at that week's rate."""
        sales, start = self.sales, self.inputs.setting("season_start")
        dated = start is not None and any(sales.periods)
        weeks = sales.season_weeks(start) if dated else np.arange(len(sales.periods)) + 1
        weekly = np.pad(extended(forecast, int(weeks[-1])), ((0, 0), (1, 0)))
        to_date = weekly.cumsum(axis=1)
        week, planned = max(int(weeks[-1]), 0), weekly[:, weeks.clip(0)]
        if len(weeks) > 1:
            return Timing(week, planned, not to_date[:, max(weeks[0] - 1, 0)].any())
        listed = self.by_product(np.ones(len(sales))) > 0
        sold, expected = self.by_product(sales.units).sum(), to_date[listed].sum(axis=0)
        if not dated:
            week = int(np.abs(expected - sold).argmin()) or int(sold > 0)
            self.findings.warn(
                f"Your sales were read as the whole season's so far. By the plan, that many take "
                f"{week} week{'s' * (week != 1)}. To give the week yourself, add a Week column "
                f"and type {self.inputs.label('season_start')} in Settings."
            )
        elif not _TO_DATE.search(sales.headers["units"]):
            one_week = planned[listed].sum()
            if sold**2 <= one_week * expected[week]:
                return Timing(week, planned, not to_date[:, max(week - 1, 0)].any())
            if week > 1:
                self.findings.warn(
                    f"Your sales are far more than one week's, so they were read as the whole "
                    f"season's up to week {week}. If they are not, give every week."
                )
        return Timing(week, to_date[:, [week]], True)


def extended(forecast: Array, weeks: int) -> Array:
    return np.pad(forecast, ((0, 0), (0, max(weeks - forecast.shape[1], 0))), "edge")
