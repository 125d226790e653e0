"""A long table whose columns depend on the plan, so that it shows only what her line has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from xl_emh.sheets import style
from xl_emh.sheets.layout import Column, Layout, header_look
from xl_emh.sheets.page import Answer, Area, Computed, Page, Rule
from xl_emh.sheets.phrases import either, positive, sentence

_WHOLE = "money"


@dataclass(frozen=True)
class IfAny:
    """A column that is there only while the summary's figure `needs` is above zero."""

    column: Column
    needs: str


def if_any(column: Column, needs: Mapping[str, str]) -> Column | IfAny:
    """Most products have none of an optional amount, so its zeros are left blank."""
    if column.name not in needs:
        return column
    is_amount = column.kind in ("units", "money")
    return IfAny(replace(column, kind="blank_zero") if is_amount else column, needs[column.name])


def labels(layout: Layout, columns: Sequence[Column | IfAny | Computed]) -> Computed:
    """The `columns` argument, as a cell. A computed one is a heading that she chose."""
    parts: list[str | Computed] = []
    for each in columns:
        if isinstance(each, IfAny):
            there = positive(layout.state.value(each.needs))
            parts.append(either(there, f"{each.column.label},", ""))
        else:
            parts.append(sentence(each, ",") if isinstance(each, Computed) else f"{each.label},")
    text = either(layout.state.ready, sentence(*parts), "")
    return layout.workings.cell("Columns", text)


def write_listing(
    layout: Layout,
    page: Page,
    row: int,
    answer: Answer,
    columns: Sequence[Column | IfAny],
    height: int,
    rules: Sequence[Rule] = (),
    bold: str = "",
    left: int = 1,
) -> Area:
    """The formula under its own header. Each number's format follows the label over it."""
    every = [each.column if isinstance(each, IfAny) else each for each in columns]
    always = sum(isinstance(each, Column) for each in columns)
    now = [
        each.column if isinstance(each, IfAny) else each
        for each in columns
        if isinstance(each, Column) or positive(layout.state.value(each.needs)).value
    ]
    numbers = [each for each in every if each.kind != "text"]
    spare = [Column("", "", _WHOLE)] * (len(every) - len(now) if layout.book.live else 0)
    looks = [layout.look(each.kind) for each in [*now, *spare]]
    headers = [header_look(each.kind) | style.TOP for each in [*now, *spare]]
    if layout.book.live:
        headers[always:] = [look | {"bg_color": style.WHITE} for look in headers[always:]]
    page.columns([each.width for each in [*now, *spare]], looks, start=left)
    area = page.answer(row, left, answer, height, looks, headers)
    page.height(row, 40)

    formats: dict[str, list[str]] = {}
    for each in numbers:
        tests = formats.setdefault(layout.book.precision.number_format(each.kind), [])
        tests.append(f'{{header}}="{each.label}"')
    by_header: list[Rule] = [
        (f"OR({','.join(tests)})", {"num_format": shown}) for shown, tests in formats.items()
    ]
    if bold:
        shown = layout.book.precision.number_format("units")
        by_header.insert(0, (f'{{header}}="{bold}"', {"bold": True, "num_format": shown}))
    page.dress(area, by_header, rules, stacked=not layout.book.live)
    page.layer((row, left, row, left + area.width - 1), [('{cell}<>""', style.HEADED)])
    return area
