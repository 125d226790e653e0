"""Finding the rows of sales in a grid."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from xl_emh.tables.checks.hints import missing_column
from xl_emh.tables.checks.told import check_told
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.names import NAMES
from xl_emh.tables.layout.pivots import unpivoted, with_levels
from xl_emh.tables.layout.rows import own_rows
from xl_emh.tables.layout.table import Column, Table, find_table, numbered
from xl_emh.tables.sales.reading import of_order
from xl_emh.tables.schema import capacity
from xl_emh.tables.values.calendar import without_times

_REMEDIES = {
    "period": "Add one with the week or date, or head a column of units with each.",
    "price": "Add one with the price, or one headed Takings with the money taken.",
}
_IMPLIED = {"takings": "price", "across": "period"}


def sales_table(grid: Grid, name: str, spared: Collection[str], findings: Findings) -> Table:
    """A row for each line of the table, under every needed column but the `spared`."""
    empty = (
        f"{grid.title(name)} is empty. Give a header row, then a row for each period and product."
    )
    if not (table := find_table(grid, name, capacity.of(name), findings)):
        findings.stop(empty)
    check_told(grid.headers, [table], findings, strict=False)
    if "product" in table.columns:
        table = with_levels(_with_order_details(without_times(table)), findings)
        table = unpivoted(own_rows(table, findings), findings)
    given = {*spared, *(_IMPLIED.get(each, each) for each in table.columns)}
    needed = [key for key, field in NAMES[name].fields.items() if field.needed]
    for key in (missing := [key for key in needed if key not in given]):
        findings.fault(missing_column(table.grid, table.header, name, key, _REMEDIES.get(key, "")))
    if missing or not len(table):
        findings.stop(empty)
    if len(table) > capacity.of(name).rows:
        raise capacity.of(name).refuse(table.title)
    return _named_by_description(_with_stock_apart(table), findings)


def _with_stock_apart(table: Table) -> Table:
    """Stock Qty is a line's single units beside a unit of measure, and otherwise the stock."""
    base = table.columns.get("base_units")
    if (
        not base
        or base.match.spelling != "stockqty"
        or {"measure", "conversion"} & table.columns.keys()
    ):
        return table
    if table.stamps or "stock" in table.columns or base.tidy == table.columns["units"].tidy:
        return table
    stock = replace(base, match=base.match._replace(field=NAMES[table.name].fields["stock"]))
    return table.without("base_units").having({"stock": stock})


def _with_order_details(table: Table) -> Table:
    """A column headed Order may be a quantity, whose values come again from day to day."""
    receipt, period = table.columns.get("receipt"), table.columns.get("period")
    if receipt is None:
        return table
    is_bare = period and receipt.match.spelling == "order"
    days = numbered(receipt.codes, period.codes).max(initial=0) + 1 if period and is_bare else 0
    if len(receipt.raw) < 2 or days > 1.05 * len(receipt.raw):
        return table.leaving("receipt")
    shared = {"period", "day", "store", "buyer", "cancelled_at"} & table.columns.keys()
    return table.having({name: of_order(table, table.columns[name]) for name in shared})


def _named_by_description(table: Table, findings: Findings) -> Table:
    product, description = table.columns["product"], table.columns.get("description")
    if description is None or not (table.stamps or "takings" in table.columns):
        return table
    rows = ~product.filled() & description.filled() & (table.columns["units"].rough() != 0)
    if not rows.any():
        return table
    findings.about(table.title).note(
        f'"{product.match.text}" is blank in {table.row_list(rows)}, '
        f'so "{description.match.text}" names the product there.'
    )
    both = Column.of(product.match, product.position, [*product.tidy, *description.tidy])
    named = both.take(np.where(rows, description.codes + len(product.tidy), product.codes))
    return table.having({"product": named})
