"""What to say beside a what-if: why profit moved or did not, and the warnings that it brings."""

import numpy as np

from xl_emh.planning.dear_limit import DEAR, cost_of, dear_limit
from xl_emh.planning.plan import Plan
from xl_emh.planning.remarks.remark import Remark
from xl_emh.planning.remembered import fingerprint
from xl_emh.rules.limit import Limit
from xl_emh.rules.totals import total_rules
from xl_emh.wording import capitalised, roughly

# A limit is blamed for a fall of this share of profit, if it causes this share of the fall.
_LARGE_FALL, _MUCH_OF_IT = 0.05, 1 / 3
# A warning that she has today is repeated if the money at stake has grown this many times.
_GROWN = 2.0


def blame(today: Plan, changed: Plan) -> str:
    """Names a limit that was not itself changed, where it causes much of a fall in profit."""
    fall = today.solution.profit - changed.solution.profit
    if fall <= _LARGE_FALL * abs(today.solution.profit) or not changed.solution.profit:
        return ""
    share = min(_MUCH_OF_IT * fall / abs(changed.solution.profit), DEAR)
    if (dear := dear_limit(changed.case.problem, changed.solution, share)) is None:
        return ""
    limits = today.case.problem.rules.limits
    same = next((limit for limit in limits if _terms(limit) == _terms(dear.limit)), None)
    if same is None:
        return ""
    caused = min(dear.cost - cost_of(today.case.problem, today.solution, same), fall)
    if caused < _MUCH_OF_IT * fall:
        return ""
    return (
        f"{capitalised(same.label)} causes about {roughly(caused)} of this fall. "
        f"Without that limit, profit would fall about {roughly(fall - caused)}."
    )


def new_warnings(today: Plan, changed: Plan) -> list[Remark]:
    """Those that typing the change would add, or make much graver."""
    known = {remark.gist: remark.money for remark in today.remarks}
    return [
        remark
        for remark in changed.remarks
        if remark.gist not in known or remark.money > _GROWN * known[remark.gist]
    ]


def why_no_effect(today: Plan, changed: Plan) -> str:
    """Blank if the change has an effect."""
    before, after = today.solution, changed.solution
    same_buy = all(
        np.allclose(old, new, rtol=1e-9, atol=0, equal_nan=True)
        for old, new in zip(
            vars(before.decision).values(), vars(after.decision).values(), strict=True
        )
    )
    if not (same_buy and np.isclose(before.profit, after.profit, rtol=1e-9, atol=0)):
        return ""
    old, new = today.case.problem, changed.case.problem
    if fingerprint(old) == fingerprint(new):
        return "No effect: this is today's value, or one that the plan does not use."
    totals = [
        [_terms(rule.limit) for rule in total_rules(each.line, each.rules) if rule.limit]
        for each in (old, new)
    ]
    if totals[0] != totals[1]:
        return "No effect: today's plan keeps this limit, and is not held back by it."
    if fingerprint(old.line) == fingerprint(new.line):
        return "No effect: today's plan already keeps this rule, and is not held back by it."
    if after.decision.carry.all():
        return "No effect: it would matter only if a product were dropped or a price moved."
    return "No effect: it touches only what the plan does not carry or count on."


def _terms(limit: Limit) -> tuple[str, float, float]:
    return limit.label, limit.low, limit.high
