"""The rows of Limits, as she typed them."""

from dataclasses import dataclass, replace
from typing import Any

from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.names import Names
from xl_emh.tables.schema.columns import MEASURES
from xl_emh.tables.side_table import Rows, side_table
from xl_emh.tables.typed import read_cell
from xl_emh.tables.values import cells
from xl_emh.tables.values.numbers import decimal_mark, marks_in, numerals
from xl_emh.tables.values.numerals import numeral

_MEASURES = Names(MEASURES)
_OF_HER_COLUMN = replace(MEASURES["units"], low=None)
MEASURE_REMEDY = (
    f"Type {', '.join(each.label for each in MEASURES.values())} or the header of a number column."
)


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
    if (rows := side_table(grid, "Limits", findings)) is None:
        return ()
    raw = rows.cells("min") + rows.cells("max")
    mark = decimal_mark(marks_in(numerals(raw, map(cells.text, raw))), marks)
    measures = list(map(measure_named, rows.texts("measure")))
    columns = (
        measures,
        rows.texts("by"),
        rows.texts("name"),
        _figures(rows, "min", measures, mark),
        _figures(rows, "max", measures, mark),
        rows.flags("if_bought").tolist(),
        map(rows.place, range(len(rows))),
    )
    limits = dict(enumerate(map(LimitRow, *columns)))
    limits = {at: row for at, row in limits.items() if (row.min, row.max) != (None, None)}
    blank = [at for at, row in limits.items() if not row.measure]
    rows.refuse("measure", blank, f"is blank. {MEASURE_REMEDY}")
    return tuple(row for row in limits.values() if row.measure)


def measure_named(text: str) -> str:
    """Our name for a measure, or the text itself if it is none of ours."""
    match = _MEASURES.match(text.replace("%", ""))
    return match.field.name if match and not match.qualifier and match.scale == 1 else text


def read_figure(
    measure: str, cell: Any, mark: str | None, scale: float = 1.0
) -> tuple[float | str | None, str]:
    """A min or a max, and the end of the message if it has a fault."""
    field = MEASURES.get(measure, _OF_HER_COLUMN)
    value, fault = read_cell(field, cell, mark, 1.0 if field.kind == "share" else scale)
    tidy = cells.text(cell)
    if fault and isinstance(cell, str) and numeral(tidy) is None and not cells.is_error(tidy):
        return tidy, ""
    return None if value is None else float(value), fault


def _figures(
    rows: Rows, side: str, measures: list[str], mark: str | None
) -> list[float | str | None]:
    scale = rows.table.columns[side].match.scale if side in rows.table.columns else 1.0
    figures = []
    for entry, (measure, cell) in enumerate(zip(measures, rows.cells(side), strict=True)):
        figure, fault = read_figure(measure, cell, mark, scale)
        if fault:
            rows.refuse(side, [entry], fault)
        elif figure is None and (text := cells.text(cell)):
            rows.findings.warn(
                f'{rows.table.at(side, entry)} is "{text}", so it limits nothing. '
                "Type a number if it should."
            )
        figures.append(figure)
    return figures
