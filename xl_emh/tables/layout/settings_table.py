"""Finding the names and values in a table of settings, however it is laid out."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.schema.names import NAMES
from xl_emh.tables.values import cells
from xl_emh.tables.values.cells import is_list, row_text
from xl_emh.tables.values.numerals import numeral

_NAMES = NAMES["Settings"]
_VALUE_HEADERS = {"value", "values", "yourvalue", "answer", "youranswer"}


class Entry(NamedTuple):
    where: str
    name: Any
    value: Any
    cell: str = ""


def entries_in(grid: Grid, findings: Findings) -> Iterator[Entry]:
    filled = [row for row in grid.filled_rows() if row_text(grid.rows[row])]
    title = grid.title("Settings")
    if not filled:
        return

    def cell(row: int, column: int) -> Any:
        return grid.rows[row][column] if 0 <= column < len(grid.rows[row]) else None

    def entry(row: int, column: int, name: Any, value: Any) -> Entry:
        address = f" (cell {grid.address(row, column)})" if grid.placed else ""
        return Entry(f"{title}, row {grid.row_number(row)}", name, value, address)

    if len(filled) == 2 and _runs_across(grid.rows[filled[0]]):
        for column, name in enumerate(grid.rows[filled[0]]):
            if cells.text(value := cell(filled[1], column)):
                yield entry(filled[1], column, name, value)
        return
    header, names, values = _layout(grid, filled)
    for row in filled:
        name, value = cell(row, names), cell(row, values)
        where, match = f"{title}, row {grid.row_number(row)}", _NAMES.match(name)
        if row == header:
            continue
        # A value split by a comma, or typed one cell too far, lands in the next column.
        beyond = []
        for column in range(values + 1, len(grid.rows[row])):
            headed = header is not None and cells.text(cell(header, column))
            text = cells.text(cell(row, column))
            strayed = match and text in match.field.choices and not cells.text(value)
            if headed or column == names or not (numeral(text) or strayed):
                break
            beyond.append(cell(row, column))
        if (
            match
            and beyond
            and match.field.kind in ("prices", "steps")
            and cells.text(value) != "0"
        ):
            value = [value, *beyond]
        elif match and beyond:
            findings.fault(
                f"{where}: {match.field.name} runs on into the next cell, "
                f'"{cells.text(beyond[0])}". '
                "Put the whole value in the one cell beside the name."
            )
            continue
        above = header is not None and row < header
        if (cells.text(value) or is_list(value)) and (match or not above):
            yield entry(row, values, name, value)
        elif cells.is_error(cells.text(name)):
            yield entry(row, names, name, value)
        elif not match and (text := row_text(grid.rows[row])):
            if _NAMES.match(re.split("[=:]", text)[0]) and re.search(r"[=:] ?\S", text):
                findings.fault(f'{where}: "{text}" is in one cell. Put the value in the next cell.')
            elif not above and any(numeral(cells.text(each)) for each in grid.rows[row]):
                findings.fault(f'{where}: "{text}" is no setting. Give a name, then its value.')
            else:
                findings.warn(f'{where}: skipped "{text}", which sets nothing.')


def _runs_across(row: Sequence[Any]) -> bool:
    """Whether the names stand side by side, as in a DataFrame with one row."""
    texts = [cell for cell in row if cells.text(cell)]
    named = {match.field.name for cell in texts if (match := _NAMES.match(cell))}
    return len(named) > 1 or len(named) == len(texts) == len(row) == 1


def _layout(grid: Grid, filled: list[int]) -> tuple[int | None, int, int]:
    """The header row if there is one, and the columns of the names and of the values."""
    header = values = None
    for row in filled:
        words = [cells.normal_name(cells.text(cell)[:40]) for cell in grid.rows[row]]
        heads = [at for at, word in enumerate(words) if word in _VALUE_HEADERS]
        if heads and sum(map(bool, words)) > 1:
            header, values = row, heads[0]
            break
        if any(map(_NAMES.match, grid.rows[row])):
            break
    counts: dict[int, int] = {}
    for row in filled:
        for column, cell in enumerate(grid.rows[row]):
            if column != values and _NAMES.match(cell):
                counts[column] = counts.get(column, 0) + 1
    if counts:
        names = max(sorted(counts), key=counts.__getitem__)
    elif values is not None:
        names = values - 1 if values else 1
    else:
        names = next(at for at, cell in enumerate(grid.rows[filled[-1]]) if cells.text(cell))
    if header is None:
        header = _plain_header(grid, filled, names)
    return header, names, names + 1 if values is None else values


def _plain_header(grid: Grid, filled: list[int], names: int) -> int | None:
    """The first full row, if it is headed like a list of settings or by a DataFrame's 0 and 1."""
    for row in filled:
        pair = [cells.normal_name(cells.text(cell)[:40]) for cell in grid.rows[row][names:][:2]]
        if len(pair) == 2 and all(pair):
            heads = ("name", "setting", "settings", "parameter", "key", "input", "question", "0")
            return row if pair[0] in heads else None
    return None
