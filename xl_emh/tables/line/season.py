"""Adding her season to a line list: Weeks, Stores, and the columns that go with them."""

from dataclasses import replace
from functools import partial

import numpy as np

from xl_emh.model.line import Array
from xl_emh.tables.findings import Findings
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.line.kept import ProductColumn
from xl_emh.tables.schema.columns import FOR_SEASON
from xl_emh.tables.side.stores import carried_in, read_stores
from xl_emh.tables.side.weeks import WEEK, read_calendar
from xl_emh.tables.values import cells
from xl_emh.tables.values.days import read_date


def with_season(inputs: Inputs, findings: Findings, marks: set[str], stores_given: bool) -> Inputs:
    """A sheet or a column of hers may bear one of these names and mean something else, so its
    fault stops only a plan that depends on it."""
    if grid := inputs.unread.get("Weeks"):
        shares, discounts, every_week = read_calendar(grid, inputs.nests, findings, marks)
        if shares is None and discounts is not None and every_week and not inputs.season_length:
            shares = np.full(discounts.shape, 1 / discounts.shape[1])
        inputs = replace(inputs, weeks=shares, promotions=discounts)
    if grid := inputs.unread.get("Stores"):
        grades = inputs.kept("grades")
        needed = bool(stores_given or grades or inputs.kept("display_min"))
        if stores := findings.if_sound(partial(read_stores, grid, findings), needed, "Stores"):
            carried = carried_in(stores, grades, inputs.products, findings)
            inputs = replace(inputs, stores=stores, carried_in=carried)
    uses = {
        "delivery_week": inputs.limits_landing,
        "display_min": inputs.stores,
        "cancel_weeks": (),
    }
    numbers = {
        name: findings.if_sound(partial(_numbers, inputs, column, name, findings), bool(use))
        for name, use in uses.items()
        if (column := inputs.kept(name)) and (use or name != "display_min")
    }
    return replace(
        inputs, kept_numbers={n: each for n, each in numbers.items() if each is not None}
    )


def _numbers(inputs: Inputs, column: ProductColumn, name: str, findings: Findings) -> Array:
    values, field = column.numbers, FOR_SEASON[name]
    remedy = f"Type {field.allowed}."
    if name == "delivery_week":
        values = np.array([_week(inputs, *cell) for cell in zip(column.texts, values, strict=True)])
        remedy = f"Type a week of the season, or a date if you give {inputs.label('season_start')}."
    with np.errstate(invalid="ignore"):
        wrong = ~np.isnan(values) & ~field.admits(values)
    findings.fault_each(
        wrong & ~inputs.never,
        lambda j: f"{column.at(j, inputs.products[j])} {cells.unreadable(column.texts[j], remedy)}",
    )
    return np.where(wrong, np.nan, values)


def _week(inputs: Inputs, text: str, number: float) -> float:
    """A date before the season is in time for week 1."""
    start = inputs.setting("season_start")
    if start and (day := read_date(text)):
        number = max((day - start).days // 7 + 1, 1)
    elif found := WEEK.fullmatch(text):
        number = int(found[1])
    return np.inf if number > (inputs.season_length or np.inf) else number
