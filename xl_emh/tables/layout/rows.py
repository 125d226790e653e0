"""Telling a table's own rows from its totals, headings and notes."""

import re
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from xl_emh.model.line import Flags
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.header_rows import names_seen
from xl_emh.tables.layout.names import SALES, any_match, scale_of
from xl_emh.tables.layout.outline import filled_down
from xl_emh.tables.layout.subtotals import subtotals, sums_of_groups
from xl_emh.tables.layout.table import Table, row_text
from xl_emh.tables.values import cells
from xl_emh.tables.values.numerals import numeral

_TOTAL = (
    r"(?:(?:grand|sub|sous|overall)[ -]?)?tota(?:l[set]?|al)|total g[ée]n[ée]ral|"
    r"gesamt(?:summe|ergebnis)?|(?:zwischen)?summe"
)
_ONLY_TOTAL = re.compile(rf"\W*(?:{_TOTAL})\W*", re.IGNORECASE)
# SUM-001 is a summer style, so the words that are not "total" must stand alone or before "of".
_TOTAL_OF = re.compile(
    rf"(?:(?:{_TOTAL})\b\W*(?:(?:for|of) )?|(?:sum|average|avg|mean|count)(?:$|:| of ))"
    rf"(?P<after>.*?)\W*|(?P<before>.*?)\W+(?:{_TOTAL}|result)\W*",
    re.IGNORECASE,
)
_SUBTOTAL = re.compile(r"(?:sub|grand)[ -]?total\b", re.IGNORECASE)
_NOTE = re.compile(
    r"[#*(©]\W*\D.*|\W+|[-=_*]{3,}.*|[^:]*:(?: .*)?|(?:\S+ ){3,}\S+"
    r"|end of .*|\(?\d+ (?:row|record)s?\b.*",
    re.IGNORECASE,
)
_IDS = ("product", "nest", "store", "period")
_GROUPS = {"Products": ("nest",)} | dict.fromkeys(SALES, (*_IDS, "year", "month", "week"))


def own_rows(table: Table, findings: Findings) -> Table:
    """The table without its totals, headings and notes, and with its groups filled down."""
    judge = _Judge(table, findings)
    kinds: dict[str, list[int]] = {}
    for entry in np.flatnonzero(judge.doubtful()).tolist():
        if kind := judge.kind(entry):
            kinds.setdefault(kind, []).append(entry)
    keep = np.ones(len(table), bool)
    keep[[entry for entries in kinds.values() for entry in entries]] = False
    if (sums := subtotals(table, keep, judge.called_total)).any():
        kinds["a total"] = sorted([*kinds.get("a total", []), *np.flatnonzero(sums).tolist()])
        keep &= ~sums
    say = findings.about(table.title)
    for kind, entries in kinds.items():
        if kind != "spare":
            shown = f'"{row_text(table.grid.rows[table.rows[entries[0]]])}"'
            shown = shown if len(entries) == 1 else f"the first is {shown}"
            say.note(f"skipped {table.row_list(entries)} as {kind} ({shown}).")
    headings = sums.copy()
    headings[kinds.get("a heading", [])] = True
    # A till's line with no product is a fee or a gift card, and none of the line above.
    for name in _GROUPS.get(table.name, ()):
        if name in table.columns and not (table.stamps and name in ("product", "nest")):
            table = filled_down(table, name, keep, headings, findings)
    table = table.take(np.flatnonzero(keep)) if kinds else table
    say.warn(*sums_of_groups(table))
    if table.grid.separator:
        _check_lengths(table, findings)
    return table


