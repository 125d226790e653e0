"""EMH_TRADE: the plan against this season's sales."""

from functools import lru_cache
from typing import Any

from xl_emh.formulas.arguments import filled_cells
from xl_emh.formulas.declaration import TABLES, Argument, Formula
from xl_emh.formulas.plan import product_table
from xl_emh.formulas.solved import Ranges, plan_of
from xl_emh.planning.plan import Plan
from xl_emh.tables.values import cells
from xl_emh.trade.advice import TRADE_FIGURES, Advice, advise

DEFAULT_TRADE = "product, sold, planned_to_date, remaining, stock, cover_weeks, repeat, action"


def advice_of(products: Any, costs: Any, nests: Any, settings: Any, actuals: Any) -> Advice:
    return _advice(plan_of(products, costs, nests, settings), Ranges.of(actuals))


# The trading pages ask for one week's advice in many cells.
@lru_cache(maxsize=1)
def _advice(plan: Plan, actuals: Ranges) -> Advice:
    return advise(plan, actuals.grids[0])


def _trade(
    products: Any, costs: Any, nests: Any, settings: Any, actuals: Any, columns: Any
) -> list[Any]:
    advice = advice_of(products, costs, nests, settings, actuals)
    asked = filled_cells(columns)
    sentences = {
        "verdict": [advice.verdict],
        "summary": [advice.verdict, *advice.notes],
        "read": list(advice.sales.statement) or [""],
    }
    if len(asked) == 1 and (word := cells.normal_name(cells.text(asked[0]))) in sentences:
        return [[sentence] for sentence in sentences[word]]
    labels = {name: figure.label for name, figure in TRADE_FIGURES.items()}
    inputs = plan_of(products, costs, nests, settings).case.inputs
    return product_table(advice.figures, labels, asked or DEFAULT_TRADE, inputs)


FORMULAS = [
    Formula(
        "EMH_TRADE",
        "In the season: each product's sales against plan, its demand still to come, and what to "
        "repeat, mark down or cancel. A header, then a row for each product, in your order.",
        (
            *TABLES,
            Argument("actuals", "This season's weekly sales, with a header row.", required=True),
            Argument("columns", 'The columns to show; or "verdict", "summary" or "read".'),
        ),
        _trade,
    )
]
