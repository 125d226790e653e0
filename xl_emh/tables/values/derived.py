"""A price or a cost for one unit, where an export gives the amount for all of a row's units."""

from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.tables.checks.hints import how_to_tell
from xl_emh.tables.exports.headers import TOTALS
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.names import NAMES, SALES, Match, Rank
from xl_emh.tables.layout.table import Column, Table
from xl_emh.tables.schema.fields import SMALLEST
from xl_emh.tables.values.numbers import UNREAD, NumberReader

_USUAL_COST = (0.08, 1.0)  # as a share of the price
_UNLIKELY = 100  # to one, for each of two columns


def with_unit_amounts(table: Table, findings: Findings) -> Table:
    """The table with `price` and `cost` for one unit. In sales, a refund's is below 0."""
    for name, total in TOTALS.items():
        column = table.columns.get(total)
        if "units" in table.columns and column:
            _check_total(table, name, column, findings)
            table = _divided(table, name, column, findings)
            findings.warn(f'{table.title}: {name} is "{column.match.text}" over the units.')
        elif "units" in table.columns and _is_total(table, name):
            column = table.columns[name]
            table = _divided(table, name, column, findings)
            findings.warn(
                f'{table.title}: "{column.match.text}" grows with the units, so it was read as the '
                f"{name} of them all, and divided by them. If it is for one unit, set headers to "
                f'"{name} = {column.match.text}".'
            )
    return table.without(*TOTALS.values())


def _check_total(table: Table, name: str, column: Column, findings: Findings) -> None:
    """A column headed Amount or Total may be the price itself, or the whole order's."""
    votes = _follows_units(table, column)
    if table.name in SALES and not column.match.told and len(votes) >= 10 and votes.mean() < 0.5:
        header = column.match.text
        findings.fault(
            f'{table.title}: "{header}" does not grow with the units, as it would for them all. '
            f"If it is for one unit, {how_to_tell(name, header)}; if not, "
            f"{how_to_tell(TOTALS[name], header)}."
        )


def _divided(table: Table, name: str, column: Column, findings: Findings) -> Table:
    field = NAMES[table.name].fields[name]
    signed = replace(column, match=column.match._replace(field=replace(field, low=None)))
    reader = NumberReader(replace(table, columns=table.columns | {name: signed}), findings)
    amount, units = reader.read(name, set()), reader.read("units", set())
    known = np.isfinite(amount) & np.isfinite(units)
    known &= abs(units) >= SMALLEST
    each = np.divide(amount, abs(units), out=np.full(len(table), np.nan), where=known)
    values, codes = np.unique(np.round(each, 10), return_inverse=True)
    raw = [None if np.isnan(value) else value for value in values.tolist()]
    if table.name not in SALES and (UNREAD in amount or UNREAD in units):
        findings.raise_faults()  # or each such row would also be said to have no price
    match = Match(
        field, Rank.EXACT, column.match.text, currency=column.match.currency, derived=True
    )
    derived = replace(
        Column.of(match, column.position, raw).take(codes), positions=column.positions
    )
    return replace(table, columns=table.columns | {name: derived})


def _is_total(table: Table, name: str) -> bool:
    column = table.columns.get(name)
    if column is None or column.match.told or column.match.pivot in ("average", "avg", "mean"):
        return False
    amount, units = abs(column.rough()), abs(table.columns["units"].rough())
    rows = np.flatnonzero((amount > 0) & (units > 0))
    if table.name in SALES:
        if column.match.text.casefold() == "item-price":  # Amazon's name for a line's total
            return True
        votes = _follows_units(table, column)
        if len(votes) >= 3:
            return bool(votes.mean() >= 0.8)
    elif _has_twin_for_one(table, amount, units) or (name == "price" and _both_divide(table)):
        return True
    other = table.columns.get("price" if name == "cost" else "cost")
    rows = rows[(units[rows] >= 2) & (other.rough()[rows] > 0)] if other else rows[:0]
    if other is None or len(rows) < 2:
        return False
    price, cost = (other.rough(), amount) if name == "cost" else (amount, other.rough())
    share = cost[rows] / price[rows]
    for_one = share / units[rows] if name == "cost" else share * units[rows]
    # A price in cents beside a cost in dollars is as far off, but alike in every row.
    steadier = np.std(np.log(for_one)) <= np.std(np.log(share))
    return bool(steadier and _usual(for_one) >= 0.9 and _usual(share) <= 0.1)


def _has_twin_for_one(table: Table, amount: Array, units: Array) -> bool:
    """Whether a column that is not read holds this amount over the units."""
    rows = (amount > 0) & (units > 1)
    twins = (table.column_at(at).rough()[rows] for at in table.unread())
    each = amount[rows] / units[rows]
    return len(set(each)) > 2 and any(np.allclose(twin, each, rtol=1e-3, atol=0) for twin in twins)


def _both_divide(table: Table) -> bool:
    """Whether the price and the cost are whole cents times the units, as chance would not do."""
    if "cost" not in table.columns:
        return False
    units, *amounts = (table.columns[name].rough() for name in ("units", "price", "cost"))
    rows = (units > 1) & (units % 1 == 0) & (amounts[1] > 0)
    cents = 100 * np.array(amounts)[:, rows] / units[rows]
    if not ((cents >= 10) & (abs(cents - cents.round()) < 1e-6)).all():
        return False
    # Any round amount divides by 2 and by 5.
    whole = np.unique(units[rows]).astype(np.int64)
    return bool(np.log(whole // np.gcd(whole, 10**18)).sum() >= np.log(_UNLIKELY))


def _usual(share: Array) -> float:
    return float(np.mean((_USUAL_COST[0] <= share) & (share <= _USUAL_COST[1])))


def _follows_units(table: Table, column: Column) -> Flags:
    """For each two rows of one product with other units: does the amount change as they do?"""
    amount, units = abs(column.rough()), abs(table.columns["units"].rough())
    product = table.columns["product"].codes
    rows = np.flatnonzero((amount > 0) & (units > 0))
    rows = rows[np.argsort(product[rows], kind="stable")]
    change, growth = (np.diff(np.log(values[rows])) for values in (amount, units))
    telling = (np.diff(product[rows]) == 0) & (abs(growth) > 0.1)
    return (abs(change - growth) < abs(change))[telling]
