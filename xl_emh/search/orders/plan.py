"""A range and its levers, and the same with its best orders."""

from dataclasses import dataclass

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.rules.orders import Stocking
from xl_emh.search.orders.offer import Offer
from xl_emh.search.orders.ordering import best_orders
from xl_emh.search.space import Space


@dataclass(frozen=True, eq=False)
class Draft:
    """A range and its levers. `worth` may count part packs, and a high price for broken rows."""

    carry: Flags
    levers: Array
    worth: float
    multipliers: Array  # by row of `Space.limits`


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan that keeps every rule, unless its profit is -inf.

    No orders earn more than `ceiling` at its range and prices.
    """

    carry: Flags
    levers: Array
    order: Array
    repeat: Array
    profit: float
    ceiling: float
    multipliers: Array

    @property
    def draft(self) -> Draft:
        return Draft(self.carry, self.levers, self.profit, self.multipliers)


def place_orders(
    space: Space,
    draft: Draft,
    tolerance: float,
    stocking: Stocking | None = None,
    floor: float = -np.inf,
    exact: bool = True,
) -> Candidate:
    """The draft with its best orders, on the space's own terms unless others are given.

    Orders that cannot earn more than `floor` may be left unplaced, with a profit of -inf.
    """
    offer, guess = Offer.of(space, draft.carry, draft.levers, stocking), 0 * space.penalty
    order, repeat = np.zeros((2, len(space)))
    padded = space.unsaleable(offer.product, offer.mean, offer.terms.low).any()
    if padded or not space.allows(draft.carry):
        return Candidate(draft.carry, draft.levers, order, repeat, -np.inf, -np.inf, guess)
    if len(offer) and space.limits.shape_orders:
        found = best_orders(offer, guess + draft.multipliers, tolerance, floor, exact)
        buys, profit, ceiling, guess = found.buys, found.profit, found.ceiling, found.multipliers
    else:
        buys = offer.favourites(guess)[0]
        broken = len(space.limits) and space.limits.excess(offer.spread(buys)).any()
        profit = ceiling = -np.inf if broken else float(buys.profit.sum())
    if buys:
        order[offer.product], repeat[offer.product] = buys.order, buys.repeat
    return Candidate(draft.carry, draft.levers, order, repeat, profit, ceiling, guess)
