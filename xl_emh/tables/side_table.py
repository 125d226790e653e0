"""The rows of a table that stands beside the line list, checked as its declaration says."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.tables.checks.hints import missing_column
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.kept import ProductColumn, own_columns
from xl_emh.tables.layout.outline import filled_down
from xl_emh.tables.layout.pivots import unpivoted
from xl_emh.tables.layout.rows import is_total
from xl_emh.tables.layout.table import Table, find_table, row_text
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.tables import TABLES
from xl_emh.tables.typed import read_cell
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import check_labels, group_key
from xl_emh.tables.values.numbers import NumberReader


@dataclass(frozen=True, eq=False)
class Rows:
    """Gives each declared column by row, blank where she left the column out."""

    table: Table
    findings: Findings

    def __len__(self) -> int:
        return len(self.table)

    def texts(self, name: str) -> tuple[str, ...]:
        column = self.table.columns.get(name)
        return column.texts() if column else ("",) * len(self)

    def cells(self, name: str) -> list[Any]:
        column = self.table.columns.get(name)
        return [column.raw[code] for code in column.codes] if column else [None] * len(self)

    def numbers(self, name: str, marks: set[str] | None = None) -> Array:
        if name not in self.table.columns:
            return np.full(len(self), np.nan)
        return NumberReader(self.table, self.findings).read(name, marks or set())

    def flags(self, name: str) -> Flags:
        read = [read_cell(TABLES[self.table.name].fields[name], cell) for cell in self.cells(name)]
        faulty = [entry for entry, (_, fault) in enumerate(read) if fault]
        self.findings.fault_each(faulty, lambda at: f"{self.table.at(name, at)} {read[at][1]}")
        return np.array([bool(answer) for answer, _ in read])

    def refuse(self, name: str, entries: Flags | list[int], ending: str) -> None:
        self.findings.fault_each(entries, lambda at: f"{self.table.at(name, at)} {ending}")

    def check_unique(self, name: str, keys: list[Any], remedy: str) -> None:
        first: dict[Any, int] = {}
        self.findings.fault_each(
            [at for at, key in enumerate(keys) if first.setdefault(key, at) != at],
            lambda at: (
                f"{self.table.at(name, at)} is a duplicate of "
                f"{self.table.row_list([first[keys[at]]])}. {remedy}"
            ),
        )

    def keys(self, name: str) -> list[str]:
        """The texts, with every spelling of one the same."""
        return list(map(group_key, self.texts(name)))

    def place(self, entry: int) -> str:
        return f"{self.table.title}, {self.table.row_list([entry])}"


def side_table(grid: Grid, name: str, findings: Findings) -> Rows | None:
    """Without spare rows, totals and notes. None if it has no rows, or lacks a needed column."""
    declared = TABLES[name]
    if (table := find_table(grid, name, capacity.of(name), findings)) is None:
        return None
    kinds = np.array([_kind(table, entry) for entry in range(len(table))], str)
    for kind in ("a total", "a heading", "a note", "a repeated header"):
        if (skipped := kinds == kind).any():
            first = row_text(grid.rows[table.rows[skipped][0]])
            findings.note(
                f'{table.title}: skipped {table.row_list(skipped)} as {kind} ("{first}").'
            )
    if declared.named_once in table.columns:
        headings = kinds == "a heading"
        grouped = (kinds == "") & ~_for_every_group(table, headings)
        table = filled_down(table, declared.named_once, grouped, headings, findings)
    table = unpivoted(table.take(np.flatnonzero(kinds == "")), findings)
    if not len(table):
        return None
    needs = [
        *((key,) for key, field in declared.fields.items() if field.needed),
        *declared.known_by,
    ]
    if missing := [keys[0] for keys in needs if not table.columns.keys() & keys]:
        findings.faults += [missing_column(table.grid, table.header, name, key) for key in missing]
        return None
    for key, column in table.columns.items():
        if column.match.field.kind == "text":
            check_labels(table, key, findings, needed=key in declared.filled)
    return Rows(table, findings)


def plain_rows(grid: Grid, name: str) -> list[list[Any]]:
    """The table under our own headers, unchecked. Empty if it has no rows that can be told."""
    if (rows := side_table(grid, name, Findings())) is None:
        return []
    columns: dict[str, Any] = {}
    for key, column in rows.table.columns.items():
        numbers = ProductColumn(key, rows.cells(key)).numbers.tolist()
        columns[key] = [
            number if column.match.field.numeric and np.isfinite(number) else text or None
            for number, text in zip(numbers, rows.texts(key), strict=True)
        ]
    if name == "Suppliers":
        columns |= {key: each.shown for key, each in own_columns(rows.table, set()).items()}
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _for_every_group(table: Table, headings: Flags) -> Flags:
    """The rows of Weeks whose blank group means every other group, and not the one above.

    They are promotions alone, or they have a first week of their own.
    """
    columns = table.columns
    if table.name != "Weeks" or "week" not in columns or headings.any():
        return np.full(len(table), table.name == "Weeks" and "across" in columns)
    first = columns["week"].where(lambda text: re.fullmatch(r"\D*0*1(?:[.,]0+)?", text))
    if (first & ~columns["nest"].filled()).any() or "share" not in columns:
        return np.ones(len(table), bool)
    return ~columns["share"].filled() & ("discount" in columns)


def _kind(table: Table, entry: int) -> str:
    """Why a row is skipped, or "" to keep it."""
    declared = TABLES[table.name]
    texts = {name: text for name, column in table.columns.items() if (text := column.text(entry))}
    if all(text in cells.DASHES for text in texts.values()):
        return "spare"
    if all(text == table.columns[name].match.text for name, text in texts.items()):
        return "a repeated header"
    text = next(iter(texts.values()))
    labels = [texts.get(name, "") for name in ("nest", "week", "size_curve", "size")]
    if any(is_total(label) or label.casefold().endswith(" total") for label in labels):
        return "a total"
    is_group = list(texts) == [declared.named_once] and entry + 1 < len(table)
    if is_group and not table.columns[declared.named_once].text(entry + 1):
        return "a heading"
    if is_total(text) and not {"measure", "vary"} & texts.keys():
        return "a total"
    # A store or a supplier may have a long name, and nothing else in its row.
    is_wordy = (len(text.split()) > 3 or text[0] == "#") and len(declared.known_by) != 1
    is_note = is_wordy or text.endswith(":") or text[0] in "*(`"
    is_alone = sum(map(bool, map(cells.text, table.grid.rows[table.rows[entry]]))) == 1
    return "a note" if is_note and is_alone and not cells.is_error(text) else ""
