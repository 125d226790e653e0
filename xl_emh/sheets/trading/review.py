"""The review: a panel beside the WSSI in a live book, and a tab of values in a finished one."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from xl_emh.formulas.declaration import Cell
from xl_emh.reports.review import REVIEW_FIGURES, Review
from xl_emh.sheets import style
from xl_emh.sheets.layout import BODY_ROW, Column, Layout, header_look, widths
from xl_emh.sheets.page import Answer, Book, Computed, Page, Panel
from xl_emh.sheets.phrases import blank, either, joined
from xl_emh.sheets.source import Argument, Cells, call
from xl_emh.sheets.trading.grid import labels, unless_refused, write_grid
from xl_emh.sheets.trading.pasted import Pasted, all_of
from xl_emh.sheets.trading.wssi import GRID_ROW

_KINDS = {"margin_pct": "fine_share", "forecast_miss": "share_change"}
_KINDS |= dict.fromkeys(("miss", "from_volume", "from_markdown", "from_lost_sales"), "change")
_COLUMNS = {
    name: Column(name, figure.label, _KINDS.get(name, figure.kind).replace("units", "count"), 76)
    for name, figure in REVIEW_FIGURES.items()
}
_LEFT_OUT = ("left_at_cost", "lost", "spend", "options", "planned_profit", "forecast", "demand")
_SHOWN = [column for name, column in _COLUMNS.items() if name not in _LEFT_OUT]
_NAME = Column("name", "", "text", 150)
_NONE, _THIS, _LAST = "None", "This season", "Last year"
_BLURB = "A season in hindsight. Sales are after returns and tax."
_OFF = (
    "Choose This season to see why it missed or beat the plan, once its sales are on In season. "
    "Choose Last year for the sales on Sales history."
)


def write_review_panel(layout: Layout, before: Panel, pasted: Pasted) -> None:
    columns = [_NAME, *_SHOWN]
    panel = layout.beside(before, "Review", _BLURB, widths(columns))
    choices = [_NONE, _THIS, *[_LAST] * bool(pasted.history)]
    layout.choice(panel, BODY_ROW, "ReviewOf", "Review", _NONE, choices)
    further = Panel(panel.page, panel.first + 2, panel.last)
    by = layout.choice(further, BODY_ROW, "ReviewBy", "by", "Group", "ProductHeadings")
    by = layout.workings.cell("Review by", either(blank(by), "Group", by))
    ask = _asking(layout, pasted, by)
    wanted = labels(layout, _SHOWN)
    grid = write_grid(layout, panel, GRID_ROW, ask(wanted), columns, layout.fewer_rows)
    layout.book.name("PlanReview", grid.reference)
    sentences = layout.workings.answer("Review", ask("summary"), 12, 1)
    said = layout.workings.cell("Joined", joined(layout.workings.tidied(sentences, 12)))
    # As NOW changes, LibreOffice reads the sentences again once they are worked out.
    unsaid = Computed(f'AND(NOW()>0,{said.formula}="")', not said.value)
    said = unless_refused(grid, either(unsaid, _OFF, said))
    layout.book.name("ReviewVerdict", panel.page.address(BODY_ROW + 2, panel.first))
    layout.prose(panel, BODY_ROW + 2, said, 6, style.PROSE | style.TOP)
    panel.page.print_columns(panel.first, panel.last)


def _asking(layout: Layout, pasted: Pasted, by: Computed) -> Callable[[Argument], Answer]:
    """The tables go by short names, since Excel 2019 re-enters no formula over 255 letters."""
    source, workings = layout.source, layout.workings

    def short(name: str, table: Cells | None) -> Cells | None:
        if table is not None:
            layout.book.name(name, table.formula)
        return table and Cells(name, table.value)

    now = all_of(layout.state.ready, pasted.has_actuals, Computed(f'ReviewOf="{_THIS}"', False))
    then = Computed(f'AND(ReviewOf="{_LAST}",ISTEXT(AddInVersion))', False)
    now, then = (workings.cell("Review", test) for test in (now, then))
    actuals = short("ActualRows", pasted.actuals)
    history = short("HistoryRows", pasted.history) or actuals
    products = short("ProductRows", source.products)
    settings = short("SettingRows", source.settings)

    def ask(wanted: Argument) -> Answer:
        asked = products, by, settings, wanted
        hindsight = call("EMH_REVIEW", history, *asked, when=then)
        planned = actuals, *asked, source.costs, source.nests
        return call("EMH_REVIEW", *planned, when=now, otherwise=hindsight)

    return ask


def write_review_tabs(book: Book, review: Review, by: str) -> None:
    """The review by a column and by product, and the sales in the shape of next year's history."""
    page = Page(book, "Review", style.TEAL)
    page.sheet.set_landscape()
    tables = [review.table(by)] * bool(by) + [review.table()]
    columns = [_COLUMNS[name] for name in tables[0] if name in _COLUMNS]
    columns = [each for each in columns if each in _SHOWN and tables[0][each.name].notna().any()]
    page.columns([16, 130, 150, *widths(columns)])
    panel = Panel(page, 1, 2 + len(columns))
    page.put(0, 1, "Review", style.TITLE | {"valign": "bottom"})
    page.height(0, 44)
    summary = " ".join(review.summary)
    panel.span(1, summary, style.BOX | {"bg_color": "#E8F3F4"})
    page.height(1, 24 + 17 * (6 * len(summary) // panel.width + 1))
    row = 3
    for table in tables:
        described = table.get("description", [""] * len(table))
        body = zip(table.iloc[:, 0], described, *(table[c.name] for c in columns), strict=True)
        total = ["Total", "", *(review.total[each.name] for each in columns)]
        title = Column("", str(table.columns[0]).replace("product", "Product"), "text")
        row = _table(page, row, [title, _NAME, *columns], total, list(body)) + 1
    _write_history(Page(book, "Sales history", style.GOLD), review.history)


def _table(
    page: Page, top: int, columns: Sequence[Column], total: Sequence[Any], body: Sequence[Any]
) -> int:
    page.height(top, 34)
    for across, column in enumerate(columns):
        look = page.book.precision.style(column.kind)
        page.put(top, 1 + across, column.label, header_look(column.kind))
        page.put(top + 1, 1 + across, _cell(total[across]), look | style.TOTAL)
        for row, cells in enumerate(body, top + 2):
            page.put(row, 1 + across, _cell(cells[across]), look | style.RULED)
    return top + 2 + len(body)


def _write_history(page: Page, history: pd.DataFrame) -> None:
    page.columns([96] * history.shape[1])
    for across, (header, column) in enumerate(history.items()):
        page.put(0, across, str(header), style.HEADER | style.LEFT)
        for row, cell in enumerate(column.tolist(), 1):
            page.put(row, across, _cell(cell), style.BODY)
    page.sheet.freeze_panes(1, 0)
    # It is for pasting, not for reading: printing the book gives its first rows only.
    page.sheet.print_area(0, 0, 40, history.shape[1] - 1)


def _cell(value: Any) -> Cell:
    return "" if pd.isna(value) else value if isinstance(value, str) else float(value)
