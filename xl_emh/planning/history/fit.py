"""Sales history in, the planner's form out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from xl_emh.errors import InputError
from xl_emh.fitting.evidence import Verdict
from xl_emh.fitting.history import ANSWERS, Brief, Learned, learn
from xl_emh.fitting.judgement import units_per_choice
from xl_emh.fitting.season import Offer
from xl_emh.model.line import Array, Flags
from xl_emh.model.phasing import phasing
from xl_emh.planning.build import build
from xl_emh.planning.history import answers, cautions, overview
from xl_emh.planning.history.range import Range, join
from xl_emh.planning.history.report import about_accuracy, about_the_season, report
from xl_emh.planning.history.result import Fit
from xl_emh.planning.history.sources import cell
from xl_emh.planning.history.traits import Traits, carried, traits_of
from xl_emh.planning.history.weeks import Weeks, weeks_of
from xl_emh.planning.weeks import first_weeks
from xl_emh.tables.history import History, read_history
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.read import read_inputs, settings_for_reading
from xl_emh.tables.schema.columns import BY_PRODUCT, LIMITS
from xl_emh.tables.schema.settings import SETTINGS
from xl_emh.tables.schema.tables import label, with_role
from xl_emh.tables.side.rows import plain_rows

USUAL_HOLDOUT = 6
# Real seasons land further out than their history shows: by this factor, and this much in squares.
_FURTHER, _UNFORESEEN = 1.2, 0.25
_MOST_ERROR = 1.35  # as for a product with sales
_MOST_SCATTER = 5.0
_FIRST_COLUMNS = ("product", "description", "nest", "price", "cost", "units", "forecast_error")


def fit(
    history: Any,
    products: Any = None,
    settings: Any = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    hers_win: bool = False,
    repeat_promotions: bool = True,
    **tables: Any,
) -> Fit:
    """Fits `history`, for the range in `products` or else for every product that it holds.

    `tables` are the others of an input, by name: costs, nests, limits, weeks and stores. With
    `hers_win`, only the units that she left blank are fitted.
    """
    past = read_history(history, settings_for_reading(products, settings, overrides))
    if not past.units.any():
        sold = past.headers.get("units", label("units", "History"))
        raise InputError(f"History: {sold} is 0 in every row. Give a history that has sales in it.")
    if not (listed := products is not None):
        # Her headers are those of the history, and not of the table that is made here.
        products, overrides = {"product": past.products}, {**(overrides or {}), "headers": None}
    given = read_inputs(products, settings=settings, overrides=overrides, for_fit=True, **tables)
    planned = join(past, given, hers_win)
    traits = traits_of(past, planned)
    brief = _brief(past, planned, traits)
    held_out = _held_out(given, planned.panel.periods)
    learned = learn(planned.panel, brief, held_out, planned.cleaned)

    units = np.where(planned.sources.kept, brief.own_units, _rounded(learned.reading.units))
    if not units.any():
        raise InputError(
            "Products: no listed product sold anything in the history. List some that did."
        )
    error = _forecast_error(planned, learned)
    weeks = weeks_of(planned, learned, repeat_promotions)
    kept = _kept_settings(given, brief, learned, weeks)
    fitted = answers.to_write(brief, learned, units)
    fitted["forecast_error"] = round(float(np.average(error, weights=units)), 3)
    for_trading = {"weekly_scatter": round(min(learned.period_error, _MOST_SCATTER), 3)}
    if np.isfinite(weeks.lift[-1]):
        for_trading["markdown_lift"] = float(weeks.lift[-1])
    kept |= {name: value for name, value in for_trading.items() if name not in kept}
    of_nests = planned.inputs.nest_numbers
    lift = np.where(np.isnan(weeks.lift[:-1]), of_nests["markdown_lift"], weeks.lift[:-1])
    inputs = replace(
        planned.inputs,
        numbers={**planned.inputs.numbers, "units": units, "forecast_error": error},
        nest_numbers={**of_nests, "markdown_lift": lift},
        settings={name: value for name, value in (kept | fitted).items() if value is not None},
    )
    calibration = build(inputs).calibration
    assert calibration is not None
    # None stands for a blank here, so a limit that she lifted goes back in her own word.
    kept = {name: "none" if value is None else value for name, value in kept.items()}
    scores = None
    if learned.holdout:
        scores = {n: getattr(learned.holdout, n) for n in ("model", "logit", "mean", "periods")}
    warnings = [
        *cautions.about_the_sales(past, planned),
        *cautions.about_the_range(past, planned, listed),
        *about_the_season(planned, brief, learned, inputs),
        *overview.about_promotions(planned, learned, weeks),
        *answers.about_customers(brief, learned),
        *answers.about_nesting(planned, brief, learned),
        *answers.about_price(learned),
        *answers.about_her_answers(brief, inputs),
        *about_accuracy(learned),
        *past.warnings,
        *planned.inputs.warnings,
    ]
    return Fit(
        products=_products(inputs, past),
        nests=_nests(inputs),
        settings=fitted | {name: kept[name] for name in kept if name not in fitted},
        report=report(planned, brief, learned, inputs, calibration),
        holdout=scores,
        warnings=warnings,
        summary=[
            *overview.of_units(past, planned, brief, inputs),
            *overview.of_new_products(planned, traits, learned),
            *overview.of_what_is_left_out(past, planned, learned, weeks, inputs),
            *answers.summary(learned, calibration),
        ],
        comparison=overview.comparison(past, planned, traits, learned, inputs),
        weeks=weeks.table(inputs),
        limits=_limits(inputs),
        statement=[*past.statement, *(given.statement if listed else ())],
        _passed_on=_passed_on(inputs),
    )


def has_gaps(products: Any, settings: Any, **tables: Any) -> bool:
    """Whether a product has no units. A list that cannot be read has none."""
    try:
        given = read_inputs(products, settings=settings, for_fit=True, **tables)
    except InputError:
        return False
    return bool(np.isnan(given.numbers["units"]).any())


def _brief(past: History, planned: Range, traits: Traits) -> Brief:
    inputs, sources, offered = planned.inputs, planned.sources, planned.source >= 0
    # Only the line's nests and costs are used, so any units will do, and no sale is sized by them.
    left_out = (*ANSWERS, "markdowns", "markdown_clears", "markdown_take_up", "sale_weeks")
    unanswered = replace(
        inputs,
        numbers={**inputs.numbers, "units": np.ones(len(inputs))},
        settings={name: value for name, value in inputs.settings.items() if name not in left_out},
        promotions=None,
        limits=(),
    )
    on_sale = _selling_weeks(planned)
    weeks, price, basis = on_sale.shape[1], inputs.numbers["price"], inputs.setting("share_basis")
    shares = 1 / weeks if inputs.weeks is None else inputs.weeks[inputs.nest]
    window_share = (shares * on_sale).sum(axis=1)
    dearness = units_per_choice(planned.source_price, basis) / units_per_choice(price, basis)
    in_stores = carried(past, planned)
    offer = Offer(
        source=planned.source[offered],
        price=planned.source_price[offered],
        uplift=sources.uplift[offered],
        periods=weeks,
        on_sale=on_sale[offered],
        window_share=None if inputs.weeks is None else window_share[offered],
        dearness=dearness[offered],
        carried=None if in_stores is None else in_stores[:, offered],
    )
    strangers = sources.new & ~offered
    own_units = np.where(sources.kept, np.nan_to_num(inputs.numbers["units"]), np.nan)
    own_units[strangers] = (sources.uplift * window_share)[strangers]
    forecasts = (sources.new | sources.borrows).any() or traits.described.reach.any()
    return Brief(
        line=build(unanswered).problem.line,
        price=price,
        own_units=own_units,
        offer=offer,
        share_basis=basis,
        described=traits.described if forecasts else None,
        strangers=strangers,
        **{name: inputs.settings.get(name) for name in ANSWERS},
    )


def _selling_weeks(planned: Range) -> Flags:
    """By product and week of the season."""
    inputs = planned.inputs
    weeks = inputs.season_length or planned.panel.periods
    first, last = inputs.numbers["first_week"], inputs.numbers["last_week"]
    for at in np.flatnonzero(first > weeks)[:1]:
        raise InputError(
            f"{cell(inputs, 'first_week', at)} is {first[at]:g}, but the season has {weeks} "
            f"weeks. Count from its first week, or type {label('season_length')} in Settings."
        )
    return phasing(np.ones((len(inputs), weeks)), first_weeks(inputs).clip(max=weeks), last) > 0


def _kept_settings(given: Inputs, brief: Brief, learned: Learned, weeks: Weeks) -> dict[str, Any]:
    """Hers, but for those that only steer a fit, and with what a plan from it needs."""
    kept = {n: v for n, v in given.settings.items() if SETTINGS[n].use not in ("fit", "read")}
    repeats = np.isfinite(given.numbers["repeat_weeks"]).any()
    dated = repeats or weeks.discounts.any() or given.setting("sale_weeks")
    if dated or not brief.offer.window.all():
        kept["season_length"] = brief.offer.periods
    if "pricing" in kept and learned.evidence.price.verdict is Verdict.CONTRADICTS:
        kept["pricing"] = "fixed"
    return kept


def _held_out(inputs: Inputs, periods: int) -> int:
    asked = inputs.setting("holdout")
    if asked is None:
        return min(USUAL_HOLDOUT, periods // 4)
    if asked and asked > periods - 2:
        raise InputError(
            f"{inputs.places.setting('holdout')} is {asked}, but the history has only {periods} "
            f"periods, and 2 must be left to fit. Type at most {max(periods - 2, 0)}."
        )
    return int(asked)


def _rounded(units: Array) -> Array:
    return np.where(units >= 100, np.round(units), np.round(units, 2))


def _forecast_error(planned: Range, learned: Learned) -> Array:
    """The fitted error, widened for what no history shows, and never below one that she gave."""
    inputs, sources = planned.inputs, planned.sources
    unaided = SETTINGS["forecast_error"].defaults["planner"]
    unseen = np.hypot(_UNFORESEEN, unaided * sources.borrows)
    fitted = np.hypot(_FURTHER * learned.forecast_error, unseen)
    if learned.forecast is not None:
        fitted = np.where(sources.new, np.minimum(learned.forecast.error, _MOST_ERROR), fitted)
    hers = replace(inputs, settings={"forecast_error": 0.0, **inputs.settings})
    fitted = np.fmax(np.round(fitted, 3), hers.by_product("forecast_error"))
    return np.where(sources.kept, inputs.by_product("forecast_error"), fitted)


def _products(inputs: Inputs, past: History) -> pd.DataFrame:
    described = dict(zip(past.products, past.descriptions, strict=True))
    columns: dict[str, Any] = {**inputs.numbers, **inputs.texts}
    columns["product"] = inputs.products
    columns["nest"] = [inputs.nests[nest] for nest in inputs.nest]
    columns["description"] = tuple(
        text or described.get(product, "")
        for product, text in zip(inputs.products, inputs.texts["description"], strict=True)
    )

    def wanted(name: str) -> bool:
        values = columns[name]
        filled = np.isfinite(values).any() if isinstance(values, np.ndarray) else any(values)
        return name == "cost" or (bool(filled) and BY_PRODUCT[name].use != "fit")

    names = dict.fromkeys([*_FIRST_COLUMNS, *BY_PRODUCT])
    ours = {name: np.array(columns[name]) for name in names if wanted(name)}
    hers = {name: each.shown for name, each in inputs.own.items() if any(each.texts)}
    return pd.DataFrame(ours | {name: hers[name] for name in hers if name not in ours})


def _nests(inputs: Inputs) -> pd.DataFrame | None:
    given = {name: each for name, each in inputs.nest_numbers.items() if np.isfinite(each).any()}
    return pd.DataFrame({"nest": inputs.nests, **given}) if given else None


def _limits(inputs: Inputs) -> pd.DataFrame | None:
    rows = [[getattr(row, name) for name in LIMITS] for row in inputs.limits]
    return pd.DataFrame(rows, columns=list(LIMITS)) if rows else None


def _passed_on(inputs: Inputs) -> dict[str, list[list[Any]]]:
    """Her tables that a fit does not change, for the workbook that it writes."""
    names = [name for name in (*with_role("apart"), "Stores") if name in inputs.unread]
    return {name.lower(): rows for name in names if (rows := plain_rows(inputs.unread[name], name))}
