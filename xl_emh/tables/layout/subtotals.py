"""Rows that add up other rows without saying so, as a pivot table's do.

Round numbers add up by chance, so a row must also look unlike a product's.
"""

import re
from collections.abc import Iterator

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.column import Column
from xl_emh.tables.table import Table

CLOSE = 0.006
_AROUND_A_GROUP = re.compile(r"(?i)^(?:all|(?:sub)?total)\W+|\W+(?:all|\(\d+[^)]*\))$|\W+$")
_MOST = 0.8  # of the rows that stand out in one way must add up, or none is believed


def indents(column: Column) -> Index:
    widths = [len(cell) - len(cell.lstrip()) if isinstance(cell, str) else 0 for cell in column.raw]
    return np.array(widths, np.intp)[column.codes]


def has_code(column: Column) -> Flags:
    return column.where(re.compile(r"\d").search)


def subtotals(table: Table, keep: Flags, called_total: Flags) -> Flags:
    """The kept rows that stand out and are the sum of their neighbours."""
    if not table.numeric or not keep.any() or table.stamps:
        return np.zeros(len(table), bool)
    units, key = (table.get("units") or table.numeric[0]).rough(), table[table.key]
    indent = indents(key)
    named = keep & (np.append(indent[1:] > indent[:-1], False) | _named_as_group(table))
    blank = keep & _unfilled(table, keep)
    sure = named | called_total | (~key.filled() & (not table.is_sales))
    suspect = (named | blank | called_total & keep) & (units != 0)
    size, end = _rows_summed(units, suspect, keep & ~suspect)
    for head in np.flatnonzero((size > 0) & ~blank & ~called_total).tolist():
        between = range(*sorted((head, end[head])))
        others = (at for at in between if keep[at] > suspect[at] and indent[at] <= indent[head])
        size[head] *= all(_heads(table, head, at) for at in others)
    # Two equal neighbours prove nothing alone.
    found = (size > 0) & (size > 1).any()
    if found[suspect & ~sure].sum() < _MOST * (suspect & ~sure).sum():
        found &= sure
    if table.name == "Products" and 2 * (coded := has_code(key))[keep].sum() >= keep.sum():
        uncoded = keep & ~coded & (units != 0)
        size, _ = _rows_summed(units, uncoded, keep & coded & ~found)
        if (size > 1).sum() > 1 and (size > 0).sum() >= _MOST * uncoded.sum():
            found |= size > 0
    return found


def sums_of_groups(table: Table) -> Iterator[str]:
    """A doubt, where the first or the last row of every group is the sum of the rest."""
    if table.name != "Products" or not {"nest", "units"} <= table.columns.keys() or not len(table):
        return
    units = table["units"].rough()
    starts = np.flatnonzero(np.diff(table["nest"].codes, prepend=-1))
    ends = np.append(starts[1:], len(table)) - 1
    for rows in (starts, ends):
        halves = (abs(np.add.reduceat(units, starts) - 2 * units[rows]) < CLOSE) & (units[rows] > 0)
        if halves.all() and (ends - starts > 1).sum() > 1:
            yield (
                f"in {table.row_list(rows)}, the units are the sum of the rest of the group. "
                "They were read as products: delete them if they are subtotals."
            )


def _named_as_group(table: Table) -> Flags:
    """Rows named for what a neighbour belongs to."""
    if not table.is_sales:
        rows = range(len(table))
        near = ([other for other in (at + 1, at - 1) if other in rows] for at in rows)
        heads = (any(_heads(table, at, other) for other in each) for at, each in enumerate(near))
        return np.fromiter(heads, bool, len(table))
    key, nest = table[table.key], table.get("nest")
    if nest is None:
        return np.zeros(len(table), bool)
    number = {text.casefold(): at for at, text in enumerate(nest.tidy)}
    own = nest.each(lambda text: number[text.casefold()])
    return key.filled() & (own == key.each(lambda text: number.get(_bare(text), -1)))


def _heads(table: Table, head: int, row: int) -> bool:
    """Whether one row's id is the start of another's, or is its group, style or the like."""
    name, other = (table[table.key].text(at) for at in (head, row))
    if not name or name == other:
        return False
    if other.startswith(name) and not other[len(name)].isalnum():
        return True
    words = {c.strip().casefold() for c in table.grid.rows[table.rows[row]] if isinstance(c, str)}
    nest = table.get("nest")
    if nest and not nest.text(row):  # an outline names it once
        words.add(nest.text(head).casefold())
    return _bare(name) in words - {other.casefold(), ""}


def _bare(text: str) -> str:
    return _AROUND_A_GROUP.sub("", text[:100]).casefold()


def _unfilled(table: Table, keep: Flags) -> Flags:
    """Rows with a blank where most rows have an id or a price."""
    names = ("product", "nest", "store", "period") + (() if table.is_sales else ("price",))
    unfilled = np.zeros(len(table), bool)
    for filled in (column.filled() for column in table.among(*names)):
        if 2 * filled[keep].sum() >= keep.sum():
            unfilled |= ~filled
    return unfilled


def _rows_summed(units: Array, suspect: Flags, plain: Flags) -> tuple[Index, Index]:
    """For each suspect, how many plain rows up to another break add up to it, and that break."""
    sums, counts = (np.append(0, np.cumsum(each)) for each in (units * plain, plain))
    breaks = np.concatenate([[0], np.flatnonzero(~plain), [len(units)]])
    breaks = breaks[np.argsort(sums[breaks], kind="stable")]
    at = np.flatnonzero(suspect)
    size, ends = np.zeros((2, len(units)), np.intp)
    for sign in (-1, 1):
        target = sums[at] + sign * units[at]
        end = breaks[np.searchsorted(sums[breaks], target - CLOSE).clip(max=len(breaks) - 1)]
        fits = abs(sums[end] - target) < CLOSE
        size[at[fits]] = abs(counts[end] - counts[at])[fits]
        ends[at[fits]] = end[fits]
    return size, ends
