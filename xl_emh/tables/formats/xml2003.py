"""The cells of an XML Spreadsheet 2003 file, which systems often save as .xls."""

from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse
from openpyxl.utils.datetime import WINDOWS_EPOCH

from xl_emh.tables.formats.book import Area, LoadedBook, Sheet, indented, iso_date, stored_number
from xl_emh.tables.formats.number_formats import Formatter, formatter
from xl_emh.tables.schema import capacity
from xl_emh.tables.values.cells import UNCALCULATED, is_error

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_NAMED_FORMATS = {"Percent": "0%", "Short Date": "yyyy-mm-dd", "Medium Date": "yyyy-mm-dd"}


class Xml2003Book(LoadedBook):
    def __init__(self, path: Path, limit: capacity.Limit) -> None:
        super().__init__(path.name)
        self._styles: dict[str, tuple[Formatter | None, int]] = {}
        self._start_sheet()
        count = 0
        with path.open("rb") as file:
            # Some programs write blank lines before the declaration, which XML forbids.
            start = file.read(512)
            file.seek(start.index(b"<") if start.removeprefix(b"\xef\xbb\xbf")[:1].isspace() else 0)
            for _, element in iterparse(file, forbid_dtd=True):
                if element.tag == f"{_SS}Style":
                    self._add_style(element)
                elif element.tag == f"{_SS}Column":
                    self._add_columns(element)
                elif element.tag == f"{_SS}Row":
                    count += self._add_row(element)
                    limit.check(f"A sheet of {self.name}", len(self._sheet.rows), count)
                    element.clear()
                elif element.tag == f"{_SS}Worksheet":
                    hidden = "Hidden" in element.findtext("{*}WorksheetOptions/{*}Visible", "")
                    self.add(_get(element, "Name"), self._sheet, visible=not hidden)
                    self._start_sheet()

    def _start_sheet(self) -> None:
        self._sheet, self._row, self._column = Sheet(), 0, 0
        self._column_styles: dict[int, str] = {}

    def _add_style(self, element: Element) -> None:
        formatted, indent = self._styles.get(_get(element, "Parent"), (None, 0))
        if (number := element.find(f"{_SS}NumberFormat")) is not None:
            code = _get(number, "Format")
            # A format with a name, such as Fixed, would pass for the code of a date.
            is_name = code.replace(" ", "").isalpha() and code.istitle()
            formatted = formatter(_NAMED_FORMATS.get(code, "") if is_name else code, WINDOWS_EPOCH)
        if (alignment := element.find(f"{_SS}Alignment")) is not None:
            indent = int(_get(alignment, "Indent") or 0)
        self._styles[_get(element, "ID")] = formatted, indent

    def _add_columns(self, element: Element) -> None:
        first = int(_get(element, "Index") or self._column + 1)
        self._column = first + int(_get(element, "Span") or 0)
        columns = range(max(first, 1), min(self._column, capacity.COLUMNS) + 1)
        self._column_styles |= dict.fromkeys(columns, _get(element, "StyleID"))
        if _get(element, "Hidden") == "1":
            self._sheet.hidden_columns.update(columns)

    def _add_row(self, element: Element) -> int:
        """Gives the number of cells added."""
        sheet, column = self._sheet, 0
        number = int(_get(element, "Index") or self._row + 1)
        self._row = number + int(_get(element, "Span") or 0)
        for cell in element.iterfind(f"{_SS}Cell"):
            column = int(_get(cell, "Index") or column + 1)
            style = _get(cell, "StyleID") or self._column_styles.get(column, "")
            sheet.put(number, column, _value(cell, *self._styles.get(style, (None, 0))))
            across, down = (int(_get(cell, name) or 0) for name in ("MergeAcross", "MergeDown"))
            if across or down:
                sheet.merged.append(Area(column, number, column + across, number + down))
            column += across
        if number in sheet.rows and _get(element, "Hidden") == "1":
            sheet.hidden.append(number)
        return len(sheet.rows.get(number, ()))


def _get(element: Element, name: str) -> str:
    return element.get(f"{_SS}{name}") or element.get(name, "")


def _value(cell: Element, formatted: Formatter | None, indent: int) -> Any:
    data = cell.find(f"{_SS}Data")
    text, kind = ("", "") if data is None else ("".join(data.itertext()), _get(data, "Type"))
    if kind == "Error":
        return text if is_error(text) else "#VALUE!"
    if not text:
        return UNCALCULATED if _get(cell, "Formula") and kind != "String" else None
    if kind == "Number":
        return stored_number(text, formatted)
    if kind == "Boolean":
        return text == "1"
    return iso_date(text) if kind == "DateTime" else indented(text, indent)
