"""One cell that stands alone, such as a setting, read as the kind of value that it is declared."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from xl_emh.tables.days import read_date
from xl_emh.tables.layout.settings_table import is_list
from xl_emh.tables.schema.columns import MEASURES
from xl_emh.tables.schema.fields import Field
from xl_emh.tables.values import cells
from xl_emh.tables.values.numbers import read_number
from xl_emh.tables.values.numerals import CURRENCY, numeral
from xl_emh.wording import shortened

_LARGE = {"budget", "customers", "seasons", *MEASURES}


def read_cell(
    field: Field, cell: Any, mark: str | None = None, scale: float = 1.0, point: bool = False
) -> tuple[Any, str]:
    """The value, None if blank, and the end of the message if it has a fault.

    `mark` is the decimal mark, where other cells show it. `point` if the source is code or
    separates its values with commas, and so writes decimals with a point.
    """
    if field.kind == "text" and isinstance(cell, Mapping):
        cell = "; ".join(f"{key} = {value or 'none'}" for key, value in cell.items())
    tidy = cells.text(cell.replace("\n", ";") if isinstance(cell, str) else cell)
    if not tidy or (field.kind != "text" and tidy.casefold() in cells.NO_VALUE):
        return None, ""
    if cells.is_error(tidy):
        return None, cells.unreadable(tidy, "")
    if field.kind == "prices":
        return _prices(field, cell, mark)
    if field.kind == "steps":
        return _steps(field, cell, scale)
    if field.numeric:
        mark = _mark(field, tidy, mark, scale, point)
        number, fault, _ = read_number(field, cell, tidy, mark, scale)
        return (None, fault) if fault else (int(number) if field.kind == "whole" else number, "")
    value = _worded(field, tidy)
    return value, cells.unreadable(tidy, f"Type {field.allowed}.") if value is None else ""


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


def _prices(field: Field, cell: Any, mark: str | None) -> tuple[tuple[float, ...] | None, str]:
    parts = list(cell) if is_list(cell) else [cell]
    if isinstance(cell, str):
        bare = re.sub(CURRENCY, "", cells.text(cell)).strip("[]() ")
        parts = list(filter(None, re.split(r"[ ;|/]+|,(?= |$)", bare)))
        if len(parts) == 1 and numeral(parts[0]) is None:
            parts = parts[0].split(",")
        elif re.fullmatch(r"[1-9]\d+,[1-9]\d", bare) and mark != ",":
            return None, (
                f'is "{cells.text(cell)}", which could be one price or two. '
                "Put a space between prices, and a point before decimals."
            )
    readings = [read_number(field, part, cells.text(part), mark) for part in parts]
    if fault := next((each.fault for each in readings if each.fault), ""):
        shown = shortened(" ".join(map(cells.text, parts)))
        remedy = f"Type {field.allowed}, such as {'0.49 0.99' if field.high else '29 39 49'}."
        return None, fault if "ambiguous" in fault else f'is "{shown}". {remedy}'
    return tuple(sorted({r.value for r in readings if not math.isnan(r.value)})) or None, ""


def _steps(field: Field, cell: Any, scale: float) -> tuple[tuple[float, ...] | None, str]:
    parts = list(cell) if is_list(cell) else [cell]
    if isinstance(cell, str):
        bare = re.sub(r" ?%,?", "% ", cells.text(cell).strip("[]() "))
        parts = re.split(r"[ ;|/]+|,(?= |$|0?\.)", bare)
    readings = [read_cell(replace(field, kind="share"), part, scale=scale) for part in parts]
    if fault := next((fault for _, fault in readings if fault), ""):
        return None, f"{fault} Give a share for each step, such as 30% 50% 70%."
    return tuple(value for value, _ in readings if value is not None) or None, ""
