"""The Plan page: the headline figures, a chart, what to check, and the buy."""

from dataclasses import replace

from xl_emh.formulas.declaration import Cell
from xl_emh.planning.figures import LINE_FIGURES
from xl_emh.sheets import charts, style
from xl_emh.sheets.layout import BODY_ROW, Column, Layout
from xl_emh.sheets.listing import IfAny, if_any, labels, write_listing
from xl_emh.sheets.page import LAST_ROW, Area, Computed, Page, Panel
from xl_emh.sheets.phrases import Number, blank, either, number, positive, ratio, sentence
from xl_emh.sheets.sign_off import NOTES

# Excel lets the plan outgrow its stored range. The name PlanLines reaches this far down.
KEPT_ROWS = 20_000
_REPEAT = "repeat_units reserve repeat_week repeat_gain repeat_break_even"
_COLUMNS = {
    "planner": "product description nest decision price cost demand on_hand planned_order order "
    f"sell_through spend revenue profit {_REPEAT}",
    "paper": "product description nest decision price cost unit_margin demand order "
    "sell_through spend revenue profit",
}
_NEEDS = {"on_hand": "on_hand", **dict.fromkeys(_REPEAT.split(), "reserve")}
_WIDTHS = {"product": 104, "description": 210, "nest": 124, "decision": 78}
_USUAL_WIDTH, _LAST = 80, 13
_ADDED_UP = ("units", "money", "blank_zero")
_TILES = ((1, 2), (3, 5), (6, 7), (8, 9), (10, 11), (12, 13))
_REMARKS_ROW, _HEADING_ROW, _TABLE_ROW = 8, 9, 15
_CHART_END, _CHART_HEIGHT = 5, 220
_MORE_BUDGET = 100
# Half of the last digit of a margin, as it is shown.
_UNSEEN_GAP = 0.0005

Tile = tuple[str | Computed, Computed, str, Cell | Computed]


def write_plan(layout: Layout) -> None:
    state = layout.state
    banner = sentence(layout.figure("banner"), state.tax_question)
    banner = either(Computed("PlanFaulty", False), state.status, banner)
    widths = [*_WIDTHS.values(), *[_USUAL_WIDTH] * (_LAST - len(_WIDTHS))]
    blurb = "What to carry, at what price, and how many to order."
    panel = layout.open("Plan", "The buy", blurb, widths, banner)
    _tiles(layout, panel.page)
    _remarks(layout, panel)
    _chart(layout, replace(panel, last=_CHART_END))
    _messages(layout, replace(panel, first=_CHART_END + 1))
    _lines(layout, panel)


def _tiles(layout: Layout, page: Page) -> None:
    for index, (label, figure, kind, note) in enumerate(_headlines(layout)):
        first, last = _TILES[index]
        shown = {"num_format": layout.book.precision.number_format(kind)}
        lead = style.HEADED if index == 0 else {}
        page.span(BODY_ROW, first, last, label, style.TILE | {"valign": "bottom"} | lead)
        page.span(BODY_ROW + 1, first, last, figure, style.TILE_FIGURE | shown | lead)
        page.span(BODY_ROW + 2, first, last, note, style.TILE | style.TOP | lead)
    for down, pixels in enumerate((26, 36, 26, 6)):
        page.height(BODY_ROW + down, pixels)
    layout.book.name("PlanProfit", page.address(BODY_ROW + 1, 1))


