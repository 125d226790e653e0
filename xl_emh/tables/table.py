"""The rows under a header, as columns, with the account of how they were read."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_emh.model.line import Flags, Index
from xl_emh.tables.column import Column
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid, column_letters
from xl_emh.tables.places import Place
from xl_emh.tables.schema.names import NAMES, SALES, Match, Names, Rank
from xl_emh.tables.schema.sales import ROLES
from xl_emh.tables.values import cells
from xl_emh.wording import row_list

Entries = Flags | Index | list[int]
_KEYS = {"Nests": "nest", "Stores": "store", "Suppliers": "supplier"}


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` gives each entry's row in the grid. Each column that has a header is either among
    `columns`, by its role, or among the `others`. What is said through `say` opens with the title.
    """

    name: str
    grid: Grid
    header: int
    rows: Index
    say: Findings
    columns: dict[str, Column] = field(default_factory=dict)
    others: list[Column] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Column:
        """A column that she left out is blank in every row."""
        if name in self.columns:
            return self.columns[name]
        match = Match(self.names.fields.get(name, ROLES["ignore"]), Rank.EXACT, "")
        return Column(match, -1, [None], np.zeros(len(self), np.intp))

    def get(self, name: str) -> Column | None:
        return self.columns.get(name)

    def among(self, *names: str) -> list[Column]:
        return [self.columns[name] for name in names if name in self.columns]

    @property
    def title(self) -> str:
        return self.grid.title(self.name)

    @property
    def names(self) -> Names:
        return NAMES[self.name]

    @property
    def is_sales(self) -> bool:
        return self.name in SALES

    @property
    def key(self) -> str:
        return _KEYS.get(self.name, "product")

    @property
    def numeric(self) -> list[Column]:
        return [column for column in self.columns.values() if column.field.numeric]

    @property
    def stamps(self) -> list[Column]:
        """The columns that tell one sale from the next, as a till's do."""
        return self.among("receipt", "time")

    def is_attribute(self, column: Column) -> bool:
        """Whether a column has one value for each product, blanks aside."""
        is_few = len(column.raw) <= len(self["product"].raw) + 2
        return is_few and not self.varies(column).any()

    def varies(self, column: Column) -> Flags:
        """The rows whose cell is filled, and differs from their product's last such."""
        product, rows = self["product"], column.filled()
        last = np.zeros(len(product.raw), np.intp)
        last[product.codes[rows]] = column.codes[rows]
        return rows & (last[product.codes] != column.codes)

    @cached_property
    def headers(self) -> list[str]:
        return list(map(cells.text, self.grid.rows[self.header]))

    @cached_property
    def body(self) -> list[Sequence[Any]]:
        """Each entry's cells, read or not."""
        return list(map(self.grid.rows.__getitem__, self.rows.tolist()))

    def is_hidden(self, column: Column) -> bool:
        return column.position in self.grid.hidden

    def letters(self, position: int) -> str:
        return column_letters(self.grid.first_column + position)

    def position(self, header: str) -> int | None:
        """The one column with this header, or the one that "column F" means."""
        header = header.strip()
        for spelt in (str.casefold, cells.normal_name):
            alike = [at for at, t in enumerate(self.headers) if t and spelt(t) == spelt(header)]
            if len(alike) == 1:
                return alike[0]
        named = re.fullmatch(r"(?i)col(?:umn)? ([a-z]+)", header)
        letters = list(map(self.letters, range(len(self.headers))))
        return letters.index(named[1].upper()) if named and named[1].upper() in letters else None

    def column_at(self, position: int) -> Column:
        """Any column of the grid, with no role."""
        if cut := next((each for each in self.others if each.position == position), None):
            return cut
        try:
            values = list(map(itemgetter(position), self.body))
        except IndexError:
            values = [row[position] if position < len(row) else None for row in self.body]
        header = "".join(self.headers[position : position + 1])
        return Column.of(_no_role(header), position, values)

    def take(self, entries: Index) -> "Table":
        columns = {name: column.take(entries) for name, column in self.columns.items()}
        others = [column.take(entries) for column in self.others]
        return replace(self, rows=self.rows[entries], columns=columns, others=others)

    def having(self, columns: Mapping[str, Column]) -> "Table":
        """With `columns` added or replaced."""
        columns = {**self.columns, **columns}
        read = {each.position for whole in columns.values() for each in (whole, *whole.parts)}
        others = [each for each in self.others if each.position not in read]
        return replace(self, columns=columns, others=others)

    def without(self, *names: str) -> "Table":
        """With those columns among the others."""
        freed = [column.matched(_no_role(column.header)) for column in self.among(*names)]
        others = sorted([*self.others, *freed], key=lambda column: column.position)
        columns = {name: column for name, column in self.columns.items() if name not in names}
        return replace(self, columns={}, others=others).having(columns)

    def place(self, name: str) -> Place:
        if (column := self.get(name)) is None:
            return Place(self.name, self.grid, self.rows, None)
        where = column.position if column.positions is None else column.positions
        return Place(self.name, self.grid, self.rows, where, column.header)

    def at(self, name: str, entry: int) -> str:
        """The opening of a message about one cell."""
        return self.place(name).at(entry, self[self.key].text(entry), name)

    def row_list(self, entries: Entries) -> str:
        """Such as `rows 4, 9 and 12`."""
        return row_list([self.grid.row_number(row) for row in self.rows[entries].tolist()])

    def refuse(
        self, name: str, entries: Flags | list[int], ending: str | Callable[[int], str]
    ) -> None:
        """A fault for the cell of each entry."""
        said = ending if callable(ending) else lambda _: ending
        self.say.fault_each(entries, lambda at: f"{self.at(name, at)} {said(at)}")

    def read(
        self, name: str, reader: Callable[[Any], Any], faulty: Any, excused: Flags | bool = False
    ) -> NDArray[Any]:
        """What `reader` makes of each row's cell, or `faulty` where it raises Unreadable.

        In `excused` rows, a placeholder such as "tbc" counts as a blank.
        """
        column = self[name]
        values, errors = [], {}
        for code, cell in enumerate(column.raw):
            try:
                values.append(reader(cell))
            except cells.Unreadable as error:
                values.append(faulty)
                errors[code] = error
        placeholders = [code for code, error in errors.items() if error.is_placeholder]
        codes = np.where(excused & np.isin(column.codes, placeholders), -1, column.codes)
        self.refuse(name, np.isin(codes, list(errors)), lambda at: str(errors[codes[at]]))
        values.append(reader(None) if placeholders else faulty)
        return np.array(values, object if isinstance(faulty, str) else type(faulty))[codes]


def _no_role(header: str) -> Match:
    return Match(ROLES["ignore"], Rank.EXACT, header)
