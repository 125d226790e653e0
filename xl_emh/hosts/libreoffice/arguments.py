"""A call's arguments, from how Basic wrote them down to what the formulas take."""

import math
from contextlib import suppress
from datetime import timedelta
from typing import Any

from xl_emh.errors import InputError
from xl_emh.hosts.libreoffice.book import Area, Book
from xl_emh.tables.grid import Grid

# From com.sun.star.util.NumberFormat.
LOGICAL = 1024
# Basic sends the code, because the text of an error follows the language of the user.
ERRORS = {
    "503": "#NUM!",
    "519": "#VALUE!",
    "521": "#NULL!",
    "524": "#REF!",
    "525": "#NAME?",
    "532": "#DIV/0!",
    "32767": "#N/A",
}


def decode(argument: Any, books: list[Book]) -> Any:
    """A cell, a list of rows, or for a reference a Grid that is cut after its last filled cell."""
    if isinstance(argument, str):
        return decode_cell(argument)
    if isinstance(argument, list):
        return [list(map(decode_cell, row)) for row in argument]
    book = books[0]
    area = Area(*argument["area"])
    if argument["filled_below"]:
        _refuse_a_row_under_a_table(area, book)
    # Basic leaves off the blanks at the end of a row. A module installed earlier sends no width.
    width = argument.get("width", 0)
    rows = [[*map(decode_cell, row), *[None] * (width - len(row))] for row in argument["rows"]]
    for kind, corners in argument["formats"]:
        part = Area(*corners)
        for row in rows[part.top - area.top : part.bottom - area.top + 1]:
            for column in range(part.left - area.left, part.right - area.left + 1):
                row[column] = _as_shown(row[column], kind, book)
    return Grid(rows, area.top + 1, area.left + 1, book.sheets[area.sheet].name)


def decode_cell(field: str) -> Any:
    """
    >>> [decode_cell(field) for field in ("n .5", "t007", "t", "e532", "e502")]
    [0.5, '007', None, '#DIV/0!', 'Err:502']
    """
    kind = field[0]
    text = field[1:]
    if kind == "t":
        return text or None
    if kind == "e":
        return ERRORS.get(text, f"Err:{text}")
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return number
    # In an array that a formula worked out, Basic sees every error as a NaN.
    return "#VALUE!"


def _as_shown(cell: Any, kind: int, book: Book) -> Any:
    """Calc holds dates and TRUE as numbers, which must not pass for a cost or a price."""
    if not isinstance(cell, float):
        return cell
    if kind & LOGICAL:
        return bool(cell)
    with suppress(OverflowError):
        return book.day_zero + timedelta(seconds=round(cell * 86400))
    return cell


def _refuse_a_row_under_a_table(area: Area, book: Book) -> None:
    """Excel would have made that row a part of the table. Calc does not."""
    for name, table in book.tables.items():
        if area.within(table) and area.bottom == table.bottom and area.top == table.top:
            raise InputError(
                f'Sheet "{book.sheets[area.sheet].name}", row {area.bottom + 2}: this row is just '
                f"under the table {name}, so it would be left out. Insert a row within the table "
                "and move it there, or clear it. Then press Ctrl+Shift+F9."
            )
