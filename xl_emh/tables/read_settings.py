"""Settings from a table of names and values, a mapping, or both."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from xl_emh.tables.days import read_date
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.names import NAMES, Match, Rank, header_pairs, refusal, told_column
from xl_emh.tables.layout.settings_table import Entry, entries_in, is_list
from xl_emh.tables.schema.fields import Field
from xl_emh.tables.schema.settings import MY_SPEND
from xl_emh.tables.values import cells
from xl_emh.tables.values.numbers import (
    decimal_mark,
    is_bare,
    is_open,
    marks_in,
    numerals,
    read_number,
)
from xl_emh.tables.values.numerals import CURRENCY, numeral
from xl_emh.version import refuse_if_newer
from xl_emh.wording import shortened

_NAMES = NAMES["Settings"]
_LARGE = ("budget", "customers", "seasons")


@dataclass
class Given:
    """The settings given so far, where each stands, and those that had a fault."""

    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    unread: set[str] = field(default_factory=set)

    def add(self, source: Grid | Mapping[str, Any], marks: set[str], findings: Findings) -> None:
        """Lays `source` over what is there. `marks` are the decimal marks of the other tables."""
        if isinstance(source, Grid):
            findings.warnings += source.notes
            entries = list(entries_in(source, findings))
            point = source.separator == ","
        else:
            entries = [Entry("Settings", name, value) for name, value in source.items()]
            point, marks = True, set()
        # In a list of prices, a comma may be no decimal mark.
        raw = [entry.value for entry in entries if not _lists_prices(entry)]
        mark = decimal_mark(marks_in(numerals(raw, map(cells.text, raw))), marks)
        seen: dict[str, tuple[str, Any]] = {}
        for entry in entries:
            match = _NAMES.match(entry.name)
            if match is None or match.rank == Rank.REFUSED:
                findings.fault(_unknown(entry, match))
                continue
            name = match.field.name
            opening = f"{entry.where}: {name}{entry.cell}"
            value, fault = read_setting(match, entry.value, mark, point, opening, findings)
            if name == "needs_version" and not fault:
                refuse_if_newer(value or "")
            elif fault:
                findings.fault(f"{opening} {fault}")
                self.unread.add(name)
            elif seen.setdefault(name, (entry.where, value))[1] != value:
                clash = f"differs from the one at {seen[name][0]}"
                if not isinstance(source, Grid):
                    clash = f'is given twice, the second time as "{shortened(match.text)}"'
                findings.fault(f"{opening} {clash}. Keep one.")
            elif value is None:
                self.values.pop(name, None)
            else:
                self.values[name] = None if value == math.inf else value
                self.places[name] = opening


def read_setting(
    match: Match, cell: Any, mark: str | None, point: bool, opening: str, findings: Findings
) -> tuple[Any, str]:
    """A setting's value (None if blank, inf for no limit), and the end of a fault's message."""
    setting = match.field
    if setting.kind == "prices":
        return _prices(setting, cell, mark)
    if setting.kind == "steps":
        return _steps(setting, cell, match.scale)
    if setting.name == "headers":
        return _headers(cell)
    tidy = cells.text(cell)
    word = cells.normal_name(tidy[:40])
    if setting.name == "max_price_change" and (word in cells.NO_LIMIT or tidy == "inf"):
        return math.inf, ""
    if not tidy or (word in cells.NO_LIMIT and not setting.defaults):
        return None, ""
    if setting.name == "budget" and word == cells.normal_name(MY_SPEND):
        return MY_SPEND, ""
    if setting.kind == "choice":
        choice = setting_choice(setting, word)
        return choice, "" if choice else cells.unreadable(tidy, f"Type {setting.allowed}.")
    if setting.kind == "date":
        return _date(cell)
    if setting.kind == "text":
        return _text(cell)
    if setting.kind == "flag":
        answer = cells.yes_or_no(tidy)
        return answer, cells.unreadable(tidy, "Type yes or no.") if answer is None else ""
    opened = isinstance(cell, str) and is_open(numeral(tidy))
    if opened and mark is None:
        mark = _own_mark(match, tidy, point)
    value, fault, _ = read_number(setting, cell, tidy, mark, match.scale)
    if fault:
        return None, fault
    if math.isnan(value):
        findings.warn(f'{opening} is "{tidy}", and was read as blank.')
        return None, ""
    scaled = match.scale != 1 and is_bare(cell, tidy)
    if scaled and setting.kind == "share" and 0 < value < 0.01:
        return None, (
            f"is {tidy} beside a name with %, so it could be {value * 1e4:g}% or {value * 100:g}%. "
            "Take the % out of the name."
        )
    if scaled or match.rank == Rank.QUALIFIED or (opened and mark and mark not in tidy):
        findings.warn(f'{opening} was read as {value:.15g}, from "{match.text}" and "{tidy}".')
    return int(value) if setting.kind == "whole" else value, ""


def setting_choice(setting: Field, word: str) -> str | None:
    spellings = setting.words.items()
    return next((pair[0] for pair in spellings if word in map(cells.normal_name, pair)), None)


def _date(cell: Any) -> tuple[date | None, str]:
    tidy = cells.text(cell)
    if tidy.casefold() in cells.NO_VALUE:
        return None, ""
    day = read_date(tidy)
    return day, "" if day else cells.unreadable(tidy, "Type a date, such as 3 Aug 2026.")


def _text(cell: Any) -> tuple[str | None, str]:
    if isinstance(cell, Mapping):
        cell = "; ".join(f"{ours} = {hers or 'none'}" for ours, hers in cell.items())
    tidy = cells.text(cell.replace("\n", ";") if isinstance(cell, str) else cell)
    return tidy or None, cells.unreadable(tidy, "") if cells.is_error(tidy) else ""


def _headers(cell: Any) -> tuple[str | None, str]:
    tidy = _text(cell)[0] or ""
    for ours, hers in header_pairs(tidy):
        if not hers or not any(told_column(ours, table) for table in NAMES):
            remedy = "Give our name for a column, then your header, such as units = Qty shipped."
            return None, cells.unreadable(tidy, remedy)
    return tidy or None, ""


def _own_mark(match: Match, tidy: str, point: bool) -> str | None:
    """With no clue elsewhere: a budget of 50,000 is never fifty, and code writes 1.125."""
    if match.field.name in _LARGE and match.scale == 1 and re.search(r"\d[.,]\d00\b", tidy):
        return "." if "," in tidy else ","
    if match.field.kind == "share":
        return "," if "," in tidy else "."
    return "." if point and "," not in tidy else None


def _prices(setting: Field, cell: Any, mark: str | None) -> tuple[tuple[float, ...] | None, str]:
    parts = list(cell) if is_list(cell) else [cell]
    if isinstance(cell, str):
        tidy = cells.text(cell)
        if tidy.casefold() in cells.NO_VALUE:
            return None, ""
        if cells.is_error(tidy):
            return None, cells.unreadable(tidy, "")
        bare = re.sub(CURRENCY, "", tidy).strip("[]() ")
        parts = [part for part in re.split(r"[ ;|/]+|,(?= |$)", bare) if part]
        if len(parts) == 1 and numeral(parts[0]) is None:
            parts = parts[0].split(",")
        elif re.fullmatch(r"[1-9]\d+,[1-9]\d", bare) and mark != ",":
            return None, (
                f'is "{tidy}", which could be one price or two. '
                "Put a space between prices, and a point before decimals."
            )
    readings = [read_number(setting, part, cells.text(part), mark) for part in parts]
    for reading in readings:
        if reading.fault:
            example = "0.49 0.99" if setting.high else "29 39 49"
            if "ambiguous" in reading.fault:
                return None, reading.fault
            shown = shortened(" ".join(map(cells.text, parts)))
            return None, f'is "{shown}". Type {setting.allowed}, such as {example}.'
    return tuple(sorted({r.value for r in readings if not math.isnan(r.value)})) or None, ""


def _steps(setting: Field, cell: Any, scale: float) -> tuple[tuple[float, ...] | None, str]:
    parts = list(cell) if is_list(cell) else [cell]
    if isinstance(cell, str) and not cells.is_error(tidy := cells.text(cell)):
        bare = re.sub(r" ?%,?", "% ", tidy.strip("[]() "))
        parts = [part for part in re.split(r"[ ;|/]+|,(?= |$|0?\.)", bare) if part]
    share, values = replace(setting, kind="share"), []
    for part in parts:
        text = cells.text(part)
        value, fault, _ = read_number(share, part, text, "," if "," in text else ".", scale)
        if fault:
            return None, f"{fault} Give a share for each step, such as 30% 50% 70%."
        values += [] if math.isnan(value) else [value]
    return tuple(values) or None, ""


def _lists_prices(entry: Entry) -> bool:
    match = _NAMES.match(entry.name)
    return match is not None and match.field.kind in ("prices", "steps")


def _unknown(entry: Entry, match: Match | None) -> str:
    if match:
        return f"{entry.where}: {refusal(match)}"
    name = cells.text(entry.name)
    if not name:
        value = shortened(cells.text(entry.value))
        return f'{entry.where}: the value "{value}" has no name. Name the setting, or clear it.'
    if cells.is_error(name):
        return f"{entry.where}: the name {cells.unreadable(name, '')}"
    opening = f'{entry.where}: there is no setting called "{shortened(name)}".'
    column = NAMES["Products"].match(name)
    if column and column.field.name != "salvage":
        return f"{opening} Give {column.field.name} as a column of Products."
    near = _NAMES.nearest(name, 0.45)
    return f"{opening} Did you mean {near}?" if near else f"{opening} Correct it, or delete it."
