"""Raw cells, and where they stand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, eq=False)
class Grid:
    """A block of cells, header included, whose first cell is at `first_row`, `first_column`.

    A cell is None, str, bool, int, float, Decimal or datetime; an error cell is its text, such as
    "#N/A". Rows may differ in length. The other fields are for the file readers: `separator`
    marks a text file, whose name is in `sheet`; `notes` say what was done, and `doubts` warn;
    `row_numbers` places rows that do not follow one another; `decimal_mark` is what the rest of
    the file has shown; `hidden` holds the indices of hidden columns; and `spans` gives the last
    column of each merged cell near the top, by its row and first column.

    `headers` holds the pairs of the setting of that name: a column of ours, and her header for it.
    `alias` is what she calls a table that is read as another.
    """

    rows: Sequence[Sequence[Any]]
    first_row: int = 1
    first_column: int = 1
    sheet: str | None = None
    separator: str | None = None
    notes: tuple[str, ...] = ()
    row_numbers: Sequence[int] | None = None
    decimal_mark: str | None = None
    hidden: frozenset[int] = frozenset()
    spans: Mapping[tuple[int, int], int] = field(default_factory=dict)
    headers: tuple[tuple[str, str], ...] = ()
    doubts: tuple[str, ...] = ()
    alias: str = ""

    @property
    def placed(self) -> bool:
        """Whether the position is known, so that an address would be the user's own."""
        return self.sheet is not None or (self.first_row, self.first_column) != (1, 1)

    def address(self, row: int, column: int) -> str:
        """The A1 address of `rows[row][column]`.

        >>> Grid([], first_row=5, first_column=26).address(2, 1)
        'AA7'
        """
        return f"{column_letters(self.first_column + column)}{self.row_number(row)}"

    def row_number(self, row: int) -> int:
        return self.first_row + row if self.row_numbers is None else self.row_numbers[row]

    def filled_rows(self) -> list[int]:
        """The indices of the rows that hold anything. Quick, as a range may be a whole column."""
        try:
            return [at for at, row in enumerate(self.rows) if any(row) or 0 in row]
        except (TypeError, ValueError, ArithmeticError):  # a cell such as pandas' NA has no truth
            return list(range(len(self.rows)))

    def title(self, table: str) -> str:
        """How a message names this grid, when it holds `table`."""
        table = self.alias or table
        if self.sheet is None or self.sheet.casefold() == table.casefold():
            return table
        if table == "Nests" and "nest" not in self.sheet.casefold():
            return self.title("Groups")
        if self.separator or self.sheet.endswith(".parquet"):
            return f"{table} in {self.sheet}"
        return f'{table} on sheet "{self.sheet}"'


def column_letters(number: int) -> str:
    letters = ""
    while number > 0:
        number, last = divmod(number - 1, 26)
        letters = chr(ord("A") + last) + letters
    return letters
