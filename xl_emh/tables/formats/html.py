"""The tables of a web page or web archive, which systems often save as .xls."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from email import message_from_bytes
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

from xl_emh.errors import InputError
from xl_emh.tables.formats.book import Area, LoadedBook, Sheet, stored_number
from xl_emh.tables.formats.delimited import encoding_of
from xl_emh.tables.schema import capacity
from xl_emh.tables.values import cells
from xl_emh.tables.values.numerals import Percent, numeral

_UNSEEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_BREAKS = ("br", "p", "div", "li")
Attributes = dict[str, str]


class HtmlBook(LoadedBook):
    """A page is a sheet, with its tables one under another, as Excel opens it."""

    def __init__(self, path: Path, limit: capacity.Limit, archived: bool) -> None:
        super().__init__(path.name)
        content = path.read_bytes()
        for text in (
            _pages(content) if archived else [content.decode(encoding_of(content), "replace")]
        ):
            page = _Page(path.name, limit)
            page.feed(text)
            page.close()
            if page.sheet.rows:
                self.add(f"Sheet{len(self.sheets) + 1}", page.sheet)
        if not self.sheets:
            raise InputError(
                f"{path.name} is a web page with no table in it. "
                "Open it in Excel or LibreOffice, and save it as .xlsx or CSV."
            )


def _pages(content: bytes) -> Iterator[str]:
    for part in message_from_bytes(content.removeprefix(codecs.BOM_UTF8).lstrip()).walk():
        page = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(page, bytes):
            yield page.decode(encoding_of(page), "replace")


@dataclass
class _Cell:
    attributes: Attributes
    words: list[str] = field(default_factory=list)


class _Page(HTMLParser):
    """Closing tags may be left out, so whatever starts next also ends a cell."""

    def __init__(self, name: str, limit: capacity.Limit) -> None:
        super().__init__()
        self.sheet, self._name, self._limit = Sheet(), name, limit
        self._row = self._column = self._declared = self._count = 0
        self._cell: _Cell | None = None
        self._covered: dict[int, int] = {}  # the last row that a merged cell covers, by column
        self._hidden = self._in_code = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        self._in_code = tag in ("script", "style", "title", "xml") or self._in_code
        if tag in ("table", "tr", "td", "th", "caption"):
            self._end_cell()
        if tag == "table":
            self._covered, self._declared, self._column = {}, 0, 0
        if tag in ("tr", "caption") or (tag in ("td", "th") and not self._row):
            self._row, self._column, self._hidden = self._row + 1, 0, _is_hidden(attributes)
        if tag in ("td", "th", "caption"):
            self._cell = _Cell(attributes)
        elif tag == "col":
            first, self._declared = self._declared + 1, self._declared + _span(attributes, "span")
            if _is_hidden(attributes):
                self.sheet.hidden_columns.update(range(first, self._declared + 1))
        elif tag in _BREAKS:
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("script", "style", "title", "xml"):
            self._in_code = False
        elif tag in ("table", "tr", "td", "th", "caption"):
            self._end_cell()

    def handle_data(self, data: str) -> None:
        if self._cell and not self._in_code:
            self._cell.words.append(data)

    def close(self) -> None:
        super().close()
        self._end_cell()

    def _end_cell(self) -> None:
        if (cell := self._cell) is None:
            return
        self._cell, row, column = None, self._row, self._column + 1
        while self._covered.get(column, 0) >= row:
            column += 1
        self._column = column + _span(cell.attributes, "colspan") - 1
        bottom = row + _span(cell.attributes, "rowspan") - 1
        if (self._column, bottom) != (column, row):
            self.sheet.merged.append(Area(column, row, self._column, bottom))
            self._covered |= dict.fromkeys(range(column, self._column + 1), bottom)
        self.sheet.put(row, column, _value("".join(cell.words), cell.attributes))
        if self._hidden and row in self.sheet.rows and row not in self.sheet.hidden[-1:]:
            self.sheet.hidden.append(row)
        elif _is_hidden(cell.attributes):
            self.sheet.hidden_columns.add(column)
        self._count += 1
        self._limit.check(self._name, len(self.sheet.rows), self._count)


def _is_hidden(attributes: Attributes) -> bool:
    return "hidden" in attributes or _UNSEEN.search(attributes.get("style", "")) is not None


def _span(attributes: Attributes, name: str) -> int:
    text = attributes.get(name, "").strip()[:6]
    return min(max(int(text), 1), capacity.COLUMNS) if text.isdecimal() else 1


def _value(shown: str, attributes: Attributes) -> Any:
    """A page shows numbers rounded, but Excel and LibreOffice also store them whole."""
    tidy = cells.text(shown)
    if "x:err" in attributes:
        return tidy if cells.is_error(tidy) else "#VALUE!"
    whole, typed = attributes.get("x:num") or attributes.get("sdval"), numeral(tidy)
    if whole and (typed or tidy.startswith("###")) and not re.fullmatch(r"0\d+", tidy):
        return stored_number(whole, Percent if typed and typed.percent else None)
    # Only unbreakable spaces indent a text.
    return shown.strip(" \t\r\n") if tidy else None
