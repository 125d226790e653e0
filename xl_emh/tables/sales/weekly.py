"""This season's sales are set against the plan week by week, so their periods must be its weeks."""

import re
from itertools import pairwise

import numpy as np

from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.table import Table
from xl_emh.tables.sales.gaps import LONGEST_LULL
from xl_emh.tables.values.dates import DATE, YEARLESS, Period, period

_YEAR_AND_MONTH = re.compile(r"\d{4}\W(?:0?\d|1[0-2])")
_NO_WEEKS = {"month", "m", "p", "q", "day", "d"}  # words in a period's kind
_MONTH_DAYS = 30.4


def check_weekly(table: Table, labels: tuple[str, ...], findings: Findings) -> None:
    periods = [read for label in labels if (read := period(label))]
    steps = np.array([_weeks_between(*pair) for pair in pairwise(periods)])
    kind, header = set(periods[0].kind.split()), table.columns["period"].match.spelling
    by_name = kind & _NO_WEEKS and not kind & {"w", "number"}
    by_header = kind == {"number"} and header in ("month", "fiscal month", "day")
    by_step = periods[0].kind in (DATE, YEARLESS) and len(steps) and not 0.5 < steps.min() < 1.5
    if by_name or by_header or by_step or all(map(_YEAR_AND_MONTH.fullmatch, labels)):
        findings.stop(
            f"{table.title}: the periods, such as {labels[-1]}, are not weeks. Give sales for each "
            "week, headed 1, 2, 3 or 2026-W36, or for each week or day by its full date."
        )
    for at in np.flatnonzero(steps > LONGEST_LULL + 1)[:1].tolist():
        findings.stop(
            f"{table.title} has no rows between {labels[at]} and {labels[at + 1]}. Give this "
            "season's weeks alone, from its first."
        )
    for at in np.flatnonzero(steps > 1.5)[:1].tolist():
        findings.warn(
            f"{table.title} has no rows between {labels[at]} and {labels[at + 1]}. Add them if "
            "anything sold, or sales will seem behind plan and stock too high."
        )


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
