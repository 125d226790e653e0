"""Weeks: how the season's demand is spread over its weeks at full price, and its promotions."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.schema.columns import MOST_WEEKS
from xl_emh.tables.side.rows import side_table
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.tables.values.figures import read_numbers
from xl_emh.tables.values.labels import check_unique, group_key, keys_of
from xl_emh.wording import listed, shortened

WEEK = re.compile(r"(?i)(?:(?:w|wk|week)\W?)?0*([1-9]\d{0,2})(?:[.,]0+)?")


class Calendar(NamedTuple):
    """Each is (nests, weeks) from week 1, or None. A nest's shares add up to 1.

    `every_week` says whether each week up to the last has a row.
    """

    shares: Array | None = None
    discounts: Array | None = None
    every_week: bool = False


def read_calendar(
    grid: Grid, nests: Sequence[str], findings: Findings, marks: set[str] | None = None
) -> Calendar:
    faults = len(findings.faults)
    if (table := side_table(grid, "Weeks", findings)) is None:
        return Calendar()
    week = table.read("week", _week_number, 0)
    share = read_numbers(table, "share", marks)
    phased = ~np.isnan(share)
    # Beside shares, a column of that name may be a note of her own.
    discount = findings.if_sound(lambda: read_numbers(table, "discount"), needed=not phased.any())
    discount = np.full(len(table), np.nan) if discount is None else discount
    if phased.any():
        has_shares = np.isin(keys_of(table, "nest"), np.array(keys_of(table, "nest"))[phased])
        blank = ~phased & (np.isnan(discount) | has_shares)
        table.refuse("share", blank, "is blank. Type a share, or delete the row.")
    if len(findings.faults) == faults:
        keys = list(zip(keys_of(table, "nest"), week.tolist(), strict=True))
        check_unique(table, "week", keys, "Give each week one row for each group.")
    if len(findings.faults) > faults:
        return Calendar()
    known = {"", *map(group_key, nests)}
    strays = [name for name in dict.fromkeys(table["nest"].texts()) if group_key(name) not in known]
    if strays and any(nests):
        names = listed(map(shortened, strays))
        table.say.warn(f"no product is in {names}. Check the spelling.")
    return Calendar(
        _shares(table, week, share, nests) if phased.any() else None,
        _promotions(_curves(table, week, discount), nests) if np.nansum(discount) else None,
        len(set(week.tolist())) == week.max(),
    )


def _week_number(cell: object) -> int:
    found = WEEK.fullmatch(text := cells.text(cell))
    if found is None or int(found[1]) > MOST_WEEKS:
        remedy = f"Number the season's weeks from 1, up to {MOST_WEEKS}."
        raise cells.Unreadable(cells.unreadable(text, remedy))
    return int(found[1])


def _curves(table: Table, week: Index, values: Array) -> dict[str, Array]:
    """The values of each group by week, NaN where it gives none."""
    curves: dict[str, Array] = {}
    for key, at, value in zip(keys_of(table, "nest"), week - 1, values, strict=True):
        if not np.isnan(value):
            curves.setdefault(key, np.full(week.max(), np.nan))[at] = value
    return curves


def _shares(table: Table, week: Index, share: Array, nests: Sequence[str]) -> Array | None:
    """A nest with no rows takes those with no nest, or else the average of the others."""
    title, warn = table.title, table.say.about("").warn
    given = week[~np.isnan(share)]
    curves = {k: np.nan_to_num(c[: given.max()]) for k, c in _curves(table, week, share).items()}
    if given.min() > 1:
        ending = f"is {given.min()}, and is the first. Number the season's weeks from 1."
        table.refuse("week", [week.tolist().index(given.min())], ending)
        return None
    if idle := [
        keys_of(table, "nest").index(key) for key, curve in curves.items() if not curve.any()
    ]:
        table.refuse("share", idle, "is 0, as in all its weeks. Give shares.")
        return None
    if missing := sorted(set(range(1, given.max())) - set(given.tolist())):
        warn(f"{title} has no share for week {listed(missing)}, so nothing sells then.")
    if all(map(_is_cumulative, curves.values())):
        warn(f"{title}: the share rises to 100%, so it was read as a running total.")
        curves = {key: np.diff(np.maximum.accumulate(c), prepend=0) for key, c in curves.items()}
    curves = {key: curve / curve.sum() for key, curve in curves.items()}
    others = curves.get("", np.mean(list(curves.values()), axis=0))
    lacking = [shortened(nest) for nest in nests if group_key(nest) not in curves]
    if lacking and "" not in curves and any(nests):
        warn(f"{title} has no rows for {listed(lacking)}, so the others' average is used.")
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
