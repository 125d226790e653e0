"""The cells of an .xlsx file, in one streaming pass.

openpyxl's streaming mode cannot see merged cells, Tables, or a formula beside its stored value,
and its full mode holds every formatted cell in memory. So the sheet XML is walked here.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any
from xml.etree.ElementTree import Element

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils.cell import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
from openpyxl.utils.escape import unescape

from xl_emh.tables.formats.book import (
    Area,
    Book,
    Sheet,
    SheetEntry,
    ZippedXml,
    indented,
    iso_date,
    stored_number,
)
from xl_emh.tables.formats.number_formats import Formatter, formatter
from xl_emh.tables.schema import capacity
from xl_emh.tables.values.cells import UNCALCULATED, is_error

_ROW_END = re.compile(rb"</(?:\w+:)?row>|<(?:\w+:)?row\b[^<>]*/>")
_CONTENT = re.compile(rb"[<:](?:v|is|f|sheetData|mergeCell)[ >/]")
_ASIAN_DATES = {*range(27, 37), *range(50, 59)}
_column = lru_cache(maxsize=None)(column_index_from_string)


class XlsxBook(Book, ZippedXml):
    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        Book.__init__(self, name)
        ZippedXml.__init__(self, archive, name)
        main = next(part for kind, part in self._links("").values() if kind == "officeDocument")
        root, links = self._xml(main), self._links(main)
        self._shared = dict(links.values())
        for sheet in root.iterfind("{*}sheets/{*}sheet"):
            kind, part = links[next(v for k, v in sheet.attrib.items() if k.endswith("}id"))]
            if kind == "worksheet":
                visible = sheet.get("state", "visible") == "visible"
                self.sheets.append(
                    SheetEntry(sheet.attrib["name"], part, visible, self._tables(part))
                )
        for each in root.iterfind("{*}definedNames/{*}definedName"):
            self.defined[each.get("name", "")] = each.text or ""
        self._epoch = MAC_EPOCH if _is_on(root, "workbookPr", "date1904") else WINDOWS_EPOCH
        self._never_calculated = _is_on(root, "calcPr", "fullCalcOnLoad")

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the part of each relationship of `part`, by id."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing.lower() not in self._parts:
            return {}
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._xml(listing)
        }

    def _tables(self, part: str) -> dict[str, Area]:
        tables = [self._xml(each) for kind, each in self._links(part).values() if kind == "table"]
        return {each.get("displayName", ""): Area.of(each.attrib["ref"]) for each in tables}

    def _blocks_with_content(self, part: str) -> Iterator[bytes]:
        """Whole rows at a time, leaving out runs that are only formatted."""
        rest = b""
        for block in self._blocks(part):
            start = max(len(rest) - 1000, 0)
            rest += block
            end = _last_row_end(rest, start)
            if len(rest) > capacity.SMALL_PART_BYTES:
                raise self._too_large(capacity.SMALL_PART_BYTES)
            rows, rest = rest[:end], rest[end:]
            # Rows that do not state their number have to be counted.
            if _has_content(rows) or b'row r="' not in rows:
                yield rows
        yield rest

    @cached_property
    def _texts(self) -> list[str]:
        part = self._shared.get("sharedStrings", "")
        if part.lower() not in self._parts:
            return []
        if self._parts[part.lower()].file_size > capacity.TEXT_BYTES:
            raise self._too_large(capacity.TEXT_BYTES)
        return [_text(item) for item in self._elements(part, self._blocks(part), "si")]

    @cached_property
    def _styles(self) -> tuple[dict[str, Formatter], dict[str, int], set[str]]:
        """The number format and the indent of each style that has one, and those crossed out."""
        if self._shared.get("styles", "").lower() not in self._parts:
            return {}, {}, set()
        root = self._xml(self._shared["styles"])
        codes = dict(BUILTIN_FORMATS) | dict.fromkeys(_ASIAN_DATES, "yyyy-mm-dd")
        for each in root.iterfind("{*}numFmts/{*}numFmt"):
            codes[int(each.attrib["numFmtId"])] = each.get("formatCode", "")
        fonts = enumerate(root.iterfind("{*}fonts/{*}font"))
        crossing = {str(number) for number, font in fonts if _is_struck(font)}
        formats, indents, struck = {}, {}, set()
        for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
            if formatted := formatter(codes.get(int(style.get("numFmtId", 0)), ""), self._epoch):
                formats[str(number)] = formatted
            for alignment in style.iterfind("{*}alignment"):
                if indent := int(alignment.get("indent", 0)):
                    indents[str(number)] = indent
            if style.get("fontId") in crossing:
                struck.add(str(number))
        return formats, indents, struck

    def read(self, entry: SheetEntry, limit: capacity.Limit, most_rows: int | None = None) -> Sheet:
        sheet, number, count = Sheet(), 0, 0
        blocks = self._blocks_with_content(entry.part)
        for element in self._elements(entry.part, blocks, "col", "row", "mergeCell"):
            if element.tag.endswith("col"):
                sheet.hidden_columns.update(_hidden_columns(element))
                continue
            if "ref" in element.attrib:
                sheet.merged.append(Area.of(element.attrib["ref"]))
                continue
            number = int(element.get("r") or number + 1)
            if row := self._row(element, number, sheet):
                sheet.rows[number] = row
                count += len(row)
                if element.get("hidden") in ("1", "true"):
                    sheet.hidden.append(number)
                if len(sheet.rows) == most_rows:
                    break
                if not len(sheet.rows) % 256:
                    limit.check(f'The sheet "{entry.name}"', len(sheet.rows), count)
        if self._never_calculated and not sheet.calculated:
            # Some programs store 0 for every formula, and leave the sums to Excel.
            for number, column in sheet.zero_formulas:
                sheet.rows[number][column - 1] = UNCALCULATED
        return sheet

    def _row(self, element: Element, number: int, sheet: Sheet) -> list[Any]:
        space = element.tag[: -len("row")]
        value_tag, formula_tag = f"{space}v", f"{space}f"
        (formats, indents, struck), texts = self._styles, self._texts
        row: list[Any] = []
        column = 0
        for cell in element:
            address, kind, stored = cell.get("r"), cell.get("t"), cell.findtext(value_tag)
            column = _column(address.rstrip("0123456789")) if address else column + 1
            value: Any = None
            if column > capacity.COLUMNS:
                sheet.too_wide |= len(cell) > 0
                continue
            if not stored:
                if (inline := cell.find(f"{space}is")) is not None:
                    value = _text(inline)
                elif cell.find(formula_tag) is not None and (kind != "str" or stored is None):
                    value = UNCALCULATED
            elif kind == "s":
                known = stored.strip().isdecimal() and int(stored) < len(texts)
                value = texts[int(stored)] if known else "#VALUE!"
            elif kind is None or kind == "n":
                value = stored_number(stored, formats.get(cell.get("s", "0")))
            else:
                value = _typed(kind, stored)
            if stored and len(cell) > 1:
                if stored == "0":
                    sheet.zero_formulas.append((number, column))
                else:
                    sheet.calculated = True
            if value is not None and value != "":
                if indents and isinstance(value, str):
                    value = indented(value, indents.get(cell.get("s", "0"), 0))
                if struck and cell.get("s") in struck:
                    sheet.struck.add(number)
                if column != len(row) + 1:
                    row += [None] * (column - len(row))
                    row[column - 1] = value
                else:
                    row.append(value)
        return row


def _hidden_columns(element: Element) -> range:
    if element.get("hidden") not in ("1", "true") and element.get("width") != "0":
        return range(0)
    return range(
        max(int(element.attrib["min"]), 1), min(int(element.attrib["max"]), capacity.COLUMNS) + 1
    )


def _is_struck(font: Element) -> bool:
    return any(each.get("val", "1") in ("1", "true") for each in font.iterfind("{*}strike"))


def _last_row_end(data: bytes, start: int) -> int:
    for begin in (max(len(data) - 4000, start), start):
        if ends := [found.end() for found in _ROW_END.finditer(data, begin)]:
            return ends[-1]
    return 0


def _has_content(rows: bytes) -> bool:
    if b"<row " in rows[:200]:
        # Plain searches are many times faster than the pattern.
        return b"v>" in rows or b"<is" in rows or b"<f" in rows or b"sheetData" in rows
    return _CONTENT.search(rows) is not None


def _is_on(root: Element, tag: str, attribute: str) -> bool:
    return any(each.get(attribute) in ("1", "true") for each in root.iterfind(f"{{*}}{tag}"))


def _text(item: Element) -> str:
    """Plain or rich text, without the phonetic hints that may follow it."""
    parts = [part for child in item if not child.tag.endswith("rPh") for part in child.iter()]
    text = "".join(part.text or "" for part in parts if part.tag.endswith("}t"))
    return unescape(text) if "_x" in text else text


def _typed(kind: str, stored: str) -> Any:
    if kind == "b":
        return stored in ("1", "true")
    if kind == "d":
        return iso_date(stored)
    if kind == "e" and not is_error(stored):
        return "#VALUE!"
    return unescape(stored)
