"""Which of her columns a supplier may be shown."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_emh.errors import InputError
from xl_emh.planning.figures import LINE_FIGURES
from xl_emh.planning.plan import Plan
from xl_emh.suppliers.book import price_column
from xl_emh.tables.line.kept import ProductColumn
from xl_emh.tables.schema.names import NAMES
from xl_emh.tables.values import cells
from xl_emh.wording import listed, shortened

_OURS_TO_SHARE = {
    "product", "description", "nest", "style", "price", "pack_size", "min_order",
    "style_min_order", "first_week", "last_week", "repeat_weeks",
}  # fmt: skip
_PRIVATE = re.compile(
    r"cost(?! cent|a\b|ume)|landed|margin|mark ?up|profit|salvage|budget|"
    r"\b(?:cogs|gm|gp|imu|mu|auc|otb|ldp|elc)\b"
)
# These head a private column only if it holds numbers: there are intake months and sales contacts.
_PRIVATE_NUMBERS = re.compile(r"forecast|fcst|demand|sales|sold|intake(?! (?:w|mo|da))|contrib")
_FIGURE = re.compile(r"\d+(?:[.,]\d+)?")
_NEARLY = 0.05


def shareable(plan: Plan, names: Sequence[str], agreed: Sequence[str]) -> dict[str, Sequence[Any]]:
    """Each column by her header. Raises InputError for any that may give away her figures.

    She has `agreed` to send some all the same.
    """
    inputs, columns, doubted = plan.case.inputs, dict[str, Sequence[Any]](), []
    for name in names:
        figures = map(cells.normal_name, LINE_FIGURES)
        if inputs.column(name) is None and cells.normal_name(name) in figures:
            raise InputError(
                f'"{shortened(name)}" is a figure of your plan, which would show a supplier your '
                "margin or forecast. Leave it out."
            )
        column = inputs.needed_column(name, "The column to show")
        if column is price_column(inputs):
            continue
        shown: Sequence[Any] = column.shown
        if column.header in inputs.own:
            private = speaks_of_money(column) or _follows_her_figures(plan, column)
        else:
            match = NAMES["Products"].match(column.header)
            ours = match.field.name if match else "product"
            private = ours not in _OURS_TO_SHARE
            if ours == "price":
                # A ticket that the supplier prints must be the plan's.
                shown = np.round(plan.solution.decision.price, 2).tolist()
        if private and not (is_among(name, agreed) or is_among(column.header, agreed)):
            doubted.append(shortened(name))
        for j in np.flatnonzero(plan.solution.decision.order).tolist():
            if cells.is_error(text := column.texts[j]):
                raise InputError(f"{column.at(j, inputs.products[j])} {cells.unreadable(text, '')}")
        columns[column.header] = shown
    if doubted:
        raise InputError(
            f"It looks as if {listed(doubted)} would show a supplier your cost, margin or "
            "forecast, so nothing was written. Leave that out or, if you mean to send it, add "
            f'--send-anyway "{",".join(doubted)}".'
        )
    return columns


def is_among(header: str, names: Sequence[str]) -> bool:
    return header.casefold() in map(str.casefold, names)


def speaks_of_money(column: ProductColumn) -> bool:
    """By its header, or by a cell such as "landed 20"."""
    header = re.sub(r"[\W_]+", " ", column.header.casefold())
    figured = [text.casefold() for text in column.texts if _FIGURE.search(text)]
    counts = np.isfinite(column.numbers).any() or any("%" in text for text in figured)
    return bool(
        _PRIVATE.search(header)
        or (counts and _PRIVATE_NUMBERS.search(header))
        or any(map(_PRIVATE.search, figured))
    )


def _follows_her_figures(plan: Plan, column: ProductColumn) -> bool:
    """Whether most cells are near her cost, forecast or margin, whatever the header says."""
    numbers, line = plan.case.inputs.numbers, plan.case.problem.line
    cost, figures = numbers["cost"], [numbers["cost"], numbers["units"]]
    for price in (numbers["price"], numbers["price"] * line.ticket_factor):
        margin = price - cost
        figures += [
            margin,
            margin / price,
            100 * margin / price,
            price / np.where(cost, cost, np.nan),
        ]
    filled = np.isfinite(column.numbers)
    near = (np.abs(column.numbers - each) <= _NEARLY * np.abs(each) for each in figures)
    return any(2 * each.sum() > filled.sum() for each in near)
