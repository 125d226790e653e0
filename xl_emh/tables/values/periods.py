"""Setting a history's periods in time order."""

from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import NoReturn

import numpy as np

from xl_emh.model.line import Index
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.tables.values.dates import (
    DATE,
    NUMERIC_DATE,
    NUMERIC_DAY,
    YEARLESS,
    Period,
    dated,
    period,
)
from xl_emh.tables.values.labels import check_labels

Periods = dict[str, Period]  # by label

_ORDERS: dict[str, Callable[[int, int, int], Period | None]] = {
    "day/month/year": lambda day, month, year: dated(year, month, day),
    "month/day/year": lambda month, day, year: dated(year, month, day),
    "year/month/day": dated,
}
_REMEDY = "Write each date as year-month-day, such as 2026-04-03."


def read_periods(table: Table, series: Index) -> tuple[tuple[str, ...], Index]:
    """The periods' labels in time order, and each row's period. Raises every fault so far.

    `series` numbers each product in each store, whose rows show where a year ends.
    """
    column = table["period"]
    check_labels(table, "period", needed=True)
    texts = [text for text in column.distinct() if text and not cells.is_error(text)]
    periods = _of_one_kind(table, texts)
    table.say.raise_faults()
    keys = sorted({each.key for each in periods.values()})
    number = {key: at for at, key in enumerate(keys)}
    index = np.array([number[periods[text].key] for text in column.tidy], np.intp)[column.codes]
    kind = periods[texts[0]].kind
    typed = {periods[text].key: _label(text, periods[text]) for text in reversed(texts)}
    typed |= {
        own.key: text for text in reversed(texts) if (own := period(text)) == periods[text] and own
    }
    labels = [_day(key).isoformat() if kind == DATE else typed[key] for key in keys]
    start = 0 if kind == DATE else _start_by_rows(keys, index, series) or _start_by_gap(keys, kind)
    if start:
        table.say.note(
            "the periods have no year, and were taken to run from "
            f"{labels[start]} over the year's end to {labels[start - 1]}."
        )
    return tuple(labels[start:] + labels[:start]), (index - start) % len(keys)


def _stop(table: Table, texts: list[str], ending: Callable[[str], str]) -> NoReturn:
    """Names the first row of each of the `texts`."""
    column = table["period"]
    _, first = np.unique(column.codes, return_index=True)
    entries = sorted(first[np.isin(column.tidy, texts)].tolist())
    table.refuse("period", entries, lambda at: ending(column.text(at)))
    table.say.stop()


def _of_one_kind(table: Table, texts: list[str]) -> Periods:
    periods = {text: each for text in texts if (each := period(text))}
    if unread := [text for text in texts if text not in periods]:
        remedy = "Type a date such as 2026-04-03, a week such as 2026-W14, or a number."
        _stop(table, unread, lambda text: cells.unreadable(text, remedy))
    if numeric := _of_kind(periods, NUMERIC_DATE):
        periods |= (settled := _numeric_dates(table, numeric))
        _check_not_half_converted(table, settled)
    if yearless := _of_kind(periods, NUMERIC_DAY):
        periods |= _numeric_days(table, yearless)
    periods |= _months_of_years(periods) | (_years_last(periods) or _serial_dates(periods))
    periods |= _fiscal_months(periods) | _weeks_at_new_year(periods)
    kinds = Counter(each.kind for each in periods.values())
    if len(kinds) > 1:
        usual = _of_kind(periods, max(kinds, key=kinds.__getitem__))
        remedy = f'Write it as the other periods are written, such as "{next(iter(usual))}".'
        _stop(table, [t for t in texts if t not in usual], lambda t: cells.unreadable(t, remedy))
    return periods


def _of_kind(periods: Periods, *kinds: str) -> Periods:
    return {text: each for text, each in periods.items() if each.kind in kinds}


