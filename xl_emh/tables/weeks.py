"""Weeks: how the season's demand is spread over its weeks at full price, and its promotions."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.table import Table
from xl_emh.tables.schema.columns import MOST_WEEKS
from xl_emh.tables.side_table import numbers_of, side_table, text_of
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import group_key
from xl_emh.wording import listed, shortened

WEEK = re.compile(r"(?i)(?:w|wk|week)?\W?0*([1-9]\d{0,2})(?:[.,]0+)?")


class Calendar(NamedTuple):
    """Each is (nests, weeks) from week 1, or None. A nest's shares add up to 1.

    `every_week` says whether each week up to the last has a row.
    """

    shares: Array | None = None
    discounts: Array | None = None
    every_week: bool = False


def read_weeks(grid: Grid, nests: Sequence[str], findings: Findings) -> Array | None:
    return read_calendar(grid, nests, findings).shares


def read_calendar(
    grid: Grid, nests: Sequence[str], findings: Findings, marks: set[str] | None = None
) -> Calendar:
    faults = len(findings.faults)
    if (table := side_table(grid, "Weeks", findings)) is None:
        return Calendar()
    week = _week_numbers(table, findings)
    share = numbers_of(table, "share", findings, marks)
    phased = ~np.isnan(share)
    discount = _discounts(table, findings, needed=not phased.any())
    if np.isnan(discount).all() or phased.any():
        findings.fault_each(
            ~phased & np.isnan(discount),
            lambda entry: f"{table.at('share', entry)} is blank. Type a share, or delete the row.",
        )
    if len(findings.faults) > faults:
        return Calendar()
    curves = _curves(table, week, share, findings)
    promotions = _curves(table, week, discount, findings)
    _check_nests(table, nests, findings)
    return Calendar(
        _shares(table, week[phased], curves, nests, findings) if curves else None,
        _promotions(promotions, nests) if np.nansum(discount) else None,
        len(set(week.tolist())) == week.max(),
    )


def _week_numbers(table: Table, findings: Findings) -> Index:
    texts = table.columns["week"].texts()
    week = np.array([int(found[1]) if (found := WEEK.fullmatch(t)) else 0 for t in texts], np.intp)
    remedy = f"Number the season's weeks from 1, up to {MOST_WEEKS}."
    findings.fault_each(
        (week < 1) | (week > MOST_WEEKS),
        lambda entry: f"{table.at('week', entry)} {cells.unreadable(texts[entry], remedy)}",
    )
    return week


def _discounts(table: Table, findings: Findings, needed: bool) -> Array:
    """Beside shares, a column of that name may be a note of her own, which stops nothing."""
    trial = findings if needed else Findings()
    discount = numbers_of(table, "discount", trial)
    if needed or not trial.faults:
        return discount
    findings.warn(f"{trial.faults[0]} Until then no promotion is planned.")
    return np.full(len(table), np.nan)


def _curves(table: Table, week: Index, values: Array, findings: Findings) -> dict[str, Array]:
    """The values of each group by week, NaN where it gives none."""
    curves: dict[str, Array] = {}
    seen: dict[tuple[str, int], int] = {}
    for entry in np.flatnonzero(~np.isnan(values)).tolist():
        key = group_key(text_of(table, "nest", entry))
        if (first := seen.setdefault((key, week[entry]), entry)) != entry:
            findings.fault(
                f"{table.at('week', entry)} is a duplicate of {table.row_list([first])}. "
                "Give each week one row for each group."
            )
        curves.setdefault(key, np.full(week.max(), np.nan))[week[entry] - 1] = values[entry]
    return curves


def _check_nests(table: Table, nests: Sequence[str], findings: Findings) -> None:
    keys = {"", *map(group_key, nests)}
    typed = dict.fromkeys(text_of(table, "nest", entry) for entry in range(len(table)))
    if any(nests) and (names := [shortened(name) for name in typed if group_key(name) not in keys]):
        findings.warn(f"{table.title}: no product is in {listed(names)}. Check the spelling.")


def _shares(
    table: Table, weeks: Index, curves: dict[str, Array], nests: Sequence[str], findings: Findings
) -> Array | None:
    """A nest with no rows takes those with no nest, or else the average of the others."""
    curves = {key: np.nan_to_num(curve[: weeks.max()]) for key, curve in curves.items()}
    if weeks.min() > 1:
        findings.fault(
            f"{table.title}: the first week is {weeks.min()}. Number the season's weeks from 1."
        )
        return None
    if idle := [key for key, curve in curves.items() if not curve.any()]:
        entry = next(
            at for at in range(len(table)) if group_key(text_of(table, "nest", at)) == idle[0]
        )
        findings.fault(f"{table.at('share', entry)} is 0, as in all its weeks. Give shares.")
        return None
    if missing := sorted(set(range(1, weeks.max())) - set(weeks.tolist())):
        findings.warn(
            f"{table.title} has no row for week {listed(missing)}, so nothing sells then."
        )
    if all(map(_is_cumulative, curves.values())):
        findings.warn(f"{table.title}: share rises to 100%, so it was read as a running total.")
        curves = {key: np.diff(np.maximum.accumulate(c), prepend=0) for key, c in curves.items()}
    curves = {key: curve / curve.sum() for key, curve in curves.items()}
    others = curves.get("", np.mean(list(curves.values()), axis=0))
    lacking = [shortened(nest) for nest in nests if group_key(nest) not in curves]
    if lacking and "" not in curves and any(nests):
        findings.warn(
            f"{table.title} has no rows for {listed(lacking)}, so the others' average is used."
        )
    return np.array([curves.get(group_key(nest), others) for nest in nests])


def _is_cumulative(curve: Array) -> bool:
    """Weeks with no row are 0."""
    given = curve[curve > 0]
    whole = np.isclose(given[-1], [1, 100], rtol=0.005).any()
    return bool(
        whole and len(given) > 3 and (np.diff(given) >= 0).all() and 3 * given[0] < given[-1]
    )


def _promotions(curves: dict[str, Array], nests: Sequence[str]) -> Array:
    """A nest's own discount for a week comes before one for every group."""
    every = curves.get("", np.full_like(next(iter(curves.values())), np.nan))
    own = np.array([curves.get(group_key(nest), every) for nest in nests])
    return np.nan_to_num(np.where(np.isnan(own), every, own))
