"""The rows of Limits, as she typed them."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.names import Names
from xl_emh.tables.layout.table import Table
from xl_emh.tables.schema.columns import MEASURES
from xl_emh.tables.side_table import side_table, text_of
from xl_emh.tables.values import cells
from xl_emh.tables.values.numbers import decimal_mark, marks_in, numerals, read_number
from xl_emh.tables.values.numerals import numeral

_MEASURES = Names(MEASURES)
_OF_HER_COLUMN = replace(MEASURES["units"], low=None)
_ROUND_THOUSANDS = re.compile(r"\d([.,])\d00\b")


@dataclass(frozen=True)
class LimitRow:
    """`measure` is one of MEASURES or her header. A figure is a number, a header or None."""

    measure: str
    by: str
    name: str
    min: float | str | None
    max: float | str | None
    if_bought: bool
    place: str


def read_limits(grid: Grid, findings: Findings, marks: set[str]) -> tuple[LimitRow, ...]:
    """A row with neither a min nor a max sets no limit, as a blank sets no rule."""
    if (table := side_table(grid, "Limits", findings)) is None:
        return ()
    sides = [table.columns[side] for side in ("min", "max") if side in table.columns]
    if not sides:
        findings.fault(f"{table.title}: there is no min or max column. Add one, with its header.")
    own = set().union(*(marks_in(numerals(column.raw, column.tidy)) for column in sides))
    rows = (_row(table, entry, decimal_mark(own, marks), findings) for entry in range(len(table)))
    return tuple(filter(None, rows))


def measure_named(text: str) -> str:
    """Our name for a measure, or the text itself if it is none of ours."""
    match = _MEASURES.match(text.replace("%", ""))
    return match.field.name if match and not match.qualifier and match.scale == 1 else text


def read_figure(
    measure: str, cell: Any, mark: str | None, scale: float = 1.0
) -> tuple[float | str | None, str]:
    """A min or a max, and the end of the message if it has a fault."""
    tidy = cells.text(cell)
    if not tidy or tidy.casefold() in cells.NO_VALUE:
        return None, ""
    if isinstance(cell, str) and numeral(tidy) is None and not cells.is_error(tidy):
        return tidy, ""
    field = MEASURES.get(measure, _OF_HER_COLUMN)
    if field.kind == "share":
        mark, scale = "," if "," in tidy else ".", 1.0
    elif scale == 1 and (thousands := _ROUND_THOUSANDS.search(tidy)) and isinstance(cell, str):
        # A cap of 328,000 is never 328.
        mark = mark or ("." if thousands[1] == "," else ",")
    value, fault, _ = read_number(field, cell, tidy, mark, scale)
    return None if fault or math.isnan(value) else value, fault


def _row(table: Table, entry: int, mark: str | None, findings: Findings) -> LimitRow | None:
    measure, by, name, bought = (
        text_of(table, key, entry) for key in ("measure", "by", "name", "if_bought")
    )
    measure, figures = measure_named(measure), {}
    for side in ("min", "max"):
        if column := table.columns.get(side):
            cell = column.raw[column.codes[entry]]
            figures[side], fault = read_figure(measure, cell, mark, column.match.scale)
            if fault:
                findings.fault(f"{table.at(side, entry)} {fault}")
    low, high = figures.get("min"), figures.get("max")
    if low is None and high is None:
        return None
    if not measure:
        findings.fault(
            f"{table.at('measure', entry)} is blank. "
            f"Type {', '.join(MEASURES)} or the header of a number column."
        )
        return None
    if bought and cells.yes_or_no(bought) is None:
        findings.fault(
            f"{table.at('if_bought', entry)} {cells.unreadable(bought, 'Type yes or no.')}"
        )
    place = f"{table.title}, {table.row_list([entry])}"
    return LimitRow(measure, by, name, low, high, bool(cells.yes_or_no(bought)), place)
