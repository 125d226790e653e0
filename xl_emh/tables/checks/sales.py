"""Doubts about a table of sales. Each yields its sentences, and changes nothing."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from xl_emh.tables.column import Column
from xl_emh.tables.exports import words
from xl_emh.tables.sales.as_typed import says_none
from xl_emh.tables.sales.days import LONGEST_SEASON
from xl_emh.tables.sales.gaps import LONGEST_LULL
from xl_emh.tables.sales.ledger import Ledger
from xl_emh.tables.sales.reading import Reading
from xl_emh.tables.schema.sales import ROLES
from xl_emh.tables.statement import how_to_tell, quoted
from xl_emh.tables.table import Table
from xl_emh.tables.values.dates import DATE, YEARLESS, Period, period
from xl_emh.tables.values.fitting import fits

_FEWEST_STEPS = 6  # below this, all may rise by chance
_YEAR_AND_MONTH = re.compile(r"\d{4}\W(?:0?\d|1[0-2])")
_NO_WEEKS = {"month", "m", "p", "q", "day", "d"}  # words in a period's kind
_MONTH_DAYS = 30.4
_DOUBTED = {
    "stock": "the closing stock",
    "on_order": "the units on order",
    "sold_out": "a sign that stock ran out",
    "in_stock": "0 or no where stock ran out",
    "conversion": "the single units in each one sold",
}


def unaccounted(reading: Reading, ledger: Ledger) -> Iterator[str]:
    """A column that was not read, but looks like one that would change the advice."""
    table = reading.table
    # On a till's lines, such words are about the order.
    roles = ["conversion"] if table.stamps else list(words.DOUBTS)
    roles = [name for name in roles if name not in table]
    falling = _falling_by_sales(table.others, ledger) if "stock" in roles else []
    for column in table.others:
        header = column.header
        likely = [name for name in roles if words.DOUBTS[name].given_by(header)]
        likely += ["stock"] * ("stock" in roles and column in falling)
        name = next((name for name in likely if _matters(table, name, column)), None)
        if name and header not in reading.roles:
            roles.remove(name)
            yield (
                f"{quoted([header])} was not read, and may be {_DOUBTED[name]}. If so, "
                f"{how_to_tell(name, header)}. If not, {how_to_tell('ignore', header)}."
            )


def _falling_by_sales(columns: list[Column], ledger: Ledger) -> list[Column]:
    """Those that are mostly their last figure less the units, as closing stock is."""
    varied = [each for each in columns if len(each.raw) >= _FEWEST_STEPS]
    counts = [each for each in varied if fits(ROLES["conversion"], each.sample)]
    if not counts:
        return []
    order = ledger.in_time_order
    units = ledger.units[order][1:]
    sold = (np.diff(ledger.series[order]) == 0) & (units > 0)
    least = max(_FEWEST_STEPS, sold.sum() / 2)
    return [c for c in counts if (-np.diff(c.rough()[order]) == units)[sold].sum() >= least]


def _matters(table: Table, name: str, column: Column) -> bool:
    if name == "in_stock":
        is_out = column.where(says_none) & (table["units"].rough() == 0)
        return "stock" not in table and not table.is_attribute(column) and bool(is_out.any())
    if not fits(ROLES["conversion"], column.sample):
        return False
    if name in ("stock", "on_order") and table.name == "Actuals":
        return bool(column.rough().any())
    if name == "on_order" or table.is_attribute(column):
        return False
    if name == "conversion":
        return not table.among("base_units", "measure") and bool((column.rough() == 1).any())
    return name != "stock" or bool((column.filled() & (column.rough() <= 0)).any())


def mostly_negative(table: Table, ledger: Ledger) -> Iterator[str]:
    if (ledger.units < 0).sum() > 2 * (ledger.units > 0).sum() and ledger.units.sum() < 0:
        yield (
            f'"{table["units"].header}" is mostly below 0, which is read as returns. '
            "Give sales above 0, and only returns with a minus."
        )


def running_totals(table: Table, ledger: Ledger) -> Iterator[str]:
    """The stock shows whether units are a running total. With none, that they only rise does."""
    column, order = table["units"], ledger.in_time_order
    if column.match.told or "running_units" in table or table.stamps:
        return
    units, follows = ledger.units[order], np.diff(ledger.series[order]) == 0
    steps, gone = np.diff(units)[follows], -np.diff(ledger.stock[order])[follows]
    if not len(steps) or (steps < 0).mean() > 0.01 or (steps > 0).mean() < 0.4:
        return
    if (counted := gone > 0).any():
        is_running = (abs(gone - steps) < abs(gone - units[1:][follows]) / 2)[counted].mean() > 0.8
    else:
        first, last = units[np.r_[True, ~follows]], units[np.r_[~follows, True]]
        # Sales that grow evenly do not grow by a whole first period's worth each time.
        is_even = 2 * (np.diff(steps) == 0).sum() > len(steps) and steps.mean() < first.mean() / 2
        is_running = len(steps) >= _FEWEST_STEPS and last.sum() >= 2.5 * first.sum() and not is_even
    if is_running:
        header = column.header
        yield (
            f'"{header}" never falls from one period to the next. Is it a running total? If so, '
            f"{how_to_tell('running_units', header)}. If each figure is that period's own, "
            f"{how_to_tell('units', header)}."
        )


def long_periods(reading: Reading, ledger: Ledger) -> Iterator[str]:
    length = reading.settings.get("season_length") or 0
    step = np.median(np.diff(ledger.days)) if len(ledger.days) > 1 else 0
    if step > 7 and length * step > 7 * LONGEST_SEASON:
        yield (
            f"a period is about {step:.0f} days, so a Season length of {length:,} is over a year. "
            "It counts these periods, and not weeks."
        )


def not_weekly(table: Table, labels: tuple[str, ...]) -> Iterator[str]:
    """This season's sales are set against the plan week by week."""
    periods = [read for label in labels if (read := period(label))]
    steps = [_weeks_between(*pair) for pair in pairwise(periods)]
    kind, header = set(periods[0].kind.split()), table["period"].match.spelling
    by_name = kind & _NO_WEEKS and not kind & {"w", "number"}
    by_header = kind == {"number"} and header in ("month", "fiscalmonth", "day")
    by_step = periods[0].kind in (DATE, YEARLESS) and not 0.5 < min(steps, default=1) < 1.5
    if by_name or by_header or by_step or all(map(_YEAR_AND_MONTH.fullmatch, labels)):
        yield (
            f"the periods, such as {labels[-1]}, are not weeks. Give sales for each week, headed "
            "1, 2, 3 or 2026-W36, or for each week or day by its full date."
        )
    elif gap := first_gap(labels, LONGEST_LULL):
        yield f"{gap} Give this season's weeks alone."


def first_gap(labels: tuple[str, ...], longest: int) -> str:
    """A sentence on the first run of more than `longest` weeks with no row, or nothing."""
    for before, after in pairwise(labels):
        one, other = period(before), period(after)
        if one and other and _weeks_between(one, other) > longest + 1.5:
            return f"there are no rows between {before} and {after}."
    return ""


def _weeks_between(one: Period, other: Period) -> float:
    step = other.key[-1] - one.key[-1]
    if one.kind == DATE:
        return step / 7
    if one.kind == YEARLESS:
        return ((other.key[0] - one.key[0]) % 12 * _MONTH_DAYS + step) / 7
    if one.kind in ("year w", "year "):
        return 52 * (other.key[0] - one.key[0]) + step
    # Week numbers start again in a new year or month, and 202601 follows 202552.
    return step if one.key[:-1] == other.key[:-1] and step not in (48, 49) else 1
