"""The planner's own plan, as it stands and cut to a budget."""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.model.line import Decision, Flags, Line
from xl_emh.model.outcome import evaluate
from xl_emh.planning.build import Case
from xl_emh.planning.remembered import solve_once
from xl_emh.rules.orders import free_orders
from xl_emh.rules.ruleset import Rules
from xl_emh.search.problem import Problem, Solution
from xl_emh.wording import named


@dataclass(frozen=True, eq=False)
class HerPlan:
    solution: Solution
    notes: list[str]


def her_plan(case: Case) -> HerPlan:
    """Every product that she would buy, at her price and planned order, and with no repeat.

    The paper's form needs neither a price nor an order. The best ones then stand in for hers.
    """
    line, rules = case.problem.line, case.problem.rules
    planned, price, notes = case.inputs.numbers["planned_order"], rules.price, []
    still_needed = np.maximum(case.inputs.planned_order - line.on_hand, 0)
    order = np.where(np.isnan(rules.set_order), still_needed, rules.set_order)
    order = np.where(np.isnan(planned), order, planned)
    if line.demand == "discrete":
        order = np.round(order)
    carry = ~rules.never & ((order != 0) | (line.on_hand > 0))
    if (unpriced := carry & np.isnan(price)).any():
        price = _full_range(case.problem, carry).price
        notes.append(
            f"You give no price for {_named(case, unpriced)}, so your plan takes the best that "
            "the pricing rule allows with everything carried."
        )
    if (unordered := carry & np.isnan(order)).any():
        cap = np.fmin(rules.max_order, np.where(line.salvage >= line.cost, rules.set_order, np.nan))
        best = np.fmin(free_orders(line, carry, price), cap)
        order = np.where(unordered, best, order)
        notes.append(
            f"You give no planned order for {_named(case, unordered)}, so your plan takes the "
            "best order at its price."
        )
    netted = carry & (line.on_hand > 0) & np.isnan(planned) & np.isnan(rules.set_order)
    if (netted := netted & ~unordered).any():
        my_spend = np.isclose(rules.budget or np.nan, case.inputs.planned_spend.sum())
        notes.append(
            f"You give no planned order for {_named(case, netted)}, so your plan buys the expected "
            "units less the stock on hand."
            + " The budget of my spend does not take that stock off."
            * bool(my_spend)
        )
    decision = Decision(carry, np.where(carry, price, np.nan), np.where(carry, order, 0.0))
    return HerPlan(_valued(line, decision), notes)


def cut_pro_rata(case: Case, hers: Decision, budget: float) -> Solution | None:
    """Every order that is not locked, cut by one share. None if the locked ones cost too much."""
    line, outcome = case.problem.line, evaluate(case.problem.line, hers)
    locked = hers.order == case.problem.rules.set_order
    room = budget - outcome.spend[locked].sum()
    if room < 0:
        return None
    share = room / outcome.spend[~locked].sum()
    order = np.where(locked, hers.order, share * hers.order)
    if line.demand == "discrete":
        order, part = np.divmod(order, 1)
        nearest = np.argsort(-part, kind="stable")[: np.count_nonzero(part)]
        order[nearest[line.cost[nearest].cumsum() <= line.cost[nearest] @ part[nearest]]] += 1
    return _valued(line, replace(hers, order=order))


def _valued(line: Line, decision: Decision) -> Solution:
    return Solution(decision, float(evaluate(line, decision).profit.sum()), bound=None)


def _full_range(problem: Problem, carry: Flags) -> Decision:
    rules = problem.rules
    pricing_only = Rules.of(
        problem.line,
        must=carry,
        never=~carry,
        set_price=rules.price,
        max_order=rules.max_order,
        set_order=np.where(problem.line.salvage >= problem.line.cost, rules.set_order, np.nan),
        pricing=rules.pricing,
        unit_margin=rules.unit_margin,
    )
    return solve_once(replace(problem, rules=pricing_only, method="best")).decision


def _named(case: Case, which: Flags, most: int = 3) -> str:
    return named(case.inputs.products, which, most, longest=40)
