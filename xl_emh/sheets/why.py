"""The Why page: the plan beside her own, a reason for each product, and what her calls cost."""

from dataclasses import replace

from xl_emh.sheets import charts, style
from xl_emh.sheets.layout import BODY_ROW, Column, Layout, looked_up, names, widths
from xl_emh.sheets.page import ROW_HEIGHT, Area, Computed, Panel
from xl_emh.sheets.phrases import either

_REASONS = [
    Column("product", "Product", "text", 110),
    Column("description", "Description", "prose", 170),
    Column("decision", "Decision", "text", 96),
    Column("confidence", "How sure", "text", 104),
    Column("adds", "Adds to the line", "change", 104),
    Column("cost", "Unit cost", "price", 70),
    Column("break_even_cost", "Break-even cost", "price", 104),
    Column("reason", "Why", "prose", 480),
]
_CAPTION = (
    "What a product adds is after the sales that it takes from the others. At its break-even "
    "cost, a dropped product would earn its place. A close call could go the other way if your "
    "shoppers behave a little differently."
)
_FIGURES = [
    Column("profit", "Expected profit", "money"),
    Column("gain", "Gain", "change"),
    Column("gain_from_range", "    from the range", "change"),
    Column("gain_from_price", "    from prices", "change"),
    Column("gain_from_quantity", "    from quantities", "change"),
    Column("spend", "First orders at cost", "money"),
    Column("extra_spend", "Extra spend, with any money held back", "change"),
    Column("revenue", "Revenue", "money"),
    Column("units", "Units to buy", "units"),
    Column("options", "Options", "count"),
    Column("sell_through", "Sell-through", "fine_share"),
    Column("intake_margin_pct", "Intake margin", "fine_share"),
    Column("margin_pct", "Achieved margin", "fine_share"),
    Column("gmroi", "GMROI", "price"),
]
_CALLS = [
    Column("product", "Product", "text", 180),
    Column("lock", "Your call", "text", 200),
    Column("profit_given_up", "Profit given up", "money", 120),
    Column("note", "Note", "text", 420),
]
_NOTES, _CHART_ROWS = 10, 7
_FIGURES_ROW = BODY_ROW + 3


def write_why(layout: Layout) -> None:
    blurb = "For the buy meeting."
    panel = layout.open("Why", "Why this buy", blurb, widths(_REASONS))
    panel.prints()
    row = BODY_ROW
    if layout.form == "planner":
        _her_plan(layout, panel)
        _her_calls(layout, panel)
        row = _FIGURES_ROW + len(_FIGURES) + 2
    _reasons(layout, panel, row)


def _her_plan(layout: Layout, panel: Panel) -> None:
    """Under a budget below her spend, gains are over her plan cut to that budget."""
    layout.heading(panel, BODY_ROW, "Your plan beside ours")
    verdict = layout.verdict("Against your plan", layout.ask("EMH_COMPARE", "verdict"))
    layout.prose(panel, BODY_ROW + 1, verdict, 2)
    room = len(_FIGURES) + 6
    whole = layout.workings.answer("Compare", layout.ask("EMH_COMPARE"), room, 4)
    cut = layout.workings.answer("Cut pro rata", layout.ask("EMH_COMPARE", "pro_rata"), room, 3)
    profit = looked_up(cut, "profit", 1)
    is_cut = Computed(f"ISNUMBER({profit.formula})", profit.value != "")
    is_cut = layout.workings.cell("Is cut", is_cut)
    middle = either(is_cut, "Yours, cut to the budget", "Ours, at your spend")
    rows = {
        figure: [
            looked_up(whole, figure.name, 1),
            *(
                either(is_cut, looked_up(cut, figure.name, n), looked_up(whole, figure.name, n + 1))
                for n in (1, 2)
            ),
        ]
        for figure in _FIGURES
    }
    layout.figures(panel, _FIGURES_ROW, ["Your plan", middle, "Our plan"], rows, indent=2)
    panel.page.height(_FIGURES_ROW, 38)

    right = replace(panel, first=panel.first + 6)
    _gain_chart(layout, right, Area(panel.page.name, _FIGURES_ROW + 3, panel.first + 4, 3, 1, []))
    notes = layout.sentences("Compare notes", layout.ask("EMH_COMPARE", "notes"), _NOTES)
    top = _FIGURES_ROW + _CHART_ROWS + 1
    layout.prose(right, top, notes, len(_FIGURES) - _CHART_ROWS, style.MUTED | style.TOP)


def _gain_chart(layout: Layout, panel: Panel, gains: Area) -> None:
    title = "Where our plan's gain comes from"
    panel.span(_FIGURES_ROW, title, style.HEADING | style.LEFT | {"valign": "vcenter"})
    parts = layout.workings.cells("Gain", [["Range"], ["Prices"], ["Quantities"]]).reference
    size = (panel.width - 16, ROW_HEIGHT * _CHART_ROWS - 4)
    frame = charts.Frame(panel.page, _FIGURES_ROW + 1, panel.first, *size, title)
    series = [charts.Series("Our plan", parts, gains.reference, style.TEAL)]
    charts.bars(frame, series, layout.book.precision.number_format("change_axis"), opposed=True)


def _her_calls(layout: Layout, before: Panel) -> None:
    if not layout.book.live and (
        not layout.thorough or len(layout.ask("EMH_COMPARE", "locks").rows) < 2
    ):
        return
    blurb = "The profit that each Carry, Set price or Set order of yours gives up."
    panel = layout.beside(before, "Your own calls", blurb, widths(_CALLS))
    panel.prints()
    on = layout.switch(panel, BODY_ROW, "ShowLocks", "plans the line again for each call.")
    locks = layout.ask("EMH_COMPARE", "locks", when=on)
    layout.table(panel, BODY_ROW + 1, "", locks, _CALLS, layout.fewer_rows)


def _reasons(layout: Layout, panel: Panel, row: int) -> None:
    layout.heading(panel, row, "Why each product is in or out")
    on = layout.switch(panel, row + 1, "ShowWhy", "plans the line some ten times.", indent=2)
    answer = layout.ask("EMH_WHY", names(_REASONS), when=on)
    rules = [('$E{row}="Close call"', style.WARNED)]
    caption = either(on, _CAPTION, "")
    row += 1 + layout.book.live
    area = layout.table(panel, row, caption, answer, _REASONS, layout.rows, [rules])
    layout.book.name("PlanReasons", area.reference)
    for down in range(1, area.height):
        panel.page.height(area.top + down, 54)
