"""Adding days up into weeks, and finding a period's week of the season."""

from dataclasses import replace
from datetime import date

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Array, Index
from xl_emh.tables.column import numbered
from xl_emh.tables.sales.ledger import Ledger, added_up, firsts
from xl_emh.tables.sales.reading import Reading
from xl_emh.tables.values.dates import YEARLESS, period

_SUNDAY, _MONDAY, _FRIDAY, _SATURDAY = 0, 1, 5, 6  # a date's ordinal, modulo 7
LONGEST_SEASON = 53
_SEASONS_IN_DAYS = (28, 30, 31, 35, 42, 45, 49)
_FEWEST_WEEKS = 3
_PART_WEEKS = 1.4  # two weeks that sell less than so many of their neighbours' may be one


def is_daily(ledger: Ledger, is_till: bool) -> bool:
    if not len(steps := np.diff(ledger.days)):
        return False
    return bool(np.median(steps) < 5 or (is_till and (steps % 7).any() and steps.min() < 28))


def wants_weeks(ledger: Ledger, reading: Reading, by_day: bool) -> bool:
    """`by_day` is a table with one row a day, whose periods the season's length may well count."""
    if told := reading.settings.get("period_length"):
        return bool(told == "week")
    length = reading.settings.get("season_length") or 0
    if length > LONGEST_SEASON or length in _SEASONS_IN_DAYS or (by_day and length in (7, 14, 21)):
        reading.say.warn(
            f"the periods are days, so your Season length is taken as {length:,} days. "
            'If it is in weeks, set "Period of daily sales" to week.'
        )
        return False
    return bool(length or np.ptp(ledger.days) >= 7 * _FEWEST_WEEKS - 1)


def in_weeks(ledger: Ledger, reading: Reading, whole_only: bool) -> Ledger:
    """With `whole_only` a part week at either end is left out, as it would pass for a poor one."""
    days = ledger.days
    start = min((_MONDAY, _SUNDAY, int(days[0] % 7)), key=lambda each: sum(_lacking(days, each)))
    starts, week = np.unique(days - (days - start) % 7, return_inverse=True)
    labels = tuple(date.fromordinal(max(each, 1)).isoformat() for each in starts.tolist())
    weekly = replace(ledger, periods=labels, period=week[ledger.period])
    weekly = added_up(replace(weekly, customers=_customers(ledger, weekly)), time=ledger.period)
    reading.say.note(
        f"{len(days):,} days were added up into {len(labels):,} weeks from "
        f'{date.fromordinal(7 + start):%A}. To keep the days, set "Period of daily sales" to day.'
    )
    for end, lacking in zip((0, len(labels) - 1), _lacking(days, start), strict=True):
        if lacking > 1:
            drop = whole_only and len(labels) > _FEWEST_WEEKS
            weekly = weekly.take(weekly.period != end) if drop else weekly
            outcome = "was left out" if drop else "still counts as a week"
            reading.say.warn(f"the week of {labels[end]} lacks {lacking} days, and {outcome}.")
    return weekly


def _lacking(days: Index, start: int) -> tuple[int, int]:
    """The trading days that the first and the last week lack, beyond an ordinary lull."""
    trading = set(((days - start) % 7).tolist())
    lull = int(np.median(np.diff(days))) - 1
    before = sum(day < (days[0] - start) % 7 for day in trading)
    after = sum(day > (days[-1] - start) % 7 for day in trading)
    return max(int(before) - lull, 0), max(int(after) - lull, 0)


def _customers(daily: Ledger, weekly: Ledger) -> Array:
    """A store's week has the customers of each of its days, once."""
    if np.isnan(daily.customers).all():
        return daily.customers
    once = firsts(numbered(daily.period, daily.store)) == np.arange(len(daily))
    market = numbered(weekly.period, weekly.store)
    return np.bincount(market[once], daily.customers[once]).astype(float)[market]


def with_new_year_joined(ledger: Ledger, reading: Reading) -> Ledger:
    """A spreadsheet's WEEKNUM cuts the week in which the year turns into week 53 and week 1."""
    weeks = [read.key[-1] % 100 if (read := period(label)) else 0 for label in ledger.periods]
    cuts = [at for at in range(1, len(weeks)) if weeks[at - 1 : at + 3] == [52, 53, 1, 2]]
    answer = reading.meanings.get("week 53", "").casefold()
    if not cuts or ledger.dates or answer == "whole":
        return ledger
    if answer == "part":
        second = np.isin(np.arange(len(weeks)), np.add(cuts, 1))
        whole = (np.arange(len(weeks)) - second)[ledger.period]
        return added_up(replace(ledger, period=whole), time=ledger.period).without_idle("period")
    sold = np.bincount(ledger.period, ledger.units, len(weeks))
    for at in cuts:
        before, last, first, after = sold[at - 1 : at + 3]
        if last + first < _PART_WEEKS * min(before, after):
            reading.say.stop(
                f"{ledger.periods[at]} and {ledger.periods[at + 1]} together sold about one week's "
                'units. If they are two parts of one week, set Your words to "Week 53 = part". If '
                'each has seven days, set it to "Week 53 = whole".'
            )
    return ledger


def season_weeks(ledger: Ledger, header: str, start: date) -> Index:
    """Each period's week, where week 1 holds `start`. A plain number is the week itself."""
    reads = [read for label in ledger.periods if (read := period(label))]
    if all(each.kind in ("number", "w") and each.key[0] < 1000 for each in reads):
        return np.array([each.key[0] for each in reads] or [1], np.intp)
    try:
        days = np.array([_day(kind, key, start).toordinal() for kind, key in reads])
    except ValueError:
        raise InputError(
            f"Actuals: we cannot tell which week of the season {ledger.periods[0]} is. Give each "
            "week its date or its number in the season, or clear Season start."
        ) from None
    words, weekday = header.casefold(), days[0] % 7
    # With no word for it, a week is known by a Friday or a Saturday only as its last day.
    ends = weekday in (_FRIDAY, _SATURDAY) or (weekday, start.toordinal() % 7) == (_SUNDAY, _MONDAY)
    ends = ends and not any(word in words for word in ("start", "commenc", "begin", "w/c"))
    ends = ends or "end" in words.replace("calendar", "") or "w/e" in words
    return (days - start.toordinal() + 6 * (not ends)) // 7 + 1


def _day(kind: str, key: tuple[float, ...], start: date) -> date:
    numbers = list(map(int, key))
    if kind == "date":
        return date.fromordinal(numbers[0])
    if kind == YEARLESS:
        days = (date(start.year + more, *numbers) for more in (0, 1, -1))
        return min(days, key=lambda day: abs((day - start).days - 150))
    if kind not in ("year w", "year ", "number"):
        raise ValueError(kind)
    year, week = divmod(numbers[0], 100) if kind == "number" else numbers
    return date.fromisocalendar(year, week, 1)
