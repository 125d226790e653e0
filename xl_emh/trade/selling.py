"""How stock sells through the weeks to come, in seasons from poor to good."""

from dataclasses import dataclass

import numpy as np

from xl_emh.fitting.panel import ratio
from xl_emh.model.arrays import Array

_FURTHEST_SCORE = 2.7


@dataclass(frozen=True, eq=False)
class Seasons:
    """`demand` runs by season, product and week. Seasons are in rising order of demand."""

    demand: Array
    chance: Array

    @classmethod
    def around(cls, weekly: Array, error: Array, count: int) -> "Seasons":
        """Each season keeps to one quantile of the demand from now to each week, which is gamma.

        `error` is that of the demand from now to the end of each week.
        """
        score = np.linspace(-_FURTHEST_SCORE, _FURTHEST_SCORE, count)
        chance = np.exp(-(score**2) / 2)
        chance /= chance.sum()
        # Wilson and Hilferty's cube, which is a gamma's quantile up to an error of about 2.
        third = np.minimum(error, 2) / 3
        root = np.maximum(1 - third**2 + score[:, None, None] * third, 0)
        so_far = root * root * root
        so_far *= ratio(weekly.cumsum(axis=1), np.tensordot(chance, so_far, 1))
        demand = np.maximum(np.diff(so_far, axis=2, prepend=0), 0)
        return cls(demand * ratio(weekly, np.tensordot(chance, demand, 1)), chance)

    def at(self, quantile: float) -> int:
        return int(np.searchsorted(self.chance.cumsum(), quantile))

    def mean(self, values: Array) -> Array:
        """Of values that run first by season."""
        return np.tensordot(self.chance, values, 1)


def sell(stock: Array, intake: Array, demand: Array) -> Array:
    """Units sold in each week, on the last axis. Demand that finds no stock is lost."""
    wanted = demand.cumsum(axis=-1)
    short = wanted - stock[:, None] - intake.cumsum(axis=-1)
    lost = np.maximum.accumulate(np.maximum(short, 0), axis=-1)
    return np.maximum(demand - np.diff(lost, axis=-1, prepend=0), 0)


def weeks_of_cover(stock: Array, weekly: Array) -> Array:
    """Along the weeks to come, and past their end at their average rate."""
    rate = np.where(weekly > 0, weekly, np.nan)
    used = np.nansum(((stock[:, None] - weekly.cumsum(axis=1)) / rate + 1).clip(0, 1), axis=1)
    remaining = np.where(weekly.any(axis=1), weekly.sum(axis=1), np.nan)
    return used + np.maximum(stock / remaining - 1, 0) * (weekly > 0).sum(axis=1)
