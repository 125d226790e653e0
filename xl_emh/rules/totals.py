"""Rules on a total over several products: the budget, the option counts and her limits."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from xl_emh.model.line import Array, Flags, Line
from xl_emh.rules.conflicts.options import option_conflicts
from xl_emh.rules.limit import GROUP_BUDGET, STYLE_MINIMUM, Limit
from xl_emh.rules.ruleset import Proposal, Rule, Rules, with_entries

_COUNTS = {"min_options": "rule on fewest options", "max_options": "limit on options"}
_SHORT_FORMS = {STYLE_MINIMUM: "style_min_order", GROUP_BUDGET: "budget"}


def total_rules(line: Line, rules: Rules) -> Iterator[Rule]:
    """Each has its `limit`, whether it was typed as a setting, in Nests or in Limits."""
    everyone = np.arange(len(line))
    if rules.budget is not None:
        limit = Limit("spend", everyone, high=rules.budget)
        yield _total("budget", "the budget", limit, partial(replace, budget=None))
    for name, label in _COUNTS.items():
        by_nest = getattr(rules, f"nest_{name}")
        if (count := getattr(rules, name)) is not None:
            limit = Limit("options", everyone, *_ends(name, count))
            yield _total(name, f"the {label}", limit, partial(replace, **{name: None}))
        for i in np.flatnonzero(~np.isnan(by_nest)):
            limit = Limit("options", np.flatnonzero(line.nest == i), *_ends(name, by_nest[i]))
            limit = replace(limit, by="nest", name=line.nests[i], place=GROUP_BUDGET)
            lifted = partial(with_entries, where=i, **{f"nest_{name}": np.nan})
            yield _total(name, f"its group's {label}", limit, lifted)
    for limit in rules.limits:
        name = _SHORT_FORMS.get(limit.place, "limits")
        yield replace(_total(name, limit.label, limit, partial(_less, limit)), conflicts=None)


def as_limits(line: Line, rules: Rules) -> Rules:
    """The same rules, with the budget and the option counts among `limits`."""
    totals = list(total_rules(line, rules))
    for rule in totals:
        rules = rule.without(line, rules, None)[1]
    return replace(rules, limits=tuple(rule.limit for rule in totals if rule.limit))


def widened(line: Line, rules: Rules, rule: Rule, figure: float) -> Rules:
    """The rules with this figure typed in place of the end of `rule` that it lies beyond."""
    limit = rule.limit
    assert limit
    if limit in rules.limits:
        wider = replace(limit, low=min(limit.low, figure), high=max(limit.high, figure))
        return replace(
            rules, limits=tuple(wider if each is limit else each for each in rules.limits)
        )
    if limit.by:
        return with_entries(rules, line.nests.index(limit.name), **{f"nest_{rule.name}": figure})
    typed: Any = figure if rule.name == "budget" else round(figure)
    return replace(rules, **{rule.name: typed})


def binds(limit: Limit, plan: Proposal) -> bool:
    """Whether there is no room for one more option, or for one pack more or less of a member."""
    members = limit.members
    value = limit.value(plan.line, plan.decision, plan.outcome)
    room = min(value - limit.low, limit.high - value)
    if limit.if_bought and not plan.order[members].any():
        return False
    if limit.measure == "options":
        return room < 1
    steps = np.abs(_per_unit(limit, plan, value)) * plan.pack[members]
    step = steps[plan.carry[members]].max(initial=0)
    if plan.decision.repeat[limit.repeating].any():
        step = max(step, 1.0)  # expected repeats are divisible, and fill a limit to within rounding
    return bool(room < step or room <= 0)


def _per_unit(limit: Limit, plan: Proposal, value: float) -> Array:
    """The most that the total moves for one more unit of each member."""
    line = plan.line
    members = limit.members
    ticket = plan.price[members]
    cost = line.cost[members]
    if limit.measure == "intake_margin_pct":
        net = (line.ticket_factor * plan.price)[members]
        worth = np.nansum(net * (plan.order + line.on_hand)[members])
        return ((1 - value) * net - cost) / max(worth, 1e-300)
    if limit.per_unit is not None:
        return limit.per_unit
    net = (line.net_price_factor * plan.price)[members]
    return {"spend": cost, "retail": ticket, "revenue": net}.get(limit.measure, np.ones(len(cost)))


def _total(name: str, label: str, limit: Limit, lifted: Callable[[Rules], Rules]) -> Rule:
    def members_if(holds: bool, plan: Proposal) -> Flags:
        flags = np.zeros(len(plan.line), bool)
        flags[limit.members] = flags[limit.repeating] = holds
        return flags

    def shuts_out(plan: Proposal) -> bool:
        return limit.if_bought and not plan.order[limit.members].any()

    # A margin, or a minimum that buying nothing keeps, can push a product either way.
    either_way = limit.if_bought or limit.measure == "intake_margin_pct"
    return Rule(
        name,
        label,
        "range" if limit.measure == "options" else "orders",
        broken=lambda plan: members_if(
            not limit.holds(plan.line, plan.decision, plan.outcome), plan
        ),
        presses=lambda plan: members_if(binds(limit, plan) or shuts_out(plan), plan),
        side=0 if either_way else int(np.isfinite(limit.low)) - int(np.isfinite(limit.high)),
        conflicts=option_conflicts,
        lifted=lifted,
        limit=limit,
    )


def _ends(name: str, count: float) -> tuple[float, float]:
    return (count, np.inf) if name == "min_options" else (-np.inf, count)


def _less(limit: Limit, rules: Rules) -> Rules:
    return replace(rules, limits=tuple(other for other in rules.limits if other is not limit))
