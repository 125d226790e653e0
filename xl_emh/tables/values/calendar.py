"""One period for each row, from a date and time or from a year, month and week kept apart."""

import re
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from xl_emh.tables.column import Column, numbered
from xl_emh.tables.exports.words import WEEK
from xl_emh.tables.layout.headers import calendar_unit
from xl_emh.tables.statement import quoted
from xl_emh.tables.table import Table
from xl_emh.tables.values.dates import is_date, period, without_time
from xl_emh.tables.values.fitting import fits, numbers_in
from xl_emh.tables.values.labels import check_labels

_PARTS = ("year", "month", "week", "day")
_WEEKS_IN_A_MONTH = 6
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d")
_YEAR = re.compile(r"(?i)20[1-4]\d|fy ?(?:20)?\d\d")


def without_times(table: Table) -> Table:
    """Leaves the day in each date, so that a million times of day become a few hundred dates."""
    for name in ("period", "day"):
        column = table.get(name)
        if column and len((days := _days(column)).raw) < len(column.raw):
            table = table.having({name: days, "time": table.get("time") or column})
    return table.without("time") if len(table["time"].raw) < 2 else table


def _days(column: Column) -> Column:
    def day(cell: Any) -> Any:
        if isinstance(cell, datetime):
            return cell.date()
        if isinstance(cell, str) and ":" in cell:
            return cell[:10] if _ISO_TIME.match(cell) else without_time(cell)
        return str(cell)[:5] if re.fullmatch(r"[3-6]\d{4}\.\d+", str(cell)) else cell

    days = Column.of(column.match, column.position, list(map(day, column.raw)))
    return replace(days, codes=days.codes[column.codes])


def with_one_period(table: Table) -> Table:
    """The finest period that the columns give, whatever their headers."""
    first = table["period"]
    unheaded = _unheaded(table)
    parts = unheaded | {name: table[name] for name in _PARTS if name in table}
    parts[calendar_unit(first.header)] = first
    if "day" in parts and parts["day"] is not first and table.is_attribute(parts["day"]):
        del parts["day"]  # a launch date
    # Beside a full date, a column headed Day is the day of a week or a month.
    is_outdone = "day" in unheaded and calendar_unit(first.header) == "day"
    chosen = {"day": unheaded["day"]} if is_outdone else _chosen(first, parts)
    year = parts.get("year")
    lacks_year = year and len(set(year.tidy)) > 1 and not any(map(_has_year, chosen.values()))
    if year and (lacks_year or list(chosen) == ["month", "day"]):
        chosen = {"year": year, **chosen}
    if list(chosen.values()) != [first]:
        used = quoted(column.header for column in chosen.values())
        table.say.note(f"the period was read from {used}.")
    column, *more = chosen.values()
    if more:
        for name in chosen:
            check_labels(table.having(chosen), name, needed=True)
        table.say.raise_faults()
        column = _joined(chosen)
    return table.without("period", *_PARTS).having({"period": column})


def _unheaded(table: Table) -> dict[str, Column]:
    """Years, weeks and days under unknown headers, if they refine a period with no date."""
    first = table["period"]
    found: dict[str, Column] = {}
    if _is_dated(first) and calendar_unit(first.header) != "month":
        return found
    for column in table.others:
        if len(column.raw) < 2 or table.is_attribute(column):
            continue
        if len(column.raw) < 20 and all(map(_YEAR.fullmatch, column.tidy)):
            numbers = {int(text[-2:]) for text in column.tidy}
            found |= {"year": column} if max(numbers) - min(numbers) < len(numbers) else {}
        elif WEEK.given_by(column.header) and fits(first.field, column.sample):
            found |= {} if first.match.told else {"week": column}
        elif is_date(column.example) and not first.match.told:
            days = _days(column)
            if _divides(days, first) or (
                calendar_unit(first.header) == "day" and _gives(days, first)
            ):
                found.setdefault("day", days)
    return found


def _chosen(first: Column, parts: dict[str, Column]) -> dict[str, Column]:
    """The fewest columns that tell the periods apart. `first` has the best header."""
    month, week, day = (parts.get(name) for name in _PARTS[1:])
    for name, finer in (("day", day), ("week", week)):
        is_finer = finer and len(finer.raw) > len(first.raw) and _is_dated(finer)
        if finer and is_finer and (first is month or _divides(finer, first)):
            return {name: finer}
    if week and not (first is day and _is_dated(first)):
        if month and not _has_year(week) and not _divides(month, week):
            within = len(set(week.tidy)) <= _WEEKS_IN_A_MONTH and not _divides(week, month)
            if within or _has_year(month):
                return {"month": month, "week": week}
        if first is not month or len(set(week.tidy)) > len(set(first.tidy)):
            return {"week": week}
    if month and day and all(text.isdecimal() and int(text) <= 31 for text in day.tidy):
        return {"month": month, "day": day}
    return {calendar_unit(first.header): first}


def _gives(one: Column, other: Column) -> bool:
    """Whether each value of `one` goes with just one of `other`."""
    return numbered(one.codes, other.codes).max() + 1 == len(one.raw)


def _divides(finer: Column, other: Column) -> bool:
    return len(finer.raw) > len(other.raw) and _gives(finer, other)


def _is_dated(column: Column) -> bool:
    """A date that has lost its format is a serial number."""
    read = period(column.example)
    return is_date(column.example) or bool(read and 30_000 < read.key[0] < 70_000)


def _has_year(column: Column) -> bool:
    read = period(column.example)
    return _is_dated(column) or bool(
        read and (re.match("year|fy", read.kind) or read.key[0] > 9999)
    )


def _joined(chosen: dict[str, Column]) -> Column:
    key = numbered(*(column.codes for column in chosen.values()))
    year = chosen.get("year")
    fiscal = bool(year and re.search(r"(?i)fy|fi|retail", f"{year.header} {year.text(0)}"))
    texts = [
        " ".join(
            _spelt(name, each.text(row), fiscal, "day" in chosen) for name, each in chosen.items()
        )
        for row in np.unique(key, return_index=True)[1].tolist()
    ]
    last = list(chosen.values())[-1]
    header = " + ".join(column.header for column in chosen.values())
    joined = Column.of(last.match._replace(text=header), last.position, texts).take(key)
    return replace(joined, parts=tuple(chosen.values()))


def _spelt(name: str, text: str, fiscal: bool, dated: bool) -> str:
    number = numbers_in([text])
    text = f"{number[0]:g}" if number else text
    if name == "year":
        found = re.search(r"\d{4}|\d\d", text)
        year = f"20{found[0]}"[-4:] if found else text
        return f"FY{year}" if fiscal and not dated else year
    return f"{'W' if name == 'week' else 'P'}{text:0>2}" if number and not dated else text
