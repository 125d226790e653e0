"""Finding the rows of sales in a grid."""

from collections.abc import Collection

import numpy as np

from xl_emh.tables.checks.hints import missing_column
from xl_emh.tables.checks.told import check_told
from xl_emh.tables.column import Column, numbered
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.find import find_table
from xl_emh.tables.layout.pivots import unpivoted, with_levels
from xl_emh.tables.layout.rows import own_rows
from xl_emh.tables.sales.reading import of_order
from xl_emh.tables.schema import capacity
from xl_emh.tables.table import Table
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
    if not (table := find_table(grid, name, findings)):
        findings.stop(empty)
    check_told(grid.headers, [table], strict=False)
    if "product" in table:
        table = with_levels(_with_order_details(without_times(table)))
        table = unpivoted(own_rows(table))
    given = {*spared, *(_IMPLIED.get(each, each) for each in table.columns)}
    needed = [key for key, field in table.names.fields.items() if field.needed]
    for key in (missing := [key for key in needed if key not in given]):
        table.say.fault(missing_column(table, key, _REMEDIES.get(key, "")))
    if missing or not len(table):
        findings.stop(empty)
    if len(table) > capacity.of(name).rows:
        raise capacity.of(name).refuse(table.title)
    return _named_by_description(_with_stock_apart(table))


def _with_stock_apart(table: Table) -> Table:
    """Stock Qty is a line's single units beside a unit of measure, and otherwise the stock."""
    base = table["base_units"]
    if base.match.spelling != "stockqty" or table.among("measure", "conversion", "stock"):
        return table
    if table.stamps or base.tidy == table["units"].tidy:
        return table
    return table.without("base_units").having({"stock": base.taken_as(table.names.fields["stock"])})


def _with_order_details(table: Table) -> Table:
    """A column headed Order may be a quantity, whose values come again from day to day."""
    receipt, period = table.get("receipt"), table.get("period")
    if receipt is None:
        return table
    is_bare = period and receipt.match.spelling == "order"
    days = numbered(receipt.codes, period.codes).max(initial=0) + 1 if period and is_bare else 0
    is_worded = len(receipt.raw) < 20 and not any(map(str.isdigit, "".join(receipt.tidy)))
    if len(receipt.raw) < 2 or is_worded or days > 1.05 * len(receipt.raw):
        return table.without("receipt")
    shared = {"period", "day", "store", "buyer", "cancelled_at"} & table.columns.keys()
    return table.having({name: of_order(table, table[name]) for name in shared})


def _named_by_description(table: Table) -> Table:
    product, description = table["product"], table.get("description")
    if description is None or not (table.stamps or "takings" in table):
        return table
    rows = ~product.filled() & description.filled() & (table["units"].rough() != 0)
    if not rows.any():
        return table
    table.say.note(
        f'"{product.header}" is blank in {table.row_list(rows)}, '
        f'so "{description.header}" names the product there.'
    )
    both = Column.of(product.match, product.position, [*product.tidy, *description.tidy])
    named = both.take(np.where(rows, description.codes + len(product.tidy), product.codes))
    return table.having({"product": named})
