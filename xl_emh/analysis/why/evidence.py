"""The evidence behind each explanation: an estimate for every product, then some solves.

How many solves depends on the size of the line alone, so the same inputs give the same reasons.
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from xl_emh.analysis.holds import Hold, RangeHolds
from xl_emh.analysis.resolving import ROUNDING, Difference, OutOfTime, Resolver, slack
from xl_emh.analysis.sweep.assumptions import other_customers
from xl_emh.analysis.why.estimate import Estimates
from xl_emh.analysis.why.worth import (
    BreakEven,
    Costing,
    carrying,
    dropping,
    find_break_even,
    quotable,
)
from xl_emh.model.outcome import evaluate
from xl_emh.planning.plan import Plan
from xl_emh.rules.catalogue import implied
from xl_emh.search.problem import Solution

# The solves for a line of n products: _WORK / n², up to _MOST_SOLVES. Too few to try the other
# guesses are none, and those guesses are then weighed at the margin.
_WORK, _FEWEST_SOLVES, _MOST_SOLVES = 50_000, 8, 150
# Up to this many products, every reversal is solved, and a break-even is found more finely.
_SMALL_LINE = 20
_FINE, _COARSE = 0.001, 0.02
# An estimate may be out by the plan's gap and this share of itself.
_ESTIMATE_ERROR = 0.15


@dataclass
class Evidence:
    """What is known about one product. A field stays None or NaN if it does not apply."""

    locked: bool  # her own entries settle whether it is carried
    weighed: bool = False  # it has the cost and the price that a reversal needs
    solved: bool = False  # `adds` comes from a solve, and is no estimate
    adds: Difference | None = None  # the best plan with it, less the best without it
    price: float = np.nan  # in the plan, or else in the best plan that has it
    own_profit: float = np.nan  # likewise
    hold: Hold = field(default_factory=Hold)
    break_even: BreakEven | None = None
    flips: list[str] | None = None  # the other guesses under which the decision changes


def gather(plan: Plan, estimates: Estimates) -> list[Evidence]:
    problem, costing = plan.case.problem, Costing(plan.case)
    found, size = _estimated(plan, estimates, costing), len(problem.line)
    solves = min(_WORK // size**2, _MOST_SOLVES)
    if solves <= _FEWEST_SOLVES:
        _weigh_other_guesses(plan, found, estimates)
        return found
    resolver, ids = Resolver(problem.time_limit, solves), problem.line.products
    weighed = [j for j in range(size) if found[j].weighed]
    # The closest decisions are the ones that she is asked about.
    weighed.sort(key=lambda j: (abs(adds.amount) if (adds := found[j].adds) else np.inf, ids[j]))
    open_ = [j for j in weighed if not found[j].locked]
    with suppress(OutOfTime):
        _try_other_guesses(plan, found, resolver)
        small = weighed if size <= _SMALL_LINE else []
        reverses = {j: _solve_reversed(plan, j, found[j], resolver) for j in small}
        holds = RangeHolds(problem, plan.solution, resolver)
        for j in (j for j in open_ if j in reverses):
            found[j].hold = holds.of(j, reverses[j])
        dropped = [j for j in open_ if not plan.solution.decision.carry[j]]
        for j in dropped:
            found[j].break_even = _break_even(plan, j, found[j].break_even, costing, resolver)
    return found


def _estimated(plan: Plan, estimates: Estimates, costing: Costing) -> list[Evidence]:
    problem, ours = plan.case.problem, plan.solution
    line, rules, carry = problem.line, problem.rules, ours.decision.carry
    hers = implied(line, replace(rules, added=()))
    unpriced = (rules.pricing == "fixed") & np.isnan(np.fmax(rules.price, rules.set_price))
    own_profit = evaluate(line, ours.decision).profit
    evens, found = estimates.break_evens(costing), []
    for j, gain in enumerate(estimates.gain.tolist()):
        one = Evidence(bool(hers.must[j] or hers.never[j]), price=rules.price[j])
        one.weighed = not (np.isnan(line.cost[j]) or unpriced[j])
        if carry[j]:
            one.price, one.own_profit = ours.decision.price[j], own_profit[j]
        if one.weighed and not np.isnan(gain):
            # The plan is the best within its gap, so the gain from leaving it is no more.
            gain = gain if one.locked or ours.bound is None else min(gain, 0.0)
            gain = gain if abs(gain) > ROUNDING * abs(ours.profit) else 0.0
            doubt = slack(ours) + _ESTIMATE_ERROR * abs(gain)
            one.adds = Difference(0.0 - gain if carry[j] else gain, doubt)
            if not carry[j]:
                one.price, one.own_profit = estimates.price[j], estimates.own_profit[j]
        if one.weighed and not one.locked:
            one.hold = estimates.holds[j]
            if not carry[j] and one.adds:
                pays, lowest = not np.isnan(evens[j]), costing.lowest[j]
                cost = max(quotable(evens[j]), lowest) if pays else lowest
                one.break_even = BreakEven(cost, pays, estimated=True)
        found.append(one)
    return found


def _try_other_guesses(plan: Plan, found: list[Evidence], resolver: Resolver) -> None:
    others = [(g.value, resolver.attempt(g.case.problem)) for g in other_customers(plan.case)]
    ranges = [(value, other.decision.carry) for value, other in others if other is not None]
    for j, evidence in enumerate(found if ranges else []):
        carried = plan.solution.decision.carry[j]
        evidence.flips = [value for value, carry in ranges if carry[j] != carried]


def _weigh_other_guesses(plan: Plan, found: list[Evidence], estimates: Estimates) -> None:
    """A decision flips where a guess turns its reversal from a loss into a gain."""
    gain = np.minimum(estimates.gain, 0)
    flips = [
        (
            guess.value,
            gain + estimates.shift(guess.case.problem.line) > ROUNDING * plan.solution.profit,
        )
        for guess in other_customers(plan.case)
    ]
    for j, evidence in enumerate(found if flips else []):
        evidence.flips = [value for value, flipped in flips if flipped[j]]


def _solve_reversed(plan: Plan, j: int, found: Evidence, resolver: Resolver) -> Solution | None:
    problem, ours = plan.case.problem, plan.solution
    carried = ours.decision.carry[j]
    reverse = resolver.attempt((dropping if carried else carrying)(problem, j), ours)
    if reverse is not None and reverse.decision.carry[j] == carried:
        reverse = None  # an added rule overrules her call
    found.solved, found.adds = True, None
    if reverse is not None:
        pair = (ours, reverse) if carried else (reverse, ours)
        found.adds = Difference.between(*pair, sign=0 if found.locked else 1 if carried else -1)
        if not carried:
            found.price = reverse.decision.price[j]
            found.own_profit = evaluate(problem.line, reverse.decision).profit[j]
    return reverse


def _break_even(
    plan: Plan, j: int, estimate: BreakEven | None, costing: Costing, resolver: Resolver
) -> BreakEven:
    problem = plan.case.problem

    def is_carried(cost: float) -> bool:
        costs = np.where(np.arange(len(problem.line)) == j, cost, problem.line.cost)
        found = resolver.attempt(replace(problem, line=costing.line_at(costs)))
        return found is not None and bool(found.decision.carry[j])

    lowest, today = float(costing.lowest[j]), float(problem.line.cost[j])
    precision = _FINE if len(problem.line) <= _SMALL_LINE else _COARSE
    return find_break_even(
        is_carried, estimate.cost if estimate else lowest, lowest, today, precision
    )
