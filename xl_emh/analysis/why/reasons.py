"""One product's evidence, in the planner's words."""

from dataclasses import dataclass

import numpy as np

from xl_emh.analysis.why.evidence import Evidence
from xl_emh.analysis.words import amount, listed, unit_cost
from xl_emh.model.line import Decision
from xl_emh.rules.ruleset import Rule
from xl_emh.search.problem import Problem
from xl_emh.wording import capitalised, fitting

_UNTESTED = "Cut short before other answers were tried: raise the time limit in Settings."


@dataclass(frozen=True, eq=False)
class Facts:
    problem: Problem
    decision: Decision
    product: int
    evidence: Evidence
    order_hold: Rule | None
    best_order: float
    price_hold: Rule | None

    @property
    def carried(self) -> bool:
        return bool(self.decision.carry[self.product])


def reason(facts: Facts) -> str:
    """Sentences in order of importance, as many as fit in a cell."""
    sentences = [_lock(facts), _worth(facts), _hold(facts)]
    sentences += [_order(facts), _price(facts)] if facts.carried else [_break_even(facts)]
    return fitting([*sentences, _flips(facts)])


def _lock(facts: Facts) -> str:
    line, rules, j = facts.problem.line, facts.problem.rules, facts.product
    if rules.must[j] or rules.never[j]:
        return f"You marked it {'must' if rules.must[j] else 'never'}."
    if line.on_hand[j] > 0:
        return f"You have {amount(line.on_hand[j])} on hand."
    return f"You set its order to {amount(rules.set_order[j])}." if facts.evidence.locked else ""


def _worth(facts: Facts) -> str:
    evidence, other_way = facts.evidence, "without" if facts.carried else "with"
    adds, own = evidence.adds, evidence.own_profit
    if adds is None and evidence.weighed:
        if facts.problem.method == "emh" and evidence.solved:
            return f"The paper's heuristic has no plan {other_way} it."
        if not facts.carried and _no_order_fits(facts):
            return "No order fits its minimum, maximum and pack size."
        if evidence.solved:
            return f"No plan {other_way} it can keep your rules."
        return f"No plan near this one keeps your rules {other_way} it."
    if adds is None or np.isnan(own):
        return ""
    if not adds.amount:
        within = f": within {amount(adds.give_or_take)}" if adds.give_or_take else ""
        return f"The line earns {'about ' * bool(within)}the same with it or without it{within}."
    earns = f"{'lose' if own < 0 else 'earn'}{'s' * facts.carried} {amount(own)} itself"
    size = (
        amount(adds.amount) if evidence.solved else f"about {amount(float(f'{adds.amount:.2g}'))}"
    )
    end = "." if adds.is_clear else ": too little to be sure."
    if facts.carried and adds.amount > 0 and amount(adds.amount) == amount(own):
        return f"It adds {size} to the line{end}"
    if facts.carried and adds.amount > 0:
        return f"It {earns} and adds {size} to the line, net of what the others would gain{end}"
    if adds.amount < 0 and not facts.carried:
        link = "and" if own < 0 else "but"
        return f"It would {earns}, {link} the line would earn {size} less with it{end}"
    said = f"The line would earn {size} more {other_way} it{end}"
    if evidence.locked or not adds.is_clear:
        return said
    if facts.problem.method == "emh":
        return f"{said} The paper's heuristic misses that: set method to best."
    return f"{said} Mark it {'never' if facts.carried else 'must'}."


def _no_order_fits(facts: Facts) -> bool:
    rules, j = facts.problem.rules, facts.product
    pack = np.fmax(rules.pack_size[j], 1)
    return np.ceil(np.fmax(rules.min_order[j], 1) / pack) * pack > rules.max_order[j]


def _hold(facts: Facts) -> str:
    hold = facts.evidence.hold
    if not hold.rules:
        return ""
    names = [rule.label for rule in hold.rules]
    if hold.estimated:
        return (
            f"It is kept {'in' if facts.carried else 'out'} by {listed(names, most=3, longest=80)}."
        )
    rules = listed(names, "and" if hold.together else "or", most=4, longest=80)
    return f"Without {rules}, it would be {'dropped' if facts.carried else 'carried'}."


def _break_even(facts: Facts) -> str:
    even, today = facts.evidence.break_even, facts.problem.line.cost[facts.product]
    if even is None or not (even.found or facts.evidence.adds):
        return ""
    if not even.found:
        verdict = "is unlikely to" if even.estimated else "would not"
        return f"Even a cost of {unit_cost(even.cost)} {verdict} earn it a place."
    cost = "about " * even.estimated + unit_cost(even.cost)
    return f"It earns its place at a cost of {cost} (now {unit_cost(today)})."


def _flips(facts: Facts) -> str:
    if facts.evidence.locked:
        return ""
    if (flips := facts.evidence.flips) is None:
        return _UNTESTED
    turn = "go out" if facts.carried else "come in"
    return f'It would {turn} under "{flips[0]}".' if flips else ""


def _order(facts: Facts) -> str:
    if not facts.order_hold:
        return ""
    order = facts.decision.order[facts.product]
    moves = "holds the buy to" if order < facts.best_order else "lifts the buy to"
    rule = capitalised(facts.order_hold.label)
    best = f"; {amount(facts.best_order)} would earn most" if facts.best_order < np.inf else ""
    return f"{rule} {moves} {amount(order)}{best}."


def _price(facts: Facts) -> str:
    return f"Its price is held by {facts.price_hold.label}." if facts.price_hold else ""
