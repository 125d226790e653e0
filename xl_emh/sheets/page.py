"""A worksheet, and the few things that are put on one: cells, tables of results and links."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import product
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_col_to_name, xl_rowcol_to_cell

from xl_emh.formulas.declaration import FAULT, Block, Cell
from xl_emh.sheets import style
from xl_emh.sheets.style import Precision, Style

# A fixed date, so that the same inputs give the same bytes.
_CREATED = datetime(2026, 1, 1)
LAST_ROW = 1_048_576
ROW_HEIGHT = 20
LAPTOP_WIDTH = 1100
_USUAL_WIDTH = 64
_LONG_ANSWER = 150
_A4 = 9
# Excel lets a result outgrow its stored range, so formats reach further.
_FURTHEST_SPILL = 100_000
# XlsxWriter escapes these in text, but not in the stored value of a formula.
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_LONGEST_TEXT, _LONGEST_QUOTE = 32_000, 250

# A test and the look that it gives. In a test, {row} is the number of the row being tested, and
# {cell} and {header} are the cell being tested and the first cell of its column.
Rule = tuple[str, Style]


@dataclass(frozen=True)
class Computed:
    """A formula, without its equals sign, and the value that it has as the file is written."""

    formula: str
    value: Cell
    array: bool = False


@dataclass(frozen=True)
class Answer:
    """A call of one of our formulas, and the rows that it gives as the file is written."""

    formula: str
    rows: Block


@dataclass(frozen=True)
class Area:
    """Where an answer stands. Positions within it count from its first cell."""

    sheet: str
    top: int
    left: int
    height: int
    width: int
    rows: Block

    def cell(self, row: int, column: int) -> Computed:
        held = self.rows[row] if row < len(self.rows) else []
        address = xl_rowcol_to_cell(self.top + row, self.left + column, True, True)
        value = held[column] if column < len(held) else ""
        return Computed(f"{quote_sheetname(self.sheet)}!{address}", value)

    def column(self, column: int, start: int = 1) -> str:
        """The reference to one column, by default without its header."""
        return self._reference(start, column, column)

    def spill(self, column: int) -> str:
        """One column without its header, as far down as Excel may take it."""
        return replace(self, height=_FURTHEST_SPILL).column(column)

    def values(self, column: int, start: int = 1) -> list[Cell]:
        return [self.cell(row, column).value for row in range(start, len(self.rows))]

    @property
    def reference(self) -> str:
        return self._reference(0, 0, self.width - 1)

    def _reference(self, start: int, first: int, last: int) -> str:
        end = xl_rowcol_to_cell(self.top + self.height - 1, self.left + last, True, True)
        return f"{self.cell(start, first).formula}:{end}"


class Book:
    """A workbook being written. A live one holds formulas; the other kind only their values."""

    def __init__(self, path: Path, title: str, live: bool, precision: Precision) -> None:
        self.live, self.precision = live, precision
        options = {"in_memory": True, "default_format_properties": style.BASE}
        self.file = xlsxwriter.Workbook(path, options)
        self.file.set_properties({"title": title, "author": "xl-emh", "created": _CREATED})
        self.file.set_size(2100, 1300)
        self.file.set_tab_ratio(85)
        self._formats: dict[frozenset[tuple[str, Any]], Any] = {}

    def format(self, look: Style) -> Any:
        key = frozenset(look.items())
        if key not in self._formats:
            self._formats[key] = self.file.add_format(look)
        return self._formats[key]

    def name(self, name: str, reference: str) -> None:
        accepted(self.file.define_name(name, f"={reference}"), f"the name {name}")


class Page:
    """One worksheet. Rows and columns count from 0."""

    def __init__(self, book: Book, name: str, tab_colour: str) -> None:
        self.book, self.name = book, name
        self.sheet = book.file.add_worksheet(name)
        self.sheet.set_tab_color(tab_colour)
        self.sheet.hide_gridlines(2)
        self.sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        self.sheet.set_paper(_A4)
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_margins(0.4, 0.4, 0.5, 0.7)
        self.sheet.set_footer("&L&8&F: &A&R&8Page &P")
        self._widths: dict[int, int] = {}
        self._prefix = f"{quote_sheetname(name)}!"
        self._printed: list[str] = []
        self.panels: list[Panel] = []

    def columns(self, widths: Sequence[int], looks: Sequence[Style] = (), start: int = 0) -> None:
        """Sets widths in pixels. Rows that Excel adds or spills later take on `looks`."""
        for index, width in enumerate(widths):
            look = self.book.format(looks[index]) if looks else None
            self.sheet.set_column_pixels(start + index, start + index, width, look)
            self._widths[start + index] = width

    def width(self, first: int, last: int) -> int:
        return sum(self._widths[column] for column in range(first, last + 1))

    @property
    def last_column(self) -> int:
        return max(self._widths)

    def address(self, row: int, column: int) -> str:
        return self._prefix + xl_rowcol_to_cell(row, column, True, True)

    def height(self, row: int, pixels: int, outline: dict[str, Any] | None = None) -> None:
        self.sheet.set_row_pixels(row, pixels, None, outline)

    def print_columns(self, first: int, last: int) -> None:
        """Each run of columns that is named here prints on pages of its own, and no other does."""
        self._printed.append(f"{self._prefix}${xl_col_to_name(first)}:${xl_col_to_name(last)}")
        self.sheet.print_area_range = ",".join(self._printed)

    def print_all_by_default(self) -> None:
        if self._widths and not self._printed and not self.sheet.hidden:
            self.print_columns(0, self.last_column)

    def offer(self, cells: tuple[int, int, int, int], choices: str | list[str], only: bool) -> None:
        """A drop-down of these words, or of a named range. Unless `only`, others may be typed."""
        source = f"={choices}" if isinstance(choices, str) else choices
        rule = {"validate": "list", "source": source, "show_error": only}
        self.validate(cells, rule)

    def validate(self, cells: tuple[int, int, int, int], rule: dict[str, Any]) -> None:
        accepted(self.sheet.data_validation(*cells, rule), f"a check on {self.name}")

    def put(self, row: int, column: int, content: Cell | Computed | None, look: Style) -> Computed:
        """Writes one cell and gives a reference to it. Text is never taken for a formula."""
        form = self.book.format(look)
        value = content.value if isinstance(content, Computed) else content
        if isinstance(content, Computed) and self.book.live:
            stored = _storable(content.value)
            if content.array:
                self.sheet.write_array_formula(
                    row, column, row, column, content.formula, form, stored
                )
            else:
                self.sheet.write_formula(row, column, content.formula, form, stored)
        elif value is None or value == "":
            self.sheet.write_blank(row, column, None, form)
        elif isinstance(value, str):
            self.sheet.write_string(row, column, value[:_LONGEST_TEXT], form)
        elif isinstance(value, bool):
            self.sheet.write_boolean(row, column, value, form)
        else:
            self.sheet.write_number(row, column, value, form)
        return Computed(self.address(row, column), "" if value is None else value)

    def span(
        self, row: int, first: int, last: int, content: Cell | Computed, look: Style, rows: int = 1
    ) -> Computed:
        """Writes one cell across several."""
        if last > first or rows > 1:
            self.sheet.merge_range(row, first, row + rows - 1, last, "", self.book.format(look))
        return self.put(row, first, content, look)

    def link(self, row: int, column: int, target: str, text: str, look: Style = style.LINK) -> None:
        self.sheet.write_url(row, column, f"internal:{target}", self.book.format(look), text)

    def answer(
        self,
        row: int,
        column: int,
        answer: Answer,
        height: int,
        looks: Sequence[Style],
        header: Sequence[Style] = (),
    ) -> Area:
        """Writes a formula that fills up to `height` rows, with every value stored.

        Excel resizes the range to the result. LibreOffice keeps it, so it has room to spare.
        """
        height = max(height if self.book.live else 2, len(answer.rows))
        area = Area(self.name, row, column, height, len(looks), answer.rows)
        if self.book.live:
            corner = self.book.format((header or looks)[0])
            last = (row + height - 1, column + len(looks) - 1)
            first_value = _storable(area.cell(0, 0).value)
            self.sheet.write_dynamic_array_formula(
                row, column, *last, answer.formula, corner, first_value
            )
        stored = height
        if self.book.live and height > _LONG_ANSWER:
            stored = len(answer.rows)
            self._leave_to_columns(area, looks)
        for down in range(stored):
            held = answer.rows[down] if down < len(answer.rows) else []
            for across, look in enumerate(header if header and not down else looks):
                if down or across or not self.book.live:
                    value = held[across] if across < len(held) else None
                    self.put(row + down, column + across, value, look)
        return area

    def _leave_to_columns(self, area: Area, looks: Sequence[Style]) -> None:
        """Spare rows take their columns' looks. Stored cell by cell, they make a file slow."""
        columns = range(area.left, area.left + area.width)
        self.columns([self._widths.get(each, _USUAL_WIDTH) for each in columns], looks, area.left)
        for row, column in product(
            range(area.top + len(area.rows), area.top + area.height), columns
        ):
            del self.sheet.table[row][column]

    def dress(self, area: Area, *layers: Sequence[Rule], stacked: bool = False) -> None:
        """Bands the filled rows of an answer, shows faults in red and hides a host's padding.

        Of each further layer, the first rule that holds applies. A stacked answer has something
        else below it.
        """
        top, first = area.top + 1, xl_col_to_name(area.left)
        bottom = area.top + area.height - 1 if stacked else _FURTHEST_SPILL
        cells = (top, area.left, bottom, area.left + area.width - 1)
        # Excel 2019 and older pad with errors, or repeat a header that has no rows under it.
        repeated = f'AND(${first}{top + 1}<>"",${first}{top + 1}=${first}${top})'
        self.highlight(cells, f"IF(ISERROR({first}{top + 1}),TRUE,{repeated})", style.UNSEEN)
        self.redden_fault(cells)
        # Bands, because LibreOffice turns a conditional border black when it saves.
        band = f'AND(${first}{{row}}<>"",{{header}}<>"",MOD(ROW()-ROW({{header}}),2)=0)'
        self.layer(cells, [(band, style.BANDED)], *layers)

    def layer(self, cells: tuple[int, int, int, int], *layers: Sequence[Rule]) -> None:
        """LibreOffice applies one rule to a cell, so each combination is a rule of its own."""
        top, first = cells[0], xl_col_to_name(cells[1])
        places = {"row": top + 1, "cell": f"{first}{top + 1}", "header": f"{first}${top}"}
        for chosen in product(*([*layer, None] for layer in layers)):
            if rules := [rule for rule in chosen if rule]:
                tests = ",".join(test for test, _ in rules).format_map(places)
                look = {key: value for _, each in rules for key, value in each.items()}
                self.highlight(cells, f"AND({tests})", look)

    def redden_fault(self, cells: tuple[int, int, int, int]) -> None:
        first = xl_rowcol_to_cell(cells[0], cells[1], col_abs=True)
        self.highlight(cells, starts_with_fault(first), style.FAULTY)

    def highlight(self, cells: tuple[int, int, int, int], test: str, look: Style) -> None:
        rule = {"type": "formula", "criteria": f"={test}", "format": self.book.format(look)}
        status = self.sheet.conditional_format(*cells, rule | {"stop_if_true": True})
        accepted(status, f"a format on {self.name}")


