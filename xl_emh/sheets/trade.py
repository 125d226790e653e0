"""In season: where this season's sales are pasted, and the full list that stands behind Monday."""

from xl_emh.sheets import style
from xl_emh.sheets.history import SHEET as HISTORY_SHEET
from xl_emh.sheets.history import history_table
from xl_emh.sheets.layout import BODY_ROW, Column, Layout, widths
from xl_emh.sheets.page import Computed, Panel, Rule
from xl_emh.sheets.phrases import either, joined
from xl_emh.sheets.sales import is_filled, sales_table, write_sales
from xl_emh.sheets.source import Cells
from xl_emh.sheets.trading.grid import labels, unless_refused, write_grid
from xl_emh.sheets.trading.monday import write_monday
from xl_emh.sheets.trading.pasted import Pasted, is_trading
from xl_emh.sheets.trading.review import write_review_panel
from xl_emh.sheets.trading.wssi import write_wssi
from xl_emh.trade.advice import TRADE_FIGURES

SHEET = "In season"
_HEADINGS = ["Week", "Product", "Units sold", "Sales value", "Closing stock", "On order"]
_SHOWN = {
    "product": ("text", 92),
    "description": ("text", 130),
    "sold_last_week": ("count", 52),
    "sold": ("count", 54),
    "against_plan": ("share_change", 58),
    "stock": ("count", 54),
    "on_order": ("blank_zero", 54),
    "remaining": ("count", 56),
    "cover_weeks": ("weeks", 54),
    "worth": ("blank_zero", 60),
    "action": ("text", 330),
    "reason": ("prose", 480),
}
_COLUMNS = [Column(name, TRADE_FIGURES[name].label, *shown) for name, shown in _SHOWN.items()]
# The pasted sales share a live list's rows, so its reason keeps to one long line.
_LIVE = [*_COLUMNS[:-1], Column("reason", _COLUMNS[-1].label, "text", 1500)]
_SENTENCES, _SAID_ROWS = 16, 7
_LETTERS_A_LINE = 80
_BLURB = "Every product, with the actions first. Each reason can be checked against its figures."
_EMPTY = (
    "Once the season has started, paste its weekly sales on the right, and each new week under "
    "the last. Monday and the WSSI then follow. First type what you really ordered under Set order "
    "on Products. Nothing on this page changes the plan."
)


def write_trade(layout: Layout) -> None:
    """Writes In season, Monday and the WSSI."""
    page = layout.pages[SHEET]
    page.columns([16, *widths(_LIVE if layout.book.live else _COLUMNS)])
    panel = Panel(page, 1, len(_COLUMNS))
    layout.title(panel, "In season", _BLURB)
    pasted = _pasted(layout, panel)
    _write_list(layout, panel, pasted)
    write_monday(layout, pasted, str(layout.tables.get("by", [[""]])[0][0]))
    wssi = write_wssi(layout, pasted)
    if layout.book.live:
        write_review_panel(layout, wssi, pasted)


def _pasted(layout: Layout, panel: Panel) -> Pasted:
    if not layout.book.live:
        actuals, history = (Cells("", layout.tables[name]) for name in ("actuals", "history"))
        return Pasted(actuals, history, Computed("TRUE", True))
    table = sales_table("Actuals", layout.tables, _HEADINGS).at(SHEET, panel.last + 2)
    write_sales(layout, panel, table, "This season's sales")
    last_year = history_table(layout.tables).cells if HISTORY_SHEET in layout.pages else None
    return Pasted(table.cells, last_year, is_filled(layout, table))


def _write_list(layout: Layout, panel: Panel, pasted: Pasted) -> None:
    page = panel.page
    live = layout.book.live
    on = is_trading(layout, pasted)
    wanted = labels(layout, _COLUMNS)
    answer = layout.ask("EMH_MONDAY", pasted.actuals, None, None, wanted, when=on)
    marks: list[Rule] = [
        ("ISNUMBER($K{row})", {"font_color": style.TEAL}),
        ('LEFT($L{row},7)="Heading"', {"font_color": style.AMBER}),
        ('LEFT($L{row},4)="Not "', style.FADED),
    ]
    top = BODY_ROW - 2 + _SAID_ROWS
    area = write_grid(layout, panel, top, answer, _LIVE if live else _COLUMNS, layout.rows, marks)
    layout.book.name("PlanTrade", area.reference)
    for row, cells in enumerate([] if live else area.rows[1:], top + 1):
        page.height(row, 20 + 14 * (len(str(cells[-1])) // _LETTERS_A_LINE))

    summary = layout.ask("EMH_TRADE", pasted.actuals, "summary", when=on)
    sentences = layout.workings.answer("In season", summary, _SENTENCES, 1)
    said = layout.workings.cell("Joined", joined(layout.workings.tidied(sentences, _SENTENCES)))
    said = either(pasted.has_actuals, unless_refused(area, layout.shown(said)), _EMPTY)
    seen = Panel(page, panel.first, panel.last - 1)
    said = either(layout.state.ready, said, layout.state.brief)
    layout.prose(seen, 2, said, _SAID_ROWS, style.BODY | style.TOP)
    page.print_columns(0, panel.last - live)
    page.sheet.set_landscape()
    page.sheet.repeat_rows(top)
