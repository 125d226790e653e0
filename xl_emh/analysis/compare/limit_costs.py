"""What each limit that binds costs in profit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from xl_emh.analysis import words
from xl_emh.analysis.resolving import Difference, OutOfTime, Resolver
from xl_emh.analysis.why.estimate import Estimates
from xl_emh.planning.plan import Plan
from xl_emh.planning.sign_off import sign_off, signed_rules
from xl_emh.rules.ruleset import Rule


def limit_costs(plan: Plan) -> pd.DataFrame:
    """The sign-off table, with what the plan gains when each binding limit alone is lifted.

    A limit with room to spare is tried too if it seems to keep a whole product out.
    """
    problem, table = plan.case.problem, sign_off(plan.case, plan.solution)
    rules, resolver = signed_rules(plan.case, plan.solution), Resolver(problem.time_limit)
    holds = Estimates(problem, plan.solution).holds if rules else []
    holding = {rule.limit for hold in holds if not hold.together for rule in hold.rules}
    costs = [
        _cost(plan, rule, resolver) if binding or rule.limit in holding else (np.nan, "")
        for rule, binding in zip(rules, table.binding, strict=True)
    ]
    return table.join(pd.DataFrame(costs, columns=["profit_given_up", "note"]))


def _cost(plan: Plan, rule: Rule, resolver: Resolver) -> tuple[float, str]:
    problem = plan.case.problem
    _, rules = rule.without(problem.line, problem.rules, None)
    try:
        free = resolver.attempt(replace(problem, rules=rules), plan.solution)
    except OutOfTime:
        return np.nan, "Cut short: raise the time limit."
    if free is None:
        return np.nan, "No plan was found without it."
    given_up = Difference.between(free, plan.solution, sign=1)
    if given_up.is_clear or not given_up.give_or_take:
        return given_up.amount, ""
    return given_up.amount, f"Give or take {words.amount(given_up.give_or_take)}."
