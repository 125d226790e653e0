"""The formulas that report on a season: EMH_MONDAY, EMH_WSSI and EMH_REVIEW."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import pandas as pd

from xl_emh.errors import InputError
from xl_emh.formulas.arguments import filled_cells, names, one_cell
from xl_emh.formulas.declaration import TABLES, Argument, Formula
from xl_emh.formulas.plan import table
from xl_emh.formulas.solved import Ranges, optional_table, plan_of
from xl_emh.formulas.trade import advice_of
from xl_emh.planning.figures import Figure
from xl_emh.planning.plan import Plan
from xl_emh.reports.monday import Monday
from xl_emh.reports.page import page_of
from xl_emh.reports.review import REVIEW_FIGURES, Review
from xl_emh.reports.season import Season
from xl_emh.reports.wssi import OPEN_TO_BUY, WSSI_FIGURES, Wssi
from xl_emh.tables.formats.sources import frame_rows
from xl_emh.tables.values import cells
from xl_emh.trade.advice import TRADE_FIGURES, Advice

# These never change: one more column would shift or block a spill in a saved workbook.
DEFAULT_WSSI = (
    "week, opening, intake, sold, adjustment, closing, revenue, markdown, margin, stock_at_cost, "
    "cover, planned_sold, planned_closing, planned_revenue, planned_markdown, planned_margin, "
    "planned_stock_at_cost, planned_cover"
)
DEFAULT_REVIEW = "sold, revenue, margin, sell_through, markdown, left, lost_sales"


def _season(tables: list[Any], actuals: Any, history: Any) -> Season:
    products, costs, nests, settings = tables
    advice = advice_of(products, costs, nests, settings, actuals) if _has_rows(actuals) else None
    return _beside(plan_of(*tables), advice, Ranges.of(history) if _has_rows(history) else None)


# One week's figures stand in several cells.
@lru_cache(maxsize=2)
def _beside(plan: Plan, advice: Advice | None, history: Ranges | None) -> Season:
    return Season(plan, advice, history.grids[0] if history else None)


@lru_cache(maxsize=2)
def _hindsight(ranges: Ranges) -> Review:
    sales, products, settings = ranges.grids
    return Review.of_sales(sales, products, settings)


def _has_rows(argument: Any) -> bool:
    """A table that has only its header is not filled in yet."""
    grid = optional_table(argument)
    return grid is not None and len(grid.filled_rows()) > 1


def _monday(*arguments: Any) -> list[Any]:
    *tables, actuals, by, history, columns = arguments
    season = _season(tables, actuals, history)
    if season.advice is None:
        raise InputError("Actuals is empty. Paste this season's weekly sales, with their headings.")
    monday = Monday(season, season.advice, _word(by, "by"))
    if not filled_cells(columns):
        return page_of(monday)
    if _asks_for(columns, "groups"):
        return frame_rows(monday.groups())
    return _chosen(monday.products, columns, TRADE_FIGURES)


def _wssi(*arguments: Any) -> list[Any]:
    *tables, actuals, by, name, columns, history = arguments
    wssi = Wssi(_season(tables, actuals, history), _word(by, "by"), _word(name, "name"))
    if _asks_for(columns, "summary"):
        return [[sentence] for sentence in wssi.summary]
    if _asks_for(columns, "months"):
        return frame_rows(wssi.months)
    known = WSSI_FIGURES | OPEN_TO_BUY
    asked = filled_cells(columns) or DEFAULT_WSSI
    by_month = any(
        name in OPEN_TO_BUY for _, name in names(asked, "columns", known, _labels(known))
    )
    return _chosen(wssi.with_months if by_month else wssi.weeks, asked, known)


def _review(*arguments: Any) -> list[Any]:
    sales, products, by, settings, columns, costs, nests = arguments
    planned = isinstance(products, Plan) or optional_table(nests) or optional_table(costs)
    if planned and _has_rows(sales):
        review = Review.of_season(_season([products, costs, nests, settings], sales, None))
    else:
        review = _hindsight(Ranges.of(sales, products, settings))
    if _asks_for(columns, "summary"):
        return [[sentence] for sentence in review.summary]
    if _asks_for(columns, "history"):
        return frame_rows(review.history)
    rows = review.table(_word(by, "by"))
    # What needs a plan is blank without one.
    every = rows.reindex(columns=list(dict.fromkeys([*rows, *REVIEW_FIGURES])))
    header, *body = _chosen(every, filled_cells(columns) or DEFAULT_REVIEW, REVIEW_FIGURES)
    labelled = zip(rows.iloc[:, 0], body, strict=True)
    return [[rows.columns[0], *header], *([label, *row] for label, row in labelled)]


def _chosen(frame: pd.DataFrame, asked: Any, known: Mapping[str, Figure]) -> list[Any]:
    return table(frame, names(asked, "columns", known, _labels(known)))


def _labels(known: Mapping[str, Figure]) -> dict[str, str]:
    return {name: figure.label for name, figure in known.items()}


def _word(argument: Any, name: str) -> str:
    return cells.text(one_cell(argument, name))


def _asks_for(columns: Any, part: str) -> bool:
    return [cells.normal_name(cells.text(cell)) for cell in filled_cells(columns)] == [part]


_HISTORY = Argument("history", "Last year's weekly sales, to set beside these.")
FORMULAS = [
    Formula(
        "EMH_MONDAY",
        "Monday's page: last week and the season so far against plan and last year, the actions "
        "by worth, and the best and worst sellers.",
        (
            *TABLES,
            Argument("actuals", "This season's weekly sales, with a header row.", required=True),
            Argument("by", "The column to add up by. Skip it for the group."),
            _HISTORY,
            Argument(
                "columns",
                'Columns of EMH_TRADE, for every product ranked by worth; or "groups", for every '
                "figure by group.",
            ),
        ),
        _monday,
    ),
    Formula(
        "EMH_WSSI",
        "Weekly sales, stock and intake: actuals so far and the reforecast after, beside the plan. "
        "With no actuals it is the phased plan.",
        (
            *TABLES,
            Argument("actuals", "This season's weekly sales, with a header row."),
            Argument("by", "The column that holds the name. Skip it for the group."),
            Argument("name", "One group, supplier or the like. Skip it for the whole line."),
            Argument(
                "columns",
                'The columns to show, where "Open to buy" adds a total under each month; or '
                '"months" or "summary".',
            ),
            _HISTORY,
        ),
        _wssi,
    ),
    Formula(
        "EMH_REVIEW",
        "Any season in hindsight, with no plan needed: sales, margin, sell-through, markdown, and "
        "what sell-outs lost.",
        (
            Argument("sales", "The season's sales, with a header row.", required=True),
            Argument("products", "The Products table, for costs and columns that the sales lack."),
            Argument("by", "The column to add up by. Skip it for a row for each product."),
            Argument("settings", "Names, then values, such as your sales tax. May be skipped."),
            Argument("columns", 'The columns to show; or "summary", or "history" for next year.'),
            Argument("costs", "The plan's second range. With it or the third, the miss is split."),
            Argument("nests", "The plan's third range."),
        ),
        _review,
    ),
]
