"""A purchase order or a pick list, on one sheet. Nothing else of the plan enters the file."""

import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from xl_emh.model.arrays import Array
from xl_emh.sheets import style
from xl_emh.sheets.page import Book, Computed, Page
from xl_emh.sheets.style import Precision, Style
from xl_emh.suppliers.book import OrderLine

_TEXT = style.BODY | style.LEFT | style.RULED | style.WRAP
_UNITS = style.BODY | style.RIGHT | style.RULED | {"num_format": "#,##0;-#,##0;–"}
_MONEY = _UNITS | {"num_format": "#,##0.00"}
_PRICE = _UNITS | {"num_format": "#,##0.00##"}
_LETTER_PIXELS, _WIDEST_PIXELS = 7, 260
# Inside the margins of A4 on its side, with some height spare for wrapped text.
_PAGE_PIXELS, _PAGE_ROWS = 1045, 30
_FRAME_ROWS = 4  # a block's tall header, its subtotal and a gap


@dataclass(frozen=True, eq=False)
class Form:
    """`labels` holds columns by product, and `prices` a unit's price under `price_header`."""

    title: str
    head: Mapping[str, str]
    lines: Sequence[OrderLine]
    labels: Mapping[str, Sequence[Any]]
    total_label: str
    prices: Array | None = None
    price_header: str = ""


def write_form(form: Form, kind: str, path: Path) -> None:
    """`kind` names the sheet, and marks the file as one that may be replaced."""
    workbook = Book(path, kind, live=True, precision=Precision())
    _Writer(Page(workbook, kind, style.NAVY), form).write()
    workbook.file.close()


def is_unsaved(kind: str, flat: str, header: str, path: Path) -> bool:
    """Whether this is a form that nobody has saved since, or the `flat` CSV with its `header`."""
    with suppress(OSError, KeyError, zipfile.BadZipFile):
        if path.name == flat:
            with path.open("rb") as file:
                return file.read(200).startswith(header.encode("utf-8-sig"))
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as archive:
                properties = archive.read("docProps/core.xml")
            marks = (f"<dc:title>{kind}<", "lastModifiedBy>xl-emh<")
            return all(mark.encode() in properties for mark in marks)
    return False


