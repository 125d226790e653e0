"""Which slopes a history really measures. The others are held at what was assumed."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from xl_emh.fitting.estimate import Estimate, refitted
from xl_emh.fitting.likelihood import GAMMA, PRICE
from xl_emh.fitting.substitution import LEAST_FITTED_GAMMA
from xl_emh.fitting.uncertainty import Errors, Interval, errors

WIDEST_GAMMA_MARGIN = 0.25
WIDEST_PRICE_MARGIN = 0.5  # of k itself
# Smaller moves are rounding, discounts on large orders and list-price drift, not price tests.
LEAST_PRICE_MOVEMENT = 0.02
FEWEST_PERIODS = 3
_MOST_UNGROUPED = 0.1  # of the units


class Verdict(Enum):
    MEASURED = auto()
    NO_VARIATION = auto()
    FEW_PERIODS = auto()
    IMPRECISE = auto()
    CONTRADICTS = auto()
    ZEROS_MISSING = auto()


@dataclass(frozen=True)
class Finding:
    """What the history said while the slope was free, whether or not it was believed."""

    verdict: Verdict
    estimate: Interval | None = None
    movement: float = 0.0

    @property
    def measured(self) -> bool:
        return self.verdict is Verdict.MEASURED

    def rules_out(self, assumed: float) -> bool:
        """Whether an estimate that cannot be used still excludes what was assumed."""
        wide = None if self.measured else self.estimate
        return wide is not None and not wide.low <= assumed <= wide.high


@dataclass(frozen=True, eq=False)
class Evidence:
    fit: Estimate
    errors: Errors
    nesting: Finding
    price: Finding


def weigh(logit: Estimate, assumed_gamma: float, assumed_k: float) -> Evidence:
    """Frees every slope, then holds each one that fails and fits the rest again."""
    catalogue = logit.panel.catalogue
    units = logit.panel.by_product(logit.panel.sales.units)
    ungrouped = catalogue.nest == catalogue.ungrouped
    if not (grouped := ungrouped @ units <= _MOST_UNGROUPED * units.sum()):
        # Groups would seem far emptier than they were, and a full range would seem to crowd them.
        assumed_gamma = 1.0
    assumed = {GAMMA: assumed_gamma, PRICE: assumed_k / assumed_gamma}
    if zeros_are_missing(logit):
        fit, finding = refitted(logit, assumed), Finding(Verdict.ZEROS_MISSING)
        return Evidence(fit, errors(fit), finding, finding)
    fit = refitted(logit, {})
    spread = errors(fit)
    nesting = _nesting(fit, spread) if grouped else Finding(Verdict.NO_VARIATION)
    held = {}
    if not nesting.measured:
        # k is gamma times the slope within a nest, so it can be judged only after gamma.
        held[GAMMA] = assumed_gamma
        fit = refitted(logit, held)
        spread = errors(fit)
    price = _price(fit, spread)
    if not price.measured:
        if price.estimate and price.rules_out(assumed_k):
            # Held at such a value, the slope would bend every other figure.
            assumed_k = max(price.estimate.value, 0.0)
            assumed[PRICE] = assumed_k / assumed_gamma
        held[PRICE] = assumed_k / max(fit.parameters.slopes[GAMMA], LEAST_FITTED_GAMMA)
        fit = refitted(fit, held)
        spread = errors(fit)
        if nesting.measured and not (nesting := _nesting(fit, spread)).measured:
            fit = refitted(logit, assumed)
            spread = errors(fit)
    return Evidence(fit, spread, nesting, price)


def zeros_are_missing(fit: Estimate) -> bool:
    """Whether the rows that sold nothing were left out, as many sales reports do.

    Even Poisson noise would have given many, and a missing row reads as a product not on offer.
    """
    units = fit.panel.sales.units
    expected = np.exp(-fit.mean).sum()
    return bool(expected > max(10, 0.01 * len(units)) and units.all() and not (units % 1).any())


def across_nests(fit: Estimate, spread: Errors, slope: int) -> Interval:
    """A slope within a nest, times gamma: its effect on the appeal of a whole nest."""
    gamma, own = max(fit.parameters.slopes[GAMMA], LEAST_FITTED_GAMMA), fit.parameters.slopes[slope]
    gradient = np.zeros(3)
    gradient[[GAMMA, slope]] = own, gamma
    return spread.interval(float(gamma * own), gradient)


def _nesting(fit: Estimate, spread: Errors) -> Finding:
    if GAMMA not in spread.free:
        return Finding(Verdict.NO_VARIATION)
    if spread.periods(GAMMA) < FEWEST_PERIODS:
        return Finding(Verdict.FEW_PERIODS)
    gamma = spread.interval(float(fit.parameters.slopes[GAMMA]), np.eye(3)[GAMMA])
    # A little beyond 1 is how a plain logit comes out one time in forty.
    if gamma.low > 1.01 or gamma.high < 0:
        return Finding(Verdict.CONTRADICTS, gamma)
    precise = gamma.margin <= WIDEST_GAMMA_MARGIN
    return Finding(Verdict.MEASURED if precise else Verdict.IMPRECISE, gamma)


def _price(fit: Estimate, spread: Errors) -> Finding:
    movement = float(spread.movement[PRICE])
    if movement < LEAST_PRICE_MOVEMENT:
        return Finding(Verdict.NO_VARIATION, movement=movement)
    if spread.periods(PRICE) < FEWEST_PERIODS:
        return Finding(Verdict.FEW_PERIODS, movement=movement)
    k = across_nests(fit, spread, PRICE)
    if k.high < 0:
        return Finding(Verdict.CONTRADICTS, k, movement)
    precise = k.margin < WIDEST_PRICE_MARGIN * k.value
    return Finding(Verdict.MEASURED if precise else Verdict.IMPRECISE, k, movement)
