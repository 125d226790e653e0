"""What if: the plan solved again for each value of one input."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from xl_emh.analysis.resolving import Resolver
from xl_emh.analysis.sweep.changes import changed_case, read_change
from xl_emh.analysis.sweep.points import FIGURES, points_frame, solved_point
from xl_emh.analysis.sweep.tornado import tornado
from xl_emh.analysis.sweep.usual_values import usual_values
from xl_emh.errors import InputError
from xl_emh.planning.plan import Plan, require_plan
from xl_emh.tables.values import cells

COLUMNS = ("value", *FIGURES)
_MOST_VALUES = 1000


def sweep(
    plan: Plan, vary: str, values: Any = None, product_or_nest: Any = None, by: Any = None
) -> pd.DataFrame:
    """A row of the summary's figures for each value, in the order given.

    `vary` is a setting, a column, or a limit such as `max spend`. With `_change` after it each
    value is added, and with `_change_pct` each is a share to add. It may also be `options`,
    `price_level`, or `assumptions` for the tornado. Without `values`, about ten around today's are
    taken. With `by`, `product_or_nest` is a value in that column of Products.
    """
    require_plan(plan, "sweep")
    given = _as_list(values)
    if is_tornado(vary):
        if given or cells.text(product_or_nest) or cells.text(by):
            raise InputError("assumptions chooses its own values. Leave out the other arguments.")
        return tornado(plan)
    change = read_change(plan.case.inputs, vary, product_or_nest, by)
    resolver, points = Resolver(plan.case.problem.time_limit), []
    for value in given or usual_values(plan, change):
        case = partial(changed_case, plan.case, [(change, value)])
        point = solved_point(value, case, resolver, change.caution(plan.case.inputs, value))
        if point.plan:
            point = replace(point, value=change.as_read(point.plan.case, value))
        points.append(point)
    if all(point.is_refused for point in points):
        first = points[0]
        raise InputError(f"No value gives a plan. At {cells.text(first.value)}: {first.note}")
    # A value of our own choosing that her inputs rule out is no fault of hers.
    return points_frame(plan, [p for p in points if given or not p.is_refused], "value")


def is_tornado(vary: Any) -> bool:
    return cells.normal_name(cells.text(vary)) == "assumptions"


def _as_list(values: Any) -> list[Any]:
    if values is None:
        return []
    given = [values] if isinstance(values, str) or not isinstance(values, Iterable) else [*values]
    if len(given) > _MOST_VALUES:
        raise InputError(f"values has {len(given):,} entries. Give at most {_MOST_VALUES:,}.")
    return given
