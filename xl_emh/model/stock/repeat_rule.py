"""One product's repeat: what it sells, and how much to order once the first weeks are read.

Demand is D = mean × G1 × G2, with independent gamma factors of mean 1. The read reveals G1. A share
b of demand comes before the repeat r lands, and what the stock y misses then is lost:

    units sold by the end of step k = min(m_k D, y + r, y + (m_k - b) D)
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import gammainc, gammaincc, gammainccinv

from xl_emh.model.arrays import Array

_POINTS = 1024
_NEVER_SEEN = 1e-7
# A table takes a third of the time in single precision, which is finer than its steps.
_SINGLE: Callable[[Any], Any] = partial(np.asarray, dtype=np.float32)


def split_error(error: Array, reveals: Array | float, mean: Array) -> tuple[Array, Array]:
    """The errors of G1 and G2. G2 takes the counting noise, so D keeps its variance.

    >>> np.round(split_error(np.array(0.5), 0.5, np.array(np.inf)), 4)
    array([0.3536, 0.3333])
    """
    read = reveals * error**2
    return np.sqrt(read), np.sqrt((error**2 - read + 1 / mean) / (1 + read))


def repeat_sales(
    levels: Array, mean: Array, error: Array, before: Array, stock: Array, repeat: Array
) -> Array:
    """Expected units sold by the end of each step, for a gamma demand. Everything broadcasts."""
    sold = partial(_gamma_sales, np.maximum(error, 1e-6) ** -2.0)
    mean = np.maximum(mean, 1e-100)
    return mean * _through(sold, levels, np.clip(before, 0, 1 - 1e-12), stock / mean, repeat / mean)


class RepeatRule:
    """Order up to a quantile of demand, but for no more than can sell after the repeat lands.

    A repeat under the minimum is raised to it or dropped, whichever earns more. Quantities are
    for each unit of the demand that is expected after the read. `mix` is the ladder's drops as
    shares of price less salvage, and `dearness` is the repeat's cost less salvage, likewise.
    """

    def __init__(self, levels: Array, mix: Array, error: float, before: float) -> None:
        self._levels = levels.tolist()
        self._mix = mix.tolist()
        self._before = before
        shape = max(error, 1e-6) ** -2.0
        points = _POINTS * math.ceil(error) ** 2 or _POINTS
        self.most_demand = float(gammainccinv(shape, _NEVER_SEEN) / shape)
        self._grid = np.linspace(0, self.most_demand, points + 1)
        sold, self._scale = _gamma_sales(shape, self._grid), points / self.most_demand
        # The slope of sales is the chance of selling out.
        slope = np.diff(sold, append=sold[-1]) * self._scale
        self._lines = _SINGLE([sold - slope * self._grid, slope])

    def follow(self, dearness: Array, stock: Array, least: Array) -> list[Array]:
        """The units sold by the end of each step, and then the repeat."""
        in_all, after = (_SINGLE(self._quantile(b, dearness)) for b in (0, self._before))
        stock = _SINGLE(stock)
        repeat = np.maximum(np.minimum(in_all - stock, after), _SINGLE(least))
        without = [level * self._sales(stock / level) for level in self._levels]
        more = [_through(self._sales, level, self._before, stock, repeat) for level in self._levels]
        gain = -_SINGLE(dearness) * repeat
        for share, extra, base in zip(self._mix, more, without, strict=True):
            extra -= base
            gain += share * extra
        pays = _SINGLE(gain > 0)
        return [*(a + b * pays for a, b in zip(without, more, strict=True)), repeat * pays]

    def _sales(self, stock: Array) -> Array:
        stock = np.minimum(stock, self.most_demand)
        place = (stock * self._scale).astype(np.intp)
        stock *= self._lines[1].take(place, mode="clip")
        return stock + self._lines[0].take(place, mode="clip")

    def _quantile(self, gone: float, chance: Array) -> Array:
        """The stock that the mixed demand, less this share of full price's, exceeds so often."""
        middles = self._grid + 0.5 / self._scale
        tail = self._lines[1].astype(float)
        stock = self._grid * (self._levels[-1] - gone)
        tails = [np.interp(stock, (level - gone) * middles, tail) for level in self._levels]
        return np.interp(-chance, -np.dot(self._mix, tails), stock)


def _through(
    sold: Callable[[Array], Array], level: Any, before: Any, stock: Array, repeat: Array
) -> Array:
    """Sales rise with demand at the rate `level` until all is gone, but at `before` less from
    the demand at which the first stock runs out early. `sold` is E min(demand, ·)."""
    early = stock / (before + 1e-12)
    late = repeat / (level - before)
    last = sold(np.maximum((stock + repeat) / level, late))
    return level * last - before * np.maximum(last - sold(early), 0)


def _gamma_sales(shape: Array | float, stock: Array) -> Array:
    """E min(G, stock) for a gamma factor of mean 1."""
    return gammainc(shape + 1, shape * stock) + stock * gammaincc(shape, shape * stock)
