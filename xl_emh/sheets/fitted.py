"""Fitted inputs: the planner's live workbook, with a page on what the history showed."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from xl_emh.files import PathLike, write_atomically
from xl_emh.planning.history.result import SHARES, Fit, figure_label
from xl_emh.sheets import style
from xl_emh.sheets.assemble import assemble_live
from xl_emh.sheets.history import FITTED_COLUMNS
from xl_emh.sheets.history import SHEET as HISTORY
from xl_emh.sheets.layout import GUTTER, Layout, header_look
from xl_emh.sheets.page import Book, Panel
from xl_emh.sheets.start import write_start
from xl_emh.sheets.style import Precision
from xl_emh.sheets.template import ANY_LINE_SCENARIOS, PLANNER_SHEETS

_TITLE = "A buy from your sales history"
_STEPS = {
    "Fit": "Read what the history showed, and what it could not.",
    "Products": "Check each product's units and cost. Overrule what you know better.",
    "Settings": "Type your budget, your sales tax and your markdowns.",
    "Plan": "Read the buy. It follows every edit.",
}
_HEADER = {"Figure": 230, "Value": 80, "95% from": 80, "to": 80, "Source": 130, "Meaning": 440}
_LETTERS_IN_A_LINE, _LINE_HEIGHT = 150, 18


def write_fitted(fit: Fit, path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Writes a live workbook that starts from `fit`, never over `inputs`."""
    tables: dict[str, Any] = {
        "products": _rows(fit.products),
        "settings": [["name", "value"], *map(list, fit.settings.items())],
        "scenarios": ANY_LINE_SCENARIOS,
    }
    beside = {"nests": fit.nests, "limits": fit.limits, "weeks": fit.weeks}
    tables |= {name: _rows(frame) for name, frame in beside.items() if frame is not None}
    tables |= fit._passed_on
    sheets = (PLANNER_SHEETS[0], "Fit", *(each for each in PLANNER_SHEETS[1:] if each != HISTORY))

    def write(draft: Path) -> None:
        book = Book(draft, _TITLE, live=True, precision=Precision())
        layout = assemble_live(book, "planner", tables, sheets)
        blurb = "Units, errors and answers are estimates. All are yours to change."
        write_start(layout, _TITLE, blurb, _STEPS)
        _write_evidence(layout, fit)
        book.file.close()

    write_atomically(path, write, inputs)


def _rows(frame: pd.DataFrame) -> list[list[Any]]:
    missing = frame.isna() | frame.isin([math.inf, -math.inf])
    filled = frame.astype(object).where(~missing, None)
    return [list(frame.columns), *filled.to_numpy().tolist()]


def _write_evidence(layout: Layout, fit: Fit) -> None:
    page = layout.pages["Fit"]
    page.columns([GUTTER, *_HEADER.values()])
    blurb = "As it was fitted. This page does not follow your edits."
    layout.title(Panel(page, 1, len(_HEADER)), "What the sales history showed", blurb)
    said = [(text, style.BODY) for text in fit.summary]
    said += [(text, style.WARNED) for text in fit.warnings]
    said += [(text, style.MUTED) for text in fit.statement]
    for row, (text, look) in enumerate(said, 2):
        edge = {"bottom": 2, "bottom_color": style.WHITE}
        page.span(row, 1, len(_HEADER), text, style.BOX | look | edge)
        page.height(row, 12 + _LINE_HEIGHT * (1 + len(text) // _LETTERS_IN_A_LINE))
    top = 4 + len(said)
    page.put(top - 1, 1, "The evidence", style.HEADING)
    for across, label in enumerate(_HEADER):
        page.put(top, 1 + across, label, header_look("share" if 1 <= across <= 3 else "text"))
    page.height(top, 26)
    for row, (name, *cells) in enumerate(_rows(fit.report)[1:], top + 1):
        kind = "fine_share" if name in SHARES else "price" if (cells[0] or 0) % 1 else "count"
        prose, number = layout.look("prose") | style.RULED, layout.look(kind) | style.RULED
        looks = (prose, number | {"bold": True}, number, number, prose, prose | style.MUTED)
        for across, (cell, look) in enumerate(
            zip((figure_label(name), *cells), looks, strict=True)
        ):
            page.put(row, 1 + across, cell, look)
        page.height(row, 38)
    page.sheet.set_landscape()
    _write_comparison(layout, Panel(page, 1, len(_HEADER)), top + len(fit.report) + 2, fit)


def _write_comparison(layout: Layout, panel: Panel, top: int, fit: Fit) -> None:
    """Products holds the fitted units, so this is where her own, and what each rests on, are."""
    if fit.comparison.empty:
        return
    layout.heading(panel, top, "Each product's forecast")
    columns = [each for each in FITTED_COLUMNS if each.name != "description"]
    for across, column in enumerate(columns, panel.first):
        panel.page.put(top + 1, across, column.label, header_look(column.kind))
        for row, (cell,) in enumerate(_rows(fit.comparison[[column.name]])[1:], top + 2):
            panel.page.put(row, across, cell, layout.look(column.kind) | style.RULED)