def _numeric_dates(table: Table, numeric: Periods) -> Periods:
    """Dates such as 03/04/2026, in the one order that fits them all."""
    fitting = {
        name: {text: day for text, each in numeric.items() if (day := order(*map(int, each.key)))}
        for name, order in _ORDERS.items()
    }
    whole = {name: days for name, days in fitting.items() if len(days) == len(numeric)}
    if not whole:
        name = max(fitting, key=lambda each: len(fitting[each]))
        odd = [text for text in numeric if text not in fitting[name]]
        _stop(table, odd, lambda text: f'is "{text}", which is no date as {name}. {_REMEDY}')
    # 26/01/05 and 26/01/12 are a week apart, and not seven years.
    year_first = whole.pop("year/month/day", None)
    if year_first and all(_span(year_first) < _span(days) for days in whole.values()):
        table.say.note("dates were read as year/month/day.")
        return year_first
    first, *other = whole.values()
    differ = [text for text in numeric if other and first[text] != other[0][text]]
    # Nobody writes the month first with points.
    if not differ or all(text.count(".") >= 2 for text in numeric):
        return first
    one, two = (_day(days[differ[0]].key) for days in (first, other[0]))
    doubt = f"which is ambiguous: it could be {one.day} {one:%B} or {two.day} {two:%B}"
    _stop(table, differ[:1], lambda text: f'is "{text}", {doubt}. {_REMEDY}')


def _check_not_half_converted(table: Table, settled: Periods) -> None:
    """Excel, set for another country, swaps the dates it can and leaves the rest as text."""
    stored = {cells.text(cell): cell for cell in table["period"].raw if isinstance(cell, date)}
    as_is = {t: Period(DATE, (cell.toordinal(),)) for t, cell in stored.items()}
    swapped = {t: dated(c.year, c.day, c.month) or as_is[t] for t, c in stored.items()}
    could_be = all(cell.day <= 12 for cell in stored.values())
    if could_be and _span(settled | swapped) < _span(settled | as_is):
        doubt = (
            f'but others are text such as "{next(iter(settled))}", so its day and month may have '
            "been swapped on import"
        )
        changed = [text for text in stored if swapped[text] != as_is[text]]
        _stop(table, changed[:1], lambda text: f"is the date {text}, {doubt}. {_REMEDY}")


def _day(key: tuple[float, ...]) -> date:
    return date.fromordinal(int(key[0]))


def _span(days: Periods) -> float:
    ordinals = [each.key[0] for each in days.values()]
    return max(ordinals) - min(ordinals)


def _label(text: str, read: Period) -> str:
    """A day with no year gets its month's name, so that it reads the same way again."""
    is_day = read.kind == YEARLESS and 1 <= read.key[0] <= 12
    return f"{read.key[1]:g} {date(2000, int(read.key[0]), 1):%b}" if is_day else text


def _numeric_days(table: Table, numeric: Periods) -> Periods:
    """Days such as 02/08, in the one order that sets them a day, a week or a month apart."""
    evenness, readings = [], []
    for order in (1, -1):
        reading = {text: Period(YEARLESS, each.key[::order]) for text, each in numeric.items()}
        days = [dated(2000, *map(int, each.key)) for each in reading.values()]
        steps = np.diff(sorted(day.key[0] for day in days if day))
        if all(days):
            evenness.append(
                np.isin(steps, (1, 7, 8, 14)).sum() + 0.5 * np.isin(steps, (28, 30, 31)).sum()
            )
            readings.append(reading)
    if not readings or (len(readings) > 1 and evenness[0] == evenness[1]):
        remedy = f"That could be a day and a month in either order. {_REMEDY}"
        _stop(table, list(numeric)[:1], lambda text: cells.unreadable(text, remedy))
    return readings[int(np.argmax(evenness))]


