"""One column of a table: its distinct cells, and which of them each row holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from itertools import compress, count, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.schema.fields import Field
from xl_emh.tables.schema.names import Match
from xl_emh.tables.values import cells
from xl_emh.tables.values.numbers import marks_in, numerals
from xl_emh.tables.values.numerals import Numeral, Shaped
from xl_emh.wording import shortened

_PLAIN_TYPES = {str, float, int, datetime, date, type(None)}
_SAMPLE, _SEARCHED = 200, 5000


@dataclass(frozen=True, eq=False)
class Column:
    """A million rows hold few distinct cells, so each is read only once.

    A column that is made of several has them as `parts`. One that was laid across the page has
    each row's place in `positions`.
    """

    match: Match
    position: int
    raw: list[Any]
    codes: Index
    parts: tuple["Column", ...] = ()
    positions: Index | None = None

    @classmethod
    def of(cls, match: Match, position: int, values: list[Any]) -> "Column":
        keys = values
        if not set(map(type, values)) <= _PLAIN_TYPES:
            # TRUE must not pass for 1, and a cell of a DataFrame may not be hashable.
            keys = [(type(cell), str(cell)) for cell in values]
        seen: dict[Any, int] = {}
        first = np.fromiter(map(seen.setdefault, keys, count()), np.intp, len(keys))
        is_first = first == np.arange(len(keys))
        raw = list(compress(values, is_first.tolist()))
        return cls(match, position, raw, (is_first.cumsum() - 1)[first])

    @classmethod
    def made_of(cls, parts: Sequence["Column"]) -> "Column":
        """The rough sum of numbers, or texts joined into one."""
        match = parts[0].match._replace(text=shortened(" + ".join(part.header for part in parts)))
        if match.field.numeric:
            filled = np.any([part.filled() for part in parts], axis=0)
            values = np.where(filled, sum(part.rough() for part in parts), np.nan).tolist()
        else:
            texts = zip(*(part.texts() for part in parts), strict=True)
            values = [next(filter(cells.is_error, row), " ".join(row)) for row in texts]
        return replace(cls.of(match, parts[0].position, values), parts=tuple(parts))

    @property
    def header(self) -> str:
        return self.match.text

    @property
    def field(self) -> Field:
        return self.match.field

    def matched(self, match: Match) -> "Column":
        """Under a header that names a number, one that is shown as a code is still a number."""
        is_plain = not match.field.numeric or Shaped not in map(type, self.raw)
        raw = self.raw if is_plain else [float(c) if type(c) is Shaped else c for c in self.raw]
        return replace(self, match=match, raw=raw)

    def taken_as(self, field: Field) -> "Column":
        return self.matched(self.match._replace(field=field))

    @cached_property
    def tidy(self) -> list[str]:
        return list(map(cells.text, self.raw))

    @cached_property
    def typed(self) -> list[Numeral | None]:
        return numerals(self.raw)

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that its cells prove."""
        return marks_in(self.typed)

    @property
    def example(self) -> str:
        return next(filter(None, map(cells.text, self.raw)), "")

    @cached_property
    def sample(self) -> list[str]:
        """The first filled cells, as tidy text."""
        texts = (cells.text(self.raw[code]) for code in self.codes[:_SEARCHED].tolist())
        return list(islice(filter(None, texts), _SAMPLE))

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

    def cells(self) -> list[Any]:
        return list(map(self.raw.__getitem__, self.codes.tolist()))

    def distinct(self) -> list[str]:
        """The tidy texts, in order of first use."""
        first = np.sort(np.unique(self.codes, return_index=True)[1])
        return list(dict.fromkeys(map(self.text, first.tolist())))

    def rough(self) -> Array:
        """Each row's number, 0 for anything else: enough to tell what kind of row it is."""
        return self._rough[self.codes]

    @cached_property
    def _rough(self) -> Array:
        # With no other clue, 1.250 has thousands in it as a count, or beside whole numbers.
        is_whole = self.field.kind == "quantity" or any(map(str.isdigit, self.tidy))
        pointed = is_whole and any("." in text for text in self.tidy)
        mark = "," if "," in self.marks or (pointed and "." not in self.marks) else "."
        values = [
            typed.value(mark) if typed else cells.stored_number(cell) or 0.0
            for cell, typed in zip(self.raw, self.typed, strict=True)
        ]
        return np.clip(np.nan_to_num(np.array(values, float)), -1e18, 1e18)

    def take(self, entries: Index) -> "Column":
        codes = self.codes[entries]
        used = np.bincount(codes, minlength=len(self.raw)) > 0
        raw = list(compress(self.raw, used.tolist()))
        parts = tuple(part.take(entries) for part in self.parts)
        positions = None if self.positions is None else self.positions[entries]
        return Column(self.match, self.position, raw, (used.cumsum() - 1)[codes], parts, positions)


def numbered(*codes: Index | Flags) -> Index:
    """One number from 0 for each combination that occurs, in their order."""
    key = np.zeros(len(codes[0]), np.int64)
    for each in codes:
        size = int(each.max(initial=0)) + 1
        key = key if key.max(initial=0) < 2**62 // size else numbered(key)
        key = key * size + each
    return np.unique(key, return_inverse=True)[1]
