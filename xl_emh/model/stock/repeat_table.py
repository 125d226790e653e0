"""What a repeat option sells, tabled over first stocks and over rules from mean to generous.

The table is for each unit of demand, and *is* the model: between its entries every figure is
linear. So the best buy is at an entry or at an allowed order next to one, and a bound on it needs
no assumption of shape. The entries are closest around the best buy at the option's own prices.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincinv, ndtr, ndtri

from xl_emh.model.arrays import Array
from xl_emh.model.stock.ladder import Ladder
from xl_emh.model.stock.repeat_rule import RepeatRule, split_error

STOCKS = 96
# The rules' dearness, as normal scores around the option's own.
_RULES = 0.3 * np.sinh(0.25 * np.arange(12, -12, -1))
# The read falls in one of the cells between these normal scores.
_READS = np.r_[-3.0, np.linspace(-2.5, 2.5, 33), 2.8, 3.2, 3.7]
_TRIAL_STOCKS = 49
_BLOCKS = 3  # of rules, so that the work stays in the processor's cache


class RepeatOption(NamedTuple):
    """`demand`, `price` and the costs are those expected before the search. They set how large
    the minimum and the counting noise are beside demand, and where the table is finest."""

    demand: float
    error: float
    reveals: float
    before: float  # the share of demand that comes before the repeat lands
    least: float
    step: float
    price: float
    cost: float
    repeat_cost: float
    salvage: float

    @property
    def errors(self) -> tuple[float, float]:
        read, rest = split_error(np.array(self.error), self.reveals, np.array(self.demand))
        return float(read), float(rest)

    def dearness(self, cost: float) -> float:
        share = (cost - self.salvage) / max(self.price - self.salvage, 1e-100)
        return min(max(share, 0.02), 0.9)

    def mix(self, ladder: Ladder) -> Array:
        drops = ladder.drops(np.array(self.price), np.array(self.salvage))
        drops[0] = max(drops[0], 1e-100)
        return drops / drops.sum()

    def rule(self, ladder: Ladder) -> RepeatRule:
        return RepeatRule(ladder.levels, self.mix(ladder), self.errors[1], self.before)


class RepeatTable(NamedTuple):
    stocks: Array
    dearness: Array  # by rule; the first, 1, never repeats
    figures: Array  # (figure, rule, stock): units sold by the end of each step, then the repeat


@lru_cache(maxsize=512)
def table_of(option: RepeatOption, ladder: Ladder) -> RepeatTable:
    rule = option.rule(ladder)
    own = option.dearness(option.repeat_cost)
    read, chance = _reads(option.errors[0])
    least = option.least / option.demand / read
    weight = chance * read

    def figures(dearness: Array, stocks: Array) -> Array:
        each = rule.follow(dearness[:, None, None], stocks[:, None] / read, least)
        # A sum in single precision would differ from one processor to the next.
        return np.array([figure.astype(float) @ weight for figure in each])

    top = ladder.depth * read[-1] * rule.most_demand
    spread = max(float(np.hypot(*option.errors)), 0.01)
    worth = np.r_[option.mix(ladder), -own]
    trial = [0, min(top, ladder.depth * (1 + 4 * spread))]
    for _ in range(2):
        stocks, width = np.linspace(trial[0], trial[1], _TRIAL_STOCKS, retstep=True)
        value = worth @ figures(np.array([own]), stocks)[:, 0]
        best = stocks[np.argmax(value - option.dearness(option.cost) * stocks)]
        trial = [max(best - width, 0), best + width]
    stocks = _closest_around(min(max(best, 0.01), 0.99 * top), 0.6 * spread, top)
    dearness = np.r_[1.0, ndtr(ndtri(own) + _RULES)]
    blocks = np.array_split(np.r_[2.0, dearness[1:]], _BLOCKS)
    table = np.hstack([figures(block, stocks) for block in blocks])
    # The rule is near the best and not quite it, so a cheaper repeat can come out a little smaller.
    largest = table[-1] >= np.maximum.accumulate(table[-1])
    rules = np.maximum.accumulate(np.arange(len(dearness))[:, None] * largest)
    return RepeatTable(stocks, dearness, table[:, rules, np.arange(STOCKS)])


def _reads(error: float) -> tuple[Array, Array]:
    """The mean of the read in each of its cells, and the cell's chance."""
    if error < 1e-4:
        return np.ones(1), np.ones(1)
    shape = error**-2.0
    below = np.r_[0, ndtr(_READS), 1]
    part = np.diff(gammainc(shape + 1, gammaincinv(shape, below)))
    return np.maximum(part / np.diff(below), 1e-12), np.diff(below)


def _closest_around(centre: float, scale: float, top: float) -> Array:
    """Stocks from 0 to `top`, one of them `centre`."""
    down = np.arcsinh(centre / scale)
    up = np.arcsinh((top - centre) / scale)
    below = int(np.clip(STOCKS * down / (down + up), 1, STOCKS - 2))
    places = np.r_[np.linspace(-down, 0, below + 1)[1:-1], np.linspace(0, up, STOCKS - below)]
    return np.r_[0, centre + scale * np.sinh(places)]