class _Judge:
    """Decides on the few rows that do not look like the rest."""

    def __init__(self, table: Table, findings: Findings) -> None:
        self.table, self.findings = table, findings
        self.key = table.columns[table.key]
        self.ids = {name: table.columns[name] for name in _IDS if name in table.columns}
        self.numeric = [each for each in table.columns.values() if each.match.field.numeric]
        self.has_number = np.zeros(len(table), bool)
        for column in self.numeric:
            self.has_number |= column.where(_holds_number)
        self.last_number = int(np.flatnonzero(self.has_number).max(initial=-1))
        self.last_key = int(np.flatnonzero(self.key.filled()).max(initial=-1))
        self.last_total = -1
        self.called_total = self.key.where(_total_of)

    def doubtful(self) -> Flags:
        header = self.key.match.text
        doubtful = self.key.where(lambda text: text in ("", header) or text[-1] == ":")
        has_zero = np.any([each.where(numeral) for each in self.numeric], axis=0)
        doubtful |= ~self.has_number & (~has_zero | self.key.where(_is_nothing))
        doubtful[:1] = True
        for column in self.ids.values():
            doubtful |= column.where(
                lambda text: _total_of(text) or text.casefold() == "all stores"
            )
        return doubtful

    def kind(self, entry: int) -> str | None:
        """Why the row is skipped, or None to keep it."""
        row = self.table.grid.rows[self.table.rows[entry]]
        texts = [text for cell in row if (text := cells.text(cell))]
        key = self.key.text(entry)
        # Formulas that point at empty cells leave 0 in every column.
        if (not key or len(texts) > 2) and all(map(_is_nothing, texts)) and "000" not in texts:
            return "spare"
        if entry == 0 and len(texts) > 4 and [text.strip("()") for text in texts] == _count(texts):
            return "the columns' numbers"
        if self._is_total(entry, key, texts):
            self.last_total = entry
            return "a total"
        if not key and self.table.name == "Products" and self._is_prefilled(entry, texts):
            return "a spare row"
        if self.has_number[entry] and row != self.table.grid.rows[self.table.header]:
            return "a note" if key.endswith(":") and len(texts) <= 2 else None
        if len(names_seen(row, self.table.name)) >= min(len(self.table.columns), 3):
            self._check_same_order(entry, row)
            return "a repeated header"
        if not key:
            return self._without_key(entry, texts)
        if len(texts) == 1 and self.table.name == "Products" and key.casefold() in self._groups:
            return "a heading"
        return "a note" if self._is_note(entry, key, texts) else None

    def _check_same_order(self, entry: int, row: Sequence[Any]) -> None:
        """A second list may have been pasted under the first, with its columns in another order."""
        table = self.table
        first, second = (
            [match and match.field.name for cell in each for match in [any_match(cell, table.name)]]
            for each in (table.grid.rows[table.header], row)
        )
        if any(
            a and b and a != b and b in table.columns for a, b in zip(first, second, strict=False)
        ):
            self.findings.fault(
                f"{table.title}: {table.row_list([entry])} is a second header, in another order. "
                "Put the columns below it in the order of the first."
            )

    def _is_prefilled(self, entry: int, texts: list[str]) -> bool:
        """Whether a row under the last product holds only optional numbers, copied down."""
        optional = [each.text(entry) for each in self.numeric if not each.match.field.needed]
        told = [text for text in texts if not _is_nothing(text)]
        return entry > self.last_key and all(text in optional and numeral(text) for text in told)

    def _without_key(self, entry: int, texts: list[str]) -> str:
        for column in self.numeric:
            if scale_of(column.text(entry)):
                name = column.match.field.name
                self.findings.fault(
                    f'{self.table.at(name, entry)} is "{column.text(entry)}", a scale. '
                    f'Put it in the header, as in "{column.match.text} ({column.text(entry)})", '
                    "and delete this row."
                )
        if len(texts) == 1 and any(column.text(entry) for column in self.ids.values()):
            return "a heading"
        return "a note"

    def _is_note(self, entry: int, key: str, texts: list[str]) -> bool:
        if cells.is_error(key) or self.table.name == "Nests":
            return False
        if any(numeral(column.text(entry)) for column in self.numeric):
            return False
        if len(texts) == 1 and _NOTE.fullmatch(key[:300]):
            return self.last_number >= 0
        told = [self.table.columns.get(name) for name in ("nest", "like", "carry")]
        if not key.endswith(":") and any(column.text(entry) for column in told if column):
            return False
        if not 0 <= self.last_number < entry:
            return False
        grid, rows = self.table.grid, self.table.rows
        rows_between = grid.row_number(rows[entry]) - grid.row_number(rows[self.last_number])
        set_apart = rows_between > entry - self.last_number or self.last_total >= self.last_number
        return len(texts) <= 2 and (set_apart or key.endswith(":"))

    def _is_total(self, entry: int, key: str, texts: list[str]) -> bool:
        labels = {name: column.text(entry) for name, column in self.ids.items()}
        if any(map(is_total, labels.values())) or _SUBTOTAL.match(key):
            return True
        if labels.get("store", "").casefold() == "all stores" and len(self.ids["store"].tidy) > 1:
            return True
        if not key:
            in_outline = self.table.name in SALES and any(labels.values())
            return any(map(_total_of, labels.values() if in_outline else texts))
        for label in labels.values():
            found = _total_of(label)
            if found and (found["after"] or found["before"] or "").casefold() in self._groups:
                return True
        # "Total Eclipse" may be a product, so the row must also lack a group or add up.
        found = _total_of(key)
        if found is None:
            return False
        priced = [self.table.columns.get(name) for name in ("price", "alpha", "cost")]
        unpriced = any(priced) and not any(column.text(entry) for column in priced if column)
        ungrouped = labels.get("nest") == "" and not (found["after"] or found["before"])
        return unpriced or ungrouped

    @cached_property
    def _groups(self) -> set[str]:
        names = {"nest", "style", "store", "period"} & self.table.columns.keys()
        return {text.casefold() for name in names for text in self.table.columns[name].tidy} - {""}


@lru_cache(maxsize=4096)
def is_total(text: str) -> bool:
    """Whether a label says total and nothing else."""
    return len(text) < 40 and _ONLY_TOTAL.fullmatch(text) is not None


def says_total(text: str) -> bool:
    """Whether a label says total, alone or after the name of a group."""
    return is_total(text) or text.casefold().endswith(" total")


def _count(texts: list[str]) -> list[str]:
    return [str(number) for number in range(1, len(texts) + 1)]


def _total_of(text: str) -> re.Match[str] | None:
    return _TOTAL_OF.fullmatch(text) if len(text) < 100 else None


def _holds_number(text: str) -> bool:
    """Whether a cell holds a number other than 0, which formulas leave in spare rows."""
    typed = numeral(text) if text else None
    return typed is not None and bool(typed.with_point or typed.with_comma)


def _is_nothing(text: str) -> bool:
    return text in cells.DASHES or (numeral(text) is not None and not _holds_number(text))


def _check_lengths(table: Table, findings: Findings) -> None:
    """In a text file, a row that outruns its header has had a value split in two."""
    rows, separator = table.grid.rows, table.grid.separator
    width = len(rows[table.header])
    lengths = np.fromiter(map(len, map(rows.__getitem__, table.rows.tolist())), np.intp)
    longer = np.flatnonzero(lengths > width).tolist()
    named = max(at for at, cell in enumerate(rows[table.header]) if cells.text(cell)) + 1
    if (lengths == width).sum() < len(longer):
        # Most rows end with a spare separator.
        longer = [entry for entry in longer if row_text(rows[table.rows[entry]][named:])]

    def sentence(entry: int) -> str:
        return (
            f"{table.title}, {table.row_list([entry])}: there are {lengths[entry]} values under "
            f'{width} headers. Put quotes round any value that holds "{separator}", '
            "or give every column a header."
        )

    findings.fault_each(longer, sentence)
