"""Finding the input tables among a workbook's sheets."""

import zipfile
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from xml.etree.ElementTree import ParseError

from xl_emh.errors import InputError
from xl_emh.tables.formats.areas import grid_of, grown
from xl_emh.tables.formats.book import Area, Book, Sheet
from xl_emh.tables.formats.html import HtmlBook
from xl_emh.tables.formats.ods import OdsBook
from xl_emh.tables.formats.xlsx import XlsxBook
from xl_emh.tables.formats.xml2003 import Xml2003Book
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.header_rows import names_seen
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.columns import FITTED
from xl_emh.tables.schema.names import table_named
from xl_emh.tables.schema.tables import TABLES
from xl_emh.tables.values.cells import UNCALCULATED
from xl_emh.wording import listed

_DAMAGE = (
    zipfile.BadZipFile, zlib.error, ParseError, EOFError, LookupError, ValueError, StopIteration,
    RuntimeError, OverflowError, TypeError, AssertionError,
)  # fmt: skip


def read_workbook(path: Path, kind: str, main: str, others: Sequence[str]) -> dict[str, Grid]:
    """Each table is the Excel Table of its name, else the sheet of its name, else the one sheet
    whose header fits it."""
    try:
        if kind != "zip":
            return _Finder(_unzipped_book(path, kind, capacity.of(main))).find(main, others)
        with zipfile.ZipFile(path) as archive:
            return _Finder(_book(archive, path.name, capacity.of(main))).find(main, others)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path.name} is damaged, or is not a workbook. Open it in Excel or LibreOffice, "
            "and save it again as .xlsx."
        ) from error


def _unzipped_book(path: Path, kind: str, limit: capacity.Limit) -> Book:
    if path.stat().st_size > limit.file_bytes:
        raise limit.too_large(path.name)
    if kind == "xls":
        from xl_emh.tables.formats.xls import XlsBook  # seldom needed

        return XlsBook(path)
    return Xml2003Book(path, limit) if kind == "xml" else HtmlBook(path, limit, kind == "mhtml")


def _book(archive: zipfile.ZipFile, name: str, limit: capacity.Limit) -> Book:
    parts = set(archive.namelist())
    if parts & {"xl/workbook.bin", "Index/Document.iwa"}:
        raise InputError(
            f"{name} is not in the .xlsx format. Open it, and save it as .xlsx or CSV."
        )
    if "META-INF/manifest.xml" in parts and "mimetype" in parts:
        return OdsBook(archive, name, limit)
    return XlsxBook(archive, name)


