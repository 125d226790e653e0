"""Finding a table in a grid: its titles, its header and the meaning of each column."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from xl_emh.tables.checks.columns import check_schema
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.header_rows import header_row, whole_header
from xl_emh.tables.layout.headers import guess, names_in
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.names import NAMES
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.wording import listed, row_list

_SCALE_IN_TITLE = re.compile(r"(?i)\bin (?:thousands|millions|\W?000)|[£€$('’] ?000s?\b")


def find_table(
    grid: Grid, name: str, findings: Findings, spared: Collection[str] = ()
) -> Table | None:
    """The `spared` columns are not needed, so that only their own names are looked for."""
    table = under_header(grid, name, findings)
    return None if table is None else with_roles(table, spared)


def under_header(grid: Grid, name: str, findings: Findings) -> Table | None:
    """No column has a role yet. None if the grid is blank, or, with a fault, has no header."""
    filled = grid.filled_rows()
    capacity.of(name).check(grid.title(name), len(filled))
    found = header_row(grid, filled, name)
    if found is None:
        if first := next(filter(None, (cells.row_text(grid.rows[row]) for row in filled)), ""):
            findings.fault(_no_header(grid, name, first))
        return None
    findings.note(*grid.notes)
    findings.warn(*grid.doubts)
    grid, header, header_rows = whole_header(grid, filled, found, name)
    body = np.array(filled[filled.index(header_rows[-1]) + 1 :], np.intp)
    table = Table(name, grid, header, body, findings.about(grid.title(name)))
    above = filled[: filled.index(header_rows[0])]
    titles = {grid.row_number(row): cells.row_text(grid.rows[row]) for row in above}
    if skipped := listed((f'row {row} "{text}"' for row, text in titles.items() if text), 4):
        table.say.note(f"skipped what stands above the header: {skipped}.")
    findings.fault(*_scales_astray(table, titles))
    if len(header_rows) > 1:
        numbers = row_list(list(map(grid.row_number, header_rows)))
        table.say.note(f"{numbers} were read as one header.")
    return replace(table, others=[table.column_at(at) for at, t in enumerate(table.headers) if t])


def with_roles(table: Table, spared: Collection[str] = ()) -> Table:
    schema = guess(table, spared)
    table = table.having(schema.columns)
    check_schema(table, schema)
    return table


def _no_header(grid: Grid, name: str, first: str) -> str:
    if len(names_in(re.split("[,;|]", first), name)) > 1:
        return (
            f'{grid.title(name)}: the header "{first}" is all in one cell. '
            "Split the table into columns (Data, Text to Columns)."
        )
    if first == cells.UNCALCULATED:
        return f"{grid.title(name)} {cells.unreadable(first, '')}"
    if cells.is_error(first):
        return f"{grid.title(name)} is the error {first}. Point the formula at the table again."
    wanted = listed(each.label for each in NAMES[name].fields.values() if "planner" in each.needed)
    return (
        f'{grid.title(name)}: there is no header row; the first row reads "{first}". '
        f"Include a row that names the columns, such as {wanted}, or name yours in the setting "
        "Your headers."
    )


def _scales_astray(table: Table, titles: dict[int, str]) -> Iterator[str]:
    is_scaled = any(match and match.scale > 1 for match in map(table.names.match, table.headers))
    for row, text in titles.items():
        if _SCALE_IN_TITLE.search(text) and not is_scaled:
            yield (
                f'{table.title}, row {row}: "{text}" gives a scale, but not for which columns. '
                'Move it into their headers, as in "units (000)".'
            )
