"""Multipliers for many constraints at once, from a smooth likeness of the bound near a plan.

The likeness holds the prices and t still. Each nest chooses among a few weights, and each product
among a few orders. Every maximum is softened to a log-sum-exp (Nesterov's smoothing), so that a
quasi-Newton method can minimise it over hundreds of multipliers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from xl_emh.model.line import Array, Index
from xl_emh.rules.orders import best_buy
from xl_emh.search import tuning
from xl_emh.search.bound.constraints import KINDS, Domain, amount, charges_of
from xl_emh.search.orders.plan import Draft


@dataclass(frozen=True, eq=False)
class _Likeness:
    """Axes are (order, weight, product), and (weight, nest)."""

    space: Domain
    profit: Array
    quantities: Index
    amounts: Array  # by quantity along a first axis
    share: Array
    log_weight: Array
    filled: Array  # the nest's share
    bought: float  # the line's share

    def dual(self, multipliers: list[Array], softness: float) -> tuple[float, list[Array], Array]:
        """The bound at λ, ν, τ and the nests' two counts' multipliers; its gradient; and how much
        each nest leans to each weight."""
        space, constraints = self.space, self.space.constraints
        limits, nu, tau, counts = multipliers
        rates = constraints.rates(limits)[self.quantities]
        value = self.profit - np.einsum("qj,qowj->owj", rates, self.amounts)
        value -= tau[:, space.nest] * self.share + (counts[0] - counts[1])[space.nest]
        earned, chosen = _soft_best(value, np.where(space.must, -np.inf, 0), softness)
        room = np.array([space.nest_most, -space.nest_least])
        worth = space.by_nest(earned) + (tau - nu) * self.filled
        empty = np.where((space.nest_least > 0) | (space.by_nest(space.must) > 0), -np.inf, 0)
        total, leaning = _soft_best(worth, empty, softness)

        chosen *= leaning[:, space.nest]
        carried, used = chosen.sum(axis=0), np.zeros((KINDS, len(space)))
        used[self.quantities] = np.einsum("owj,qowj->qj", chosen, self.amounts)
        gradient = [
            constraints.allowed - constraints.mix @ (constraints.sums @ used.ravel()),
            self.bought - (leaning * self.filled).sum(keepdims=True)[0],
            leaning * self.filled - space.by_nest(carried * self.share),
            room - np.outer([1, -1], space.by_nest(carried.sum(axis=0))),
        ]
        rents = limits @ constraints.allowed + nu[0] * self.bought + (counts * room).sum()
        return float(total.sum() + rents), gradient, leaning


def smoothed_multipliers(
    space: Domain, draft: Draft, start: tuple[Array, float, Array], scales: Array, money: float
) -> tuple[Array, float, Array]:
    """Better λ, ν and τ by nest than those at the `start`."""
    price, sides = space.pricing.prices(draft.levers), np.array([[-1.0], [0], [1]])
    _, log_weight, log_open = space.market(draft.carry, price)
    limits, nu, tau = start
    point = [limits, np.array([nu]), tau + 0 * sides, np.zeros((2, len(tau)))]
    for stage, (softness, steps, apart) in enumerate(tuning.SMOOTHING):
        likeness = _likeness(space, price, log_weight + apart * sides, float(log_open), point[0])
        point, leaning = _minimum(likeness, point, scales, softness * money / len(space), steps)
        leaning = (leaning + 1e-9) / (leaning + 1e-9).sum(axis=0)
        log_weight = (leaning * likeness.log_weight).sum(axis=0)
        tau = (leaning * point[2]).sum(axis=0)
        unsmoothed = likeness.dual(point, space.negligible)[0]
        if stage and unsmoothed < draft.worth + tuning.SMOOTH_ENOUGH * money:
            break
    return point[0], float(point[1][0]), tau


def _likeness(
    space: Domain, price: Array, log_weight: Array, log_open: float, multipliers: Array
) -> _Likeness:
    constraints, own = space.constraints, space.utility - space.decay * price
    forced, full = space.market(np.array([space.must, np.ones(len(space), bool)]), price)[1]
    log_weight = log_weight.clip(np.maximum(np.minimum.reduceat(own, space.starts), forced), full)
    log_z = log_open - (1 - space.gamma) * log_weight
    share = np.exp(np.minimum(own + log_z[:, space.nest], 0))

    rate = dict(enumerate(constraints.rates(space.admissible(multipliers[:, None]))[..., 0]))
    charges, mean, net = charges_of(rate, price)[0], space.reach * share, space.factor * price
    terms, middle = space.stocking.within(space.stocking.low, space.order_cap), len(mean) // 2
    most = terms.model.depth * 3 * mean.max(axis=0) + space.limits.most_needed
    usual = np.minimum(best_buy(terms, mean[middle], net, charges).order, most)
    usual = np.maximum(usual, terms.least) * share / (share[middle] + 1e-300)
    wishes = [usual * factor for factor in tuning.LIKENESS_ORDERS]
    # The last is far beyond demand, and keeps the multipliers from paying for leftovers.
    wishes += [0 * usual + terms.least, 0 * usual + 10 * most]
    allowed = space.held_to_sales(terms, slice(None), mean).around(np.array(wishes))[1]
    order = np.sort([0 * usual + terms.low, *allowed], axis=0)

    each, weight = np.indices(order.shape)[[2, 1]].reshape(2, -1)
    placed = terms.take(each).within(order.ravel(), order.ravel())
    buy = best_buy(placed, mean[weight, each], net[each], charges.take(each))
    quantities = np.flatnonzero(constraints.counted)
    amounts = np.array([amount(quantity, buy, price[each]) for quantity in quantities.tolist()])
    # An order that comes twice would count double in a soft maximum.
    twice = np.diff(order, axis=0, prepend=-1) == 0
    profit = buy.profit.reshape(order.shape) - space.line_cost
    profit = np.where(twice, -np.inf, profit).clip(-1e100)
    filled, bought = np.exp(log_z + log_weight), -np.expm1(space.log_v0 + log_open)
    amounts = amounts.reshape(-1, *order.shape)
    return _Likeness(space, profit, quantities, amounts, share, log_weight, filled, bought)


def _minimum(
    likeness: _Likeness, start: list[Array], scales: Array, softness: float, steps: int
) -> tuple[list[Array], Array]:
    """Each variable is scaled so that a step of 1 moves products' values by about the softness."""
    space, share = likeness.space, likeness.share
    members = space.priced.members.sum(axis=1)[space.constraints.row].clip(1)
    spend = (space.stocking.cost * space.reach * share[len(share) // 2]).mean() + space.negligible
    units = [
        scales / tuning.FIRST_CHARGE * softness / spend / np.sqrt(members),
        np.array([softness / np.sqrt((np.ptp(likeness.filled, axis=0) ** 2).sum() + 1e-6)]),
        softness / np.sqrt(space.by_nest(share**2) + 1e-12),
        np.tile(softness / np.sqrt(space.sizes), (2, 1)),
    ]
    highest = [tuning.MOST_CHARGE * scales, np.inf, np.inf, np.inf if space.counts_nests else 0]
    ends = np.cumsum([part.size for part in start])[:-1]

    def flat(parts: Sequence[Any]) -> Array:
        return np.concatenate([(a + 0 * b).ravel() for a, b in zip(parts, start, strict=True)])

    def parted(x: Array) -> list[Array]:
        return [a.reshape(b.shape) for a, b in zip(np.split(x * unit, ends), start, strict=True)]

    def objective(x: Array) -> tuple[float, Array]:
        value, gradient, _ = likeness.dual(parted(x), softness)
        return value / softness, np.concatenate(gradient, axis=None) * unit / softness

    unit = flat(units)
    bounds = Bounds(flat([0, -np.inf, -np.inf, 0]) / unit, flat(highest) / unit)
    first, options = (flat(start) / unit).clip(bounds.lb, bounds.ub), {"maxfun": steps, "ftol": 0}
    found = minimize(objective, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return parted(found.x), likeness.dual(parted(found.x), softness)[2]


def _soft_best(values: Array, otherwise: Array, softness: float) -> tuple[Array, Array]:
    """The soft maximum over the first axis and one more value, and the weights on that axis."""
    top = np.maximum(values.max(axis=0), otherwise)
    weights = np.exp(np.maximum((values - top) / softness, -50))
    total = weights.sum(axis=0) + np.exp(np.maximum((otherwise - top) / softness, -50))
    return top + softness * np.log(total), weights / total
