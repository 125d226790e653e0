"""What a product's traits say of its sales: a ridge regression, tuned by leaving styles out.

Each trait has its own shrinkage, and counts only if it clearly improves the forecast of styles
that the regression has not seen. Colours of one style leave together, as they arrive together.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_emh.model.line import Array, Index

# Noise over the variance of a trait's effects, from hardly shrunk to nearly ignored.
_PENALTIES = (0.25, 1.0, 4.0, 16.0, 64.0)
# What a trait must gain to count, in twice the log likelihood of the styles left out.
_TO_COUNT = 5.0
_MOST_VALUES = 60
_FREE = 1e-9


def of_values(codes: Index, known: int) -> Array:
    """A term for each value that several of the first `known` products hold. -1 is a blank.

    Terms are centred, so that having a value at all says nothing: often only survivors have one.
    """
    values, counts = np.unique(codes[:known][codes[:known] >= 0], return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:_MOST_VALUES]
    terms = codes[:, None] == values[commonest[counts[commonest] > 1]]
    usual = terms[:known].sum(axis=0) / max(counts.sum(), 1)
    return (terms - usual) * terms.any(axis=1, keepdims=True)


def of_numbers(numbers: Array, known: int) -> Array:
    """One term, in standard deviations, held near the span of the first `known`. NaN is a blank."""
    seen = numbers[:known][np.isfinite(numbers[:known])]
    if len(seen) < 2 or (spread := seen.std()) < 1e-6:
        return np.zeros((len(numbers), 0))
    held = np.clip(numbers, seen.min() - spread, seen.max() + spread)
    return np.nan_to_num((held - seen.mean()) / spread)[:, None]


@dataclass(frozen=True, eq=False)
class Regression:
    """`effects` is by trait and product, and is 0 for a trait that tells nothing.

    `misses` are those of the known products, each forecast without its style, and `plain_misses`
    the same from the first trait alone.
    """

    constant: float
    effects: Array
    misses: Array
    plain_misses: Array

    @property
    def forecast(self) -> Array:
        return self.constant + self.effects.sum(axis=0)


def regress(traits: Sequence[Array], known: Array, weight: Array, style: Index) -> Regression:
    """A trait has a row for each product, the `known` ones first. The first always counts."""
    ridge = _Ridge(traits, known, weight, style)
    chosen = ridge.tuned({}, 0)
    plain_misses = ridge.misses(chosen)
    idle = [trait for trait in range(1, len(traits)) if traits[trait].shape[1]]
    while idle:
        best = min((ridge.tuned(chosen, trait) for trait in idle), key=ridge.loss)
        if ridge.loss(best) > ridge.loss(chosen) - _TO_COUNT:
            break
        chosen = best
        idle = [trait for trait in idle if trait not in chosen]
    for trait in chosen:
        chosen = ridge.tuned(chosen, trait)
    slopes = ridge.slopes(chosen)
    effects = [terms @ slopes[ridge.trait_of == at] for at, terms in enumerate(traits)]
    # Traits are chosen on the styles that score them, so each gives back what luck could gain.
    flattery = np.exp(_TO_COUNT * (len(chosen) - 1) / (2 * weight.sum()))
    misses = flattery * ridge.misses(chosen)
    return Regression(float(slopes[0]), np.array(effects), misses, plain_misses)


class _Ridge:
    """A choice gives the penalty of each trait that counts."""

    def __init__(self, traits: Sequence[Array], known: Array, weight: Array, style: Index) -> None:
        terms = np.column_stack([np.ones(len(known)), *(each[: len(known)] for each in traits)])
        widths = [1, *(each.shape[1] for each in traits)]
        self.trait_of = np.repeat(np.arange(-1, len(traits)), widths)
        self._root = np.sqrt(weight)
        self._terms = terms * self._root[:, None]
        self._known = known * self._root
        self._gram = self._terms.T @ self._terms
        self._count = float(weight.sum())
        # Styles with as many colours stand in one array, a style to a row.
        order = np.argsort(style, kind="stable")
        colours = np.bincount(style)[style[order]]
        self._styles = [order[colours == size].reshape(-1, size) for size in np.unique(colours)]

    def tuned(self, choice: dict[int, float], trait: int) -> dict[int, float]:
        return min((choice | {trait: penalty} for penalty in _PENALTIES), key=self.loss)

    def loss(self, choice: dict[int, float]) -> float:
        squares = float(((self.misses(choice) * self._root) ** 2).sum())
        return self._count * float(np.log(squares + 1e-6 * self._count))

    def slopes(self, choice: dict[int, float]) -> Array:
        used, inverse = self._inverse(choice)
        slopes = np.zeros(len(self.trait_of))
        slopes[used] = inverse @ (self._known @ self._terms[:, used])
        return slopes

    def misses(self, choice: dict[int, float]) -> Array:
        """Without its style, a residual r is (I - H)^-1 r, for the style's block of the hat H."""
        used, inverse = self._inverse(choice)
        terms = self._terms[:, used]
        pull = terms @ inverse
        misses = self._known - pull @ (self._known @ terms)
        for rows in self._styles:
            hat = pull[rows] @ terms[rows].transpose(0, 2, 1)
            rest = (1 + _FREE) * np.eye(rows.shape[1]) - hat
            misses[rows] = np.linalg.solve(rest, misses[rows][..., None])[..., 0]
        return misses / self._root

    def _inverse(self, choice: dict[int, float]) -> tuple[Index, Array]:
        used = np.flatnonzero(np.isin(self.trait_of, [-1, *choice]))
        penalty = [choice.get(trait, _FREE) for trait in self.trait_of[used].tolist()]
        return used, np.linalg.inv(self._gram[np.ix_(used, used)] + np.diag(penalty))
