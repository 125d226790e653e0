"""Sign-off's table: sales, margin, spend and options by group, beside last year and her plan."""

from collections.abc import Mapping
from dataclasses import replace

from xl_emh.formulas.declaration import FAULT
from xl_emh.sheets import history, style
from xl_emh.sheets.groups import MOST_GROUPS, OTHERS, SHOWN, added_up, less
from xl_emh.sheets.layout import BODY_ROW, Layout, header_look
from xl_emh.sheets.page import Area, Computed, Panel, quoted, starts_with_fault
from xl_emh.sheets.phrases import blank, either, number, ratio, sentence
from xl_emh.sheets.sales import is_filled
from xl_emh.sheets.source import Cells, call

Amounts = Mapping[str, Computed]

_AMOUNTS = ("revenue", "margin", "spend", "options")
_CHANGES = ("This\nbuy", "On last\nyear", "On your\nplan")
_LEVELS = ("This\nbuy", "Last\nyear", "Your\nplan")
_BANDS = {
    "Sales": (_CHANGES, ("money", "fine_change", "fine_change")),
    "Margin": (_LEVELS, ("fine_share",) * 3),
    "Spend at cost": (_CHANGES, ("money", "fine_change", "fine_change")),
    "Options": (_LEVELS, ("count",) * 3),
}
BY_GROUP_WIDTHS = [172, 88, 62, 62, 54, 54, 54, 88, 62, 62, 48, 48, 48]
BY_GROUP_ROWS = SHOWN + 7
_CAPTION = (
    "This buy's figures are averages over good and bad seasons. Sales are after tax, markdowns and "
    "returns. Spend includes any money held back for repeats. "
)
_NO_HISTORY = "Last year is blank until its sales are on Sales history."
_NO_COSTS = "Last year's margin and spend need a cost column in its sales."
_EDGE = {"left": 2, "left_color": style.WHITE}


def write_by_group(layout: Layout, panel: Panel) -> None:
    groups = layout.state.groups
    review = _review(layout)
    _header(panel)
    totals = {name: _whole(review, column) for column, name in enumerate(_AMOUNTS, 1)}
    whole = _figures(layout, _plans(layout, None), totals)
    _row(layout, panel, BODY_ROW + 3, Computed('"Whole buy"', "Whole buy"), whole, style.TOTAL)
    last_year = _last_year(layout, review, totals)
    for rank in range(groups.largest.height):
        before = {name: last_year.cell(rank, column) for column, name in enumerate(_AMOUNTS)}
        cells = _figures(layout, _plans(layout, rank), before)
        _row(layout, panel, BODY_ROW + 4 + rank, groups.cell(rank, "name"), cells, {})
    corner = layout.shown(review.cell(0, 0))
    refused = Computed(starts_with_fault(corner.formula), str(corner.value).startswith(FAULT))
    uncosted = either(blank(totals["margin"]), _NO_COSTS, "")
    missing = either(blank(corner), _NO_HISTORY if layout.book.live else "", uncosted)
    caption = sentence(_CAPTION, either(refused, corner, missing))
    layout.prose(panel, BODY_ROW + 4 + SHOWN, caption, 3, style.MUTED | style.TOP)


def _review(layout: Layout) -> Area:
    """Last year's amounts for each of its groups."""
    if history.SHEET in layout.pages:
        table = history.history_table(layout.tables)
        given = is_filled(layout, table)
        sales, products, settings = table.cells, layout.source.products, layout.source.settings
    else:
        given = Computed("FALSE", not layout.book.live and bool(layout.tables.get("history")))
        sales, products, settings = (
            Cells('""', layout.tables.get(name)) for name in ("history", "products", "settings")
        )
    wanted = ",".join(_AMOUNTS)
    answer = call("EMH_REVIEW", sales, products, "Group", settings, wanted, when=given)
    return layout.workings.answer("Last year", answer, MOST_GROUPS, 1 + len(_AMOUNTS))


def _whole(review: Area, column: int) -> Computed:
    """Blank unless every group has the figure: a part's margin over all sales would mislead."""
    counts = [sum(isinstance(each, float) for each in review.values(at)) for at in (column, 1)]
    complete = f"COUNT({review.column(column)})=COUNT({review.column(1)})"
    return either(Computed(complete, counts[0] == counts[1]), added_up(review, column), "")


