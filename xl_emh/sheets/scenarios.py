"""Her scenarios: the table that she types them in, and their plans beside today's."""

from xl_emh.sheets import style
from xl_emh.sheets.entries import declared
from xl_emh.sheets.inputs import write_declared
from xl_emh.sheets.layout import BODY_ROW, Column, Layout, names, widths
from xl_emh.sheets.page import Answer, Area, Computed, Panel
from xl_emh.sheets.phrases import LINE_BREAK, blank, either, joined, sentence
from xl_emh.sheets.source import Cells
from xl_emh.tables.schema.columns import SCENARIOS

_HEADLINES = [
    Column("scenario", "Scenario", "text", 180),
    Column("profit", "Expected profit", "money", 170),
    Column("profit_change", "Against today", "change", 130),
    Column("same_buy_profit", "Today's buy earns", "money", 210),
    Column("spend", "Spend", "money", 104),
    Column("reserve", "Hold back", "blank_zero", 104),
    Column("units", "Units", "units", 104),
    Column("options", "Options", "count", 104),
    Column("intake_margin_pct", "Intake margin", "fine_share", 104),
]
_IN_WORDS = {"dropped": " Goes out: ", "added": " Comes in: ", "note": " "}
# The headers of a detail come with it: they are her scenarios' names.
_DETAIL = [Column("", "", "text")] * 2 + [Column("", "", "money")] * 12
_KNOWN = {
    **{
        name: Column(name, name.capitalize(), "text")
        for name in ("scenario", "product", "description", "change", "by", "name", "measure")
    },
    "min": Column("min", "Minimum", "money"),
    "max": Column("max", "Maximum", "money"),
    "order_today": Column("order_today", "Order today", "money"),
    "order": Column("order", "Order", "money"),
}
_DETAILS = {
    "changes": "What comes in and goes out.",
    "limits": "Each limit's figure.",
    "orders": "Each product's order.",
}
_PARTS = {"limits": "limits_in_words"}
_ROWS, _MOST, _WORDS_ROWS = 10, 8, 12
VARIED = ["Unit cost, change in %", "Expected units, change in %", "Budget", "Walks away"]
_HOW = (
    "Name up to eight. Rows with one name apply together. By and Name choose the products, such as "
    "Supplier and one of them; blank is all. Your inputs stay as they are."
)
_HELD = "Today's buy earns is the profit in that scenario if the buy could no longer change."
_IN_DETAIL = "Choose each product's orders, the changes to the range, or the plan's limits."


def write_scenarios(layout: Layout) -> None:
    blurb = _HOW if layout.book.live else "Each is the line planned again, with its changes."
    panel = layout.open("Scenarios", "Scenarios", blurb, widths(_HEADLINES))
    panel.prints()
    spare = [_DETAIL[-1].width] * (len(_DETAIL) - len(_HEADLINES))
    panel.page.columns(spare, start=panel.last + 1)
    (_write_live if layout.book.live else _write_finished)(layout, panel)


def _write_live(layout: Layout, panel: Panel) -> None:
    entry = declared("Scenarios", list(SCENARIOS.values()), layout.tables, _ROWS)
    entry = entry.at(panel.page.name, panel.first)
    write_declared(panel.page, entry, vary=VARIED)
    row = BODY_ROW + entry.height + 2
    on = layout.switch(panel, row, "ShowScenarios", "plans the line again for each scenario.")
    row = _headlines(layout, panel, row + 1, entry.cells, on)
    detail = layout.choice(panel, row, "ScenarioDetail", "In detail", "orders", list(_DETAILS))
    is_limits = Computed(f'{detail.formula}="limits"', False)
    part = either(is_limits, _PARTS["limits"], detail)
    part = layout.workings.cell("Detail", part)
    answer = layout.ask("EMH_SCENARIOS", entry.cells, part, when=on)
    area = _detail(layout, panel, row + 1, _IN_DETAIL, answer)
    layout.book.name("ScenarioLines", area.reference)


def _write_finished(layout: Layout, panel: Panel) -> None:
    table = Cells("", layout.tables["scenarios"])
    row = _headlines(layout, panel, BODY_ROW, table, layout.state.ready)
    for name, caption in _DETAILS.items():
        answer = layout.ask("EMH_SCENARIOS", table, _PARTS.get(name, name))
        area = _detail(layout, panel, row, caption, answer)
        row = area.top + area.height + 1


def _headlines(layout: Layout, panel: Panel, row: int, table: Cells, on: Computed) -> int:
    """Each scenario's figures, and then its words. Gives the next free row."""
    wanted = either(layout.state.tax_given, names(_HEADLINES), names(_HEADLINES[:-1]))
    wanted = layout.workings.cell("Columns", wanted)
    answer = layout.ask("EMH_SCENARIOS", table, wanted, when=on)
    today = [(f"ROW()={row + 4}", {"bold": True})]
    area = layout.table(
        panel, row, either(on, _HELD, ""), answer, _HEADLINES, _MOST + 2, [today], stacked=True
    )
    layout.book.name("PlanScenarios", area.reference)
    row = area.top + area.height
    layout.prose(panel, row, _in_words(layout, table, on), _WORDS_ROWS, style.BODY | style.TOP)
    return row + _WORDS_ROWS


def _in_words(layout: Layout, table: Cells, on: Computed) -> Computed:
    answer = layout.ask("EMH_SCENARIOS", table, ",".join(["scenario", *_IN_WORDS]), when=on)
    area = layout.workings.answer("Scenarios in words", answer, _MOST + 2, 1 + len(_IN_WORDS))
    lines = []
    for row in range(2, max(area.height, 3)):
        parts = [
            joined([area.cell(row, column)], lead, "" if name == "note" else ".")
            for column, (name, lead) in enumerate(_IN_WORDS.items(), 1)
        ]
        said = sentence(*parts)
        line = sentence("• ", area.cell(row, 0), ".", said, LINE_BREAK)
        lines.append([layout.shown(either(blank(said), "", line))])
    shown = layout.workings.cells("As shown", lines)
    return sentence(*(shown.cell(row, 0) for row in range(shown.height)))


def _detail(layout: Layout, panel: Panel, row: int, caption: str, answer: Answer) -> Area:
    shares = [("AND(N({cell})>0,N({cell})<1)", {"num_format": "0.0%"})]
    live, columns = layout.book.live, _DETAIL
    if not live:
        columns = [_KNOWN.get(str(name), _DETAIL[-1]) for name in answer.rows[0]]
    return layout.table(panel, row, caption, answer, columns, layout.rows, [shares], not live)
