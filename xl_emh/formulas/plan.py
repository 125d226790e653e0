"""The formulas that give the plan."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from xl_emh.errors import InputError
from xl_emh.formulas.arguments import filled_cells, names, one_cell
from xl_emh.formulas.declaration import FAULT, TABLES, Argument, Formula
from xl_emh.formulas.solved import plan_of
from xl_emh.planning.figures import LINE_FIGURES, SUMMARY, line_figures
from xl_emh.planning.plan import Plan
from xl_emh.planning.remarks.assumptions import ASSUMPTION_HEADER, assumptions, has_tax
from xl_emh.planning.remarks.banner import banner, is_placed
from xl_emh.planning.remarks.limits import binding
from xl_emh.planning.sign_off import in_words
from xl_emh.planning.totals import BESIDE_HER_OWN, beside_her_own, grouped_figures
from xl_emh.tables.formats.sources import frame_rows
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.values import cells

# These never change: one more column or row would shift or block a spill in a saved workbook.
DEFAULT_COLUMNS = "product, nest, carry, price, unit_margin, demand, order, spend, revenue, profit"
DEFAULT_FIGURES = "profit, revenue, spend, units, options, unit_margin, margin_pct, bound, gap"
DEFAULT_FIGURES += ", status, proof"
DEFAULT_TOTALS = "profit, revenue, spend, units, options, intake_margin_pct, margin_pct"
LISTS: dict[str, Callable[[Plan], list[Any]]] = {
    "warnings": lambda plan: [[each] for each in plan.warnings],
    "assumptions": lambda plan: [ASSUMPTION_HEADER, *assumptions(plan.case, plan.solution)],
    "nests": lambda plan: frame_rows(plan.nests),
    "limits": lambda plan: frame_rows(plan.limits),
    "limits_in_words": lambda plan: frame_rows(in_words(plan.limits)),
    "binding": lambda plan: [[each] for each in binding(plan.case, plan.solution)],
    "read": lambda plan: [[each] for each in plan.case.inputs.statement],
}
# What the workbook's pages ask for beside the summary's figures.
FOR_THE_PAGE: dict[str, Callable[[Plan], Any]] = {
    "banner": lambda plan: banner(plan.case, plan.solution),
    "placed": lambda plan: int(is_placed(plan.case)),
    "tax_given": lambda plan: int(has_tax(plan.case)),
}


def table(columns: Any, wanted: Sequence[tuple[str, str]]) -> list[Sequence[Any]]:
    """A header as it was typed, then the rows of the named columns."""
    body = zip(*(columns[name] for _, name in wanted), strict=True)
    return [[typed for typed, _ in wanted], *body]


def figures_named(argument: Any, name: str, known: Collection[str]) -> list[tuple[str, str]]:
    """As `names`, where a figure also answers to its label."""
    figures = SUMMARY | LINE_FIGURES
    return names(
        argument, name, known, {key: figures[key].label for key in known if key in figures}
    )


def product_table(
    figures: Any, labels: Mapping[str, str], asked: Any, inputs: Inputs, rows: Any = None
) -> list[Sequence[Any]]:
    """The columns in `asked`: those of `figures`, or any of Products.

    `rows` gives the product of each row, unless there is one row for each.
    """
    wanted = names(asked, "columns", labels, labels, inputs)
    columns = {}
    for _, name in wanted:
        if name in labels:
            columns[name] = figures[name]
        else:
            shown = inputs.needed_column(name, "columns").shown
            columns[name] = shown if rows is None else [shown[row] for row in rows]
    return table(columns, wanted)


def _solve(products: Any, costs: Any, nests: Any, settings: Any, columns: Any) -> list[Any]:
    labels = {name: figure.label for name, figure in LINE_FIGURES.items()}
    plan, asked = plan_of(products, costs, nests, settings), filled_cells(columns)
    figures = line_figures(plan.case, plan.solution)
    return product_table(figures, labels, asked or DEFAULT_COLUMNS, plan.case.inputs)


def _totals(*arguments: Any) -> list[Any]:
    *tables, by, columns = arguments
    plan, by = plan_of(*tables), cells.text(one_cell(by, "by"))
    values, figures = grouped_figures(plan, by)
    labels = {name: SUMMARY[name].label for name in figures} | BESIDE_HER_OWN
    wanted = names(filled_cells(columns) or DEFAULT_TOTALS, "columns", labels, {by: by} | labels)
    if any(name in BESIDE_HER_OWN for _, name in wanted):
        figures |= beside_her_own(plan, by)
    return table(figures | {"": values}, [(by, ""), *(w for w in wanted if w[1] in figures)])


def _summary(products: Any, costs: Any, nests: Any, settings: Any, figure: Any) -> list[Any]:
    labels = {name: each.label for name, each in SUMMARY.items()}
    known = [*SUMMARY, *FOR_THE_PAGE, *LISTS]
    wanted = [name for _, name in names(figure, "figure", known, labels)]
    if len(wanted) > 1 and (lists := [name for name in wanted if name in LISTS]):
        raise InputError(f"figure: {lists[0]} is a list. Ask for it in its own formula.")
    try:
        plan = plan_of(products, costs, nests, settings)
    except InputError as error:
        if wanted != ["warnings"]:
            raise
        return [[FAULT + fault] for fault in error.faults]
    if not wanted:
        return [[name, plan.summary[name]] for name in DEFAULT_FIGURES.split(", ")]
    if wanted[0] in LISTS:
        return LISTS[wanted[0]](plan)
    return [
        [plan.summary[name] if name in SUMMARY else FOR_THE_PAGE[name](plan)] for name in wanted
    ]


FORMULAS = [
    Formula(
        "EMH_SOLVE",
        "The plan: which products to carry, at what price, and how many to order. "
        "A header, then a row for each product, in your order.",
        (
            *TABLES,
            Argument(
                "columns",
                'The columns to show, ours or yours, such as "product, Supplier, order", or a '
                "header range.",
            ),
        ),
        _solve,
    ),
    Formula(
        "EMH_SUMMARY",
        "The plan's headline figures, and how good it is proven to be.",
        (
            *TABLES,
            Argument(
                "figure",
                'One figure, such as "profit"; several, for a column of them; or "warnings", '
                '"assumptions", "read", "nests", "limits" or "binding".',
            ),
        ),
        _summary,
    ),
    Formula(
        "EMH_TOTALS",
        "The summary's figures for each value of a column of Products. They add up to the plan's.",
        (
            *TABLES,
            Argument("by", 'The column to total by, such as "Supplier".', required=True),
            Argument("columns", 'The figures to show after it, such as "spend, units".'),
        ),
        _totals,
    ),
]
