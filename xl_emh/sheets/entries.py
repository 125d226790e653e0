"""The input tables of a live workbook: which columns and settings they have, and where."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain, count
from typing import Any

from xl_emh.sheets.page import Area
from xl_emh.sheets.source import Cells
from xl_emh.tables.grid import Grid
from xl_emh.tables.schema import columns
from xl_emh.tables.schema.fields import Field, Form
from xl_emh.tables.schema.settings import FOLDED, IN_VIEW, PAPER, SETTINGS
from xl_emh.tables.schema.tables import TABLES
from xl_emh.tables.values.cells import normal_name
from xl_emh.version import WORKBOOK_NEEDS

Rows = Sequence[Sequence[Any]]
Tables = Mapping[str, Rows]

HEADER_ROW = 4
SPARE = "Spare"
# LibreOffice does not grow a table, so each has blank rows, and those for pasting blank columns.
_PRODUCT_ROWS = {"planner": 1000, "paper": 200}
_PRODUCT_COLUMNS, _LEAST_SPARE = 48, 4
# Excel allows 255, and a repeated heading needs room for its number.
_LONGEST_HEADING = 245
_OWN_CALLS = "carry set_price set_order"

# The tables of the Limits tab, which a formula takes as one range.
BESIDE = ("Limits", "Nests", "Weeks", "Stores")
_DAY_ZERO = date(1899, 12, 30)


@dataclass(frozen=True)
class Section:
    """The settings under one heading."""

    heading: str
    fields: list[Field]
    folded: bool


@dataclass(frozen=True)
class Entry:
    """One Excel Table. With no `fields`, she may paste any columns under her own headings."""

    table: str
    header: list[str]
    rows: list[list[Any]]
    height: int
    fields: Sequence[Field] = ()
    sheet: str = ""
    top: int = HEADER_ROW
    left: int = 0

    @property
    def right(self) -> int:
        return self.left + len(self.header) - 1

    @property
    def reference(self) -> str:
        # LibreOffice does not know the shorter [#All].
        return f"{self.table}[[#Headers],[#Data]]"

    @property
    def cells(self) -> Cells:
        grid = Grid([self.header, *self.rows], self.top + 1, self.left + 1, self.sheet)
        return Cells(self.reference, grid)

    def at(self, sheet: str, left: int = 0, top: int = HEADER_ROW) -> "Entry":
        return replace(self, sheet=sheet, left=left, top=top)


def lay_out(form: Form, tables: Tables) -> dict[str, Entry]:
    """The tables that shape the plan, as they will stand."""
    height = max(_PRODUCT_ROWS[form], len(tables["products"]) * 5 // 4)
    products = _line_list(form, tables["products"], height)
    entries = {"products": products.at("Products"), "settings": _settings(form, tables)}
    if form == "paper":
        costs = _in_order(columns.COSTS, "product cost", form)
        nests = _in_order(columns.NESTS, "nest mu2", form)
        return entries | {
            "costs": declared("Costs", costs, tables, height, form).at("Costs"),
            "nests": declared("Nests", nests, tables, height, form).at("Nests"),
        }
    beside = {table: list(TABLES[table].fields.values()) for table in BESIDE}
    beside["Nests"] = _in_order(columns.NESTS, "nest budget min_options max_options", form)
    height = max(height, *(len(tables.get(table.lower(), ())) * 5 // 4 for table in beside))
    left = 0
    for table, fields in beside.items():
        entry = entries[table.lower()] = declared(table, fields, tables, height).at("Limits", left)
        left = entry.right + 2
    return entries


def side_by_side(entries: Sequence[Entry]) -> tuple[Area, Grid]:
    """One range over tables that stand in a row, a blank column between each and the next."""
    first, last = entries[0], entries[-1]
    rows: list[list[Any]] = [
        [None] * (last.right + 1) for _ in range(1 + max(len(each.rows) for each in entries))
    ]
    for entry in entries:
        for row, cells in zip(rows, [entry.header, *entry.rows], strict=False):
            row[entry.left : entry.right + 1] = cells
    area = Area(first.sheet, first.top, 0, first.height + 1, last.right + 1, [])
    return area, Grid(rows, first.top + 1, 1, first.sheet)


def declared(
    table: str, fields: Sequence[Field], tables: Tables, height: int, form: Form = "planner"
) -> Entry:
    """A table with these columns, which holds the rows given for it, if any."""
    header, *given = tables.get(table.lower()) or [[]]
    places = [_place(each, header) for each in fields]
    rows = [
        [
            None if at is None else as_typed(row[at], each)
            for each, at in zip(fields, places, strict=True)
        ]
        for row in given
    ]
    titles = [title(each, form) for each in fields]
    return Entry(table, titles, rows, max(height, len(rows)), fields)


def for_pasting(table: str, given: Rows, height: int, width: int) -> Entry:
    """A table with the given headings and rows, and spare columns up to `width`."""
    spares = [f"{SPARE} {n + 1}" for n in range(max(width - len(given[0]), _LEAST_SPARE))]
    header = _as_excel_allows([*map(str, given[0]), *spares])
    rows = [[*row, *[None] * (len(header) - len(row))] for row in given[1:]]
    return Entry(table, header, rows, max(height, len(rows) * 5 // 4))


def setting_sections(form: Form, tables: Tables) -> list[Section]:
    """The planner's sheet has one of the paper's settings only where it is given."""
    given = {name for name, _ in tables["settings"][1:]}
    if form == "paper":
        in_view = {PAPER: (*FOLDED[PAPER], "pricing")}
        folded = {
            heading: [name for name in names if name not in in_view[PAPER]]
            for heading, names in (IN_VIEW | FOLDED).items()
        }
    else:
        in_view = dict(IN_VIEW)
        folded = {heading: list(names) for heading, names in FOLDED.items()}
        folded[PAPER] = [name for name in FOLDED[PAPER] if name in given]
    sections = [
        Section(heading, [SETTINGS[n] for n in names if form in SETTINGS[n].forms], part is folded)
        for part in (in_view, folded)
        for heading, names in part.items()
    ]
    return [section for section in sections if section.fields]


def spellings(field: Field) -> list[str]:
    return [field.name, field.label, field.title, *field.synonyms, *field.loose_synonyms]


def title(field: Field, form: Form) -> str:
    return field.title if form == "paper" else field.label


def as_typed(value: Any, field: Field | None = None) -> Any:
    """A value as she would type it. A sheet holds a date as a count of days."""
    if field and field.choices:
        return field.words.get(value, value)
    if field and field.name == "measure" and value in columns.MEASURES:
        return columns.MEASURES[value].label
    if isinstance(value, date):
        return value.toordinal() - _DAY_ZERO.toordinal()
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, list | tuple):
        return " ".join(f"{each:.12g}" for each in value)
    return value


def _as_excel_allows(headings: Sequence[str]) -> list[str]:
    """Short enough for an Excel Table, and different in more than case.

    >>> _as_excel_allows(["Colour", "COLOUR"])
    ['Colour', 'COLOUR (2)']
    """
    taken: dict[str, str] = {}
    for heading in headings:
        short = heading.encode("utf-16-le")[: 2 * _LONGEST_HEADING].decode("utf-16-le", "ignore")
        candidates = chain([short], (f"{short} ({number})" for number in count(2)))
        free = next(each for each in candidates if each.casefold() not in taken)
        taken[free.casefold()] = free
    return list(taken.values())


def _line_list(form: Form, given: Rows, height: int) -> Entry:
    """Our names become plain headings, and hers stay. Her own calls follow."""
    known = columns.BY_PRODUCT | columns.KEPT
    header = [title(known[name], form) if name in known else name for name in given[0]]
    calls = [known[name] for name in _OWN_CALLS.split()]
    header += [each.label for each in calls if _place(each, header) is None]
    width = _PRODUCT_COLUMNS if form == "planner" else 0
    return for_pasting("Products", [header, *given[1:]], height, width)


def _settings(form: Form, tables: Tables) -> Entry:
    """A blank row stands beside each heading. The version makes an older add-in stop."""
    given = {name: as_typed(value, SETTINGS[name]) for name, value in tables["settings"][1:]}
    given["needs_version"] = WORKBOOK_NEEDS
    rows: list[list[Any]] = []
    for section in setting_sections(form, tables):
        rows.append([None, None])
        rows += [[title(each, form), given.get(each.name)] for each in section.fields]
    return Entry("Settings", ["Setting", "Value"], rows, len(rows)).at("Settings", 1)


def _in_order(fields: Mapping[str, Field], leading: str, form: Form) -> list[Field]:
    rest = [name for name, each in fields.items() if form in each.forms and each.use != "fit"]
    return [fields[name] for name in dict.fromkeys([*leading.split(), *rest])]


def _place(field: Field, header: Sequence[str]) -> int | None:
    known = set(map(normal_name, spellings(field)))
    return next((at for at, name in enumerate(header) if normal_name(name) in known), None)
