"""Her limits over her groupings: the rows of Limits, and their two short forms."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import cast

import numpy as np
from numpy.typing import NDArray

from xl_emh.errors import InputError
from xl_emh.model.line import Array, Index
from xl_emh.rules.limit import GROUP_BUDGET, STYLE_MINIMUM, Limit, Measure
from xl_emh.tables.findings import Findings
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.line.kept import ProductColumn
from xl_emh.tables.schema.columns import MEASURES
from xl_emh.tables.side.limit_rows import MEASURE_REMEDY, LimitRow
from xl_emh.tables.values import cells
from xl_emh.tables.values.days import read_month
from xl_emh.wording import shortened

Months = NDArray[np.datetime64]


def limits_of(inputs: Inputs) -> tuple[Limit, ...]:
    """Each limit over its own products. Raises one InputError that holds every fault."""
    findings, limits = Findings(), []
    rows = [row for row in inputs.limits if not inputs.is_landing_month(row.by)]
    for part in (*(limits_of_row(inputs, row) for row in rows), _short_forms(inputs)):
        try:
            limits += list(part)
        except InputError as error:
            findings.faults += error.faults
    findings.raise_faults()
    return tuple(limits)


def landing_limits(inputs: Inputs, first: Months, repeat: Months) -> Iterator[Limit]:
    """The limits by landing month, given the month of each product's two orders, or NaT."""
    months = np.unique(np.concatenate([first, repeat]))
    months = months[~np.isnat(months)]
    for row in inputs.limits_landing:
        for month in _months_named(row, months):
            members, repeats = np.flatnonzero(first == month), np.flatnonzero(repeat == month)
            both = np.union1d(members, repeats)
            if limit := _limit(inputs, row, row.by, str(month), both):
                weights = limit.per_unit
                own = None if weights is None else weights[np.isin(both, members)]
                yield replace(limit, members=members, per_unit=own, repeaters=repeats)


def _months_named(row: LimitRow, months: Months) -> list[np.datetime64]:
    """A month in which nothing lands may be named too, as an open-to-buy lists them all."""
    if not row.name:
        return list(months)
    if day := read_month(row.name, months[0].item() if months.size else date.today()):
        return [np.datetime64(day, "M")]
    remedy = "Type a month, such as Aug or Aug 2026."
    raise InputError(f"{row.place}: name {cells.unreadable(row.name, remedy)}")


def limits_of_row(inputs: Inputs, row: LimitRow) -> Iterator[Limit]:
    """One for each value that the row covers."""
    by = inputs.needed_column(row.by, f"{row.place}: by") if row.by else None
    if row.name and by is None:
        raise InputError(
            f'{row.place}: name is "{shortened(row.name)}", but by is blank. '
            "Type in by the header of the column that holds it."
        )
    for name, members in _groupings(inputs, by, row):
        if limit := _limit(inputs, row, by.header if by else "", name, members):
            yield limit


def _limit(inputs: Inputs, row: LimitRow, by: str, name: str, members: Index) -> Limit | None:
    ours = row.measure in MEASURES
    opening = f"{row.place}: measure"
    weights = None if ours else inputs.needed_column(row.measure, opening, MEASURE_REMEDY)
    low, high = (_figure(inputs, row, side, members) for side in ("min", "max"))
    if low > high:
        which = f" for {shortened(name)}" if name else ""
        raise InputError(
            f"{row.place}: the minimum is {low:,.15g}{which}, above the maximum ({high:,.15g}). "
            "Lower the first, or raise the second."
        )
    if not np.isfinite([low, high]).any():
        return None
    return Limit(
        cast(Measure, row.measure if ours else "column"),
        members,
        low,
        high,
        row.if_bought and bool(np.isfinite(low)),
        per_unit=_per_unit(inputs, weights, members, row) if weights else None,
        by=by,
        name=name,
        column=weights.header if weights else "",
        place=row.place,
    )


