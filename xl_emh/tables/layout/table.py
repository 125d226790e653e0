"""A grid cut into its declared columns."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.header_rows import header_row, whole_header
from xl_emh.tables.layout.headers import names_in, read_headers
from xl_emh.tables.layout.heading import Source
from xl_emh.tables.layout.names import NAMES, Match
from xl_emh.tables.places import Place
from xl_emh.tables.schema.capacity import Limit
from xl_emh.tables.values import cells
from xl_emh.tables.values.numerals import Numeral, Shaped, numeral
from xl_emh.wording import listed, row_list, shortened

_PLAIN_TYPES = {str, float, int, datetime, date, type(None)}
_SCALE_IN_TITLE = re.compile(r"(?i)\bin (?:thousands|millions|\W?000)|[£€$('’] ?000s?\b")


@dataclass(frozen=True, eq=False)
class Column:
    """A column's distinct cells, raw and as tidy text, and which of them each row holds.

    A million rows hold few distinct cells, so each is read only once. A column that is made of
    several has them as `parts`, and its own cells are only their rough sum. One that was laid
    across the page has each row's place in `positions`.
    """

    match: Match
    position: int
    raw: list[Any]
    tidy: list[str]
    codes: Index
    parts: tuple["Column", ...] = ()
    positions: Index | None = None

    @classmethod
    def of(cls, match: Match, position: int, values: list[Any]) -> "Column":
        types = set(map(type, values))
        if Shaped in types and match.field.numeric:
            values = [float(cell) if type(cell) is Shaped else cell for cell in values]
            types.remove(Shaped)
        keys = values
        if not types <= _PLAIN_TYPES:
            # TRUE must not pass for 1, and a cell of a DataFrame may not be hashable.
            keys = [(type(cell), str(cell)) for cell in values]
        distinct = dict(zip(keys, values, strict=True))
        code = dict(zip(distinct, range(len(distinct)), strict=True))
        codes = np.fromiter(map(code.__getitem__, keys), np.intp, len(keys))
        raw = list(distinct.values())
        return cls(match, position, raw, list(map(cells.text, raw)), codes)

    def where(self, test: Callable[[str], Any]) -> Flags:
        """The rows whose tidy text passes `test`."""
        return np.fromiter(map(bool, map(test, self.tidy)), bool, len(self.tidy))[self.codes]

    def filled(self) -> Flags:
        return self.where(bool)

    def text(self, entry: int) -> str:
        return self.tidy[self.codes[entry]]

    def texts(self) -> tuple[str, ...]:
        return tuple(map(self.tidy.__getitem__, self.codes.tolist()))

    def distinct(self) -> list[str]:
        """The tidy texts, in order of first use."""
        first = np.sort(np.unique(self.codes, return_index=True)[1])
        return list(dict.fromkeys(map(self.text, first.tolist())))

    def rough(self, mark: str | None = None) -> Array:
        """Each row's number, 0 for anything else: enough to tell what kind of row it is."""
        typed = self._numerals
        if mark is None:
            marks = {each.mark for each in typed if each}
            # With no other clue, a count such as 1.250 or 1,250 has thousands in it.
            pointed = self.match.field.kind == "quantity" and any("." in text for text in self.tidy)
            mark = "," if "," in marks or (pointed and "." not in marks) else "."
        values = [each.value(mark) if each else 0.0 for each in typed]
        return np.clip(np.array(values, float), -1e18, 1e18)[self.codes]

    @cached_property
    def _numerals(self) -> list[Numeral | None]:
        stored = map(cells.stored_number, self.raw)
        return [
            numeral(text) if value is None or not text else Numeral(value, value)
            for value, text in zip(stored, self.tidy, strict=True)
        ]

    def take(self, entries: Index) -> "Column":
        used, codes = np.unique(self.codes[entries], return_inverse=True)
        raw, tidy = [self.raw[at] for at in used], [self.tidy[at] for at in used]
        parts = tuple(part.take(entries) for part in self.parts)
        positions = None if self.positions is None else self.positions[entries]
        return Column(self.match, self.position, raw, tidy, codes, parts, positions)


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under a header. `rows` gives each entry's row in the grid."""

    name: str
    grid: Grid
    header: int
    rows: Index
    columns: dict[str, Column]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def title(self) -> str:
        return self.grid.title(self.name)

    @property
    def key(self) -> str:
        return {"Nests": "nest", "Stores": "store", "Suppliers": "supplier"}.get(
            self.name, "product"
        )

    def place(self, name: str) -> Place:
        if (column := self.columns.get(name)) is None:
            return Place(self.name, self.grid, self.rows, None)
        hers = column.match.text
        header = "" if cells.normal_name(hers) == cells.normal_name(name) else hers
        where = column.position if column.positions is None else column.positions
        return Place(self.name, self.grid, self.rows, where, header)

    def at(self, name: str, entry: int) -> str:
        """The opening of a message about one cell."""
        owner = self.columns[self.key].text(entry) if self.key in self.columns else ""
        return self.place(name).at(entry, owner, name)

    def row_list(self, entries: Flags | Index | list[int]) -> str:
        """Such as `rows 4, 9 and 12`."""
        return row_list([self.grid.row_number(row) for row in self.rows[entries].tolist()])

    def take(self, entries: Index) -> "Table":
        columns = {name: column.take(entries) for name, column in self.columns.items()}
        return replace(self, rows=self.rows[entries], columns=columns)

    def without(self, *names: str) -> "Table":
        return replace(self, columns={n: c for n, c in self.columns.items() if n not in names})

    def unread(self) -> dict[int, str]:
        """The header of each column that is not read, by its position."""
        read = {each.position for whole in self.columns.values() for each in (whole, *whole.parts)}
        texts = map(cells.text, self.grid.rows[self.header])
        return {at: text for at, text in enumerate(texts) if text and at not in read}

    def column_at(self, position: int) -> Column:
        """Any column of the grid, as text."""
        rows = list(map(self.grid.rows.__getitem__, self.rows.tolist()))
        match = self.columns[self.key].match._replace(text=self.unread().get(position, ""))
        return _column(Source(position, match), rows)


