"""Sales history, indexed for the likelihood.

A *market* is one store in one period, a *group* one nest in one market, a *shelf* one nest in one
store, and a *cell* one product in one store.
"""

from dataclasses import dataclass, fields

import numpy as np

from xl_emh.model.line import Array, Flags, Index

MARKED_DOWN = 0.84  # of the usual price, or less
_WHOLE_LINE = 0.75  # of a period's rows
_LEAST_CUT = 0.075  # for a promotion that is not flagged
_LASTING = 4  # periods, from which a cut that never ends is a new price
# Scattered cuts are promotions, and not the wandering of prices, where they outnumber rises by
# twice the rises, held between these shares of the rows.
_BEYOND_RISES = (0.04, 0.1)
# A shop promotes often where this share of its rows are this far below their product's dear ones.
_OFTEN_CUT, _CUT_FROM_TICKET = 0.2, 0.86


@dataclass(frozen=True, eq=False)
class Sales:
    """A row for each product on offer in a store and period. `customers` is NaN if not counted."""

    period: Index
    store: Index
    product: Index
    price: Array
    units: Array
    customers: Array
    sold_out: Flags
    promotion: Flags

    def where(self, rows: Flags | Index) -> "Sales":
        return Sales(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True, eq=False)
class Catalogue:
    """What holds for each product of the history in every store and period.

    Products whose group is not known share the nest `ungrouped`.
    """

    nest: Index
    usual_price: Array
    units_per_choice: Array
    ungrouped: int | None = None


def usual_prices(sales: Sales, products: int) -> Array:
    """Each product's middle price outside promotions, or within them if it had no other.

    In a shop that promotes often, a product that was mostly cut takes that of its dear rows.
    """
    regular = ~sales.promotion
    never_regular = np.bincount(sales.product[regular], minlength=products) == 0
    counted = regular | never_regular[sales.product]
    product, price = sales.product[counted], sales.price[counted]
    by_price = np.argsort(price)
    order = by_price[np.argsort(product[by_price], kind="stable")]
    count = np.bincount(product, minlength=products)
    start = np.cumsum(count) - count
    middle = price[order[start + count // 2]]
    high = price[order[start + np.maximum(count - 2 - count // 10, count // 2)]]
    mostly_cut = middle <= _CUT_FROM_TICKET * high
    promotes = np.mean(price <= _CUT_FROM_TICKET * high[product]) >= _OFTEN_CUT
    return np.where(mostly_cut & promotes, high, middle)


class Panel:
    """Rows sorted by period, store, nest and product, so that every group is one run of rows.

    `rows` gives each one's place in the sales as they came.
    """

    def __init__(self, sales: Sales, catalogue: Catalogue, stores: int | None = None) -> None:
        self.catalogue = catalogue
        self.products, self.nests = len(catalogue.nest), int(catalogue.nest.max()) + 1
        self.stores = stores or int(sales.store.max()) + 1
        # Sold out with nothing sold: it was not on offer.
        rows = np.flatnonzero(~sales.sold_out | (sales.units > 0))
        market = sales.period[rows] * self.stores + sales.store[rows]
        group = market * self.nests + catalogue.nest[sales.product[rows]]
        order = np.argsort(group * self.products + sales.product[rows], kind="stable")
        self.rows = rows[order]
        self.sales = sales = sales.where(self.rows)

        self.group_start, self.group = _runs(group[order])
        self.market_start, self.market = _runs(market[order])
        self.period_start, self.period = _runs(sales.period)
        self.periods = len(self.period_start)
        self.group_market = self.market[self.group_start]
        self.market_first_group = self.group[self.market_start]
        self.market_period = self.period[self.market_start]
        self.market_store = sales.store[self.market_start]
        self.market_customers = np.fmax.reduceat(sales.customers, self.market_start)
        first = sales.where(self.group_start)
        self.group_shelf = first.store * self.nests + catalogue.nest[first.product]

        key = sales.store * self.products + sales.product
        used = np.zeros(self.stores * self.products, dtype=bool)
        used[key] = True
        self.cell = (np.cumsum(used) - 1)[key]
        self.cell_store, self.cell_product = np.divmod(np.flatnonzero(used), self.products)
        self.cells = len(self.cell_store)

        ends = np.append(self.group_start, len(self.cell))
        self.sparse_layout = self.cell.astype(np.int32), ends.astype(np.int32)  # group by cell

        self.discount = 1 - sales.price / catalogue.usual_price[sales.product]
        self.promotion = sales.promotion.astype(float)
        self.promoted = self._promoted()
        self.units_per_choice = catalogue.units_per_choice[sales.product]

    def _promoted(self) -> Flags:
        cut, risen = self.discount >= _LEAST_CUT, self.discount <= -_LEAST_CUT
        cut &= ~self._for_good(cut)
        rises = risen.mean()
        if cut.mean() - rises <= np.clip(2 * rises, *_BEYOND_RISES):
            whole_nest = self.by_group(cut.astype(np.float64) - _WHOLE_LINE) >= 1
            cut &= whole_nest[self.group] | self.nearly_all(cut)[self.period]
        return self.sales.promotion | cut

    def _for_good(self, cut: Flags) -> Flags:
        """The rows of a run of cuts that opens or ends a product's record, and is no chance."""
        cuts = self.by_product_and_period(cut.astype(float)) > 0
        unbroken = self.by_product_and_period((~cut).astype(float)) == 0
        lasting = np.zeros(cuts.shape, bool)
        for way in (slice(None), slice(None, None, -1)):
            run = np.logical_and.accumulate(unbroken[:, way], axis=1)[:, way]
            length = (run & cuts).sum(axis=1, keepdims=True)
            lasting |= run & (length >= _LASTING) & (cut.mean() ** length < 0.001)
        return lasting[self.sales.product, self.period]

    def nearly_all(self, rows: Flags) -> Flags:
        """By period, whether this holds for nearly the whole line."""
        return self.by_period(rows.astype(np.float64) - _WHOLE_LINE) > 0

    def by_group(self, values: Array) -> Array:
        return np.add.reduceat(values, self.group_start)

    def by_market(self, values: Array) -> Array:
        return np.add.reduceat(values, self.market_start)

    def by_period(self, values: Array) -> Array:
        return np.add.reduceat(values, self.period_start, axis=-1)

    def by_cell(self, values: Array) -> Array:
        return totals(self.cell, values, self.cells)

    def by_product(self, values: Array) -> Array:
        return totals(self.sales.product, values, self.products)

    def by_product_and_period(self, values: Array) -> Array:
        key = self.sales.product * self.periods + self.period
        return totals(key, values, self.products * self.periods).reshape(-1, self.periods)

    def by_nest_and_period(self, values: Array) -> Array:
        key = self.catalogue.nest[self.sales.product] * self.periods + self.period
        return totals(key, values, self.nests * self.periods).reshape(-1, self.periods)

    @property
    def on_sale(self) -> Flags:
        """By product and period."""
        return self.by_product_and_period(np.ones(len(self.cell))) > 0


def totals(index: Index, values: Array, size: int = 0) -> Array:
    return np.bincount(index, values, size).astype(float, copy=False)


def ratio(top: Array, bottom: Array) -> Array:
    """top / bottom, and 0 where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.inf)


def _runs(key: Index) -> tuple[Index, Index]:
    """Where each run of equal keys starts, and the run of each row."""
    starts = np.flatnonzero(np.diff(key, prepend=-1))
    return starts, np.repeat(np.arange(len(starts)), np.diff(starts, append=len(key)))
