"""For how much of a product's demand each store had each size to sell.

An item is a product in one size, and a series is an item in one store. A series loses three kinds
of time: the rest of a week in which it sold out; the weeks with no row that follow; and silence
before its first sale or after its last, as far as chance does not explain it.
"""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.fitting.panel import ratio, totals
from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.model.stock.whole_demand import tail_and_mass

# That stock ran out with any one sale. It starts low, as real stock-outs raise it quickly.
_FIRST_CHANCE = 0.002
_TINY = 1e-250
_BEFORE, _AFTER, _NEVER = range(3)


@dataclass(frozen=True, eq=False)
class Rows:
    """Sales, with at most one row for a series and week. Weeks count from 0.

    `out` marks a row that closed with no stock, and `stocked` one that is known to have had some.
    """

    item: Index
    store: Index
    week: Index
    units: Array
    out: Flags
    stocked: Flags
    weeks: int

    @classmethod
    def none(cls) -> "Rows":
        nothing = np.zeros(0, np.intp)
        return cls(nothing, nothing, nothing, np.zeros(0), nothing > 0, nothing > 0, 1)

    @classmethod
    def added_up(cls, item: Index, store: Index, week: Index, units: Array, stock: Array) -> "Rows":
        """From rows that may repeat. Any with an item or a store of -1 are left out.

        `stock` is the closing stock: 0 for a sell-out, and NaN where it is not known.
        """
        shape = tuple(int(each.max(initial=0)) + 1 for each in (item, store, week))
        kept = (item >= 0) & (store >= 0)
        keys = np.ravel_multi_index((item[kept], store[kept], week[kept]), shape)
        keys, row = np.unique(keys, return_inverse=True)
        stock = totals(row, stock[kept].clip(0))
        item, store, week = np.unravel_index(keys, shape)
        return cls(item, store, week, totals(row, units[kept]), stock == 0, stock > 0, shape[2])

    def take(self, rows: Index | Flags) -> "Rows":
        columns = {name: each[rows] for name, each in vars(self).items() if name != "weeks"}
        return replace(self, **columns)


class Exposure:
    """`sold` and `share` run by item and store; `demand` and `seen` by product and week.

    `demand` is what would have sold with stock everywhere, and `seen` the share of it that met
    stock. `share` is the same share for one series, over all the weeks.
    """

    def __init__(self, rows: Rows, product: Index, stores: int) -> None:
        rows = rows.take((rows.units > 0) | rows.out | rows.stocked)
        self._rows = rows = rows.take(np.lexsort((rows.week, rows.store, rows.item)))
        self._series = rows.item * stores + rows.store
        self._product = np.repeat(product, stores)
        self._shape = (int(product.max()) + 1, rows.weeks)
        self._stores = stores
        self.sold = totals(self._series, rows.units, len(self._product)).reshape(-1, stores)
        self._weekly = self._by_week(product[rows.item], rows.week, rows.units)[:, :-1]
        self._find_gaps()
        self.demand = self._weekly
        self.seen = np.ones(self._shape)
        self.share = np.ones(self.sold.shape)

    def _find_gaps(self) -> None:
        rows, series, weeks = self._rows, self._series, self._shape[1]
        first = np.diff(series, prepend=-1) != 0
        last = np.diff(series, append=-1) != 0
        following = np.where(last, weeks, np.roll(rows.week, -1))
        silent = np.setdiff1d(np.arange(len(self._product)), series[first])
        after = last & ~rows.out & ~rows.stocked
        # The doubtful gaps come first, in the order of their kinds.
        gaps = [
            (series[first], 0, rows.week[first]),
            (series[after], rows.week[after] + 1, weeks),
            (silent, 0, weeks),
            (series[rows.out], rows.week[rows.out] + 1, following[rows.out]),
            (series[rows.out], rows.week[rows.out], rows.week[rows.out] + 1),
        ]
        self._gap, self._start, self._end = np.hstack([np.broadcast_arrays(*gap) for gap in gaps])
        kind = np.repeat([_BEFORE, _AFTER, _NEVER], [len(gap[0]) for gap in gaps[:3]])
        self._kind = kind * self._stores + self._gap[: len(kind)] % self._stores
        by_store = np.bincount(rows.store, minlength=self._stores)
        self._trials = np.r_[by_store, by_store, np.full(self._stores, len(self.sold))]
        self._chance = np.full(3 * self._stores, _FIRST_CHANCE)

    def update(self, share: Array, dispersion: float) -> None:
        """One step of expectation-maximisation, given each series' `share` of its product.

        Sales are taken to come in lumps of `dispersion` units, and the lumps as a Poisson process.
        """
        rate, product = share.ravel()[self._gap], self._product[self._gap]
        to_date = np.pad(self.demand.cumsum(axis=1), ((0, 0), (1, 0)))
        missed = (to_date[product, self._end] - to_date[product, self._start]) * rate / dispersion
        off = np.ones(len(missed))
        doubtful = len(self._kind)
        off[:doubtful] = self._off_sale(missed[:doubtful])
        if sellouts := int(self._rows.out.sum()):
            sold = self._rows.units[self._rows.out] / dispersion
            off[-sellouts:] = _share_lost(missed[-sellouts:], sold)
        closing = self._by_week(product, self._start, off * rate)
        opening = self._by_week(product, self._end, off * rate)
        self.seen = (1 - (closing - opening).cumsum(axis=1)[:, :-1]).clip(0, 1)
        self.demand = ratio(self._weekly, self.seen)
        to_date = np.pad(self.demand.cumsum(axis=1), ((0, 0), (1, 0)))
        lost = off * (to_date[product, self._end] - to_date[product, self._start])
        whole = to_date[self._product, -1]
        self.share = ratio(whole - totals(self._gap, lost, len(whole)), whole).clip(0, 1)
        self.share = self.share.reshape(self.sold.shape)

    def _off_sale(self, missed: Array) -> Array:
        """The chance that a silence was no bad luck. How common that is, is learnt by store."""
        prior = self._chance[self._kind]
        off = prior / (prior + (1 - prior) * np.exp(-missed))
        found = totals(self._kind, off, len(self._chance))
        self._chance = (found + _FIRST_CHANCE) / (self._trials + 1)
        return off

    def dispersion(self) -> float:
        """The variance of a week's sales over their mean, by Pearson's statistic: 1 if steady."""
        rows, series, sold = self._rows, self._series, self.sold.ravel()
        whole = (self.share.ravel() > 0.9) & (sold > 1)
        phase = ratio(self.demand, self.demand.sum(axis=1, keepdims=True))
        expected = sold[series] * phase[self._product[series], rows.week]
        scatter = ratio(rows.units**2, expected)[whole[series]].sum() - sold[whole].sum()
        freedom = ((phase > 0).sum(axis=1) - 1)[self._product[whole]].sum()
        return max(float(scatter / freedom), 1.0) if freedom > 0 else 1.0

    def _by_week(self, product: Index, week: Index, values: Array) -> Array:
        """Totals by product and week, with a column for the week after the last."""
        products, weeks = self._shape
        key = product * (weeks + 1) + week
        return totals(key, values, products * (weeks + 1)).reshape(products, -1)


def _share_lost(mean: Array, sold: Array) -> Array:
    """E[D - sold | D >= sold] / mean, for Poisson demand D. It is 1 where none sold."""
    tail, mass = tail_and_mass(mean, np.zeros(len(mean)), sold)
    reached = tail + mass
    lost = 1 - ratio(sold * tail, mean * reached)
    return np.where(reached > _TINY, lost, 1 / (sold + 1)).clip(0, 1)
