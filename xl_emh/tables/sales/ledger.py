"""Rows of sales as arrays, and adding them up."""

from dataclasses import dataclass, fields, replace

import numpy as np

from xl_emh.model.line import Array, Flags, Index


@dataclass(frozen=True, eq=False)
class Ledger:
    """`entry` is the row of the table that each came from: the first, if several were added up.

    `units` are net of returns, and `sold` is not. NaN stands for a blank.
    """

    entry: Index
    sold: Array
    period: Index
    store: Index
    product: Index
    price: Array
    units: Array
    cost: Array
    customers: Array
    sold_out: Flags
    promotion: Flags
    stock: Array
    on_order: Array
    intake: Array
    returns: Array
    discount: Array
    size: Index
    listed: Flags

    def __len__(self) -> int:
        return len(self.entry)

    def take(self, rows: Index | Flags) -> "Ledger":
        return Ledger(*(getattr(self, field.name)[rows] for field in fields(self)))

    def then(self, other: "Ledger") -> "Ledger":
        pairs = ((getattr(self, each.name), getattr(other, each.name)) for each in fields(self))
        return Ledger(*map(np.concatenate, pairs))

    @property
    def series(self) -> Index:
        """Numbers each product in each store."""
        return numbered(self.store, self.product, self.size)

    @property
    def in_time_order(self) -> Index:
        """The rows of one series after another."""
        return np.lexsort((self.period, self.size, self.product, self.store))


def numbered(*codes: Index | Flags) -> Index:
    """One number from 0 for each combination that occurs."""
    key = np.zeros(len(codes[0]), np.intp)
    for each in codes:
        key = np.unique(key * (each.max(initial=0) + 1) + each, return_inverse=True)[1]
    return key


def firsts(key: Index) -> Index:
    """For each row, the first row with its key."""
    _, first, inverse = np.unique(key, return_index=True, return_inverse=True)
    return first[inverse]


def added_up(ledger: Ledger, time: Index | None = None) -> Ledger:
    """One row for each period, store and product, at the average price and cost of its sales.

    Stock is that of the latest `time`, or else the rows' sum.
    """
    leaders, group = np.unique(
        firsts(numbered(ledger.period, ledger.store, ledger.product, ledger.size)),
        return_inverse=True,
    )
    sold = ledger.sold

    def total(values: Array | Flags) -> Array:
        return np.bincount(group, values, len(leaders)).astype(float)

    def average(values: Array) -> Array:
        known = np.isfinite(values)
        weight = np.where(total(sold * known)[group] > 0, sold, 1.0) * known
        with np.errstate(invalid="ignore"):
            return np.round(total(np.where(known, values, 0) * weight) / total(weight), 9)

    def level(values: Array) -> Array:
        known = np.flatnonzero(np.isfinite(values))
        result = np.full(len(leaders), np.nan)
        if time is None:
            result[group[known]] = total(np.nan_to_num(values))[group[known]]
        else:
            known = known[np.argsort(time[known], kind="stable")]
            result[group[known]] = values[known]
        return result

    return replace(
        ledger.take(leaders),
        sold=total(sold),
        price=average(ledger.price),
        units=np.round(total(ledger.units), 9),
        cost=average(ledger.cost),
        sold_out=total(ledger.sold_out) > 0,
        promotion=average(ledger.promotion.astype(float)) >= 0.5,
        intake=np.where(
            total(np.isfinite(ledger.intake)), total(np.nan_to_num(ledger.intake)), np.nan
        ),
        returns=total(ledger.returns),
        stock=level(ledger.stock),
        on_order=level(ledger.on_order),
    )


def with_returns_netted(ledger: Ledger) -> Ledger:
    """Takes what a period's returns exceed its sales by off the latest sales before them."""
    order = ledger.in_time_order
    units, series = ledger.units[order].tolist(), ledger.series[order].tolist()
    owed = 0.0
    for at in range(len(units) - 1, -1, -1):
        net = units[at] + owed
        units[at] = max(net, 0.0)
        owed = min(net, 0.0) if at and series[at - 1] == series[at] else 0.0
    netted = np.empty(len(units))
    netted[order] = units
    return replace(ledger, units=netted)
