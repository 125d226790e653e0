"""Several rows for one product, store and date: sales to add up, or one sale given twice."""

import re
from typing import Any

import numpy as np

from xl_emh.model.line import Flags, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.table import Column, Table
from xl_emh.tables.sales.ledger import Ledger, firsts, numbered
from xl_emh.tables.sales.lines import stamps
from xl_emh.wording import listed

# Headers of columns that split a product's sales into parts.
_SPLITS = re.compile(
    r"(?i)\b(?:size|colou?r|fit|length|variant|variation|sku|barcode|ean|channel|customer|client|"
    r"till|register|cashier|staff|country|region|territory|warehouse|marketplace|payment|tender|"
    r"discount code|price type|day|weekday)\b"
)
_BLOCK = 10  # so many rows repeated in their order are no chance
_FEW_VALUES = 12


def rows_to_add(
    table: Table, ledger: Ledger, told: str | None, daily: bool, findings: Findings
) -> Flags | None:
    """The rows to keep and add up. None if no two are for the same product, store and period."""
    first = firsts(numbered(ledger.period, ledger.store, ledger.product, ledger.size))
    rows = np.arange(len(ledger))
    if (first == rows).all():
        return None
    repeats = _Repeats(table, ledger, first, findings)
    if told == "skip_copies" and repeats.copy.any():
        findings.warn(f"{table.title}: skipped {table.row_list(repeats.copy)} as copied twice.")
        return ~repeats.copy
    if told is None:
        repeats.check(daily)
    return np.ones(len(ledger), bool)


class _Repeats:
    def __init__(self, table: Table, ledger: Ledger, first: Index, findings: Findings) -> None:
        self.table, self.ledger, self.first, self.findings = table, ledger, first, findings
        self.rows = np.arange(len(ledger))
        self.original = self._originals()
        self.copy = self.original != self.rows
        # Rows of one period that stand together are one stretch.
        self.stretch = np.cumsum(np.append(0, np.diff(ledger.period) != 0))

    def _originals(self) -> Index:
        """For each row, the first that is the same in every cell, read or not."""
        shared = np.flatnonzero(np.bincount(self.first)[self.first] > 1)
        cells = map(self.table.grid.rows.__getitem__, self.table.rows[shared].tolist())
        seen: dict[Any, int] = {}
        same = np.empty(len(shared), np.intp)
        for at, row in enumerate(cells):
            try:
                same[at] = seen.setdefault(tuple(row), at)
            except TypeError:  # a cell of a DataFrame may be a list
                same[at] = seen.setdefault(repr(row), at)
        original = self.rows.copy()
        original[shared] = shared[firsts(numbered(self.first[shared], same))]
        return original

    def _again(self, *columns: Column) -> tuple[Flags, Index]:
        """The sales that `columns` do not tell from an earlier one, and that one."""
        key = numbered(self.first, self.ledger.units < 0, *(column.codes for column in columns))
        earlier = firsts(key)
        return earlier != self.rows, earlier

    def check(self, daily: bool) -> None:
        if stamps(self.table):
            self._check_copies()
            return
        unread = self.table.unread()
        splits = [
            self.table.column_at(at)
            for at in unread
            if _SPLITS.search(unread[at].replace("_", " "))
        ]
        splits += [self.table.columns[n] for n in ("size",) if n in self.table.columns]
        again, earlier = self._again(*splits)
        differing = again & ~self.copy
        if not again.any():
            return
        teller = self._teller(again, splits) if differing.any() else None
        apart = self.stretch != self.stretch[earlier]
        common = differing.sum() >= max(3, (0.02 if daily else 0.1) * len(again))
        # With a line for each unit, the same row comes any number of times.
        singly = (abs(self.ledger.units) == 1).all() and len(set(np.bincount(self.first))) > 3
        if singly or (common and not teller and (daily or apart[differing].mean() < 0.5)):
            self._check_copies()
        elif teller:
            self.findings.fault(
                f"{self.table.at('product', int(again.argmax()))} and period are repeated, and "
                f'"{teller.match.text}" tells the rows apart ({listed(teller.tidy, 3)}). Keep the '
                "rows of one, or if all are sales, set repeated_rows to add."
            )
        else:
            self._refuse(again, earlier)

    def _teller(self, again: Flags, splits: list[Column]) -> Column | None:
        """A column of a few words, such as Actual and Budget, that tells the repeats apart."""
        for at in self.table.unread():
            column = self.table.column_at(at)
            is_words = len(column.raw) <= _FEW_VALUES and not column.rough().any()
            if is_words and self._again(*splits, column)[0].sum() <= 0.1 * again.sum():
                return column
        return None

    def _check_copies(self) -> None:
        """Like sales do follow each other, so a copy is a fault only where chance would not do."""
        if not self.copy.any():
            return
        counts = np.bincount(self.original)[np.unique(self.original)]
        doubled = (counts % 2 == 0).mean() >= 0.95
        if doubled or self._has_line_numbers():
            self._refuse(self.copy, self.original)
        elif (astray := self._astray() | self._in_blocks()).any():
            self._refuse(astray, self.original)
        else:
            self.findings.warn(
                f"{self.table.title}: an earlier row is repeated in every cell in "
                f"{self.table.row_list(self.copy)}. Each was taken for another sale. If they are "
                "copies, set repeated_rows to skip_copies."
            )

    def _has_line_numbers(self) -> bool:
        """Whether a number or a time belongs to one line alone, but for the copies."""
        lines = (~self.copy).sum()
        return lines >= 20 and any(len(each.raw) == lines for each in stamps(self.table))

    def _astray(self) -> Flags:
        """Copies away from their day's other rows, in a table that keeps each day together."""
        differing = (self.first != self.rows) & ~self.copy
        apart = self.stretch != self.stretch[self.first]
        in_order = apart[differing].sum() <= 0.05 * differing.sum()
        return self.copy & (self.stretch != self.stretch[self.original]) & in_order

    def _in_blocks(self) -> Flags:
        offset = self.rows - self.original
        run = np.cumsum(np.append(0, np.diff(offset) != 0))
        return (offset >= _BLOCK) & (np.bincount(run)[run] >= _BLOCK)

    def _refuse(self, again: Flags, earlier: Index) -> None:
        table = self.table
        what = "period and store" if "store" in table.columns else "period"
        remedy = "If both are sales, set repeated_rows to add"
        self.findings.fault_each(
            again,
            lambda at: (
                f"{table.at('product', at)} is a duplicate of {table.row_list([earlier[at]])} for "
                f"the same {what}. {remedy}. If not, "
                f"{'set it to skip_copies' if self.copy[at] else 'delete one'}."
            ),
        )
