"""Hierarchical credibility (Jewell's model): small counts shrunk towards their parents.

A cell, such as one product in one store, sells `expected` times an unknown factor. That factor
scatters about its parent's (the group in that store), and the parent's about the grandparent's
(the store), which scatters about 1. Each spread is estimated by moments, so where cells are in
truth alike they are pooled, and where they differ each keeps its own figure.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xl_emh.fitting.panel import ratio, totals
from xl_emh.model.arrays import Array, Index

# First beliefs about each level's relative variance, which a few hundred units outweigh.
_TASTE = 0.25**2
_TOP = 0.3**2
_LEAST_VARIANCE = 1e-5
_ROUNDS = 3


class Factors(NamedTuple):
    """By cell: its factor, its parent's, and the relative variance that is left in its own."""

    own: Array
    parent: Array
    variance: Array


@dataclass(eq=False)
class _Level:
    """`observed` is what each member's own sales say of its factor, with this `precision`."""

    parent: Index
    belief: float
    variance: float
    parent_factor: Array
    observed: Array
    precision: Array

    def weights(self) -> Array:
        """The precision of each member's observation as evidence about its parent."""
        return self.precision / (1 + self.variance * self.parent_factor**2 * self.precision)

    def learn_variance(self, centre: Array, leverage: Array) -> None:
        """DerSimonian and Laird's moment estimate, weighed against the first belief."""
        weights = self.weights()
        counted = weights * (1 - leverage)
        noise = ratio(counted, self.precision).sum()
        slope = counted * self.parent_factor**2
        if slope.sum() > 0:
            estimate = (weights @ (self.observed - centre) ** 2 - noise) / slope.sum()
            information = (slope @ slope) / 2 * max(estimate, self.belief) ** 2
            trust = information / (1 + information)
            self.variance = max(trust * estimate + (1 - trust) * self.belief, _LEAST_VARIANCE)


def credible(
    sold: Array, expected: Array, parents: Sequence[Index], dispersion: float, doubt: Array
) -> Factors:
    """`parents` gives each cell's parent, then each parent's. A count's variance is `dispersion`
    times its mean. `doubt` adds to the prior variance of each of the topmost.
    """
    tops = np.zeros(len(doubt), np.intp)
    beliefs = [*[_TASTE] * len(parents), _TOP]
    levels = [
        _Level(parent, belief, belief, *np.ones((3, len(parent))))
        for parent, belief in zip([*parents, tops], beliefs, strict=True)
    ]
    cells, top = levels[0], levels[-1]
    cells.observed = ratio(sold, expected)
    for _ in range(_ROUNDS):
        cells.precision = expected / (dispersion * cells.parent_factor)
        for level, above in pairwise(levels):
            _pool(level, above)
        top.learn_variance(np.ones(len(tops)), np.zeros(len(tops)))
        factor, variance = np.ones(1), np.zeros(1)
        for level in reversed(levels):
            level.parent_factor = factor[level.parent]
            spread = level.variance + (doubt if level is top else 0)
            kept = 1 / (1 + spread * level.parent_factor**2 * level.precision)
            factor = kept * level.parent_factor + (1 - kept) * level.observed
            variance = kept * spread + kept**2 * variance[level.parent]
    return Factors(factor, cells.parent_factor, variance)


def _pool(level: _Level, above: _Level) -> None:
    def pooled() -> Array:
        weights = level.weights()
        above.precision = totals(level.parent, weights, len(above.parent))
        weighted = totals(level.parent, weights * level.observed, len(above.parent))
        above.observed = ratio(weighted, above.precision)
        return ratio(weights, above.precision[level.parent])

    leverage = pooled()
    level.learn_variance(above.observed[level.parent], leverage)
    pooled()
