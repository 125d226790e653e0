"""The best plan over all ranges, prices and orders, with a bound that no plan can beat."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_emh.model.line import Array, Decision, Flags
from xl_emh.model.outcome import evaluate
from xl_emh.rules.cautions import cautions
from xl_emh.rules.ruleset import Rules
from xl_emh.search import tuning
from xl_emh.search.orders.feasibility import is_impossible
from xl_emh.search.orders.plan import Candidate
from xl_emh.search.plans import local
from xl_emh.search.plans.incumbent import Incumbent
from xl_emh.search.plans.opening import first_plan, nearest_plan
from xl_emh.search.problem import NoPlan, Problem, Solution
from xl_emh.search.rows import BUDGET
from xl_emh.search.space import NO_PLAN, Space, space_of
from xl_emh.search.steering.guide import prove

# What a blank gap_limit means: gaps to prove, and aims for lines of up to so many products.
_GAP, _WIDER_GAP = 1e-3, 5e-3
_SMALL_AIM, _SMALL_LINE = 1e-7, 15
_REPEAT_AIM = 1e-4  # the model of a repeat is no more exact than this
_STEADY_AIM, _STEADY_LINE, _STEADY_STEPPED = 5e-6, 80, 160
# The bound is a sum of rounded numbers, good to about a hundredth of this.
_FINEST_GAP = 1e-9
_NOT_FOUND = "No plan was found that keeps all of your rules, though one may exist."
_GAVE_UP = (
    "This plan keeps your rules, but could not be proven as close to the best as Gap limit asks. "
    "The proven bound shows the most that any plan could earn."
)


class _Clock:
    """Says whether time is up, and remembers if it ever said so."""

    def __init__(self, seconds: float) -> None:
        self.deadline, self.ran_out = time.monotonic() + seconds, False

    def __call__(self) -> bool:
        self.ran_out = self.ran_out or time.monotonic() > self.deadline
        return self.ran_out


def best_plan(problem: Problem) -> Solution:
    """The most profitable plan that keeps every rule, to within the problem's gap limit.

    A gap limit of 1 or more asks for no proof: the plan is a local search's, and has no bound.
    """
    late, space = _Clock(problem.time_limit), space_of(problem)
    if space is None:
        return _solution(problem, Decision.nothing(len(problem.line)), 0.0, None)
    gap, aim = _gaps(problem, space)
    start = _start(space, problem.start) if problem.start else None
    sought = min(aim, tuning.WIDEST_GAP)
    best = Incumbent(space, first_plan(space, start, sought, late), sought, late)
    if space.must.all() and not space.pricing.levers and best.plan.ceiling <= best.cutoff(aim):
        bound: float | None = best.plan.ceiling
    elif gap < 1 or best.profit == -np.inf:
        bound = prove(space, best, gap, late, aim)
    else:
        bound = None
    if best.profit == -np.inf:
        raise NoPlan(NO_PLAN if bound == -np.inf else _NOT_FOUND, proven=bound == -np.inf)
    bound = bound if gap < 1 else None
    short = bound is not None and bound > best.cutoff(gap) and not late.ran_out
    if bound is not None and bound > best.cutoff(aim):
        best.try_neighbours()
    best.shed()
    if bound is not None or space.must.all():
        best.polish()
        best.shed()
    if bound is not None and bound <= best.profit + 2 * space.negligible:
        bound = -np.inf  # the plan's own profit, to within rounding
    lever = float(best.plan.levers[0]) if space.pricing.levers else 0.0
    decision = _decision(len(problem.line), space, best.plan)
    found = _with_returns(problem, space, best.plan, _solution(problem, decision, bound, lever))
    return replace(found, timed_out=late.ran_out, notes=found.notes + (_GAVE_UP,) * bool(short))


class Trials(NamedTuple):
    """The problem under other rules, as `rules.conflicts.limits.Search` asks about it."""

    problem: Problem

    def impossible(self, rules: Rules) -> bool:
        try:
            space = space_of(replace(self.problem, rules=rules))
        except NoPlan:
            return True
        return space is not None and is_impossible(space)

    def nearest(self, rules: Rules, movable: Flags) -> Decision | None:
        with suppress(NoPlan):
            if space := space_of(replace(self.problem, rules=rules)):
                rows = np.r_[movable, False, False][space.limits.source]
                plan = nearest_plan(space, rows, _Clock(self.problem.time_limit))
                return _decision(len(self.problem.line), space, plan) if plan else None
        return None

    def plan(self, rules: Rules) -> Decision | None:
        problem = replace(self.problem, rules=rules)
        with suppress(NoPlan):
            if (space := space_of(problem)) is None:
                return Decision.nothing(len(problem.line))
            gap = min(_gaps(problem, space)[1], tuning.WIDEST_GAP)
            plan = first_plan(space, None, gap, _Clock(problem.time_limit))
            return _decision(len(problem.line), space, plan) if plan.profit > -np.inf else None
        return None


def _gaps(problem: Problem, space: Space) -> tuple[float, float]:
    """The gap to prove, and a finer one to go on towards while that is quick.

    Where choices come in steps, a plan within the gap can differ much from the best, and a small
    edit would swap one for the other.
    """
    if problem.gap_limit is not None:
        return (max(problem.gap_limit, _FINEST_GAP),) * 2
    if len(problem.line) <= _SMALL_LINE:
        return _GAP, _REPEAT_AIM if space.stocking.repeats.any() else _SMALL_AIM
    quick = problem.rules.pricing in ("equal_margin", "fixed") and not problem.rules.limits
    gap = _GAP if quick else _WIDER_GAP
    steadied = len(space) <= (_STEADY_STEPPED if space.stepped else _STEADY_LINE)
    # Free prices take up the steps themselves, and a start asks for a quick answer.
    steadied &= not (problem.rules.limits or space.pricing.free or problem.start)
    return gap, _STEADY_AIM if steadied else gap


def _start(space: Space, start: Solution) -> tuple[Flags, Array]:
    """The range and the levers of an earlier answer, as near as this problem's rules allow."""
    rule, earlier = space.pricing, start.decision
    carry = earlier.carry[space.kept]
    levers = local.plain_levers(space)
    if rule.levers:
        known = carry & (rule.slope > 0)
        implied = (earlier.price[space.kept] - rule.base)[known] / rule.slope[known]
        count = np.bincount(rule.lever[known], minlength=rule.levers)
        total = np.bincount(rule.lever[known], implied, rule.levers)
        levers = np.where(count > 0, total / np.maximum(count, 1), levers)
        stated = start.unit_margin or start.markup
        levers = np.full(1, stated) if rule.shared and stated else levers
    return space.select(np.where(carry, 1.0, -1.0)), levers.clip(0, space.top_lever)


