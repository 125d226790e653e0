"""What a range earns at given levers: quickly for many at once, or exactly for one."""

from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.rules.orders import best_buy
from xl_emh.search import tuning
from xl_emh.search.orders.fractional import fractional
from xl_emh.search.orders.knapsack import find_charge
from xl_emh.search.orders.offer import Offer, priceable
from xl_emh.search.orders.plan import Draft
from xl_emh.search.space import Space


def charged_profit(
    space: Space, product: Index, share: Array, price: Array, multipliers: Array
) -> Array:
    """What these products earn at these shares and ticket prices, less the multipliers' charges."""
    return Offer.at(space, product, share, price).favourites(multipliers)[1]


def appraise(
    space: Space,
    carry: Flags,
    levers: Array,
    guess: Array,
    tolerance: float,
    order_ranges: Array | None = None,
    floor: float = -np.inf,
) -> tuple[Array, Array]:
    """The worth and the multipliers of each row's range and levers; -inf for one against the rules.

    Under limits, only rows that may be the best and above `floor` get more than an upper estimate.
    """
    allowed = space.allows(carry)
    if order_ranges is not None:
        allowed &= (carry * order_ranges[0]) @ space.knapsack.per_order <= space.knapsack.allowed
    price = space.pricing.prices(levers)
    plan, product = np.nonzero(carry & allowed[:, None])
    mean = space.reach[product] * space.market(carry, price)[0][plan, product]
    price, terms = price[plan, product], space.stocking.take(product)
    if order_ranges is not None:
        terms = terms.within(*order_ranges[:, plan, product])
    if space.side_rows.any():
        offer = Offer(space, product, space.held_to_sales(terms, product, mean), mean, price)
        return _under_limits(offer, plan, allowed, guess, tolerance, floor)
    line_cost = np.where(allowed, carry @ space.line_cost, np.inf)
    net = space.factor[product] * price
    if space.knapsack.source is None:
        worth = np.bincount(plan, best_buy(terms, mean, net).profit, len(carry)).astype(float)
        return worth - line_cost, np.zeros((len(carry), len(guess)))
    guesses = guess[space.in_knapsack].repeat(len(carry))
    charged = find_charge(terms, mean, net, plan, space.knapsack.take(product), guesses, tolerance)
    return charged.bound - line_cost, np.outer(charged.charge, space.in_knapsack)


def _under_limits(
    offer: Offer, plan: Index, allowed: Flags, guess: Array, tolerance: float, floor: float
) -> tuple[Array, Array]:
    """Each solved plan's multipliers lower the estimates of the others."""
    space, limits = offer.space, offer.space.limits
    worth, multipliers = np.where(allowed, np.inf, -np.inf), np.tile(guess, (len(allowed), 1))
    surely_bought = np.zeros((len(allowed), len(space)))
    surely_bought[plan, offer.product] = offer.terms.low
    in_force, waiting = limits.in_force(surely_bought.T).T, allowed.copy()
    for _ in range(tuning.MOST_APPRAISALS):
        for row in np.flatnonzero(waiting & (worth > floor + tolerance)).tolist():
            its = priceable(space, guess * in_force[row])
            estimate = offer.take(plan == row).favourites(its)[1].sum() + its @ limits.allowed
            worth[row] = min(worth[row], estimate)
        row = int(np.where(waiting, worth, -np.inf).argmax())
        if not waiting[row] or worth[row] <= floor + tolerance:
            break
        found = fractional(offer.take(plan == row), guess, tolerance, floor=floor)
        worth[row], multipliers[row], waiting[row] = found.worth, found.multipliers, False
        floor, guess = max(floor, found.worth), found.multipliers
    return np.where(waiting & (worth >= floor), -np.inf, worth), multipliers


def best_draft(
    space: Space, carry: Flags, levers: Array, rival: Draft | None, tolerance: float
) -> Draft:
    """The best of several rows, the first on a tie. One range or one set of levers serves all.

    It is of use only if it beats `rival`, whose multipliers are the first guess.
    """
    rows = max(len(np.atleast_2d(carry)), len(np.atleast_2d(levers)))
    carry = np.broadcast_to(carry, (rows, len(space)))
    levers = np.broadcast_to(levers, (rows, space.pricing.levers))
    guess, floor = (rival.multipliers, rival.worth) if rival else (0 * space.penalty, -np.inf)
    worth, multipliers = appraise(space, carry, levers, guess, tolerance, floor=floor)
    best = int(worth.argmax())
    return Draft(carry[best], levers[best], float(worth[best]), multipliers[best])


def appraised(space: Space, draft: Draft, tolerance: float) -> Draft:
    return best_draft(space, draft.carry, draft.levers, replace(draft, worth=-np.inf), tolerance)
