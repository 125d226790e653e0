"""Finding the input tables among a workbook's sheets."""

import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import ParseError

from xl_emh.errors import InputError
from xl_emh.tables.formats.areas import grid_of, grown
from xl_emh.tables.formats.book import Area, Book, Sheet, SheetEntry
from xl_emh.tables.formats.html import HtmlBook
from xl_emh.tables.formats.ods import OdsBook
from xl_emh.tables.formats.xlsx import XlsxBook
from xl_emh.tables.formats.xml2003 import Xml2003Book
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.header_rows import names_seen
from xl_emh.tables.layout.names import table_named
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.columns import FITTED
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
        self._tops: dict[str, list[list[object]]] = {}
        self._taken: set[str] = set()

    def find(self, main: str, others: Sequence[str]) -> dict[str, Grid]:
        wanted = [main, *others]
        grids = {table: grid for table in wanted if (grid := self._excel_table(table))}
        # In a workbook laid out as ours are, sheets that have no table's name hold results.
        plain = main not in grids or "Settings" not in grids
        for table in wanted:
            if table not in grids and (grid := self._named_sheet(table, needed=table == main)):
                grids[table] = grid
        if main not in grids:
            grids[main] = self._only_sheet(main)
        if not plain or not others:
            return grids
        self._note_unread_tables(grids, main, others)
        if "Costs" in others and "Costs" not in grids and "cost" not in self._names(grids[main]):
            fitting = [
                entry for entry in self._free() if entry.visible and self._fit(entry, "Costs")[0]
            ]
            if len(fitting) == 1:
                grids["Costs"] = self._whole(fitting[0], "Costs")
        if unread := [f'"{entry.name}"' for entry in self._free() if self._top(entry)]:
            note = (
                f"Did not read the sheet{'s' if len(unread) > 1 else ''} {listed(unread)}. "
                f"Only a sheet named {listed(others, joiner='or')} is read beside the line list."
            )
            grids[main] = replace(grids[main], notes=(*grids[main].notes, note))
        return grids

    def _note_unread_tables(self, grids: dict[str, Grid], main: str, others: Sequence[str]) -> None:
        read = {(grid.sheet, grid.first_column, grid.first_row) for grid in grids.values()}
        if unread := [
            name
            for entry in self.book.sheets
            for name, area in entry.tables.items()
            if entry.name in self._taken and len(entry.tables) > 1
            if (entry.name, area.left, area.top) not in read
        ]:
            note = (
                f"Did not read the Excel Table{'s' if len(unread) > 1 else ''} {listed(unread)}. "
                f"Only one named {listed(others, joiner='or')} is read beside the line list."
            )
            grids[main] = replace(grids[main], notes=(*grids[main].notes, note))

    def _excel_table(self, table: str) -> Grid | None:
        found = [
            (entry, name)
            for entry in self.book.sheets
            for name in entry.tables
            if table_named(name) == table
        ]
        found = [each for each in found if each[1].casefold() == table.casefold()] or found
        if not found:
            return None
        if len(found) > 1:
            raise self._rivals("Excel Tables", [name for _, name in found], table)
        entry, name = found[0]
        sheet = self._read(entry, table)
        area, notes = grown(sheet, entry, name, table)
        return grid_of(sheet, entry.name, area, notes)

    def _named_sheet(self, table: str, needed: bool) -> Grid | None:
        found = [entry for entry in self.book.sheets if table_named(entry.name) == table]
        found = [entry for entry in found if entry.name not in self._taken]
        found = [entry for entry in found if entry.name.casefold() == table.casefold()] or found
        if len(found) > 1:
            raise self._rivals("sheets", [entry.name for entry in found], table)
        if found and table == "Costs" and self._is_idle_fit(found[0]):
            self._taken.add(found[0].name)
            return None
        return self._whole(found[0], table) if found and (needed or self._top(found[0])) else None

    def _is_idle_fit(self, entry: SheetEntry) -> bool:
        """The template keeps fitted units in a hidden sheet of one formula. A program that drops
        stored values loses nothing there, as long as she plans on her own units."""
        title, _, cell = self.book.defined.get("PlanOn", "").rpartition("!")
        page = next((each for each in self.book.sheets if each.name == title.strip("'")), None)
        if entry.visible or page is None or self._top(entry) != [[UNCALCULATED]]:
            return False
        column, row, _, _ = Area.of(cell)
        chosen = self.book.read(page, capacity.HISTORY, row).rows.get(row, [])[column - 1 : column]
        return chosen not in ([FITTED["fitted_units"].label], [UNCALCULATED])

    def _only_sheet(self, table: str) -> Grid:
        free = [entry for entry in self._free() if self._top(entry)]
        free = [entry for entry in free if entry.visible] or free
        if not free:
            raise InputError(f"{self.book.name} has no {table} table. Add a sheet named {table}.")
        fits = {entry.name: self._fit(entry, table) for entry in free}
        whole = [entry for entry in free if fits[entry.name][0]]
        if len(whole) > 1:
            raise self._rivals("sheets", [entry.name for entry in whole], table)
        return self._whole(max(free, key=lambda entry: fits[entry.name]), table)

    def _rivals(self, kind: str, names: list[str], table: str) -> InputError:
        shown = listed(f'"{name}"' for name in names)
        return InputError(
            f"In {self.book.name}, the {kind} {shown} could each be {table}. "
            f"Name the right one {table}."
        )

    def _free(self) -> list[SheetEntry]:
        return [entry for entry in self.book.sheets if entry.name not in self._taken]

    def _fit(self, entry: SheetEntry, table: str) -> tuple[bool, int]:
        """Whether a sheet's header has all that `table` needs, and how many of its columns."""
        names = max((names_seen(row, table) for row in self._top(entry)), key=len, default=set())
        needs = {
            "Products": [{"nest", "alpha"}, {"nest", "price", "units"}],
            "Costs": [{"product", "cost"}],
            "History": [{"period", "price", "units"}, {"period", "takings", "units"}],
            "Actuals": [{"period", "product", "units"}],
        }
        is_history = table == "Products" and self._fit(entry, "History")[0]
        return any(each <= names for each in needs.get(table, [])) and not is_history, len(names)

    @staticmethod
    def _names(grid: Grid) -> set[str]:
        top = grid.rows[: capacity.HEADER_DEPTH + 1]
        return max((names_seen(row, "Products") for row in top), key=len, default=set())

    def _top(self, entry: SheetEntry) -> list[list[object]]:
        if entry.name not in self._tops:
            top = self.book.read(entry, capacity.LINE_LIST, most_rows=capacity.HEADER_DEPTH + 1)
            self._tops[entry.name] = list(top.rows.values())
        return self._tops[entry.name]

    def _read(self, entry: SheetEntry, table: str) -> Sheet:
        self._taken.add(entry.name)
        if entry.name not in self._sheets:
            self._sheets[entry.name] = self.book.read(entry, capacity.of(table))
        return self._sheets[entry.name]

    def _whole(self, entry: SheetEntry, table: str) -> Grid:
        sheet = self._read(entry, table)
        if len(entry.tables) < 2:
            return grid_of(sheet, entry.name, Area.of("A:XFD"), [])

        def named(name: str) -> int:
            left, top, right, _ = entry.tables[name]
            return len(names_seen(sheet.rows.get(top, [])[left - 1 : right], table))

        best = max(entry.tables, key=named)
        ties = [name for name in entry.tables if named(name) == named(best)]
        if len(ties) > 1:
            raise self._rivals("Excel Tables", ties, table)
        area, notes = grown(sheet, entry, best, table)
        return grid_of(sheet, entry.name, area, notes)
