"""A season's flows of stock, with what they are worth."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from xl_emh.model.arrays import Array, Index
from xl_emh.trade.ledger import Flows
from xl_emh.trade.outlook import Outlook


@dataclass(frozen=True, eq=False)
class Accounts:
    """Figures that add up, by product or group and by week. NaN stands for what is not known.

    `sold` and all money are after returns, and money is net of tax.
    """

    opening: Array
    intake: Array
    sold: Array
    adjustment: Array
    closing: Array
    returns: Array
    on_order: Array
    revenue: Array
    markdown: Array
    margin: Array
    spend: Array  # intake at cost
    stock_at_cost: Array

    @classmethod
    def of(cls, flows: Flows, net_share: Array, cost: Array, repeat_cost: Array) -> Self:
        spend = (
            cost[:, None] * (flows.intake - flows.repeats) + repeat_cost[:, None] * flows.repeats
        )
        unit_cost = _moving_average(flows, cost, spend)
        at_ticket = (net_share * flows.ticket)[:, None] * flows.net_sold
        revenue = at_ticket * (1 - flows.discount)
        return cls(
            opening=flows.opening,
            intake=flows.intake,
            sold=flows.net_sold,
            adjustment=flows.adjustment,
            closing=flows.closing,
            returns=flows.returns,
            on_order=flows.on_order,
            revenue=revenue,
            markdown=(at_ticket - revenue).round(6) + 0.0,
            margin=revenue - unit_cost * flows.net_sold,
            spend=spend,
            stock_at_cost=unit_cost * flows.closing,
        )

    @classmethod
    def of_outlook(cls, outlook: Outlook) -> Self:
        terms = outlook.terms
        return cls.of(outlook, terms.net_share, terms.cost, terms.repeat_cost)

    @classmethod
    def unknown(cls, rows: int, weeks: int) -> Self:
        return cls(*(np.full((rows, weeks), np.nan) for _ in fields(cls)))

    def each(self, change: Callable[[Array], Array]) -> Self:
        return type(self)(*map(change, vars(self).values()))

    def by_group(self, group: Index, groups: int) -> Self:
        """`group` numbers each row's group. A row whose number is -1 is left out."""
        members = [np.flatnonzero(group == each) for each in range(groups)]
        return self.each(lambda figure: np.array([figure[at].sum(axis=0) for at in members]))

    def in_weeks(self, column: Index) -> Self:
        """The weeks in these columns. Nothing is known of a week whose column is -1."""
        return self.each(lambda figure: np.where(column >= 0, figure[:, column], np.nan))


def share(part: Array, whole: Array) -> Array:
    """NaN where the whole is nothing."""
    return part / np.where(whole > 1e-9, whole, np.nan)


def _moving_average(flows: Flows, cost: Array, spend: Array) -> Array:
    """The cost of a unit in stock in each week, so that a dearer repeat counts once it lands."""
    average = np.empty(flows.sold.shape)
    opening = np.maximum(flows.opening, 0)
    for week in range(flows.weeks):
        units = opening[:, week] + flows.intake[:, week]
        mixed = share(cost * opening[:, week] + spend[:, week], units)
        cost = np.where(units > 1e-9, mixed, cost)
        average[:, week] = cost
    return average
