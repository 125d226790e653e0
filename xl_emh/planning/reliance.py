"""A plan under answers that nobody has measured: switching, and the response to price."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from xl_emh.errors import InputError
from xl_emh.fitting.judgement import at_other_walk_away
from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Array, Decision, Line
from xl_emh.model.outcome import evaluate
from xl_emh.planning.build import Case, with_customers
from xl_emh.rules.ruleset import Rules

# About the least and the most that published studies allow: docs/guides/shoppers.md.
WALK_AWAY_ENDS = (0.3, 0.8)


def profit_if_nobody_switches(case: Case, decision: Decision) -> float:
    """The same orders and prices, with each product's demand as if the whole list were on offer."""
    line = case.problem.line
    planned = mean_demand(line, decision.carry, decision.price)
    own = _ratio(demand_if_nobody_switches(case, decision), planned)
    return _profit(replace(line, units_per_choice=line.units_per_choice * own), decision)


def demand_if_nobody_switches(case: Case, decision: Decision) -> Array:
    price = np.where(decision.carry, decision.price, case.problem.rules.price)
    return mean_demand(case.problem.line, np.ones(len(price), bool), price)


def price_gains(case: Case, decision: Decision) -> dict[float, float]:
    """The plan's profit less that of its range at her prices, at each end of the evidence.

    Both are bought on today's answers, at the plan's depth, before the truth is known. An end
    that this line cannot have is left out.
    """
    if case.calibration is None:
        return {}
    line, numbers = case.problem.line, case.inputs.numbers
    her_prices = np.where(decision.carry, numbers["price"], np.nan)
    growth = _ratio(
        mean_demand(line, decision.carry, her_prices),
        mean_demand(line, decision.carry, decision.price),
    )
    order = np.maximum(np.round((decision.order + line.on_hand) * growth) - line.on_hand, 0)
    unchanged = Decision(decision.carry, her_prices, order, decision.repeat * growth)
    gains = {}
    for end in WALK_AWAY_ENDS:
        with suppress(InputError):
            shoppers = at_other_walk_away(case.calibration, numbers["price"], numbers["units"], end)
            other = with_customers(line, shoppers, case.season.growth)
            gains[end] = _profit(other, decision) - _profit(other, unchanged)
    return gains


def prices_can_move(rules: Rules) -> bool:
    """If every product keeps her price, how customers answer to price changes nothing."""
    limited = (rules.price < rules.min_price) | (rules.price > rules.max_price)
    shared = any(
        np.ptp(rules.price[rules.style == style]) > 0 for style in set(rules.style.tolist()) - {-1}
    )
    listed = rules.price_endings or rules.price_points
    locked = ~np.isnan(rules.set_price)
    return bool(rules.pricing != "fixed" or listed or shared or (limited | locked).any())


def _profit(line: Line, decision: Decision) -> float:
    return float(evaluate(line, decision).profit.sum())


def _ratio(new: Array, old: Array) -> Array:
    return np.divide(new, old, out=np.ones(len(old)), where=old > 0)
