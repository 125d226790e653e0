"""How steady her weeks are, measured from the weeks themselves.

Sales with the mean m have the variance m × (lump + swing × m): lumps are orders of several units,
and swings move all of a week's trade. Two weeks in a row have about the same level, so their
difference shows the scatter whatever the forecast missed. Lump and swing are pooled over the line,
and each product then has a factor of its own, shrunk towards 1.
"""

from dataclasses import dataclass

import numpy as np

from xl_emh.fitting.panel import ratio
from xl_emh.model.arrays import Array, Flags

_LOG_LUMPS = np.linspace(0, np.log(400), 14)[:, None, None]
_LOG_SWINGS = np.linspace(np.log(1e-4), np.log(10), 28)[None, :, None]
# The deviations of the first beliefs, in logs.
_LUMP_DOUBT = 2.0
_SWING_DOUBT = 1.5
# The line counts for this many weeks of a product's own.
_LINE_WEEKS = 8.0
# Differences that share a week are not independent.
_FREEDOM_OF_A_PAIR = 2 / 3
_FEWEST_TO_SHOW_A_SPREAD = 15


@dataclass(frozen=True, eq=False)
class Scatter:
    lump: float
    swing: float
    factor: Array  # by product

    def dispersion(self, mean: Array) -> Array:
        """Variance over mean, for means by product and week. It is never under counting noise."""
        return np.maximum(self.factor[:, None] * (self.lump + self.swing * mean), 1)


def measure_scatter(sold: Array, planned: Array, pairs: Flags, first_belief: float) -> Scatter:
    """`pairs` marks the weeks, from the second, that can be compared with the week before."""
    both = (sold[:, 1:] + sold[:, :-1]) * pairs
    apart = sold[:, 1:] * planned[:, :-1] - sold[:, :-1] * planned[:, 1:]
    squares = ratio(apart**2, planned[:, 1:] * planned[:, :-1]) * pairs
    measured = ratio(squares.sum(axis=1), both.sum(axis=1))
    mean = ratio(both.sum(axis=1), 2.0 * pairs.sum(axis=1))
    freedom = _FREEDOM_OF_A_PAIR * (both > 0).sum(axis=1)

    # With an inverse gamma factor, measured over pooled has an F distribution.
    pooled = np.exp(_LOG_LUMPS) + np.exp(_LOG_SWINGS) * mean
    misfit = (_LINE_WEEKS + freedom) * np.log1p(freedom * measured / pooled / _LINE_WEEKS)
    deviance = (freedom * np.log(pooled) + misfit).sum(axis=2, keepdims=True)
    deviance += (_LOG_LUMPS / _LUMP_DOUBT) ** 2
    deviance += ((_LOG_SWINGS - 2 * np.log(max(first_belief, 0.01))) / _SWING_DOUBT) ** 2
    weight = np.exp((deviance.min() - deviance) / 2)
    weight /= weight.sum()
    lump = float(np.exp((weight * _LOG_LUMPS).sum()))
    swing = float(np.exp((weight * _LOG_SWINGS).sum()))
    own = freedom * measured / (lump + swing * mean)
    return Scatter(lump, swing, (_LINE_WEEKS + own) / (_LINE_WEEKS + freedom))


def most_scatter(sold: Array, planned: Array, error: float) -> float:
    """From single weeks: how far they spread about the plan, beyond the forecast's own error."""
    if len(sold) < _FEWEST_TO_SHOW_A_SPREAD:
        return np.inf
    spread = np.var(sold / planned) / np.mean(sold / planned) ** 2
    return float(np.sqrt(max(spread - error**2, spread / 4)))
