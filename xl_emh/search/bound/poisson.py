"""A table that bounds from below what Poisson noise costs, over any range of demand.

With r the chance of selling out, the loss is m(r, d) = d (1 - r) - max_y (E min(D, y) - r y). It
is close to √d times a slow function of d, and concave in r, so interpolation in r stays below it.
"""

from functools import cache

import numpy as np

from xl_emh.model.line import Array
from xl_emh.model.stock import whole_demand

LEAST_MEAN, MOST_MEAN = 2.0, 1e7
_STEP = 1 / 80
_CHANCES = 48


def least_loss(chance: Array, low: Array, high: Array) -> Array:
    """A φ with m(chance, d) >= φ √d for every d from `low` to `high`, within the table's range."""
    from_here_up, up_to_here = _table()
    place = chance * _CHANCES
    left = np.minimum(place.astype(np.intp), _CHANCES - 1)
    first, last = (
        (np.log(mean / LEAST_MEAN) / _STEP).astype(np.intp) * (_CHANCES + 1) + left
        for mean in (low, high)
    )
    below = np.maximum(from_here_up[first], up_to_here[last])
    above = np.maximum(from_here_up[first + 1], up_to_here[last + 1])
    return below + (place - left) * (above - below)


@cache
def _table() -> tuple[Array, Array]:
    steps = int(np.log(MOST_MEAN / LEAST_MEAN) / _STEP) + 2
    means = LEAST_MEAN * np.exp(_STEP * np.arange(steps))[:, None]
    mean, chance = (
        a.ravel() for a in np.broadcast_arrays(means, np.arange(1, _CHANCES) / _CHANCES)
    )
    error = np.zeros(len(mean))
    stock, tail, mass = whole_demand.quantile(mean, error, chance)
    best = whole_demand.sales(mean, error, stock, tail, mass) - chance * stock
    loss = (mean * (1 - chance) - best).reshape(steps, -1)
    root = np.sqrt(means)
    # Between two means, m / d falls (thinning), and m sags below its chord by a bounded amount.
    by_thinning = loss[1:] / means[1:] * root[:-1]
    sag = whole_demand.most_curvature(means[:-1], 0 * means[:-1]) * np.diff(means, axis=0) ** 2 / 8
    ratio = loss / root  # the chord of √d is under it by less than a share step² / 16
    by_chord = np.minimum(ratio[:-1], ratio[1:]) * (1 - _STEP**2 / 16) - sag / root[:-1]
    floor = np.pad(np.maximum(by_thinning, by_chord), ((0, 0), (1, 1)))
    return np.minimum.accumulate(floor[::-1])[::-1].ravel(), np.minimum.accumulate(floor).ravel()
