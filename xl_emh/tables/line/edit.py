"""Changing one input, as a sweep does."""

from dataclasses import replace
from typing import Any

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Flags
from xl_emh.tables.checks.line import check, with_own_spend
from xl_emh.tables.checks.line_doubts import cautions
from xl_emh.tables.findings import Findings
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.line.settings import Given
from xl_emh.tables.schema.columns import BY_PRODUCT, NESTS
from xl_emh.tables.schema.names import Match, Names, Rank
from xl_emh.tables.schema.settings import SETTINGS
from xl_emh.tables.schema.tables import label
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import read_carry
from xl_emh.tables.values.numbers import read_number
from xl_emh.wording import shortened

_COLUMNS = {name: field for name, field in BY_PRODUCT.items() if field.numeric or name == "carry"}
EDITABLE = Names(_COLUMNS | SETTINGS)


def edited(inputs: Inputs, name: str, value: Any, product_or_nest: Any = None) -> Inputs:
    """`with_value`, checked again."""
    return rechecked(with_value(inputs, name, value, product_or_nest), inputs)


def with_value(inputs: Inputs, name: str, value: Any, product_or_nest: Any = None) -> Inputs:
    """`inputs` with one setting or column changed. None clears it.

    With no `product_or_nest`, a setting of that name is changed, or else the column for every
    product. With a nest, its entry in Nests is changed, or else the column for all its products.
    Where a product and a nest share a name, the product is meant. Flags choose any products.
    """
    match = EDITABLE.match(name)
    if match is None or match.rank == Rank.REFUSED:
        near = EDITABLE.nearest(cells.text(name), 0.5)
        hint = f"Did you mean {label(near)}?" if near else "Name a setting or a column."
        raise InputError(f'There is no input called "{shortened(cells.text(name))}". {hint}')
    if isinstance(product_or_nest, np.ndarray):
        return _with_column(inputs, match, value, "", product_or_nest)
    findings, target = Findings(), cells.text(product_or_nest)
    if not target and match.field.name in SETTINGS:
        given = Given(dict(inputs.settings), dict(inputs.places.settings))
        given.add({label(name, "Settings"): value}, set(), findings)
        findings.raise_faults()
        places = replace(inputs.places, settings=given.places)
        return replace(inputs, settings=given.values, places=places)
    return _with_column(inputs, match, value, target)


def rechecked(changed: Inputs, inputs: Inputs) -> Inputs:
    """`changed`, checked like any input, with its own cautions in place of those of `inputs`."""
    findings = Findings()
    check(changed, findings)
    findings.raise_faults()
    changed = with_own_spend(changed)
    before = cautions(inputs)
    kept = [warning for warning in inputs.warnings if warning not in before]
    return replace(changed, warnings=(*kept, *cautions(changed)))


def _with_column(
    inputs: Inputs, match: Match, value: Any, target: str, chosen: Flags | None = None
) -> Inputs:
    name = match.field.name
    opening = inputs.label(name)
    if name not in _COLUMNS and name not in NESTS:
        raise InputError(f"{opening} is a setting of the whole line. Name no product or group.")
    rows, nest = _rows_of(inputs, target, products_too=name in _COLUMNS)
    rows = rows if chosen is None else chosen
    opening += f" for {shortened(target)}" if target else ""
    try:
        if name == "carry":
            words = np.where(rows, read_carry(value), inputs.texts[name]).tolist()
            return replace(inputs, texts={**inputs.texts, name: tuple(words)})
        mark = None if "," in cells.text(value) else "."
        number = read_number(match.field, value, mark, match.scale)
    except cells.Unreadable as fault:
        raise InputError(f"{opening} {fault}") from None
    # The new value stands in no cell, so a message must not name one.
    places = replace(
        inputs.places,
        by_product={key: each for key, each in inputs.places.by_product.items() if key != name},
        by_nest={key: each for key, each in inputs.places.by_nest.items() if key != name},
    )
    if nest is not None and name in NESTS:
        values = inputs.nest_numbers[name].copy()
        values[nest] = number
        return replace(inputs, nest_numbers={**inputs.nest_numbers, name: values}, places=places)
    values = np.where(rows, number, inputs.numbers[name])
    return replace(inputs, numbers={**inputs.numbers, name: values}, places=places)


def _rows_of(inputs: Inputs, target: str, products_too: bool) -> tuple[Flags, int | None]:
    """The products that `target` names, and its index if it is a nest."""
    if not target:
        return np.ones(len(inputs), bool), None
    for spelt in (str, str.casefold):
        named = np.array([spelt(product) == spelt(target) for product in inputs.products])
        if products_too and named.sum() == 1:
            return named, None
        for at, nest in enumerate(inputs.nests):
            if spelt(nest) == spelt(target):
                return inputs.nest == at, at
    kinds = "product or group" if products_too else "group"
    raise InputError(
        f'There is no {kinds} called "{shortened(target)}". Check it against Products.'
    )
