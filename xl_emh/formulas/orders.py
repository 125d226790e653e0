"""EMH_ORDERS: the plan by supplier and size."""

from collections.abc import Sequence
from typing import Any

from xl_emh.formulas.arguments import filled_cells, one_cell
from xl_emh.formulas.declaration import TABLES, Argument, Formula
from xl_emh.formulas.plan import product_table
from xl_emh.formulas.solved import optional_table, plan_of
from xl_emh.suppliers.book import ORDER_FIGURES, order_book
from xl_emh.tables.values import cells

# This never changes: one more column would shift or block a spill in a saved workbook.
DEFAULT_ORDERS = "supplier, product, description, size, order, supplier_cost, supplier_value"


def _orders(*arguments: Any) -> Sequence[Sequence[Any]]:
    *tables, sizes, supplier, columns = arguments
    plan, asked = plan_of(*tables), filled_cells(columns)
    book = order_book(plan, optional_table(sizes))
    if [cells.text(cell).casefold() for cell in asked] == ["summary"]:
        return [[note] for note in book.notes]
    products, figures = book.rows(cells.text(one_cell(supplier, "supplier")))
    labels = {name: figure.label for name, figure in ORDER_FIGURES.items()}
    return product_table(figures, labels, asked or DEFAULT_ORDERS, plan.case.inputs, products)


FORMULAS = [
    Formula(
        "EMH_ORDERS",
        "The first orders by supplier: a row for each product and size, in whole packs.",
        (
            *TABLES,
            Argument(
                "sizes",
                "Size curves or sales by size, with a header row. Skip it to split no order.",
            ),
            Argument("supplier", "One supplier. Skip it for all."),
            Argument(
                "columns",
                'The columns to show, ours or yours; or "summary" for what to check, and what '
                "broken sizes cost.",
            ),
        ),
        _orders,
    )
]
