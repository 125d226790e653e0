"""What Basic tells of a workbook, and what the references in its formulas point at."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, Self

from xl_emh.tables.grid import column_letters

_COLUMN = r"\$?[A-Z]{1,3}"
_ROW = r"\$?\d+"
_CELLS = rf"{_COLUMN}{_ROW}(?::{_COLUMN}{_ROW})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW}"
_REFERENCE = re.compile(rf"(?:\$?(?P<sheet>'(?:[^']|'')*'|\w+)\.)?(?P<cells>{_CELLS})")
_TABLE = re.compile(r"(?P<table>[\w.]+)\[(?:\[[^][]*\]|[^][])*\]")
_RELATIVE = re.compile(r"(?<![$A-Z])[A-Z]|(?<![$\d])\d")


class Area(NamedTuple):
    """A block of cells, counted from 0."""

    sheet: int
    left: int
    top: int
    right: int
    bottom: int

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    def within(self, outer: Self) -> bool:
        across = outer.left <= self.left and self.right <= outer.right
        down = outer.top <= self.top and self.bottom <= outer.bottom
        return self.sheet == outer.sheet and across and down

    def __str__(self) -> str:
        first = f"{column_letters(self.left + 1)}{self.top + 1}"
        last = f"{column_letters(self.right + 1)}{self.bottom + 1}"
        return first if first == last else f"{first}:{last}"


@dataclass(frozen=True)
class Sheet:
    name: str
    names: dict[str, str]  # the defined names that hold here, in capitals, with their formulas
    formulas: dict[Area, str]  # at least those that name the function that was called


@dataclass(frozen=True)
class Book:
    sheets: list[Sheet]
    tables: dict[str, Area]
    day_zero: datetime

    @classmethod
    def decode(cls, told: dict[str, Any]) -> Self:
        sheets = [
            Sheet(
                sheet["name"],
                {name.upper(): text for name, text in told["names"] + sheet["names"]},
                {Area(*area): text for text, area in sheet["formulas"]},
            )
            for sheet in told["sheets"]
        ]
        tables = {name: Area(*area) for name, area in told["tables"]}
        return cls(sheets, tables, datetime(*told["day_zero"]))

    def points_at(self, text: str, sheet: int, area: Area | None) -> bool | None:
        """Whether an argument on `sheet` points at `area`. None if it is no plain reference."""
        content = self.sheets[sheet].names.get(text.upper(), text)
        if (table := _TABLE.fullmatch(content)) and table["table"] in self.tables:
            return area is not None and area.within(self.tables[table["table"]])
        reference = _REFERENCE.fullmatch(content)
        # A name with a relative part means other cells in each place where it is used.
        if reference is None or (content != text and _RELATIVE.search(reference["cells"])):
            return None
        if area is None:
            return False
        name = reference["sheet"] or self.sheets[sheet].name
        if reference["sheet"] and name.startswith("'"):
            name = name[1:-1].replace("''", "'")
        return name == self.sheets[area.sheet].name and _spells(reference["cells"], area)


def _spells(cells: str, area: Area) -> bool:
    first, _, last = cells.replace("$", "").partition(":")
    left = column_letters(area.left + 1)
    right = column_letters(area.right + 1)
    top = str(area.top + 1)
    bottom = str(area.bottom + 1)
    # A sheet has at least 1024 columns and a million rows.
    if first.isalpha():
        return (first, last) == (left, right) and area.height > 10**6
    if first.isdigit():
        return (first, last) == (top, bottom) and area.width > 1000
    return (first, last or first) == (left + top, right + bottom)
