"""The choice model that returns a planner's units at her prices, and her three answers."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from xl_emh.errors import InputError
from xl_emh.fitting.shares import Shares, nest_totals, sensitivity, units_lost
from xl_emh.fitting.substitution import (
    DEFAULT_STAY_IN_NEST,
    DEFAULT_WALK_AWAY,
    Substitution,
    substitution,
)
from xl_emh.model.line import Array, Line
from xl_emh.model.stock.terms import Charges

# A product with no units stays this far below buying nothing, whatever its price and whatever
# is dropped around it. A tiny share would not do: it inherits its nest when left alone there.
UNWANTED_ALPHA = -50.0
# Only for a line on which nothing earns a margin, so that no price level is right.
FALLBACK_UNITS_LOST = 0.15
_MOST_SENSITIVE = 300.0  # a 10% rise then loses all but e^-30 of the units


@dataclass(frozen=True, eq=False)
class Calibration:
    """A line with its choice parameters, and what they mean in the planner's terms.

    `neutral_units_lost` is the price answer at which today's price level is right, and
    `single_style_units_lost` what one product loses when its price alone rises 10%.
    """

    line: Line
    stay_in_nest: float
    walk_away: float
    units_lost_at_10pct: float
    neutral_units_lost: float
    single_style_units_lost: float
    notes: tuple[str, ...]


def calibrate(
    line: Line,
    price: Array,
    units: Array,
    *,
    share_basis: str = "spend",
    stay_in_nest: float | None = None,
    walk_away: float | None = None,
    units_lost_at_10pct: float | None = None,
) -> Calibration:
    """Fills in the choice parameters of `line`. An answer is None if it was left blank."""
    _check(units, units_lost_at_10pct)
    line = replace(line, units_per_choice=units_per_choice(price, share_basis))
    shares = Shares.of(units / line.units_per_choice, line.nest)
    moves = substitution(shares, stay_in_nest, walk_away)
    notes = _moved_defaults(shares, moves, stay_in_nest, walk_away)

    elasticity = neutral_elasticity(line, price, units)
    if elasticity is None:
        neutral_k = sensitivity(moves.outside, FALLBACK_UNITS_LOST)
        notes.append(
            "No product is expected to earn a margin at its price. Check the prices and costs. "
            f"Until then, a 10% rise in prices is taken to lose {FALLBACK_UNITS_LOST:.0%} of units."
        )
    else:
        neutral_k = elasticity / moves.outside
    neutral = units_lost(moves.outside, neutral_k)
    if units_lost_at_10pct is None:
        k, lost = neutral_k, neutral
    else:
        k, lost = sensitivity(moves.outside, units_lost_at_10pct), units_lost_at_10pct
    return Calibration(
        line=_shoppers(line, price, units, moves, k),
        stay_in_nest=moves.stay_in_nest,
        walk_away=moves.walk_away,
        units_lost_at_10pct=lost,
        neutral_units_lost=neutral,
        single_style_units_lost=shares.single_style_units_lost(moves.gamma, moves.outside, k),
        notes=tuple(notes),
    )


def at_other_walk_away(today: Calibration, price: Array, units: Array, walk_away: float) -> Line:
    """Other shoppers, who desert one dearer product just as fast as today's.

    Sales can show that much. They cannot show where those shoppers go, and so what the whole
    range loses when it all gets dearer. Raises InputError if the line allows no such shoppers.
    """
    shares = Shares.of(units / today.line.units_per_choice, today.line.nest)
    moves = substitution(shares, None, walk_away)

    def excess_loss(k: float) -> float:
        lost = shares.single_style_units_lost(moves.gamma, moves.outside, k)
        return lost - today.single_style_units_lost

    k = brentq(excess_loss, 0, _MOST_SENSITIVE)
    return _shoppers(today.line, price, units, moves, k)


def _shoppers(line: Line, price: Array, units: Array, moves: Substitution, k: float) -> Line:
    """The line whose shoppers buy these units at these prices."""
    business = units / line.units_per_choice
    customers = math.fsum(business) / (1 - moves.outside)
    sells = business > 0
    nest_business = nest_totals(business, line.nest)[line.nest][sells]
    alpha = np.full(len(line), UNWANTED_ALPHA)
    alpha[sells] = (
        k
        + np.log(nest_business / (customers * moves.outside))
        + moves.gamma * np.log(business[sells] / nest_business)
    )
    return replace(
        line,
        alpha=alpha,
        beta=k / price,
        mu2=np.full(len(line.nests), moves.gamma),
        mu1=1.0,
        v0=1.0,
        customers=customers,
    )


def units_per_choice(price: Array, share_basis: str) -> Array:
    return 1 / price if share_basis == "spend" else np.ones_like(price)


def neutral_elasticity(line: Line, price: Array, units: Array) -> float | None:
    """The line's price elasticity at which expected profit is flat in a scaling of all prices.

    Scaling the prices scales every demand by one factor, so this is the ratio of the slopes of
    profit in price and in demand. Stock on hand is left out: it says nothing about customers.
    """
    net = price * line.net_price_factor
    earns = (units > 0) & (net > line.cost)  # False for a cost of NaN
    net, mean, cost = net[earns], units[earns], line.cost[earns]
    # Salvage at or above cost is allowed beside a max_order, and here means riskless stock.
    salvage = np.minimum(line.salvage[earns], cost - 1e-6 * net)
    step = np.minimum(1e-5, (net - cost) / (2 * net))

    terms = line.terms.take(earns)
    terms = replace(terms, salvage=salvage, on_hand=0 * net, low=terms.least)

    def profit(price_scale: Array | float, demand_scale: Array | float) -> Array:
        wanted = mean * demand_scale * terms.kept
        return terms.model.best_buy(terms, wanted, net * price_scale, Charges()).profit

    if not earns.any():
        return None
    in_price = math.fsum((profit(1 + step, 1.0) - profit(1 - step, 1.0)) / step)
    in_demand = math.fsum((profit(1.0, 1 + step) - profit(1.0, 1 - step)) / step)
    # Further digits are the noise of these differences.
    return round(in_price / in_demand, 8) if in_price > 0 and in_demand > 0 else None


def _check(units: Array, lost: float | None) -> None:
    if not units.any():
        raise InputError("Products: every forecast is 0. Type the units that you expect to sell.")
    if lost is not None and not 0 < lost < 1:
        raise InputError(
            f"Settings: Units lost if prices rise 10% is {100 * lost:.4g}%, but a rise loses some "
            "units and never all of them. Type a value from 1% to 99%, or leave it blank."
        )


def _moved_defaults(
    shares: Shares, moves: Substitution, stay: float | None, walk: float | None
) -> list[str]:
    if len(shares.of_line) == 1:
        why = "a single product has no substitute"
    elif walk is not None and walk > 1 - DEFAULT_STAY_IN_NEST:
        # Less than the usual share is left to stay, as her own answer says.
        return []
    elif shares.with_neighbours == 0:
        why = "every product is alone in its group"
    elif shares.one_nest:
        why = "with one group, whatever does not walk away stays in it"
    else:
        why = "the usual value does not suit these groups and the other answer"
    answers = (
        ("Stays in the group", stay, moves.stay_in_nest, DEFAULT_STAY_IN_NEST),
        ("Walks away", walk, moves.walk_away, DEFAULT_WALK_AWAY),
    )
    return [
        f'"{name}" is taken as {used:.0%} and not the usual {default:.0%}, because {why}.'
        for name, given, used, default in answers
        if given is None and abs(used - default) >= 0.005
    ]