def _headlines(layout: Layout) -> list[Tile]:
    figure, precision = layout.figure, layout.book.precision

    def noted(before: str, name: str, after: str = "", places: int = 0) -> Computed:
        share = name.endswith("_pct")
        return sentence(before, Number(figure(name), 1 if share else places, share), after)

    budget = noted("of a budget of ", "budget", places=precision.money)
    budget = either(
        blank(figure("budget")), either(layout.state.shown, "with no budget", ""), budget
    )
    revenue = noted("on revenue of ", "revenue", places=precision.money)
    leftover = noted("", "leftover", " left over", precision.units)
    holds_back = positive(figure("reserve"))
    held = noted("and hold back ", "reserve", ", ", precision.money)
    budget = sentence(either(holds_back, held, ""), budget)
    label = either(holds_back, "Commit now, at cost", "Spend at cost")
    spend: Tile = (label, figure("spend"), "money", budget)
    options: Tile = ("Options", figure("options"), "count", noted("of ", "candidates", " listed"))
    units: Tile = ("Units to buy", figure("units"), "units", leftover)
    if layout.form == "paper":
        return [
            ("Expected profit (Π)", figure("profit"), "money", revenue),
            ("Approximate profit (Π̂)", figure("approx_profit"), "money", "equation (12)"),
            ("Equal margin (m)", figure("unit_margin"), "price", "added to each cost"),
            *(options, units, spend),
        ]
    unanswered = either(layout.state.shown, "needs your sales tax", "")
    intake = either(
        layout.state.tax_given, noted("", "intake_margin_pct", " at intake"), unanswered
    )
    return [
        ("Expected profit", figure("profit"), "money", revenue),
        *(spend, options, units),
        ("Sell-through", figure("sell_through"), "share", "at the ticket price"),
        ("Achieved margin", layout.margin(figure("margin_pct")), "fine_share", intake),
    ]


def _two_margins(layout: Layout) -> Computed:
    """Why profit over revenue is not the achieved margin, where it is not."""
    profit, revenue, margin = map(layout.figure, ("profit", "revenue", "margin_pct"))
    share = ratio(profit, revenue)
    apart = Computed(
        f"IFERROR(ABS({share.formula}-{margin.formula})>{_UNSEEN_GAP},FALSE)",
        abs(number(share) - number(margin)) > _UNSEEN_GAP,
    )
    said = sentence(
        *("Profit is ", Number(share, 1, percent=True), " of revenue, because it takes stock on "),
        "hand as paid for and counts line costs. The achieved margin charges all stock at cost. ",
    )
    return layout.margin(either(apart, said, ""))


def _remarks(layout: Layout, panel: Panel) -> None:
    """What more budget would bring, what the repeats are worth, and why two margins differ."""
    more = layout.figure("budget_return")
    gain = Computed(f"N({more.formula})*{_MORE_BUDGET}", number(more) * _MORE_BUDGET)
    worth = sentence(
        f"Another {_MORE_BUDGET:,} of budget would add about ", Number(gain), " to the profit. "
    )
    worth = either(Computed(f"{gain.formula}>=1", number(gain) >= 1), worth, "")
    text = sentence(worth, _repeats(layout), _two_margins(layout))
    layout.prose(panel, _REMARKS_ROW, text, 1, style.MUTED | style.TOP)
    panel.page.height(_REMARKS_ROW, 36)


def _repeats(layout: Layout) -> Computed:
    units, gain = (Number(layout.figure(name)) for name in ("repeat_units", "repeat_gain"))
    said = sentence(
        *("The money held back should repeat about ", units, " units. Being able to repeat is "),
        *("worth ", gain, ": the last columns give each product's week and worth. "),
    )
    return either(positive(layout.figure("reserve")), said, "")


def _chart(layout: Layout, panel: Panel) -> None:
    page = panel.page
    groups = layout.state.groups
    title = "Spend and expected profit by group"
    layout.heading(panel, _HEADING_ROW, title)
    _link(page, panel.last, "TotalsBy" if layout.book.live else "Totals!A1", "All totals")
    for down, pixels in enumerate((24, 6, _CHART_HEIGHT - 6, 8)):
        page.height(_HEADING_ROW + down, pixels)
    names = groups.column("name")
    series = [
        charts.Series("Spend", names, groups.column("spend"), style.MIST),
        charts.Series("Expected profit", names, groups.column("profit"), style.TEAL),
    ]
    frame = charts.Frame(page, _HEADING_ROW + 1, 1, panel.width - 12, _CHART_HEIGHT, title)
    charts.bars(frame, series, layout.book.precision.number_format("label"))


