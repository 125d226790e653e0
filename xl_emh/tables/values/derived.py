"""A price or a cost for one unit, where an export gives the amount for all of a row's units.

Only a header or an identity across the rows shows that. What is merely likely is asked about.
"""

import numpy as np

from xl_emh.model.line import Array
from xl_emh.tables.column import Column
from xl_emh.tables.exports.headers import TOTALS
from xl_emh.tables.schema.fields import SMALLEST
from xl_emh.tables.schema.names import Rank
from xl_emh.tables.statement import how_to_tell
from xl_emh.tables.table import Table
from xl_emh.tables.values.figures import read_numbers
from xl_emh.tables.values.numbers import UNREAD

_USUAL_COST = (0.08, 1.0)  # as a share of the price
_UNLIKELY, _NO_CHANCE = np.log([1e4, 1e6])  # odds to one
_FEWEST_PAIRS = 10
_OTHER = {"price": "cost", "cost": "price"}


def with_unit_amounts(table: Table) -> Table:
    """The table with `price` and `cost` for one unit. In sales, a refund's is below 0."""
    for name, total in TOTALS.items() if "units" in table else ():
        column = table.get(name)
        if total in table and (column is None or _is_replaced(column, table[total])):
            _check_total(table, name)
            table = _divided(table, name, total)
        elif column and not column.match.told and column.match.pivot in ("", "sum"):
            if _is_total(table, name):
                table = _divided(table, name, name)
            else:
                _check_for_one(table, name)
    return table if table.is_sales else table.without(*TOTALS.values())


def _is_replaced(column: Column, total: Column) -> bool:
    return not column.filled().any() or total.match.told > column.match.told


def _divided(table: Table, name: str, total: str) -> Table:
    column, field = table[total], table.names.fields[name]
    amount, units = (read_numbers(table, each, signed=True) for each in (total, "units"))
    if not table.is_sales and (UNREAD in amount or UNREAD in units):
        table.say.raise_faults()  # or each such row would also be said to have no price
    known = np.isfinite(amount) & np.isfinite(units) & (abs(units) >= SMALLEST)
    each = np.divide(amount, abs(units), out=np.full(len(table), np.nan), where=known)
    values, codes = np.unique(np.round(each, 10), return_inverse=True)
    raw = [None if np.isnan(value) else value for value in values.tolist()]
    match = column.match._replace(field=field, rank=Rank.EXACT, scale=1.0, derived=True)
    table.say.note(f'the {name} of one unit is "{match.text}" divided by the units.')
    return table.having({name: Column(match, column.position, raw, codes, (), column.positions)})


def _is_total(table: Table, name: str) -> bool:
    """Whether every amount is the units times a steady price, another column, or a usual one."""
    column = table[name]
    if table.is_sales:
        change, growth = _changes(table, column)
        steady = abs(change - growth) < 1e-3
        is_amazons = column.header.casefold() == "item-price"
        return is_amazons or steady.sum() >= max(3, len(steady) / 3)
    if _may_change(table, name) and _is_odd(table, name) and _odds(table, name) >= _NO_CHANCE:
        return True
    amount, units = abs(column.rough()), abs(table["units"].rough())
    rows = (amount > 0) & (units > 1)
    each = amount[rows] / units[rows]
    twins = (other.rough()[rows] for other in table.others)
    return len(set(each)) > 2 and any(np.allclose(twin, each, rtol=1e-3, atol=0) for twin in twins)


def _changes(table: Table, column: Column) -> tuple[Array, Array]:
    """Between two rows of one product with other units: the log changes in amount and in units."""
    amount, units = abs(column.rough()), abs(table["units"].rough())
    product = table["product"].codes
    rows = np.flatnonzero((amount > 0) & (units > 0))
    rows = rows[np.argsort(product[rows], kind="stable")]
    change, growth = (np.diff(np.log(values[rows])) for values in (amount, units))
    telling = (np.diff(product[rows]) == 0) & (abs(growth) > 0.1)
    return change[telling], growth[telling]


def _follows_units(table: Table, column: Column) -> float:
    """How often the amount moves as the units do. NaN where too few rows tell."""
    change, growth = _changes(table, column)
    follows = abs(change - growth) < abs(change)
    return float(follows.mean()) if len(follows) >= _FEWEST_PAIRS else np.nan


def _question(name: str, header: str, doubt: str) -> str:
    return (
        f'"{header}" {doubt}. If it is for one unit, {how_to_tell(name, header)}. If it is for all '
        f"of a row's units, {how_to_tell(TOTALS[name], header)}."
    )


def _check_total(table: Table, name: str) -> None:
    """A column headed Amount or Total may be the price itself, or the whole order's."""
    column = table[TOTALS[name]]
    if table.is_sales and not column.match.told and _follows_units(table, column) < 0.5:
        table.say.fault(_question(name, column.header, "does not grow with the units"))


def _check_for_one(table: Table, name: str) -> None:
    column = table[name]
    if table.is_sales:
        is_likely = _follows_units(table, column) >= 0.8
    else:
        odds = _odds(table, name)
        is_likely = odds > 0 and odds + _odds(table, _OTHER[name]) >= _UNLIKELY
    question = _question(name, column.header, "looks like the amount for all the units")
    if is_likely and _may_change(table, name):
        table.say.fault(question)
    elif is_likely or _is_odd(table, name):
        table.say.warn(f"{question} It was read as for one unit.")


def _may_change(table: Table, name: str) -> bool:
    """Under our own header a column stands as it is, unless no cost is below its price."""
    if table[name].match.rank > Rank.EXACT:
        return True
    share, _ = _cost_shares(table)
    return name == "cost" and len(share) > 0 and bool((share > 1).all())


def _cost_shares(table: Table) -> tuple[Array, Array]:
    """Cost over price, and the units, in the rows that have several."""
    price, cost, units = (table[name].rough() for name in ("price", "cost", "units"))
    rows = (price > 0) & (cost > 0) & (units > 1)
    return cost[rows] / price[rows], units[rows]


def _is_odd(table: Table, name: str) -> bool:
    """Whether margins are unusual, and would be usual if `name` were for all the units."""
    share, units = _cost_shares(table)
    for_one = share / units if name == "cost" else share * units
    return len(share) > 1 and _usual(share) <= 0.1 and _usual(for_one) >= 0.9


def _odds(table: Table, name: str) -> float:
    """The log odds against each amount being whole cents times its units, or 0 if one is not."""
    amount, units = table[name].rough(), table["units"].rough()
    rows = (amount > 0) & (units > 1)
    cents, units = 100 * amount[rows] / units[rows], units[rows]
    if not ((cents >= 10) & (abs(cents - cents.round()) < 1e-6) & (units % 1 == 0)).all():
        return 0.0
    # Any round amount divides by 2 and by 5.
    whole = np.unique(units).astype(np.int64)
    return float(np.log(whole // np.gcd(whole, 10**18)).sum())


def _usual(share: Array) -> float:
    return float(np.mean((_USUAL_COST[0] <= share) & (share <= _USUAL_COST[1])))
