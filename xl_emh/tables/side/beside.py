"""Tables that share one range, side by side or one under another. Each is known by its header."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from xl_emh.errors import InputError
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.headers import names_in
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.tables import TABLES, label, with_role
from xl_emh.tables.values import cells
from xl_emh.wording import listed

# What may stand in the range of each table. A workbook hands over its fit in the range of Costs.
_GUESTS = {"Nests": with_role("beside"), "Costs": ["Weeks"]}


def sorted_out(
    grids: dict[str, Grid], sources: Mapping[str, Any], findings: Findings, for_fit: bool
) -> dict[str, Grid]:
    """A grid for each table. One that is None in `sources` was found only by its name."""
    parts = _parted(grids["Nests"], "Nests") if "Nests" in grids else {}
    grids = dict(grids)
    if parts:
        grids["Nests"] = replace(parts["Nests"], alias="" if parts["Nests"].sheet else "Groups")
    for name in with_role("beside"):
        # A sheet or a file of that name may be something else of hers.
        if name in grids and sources[name] is None and _lacks_header(grids[name], name, findings):
            del grids[name]
        if name not in parts or (name != "Limits" and _lacks_header(parts[name], name, findings)):
            continue
        if name in grids and sources[name] is None and len(parts[name].rows) > 1:
            findings.fault(f"{name} stands both beside Groups and by itself. Keep one of the two.")
        grids.setdefault(name, parts[name])
    if "Costs" in grids:
        parts = _parted(grids["Costs"], "Costs")
        grids["Costs"] = parts["Costs"]
        if "Weeks" in parts and len(parts["Weeks"].rows) > 1 and not for_fit:
            # The fit has merged her own weeks into these.
            grids["Weeks"] = replace(parts["Weeks"], sheet=None, alias="Weeks from Sales history")
    return grids


def _lacks_header(grid: Grid, name: str, findings: Findings) -> bool:
    top = [grid.rows[row] for row in grid.filled_rows()[: capacity.HEADER_DEPTH + 1]]
    if not top or any(TABLES[name].is_known_by(names_in(row, name)) for row in top):
        return False
    needs = (" or ".join(label(each, name) for each in group) for group in TABLES[name].known_by)
    findings.warn(f"{grid.title(name)} was not read. To use it, head it {listed(needs)}.")
    return True


def _parted(grid: Grid, host: str) -> dict[str, Grid]:
    """The tables in the range of `host`. Whatever belongs to no other is its own."""
    rest = {row: list(grid.rows[row]) for row in grid.filled_rows()}
    found = {}
    for left, right in _blocks(list(rest.values())):
        block = {row: values[left:right] for row, values in rest.items()}
        for table, rows in _stacked(block, grid, host):
            if table == host:
                continue
            if table in found:
                raise InputError(f"{grid.title(host)} holds {table} twice. Make them one table.")
            found[table] = _part(grid, {row: block[row] for row in rows}, left)
            for row in rows:
                rest[row][left:right] = [None] * len(block[row])
    return found | {host: _part(grid, rest, 0) if found else grid}


def _table_headed(row: Sequence[Any], grid: Grid, host: str) -> str | None:
    """A header with one word mistyped still counts, so that its table is not passed over."""
    own = names_in(row, host)
    whole = [table for table in _GUESTS[host] if TABLES[table].is_known_by(names_in(row, table))]
    # One known word may head a column of hers in any table.
    sure = [table for table in whole if len(TABLES[table].known_by) > 1]
    if host == "Nests" and sure and (sure[1:] or own - TABLES[sure[0]].fields.keys()):
        raise InputError(
            f"{grid.title(host)}: {sure[0]} touches the table next to it. "
            "Leave a blank column between them."
        )
    if own and not (host == "Nests" and sure):
        return host
    if host == "Nests" and len(names_in(row, "Limits")) > 2:
        return "Limits"
    return next(iter(sure + whole), None)


def _stacked(block: dict[int, list[Any]], grid: Grid, host: str) -> Iterator[tuple[str, list[int]]]:
    """The tables of one block, from top to bottom, each with its rows and any titles."""
    rows = [row for row, values in block.items() if any(map(cells.text, values))]
    table, start = None, 0
    for at, row in enumerate(rows):
        headed = _table_headed(block[row], grid, host)
        if headed is None or headed == table:
            continue
        if table is not None:
            apart = grid.row_number(row) - grid.row_number(rows[at - 1]) > 1
            if not _starts_a_table(block[row], headed, table, apart):
                continue
            yield table, rows[start:at]
            start = at
        table = headed
        if table == "Costs":
            break
    if table is None and host == "Nests":  # a header that lacks a word still names its table
        table = next((each for each in ("Weeks", "Stores") if names_in(block[rows[0]], each)), None)
    yield table or host, rows[start:]


def _starts_a_table(row: list[Any], headed: str, above: str, apart: bool) -> bool:
    """A row of Limits may say "nest", "budget" or "store" too, so one word needs a gap above."""
    if len(TABLES[headed].known_by) > 1:
        return True
    return apart and (above != "Limits" or all(names_in([cell], headed) for cell in row if cell))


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
