"""Finding the rows of sales in a grid."""

from xl_emh.tables.checks.hints import missing_column
from xl_emh.tables.checks.told import check_told
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.names import NAMES
from xl_emh.tables.layout.pivots import unpivoted, with_levels
from xl_emh.tables.layout.rows import own_rows
from xl_emh.tables.layout.table import Table, find_table
from xl_emh.tables.sales import lines
from xl_emh.tables.schema import capacity
from xl_emh.tables.values.calendar import with_one_period, without_times
from xl_emh.tables.values.derived import with_unit_amounts
from xl_emh.tables.values.labels import check_labels

_REMEDIES = {
    "period": "Add one with the week or date, or head a column of units with each.",
    "price": "Add one with the price, or one named takings with the money taken.",
}


def sales_table(grid: Grid, name: str, findings: Findings, raw: bool = False) -> Table:
    """The rows of sales, each with one period, and a price and a cost for one unit."""
    empty = (
        f"{grid.title(name)} is empty. Give a header row, then a row for each period and product."
    )
    if (table := find_table(grid, name, capacity.of(name), findings)) is None:
        findings.stop(empty)
    check_told(grid.headers, [table], findings, strict=False)
    if "product" in table.columns:
        table = with_levels(lines.with_order_details(without_times(table)), findings)
        table = unpivoted(own_rows(table, findings), findings)
    implied = {"takings": "price", "across": "period"}
    given = {implied.get(each, each) for each in table.columns}
    given |= {"period", "price"} if raw else set()
    missing = [
        key for key, field in NAMES[name].fields.items() if field.needed and key not in given
    ]
    for key in missing:
        findings.fault(missing_column(table.grid, table.header, name, key, _REMEDIES.get(key, "")))
    if missing or not len(table := lines.sales_only(table, findings)):
        findings.stop(empty)
    if len(table) > capacity.of(name).rows:
        raise capacity.of(name).refuse(table.title)
    check_labels(table, "product", findings, needed=True)
    table = with_one_period(table, findings) if "period" in table.columns else table
    return with_unit_amounts(table, findings)
