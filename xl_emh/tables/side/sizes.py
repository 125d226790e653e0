"""Sizes: the curves that split an order."""

import re
from typing import NamedTuple

import numpy as np

from xl_emh.model.line import Array
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.header_rows import names_seen
from xl_emh.tables.schema import capacity
from xl_emh.tables.side.rows import side_table
from xl_emh.tables.table import Table
from xl_emh.tables.values.dates import YEARLESS, period
from xl_emh.tables.values.days import read_date
from xl_emh.tables.values.figures import read_numbers
from xl_emh.tables.values.labels import check_unique, grouped, keys_of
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
    table = side_table(grid, "Sizes", findings)
    findings.raise_faults()
    if table is None:
        return []
    share = read_numbers(table, "share")
    ratio = read_numbers(table, "ratio")
    table.refuse("share", np.isnan(share), "is blank. Type a share, or delete the row.")
    table.refuse(
        "size",
        table["size"].where(_is_date),
        "is a date, as a spreadsheet makes of 4-7 or 8/10. Type it again with an apostrophe first.",
    )
    if "units" not in names_seen([table["share"].header], "History"):
        keys = list(zip(keys_of(table, "size_curve"), keys_of(table, "size"), strict=True))
        check_unique(table, "size", keys, "Give each size of a curve one row.")
    findings.raise_faults()
    names, curve = grouped(table, "size_curve")
    curves = []
    for at, name in enumerate(names):
        own = np.flatnonzero(curve == at)
        curves.append(_curve(table.take(own), name, share[own], ratio[own]))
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


def _curve(table: Table, name: str, share: Array, ratio: Array) -> Curve:
    sizes, size = grouped(table, "size")
    share = np.bincount(size, share).astype(float)
    if not share.any():
        table.refuse("share", [0], "is 0, as in all the curve's sizes. Give shares.")
    elif share.max() < 1 and abs(share.sum() - 1) > _ROUNDED_SHARES:
        table.say.warn(
            f"the shares of {shortened(name)} add up to {share.sum():.0%}, and were scaled to "
            "100%. Check that every size has its row."
        )
    pack = None
    if np.nansum(ratio):
        table.refuse("ratio", np.isnan(ratio), "is blank in a ratio pack. Type its units, or 0.")
        pack = ratio[np.unique(size, return_index=True)[1]]
    return Curve(name, sizes, share / (share.sum() or 1), pack)
