"""Her rows of sales, added over stores into arrays by product and week."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from xl_emh.fitting.panel import ratio, totals
from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.tables.history import History

# A store that sells this many in a week has lost its row, and has not simply sold none.
_NEVER_NONE = 5.0


@dataclass(frozen=True, eq=False)
class Records:
    """What she reported, from week 1. NaN stands for a blank, and `sold` is before returns."""

    listed: Flags  # it has a row
    sold: Array
    wanted: Array  # what would have sold had every store been in stock
    sold_out: Flags  # in every store
    promoted: Flags
    price: Array
    returns: Array
    intake: Array
    stock: Array
    uncounted: Array  # the last known stock of the stores that `stock` leaves out
    on_order: Array

    @property
    def pasted(self) -> Flags:
        """By week: it has any row."""
        return self.listed.sum(axis=0) > 0


def records_of(sales: History, place: Index, products: int, week: Index) -> Records:
    """`place` is the row for each of the sales' products, and `week` each period's, from 1.

    A product whose place is -1 is left out, and so is a week before the first.
    """
    shelves = _Shelves(sales, place, products, week)
    total = shelves.total
    listed = shelves.by_week(np.ones(len(sales))) > 0
    sold = np.nan_to_num(shelves.by_week(sales.sold))
    stock = shelves.by_week(sales.stock)
    out = (shelves.by_week(sales.sold_out) > 0) | (stock <= 0)

    usual = ratio(sold.sum(axis=1), listed.sum(axis=1))[:, None]
    lost = ~listed & (listed.cumsum(axis=1) > 0) & (usual >= _NEVER_NONE)
    size = shelves.store_size[:, None]
    in_stock = total(size * (listed & ~out))
    wanted = total(sold * ~out) * ratio(total(size * (listed | lost)), in_stock)

    price = shelves.by_week(sales.price)
    # A week with no sale has the plain mean of its stores' prices.
    weight = (sold + 1e-9) * np.isfinite(price)
    paid = ratio(total(weight * np.nan_to_num(price)), total(weight))
    promoted = shelves.by_week(sales.promotion) > 0
    so_far = sold.cumsum(axis=1)
    last_known = np.maximum(carried_on(stock + so_far) - so_far, 0)
    return Records(
        listed=total(listed) > 0,
        sold=total(sold),
        wanted=np.maximum(total(sold), wanted),
        sold_out=(total(listed) > 0) & (in_stock == 0),
        promoted=total(size * promoted) > total(size * listed) / 2,
        price=np.where(paid > 0, paid, np.nan),
        returns=shelves.given(shelves.by_week(sales.returns)),
        intake=shelves.given(shelves.by_week(sales.intake)),
        stock=np.maximum(shelves.given(stock), 0),
        uncounted=total(last_known * np.isnan(stock)),
        on_order=shelves.given(shelves.by_week(sales.on_order)),
    )


def carried_on(values: Array) -> Array:
    """Each NaN takes the last value to its left, or 0."""
    values = np.pad(values, ((0, 0), (1, 0)))
    last = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.shape[1])), axis=1)
    return np.take_along_axis(values, last, axis=1)[:, 1:]


class _Shelves:
    """A shelf is one product in one store."""

    def __init__(self, sales: History, place: Index, products: int, week: Index) -> None:
        self._rows = (place[sales.product] >= 0) & (week[sales.period] >= 1)
        keys = (sales.store * products + place[sales.product])[self._rows]
        used, shelf = np.unique(keys, return_inverse=True)
        store, product = np.divmod(used, products)
        self._shape = len(used), int(week.max())
        self._cell = shelf * self._shape[1] + week[sales.period][self._rows] - 1
        entries = np.ones(len(used)), (product, np.arange(len(used)))
        self._adding = sparse.csr_array(entries, shape=(products, len(used)))
        # A warehouse holds stock and sells nothing, and so has no say in what was on sale.
        self.store_size = totals(sales.store, sales.sold)[store] + 1e-9 * (not sales.sold.any())

    def by_week(self, values: Array | Flags) -> Array:
        """By shelf and week; NaN where there is no value."""
        numbers = values[self._rows].astype(float)
        given = np.isfinite(numbers)
        size = self._shape[0] * self._shape[1]
        filled = totals(self._cell, 1.0 * given, size) > 0
        added = totals(self._cell[given], numbers[given], size)
        return np.where(filled, added, np.nan).reshape(self._shape)

    def total(self, values: Array | Flags) -> Array:
        return self._adding @ values.astype(float)

    def given(self, values: Array) -> Array:
        """The total, or NaN where every store's is blank."""
        filled = self.total(np.isfinite(values)) > 0
        return np.where(filled, self.total(np.nan_to_num(values)), np.nan)
