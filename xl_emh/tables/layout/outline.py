"""Groups that are named once, above their rows or on the first of them."""

import numpy as np

from xl_emh.model.line import Flags, Index
from xl_emh.tables.column import Column
from xl_emh.tables.table import Table

_DITTO = frozenset({'"', "''", "“", "”", "″", "〃", '-"-', "ditto"})


def filled_down(table: Table, name: str, keep: Flags, headings: Flags) -> Table:
    """Fills a column that names each group once, at its top, as a pivot table does.

    A blank in a column that is otherwise written out in full is an omission, and stays.
    """
    column, rows = table[name], np.arange(len(table))
    ditto = keep & column.where(lambda text: text.casefold() in _DITTO)
    blank = keep & ~column.filled()
    if not (ditto | blank).any():
        return table
    tops = column.filled() & ~ditto & (keep | headings)
    codes = column.codes[tops]
    each_once = len(np.unique(codes)) == len(codes)
    is_outline = np.diff(codes).all() and (each_once or 3 * blank.sum() >= keep.sum())
    above = np.maximum.accumulate(np.where(tops, rows, -1))
    taken = (ditto | (blank & is_outline)) & (above >= 0)
    if not taken.any():
        return table
    table.say.note(f'"{column.header}" was taken from above in {table.row_list(taken)}.')
    return table.having({name: column.take(np.where(taken, above, rows))})


def filled_within(column: Column, own: Index, source: Index) -> Column:
    """Fills each blank from the first filled row whose `source` is its `own`. -1 is no group."""
    filled = column.filled()
    givers = np.flatnonzero(filled & (source >= 0))[::-1]
    first = np.full(max(own.max(initial=0), source.max(initial=0)) + 2, -1)
    first[source[givers]] = givers
    return column.take(np.where(filled | (first[own] < 0), np.arange(len(own)), first[own]))


def with_families(table: Table) -> Table:
    """A shop's export names a product's group once for all its variants: on the first of them, or
    on a row for their parent."""
    parents = np.zeros(len(table), bool)
    if handle := table.get("handle"):
        own = source = np.where(handle.filled(), handle.codes, -1)
    elif parent := table.get("parent"):
        ids = [column for column in table.others if column.header.casefold() == "id"]
        entry = {f"id:{text}": at for column in ids for at, text in enumerate(column.texts())}
        entry |= {text: at for at, text in enumerate(table["product"].texts()) if text}
        own = np.array([entry.get(text, -1) for text in parent.texts()], np.intp)
        source = np.arange(len(table))
        parents[own[own >= 0]] = True
        parents &= own != source
        parents &= ~np.all([each.rough() != 0 for each in table.among("price", "units")], axis=0)
    else:
        return table
    shared = {"nest", "description"} & table.columns.keys()
    table = table.having({name: filled_within(table[name], own, source) for name in shared})
    table.say.note("a variant with no group or description took its product's.")
    if parents.any():
        table.say.note(f"skipped {table.row_list(parents)} as the parent of variants.")
    return table.without("handle", "parent").take(np.flatnonzero(~parents))
