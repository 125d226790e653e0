"""A header row over its cells, and the schema that is guessed from it."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

from xl_emh.tables.grid import Grid, column_letters
from xl_emh.tables.layout.names import NAMES, SALES, Match
from xl_emh.tables.layout.qualifiers import staleness
from xl_emh.tables.values import cells
from xl_emh.wording import shortened

_SAMPLE, _SEARCHED = 200, 5000

Rows = Sequence[Sequence[Any]]


class Source(NamedTuple):
    """Where a column is read from. With `parts`, it is made of those columns."""

    position: int
    match: Match
    parts: tuple["Source", ...] = ()

    @classmethod
    def made_of(cls, parts: list["Source"]) -> "Source":
        if len(parts) == 1:
            return parts[0]
        text = shortened(" + ".join(part.match.text for part in parts))
        return cls(parts[0].position, parts[0].match._replace(text=text), tuple(parts))


class Schema(NamedTuple):
    """Where each column is read from, which others could have been it, and which just as well."""

    columns: dict[str, Source]
    rivals: dict[str, list[Source]]
    ties: dict[str, list[Source]]


class Heading:
    def __init__(self, grid: Grid, row: int, body: Rows, table: str) -> None:
        self.grid = grid
        self.row = row
        self.body = body
        self.table = table
        self.names = NAMES[table]
        self.texts = list(map(cells.text, grid.rows[row]))

    def free(self, sources: Iterable[Source]) -> dict[int, str]:
        """The header of each column that is none of `sources`, by its position."""
        taken = {each.position for whole in sources for each in (whole, *whole.parts)}
        return {at: text for at, text in enumerate(self.texts) if text and at not in taken}

    def is_used(self, column: int) -> bool:
        return any(cells.text(each[column]) for each in self.body if column < len(each))

    def is_hidden(self, column: int) -> bool:
        return column in self.grid.hidden

    def sample(self, column: int) -> list[str]:
        """The first filled cells of a column, as tidy text."""
        rows = islice(self.body, _SEARCHED)
        texts = (cells.text(row[column]) for row in rows if column < len(row))
        return list(islice(filter(None, texts), _SAMPLE))

    def letters(self, column: int) -> str:
        return column_letters(self.grid.first_column + column)

    def position(self, header: str) -> int | None:
        """The one column with this header, or the one that "column F" means."""
        header = header.strip()
        for spelt in (str.casefold, cells.normal_name):
            alike = [
                at for at, text in enumerate(self.texts) if text and spelt(text) == spelt(header)
            ]
            if len(alike) == 1:
                return alike[0]
        named = re.fullmatch(r"(?i)col(?:umn)? ([a-z]+)", header)
        letters = list(map(self.letters, range(len(self.texts))))
        return letters.index(named[1].upper()) if named and named[1].upper() in letters else None

    def taken_as(self, name: str, source: Source) -> Source:
        return source._replace(match=source.match._replace(field=self.names.fields[name]))

    def staleness(self, words: str) -> int:
        return staleness(words, self.table in SALES)
