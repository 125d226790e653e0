"""This week's advice as one sheet of values, to pass on."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from xl_emh.files import PathLike, write_atomically
from xl_emh.sheets import style
from xl_emh.sheets.page import Book, Page
from xl_emh.trade.advice import TRADE_FIGURES

_FIRST = ("product", "description", "nest", "action", "repeat")
_FORMATS = {
    "units": "#,##0;-#,##0;–",
    "money": "#,##0;-#,##0;–",
    "share": "+0%;-0%;0%",
    "ratio": "0.0",
}
_LETTER_PIXELS, _NUMBER_PIXELS, _WIDEST_PIXELS = 7, 96, 420


def write_trade_report(table: pd.DataFrame, path: PathLike, inputs: Iterable[PathLike]) -> None:
    names = [name for name in dict.fromkeys([*_FIRST, *table]) if (table[name] != "").any()]

    def write(draft: Path) -> None:
        book = Book(draft, "Trade", live=False, precision=style.Precision())
        page, notes = Page(book, "Trade", style.NAVY), table.attrs["notes"]
        page.put(0, 0, table.attrs["verdict"], style.BODY | {"bold": True})
        for row, note in enumerate(notes, 1):
            page.put(row, 0, note, style.BODY | style.MUTED)
        top, widths = len(notes) + 2, []
        for across, name in enumerate(names):
            figure = TRADE_FIGURES[name]
            look, width = style.BODY | style.RULED | style.RIGHT, _NUMBER_PIXELS
            if figure.kind == "text":
                look |= style.LEFT
                width = max(width, _LETTER_PIXELS * (2 + table[name].str.len().max()))
            page.put(top, across, figure.label, look | {"bold": True})
            look |= {"num_format": _FORMATS.get(figure.kind, "General")}
            for row, cell in enumerate(table[name].tolist(), top + 1):
                page.put(row, across, "" if pd.isna(cell) else cell, look)
            widths.append(min(width, _WIDEST_PIXELS))
        page.columns(widths)
        page.sheet.freeze_panes(top + 1, 0)
        page.sheet.autofilter(top, 0, top + len(table), len(names) - 1)
        page.sheet.set_landscape()
        book.file.close()

    write_atomically(path, write, inputs)
