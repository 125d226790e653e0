"""Sales, from any source: a long table by period, store and product."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from xl_emh.model.line import Index
from xl_emh.tables.checks import sales as checks
from xl_emh.tables.column import Column
from xl_emh.tables.sales import cleaning, days, gaps
from xl_emh.tables.sales.ledger import Ledger
from xl_emh.tables.sales.steps import Sales
from xl_emh.tables.statement import how_to_tell
from xl_emh.tables.table import Table
from xl_emh.tables.values.labels import check_labels, grouped
from xl_emh.wording import named

Settings = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class History(Ledger):
    """One row for each period, store and product, in the order of the source.

    `periods` are in time order. `nest`, `descriptions` and her own columns, the `attributes`, are
    by product. Units are at least 0. `customers` is the same throughout a store and period.
    `headers` has her header for each of our columns that she gave.
    """

    nests: tuple[str, ...]
    nest: Index
    descriptions: tuple[str, ...]
    attributes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    statement: tuple[str, ...] = ()

    def season_weeks(self, start: date | None) -> Index:
        """Each period's week of the season, from 1. `start` is a date in week 1."""
        if start is None:
            return np.arange(len(self.periods)) + 1
        return days.season_weeks(self, self.headers.get("period", ""), start)

    def id_hint(self, products: tuple[str, ...], table: str = "History") -> str:
        """The end of a message that no id is one of `products`, if another column holds those."""
        for header, values in self.attributes.items():
            if set(values) & set(products):
                return f' "{header}" holds them: {how_to_tell(f"{table} product", header)}.'
        return ""


def read_history(source: Any, settings: Settings | None = None) -> History:
    """Sales for a fit: every row has a price, and a period on sale with no sale has its row.

    `source` is a Grid, a list of rows, a DataFrame or a path.
    """
    sales = Sales(source, "History", settings or {}, is_for_fit=True)
    reading = sales.reading
    sales.step("Products with no price", cleaning.without_unpriced(sales.ledger, reading))
    sales.ledger = gaps.with_zeros(sales.ledger.without_idle("period"), reading)
    reading.say.warn(*checks.long_periods(reading, sales.ledger))
    return _history(sales)


def read_actuals(source: Any, settings: Settings | None = None) -> History:
    """This season's sales so far, by week. A missing row stays missing."""
    sales = Sales(source, "Actuals", {**(settings or {}), "period_length": "week"})
    say, periods = sales.reading.say, sales.ledger.periods
    say.fault(*checks.not_weekly(sales.reading.table, periods))
    say.raise_faults()
    if gap := checks.first_gap(periods, 0):
        say.warn(f"{gap} Add them if anything sold, or sales will seem behind plan.")
    sales.ledger = gaps.with_empty_periods(sales.ledger, gaps.LONGEST_LULL)
    return _history(sales)


def read_sales(
    source: Any, settings: Settings | None = None, name: str = "History", by_size: bool = False
) -> History:
    """Her rows as they are: none is filled in, and neither a period nor a price is needed."""
    return _history(Sales(source, name, settings or {}, ("period", "price"), by_size))


def _history(sales: Sales) -> History:
    table = sales.reading.table
    ledger = sales.ledger.without_idle("store", "product", "size")
    groups = _latest(_groups(table), table, ledger)
    nests = {name: at for at, name in enumerate(dict.fromkeys(groups))}
    labels = table.among("style", "status", "currency")
    own = [each for each in table.others + labels if table.is_attribute(each) and each.example]
    attributes = {column.header: _latest(column, table, ledger) for column in own}
    table.say.raise_faults()
    return History(
        **vars(ledger),
        nests=tuple(nests),
        nest=np.array([nests[name] for name in groups], np.intp),
        descriptions=_latest(table["description"], table, ledger),
        attributes=attributes,
        headers={name: column.header for name, column in table.columns.items()},
        warnings=table.say.unique_warnings(),
        statement=sales.statement(ledger, attributes),
    )


def _latest(column: Column, table: Table, ledger: Ledger) -> tuple[str, ...]:
    """Each product's latest filled cell, or ""."""
    if not column.example:
        return ("",) * len(ledger.products)
    when = np.zeros(len(table), np.intp)
    when[ledger.entry[ledger.listed]] = ledger.period[ledger.listed] + 1
    rows = np.flatnonzero(column.filled())
    rows = rows[np.argsort(when[rows], kind="stable")]
    product = table["product"]
    last = np.full(len(product.raw), -1)
    last[product.codes[rows]] = rows
    texts = {product.text(row): column.text(row) for row in last[last >= 0].tolist()}
    return tuple(texts.get(name, "") for name in ledger.products)


def _groups(table: Table) -> Column:
    """The column of groups, with each in one spelling."""
    check_labels(table, "nest")
    names, codes = grouped(table, "nest")
    column = replace(table["nest"], raw=list(names), codes=codes)
    if (moved := table.varies(column)).any():
        product = table["product"]
        which = named(product.tidy, np.unique(product.codes[moved]), 8)
        table.say.warn(f"the group of {which} changes, and the latest was used.")
    return column
