"""Checked input becomes the problem that the search solves."""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.fitting.judgement import Calibration, calibrate, units_per_choice
from xl_emh.model.line import Array, Index, Line
from xl_emh.model.stock.ladder import Ladder
from xl_emh.planning.displays import display_rules
from xl_emh.planning.landing import landing_months
from xl_emh.planning.season import Season, in_season, season_of
from xl_emh.rules.ruleset import ORDER_RULES, PRICE_RULES, Rules
from xl_emh.search.problem import Problem
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.side.limits import landing_limits, limits_of

_CHOICE_PARAMETERS = ("alpha", "beta", "units_per_choice", "mu2", "mu1", "v0", "customers")


@dataclass(frozen=True, eq=False)
class Case:
    """An input and its problem. `calibration` is None in the paper's form."""

    inputs: Inputs
    problem: Problem
    calibration: Calibration | None
    season: Season


def build(
    inputs: Inputs, calibration: Calibration | None = None, ladder: Ladder | None = None
) -> Case:
    """The case for `inputs`. A calibration holds its customers still, and a ladder its take-up."""
    line, rules = _line(inputs), _rules(inputs)
    fresh = inputs.form == "planner" and calibration is None
    calibration = _calibrated(inputs, line) if fresh else calibration
    line = with_customers(line, calibration.line if calibration else None)
    season = season_of(inputs, line, rules, ladder)
    seasonal = in_season(inputs, line, rules, season)
    if fresh and seasonal is not line:
        # The sale and the repeats move the price answer at which today's prices are right.
        calibration = _calibrated(inputs, seasonal)
    search = {name: inputs.setting(name) for name in ("method", "gap_limit", "time_limit")}
    if inputs.limits_landing:
        by_month = landing_limits(inputs, *landing_months(inputs, season))
        rules = replace(rules, limits=(*rules.limits, *by_month))
    line = with_customers(seasonal, calibration.line if calibration else None, season.growth)
    problem = Problem(line, rules, **search)
    return Case(inputs, problem, calibration, season)


def _calibrated(inputs: Inputs, line: Line) -> Calibration:
    return calibrate(
        line,
        inputs.numbers["price"],
        inputs.numbers["units"],
        share_basis=inputs.setting("share_basis"),
        stay_in_nest=inputs.settings.get("stay_in_nest"),
        walk_away=inputs.settings.get("walk_away"),
        units_lost_at_10pct=inputs.settings.get("units_lost_at_10pct"),
    )


def with_customers(line: Line, shoppers: Line | None, growth: Array | float = 1.0) -> Line:
    """`shoppers` buy her forecast, which promotions raise by `growth`."""
    if shoppers is None:
        return line
    choice = {name: getattr(shoppers, name) for name in _CHOICE_PARAMETERS}
    choice["units_per_choice"] = choice["units_per_choice"] * growth
    return replace(line, **choice, calibrated=True)


def _line(inputs: Inputs) -> Line:
    """In the planner's form the choice parameters are blank here, until they are calibrated."""
    numbers = inputs.numbers
    return Line(
        products=inputs.products,
        nests=inputs.nests,
        nest=inputs.nest,
        alpha=numbers["alpha"],
        beta=inputs.by_product("price_sensitivity"),
        units_per_choice=units_per_choice(numbers["price"], inputs.setting("share_basis")),
        forecast_error=inputs.by_product("forecast_error"),
        cost=numbers["cost"],
        salvage=inputs.by_product("salvage"),
        line_cost=np.nan_to_num(numbers["line_cost"]),
        on_hand=np.nan_to_num(numbers["on_hand"]),
        mu2=inputs.by_nest("mu2"),
        mu1=inputs.setting("mu1"),
        v0=inputs.setting("v0"),
        customers=inputs.setting("customers"),
        net_price_factor=inputs.setting("net_price_factor") / (1 + inputs.setting("tax_rate")),
        return_rate=inputs.by_product("return_rate"),
        demand=inputs.setting("demand"),
    )


def _rules(inputs: Inputs) -> Rules:
    for_line = (
        "pricing",
        "unit_margin",
        "max_price_change",
        "budget",
        "min_options",
        "max_options",
    )
    named = {name: inputs.setting(name) for name in for_line}
    named |= {name: inputs.numbers[name] for name in ("price", *PRICE_RULES, *ORDER_RULES)}
    return Rules(
        must=np.array(inputs.texts["carry"]) == "must",
        never=inputs.never,
        style=_style_numbers(inputs.texts["style"]),
        nest_min_options=inputs.nest_numbers["min_options"],
        nest_max_options=inputs.nest_numbers["max_options"],
        price_endings=tuple(inputs.setting("price_endings") or ()),
        price_points=tuple(inputs.setting("price_points") or ()),
        limits=limits_of(inputs),
        added=display_rules(inputs),
        **named,
    )


def _style_numbers(styles: tuple[str, ...]) -> Index:
    numbers = {"": -1}
    return np.array([numbers.setdefault(s.casefold(), len(numbers) - 1) for s in styles], np.intp)
