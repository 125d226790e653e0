"""From what the add-in sends to what `formulas.call` takes, and from its answer back to Excel."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from xl_emh.errors import InputError
from xl_emh.formulas.declaration import FAULT, Block
from xl_emh.hosts.functions import shortened
from xl_emh.tables.grid import Grid

# COM sends a skipped argument as this, and an error cell as the base plus Excel's number for it.
SKIPPED = -2147352572
ERROR_BASE = -2146828288
ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2049: "#FIELD!",
    2050: "#CALC!",
}


class Reference(NamedTuple):
    """A range as Reader.cls sends it.

    `typed` is its Value, which rounds a currency cell to four decimals. `exact` is its Value2,
    which does not, but loses dates.
    """

    sheet: str
    top: int
    left: int
    areas: int
    typed: Any
    exact: Any


def received(name: str, sent: Sequence[Any]) -> Any:
    """The argument `name` as a Grid if it is a reference, else as rows, a cell or None."""
    if len(sent) > 1:
        return _grid(name, Reference(*sent))
    rows = [[*map(_cell, row)] for row in _rows(sent[0])]
    return rows[0][0] if len(rows) == len(rows[0]) == 1 else rows


def returned(block: Block, room: Sequence[int] | None) -> Block:
    """The answer as Excel can show it. `room` is the size of an array range that cannot grow."""
    if room is not None:
        block = _filling(block, *room)
    if len(block) == len(block[0]) == 1:
        return block
    # One longer text would turn the whole array into #VALUE!.
    return [[shortened(cell) if isinstance(cell, str) else cell for cell in row] for row in block]


def _filling(block: Block, height: int, width: int) -> Block:
    """Left to itself, Excel would cut a larger answer, and repeat a smaller one or add #N/A."""
    if len(block) > height or len(block[0]) > width:
        fault = (
            f"{FAULT}this Excel does not spill, and the answer needs {len(block)} rows and "
            f"{len(block[0])} columns. Select that many cells, press F2, then Ctrl+Shift+Enter."
        )
        block = [[fault]]
    rows = block + [[] for _ in range(height - len(block))]
    return [[*row, *[""] * (width - len(row))] for row in rows]


def _grid(name: str, cells: Reference) -> Grid:
    if cells.areas > 1:
        # Only the first block was read, and the other products would be lost.
        raise InputError(f"{name} is several separate ranges. Select one block of cells.")
    rows = [
        [
            exact if type(typed) is Decimal else typed if typed is None else _cell(typed)
            for typed, exact in zip(*pair, strict=True)
        ]
        for pair in zip(_rows(cells.typed), _rows(cells.exact), strict=True)
    ]
    return Grid(rows, first_row=cells.top, first_column=cells.left, sheet=cells.sheet)


def _rows(values: Any) -> Sequence[Sequence[Any]]:
    if not isinstance(values, tuple):
        return [[values]]
    return values if isinstance(values[0], tuple) else [values]


def _cell(value: Any) -> Any:
    # A number in a cell always comes as a float.
    if type(value) is int and 0 <= value - ERROR_BASE <= 0xFFFF:
        return ERRORS.get(value - ERROR_BASE, "#UNKNOWN!")
    if isinstance(value, datetime):
        # pywin32 gives a class of its own, in a time zone that the cell never had.
        return datetime.combine(value.date(), value.time())
    return None if value == "" or (type(value) is int and value == SKIPPED) else value
