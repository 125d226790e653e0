"""The Start page: whether the workbook is live, where she is in her year, and what comes next."""

from collections.abc import Mapping
from itertools import groupby

from xl_emh.sheets import style, tabs
from xl_emh.sheets.entries import title
from xl_emh.sheets.layout import BODY_ROW, GUTTER, Layout
from xl_emh.sheets.page import Area, Computed, Panel, quoted
from xl_emh.sheets.phrases import Number, either, positive, refreshed, sentence
from xl_emh.tables.schema.columns import BY_PRODUCT, KEPT
from xl_emh.version import VERSION

_MISSING = (
    "The xl-emh add-in is missing or is not answering, so nothing here can calculate. If this was "
    "sent to you, ask the sender for the buy sheet. Otherwise, on Windows, double-click "
    "install.cmd; for LibreOffice, run xl-emh install libreoffice. "
)
_REMEDY = (
    "Then open this file again. If it is installed, xl-emh doctor finds the cause. With no add-in, "
    "xl-emh solve FILE --out plan.xlsx still makes the plan."
)
_KEY = "Shaded cells with blue text are yours to change. The rest is worked out."
_NOTES = (
    "In a preview or Protected View you see the saved figures. Enable editing to make them live.",
    "Someone with no add-in needs the buy sheet. Write it from Excel's xl-emh tab, or with "
    "xl-emh solve FILE --out buy.xlsx.",
)
_NEXT = {
    "Products": "Next: on Products, clear the example and paste your own line list.",
    "Settings": "Next: on Settings, type the sales tax in your prices, and check your budget.",
    "Monday": "You are trading. Paste each week's sales on In season, and then print Monday.",
    "Orders": "Your buy is placed. Next: send the Orders and allocate to Stores. When the season "
    "starts, paste its sales on In season.",
    "Plan": "Next: read the Plan, and print Sign-off. Once it is signed, copy the Plan's Order "
    "column and paste it as values under Set order on Products.",
}
_NEXT_LOOK = style.PROSE | style.LEFT | style.HEADED | {"bold": True, "font_size": 12}
_MARK, _TAB, _PURPOSE, _STANDING = 1, 2, 3, 4


def write_start(
    layout: Layout, heading: str, blurb: str, steps: Mapping[str, str], example: str = ""
) -> None:
    """`steps` says what to do on a tab, in place of its usual line.

    `example` is the first product of a line list that she is meant to replace.
    """
    page = layout.pages["Start"]
    page.columns([GUTTER, 28, 120, 520, 190])
    panel = Panel(page, _MARK, _STANDING)
    panel.prints()
    layout.title(panel, heading, blurb)
    missing = Computed("AND(NOT(PlanShown),AddInMissing)", False)
    layout.banner(panel, either(missing, sentence(_MISSING, _REMEDY), layout.state.brief))
    page.height(BODY_ROW - 1, 8)
    row = BODY_ROW
    next_tab = Computed('""', "")
    standings = {}
    if layout.form == "planner":
        standings = _standings(layout)
        next_tab = layout.workings.cell("Next tab", _next_tab(layout, example))
        advice = Computed('"Next: put right what the red line above says."', "")
        for name, text in _NEXT.items():
            advice = either(_is(next_tab, name), text, advice)
        panel.span(row, advice, _NEXT_LOOK)
        page.height(row, 48)
    row = _write_tabs(layout, panel, row + 1, steps, next_tab, standings)

    page.put(row + 1, _TAB, "Like this", style.INPUT | {"align": "center"})
    page.put(row + 1, _PURPOSE, _KEY, style.MUTED | style.LEFT)
    calculator = Computed('IFERROR(AddInVersion,"an older version")', VERSION)
    made = sentence(f"Made with xl-emh {VERSION}, and calculated by ", calculator, ".")
    notes: list[str | Computed] = [*_NOTES, refreshed(made)]
    for down, note in enumerate(notes, row + 3):
        panel.span(down, note, style.MUTED)
    _headings(layout, panel)


