"""The Sign-off tab: one page for a director to sign, then every limit, warning and assumption."""

from dataclasses import replace

from xl_emh.sheets import style
from xl_emh.sheets.by_group import BY_GROUP_ROWS, BY_GROUP_WIDTHS, write_by_group
from xl_emh.sheets.layout import BODY_ROW, GUTTER, Column, Layout, widths
from xl_emh.sheets.page import Answer, Area, Computed, Panel, Rule
from xl_emh.sheets.phrases import Number, blank, either, joined, sentence
from xl_emh.version import VERSION

NOTES = "Warnings and assumptions"
_LIMITS = [
    Column("by", "By", "text", 96),
    Column("name", "Name", "text", 130),
    Column("measure", "Measure", "text", 116),
    Column("min", "Minimum", "money", 78),
    Column("max", "Maximum", "money", 78),
    Column("value", "This plan", "money", 78),
    Column("binding", "Binds", "yes", 54),
    Column("your_value", "Your plan", "money", 78),
    Column("profit_given_up", "Costs you", "money", 78),
    Column("note", "Note", "text", 150),
]
_CAPTION = (
    "A limit in amber binds: it holds the plan back. Red marks where your own plan breaks a limit."
)
_COSTS = " What a limit costs you is the profit that the plan would gain without it."
_ASK_FOR_RISK = "Choose Yes under Before you print, on the right, to fill this in."
_SWITCH = (
    "Yes works out a bad season, and what each limit costs. That plans the line again for each "
    "limit that binds, so choose No while you edit."
)
_BLOCK = style.BODY | style.TOP | {"font_size": 11}
_SIDE_WIDTHS = [130, 80]
_BINDING, _ASSUMPTIONS, _READ = 6, 24, 24
# LibreOffice does not shrink a single column to fit the paper.
_NOTES_WIDTHS = [460, 460]
_LETTERS = 150


def write_sign_off(layout: Layout) -> None:
    page = layout.pages["Sign-off"]
    on = layout.state.ready if layout.thorough else Computed("FALSE", False)
    side = None
    if layout.form == "planner":
        panel = layout.open("Sign-off", "Sign-off", "The buy, on one page.", BY_GROUP_WIDTHS)
        if layout.book.live:
            side = Panel(page, panel.last + 2, panel.last + 1 + len(_SIDE_WIDTHS))
            on = _switch(layout, side)
        _page_to_sign(layout, panel, on)
    further = [_limits(layout, on), _notes(layout)]
    if side:
        for row, each in enumerate(further, BODY_ROW + 9):
            page.link(row, side.first, each.place, f"{each.title} →")
        page.link(row + 1, side.first, "TotalsBy", "Totals by any column →")
    page.sheet.set_portrait()


def _switch(layout: Layout, side: Panel) -> Computed:
    side.page.columns([2 * GUTTER, *_SIDE_WIDTHS], start=side.first - 1)
    layout.heading(side, BODY_ROW, "Before you print")
    on = layout.yes_or_no(side, BODY_ROW + 1, "ShowLimitCosts", "Complete the page?")
    side.span(BODY_ROW + 2, _SWITCH, style.MUTED | style.LEFT | style.WRAP | style.TOP, 5)
    layout.heading(side, BODY_ROW + 8, "Behind this page")
    # Under a short name, so that two calls stay within the 255 letters of Excel 2019.
    wanted = layout.workings.cell("Limit costs wanted", on)
    layout.book.name("Costed", wanted.formula)
    return replace(wanted, formula="Costed")


def _page_to_sign(layout: Layout, panel: Panel, on: Computed) -> None:
    panel.prints()
    write_by_group(layout, panel)
    listed = layout.workings.answer("Limits that bind", _costed(layout, "binding", on), _BINDING, 1)
    binding = layout.shown(joined(layout.workings.tidied(listed, _BINDING), "• ", "\n"))
    simulated = on if layout.book.live else layout.state.ready
    bad_season = layout.verdict("A bad season", layout.ask("EMH_RISK", "verdict", when=simulated))
    unasked = either(layout.state.shown, _ASK_FOR_RISK, "")
    blocks = {
        "The limits that bind, and what they cost": (binding, 7),
        "A bad season": (either(blank(bad_season), unasked, bad_season), 3),
        "The three largest risks": (layout.state.risks, 10),
    }
    row = BODY_ROW + BY_GROUP_ROWS
    for heading, (text, rows) in blocks.items():
        panel.span(row, heading, style.HEADING | style.UNDERLINED)
        layout.prose(panel, row + 1, text, rows, _BLOCK)
        row += 1 + rows
    line = style.BODY | style.UNDERLINED | {"valign": "bottom"}
    for label, first, last in ("Signed", 0, 4), ("Name", 6, 9), ("Date", 11, 12):
        panel.page.span(row, panel.first + first, panel.first + last, label, line, rows=2)
    panel.page.put(row + 2, panel.first, f"xl-emh {VERSION}", style.MUTED | {"font_size": 8})


