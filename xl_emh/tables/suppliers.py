"""Suppliers: what she wants at the head of each order."""

from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.kept import own_columns
from xl_emh.tables.side_table import side_table
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import check_labels, check_unique, group_key

Details = dict[str, str | float]


def read_suppliers(grid: Grid, findings: Findings) -> dict[str, Details]:
    """Each supplier's filled cells, under her own headers."""
    if (table := side_table(grid, "Suppliers", findings)) is None:
        return {}
    names = table.columns["supplier"].texts()
    check_labels(table, "supplier", findings, needed=True)
    check_unique(table, list(map(group_key, names)), findings)
    details: dict[str, Details] = {name: {} for name in names}
    for header, column in own_columns(table, set()).items():
        for entry, (name, cell) in enumerate(zip(names, column.shown, strict=True)):
            if cells.is_error(text := column.texts[entry]):
                findings.fault(f"{column.at(entry, name)} {cells.unreadable(text, '')}")
            elif cell is not None:
                details[name][header] = cell
    return details
