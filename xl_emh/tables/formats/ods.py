"""The cells of an .ods file, LibreOffice's own format."""

import re
import zipfile
from typing import Any
from xml.etree.ElementTree import Element

from xl_emh.errors import InputError
from xl_emh.tables.formats.book import Area, LoadedBook, Sheet, ZippedXml, iso_date, stored_number
from xl_emh.tables.schema import capacity
from xl_emh.tables.values.cells import UNCALCULATED, is_error
from xl_emh.tables.values.numerals import Percent, Shaped, numeral

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_CONTENT = "content.xml"
_RANGE = re.compile(r"'?(.*?)'?\.([A-Z]+\d+):.*\.([A-Z]+\d+)")


class OdsBook(LoadedBook, ZippedXml):
    """All the sheets are in one part, so all are read at once. A database range is a Table."""

    def __init__(self, archive: zipfile.ZipFile, name: str, limit: capacity.Limit) -> None:
        LoadedBook.__init__(self, name)
        ZippedXml.__init__(self, archive, name)
        manifest = self._xml("META-INF/manifest.xml")
        if manifest.find(".//{*}encryption-data") is not None:
            raise InputError(f"{name} is protected by a password. Save a copy without one.")
        self._count = self._columns = 0
        sheet, number, hidden = Sheet(), 1, set()
        tags = ("style", "table-column", "table-row", "table", "database-range")
        for element in self._elements(_CONTENT, self._blocks(_CONTENT), *tags):
            if element.tag == f"{_TABLE}table-row":
                number = self._add_rows(element, number, sheet, limit)
            elif element.tag == f"{_TABLE}table":
                visible = element.get(f"{_TABLE}style-name") not in hidden
                self.add(element.get(f"{_TABLE}name", ""), sheet, visible)
                sheet, number, self._columns = Sheet(), 1, 0
            elif element.tag == f"{_TABLE}table-column":
                self._add_columns(element, sheet)
            elif element.tag == f"{_TABLE}database-range":
                self._add_table(element)
            elif element.find(f"*[@{_TABLE}display='false']") is not None:
                hidden.add(element.get(f"{_STYLE}name"))

    def _add_columns(self, element: Element, sheet: Sheet) -> None:
        first = self._columns + 1
        self._columns += int(element.get(f"{_TABLE}number-columns-repeated", 1))
        if element.get(f"{_TABLE}visibility", "visible") != "visible":
            sheet.hidden_columns.update(range(first, min(self._columns, capacity.COLUMNS) + 1))

    def _add_table(self, element: Element) -> None:
        name = element.get(f"{_TABLE}name", "")
        found = _RANGE.fullmatch(element.get(f"{_TABLE}target-range-address", ""))
        for entry in self.sheets if found and not name.startswith("__") else []:
            if found and entry.name == found[1].replace("''", "'"):
                entry.tables[name] = Area.of(f"{found[2]}:{found[3]}")

    def _add_rows(self, element: Element, number: int, sheet: Sheet, limit: capacity.Limit) -> int:
        """Adds a run of equal rows, and gives the number of the next."""
        row: list[Any] = []
        column = 0
        for cell in element:
            repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if (value := _value(cell)) is not None:
                sheet.too_wide |= column + repeats > capacity.COLUMNS
                if column < capacity.COLUMNS:
                    row += [None] * (column - len(row))
                    row += [value] * min(repeats, capacity.COLUMNS - column)
            down = int(cell.get(f"{_TABLE}number-rows-spanned", 1))
            across = int(cell.get(f"{_TABLE}number-columns-spanned", 1))
            if down > 1 or across > 1:
                sheet.merged.append(Area(column + 1, number, column + across, number + down - 1))
            column += repeats
        end = number + int(element.get(f"{_TABLE}number-rows-repeated", 1))
        if row:
            self._count += len(row) * (end - number)
            limit.check(f"A sheet of {self.name}", len(sheet.rows) + end - number, self._count)
            sheet.rows.update((at, list(row)) for at in range(number, end))
            if element.get(f"{_TABLE}visibility", "visible") != "visible":
                sheet.hidden += range(number, end)
        return end


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind is None and not len(cell):
        return UNCALCULATED if f"{_TABLE}formula" in cell.attrib else None
    shown = " ".join(map(_words, cell.iterfind(f"{_TEXT}p")))
    if cell.get(f"{_CALC}value-type") == "error":
        return shown if is_error(shown) else "#VALUE!"
    if kind in ("float", "currency", "percentage"):
        value = stored_number(cell.get(f"{_OFFICE}value") or shown)
        if isinstance(value, str):
            return value or None
        if re.fullmatch(r"0\d+", shown) and float(shown) == value:
            return shown  # an id that its format pads with zeros
        if kind == "percentage":
            return Percent(value)
        is_code = (
            value.is_integer() and not numeral(shown) and f"{value:.0f}" in re.sub(r"\D", "", shown)
        )
        is_fraction = re.fullmatch(r"(?:\d+ +)?\d+/\d+", shown.strip())
        return Shaped(value, shown) if is_code or is_fraction else value
    if kind == "date":
        return iso_date(cell.get(f"{_OFFICE}date-value") or shown)
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    return shown or None


def _words(part: Element) -> str:
    if part.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (part.text or "") + "".join(_words(child) + (child.tail or "") for child in part)