def _costed(layout: Layout, part: str, on: Computed) -> Answer:
    """Limits with what each costs if that is switched on, and otherwise with no further search."""
    plain = layout.ask("EMH_SUMMARY", part)
    if layout.form == "paper":
        return plain
    return layout.source.ask("EMH_COMPARE", part, when=on, otherwise=plain)


def _limits(layout: Layout, on: Computed) -> Panel:
    blurb = "Each limit beside the plan and your own."
    panel = layout.open("Sign-off", "Every limit", blurb, widths(_LIMITS))
    panel.prints()
    answer = _costed(layout, "limits_in_words", on)
    at = {each.name: f"${panel.letter(index)}{{row}}" for index, each in enumerate(_LIMITS)}
    is_figure = f"COLUMN()<>COLUMN({at['binding']}),COLUMN()<COLUMN({at['profit_given_up']})"
    shares: list[Rule] = [
        (f'AND({at["measure"]}="Intake margin",{is_figure})', {"num_format": "0.0%"})
    ]
    # Nothing bought keeps a minimum that holds only if bought.
    hers = f"N({at['your_value']})"
    beyond = f"OR({hers}*1.000001<N({at['min']}),{hers}*0.999999>{at['max']})"
    broken = f"AND(COLUMN()=COLUMN({at['your_value']}),{hers}>0,{beyond})"
    marks: list[Rule] = [(broken, style.FAULTY), (f"N({at['binding']})=1", style.WARNED)]
    columns = _LIMITS if layout.book.live else _LIMITS[: len(answer.rows[0])]
    caption = _CAPTION + _COSTS * (len(columns) == len(_LIMITS))
    area = layout.table(
        panel, BODY_ROW, caption, answer, columns, layout.fewer_rows, [shares, marks]
    )
    layout.book.name("PlanLimits", area.reference)
    return panel


def _notes(layout: Layout) -> Panel:
    blurb = "What to know before you trust the plan, with the largest risk first."
    panel = layout.open("Sign-off", NOTES, blurb, _NOTES_WIDTHS)
    panel.prints()
    state = layout.state
    read = layout.workings.answer("Read", layout.ask("EMH_SUMMARY", "read"), _READ, 1)
    statement = joined(layout.workings.tidied(read, read.height), "• ", "\n")
    assumed = "Assumed for you. Type your own on Settings" if layout.book.live else "Assumed"
    blocks = {
        "Warnings": (either(blank(state.messages), "There are none.", state.messages), 22),
        assumed: (_assumed(layout), 11),
        "What was read from your tables": (layout.shown(statement), 19),
    }
    row = BODY_ROW
    for heading, (text, room) in blocks.items():
        needed = sum(1 + len(line) // _LETTERS for line in str(text.value).splitlines()) + 1
        rows = max(needed, room if layout.book.live else 0)
        panel.span(row, heading, style.HEADING | style.UNDERLINED)
        layout.prose(panel, row + 1, text, rows, style.BODY | style.TOP)
        row += 1 + rows
    panel.page.highlight(panel.cells(BODY_ROW + 1), "NOT(PlanReady)", {"font_color": style.RED})
    last = Area(panel.page.name, row - 1 - rows, panel.first, 1 + rows, len(_NOTES_WIDTHS), [])
    layout.book.name("WhatWasRead", last.reference)
    return panel


def _assumed(layout: Layout) -> Computed:
    """A line for each assumption. Every number among them is a share."""
    answer = layout.ask("EMH_SUMMARY", "assumptions")
    area = layout.workings.answer("Assumptions", answer, _ASSUMPTIONS, 3)
    layout.book.name("PlanAssumptions", area.reference)
    lines = []
    for row in range(1, area.height):
        label = area.cell(row, 0)
        value = area.cell(row, 1)
        is_text = Computed(f"ISTEXT({value.formula})", isinstance(value.value, str))
        share = sentence(Number(value, 1, percent=True))
        line = sentence(label, ": ", either(is_text, value, share))
        lines.append([layout.shown(either(blank(value), "", line))])
    shown = layout.workings.cells("As shown", lines)
    return joined([shown.cell(row, 0) for row in range(shown.height)], "• ", "\n")
