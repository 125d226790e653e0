"""The planner's inputs from sales history: measured where it can tell, assumed where it cannot."""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.fitting.cleaning import Cleaned
from xl_emh.fitting.estimate import Estimate, plain_logit
from xl_emh.fitting.evidence import Evidence, Verdict, weigh
from xl_emh.fitting.forecast_error import forecast_error
from xl_emh.fitting.holdout import Holdout, holdout
from xl_emh.fitting.judgement import FALLBACK_UNITS_LOST, neutral_elasticity, units_per_choice
from xl_emh.fitting.likelihood import GAMMA, PRICE, Parameters
from xl_emh.fitting.newcomers import Described, Forecast, forecast
from xl_emh.fitting.panel import Panel, ratio, totals
from xl_emh.fitting.promotions import Promotions, Sale, closing_sale, promotions
from xl_emh.fitting.season import Offer, Season
from xl_emh.fitting.shares import Shares, sensitivity, units_lost
from xl_emh.fitting.substitution import (
    DEFAULT_WALK_AWAY,
    LEAST_FITTED_GAMMA,
    Substitution,
    completed,
)
from xl_emh.fitting.uncertainty import Interval
from xl_emh.model.line import Array, Flags, Line

ANSWERS = ("stay_in_nest", "walk_away", "units_lost_at_10pct")
# Below this share of non-buyers the counts are of buyers or baskets, not of shoppers.
LEAST_OUTSIDE = 0.02
_NUDGE = 1e-4
_CROWDING_ROUNDS = 5
_MOST_CROWDING = 20.0


@dataclass(frozen=True, eq=False)
class Brief:
    """What the planner brings: her range, with its nests and costs in `line`, and her answers.

    `own_units` is NaN for the products of `offer`, which are fitted, in the same order. The
    `strangers` are new, in a nest that the history lacks: theirs is a multiple of their forecast.
    `outside_seen` sets the level of the units, in place of the share that her answers imply.
    """

    line: Line
    price: Array
    own_units: Array
    offer: Offer
    share_basis: str = "spend"
    stay_in_nest: float | None = None
    walk_away: float | None = None
    units_lost_at_10pct: float | None = None
    described: Described | None = None
    strangers: Flags | bool = False
    outside_seen: float | None = None

    def units(self, season: Season, outside: float) -> Array:
        units = self.own_units.copy()
        units[np.isnan(units)] = season.units(self.outside_seen or outside)
        return units

    def with_levels(self, listed: Array, past: Array) -> "Brief":
        """Each product of the offer sells its own level, where it had that of its source."""
        times = ratio(listed[np.isnan(self.own_units)], past[self.offer.source])
        offer = replace(self.offer, uplift=self.offer.uplift * np.maximum(times, 1e-9))
        own_units = self.own_units * np.where(self.strangers, listed, 1)
        return replace(self, offer=offer, own_units=own_units)

    def crowded(self, units: Array) -> "Brief":
        """Products that keep her own units take from the fitted ones, as more of their nest."""
        business, nest = units / units_per_choice(self.price, self.share_basis), self.line.nest
        fitted = np.isnan(self.own_units)
        ours, hers = totals(nest, business * fitted), totals(nest, business * ~fitted)
        # A nest with nothing fitted takes from the whole line.
        whole_line = ratio(business.sum(), (ours + hers)[ours > 0].sum())
        crowding = np.clip((1 + ratio(hers, ours)) * whole_line, 1, _MOST_CROWDING)[nest[fitted]]
        return replace(self, offer=replace(self.offer, crowding=crowding))

    def shares(self, units: Array) -> Shares:
        return Shares.of(units / units_per_choice(self.price, self.share_basis), self.line.nest)


@dataclass(frozen=True, eq=False)
class Reading:
    """The planner's form for one set of parameters."""

    units: Array
    moves: Substitution
    k: float

    @property
    def answers(self) -> Array:
        lost = units_lost(self.moves.outside, self.k)
        return np.array([self.moves.stay_in_nest, self.moves.walk_away, lost])


