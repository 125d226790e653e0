"""What speed is worth: each product's repeat, against buying it once."""

from dataclasses import replace

import numpy as np

from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Array, Decision, Line
from xl_emh.model.stock.terms import Charges
from xl_emh.rules.orders import Stocking, best_buy, value_buy
from xl_emh.rules.ruleset import Rules


def repeat_gain(line: Line, rules: Rules, decision: Decision) -> Array:
    """The profit over the best single order at the same demand and price; 0 with no repeat.

    Where she limits what the product may spend, the single order gets the same money and no more.
    """
    at, gain = decision.carry & (decision.repeat > 0), np.zeros(len(line))
    if not at.any():
        return gain
    capped = np.full(len(line), rules.budget is not None)
    for limit in rules.limits:
        capped[limit.members] |= limit.measure == "spend" and limit.high < np.inf
    terms, order, repeat = (
        Stocking.of(line, rules).take(at),
        decision.order[at],
        decision.repeat[at],
    )
    mean = mean_demand(line, decision.carry, decision.price)[at]
    price = (line.net_price_factor * decision.price)[at]
    affordable = terms.around(terms.spend(order, repeat) / np.maximum(terms.cost, 1e-9))[0]
    single = replace(terms, high=np.where(capped[at], affordable, terms.high))
    # No unit of a repeat can earn more than the price, so this charge rules it out.
    once = best_buy(single, mean, price, Charges(repeat=1e6 * (price + np.abs(terms.salvage))))
    gain[at] = np.maximum(value_buy(terms, mean, price, order, repeat).profit - once.profit, 0)
    return gain
