"""A header row over its cells, and the columns that have been found in it so far."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from xl_emh.tables.checks.hints import Rows, how_to_tell, sample
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid, column_letters
from xl_emh.tables.layout.names import NAMES, SALES, Match, Rank
from xl_emh.tables.layout.qualifiers import staleness, without_timely
from xl_emh.tables.values import cells
from xl_emh.wording import shortened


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


class Heading:
    """`told` holds the columns that the setting headers has settled, `loose` those that only an
    export's header names, and `said` those whose reading has been reported."""

    def __init__(self, grid: Grid, row: int, body: Rows, table: str, findings: Findings) -> None:
        self.grid, self.row, self.body, self.table, self.findings = grid, row, body, table, findings
        self.names = NAMES[table]
        self.texts = list(map(cells.text, grid.rows[row]))
        self.found: dict[str, Source] = {}
        self.told: set[str] = set()
        self.loose: set[str] = set()
        self.said: set[str] = set()

    def warn(self, sentence: str, *about: str) -> None:
        self.said.update(about)
        self.findings.warn(f"{self.grid.title(self.table)}: {sentence}")

    def fault(self, sentence: str) -> None:
        self.findings.fault(f"{self.grid.title(self.table)}: {sentence}")

    def free(self) -> Iterator[tuple[int, str]]:
        """The position and header of each column that is not read yet."""
        taken = {each.position for whole in self.found.values() for each in (whole, *whole.parts)}
        return ((at, text) for at, text in enumerate(self.texts) if text and at not in taken)

    def is_used(self, column: int) -> bool:
        return any(cells.text(each[column]) for each in self.body if column < len(each))

    def is_hidden(self, column: int) -> bool:
        return column in self.grid.hidden

    def sample(self, column: int) -> list[str]:
        return sample(self.body, column)

    def lacks(self, name: str) -> bool:
        source = self.found.get(name)
        return name not in self.told and (source is None or not self.is_used(source.position))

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

    def timely(self, text: str) -> Match | None:
        """The match of a header such as "Revised cost"."""
        stem, words = without_timely(text)
        match = self.names.match(stem) if words else None
        if match is None or not match.field.numeric:
            return None
        return match._replace(text=text, qualifier=words, rank=max(match.rank, Rank.QUALIFIED))

    def shown(self, source: Source) -> str:
        address = self.grid.address(self.row, source.position)
        return f'"{source.match.text}"' + (f" (cell {address})" if self.grid.placed else "")

    def choice(self, name: str, source: Source) -> str:
        """How she can say that `source` is the column `name`."""
        twice = self.position(source.match.text) is None
        return how_to_tell(
            name, f"column {self.letters(source.position)}" if twice else source.match.text
        )
