"""What every page is written with: the workbook, its results, and the furniture that they share.

Panels side by side share their rows, so the furniture keeps to rows of one height.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xlsxwriter.utility import xl_rowcol_to_cell

from xl_emh.formulas.declaration import FAULT
from xl_emh.planning.figures import Figure
from xl_emh.sheets import style
from xl_emh.sheets.entries import Tables
from xl_emh.sheets.page import (
    LAPTOP_WIDTH,
    Answer,
    Area,
    Book,
    Computed,
    Page,
    Panel,
    Rule,
    quoted,
    starts_with_fault,
)
from xl_emh.sheets.phrases import either, joined, refreshed
from xl_emh.sheets.source import Argument, Source
from xl_emh.sheets.state import State
from xl_emh.sheets.style import Style
from xl_emh.sheets.workings import Workings
from xl_emh.tables.schema.fields import Form

GUTTER = 16
# The first row under a page's title and banner.
BODY_ROW = 4
_LINK_ROW = 3
# These include any sales tax in her prices, so they wait for her answer.
MARGINS = ("intake_margin_pct", "margin_pct", "gmroi")
_NO_ANSWER = (
    f"{FAULT}this formula gave no answer. Clear any cells in its way, or run xl-emh doctor."
)


@dataclass(frozen=True)
class Column:
    """A column or row of results: the formula's name for it, hers, and how it is shown."""

    name: str
    label: str
    kind: str
    width: int = 100

    @classmethod
    def of(cls, name: str, figures: Mapping[str, Figure], width: int = 100) -> "Column":
        return cls(name, figures[name].label, figures[name].kind, width)


