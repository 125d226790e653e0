"""The best orders of an offer if part packs were allowed, and the multipliers that lead to them.

Under any multipliers, their rent plus every item's best value after their charges bounds the
profit. One row needs a search along one multiplier. More rows need a linear program, whose
columns are added as its multipliers ask for them.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from xl_emh.model.line import Array
from xl_emh.model.stock.terms import Charges
from xl_emh.search import tuning
from xl_emh.search.orders.knapsack import find_charge
from xl_emh.search.orders.offer import Menu, Offer, priceable
from xl_emh.search.orders.program import Columns, Mix, Program
from xl_emh.search.rows import LAST_DIGIT
from xl_emh.search.space import Space


@dataclass(frozen=True, eq=False)
class Fractional:
    """Arrays run by item, but for the multipliers. `worth` is after the price of broken rows."""

    order: Array
    repeat: Array
    bought: Array  # the part of the mix that orders anything
    worth: float
    bound: float
    breaks: bool
    multipliers: Array
    buying_charge: Array
    lagrangian: float = np.inf  # the bound that these very charges give


# The range that a climb appraises last is the next to be ordered. Each space keeps that answer,
# with the figures of its offer and how far it may fall short.
_LATEST = WeakKeyDictionary[Space, tuple[bytes, float, Fractional]]()


def fractional(
    offer: Offer,
    guess: Array,
    tolerance: float,
    margin: Array | None = None,
    floor: float = -np.inf,
) -> Fractional:
    """Within `tolerance` of the best, unless that is seen to be below `floor`.

    `margin` is how much of each row to leave unused, where the orders are to be placed as they are.
    """
    if not len(offer):
        return _of_nothing(offer)
    if not offer.space.side_rows.any():
        return _in_knapsack(offer, guess, tolerance)
    space, terms = offer.space, offer.terms
    figures = np.array([offer.product, offer.mean, offer.price, terms.low, terms.high]).tobytes()
    latest = _LATEST.get(space)
    if latest and margin is None and latest[0] == figures and latest[1] <= tolerance:
        return latest[2]
    menu = opening_menu(offer, guess)
    found = _failed(offer, guess, np.inf)
    for _ in range(tuning.MOST_PRICINGS):
        program = Program(space, Columns.of(offer, menu), exact=margin is not None)
        if (mix := program.mix(0.0 if margin is None else margin)) is None:
            break
        wanted, lagrangian, valid = _priced(offer, mix)
        bound = min(found.bound, lagrangian) if valid else found.bound
        order, repeat, bought = menu.mixed(mix.weight).clip(0)
        found = Fractional(
            order,
            repeat,
            bought,
            worth=min(bound, max(lagrangian, mix.value)),
            bound=bound,
            breaks=mix.penalty > 1e-9 * space.money,
            multipliers=mix.multipliers,
            buying_charge=mix.buying_charge[offer.product],
            lagrangian=lagrangian if valid else np.inf,
        )
        if margin is None:
            _LATEST[space] = figures, lagrangian - mix.value, found
        if lagrangian - mix.value <= tolerance + mix.penalty / 100 or bound < floor:
            break
        known = len(menu.item)
        menu = menu.joined(wanted, _around(offer, wanted, mix.multipliers, tuning.FINE_STEPS))
        if len(menu.item) == known:
            break
    return found


def opening_menu(offer: Offer, guess: Array) -> Menu:
    """Each item's least buys, its best under the guess, and some on either side of that."""
    item, terms, best = np.arange(len(offer)), offer.terms, offer.favourites(guess)[0]
    if terms.form == "approx":
        return best
    # After wild multipliers, the orders of interest still lie around the demand.
    usual = terms.around(offer.mean * terms.kept - terms.on_hand)[1]
    wild = (best.order <= offer.first) | (best.order >= offer.top)
    centre = best._replace(order=np.where(wild, usual, best.order))
    filling = terms.around(offer.space.limits.least_needed[offer.product])[1]
    filling = np.where((filling > centre.order) & (filling < 4 * centre.order), filling, terms.low)
    ends = [best.order, terms.low, np.minimum(offer.first, terms.high), centre.order, filling]
    repeats = np.pad(best.repeat, (0, 4 * len(item)))
    listed = offer.buying(np.tile(item, 5), np.concatenate(ends), repeats)
    return listed.joined(_around(offer, centre, guess, tuning.COARSE_STEPS))


