"""The rows of a table that stands beside the line list, checked as its declaration says."""

import re
from typing import Any

import numpy as np

from xl_emh.model.line import Flags
from xl_emh.tables.checks.hints import missing_column
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.find import find_table
from xl_emh.tables.layout.outline import filled_down
from xl_emh.tables.layout.pivots import unpivoted
from xl_emh.tables.layout.rows import is_total, note_skipped, says_total
from xl_emh.tables.line.kept import ProductColumn, own_columns
from xl_emh.tables.schema.tables import TABLES
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import check_labels
from xl_emh.tables.values.typed import read_cell


def side_table(grid: Grid, name: str, findings: Findings) -> Table | None:
    """Without spare rows, totals and notes. None if it has no rows, or lacks a needed column."""
    declared = TABLES[name]
    if (table := find_table(grid, name, findings)) is None:
        return None
    kinds = np.array([_kind(table, entry) for entry in range(len(table))], object)
    note_skipped(table, kinds)
    if declared.named_once in table:
        headings = kinds == "a heading"
        grouped = (kinds == "") & ~_for_every_group(table, headings)
        table = filled_down(table, declared.named_once, grouped, headings)
    if not len(table := unpivoted(table.take(np.flatnonzero(kinds == "")))):
        return None
    needs = [*((key,) for key, each in declared.fields.items() if each.needed), *declared.known_by]
    if missing := [keys[0] for keys in needs if not table.among(*keys)]:
        table.say.fault(*(missing_column(table, key) for key in missing))
        return None
    for key, column in table.columns.items():
        if column.field.kind == "text":
            check_labels(table, key, needed=key in declared.filled)
    return table


def read_flags(table: Table, name: str) -> Flags:
    return table.read(name, lambda cell: bool(read_cell(table[name].field, cell)), False)


def row_place(table: Table, entry: int) -> str:
    return f"{table.title}, {table.row_list([entry])}"


def plain_rows(grid: Grid, name: str) -> list[list[Any]]:
    """The table under our own headers, unchecked. Empty if it has no rows that can be told."""
    if (table := side_table(grid, name, Findings())) is None:
        return []
    columns: dict[str, Any] = {}
    for key, column in table.columns.items():
        numbers = ProductColumn(key, column.cells()).numbers.tolist()
        columns[key] = [
            number if column.field.numeric and np.isfinite(number) else text or None
            for number, text in zip(numbers, column.texts(), strict=True)
        ]
    if name == "Suppliers":
        columns |= {key: each.shown for key, each in own_columns(table, set()).items()}
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _for_every_group(table: Table, headings: Flags) -> Flags:
    """The rows of Weeks whose blank group means every other group, and not the one above.

    They are promotions alone, or they have a first week of their own.
    """
    if table.name != "Weeks" or "week" not in table or headings.any():
        return np.full(len(table), table.name == "Weeks" and "across" in table)
    first = table["week"].where(lambda text: re.fullmatch(r"\D*0*1(?:[.,]0+)?", text))
    if (first & ~table["nest"].filled()).any() or "share" not in table:
        return np.ones(len(table), bool)
    return ~table["share"].filled() & ("discount" in table)


def _kind(table: Table, entry: int) -> str:
    """Why a row is skipped, or "" to keep it."""
    declared = TABLES[table.name]
    texts = {name: text for name, column in table.columns.items() if (text := column.text(entry))}
    if all(text in cells.DASHES for text in texts.values()):
        return "spare"
    if all(text == table[name].header for name, text in texts.items()):
        return "a repeated header"
    text = next(iter(texts.values()))
    labels = [texts.get(name, "") for name in ("nest", "week", "size_curve", "size")]
    if any(map(says_total, labels)):
        return "a total"
    is_group = list(texts) == [declared.named_once] and entry + 1 < len(table)
    if is_group and not table[declared.named_once].text(entry + 1):
        return "a heading"
    if is_total(text) and not {"measure", "vary"} & texts.keys():
        return "a total"
    # A store or a supplier may have a long name, and nothing else in its row.
    is_wordy = (len(text.split()) > 3 or text[0] == "#") and len(declared.known_by) != 1
    is_note = is_wordy or text.endswith(":") or text[0] in "*(`"
    is_alone = sum(map(bool, map(cells.text, table.grid.rows[table.rows[entry]]))) == 1
    return "a note" if is_note and is_alone and not cells.is_error(text) else ""