class _Writer:
    """A block for each size curve, since each has other sizes across."""

    def __init__(self, page: Page, form: Form) -> None:
        self.page = page
        self.form = form
        self.lines = lines = form.lines
        products = [line.product for line in lines]
        self.labels = {
            header: {j: column[j] for j in products}
            for header, column in form.labels.items()
            if any(column[j] not in ("", None) for j in products)
        }
        if any(line.pack > 1 for line in lines):
            self.labels["Packed"] = {line.product: _packing(line) for line in lines}
        self.first_size = len(self.labels)
        self.units = self.first_size + max(len(line.sizes) if line.curve else 0 for line in lines)
        self.cost = np.full(max(products) + 1, np.nan) if form.prices is None else form.prices
        priced = not np.isnan(self.cost[products]).all()
        self.price_headers = [form.price_header, "Value"] if priced else []

    def write(self) -> None:
        page, blocks = self.page, dict[str, list[OrderLine]]()
        for line in self.lines:
            blocks.setdefault(line.curve.name if line.curve else "", []).append(line)
        self._set_widths()
        top, head_rows = self._head()
        # A page that is shrunk to fit across holds more rows.
        width = page.width(0, self.units + len(self.price_headers))
        room = int(_PAGE_ROWS * max(width / _PAGE_PIXELS, 1))
        row, used, breaks = top, _FRAME_ROWS + head_rows, list[int]()
        for lines in _parts(blocks.values(), max(room - used - _FRAME_ROWS, _FRAME_ROWS)):
            # Quantities must never be printed away from the sizes that head them.
            if used + len(lines) + _FRAME_ROWS > room:
                breaks, used = [*breaks, row], 0
            used += len(lines) + _FRAME_ROWS
            self._header(row, lines[0])
            for at, line in enumerate(lines, row + 1):
                self._line(at, line)
            row += len(lines) + 1
            if lines[0].curve:
                self._total(row, row - len(lines), lines, "Subtotal", by_size=True)
            row += 1 + bool(lines[0].curve)
        self._total(row, top, self.lines, self.form.total_label, by_size=False)
        page.sheet.set_landscape()
        page.sheet.print_area(0, 0, row, self.units + len(self.price_headers))
        page.sheet.set_h_pagebreaks(breaks)

    def _head(self) -> tuple[int, int]:
        """Gives the first row after it, and its depth in rows of one line."""
        page, head = self.page, self.form.head
        page.height(0, 40)
        page.put(0, 0, self.form.title, style.TITLE)
        last = max(self.units + len(self.price_headers), 1)
        letters, depth = max(page.width(1, last) // _LETTER_PIXELS, 1), 0
        for row, (label, text) in enumerate(head.items(), 1):
            lines = len(text) // letters + 1
            depth += lines
            page.height(row, 18 * lines + 2)
            page.put(row, 0, label, style.MUTED | style.LEFT | style.TOP)
            page.span(row, 1, last, text, style.BODY | style.LEFT | style.WRAP | style.TOP)
        return len(head) + 2, depth

    def _set_widths(self) -> None:
        def wide(texts: Sequence[Any], least: int) -> int:
            longest = max(len(str(text or "")) for text in texts)
            return min(max(_LETTER_PIXELS * longest + 22, least), _WIDEST_PIXELS)

        labels = [wide([header, *column.values()], 60) for header, column in self.labels.items()]
        labels[0] = max(labels[0], wide(["", *self.form.head], 96))
        size = wide([size for line in self.lines for size in line.sizes], 56)
        prices = [84, 104][: len(self.price_headers)]
        self.page.columns([*labels, *[size] * (self.units - self.first_size), 72, *prices])

    def _header(self, row: int, line: OrderLine) -> None:
        sizes = [*line.sizes, *[""] * self.units][: self.units - self.first_size]
        self.page.height(row, 36)
        for at, text in enumerate([*self.labels, *sizes, "Units", *self.price_headers]):
            side = style.LEFT if at < self.first_size else style.RIGHT
            self.page.put(row, at, text, style.HEADER | side)

    def _line(self, row: int, line: OrderLine) -> None:
        page, total = self.page, float(line.units.sum())
        for at, column in enumerate(self.labels.values()):
            page.put(row, at, column[line.product], _TEXT)
        for at in range(self.units - self.first_size):
            held = line.curve and at < len(line.units)
            page.put(row, self.first_size + at, float(line.units[at]) if held else None, _UNITS)
        across = f"SUM({xl_range(row, self.first_size, row, self.units - 1)})"
        page.put(row, self.units, Computed(across, total) if line.curve else total, _bold(_UNITS))
        if self.price_headers:
            price = float(self.cost[line.product])
            units, at_price = (xl_rowcol_to_cell(row, self.units + at) for at in (0, 1))
            value = Computed(f"{units}*{at_price}", round(total * price, 8))
            page.put(row, self.units + 1, "to agree" if np.isnan(price) else price, _PRICE)
            page.put(row, self.units + 2, None if np.isnan(price) else value, _MONEY)

    def _total(
        self, row: int, top: int, lines: Sequence[OrderLine], label: str, by_size: bool
    ) -> None:
        """SUBTOTAL passes over other subtotals, so the last total can span every block."""
        units = np.array([line.units.sum() for line in lines])
        sums = {self.units: (units.sum(), _UNITS)}
        value = units @ self.cost[[line.product for line in lines]]
        if self.price_headers and not np.isnan(value):
            sums[self.units + 2] = (round(value, 8), _MONEY)
        if by_size:
            for at, total in enumerate(np.sum([line.units for line in lines], axis=0)):
                sums[self.first_size + at] = (total, _UNITS)
        band = style.TOTAL if by_size else style.HEADER
        self.page.height(row, 22 if by_size else 28)
        for at in range(self.units + len(self.price_headers) + 1):
            if at in sums:
                total, look = sums[at]
                formula = f"SUBTOTAL(9,{xl_range(top, at, row - 1, at)})"
                self.page.put(row, at, Computed(formula, float(total)), look | band)
            else:
                self.page.put(row, at, None if at else label, band | style.LEFT)


def _parts(blocks: Iterable[list[OrderLine]], most: int) -> Iterator[list[OrderLine]]:
    for lines in blocks:
        yield from (lines[at : at + most] for at in range(0, len(lines), most))


def _bold(look: Style) -> Style:
    return look | {"bold": True}


def _packing(line: OrderLine) -> str:
    packs = int(line.units.sum()) // line.pack
    if line.curve and line.curve.ratio is not None:
        each = ":".join(f"{units:g}" for units in line.curve.ratio)
    else:
        each = str(line.pack)
    words = f"{packs:,} pack{'s' * (packs != 1)} of {each}" if line.pack > 1 else "Singles"
    return words + (f", {line.loose} singles" if line.loose else "")