def _write_tabs(
    layout: Layout,
    panel: Panel,
    row: int,
    steps: Mapping[str, str],
    next_tab: Computed,
    standings: Mapping[str, Computed],
) -> int:
    """A line for each tab, under the stage of her year. Gives the next free row."""
    page = panel.page
    known = tabs.PLANNER if layout.form == "planner" else tabs.PAPER
    listed = {
        name: known.get(name) or tabs.Tab(steps[name])
        for name in layout.pages
        if name in known or name in steps
    }
    for stage, names in groupby(listed, lambda name: listed[name].stage):
        panel.span(row, stage, style.HEADING | style.UNDERLINED)
        page.height(row, 30)
        row += 1
        for name in names:
            mark = page.put(row, _MARK, either(_is(next_tab, name), "►", ""), style.MARK)
            page.link(row, _TAB, f"'{name}'!A1", name)
            page.put(row, _PURPOSE, steps.get(name, listed[name].purpose), style.BODY)
            standing = layout.shown(standings[name]) if name in standings else ""
            page.put(row, _STANDING, standing, style.MUTED | style.RIGHT | {"indent": 1})
            page.highlight(panel.cells(row), f'{mark.formula}<>""', style.NOTED)
            page.height(row, 22)
            row += 1
    return row


def _next_tab(layout: Layout, example: str) -> Computed:
    """The first of these that holds says where she is."""
    first_id = "INDEX(Products[[#Headers],[#Data]],2,1)"
    tests = {
        "Products": Computed(f'{first_id}&""={quoted(example)}' if example else "FALSE", example),
        "Settings": Computed("NOT(TaxGiven)", not layout.state.tax_given.value),
        "Monday": _has_rows(layout, "Actuals"),
        "Orders": positive(layout.figure("placed")),
    }
    tab = Computed('"Plan"', "Plan")
    for name, test in reversed(tests.items()):
        tab = either(test, name, tab)
    return either(layout.state.shown, tab, "")


def _standings(layout: Layout) -> dict[str, Computed]:
    figure = layout.figure
    trading = _has_rows(layout, "Actuals")
    standings = {
        "Products": sentence(Number(figure("candidates")), " products"),
        "Settings": either(layout.state.tax_given, "Done", "Sales tax is needed"),
        "Limits": either(_has_rows(layout, "Limits"), "You have limits", "Optional"),
        "Plan": sentence("Expected profit ", Number(figure("profit"))),
        "Sign-off": sentence("Warnings: ", Number(layout.state.count)),
        "Orders": either(positive(figure("placed")), "Placed", "Not placed yet"),
        "Stores": either(_has_rows(layout, "Stores"), "Ready", "List your stores on Limits"),
        "In season": either(trading, "Sales are pasted", "No sales yet"),
        "Monday": either(trading, "Ready", "After week 1"),
    }
    if "Sales history" in layout.pages:
        standings["Sales history"] = either(_has_rows(layout, "History"), "Pasted", "Optional")
    return standings


def _has_rows(layout: Layout, table: str) -> Computed:
    whole = f"{table}[[#Headers],[#Data]]"
    rows = layout.tables.get(table.lower(), ())
    return Computed(f"COUNTA({whole})>COLUMNS({whole})", len(rows) > 1)


def _is(cell: Computed, text: str) -> Computed:
    return Computed(f"{cell.formula}={quoted(text)}", cell.value == text)


def _headings(layout: Layout, before: Panel) -> None:
    """Also the drop-down of the headings on Products."""
    blurb = "Products knows these, and SKU, RRP, MOQ and the like. It keeps any other column too."
    panel = layout.beside(before, "Headings", blurb, [170, 690])
    panel.prints()
    page = panel.page
    fields = [each for each in (BY_PRODUCT | KEPT).values() if layout.form in each.forms]
    fields.sort(key=lambda each: (layout.form not in each.needed, not each.common))
    top = BODY_ROW + 1
    for row, field in enumerate(fields, top):
        needed = layout.form in field.needed
        look = style.BODY | style.RULED
        page.put(row, panel.first, title(field, layout.form), look | {"bold": needed})
        page.put(row, panel.last, "Needed. " * needed + field.help, look | style.MUTED)
    known = Area(page.name, top, panel.first, len(fields), 1, [])
    layout.book.name("KnownHeadings", known.reference)
