"""The Sales history page: last season's sales, the units fitted to them, and which to plan on."""

from xl_emh.formulas.fit import MOST_WEEK_ROWS, PLAN_WIDTH
from xl_emh.sheets import style
from xl_emh.sheets.entries import Entry, Tables
from xl_emh.sheets.layout import BODY_ROW, Column, Layout, widths
from xl_emh.sheets.page import Answer, Area, Computed, Page, Panel
from xl_emh.sheets.phrases import LINE_BREAK, blank, either, joined, sentence
from xl_emh.sheets.sales import is_filled, sales_table, write_sales
from xl_emh.sheets.source import Argument, Source, call
from xl_emh.tables.schema.columns import FITTED

# Excel keeps the name History for a sheet of its own.
SHEET = "Sales history"
# The file's reader looks for the second word too.
_MINE, _FITTED = "My units", FITTED["fitted_units"].label
_HEADINGS = ["Week", "Product", "Price", "Units sold", "Closing stock", "Promotion"]
FITTED_COLUMNS = [
    Column("product", "Product", "text"),
    Column("description", "Description", "text", 170),
    Column("your_units", "Your units", "units", 104),
    Column("fitted_units", "Fitted units", "units", 84),
    Column("change", "Change", "share_change", 70),
    Column("forecast_error", "Fitted error", "share", 84),
    Column("note", "What it rests on", "text", 440),
]
_REPEAT = Computed("LastPromotions", "Yes")
_SENTENCES, _FOUND_ROWS, _READ_ROWS = 24, 12, 5
_EMPTY = (
    "This page is optional. Paste last season's weekly sales on the right, and every product gets "
    "a forecast here, new ones too. The plan takes it wherever you leave the units blank."
)
_CAPTION = "To overrule a forecast, type your own units in Products, and plan on My units."
_MOST_PRODUCTS = 20_000


def history_table(tables: Tables) -> Entry:
    return sales_table("History", tables, _HEADINGS).at(SHEET, len(FITTED_COLUMNS) + 2)


def _has_sales(history: Entry) -> Computed:
    return Computed(f"COUNTA({history.reference})>COLUMNS({history.reference})", bool(history.rows))


def fitted_range(page: Page, source: Source, history: Entry, rows: int) -> Area:
    """The formulas' second range. It is blank while the plan needs nothing from the history."""
    part = Computed(f'IF(PlanOn="{_FITTED}","plan","gaps")', "gaps")
    answer = call("NL_FIT", *_arguments(source, history, part), when=_has_sales(history))
    page.sheet.hide()
    height = max(rows, 1 + MOST_WEEK_ROWS)
    area = page.answer(0, 0, answer, height, [style.BODY] * PLAN_WIDTH)
    return Area(area.sheet, 0, 0, max(height, _MOST_PRODUCTS), area.width, area.rows)


def write_history(layout: Layout) -> None:
    blurb = "What last season's sales suggest, beside your own forecast."
    panel = layout.open(SHEET, "Units from history", blurb, widths(FITTED_COLUMNS))
    page, history = panel.page, history_table(layout.tables)
    page.print_columns(0, panel.last)
    write_sales(layout, panel, history, "Last season's sales")
    _write_choices(layout, panel)
    filled = is_filled(layout, history)

    def part(name: str) -> Answer:
        return call("NL_FIT", *_arguments(layout.source, history, name), when=filled)

    def said(name: str, bullet: str, between: str) -> Computed:
        area = layout.workings.answer(f"Fit: {name}", part(name), 1 + _SENTENCES, 1)
        lines = layout.workings.tidied(area, area.height)[1:]
        return layout.workings.cell("Joined", joined(lines, bullet, between))

    warnings = said("warnings", "• ", "\n")
    # First, so that no warning is what a full box cuts off.
    to_check = either(blank(warnings), "", sentence("To check:", LINE_BREAK, warnings, LINE_BREAK))
    found = either(filled, sentence(to_check, said("summary", "", "\n")), _EMPTY)
    row = BODY_ROW + 3
    layout.prose(panel, row, found, _FOUND_ROWS, style.BODY | style.TOP)
    row += _FOUND_ROWS
    read = said("read", "", " ")
    read = either(blank(read), "", sentence("What was read. ", read))
    layout.prose(panel, row, read, _READ_ROWS, style.MUTED | style.TOP)
    row += _READ_ROWS
    caption = either(filled, _CAPTION, "")
    area = layout.table(
        panel, row, caption, part("units"), FITTED_COLUMNS, layout.rows, planned=False
    )
    layout.book.name("FittedUnits", area.reference)


def _write_choices(layout: Layout, panel: Panel) -> None:
    hints = (
        f"{_MINE}: yours where you typed them, and the forecast where you did not.",
        "Only where most units are fitted. Any that you mark in Weeks, on Limits, replace them.",
    )
    layout.choice(panel, BODY_ROW, "PlanOn", "Plan on", _MINE, [_MINE, _FITTED], indent=2)
    question = "Repeat last year's promotions?"
    layout.choice(panel, BODY_ROW + 1, _REPEAT.formula, question, "Yes", ["Yes", "No"], indent=2)
    for row, hint in enumerate(hints, BODY_ROW):
        panel.page.put(row, panel.first + 3, hint, style.ADVICE)


def _arguments(source: Source, history: Entry, part: str | Computed) -> tuple[Argument, ...]:
    return history.cells, source.products, source.settings, part, None, source.nests, _REPEAT
