"""One what-if, solved, and its row of figures beside today's plan."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from xl_emh.analysis import words
from xl_emh.analysis.resolving import Difference, OutOfTime, Resolver
from xl_emh.analysis.sweep.notes import blame, new_warnings, why_no_effect
from xl_emh.errors import InputError
from xl_emh.model.outcome import evaluate
from xl_emh.model.paper import Assortments, departures
from xl_emh.planning.build import Case
from xl_emh.planning.figures import SUMMARY
from xl_emh.planning.plan import Plan
from xl_emh.wording import LONGEST, fitting, named

FIGURES = (
    "profit", "profit_change", *(name for name in SUMMARY if name != "profit"),
    "lower_bound", "upper_bound", "same_buy_profit", "added", "dropped", "note", "warnings",
)  # fmt: skip
_TEXTS = ("status", "proof", "added", "dropped", "note", "warnings")
_MORE = "Type the change to see all its warnings."


@dataclass(frozen=True)
class Point:
    """A value of a sweep, or a scenario's name. Without a plan, `note` says why."""

    value: Any
    plan: Plan | None = None
    note: str = ""
    breach: str = ""  # the rules of this point that today's buy would break

    @property
    def is_refused(self) -> bool:
        return self.plan is None and self.note != words.CUT_SHORT


def solved_point(value: Any, case: Callable[[], Case], resolver: Resolver, note: str) -> Point:
    """The very solve that typing the change gives: it starts from no other plan."""
    try:
        resolver.check_time()
        changed = case()
        return Point(value, Plan(changed, resolver.solve(changed.problem)), note)
    except OutOfTime:
        return Point(value, note=words.CUT_SHORT)
    except InputError as error:
        return Point(value, note=error.faults[0])


def points_frame(today: Plan, points: Sequence[Point], first: str) -> pd.DataFrame:
    """The points' values under the header `first`, then FIGURES."""
    rows = [_row(today, point) for point in points]
    columns: dict[str, Any] = {first: [point.value for point in points]}
    for name in FIGURES:
        entries = [row.get(name) for row in rows]
        columns[name] = [e or "" for e in entries] if name in _TEXTS else np.array(entries, float)
    return pd.DataFrame(columns)


def _row(today: Plan, point: Point) -> dict[str, Any]:
    if (plan := point.plan) is None:
        return {"note": point.note}
    line, before = plan.case.problem.line, today.solution.decision
    change = Difference.between(plan.solution, today.solution)
    row = {**plan.summary, **_paper_bounds(plan)}
    if line.demand == today.case.problem.line.demand:
        row["same_buy_profit"] = evaluate(line, before).profit.sum()
    carry = plan.solution.decision.carry
    for name, which in ("added", carry & ~before.carry), ("dropped", before.carry & ~carry):
        row[name] = named(line.products, which, most=5, longest=40)
    said = {"note": _note(today, plan, point, change), "warnings": " ".join(plan.warnings)}
    return row | {"profit_change": change.amount} | said


def _note(today: Plan, plan: Plan, point: Point, change: Difference) -> str:
    """As much as fits in a cell, the cause first."""
    if plan is today:
        return point.note
    doubt = words.WITHIN_THE_GAP if change.amount and not change.is_clear else ""
    cause = blame(today, plan)
    blamed = cause.partition(" causes ")[0]
    warnings = [each.text for each in new_warnings(today, plan)]
    warnings = [each for each in warnings if not (blamed and each.startswith(blamed))]
    sentences = [point.note or why_no_effect(today, plan), cause, doubt, point.breach, *warnings]
    if all(warning in fitting(sentences) for warning in warnings):
        return fitting(sentences)
    note = fitting(sentences, LONGEST - len(_MORE) - 1)
    return f"{note} {_MORE}".strip()


def _paper_bounds(plan: Plan) -> dict[str, float]:
    """Equations (19), (12) and (18) for the plan's set, where the paper's case holds."""
    line, rules, decision = plan.case.problem.line, plan.case.problem.rules, plan.solution.decision
    margin, carry = plan.solution.unit_margin, decision.carry
    if margin is None or not carry.any() or rules.shapes_orders or departures(line, carry):
        return {}
    if not np.allclose((decision.price - line.cost)[carry], margin):
        return {}
    candidates = replace(line, cost=np.where(rules.never, np.nan, line.cost))
    chosen, at = Assortments.of(candidates, carry), np.array(margin)
    found = (*chosen.profit_bounds(at), chosen.approx_profit(at))
    return dict(
        zip(("lower_bound", "upper_bound", "approx_profit"), map(float, found), strict=True)
    )
