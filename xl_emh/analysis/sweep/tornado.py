"""Which assumptions move the profit most."""

import numpy as np
import pandas as pd

from xl_emh.analysis import words
from xl_emh.analysis.resolving import Difference, OutOfTime, Resolver
from xl_emh.analysis.sweep.assumptions import guess, label, uncertain_inputs
from xl_emh.errors import InputError
from xl_emh.planning.plan import Plan
from xl_emh.planning.reliance import prices_can_move

COLUMNS = ("assumption", "low", "high", "change_at_low", "change_at_high", "swing", "note")


def tornado(plan: Plan) -> pd.DataFrame:
    """Solves again with each assumption low and high. The widest swing in profit comes first."""
    resolver, rows = Resolver(plan.case.problem.time_limit), []
    for name in uncertain_inputs(plan.case):
        values, changes, notes = zip(
            *(_side(plan, name, s, resolver) for s in (-1, 1)), strict=True
        )
        swing = np.nan if np.isnan(changes).all() else np.ptp(np.nan_to_num([0.0, *changes]))
        rows.append((label(name), *values, *changes, swing, " ".join(dict.fromkeys(notes)).strip()))
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.sort_values("swing", ascending=False, kind="stable", ignore_index=True)


def _side(plan: Plan, name: str, side: int, resolver: Resolver) -> tuple[str, float, str]:
    other = guess(plan.case, name, side)
    if other is None:
        return "", np.nan, f"Your other inputs let it go no {'lower' if side < 0 else 'higher'}."
    if name == "units_lost_at_10pct" and not prices_can_move(plan.case.problem.rules):
        return other.value, 0.0, "It has no effect while every product keeps your price."
    try:
        change = Difference.between(
            resolver.solve(other.case.problem, plan.solution, explain=False), plan.solution
        )
    except OutOfTime:
        return other.value, np.nan, words.CUT_SHORT
    except InputError:
        return other.value, np.nan, f"No plan keeps your rules at {other.value}."
    doubtful = change.amount and not change.is_clear
    return other.value, change.amount, words.WITHIN_THE_GAP if doubtful else ""
