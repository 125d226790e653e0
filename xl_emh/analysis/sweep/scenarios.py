"""Named sets of changes, solved side by side with today's plan."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from xl_emh.analysis.resolving import Resolver
from xl_emh.analysis.sweep.changes import Change, changed_case, read_change
from xl_emh.analysis.sweep.points import FIGURES, Point, points_frame, solved_point
from xl_emh.errors import InputError
from xl_emh.model.outcome import evaluate
from xl_emh.planning.plan import Plan, require_plan
from xl_emh.planning.sign_off import in_words, signed_rules
from xl_emh.rules.catalogue import broken
from xl_emh.rules.limit import Limit
from xl_emh.tables.formats.sources import as_grid
from xl_emh.tables.side.scenarios import ScenarioRow, read_scenarios
from xl_emh.tables.values import cells
from xl_emh.wording import listed

COLUMNS = ("scenario", *FIGURES)
TODAY = "Today"


def scenarios(plan: Plan, table: Any = None, figure: str | None = None) -> pd.DataFrame:
    """A row for today's plan, then one for each scenario, with the columns of a sweep.

    `table` is a DataFrame or a path; without it, the Scenarios of the plan's own input. `figure`
    may be `orders` or `limits`, with a column for each scenario, or `changes` to the range.
    """
    require_plan(plan, "scenarios")
    grid = (
        plan.case.inputs.unread.get("Scenarios") if table is None else as_grid(table, "Scenarios")
    )
    if grid is None:
        raise InputError("There is no Scenarios table. Give one, with scenario, vary and value.")
    if figure and figure not in PARTS:
        raise InputError(f"figure {cells.unreadable(str(figure), f'Use {PART_NAMES}.')}")
    points = _solved(plan, read_scenarios(grid))
    if figure:
        return PARTS[figure](plan, points)
    return points_frame(plan, [_with_breaches(plan, point) for point in points], "scenario")


def _with_breaches(today: Plan, point: Point) -> Point:
    """What today's buy would earn is no option where the scenario's rules forbid that buy."""
    if point.plan is None or point.plan is today:
        return point
    problem = point.plan.case.problem
    if faults := broken(problem.line, problem.rules, today.solution.decision):
        return replace(point, breach=f"Today's buy would break {listed(faults, 2)}.")
    return point


# The parts of one answer stand in several cells of a sheet.
@lru_cache(maxsize=2)
def _solved(plan: Plan, rows: tuple[ScenarioRow, ...]) -> list[Point]:
    inputs, faults = plan.case.inputs, []
    changes: dict[str, list[tuple[Change, Any]]] = {}
    for row in rows:
        try:
            change = read_change(inputs, row.vary, row.name, row.by, name_is="name")
            changes.setdefault(row.scenario, []).append((change, row.value))
        except InputError as error:
            faults += [f"{row.place}: {fault}" for fault in error.faults]
    if faults:
        raise InputError(*faults)
    resolver, points = Resolver(plan.case.problem.time_limit), [Point(TODAY, plan)]
    for name, its in changes.items():
        cautions = dict.fromkeys(change.caution(inputs, value) for change, value in its)
        case = partial(changed_case, plan.case, its)
        points.append(solved_point(name, case, resolver, " ".join(filter(None, cautions))))
    return points


def _side_by_side(labels: dict[str, Any], points: Sequence[Point], columns: list[Any]) -> Any:
    frame = pd.DataFrame(dict(enumerate([*labels.values(), *columns])))
    return frame.set_axis([*labels, *(point.value for point in points)], axis=1)


def _orders(today: Plan, points: Sequence[Point]) -> pd.DataFrame:
    inputs = today.case.inputs
    labels = {"product": inputs.products, "description": inputs.texts["description"]}
    none = np.full(len(inputs), np.nan)
    orders = [point.plan.solution.decision.order if point.plan else none for point in points]
    return _side_by_side(labels, points, orders)


def _limits(today: Plan, points: Sequence[Point]) -> pd.DataFrame:
    """Today's limits with their min and max, then those that only a scenario has."""
    limits: dict[tuple[str, ...], Limit] = {}
    for plan in filter(None, (point.plan for point in points)):
        for rule in signed_rules(plan.case, plan.solution):
            if limit := rule.limit:
                key = limit.by, limit.name, limit.column or limit.measure
                unset = replace(limit, low=-np.inf, high=np.inf)
                known = limits.get(key, unset)
                ends = limit if plan is today else unset
                limits[key] = replace(
                    known, low=max(known.low, ends.low), high=min(known.high, ends.high)
                )
    labels: dict[str, Any] = {
        name: [key[at] for key in limits] for at, name in enumerate(("by", "name", "measure"))
    }
    for name, end in ("min", "low"), ("max", "high"):
        figures = np.array([getattr(limit, end) for limit in limits.values()], float)
        labels[name] = np.where(np.isfinite(figures), figures, np.nan)
    return _side_by_side(labels, points, [_values(list(limits.values()), p.plan) for p in points])


def _values(limits: list[Limit], plan: Plan | None) -> list[float]:
    if plan is None:
        return [np.nan] * len(limits)
    line, decision = plan.case.problem.line, plan.solution.decision
    outcome = evaluate(line, decision)
    return [limit.value(line, decision, outcome) for limit in limits]


def _changes(today: Plan, points: Sequence[Point]) -> pd.DataFrame:
    """What comes in and goes out, the largest order first."""
    inputs, before, rows = today.case.inputs, today.solution.decision, []
    for point in points:
        after = point.plan.solution.decision if point.plan else before
        moved = np.flatnonzero(after.carry != before.carry)
        for j in sorted(moved, key=lambda j: (before.carry[j], -before.order[j] - after.order[j])):
            change = "In" if after.carry[j] else "Out"
            labels = inputs.products[j], inputs.texts["description"][j]
            rows.append((point.value, *labels, change, before.order[j], after.order[j]))
    header = ["scenario", "product", "description", "change", "order_today", "order"]
    return pd.DataFrame(rows, columns=header)


PARTS: dict[str, Callable[[Plan, Sequence[Point]], pd.DataFrame]] = {
    "orders": _orders,
    "limits": _limits,
    "limits_in_words": lambda today, points: in_words(_limits(today, points)),
    "changes": _changes,
}
PART_NAMES = ", ".join(PARTS)
