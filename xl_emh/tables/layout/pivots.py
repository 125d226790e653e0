"""Making plain rows of a pivot table: its levels in one column, and its periods across."""

from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.column import Column
from xl_emh.tables.layout.across import SPREAD
from xl_emh.tables.layout.rows import says_total
from xl_emh.tables.layout.subtotals import CLOSE, has_code, indents
from xl_emh.tables.schema import capacity
from xl_emh.tables.statement import spoken
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.tables.values.fitting import fits
from xl_emh.wording import listed

_DEEPEST = 3


def with_levels(table: Table) -> Table:
    """Gives each level of a compact pivot table a column, and drops the rows that head them."""
    labels, is_pivot = table["product"], "row_labels" in table
    table = table.without("row_labels")
    if not (is_pivot or (table.name == "Products" and "nest" not in table)):
        return table
    rows = np.flatnonzero(labels.filled() & ~labels.where(says_total))
    depth = _depths(table, rows, is_pivot)
    heads = np.append(depth[1:] > depth[:-1], False) if len(rows) else np.zeros(0, bool)
    if not heads.any() or not (is_pivot or _look_like_headings(labels, rows, heads)):
        return table
    levels = []
    for level in range(depth.max() + 1):
        latest = np.maximum.accumulate(np.where(depth <= level, np.arange(len(rows)), 0))
        # A row with no level below it, such as an ungrouped product, is the innermost itself.
        source = np.where(depth[latest] == level, rows[latest], -1)
        levels.append(
            np.where(heads | (depth > level), source, -1) if level < depth.max() else rows
        )
    names = _level_names(
        table, [[labels.text(at) for at in each[~heads] if at >= 0] for each in levels]
    )
    columns, blank = {}, len(labels.raw)
    for name, source in zip(names, levels, strict=True):
        if name:
            codes = labels.codes.copy() if name == "product" else np.full(len(table), blank)
            codes[rows] = np.where(source < 0, blank, labels.codes[source])
            match = labels.match._replace(field=table.names.fields[name])
            columns[name] = Column(match, labels.position, [*labels.tidy, ""], codes)
    table.say.note(
        f'"{labels.header}" was read as {listed(map(spoken, columns))}, one within another, '
        f"and the headings in {table.row_list(rows[heads])} were not counted."
    )
    return table.having(columns).take(np.setdiff1d(np.arange(len(table)), rows[heads]))


def _look_like_headings(labels: Column, rows: Index, heads: Flags) -> bool:
    """Round units may add up by chance, so headings must also be less indented, or be no codes."""
    indent = indents(labels)[rows]
    coded = has_code(labels)[rows]
    is_uncoded = coded[~heads].all() and not coded[heads].any()
    return bool(is_uncoded or indent[heads].max() < indent[~heads].min())


def _depths(table: Table, rows: Index, is_pivot: bool) -> Index:
    """Each row's level. Indents show it; a range or a CSV has only the sums, or their absence.

    Under a header of her own, only the sums prove it.
    """
    _, depth = np.unique(indents(table["product"])[rows], return_inverse=True)
    if is_pivot and 0 < depth.max(initial=0) <= _DEEPEST and depth[0] == 0:
        return depth
    bare: Flags = ~np.any([each.filled()[rows] for each in table.numeric] or [rows < 0], axis=0)
    if is_pivot and len(rows) and bare[0] and not bare[-1]:
        depth = np.zeros(len(rows), np.intp)
        for at in np.flatnonzero(bare)[::-1]:
            depth[at] = depth[at + 1] - 1
        return depth - depth.min()
    for deepest in range(_DEEPEST, 0, -1) if "units" in table else ():
        if (found := _by_sums(table["units"].rough()[rows], deepest)) is not None:
            return found
    return np.zeros(len(rows), np.intp)


def _by_sums(units: Array, deepest: int) -> Index | None:
    """The levels at which every heading is the sum of the rows under it, if there are such."""
    depth = np.zeros(len(units), np.intp)
    owed: list[float] = []  # what the rows under each open heading have yet to add
    for at, value in enumerate(units.tolist()):
        if not value and at and depth[at - 1] == deepest:
            depth[at] = deepest
            continue
        depth[at] = len(owed)
        if owed:
            owed[-1] -= value
        if len(owed) < deepest:
            owed.append(value)
            continue
        while owed and abs(owed[-1]) < CLOSE:
            owed.pop()
    # Equal units in every row would pass for headings of one row each.
    several = ((depth[1:] == deepest) & (depth[:-1] == deepest)).any()
    return depth if several and not owed else None


def _level_names(table: Table, levels: list[list[str]]) -> list[str]:
    """From the innermost level: the product, then its nest. Dates are the period, wherever."""
    names, fields = [""] * len(levels), table.names.fields
    if "period" in fields and not table.among("period", "across"):
        dated = [at for at, texts in enumerate(levels) if fits(fields["period"], texts[:200])]
        for at in dated:
            names[at] = "period" if at == dated[-1] else "-"
    spare = [at for at, name in enumerate(names) if not name][::-1]
    for at, name in zip(spare, ("product", "nest"), strict=False):
        names[at] = name if name == "product" or name not in table else ""
    return [name.strip("-") for name in names]


def unpivoted(table: Table) -> Table:
    """A row for each filled cell under the header of a period or a size."""
    if "across" not in table:
        return table
    match = table["across"].match
    key = match.field.name
    match = match._replace(text=key, scale=1.0)
    spread = {
        name: column
        for name, column in table.columns.items()
        if column.parts and column.parts[0].match.qualifier
    }
    lead = spread.get(SPREAD[table.name][1]) or next(iter(spread.values()))
    labels = [part.match.qualifier for part in lead.parts]
    capacity.HISTORY.check(table.title, len(table) * len(labels))
    filled = np.array(
        [part.where(lambda text: text and text not in cells.DASHES) for part in lead.parts]
    )
    at, entry = np.nonzero(filled)
    columns = {}
    positions = np.array([part.position for part in lead.parts], np.intp)[at]
    columns[key] = replace(Column.of(match, lead.position, labels).take(at), positions=positions)
    for name, column in spread.items():
        parts = {part.match.qualifier: part for part in column.parts}
        if len(parts) < len(column.parts):
            table.say.stop(
                f"two columns give the {spoken(name)} of one {key}. "
                "Add the year to each header, or delete one."
            )
        blank = Column.of(column.match, column.position, [None] * len(table))
        columns[name] = _stacked([parts.get(label, blank) for label in labels], at, entry)
    table.say.note(
        f"the {len(labels)} columns from {labels[0]} to {labels[-1]} were read as "
        f"the {listed(map(spoken, spread))} of each {key}."
    )
    down = {name: each for name, each in table.columns.items() if name not in {"across", *spread}}
    return replace(table, columns=down).take(entry).having(columns)


def _stacked(parts: list[Column], at: Index, entry: Index) -> Column:
    """The cells `entry` of the columns `at`, as one column."""
    starts = np.cumsum([0, *(len(part.raw) for part in parts)])
    codes = starts[at] + np.array([part.codes for part in parts])[at, entry]
    raw = [cell for part in parts for cell in part.raw]
    match = parts[0].match._replace(text=spoken(parts[0].field.name))
    positions = np.array([part.position for part in parts], np.intp)[at]
    whole = Column(match, parts[0].position, raw, codes, positions=positions)
    return whole.take(np.arange(len(codes)))
