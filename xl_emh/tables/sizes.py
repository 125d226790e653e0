"""Sizes: the curves that split an order."""

import re
from typing import NamedTuple

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.tables.days import read_date
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.header_rows import names_seen
from xl_emh.tables.schema import capacity
from xl_emh.tables.side_table import Rows, side_table
from xl_emh.tables.values.dates import YEARLESS, period
from xl_emh.tables.values.labels import grouped
from xl_emh.wording import shortened

_ROUNDED_SHARES = 0.025


class Curve(NamedTuple):
    """Shares add up to 1. `ratio` is each size's units in one ratio pack."""

    name: str
    sizes: tuple[str, ...]
    share: Array
    ratio: Array | None


def holds_sales(grid: Grid) -> bool:
    """Whether she pasted sales by product and size, in place of curves."""
    top = (grid.rows[row] for row in grid.filled_rows()[: capacity.HEADER_DEPTH + 1])
    return any({"product", "size", "units"} <= names_seen(row, "History") for row in top)


def read_sizes(grid: Grid, findings: Findings) -> list[Curve]:
    """Units sold are added up where a size has several rows. Raises InputError."""
    rows = side_table(grid, "Sizes", findings)
    findings.raise_faults()
    if rows is None:
        return []
    share = rows.numbers("share")
    ratio = rows.numbers("ratio")
    rows.refuse("share", np.isnan(share), "is blank. Type a share, or delete the row.")
    rows.refuse(
        "size",
        rows.table.columns["size"].where(_is_date),
        "is a date, as a spreadsheet makes of 4-7 or 8/10. Type it again with an apostrophe first.",
    )
    if "units" not in names_seen([rows.table.columns["share"].match.text], "History"):
        keys = list(zip(rows.keys("size_curve"), rows.keys("size"), strict=True))
        rows.check_unique("size", keys, "Give each size of a curve one row.")
    findings.raise_faults()
    names, curve = grouped(rows.table, "size_curve", findings)
    curves = [
        _curve(rows, name, np.flatnonzero(curve == at), share, ratio)
        for at, name in enumerate(names)
    ]
    findings.raise_faults()
    return curves


def _is_date(size: str) -> bool:
    """
    >>> [_is_date(size) for size in ("03-Apr", "Dec-18", "4/3/2026", "46115", "8/10/12", "Jun 8")]
    [True, True, True, True, False, False]
    """
    if re.search(r"\d{4}", size):
        return bool(read_date(size) or re.fullmatch(r"\d\d?/\d\d?/20\d\d", size))
    found = period(size)
    return found is not None and found.kind == YEARLESS and re.search("[-./]", size) is not None


def _curve(rows: Rows, name: str, entries: Index, share: Array, ratio: Array) -> Curve:
    table = rows.table.take(entries)
    sizes, size = grouped(table, "size", rows.findings)
    share = np.bincount(size, share[entries]).astype(float)
    if not share.any():
        rows.refuse("share", [entries[0]], "is 0, as in all the curve's sizes. Give shares.")
    elif share.max() < 1 and abs(share.sum() - 1) > _ROUNDED_SHARES:
        rows.findings.warn(
            f"{table.title}: the shares of {shortened(name)} add up to {share.sum():.0%}, and were "
            "scaled to 100%. Check that every size has its row."
        )
    pack = None
    if np.nansum(ratio[entries]):
        blank = entries[np.isnan(ratio[entries])].tolist()
        rows.refuse("ratio", blank, "is blank in a ratio pack. Type its units, or 0.")
        pack = ratio[entries][np.unique(size, return_index=True)[1]]
    return Curve(name, sizes, share / (share.sum() or 1), pack)
