"""Telling a table's own rows from its totals, headings and notes."""

import re
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_emh.model.line import Flags
from xl_emh.tables.layout.header_rows import names_seen
from xl_emh.tables.layout.outline import filled_down
from xl_emh.tables.layout.subtotals import subtotals, sums_of_groups
from xl_emh.tables.schema.names import SALES, any_match, scale_of
from xl_emh.tables.table import Table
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


def own_rows(table: Table) -> Table:
    """The table without its totals, headings and notes, and with its groups filled down."""
    judge = _Judge(table)
    kinds = np.full(len(table), "", object)
    for entry in np.flatnonzero(judge.doubtful()).tolist():
        kinds[entry] = judge.kind(entry)
    sums = subtotals(table, kinds == "", judge.called_total)
    kinds[sums] = "a total"
    note_skipped(table, kinds)
    keep, headings = kinds == "", sums | (kinds == "a heading")
    # A till's line with no product is a fee or a gift card, and none of the line above.
    for name in _GROUPS.get(table.name, ()):
        if name in table and not (table.stamps and name in ("product", "nest")):
            table = filled_down(table, name, keep, headings)
    table = table if keep.all() else table.take(np.flatnonzero(keep))
    table.say.warn(*sums_of_groups(table))
    if table.grid.separator:
        _check_lengths(table)
    return table


def note_skipped(table: Table, kinds: NDArray[Any]) -> None:
    """`kinds` says why each row is skipped, or is "" where it is kept."""
    for kind in dict.fromkeys(kinds[(kinds != "") & (kinds != "spare")]):
        rows = kinds == kind
        first = cells.row_text(table.grid.rows[table.rows[rows.argmax()]])
        shown = f'{"the first is " * int(rows.sum() > 1)}"{first}"'
        table.say.note(f"skipped {table.row_list(rows)} as {kind} ({shown}).")


class _Judge:
    """Decides on the few rows that do not look like the rest."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.key = table[table.key]
        self.ids = {name: table[name] for name in _IDS if name in table}
        self.numeric = table.numeric
        self.has_number = np.zeros(len(table), bool)
        for column in self.numeric:
            self.has_number |= column.where(_holds_number)
        self.last_number = int(np.flatnonzero(self.has_number).max(initial=-1))
        self.last_key = int(np.flatnonzero(self.key.filled()).max(initial=-1))
        self.last_total = -1
        self.called_total = self.key.where(_total_of)

    def doubtful(self) -> Flags:
        header = self.key.header
        doubtful = self.key.where(lambda text: text in ("", header) or text[-1] == ":")
        has_zero = np.any([each.where(numeral) for each in self.numeric], axis=0)
        doubtful |= ~self.has_number & (~has_zero | self.key.where(_is_nothing))
        doubtful[:1] = True
        for column in self.ids.values():
            doubtful |= column.where(
                lambda text: _total_of(text) or text.casefold() == "all stores"
            )
        return doubtful

    def kind(self, entry: int) -> str:
        """Why the row is skipped, or "" to keep it."""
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
            return "a note" if key.endswith(":") and len(texts) <= 2 else ""
        if len(names_seen(row, self.table.name)) >= min(len(self.table.columns), 3):
            self._check_same_order(entry, row)
            return "a repeated header"
        if not key:
            return self._without_key(entry, texts)
        if len(texts) == 1 and self.table.name == "Products" and key.casefold() in self._groups:
            return "a heading"
        return "a note" if self._is_note(entry, key, texts) else ""

    def _check_same_order(self, entry: int, row: Sequence[Any]) -> None:
        """A second list may have been pasted under the first, with its columns in another order."""
        table = self.table
        first, second = (
            [match and match.field.name for cell in each for match in [any_match(cell, table.name)]]
            for each in (table.grid.rows[table.header], row)
        )
        if any(a and b and a != b and b in table for a, b in zip(first, second, strict=False)):
            table.say.fault(
                f"{table.row_list([entry])} is a second header, in another order. "
                "Put the columns below it in the order of the first."
            )

    def _is_prefilled(self, entry: int, texts: list[str]) -> bool:
        """Whether a row under the last product holds only optional numbers, copied down."""
        optional = [each.text(entry) for each in self.numeric if not each.field.needed]
        told = [text for text in texts if not _is_nothing(text)]
        return entry > self.last_key and all(text in optional and numeral(text) for text in told)

    def _without_key(self, entry: int, texts: list[str]) -> str:
        for column in self.numeric:
            if scale_of(scale := column.text(entry)):
                self.table.refuse(
                    column.field.name,
                    [entry],
                    f'is "{scale}", a scale. Put it in the header, as in '
                    f'"{column.header} ({scale})", and delete this row.',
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
        told = self.table.among("nest", "like", "carry")
        if not key.endswith(":") and any(column.text(entry) for column in told):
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
            in_outline = self.table.is_sales and any(labels.values())
            return any(map(_total_of, labels.values() if in_outline else texts))
        for label in labels.values():
            found = _total_of(label)
            if found and (found["after"] or found["before"] or "").casefold() in self._groups:
                return True
        # "Total Eclipse" may be a product, so the row must also lack a group or add up.
        found = _total_of(key)
        if found is None:
            return False
        priced = self.table.among("price", "alpha", "cost")
        unpriced = bool(priced) and not any(column.text(entry) for column in priced)
        ungrouped = labels.get("nest") == "" and not (found["after"] or found["before"])
        return unpriced or ungrouped

    @cached_property
    def _groups(self) -> set[str]:
        columns = self.table.among("nest", "style", "store", "period")
        return {text.casefold() for column in columns for text in column.tidy} - {""}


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


def _check_lengths(table: Table) -> None:
    """In a text file, a row that outruns its header has had a value split in two."""
    width, separator = len(table.headers), table.grid.separator
    lengths = np.fromiter(map(len, table.body), np.intp)
    longer = np.flatnonzero(lengths > width).tolist()
    named = max(at for at, text in enumerate(table.headers) if text) + 1
    if (lengths == width).sum() < len(longer):
        # Most rows end with a spare separator.
        longer = [entry for entry in longer if cells.row_text(table.body[entry][named:])]

    def sentence(entry: int) -> str:
        return (
            f"{table.title}, {table.row_list([entry])}: there are {lengths[entry]} values under "
            f'{width} headers. Put quotes round any value that holds "{separator}", '
            "or give every column a header."
        )

    table.say.fault_each(longer, sentence)
