"""What her own decisions cost: carry, set_price and set_order."""

from typing import Any

import numpy as np
import pandas as pd

from xl_emh.analysis import words
from xl_emh.analysis.resolving import Difference, OutOfTime, Resolver, with_entries
from xl_emh.errors import InputError
from xl_emh.planning.plan import Plan
from xl_emh.search.problem import Problem

_HEADER = ("product", "lock", "profit_given_up", "note")


def lock_costs(plan: Plan) -> pd.DataFrame:
    """Clears the locks and solves again: all of them, then those of each product alone."""
    problem = plan.case.problem
    line, rules = problem.line, problem.rules
    locked = rules.must | rules.never | (rules.set_price > 0) | (rules.set_order >= 0)
    resolver = Resolver(problem.time_limit)
    costed = locked & ~np.isnan(line.cost)
    if rules.pricing == "fixed":
        costed &= ~np.isnan(rules.price)
    together = _cost(plan, costed, resolver) if costed.any() else (0.0, "Nothing to unlock.")
    rows = [("All locks", "", *together)]
    for j in np.flatnonzero(locked):
        if not costed[j]:
            cost = (np.nan, "Give it a cost and a price to see what leaving it out gives up.")
        else:
            cost = together if costed.sum() == 1 else _cost(plan, j, resolver)
        rows.append((line.products[j], _described(problem, int(j)), *cost))
    return pd.DataFrame(rows, columns=_HEADER)


def _cost(plan: Plan, where: Any, resolver: Resolver) -> tuple[float, str]:
    unlocked = with_entries(
        plan.case.problem, where, must=False, never=False, set_price=np.nan, set_order=np.nan
    )
    try:
        free = resolver.solve(unlocked, plan.solution)
    except OutOfTime:
        return np.nan, words.CUT_SHORT
    except InputError as error:
        return np.nan, f"There is no plan without it. {error.faults[0]}"
    given_up = Difference.between(free, plan.solution, sign=1)
    if not given_up.is_clear and given_up.give_or_take:
        doubt = words.amount(given_up.give_or_take)
        return given_up.amount, f"Too little for the search to tell: give or take {doubt}."
    if given_up.amount < 0:
        # A locked price may go where the pricing rule and the largest change do not.
        return given_up.amount, "The plan earns more with this than your rules allow without it."
    return given_up.amount, "" if given_up.amount else "The plan earns the same without it."


def _described(problem: Problem, j: int) -> str:
    rules = problem.rules
    locks = ["must"] * int(rules.must[j]) + ["never"] * int(rules.never[j])
    for name, value in ("price", rules.set_price[j]), ("order", rules.set_order[j]):
        if not np.isnan(value):
            locks.append(f"{name} {value:,.10g}")
    return ", ".join(locks)
