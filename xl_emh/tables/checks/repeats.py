"""Several rows for one product, store and date: sales to add up, or one sale given twice."""

from functools import cached_property
from typing import Any

import numpy as np

from xl_emh.model.line import Flags, Index
from xl_emh.tables.column import Column, numbered
from xl_emh.tables.exports.words import PART
from xl_emh.tables.sales.ledger import Ledger, firsts
from xl_emh.tables.table import Table
from xl_emh.tables.values.dates import period
from xl_emh.wording import listed

_BLOCK = 10  # so many rows repeated in their order are no chance
_FEW_VALUES = 12
_SETTING = 'set "Repeated rows" to'


class Repeats:
    def __init__(self, table: Table, ledger: Ledger) -> None:
        self.table = table
        self.ledger = ledger
        self.rows = np.arange(len(ledger))
        self.first = firsts(numbered(ledger.period, ledger.store, ledger.product, ledger.size))
        self.any = bool((self.first != self.rows).any())
        # Rows of one period that stand together are one stretch.
        self.stretch = np.cumsum(np.append(0, np.diff(ledger.period) != 0))

    @cached_property
    def copy(self) -> Flags:
        return self.original != self.rows

    @cached_property
    def original(self) -> Index:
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

    def _again(self, *parts: Index) -> tuple[Flags, Index]:
        """The sales that `parts` do not tell from an earlier one, and that one."""
        earlier = firsts(numbered(self.first, self.ledger.units < 0, *parts))
        return earlier != self.rows, earlier

    def _parts(self) -> list[Index]:
        """What splits a product's sales into parts: sizes, channels, a week at New Year."""
        table = self.table
        columns = table.among("size", "buyer", "measure", "currency", "status", "line_type")
        columns += [each for each in table.others if PART.given_by(each.header)]
        parts = [each.codes for each in columns]
        if when := table.get("period"):
            parts.append(when.each(_year))
        return parts

    def check(self, daily: bool) -> None:
        if self.table.stamps:
            self._check_copies()
            return
        splits = self._parts()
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
            ending = (
                f'and period are repeated, and "{teller.header}" tells the rows apart '
                f"({listed(teller.tidy, 3)}). Keep the rows of one, or if all are sales, "
            )
            self.table.refuse("product", [int(again.argmax())], f"{ending}{_SETTING} add.")
        else:
            self._refuse(again, earlier)

    def _teller(self, again: Flags, splits: list[Index]) -> Column | None:
        """A column of a few words, such as Actual and Budget, that tells the repeats apart."""
        for column in self.table.others:
            is_words = len(column.raw) <= _FEW_VALUES and not column.rough().any()
            if is_words and self._again(*splits, column.codes)[0].sum() <= 0.1 * again.sum():
                return column
        return None

    def _check_copies(self) -> None:
        """Like sales do follow each other, so a copy is a fault only where chance would not do."""
        if not self.copy.any():
            return
        counts = np.bincount(self.original)[self.rows[~self.copy]]
        doubled = (counts % 2 == 0).mean() >= 0.95
        if doubled or self._has_line_numbers():
            self._refuse(self.copy, self.original)
        elif (astray := self._astray() | self._in_blocks()).any():
            self._refuse(astray, self.original)
        else:
            self.table.say.warn(
                "an earlier row is repeated in every cell in "
                f"{self.table.row_list(self.copy)}. Each was taken for another sale. If they are "
                f"copies, {_SETTING} skip copies."
            )

    def _has_line_numbers(self) -> bool:
        """Whether a number or a time belongs to one line alone, but for the copies."""
        lines = (~self.copy).sum()
        return lines >= 20 and any(len(each.raw) == lines for each in self.table.stamps)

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
        what = "period and store" if "store" in table else "period"
        remedy = f"If both are sales, {_SETTING} add"
        table.refuse(
            "product",
            again,
            lambda at: (
                f"is a duplicate of {table.row_list([earlier[at]])} for the same {what}. {remedy}. "
                f"If not, {'set it to skip copies' if self.copy[at] else 'delete one'}."
            ),
        )


def _year(label: str) -> int:
    read = period(label)
    return int(read.key[0]) if read and read.kind.startswith("year") else 0
