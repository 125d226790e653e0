"""The figures of a fit, each with its interval and source, and what they say of its accuracy."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from xl_emh.fitting.evidence import Finding, Verdict
from xl_emh.fitting.history import ANSWERS, Brief, Learned
from xl_emh.fitting.judgement import Calibration
from xl_emh.fitting.likelihood import PROMOTION
from xl_emh.fitting.phasing import same_season
from xl_emh.fitting.stores import stores_to_count
from xl_emh.fitting.uncertainty import Interval
from xl_emh.planning.history.range import Range
from xl_emh.planning.history.result import REPORT_COLUMNS
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.schema.settings import SETTINGS
from xl_emh.tables.schema.tables import label

HISTORY, PARTLY, HERS, DEFAULT = "history", "partly assumed", "Settings", "default"
CAUTIOUS = "cautious"
NOTABLE = 0.15  # a relative difference that is worth a sentence
Row = tuple[str, Interval | float, str, str]


def report(
    planned: Range, brief: Brief, learned: Learned, fitted: Inputs, calibration: Calibration
) -> pd.DataFrame:
    rows = [
        *_season(planned, brief, learned, fitted),
        *_answers(brief, learned, calibration),
        *_accuracy(learned),
        *_evidence(learned),
        *_lifts(learned),
        *_new_products(planned, learned),
    ]
    table = []
    for figure, value, source, meaning in rows:
        span = value if isinstance(value, Interval) else Interval(float(value))
        table.append((figure, span.value, span.low, span.high, source, meaning))
    return pd.DataFrame(table, columns=list(REPORT_COLUMNS))


def about_the_season(
    planned: Range, brief: Brief, learned: Learned, fitted: Inputs
) -> Iterator[str]:
    periods, given = brief.offer.periods, planned.inputs.numbers["units"]
    phased = planned.inputs.weeks is not None
    if "season_length" not in planned.inputs.settings and not phased:
        yield (
            f"Units are for a season of {periods:,} periods, the length of the history. "
            f"Type the number that you are buying for as {label('season_length')}, in Settings."
        )
    if (seen := planned.panel.periods) < periods:
        read = "stretched over it" if same_season(seen, periods) else "taken as average ones"
        yield (
            f"The history has only {seen:,} periods at full price for a season of {periods:,}, so "
            f"they are {read}. If the missing periods were busier, the units are too low, and if "
            "quieter, too high. Give the whole of last year's season if you can."
        )
    ratios = _traffic_ratios(learned, periods)
    if ratios and max(abs(ratio - 1) for ratio in ratios) > NOTABLE:
        yield (
            f"Units are for {periods:,} average periods, but trade was uneven: the last "
            f"{periods:,} ran at {ratios[0]:.0%} of the average and the best at {ratios[1]:.0%}. "
            "Scale the units to the season that you are buying for."
        )
    if not (brief.offer.window.all() or phased or same_season(planned.panel.periods, periods)):
        yield (
            f"The history's {planned.panel.periods:,} periods do not show the phasing of a season "
            f"of {periods:,}, so a product that starts late or ends early gets even weeks. Give "
            "Weeks, or a history of last year's season alone."
        )
    if (replaced := np.isfinite(given) & ~planned.sources.kept).any():
        yield (
            f"The fitted units ({fitted.numbers['units'][replaced].sum():,.0f} in all) stand in "
            f"for your own ({given[replaced].sum():,.0f}) in any plan from this fit."
        )
    panel = planned.panel
    on_sale, offered = len(panel.cell) / len(panel.market_start), brief.offer.window.sum() / periods
    everywhere = brief.offer.carried is None
    offered *= 1 if brief.offer.carried is None else brief.offer.carried.mean()
    if offered > (1 + 2 * NOTABLE) * on_sale:
        stores = "" if panel.stores == 1 else " in every store" if everywhere else " in a store"
        yield (
            f"Units assume that {offered:,.0f} products are on sale{stores} at a time. The "
            f'history averaged {on_sale:,.0f}, so the total leans on "{label("walk_away")}".'
        )


def about_accuracy(learned: Learned) -> Iterator[str]:
    if not learned.evidence.fit.settled:
        yield "The fit did not settle, so treat every figure as rough. Look for stray values."
    if (held := learned.holdout) is None:
        yield "The fit was not tested on periods that it had not seen, so its accuracy is unknown."
    elif held.model > (1 + NOTABLE) * held.mean:
        yield (
            f"The fit forecasts the last {held.periods} periods clearly worse than each product's "
            f"plain average: its error is {held.model:.1%}, against {held.mean:.1%}. Treat its "
            "units and answers as rough, and check them against your own."
        )


def _traffic_ratios(learned: Learned, periods: int) -> tuple[float, float] | None:
    """Traffic in the latest season and in the busiest one, over the average."""
    if periods >= len(learned.traffic):
        return None
    seasons = np.convolve(learned.traffic, np.ones(periods), "valid")
    seasons /= periods * learned.traffic.mean()
    return float(seasons[-1]), float(seasons.max())


def _season(planned: Range, brief: Brief, learned: Learned, fitted: Inputs) -> Iterator[Row]:
    stated = "season_length" in planned.inputs.settings or planned.inputs.weeks is not None
    yield (
        "season_length",
        brief.offer.periods,
        HERS if stated else DEFAULT,
        f"Periods in the season. The history has {planned.panel.periods:,} before any sale.",
    )
    yield (
        "season_units",
        round(fitted.numbers["units"].sum()),
        HISTORY,
        "Demand for the whole range at full price, each product over the weeks that it is on sale.",
    )
    if planned.panel.stores > 1:
        counted = stores_to_count(planned.panel).counted.sum()
        yield "stores", counted, HISTORY, f"Stores counted, of {planned.panel.stores:,}."
    if ratios := _traffic_ratios(learned, brief.offer.periods):
        yield "latest_traffic", ratios[0], HISTORY, "The last season's trade, against the average."
        yield "busiest_traffic", ratios[1], HISTORY, "The best season's trade, against the average."
    yield (
        "forecast_error",
        fitted.settings["forecast_error"],
        HISTORY,
        "How far a product's season typically lands from its units. Each product has its own, "
        "which allows for changes that no history shows.",
    )
    yield (
        "period_error",
        learned.period_error,
        HISTORY,
        "The same for a single period. Most of it cancels over a season.",
    )


def _answers(brief: Brief, learned: Learned, calibration: Calibration) -> Iterator[Row]:
    evidence = learned.evidence
    bounded = bool(learned.overruled) and evidence.price.verdict is Verdict.IMPRECISE
    informed = evidence.nesting.measured, learned.counted, evidence.price.measured or bounded
    for name, from_history in zip(ANSWERS, informed, strict=True):
        value, found = getattr(calibration, name), learned.answers[name]
        source = HERS if getattr(brief, name) is not None else _unanswered(name, learned)
        if not math.isnan(found.low):
            value, source = Interval(value, min(found.low, value), max(found.high, value)), HISTORY
        elif from_history:
            source = PARTLY
        yield name, value, source, SETTINGS[name].help.partition(" Blank")[0]
    priced = DEFAULT if brief.units_lost_at_10pct is None else HERS
    yield (
        "single_style_units_lost",
        calibration.single_style_units_lost,
        HISTORY if evidence.price.measured else priced,
        "The share of its units that one product loses when its price alone rises 10%.",
    )


def _unanswered(name: str, learned: Learned) -> str:
    return DEFAULT if name == "units_lost_at_10pct" or learned.counted else CAUTIOUS


def _accuracy(learned: Learned) -> Iterator[Row]:
    if (held := learned.holdout) is None:
        return
    yield (
        "holdout_model",
        held.model,
        HISTORY,
        f"Units missed over units sold in the last {held.periods} periods, fitted without them "
        "and given each period's total. Lower is better.",
    )
    yield "holdout_logit", held.logit, HISTORY, "The same for a model that ignores the groups."
    yield "holdout_mean", held.mean, HISTORY, "The same for each product's plain average."


def _evidence(learned: Learned) -> Iterator[Row]:
    evidence = learned.evidence
    yield from _slope(
        "nest_variety",
        evidence.nesting,
        "At 1 the groups do not matter; near 0 a group's products stand in for each other fully.",
    )
    yield from _slope(
        "price_response",
        evidence.price,
        "The appeal that a product loses for each 1% on its price, times 100.",
    )
    yield (
        "price_movement",
        evidence.price.movement,
        HISTORY,
        "How far prices typically moved against each other, apart from promotions.",
    )
    if PROMOTION in evidence.errors.free:
        slope = float(evidence.fit.parameters.slopes[PROMOTION])
        lift = evidence.errors.interval(slope, np.eye(3)[PROMOTION])
        yield (
            "promotion_lift",
            Interval(*np.expm1(np.minimum([lift.value, lift.low, lift.high], 20)).tolist()),
            HISTORY if evidence.price.measured else PARTLY,
            "What a promotion adds against the rest of its group, beyond its price cut.",
        )
    yield (
        "dispersion",
        evidence.fit.dispersion,
        HISTORY,
        "The variance of sales over their mean. Pure chance gives 1.",
    )


def _lifts(learned: Learned) -> Iterator[Row]:
    if (promotions := learned.promotions) and promotions.discount.any():
        meaning = "How many times as many sold in a promotion at 30% off."
        yield "lift_in_promotions", promotions.lift.value[-1], HISTORY, meaning
    if learned.sale:
        meaning = "How many times as many sold in the sale at 30% off as just before it."
        yield "lift_in_the_sale", learned.sale.lift.value[-1], HISTORY, meaning


def _new_products(planned: Range, learned: Learned) -> Iterator[Row]:
    if learned.forecast and planned.sources.new.any():
        meaning = "Units missed over units sold, when last year's styles are each forecast as new."
        yield "new_missed", learned.forecast.missed, HISTORY, meaning
        meaning = "The same from each product's group alone."
        yield "new_missed_by_group", learned.forecast.missed_by_group, HISTORY, meaning


def _slope(figure: str, finding: Finding, meaning: str) -> Iterator[Row]:
    if finding.estimate is not None:
        yield figure, finding.estimate, HISTORY if finding.measured else "not used", meaning