def _decision(size: int, space: Space, plan: Candidate) -> Decision:
    decision, carried = Decision.nothing(size), space.kept[plan.carry]
    decision.carry[carried] = True
    decision.price[carried] = space.pricing.prices(plan.levers)[plan.carry]
    decision.order[carried] = plan.order[plan.carry]
    decision.repeat[carried] = plan.repeat[plan.carry]
    return decision


def _solution(
    problem: Problem, decision: Decision, bound: float | None, lever: float | None
) -> Solution:
    rules = problem.rules
    outcome = evaluate(problem.line, decision)
    profit = float(outcome.profit.sum())
    lever = lever if decision.carry.any() else None
    margin = lever if rules.unit_margin is None else rules.unit_margin
    return Solution(
        decision,
        profit,
        bound=None if bound is None else max(bound, profit),
        unit_margin=margin if rules.pricing == "equal_margin" else None,
        markup=lever if rules.pricing == "markup" else None,
        notes=tuple(cautions(problem.line, rules, decision, outcome.demand)),
    )


def _with_returns(problem: Problem, space: Space, plan: Candidate, found: Solution) -> Solution:
    """Adds what loosening the budget and each limit would earn, at the margin."""
    line, limits, source = problem.line, problem.rules.limits, space.limits.source
    returns = np.zeros(len(limits))
    np.add.at(returns, source[source >= 0], plan.multipliers[source >= 0])
    ticket = np.nan_to_num(found.decision.price)
    worth = (found.decision.order + line.on_hand) * line.ticket_factor * ticket
    for place, limit in enumerate(limits):
        if limit.measure == "intake_margin_pct":
            returns[place] *= worth[limit.members].sum()
    budgeted = problem.rules.budget is not None and plan.carry.any()
    budget_return = float(plan.multipliers[source == BUDGET].sum()) if budgeted else None
    return replace(found, budget_return=budget_return, multipliers=returns)
