"""The demand still to come, from a forecast and the weeks that have been seen.

The forecast's variance e² has three parts. A product's *level* is a factor on all its weeks. Its
weeks *scatter* about that: a run with the share s of the season by the relative variance v / s. And
its later weeks *change* in ways that no read foretells. With ρ = `reveals`, s the share in the read
and k = s + (1 - s) ρ,

    level = (ρ e / k)²        v = s (1 - ρ) ρ (e / k)²        change = e² (1 - ρ / k).

The read then removes the share ρ of e², as the plan assumed, and counts for ρ against the forecast.
On real sales both hold at about the same ρ.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from xl_emh.fitting.noise import Noise, at_least
from xl_emh.fitting.panel import ratio
from xl_emh.model.arrays import Array, Flags, Index

# Of the variance that is not the whole line's, the share that a group has in common.
_GROUP_SHARE = 0.15
# Weather and holidays move many products in the same weeks, but less than a season's fashion does.
_SHARED_SCATTER = 1 / 3
_SELL_OUT_ROUNDS = 6
# A freak week is this many times both the plan and every other week, and as many deviations out.
_FREAK_WEEK = 4.0


@dataclass(frozen=True, eq=False)
class Forecast:
    """What was believed before the season. `phasing` is by product and week.

    The weeks that hold the share `read` of a product's season remove `reveals` of its variance.
    `shared` is the part of that variance which the whole line has in common.
    """

    demand: Array
    price: Array
    error: Array
    phasing: Array
    nest: Index
    read: Array
    reveals: float
    shared: float

    def variances(self) -> tuple[Array, Array, Array]:
        """Of the level, the scatter and the change."""
        reveals, read = max(self.reveals, 1e-6), np.maximum(self.read, 1e-6)
        pull = read + (1 - read) * reveals
        seen = reveals * (self.error / pull) ** 2
        return reveals * seen, read * (1 - reveals) * seen, self.error**2 * (1 - reveals / pull)


@dataclass(frozen=True, eq=False)
class Seen:
    """By product and week so far. A week is read if it `tells`, and is a floor if it `ran_out`."""

    units: Array
    tells: Flags
    ran_out: Flags


@dataclass(frozen=True, eq=False)
class Reforecast:
    """`weekly` is the demand in each week to come, and `error` that of its sum."""

    freaks: Flags  # by product and week so far
    level: Array
    weekly: Array
    error: Array

    @property
    def remaining(self) -> Array:
        return self.weekly.sum(axis=1)


def reforecast(forecast: Forecast, seen: Seen) -> Reforecast:
    now = min(seen.units.shape[1], forecast.phasing.shape[1])
    by_week = forecast.demand[:, None] * forecast.phasing
    planned = by_week[:, :now] * seen.tells[:, :now]
    sold = np.where(planned > 0, seen.units[:, :now], 0)
    floors = seen.ran_out[:, :now] & (sold > 0)
    planned[seen.ran_out[:, :now] & ~floors] = 0
    doubt, scatter, change = forecast.variances()
    # Variance over mean of any run of weeks: as if demand came in orders of this size.
    doubt, lump = np.maximum(doubt, 1e-12), np.maximum(scatter * forecast.demand, 1)

    wanted, row = _believed(sold, planned, lump), np.nonzero(floors)[0]
    freaks, least = wanted < sold, wanted[floors]
    for _ in range(_SELL_OUT_ROUNDS if floors.any() else 1):
        level, unsure = _levels(forecast, doubt, planned.sum(axis=1), wanted.sum(axis=1), lump)
        mean = (level[:, None] * planned)[floors]
        wanted[floors] = at_least(least, mean, Noise(lump[row]))[0]  # type: ignore[arg-type]
    weekly = level[:, None] * by_week[:, now:]
    # Less can change as the season runs out.
    ahead = forecast.phasing[:, now:].sum(axis=1)
    change = change * np.minimum(ratio(ahead, 1 - forecast.read), 1)
    change = ratio(change, np.maximum(ahead, 1 - forecast.read) ** 2)
    error = np.sqrt(unsure + change + ratio(lump, weekly.sum(axis=1)))
    return Reforecast(freaks, level, weekly, error)


def _believed(sold: Array, planned: Array, lump: Array) -> Array:
    """A slip or a bulk order must not set a repeat. The further out, the less of it is kept."""
    rate = ratio(sold, planned)
    others = np.maximum(np.sort(np.pad(rate, ((0, 0), (2, 0))), axis=1)[:, -2:-1], 1) * planned
    limit = np.maximum(_FREAK_WEEK * others, others + _FREAK_WEEK * np.sqrt(lump[:, None] * others))
    limit = np.maximum(limit, _FREAK_WEEK**2)
    freak = (sold > limit) & ((planned > 0).sum(axis=1, keepdims=True) > 1)
    return np.where(freak, np.maximum(ratio(limit**2, sold), others), sold)


def _levels(
    forecast: Forecast, doubt: Array, planned: Array, wanted: Array, lump: Array
) -> tuple[Array, Array]:
    """Each level and its relative variance: first what line and group show, then its own weeks."""
    line, group = forecast.shared, _GROUP_SHARE * (1 - forecast.shared)
    noise, takings = ratio(lump, planned), planned * forecast.price
    # A risky newcomer is moved by the season no further than the products that show it.
    exposed = np.minimum(doubt, takings @ doubt / takings.sum()) if takings.any() else doubt
    own_doubt = doubt - exposed * min(line + group, 1 - 1e-9)
    own_noise = noise * (1 - _SHARED_SCATTER * (line + group))
    miss, weight = ratio(wanted, planned) - 1, (planned > 0) / (own_doubt + own_noise)
    # Line and group are read by their takings, so that many tiny products cannot speak for them.
    voice = takings * ratio(weight @ takings, takings @ takings)

    rows = np.arange(len(miss))
    in_group = sparse.csr_array((np.full(len(rows), group**0.5), (rows, forecast.nest)))
    common = sparse.hstack([np.full((len(rows), 1), line**0.5), in_group])
    lasting = sparse.diags_array(np.sqrt(exposed)) @ common
    passing = sparse.diags_array(np.sqrt(_SHARED_SCATTER * noise)) @ common
    loadings = sparse.hstack([lasting, passing]).tocsc()
    precision = loadings.T @ sparse.diags_array(voice) @ loadings
    factors = spsolve(precision + sparse.eye_array(precision.shape[0]), loadings.T @ (voice * miss))
    shift, blip = lasting @ factors[: common.shape[1]], passing @ factors[common.shape[1] :]

    # A gamma prior about what the others show, updated by the product's own orders.
    prior, orders = np.maximum(1 + shift, 0.05), ratio(np.ones(len(rows)), own_noise)
    shape = prior / own_doubt + orders * np.maximum(1 + miss - blip, 0)
    level = shape / (1 / own_doubt + orders)
    # The common part is never known better than the passing noise allows.
    hidden = _SHARED_SCATTER * noise / (_SHARED_SCATTER * noise + doubt)
    left = np.where(planned > 0, hidden, 1) * (doubt - own_doubt)
    return level, 1 / shape + left * (1 - weight * own_doubt) ** 2
