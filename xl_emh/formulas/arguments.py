"""Reading a formula's arguments other than the tables: values, lists of names, and columns."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.grid import Grid
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.values import cells
from xl_emh.wording import shortened

Reader = Callable[[Any, str], Any]


def as_grid(argument: Any) -> Grid:
    """Any argument as cells. Text becomes a cell, so that a workbook can never name a file."""
    if isinstance(argument, Grid):
        return argument
    if not isinstance(argument, list | tuple):
        return Grid([[argument]])
    return Grid([row if isinstance(row, list | tuple) else [row] for row in argument])


def filled_cells(argument: Any) -> list[Any]:
    """The cells that are not blank, row by row."""
    return [cell for row in as_grid(argument).rows for cell in row if cells.text(cell)]


def is_blank(argument: Any) -> bool:
    return not any(cells.text(cell) for row in as_grid(argument).rows for cell in row)


def one_cell(argument: Any, name: str) -> Any:
    """The argument's only value, or None."""
    found = filled_cells(argument)
    if len(found) > 1:
        raise InputError(f"{name} has {len(found)} values. Point it at one cell.")
    return found[0] if found else None


def one_number(argument: Any, name: str) -> float | None:
    return cells.number(one_cell(argument, name), name)


def names(
    argument: Any,
    name: str,
    known: Iterable[str],
    labels: Mapping[str, str] | None = None,
    inputs: Inputs | None = None,
) -> list[tuple[str, str]]:
    """Each name in comma-separated text or a range: as typed, and as it stands in `known`.

    With `inputs`, a name that is not known may be a column of Products, and stays as typed.
    """
    spellings = {cells.normal_name(label): each for each, label in (labels or {}).items()}
    spellings |= {cells.normal_name(each): each for each in known}
    hers = list(inputs.own) if inputs else []
    typed = [
        part.strip()
        for text in map(cells.text, filled_cells(argument))
        for part in ([text] if text in hers else text.split(","))
    ]
    found = []
    for word in filter(None, typed):
        key = cells.normal_name(word)
        # "Profit %" is her column, though it spells our profit.
        is_hers = word in hers and "%" in word
        if key in spellings and not (is_hers or cells.is_error(word)):
            found.append((word, spellings[key]))
        elif inputs and inputs.column(word):
            found.append((word, word))
        else:
            choices = {cells.normal_name(header): header for header in hers} | spellings
            near = difflib.get_close_matches(key, choices, n=1)
            every = ", ".join(dict.fromkeys(choices.values()))
            remedy = f"Did you mean {choices[near[0]]}?" if near else f"Use one of {every}."
            raise InputError(f"{name} {cells.unreadable(word, remedy)}")
    return found


def flags_beside(argument: Any, name: str, products: Any, inputs: Inputs) -> Flags | None:
    """A column of TRUE and FALSE by product; a blank is FALSE. None if it is skipped."""
    found = _beside(as_grid(argument), name, as_grid(products), inputs, cells.flag)
    return None if found is None else np.array([bool(value) for value in found])


def numbers_beside(argument: Any, name: str, products: Any, inputs: Inputs) -> Array | None:
    """A column of numbers by product; a blank is NaN. None if it is skipped."""
    found = _beside(as_grid(argument), name, as_grid(products), inputs, cells.number)
    return None if found is None else np.array(found, dtype=float)


def _beside(
    grid: Grid, name: str, products: Grid, inputs: Inputs, read: Reader
) -> list[Any] | None:
    if is_blank(grid):
        return None
    if any(cells.text(cell) for row in grid.rows for cell in row[1:]):
        raise InputError(f"{name} is more than one column. Point it at one, beside Products.")
    column = [row[0] if len(row) else None for row in grid.rows]
    rows = inputs.rows + products.first_row - grid.first_row
    level = grid.placed and grid.sheet == products.sheet and 0 <= rows[0] < len(column)
    if level and not any(_is_value(cell, read) for cell in column[: rows[0]]):
        # Hosts cut a range after its last filled cell. A missing TRUE is too costly to presume.
        column += [None] * (len(products.rows) if read is cells.number else 0)
    else:
        rows = _rows_by_count(column, products, inputs, read)

    def where(row: int, owner: str = "") -> str:
        place = f"cell {grid.address(row, 0)}" if grid.placed else f"row {row + 1}"
        return f"{name}, {place}" + (f" ({shortened(owner)})" if owner else "")

    for row in sorted(set(range(rows[0], len(column))) - set(rows)):
        if read(column[row], where(row)):
            raise InputError(f"{where(row)} has no product beside it. Clear it, or line it up.")
    values = []
    for row, product in zip(rows, inputs.products, strict=True):
        if row >= len(column):
            raise InputError(
                f"{name} ends before {shortened(product)}. Extend it, and fill its last cell."
            )
        values.append(read(column[row], where(row, product)))
    return values


def _rows_by_count(column: list[Any], products: Grid, inputs: Inputs, read: Reader) -> Index:
    """Where each product's value stands in a column from elsewhere, with or without a header."""
    rows, tidy = inputs.rows - inputs.rows[0], cells.text(column[0])
    if tidy:
        has_header = len(column) > len(rows) and not _is_value(column[0], read)
    else:
        has_header = len(column) == len(products.rows)
    # A copy of Products repeats its blank rows, while a formula's result has no gaps.
    gaps = set(range(rows[-1])) - set(rows)
    spaced = len(column) - has_header > rows[-1]
    spaced = spaced and not any(cells.text(column[has_header + gap]) for gap in gaps)
    return has_header + (rows if spaced else np.arange(len(rows)))


def _is_value(cell: Any, read: Reader) -> bool:
    """False for a blank or a heading. An error cell counts, so that it is reported."""
    try:
        return read(cell, "") is not None
    except InputError:
        return cells.is_error(cells.text(cell))
