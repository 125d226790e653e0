"""Limits and Weeks, where they stand beside Nests or under it. Each is known by its header."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from xl_emh.errors import InputError
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.headers import names_in
from xl_emh.tables.values import cells


def parted(grid: Grid) -> dict[str, Grid]:
    """The tables in the range of Nests. Whatever belongs to no other is Nests."""
    filled = grid.filled_rows()
    if not any(_headed(grid.rows[row]) for row in filled):
        return {"Nests": grid}
    rest, found = {row: list(grid.rows[row]) for row in filled}, {}
    for left, right in _blocks(list(rest.values())):
        block = {row: cells_[left:right] for row, cells_ in rest.items()}
        for table, rows in _stacked(block, grid):
            if table == "Nests":
                continue
            if table in found:
                raise InputError(f"{grid.title('Nests')} holds {table} twice. Make them one table.")
            found[table] = _part(grid, {row: block[row] for row in rows}, left)
            for row in rows:
                rest[row][left:right] = [None] * len(block[row])
    return found | {"Nests": _part(grid, rest, 0)}


def is_header(row: Sequence[Any], table: str) -> bool:
    """Whether a row names what Limits or Weeks needs."""
    names = names_in(row, table)
    if table == "Limits":
        return "measure" in names and bool(names & {"min", "max"})
    return {"week", "share"} <= names


def _headed(row: Sequence[Any]) -> bool:
    return len(names_in(row, "Limits")) > 1 or bool(names_in(row, "Weeks") - {"nest"})


def _table_headed(row: Sequence[Any], grid: Grid) -> str | None:
    """A header with one word mistyped still counts, so that its table is not passed over."""
    of_nests = names_in(row, "Nests")
    whole = [table for table in ("Limits", "Weeks") if is_header(row, table)]
    shared = {"nest"} if whole == ["Weeks"] else set()
    if len(whole) > 1 or (whole and of_nests - shared):
        raise InputError(
            f"{grid.title('Nests')}: {whole[0]} touches the table next to it. "
            "Leave a blank column between them."
        )
    if whole:
        return whole[0]
    if of_nests:
        return "Nests"
    return "Limits" if len(names_in(row, "Limits")) > 2 else None


def _stacked(block: dict[int, list[Any]], grid: Grid) -> Iterator[tuple[str, list[int]]]:
    """The tables of one block, from top to bottom, each with its rows and any titles."""
    rows = [row for row, cells_ in block.items() if any(map(cells.text, cells_))]
    table, start = None, 0
    for at, row in enumerate(rows):
        headed = _table_headed(block[row], grid)
        # A row of Limits may say "nest" or "budget" too, so a header of Nests needs a gap above.
        apart = table is None or grid.row_number(row) - grid.row_number(rows[at - 1]) > 1
        if headed == "Nests" and table == "Limits":
            apart = apart and all(names_in([cell], "Nests") for cell in block[row] if cell)
        if headed is None or headed == table or (headed == "Nests" and not apart):
            continue
        if table is not None:
            yield table, rows[start:at]
            start = at
        table = headed
    yield table or "Nests", rows[start:]


def _blocks(rows: Sequence[Sequence[Any]]) -> Iterator[tuple[int, int]]:
    """The runs of columns that blank columns part."""
    used = sorted({at for row in rows for at, cell in enumerate(row) if cells.text(cell)})
    for _, run in groupby(enumerate(used), lambda pair: pair[1] - pair[0]):
        columns = [column for _, column in run]
        yield columns[0], columns[-1] + 1


def _part(grid: Grid, rows: dict[int, list[Any]], left: int) -> Grid:
    return replace(
        grid,
        rows=list(rows.values()),
        first_column=grid.first_column + left,
        row_numbers=list(map(grid.row_number, rows)),
    )
