"""What changed: the plan now, beside one that she kept."""

from dataclasses import replace

from xl_emh.formulas.declaration import FAULT
from xl_emh.sheets import style
from xl_emh.sheets.layout import BODY_ROW, Column, Layout, widths
from xl_emh.sheets.page import Area, Computed, Panel
from xl_emh.sheets.phrases import either
from xl_emh.sheets.plan import KEPT_ROWS
from xl_emh.sheets.source import Cells

_DECISIONS = [
    Column("product", "Product", "text"),
    Column("description", "Description", "text", 200),
    Column("change", "Change", "text", 120),
    Column("price_before", "Price before", "price", 88),
    Column("price_now", "Price now", "price", 80),
    Column("order_before", "Order before", "units", 92),
    Column("order_now", "Order now", "units", 80),
    Column("spend_change", "Spend", "change", 88),
    Column("profit_change", "Profit", "change", 110),
]
_TOO_LONG = f"{FAULT}this plan is too long to keep here. Compare the plans in Python."
_BASELINE_WIDTHS = [96, 196, 120, *[84] * 24]
_NONE_KEPT = "To see what your edits change, first keep today's plan under Baseline, on the right."


def write_changes(layout: Layout) -> None:
    blurb = "The plan now, against a baseline that you kept."
    panel = layout.open("Compare", "What changed", blurb, widths(_DECISIONS))
    panel.prints()
    _changes(layout, panel, _baseline(layout, panel))


def _baseline(layout: Layout, before: Panel) -> str:
    """The place where she keeps a plan."""
    blurb = "Keep today's plan here, to see what each edit does to it."
    panel = layout.beside(before, "Baseline", blurb, _BASELINE_WIDTHS)
    page, first, top = panel.page, panel.first, BODY_ROW + 2
    steps = (
        "1. Clear any filter on the Plan. Click here to select its table, and copy it.",
        "2. Come back, select the shaded cell below, and use Paste Special, values only.",
    )
    page.span(BODY_ROW, first, first + 5, "", style.LINK)
    page.link(BODY_ROW, first, "PlanLines", steps[0])
    page.put(BODY_ROW + 1, first, steps[1], style.BODY | {"font_size": 11})
    longer = Computed(f"N({layout.figure('candidates').formula})>=ROWS(PlanLines)", False)
    layout.prose(replace(panel, last=first + 5), 2, either(longer, _TOO_LONG, ""), 1)
    wide = len(_BASELINE_WIDTHS)
    page.columns(_BASELINE_WIDTHS, [style.TYPED] * wide, first)
    for column in range(first + 1, first + wide):
        page.put(top, column, "", style.TYPED | {"bold": True, "align": "center"})
    page.put(top, first, "", style.INPUT | {"bold": True})
    pasted = Area(page.name, top, first, KEPT_ROWS, wide, [])
    body = (top + 1, first, top + KEPT_ROWS, panel.last)
    page.layer(body, [("N({cell})<>INT(N({cell}))", {"num_format": "#,##0.00"})])
    layout.book.name("BaselineLines", pasted.reference)
    return "BaselineLines"


def _changes(layout: Layout, panel: Panel, pasted: str) -> None:
    kept = Computed(f"AND(PlanReady,COUNTA({pasted})>0)", False)
    baseline = Cells(pasted, None)
    keeping = layout.verdict("Keeping", layout.ask("EMH_COMPARE", "keeping", baseline, when=kept))
    layout.prose(panel, BODY_ROW, either(kept, keeping, _NONE_KEPT), 2)
    answer = layout.ask("EMH_COMPARE", "decisions", baseline, when=kept)
    order = "What goes out and comes in, then prices and orders by size of change."
    caption = either(kept, order, "")
    total = [(f"ROW()={BODY_ROW + 6}", {"bold": True})]
    area = layout.table(panel, BODY_ROW + 2, caption, answer, _DECISIONS, layout.rows + 2, [total])
    layout.book.name("PlanChanges", area.reference)
