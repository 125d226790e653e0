"""The tables that she types or pastes in, and the pages that hold only those."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from xl_emh.sheets import style
from xl_emh.sheets.entries import HEADER_ROW, SPARE, Entry, spellings
from xl_emh.sheets.layout import Layout
from xl_emh.sheets.page import Area, Page, Panel, Rule, accepted
from xl_emh.sheets.style import Style
from xl_emh.tables.schema import columns
from xl_emh.tables.schema.fields import LARGEST, Field
from xl_emh.tables.schema.settings import MY_SPEND

_WIDTHS = {"Product": 100, "Description": 220, "Group": 130, "Category": 130}
_WIDTHS |= {"By": 110, "Name": 130, "Measure": 130, "Store": 150}
_USUAL_WIDTH, _LETTER_WIDTH, _WIDEST = 88, 7, 260
_COLUMNS_A_PAGE = 20
_WORDS = {"budget": MY_SPEND, "max_price_change": "none"}
_SHADING: list[Rule] = [("MOD(ROW(),2)=1", style.SHADED_BAND), ("TRUE", style.SHADED)]
# A cell formatted as text keeps the zeros of 007 and never runs =1+1.
_FORMATS = {"text": "@", "prices": "@", "steps": "@", "money": "#,##0.00", "share": "0.0%"}
_FORMATS |= {"whole": "#,##0", "quantity": "#,##0", "date": "d mmm yyyy"}
_BY_HEADING = {"money": "#,##0.00_)", "share": "0.0%_)"}
_AS_TYPED = {"gap_limit", "ratio"}
# In these tables another cell of the row says whether its number is a share.
_IS_SHARE = {"Limits": 'LEFT($C{row},6)="Intake"', "Scenarios": 'COUNTIF($E{row},"*%*")>0'}
_BESIDE = {
    "limits": (
        "Limits",
        "A minimum or a maximum, by any column of Products. A blank By is the whole line, and a "
        "blank Name is each one. For example: by Supplier, Spend, minimum 20,000, if bought.",
    ),
    "nests": ("Groups", "A budget or an option count for a group. List only those that need one."),
    "weeks": (
        "Weeks",
        "Each week's share of demand, and any promotion. Week 14 and 20% is enough for one.",
    ),
    "stores": ("Stores", "Your stores and their grades. The buy then covers their displays."),
}


def write_products(layout: Layout, entry: Entry) -> None:
    page = layout.pages[entry.sheet]
    blurb = "A row for each product that you might carry."
    advice = (
        "Clear the rows, then paste your list at A5 with your own headings. To add a column, such "
        "as Carry, click a Spare heading and choose. Start explains each heading."
    )
    write_pasted(page, entry, ids_first=True)
    panel = Panel(page, 0, min(entry.right, 9))
    layout.title(panel, entry.sheet, blurb)
    layout.banner(panel, layout.state.brief)
    page.link(
        0, panel.last - 1, "WhatWasRead", "What was read →", style.LINK | {"valign": "bottom"}
    )
    page.put(HEADER_ROW - 1, 0, advice if layout.form == "planner" else "", style.MUTED)
    page.height(HEADER_ROW - 1, 28)
    page.height(HEADER_ROW, 52 if layout.form == "paper" else 38)

    headings = Area(page.name, HEADER_ROW, 0, 1, len(entry.header), [])
    layout.book.name("ProductHeadings", headings.reference)
    page.offer((HEADER_ROW, 0, HEADER_ROW, entry.right), "KnownHeadings", only=False)
    _offer_carry(layout, page, entry)
    _finish(page, frozen=1)
    named = sum(not heading.startswith(SPARE) for heading in entry.header)
    pages = -(-named // _COLUMNS_A_PAGE)
    page.print_columns(0, min(pages * _COLUMNS_A_PAGE - 1, entry.right))
    page.sheet.fit_to_pages(pages, 0)


def _offer_carry(layout: Layout, page: Page, entry: Entry) -> None:
    """The choices of Carry, for as long as that column has this heading."""
    carry = columns.PRODUCTS["carry"]
    if carry.label not in entry.header:
        return
    column = entry.header.index(carry.label)
    words = layout.workings.cells(carry.label, [[word] for word in [*carry.choices, ""]])
    layout.book.name("CarryChoices", replace(words, height=len(carry.choices)).reference)
    layout.book.name("NoChoices", words.cell(len(carry.choices), 0).formula)
    heading = xl_rowcol_to_cell(entry.top, column, True, True)
    cells = (entry.top + 1, column, entry.top + entry.height, column)
    page.offer(cells, f'IF({heading}="{carry.label}",CarryChoices,NoChoices)', only=False)


def write_list(layout: Layout, entry: Entry) -> None:
    """The paper's Costs or Nests."""
    page = layout.pages[entry.sheet]
    page.columns([_WIDTHS.get(name, _USUAL_WIDTH) for name in [*entry.header, *[""] * 3]])
    panel = Panel(page, 0, entry.right + 3)
    layout.title(panel, entry.sheet, "Click a heading to see its meaning.")
    layout.banner(panel, layout.state.brief)
    write_declared(page, entry)
    page.height(HEADER_ROW, 52)
    _finish(page, frozen=1)


