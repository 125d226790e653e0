"""The Risk page: the plan, played through many seasons."""

from dataclasses import replace

from xl_emh.sheets import charts, style
from xl_emh.sheets.layout import BODY_ROW, Column, Layout, looked_up
from xl_emh.sheets.page import Computed, Panel
from xl_emh.sheets.phrases import either

_FIGURES = [
    Column("mean_profit", "Average profit", "money"),
    Column("profit_p5", "A bad season (1 in 20 is worse)", "money"),
    Column("profit_p50", "A middling season", "money"),
    Column("profit_p95", "A good season (1 in 20 is better)", "money"),
    Column("chance_of_loss", "Chance of a loss", "fine_share"),
    Column("sell_through", "Sell-through", "fine_share"),
    Column("leftover", "Units left over", "units"),
    Column("spend", "Spend at cost", "money"),
    Column("gain_from_switching", "Gain when shoppers switch", "change"),
    Column("formula_profit", "Expected profit, as on the Plan", "money"),
    Column("sampling_error", "The average is right to within about", "money"),
    Column("seasons", "Seasons simulated", "count"),
]
_DEPTHS = [
    Column("depth", "Share of each order", "share"),
    Column("spend", "Spend", "money"),
    Column("mean_profit", "Average profit", "money"),
    Column("profit_p5", "A bad season", "money"),
    Column("sell_through", "Sell-through", "fine_share"),
]
_PRODUCTS = [
    Column("product", "Product", "text"),
    Column("order", "Order", "units"),
    Column("chance_of_selling_out", "Chance of selling out", "share"),
    Column("sold", "Sold", "units"),
    Column("leftover", "Left over", "units"),
    Column("missed", "Sales missed", "units"),
]
_WIDTHS = [240, 120, 150, 120, 120, 120, 220]
_BINS, _DEPTH_ROWS = 20, 9


def write_risk(layout: Layout) -> None:
    blurb = "The plan, played through many seasons."
    panel = layout.open("Risk", "A bad season", blurb, _WIDTHS)
    panel.prints()
    on = layout.switch(panel, BODY_ROW, "ShowRisk", "simulates thousands of seasons.")
    verdict = layout.verdict("Risk in words", layout.ask("EMH_RISK", "verdict", when=on))
    row = BODY_ROW + layout.book.live
    layout.prose(panel, row, verdict, 3)
    area = layout.workings.answer("Risk", layout.ask("EMH_RISK", when=on), len(_FIGURES) + 6, 3)
    rows = {each: [looked_up(area, each.name, n) for n in (1, 2)] for each in _FIGURES}
    layout.figures(panel, row + 3, ["Our plan", "A shallower buy"], rows)
    _histogram(layout, replace(panel, first=panel.first + 3), row + 3, on)

    row += len(_FIGURES) + 6
    if layout.thorough:
        row = _depths(layout, panel, row, on)
    layout.heading(panel, row, either(on, "By product", ""))
    answer = layout.ask("EMH_RISK", "products", when=on)
    caption = either(on, "Averages over the seasons.", "")
    layout.table(panel, row + 1, caption, answer, _PRODUCTS, layout.rows)


def _depths(layout: Layout, panel: Panel, row: int, on: Computed) -> int:
    """Gives the next free row."""
    layout.heading(panel, row, either(on, "If you bought less deep", ""))
    caption = either(on, "The same range and prices, with every order cut.", "")
    answer = layout.ask("EMH_RISK", "depths", when=on)
    depths = layout.table(panel, row + 1, caption, answer, _DEPTHS, _DEPTH_ROWS, stacked=True)
    return depths.top + depths.height + 1


def _histogram(layout: Layout, panel: Panel, top: int, on: Computed) -> None:
    title = "The spread of a season's profit"
    answer = layout.ask("EMH_RISK", "histogram", when=on)
    bins = layout.workings.answer("Seasons by profit", answer, _BINS + 1, 2)
    frame = charts.Frame(panel.page, top, panel.first, panel.width - 12, 280, title, 12, True)
    series = charts.Series("Share of seasons", bins.column(0), bins.column(1), style.TEAL)
    profit = ("Profit", layout.book.precision.number_format("count"))
    charts.columns(frame, series, profit, (series.name, "0%"))
