"""One period for each row, from a date and time or from a year, month and week kept apart."""

import re
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from xl_emh.tables.checks.hints import sample
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.headers import calendar_unit
from xl_emh.tables.layout.names import EXPORTS
from xl_emh.tables.layout.table import Column, Table
from xl_emh.tables.values.dates import period, without_time
from xl_emh.tables.values.labels import check_labels
from xl_emh.tables.values.numerals import numeral
from xl_emh.wording import listed

PARTS = ("year", "month", "week", "day")
_WEEKS_IN_A_MONTH = 6
_YEAR = re.compile(r"(?i)20[1-4]\d|fy ?(?:20)?\d\d")


def without_times(table: Table) -> Table:
    """Leaves the day in each date, so that a million times of day become a few hundred dates."""
    columns = dict(table.columns)
    for name in ("period", "day"):
        if (column := columns.get(name)) is None:
            continue
        days = Column.of(column.match, column.position, list(map(_day, column.raw, column.tidy)))
        if len(days.raw) < len(column.raw):
            columns[name] = days.take(column.codes)
            field = EXPORTS[table.name].fields["time"]
            columns.setdefault("time", replace(column, match=column.match._replace(field=field)))
    if "time" in columns and len(columns["time"].raw) < 2:
        del columns["time"]
    return replace(table, columns=columns)


def _day(cell: Any, tidy: str) -> Any:
    if isinstance(cell, datetime):
        return cell.date()
    if ":" in tidy:
        return without_time(tidy)
    return tidy[:5] if tidy[5:6] == "." and re.fullmatch(r"[3-6]\d{4}\.\d+", tidy) else cell


def with_one_period(table: Table, findings: Findings) -> Table:
    first = table.columns["period"]
    if "year" not in table.columns and not _has_year(first) and (found := _years(table)):
        table = replace(table, columns=table.columns | {"year": found})
    parts = {name: table.columns[name] for name in PARTS if name in table.columns}
    if not parts:
        return table
    chosen = _chosen(first, {**parts, calendar_unit(first.match.text): first})
    year = parts.get("year")
    if (year and len(set(year.tidy)) > 1 and not any(map(_has_year, chosen.values()))) or (
        year and list(chosen) == ["month", "day"]
    ):
        chosen = {"year": year, **chosen}
    used = listed(f'"{column.match.text}"' for column in chosen.values())
    if len(chosen) > 1 or next(iter(chosen.values())) is not first:
        findings.warn(f"{table.title}: period was read from {used}.")
    if len(chosen) == 1:
        column = next(iter(chosen.values()))
    else:
        for name, each in chosen.items():
            check_labels(table, "period" if each is first else name, findings, needed=True)
        findings.raise_faults()
        column = _joined(chosen)
    return replace(table, columns=table.without(*PARTS).columns | {"period": column})


def _years(table: Table) -> Column | None:
    """A column of years under any header, unless it only dates each product."""
    body = [table.grid.rows[row] for row in table.rows[:20].tolist()]
    for at in table.unread():
        if not all(map(_YEAR.fullmatch, sample(body, at) or [""])):
            continue
        years = table.column_at(at)
        is_years = len(years.tidy) > 1 and all(map(_YEAR.fullmatch, years.tidy))
        if is_years and not _divides(table.columns["product"], years):
            numbers = sorted({int(text[-2:]) for text in years.tidy})
            if numbers[-1] - numbers[0] < len(numbers):
                return years
    return None


def _chosen(first: Column, parts: dict[str, Column]) -> dict[str, Column]:
    """The fewest columns that tell the periods apart. `first` has the best header."""
    month, week, day = (parts.get(name) for name in PARTS[1:])
    for name, finer in (("day", day), ("week", week)):
        if finer and finer is not first and _is_dated(finer) and _divides(finer, first):
            return {name: finer}
    if week and not (first is day and _is_dated(first)):
        within = month and len(set(week.tidy)) <= _WEEKS_IN_A_MONTH and not _has_year(week)
        if month and within and not _divides(week, month) and not _divides(month, week):
            return {"month": month, "week": week}
        if month and _has_year(month) and not _has_year(week) and not _divides(month, week):
            return {"month": month, "week": week}
        if first is not month or len(set(week.tidy)) > len(set(first.tidy)):
            return {"week": week}
    if month and day and all(text.isdecimal() and int(text) <= 31 for text in day.tidy):
        return {"month": month, "day": day}
    return {calendar_unit(first.match.text): first}


def _divides(finer: Column, other: Column) -> bool:
    """Whether `finer` has more values, each of which goes with just one of `other`."""
    pairs = np.unique(finer.codes * len(other.raw) + other.codes)
    return len(pairs) == len(finer.raw) > len(other.raw)


def _is_dated(column: Column) -> bool:
    read = period(next(filter(None, column.tidy), ""))
    return read is not None and (read.kind.endswith("date") or read.key[0] > 30_000)


def _has_year(column: Column) -> bool:
    read = period(next(filter(None, column.tidy), ""))
    return _is_dated(column) or bool(read and re.match("year|fy", read.kind))


def _joined(chosen: dict[str, Column]) -> Column:
    columns = list(chosen.values())
    key = np.zeros(len(columns[0].codes), np.intp)
    for column in columns:
        _, first, key = np.unique(
            key * len(column.raw) + column.codes, return_index=True, return_inverse=True
        )
    year = chosen.get("year")
    fiscal = bool(year and re.search(r"(?i)fy|fi|retail", f"{year.match.text} {year.text(0)}"))
    texts = [
        " ".join(
            _spelt(name, each.text(row), fiscal, "day" in chosen) for name, each in chosen.items()
        )
        for row in first.tolist()
    ]
    match = columns[-1].match._replace(text="period")
    return Column.of(match, columns[-1].position, texts).take(key)


def _spelt(name: str, text: str, fiscal: bool, dated: bool) -> str:
    value = typed.with_point or typed.with_comma if (typed := numeral(text)) else None
    text = f"{value:g}" if value else text
    if name == "year":
        found = re.search(r"\d{4}|\d\d", text)
        year = f"20{found[0]}"[-4:] if found else text
        return f"FY{year}" if fiscal and not dated else year
    return f"{'W' if name == 'week' else 'P'}{text:0>2}" if value and not dated else text
