"""The rows of a table that stands beside the line list."""

import re
from typing import Any

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.tables.checks.hints import missing_column
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.kept import ProductColumn
from xl_emh.tables.layout.outline import filled_down
from xl_emh.tables.layout.pivots import unpivoted
from xl_emh.tables.layout.rows import is_total
from xl_emh.tables.layout.table import Table, find_table, row_text
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.tables import TABLES
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import check_labels
from xl_emh.tables.values.numbers import NumberReader


def side_table(grid: Grid, name: str, findings: Findings) -> Table | None:
    """Without spare rows, totals and notes. None if it has no rows, or lacks a needed column."""
    table = find_table(grid, name, capacity.of(name), findings)
    if table is None:
        return None
    kinds = [_kind(table, entry) for entry in range(len(table))]
    for kind in ("a total", "a heading", "a note", "a repeated header"):
        if entries := [entry for entry, each in enumerate(kinds) if each == kind]:
            first = row_text(grid.rows[table.rows[entries[0]]])
            findings.warn(
                f'{table.title}: skipped {table.row_list(entries)} as {kind} ("{first}").'
            )
    keep = np.array([not kind for kind in kinds], bool)
    headings = np.array([kind == "a heading" for kind in kinds], bool)
    group = TABLES[name].named_once
    if group in table.columns and not _blank_is_all(table, headings):
        # A promotion with no group is for every group.
        shared = table.columns["share"].filled() if "discount" in table.columns else keep
        table = filled_down(table, group, keep & shared, headings, findings)
    table = unpivoted(table.take(np.flatnonzero(keep)), findings)
    if not len(table):
        return None
    fields = TABLES[name].fields
    needs = [*((key,) for key in fields if fields[key].needed), *TABLES[name].known_by]
    if missing := [keys[0] for keys in needs if not table.columns.keys() & keys]:
        findings.faults += [missing_column(table.grid, table.header, name, key) for key in missing]
        return None
    for key in table.columns:
        if fields[key].kind == "text":
            check_labels(table, key, findings)
    return table


def plain_rows(grid: Grid, name: str) -> list[list[Any]]:
    """The table under our own headers, unchecked. Empty if it has no rows that can be told."""
    if (table := side_table(grid, name, Findings())) is None:
        return []
    columns = []
    for column in table.columns.values():
        shown = [text or None for text in column.texts()]
        if column.match.field.numeric:
            numbers = ProductColumn(
                "", [column.raw[code] for code in column.codes]
            ).numbers.tolist()
            shown = [n if np.isfinite(n) else text for n, text in zip(numbers, shown, strict=True)]
        columns.append(shown)
    return [list(table.columns), *map(list, zip(*columns, strict=True))]


def text_of(table: Table, name: str, entry: int) -> str:
    """A cell of a column that may be missing."""
    return table.columns[name].text(entry) if name in table.columns else ""


def numbers_of(table: Table, name: str, findings: Findings, marks: set[str] | None = None) -> Array:
    """A column that may be missing. NaN is blank."""
    if name not in table.columns:
        return np.full(len(table), np.nan)
    return NumberReader(table, findings).read(name, marks or set())


def flags_of(table: Table, name: str, findings: Findings) -> Flags:
    """A column that may be missing. Blank is no."""
    texts = [text_of(table, name, entry) for entry in range(len(table))]
    answers = [False if text in {"", *cells.DASHES} else cells.yes_or_no(text) for text in texts]
    findings.fault_each(
        [entry for entry, answer in enumerate(answers) if answer is None],
        lambda at: f"{table.at(name, at)} {cells.unreadable(texts[at], 'Type yes or no.')}",
    )
    return np.array(answers, bool)


def _blank_is_all(table: Table, headings: Flags) -> bool:
    """In Weeks a blank group is every other group, if its rows have a first week of their own."""
    if "discount" in table.columns and "share" not in table.columns:
        return True
    if table.name != "Weeks" or "week" not in table.columns or headings.any():
        return "across" in table.columns
    first = table.columns["week"].where(lambda text: re.fullmatch(r"\D*0*1(?:[.,]0+)?", text))
    return bool((first & ~table.columns["nest"].filled()).any())


def _is_named_once(table: Table, entry: int) -> bool:
    """Whether the next row leaves its group to this one."""
    return entry + 1 < len(table) and not text_of(table, TABLES[table.name].named_once, entry + 1)


def _kind(table: Table, entry: int) -> str:
    """Why a row is skipped, or "" to keep it."""
    texts = {name: text for name in table.columns if (text := text_of(table, name, entry))}
    if all(text in cells.DASHES for text in texts.values()):
        return "spare"
    if all(text == table.columns[name].match.text for name, text in texts.items()):
        return "a repeated header"
    labels = [texts.get(name, "") for name in ("nest", "week", "size_curve", "size")]
    if any(is_total(label) or label.casefold().endswith(" total") for label in labels):
        return "a total"
    if list(texts) == [TABLES[table.name].named_once] and _is_named_once(table, entry):
        return "a heading"
    if is_total(next(iter(texts.values()))) and not {"measure", "vary"} & texts.keys():
        return "a total"
    text, *others = texts.values()
    is_name = table.name in ("Stores", "Suppliers")
    is_note = (len(text.split()) > 3 and not is_name) or text.endswith(":") or text[0] in "#*(`"
    return "a note" if is_note and not others and not cells.is_error(text) else ""
