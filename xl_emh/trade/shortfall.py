"""What more units would fetch. Repeats and cancellations are both valued here.

Units that land in some week meet the demand that would have been lost from then on, in its order.
With U_w that demand up to week w, p_w the week's price and salvage as the last price,

    revenue(q) = Σ (p_w − p_(w+1)) min(q, U_w) + salvage × q.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_emh.model.arrays import Array
from xl_emh.trade.position import Position
from xl_emh.trade.selling import Seasons, sell


@dataclass(frozen=True, eq=False)
class Shortfall:
    """`unmet` is a running total by season, product and week, and `price` is net, by week."""

    unmet: Array
    chance: Array
    price: Array
    salvage: Array
    cost: Array

    @cached_property
    def _drops(self) -> tuple[Array, Array]:
        """Only the weeks after which some price changes need be kept."""
        drops = -np.diff(self.price, axis=1, append=self.salvage[:, None])
        changes = drops.any(axis=0)
        return drops[:, changes], self.unmet[..., changes]

    def gains(self, units: Array) -> Array:
        """By season and product, for units that may run by choice, season and product."""
        drops, unmet = self._drops
        revenue = (drops * np.minimum(units[..., None], unmet)).sum(axis=-1)
        return revenue - (self.cost - self.salvage) * units

    def gain(self, units: Array) -> Array:
        """Expected, for units that may run by choice and product."""
        return self.chance @ self.gains(units[..., None, :])

    @property
    def paying(self) -> Array:
        """By season and product: the units that would sell for more than they cost."""
        return (self.unmet * (self.price > self.cost[:, None])).max(axis=-1, initial=0)

    def best(self, least: Array, pack: Array, most: Array) -> Array:
        """The whole packs, from `least` to `most`, that gain most; 0 if none gains.

        The gain is concave, so the last pack that adds to it is found by halving.
        """
        low = np.ceil(least / pack - 1e-9)
        high = np.maximum(np.floor(most / pack + 1e-9), low)
        while (low < high).any():
            middle = (low + high) // 2
            here, further = self.gain(np.array([middle, middle + 1]) * pack)
            rising = (further > here) & (low < high)
            low = np.where(rising, middle + 1, low)
            high = np.where(rising, high, middle)
        return np.where(self.gain(low * pack) > 0, low * pack, 0.0)


def shortfall(
    position: Position, seasons: Seasons, intake: Array, lands: Array, cost: Array
) -> Shortfall:
    """For units that are first on sale `lands` weeks after next week, beside this intake."""
    demand = seasons.demand
    price = position.net_ticket[:, None] * (1 - position.discount)
    if position.weeks_left > position.full_price_left:
        more, fetches = _by_marking_down(position, demand)
        demand = np.concatenate([demand, more], axis=2)
        price = np.hstack([price, fetches])
        intake = np.pad(intake, ((0, 0), (0, fetches.shape[1])))
    lost = demand - sell(position.ledger.stock, intake, demand)
    unmet = (lost * (np.arange(price.shape[1]) >= lands[:, None])).cumsum(axis=2)
    salvage = position.terms.salvage
    return Shortfall(unmet, seasons.chance, np.maximum(price, salvage[:, None]), salvage, cost)


def _by_marking_down(position: Position, demand: Array) -> tuple[Array, Array]:
    """The units that each step adds to the sale's weeks, and what each of them adds to takings.

    That is less than the step's price, since those that would have sold anyway fetch less too.
    """
    held = position.markdown[:, None]
    discounts = np.maximum(np.append(0, position.terms.steps), held)
    lift = position.forecast.lift(discounts) / position.forecast.lift(held)
    takings = position.net_ticket[:, None] * (1 - discounts) * lift
    more = np.diff(lift, axis=1)
    fetches = np.diff(takings, axis=1) / np.where(more > 0, more, np.inf)
    in_sale = demand[..., position.full_price_left : position.weeks_left].sum(axis=2, keepdims=True)
    return in_sale * more, fetches