@dataclass(frozen=True, eq=False)
class Learned:
    """An answer has an interval only where it rests on the history alone.

    `outside_odds` is what the customer counts gave, if there were any, and `counted` whether it
    was used. `forecast_error` is NaN for a product with the planner's own units. `overruled` is
    the k that was assumed, if the history excludes it. `phasing` is by nest and week.
    """

    evidence: Evidence
    reading: Reading
    answers: dict[str, Interval]
    outside_odds: float | None
    counted: bool
    forecast_error: Array
    period_error: float
    traffic: Array
    phasing: Array
    overruled: float | None
    holdout: Holdout | None
    forecast: Forecast | None
    promotions: Promotions | None
    sale: Sale | None


def learn(panel: Panel, brief: Brief, held_out: int = 0, clean: Cleaned | None = None) -> Learned:
    """`clean` is where the panel's sales came from, if any were capped or left out."""
    logit = plain_logit(panel)
    odds = Season(logit, logit.parameters, brief.offer).outside_odds()
    counted = odds is not None and odds[0] > LEAST_OUTSIDE / (1 - LEAST_OUTSIDE)
    assumed = _read(logit, logit.parameters, brief, _Known(False, counted, False))
    evidence = weigh(logit, assumed.moves.gamma, assumed.k)
    fit, known = evidence.fit, _Known(evidence.nesting.measured, counted, evidence.price.measured)
    reading = _read(fit, fit.parameters, brief, known)
    outside = reading.moves.outside
    if not counted:
        outside = Season(fit, fit.parameters, _everything(panel, 1)).outside_seen(outside)
        brief = replace(brief, outside_seen=outside)
    found = None
    if brief.described is not None:
        levels = Season(fit, fit.parameters, _everything(panel, brief.offer.periods)).units(outside)
        found = forecast(brief.described, levels, panel.on_sale.sum(axis=1))
        brief = brief.with_levels(found.level, levels)
    reading = _read(fit, fit.parameters, brief, known)
    for _ in range(_CROWDING_ROUNDS if np.nansum(brief.own_units) else 0):
        brief = brief.crowded(reading.units)
        reading = _read(fit, fit.parameters, brief, known)
    allowed, overruled = evidence.price.estimate, None
    if allowed and evidence.price.rules_out(reading.k):
        overruled = reading.k
        if evidence.price.verdict is Verdict.IMPRECISE:
            reading = replace(reading, k=float(np.clip(reading.k, allowed.low, allowed.high)))
    centre, gradient, from_counts = _derivatives(evidence, brief, known)
    answers = {}
    for place, measured in enumerate(_measured(known, brief.shares(reading.units))):
        value = float(reading.answers[place])
        wide = evidence.errors.interval(float(centre[place]), gradient[place], from_counts[place])
        ends = (min(wide.low, value), max(wide.high, value)) if measured else ()
        answers[ANSWERS[place]] = Interval(value, *ends).within(0, 1)

    season = Season(fit, fit.parameters, brief.offer)
    traffic, _ = season.traffic(outside)
    fitted = np.isnan(brief.own_units)
    from_slopes = evidence.errors.variance(gradient[len(ANSWERS) :][fitted])
    error = forecast_error(fit, brief.offer, reading.units[fitted], traffic, from_slopes)
    by_product = np.full(len(fitted), np.nan)
    by_product[fitted] = error.season
    base, weeks = season.unpromoted(outside), brief.offer.periods
    as_sold = panel.sales.units if clean is None else clean.as_sold[panel.rows]
    slopes = assumed.moves.gamma, assumed.k
    return Learned(
        evidence=evidence,
        reading=reading,
        answers=answers,
        outside_odds=None if odds is None else odds[0],
        counted=counted,
        forecast_error=by_product,
        period_error=error.period,
        traffic=traffic,
        phasing=season.weekly(outside)[1],
        overruled=overruled,
        holdout=holdout(panel, as_sold, held_out, *slopes) if held_out else None,
        forecast=found,
        promotions=promotions(panel, base, fit.demand.units, fit.dispersion, weeks),
        sale=closing_sale(panel, base, clean.sale, fit.dispersion) if clean else None,
    )


