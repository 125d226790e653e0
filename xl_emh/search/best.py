"""The best plan over all ranges, prices and orders, with a bound that no plan can beat."""

import time
from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Decision, Flags
from xl_emh.model.outcome import evaluate
from xl_emh.search import tuning
from xl_emh.search.orders.feasibility import is_impossible
from xl_emh.search.orders.plan import Plan
from xl_emh.search.plans import local
from xl_emh.search.plans.incumbent import Incumbent
from xl_emh.search.plans.opening import farthest_plan, first_plan, nearest_plan
from xl_emh.search.problem import NoPlan, Problem, Solution
from xl_emh.search.rows import BUDGET
from xl_emh.search.space import NO_PLAN, Space, space_of
from xl_emh.search.steering.guide import prove

# What a blank gap_limit means: gaps to prove, and aims for lines of up to so many products.
_GAP, _WIDER_GAP = 1e-3, 5e-3
_SMALL_AIM, _SMALL_LINE = 1e-7, 15
_REPEAT_AIM = 1e-4  # the model of a repeat is no more exact than this
_STEADY_AIM, _STEADY_LINE, _STEADY_STEPPED = 5e-6, 80, 160
_NO_DEMAND = 1e-3
# The bound is a sum of rounded numbers, good to about a hundredth of this.
_FINEST_GAP = 1e-9
_NOT_FOUND = "No plan that keeps all of the rules was found, though one may exist."
_GAVE_UP = "The search stopped short of gap_limit, since more work was not narrowing the gap."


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
    best = _first_incumbent(problem, space, min(aim, tuning.WIDEST_GAP), late)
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
    best.shed()
    if bound is not None or space.must.all():
        best.polish()
        best.shed()
    if bound is not None and bound <= best.profit + 2 * space.dust:
        bound = -np.inf  # the plan's own profit, to within rounding
    lever = float(best.plan.levers[0]) if space.pricing.levers else 0.0
    decision = _decision(len(problem.line), space, best.plan)
    found = _with_returns(problem, space, best.plan, _solution(problem, decision, bound, lever))
    return replace(found, timed_out=late.ran_out, notes=found.notes + (_GAVE_UP,) * bool(short))


def impossible(problem: Problem) -> bool:
    """True only with a proof that no plan keeps the rules."""
    try:
        return (space := space_of(problem)) is not None and is_impossible(space)
    except NoPlan:
        return True


def nearest(problem: Problem, movable: Flags) -> Decision | None:
    """A plan that breaks only the `movable` limits, and those least. None if none is found."""
    try:
        if (space := space_of(problem)) is None:
            return None
        rows = np.r_[movable, False, False][space.limits.source]
        plan = nearest_plan(space, rows, _Clock(problem.time_limit))
    except NoPlan:
        return None
    if plan is None:
        return None
    if movable.sum() == 1:
        plan = _with_best_margin(problem, space, plan, int(movable.argmax()))
    return _decision(len(problem.line), space, plan)


def _with_best_margin(problem: Problem, space: Space, plan: Plan, place: int) -> Plan:
    """A margin is a ratio, so the least breach of its row is not the nearest margin.

    Dinkelbach's method gets there: it asks for the most room at the margin already reached.
    """
    line, limits = problem.line, list(problem.rules.limits)
    limit, reached = limits[place], -np.inf
    for _ in range(tuning.RATIO_STEPS * (limit.measure == "intake_margin_pct")):
        decision = _decision(len(line), space, plan)
        before, reached = reached, limit.value(line, decision, evaluate(line, decision))
        if not before + tuning.RATIO_GAIN < reached < limit.low:
            break
        limits[place] = replace(limit, low=reached, high=np.inf)
        eased = space_of(replace(problem, rules=replace(problem.rules, limits=tuple(limits))))
        plan = farthest_plan(eased, plan, eased.limits.source == place) if eased else plan
    return plan


def _first_incumbent(problem: Problem, space: Space, gap: float, late: _Clock) -> Incumbent:
    rule, start = space.pricing, _start(space, problem.start) if problem.start else None
    plan, warm = first_plan(space, start, gap, late)
    best = Incumbent(space, plan, gap, late)
    rates = space.decay * space.gamma[space.nest] * rule.slope
    uneven = rule.shared and not np.allclose(rates, rates[0], atol=0)
    if uneven and not (rule.bends or warm or space.must.all() or space.limited):
        # A low lever on dear products can rival a high one on cheap products.
        best.climb(local.first_draft(space, scale=0.5))
    return best


def _gaps(problem: Problem, space: Space) -> tuple[float, float]:
    """The gap to prove, and a finer one to go on towards while that is quick.

    Where choices come in steps, a plan within the gap can differ much from the best, and a small
    edit would swap one for the other.
    """
    if problem.gap_limit is not None:
        return (max(problem.gap_limit, _FINEST_GAP),) * 2
    if len(problem.line) <= _SMALL_LINE:
        return _GAP, _REPEAT_AIM if space.stocking.repeats.any() else _SMALL_AIM
    quick = problem.rules.pricing in ("equal_margin", "fixed") and not space.limited
    gap = _GAP if quick else _WIDER_GAP
    steadied = len(space) <= (_STEADY_STEPPED if space.stepped else _STEADY_LINE)
    # Free prices take up the steps themselves, and a start asks for a quick answer.
    steadied &= not (space.limited or space.pricing.free or problem.start)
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


def _decision(size: int, space: Space, plan: Plan) -> Decision:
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
    profit, notes = float(outcome.profit.sum()), _unsold_notes(problem, decision, outcome.demand)
    lever = lever if decision.carry.any() else None
    margin = lever if rules.unit_margin is None else rules.unit_margin
    return Solution(
        decision,
        profit,
        bound=None if bound is None else max(bound, profit),
        unit_margin=margin if rules.pricing == "equal_margin" else None,
        markup=lever if rules.pricing == "markup" else None,
        notes=notes,
    )


def _with_returns(problem: Problem, space: Space, plan: Plan, found: Solution) -> Solution:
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


def _unsold_notes(problem: Problem, decision: Decision, demand: Array) -> tuple[str, ...]:
    """A rule can be kept in name only, by a price at which nobody buys."""
    rules = problem.rules
    chosen = rules.pricing in ("free", "nest_margin") and np.isnan(rules.set_price)
    unsold = np.flatnonzero(decision.carry & chosen & (demand < _NO_DEMAND))
    if not unsold.size:
        return ()
    names = ", ".join(problem.line.products[j] for j in unsold[:5])
    names += f" and {len(unsold) - 5} more" if len(unsold) > 5 else ""
    return (f"Priced so high that almost none will sell: {names}. Set max_price to prevent this.",)