def _around(offer: Offer, menu: Menu, multipliers: Array, steps: tuple[float, ...]) -> Menu:
    """Buys these shares of the stock below and above those of the menu."""
    if offer.terms.form == "approx":
        return menu
    shares = np.repeat([*steps, *(-step for step in steps)], len(menu.item))
    item, order = np.tile(menu.item, 2 * len(steps)), np.tile(menu.order, 2 * len(steps))
    terms = offer.terms.take(item)
    if offer.terms.locked:
        repeat = np.tile(menu.repeat, 2 * len(steps))
        return offer.buying(item, order, repeat * (1 + tuning.REPEAT_STEP * shares).clip(0))
    below, above = terms.around(order + shares * (order + terms.on_hand + 1))
    order = np.where(shares > 0, above, below)
    if not terms.repeats.any():
        return offer.buying(item, order)
    return offer.best(offer.charges(multipliers)[0], item, order, order)


def _priced(offer: Offer, mix: Mix) -> tuple[Menu, float, bool]:
    """The best buys under a mix's multipliers, the Lagrangian there, and whether it is a bound."""
    terms, multipliers = offer.terms, priceable(offer.space, mix.multipliers)
    charges, fixed = offer.charges(multipliers)
    buying = np.flatnonzero(offer.first <= terms.high)
    idle = np.flatnonzero((terms.low == 0) & (terms.form != "approx"))
    low, high = np.r_[offer.first[buying], 0 * idle], np.r_[offer.top[buying], 0 * idle]
    menu = offer.best(charges, np.r_[buying, idle], low, high)
    best = np.full(len(offer), -np.inf)
    np.maximum.at(best, menu.item, values(menu, charges, mix.buying_charge[offer.product]))
    capped = (menu.order >= offer.top[menu.item]) & (offer.top < terms.high)[menu.item]
    rent = mix.rent - (mix.multipliers - multipliers) @ offer.space.limits.allowed
    return menu, float(rent + (best - fixed).sum()), not capped.any()


def values(menu: Menu, charges: Charges, buying_charge: Array) -> Array:
    """What each buy earns after the charges that depend on it."""
    its = charges.take(menu.item)
    charged = its.unit * menu.order + its.repeat * menu.repeat + (1 - its.revenue) * menu.revenue
    return menu.profit - charged - buying_charge[menu.item] * (menu.order > 0)


def _failed(offer: Offer, multipliers: Array, bound: float) -> Fractional:
    nothing = np.zeros(len(offer))
    return Fractional(offer.terms.low, nothing, nothing, -np.inf, bound, True, multipliers, nothing)


def _of_nothing(offer: Offer) -> Fractional:
    space, none = offer.space, np.zeros(0)
    fines = space.penalty * ((space.limits.allowed < 0) & ~space.limits.if_bought)
    worth = float(fines @ space.limits.allowed)
    return Fractional(none, none, none, worth, worth, bool(fines.any()), fines, none)


def _in_knapsack(offer: Offer, guess: Array, tolerance: float) -> Fractional:
    space = offer.space
    row = space.knapsack.take(offer.product)
    if row.per_order @ offer.terms.low > row.allowed:
        return _failed(offer, guess, -np.inf)
    plan = np.zeros(len(offer), np.intp)
    first = guess[space.in_knapsack]
    charged = find_charge(offer.terms, offer.mean, offer.net, plan, row, first, tolerance)
    over, under = (row.used(*buys).sum() for buys in charged.buys)
    spare = max(row.allowed * (1 - 2 * LAST_DIGIT) - under, 0)
    part = spare / (over - under) if over > under else 0.0
    order, repeat = charged.buys[1] + part * (charged.buys[0] - charged.buys[1])
    line_cost = space.line_cost[offer.product].sum()
    bound = float(charged.bound[0] - line_cost)
    return Fractional(
        order,
        repeat,
        bought=np.array([part, 1 - part]) @ (charged.buys[:, 0] > 0),
        worth=bound,
        bound=bound,
        breaks=False,
        multipliers=charged.charge * space.in_knapsack,
        buying_charge=np.zeros(len(offer)),
        lagrangian=float(charged.fitting[0] - line_cost),
    )
