"""The What if page: charts of the plan solved again with one input moved."""

from dataclasses import dataclass

from xl_emh.formulas.declaration import FAULT
from xl_emh.sheets import charts, style
from xl_emh.sheets.layout import BODY_ROW, Column, Layout, names
from xl_emh.sheets.page import ROW_HEIGHT, Answer, Area, Computed, Panel
from xl_emh.sheets.phrases import either, number
from xl_emh.sheets.scenarios import VARIED
from xl_emh.sheets.source import Cells

_WIDTHS = [250, *[130] * 5]
# A live page shares its rows with other panels, so a note keeps to one long line.
_LONG_NOTE, _NOTE, _NOTE_LETTERS = 1500, 420, 68
_CHART_ROWS = 13
_POINTS = 12

_OUTCOME = [
    Column("profit", "Expected profit", "money"),
    Column("profit_change", "Against the plan", "change"),
    Column("spend", "Spend", "money"),
    Column("units", "Units", "units"),
    Column("options", "Options", "count"),
]
_BOUNDS = [
    Column("profit", "Profit (Π)", "money"),
    Column("lower_bound", "Lower (19)", "money"),
    Column("approx_profit", "Approximate (Π̂)", "money"),
    Column("upper_bound", "Upper (18)", "money"),
    Column("options", "Options", "count"),
]
_TORNADO = [
    Column("assumption", "Assumption", "text"),
    Column("low", "Low", "number"),
    Column("high", "High", "number"),
    Column("change_at_low", "Profit if low", "change"),
    Column("change_at_high", "Profit if high", "change"),
    Column("swing", "Swing", "money"),
    Column("note", "Note", "text"),
]
_PRICES_TAKEN_AS_RIGHT = (
    "The price curve peaks near your own prices only because we take them as right. To test them, "
    "type Units lost if prices rise 10%, under Your shoppers on Settings."
)
_COLOURS = (style.TEAL, style.MIST, style.GOLD, style.NAVY)


@dataclass(frozen=True)
class _Sweep:
    """`drawn` is how many of the outcome's columns the chart shows."""

    vary: str
    title: str
    caption: str
    axis: Column
    outcome: list[Column]
    drawn: int = 1

    @property
    def columns(self) -> list[Column]:
        return [self.axis, *self.outcome, _TORNADO[-1]]


_ASSUMPTIONS = _Sweep(
    "assumptions", "Which assumptions matter most", "Each is moved alone.",
    _TORNADO[0], _TORNADO[1:-1],
)  # fmt: skip
_BUDGET = _Sweep(
    "budget", "Profit against budget", "The best plan within each budget.",
    Column("value", "Budget", "money"), _OUTCOME,
)  # fmt: skip
_OPTIONS = _Sweep(
    "options", "Profit against option count", "The best plan with exactly so many products.",
    Column("value", "Options carried", "count"), _OUTCOME,
)  # fmt: skip
_PRICES = _Sweep(
    "price_level", "Profit against price level", "All your prices move together.",
    Column("value", "Prices, as a share of yours", "share"), _OUTCOME,
)  # fmt: skip
_MARGIN = _Sweep(
    "unit_margin", "Profit against margin", "The bounds are on the approximate profit.",
    Column("value", "Equal margin (m)", "price"), _BOUNDS, drawn=4,
)  # fmt: skip
_SWEEPS = {
    "planner": [_BUDGET, _ASSUMPTIONS, _OPTIONS, _PRICES],
    "paper": [_MARGIN, _ASSUMPTIONS, _OPTIONS, _BUDGET],
}
_QUESTIONS = {
    "planner": (VARIED[0], [0.02, 0.05, 0.1]),
    "paper": ("customers", [25.0, 50.0, 100.0, 200.0, 400.0]),
}
_SUGGESTED = {
    "planner": [*VARIED, "Unit cost", "Set price", "Set order", "Options"],
    "paper": ["customers", "v0", "mu1", "mu2", "alpha", "alpha_change", "cost", "unit_margin"],
}