@dataclass(frozen=True)
class Layout:
    """`rows` is the room for a table with a row for each product and a header.

    `tables` holds the example's rows, and `switched_on` names the switches that start at Yes.
    A finished book that is not `thorough` leaves out what would solve a slow line many times.
    """

    book: Book
    form: Form
    source: Source
    pages: Mapping[str, Page]
    workings: Workings
    state: State
    rows: int
    tables: Tables
    switched_on: frozenset[str] = frozenset()
    thorough: bool = True

    @property
    def fewer_rows(self) -> int:
        """The room for a table of groups, limits or calls. Each spare row slows opening."""
        return self.rows * 3 // 10

    def ask(self, name: str, *arguments: Argument, when: Computed | None = None) -> Answer:
        return self.source.ask(name, *arguments, when=when or self.state.ready)

    def figure(self, name: str) -> Computed:
        return self.state.figures[name]

    def shown(self, cell: Computed, on_error: str = "") -> Computed:
        """A cell of an answer, or nothing where there is no plan or the answer ends before it."""
        reference = cell.formula
        formula = f'IFERROR(IF({reference}="","",{reference}),{quoted(on_error)})'
        return either(self.state.shown, Computed(formula, cell.value), "")

    def margin(self, cell: Computed) -> Computed:
        """A margin, or nothing until she has said what tax her prices include."""
        return either(self.state.tax_given, cell, "")

    def look(self, kind: str) -> Style:
        return self.book.precision.style(kind)

    def open(
        self, name: str, title: str, blurb: str, widths: Sequence[int], line: Computed | None = None
    ) -> Panel:
        """Starts a page of results, with the plan's state on top, right of any on its tab."""
        page = self.pages[name]
        if page.panels:
            panel = self._further(page, page.last_column + 2, title, blurb, widths)
        else:
            page.columns([GUTTER, *widths])
            panel = Panel(page, 1, len(widths), title)
            page.panels.append(panel)
            self.title(panel, title, blurb)
            page.height(_LINK_ROW, 10)
            page.sheet.set_landscape()
            if sum(widths) > LAPTOP_WIDTH:
                page.sheet.set_zoom(90)
        self.banner(panel, line or self.state.brief)
        return panel

    def beside(self, before: Panel, title: str, blurb: str, widths: Sequence[int]) -> Panel:
        """A further panel, with a link to it from the one before."""
        panel = self._further(before.page, before.last + 2, title, blurb, widths)
        look = style.LINK | {"align": "right", "valign": "bottom"}
        before.page.link(0, before.last_seen, panel.place, f"{title} →", look)
        return panel

    def _further(
        self, page: Page, first: int, title: str, blurb: str, widths: Sequence[int]
    ) -> Panel:
        page.columns([2 * GUTTER, *widths], start=first - 1)
        panel = Panel(page, first, first + len(widths) - 1, title)
        page.panels.append(panel)
        self.title(panel, title, blurb)
        return panel

    def index(self, name: str) -> None:
        """Under the first banner of a tab, a link to each of its further panels."""
        page = self.pages[name]
        first, *further = page.panels
        page.put(_LINK_ROW, first.first, "Also on this tab", style.MUTED | style.LEFT)
        for column, panel in enumerate(further, first.first + 1):
            page.link(_LINK_ROW, column, panel.place, f"{panel.title} →")
        page.height(_LINK_ROW, 28)

    def title(self, panel: Panel, title: str, blurb: str) -> None:
        page = panel.page
        page.put(0, panel.first, title, style.TITLE | {"valign": "bottom"})
        page.put(1, panel.first, blurb, style.MUTED | style.TOP)
        page.height(0, 44)
        page.height(1, 26)

    def banner(self, panel: Panel, line: Computed) -> None:
        panel.span(2, line, style.BOX | style.NOTED)
        panel.page.highlight(panel.cells(2), "PlanFaulty", style.FAULTY | {"bold": True})
        panel.page.height(2, 54)

    def heading(self, panel: Panel, row: int, text: str | Computed) -> None:
        panel.page.put(row, panel.first, refreshed(text), style.HEADING)

    def choice(
        self,
        panel: Panel,
        row: int,
        name: str,
        question: str,
        value: str,
        choices: str | list[str],
        indent: int = 1,
    ) -> Computed:
        """A named drop-down, `indent` columns into the panel. A finished book has only `value`."""
        if not self.book.live:
            return Computed(name, value)
        page, column = panel.page, panel.first + indent
        page.span(row, panel.first, column - 1, question, style.BODY | style.LEFT | {"bold": True})
        cell = page.put(row, column, value, style.INPUT | {"align": "center", "bold": True})
        page.offer((row, column, row, column), choices, only=not isinstance(choices, str))
        self.book.name(name, cell.formula)
        return Computed(name, value)

    def yes_or_no(
        self, panel: Panel, row: int, name: str, question: str, indent: int = 1
    ) -> Computed:
        """A named cell to answer in. Gives whether it says Yes and there is a plan."""
        word = "Yes" if name in self.switched_on else "No"
        self.choice(panel, row, name, question, word, ["Yes", "No"], indent)
        ready = self.state.ready
        return Computed(f'AND({ready.formula},{name}="Yes")', bool(ready.value) and word == "Yes")

    def switch(
        self,
        panel: Panel,
        row: int,
        name: str,
        hint: str,
        indent: int = 1,
        question: str = "Work this out?",
    ) -> Computed:
        """A Yes or No cell in front of formulas that would slow every edit."""
        if not self.book.live:
            return self.state.ready
        on = self.yes_or_no(panel, row, name, question, indent)
        chosen = Computed(f'{name}="Yes"', name in self.switched_on)
        off = f"Off, to keep edits quick. Choose Yes: it {hint}"
        advice = either(chosen, "Set it back to No while you edit.", off)
        panel.page.put(row, panel.first + indent + 1, advice, style.ADVICE)
        return on

    def prose(
        self, panel: Panel, row: int, text: str | Computed, rows: int, look: Style = style.PROSE
    ) -> None:
        """Sentences across the panel, in red if they are a fault."""
        panel.span(row, refreshed(text), look | style.LEFT | style.WRAP, rows)
        panel.page.redden_fault(panel.cells(row))

    def verdict(self, title: str, answer: Answer) -> Computed:
        return self.shown(self.workings.answer(title, answer, 1, 1).cell(0, 0), _NO_ANSWER)

    def sentences(self, title: str, answer: Answer, room: int) -> Computed:
        """A column of sentences as one paragraph."""
        area = self.workings.answer(title, answer, room, 1)
        text = joined(self.workings.tidied(area, area.height))
        return self.shown(self.workings.cell("Joined", text))

    def table(
        self,
        panel: Panel,
        row: int,
        caption: str | Computed,
        answer: Answer,
        columns: Sequence[Column],
        height: int,
        layers: Sequence[Sequence[Rule]] = (),
        stacked: bool = False,
        planned: bool = True,
    ) -> Area:
        """A caption of two rows, then the formula. Its header shows our labels for its names.

        A column with no label shows the header as it comes. A fault would stand in the header,
        so the caption gives way to it: unless the answer is `planned`, even with no plan.
        """
        page, first = panel.page, answer.rows[0][0]
        looks = style.edged([self.look(column.kind) for column in columns])
        hers = {"text_wrap": False, "shrink": True}
        headers = style.edged(
            [header_look(each.kind) | ({} if each.label else hers) for each in columns]
        )
        if self.book.live:
            headers = [
                look | _showing(each.label) for look, each in zip(headers, columns, strict=True)
            ]
        else:
            named = zip(columns, answer.rows[0], strict=False)
            labels = [column.label or name for column, name in named]
            answer = Answer(answer.formula, [labels, *answer.rows[1:]])
        area = page.answer(row + 2, panel.first, answer, height, looks, headers)
        page.dress(area, *layers, stacked=stacked)
        heads = (area.top, area.left, area.top, area.left + area.width - 1)
        head = xl_rowcol_to_cell(area.top, area.left)
        page.highlight(
            heads, f'IFERROR(OR({head}="",{starts_with_fault(head)}),TRUE)', style.UNSEEN
        )

        corner = Computed(area.cell(0, 0).formula, first)
        unplanned = Computed(f'IFERROR({corner.formula}&"","")', first)
        corner = self.shown(corner, _NO_ANSWER) if planned else unplanned
        faulty = Computed(starts_with_fault(corner.formula), str(first).startswith(FAULT))
        caption = refreshed(either(faulty, corner, caption))
        panel.span(row, caption, style.MUTED | style.WRAP, rows=2)
        page.redden_fault(panel.cells(row))
        return area

    def figures(
        self,
        panel: Panel,
        row: int,
        header: Sequence[str | Computed],
        rows: Mapping[Column, Sequence[Computed]],
        indent: int = 1,
    ) -> None:
        """A row of cells for each figure, the first in bold. Labels take `indent` columns."""
        page = panel.page
        left = panel.first + indent
        page.span(row, panel.first, left - 1, "", header_look("text"))
        for column, label in enumerate(header, left):
            page.put(row, column, refreshed(label), header_look("money"))
        for down, (figure, cells) in enumerate(rows.items(), row + 1):
            weight = style.TOTAL if down == row + 1 else style.RULED
            page.span(down, panel.first, left - 1, figure.label, self.look("text") | weight)
            for column, cell in enumerate(cells, left):
                shown = self.shown(self.margin(cell) if figure.name in MARGINS else cell)
                page.put(down, column, shown, self.look(figure.kind) | weight)


def looked_up(area: Area, name: str, column: int) -> Computed:
    """A cell of the row that starts with `name`."""
    value = next((row[column] for row in area.rows if row[0] == name), "")
    return Computed(f'VLOOKUP("{name}",{area.reference},{column + 1},FALSE)', value)


def header_look(kind: str) -> Style:
    return style.HEADER | (style.LEFT if kind in ("text", "prose") else style.RIGHT)


def names(columns: Sequence[Column]) -> str:
    return ",".join(column.name for column in columns)


def widths(columns: Sequence[Column]) -> list[int]:
    return [column.width for column in columns]


def _showing(label: str) -> Style:
    """A format that shows `label` in place of any text. A spill's cells cannot be written over."""
    return {"num_format": f';;;"{label}"'} if label else {}
