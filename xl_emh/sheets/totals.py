"""The Totals page, by any column of hers."""

from xl_emh.planning.figures import SUMMARY
from xl_emh.sheets import style
from xl_emh.sheets.layout import BODY_ROW, MARGINS, Column, Layout
from xl_emh.sheets.listing import if_any, labels, write_listing
from xl_emh.sheets.page import Area, Computed, Panel, starts_with_fault
from xl_emh.sheets.phrases import blank, either

_ALWAYS = ("options", "units", "spend", "retail", "revenue", "profit", "sell_through", "leftover")
_NEEDS = {
    **dict.fromkeys(MARGINS, "tax_given"),
    "on_hand": "on_hand",
    **dict.fromkeys(
        ("full_price_sales", "marked_down", "markdown_cost", "terminal"), "marked_down"
    ),
    **dict.fromkeys(("repeat_units", "reserve", "repeat_gain"), "reserve"),
}
_WIDTH = 72
_FIRST = Column("by", "", "text", 150)
_SHOWN = [
    Column(name, SUMMARY[name].label, SUMMARY[name].kind.replace("share", "fine_share"), _WIDTH)
    for name in [*_ALWAYS, *_NEEDS]
]
_COLUMNS = [if_any(each, _NEEDS) for each in _SHOWN]
_BLURB = "GMROI is the achieved margin over the average of opening and closing stock at cost."


def write_totals(layout: Layout) -> None:
    widths = [_FIRST.width, *[_WIDTH] * (len(_ALWAYS) + len(MARGINS))]
    panel = layout.open("Totals", "Totals", _BLURB, widths)
    page = panel.page
    if page.name != "Totals":
        panel.prints()
    by = layout.choice(panel, BODY_ROW, "TotalsBy", "Add up by", "Group", "ProductHeadings")
    by = layout.workings.cell("Totals by", either(blank(by), "Group", by))
    wanted = labels(layout, _COLUMNS)
    columns = [_FIRST, *_COLUMNS]
    top = BODY_ROW + 2
    answer = layout.ask("EMH_TOTALS", by, wanted)
    area = write_listing(layout, page, top, answer, columns, layout.fewer_rows, left=panel.first)
    layout.book.name("PlanTotals", area.reference)
    _whole_line(layout, panel, area)
    corner = layout.shown(area.cell(0, 0))
    refused = Computed(starts_with_fault(corner.formula), False)
    page.span(BODY_ROW, panel.first + 2, panel.last, either(refused, corner, ""), style.ADVICE)
    if not layout.book.live:
        answer = layout.ask("EMH_TOTALS", "Supplier", wanted)
        if len(answer.rows) > 1:
            write_listing(layout, page, top + area.height + 1, answer, columns, 0)


def _whole_line(layout: Layout, panel: Panel, area: Area) -> None:
    state = layout.state
    row = area.top - 1
    by_label = {figure.label: name for name, figure in SUMMARY.items()}
    panel.page.put(row, panel.first, "Whole line", layout.look("text") | {"bold": True})
    for across in range(1, area.width):
        header = area.cell(0, across)
        place = f"MATCH({header.formula},{state.labels.reference},0)"
        found = f"INDEX({state.values.reference},{place})"
        value = state.value(by_label[header.value]).value if header.value in by_label else ""
        look = layout.look(_SHOWN[across - 1].kind) | {"bold": True}
        panel.page.put(row, panel.first + across, layout.shown(Computed(found, value)), look)
