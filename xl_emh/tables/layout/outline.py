"""Groups that are named once, above their rows or on the first of them."""

from dataclasses import replace

import numpy as np

from xl_emh.model.line import Flags, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.table import Table

_DITTO = frozenset({'"', "''", "“", "”", "″", "〃", '-"-', "ditto"})


def filled_down(table: Table, name: str, keep: Flags, headings: Flags, findings: Findings) -> Table:
    """Fills a column that names each group once, at its top, as a pivot table does.

    A blank in a column that is otherwise written out in full is an omission, and stays.
    """
    table = _without_dittos(table, name, keep, findings)
    column = table.columns[name]
    filled = column.filled()
    blank = keep & ~filled
    if not blank.any():
        return table
    tops = np.flatnonzero(filled & (keep | headings))
    codes: Index = column.codes[tops]
    each_once = len(np.unique(codes)) == len(codes)
    outline = (codes[1:] != codes[:-1]).all() and (each_once or 3 * blank.sum() >= keep.sum())
    if not len(tops) or not outline:
        return table
    blank[: tops[0]] = False
    if not blank.any():
        return table
    filled_codes = column.codes.copy()
    filled_codes[blank] = codes[np.searchsorted(tops, np.flatnonzero(blank)) - 1]
    findings.warn(
        f"{table.title}: {name} is blank in {table.row_list(blank)}, and was taken from above."
    )
    column = replace(column, codes=filled_codes).take(np.arange(len(table)))
    return replace(table, columns=table.columns | {name: column})


def _without_dittos(table: Table, name: str, keep: Flags, findings: Findings) -> Table:
    column, rows = table.columns[name], np.arange(len(table))
    if not (ditto := keep & column.where(lambda text: text.casefold() in _DITTO)).any():
        return table
    above = np.maximum.accumulate(np.where(keep & column.filled() & ~ditto, rows, -1))
    if not (ditto := ditto & (above >= 0)).any():
        return table
    findings.warn(
        f"{table.title}: {name} is a ditto in {table.row_list(ditto)}, and was taken from above."
    )
    return replace(table, columns=table.columns | {name: column.take(np.where(ditto, above, rows))})


def filled_within(table: Table, name: str, own: Index, source: Index) -> Table:
    """Fills each blank from the first filled row whose `source` is its `own`. -1 is no group."""
    column = table.columns[name]
    filled = column.filled()
    givers = np.flatnonzero(filled & (source >= 0))[::-1]
    first = np.full(max(own.max(initial=0), source.max(initial=0)) + 2, -1)
    first[source[givers]] = givers
    rows = np.where(filled | (first[own] < 0), np.arange(len(table)), first[own])
    return replace(table, columns=table.columns | {name: column.take(rows)})


def with_families(table: Table, findings: Findings) -> Table:
    """A shop's export names a product's group once for all its variants: on the first of them, or
    on a row for their parent."""
    before, parents = table, np.zeros(len(table), bool)
    if handle := table.columns.get("handle"):
        own = source = np.where(handle.filled(), handle.codes, -1)
    elif parent := table.columns.get("parent"):
        ids = [at for at, header in table.unread().items() if header.casefold() == "id"]
        entry = {
            f"id:{text}": at for id_ in ids for at, text in enumerate(table.column_at(id_).texts())
        }
        entry |= {text: at for at, text in enumerate(table.columns["product"].texts()) if text}
        own = np.array([entry.get(text, -1) for text in parent.texts()], np.intp)
        source = np.arange(len(table))
        parents[own[own >= 0]] = True
        parents &= own != source
        sold = [
            table.columns[name].rough() != 0 for name in ("price", "units") if name in table.columns
        ]
        parents &= ~np.all(sold, axis=0)
    else:
        return table
    for name in ("nest", "description"):
        table = filled_within(table, name, own, source) if name in table.columns else table
    if "nest" in table.columns:
        taken = table.columns["nest"].filled() & ~before.columns["nest"].filled()
        if (taken := taken & table.columns["product"].filled()).any():
            findings.warn(
                f"{table.title}: the variants in {table.row_list(taken)} took their product's nest."
            )
    if parents.any():
        findings.warn(
            f"{table.title}: skipped {table.row_list(parents)} as the parent of variants."
        )
    return table.without("handle", "parent").take(np.flatnonzero(~parents))
