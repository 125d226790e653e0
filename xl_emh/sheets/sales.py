"""A place to paste weekly sales, to the right of what is made of them."""

from collections.abc import Sequence
from dataclasses import replace

from xl_emh.formulas.declaration import FAULT
from xl_emh.sheets import style
from xl_emh.sheets.entries import Entry, Tables, for_pasting
from xl_emh.sheets.inputs import write_pasted
from xl_emh.sheets.layout import Layout
from xl_emh.sheets.page import LAST_ROW, Area, Computed, Panel
from xl_emh.sheets.phrases import either

# Wide enough for a year of weeks across.
_ROWS, _COLUMNS, _WIDTH = 10_000, 60, 88
_BLURB = "Paste here, with your own headings: a row for each product and week, or weeks across."
_OUTSIDE = f"{FAULT}some of this lies outside the shaded table, and is left out. Extend the table."


def sales_table(
    name: str, tables: Tables, headings: Sequence[str], rows: int = _ROWS, columns: int = _COLUMNS
) -> Entry:
    return for_pasting(name, tables.get(name.lower()) or [headings], rows, columns)


def is_filled(layout: Layout, entry: Entry) -> Computed:
    """Whether she has pasted anything, and the add-in is new enough to read it."""
    test = f"AND(COUNTA({entry.reference})>COLUMNS({entry.reference}),ISTEXT(AddInVersion))"
    return layout.workings.cell(f"Has {entry.table}", Computed(test, bool(entry.rows)))


def write_sales(
    layout: Layout, before: Panel, entry: Entry, title: str, blurb: str = _BLURB
) -> Panel:
    panel = layout.beside(before, title, blurb, [_WIDTH] * len(entry.header))
    write_pasted(panel.page, entry)
    # A paste that is too wide runs into the blank column that follows the table.
    width = len(entry.header) + 1
    around = Area(entry.sheet, entry.top, entry.left, LAST_ROW - entry.top, width, [])
    outside = Computed(f"COUNTA({around.reference})>COUNTA({entry.reference})", False)
    seen = replace(panel, last=min(panel.last, panel.first + 8))
    layout.prose(seen, 2, either(outside, _OUTSIDE, ""), 1, style.BODY)
    return panel
