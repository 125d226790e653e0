"""Rows that add up other rows without saying so, as a pivot table's do."""

import re
from collections.abc import Iterator
from itertools import accumulate, groupby
from operator import itemgetter

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.names import SALES
from xl_emh.tables.layout.table import Column, Table

CLOSE = 0.006
_AROUND_A_GROUP = re.compile(r"(?i)^(?:all|(?:sub)?total)\W+|\W+(?:all|\(\d+[^)]*\))$|\W+$")


def units_of(table: Table) -> Array | None:
    column = table.columns.get("units")
    return None if column is None else column.rough()


def indents(column: Column) -> Index:
    widths = [len(cell) - len(cell.lstrip()) if isinstance(cell, str) else 0 for cell in column.raw]
    return np.array(widths, np.intp)[column.codes]


def subtotals(table: Table, keep: Flags, findings: Findings) -> Flags:
    """The kept rows that both look unlike a product's and are the sum of their neighbours."""
    found = np.zeros(len(table), bool)
    if (units := units_of(table)) is None or {"time", "receipt"} & table.columns.keys():
        return found
    if not len(table):
        return found
    indent, unfilled = indents(table.columns[table.key]), _unfilled(table, keep)
    named = keep & (np.append(indent[1:] > indent[:-1], False) | _named_as_group(table))
    if (suspect := (named | (keep & unfilled)) & (units != 0)).any():
        plain = keep & ~suspect
        size, end = _rows_summed(units, suspect, plain)
        for head in np.flatnonzero((size > 0) & ~unfilled).tolist():
            between = range(*sorted((head, end[head])))
            others = (row for row in between if plain[row] and indent[row] <= indent[head])
            size[head] *= all(_heads(table, head, row) for row in others)
        # Two equal neighbours prove nothing alone, and nor do a few hits among many blanks.
        found = (size > 0) & (size > 1).any()
        if found[suspect & ~named].sum() < 0.8 * (suspect & ~named).sum():
            found &= named
    if table.name == "Products" and "nest" in table.columns:
        runs = _nests(table, keep)
        if found.any():
            found[_like_the_others(runs, units, found)] = True
        else:
            found[_one_in_each_nest(table, runs, units, findings)] = True
    return found


def _named_as_group(table: Table) -> Flags:
    """Rows named for what a neighbour belongs to."""
    if table.name not in SALES:
        rows = range(len(table))
        near = ([other for other in (at + 1, at - 1) if other in rows] for at in rows)
        heads = (any(_heads(table, at, other) for other in each) for at, each in enumerate(near))
        return np.fromiter(heads, bool, len(table))
    if (nest := table.columns.get("nest")) is None:
        return np.zeros(len(table), bool)
    key, number = (
        table.columns[table.key],
        {text.casefold(): at for at, text in enumerate(nest.tidy)},
    )
    own = np.array([number[text.casefold()] for text in nest.tidy], np.intp)[nest.codes]
    named = np.array([number.get(_bare(text), -1) for text in key.tidy], np.intp)[key.codes]
    return key.filled() & (named == own)


def _heads(table: Table, head: int, row: int) -> bool:
    """Whether one row's id is the start of another's, or is its nest, style or the like."""
    name, other = (table.columns[table.key].text(at) for at in (head, row))
    if not name or name == other:
        return False
    if other.startswith(name) and not other[len(name)].isalnum():
        return True
    words = {c.strip().casefold() for c in table.grid.rows[table.rows[row]] if isinstance(c, str)}
    nest = table.columns.get("nest")
    if nest and not nest.text(row):  # an outline names it once
        words.add(nest.text(head).casefold())
    return _bare(name) in words - {other.casefold(), ""}


def _bare(text: str) -> str:
    return _AROUND_A_GROUP.sub("", text[:100]).casefold()


def _unfilled(table: Table, keep: Flags) -> Flags:
    """Rows with a blank where most rows have an id or a price."""
    names = ("product", "nest", "store", "period") + (() if table.name in SALES else ("price",))
    unfilled = np.zeros(len(table), bool)
    for filled in (table.columns[name].filled() for name in names if name in table.columns):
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
        size[at[fits]], ends[at[fits]] = abs(counts[end] - counts[at])[fits], end[fits]
    return size, ends


def _nests(table: Table, keep: Flags) -> list[list[int]]:
    """The runs of kept rows that are in one nest."""
    kept = np.flatnonzero(keep).tolist()
    typed = [table.columns["nest"].text(at) for at in kept]
    nests: Iterator[str] = accumulate(typed, lambda above, own: own or above)
    runs = groupby(zip(nests, kept, strict=True), itemgetter(0))
    return [[at for _, at in run] for _, run in runs]


def _like_the_others(runs: list[list[int]], units: Array, found: Flags) -> list[int]:
    """Where most nests have a subtotal at one end, any other row there that is its nest's sum."""
    return [
        end
        for ends in _ends(runs)
        if 2 * sum(found[end] for end, _ in ends) >= len(ends)
        for end, rest in ends
        if rest and not found[rest].any() and abs(units[end] - units[rest].sum()) < CLOSE
    ]


def _one_in_each_nest(
    table: Table, runs: list[list[int]], units: Array, findings: Findings
) -> list[int]:
    """The first or last row of every nest, if each is the sum of the rest and stands out."""
    for ends in _ends(runs) if runs and min(map(len, runs)) > 1 else ():
        if any(abs(units[end] - units[rest].sum()) > CLOSE for end, rest in ends):
            continue
        several = [(end, rest) for end, rest in ends if len(rest) > 1]
        if several and all(_stands_out(table, units, end, rest) for end, rest in several):
            return [end for end, _ in ends]
        if len(several) > 1:
            findings.warn(
                f"{table.title}: in {table.row_list([end for end, _ in ends])}, units is the sum "
                "of the rest of its group. They were read as products: delete them if they are not."
            )
    return []


def _ends(runs: list[list[int]]) -> Iterator[list[tuple[int, list[int]]]]:
    yield [(run[0], run[1:]) for run in runs]
    yield [(run[-1], run[:-1]) for run in runs]


def _stands_out(table: Table, units: Array, end: int, rest: list[int]) -> bool:
    """Whether a row has no code where the others have, or their sum or average for each amount."""
    coded = [any(map(str.isdigit, table.columns["product"].text(at))) for at in (end, *rest)]
    if all(coded[1:]) and not coded[0]:
        return True

    def sums_up(amount: Array) -> bool:
        theirs = amount[rest]
        summaries = theirs.sum(), theirs.mean(), theirs @ units[rest] / (units[end] or 1)
        return amount[end] not in theirs and any(
            abs(amount[end] - each) < CLOSE for each in summaries
        )

    amounts = [table.columns[name].rough() for name in ("price", "cost") if name in table.columns]
    return len(amounts) == 2 and all(map(sums_up, amounts))
