"""A first order, and one repeat after the first weeks are read. Then the sale, if there is one.

The plan decides the *expected* repeat, so its cost is linear like the order's. The rule that
spends that much in expectation, and what it sells, come from `repeat_table`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xl_emh.model.arrays import Array, Index
from xl_emh.model.stock.ladder import Ladder
from xl_emh.model.stock.newsvendor import NEWSVENDOR
from xl_emh.model.stock.repeat_table import STOCKS, RepeatOption, table_of
from xl_emh.model.stock.terms import Buy, Charges, StockModel, Takings, Terms

# Demand is divided by, and a stock of any size must stay finite beside it.
LEAST_DEMAND = 1e-100
# Rows are valued against a whole table in blocks that stay in the processor's cache.
_BLOCK_ROWS = 32


class Repeat(StockModel):
    """A product's `repeat_kind` is its place in `options`. One that has none is `single`'s."""

    def __init__(self, ladder: Ladder, options: Sequence[RepeatOption]) -> None:
        self.ladder = ladder
        self.options = tuple(options)
        self.single = ladder if ladder.discounts else NEWSVENDOR
        tables = [table_of(option, ladder) for option in options]
        self.stocks, self._dearness, self._figures = map(np.array, zip(*tables, strict=True))
        # One sorted list for all options, so that one search places every row.
        self._places = (
            self.stocks / self.stocks[:, -1:] + 2 * np.arange(len(tables))[:, None]
        ).ravel()

    @property
    def depth(self) -> float:
        return self.ladder.depth

    def sales(
        self, terms: Terms, mean: Array, price: Array, stock: Array, repeat: Array
    ) -> Takings:
        arguments = (terms, mean, price, stock, repeat)
        return Takings(*self.by_parts(self._sales, self.single.sales, *arguments))

    def best_buy(self, terms: Terms, mean: Array, price: Array, charges: Charges) -> Buy:
        arguments = (terms, mean, price, charges)
        return Buy(*self.by_parts(self._best_buy, self.single.best_buy, *arguments))

    def best_stock(self, terms: Terms, mean: Array, price: Array, cost: Array) -> Array:
        def single(*arguments: Any) -> tuple[Array]:
            return (self.single.best_stock(*arguments),)

        return self.by_parts(self._best_stock, single, terms, mean, price, cost)[0]

    def curvature(self, terms: Terms, mean: Array, price: Array) -> Array:
        return np.where(terms.repeats, np.inf, self.single.curvature(terms, mean, price))

    def realised(
        self, terms: Terms, price: Array, sold: Array, left: Array, appeal: Array, rng: Any
    ) -> Takings:
        return self.single.realised(terms, price, sold, left, appeal, rng)

    def placed(self, kind: int, mean: float, stock: float, repeat: float, read: Array) -> Array:
        """The repeat after each of these reads, in whole packs and at least the minimum, by the
        rule that is expected to order `repeat`."""
        option = self.options[kind]
        mean = max(mean, 1e-6)
        if repeat <= 0:
            return np.zeros(len(read))
        expected = self._at(np.array([kind]), np.array([stock / mean]))[0, -1]
        rule, part = _between(expected[None], np.array([repeat / mean]))
        dearness = (1 - part) * self._dearness[kind, rule] + part * self._dearness[kind, rule + 1]
        now = mean * np.maximum(read, 1e-12)
        units = now * option.rule(self.ladder).follow(dearness, stock / now, option.least / now)[-1]
        return np.rint(units / option.step) * option.step

    def by_parts(
        self, repeating: Callable[..., Any], single: Callable[..., Any], terms: Terms, *others: Any
    ) -> Sequence[Array]:
        """Each product's figures from whichever function is for it. Rows are on the last axis."""
        repeats = terms.repeats
        joined = list[Array]()
        if not repeats.any():
            return single(replace(terms, model=self.single), *others)
        for rows, function, model in ((repeats, repeating, self), (~repeats, single, self.single)):
            if (at := np.flatnonzero(rows)).size:
                taken = [a.take(at) if isinstance(a, Charges) else a[..., at] for a in others]
                part = function(replace(terms.take(at), model=model), *taken)
                joined = joined or [np.zeros((*np.shape(a)[:-1], len(rows))) for a in part]
                for whole, figure in zip(joined, part, strict=True):
                    whole[..., at] = figure
        return joined

    def worths(self, terms: Terms, price: Array, repeat_cost: Array) -> Array:
        """(row, figure): what each of a table's figures adds to profit, over salvage."""
        return np.vstack([self.ladder.drops(price, terms.salvage), terms.salvage - repeat_cost]).T

    def best_by_stock(self, kind: Index, worths: Array) -> Array:
        """(row, stock): the worth of the best rule at each tabled stock, for a unit of demand."""
        order = np.argsort(kind, kind="stable")
        kind = kind[order]
        worths = worths[order]
        fresh = np.r_[True, (kind[1:] != kind[:-1]) | (worths[1:] != worths[:-1]).any(axis=1)]
        kind = kind[fresh]
        worths = worths[fresh]
        best = np.empty((fresh.sum(), STOCKS))
        cuts = np.diff(kind, prepend=-1) != 0
        cuts[::_BLOCK_ROWS] = True
        starts = np.flatnonzero(cuts).tolist()
        tables = self._figures.reshape(len(self.options), worths.shape[1], -1)
        for start, end in zip(starts, [*starts[1:], len(kind)], strict=True):
            by_rule = (worths[start:end] @ tables[kind[start]]).reshape(end - start, -1, STOCKS)
            np.maximum.reduce(by_rule, axis=1, out=best[start:end])
        source = np.empty(len(order), np.intp)
        source[order] = fresh.cumsum() - 1
        return best[source]

    def best_rule(self, kind: Index, worths: Array, stock: Array) -> tuple[Array, Array]:
        """The worth and the repeat of the best rule at any stock, for a unit of demand."""
        figures = self._at(kind, stock)
        row = np.arange(len(kind))
        by_rule = (worths[:, None] @ figures)[:, 0]
        rule = by_rule.argmax(axis=1)
        return by_rule[row, rule], figures[row, -1, rule]

    def _at(self, kind: Index, stock: Array) -> Array:
        """(row, figure, rule) at a stock for each unit of demand. None sells past the table."""
        top = self.stocks[kind, -1]
        stock = np.minimum(stock, top)
        place = np.searchsorted(self._places, stock / top + 2 * kind, "right") - 1 - STOCKS * kind
        place = np.minimum(np.maximum(place, 0), STOCKS - 2)
        left = self.stocks[kind, place]
        right = self.stocks[kind, place + 1]
        figures = self._figures[kind, :, :, place]
        rise = self._figures[kind, :, :, place + 1]
        rise -= figures
        rise *= ((stock - left) / (right - left))[:, None, None]
        return figures + rise

    def _sales(
        self, terms: Terms, mean: Array, price: Array, stock: Array, repeat: Array
    ) -> Takings:
        mean, row = np.maximum(mean, LEAST_DEMAND), np.arange(len(mean))
        figures = self._at(terms.kinds, stock / mean) * mean[:, None, None]
        rule, part = _between(figures[:, -1], repeat)
        mixed = (1 - part) * figures[row, :, rule].T + part * figures[row, :, rule + 1].T
        repeat = np.clip(repeat, 0, figures[:, -1, -1])
        sales = self.ladder.takings(price, terms.salvage, stock + repeat, mixed[:-1])
        return sales._replace(repeat=repeat)

    def _best_stock(self, terms: Terms, mean: Array, price: Array, cost: Array) -> tuple[Array]:
        stocks = self.stocks[terms.kinds]
        overage = cost - terms.salvage
        worths = self.worths(terms, price, cost + terms.repeat_premium)
        peak = (self.best_by_stock(terms.kinds, worths) - overage[:, None] * stocks).argmax(axis=1)
        return (np.where(overage > 0, mean * stocks[np.arange(len(peak)), peak], np.inf),)

    def _best_buy(self, terms: Terms, mean: Array, price: Array, charges: Charges) -> Buy:
        cost, repeat_cost = charges.costs(terms)
        kind, mean, every = terms.kinds, np.maximum(mean, LEAST_DEMAND), np.arange(len(mean))
        worths = self.worths(terms, price, repeat_cost)
        overage = cost - terms.salvage

        def tried(row: Index, order: Array) -> Array:
            """(value for a unit of demand, order, worth, repeat) of each order."""
            stock = (order + terms.on_hand[row]) / mean[row]
            worth, repeat = self.best_rule(kind[row], worths[row], stock)
            return np.array([worth - overage[row] * stock, order, worth, repeat])

        if terms.locked:
            best = tried(every, terms.low)
        else:
            value = self.best_by_stock(kind, worths) - overage[:, None] * self.stocks[kind]
            best = _best_allowed(terms, value, self.stocks[kind] * mean[:, None], overage, tried)
        order = best[1]
        worth = mean * best[2]
        repeat = mean * best[3]
        revenue = worth + repeat_cost * repeat + terms.salvage * (order + terms.on_hand)
        return Buy(order, repeat, revenue, revenue - terms.spend(order, repeat))


