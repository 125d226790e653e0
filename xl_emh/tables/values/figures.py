"""The numbers in a table's columns, read with every clue that the input gives."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.tables.column import Column
from xl_emh.tables.schema.names import Rank
from xl_emh.tables.statement import spoken
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.tables.values.numbers import UNREAD, decimal_mark, is_bare, is_open, read_number
from xl_emh.wording import listed


def read_numbers(
    table: Table,
    name: str,
    marks: set[str] | None = None,
    excused: Flags | bool = False,
    remedy: str = "",
    signed: bool = False,
) -> Array:
    """NaN for a blank. `marks` are other tables' decimal marks. A refund's figure is `signed`."""
    column = table[name]
    if column.parts:  # a blank counts as none, unless all of a row's are blank
        parts = [read_numbers(table.having({name: each}), name, marks) for each in column.parts]
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
    if column.match.rank == Rank.REFUSED or not column.example:
        return np.where(column.filled(), UNREAD, np.nan)
    mark, scale = _mark(table, column, marks or set()), column.match.scale
    field = replace(column.field, low=None) if signed else column.field
    values = table.read(name, lambda c: read_number(field, c, mark, scale, remedy), UNREAD, excused)
    dashes = column.where(lambda text: text.casefold() in cells.NO_VALUE) & np.isnan(values)
    if dashes.any():
        table.say.warn(
            f'"{column.header}" is "{column.text(int(dashes.argmax()))}" in '
            f"{table.row_list(dashes)}, and was read as blank."
        )
    if scale != 1:
        _report_scale(table, column, values)
    return values


def marks_of(*tables: Table) -> set[str]:
    """The decimal marks that their cells prove."""
    proved = (column.marks for table in tables for column in table.numeric)
    return set("".join(table.grid.decimal_mark or "" for table in tables)).union(*proved)


def habits_of(*tables: Table) -> set[str]:
    """The decimal marks that follow from the habit of counting in whole units.

    Nobody counts to three decimals row after row, so there 1,250 is a thousand and more.
    """
    marks = set()
    for table, column in [(each, column) for each in tables for column in each.numeric]:
        opened = _open_texts(column)
        least = {"whole": 1, "quantity": 2}.get(column.field.kind, math.inf)
        if len(opened) < least or column.match.scale != 1:
            continue
        if all("," in text for text in opened):
            marks.add(".")
        elif all("." in text for text in opened) and _never_decimals(table, column):
            marks.add(",")
    return marks


def _open_texts(column: Column) -> list[str]:
    return [text for text, each in zip(column.tidy, column.typed, strict=True) if is_open(each)]


def _never_decimals(table: Table, column: Column) -> bool:
    """Whether counts such as 1.250 cannot be a forecast shown to three decimals."""
    opened = _open_texts(column)
    if any(text.isdigit() and text != "0" for text in column.tidy):
        # A format that keeps the zero of 1.250 would not show a plain 900.
        return column.field.kind == "whole" or any(text[-1] == "0" for text in opened)
    if table.grid.separator == "," or all(text.endswith("000") for text in opened):
        return False
    return all(text[-1] == "0" for text in opened)


def _mark(table: Table, column: Column, other_marks: set[str]) -> str | None:
    if not (texts := _open_texts(column)):
        return None
    signs = {"," if "," in text else "." for text in texts}
    # A file that separates values with commas writes decimals with a point.
    by_separator = {"."} if table.grid.separator == "," and signs == {"."} else set()
    mark = decimal_mark(column.marks, marks_of(table), other_marks, habits_of(table), by_separator)
    if column.marks or mark is None:
        return mark
    decimals = signs == {mark}
    doubtful = column.field.kind == "quantity" and column.match.scale == 1
    if decimals and doubtful and _never_decimals(table, column):
        return None  # the other columns say 1.2, but this one looks like 1200
    first = next(each.value(mark) for each in column.typed if each and is_open(each))
    reading = f'so "{texts[0]}" was read as {first:.15g}.'
    if not decimals:
        table.say.note(f'"{column.header}" has thousands separators, {reading}')
    elif doubtful and any(text[-1] == "0" for text in texts):
        table.say.warn(f'"{column.header}" has three decimals, {reading}')
    return mark


def _report_scale(table: Table, column: Column, values: Array) -> None:
    scaled = np.array(list(map(is_bare, column.raw)))[column.codes] & (values < UNREAD)
    most = values[scaled].max(initial=0)
    if column.field.kind == "share" and 0 < most < 0.01:
        table.say.fault(
            f'"{column.header}" holds {most * 100:g}, which could be {most * 1e4:g}% or '
            f"{most * 100:g}%. Take the % out of the header, and give shares such as 0.35 or 35%."
        )
    elif most:
        table.say.note(
            f'"{column.header}" was multiplied by {column.match.scale:,.15g}, as it says.'
        )


def mixed_currencies(tables: Iterable[Table]) -> Iterator[str]:
    named = {
        column.field.name: signs
        for table in tables
        for column in table.numeric
        if (signs := {each.currency for each in (*column.typed, column.match) if each} - {""})
    }
    if len(set().union(*named.values())) > 1:
        uses = listed(f"{spoken(name)} is in {listed(sorted(s))}" for name, s in named.items())
        yield (
            f"The input names more than one currency: {uses}. Nothing was converted, "
            "so the plan is right only if all the amounts are in one."
        )
