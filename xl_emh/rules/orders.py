"""Which orders a product may take, and the best of them for a given demand and net price."""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Array, Decision, Flags, Line
from xl_emh.model.stock.newsvendor import NEWSVENDOR
from xl_emh.model.stock.terms import Buy, Charges, StockModel, Terms, rounded_down
from xl_emh.rules.ruleset import Rules

_UNCHARGED = Charges()


@dataclass(frozen=True, eq=False)
class Stocking(Terms):
    """A line's terms under its rules on orders."""

    model: StockModel = NEWSVENDOR

    @classmethod
    def of(cls, line: Line, rules: Rules) -> "Stocking":
        step = np.nan_to_num(rules.pack_size, nan=float(line.demand == "discrete"))
        least = -rounded_down(-np.fmax(rules.min_order, step), step)
        most = rounded_down(np.fmin(rules.max_order, np.inf), step)
        low = np.where(line.on_hand > 0, 0.0, least)
        high = np.where(most >= least, most, 0.0)
        locked = ~np.isnan(rules.set_order)
        low, high = (np.where(locked, rules.set_order, each) for each in (low, high))
        return replace(cls(**vars(line.terms)), least=least, step=step, low=low, high=high)


def best_buy(terms: Terms, mean: Array, price: Array, charges: Charges = _UNCHARGED) -> Buy:
    """The allowed order, and the repeat, that earn most after the charges."""
    return terms.model.best_buy(terms, mean * terms.kept, price, charges)


def value_buy(
    terms: Terms, mean: Array, price: Array, order: Array, repeat: Array | float = 0.0
) -> Buy:
    """What exactly this order and this expected repeat bring."""
    return terms.model.buy(terms, mean * terms.kept, price, order, repeat + np.zeros(len(order)))


def free_orders(line: Line, carry: Flags, price: Array) -> Array:
    """The orders that earn most at this range and these prices, with no rule on them."""
    terms = line.terms.take(carry)
    order = np.zeros(len(line))
    mean = mean_demand(line, carry, price)[carry]
    net = (line.net_price_factor * price)[carry]
    stock = terms.model.best_stock(terms, mean * terms.kept, net, terms.cost)
    order[carry] = np.maximum(np.where(net > terms.cost, stock, 0), terms.least) - terms.on_hand
    return np.maximum(order, 0)


def with_best_repeat(line: Line, decision: Decision, charge: float = 0.0) -> Decision:
    """The same first orders, each with the repeat that earns most after a charge on spend."""
    at = decision.carry & line.terms.repeats
    repeat = np.zeros(len(line))
    terms = line.terms.take(at).within(decision.order[at], decision.order[at])
    mean = mean_demand(line, decision.carry, decision.price)[at]
    net = (line.net_price_factor * decision.price)[at]
    repeat[at] = best_buy(terms, mean, net, Charges.on_spend(terms, charge)).repeat
    return replace(decision, repeat=repeat)
