"""A grid cut into its declared columns."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from itertools import compress
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.header_rows import header_row, whole_header
from xl_emh.tables.layout.headers import names_in, read_headers
from xl_emh.tables.layout.heading import Source
from xl_emh.tables.layout.names import NAMES, SALES, Match, Rank
from xl_emh.tables.places import Place
from xl_emh.tables.schema.capacity import Limit
from xl_emh.tables.schema.sales import ROLES
from xl_emh.tables.values import cells
from xl_emh.tables.values.numerals import Numeral, Shaped, numeral
from xl_emh.wording import listed, row_list, shortened

_PLAIN_TYPES = {str, float, int, datetime, date, type(None)}
_SCALE_IN_TITLE = re.compile(r"(?i)\bin (?:thousands|millions|\W?000)|[£€$('’] ?000s?\b")


@dataclass(frozen=True, eq=False)
class Column:
    """A column's distinct cells, and which of them each row holds.

    A million rows hold few distinct cells, so each is read only once. A column that is made of
    several has them as `parts`, and its own cells are only their rough sum. One that was laid
    across the page has each row's place in `positions`.
    """

    match: Match
    position: int
    raw: list[Any]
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
        return cls(match, position, list(distinct.values()), codes)

    @cached_property
    def tidy(self) -> list[str]:
        return list(map(cells.text, self.raw))

    @property
    def example(self) -> str:
        return next(filter(None, map(cells.text, self.raw)), "")

    def each(self, value: Callable[[str], Any]) -> NDArray[Any]:
        """The `value` of each row's tidy text."""
        return np.array(list(map(value, self.tidy)))[self.codes]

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

    def rough(self) -> Array:
        """Each row's number, 0 for anything else: enough to tell what kind of row it is."""
        marks = {each.mark for each in self._numerals if each}
        # With no other clue, 1.250 has thousands in it as a count, or beside whole numbers.
        is_whole = self.match.field.kind == "quantity" or any(map(str.isdigit, self.tidy))
        pointed = is_whole and any("." in text for text in self.tidy)
        mark = "," if "," in marks or (pointed and "." not in marks) else "."
        values = [each.value(mark) if each else 0.0 for each in self._numerals]
        return np.clip(np.array(values, float), -1e18, 1e18)[self.codes]

    @cached_property
    def _numerals(self) -> list[Numeral | None]:
        stored = map(cells.stored_number, self.raw)
        return [
            numeral(text) if value is None or not text else Numeral(value, value)
            for value, text in zip(stored, self.tidy, strict=True)
        ]

    def take(self, entries: Index) -> "Column":
        codes = self.codes[entries]
        used = np.bincount(codes, minlength=len(self.raw)) > 0
        raw = list(compress(self.raw, used.tolist()))
        parts = tuple(part.take(entries) for part in self.parts)
        positions = None if self.positions is None else self.positions[entries]
        return Column(self.match, self.position, raw, (used.cumsum() - 1)[codes], parts, positions)


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under a header. `rows` gives each entry's row in the grid.

    A table of sales keeps the columns that have no role yet in `others`.
    """

    name: str
    grid: Grid
    header: int
    rows: Index
    columns: dict[str, Column]
    others: list[Column] = field(default_factory=list)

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

    @property
    def stamps(self) -> list[Column]:
        """The columns that tell one sale from the next, as a till's do."""
        return [self.columns[name] for name in ("receipt", "time") if name in self.columns]

    def distinct(self, name: str) -> list[Any]:
        return self.columns[name].raw if name in self.columns else []

    def is_attribute(self, column: Column) -> bool:
        """Whether a column has one value for each product, blanks aside."""
        is_few = len(column.raw) <= len(self.columns["product"].raw) + 2
        return is_few and not self.varies(column).any()

    def varies(self, column: Column) -> Flags:
        """The rows whose cell is filled, and differs from their product's last such."""
        product, rows = self.columns["product"], column.filled()
        last = np.zeros(len(product.raw), np.intp)
        last[product.codes[rows]] = column.codes[rows]
        return rows & (last[product.codes] != column.codes)

    def place(self, name: str) -> Place:
        if (column := self.columns.get(name)) is None:
            return Place(self.name, self.grid, self.rows, None)
        where = column.position if column.positions is None else column.positions
        return Place(self.name, self.grid, self.rows, where, column.match.text)

    def at(self, name: str, entry: int) -> str:
        """The opening of a message about one cell."""
        owner = self.columns[self.key].text(entry) if self.key in self.columns else ""
        return self.place(name).at(entry, owner, name)

    def row_list(self, entries: Flags | Index | list[int]) -> str:
        """Such as `rows 4, 9 and 12`."""
        return row_list([self.grid.row_number(row) for row in self.rows[entries].tolist()])

    def take(self, entries: Index) -> "Table":
        columns = {name: column.take(entries) for name, column in self.columns.items()}
        others = [column.take(entries) for column in self.others]
        return replace(self, rows=self.rows[entries], columns=columns, others=others)

    def having(self, columns: Mapping[str, Column], used: Collection[Column] = ()) -> "Table":
        """With `columns` added or replaced. Neither they nor the `used` remain among the others."""
        taken = {each.position for each in (*columns.values(), *used)}
        others = [each for each in self.others if each.position not in taken]
        return replace(self, columns={**self.columns, **columns}, others=others)

    def without(self, *names: str) -> "Table":
        return replace(self, columns={n: c for n, c in self.columns.items() if n not in names})

    def leaving(self, name: str) -> "Table":
        """With a column that turned out not to have its role among the others."""
        column = self.columns[name]
        column = replace(column, match=Match(ROLES["ignore"], Rank.EXACT, column.match.text))
        return replace(self.without(name), others=[*self.others, column])

    def unread(self) -> dict[int, str]:
        """The header of each column that is not read, by its position."""
        read = {each.position for whole in self.columns.values() for each in (whole, *whole.parts)}
        texts = map(cells.text, self.grid.rows[self.header])
        return {at: text for at, text in enumerate(texts) if text and at not in read}

    def column_at(self, position: int) -> Column:
        """Any column of the grid, as text."""
        rows = list(map(self.grid.rows.__getitem__, self.rows.tolist()))
        header = self.unread().get(position, "")
        return _column(Source(position, Match(ROLES["ignore"], Rank.EXACT, header)), rows)


