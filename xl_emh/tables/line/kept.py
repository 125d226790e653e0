"""Her own columns of Products, kept under her headers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from typing import Any

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.tables.places import Place
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import group_key
from xl_emh.tables.values.numbers import UNREAD, decimal_mark, marks_in, numerals
from xl_emh.wording import shortened

# A number in a text file that may be shown as one: no code such as 007, 1E5 or a barcode.
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,8})(?:[.,]\d+)*%?")

CURRENCY_HEADER = re.compile(r"(?i)currency|\bccy\b")
SUPPLIERS_PRICE = re.compile(r"(?i)\bfob|(?:supplier|vendor)[ _](?:cost|price|currency|ccy)")


@dataclass(frozen=True, eq=False)
class ProductColumn:
    """A cell for each product. `mark` is the decimal mark of the rest of the input."""

    header: str
    raw: Sequence[Any]
    place: Place | None = None
    mark: str | None = None

    @cached_property
    def texts(self) -> tuple[str, ...]:
        return tuple(map(cells.text, self.raw))

    @cached_property
    def numbers(self) -> Array:
        """NaN for a blank, and UNREAD for anything else that is not a number."""
        typed = numerals(self.raw)
        mark = decimal_mark(marks_in(typed), set(self.mark or ""))
        values = []
        for cell, text, each in zip(self.raw, self.texts, typed, strict=True):
            value = each.value(mark) if each else cells.stored_number(cell)
            values.append(np.nan if cells.is_blank(text) else UNREAD if value is None else value)
        return np.array(values, float)

    @cached_property
    def shown(self) -> tuple[str | float | None, ...]:
        """Each cell as a result shows it. Only a text file's numbers arrive as text."""
        as_text = self.place is not None and self.place.grid.separator is not None
        counts = as_text and all(_PLAIN_NUMBER.fullmatch(text) for text in self.texts if text)
        return tuple(
            number
            if np.isfinite(number) and (counts or not isinstance(cell, str))
            else text or None
            for cell, text, number in zip(self.raw, self.texts, self.numbers.tolist(), strict=True)
        )

    @cached_property
    def groups(self) -> tuple[tuple[str, ...], Index]:
        """The column's values in order of first use, and each product's place among them."""
        first: dict[str, tuple[int, str]] = {}
        codes = [first.setdefault(self._key(text), (len(first), text))[0] for text in self.texts]
        return tuple(text for _, text in first.values()), np.array(codes, np.intp)

    def members(self, value: str) -> Index:
        """The products that hold `value`. Letter case counts only to tell two ids apart."""
        values, codes = self.groups
        alike = [at for at, each in enumerate(values) if _value_key(each) == _value_key(value)]
        same = [at for at in alike if values[at] == value]
        return np.flatnonzero(np.isin(codes, same or alike))

    def at(self, entry: int, product: str) -> str:
        """The opening of a message about one cell."""
        if self.place is None:
            return f"Products ({shortened(product)}): {self.header}"
        return self.place.at(entry, product, self.header)

    def _key(self, text: str) -> str:
        return _value_key(text)


class IdColumn(ProductColumn):
    """The products' ids, of which no two are one."""

    def _key(self, text: str) -> str:
        return text


def _value_key(text: str) -> str:
    """One system writes a drop as 1, and the next as 1.0."""
    return re.sub(r"(?<=^\d)[.,]0{1,2}$|(?<=^\d\d)[.,]0{1,2}$", "", group_key(text))


def own_columns(table: Table, marks: set[str]) -> dict[str, ProductColumn]:
    """Each column of `table` that is not one of ours, or is only a later part of one."""
    kept: dict[str, ProductColumn] = {}
    parts = [part for column in table.columns.values() for part in column.parts[1:]]
    for column in sorted([*table.others, *parts], key=lambda each: each.position):
        names = chain([column.header], (f"{column.header} ({copy})" for copy in count(2)))
        header = next(name for name in names if name not in kept)
        place = Place(table.name, table.grid, table.rows, column.position)
        if cells.normal_name(column.header):
            kept[header] = ProductColumn(header, column.cells(), place, decimal_mark(marks))
    return kept


def currency_column(own: Mapping[str, ProductColumn]) -> ProductColumn | None:
    """One that is the suppliers': it says so, or it differs from product to product."""
    named = (column for header, column in own.items() if CURRENCY_HEADER.search(header))
    theirs = (
        c for c in named if SUPPLIERS_PRICE.search(c.header) or sum(map(bool, c.groups[0])) > 1
    )
    return next(theirs, None)
