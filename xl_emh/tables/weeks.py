"""Weeks: how the season's full-price demand is spread over its weeks."""

import re
from collections.abc import Sequence

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.table import Table
from xl_emh.tables.schema.columns import MOST_WEEKS
from xl_emh.tables.side_table import side_table, text_of
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import group_key
from xl_emh.tables.values.numbers import NumberReader
from xl_emh.wording import listed, shortened

_WEEK = re.compile(r"(?i)(?:w|wk|week)?\W?0*([1-9]\d{0,2})(?:[.,]0+)?")


def read_weeks(
    grid: Grid, nests: Sequence[str], findings: Findings, marks: set[str] | None = None
) -> Array | None:
    """Shares as (nests, weeks), from week 1; each nest's add up to 1. None if there are none."""
    faults = len(findings.faults)
    if (table := side_table(grid, "Weeks", findings)) is None:
        return None
    week, share = _week_numbers(table, findings), read_shares(table, findings, marks or set())
    if len(findings.faults) > faults:
        return None
    curves: dict[str, Array] = {}
    seen: dict[tuple[str, int], int] = {}
    for entry in range(len(table)):
        key = group_key(text_of(table, "nest", entry))
        if (first := seen.setdefault((key, week[entry]), entry)) != entry:
            findings.fault(
                f"{table.at('week', entry)} is a duplicate of {table.row_list([first])}. "
                "Give each week one row for each group."
            )
        curves.setdefault(key, np.zeros(week.max()))[week[entry] - 1] = share[entry]
    for key, curve in curves.items():
        if not curve.any():
            entry = next(entry for (its, _), entry in seen.items() if its == key)
            findings.fault(f"{table.at('share', entry)} is 0, as in all its weeks. Give shares.")
    if week.min() > 1:
        findings.fault(
            f"{table.at('week', int(week.argmin()))} is {week.min()}, and is the first. "
            "Number the season's weeks from 1."
        )
    elif missing := sorted(set(range(1, week.max())) - set(week.tolist())):
        findings.warn(
            f"{table.title} has no row for week {listed(missing)}, so nothing sells then."
        )
    if len(findings.faults) > faults:
        return None
    if all(map(_is_cumulative, curves.values())):
        findings.warn(f"{table.title}: share rises to 100%, so it was read as a running total.")
        curves = {key: np.diff(np.maximum.accumulate(c), prepend=0) for key, c in curves.items()}
    return _by_nest(table, {key: c / c.sum() for key, c in curves.items()}, nests, findings)


def _is_cumulative(curve: Array) -> bool:
    """Weeks with no row are 0."""
    given = curve[curve > 0]
    whole = np.isclose(given[-1], [1, 100], rtol=0.005).any()
    return bool(
        whole and len(given) > 3 and (np.diff(given) >= 0).all() and 3 * given[0] < given[-1]
    )


def read_shares(table: Table, findings: Findings, marks: set[str]) -> Array:
    """The share column of Weeks or Sizes. They are scaled later, so 5, 5% and 0.05 all serve."""
    share = NumberReader(table, findings).read("share", marks)
    findings.fault_each(
        np.isnan(share),
        lambda entry: f"{table.at('share', entry)} is blank. Type a share, or delete the row.",
    )
    return share


def _week_numbers(table: Table, findings: Findings) -> Index:
    texts = table.columns["week"].texts()
    week = np.array([int(found[1]) if (found := _WEEK.fullmatch(t)) else 0 for t in texts], np.intp)
    remedy = f"Number the season's weeks from 1, up to {MOST_WEEKS}."
    findings.fault_each(
        (week < 1) | (week > MOST_WEEKS),
        lambda entry: f"{table.at('week', entry)} {cells.unreadable(texts[entry], remedy)}",
    )
    return week


def _by_nest(
    table: Table, curves: dict[str, Array], nests: Sequence[str], findings: Findings
) -> Array:
    """A nest with no rows takes those with no nest, or else the average of the others."""
    keys = list(map(group_key, nests))
    others = curves.get("", np.mean(list(curves.values()), axis=0))
    lacking = [shortened(nest) for nest, key in zip(nests, keys, strict=True) if key not in curves]
    if lacking and "" not in curves and any(nests):
        findings.warn(
            f"{table.title} has no rows for {listed(lacking)}, so the others' average is used."
        )
    typed = dict.fromkeys(text_of(table, "nest", entry) for entry in range(len(table)))
    names = [shortened(name) for name in typed if name and group_key(name) not in keys]
    if names and any(nests):
        findings.warn(f"{table.title}: no product is in {listed(names)}. Check the spelling.")
    return np.array([curves.get(key, others) for key in keys])
