"""Suppliers: what she wants at the head of each order."""

from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.line.kept import ProductColumn, own_columns
from xl_emh.tables.side.rows import side_table
from xl_emh.tables.values import cells


def read_suppliers(
    grid: Grid, findings: Findings
) -> tuple[tuple[str, ...], dict[str, ProductColumn]]:
    """The supplier of each row, and her other columns by header. A supplier may have several."""
    if (table := side_table(grid, "Suppliers", findings)) is None:
        return (), {}
    names = table["supplier"].texts()
    columns = own_columns(table, set())
    for column in columns.values():
        for entry, text in enumerate(column.texts):
            if cells.is_error(text):
                findings.fault(f"{column.at(entry, names[entry])} {cells.unreadable(text, '')}")
    return names, columns
