"""The formulas that solve again under other inputs."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from xl_emh.analysis.sweep.scenarios import COLUMNS as SCENARIO_COLUMNS
from xl_emh.analysis.sweep.scenarios import PART_NAMES, PARTS, scenarios
from xl_emh.analysis.sweep.sweeps import COLUMNS as SWEEP_COLUMNS
from xl_emh.analysis.sweep.sweeps import is_tornado, sweep
from xl_emh.analysis.sweep.tornado import COLUMNS as TORNADO_COLUMNS
from xl_emh.errors import InputError
from xl_emh.formulas.arguments import filled_cells, one_cell
from xl_emh.formulas.declaration import TABLES, Argument, Formula
from xl_emh.formulas.plan import figures_named, table
from xl_emh.formulas.solved import optional_table, plan_of
from xl_emh.tables.formats.sources import frame_rows
from xl_emh.tables.values import cells

# These never change: one more column would shift or block a spill in a saved workbook.
DEFAULT_SWEEP = "value, profit, profit_change, spend, units, options, gap, note"
DEFAULT_SCENARIOS = (
    "scenario, profit, profit_change, spend, units, options, intake_margin_pct, same_buy_profit, "
    "added, dropped, gap, note"
)

# Several formulas on a sheet show parts of one answer. A plan is its own key.
_swept = lru_cache(maxsize=16)(sweep)


def _sweep(*arguments: Any) -> Sequence[Sequence[Any]]:
    *tables, vary, values, product_or_nest, columns, by = arguments
    vary = cells.text(one_cell(vary, "vary"))
    if not vary:
        raise InputError('vary is blank. Name a setting or a column, such as "budget".')
    known = TORNADO_COLUMNS if is_tornado(vary) else SWEEP_COLUMNS
    usual = ", ".join(known) if is_tornado(vary) else DEFAULT_SWEEP
    wanted = figures_named(columns, "columns", known) or figures_named(usual, "", known)
    target, by = cells.text(one_cell(product_or_nest, "product_or_nest")), one_cell(by, "by")
    return table(_swept(plan_of(*tables), vary, _values(values), target, cells.text(by)), wanted)


def _values(argument: Any) -> tuple[Any, ...]:
    """A range, or one text such as "10, 20, 30". A comma with no space after it splits nothing."""
    given = filled_cells(argument)
    if len(given) == 1 and isinstance(given[0], str):
        given = [part for part in re.split(r", +| *; *", given[0].strip()) if part]
    numbers = map(cells.stored_number, given)
    return tuple(cells.text(c) if n is None else n for c, n in zip(given, numbers, strict=True))


def _scenarios(*arguments: Any) -> Sequence[Sequence[Any]]:
    *tables, rows, figure = arguments
    known = (*SCENARIO_COLUMNS, *PARTS)
    wanted = figures_named(figure, "figure", known) or figures_named(DEFAULT_SCENARIOS, "", known)
    part = next((name for _, name in wanted if name in PARTS), None)
    if part and len(wanted) > 1:
        raise InputError(f"figure: ask for each of {PART_NAMES} in a formula of its own.")
    frame = scenarios(plan_of(*tables), optional_table(rows), part)
    return frame_rows(frame) if part else table(frame, wanted)


FORMULAS = [
    Formula(
        "EMH_SWEEP",
        "What if: solves again for each value of one setting, column or limit, and gives a row for "
        "each.",
        (
            *TABLES,
            Argument(
                "vary",
                'A setting, column or limit, such as "budget" or "max spend"; "cost_change_pct" '
                'and the like, to move one by a share; "options"; "price_level"; or "assumptions" '
                "for the tornado.",
                required=True,
            ),
            Argument("values", "The values to try. Skip it for about ten around today's."),
            Argument("product_or_nest", "The product, group, supplier or the like that is varied."),
            Argument("columns", 'The columns to show, such as "value, profit", or a header range.'),
            Argument("by", 'The column of Products that holds that name, such as "Supplier".'),
        ),
        _sweep,
    ),
    Formula(
        "EMH_SCENARIOS",
        "Your scenarios beside today's plan, each solved as if you had typed its changes.",
        (
            *TABLES,
            Argument("scenarios", "The Scenarios table, with its header row.", required=True),
            Argument(
                "figure",
                'The columns to show, as in EMH_SWEEP; or "orders", "limits" or "changes".',
            ),
        ),
        _scenarios,
    ),
]
