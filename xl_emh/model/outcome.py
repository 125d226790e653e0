"""What a decision is expected to bring. Every reported figure is computed here."""

from dataclasses import dataclass

import numpy as np

from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Array, Decision, Line


@dataclass(frozen=True, eq=False)
class Outcome:
    """Expected figures for each product; all 0 for one that is not carried.

    `revenue` counts sales at the net price, the sale and salvage. Stock on hand is sunk, so
    `profit` is revenue less spend, reserve and line cost, but for the paper's own formulas: see
    `Newsvendor.buy`. `leftover` is what full-price trading leaves: `marked_down` + `terminal`.
    `markdown_cost` is all that promotions and the sale take off the net ticket.
    """

    demand: Array
    sold: Array
    leftover: Array
    revenue: Array
    spend: Array
    profit: Array
    marked_down: Array
    markdown_cost: Array
    terminal: Array
    repeat_units: Array
    reserve: Array


def evaluate(line: Line, decision: Decision) -> Outcome:
    """The figures of exactly these prices, orders and expected repeats."""
    carry, terms = decision.carry, line.terms.take(decision.carry)
    demand = mean_demand(line, carry, decision.price)
    mean = demand[carry] * terms.kept
    price = (line.net_price_factor * decision.price)[carry]
    order, repeat = decision.order[carry], decision.repeat[carry]
    sales = terms.model.sales(terms, mean, price, order + terms.on_hand, repeat)
    bought = terms.model.buy(terms, mean, price, order, repeat)
    leftover = order + terms.on_hand + bought.repeat - sales.sold
    promoted_off = (line.ticket_factor * decision.price)[carry] - price
    markdown_cost = sales.markdown_cost + promoted_off * (sales.sold + sales.marked_down)

    def by_product(figure: Array | float) -> Array:
        full = np.zeros(len(line))
        full[carry] = figure
        return full

    return Outcome(
        demand=demand,
        sold=by_product(sales.sold),
        leftover=by_product(leftover),
        revenue=by_product(sales.revenue),
        spend=by_product(terms.cost * order),
        profit=by_product(bought.profit - line.line_cost[carry]),
        marked_down=by_product(sales.marked_down),
        markdown_cost=by_product(markdown_cost),
        terminal=by_product(leftover - sales.marked_down),
        repeat_units=by_product(bought.repeat),
        reserve=by_product(terms.repeat_cost * bought.repeat),
    )
