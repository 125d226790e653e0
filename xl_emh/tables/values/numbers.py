"""The numbers in a table's columns, read with every clue that the input gives."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.names import Rank
from xl_emh.tables.layout.table import Column, Table
from xl_emh.tables.schema.fields import LARGEST, Field
from xl_emh.tables.statement import spoken
from xl_emh.tables.values import cells
from xl_emh.tables.values.numerals import Abridged, Numeral, Percent, numeral
from xl_emh.wording import listed

# Stands for a cell that has its fault already, so that it is not also reported as blank.
UNREAD = math.inf


class Reading(NamedTuple):
    """A cell's value, and the end of the message if it has a fault."""

    value: float
    fault: str = ""
    placeholder: bool = False  # such as "tbc", which does not matter where no number is needed


def read_number(
    field: Field, cell: Any, tidy: str, mark: str | None, scale: float = 1.0, remedy: str = ""
) -> Reading:
    """One cell of a numeric field, in range. `mark` is the decimal mark, where it is known."""
    if not tidy:
        return Reading(math.nan)
    value, percent = cells.stored_number(cell), isinstance(cell, Percent)
    if value is None:
        typed = numeral(tidy)
        if typed is None:
            return _not_a_number(field, tidy, remedy)
        value, percent = typed.value(mark), typed.percent
        if value is None:
            return Reading(UNREAD, cells.two_readings(tidy, typed))
    if percent and field.kind != "share":
        what = "an amount of money" if field.kind == "money" else "a plain number"
        what = "a multiple: 1.2 is 20% more" if field.name == "uplift" else what
        return Reading(UNREAD, f"is {value * 100:g}%, a percentage. Type {what}.")
    if scale != 1 and not percent and not isinstance(cell, Abridged):
        value = float(f"{value * scale:.15g}")
    if field.kind == "whole" and abs(value) < LARGEST and abs(value - round(value)) < 1e-9:
        value = float(round(value))
    if field.admits(value):
        return Reading(value + 0.0)
    if field.kind == "share" and value > 1 and not percent and field.admits(value / 100):
        return Reading(
            UNREAD,
            f"is {value:g}, which would mean {value * 100:,g}%. "
            f"For {value:g}%, type {value:g}% or {value / 100:g}.",
        )
    if abs(value) > LARGEST:
        return Reading(UNREAD, f"is {value:g}, which is too large. Type a smaller number.")
    shown = f"{value * 100:g}%" if percent else f"{value:.15g}"
    return Reading(UNREAD, f"is {shown}. Type {field.allowed}.", placeholder=value == 0)


def _not_a_number(field: Field, tidy: str, remedy: str) -> Reading:
    if tidy in cells.DASHES and field.name == "salvage":
        return Reading(
            UNREAD,
            "is a dash, which could mean 0 or not given. "
            "Type 0, or clear the cell to use your Salvage rate.",
            placeholder=True,
        )
    if tidy.casefold() in cells.NO_VALUE:
        return Reading(math.nan)
    fault = cells.unreadable(tidy, remedy or "Type a number.")
    return Reading(UNREAD, fault, placeholder=not cells.is_error(tidy))


def numerals(raw: Iterable[Any], tidy: Iterable[str]) -> list[Numeral | None]:
    """What each cell that is text says as a number."""
    return [
        numeral(text) if text and isinstance(cell, str) else None
        for cell, text in zip(raw, tidy, strict=True)
    ]


def marks_in(typed: Iterable[Numeral | None]) -> set[str]:
    return {mark for each in typed if each and (mark := each.mark)}


def is_open(typed: Numeral | None) -> bool:
    """Whether a text such as 1,250 has two readings."""
    return typed is not None and typed.value(None) is None


def is_bare(cell: Any, tidy: str) -> bool:
    """Whether a cell has no scale of its own, and so takes its header's."""
    return not isinstance(cell, Percent | Abridged) and "%" not in tidy


def decimal_mark(*clues: set[str]) -> str | None:
    """The mark that the nearest clues prove; None if there are none, or they disagree."""
    nearest = next(filter(None, clues), set())
    return next(iter(nearest)) if len(nearest) == 1 else None


