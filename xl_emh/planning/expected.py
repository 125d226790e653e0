"""What is expected before any search: with her whole range, at her prices."""

import numpy as np

from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Array, Line
from xl_emh.rules.orders import free_orders
from xl_emh.rules.ruleset import Rules
from xl_emh.tables.inputs import Inputs


def expected_at_her_prices(line: Line, rules: Rules) -> tuple[Array, Array]:
    """Demand after returns, and the ticket.

    Where the paper's form gives no price, the product takes the margin that suits a small share.
    """
    margin = line.mu1 / line.beta if rules.unit_margin is None else rules.unit_margin
    price = np.where(np.isnan(rules.price), rules.set_price, rules.price)
    price = np.where(np.isnan(price), (line.cost + margin) / line.net_price_factor, price)
    return mean_demand(line, ~rules.never, price) * (1 - line.return_rate), price


def her_stock(inputs: Inputs, line: Line, rules: Rules) -> tuple[Array, Array]:
    """Demand after returns under her own plan, and its stock: NaN for what she leaves out."""
    order = np.round(inputs.planned_order)
    price = expected_at_her_prices(line, rules)[1]
    carry = ~rules.never & ((order != 0) | (line.on_hand > 0))
    if (unordered := carry & np.isnan(order)).any():
        best = np.fmin(free_orders(line, carry, price), rules.max_order)
        order = np.where(unordered, best, order)
    mean = mean_demand(line, carry, price) * (1 - line.return_rate)
    return mean, np.where(carry, order + line.on_hand, np.nan)
