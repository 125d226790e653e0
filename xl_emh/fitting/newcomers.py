"""What a new product will sell: from its traits, its style's other colours, and her twins.

A *level* is a product's units over a whole season, in every store, at its usual price.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import digamma

from xl_emh.fitting.panel import ratio, totals
from xl_emh.fitting.traits import regress
from xl_emh.model.line import Array, Flags, Index

# How much of its luck a twin shares. On real launches one twin missed by 71% and the group's mean
# by 56%, and (71 / 56)² is 2 (1 - 0.2).
TWIN_LIKENESS = 0.2
# The same for two colours of a style, until the history shows otherwise, and the pairs it is worth.
_COLOUR_LIKENESS, _BELIEVED_PAIRS = 0.5, 5
# The error of a forecast with nothing to go on, and the products that this belief is worth.
_USUAL_ERROR, _BELIEVED_PRODUCTS = 0.7, 2
# A flop counts as at least this share of the middle product, or its log would decide the fit.
_WORST_FLOP = 0.05
_FULLY_KNOWN = 4  # periods on sale
# One year cannot show how far trade as a whole will move in the next.
_NEXT_YEAR = 0.1


@dataclass(frozen=True, eq=False)
class Described:
    """`group`, `traits` and `style` run over the history's products and then the listed ones.

    A group that the history lacks is -1. `reach` marks the traits that say which stores carry a
    product. A listed product is `new`, or else sells as its `twins` did. One that `continues` is
    its own twin, and is moved only by a change of reach.
    """

    group: Index
    grouped: Flags
    traits: Sequence[Array]
    reach: Flags
    style: Index
    twins: Sequence[Index]
    new: Flags
    continues: Flags


@dataclass(frozen=True, eq=False)
class Forecast:
    """Arrays run by listed product. Effects are logs, against last year's products of its group.

    `missed` is units missed over units sold when last year's products were forecast in this way,
    each without its style, and `missed_by_group` the same from their group alone.
    """

    level: Array
    error: Array
    by_trait: Array
    by_colours: Array
    by_twins: Array
    telling: Flags  # by trait
    missed: float
    missed_by_group: float


def forecast(described: Described, levels: Array, periods: Array) -> Forecast:
    """From the `levels` of the history's products, and the `periods` in which each was on sale."""
    past = len(levels)
    style = described.style[:past]
    known = np.log(np.maximum(levels, _WORST_FLOP * np.median(levels[levels > 0])))
    colours = np.bincount(style)[style]
    weight = np.clip(periods / _FULLY_KNOWN, 1e-3, 1) / (1 + _COLOUR_LIKENESS * (colours - 1))
    group = (described.group[:, None] == np.arange(described.group.max() + 1)).astype(float)
    found = regress(
        [_group_terms(group, described.grouped, past), *described.traits], known, weight, style
    )
    # The mean of a log is below the log of the mean. This makes last year's total come out right.
    unseen = _scaled_to(np.exp(known - found.misses), levels, weight)
    to_mean = unseen[0] / np.exp(known - found.misses)[0]
    luck = known - found.forecast[:past]

    by_colours, shared = _from_colours(described.style, luck, found.misses)
    by_twins = np.array([_from_twins(luck[twins]) for twins in described.twins])
    # A twin of the same style has had its say.
    by_twins *= 1 - np.sqrt(shared)
    level = to_mean * np.exp(found.forecast[past:] + by_colours + by_twins)
    error = _error(np.exp(known) / unseen, weight)

    effects = found.effects[1:]
    usual = ratio(effects[:, :past] @ group[:past], group[:past].sum(axis=0))
    by_trait = effects[:, past:] - usual @ group[past:].T
    for at in np.flatnonzero(~described.new).tolist():
        twins = described.twins[at]
        moved = effects[:, past + at] - effects[:, twins].mean(axis=1)
        stated = [each[past + at].any() and each[twins].any() for each in described.traits]
        by_trait[:, at] = moved * described.reach * stated * described.continues[at]
        level[at] = levels[twins].mean() * np.exp(by_trait[:, at].sum())
    # A group that the history lacks may be as far out as groups are from each other.
    strange = ~group[past:].any(axis=1) * np.var(found.effects[0, :past])
    plain = _scaled_to(np.exp(known - found.plain_misses), levels, weight)
    return Forecast(
        level=level,
        error=np.sqrt(error**2 * (1 - shared) + strange + _NEXT_YEAR**2),
        by_trait=by_trait,
        by_colours=by_colours * described.new,
        by_twins=by_twins * described.new,
        telling=np.abs(effects).sum(axis=1) > 0,
        missed=float(np.abs(unseen - levels).sum() / levels.sum()),
        missed_by_group=float(np.abs(plain - levels).sum() / levels.sum()),
    )


def _group_terms(group: Array, grouped: Flags, past: int) -> Array:
    """Centred, since the products whose group is known are often just those that survived."""
    usual = group[:past][grouped[:past]].mean(axis=0)
    return (group - usual) * grouped[:, None]


def _scaled_to(guess: Array, levels: Array, weight: Array) -> Array:
    return guess * (weight @ levels) / (weight @ guess)


def _from_twins(luck: Array) -> float:
    """The best linear guess at a product's luck, where it and its twins are all equally alike."""
    return float(TWIN_LIKENESS * luck.sum() / (1 + TWIN_LIKENESS * (len(luck) - 1)))


def _from_colours(style: Index, luck: Array, misses: Array) -> tuple[Array, Array]:
    """For each listed product, what its style's old colours add, and the variance they explain."""
    old, listed = np.split(style, [len(luck)])
    styles = int(style.max()) + 1
    count = np.bincount(old, minlength=styles)
    spread = np.mean(misses**2) + 1e-12
    agreement = (totals(old, misses) ** 2 - totals(old, misses**2)).sum() / 2 / spread
    pairs = (count * (count - 1) / 2).sum()
    likeness = (agreement + _COLOUR_LIKENESS * _BELIEVED_PAIRS) / (pairs + _BELIEVED_PAIRS)
    likeness = float(np.clip(likeness, 0, 0.9))
    trust = likeness / (1 + likeness * (count - 1))
    return (trust * totals(old, luck, styles))[listed], (likeness * trust * count)[listed]


def _error(outcomes: Array, weight: Array) -> float:
    """Standard deviation over mean of the gamma that best fits these outcomes over forecasts."""
    skew = np.log(np.average(outcomes, weights=weight)) - np.average(np.log(outcomes), None, weight)
    shape = brentq(lambda k: np.log(k) - digamma(k) - max(skew, 1e-6), 1e-3, 1e7)
    # One product, forecast from none, says nothing.
    seen = max(weight.sum() - 1, 0)
    variance = (seen / shape + _BELIEVED_PRODUCTS * _USUAL_ERROR**2) / (seen + _BELIEVED_PRODUCTS)
    return float(variance**0.5)
