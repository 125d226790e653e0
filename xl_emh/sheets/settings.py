"""The Settings page: the few that a season needs, and the rest folded under their headings."""

from xl_emh.planning.figures import ANSWERS
from xl_emh.sheets import style
from xl_emh.sheets.entries import HEADER_ROW, Entry, Section, as_typed, setting_sections, title
from xl_emh.sheets.inputs import number_format, validate, write_table
from xl_emh.sheets.layout import GUTTER, Layout
from xl_emh.sheets.page import Area, Computed, Page, Panel
from xl_emh.sheets.phrases import Number, either, positive, sentence
from xl_emh.tables.schema.fields import Field

_BLURB = "Any of these may stay blank. To open a grey heading, click the + in the margin beside it."
_WIDTHS = [GUTTER, 240, 120, 90, 600]
_LABEL, _VALUE, _ASSUMED, _MEANING = 1, 2, 3, 4
_LETTERS, _LINE_HEIGHT = 100, 17
_ASSUMED_LOOK = style.BODY | style.RIGHT | style.RULED | {"italic": True, "font_color": style.AMBER}
_ADVICE = {
    "tax_rate": " Type 0 if your prices include none. Margins are shown once you have.",
    "walk_away": " The template starts at a cautious 80%. The evidence allows about 30% to 80%.",
    "pricing": " Give Price points too, under Prices, or expect tickets such as 69.15.",
}


def write_settings(layout: Layout, entry: Entry) -> None:
    page = layout.pages[entry.sheet]
    page.columns(_WIDTHS)
    panel = Panel(page, 0, _MEANING)
    layout.title(panel, entry.sheet, _BLURB)
    layout.banner(panel, layout.state.brief)
    page.height(HEADER_ROW - 1, 8)
    page.height(HEADER_ROW, 26)
    left = style.HEADER | style.LEFT
    right = style.HEADER | style.RIGHT
    write_table(page, entry, [left, right], [style.BODY, style.INPUT])
    page.put(HEADER_ROW, 0, "", left)
    page.put(HEADER_ROW, _ASSUMED, "If blank", right)
    page.put(HEADER_ROW, _MEANING, "What it means", left)
    page.sheet.outline_settings(symbols_below=False)
    row = HEADER_ROW + 1
    for section in setting_sections(layout.form, layout.tables):
        values = entry.rows[row - HEADER_ROW :][: len(section.fields)]
        _heading(layout, page, row, section, sum(value is not None for _, value in values))
        for below, (field, (label, value)) in enumerate(zip(section.fields, values, strict=True)):
            _setting(layout, page, row + 1 + below, field, label, value, section.folded)
        row += 1 + len(section.fields)
    page.sheet.freeze_panes(HEADER_ROW + 1, 0)
    page.sheet.set_selection(HEADER_ROW + 2, _VALUE, HEADER_ROW + 2, _VALUE)


def _heading(layout: Layout, page: Page, row: int, section: Section, typed: int) -> None:
    """A folded heading says what it holds, and how many of those are filled in."""
    look = style.MUTED | style.RULED | {"bg_color": style.PANEL} if section.folded else style.BODY
    for column in range(len(_WIDTHS)):
        page.put(row, column, "", look)
    if not section.folded:
        page.put(row, 0, section.heading, style.HEADING | {"font_color": style.TEAL})
        page.height(row, 28)
        return
    page.put(row, 0, section.heading, look | {"bold": True})
    cells = Area(page.name, row + 1, _VALUE, len(section.fields), 1, []).reference
    count = Computed(f"COUNTA({cells})", float(typed))
    filled = either(positive(count), sentence(Number(count), " filled in"), "")
    page.put(row, _ASSUMED, filled, look | style.RIGHT | style.INKED)
    held = ", ".join(title(each, layout.form) for each in section.fields)
    page.put(row, _MEANING, held, look | style.LEFT | style.WRAP)
    page.height(row, _height(held, 6), {"collapsed": True})


def _setting(
    layout: Layout, page: Page, row: int, field: Field, label: str, value: str, folded: bool
) -> None:
    shown = number_format(field)
    page.put(row, _LABEL, label, style.BODY | style.LEFT | style.RULED)
    typed = page.put(row, _VALUE, value, style.INPUT | style.RIGHT | shown | {"shrink": True})
    validate(page, field, (row, _VALUE, row, _VALUE), "Settings")
    assumed = _ASSUMED_LOOK | (shown if field.numeric else {})
    page.put(row, _ASSUMED, _assumed(layout, field, typed), assumed)
    meaning = _meaning(layout, field)
    written = page.put(row, _MEANING, meaning, style.MUTED | style.LEFT | style.WRAP | style.RULED)
    outline = {"level": 1, "hidden": True} if folded else {}
    page.height(row, _height(str(written.value), 11), outline)
    if field.name == "tax_rate":
        page.highlight((row, _LABEL, row, _ASSUMED), "AND(PlanReady,NOT(TaxGiven))", style.WARNED)


def _height(text: str, padding: int) -> int:
    return padding + _LINE_HEIGHT * (1 + len(text) // _LETTERS)


def _assumed(layout: Layout, field: Field, typed: Computed) -> Computed | str:
    """What stands in for a blank setting. The three answers depend on the line."""
    default = field.defaults.get(layout.form)
    if field.name in ANSWERS:
        used = layout.figure(field.name)
    elif default is None:
        return ""
    elif isinstance(default, bool | str):
        word = as_typed(default, field)
        used = Computed(f'"{word}"', word)
    else:
        used = Computed(f"{default:g}", default)
    shown = used.value if typed.value == "" else ""
    return Computed(f'IF({typed.formula}="",{used.formula},"")', shown)


def _meaning(layout: Layout, field: Field) -> Computed | str:
    if field.name != "units_lost_at_10pct":
        return field.help + (_ADVICE.get(field.name, "") if layout.form == "planner" else "")
    neutral = Number(layout.figure("neutral_units_lost"), 1, percent=True)
    best = sentence(
        *(" Your prices earn most if a 10% rise would lose ", neutral, " of your units."),
        " If you would lose more than that, lower prices would pay.",
    )
    return sentence(field.help, best)
