"""The hidden last sheet: the plan's figures, its state, and what the charts are drawn from."""

from collections.abc import Sequence
from dataclasses import replace

from xl_emh.formulas.declaration import Cell
from xl_emh.sheets import style
from xl_emh.sheets.page import Answer, Area, Computed, Page

_TOP = 4
_LOOK = style.BODY | {"align": "left"}


class Workings:
    """Blocks stand side by side, so that none can grow into another."""

    def __init__(self, page: Page) -> None:
        self.page, self._next = page, 0
        page.put(0, 0, page.name, style.TITLE)
        page.put(1, 0, "The other pages read from here. Nothing here needs changing.", style.MUTED)
        page.height(0, 42)
        page.sheet.hide()

    def answer(self, title: str, answer: Answer, height: int, width: int) -> Area:
        left = self._open(title, width)
        return self.page.answer(_TOP, left, answer, height, [_LOOK] * width)

    def cells(self, title: str, rows: Sequence[Sequence[Cell | Computed]]) -> Area:
        area = self.reserve(title, len(rows), len(rows[0]))
        for row in rows:
            self.append(area, row)
        return area

    def tidied(self, area: Area, room: int) -> list[Computed]:
        """A cell for each of the first sentences of a column, blank once they run out."""
        first, cells = area.cell(0, 0).formula, []
        for row in range(room):
            cell = area.cell(row, 0)
            # A host may repeat a single sentence down a fixed range, or pad it with errors.
            text = f'IF({cell.formula}={first},"",{cell.formula})' if row else first
            cells.append([Computed(f'IFERROR({text}&"","")', cell.value, array=True)])
        tidy = self.cells("As shown", cells)
        return [tidy.cell(row, 0) for row in range(room)]

    def cell(self, title: str, content: str | Computed) -> Computed:
        """A reference to a long text, or to a long formula that is used more than once."""
        if isinstance(content, Computed):
            # LibreOffice would trust an ordinary formula's saved value, even after an edit.
            content = replace(content, array=True)
        return self.cells(title, [[content]]).cell(0, 0)

    def reserve(self, title: str, height: int, width: int) -> Area:
        """An empty block, for rows that refer to the rows above them."""
        return Area(self.page.name, _TOP, self._open(title, width), height, width, [])

    def append(self, area: Area, row: Sequence[Cell | Computed]) -> list[Computed]:
        top = area.top + len(area.rows)
        written = [
            self.page.put(top, area.left + across, cell, _LOOK) for across, cell in enumerate(row)
        ]
        area.rows.append([cell.value for cell in written])
        return written

    def _open(self, title: str, width: int) -> int:
        left = self._next
        self.page.columns([165] * width + [14], start=left)
        for across in range(width):
            header = style.QUIET_HEADER | {"text_wrap": False}
            self.page.put(_TOP - 1, left + across, "" if across else title, header)
        self._next += width + 1
        return left