def _best_allowed(
    terms: Terms, value: Array, stocks: Array, overage: Array, tried: Callable[..., Array]
) -> Array:
    """Value is convex between two entries, so an order can beat the best so far only if it is the
    nearest allowed to an entry that does."""
    rows = np.arange(len(value))
    wishes = (stocks - terms.on_hand[:, None]).clip(terms.low[:, None], terms.high[:, None])
    wish = np.where(overage < 0, terms.high, wishes[rows, value.argmax(axis=1)])
    below, above = terms.around(wish)
    both = tried(np.r_[rows, rows], np.r_[below, above]).reshape(4, 2, -1)
    best = np.where(both[0, 1] > both[0, 0], both[:, 1], both[:, 0])
    unseen = (wishes < below[:, None]) | (wishes > above[:, None])
    row, entry = np.nonzero(unseen & (value > best[0, :, None]))
    if row.size:
        orders = np.concatenate(terms.take(row).around(wishes[row, entry]))
        row, found = np.r_[rows, row, row], np.hstack([best, tried(np.r_[row, row], orders)])
        ranked = np.lexsort((-found[0], row))
        best = found[:, ranked[np.searchsorted(row[ranked], rows)]]
    return best


def _between(repeats: Array, repeat: Array) -> tuple[Index, Array]:
    """The rule just short of each expected repeat, and the part of the way on to the next."""
    rule = (repeats[:, 1:-1] < repeat[:, None]).sum(axis=1)
    row = np.arange(len(repeat))
    below = repeats[row, rule]
    above = repeats[row, rule + 1]
    return rule, np.clip((repeat - below) / np.maximum(above - below, 1e-200), 0, 1)
