"""Each spreadsheet formula, declared once for every host."""

import logging
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_emh.errors import InputError
from xl_emh.formulas import (
    allocate,
    analysis,
    fit,
    orders,
    paper,
    plan,
    reports,
    trade,
    version,
    what_if,
)
from xl_emh.formulas.declaration import FAULT, Block, Cell, Formula

FORMULAS: dict[str, Formula] = {
    formula.name: formula
    for module in (plan, paper, analysis, what_if, orders, allocate, trade, reports, fit, version)
    for formula in module.FORMULAS
}

_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())


def call(name: str, *arguments: Any) -> Block:
    """A formula's cells: a rectangle with no NaN, or one sentence that says what to fix.

    >>> call("NL_PROFIT")
    [['Fix: NL_PROFIT needs products. The Products table, with its header row.']]
    """
    try:
        return _block(_compute(name, arguments))
    except InputError as error:
        first, *others = error.faults
        return [[FAULT + first + (f" ({len(others)} more to fix.)" if others else "")]]
    except Exception as error:
        # A cell must not show a traceback, or keep its last number.
        _log.exception("%s failed", name)
        failure = (
            f"xl-emh failed on this input ({type(error).__name__}), through no fault of yours."
        )
        return [
            [f"{FAULT}{failure} Run xl-emh solve on the saved file, and report what it prints."]
        ]


def _compute(name: str, arguments: tuple[Any, ...]) -> Sequence[Sequence[Any]]:
    if (formula := FORMULAS.get(name)) is None:
        raise InputError(f"this version of xl-emh has no formula {name}. Run the installer again.")
    skipped = len(formula.arguments) - len(arguments)
    if skipped < 0:
        raise InputError(f"{name} takes {len(formula.arguments)} arguments. Remove the others.")
    arguments += (None,) * skipped
    for argument, value in zip(formula.arguments, arguments, strict=True):
        if argument.required and value is None:
            raise InputError(f"{name} needs {argument.name}. {argument.help}")
    return formula.compute(*arguments)


def _block(rows: Sequence[Sequence[Any]]) -> Block:
    width = max(map(len, rows), default=0)
    if width == 0:
        return [[""]]
    return [[*map(_cell, row), *[""] * (width - len(row))] for row in rows]


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    return float(value) + 0.0 if math.isfinite(value) else ""
