"""How trade runs through a season: for the line without its sale weeks, and for each nest."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d

from xl_emh.fitting.panel import Panel, ratio, totals
from xl_emh.model.line import Array, Flags

# A history this near to the season's length is taken to be the same season, a year earlier.
_SAME_SEASON = 0.25
_NEIGHBOURS = np.array([0.5, 1.0, 0.5])
_ROUNDS = 30
_FEWEST_PLAIN = 0.15  # of the periods, to stand in for the promoted ones


@dataclass(frozen=True, eq=False)
class NestSeasons:
    """Factors on a fit's means, which give every nest the line's own phasing.

    A coat that launches in November then looks like a better coat. `product` takes that back.
    """

    product: Array
    nest: Array  # by nest and period
    differ: bool  # whether the nests have courses of their own

    def by_row(self, panel: Panel) -> Array:
        product = panel.sales.product
        return self.product[product] * self.nest[panel.catalogue.nest[product], panel.period]


def nest_seasons(panel: Panel, mean: Array, units: Array, dispersion: float) -> NestSeasons:
    """Only rows with no promotion count, so that a misjudged lift cannot move full-price demand.

    A nest gets a course of its own only if its misses clearly run on from one period to the next.
    """
    whole_line = promoted_periods(panel)
    plain = ~panel.promoted & ~whole_line[panel.period]
    expected = panel.by_product_and_period(mean * plain)
    sold = panel.by_product_and_period(units * plain)
    nest, shape = panel.catalogue.nest, (panel.nests, panel.periods)
    key = (nest[:, None] * panel.periods + np.arange(panel.periods)).ravel()

    def by_nest(values: Array) -> Array:
        return totals(key, values.ravel(), shape[0] * shape[1]).reshape(shape)

    def product_factors(course: Array) -> Array:
        return (sold.sum(axis=1) + 1) / ((expected * course).sum(axis=1) + 1)

    product, line = np.ones(panel.products), np.ones(panel.periods)
    for _ in range(0 if plain.all() else _ROUNDS):
        line = (sold.sum(axis=0) + dispersion) / (product @ expected + dispersion)
        product = product_factors(line)
    course = np.ones(shape)
    level = by_nest(expected * product[:, None] * line)
    trust = level / (level + 100 * dispersion)
    miss = trust * ratio(by_nest(sold) - level, level)
    agreement = miss[:, 1:] * miss[:, :-1]
    differ = bool(agreement.sum() > 3 * np.sqrt((agreement**2).sum()))
    if differ:
        prior = dispersion * (trust[:, 1:] * trust[:, :-1]).sum() / agreement.sum()
        nearby = convolve1d(by_nest(sold), _NEIGHBOURS) + prior
        for _ in range(_ROUNDS):
            level = by_nest(expected * product[:, None] * line)
            course = nearby / (convolve1d(level, _NEIGHBOURS) + prior)
            product = product_factors(course[nest] * line)
    course = np.array([bridged(each, whole_line) for each in course * line])
    return NestSeasons(product, course, differ)


def promoted_periods(panel: Panel) -> Flags:
    """Those in which nearly the whole line was promoted. None, if too few others are left."""
    promoted = panel.nearly_all(panel.promoted)
    return promoted & (promoted.mean() <= 1 - _FEWEST_PLAIN)


def bridged(course: Array, promoted: Flags) -> Array:
    """No slope can see what lifts the whole line, so the periods on either side stand in."""
    return np.interp(np.arange(len(promoted)), np.flatnonzero(~promoted), course[~promoted])


def same_season(periods: int, weeks: int) -> bool:
    """Whether a history of `periods` shows the phasing of a season of `weeks`."""
    return abs(periods - weeks) <= _SAME_SEASON * weeks


def over_the_season(course: Array, weeks: int) -> Array:
    """Each row, by period of the history, as one by week of the season with the same mean.

    >>> over_the_season(np.array([[1.0, 2, 3, 6]]), 4), over_the_season(np.array([[1.0, 3]]), 4)
    (array([[1., 2., 3., 6.]]), array([[2., 2., 2., 2.]]))
    """
    periods = course.shape[1]
    if not same_season(periods, weeks):
        return np.repeat(course.mean(axis=1, keepdims=True), weeks, axis=1)
    ends, so_far = (
        np.linspace(0, periods, weeks + 1),
        np.pad(course.cumsum(axis=1), ((0, 0), (1, 0))),
    )
    stretched = [np.interp(ends, np.arange(periods + 1), row) for row in so_far]
    return np.diff(stretched, axis=1) * weeks / periods
