"""What to say of her limits: those that are broken, dear, mistyped or just binding."""

from collections.abc import Iterator, Sequence

import numpy as np

from xl_emh.planning.build import Case
from xl_emh.planning.dear_limit import dear_limit
from xl_emh.planning.remarks.remark import EVERYTHING, Remark
from xl_emh.rules.limit import STYLE_MINIMUM, Limit
from xl_emh.rules.ruleset import Proposal
from xl_emh.rules.totals import binds, total_rules
from xl_emh.search.problem import Solution
from xl_emh.wording import capitalised, listed, roughly

_TINY_MAXIMUM = 0.02  # of what her forecast comes to
_MOST_BINDING = 5
_ONE_STEP = 0.01  # of a total, or one point of a margin


def remarks(case: Case, solution: Solution, plan: Proposal) -> Iterator[Remark]:
    yield from _about_tiny_maximums(case)
    if broken := about_broken_limits(plan):
        yield Remark(EVERYTHING, f"{broken} They are placed, so the plan takes them as they are.")
    if dear := about_a_dear_limit(case, solution):
        yield dear


def about_broken_limits(plan: Proposal) -> str:
    """Only a placed buy can break one."""
    broken = [
        f"{limit.label} ({_figure(limit, value)} against {_figure(limit, _end(limit, value))})"
        for limit, value in _with_values(plan)
        if not limit.holds(plan.line, plan.decision, plan.outcome)
    ]
    return f"Your orders break {listed(broken, 2)}." if broken else ""


def about_a_dear_limit(case: Case, solution: Solution) -> Remark | None:
    if (dear := dear_limit(case.problem, solution)) is None:
        return None
    label = dear.limit.label
    return Remark(
        dear.cost,
        f"{capitalised(label)} costs you about {roughly(dear.cost)}: the plan would earn that much "
        "more without it. Ease it on Limits if you can.",
    )


def binding(case: Case, solution: Solution, costs: Sequence[tuple[Limit, float]] = ()) -> list[str]:
    """The limits that leave no room, dearest first: by `costs`, or else at the margin."""
    plan = Proposal(case.problem.line, case.problem.rules, solution.decision)
    multipliers = () if solution.multipliers is None else solution.multipliers
    returns = dict(zip(plan.rules.limits, multipliers, strict=False))
    known = {(limit.label, limit.low, limit.high): cost for limit, cost in costs}
    said = []
    for limit, value in _with_values(plan):
        if limit.place == STYLE_MINIMUM or not binds(limit, plan):
            continue
        end = _end(limit, value)
        opening = f"{capitalised(limit.label)} ({_figure(limit, end)}) leaves no room"
        is_budget = limit.measure == "spend" and limit not in returns
        worth = solution.budget_return or 0.0 if is_budget else returns.get(limit, 0.0)
        said.append(_with_its_price(opening, limit, end, worth, known))
    said.sort(key=lambda remark: -remark.money)
    sentences = [remark.text for remark in said]
    if len(said) > _MOST_BINDING:
        return [*sentences[: _MOST_BINDING - 1], f"And {len(said) - _MOST_BINDING + 1} more bind."]
    return sentences or ["No limit holds the plan back."]


def _with_its_price(
    opening: str,
    limit: Limit,
    end: float,
    worth: float,
    costs: dict[tuple[str, float, float], float],
) -> Remark:
    cost = costs.get((limit.label, limit.low, limit.high), np.nan)
    if not np.isnan(cost):
        price = f"costs you {cost:,.0f}" if cost >= 0.5 else "costs you next to nothing"
        return Remark(cost, f"{opening}, and {price}.")
    is_margin = limit.measure == "intake_margin_pct"
    step = worth * _ONE_STEP * (1 if is_margin else abs(end))
    if costs or step < 0.5 or limit.measure == "options":
        return Remark(0, f"{opening}.")
    eased = "a point" if is_margin else "1%"
    return Remark(step, f"{opening}. Easing it by {eased} would earn up to {roughly(step)}.")


def _about_tiny_maximums(case: Case) -> Iterator[Remark]:
    """One typed in thousands, as a share or for one unit would quietly shut its products out."""
    rules = case.problem.rules
    units = case.inputs.numbers["units"] * ~rules.never
    rates = {"spend": case.problem.line.cost, "retail": rules.price, "revenue": rules.price}
    tiny = []
    for limit in rules.limits:
        rate = rates[limit.measure][limit.members] if limit.measure in rates else limit.per_unit
        if rate is not None or limit.measure == "units":
            hers = np.nansum(units[limit.members] * (1 if rate is None else rate))
            if 0 < limit.high < _TINY_MAXIMUM * hers:
                tiny.append(f"{limit.label} ({limit.high:,.15g} against {hers:,.0f})")
    if tiny:
        yield Remark(
            EVERYTHING,
            f"Almost nothing fits {listed(tiny, 3)}, where the second figure is your forecast's. "
            "A limit is a total over its products: not a share, in thousands, or for one unit.",
        )


def _with_values(plan: Proposal) -> Iterator[tuple[Limit, float]]:
    for rule in total_rules(plan.line, plan.rules):
        if rule.limit:
            yield rule.limit, rule.limit.value(plan.line, plan.decision, plan.outcome)


def _end(limit: Limit, value: float) -> float:
    """The minimum or the maximum, whichever is nearer."""
    return limit.low if value - limit.low < limit.high - value else limit.high


def _figure(limit: Limit, value: float) -> str:
    return f"{value:.1%}" if limit.measure == "intake_margin_pct" else f"{value:,.0f}"
