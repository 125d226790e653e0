"""Adding days up into weeks."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.sales.ledger import Ledger, added_up, firsts, numbered

_MONDAY, _SUNDAY = 1, 0  # a date's ordinal, modulo 7
_LONGEST_SEASON = 53
_SEASONS_IN_DAYS = (28, 30, 31, 35, 42, 45, 49)
_FEWEST_WEEKS = 3


def ordinals(periods: tuple[str, ...]) -> Index | None:
    """The periods as day numbers, if they are dates."""
    try:
        days = [date.fromisoformat(label) for label in periods]
    except ValueError:
        return None
    is_plain = all(day.isoformat() == label for day, label in zip(days, periods, strict=True))
    return np.array([day.toordinal() for day in days], np.intp) if days and is_plain else None


def is_daily(days: Index | None, is_till: bool) -> bool:
    if days is None or len(days) < 2:
        return False
    steps = np.diff(days)
    return bool(np.median(steps) < 5 or (is_till and (steps % 7).any() and steps.min() < 28))


def wants_weeks(
    days: Index, by_day: bool, settings: Mapping[str, Any], title: str, findings: Findings
) -> bool:
    """`by_day` is a table with one row a day, whose periods season_length may well count."""
    if told := settings.get("period_length"):
        return bool(told == "week")
    length = settings.get("season_length") or 0
    if length > _LONGEST_SEASON or length in _SEASONS_IN_DAYS or (by_day and length in (7, 14, 21)):
        findings.warn(
            f"{title}: the periods are days, so season_length is taken as {length:,} days. "
            "If it is in weeks, set period_length to week."
        )
        return False
    return bool(length or np.ptp(days) >= 7 * _FEWEST_WEEKS - 1)


def warn_of_long_periods(
    days: Index, settings: Mapping[str, Any], title: str, findings: Findings
) -> None:
    length = settings.get("season_length") or 0
    step = np.median(np.diff(days)) if len(days) > 1 else 0
    if step > 7 and length * step > 7 * _LONGEST_SEASON:
        findings.warn(
            f"{title}: a period is about {step:.0f} days, so a season_length of {length:,} is over "
            "a year. It counts these periods, and not weeks."
        )


def in_weeks(
    ledger: Ledger, days: Index, whole_only: bool, title: str, findings: Findings
) -> tuple[Ledger, tuple[str, ...]]:
    """With `whole_only` a part week at either end is left out, as it would pass for a poor one."""
    start = min((_MONDAY, _SUNDAY, int(days[0] % 7)), key=lambda each: sum(_lacking(days, each)))
    starts, week = np.unique(days - (days - start) % 7, return_inverse=True)
    labels = tuple(date.fromordinal(max(each, 1)).isoformat() for each in starts.tolist())
    weekly = replace(ledger, period=week[ledger.period])
    weekly = added_up(replace(weekly, customers=_customers(ledger, weekly)), time=ledger.period)
    findings.warn(
        f"{title}: {len(days):,} days were added up into {len(labels):,} weeks from "
        f"{date.fromordinal(7 + start):%A}, which season_length counts. "
        "To keep the days, set period_length to day."
    )
    for end, lacking in zip((0, len(labels) - 1), _lacking(days, start), strict=True):
        if lacking > 1:
            drop = whole_only and len(labels) > _FEWEST_WEEKS
            weekly = weekly.take(weekly.period != end) if drop else weekly
            findings.warn(
                f"{title}: the week of {labels[end]} lacks {lacking} days, and "
                f"{'was left out' if drop else 'still counts as a week'}."
            )
    return weekly, labels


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
