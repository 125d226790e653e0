"""The values that a sweep takes when she gives none: at most 11, rising, around the plan."""

import numpy as np

from xl_emh.analysis.sweep.changes import Change
from xl_emh.analysis.sweep.vary import Vary
from xl_emh.analysis.sweep.vary_limit import VaryLimit
from xl_emh.errors import InputError
from xl_emh.model.line import Array
from xl_emh.planning.plan import Plan
from xl_emh.tables.schema.columns import BY_PRODUCT
from xl_emh.tables.schema.settings import SETTINGS

_STEPS: Array = np.linspace(-5, 5, 11)


def usual_values(plan: Plan, change: Change) -> list[float]:
    values = _around(plan, change) if isinstance(change, Vary) else _around_limit(plan, change)
    return sorted({float(f"{value:.12g}") for value in values})


def _around_limit(plan: Plan, vary: VaryLimit) -> Array:
    if vary.how == "scale":
        return 0.04 * _STEPS
    if len(today := vary.today(plan.case.inputs)) != 1:
        raise InputError("values is blank, and the limit has no one number to go by. Give some.")
    centre = today.pop()
    step = 0.01 if vary.measure == "intake_margin_pct" else 0.05 * centre
    step = max(round(step), 1) if vary.measure == "options" else step
    return step * _STEPS + centre * (vary.how == "set")


def _around(plan: Plan, vary: Vary) -> Array:
    rows = vary.rows(plan.case.inputs)
    if vary.how == "scale":
        return 0.04 * _STEPS
    if vary.name == "price_level":
        return 1 + 0.04 * _STEPS
    if vary.how == "set" and vary.name in ("options", "max_options"):
        most = int((rows & ~plan.case.problem.rules.never).sum())
        carried = int(plan.solution.decision.carry[rows].sum())
        counts = np.round(np.linspace(min(max(carried // 2, 1), max(most - 10, 1)), most, 11))
        # The plan's own count takes the place of its nearest neighbour.
        counts[np.abs(counts - carried).argmin()] = carried
        return counts
    centre = _centre(plan, vary)
    if not centre:
        raise InputError("values is blank, and that input has no one number to go by. Give some.")
    if vary.how == "add":
        return abs(centre) * 0.04 * _STEPS
    field = (BY_PRODUCT | SETTINGS)[vary.name]
    values = centre * (1 + (0.15 if vary.name == "unit_margin" else 0.1) * _STEPS)
    values = np.round(values) if vary.is_whole else values
    return values[field.admits(values)]


def _centre(plan: Plan, vary: Vary) -> float | None:
    rows, decision = vary.rows(plan.case.inputs), plan.solution.decision
    if vary.name == "budget":
        return plan.summary["budget"] or plan.summary["spend"]
    if vary.name == "unit_margin":
        if plan.case.problem.rules.pricing != "equal_margin":
            raise InputError("A unit margin goes with an equal margin only. Vary Price level.")
        return plan.summary["unit_margin"]
    chosen = {"set_price": decision.price, "set_order": decision.order}
    today = chosen.get(vary.name, vary.today(plan.case))
    if today is None:
        return None
    today = today[rows] if vary.name in BY_PRODUCT else today
    if np.isnan(today).any() or (vary.how == "set" and np.ptp(today) > 0):
        return None
    return float(today.mean())
