"""The limit that costs a plan dear, if one does. Finding it takes at most one more search."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Array, Decision
from xl_emh.model.outcome import evaluate
from xl_emh.planning.remembered import solve_once
from xl_emh.rules.limit import Limit
from xl_emh.rules.orders import Stocking, best_buy
from xl_emh.search.problem import Problem, Solution

DEAR = 0.04  # of profit


class DearLimit(NamedTuple):
    limit: Limit
    cost: float


def dear_limit(problem: Problem, solution: Solution, share: float = DEAR) -> DearLimit | None:
    """The line's budget is left out: she knows that it holds her back, and is told its return."""
    if solution.multipliers is None or not solution.multipliers.any() or solution.timed_out:
        return None
    dear = share * abs(solution.profit)
    rough = _rough_costs(problem, solution)
    if not rough.size or rough.max() <= dear:
        return None
    limit = problem.rules.limits[rough.argmax()]
    cost = cost_of(problem, solution, limit)
    return DearLimit(limit, cost) if cost > dear else None


def cost_of(problem: Problem, solution: Solution, limit: Limit) -> float:
    """What she would gain by deleting this limit."""
    others = tuple(each for each in problem.rules.limits if each is not limit)
    lifted = replace(problem, rules=replace(problem.rules, limits=others))
    try:
        free = solve_once(lifted)
    except InputError:
        return 0.0
    return max(free.profit - solution.profit, 0.0)


def _rough_costs(problem: Problem, solution: Solution) -> Array:
    """Each multiplier falls to 0 on the way to where the total would stand with no limits."""
    free = _with_no_limits(problem, solution.decision)
    outcome = evaluate(problem.line, free)
    multipliers = np.zeros(0) if solution.multipliers is None else solution.multipliers
    shared = sum(limit.measure == "spend" for limit in problem.rules.limits) > 1
    costs = []
    for limit, multiplier in zip(problem.rules.limits, multipliers, strict=False):
        value = limit.value(problem.line, free, outcome) if multiplier else np.nan
        cost = multiplier * max(limit.low - value, value - limit.high, 0) / 2
        # Money that one open-to-buy frees is soon stopped by the next.
        costs.append(cost / 2 if limit.measure == "spend" and shared else cost)
    return np.nan_to_num(costs)


def _with_no_limits(problem: Problem, plan: Decision) -> Decision:
    """Every product that pays by itself, at its best order."""
    line, rules = problem.line, problem.rules
    price = np.where(plan.carry, plan.price, np.fmax(rules.set_price, rules.price))
    terms = Stocking.of(line, rules)
    offered = ~rules.never & np.isfinite(price) & (terms.low <= terms.high)
    offered &= (line.salvage < line.cost) | np.isfinite(terms.high)
    mean = mean_demand(line, offered, price)[offered]
    buy = best_buy(terms.take(offered), mean, (line.net_price_factor * price)[offered])
    order, repeat, profit = np.zeros((3, len(line)))
    order[offered] = buy.order
    repeat[offered] = buy.repeat
    profit[offered] = buy.profit
    carry = offered & ((profit > line.line_cost) | rules.must)
    return Decision(carry, np.where(carry, price, np.nan), order * carry, repeat * carry)
