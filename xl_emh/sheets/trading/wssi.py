"""The WSSI page: a chart of sales and stock against plan, over the weekly grid."""

from xl_emh.reports.wssi import OPEN_TO_BUY, WSSI_FIGURES
from xl_emh.sheets import charts, style
from xl_emh.sheets.layout import BODY_ROW, Column, Layout, widths
from xl_emh.sheets.page import Answer, Area, Computed, Panel, Rule
from xl_emh.sheets.phrases import blank, either
from xl_emh.sheets.source import Argument
from xl_emh.sheets.trading.grid import labels, unless_refused, write_grid
from xl_emh.sheets.trading.pasted import Pasted, all_of

SHEET = "WSSI"
_SHOWN = {
    "week": ("text", 84),
    "starts": ("text", 60),
    "status": ("text", 70),
    "opening": ("count", 60),
    "intake": ("blank_zero", 56),
    "sold": ("count", 58),
    "adjustment": ("blank_zero", 76),
    "closing": ("count", 58),
    "cover": ("weeks", 46),
    "planned_sold": ("count", 58),
    "planned_closing": ("count", 58),
    "last_year_sold": ("count", 58),
    "revenue": ("money", 76),
    "planned_revenue": ("money", 70),
    "last_year_revenue": ("money", 70),
    "markdown": ("blank_zero", 74),
    "margin": ("money", 70),
    "planned_margin": ("money", 70),
    "stock_at_cost": ("money", 70),
    "planned_stock_at_cost": ("money", 70),
    "spend": ("blank_zero", 70),
    "open_to_buy": ("money", 76),
}
_LABELS = {name: figure.label for name, figure in (WSSI_FIGURES | OPEN_TO_BUY).items()}
_COLUMNS = [Column(name, _LABELS[name], *shown) for name, shown in _SHOWN.items()]
_CHARTED = ("week", "revenue", "planned_revenue", "stock_at_cost", "planned_stock_at_cost")
_WEEKS, _ROWS, _CHART_ROWS = 53, 70, 11
GRID_ROW = BODY_ROW + 1 + _CHART_ROWS
_BLURB = "Weekly sales, stock and intake: units, and then money. Both are after returns."
_OFF = (
    "Choose Yes to see the plan week by week: when your stock peaks, and when the money goes. "
    "Once you paste sales on In season, this page follows them by itself."
)


def write_wssi(layout: Layout, pasted: Pasted) -> Panel:
    page = layout.pages[SHEET]
    page.columns([16, *widths(_COLUMNS)])
    panel = Panel(page, 1, len(_COLUMNS))
    layout.title(panel, "WSSI", _BLURB)
    by, name, wanted = _choices(layout, panel, pasted)
    on = all_of(layout.state.ready, wanted)

    def ask(columns: Argument) -> Answer:
        return layout.ask("EMH_WSSI", pasted.actuals, by, name, columns, pasted.history, when=on)

    marks: list[Rule] = [
        ('AND($B{row}<>"",$D{row}="")', {"bold": True, "bg_color": "#DCE3EB"}),
        ('OR($D{row}="Forecast",$D{row}="Estimate")', {"font_color": style.TEAL}),
    ]
    grid = write_grid(
        layout, panel, GRID_ROW, ask(labels(layout, _COLUMNS)), _COLUMNS, _ROWS, marks
    )
    layout.book.name("PlanWssi", grid.reference)
    summary = unless_refused(grid, layout.sentences("WSSI", ask("summary"), 6))
    said = either(layout.state.ready, either(wanted, summary, _OFF), layout.state.brief)
    layout.prose(panel, 2, said, 1, style.BOX | {"bg_color": "#E8F3F4", "font_size": 11})
    page.height(2, 44)
    page.height(3, 10)
    _chart(layout, panel, grid)
    page.print_columns(0, panel.last)
    page.sheet.set_landscape()
    page.sheet.fit_to_pages(1, 1)
    page.sheet.set_zoom(85)
    return panel


def _choices(layout: Layout, panel: Panel, pasted: Pasted) -> tuple[Argument, Argument, Computed]:
    """The column and its value that she chose, and whether the page is wanted."""
    if not layout.book.live:
        return None, None, Computed("TRUE", True)
    page = panel.page
    asking = Panel(page, panel.first, panel.last)
    early = "Yes" if "ShowWSSI" in layout.switched_on else "No"
    layout.choice(
        asking, BODY_ROW, "ShowWSSI", "Show it before the season?", early, ["Yes", "No"], 3
    )
    only = Panel(page, panel.first + 4, panel.last)
    by = layout.choice(only, BODY_ROW, "WssiBy", "Show only the", "Group", "ProductHeadings", 2)
    page.put(BODY_ROW, only.first + 3, "named", style.BODY | {"bold": True, "align": "center"})
    typed = page.span(BODY_ROW, only.first + 4, only.first + 6, "", style.INPUT)
    layout.book.name("WssiName", typed.formula)
    page.put(
        BODY_ROW, only.first + 7, "Leave it blank for the whole line.", style.MUTED | style.LEFT
    )
    # A cell that copies a blank one would hold 0.
    name = Computed('WssiName&""', "")
    by = Computed(f'{by.formula}&""', by.value)
    wanted = f'OR({pasted.has_actuals.formula},ShowWSSI="Yes")'
    return (
        layout.workings.cell("WSSI by", either(blank(name), "", by)),
        layout.workings.cell("WSSI name", name),
        Computed(wanted, bool(pasted.has_actuals.value) or early == "Yes"),
    )


def _chart(layout: Layout, panel: Panel, grid: Area) -> None:
    """Drawn from the weeks alone. Past the last week, the last point stands in."""
    weeks = grid.column(0)
    rows = [row for row in grid.rows[1:] if not isinstance(row[0], str)]
    count = _WEEKS if layout.book.live else len(rows)
    points = layout.workings.reserve("WSSI chart", count, len(_CHARTED))
    for week in range(1, count + 1):
        place = f"MATCH(MIN({week},MAX({weeks})),{weeks},0)"
        cells = []
        for name in _CHARTED:
            at = list(_SHOWN).index(name)
            value = rows[min(week, len(rows)) - 1][at] if rows else 0.0
            cells.append(Computed(f"IFERROR(INDEX({grid.column(at)},{place})*1,0)", value, True))
        layout.workings.append(points, cells)
    series = [
        charts.Series(_LABELS[name], points.column(0, 0), points.column(at, 0), colour)
        for at, (name, colour) in enumerate(
            zip(_CHARTED[1:], (style.TEAL, style.TEAL, style.GOLD, style.GOLD), strict=True), 1
        )
    ]
    size = panel.width, 20 * _CHART_ROWS - 4
    frame = charts.Frame(panel.page, BODY_ROW + 1, 1, *size, "Sales and stock against plan")
    charts.against_plan(frame, series[:2], series[2:], ("Sales", "Stock at cost"))
