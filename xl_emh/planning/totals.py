"""The summary's figures for each value of a column."""

from typing import Any

import numpy as np
import pandas as pd

from xl_emh.errors import InputError
from xl_emh.model.outcome import evaluate
from xl_emh.planning.figures import totals_by
from xl_emh.planning.plan import Plan, require_plan
from xl_emh.tables.values import cells

_BLANK = "(blank)"


def totals(plan: Plan, by: str) -> pd.DataFrame:
    """A row for each value of a column of Products, in order of first use.

    `by` is her header or our name for it. The amounts add up to the summary's.
    """
    require_plan(plan, "totals")
    values, figures = grouped_figures(plan, by)
    frame = pd.DataFrame(figures)
    frame.insert(0, cells.text(by), values, allow_duplicates=True)
    return frame


def grouped_figures(plan: Plan, by: Any) -> tuple[list[Any], dict[str, Any]]:
    """The column's values, and a column for each of TOTALS."""
    if not (header := cells.text(by)):
        raise InputError('by is blank. Type a header of Products, such as "Supplier".')
    column = plan.case.inputs.needed_column(header, "by")
    names, group = column.groups
    first = np.unique(group, return_index=True)[1]
    outcome = evaluate(plan.case.problem.line, plan.solution.decision)
    values = [
        column.shown[entry] if name else _BLANK for name, entry in zip(names, first, strict=True)
    ]
    return values, totals_by(plan.case, plan.solution, outcome, group, len(names))
