"""The multiplier of a single row, for many plans at once.

For any charge κ >= 0 on the row, κ allowed + Σ max (profit - κ use) bounds the profit. The least
such bound gives orders that nearly fill it.
"""

from dataclasses import dataclass

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.model.stock.newsvendor import spread
from xl_emh.model.stock.terms import Charges
from xl_emh.rules.orders import Stocking, best_buy
from xl_emh.search.rows import Knapsack
from xl_emh.search.tuning import MOST_CHARGES


@dataclass(frozen=True, eq=False)
class Charged:
    """For each plan, a bound and the charge; for each product, its buy at either side of it."""

    bound: Array
    charge: Array
    fitting: Array  # the bound at that very charge
    buys: Array  # by (over and under the row, order and repeat, product)


def find_charge(
    terms: Stocking,
    mean: Array,
    price: Array,
    plan: Index,
    row: Knapsack,
    guess: Array,
    tolerance: float,
) -> Charged:
    """Minimises the bound of several plans at once. Each must afford its least orders."""
    plans = len(guess)
    sigma = spread(mean, terms.error)
    span = np.maximum(price - terms.salvage, terms.cost) + 1e-300
    stiffness = np.bincount(plan, 3 * row.per_order**2 * sigma / span, plans) + 1e-100
    # The charge that adds about as much to each cost as the cost itself.
    doubling = terms.cost.sum() / (np.maximum(row.per_order, row.per_repeat).sum() + 1e-30)
    # First the highest charge known to overfill the row, and then the lowest known not to.
    charges, profits, spares = np.full((3, 2, plans), np.nan)
    buys = np.array([[terms.low, 0 * mean]] * 2)
    bound, charge, open_ = np.full(plans, np.inf), guess.copy(), np.ones(plans, bool)
    for turn in range(MOST_CHARGES):
        rows, at = np.flatnonzero(open_[plan]), np.flatnonzero(open_)
        its = row.take(rows)
        its_charge = charge[plan[rows]]
        charges_now = Charges(its_charge * its.per_order, its_charge * its.per_repeat)
        order, repeat, _, profit = best_buy(terms.take(rows), mean[rows], price[rows], charges_now)
        total = np.bincount(plan[rows], profit, plans)
        spare = row.allowed - np.bincount(plan[rows], its.used(order, repeat), plans)
        side = (spare >= 0).astype(int)
        buys[side[plan[rows]], :, rows] = np.column_stack([order, repeat])
        for table, value in ((charges, charge), (profits, total), (spares, spare)):
            table[side[at], at] = value[at]
        bound[at] = np.minimum(bound, total + charge * spare)[at]
        with np.errstate(invalid="ignore"):
            weight = spares[1] / (spares[1] - spares[0])
            mixed = profits[1] + weight * (profits[0] - profits[1])
            crossing = (profits[0] - profits[1]) / (spares[1] - spares[0])
            # The orders that fit must themselves be near the best charge, not only their mix.
            fitting = profits[1] + charges[1] * spares[1]
            doubt = fitting - np.fmax(mixed, profits[1]) - 1e-13 * np.abs(bound)
            open_ &= ~(doubt <= tolerance) & np.isfinite(total)
        if not open_.any():
            break
        secant = charges[1] + weight * (charges[0] - charges[1])
        step = np.clip(-spare / stiffness * 1.3 * 3.0**turn, -np.inf, doubling * 2.0**turn)
        # Aiming a little high lands on the side that fits.
        secant += (side == 0) * np.minimum(secant - charges[0], charges[1] - secant) / 4
        inside = crossing if turn % 3 == 2 else secant
        charge = np.where(np.isnan(weight), np.maximum(charge + step, 0), inside)
    buys[0] = np.where(np.isnan(charges[0])[plan], buys[1], buys[0])
    fitting = np.where(np.isnan(fitting), np.inf, fitting)
    return Charged(bound, np.nan_to_num(charges[1], nan=1e6), fitting, buys)