def write_limits(layout: Layout, entries: Mapping[str, Entry]) -> None:
    """Limits, Groups, Weeks and Stores, side by side."""
    page = layout.pages["Limits"]
    panels = []
    for name, (title, caption) in _BESIDE.items():
        entry = entries[name]
        page.columns([*_widths(entry), 24], start=entry.left)
        panel = Panel(page, entry.left, entry.right, title)
        layout.title(panel, title, "")
        panel.span(HEADER_ROW - 1, caption, style.MUTED | style.WRAP)
        write_declared(page, entry)
        panels.append(panel)
    limits, groups, weeks, stores = panels
    page.put(
        1, 0, "All four tables are optional. Click a heading for help.", style.MUTED | style.TOP
    )
    for column, panel in enumerate((weeks, stores), limits.last - 1):
        page.link(0, column, panel.place, f"{panel.title} →", style.LINK | {"valign": "bottom"})
    layout.banner(replace(limits, last=groups.last), layout.state.brief)
    page.print_columns(limits.first, groups.last)
    page.print_columns(weeks.first, stores.last)
    page.height(HEADER_ROW - 1, 44)
    page.height(HEADER_ROW, 38)
    _finish(page, frozen=0)


def _widths(entry: Entry) -> list[int]:
    """Wide enough for the texts that a table starts with."""
    widths = [_WIDTHS.get(heading, _USUAL_WIDTH) for heading in entry.header]
    for column, cells in enumerate(zip(*entry.rows, strict=True)):
        letters = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
        widths[column] = max(widths[column], min(_LETTER_WIDTH * (letters + 2), _WIDEST))
    return widths


def write_declared(page: Page, entry: Entry, **suggested: list[str]) -> None:
    """A table of our own columns, each with its help, its format and its check."""
    looks = [style.TYPED | side(each) | number_format(each) for each in entry.fields]
    write_table(page, entry, [style.HEADER | side(each) for each in entry.fields], looks)
    top, bottom = entry.top + 1, entry.top + entry.height
    for column, (field, look) in enumerate(zip(entry.fields, looks, strict=True), entry.left):
        hint = {"validate": "any", "input_title": field.label[:32], "input_message": field.help}
        page.validate((entry.top, column, entry.top, column), hint)
        if field.name in suggested:
            page.offer((top, column, bottom, column), suggested[field.name], only=False)
        else:
            validate(page, field, (top, column, bottom, column), entry.table)
        for row in range(top + len(entry.rows), bottom + 1):
            page.put(row, column, None, look)
    share = _IS_SHARE.get(entry.table)
    formats = [
        (f"AND({share},ISNUMBER({{cell}}))", {"num_format": "0.0%"}),
        ("N({cell})>=10000", {"num_format": "#,##0"}),
    ]
    page.layer((top, entry.left, bottom, entry.right), _SHADING, formats if share else [])