def _everything(panel: Panel, weeks: int) -> Offer:
    """Every product of the history, all season and at its usual price."""
    price = panel.catalogue.usual_price
    return Offer(np.arange(len(price)), price, np.ones(len(price)), weeks)


@dataclass(frozen=True)
class _Known:
    """Which numbers come from the history. The last two fields serve to take derivatives."""

    gamma: bool
    outside: bool
    k: bool
    most_gamma: float = 1.0
    more_odds: float = 0.0


def _read(fit: Estimate, parameters: Parameters, brief: Brief, known: _Known) -> Reading:
    season, slopes = Season(fit, parameters, brief.offer), parameters.slopes
    gamma = (
        float(np.clip(slopes[GAMMA], LEAST_FITTED_GAMMA, known.most_gamma)) if known.gamma else None
    )
    outside = None
    if known.outside and (counts := season.outside_odds()) is not None:
        odds = max(counts[0], LEAST_OUTSIDE / 2) + known.more_odds
        outside = odds / (1 + odds)
    # The outside share sets the level of the units, and hardly moves their shares.
    shares = brief.shares(brief.units(season, outside or DEFAULT_WALK_AWAY))
    moves = completed(shares, gamma, outside, brief.stay_in_nest, brief.walk_away)
    units = brief.units(season, moves.outside)
    if known.k:
        # The planner's k is relative to her price, and the history's to the usual one.
        offer, fitted = brief.offer, np.isnan(brief.own_units)
        dearness = offer.price / fit.panel.catalogue.usual_price[offer.source]
        k = max(slopes[GAMMA], LEAST_FITTED_GAMMA) * slopes[PRICE]
        k *= np.average(dearness, weights=units[fitted] + 1e-300)
    elif brief.units_lost_at_10pct is not None:
        k = sensitivity(moves.outside, brief.units_lost_at_10pct)
    elif (elasticity := neutral_elasticity(brief.line, brief.price, units)) is not None:
        k = elasticity / moves.outside
    else:
        k = sensitivity(moves.outside, FALLBACK_UNITS_LOST)
    return Reading(units, moves, float(k))


def _derivatives(evidence: Evidence, brief: Brief, known: _Known) -> tuple[Array, Array, Array]:
    """The answers and then the log units: their values, their gradients in the slopes, and each
    period's pull on them through the customer counts."""
    fit, spread = evidence.fit, evidence.errors
    # Taken past gamma = 1, so that an estimate on that limit keeps its true error.
    known = replace(known, most_gamma=np.inf)

    def figures(parameters: Parameters, more_odds: float = 0.0) -> Array:
        reading = _read(fit, parameters, brief, replace(known, more_odds=more_odds))
        return np.concatenate([reading.answers, np.log(reading.units + 1e-300)])

    centre = figures(fit.parameters)
    gradient = np.zeros((len(centre), 3))
    for slope in spread.free:
        step = Parameters(np.eye(3)[slope], -spread.responses[slope])
        gradient[:, slope] = (figures(fit.parameters.moved(step, _NUDGE)) - centre) / _NUDGE
    from_counts = np.zeros((len(ANSWERS), fit.panel.periods))
    if known.outside and (counts := Season(fit, fit.parameters, brief.offer).outside_odds()):
        nudge = _NUDGE * (1 + counts[0])
        change = (figures(fit.parameters, nudge) - centre) / nudge
        from_counts = np.outer(change[: len(ANSWERS)], counts[1])
    return centre, gradient, from_counts


def _measured(known: _Known, shares: Shares) -> tuple[bool, bool, bool]:
    """Which answers lean on no assumption. An interval around any other would claim too much."""
    # With one nest the planner's form takes gamma as 1, whatever the history says.
    settled = known.outside and (
        shares.with_neighbours == 0 or (known.gamma and not shares.one_nest)
    )
    return settled and shares.shows_nesting, settled, settled and known.k
