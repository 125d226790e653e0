"""What it would cost to keep the buy of an earlier plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from xl_emh.analysis import words
from xl_emh.analysis.compare.baseline import Row, read_baseline
from xl_emh.analysis.resolving import with_rules
from xl_emh.errors import InputError
from xl_emh.model.line import Decision
from xl_emh.model.outcome import evaluate
from xl_emh.planning.plan import Plan
from xl_emh.planning.remembered import solve_once
from xl_emh.rules.catalogue import broken
from xl_emh.rules.orders import with_best_repeat
from xl_emh.search.problem import Problem

# A share of profit that is far below the error of any forecast.
_NEAR_TIE = 1e-3


def keeping(plan: Plan, baseline: Any) -> str:
    """The baseline's range, prices and orders, valued on today's inputs."""
    if not (before := read_baseline(baseline)):
        return ""
    problem, ours = plan.case.problem, plan.solution
    line, now = problem.line, ours.decision
    if line.demand == "approx":
        line = replace(line, demand="normal")
    price, order, _ = np.array([before.get(each, Row()) for each in line.products]).T
    carry = ~np.isnan(price)
    order = np.array(np.round(order) if line.demand == "discrete" else order)
    priced = {line.products[j] for j in np.flatnonzero(~np.isnan(line.cost))}
    if gone := [each for each, row in before.items() if row.price > 0 and each not in priced]:
        return f"The old buy cannot be kept: today's line lacks {words.listed(gone, most=3)}."
    if np.allclose([price, order], [now.price, now.order], rtol=1e-9, equal_nan=True):
        return "The buy is as it was."

    old = Decision(carry, price, order)
    faults = broken(line, problem.rules, old)
    if line.terms.repeats[carry].any():
        old = with_best_repeat(line, old) if faults else _with_allowed_repeats(problem, old)
    profit = float(evaluate(line, now).profit.sum())
    change = float(evaluate(line, old).profit.sum()) - profit
    share = f" ({change / profit:+.2%})" if profit > 0 else ""
    said = f"On today's inputs, the old buy would earn {words.more_or_less(change)}{share}"
    if faults:
        return words.in_a_cell(f"{said}, and would break ", faults)
    if change > 0:
        return f"{said}, and keeps your rules. Keep it, or lower the gap limit to look further."
    return (
        f"{said}: a near tie, so you can keep it." if -change < _NEAR_TIE * profit else f"{said}."
    )


def _with_allowed_repeats(problem: Problem, old: Decision) -> Decision:
    orders = np.where(old.carry, old.order, np.nan)
    locks = {"must": old.carry, "never": ~old.carry, "set_price": old.price, "set_order": orders}
    try:
        return solve_once(with_rules(problem, **locks)).decision
    except InputError:
        return old
