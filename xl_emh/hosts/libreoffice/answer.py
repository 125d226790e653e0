"""Answers one call from Calc, and makes up for what Calc lacks: skipped arguments and spilling."""

import json
from typing import Any

from xl_emh import formulas
from xl_emh.errors import InputError
from xl_emh.formulas.declaration import FAULT, TABLES, Block
from xl_emh.hosts.libreoffice.arguments import decode
from xl_emh.hosts.libreoffice.book import Book
from xl_emh.hosts.libreoffice.callers import Caller, callers
from xl_emh.hosts.libreoffice.wire import encode_answer


def answer(line: bytes) -> bytes:
    request = json.loads(line.decode(errors="replace"), strict=False)
    name = request["name"]
    books = [Book.decode(each) for each in request["books"]]
    possible = [each for book in books for each in callers(book, name, request["arguments"])]
    try:
        arguments = [decode(each, books) for each in request["arguments"]]
        rows = formulas.call(name, *_with_gaps(name, arguments, possible))
    except InputError as error:
        rows = [[FAULT + " ".join(error.faults)]]
    return encode_answer(*_fitted(rows, possible))


def _with_gaps(name: str, arguments: list[Any], possible: list[Caller]) -> list[Any]:
    """Calc sends 0 for an argument that is skipped between separators."""
    expected = formulas.FORMULAS[name].arguments if name in formulas.FORMULAS else ()
    for position, (declared, value) in enumerate(zip(expected, arguments, strict=False)):
        if value != 0:
            continue
        skipped = {caller.skipped[position] for caller in possible}
        if declared in TABLES or skipped == {True}:
            arguments[position] = None
        elif skipped != {False}:
            raise InputError(
                f"Calc cannot tell whether {declared.name} in {name} is 0 or skipped. "
                "Point it at a cell, which holds the 0 or is empty."
            )
    return arguments


def _fitted(rows: Block, possible: list[Caller]) -> tuple[Block, int, int]:
    """The rows to show, and the height and width to pad them to.

    Unpadded, Calc would fill the spare cells with #N/A, or repeat a single row or column.
    """
    if any(caller.certain for caller in possible):
        # A lone cell that works out the name of its figure must not spoil a table elsewhere.
        possible = [each for each in possible if each.certain or not _is_one_cell(each)]
    showing = [caller for caller in possible if caller.shown]
    # The size of the result counts even if it is not shown: Calc sizes a new array formula by it.
    height = max([len(rows), *(caller.area.height for caller in showing)])
    width = max([len(rows[0]), *(caller.area.width for caller in showing)])
    cramped = [
        caller
        for caller in showing
        if caller.area.height < len(rows) or (_is_one_cell(caller) and len(rows[0]) > 1)
    ]
    if cramped:
        notice = _no_room(cramped[0], rows)
        room = cramped[0].area.height
        # A part is safe to show only if each caller ends with the notice.
        safe = all(caller.shown and caller.area.height == room for caller in possible)
        rows = [*rows[: room - 1], [notice]] if safe else [[notice]]
    is_fault = len(rows) == len(rows[0]) == 1 and str(rows[0][0]).startswith(FAULT)
    if is_fault and len(showing) < len(possible):
        # INDEX would find nothing amiss in the padding.
        return rows, 1, 1
    return rows, height, width


def _is_one_cell(caller: Caller) -> bool:
    return caller.area.height == caller.area.width == 1


def _no_room(caller: Caller, rows: Block) -> str:
    area = caller.area
    where = f'{area} on sheet "{caller.sheet}"'
    right = max(area.right, area.left + len(rows[0]) - 1)
    needed = area._replace(right=right, bottom=area.top + len(rows) - 1)
    if _is_one_cell(caller):
        problem = f"the result does not fit in the one cell {where}"
    else:
        problem = f"rows are cut off: the result has {len(rows)}, and {where} has {area.height}"
    # Calc does not enter a formula again unless its text has changed.
    remedy = f"Select {needed} or more, press F2, type a space and press Ctrl+Shift+Enter."
    return f"{FAULT}{problem}. {remedy}"