def _messages(layout: Layout, panel: Panel) -> None:
    """The first faults if there are any, and otherwise the largest risks."""
    page = panel.page
    state = layout.state
    top = _HEADING_ROW + 1
    some = positive(state.count)
    counted = sentence("Check before you buy (", Number(state.count), ")")
    heading = either(state.shown, either(some, counted, "No warnings"), "To fix")
    layout.heading(panel, _HEADING_ROW, heading)
    page.highlight((_HEADING_ROW, panel.first) * 2, some.formula, {"font_color": style.AMBER})
    notes = next(each for each in layout.pages["Sign-off"].panels if each.title == NOTES)
    _link(page, _LAST, notes.place, "Read them all")
    panel.span(top, "", style.BOX)
    panel.span(top + 1, state.risks, style.BOX | style.TOP)
    page.highlight((top, panel.first, top + 1, _LAST), "NOT(PlanReady)", style.FAULTY)


def _link(page: Page, last: int, target: str, text: str) -> None:
    look = style.LINK | {"font_size": 10, "align": "right", "valign": "bottom", "indent": 1}
    page.span(_HEADING_ROW, last - 1, last, "", look)
    page.link(_HEADING_ROW, last - 1, target, f"{text} →", look)


def plan_columns(layout: Layout) -> list[Column | IfAny]:
    columns = [
        Column.of(name, LINE_FIGURES, _WIDTHS.get(name, _USUAL_WIDTH))
        for name in _COLUMNS[layout.form].split()
    ]
    return [if_any(each, _NEEDS) for each in columns]


def _lines(layout: Layout, panel: Panel) -> None:
    page, columns, row = panel.page, plan_columns(layout), _TABLE_ROW - 2
    question = "To see one at a time, filter by"
    by = layout.choice(panel, row, "PlanBy", question, "Group", "ProductHeadings", indent=2)
    caption = "Demand, sell-through, revenue and profit are averages over good and bad seasons."
    page.span(row, 4 if layout.book.live else 1, _LAST, caption, style.MUTED | style.LEFT)
    if not layout.book.live and len(layout.ask("EMH_TOTALS", "Supplier").rows) > 1:
        columns.append(Column("supplier", "Supplier", "text", _WIDTHS["nest"]))
    wanted = labels(layout, [*columns[:2], either(blank(by), "Group", by), *columns[3:]])
    answer = layout.ask("EMH_SOLVE", wanted)
    dropped = [('$E{row}="Drop"', style.FADED)]
    area = write_listing(layout, page, _TABLE_ROW, answer, columns, layout.rows, dropped, "Order")
    whole = replace(area, height=max(area.height, KEPT_ROWS)) if layout.book.live else area
    layout.book.name("PlanLines", whole.reference)
    layout.book.name("PlanProducts", f"{area.cell(1, 0).formula}:$B${LAST_ROW}")
    page.sheet.repeat_rows(_TABLE_ROW)
    page.sheet.autofilter(_TABLE_ROW, 1, _TABLE_ROW + whole.height - 1, area.width)
    _subtotals(layout, page, area, columns)


def _subtotals(layout: Layout, page: Page, area: Area, columns: list[Column | IfAny]) -> None:
    """Sums over the rows that her filter leaves."""
    every = [each.column if isinstance(each, IfAny) else each for each in columns]
    summed = [each.label for each in every if each.kind in _ADDED_UP]
    row, look = _TABLE_ROW - 1, layout.look("money") | {"bold": True}
    page.put(row, 1, "Rows shown" if layout.book.live else "Whole buy", look | style.LEFT)
    for across in range(len(_WIDTHS), area.width):
        header = area.cell(0, across)
        test = f'ISNUMBER(FIND("|"&{header.formula}&"|","|{"|".join(summed)}|"))'
        adds = Computed(test, header.value in summed)
        total = sum(each for each in area.values(across) if isinstance(each, float))
        subtotal = Computed(f"SUBTOTAL(109,{area.spill(across)})", total)
        page.put(row, 1 + across, layout.shown(either(adds, subtotal, "")), look)
    page.height(row, 26)
