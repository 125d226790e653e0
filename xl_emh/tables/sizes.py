"""Sizes: the curves that split an order."""

from datetime import date
from typing import NamedTuple

import numpy as np

from xl_emh.model.line import Array
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.header_rows import names_seen
from xl_emh.tables.layout.outline import filled_down
from xl_emh.tables.layout.table import Table
from xl_emh.tables.schema import capacity
from xl_emh.tables.side_table import numbers_of, side_table
from xl_emh.tables.values.labels import check_labels, grouped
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
    """Raises InputError."""
    table = side_table(grid, "Sizes", findings)
    findings.raise_faults()
    if table is None:
        return []
    rows = np.ones(len(table), bool)
    table = filled_down(table, "size_curve", rows, ~rows, findings)
    for name in ("size_curve", "size"):
        check_labels(table, name, findings, needed=True)
    share = numbers_of(table, "share", findings)
    ratio = numbers_of(table, "ratio", findings)
    findings.fault_each(
        np.isnan(share),
        lambda entry: f"{table.at('share', entry)} is blank. Type a share, or delete the row.",
    )
    findings.raise_faults()
    names, curve = grouped(table, "size_curve", findings)
    curves = []
    for at, name in enumerate(names):
        entries = np.flatnonzero(curve == at)
        curves.append(_curve(table.take(entries), name, share[entries], ratio[entries], findings))
    findings.raise_faults()
    return curves


def _curve(table: Table, name: str, share: Array, ratio: Array, findings: Findings) -> Curve:
    sizes, first = table.columns["size"].texts(), dict[str, int]()
    for entry, size in enumerate(sizes):
        if (earlier := first.setdefault(size.casefold(), entry)) != entry:
            findings.fault(
                f"{table.at('size', entry)} is a duplicate of {table.row_list([earlier])}. "
                "Give each size of a curve one row."
            )
    if not share.any():
        findings.fault(f"{table.at('share', 0)} is 0, as in all the curve's sizes. Give shares.")
    if share.max() < 1 and share.any() and abs(share.sum() - 1) > _ROUNDED_SHARES:
        findings.warn(
            f"{table.title}: the shares of {shortened(name)} add up to {share.sum():.0%}, and were "
            "scaled to 100%. Check that every size has its row."
        )
    column = table.columns["size"]
    findings.fault_each(
        np.array([isinstance(cell, date) for cell in column.raw])[column.codes],
        lambda entry: (
            f"{table.at('size', entry)} is a date, as a spreadsheet makes of 4-7 or 8/10. "
            "Type it again with an apostrophe in front."
        ),
    )
    if in_ratio := bool(np.nansum(ratio)):
        findings.fault_each(
            np.isnan(ratio),
            lambda entry: (
                f"{table.at('ratio', entry)} is blank in a ratio pack. Type its units, or 0."
            ),
        )
    return Curve(name, sizes, share / (share.sum() or 1), ratio if in_ratio else None)
