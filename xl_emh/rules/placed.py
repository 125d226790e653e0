"""A buy whose every order is locked is a fact, so a rule that it breaks gives way."""

from dataclasses import replace

import numpy as np

from xl_emh.model.line import Decision, Line
from xl_emh.model.outcome import evaluate
from xl_emh.rules.limit import Limit
from xl_emh.rules.ruleset import Rules

_FOLLOW_PRICES = ("retail", "revenue", "intake_margin_pct")


def around_placed_orders(line: Line, rules: Rules) -> Rules:
    """The rules with just enough room for the orders. What a limit has left goes to repeats."""
    carry = ~rules.never
    placed = Decision(carry, np.where(carry, 1.0, np.nan), np.where(carry, rules.set_order, 0.0))
    outcome = evaluate(line, placed)

    def widened(limit: Limit) -> Limit:
        if limit.measure in _FOLLOW_PRICES or limit.holds(line, placed, outcome):
            return limit
        value = limit.value(line, placed, outcome)
        return replace(limit, low=min(limit.low, value), high=max(limit.high, value))

    blank = np.full(len(line), np.nan)
    return replace(
        rules,
        min_order=blank,
        max_order=blank,
        pack_size=blank,
        min_options=None,
        max_options=None,
        nest_min_options=np.full(len(line.nests), np.nan),
        nest_max_options=np.full(len(line.nests), np.nan),
        budget=None if rules.budget is None else max(rules.budget, float(outcome.spend.sum())),
        limits=tuple(map(widened, rules.limits)),
    )


def without_limits_on_prices(rules: Rules) -> Rules:
    """For when no prices keep them. Each stays listed, so that the others keep their places."""
    limits = (
        replace(limit, low=-np.inf, high=np.inf) if limit.measure in _FOLLOW_PRICES else limit
        for limit in rules.limits
    )
    return replace(rules, limits=tuple(limits))