def _last_year(layout: Layout, review: Area, totals: Amounts) -> Area:
    """Those amounts for the groups that are shown. All the others take what is left."""
    groups = layout.state.groups
    area = layout.workings.reserve("Last year, as shown", groups.largest.height, len(_AMOUNTS))
    known = [str(name).casefold() for name in review.values(0)]
    for rank in range(area.height):
        name = groups.cell(rank, "name")
        key = str(name.value).casefold()
        row = []
        for column, amount in enumerate(_AMOUNTS, 1):
            found = f"INDEX({review.column(column)},MATCH({name.formula},{review.column(0)},0))"
            value = review.values(column)[known.index(key)] if key in known else ""
            cell = Computed(f'IFERROR(IF({name.formula}="","",{found}),"")', value)
            if rank == SHOWN - 1:
                is_rest = Computed(f"{name.formula}={quoted(OTHERS)}", name.value == OTHERS)
                above = added_up(replace(area, height=rank), column - 1, 0)
                rest = either(blank(totals[amount]), "", less(totals[amount], above))
                cell = either(is_rest, rest, cell)
            row.append(replace(cell, array=True))
        layout.workings.append(area, row)
    return area


def _plans(layout: Layout, rank: int | None) -> tuple[Amounts, Amounts]:
    """Our plan's amounts and hers, for one of the groups or for all."""
    groups = layout.state.groups

    def amount(name: str) -> Computed:
        return groups.total(name) if rank is None else groups.cell(rank, name)

    first, repeats = amount("spend"), amount("reserve")
    spend = Computed(f"(N({first.formula})+N({repeats.formula}))", number(first) + number(repeats))
    ours = {name: amount(name) for name in _AMOUNTS} | {"spend": spend}
    return ours, {name: amount(f"your_{name}") for name in _AMOUNTS}


def _figures(layout: Layout, plans: tuple[Amounts, Amounts], last_year: Amounts) -> list[Computed]:
    ours, hers = plans

    def changes(name: str) -> list[Computed]:
        return [ours[name], *(ratio(ours[name], each[name], -1) for each in (last_year, hers))]

    def if_any(amounts: Amounts, cell: Computed, name: str) -> Computed:
        known = Computed(f"N({amounts[name].formula})<>0", number(amounts[name]) != 0)
        return either(known, cell, "")

    margins = [
        if_any(each, layout.margin(ratio(each["margin"], each["revenue"])), "margin")
        for each in (ours, last_year, hers)
    ]
    options = [if_any(each, each["options"], "options") for each in (last_year, hers)]
    return [*changes("revenue"), *margins, *changes("spend"), ours["options"], *options]


def _header(panel: Panel) -> None:
    page = panel.page
    top = BODY_ROW + 1
    panel.span(BODY_ROW, "By group", style.HEADING)
    page.span(top, panel.first, panel.first, "Group", header_look("text"), rows=2)
    for index, (band, (labels, _)) in enumerate(_BANDS.items()):
        first = panel.first + 1 + 3 * index
        page.span(top, first, first + 2, band, style.HEADER | _EDGE | {"align": "center"})
        for across, label in enumerate(labels):
            look = header_look("money") | {"bold": False} | ({} if across else _EDGE)
            page.put(top + 1, first + across, label, look)
    page.height(top + 1, 40)


def _row(
    layout: Layout, panel: Panel, row: int, name: Computed, cells: list[Computed], look: style.Style
) -> None:
    label = panel.page.put(row, panel.first, layout.shown(name), layout.look("text") | look)
    kinds = [kind for _, band in _BANDS.values() for kind in band]
    for across, (cell, kind) in enumerate(zip(cells, kinds, strict=True)):
        ink = {"font_color": style.GREY} if across % 3 else {"bold": True}
        shown = either(blank(label), "", cell)
        panel.page.put(row, panel.first + 1 + across, shown, layout.look(kind) | look | ink)
    panel.page.highlight(panel.cells(row), f'AND({label.formula}<>"",MOD(ROW(),2)=0)', style.BANDED)
