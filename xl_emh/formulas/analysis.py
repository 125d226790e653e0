"""The formulas that question the plan: beside her own, why, and how risky."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import pandas as pd

from xl_emh.analysis.compare.comparison import FIGURES as COMPARED
from xl_emh.analysis.compare.comparison import compare
from xl_emh.analysis.risk.risks import FIGURES as RISKS
from xl_emh.analysis.risk.risks import risk
from xl_emh.analysis.why.explanation import COLUMNS as WHY_COLUMNS
from xl_emh.analysis.why.explanation import explain
from xl_emh.errors import InputError
from xl_emh.formulas.arguments import as_grid, filled_cells
from xl_emh.formulas.declaration import TABLES, Argument, Formula
from xl_emh.formulas.plan import figures_named, table
from xl_emh.formulas.solved import plan_of
from xl_emh.tables.formats.sources import frame_rows

# These never change: one more column would shift or block a spill in a saved workbook.
DEFAULT_WHY = "product, decision, reason, adds, break_even_cost, confidence"
_BESIDE_A_BASELINE = ("changes", "decisions", "keeping")
_ABOUT_LIMITS = ("limits", "limits_in_words", "binding")
_COMPARE_PARTS = ("verdict", "notes", "locks", "pro_rata", *_ABOUT_LIMITS, *_BESIDE_A_BASELINE)
_RISK_PARTS = ("verdict", "products", "histogram", "depths")

# Several formulas on a sheet show parts of one answer. A plan is its own key.
_compared = lru_cache(maxsize=4)(compare)
_explained = lru_cache(maxsize=4)(explain)
_risked = lru_cache(maxsize=4)(risk)


def _compare(*arguments: Any) -> Sequence[Sequence[Any]]:
    *tables, figure, baseline = arguments
    wanted = _figures(figure, COMPARED, _COMPARE_PARTS)
    wanted = wanted or ["changes"] * bool(filled_cells(baseline))
    if wanted and wanted[0] in _BESIDE_A_BASELINE:
        return _part(compare(plan_of(*tables), as_grid(baseline)), wanted, _COMPARE_PARTS)
    if filled_cells(baseline):
        raise InputError(
            'baseline goes with the figure "changes", "decisions" or "keeping". Leave one out.'
        )
    return _part(_compared(plan_of(*tables)), wanted, _COMPARE_PARTS)


def _why(*arguments: Any) -> Sequence[Sequence[Any]]:
    *tables, columns = arguments
    wanted = figures_named(columns, "columns", WHY_COLUMNS) or figures_named(
        DEFAULT_WHY, "", WHY_COLUMNS
    )
    return table(_explained(plan_of(*tables)), wanted)


def _risk(*arguments: Any) -> Sequence[Sequence[Any]]:
    *tables, figure = arguments
    wanted = _figures(figure, RISKS, _RISK_PARTS)
    return _part(_risked(plan_of(*tables)), wanted, _RISK_PARTS)


def _figures(argument: Any, rows: Sequence[str], parts: Sequence[str]) -> list[str]:
    wanted = [name for _, name in figures_named(argument, "figure", [*rows, *parts])]
    if len(wanted) > 1 and set(wanted) & set(parts):
        raise InputError("figure: ask for a table or a sentence in a formula of its own.")
    return wanted


def _part(answer: Any, wanted: list[str], parts: Sequence[str]) -> Sequence[Sequence[Any]]:
    """All the figures under a header, the bare rows that were named, or one other part."""
    if not wanted:
        return frame_rows(answer.figures.reset_index())
    if wanted[0] not in parts:
        return answer.figures.loc[wanted].to_numpy().tolist()
    part = getattr(answer, wanted[0])
    if isinstance(part, pd.DataFrame):
        return frame_rows(part)
    return [[part]] if isinstance(part, str) else [[sentence] for sentence in part]


FORMULAS = [
    Formula(
        "EMH_COMPARE",
        "Your own plan beside ours, and ours at your spend, with what range, price and quantity "
        "each add. Also what your locks and limits give up, and what changed since a baseline.",
        (
            *TABLES,
            Argument(
                "figure",
                'One or more rows, such as "gain"; or "verdict", "notes", "pro_rata", "locks" or '
                '"limits"; with a baseline, "decisions", "keeping" or "changes".',
            ),
            Argument("baseline", "For changes: an earlier plan with its header, pasted as values."),
        ),
        _compare,
    ),
    Formula(
        "EMH_WHY",
        "Why each product is carried or dropped: what it adds to the line, the cost at which a "
        "dropped one earns its place, and whether the decision is firm.",
        (
            *TABLES,
            Argument(
                "columns", 'The columns to show, such as "product, reason", or a header range.'
            ),
        ),
        _why,
    ),
    Formula(
        "EMH_RISK",
        "Simulates the season: profit in a bad, a middling and a good one, the chance of a loss, "
        "and leftovers, beside those of a shallower buy.",
        (
            *TABLES,
            Argument(
                "figure",
                'One or more rows, such as "profit_p5"; or "verdict", "products", "histogram" or '
                '"depths".',
            ),
        ),
        _risk,
    ),
]
