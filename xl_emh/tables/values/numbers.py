"""One cell as a number in range, and the decimal mark that its neighbours prove."""

import math
from collections.abc import Iterable
from typing import Any

from xl_emh.tables.schema.fields import LARGEST, Field
from xl_emh.tables.values import cells
from xl_emh.tables.values.cells import Unreadable
from xl_emh.tables.values.numerals import Abridged, Numeral, Percent, numeral

# Stands for a cell that has its fault already, so that it is not also reported as blank.
UNREAD = math.inf


def read_number(
    field: Field, cell: Any, mark: str | None, scale: float = 1.0, remedy: str = ""
) -> float:
    """NaN for a blank. `mark` is the decimal mark, where it is known. Raises Unreadable."""
    value, percent = cells.stored_number(cell), isinstance(cell, Percent)
    if value is None:
        tidy = cells.text(cell)
        if (typed := numeral(tidy)) is None:
            return _not_a_number(field, tidy, remedy)
        value, percent = typed.value(mark), typed.percent
        if value is None:
            raise Unreadable(cells.two_readings(tidy, typed))
    if percent and field.kind != "share":
        what = "an amount of money" if field.kind == "money" else "a plain number"
        what = "a multiple: 1.2 is 20% more" if field.name == "uplift" else what
        raise Unreadable(f"is {value * 100:g}%, a percentage. Type {what}.")
    if scale != 1 and not percent and not isinstance(cell, Abridged):
        value = float(f"{value * scale:.15g}")
    if field.kind == "whole" and abs(value) < LARGEST and abs(value - round(value)) < 1e-9:
        value = float(round(value))
    if math.isnan(value) or field.admits(value):
        return value + 0.0
    if field.kind == "share" and value > 1 and not percent and field.admits(value / 100):
        raise Unreadable(
            f"is {value:g}, which would mean {value * 100:,g}%. "
            f"For {value:g}%, type {value:g}% or {value / 100:g}."
        )
    if abs(value) > LARGEST:
        raise Unreadable(f"is {value:g}, which is too large. Type a smaller number.")
    shown = f"{value * 100:g}%" if percent else f"{value:.15g}"
    raise Unreadable(f"is {shown}. Type {field.allowed}.", is_placeholder=value == 0)


def _not_a_number(field: Field, tidy: str, remedy: str) -> float:
    if tidy in cells.DASHES and field.name == "salvage":
        raise Unreadable(
            "is a dash, which could mean 0 or not given. "
            "Type 0, or clear the cell to use your Salvage rate.",
            is_placeholder=True,
        )
    if cells.is_blank(tidy):
        return math.nan
    fault = cells.unreadable(tidy, remedy or "Type a number.")
    raise Unreadable(fault, is_placeholder=not cells.is_error(tidy))


def numerals(raw: Iterable[Any]) -> list[Numeral | None]:
    """What each cell that is text says as a number."""
    return [numeral(cells.text(cell)) if isinstance(cell, str) else None for cell in raw]


def marks_in(typed: Iterable[Numeral | None]) -> set[str]:
    return {mark for each in typed if each and (mark := each.mark)}


def is_open(typed: Numeral | None) -> bool:
    """Whether a text such as 1,250 has two readings."""
    return typed is not None and typed.value(None) is None


def is_bare(cell: Any) -> bool:
    """Whether a cell has no scale of its own, and so takes its header's."""
    return not isinstance(cell, Percent | Abridged) and "%" not in cells.text(cell)


def decimal_mark(*clues: set[str]) -> str | None:
    """The mark that the nearest clues prove; None if there are none, or they disagree."""
    nearest = next(filter(None, clues), set())
    return next(iter(nearest)) if len(nearest) == 1 else None
