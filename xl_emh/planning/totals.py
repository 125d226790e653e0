"""The summary's figures for each value of a column."""

from typing import Any

import numpy as np
import pandas as pd

from xl_emh.errors import InputError
from xl_emh.model.line import Index
from xl_emh.model.outcome import evaluate
from xl_emh.planning.figures import totals_by
from xl_emh.planning.her_plan import her_plan
from xl_emh.planning.landing import landing_months
from xl_emh.planning.plan import Plan, require_plan
from xl_emh.search.problem import Solution
from xl_emh.tables.values import cells

_BLANK = "(blank)"
# On request, by name and label.
BESIDE_HER_OWN = {
    "margin": "Margin in money",
    "your_margin": "Your margin in money",
    "your_margin_pct": "Your margin",
    "your_spend": "Your spend",
    "your_units": "Your units",
    "your_options": "Your options",
    "your_revenue": "Your revenue",
    "your_profit": "Your profit",
}


def totals(plan: Plan, by: str) -> pd.DataFrame:
    """A row for each value of a column of Products, in order of first use.

    `by` is her header or our name for it, or `landing_month`. The amounts add up to the summary's.
    """
    require_plan(plan, "totals")
    values, figures = grouped_figures(plan, by)
    frame = pd.DataFrame(figures)
    frame.insert(0, cells.text(by), values, allow_duplicates=True)
    return frame


def grouped_figures(plan: Plan, by: Any) -> tuple[list[Any], dict[str, Any]]:
    """The column's values, and a column for each of TOTALS."""
    if plan.case.inputs.is_landing_month(cells.text(by)):
        return _by_landing_month(plan)
    values, group = _groups(plan, by)
    return values, _figures(plan, plan.solution, group, len(values))


def beside_her_own(plan: Plan, by: Any) -> dict[str, Any]:
    """A column for each of BESIDE_HER_OWN."""
    by_month = plan.case.inputs.is_landing_month(cells.text(by))
    hers = her_plan(plan.case).solution
    if by_month:
        ours, figures = (_by_landing_month(plan, each)[1] for each in (plan.solution, hers))
    else:
        values, group = _groups(plan, by)
        ours, figures = (_figures(plan, each, group, len(values)) for each in (plan.solution, hers))
    for each in ours, figures:
        each["margin"] = np.nan_to_num(each["margin_pct"]) * each["revenue"]
    found = {f"your_{name}": column for name, column in figures.items()} | ours
    return {name: found[name] for name in BESIDE_HER_OWN}


def _groups(plan: Plan, by: Any) -> tuple[list[Any], Index]:
    if not (header := cells.text(by)):
        raise InputError('by is blank. Type a header of Products, such as "Supplier".')
    column = plan.case.inputs.needed_column(header, "by")
    names, group = column.groups
    first = np.unique(group, return_index=True)[1]
    values = [
        column.shown[entry] if name else _BLANK for name, entry in zip(names, first, strict=True)
    ]
    return values, group


def _figures(plan: Plan, solution: Solution, group: Index, groups: int) -> dict[str, Any]:
    outcome = evaluate(plan.case.problem.line, solution.decision)
    return totals_by(plan.case, solution, outcome, group, groups)


def _by_landing_month(
    plan: Plan, solution: Solution | None = None
) -> tuple[list[Any], dict[str, Any]]:
    """A product stands in the month of its first order, but its repeat in a month of its own."""
    solution = solution or plan.solution
    first, repeat = landing_months(plan.case.inputs, plan.case.season)
    repeats = ~np.isnat(repeat)
    months = np.union1d(first, repeat[repeats])
    figures = _figures(plan, solution, np.searchsorted(months, first), len(months))
    outcome = evaluate(plan.case.problem.line, solution.decision)
    landing = np.searchsorted(months, repeat[repeats])
    for name in "repeat_units", "reserve":
        figures[name] = np.bincount(landing, getattr(outcome, name)[repeats], len(months))
    return list(map(str, months)), figures