def write_pasted(page: Page, entry: Entry, ids_first: bool = False) -> None:
    """A table for her own columns. Nothing in it goes by position: formats follow the heading."""
    looks = [style.TYPED] * len(entry.header)
    if ids_first:
        looks[0] = style.TYPED | {"num_format": "@"}
    page.columns(_widths(entry), looks, entry.left)
    headers = [
        style.QUIET_HEADER if name.startswith(SPARE) else style.HEADER for name in entry.header
    ]
    write_table(page, entry, [look | {"align": "center"} for look in headers], looks)
    heads = (entry.top, entry.left, entry.top, entry.right)
    page.layer(heads, [(f'LEFT({{cell}},{len(SPARE)})<>"{SPARE}"', style.HEADED)])
    formats = [
        (f"ISNUMBER(MATCH({{header}},{kind.title()}Headings,0))", {"num_format": shown})
        for kind, shown in _BY_HEADING.items()
    ]
    body = (entry.top + 1, entry.left, entry.top + entry.height, entry.right)
    page.layer(body, _SHADING, formats)


def name_headings(layout: Layout) -> None:
    """The headings under which a pasted number is shown as money, or as a share."""
    fields = (columns.BY_PRODUCT | columns.KEPT).values()
    for kind in _BY_HEADING:
        found = {name: None for each in fields if each.kind == kind for name in spellings(each)}
        area = layout.workings.cells(f"Headings of {kind}", [[name] for name in found])
        layout.book.name(f"{kind.title()}Headings", area.reference)


def write_table(page: Page, entry: Entry, headers: list[Style], looks: list[Style]) -> None:
    """Spare rows are shaded by a rule and not by a fill, so that they do not print."""
    described = [
        {"header": name, "header_format": page.book.format(head), "format": page.book.format(look)}
        for name, head, look in zip(entry.header, headers, looks, strict=True)
    ]
    options = {"name": entry.table, "columns": described, "style": None, "autofilter": False}
    # XlsxWriter lists every cell of a table, which takes seconds. So it is given one row at first.
    status = page.sheet.add_table(entry.top, entry.left, entry.top + 1, entry.right, options)
    accepted(status, f"the table {entry.table}")
    whole = xl_range(entry.top, entry.left, entry.top + entry.height, entry.right)
    page.sheet.tables[-1]["range"] = whole
    shaded = [look | style.SHADED for look in looks]
    for row, cells in enumerate(entry.rows, entry.top + 1):
        for column, (cell, look) in enumerate(zip(cells, shaded, strict=True), entry.left):
            if cell is not None:
                page.put(row, column, cell, look)


def side(field: Field) -> Style:
    return style.RIGHT if field.numeric else style.LEFT


def number_format(field: Field) -> Style:
    known = "General" if field.name in _AS_TYPED else _FORMATS.get(field.kind, "General")
    return {"num_format": known}


def validate(page: Page, field: Field, cells: tuple[int, int, int, int], table: str) -> None:
    if field.name == "by":
        page.offer(cells, "ProductHeadings", only=False)
    elif field.name == "measure":
        page.offer(cells, [each.label for each in columns.MEASURES.values()], only=False)
    elif field.name in _WORDS and table == "Settings":
        page.offer(cells, [_WORDS[field.name]], only=False)
    elif field.kind in ("choice", "flag"):
        page.offer(cells, list(field.words.values()) or ["Yes", "No"], only=True)
    elif field.numeric and (field.low is not None or field.kind == "money"):
        rule: dict[str, Any] = {
            "validate": "integer" if field.kind == "whole" else "decimal",
            "criteria": "between",
            "minimum": int(-LARGEST) if field.low is None else field.low,
            "maximum": int(LARGEST) if field.high is None else field.high,
            "error_title": field.label[:32],
            "error_message": f"Type {field.allowed}.",
        }
        page.validate(cells, rule)


def _finish(page: Page, frozen: int) -> None:
    page.sheet.freeze_panes(HEADER_ROW + 1, frozen)
    page.sheet.set_selection(HEADER_ROW + 1, 0, HEADER_ROW + 1, 0)
    page.sheet.repeat_rows(HEADER_ROW)
    page.sheet.set_landscape()