def numbered(*codes: Index | Flags) -> Index:
    """One number from 0 for each combination that occurs, in their order."""
    key = np.zeros(len(codes[0]), np.int64)
    for each in codes:
        size = int(each.max(initial=0)) + 1
        key = key if key.max(initial=0) < 2**62 // size else numbered(key)
        key = key * size + each
    return np.unique(key, return_inverse=True)[1]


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
    findings.note(*grid.notes)
    findings.warn(*grid.doubts)
    grid, header, header_rows = whole_header(grid, filled, found, name)
    top, last = filled.index(header_rows[0]), filled.index(header_rows[-1])
    report_titles(grid, name, filled[:top], header, findings)
    if len(header_rows) > 1:
        numbers = row_list(list(map(grid.row_number, header_rows)))
        findings.note(f"{grid.title(name)}: {numbers} were read as one header.")
    body = filled[last + 1 :]
    rows = [grid.rows[row] for row in body]
    headers = read_headers(grid, header, rows, name, findings, spared)
    columns = {name: _column(source, rows) for name, source in headers.items()}
    table = Table(name, grid, header, np.array(body, np.intp), columns)
    return replace(
        table, others=list(map(table.column_at, table.unread() if name in SALES else ()))
    )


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
    wanted = listed(each.label for each in NAMES[name].fields.values() if "planner" in each.needed)
    return (
        f'{grid.title(name)}: there is no header row; the first row reads "{first}". '
        f"Include a row that names the columns, such as {wanted}, or name yours in the setting "
        "Your headers."
    )


def report_titles(grid: Grid, name: str, above: list[int], header: int, findings: Findings) -> None:
    titles = {row: text for row in above if (text := row_text(grid.rows[row]))}
    if titles:
        skipped = listed(
            (f'row {grid.row_number(row)} "{text}"' for row, text in titles.items()), 4
        )
        findings.note(f"{grid.title(name)}: skipped what stands above the header: {skipped}.")
    matches = map(NAMES[name].match, grid.rows[header])
    if any(match and match.scale > 1 for match in matches):
        return
    for row, text in titles.items():
        if _SCALE_IN_TITLE.search(text):
            findings.fault(
                f'{grid.title(name)}, row {grid.row_number(row)}: "{text}" gives a scale, but not '
                'for which columns. Move it into their headers, as in "units (000)".'
            )
