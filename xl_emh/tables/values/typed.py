"""One cell that stands alone, such as a setting, read as the kind of value that it is declared."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from xl_emh.tables.schema.columns import MEASURES
from xl_emh.tables.schema.fields import Field
from xl_emh.tables.values import cells
from xl_emh.tables.values.cells import Unreadable
from xl_emh.tables.values.days import read_date
from xl_emh.tables.values.numbers import read_number
from xl_emh.tables.values.numerals import CURRENCY, numeral
from xl_emh.wording import shortened

_LARGE = {"budget", "customers", "seasons", *MEASURES}


def read_cell(
    field: Field, cell: Any, mark: str | None = None, scale: float = 1.0, point: bool = False
) -> Any:
    """The value, None if blank. Raises Unreadable.

    `mark` is the decimal mark, where other cells show it. `point` if the source is code or
    separates its values with commas, and so writes decimals with a point.
    """
    if field.kind == "text" and isinstance(cell, Mapping):
        cell = "; ".join(f"{key} = {value or 'none'}" for key, value in cell.items())
    tidy = cells.text(cell.replace("\n", ";") if isinstance(cell, str) else cell)
    if not tidy or (field.kind != "text" and cells.is_blank(tidy)):
        return None
    if cells.is_error(tidy):
        raise Unreadable(cells.unreadable(tidy, ""))
    if field.kind == "prices":
        return _prices(field, cell, mark) or None
    if field.kind == "steps":
        return _steps(field, cell, scale) or None
    if field.numeric:
        number = read_number(field, cell, _mark(field, tidy, mark, scale, point), scale)
        return int(number) if field.kind == "whole" else number
    if (value := _worded(field, tidy)) is None:
        raise Unreadable(cells.unreadable(tidy, f"Type {field.allowed}."))
    return value


def _worded(field: Field, tidy: str) -> Any:
    if field.kind == "flag":
        return cells.yes_or_no(tidy)
    if field.kind == "date":
        return read_date(tidy)
    if field.kind != "choice":
        return tidy
    word = cells.normal_name(tidy[:40])
    return next(
        (pair[0] for pair in field.words.items() if word in map(cells.normal_name, pair)), None
    )


def _mark(field: Field, tidy: str, mark: str | None, scale: float, point: bool) -> str | None:
    """With no clue elsewhere: no share is in thousands, and a budget of 50,000 is never fifty."""
    if field.kind == "share":
        return "," if "," in tidy else "."
    if mark:
        return mark
    if field.name in _LARGE and scale == 1 and re.search(r"\d[.,]\d00\b", tidy):
        return "." if "," in tidy else ","
    return "." if point and "," not in tidy else None


def _prices(field: Field, cell: Any, mark: str | None) -> tuple[float, ...]:
    parts = list(cell) if cells.is_list(cell) else [cell]
    if isinstance(cell, str):
        bare = re.sub(CURRENCY, "", cells.text(cell)).strip("[]() ")
        parts = list(filter(None, re.split(r"[ ;|/]+|,(?= |$)", bare)))
        if len(parts) == 1 and numeral(parts[0]) is None:
            parts = parts[0].split(",")
        elif re.fullmatch(r"[1-9]\d+,[1-9]\d", bare) and mark != ",":
            raise Unreadable(
                f'is "{cells.text(cell)}", which could be one price or two. '
                "Put a space between prices, and a point before decimals."
            )
    try:
        prices = {read_number(field, part, mark) for part in parts}
    except Unreadable as fault:
        shown = shortened(" ".join(map(cells.text, parts)))
        remedy = f"Type {field.allowed}, such as {'0.49 0.99' if field.high else '29 39 49'}."
        raise (
            fault if "ambiguous" in str(fault) else Unreadable(f'is "{shown}". {remedy}')
        ) from None
    return tuple(sorted(price for price in prices if not math.isnan(price)))


def _steps(field: Field, cell: Any, scale: float) -> tuple[float, ...]:
    parts = list(cell) if cells.is_list(cell) else [cell]
    if isinstance(cell, str):
        bare = re.sub(r" ?%,?", "% ", cells.text(cell).strip("[]() "))
        parts = re.split(r"[ ;|/]+|,(?= |$|0?\.)", bare)
    try:
        steps = [read_cell(replace(field, kind="share"), part, scale=scale) for part in parts]
    except Unreadable as fault:
        raise Unreadable(f"{fault} Give a share for each step, such as 30% 50% 70%.") from None
    return tuple(step for step in steps if step is not None)
