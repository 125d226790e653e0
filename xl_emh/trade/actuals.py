"""Her weekly sales and stock, laid beside a plan's products."""

from dataclasses import dataclass

import numpy as np

from xl_emh.errors import InputError
from xl_emh.fitting.panel import MARKED_DOWN, ratio, totals
from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.planning.history.range import find
from xl_emh.planning.plan import Plan
from xl_emh.tables.history import History
from xl_emh.trade.reforecast import Seen
from xl_emh.wording import shortened

# Stock counts are never exact. A difference under this share of the buy is no order.
_COUNTING = 0.03


@dataclass(frozen=True, eq=False)
class Holding:
    """What she has of each product.

    `supply` is all that can still be sold: stock, orders on their way, and returns to come.
    `bought` is all that was ordered, as far as sales and stock show it.
    """

    stock: Array
    on_order: Array
    supply: Array
    bought: Array
    repeated: Flags
    differs: Flags  # what was bought is not what the plan orders
    gone: Flags  # by week: there is no count, and sales stopped just as the stock ran out


@dataclass(frozen=True, eq=False)
class Actuals:
    """Arrays run by the plan's products, and `seen` by week too."""

    seen: Seen
    sold: Array
    first_week: Array  # in which it was on sale; infinite if there is none
    holding: Holding
    unknown: Index  # the products of the table that the plan does not list

    @property
    def weeks(self) -> int:
        return self.seen.units.shape[1]


def beside(plan: Plan, sales: History) -> Actuals:
    line = plan.case.problem.line
    place = find(sales.products, line.products)
    if (place < 0).all():
        theirs, ours = shortened(sales.products[0]), shortened(line.products[0])
        raise InputError(
            f'Actuals: no product is in the plan. Its ids look like "{theirs}", and those of '
            f'Products like "{ours}". Use the same ids.'
        )
    table = _Table(sales, place, len(line))
    units, present = table.total(sales.units), table.total(np.ones(len(sales))) > 0
    out = sales.sold_out | (sales.stock <= 0)
    on_sale = table.total(np.where(out, sales.units, 1)) > 0
    holding = _holding(plan, table, units, on_sale.cumsum(axis=1) > 0)
    # Where only some stores ran out, the others show what all would have sold.
    in_stock = table.total(table.store_size * ~out)
    wanted = table.total(sales.units * ~out) * ratio(table.total(table.store_size), in_stock)
    ran_out = (in_stock == 0) | holding.gone
    return Actuals(
        seen=Seen(np.maximum(units, wanted), present & ~table.pushed(), ran_out),
        sold=units.sum(axis=1),
        first_week=np.where(on_sale.any(axis=1), on_sale.argmax(axis=1) + 1, np.inf),
        holding=holding,
        unknown=np.flatnonzero((place < 0) & (totals(sales.product, sales.units, len(place)) > 0)),
    )


def _holding(plan: Plan, table: "_Table", units: Array, started: Flags) -> Holding:
    """From her latest count; or else from the plan's stock, less sales, and what has arrived."""
    line, order = plan.case.problem.line, plan.solution.decision.order
    opening, launched, sold = order + line.on_hand, started[:, -1], units.cumsum(axis=1)
    returned = np.reshape(line.return_rate, (-1, 1)) * sold
    counts, awaited = table.given(table.sales.stock), _carried_on(table.given(table.sales.on_order))
    counted, on_order = np.isfinite(counts).sum(axis=1) > 0, awaited[:, -1]
    # What is on order before the launch is the first order itself.
    arrived = np.maximum(-np.diff(awaited * started, axis=1, prepend=0), 0).cumsum(axis=1)
    delivered = np.where(counted[:, None], _carried_on(counts + sold), opening[:, None] + arrived)
    stock = np.maximum(delivered - sold, 0)[:, -1]
    unsold = delivered - sold + returned * ~counted[:, None]
    supply = np.where(launched, np.maximum(unsold[:, -1], 0) + on_order, np.maximum(opening, stock))

    # A count holds whatever came back, and sales may or may not be net of that.
    most = delivered[:, -1] + on_order - line.on_hand
    bought = np.clip(order, most - returned[:, -1] * counted, most).clip(0)
    bought = np.where(launched, bought, order)
    slack = _COUNTING * opening + 1
    received = (np.diff(delivered - returned, axis=1) > slack[:, None]) & started[:, :-1]
    received &= _carried_on(np.where(np.isnan(counts), np.nan, 1))[:, :-1] >= counted[:, None]
    repeated = ((on_order > 0) | received.any(axis=1)) & (bought > order + slack)
    return Holding(
        stock=stock,
        on_order=on_order,
        supply=supply,
        bought=bought,
        repeated=repeated,
        differs=~repeated & (np.abs(bought - order) > slack),
        gone=~counted[:, None] & (np.abs(unsold) < 1) & (unsold[:, -1:] > -1),
    )


class _Table:
    """The rows of Actuals, added over stores into arrays by the plan's product and by week."""

    def __init__(self, sales: History, place: Index, products: int) -> None:
        self.sales, self.shape = sales, (products, len(sales.periods))
        self.rows = place[sales.product] >= 0
        self.key = (place[sales.product] * self.shape[1] + sales.period)[self.rows]
        # A warehouse holds stock and sells nothing, and so has no say in what was on sale.
        self.store_size = (totals(sales.store, sales.units) + 1e-9 * (not sales.units.any()))[
            sales.store
        ]

    def total(self, values: Array) -> Array:
        return totals(self.key, values[self.rows], self.shape[0] * self.shape[1]).reshape(
            self.shape
        )

    def given(self, values: Array) -> Array:
        """The total, or NaN where every cell is blank."""
        filled = self.total(1.0 * np.isfinite(values)) > 0
        return np.where(filled, self.total(np.nan_to_num(values)), np.nan)

    def pushed(self) -> Flags:
        """Weeks on promotion or marked down, which say little of demand at full price."""
        sales = self.sales
        priced = sales.units * np.isfinite(sales.price)
        price = ratio(self.total(priced * np.nan_to_num(sales.price)), self.total(priced))
        ticket = np.ma.median(np.ma.masked_equal(price, 0), axis=1).filled(0)[:, None]
        promoted = self.total(self.store_size * sales.promotion) > self.total(self.store_size) / 2
        return promoted | ((price > 0) & (price <= MARKED_DOWN * ticket))


def _carried_on(values: Array) -> Array:
    """Each NaN takes the last value to its left, or 0."""
    values = np.pad(values, ((0, 0), (1, 0)))
    last = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.shape[1])), axis=1)
    return np.take_along_axis(values, last, axis=1)[:, 1:]
