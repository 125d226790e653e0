"""NL_FIT: the planner's inputs from sales history."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import zip_longest
from typing import Any

import pandas as pd

from xl_emh.errors import InputError
from xl_emh.formulas.arguments import names
from xl_emh.formulas.declaration import TABLES, Argument, Formula
from xl_emh.formulas.solved import Ranges
from xl_emh.planning.history.fit import fit, has_gaps
from xl_emh.planning.history.result import Fit
from xl_emh.tables.formats.sources import frame_rows
from xl_emh.tables.schema.columns import FITTED

Rows = list[list[Any]]
# These four stand side by side when no part is named, and saved workbooks leave room for no more.
USUAL_PARTS = ("products", "settings", "report", "warnings")
_FITTED = {"product": "product", "fitted_units": "fitted_units", "forecast_error": "fitted_error"}
_PHASING = ["nest", "week", "share"]
_CALENDAR = [*_PHASING, "discount"]
# The room that a workbook keeps for the part "plan". LibreOffice cuts off what does not fit.
PLAN_WIDTH = 1 + len(FITTED) + 1 + len(_CALENDAR)
MOST_WEEK_ROWS = 1_600


def _weeks(fit: Fit, columns: list[str]) -> Rows:
    if fit.weeks is None:
        return [list(columns)]
    return frame_rows(fit.weeks.reindex(columns=columns))


def _plan(fit: Fit) -> Rows:
    """All that a plan takes from a fit, in its second range."""
    table = fit.comparison[list(_FITTED)].rename(columns=_FITTED)
    nests = pd.DataFrame(fit.nests).reindex(columns=["nest", "markdown_lift"]).set_index("nest")
    table["fitted_lift"] = fit.products["nest"].map(nests["markdown_lift"])
    table["fitted_scatter"] = fit.settings["weekly_scatter"]
    weeks = fit.weeks
    if weeks is not None and len(weeks) > MOST_WEEK_ROWS:
        others = weeks.drop(columns="nest").groupby("week", as_index=False).mean()
        own = MOST_WEEK_ROWS - MOST_WEEK_ROWS % len(others) - len(others)
        weeks = pd.concat([weeks[:own], others.assign(nest="")])
    return _side_by_side([frame_rows(table), _weeks(replace(fit, weeks=weeks), _CALENDAR)])


def _gaps(fit: Fit) -> Rows:
    """Where most units are hers, they may hold her promotions already, so the weeks stay hers."""
    counts = (fit.comparison[["fitted_units", "your_units"]] > 0).sum()
    mostly_fitted = counts["fitted_units"] > counts["your_units"]
    return PARTS["plan" if mostly_fitted else "fitted"](fit)


PARTS: dict[str, Callable[[Fit], Rows]] = {
    "products": lambda fit: frame_rows(fit.products),
    "settings": lambda fit: [["name", "value"], *([n, _cell(v)] for n, v in fit.settings.items())],
    "report": lambda fit: frame_rows(fit.report),
    "warnings": lambda fit: [["warnings"], *([warning] for warning in fit.warnings)],
    "summary": lambda fit: [["summary"], *([sentence] for sentence in fit.summary)],
    "read": lambda fit: [["read"], *([sentence] for sentence in fit.statement)],
    "units": lambda fit: frame_rows(fit.comparison),
    "fitted": lambda fit: frame_rows(fit.comparison[list(_FITTED)].rename(columns=_FITTED)),
    "weeks": lambda fit: _weeks(fit, _PHASING),
    "calendar": lambda fit: _weeks(fit, _CALENDAR),
    "plan": _plan,
    "gaps": _gaps,
}


def fitted(
    history: Any, products: Any, settings: Any, part: Any, costs: Any, nests: Any, promotions: Any
) -> Rows:
    wanted = [name for _, name in names(part, "part", PARTS)]
    if len(wanted) > 1:
        raise InputError(f"part names {len(wanted)} tables. Name one, or skip it to see four.")
    repeat = [name for _, name in names(promotions, "promotions", ("yes", "no"))] != ["no"]
    given = Ranges.of(history, products, settings, costs, nests)
    _, products, settings, costs, nests = given.grids
    if wanted != ["gaps"]:
        result = _fit_of(given, repeat, hers_win=False)
    elif products is None or not has_gaps(products, settings, costs=costs, nests=nests):
        return [[None]]
    else:
        result = _fit_of(given, repeat, hers_win=False)
        if result.comparison[["your_units", "fitted_units"]].notna().all(axis=1).any():
            result = _fit_of(given, repeat, hers_win=True)
    return _side_by_side([PARTS[name](result) for name in wanted or USUAL_PARTS])


# The parts of one fit stand in several cells, and a fit takes far longer than spelling its input.
@lru_cache(maxsize=2)
def _fit_of(given: Ranges, repeat: bool, hers_win: bool) -> Fit:
    history, products, settings, costs, nests = given.grids
    return fit(
        history,
        products,
        settings,
        hers_win=hers_win,
        repeat_promotions=repeat,
        costs=costs,
        nests=nests,
    )


def _cell(setting: Any) -> Any:
    return " ".join(map(str, setting)) if isinstance(setting, list | tuple) else setting


def _side_by_side(tables: list[Rows]) -> Rows:
    """With an empty column between each table and the next."""
    rows = []
    for parts in zip_longest(*tables):
        row: list[Any] = []
        for table, cells in zip(tables, parts, strict=True):
            row += [*(cells or [None] * len(table[0])), None]
        rows.append(row[:-1])
    return rows


FORMULAS = [
    Formula(
        "NL_FIT",
        "Units, forecast error and the three answers from sales history, with the evidence.",
        (
            Argument("history", "The History table, with its header row.", required=True),
            Argument("products", "The range to plan, with its costs. Skip it for every product."),
            Argument("settings", "Names, then values, such as season_length. May be skipped."),
            Argument(
                "part",
                "summary, units, read, plan, gaps, fitted, calendar, weeks, products, settings, "
                "report or warnings. Skip it to see the last four.",
            ),
            *TABLES[1:3],
            Argument("promotions", "no leaves last year's promotions out. May be skipped."),
        ),
        fitted,
    )
]