class _Finder:
    def __init__(self, book: Book) -> None:
        self.book = book
        self._sheets: dict[str, Sheet] = {}
        self._taken: set[str] = set()  # the Excel Tables that were read
        self._top = cache(self._top_rows)
        self._entries = {entry.name: entry for entry in book.sheets}

    def find(self, main: str, others: Sequence[str]) -> dict[str, Grid]:
        grids = {table: grid for table in (main, *others) if (grid := self._excel_table(table))}
        # In a workbook laid out as ours are, sheets that have no table's name hold results.
        is_ours = main in grids and "Settings" in grids
        for table in (main, *others):
            if table not in grids and (grid := self._named_sheet(table, needed=table == main)):
                grids[table] = grid
        if main not in grids:
            grids[main] = self._fitting_sheet(main)
        if is_ours or not others:
            return grids
        if (
            "Costs" in others
            and "Costs" not in grids
            and "cost" not in _names(grids[main].rows, main)
        ):
            visible = [name for name in self._free() if self._entries[name].visible]
            if len(fitting := [name for name in visible if self._fits(name, "Costs")]) == 1:
                grids["Costs"] = self._whole(fitting[0], "Costs")
        read = [self._entries[name].tables for name in self._sheets]
        unread = [f'"{name}"' for name in self._free()]
        unread += [
            name for each in read if len(each) > 1 for name in each if name not in self._taken
        ]
        doubt = (
            f"Did not read {listed(unread)} in {self.book.name}. A sheet or an Excel Table is read "
            "beside the line list only if it has a name such as Settings or Limits."
        )
        if unread:
            grids[main] = replace(grids[main], doubts=(*grids[main].doubts, doubt))
        return grids

    def _named(self, kind: str, names: Iterable[str], table: str) -> str | None:
        found = [name for name in names if table_named(name) == table]
        found = [name for name in found if name.casefold() == table.casefold()] or found
        return self._only(kind, found, table) if found else None

    def _only(self, kind: str, names: list[str], table: str) -> str:
        if len(names) > 1:
            shown = listed(f'"{name}"' for name in names)
            raise InputError(
                f"In {self.book.name}, the {kind} {shown} could each be {table}. "
                f"Name the right one {table}."
            )
        return names[0]

    def _excel_table(self, table: str) -> Grid | None:
        homes = {name: entry.name for entry in self.book.sheets for name in entry.tables}
        name = self._named("Excel Tables", homes, table)
        return self._cut(homes[name], name, table) if name else None

    def _named_sheet(self, table: str, needed: bool) -> Grid | None:
        name = self._named(
            "sheets", [each for each in self._entries if each not in self._sheets], table
        )
        if name and table == "Costs" and self._is_idle_fit(name):
            self._sheets[name] = Sheet()
            return None
        return self._whole(name, table) if name and (needed or self._top(name)) else None

    def _is_idle_fit(self, name: str) -> bool:
        """The template keeps fitted units in a hidden sheet of one formula. A program that drops
        stored values loses nothing there, as long as she plans on her own units."""
        title, _, cell = self.book.defined.get("PlanOn", "").rpartition("!")
        page = self._entries.get(title.strip("'"))
        if self._entries[name].visible or page is None or self._top(name) != [[UNCALCULATED]]:
            return False
        column, row, _, _ = Area.of(cell)
        chosen = self.book.read(page, capacity.HISTORY, row).rows.get(row, [])[column - 1 : column]
        return chosen not in ([FITTED["fitted_units"].label], [UNCALCULATED])

    def _fitting_sheet(self, table: str) -> Grid:
        free = [name for name in self._free() if self._entries[name].visible] or self._free()
        if not free:
            raise InputError(f"{self.book.name} has no {table} table. Add a sheet named {table}.")
        nearest = max(free, key=lambda name: len(_names(self._top(name), table)))
        fitting = [name for name in free if self._fits(name, table)] or [nearest]
        return self._whole(self._only("sheets", fitting, table), table)

    def _free(self) -> list[str]:
        return [name for name in self._entries if name not in self._sheets and self._top(name)]

    def _fits(self, name: str, table: str) -> bool:
        is_history = table == "Products" and self._fits(name, "History")
        return TABLES[table].is_known_by(_names(self._top(name), table)) and not is_history

    def _top_rows(self, name: str) -> list[list[object]]:
        top = self.book.read(self._entries[name], capacity.LINE_LIST, capacity.HEADER_DEPTH + 1)
        return list(top.rows.values())

    def _read(self, name: str, table: str) -> Sheet:
        if name not in self._sheets:
            self._sheets[name] = self.book.read(self._entries[name], capacity.of(table))
        return self._sheets[name]

    def _cut(self, home: str, name: str, table: str) -> Grid:
        self._taken.add(name)
        sheet = self._read(home, table)
        return grid_of(sheet, home, table, *grown(sheet, self._entries[home], name, table))

    def _whole(self, name: str, table: str) -> Grid:
        """The sheet, or if it holds several Excel Tables, the one whose header fits best."""
        sheet, areas = self._read(name, table), self._entries[name].tables
        if len(areas) < 2:
            return grid_of(sheet, name, table, Area.of("A:XFD"), [])
        known = {
            each: len(names_seen(sheet.rows.get(area.top, [])[area.left - 1 : area.right], table))
            for each, area in areas.items()
        }
        best = [each for each in known if known[each] == max(known.values())]
        return self._cut(name, self._only("Excel Tables", best, table), table)


def _names(rows: Sequence[Sequence[object]], table: str) -> set[str]:
    """The columns of `table` that the likeliest header names."""
    top = rows[: capacity.HEADER_DEPTH + 1]
    return max((names_seen(row, table) for row in top), key=len, default=set())
