"""A result asked for by its labels, under a header that wraps."""

from collections.abc import Sequence

from xl_emh.formulas.declaration import FAULT
from xl_emh.sheets import style
from xl_emh.sheets.layout import Column, Layout, header_look
from xl_emh.sheets.page import Answer, Area, Computed, Panel, Rule, starts_with_fault
from xl_emh.sheets.phrases import either


def labels(layout: Layout, columns: Sequence[Column]) -> Computed:
    return layout.workings.cell("Columns", ",".join(column.label for column in columns))


def write_grid(
    layout: Layout,
    panel: Panel,
    row: int,
    answer: Answer,
    columns: Sequence[Column],
    height: int,
    marks: Sequence[Rule] = (),
) -> Area:
    page = panel.page
    looks = style.edged([layout.look(column.kind) for column in columns])
    headers = style.edged([header_look(column.kind) for column in columns])
    area = page.answer(row, panel.first, answer, height, looks, headers)
    page.height(row, 46)
    page.dress(area, marks, stacked=not layout.book.live)
    corner = area.cell(0, 0).formula.partition("!")[2]
    unseen = f'IFERROR(OR({corner}="",{starts_with_fault(corner)}),TRUE)'
    page.highlight(panel.cells(row), unseen, style.UNSEEN)
    return area


def unless_refused(area: Area, text: str | Computed) -> Computed:
    """The text, or else the fault that stands in the place of that result."""
    first = area.cell(0, 0)
    refused = f"IFERROR({starts_with_fault(first.formula)},FALSE)"
    return either(Computed(refused, str(first.value).startswith(FAULT)), first, text)