def _groupings(inputs: Inputs, by: ProductColumn | None, row: LimitRow) -> list[tuple[str, Index]]:
    if by is None:
        return [("", np.arange(len(inputs)))]
    for entry, text in enumerate(by.texts):
        if cells.is_error(text):
            raise InputError(f"{by.at(entry, inputs.products[entry])} {cells.unreadable(text, '')}")
    if row.name:
        members = inputs.needed_members(by, row.name, f"{row.place}: name")
        return [(by.texts[members[0]], members)]
    return [(name, members) for name, members in _each_value(by) if name]


def _each_value(column: ProductColumn) -> Iterator[tuple[str, Index]]:
    names, codes = column.groups
    order = np.argsort(codes, kind="stable")
    return zip(names, np.split(order, np.bincount(codes).cumsum()[:-1]), strict=True)


def _figure(inputs: Inputs, row: LimitRow, side: str, members: Index) -> float:
    typed, unset = getattr(row, side), -np.inf if side == "min" else np.inf
    if not isinstance(typed, str):
        return unset if typed is None else float(typed)
    remedy = "Type a number, or the header of a column of Products that gives it."
    column = inputs.needed_column(typed, f"{row.place}: {side}", remedy)
    value = _agreed(inputs, column, members, f"{row.place} takes one {side} for them")
    field = MEASURES.get(row.measure)
    if field and not np.isnan(value) and not field.admits(value):
        entry = members[column.numbers[members] == value][0]
        raise InputError(
            f"{column.at(entry, inputs.products[entry])} is {value:g}, and is the {side} of "
            f"{row.place}. Type {field.allowed}."
        )
    return unset if np.isnan(value) else value


def _agreed(inputs: Inputs, column: ProductColumn, members: Index, why: str) -> float:
    """The one number that these products give, where a blank agrees with any."""
    values = _numbers(inputs, column, members)
    given = members[~np.isnan(values)]
    for entry in given[column.numbers[given] != column.numbers[given[:1]]][:1]:
        raise InputError(
            f"{column.at(entry, inputs.products[entry])} is {column.numbers[entry]:,.15g}, but "
            f"{shortened(inputs.products[given[0]])} has {column.numbers[given[0]]:,.15g}, and "
            f"{why}. Make them agree, or keep one."
        )
    return float(column.numbers[given[0]]) if given.size else np.nan


def _numbers(inputs: Inputs, column: ProductColumn, members: Index) -> Array:
    values = column.numbers[members]
    for entry in members[np.isinf(values) & ~inputs.never[members]][:1]:
        fault = cells.unreadable(column.texts[entry], "Type a number: a limit uses it.")
        raise InputError(f"{column.at(entry, inputs.products[entry])} {fault}")
    return np.where(np.isinf(values), np.nan, values)


def _per_unit(inputs: Inputs, column: ProductColumn, members: Index, row: LimitRow) -> Array:
    values = _numbers(inputs, column, members)
    for entry in members[np.isnan(values) & ~inputs.never[members]][:1]:
        raise InputError(
            f"{column.at(entry, inputs.products[entry])} is blank, but {row.place} adds it up. "
            "Type a number, or 0."
        )
    return np.nan_to_num(values)


def _short_forms(inputs: Inputs) -> Iterator[Limit]:
    budgets, by = inputs.nest_numbers["budget"], inputs.label("nest")
    for nest in np.flatnonzero(np.isfinite(budgets)).tolist():
        members, name = np.flatnonzero(inputs.nest == nest), inputs.nests[nest]
        yield Limit("spend", members, high=budgets[nest], by=by, name=name, place=GROUP_BUDGET)
    if not (inputs.numbers["style_min_order"] > 0).any():
        return
    least = inputs.needed_column("style_min_order", "Products")
    styles = inputs.needed_column("style", "Products")
    for style, colours in _each_value(styles):
        # A product with no style is a style of its own.
        for members in [colours] if style else colours[:, None]:
            low = _agreed(inputs, least, members, "they are one style")
            limit = Limit("units", members, low, if_bought=True, place=STYLE_MINIMUM)
            if low > 0:
                name = style or inputs.products[members[0]]
                yield replace(limit, by=inputs.label("style" if style else "product"), name=name)
