"""Monday: one printed page. Each cell reads its place in a single answer on Workings."""

from collections.abc import Sequence
from dataclasses import dataclass

from xl_emh.formulas.declaration import FAULT
from xl_emh.reports.page import BLOCKS, MEASURES, top_of
from xl_emh.sheets import style
from xl_emh.sheets.layout import Layout, header_look
from xl_emh.sheets.page import Area, Computed, Panel, starts_with_fault
from xl_emh.sheets.phrases import blank, either, sentence
from xl_emh.sheets.style import Style
from xl_emh.sheets.trading.pasted import Pasted, is_trading

SHEET = "Monday"
_WIDTHS = [124, *[80] * 10]
_EMPTY = (
    "Once the season has started, paste its weekly sales on In season. This page then sets last "
    "week against plan and last year, and says what to do."
)
_CHANGES = {
    "share_change": "[>=0.005]+0%;[Red][<=-0.005]-0%;0%",
    "points": "[>=0.0005]+0.0%;[Red][<=-0.0005]-0.0%;0.0%",
    "change": "[>=0.5]+#,##0;[Red][<=-0.5]-#,##0;0",
    "weeks_change": "[>=0.05]+0.0;[<=-0.05]-0.0;0.0",
}
_KINDS = {"margin_pct": "fine_share", "sell_through": "fine_share", "cover": "weeks"}
# A kind of figure, and the columns that it spans.
Field = tuple[str, int]
_GROUPS: list[Field] = [
    ("text", 1),
    *(("money", 1), ("share_change", 1), ("share_change", 1), ("weeks", 1)),
    *(("money", 1), ("share_change", 1), ("share_change", 1), ("fine_share", 1), ("share", 1)),
    ("change", 1),
]
_ACTIONS: list[Field] = [("text", 1), ("text", 2), ("text", 4), *[("count", 1)] * 3, ("money", 1)]
_SELLERS: list[Field] = [
    *(("text", 1), ("text", 2), ("money", 1), ("change", 1), ("share", 1), ("count", 1)),
    ("text", 4),
]


def write_monday(layout: Layout, pasted: Pasted, by: str) -> None:
    page = layout.pages[SHEET]
    page.columns([16, *_WIDTHS])
    panel = Panel(page, 1, len(_WIDTHS))
    chosen = layout.choice(panel, 1, "MondayBy", "Add up by", by or "Group", "ProductHeadings")
    chosen = layout.workings.cell("Monday by", either(blank(chosen), "Group", chosen))
    on = is_trading(layout, pasted)
    answer = layout.ask("EMH_MONDAY", pasted.actuals, chosen, pasted.history, when=on)
    height = top_of("worst") + BLOCKS["worst"].room + 1
    found = layout.workings.answer("Monday", answer, height, len(_WIDTHS))
    corner = layout.shown(found.cell(0, 0))
    refused = Computed(starts_with_fault(corner.formula), str(corner.value).startswith(FAULT))
    there = Computed(
        f"AND({on.formula},NOT({refused.formula}))", bool(on.value) and not refused.value
    )
    sheet = _Sheet(layout, panel, found, layout.workings.cell("Has Monday", there))

    title, profit, verdict, more, note = (sheet.read(row, 0) for row in range(1, 6))
    heading = either(blank(title), "Monday", sentence("Monday: ", title))
    page.put(0, 1, heading, style.TITLE | {"valign": "bottom"})
    page.height(0, 44)
    waiting = either(layout.state.ready, either(refused, corner, _EMPTY), layout.state.brief)
    said = either(sheet.there, sentence(profit, " ", verdict), waiting)
    layout.prose(panel, 2, said, 1, style.BOX | {"bg_color": "#E8F3F4", "font_size": 11})
    layout.book.name("MondayVerdict", page.address(2, 1))
    page.height(2, 68)

    row = sheet.block(3, "The whole line", "line", [_line(name) for name in MEASURES])
    row = sheet.block(row, "By group", "groups", [_GROUPS])
    row = sheet.block(row, "This week's actions, by worth", "actions", [_ACTIONS])
    panel.span(row, more, style.MUTED | style.LEFT)
    row = sheet.block(row + 1, "Best sellers last week", "best", [_SELLERS])
    row = sheet.block(row, "Worst sellers against plan", "worst", [_SELLERS])
    basis = "Sales are after returns and tax. Cover is stock over the rate of sale. "
    panel.span(row, either(sheet.there, sentence(basis, note), ""), style.MUTED | style.WRAP, 2)
    page.print_columns(0, panel.last)
    page.sheet.set_portrait()
    page.sheet.fit_to_pages(1, 1)


def _line(measure: str) -> list[Field]:
    kind = _KINDS.get(measure, "count" if measure == "sold" else "money")
    change = {"fine_share": "points", "weeks": "weeks_change"}.get(kind, "share_change")
    return [("text", 1), *[(kind, 1), (kind, 1), (change, 1), (kind, 1), (change, 1)] * 2]


@dataclass(frozen=True)
class _Sheet:
    layout: Layout
    panel: Panel
    found: Area
    there: Computed

    def read(self, row: int, column: int) -> Computed:
        return either(self.there, self.layout.shown(self.found.cell(row, column)), "")

    def block(self, row: int, title: str, name: str, fields: Sequence[Sequence[Field]]) -> int:
        """`fields` has each row's, or one for all. Gives the row that follows."""
        page, first, top = self.panel.page, self.panel.first, top_of(name)
        filled = sum(
            bool(self.found.cell(top + 1 + at, 0).value) for at in range(BLOCKS[name].room)
        )
        room = BLOCKS[name].room if self.layout.book.live else filled
        self.layout.heading(self.panel, row, either(self.there, title, ""))
        page.height(row, 30)
        if room:
            page.height(row + 1, 32)
            self._row(row + 1, top, [(header_look(kind), span) for kind, span in fields[0]])
            empty = f"$B${row + 3}"
            page.highlight(self.panel.cells(row + 1), f'{empty}=""', style.UNSEEN)
        for at in range(room):
            looks = [(self._look(kind), span) for kind, span in fields[at % len(fields)]]
            self._row(row + 2 + at, top + 1 + at, looks)
            page.height(row + 2 + at, 19)
        if room:
            band = 'AND($B{row}<>"",MOD(ROW()-ROW({header}),2)=0)'
            page.layer((row + 2, first, row + 1 + room, self.panel.last), [(band, style.BANDED)])
        return row + 1 + room + bool(room)

    def _row(self, row: int, source: int, looks: Sequence[tuple[Style, int]]) -> None:
        column = self.panel.first
        for across, (look, span) in enumerate(looks):
            self.panel.page.span(row, column, column + span - 1, self.read(source, across), look)
            column += span

    def _look(self, kind: str) -> Style:
        return self.layout.look(kind) | ({"num_format": _CHANGES[kind]} if kind in _CHANGES else {})
