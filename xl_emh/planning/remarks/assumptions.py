"""The defaults that stood in for her blanks, where they play a part in this plan."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from xl_emh.planning.build import Case
from xl_emh.planning.figures import ANSWERS, SUMMARY
from xl_emh.planning.reliance import prices_can_move
from xl_emh.search.problem import Solution
from xl_emh.tables.schema.settings import SETTINGS

ASSUMPTION_HEADER = ("assumption", "value", "note")
Row = tuple[str, Any, str]

_ASK_FOR_TAX = "Does your ticket include sales tax? If so type it, or every margin is too high."
_FLAT_WEEKS = "Demand is spread evenly over the season. Fill in Weeks if it is not."
_ONE_REPEAT = "The plan values one repeat for a product. That is cautious, as you may place more."


def assumptions(case: Case, solution: Solution) -> list[Row]:
    """Rows of label, value and note. A number among the values is a share."""
    rows = [
        (SETTINGS[name].label, value, SETTINGS[name].help)
        for name, value in _defaults(case, solution)
        if name not in case.inputs.settings and value is not None
    ]
    return [*rows, *_about_the_season(case, solution), *_about_the_price_answer(case)]


def has_tax(case: Case) -> bool:
    """Whether she has said what her tickets include."""
    settings = case.inputs.settings
    return case.inputs.form == "paper" or "tax_rate" in settings or "net_price_factor" in settings


def _defaults(case: Case, solution: Solution) -> Iterator[tuple[str, Any]]:
    inputs, rules = case.inputs, case.problem.rules
    live = ~rules.never
    blank_error = np.isnan(inputs.numbers["forecast_error"])
    blank_error &= np.isnan(inputs.nest_numbers["forecast_error"])[inputs.nest]
    moves = prices_can_move(rules)
    switches = moves or not solution.decision.carry.all()
    repeats = bool(np.isfinite(case.season.before).any())
    plays_a_part = {
        "pricing": True,
        "max_price_change": rules.pricing != "fixed" or rules.price_endings or rules.price_points,
        "forecast_error": (blank_error & live).any(),
        "salvage_rate": np.isnan(inputs.numbers["salvage"][live]).any(),
        "share_basis": inputs.form == "planner" and switches,
        "demand": inputs.form == "paper",
        "stay_in_nest": switches,
        "walk_away": switches,
        "units_lost_at_10pct": moves,
        "read_reveals": repeats,
    }
    for name, plays in plays_a_part.items():
        if plays and name in ANSWERS:
            yield name, getattr(case.calibration, name, None)
        elif plays and SETTINGS[name].kind == "choice":
            yield name, SETTINGS[name].words[inputs.setting(name)]
        elif plays:
            yield name, inputs.setting(name)
    if repeats:
        yield "read_weeks", f"{inputs.setting('read_weeks'):g} weeks"


def _about_the_season(case: Case, solution: Solution) -> Iterator[Row]:
    inputs, season = case.inputs, case.season
    if not has_tax(case):
        yield SETTINGS["tax_rate"].label, 0.0, _ASK_FOR_TAX
    by_lift = bool(season.sale.discounts) and not inputs.setting("markdown_clears")
    if season.sale.discounts and not inputs.setting("markdown_take_up"):
        take_up = " ".join(f"{share:.1%}" for share in season.sale.take_up)
        source = "weeks and its lift, averaged over the line" if by_lift else "share to clear"
        note = f"What each step can sell, as a share of full-price demand, from its {source}."
        yield SETTINGS["markdown_take_up"].label, take_up, note
    by_lift &= not inputs.setting("markdown_take_up")
    promoted = bool(np.any(season.growth != 1))
    blank = np.isnan(inputs.by_product("markdown_lift"))
    if season.calendar and (by_lift or promoted) and blank.any():
        lift = SETTINGS["markdown_lift"]
        yield lift.label, f"{season.calendar.lift[blank][0]:.2g} times", lift.help
    repeats = np.isfinite(season.before).any()
    if inputs.weeks is None and (repeats or by_lift or promoted):
        yield "Phasing", "even", _FLAT_WEEKS
    if inputs.setting("repeat_again") and solution.decision.repeat.any():
        yield "Repeats", "one", _ONE_REPEAT


def _about_the_price_answer(case: Case) -> Iterator[Row]:
    if case.calibration and prices_can_move(case.problem.rules):
        for name in "neutral_units_lost", "single_style_units_lost":
            yield SUMMARY[name].label, getattr(case.calibration, name), SUMMARY[name].help
