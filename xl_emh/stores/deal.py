"""One product's warehouse stock, dealt to stores and sizes.

The y-th unit in a store gains, over staying in the warehouse,

    P(demand until the next delivery >= y) - regret × P(the season's demand there < y) - handling

Both terms fall with y, so taking the best units first maximises the total gain. That is exact for
single units, for a product with one size and for ratio packs. Packs of mixed sizes are taken best
first too, which is a heuristic once a size runs short.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.model.stock.whole_demand import rough_quantile, tail_and_mass

# A unit with less chance than this of being wanted before the next delivery can wait for it.
HANDLING = 0.002


@dataclass(frozen=True, eq=False)
class Demand:
    """Negative binomial, by store and size."""

    mean: Array
    error: Array

    def reaches(self, store: Index, size: Index, level: Index) -> Array:
        below = (level - 1).astype(float)
        return tail_and_mass(self.mean[store, size], self.error[store, size], below)[0]


@dataclass(frozen=True, eq=False)
class Prospects:
    """`regret` is what a unit of each size costs, in sales, if it is left over in a store."""

    soon: Demand
    season: Demand
    regret: Array

    def gain(self, store: Index, size: Index, level: Index) -> Array:
        stranded = 1 - self.season.reaches(store, size, level)
        return self.soon.reaches(store, size, level) - self.regret[size] * stranded - HANDLING


@dataclass(frozen=True, eq=False)
class Stock:
    """`stores` runs by store and size, `warehouse` and `ratio` by size, and `display` by store.

    A store's delivery is whole packs: of `ratio` if there is one, else of any `pack` units.
    """

    stores: Index
    warehouse: Index
    display: Index
    pack: int
    ratio: Index | None


def deal(prospects: Prospects, stock: Stock, first: bool) -> Index:
    """The units to send, by store and size. A store with no demand is sent nothing.

    A `first` allocation fills the displays before all else. A top-up meets demand first.
    """
    dealer = _Dealer(prospects, stock) if stock.ratio is None else _RatioDealer(prospects, stock)
    if first:
        dealer.fill_displays(whole_runs=True)
        dealer.meet_demand()
    else:
        dealer.meet_demand()
        dealer.fill_displays(whole_runs=False)
    return dealer.units()


class _Dealer:
    def __init__(self, prospects: Prospects, stock: Stock) -> None:
        self.prospects = prospects
        self.stock = stock
        self.pack = stock.pack
        self.held = stock.stores.copy()
        self.left = stock.warehouse.copy()
        self.display = stock.display
        self.rate = prospects.season.mean
        soon = prospects.soon
        # Beyond this level no unit gains. The margin covers the roughness of the quantile.
        enough = rough_quantile(soon.mean, soon.error, np.full(soon.mean.shape, HANDLING / 4))
        self.enough = (np.ceil(np.maximum(enough, soon.mean)) + 1).astype(np.intp) * (soon.mean > 0)

    def units(self) -> Index:
        return self.held - self.stock.stores

    def gain(self, store: Index, size: Index, level: Index) -> Array:
        return self.prospects.gain(store, size, level)

    def meet_demand(self) -> None:
        wanted = (self.enough - self.held).clip(0)
        depth = (wanted + self.pack - 1) * wanted.any(axis=1, keepdims=True)
        self._deal(depth, self.gain, self.pack, depth.sum(axis=1))

    def fill_displays(self, whole_runs: bool) -> None:
        """As many as the warehouse allows, the best stores first."""
        short = self._in_packs(self.display - self.held.sum(axis=1)) * self.rate.any(axis=1)
        quota = self._afforded(short, self.left.sum())
        if whole_runs:
            missing = ((self.held == 0) & (self.rate > 0) & (self.left > 0)).sum(axis=1)
            more = self._in_packs(missing - quota) * (quota > 0)
            quota += self._afforded(more, self.left.sum() - quota.sum())
        self._deal(np.broadcast_to(quota[:, None], self.held.shape), self._on_curve, 1, quota)

    def _on_curve(self, store: Index, size: Index, level: Index) -> Array:
        """The first of each size before any second, then in proportion (Sainte-Laguë).

        A store's size only breaks ties. Past the whole run, large and small stores take turns to
        win them, or the smallest would be left with the sizes that none wanted.
        """
        by_store = self.rate.sum(axis=1)
        share = self.rate[store, size] / by_store[store]
        turn = np.where(level == 1, 1, (-1) ** size)
        tie_break = 1e-9 * turn * by_store[store] / by_store.max()
        return 1 + share / (2 * level - 1) + ((level == 1) & (share > 0)) + tie_break

    def _in_packs(self, units: Index) -> Index:
        return -(-units.clip(0) // self.pack) * self.pack

    def _afforded(self, wanted: Index, available: int) -> Index:
        order = np.argsort(-self.rate.sum(axis=1), kind="stable")
        afforded = np.zeros_like(wanted)
        afforded[order] = wanted[order] * (wanted[order].cumsum() <= available)
        return afforded

    def _deal(
        self, depth: Index, worth: Callable[[Index, Index, Index], Array], lot: int, quota: Index
    ) -> None:
        """Sends lots that are worth something, best first, and no store more than its quota."""
        depth = np.minimum(depth, self.left).ravel()
        cell = np.repeat(np.arange(depth.size), depth)
        store, size = np.divmod(cell, len(self.left))
        level = self.held[store, size] + _place_in_run(cell) + 1
        value = worth(store, size, level)
        order = np.lexsort((level, -value, store))
        store, size, level, value = store[order], size[order], level[order], value[order]
        # Each round ends where a size runs short, and the lots are then made up again.
        while True:
            ahead = level - self.held[store, size]
            usable = np.flatnonzero((ahead > 0) & (ahead <= self.left[size]))
            limit = np.minimum(np.bincount(store[usable], minlength=len(quota)), quota)
            lots = usable[_place_in_run(store[usable]) < (limit // lot * lot)[store[usable]]]
            lots = lots.reshape(-1, lot)
            gains = value[lots].sum(axis=1)
            lots = lots[np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]]
            held_up = self._runs_short(size[lots.ravel()]).reshape(lots.shape).any(axis=1)
            sent = lots[: held_up.argmax() if held_up.any() else None].ravel()
            np.add.at(self.held, (store[sent], size[sent]), 1)
            self.left -= np.bincount(size[sent], minlength=len(self.left))
            quota = quota - np.bincount(store[sent], minlength=len(quota))
            if not held_up.any():
                return

    def _runs_short(self, size: Index) -> Flags:
        """Of units taken in this order, those that the warehouse no longer has."""
        order = np.argsort(size, kind="stable")
        short = np.empty(len(size), bool)
        short[order] = _place_in_run(size[order]) >= self.left[size[order]]
        return short


class _RatioDealer(_Dealer):
    """Counts in ratio packs, as if they were the single units of one size."""

    def __init__(self, prospects: Prospects, stock: Stock) -> None:
        super().__init__(prospects, stock)
        assert stock.ratio is not None
        self.ratio = ratio = stock.ratio
        packed = ratio > 0
        wanted = (self.enough - stock.stores)[:, packed] / ratio[packed]
        self.enough = np.ceil(wanted.max(axis=1, keepdims=True)).astype(np.intp)
        self.display = -((stock.stores.sum(axis=1) - stock.display) // ratio.sum())
        self.left = (stock.warehouse[packed] // ratio[packed]).min(keepdims=True)
        self.held = np.zeros_like(self.enough)
        self.rate = self.rate.sum(axis=1, keepdims=True)
        self.pack = 1

    def units(self) -> Index:
        return self.held * self.ratio

    def gain(self, store: Index, size: Index, level: Index) -> Array:
        inside = np.repeat(np.arange(len(self.ratio)), self.ratio)
        before = self.stock.stores[store][:, inside] + (level[:, None] - 1) * self.ratio[inside]
        units = np.broadcast_arrays(store[:, None], inside, before + _place_in_run(inside) + 1)
        gains = self.prospects.gain(*(each.ravel() for each in units))
        return gains.reshape(before.shape).sum(axis=1)


def _place_in_run(keys: Index) -> Index:
    """Each entry's place among the equal keys before it, which are sorted.

    >>> _place_in_run(np.array([2, 2, 5, 5, 5])).tolist()
    [0, 1, 0, 1, 2]
    """
    counts = np.bincount(keys)
    return np.arange(len(keys)) - (counts.cumsum() - counts)[keys]
