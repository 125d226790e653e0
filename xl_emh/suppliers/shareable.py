"""Which columns of Products a supplier may be shown."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_emh.errors import InputError
from xl_emh.planning.figures import LINE_FIGURES
from xl_emh.planning.plan import Plan
from xl_emh.tables.kept import ProductColumn
from xl_emh.tables.layout.names import NAMES
from xl_emh.tables.values import cells
from xl_emh.wording import shortened

_OURS_TO_SHARE = {
    "product", "description", "nest", "style", "price", "pack_size", "min_order",
    "style_min_order", "first_week", "last_week", "repeat_weeks",
}  # fmt: skip
_PRIVATE_WORDS = re.compile(
    r"cost|landed|margin|mark ?up|profit|forecast|fcst|demand|sales|sold|salvage|budget|"
    r"\b(?:gm|gp|imu|auc|otb|ldp)\b"
)


def shareable(plan: Plan, names: Sequence[str]) -> dict[str, Sequence[Any]]:
    """Each column by her header. Raises InputError for one that gives away her figures."""
    inputs, columns = plan.case.inputs, dict[str, Sequence[Any]]()
    for name in names:
        if inputs.column(name) is None and cells.normal_name(name) in map(
            cells.normal_name, LINE_FIGURES
        ):
            raise _refusal(name)
        column = inputs.needed_column(name, "columns")
        if column is inputs.for_orders("supplier_cost"):
            continue
        if column.header in inputs.own:
            private, shown = _looks_private(plan, column), column.shown
        else:
            match = NAMES["Products"].match(column.header)
            ours = match.field.name if match else "product"
            private = ours not in _OURS_TO_SHARE
            # A ticket that the supplier prints must be the plan's.
            shown = (
                np.round(plan.solution.decision.price, 2).tolist()
                if ours == "price"
                else column.shown
            )
        if private:
            raise _refusal(name)
        for j in np.flatnonzero(plan.solution.decision.order).tolist():
            if cells.is_error(text := column.texts[j]):
                raise InputError(f"{column.at(j, inputs.products[j])} {cells.unreadable(text, '')}")
        columns[column.header] = shown
    return columns


def _looks_private(plan: Plan, column: ProductColumn) -> bool:
    """By its header, or by being a copy of her cost or her forecast."""
    numbers = plan.case.inputs.numbers
    copied = any(np.mean(column.numbers == numbers[name]) > 0.5 for name in ("cost", "units"))
    words = re.sub(r"[\W_]+", " ", column.header.casefold())
    is_number = np.isfinite(column.numbers).any()
    return copied or bool(is_number and _PRIVATE_WORDS.search(words))


def _refusal(name: str) -> InputError:
    return InputError(
        f'columns names "{shortened(name)}", which would show a supplier your cost, margin or '
        "forecast. Leave it out."
    )
