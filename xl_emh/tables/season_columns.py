"""The numbers in those columns of hers that trading and stores can use."""

from typing import TYPE_CHECKING

import numpy as np

from xl_emh.model.line import Array
from xl_emh.tables.days import read_date
from xl_emh.tables.findings import Findings
from xl_emh.tables.schema.columns import FOR_SEASON
from xl_emh.tables.values import cells
from xl_emh.tables.weeks import WEEK

if TYPE_CHECKING:
    from xl_emh.tables.inputs import Inputs


def season_column(inputs: "Inputs", name: str, findings: Findings) -> Array:
    """NaN for a blank. The whole column is blank if a cell shows that it means something else."""
    blank = np.full(len(inputs), np.nan)
    if (column := inputs.kept(name)) is None:
        return blank
    values, field = column.numbers, FOR_SEASON[name]
    remedy = f"Type {field.allowed}."
    if name == "delivery_week":
        values = np.array([_week(inputs, *cell) for cell in zip(column.texts, values, strict=True)])
        remedy = "Type a week of the season, from 1, or a date if Settings has Season start."
    with np.errstate(invalid="ignore"):
        wrong = ~np.isnan(values) & ~field.admits(values)
    if not (faulty := np.flatnonzero(wrong & ~inputs.never)).size:
        return np.where(wrong, np.nan, values)
    at = int(faulty[0])
    fault = f"{column.at(at, inputs.products[at])} {cells.unreadable(column.texts[at], remedy)}"
    # Only a workbook that was made for the column can depend on it.
    in_use = {"display_min": inputs.stores, "delivery_week": inputs.limits_landing}
    if in_use.get(name):
        findings.fault(fault)
    else:
        findings.warn(f"{fault} Until then the column is not used.")
    return blank


def _week(inputs: "Inputs", text: str, number: float) -> float:
    """A date before the season is in time for week 1."""
    start = inputs.setting("season_start")
    if start and (day := read_date(text)):
        number = max((day - start).days // 7 + 1, 1)
    elif found := WEEK.fullmatch(text):
        number = int(found[1])
    return np.inf if number > (inputs.season_length or np.inf) else number