def _weeks_at_new_year(periods: Periods) -> Periods:
    """A calendar year beside a week's number parts the week in which the year turns.

    Week 0 is the rest of the week before. So is a week 52 or 53 that stands far from its year's
    other weeks, and a week 1 that does belongs to the next year.
    """
    weeks = _of_kind(periods, "year w", "year ")
    keys = {each.key for each in weeks.values()}
    mended = {}
    for text, (kind, (year, week)) in weeks.items():
        alone = not any((year, week + step) in keys for step in range(-9, 10) if step)
        last = max((key for key in keys if key[0] == year - 1 and key[1] >= 52), default=None)
        if last and week == 0:
            mended[text] = Period(kind, last)
        elif week >= 52 and alone and (year, 1) in keys:
            mended[text] = Period(kind, (year - 1, week))
        elif week == 1 and alone and (year, 52) in keys:
            mended[text] = Period(kind, (year + 1, 1))
    return mended


def _months_of_years(periods: Periods) -> Periods:
    """Jan-26 is a month of a year if the numbers lie together, and else a day with no year."""
    found = {text: each.key for text, each in periods.items() if each.kind == YEARLESS}
    numbers = [key[1] for key in found.values()]
    if not found or max(numbers) - min(numbers) >= len(set(numbers)) or len(set(numbers)) > 6:
        return {}
    return {
        text: dated(int(key[1]), int(key[0]), 1) or periods[text] for text, key in found.items()
    }


def _fiscal_months(periods: Periods) -> Periods:
    """In a retail year January may come last. The order of the rows shows where the year starts."""
    found = {text: each for text, each in periods.items() if each.kind.startswith("year month")}
    for start in range(12 * bool(found)):
        keys = [(key[0], (key[1] - 1 - start) % 12, *key[2:]) for _, key in found.values()]
        if keys in (sorted(keys), sorted(keys, reverse=True)):
            return {
                t: Period(each.kind, key)
                for (t, each), key in zip(found.items(), keys, strict=True)
            }
    return {}


def _serial_dates(periods: Periods) -> Periods:
    """A date that has lost its format is Excel's count of days, such as 46027."""
    numbers = {text: each.key[0] for text, each in periods.items() if each.kind == "number"}
    if not all(30_000 < number < 70_000 for number in numbers.values()):
        return {}
    start = date(1899, 12, 30).toordinal()
    return {text: Period(DATE, (start + int(number),)) for text, number in numbers.items()}


def _years_last(periods: Periods) -> Periods:
    """522025 and 12026 are week 52 of 2025 and week 1 of 2026."""
    numbers = {text: each.key[0] for text, each in periods.items() if each.kind == "number"}
    split = {text: divmod(number, 10_000) for text, number in numbers.items()}
    years = [year for _, year in split.values()]
    if not split or not 2000 <= min(years) <= max(years) <= min(min(years) + 5, 2099):
        return {}
    if not all(1 <= part <= 53 for part, _ in split.values()):
        return {}
    if all(200_000 < number < 210_000 for number in numbers.values()):
        return {}  # the year comes first, as in 202024
    return {text: Period("year", (year, part)) for text, (part, year) in split.items()}


def _start_by_gap(keys: list[tuple[float, ...]], kind: str) -> int:
    """Which period comes first, where weeks such as 1, 2, 51, 52 leave out the summer. Else 0."""
    year, near = (12, 2) if kind.startswith("month") else (52, 6)
    numbers = [key[0] for key in keys]
    if len(keys) < 2 or not 1 <= numbers[0] <= near or not year - near < numbers[-1] <= year + 1:
        return 0
    gaps = np.diff(numbers)
    return int(gaps.argmax()) + 1 if gaps.max() > 2 * near else 0


def _start_by_rows(keys: list[tuple[float, ...]], index: Index, series: Index) -> int:
    """Which period comes first, where rows run from week 52 on to week 1. Else 0."""
    if keys[0][0] != 1 or keys[-1][0] not in (12, 13, 52, 53) or len(keys) < 3:
        return 0
    order = np.argsort(series, kind="stable")
    index, same = index[order], np.diff(series[order]) == 0
    steps, last = np.diff(index)[same], len(keys) - 1
    if not (steps == -last).any() or (steps < 0).sum() > 2 * (steps == -last).sum():
        return 0
    begins = index[np.concatenate([[True], ~same])]
    wrapping = np.cumsum(np.concatenate([[0], ~same]))[1:][same][steps == -last]
    return int(begins[wrapping].min())
