"""The season week by week: full price with its promotions, and then the sale."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from xl_emh.model.arrays import Array, Index
from xl_emh.model.lift import lift_at

# The sale carries on from this many closing weeks at full price.
_CLOSING_WEEKS = 3
# A lift worked out from her sale stays where markdowns are usually seen.
_LEAST_LIFT, _MOST_LIFT = 1.2, 5.0


@dataclass(frozen=True, eq=False)
class Calendar:
    """Arrays run by product and by week: `weeks` at full price, and then those of the sale.

    Demand is given as a share of the plan's demand, which is that of the weeks at full price with
    their promotions.
    """

    weeks: int
    baseline: Array  # demand at the ticket
    discount: Array  # planned promotions, and then her sale
    planned: Array  # demand at those discounts, as the plan counts it
    lift: Array  # by product: the first belief
    steps: tuple[float, ...]  # her markdowns
    delivery_week: Array  # by product, from 1


def sale_level(shares: Array) -> Array:
    """Demand at the ticket in a week of the sale, from that of the weeks at full price."""
    return shares[..., -_CLOSING_WEEKS:].mean(axis=-1)


def step_of_week(sale_weeks: int, steps: int) -> Index:
    """The steps share the sale's weeks evenly, and the earlier ones take any that are over.

    >>> step_of_week(7, 3)
    array([0, 0, 0, 1, 1, 2, 2])
    """
    return np.arange(sale_weeks) * steps // max(sale_weeks, 1)


def implied_lift(discounts: Array, level: float, take_up: float) -> float:
    """The lift at which weeks at these discounts, from a weekly `level`, sell `take_up` in all.

    >>> round(implied_lift(np.array([0.3, 0.3]), 0.05, 0.25), 6)
    2.5
    """

    def excess(lift: float) -> float:
        return level * lift_at(discounts, lift).sum() - take_up

    if excess(_LEAST_LIFT) >= 0:
        return _LEAST_LIFT
    return _MOST_LIFT if excess(_MOST_LIFT) <= 0 else brentq(excess, _LEAST_LIFT, _MOST_LIFT)