class NumberReader:
    """Reads the numeric columns of one table."""

    def __init__(self, table: Table, findings: Findings) -> None:
        self.table = table
        self.findings = findings
        self.say = findings.about(table.title)
        self.typed = {
            name: numerals(column.raw, column.tidy)
            for name, column in table.columns.items()
            if column.match.field.numeric
        }
        self.column_marks = {name: marks_in(typed) for name, typed in self.typed.items()}
        self.marks: set[str] = set(table.grid.decimal_mark or "").union(*self.column_marks.values())

    def habits(self) -> set[str]:
        """The decimal marks that follow from the habit of counting in whole units.

        Nobody counts to three decimals row after row, so there 1,250 is a thousand and more.
        """
        marks = set()
        for name, typed in self.typed.items():
            column = self.table.columns[name]
            opened = [text for text, each in zip(column.tidy, typed, strict=True) if is_open(each)]
            least = {"whole": 1, "quantity": 2}.get(column.match.field.kind, math.inf)
            if len(opened) < least or column.match.scale != 1:
                continue
            if all("," in text for text in opened):
                marks.add(".")
            elif all("." in text for text in opened) and self._never_decimals(column, opened):
                marks.add(",")
        return marks

    def _never_decimals(self, column: Column, opened: list[str]) -> bool:
        """Whether counts such as 1.250 cannot be a forecast shown to three decimals."""
        if any(text.isdigit() and text != "0" for text in column.tidy):
            # A format that keeps the zero of 1.250 would not show a plain 900.
            return column.match.field.kind == "whole" or any(text[-1] == "0" for text in opened)
        if self.table.grid.separator == "," or all(text.endswith("000") for text in opened):
            return False
        return all(text[-1] == "0" for text in opened)

    def currencies(self) -> dict[str, set[str]]:
        """The currencies named in each column's header and cells."""
        return {
            name: {each.currency for each in (*typed, self.table.columns[name].match) if each}
            - {""}
            for name, typed in self.typed.items()
        }

    def read(
        self, name: str, other_marks: set[str], excused: Flags | None = None, remedy: str = ""
    ) -> Array:
        """The column's values. In `excused` rows, text such as "tbc" counts as blank."""
        return self._read(name, self.table.columns[name], other_marks, excused, remedy)

    def _read(
        self,
        name: str,
        column: Column,
        other_marks: set[str],
        excused: Flags | None = None,
        remedy: str = "",
    ) -> Array:
        table = self.table
        if column.parts:
            return self._sum(name, other_marks)
        if column.match.rank == Rank.REFUSED:
            return np.where(column.filled(), UNREAD, np.nan)
        mark = self._mark(name, other_marks)
        field, scale = column.match.field, column.match.scale
        readings = [
            read_number(field, cell, tidy, mark, scale, remedy)
            for cell, tidy in zip(column.raw, column.tidy, strict=True)
        ]
        values = np.array([each.value for each in readings], float)[column.codes]
        if any(each.fault for each in readings):
            if excused is not None:
                values[excused & np.array([r.placeholder for r in readings])[column.codes]] = np.nan
            self.findings.fault_each(
                values == UNREAD,
                lambda entry: f"{table.at(name, entry)} {readings[column.codes[entry]].fault}",
            )
        if any(tidy and math.isnan(r.value) for r, tidy in zip(readings, column.tidy, strict=True)):
            dashes = column.where(lambda text: text.casefold() in cells.NO_VALUE)
            self.say.warn(
                f'"{column.match.text}" is "{column.text(int(dashes.argmax()))}" in '
                f"{table.row_list(dashes)}, and was read as blank."
            )
        if scale != 1:
            self._report_scale(column, readings)
        return values

    def signed(self, name: str) -> Array:
        """The column's values, which may be below 0 as a refund's are. NaN with no such column."""
        if (column := self.table.columns.get(name)) is None:
            return np.full(len(self.table), np.nan)
        match = column.match._replace(field=replace(column.match.field, low=None))
        return self._read(name, replace(column, match=match), set())

    def _sum(self, name: str, other_marks: set[str]) -> Array:
        """A blank or a dash counts as none, unless all of a row's are blank."""
        tables = (self.table.having({name: part}) for part in self.table.columns[name].parts)
        parts = np.array(
            [NumberReader(each, self.findings).read(name, other_marks) for each in tables]
        )
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))

    def _mark(self, name: str, other_marks: set[str]) -> str | None:
        column, typed = self.table.columns[name], self.typed[name]
        opened = [at for at, each in enumerate(typed) if is_open(each)]
        if not opened:
            return None
        signs = {"," if "," in column.tidy[at] else "." for at in opened}
        own = self.column_marks[name]
        # A file that separates values with commas writes decimals with a point.
        by_separator = {"."} if self.table.grid.separator == "," and signs == {"."} else set()
        mark = decimal_mark(own, self.marks, other_marks, self.habits(), by_separator)
        if own or mark is None:
            return mark
        texts, decimals = [column.tidy[at] for at in opened], signs == {mark}
        doubtful = column.match.field.kind == "quantity" and column.match.scale == 1
        if decimals and doubtful and self._never_decimals(column, texts):
            return None  # the other columns say 1.2, but this one looks like 1200
        if not decimals or (doubtful and any(text[-1] == "0" for text in texts)):
            first = typed[opened[0]]
            (self.say.warn if decimals else self.say.note)(
                f'"{column.match.text}" has '
                f'{"three decimals" if decimals else "thousands separators"}, so "{texts[0]}" '
                f"was read as {first.value(mark) if first else 0:.15g}."
            )
        return mark

    def _report_scale(self, column: Column, readings: list[Reading]) -> None:
        match = column.match
        bare = [
            reading.value
            for reading, cell, tidy in zip(readings, column.raw, column.tidy, strict=True)
            if 0 < reading.value < UNREAD and is_bare(cell, tidy)
        ]
        if match.field.kind == "share" and bare and max(bare) < 0.01:
            self.say.fault(
                f'"{match.text}" holds {max(bare) * 100:g}, which could be '
                f"{max(bare) * 1e4:g}% or {max(bare) * 100:g}%. Take the % out of the header, "
                "and give shares such as 0.35 or 35%."
            )
        elif bare:
            self.say.note(f'"{match.text}" was multiplied by {match.scale:,.15g}, as it says.')


def warn_of_mixed_currencies(readers: Iterable[NumberReader], findings: Findings) -> None:
    named = {name: signs for each in readers for name, signs in each.currencies().items() if signs}
    if len(set().union(*named.values())) > 1:
        uses = listed(
            f"{spoken(name)} is in {listed(sorted(signs))}" for name, signs in named.items()
        )
        findings.warn(
            f"The input names more than one currency: {uses}. Nothing was converted, "
            "so the plan is right only if all the amounts are in one."
        )
