"""Rows of sales as arrays, and adding them up."""

from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any, Self

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.column import numbered
from xl_emh.tables.statement import Total

_LABELS = {"period": "periods", "store": "stores", "product": "products", "size": "sizes"}


@dataclass(frozen=True, eq=False)
class Ledger:
    """`period`, `store`, `product` and `size` index the labels; with no such column there is "".

    `price` is what was paid for a unit, and `discount` the share that had come off. `sold` is
    before `returns`, and `units` is less those that were lines of the table. NaN is a blank.
    `entry` is the first row of the table that each came from, and `listed` False if none did.
    """

    periods: tuple[str, ...]
    stores: tuple[str, ...]
    products: tuple[str, ...]
    sizes: tuple[str, ...]
    period: Index
    store: Index
    product: Index
    size: Index
    price: Array
    discount: Array
    cost: Array
    units: Array
    sold: Array
    returns: Array
    customers: Array
    sold_out: Flags
    promotion: Flags
    stock: Array
    on_order: Array
    intake: Array
    entry: Index
    listed: Flags

    def __len__(self) -> int:
        return len(self.units)

    @property
    def dates(self) -> tuple[date, ...]:
        """The periods, if they are dates."""
        try:
            dates = tuple(map(date.fromisoformat, self.periods))
        except ValueError:
            return ()
        return dates if tuple(map(str, dates)) == self.periods else ()

    @property
    def days(self) -> Index:
        return np.array([day.toordinal() for day in self.dates], np.intp)

    @property
    def series(self) -> Index:
        """Numbers each product and size in each store."""
        return numbered(self.store, self.product, self.size)

    @property
    def in_time_order(self) -> Index:
        """The rows of one series after another."""
        return np.lexsort((self.period, self.size, self.product, self.store))

    @property
    def total(self) -> Total:
        return Total(float(self.units.sum()), float(np.nansum(self.units * self.price)))

    def take(self, rows: Index | Flags) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in _BY_ROW})

    def then(self, other: "Ledger") -> Self:
        joined: dict[str, Any] = {
            name: np.append(getattr(self, name), getattr(other, name)) for name in _BY_ROW
        }
        return replace(self, **joined)

    def without_idle(self, *names: str) -> Self:
        """Without the labels of those names that no row is left for."""
        for name in names:
            used, index = np.unique(getattr(self, name), return_inverse=True)
            labels = tuple(getattr(self, _LABELS[name])[at] for at in used)
            fewer: dict[str, Any] = {name: index, _LABELS[name]: labels}
            self = replace(self, **fewer)
        return self


_BY_ROW = [each.name for each in fields(Ledger) if each.name not in _LABELS.values()]


def firsts(key: Index) -> Index:
    """For each row, the first row with its key, which counts from 0."""
    first = np.zeros(key.max(initial=0) + 1, np.intp)
    first[key[::-1]] = np.arange(len(key))[::-1]
    return first[key]


def most_by(group: Index, values: Array) -> Array:
    """For each row, the largest value in its group, blanks aside."""
    most = np.full(group.max(initial=0) + 1, np.nan)
    np.fmax.at(most, group, values)
    return most[group]


def added_up(ledger: Ledger, time: Index | None = None) -> Ledger:
    """One row for each period and series, at the average price and cost of its sales.

    Stock is that of the latest `time`, or else the rows' sum.
    """
    key = numbered(ledger.period, ledger.store, ledger.product, ledger.size)
    leaders, group = np.unique(firsts(key), return_inverse=True)

    def total(values: Array | Flags) -> Array:
        return np.bincount(group, values, len(leaders)).astype(float)

    def flow(values: Array) -> Array:
        return np.where(total(np.isfinite(values)) > 0, total(np.nan_to_num(values)), np.nan)

    def average(values: Array) -> Array:
        known = np.isfinite(values)
        weight = np.where(total(ledger.sold * known)[group] > 0, ledger.sold, 1.0) * known
        with np.errstate(invalid="ignore"):
            return np.round(total(np.where(known, values, 0) * weight) / total(weight), 9)

    def level(values: Array) -> Array:
        if time is None:
            return flow(values)
        known = np.flatnonzero(np.isfinite(values))
        known = known[np.argsort(time[known], kind="stable")]
        latest = np.full(len(leaders), np.nan)
        latest[group[known]] = values[known]
        return latest

    return replace(
        ledger.take(leaders),
        price=average(ledger.price),
        discount=average(ledger.discount),
        cost=average(ledger.cost),
        units=np.round(total(ledger.units), 9),
        sold=total(ledger.sold),
        returns=flow(ledger.returns),
        sold_out=total(ledger.sold_out) > 0,
        promotion=average(ledger.promotion.astype(float)) >= 0.5,
        stock=level(ledger.stock),
        on_order=level(ledger.on_order),
        intake=flow(ledger.intake),
    )
