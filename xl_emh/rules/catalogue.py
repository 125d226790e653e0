"""Every rule, once. Conflicts, reasons, comparisons and refusals are derived from this list."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Array, Decision, Flags, Line
from xl_emh.rules.conflicts.orders import order_conflicts
from xl_emh.rules.conflicts.prices import below_cost, price_conflicts
from xl_emh.rules.prices import PriceList, PriceRule, style_numbers
from xl_emh.rules.ruleset import Proposal, Rule, Rules
from xl_emh.rules.totals import total_rules
from xl_emh.wording import listed, named, shortened

Test = Callable[[Proposal], Flags]
_HALF_A_CENT = 0.005


def _nowhere(plan: Proposal) -> Flags:
    return np.zeros(len(plan.line), bool)


def _own(name: str, label: str, broken: Test, presses: Test, side: int = 0) -> Rule:
    if name.endswith("price"):
        return Rule(
            name, label, "prices", broken, presses, 0, price_conflicts, blank={name: np.nan}
        )
    return Rule(name, label, "orders", broken, presses, side, order_conflicts, blank={name: np.nan})


def _setting(name: str, label: str, unset: Any, broken: Test, presses: Test = _nowhere) -> Rule:
    lifted = partial(replace, **{name: unset})
    return Rule(name, label, "prices", broken, presses, 0, price_conflicts, lifted=lifted)


def _above(plan: Proposal, level: Array) -> Array:
    """1 for a price above the level, -1 below it, 0 on it, and NaN where either is blank."""
    return np.sign(plan.price - level) * ~np.isclose(plan.price, level, rtol=1e-6, atol=0)


def _on(plan: Proposal, level: Array) -> Flags:
    hers = (plan.rules.pricing == "fixed") & (_above(plan, plan.rules.price) == 0)
    return (_above(plan, level) == 0) & ~hers


def _unlocked(plan: Proposal) -> Flags:
    style = style_numbers(plan.rules.style)
    return plan.carry & (np.bincount(style, plan.rules.set_price > 0)[style] == 0)


def _past_the_change(plan: Proposal, margin: float) -> Flags:
    change = np.abs(plan.price / plan.rules.price - 1)
    return _unlocked(plan) & (change > max((plan.rules.max_price_change or 0) + margin, 1e-6))


def _off_the_list(plan: Proposal, **other_list: Any) -> Flags:
    price_list = PriceList.of(replace(plan.rules, **other_list))
    nearest = price_list.nearest(np.nan_to_num(plan.price)) if price_list else plan.price
    return _unlocked(plan) & (_above(plan, nearest) != 0)


def _under_its_style(plan: Proposal) -> Flags:
    style = style_numbers(plan.rules.style)
    highest = np.zeros(len(plan.line))
    np.fmax.at(highest, style, plan.price)
    return _above(plan, highest[style]) < 0


def _off_the_pricing_rule(plan: Proposal) -> Flags:
    """The products that follow a margin or markup of which no one value gives all their prices."""
    off = _nowhere(plan)
    kept = np.flatnonzero(~plan.rules.never)
    if not kept.size:
        return off
    rule = PriceRule.of(plan.line, plan.rules, kept, plan.line.nest[kept])
    price = np.nan_to_num(plan.price[kept])
    low = price - _HALF_A_CENT
    high = price + _HALF_A_CENT
    if rule.price_list:
        low = (price + rule.price_list.below(price)) / 2
        high = (price + rule.price_list.above(price)) / 2
    low = np.where(price <= rule.low + _HALF_A_CENT, -np.inf, low) - rule.base
    high = np.where(price >= rule.high - _HALF_A_CENT, np.inf, high) - rule.base
    follows = plan.carry[kept] & (rule.low < rule.high) & ~rule.mixed
    moves = follows & (rule.slope > 0)
    least, most = np.full((2, len(plan.line)), np.inf) * [[-1], [1]]
    np.maximum.at(least, rule.lever[moves], low[moves] / rule.slope[moves])
    np.minimum.at(most, rule.lever[moves], high[moves] / rule.slope[moves])
    apart = (least > most + 1e-9)[rule.lever]
    off[kept] = follows & np.where(moves, apart, (low > 1e-9) | (high < -1e-9))
    return off


# Where two rules hold a price or an order in the same place, the earlier one is named.
_WITH_A_FIELD = (
    _own(
        "set_price", "your set price",
        lambda plan: np.abs(_above(plan, plan.rules.set_price)) > 0,
        lambda plan: _above(plan, plan.rules.set_price) == 0,
    ),
    _own(
        "min_price", "its lowest price",
        lambda plan: _above(plan, plan.rules.min_price) < 0,
        lambda plan: _on(plan, plan.rules.min_price),
    ),
    _own(
        "max_price", "its highest price",
        lambda plan: _above(plan, plan.rules.max_price) > 0,
        lambda plan: _on(plan, plan.rules.max_price),
    ),
    _setting(
        "max_price_change", "the largest price change", None,
        partial(_past_the_change, margin=1e-6), partial(_past_the_change, margin=-1e-6),
    ),
    _setting("price_endings", "the price endings", (), partial(_off_the_list, price_points=())),
    _setting("price_points", "the price points", (), partial(_off_the_list, price_endings=())),
    _own(
        "set_order", "your set order",
        lambda plan: (np.abs(plan.order - plan.rules.set_order) > 1e-9) & ~plan.rules.never,
        lambda plan: plan.rules.set_order >= 0,
    ),
    _own(
        "min_order", "its minimum order",
        lambda plan: (plan.order > 0) & (plan.order < plan.rules.min_order - 1e-9),
        lambda plan: (plan.order < plan.rules.min_order + plan.pack) & (plan.rules.min_order > 1),
        side=1,
    ),
    _own(
        "max_order", "its maximum order",
        lambda plan: plan.order > plan.rules.max_order + 1e-9,
        lambda plan: plan.order > plan.rules.max_order - plan.pack,
        side=-1,
    ),
    _own(
        "pack_size", "its pack size",
        lambda plan: plan.order % plan.rules.pack_size > 0,
        lambda plan: (plan.order <= plan.pack) & (plan.pack > 1),
        side=1,
    ),
)  # fmt: skip
_STYLE = Rule(
    "one price for a style", "its style's one price", "prices", _under_its_style, _nowhere,
    conflicts=price_conflicts, blank={"style": -1},
)  # fmt: skip
_CARRY = Rule(
    "carry", "your own call", "range",
    lambda plan: np.where(plan.carry, plan.rules.never, plan.rules.must), _nowhere,
    blank={"must": False, "never": False},
)  # fmt: skip
_PRICING = _setting("pricing", "the pricing rule", "free", _off_the_pricing_rule)
_LINE_COST = Rule(
    "line_cost", "its line cost", "profit", _nowhere, lambda plan: plan.line.line_cost > 0,
    blank={"line_cost": 0.0},
)  # fmt: skip


def in_force(line: Line, rules: Rules) -> list[Rule]:
    """The rules that are set, on the line or on a product that may be carried."""
    live = ~rules.never

    def is_set(rule: Rule) -> bool:
        value = getattr(rules, rule.name)
        return not np.isnan(value[live]).all() if rule.blank else value not in (None, ())

    found = list(filter(is_set, _WITH_A_FIELD))
    found += [_STYLE] * bool((np.bincount(rules.style[live & (rules.style >= 0)]) > 1).any())
    found += [_CARRY] * bool((rules.must | rules.never).any())
    found += [_PRICING] * (rules.pricing not in ("fixed", "free"))
    found += [_LINE_COST] * bool(line.line_cost[live].any())
    return [*found, *total_rules(line, rules), *rules.added]


def pressing(line: Line, rules: Rules, decision: Decision) -> dict[Rule, Flags]:
    """Each rule in force, and the products that it may be holding where they are."""
    plan = Proposal(line, rules, decision)
    everyone = np.ones(len(line), bool)
    return {r: r.presses(plan) if r.presses else everyone for r in in_force(line, rules)}


def broken(line: Line, rules: Rules, decision: Decision) -> list[str]:
    """The rules that the decision does not keep, each with where."""
    plan = Proposal(line, rules, decision)
    where = dict[str, list[str]]()
    for rule in in_force(line, rules):
        if not (products := rule.broken(plan)).any():
            continue
        if rule.limit is None:
            where[rule.heading] = [named(line.products, products, 2)]
        elif rule.name == "limits":
            where.setdefault("Limits", []).append(rule.title)
        elif rule.limit.name:
            where.setdefault(f"{rule.heading} ", []).append(shortened(rule.limit.name, 25))
        else:
            where[rule.heading] = []
    return [f"{name.strip()} ({listed(at, 2)})" if at else name for name, at in where.items()]


def implied(line: Line, rules: Rules) -> Rules:
    """The rules as the search takes them, with each added rule imposed.

    Stock on hand or a locked order puts a product on offer; an order locked at 0 drops it.
    """
    for rule in rules.added:
        rules = rule.imposed(line, rules)
        if rule.conflicts and (faults := rule.conflicts(line, rules)):
            raise InputError(*faults)
    must = rules.must | (((line.on_hand > 0) | (rules.set_order > 0)) & ~rules.never)
    return replace(rules, must=must, never=rules.never | ((rules.set_order == 0) & ~must), added=())


def check(line: Line, rules: Rules) -> None:
    """Raises an InputError with every conflict that shows without a search."""
    used = in_force(line, rules)
    finders = dict.fromkeys(rule.conflicts for rule in used if rule.conflicts)
    faults = [fault for find in finders for fault in find(line, rules)]
    if line.demand == "approx":
        # Equation (12) values the best order only, so nothing may stand in its way.
        names = list(dict.fromkeys(rule.name for rule in used if rule.shapes == "orders"))
        if names := names + ["on_hand"] * bool(line.on_hand[~rules.never].any()):
            raise InputError(
                "demand approx knows the profit of the best order only, and cannot honour "
                f"{listed(names)}. Set demand to discrete or normal.",
                *price_conflicts(line, rules),
            )
        faults += [] if price_conflicts(line, rules) else below_cost(line, rules)[1]
    if faults:
        raise InputError(*faults)
