"""EMH_ALLOCATE: what each store is sent."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from xl_emh.formulas.arguments import filled_cells
from xl_emh.formulas.declaration import TABLES, Argument, Formula
from xl_emh.formulas.plan import product_table
from xl_emh.formulas.solved import Ranges, plan_of
from xl_emh.planning.plan import Plan
from xl_emh.stores.allocation import ALLOCATION_FIGURES, Allocation, allocation_of
from xl_emh.stores.overview import overview
from xl_emh.tables.values import cells

# This never changes: one more column would shift or block a spill in a saved workbook.
DEFAULT_ALLOCATION = "product, store, size, send"


# A page asks for the sentences and the grid in two cells.
@lru_cache(maxsize=1)
def _allocation(plan: Plan, ranges: Ranges) -> Allocation:
    history, actuals, sizes = (
        grid if grid and len(grid.filled_rows()) > 1 else None for grid in ranges.grids
    )
    return allocation_of(plan, None, history, actuals, sizes)


def _allocate(*arguments: Any) -> Sequence[Sequence[Any]]:
    *tables, history, actuals, columns, sizes = arguments
    plan, asked = plan_of(*tables), filled_cells(columns)
    allocation = _allocation(plan, Ranges.of(history, actuals, sizes))
    words = [cells.text(cell).casefold() for cell in asked]
    if words == ["summary"]:
        return [[sentence] for sentence in (allocation.verdict, *allocation.notes)]
    if words == ["read"]:
        return [[sentence] for sentence in allocation.statement]
    if words == ["grid"]:
        return overview(allocation)
    products, figures = allocation.rows()
    labels = {name: figure.label for name, figure in ALLOCATION_FIGURES.items()}
    return product_table(figures, labels, asked or DEFAULT_ALLOCATION, plan.case.inputs, products)


FORMULAS = [
    Formula(
        "EMH_ALLOCATE",
        "What to send from the warehouse: a row for each product, store and size. It needs the "
        "Stores table in the third range.",
        (
            *TABLES,
            Argument("history", "Last year's sales by store, with a header row."),
            Argument(
                "actuals",
                "This season's sales and stock by store, for a top-up. Skip it for the first "
                "allocation.",
            ),
            Argument(
                "columns",
                'The columns to show, ours or yours; "grid" for products against stores; '
                '"summary" for what to check; or "read" for how your sales were read.',
            ),
            Argument("sizes", "The Sizes table, with its header row. Skip it to send no sizes."),
        ),
        _allocate,
    )
]
