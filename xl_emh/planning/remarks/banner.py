"""The plan in one cell: what she gains on her own plan, what it costs her, and the proof."""

from xl_emh.errors import InputError
from xl_emh.model.outcome import evaluate
from xl_emh.planning.build import Case
from xl_emh.planning.figures import proof
from xl_emh.planning.her_plan import cut_pro_rata, her_plan
from xl_emh.planning.remarks.limits import about_a_dear_limit, about_broken_limits
from xl_emh.rules.catalogue import implied
from xl_emh.rules.ruleset import Proposal
from xl_emh.search.problem import Solution
from xl_emh.wording import fitting

_SAME_SPEND = 0.005


def banner(case: Case, solution: Solution) -> str:
    plan = Proposal(case.problem.line, case.problem.rules, solution.decision)
    if is_placed(case):
        placed = f"Your buy is placed, and is expected to earn {solution.profit:,.0f}."
        return fitting([placed, about_broken_limits(plan)])
    dear = about_a_dear_limit(case, solution)
    warning = dear.text.partition(":")[0] + "." if dear else ""
    return fitting([_against_her_plan(case, solution, plan), warning, proof(case, solution)])


def is_placed(case: Case) -> bool:
    return implied(case.problem.line, case.problem.rules).placed


def _against_her_plan(case: Case, solution: Solution, plan: Proposal) -> str:
    if case.inputs.form == "paper" or not plan.carry.any():
        return ""
    try:
        hers, whose = her_plan(case).solution, "your own buy"
    except InputError:
        return ""
    budget = plan.rules.budget
    if budget is not None and _spend(plan, hers) > budget * (1 + _SAME_SPEND):
        hers = cut_pro_rata(case, hers.decision, budget) or hers
        whose += " cut to the budget" * (_spend(plan, hers) <= budget * (1 + _SAME_SPEND))
    gain = round(solution.profit - hers.profit)
    extra = _spend(plan, solution) - _spend(plan, hers)
    earns = f"{abs(gain):,} {'more' if gain > 0 else 'less'} than" if gain else "the same as"
    if abs(extra) <= _SAME_SPEND * _spend(plan, hers):
        spends = "for the same spend"
    else:
        spends = f"and spends {abs(extra):,.0f} {'more' if extra > 0 else 'less'}"
    why = " It keeps your rules." if gain < 0 else ""
    return f"This plan is expected to earn {earns} {whose}, {spends}.{why}"


def _spend(plan: Proposal, solution: Solution) -> float:
    outcome = evaluate(plan.line, solution.decision)
    return float(outcome.spend.sum() + outcome.reserve.sum())