@dataclass(frozen=True)
class Panel:
    """A run of a page's columns. Tables of unknown length stand in panels side by side."""

    page: Page
    first: int
    last: int
    title: str = ""

    @property
    def place(self) -> str:
        """The target of a link. A range scrolls all of itself into view."""
        return Area(self.page.name, 0, self.first, 1, self.last_seen - self.first + 1, []).reference

    @property
    def last_seen(self) -> int:
        """The last column that fits on a small screen with the first."""
        columns = range(self.first, self.last + 1)
        return max(last for last in columns if self.page.width(self.first, last) < LAPTOP_WIDTH)

    def letter(self, index: int) -> str:
        return str(xl_col_to_name(self.first + index))

    def prints(self) -> None:
        self.page.print_columns(self.first, self.last)

    @property
    def width(self) -> int:
        return self.page.width(self.first, self.last)

    def span(self, row: int, content: Cell | Computed, look: Style, rows: int = 1) -> Computed:
        return self.page.span(row, self.first, self.last, content, look, rows)

    def cells(self, row: int) -> tuple[int, int, int, int]:
        return row, self.first, row, self.last


def accepted(status: int | None, what: str) -> None:
    """XlsxWriter leaves out what it refuses, and only returns a number below zero."""
    if status is not None and status < 0:
        raise RuntimeError(f"XlsxWriter refused {what} ({status}).")


def starts_with_fault(reference: str) -> str:
    return f'LEFT({reference},{len(FAULT)})="{FAULT}"'


def quoted(text: str) -> str:
    """Text as it stands in a formula. Excel refuses over 255 letters, so those are in parts.

    >>> [len(part) for part in quoted("x" * 300).split("&")]
    [253, 53]
    """
    parts = [text[at : at + _LONGEST_QUOTE] for at in range(0, len(text) or 1, _LONGEST_QUOTE)]
    written = ['"' + part.replace('"', '""') + '"' for part in parts]
    return written[0] if len(written) == 1 else f"({'&'.join(written)})"


class _EmptyText(str):
    """XlsxWriter stores a result equal to "" as no result at all, which a preview may show as 0."""

    def __eq__(self, other: object) -> bool:
        return False

    __hash__ = str.__hash__


def _storable(value: Cell) -> Cell:
    if value == "":
        return _EmptyText()
    return _NOT_XML.sub(" ", value)[:_LONGEST_TEXT] if isinstance(value, str) else value
