"""A user's own range, margin, prices or orders, as a problem in which those are locked."""

from dataclasses import replace

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Array, Flags
from xl_emh.planning.build import Case
from xl_emh.rules.catalogue import in_force
from xl_emh.rules.ruleset import Rules
from xl_emh.search.problem import Problem
from xl_emh.wording import shortened


def locked(
    case: Case,
    unit_margin: float | None = None,
    offered: Flags | None = None,
    prices: Array | None = None,
    orders: Array | None = None,
) -> Problem:
    """What is given overrules the rules about it; what is left out, or NaN, is for the search.

    With no `offered`, every product that is not marked never is on offer. So that a plan's own
    order column can be passed back, an order of 0 with nothing on hand takes a product off offer.
    """
    line, rules = case.problem.line, case.problem.rules
    if unit_margin is not None:
        if unit_margin < 0:
            raise InputError(f"The unit margin is {unit_margin:g}. Type 0 or more.")
        rules = replace(rules, pricing="equal_margin", unit_margin=unit_margin)
    carry = ~rules.never if offered is None else offered
    if orders is not None:
        rules = _with_orders(case, rules, np.where(carry, orders, np.nan))
    carry = carry & ~((rules.set_order == 0) & (line.on_hand == 0))
    _refuse(case, carry & np.isnan(line.cost), "is on offer but has no cost. Type its cost.")
    if prices is not None:
        _refuse(case, carry & (prices <= 0), "has 0 or less in prices. Type a price, or clear it.")
        rules = _overruled(case, rules, "prices", carry & ~np.isnan(prices))
        rules = replace(rules, set_price=np.where(carry & (prices > 0), prices, rules.set_price))
    rules = replace(
        rules, must=carry, never=~carry, set_order=np.where(carry, rules.set_order, np.nan)
    )
    open_orders = carry & np.isnan(rules.set_order)
    for rule in in_force(line, rules):
        settled = rule.limit and not open_orders[rule.limit.members].any()
        if settled or (rule.shapes == "range" and rule.name != "carry"):
            rules = rule.without(line, rules, carry)[1]
    return replace(case.problem, rules=rules, method="best")


def _overruled(case: Case, rules: Rules, shapes: str, given: Flags) -> Rules:
    for rule in in_force(case.problem.line, rules):
        if rule.shapes == shapes and rule.blank:
            rules = rule.without(case.problem.line, rules, given)[1]
    return rules


def _with_orders(case: Case, rules: Rules, orders: Array) -> Rules:
    given, form = ~np.isnan(orders), case.problem.line.demand
    if form == "approx" and given.any():
        raise InputError(
            "demand approx has no profit for a given order. Set demand to normal, or skip orders."
        )
    _refuse(case, orders < 0, "has a negative number in orders. Type 0 or more.")
    if form == "discrete":
        _refuse(case, orders % 1 > 0, "has a fraction in orders. Type a whole number.")
    rules = _overruled(case, rules, "orders", given)
    return replace(rules, set_order=np.where(given, orders, rules.set_order))


def _refuse(case: Case, wrong: Flags, fault: str) -> None:
    if wrong.any():
        products = case.inputs.products
        raise InputError(*(f"{shortened(products[j])} {fault}" for j in np.flatnonzero(wrong)))