def write_what_if(layout: Layout) -> None:
    blurb = "The line, planned again for each value."
    live = layout.book.live
    panel = layout.open("What if", "One change", blurb, _WIDTHS if live else [*_WIDTHS, _NOTE])
    panel.prints()
    if live:
        panel.page.columns([_LONG_NOTE], start=panel.last + 1)
    on = layout.switch(panel, BODY_ROW, "ShowWhatIf", "plans the line some fifty times.")
    asked = [(sweep, _ask(layout, sweep, on)) for sweep in _SWEEPS[layout.form]]
    # A chart that does not apply to this line, such as budget under the paper's heuristic, goes.
    asked = [pair for pair in asked if not str(pair[1].rows[0][0]).startswith(FAULT)]
    tops = [BODY_ROW + 1 + _CHART_ROWS * pair for pair in range(1 + len(asked[::2]))]
    row = tops[-1]
    if any(sweep is _PRICES for sweep, _ in asked):
        layout.prose(panel, row, _price_caution(layout), 2, style.ADVICE)
    row += 3
    if live:
        row = _own_question(layout, panel, row, on)
    for index, (sweep, answer) in enumerate(asked):
        layout.heading(panel, row, either(on, sweep.title, ""))
        caption = either(on, sweep.caption, "")
        area = layout.table(
            panel, row + 1, caption, answer, sweep.columns, _POINTS + 1, stacked=True
        )
        if not live:
            _wrap_notes(layout, panel, area)
        _chart(layout, panel, tops[index // 2], index % 2, sweep, area)
        row = area.top + area.height + 1


def _wrap_notes(layout: Layout, panel: Panel, area: Area) -> None:
    for row, note in enumerate(area.values(area.width - 1), area.top + 1):
        panel.page.put(row, panel.last, note, layout.look("prose"))
        panel.page.height(row, ROW_HEIGHT + 16 * (len(str(note)) // _NOTE_LETTERS))


def _price_caution(layout: Layout) -> Computed:
    used, neutral = map(layout.figure, ("units_lost_at_10pct", "neutral_units_lost"))
    unanswered = Computed(
        f"ABS(N({used.formula})-N({neutral.formula}))<0.000001",
        abs(number(used) - number(neutral)) < 1e-6,
    )
    rests = "The price curve rests on Units lost if prices rise 10%, on Settings."
    return either(layout.state.shown, either(unanswered, _PRICES_TAKEN_AS_RIGHT, rests), "")


def _ask(layout: Layout, sweep: _Sweep, on: Computed) -> Answer:
    if sweep is _ASSUMPTIONS:
        return layout.ask("EMH_SWEEP", sweep.vary, when=on)
    return layout.ask("EMH_SWEEP", sweep.vary, None, None, names(sweep.columns), when=on)


def _chart(layout: Layout, panel: Panel, row: int, side: int, sweep: _Sweep, area: Area) -> None:
    half = panel.width // 2
    size = (half - 8, _CHART_ROWS * ROW_HEIGHT - 4)
    frame = charts.Frame(panel.page, row, panel.first, *size, sweep.title, half * side, True)
    shown = layout.book.precision.number_format
    if sweep is _ASSUMPTIONS:
        bars = Area(area.sheet, area.top, area.left, min(area.height, 9), area.width, area.rows)
        series = [
            charts.Series("At its low value", bars.column(0), bars.column(3), style.MIST),
            charts.Series("At its high value", bars.column(0), bars.column(4), style.TEAL),
        ]
        charts.bars(frame, series, shown("change_axis"), opposed=True)
        return
    series = []
    for across, outcome in enumerate(sweep.outcome[: sweep.drawn], 1):
        points = _points(layout, f"{sweep.title}: {outcome.label}", area, across)
        colour = _COLOURS[across - 1]
        series.append(
            charts.Series(outcome.label, points.column(0, 0), points.column(1, 0), colour)
        )
    x = (sweep.axis.label, shown(sweep.axis.kind))
    charts.lines(frame, series, x, ("Expected profit", shown("count")))


def _points(layout: Layout, title: str, area: Area, across: int) -> Area:
    """A curve's points. A row with no figure repeats its neighbour, or it is drawn as 0."""
    points = layout.workings.reserve(title, area.height - 1, 2)
    has_figure = [not isinstance(value, str) for value in area.values(across)]
    before = []
    for column in (0, across):
        first = f"INDEX({area.column(column)},MATCH(TRUE,ISNUMBER({area.column(across)}),0))"
        value = area.values(column)[has_figure.index(True)] if any(has_figure) else ""
        before.append(Computed(f'IFERROR({first},"")', value))
    for row in range(1, area.height):
        figure, point = area.cell(row, across), []
        for own, earlier in zip((area.cell(row, 0), figure), before, strict=True):
            formula = f"IF(ISNUMBER({figure.formula}),{own.formula},{earlier.formula})"
            value = earlier.value if isinstance(figure.value, str) else own.value
            point.append(Computed(formula, value, array=True))
        before = layout.workings.append(points, point)
    return points


def _own_question(layout: Layout, panel: Panel, row: int, on: Computed) -> int:
    page, left = panel.page, panel.first
    layout.heading(panel, row, "Ask your own")
    label, typed = style.BODY | style.LEFT, style.INPUT | style.LEFT
    example, tried = _QUESTIONS[layout.form]
    hints = {
        "Change this": "Choose from the list, or type any setting or heading of Products.",
        "For this product or group": "Leave it blank for the whole line.",
        "Try these values": "",
    }
    for down, (text, hint) in enumerate(hints.items(), row + 1):
        page.put(down, left, text, label)
        page.put(down, left + 3, hint, style.MUTED | style.LEFT)
    vary = page.span(row + 1, left + 1, left + 2, example, typed | {"shrink": True})
    page.offer((row + 1, left + 1) * 2, _SUGGESTED[layout.form], only=False)
    where = page.span(row + 2, left + 1, left + 2, "", typed | {"num_format": "@"})
    values = Area(page.name, row + 3, left + 1, 2, 5, [[*tried]])
    for down in range(values.height):
        for across in range(values.width):
            value = values.cell(down, across).value
            page.put(row + 3 + down, left + 1 + across, value, style.INPUT | style.RIGHT)
    columns = [Column("value", "Value", "number"), *_OUTCOME, _TORNADO[-1]]
    asked = {
        "AskChange": Cells(vary.formula, vary.value),
        "AskValues": Cells(values.reference, values.rows),
        "AskFor": Cells(where.formula, where.value),
    }
    for name, cells in asked.items():
        layout.book.name(name, cells.formula)
    given = [Cells(name, cells.value) for name, cells in asked.items()]
    answer = layout.ask("EMH_SWEEP", *given, names(columns), when=on)
    area = layout.table(panel, row + 5, "A row for each value.", answer, columns, 11, stacked=True)
    return area.top + area.height + 1
