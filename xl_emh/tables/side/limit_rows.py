"""The rows of Limits, as she typed them."""

from dataclasses import dataclass, replace
from typing import Any

from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.schema.columns import MEASURES
from xl_emh.tables.schema.names import Names
from xl_emh.tables.side.rows import read_flags, row_place, side_table
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.tables.values.figures import marks_of
from xl_emh.tables.values.numbers import decimal_mark
from xl_emh.tables.values.numerals import numeral
from xl_emh.tables.values.typed import read_cell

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
    if (table := side_table(grid, "Limits", findings)) is None:
        return ()
    mark = decimal_mark(marks_of(table), marks)
    limits = []
    for at, if_bought in enumerate(read_flags(table, "if_bought").tolist()):
        measure, by, name = (table[key].text(at) for key in ("measure", "by", "name"))
        measure = measure_named(measure)
        low, high = (_figure(table, side, at, measure, mark) for side in ("min", "max"))
        if low is None and high is None:
            continue
        if measure:
            limits.append(LimitRow(measure, by, name, low, high, if_bought, row_place(table, at)))
        else:
            table.refuse("measure", [at], f"is blank. {MEASURE_REMEDY}")
    return tuple(limits)


def measure_named(text: str) -> str:
    """Our name for a measure, or the text itself if it is none of ours."""
    match = _MEASURES.match(text.replace("%", ""))
    return match.field.name if match and not match.qualifier and match.scale == 1 else text


def read_figure(
    measure: str, cell: Any, mark: str | None, scale: float = 1.0
) -> float | str | None:
    """A min or a max. Raises Unreadable."""
    field, tidy = MEASURES.get(measure, _OF_HER_COLUMN), cells.text(cell)
    if isinstance(cell, str) and not (
        cells.is_blank(tidy) or numeral(tidy) or cells.is_error(tidy)
    ):
        return tidy
    value = read_cell(field, cell, mark, 1.0 if field.kind == "share" else scale)
    return None if value is None else float(value)


def _figure(table: Table, side: str, at: int, measure: str, mark: str | None) -> float | str | None:
    column = table[side]
    try:
        figure = read_figure(measure, column.raw[column.codes[at]], mark, column.match.scale)
    except cells.Unreadable as fault:
        table.refuse(side, [at], str(fault))
        return None
    if figure is None and (text := column.text(at)):
        ending = f'is "{text}", so it limits nothing. Type a number if it should.'
        table.say.about("").warn(f"{table.at(side, at)} {ending}")
    return figure