def find_table(
    grid: Grid, name: str, limit: Limit, findings: Findings, spared: Collection[str] = ()
) -> Table | None:
    """The table in `grid`. None if the grid is blank, or, with a fault, if it has no header.

    The `spared` columns are not needed, so that only their own names are looked for.
    """
    filled = grid.filled_rows()
    limit.check(grid.title(name), len(filled))
    found = header_row(grid, filled, name)
    if found is None:
        if first := next(filter(None, (row_text(grid.rows[row]) for row in filled)), ""):
            findings.fault(_no_header(grid, name, first))
        return None
    findings.warnings += grid.notes
    grid, header, header_rows = whole_header(grid, filled, found, name)
    top, last = filled.index(header_rows[0]), filled.index(header_rows[-1])
    report_titles(grid, name, filled[:top], header, findings)
    if len(header_rows) > 1:
        numbers = row_list(list(map(grid.row_number, header_rows)))
        findings.warn(f"{grid.title(name)}: {numbers} were read as one header.")
    body = filled[last + 1 :]
    rows = [grid.rows[row] for row in body]
    headers = read_headers(grid, header, rows, name, findings, spared)
    columns = {name: _column(source, rows) for name, source in headers.items()}
    return Table(name, grid, header, np.array(body, np.intp), columns)


def _column(source: Source, rows: Sequence[Sequence[Any]]) -> Column:
    position, match, _ = source
    values: list[Any]
    if parts := tuple(_column(part, rows) for part in source.parts):
        if not match.field.numeric:
            texts = zip(*(part.texts() for part in parts), strict=True)
            values = [next(filter(cells.is_error, row), " ".join(row)) for row in texts]
            return Column.of(match, position, values)
        filled = np.any([part.filled() for part in parts], axis=0)
        values = np.where(filled, sum(part.rough() for part in parts), np.nan).tolist()
        return replace(Column.of(match, position, values), parts=parts)
    try:
        values = list(map(itemgetter(position), rows))
    except IndexError:
        values = [row[position] if position < len(row) else None for row in rows]
    return Column.of(match, position, values)


def row_text(row: Sequence[Any]) -> str:
    return shortened(" ".join(filter(None, map(cells.text, row[:200]))))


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
    wanted = listed(
        field.name for field in NAMES[name].fields.values() if "planner" in field.needed
    )
    return (
        f'{grid.title(name)}: there is no header row; the first row reads "{first}". '
        f"Include a row that names the columns, such as {wanted}, or name yours in the setting "
        "headers."
    )


def report_titles(grid: Grid, name: str, above: list[int], header: int, findings: Findings) -> None:
    titles = {row: text for row in above if (text := row_text(grid.rows[row]))}
    if titles:
        skipped = listed(
            (f'row {grid.row_number(row)} "{text}"' for row, text in titles.items()), 4
        )
        findings.warn(f"{grid.title(name)}: skipped what stands above the header: {skipped}.")
    matches = map(NAMES[name].match, grid.rows[header])
    if any(match and match.scale > 1 for match in matches):
        return
    for row, text in titles.items():
        if _SCALE_IN_TITLE.search(text):
            findings.fault(
                f'{grid.title(name)}, row {grid.row_number(row)}: "{text}" gives a scale, but not '
                'for which columns. Move it into their headers, as in "units (000)".'
            )
