"""Moves a plan whose orders are whole from one local optimum to a neighbouring one.

At set orders, profit is smooth in the levers and has one maximum. Each order may rise or fall by a
pack. A quadratic model in the levers estimates the maximum of every such mix of orders.
"""

from dataclasses import replace
from itertools import combinations, product

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.rules.orders import value_buy
from xl_emh.search.orders.plan import Plan
from xl_emh.search.space import Space

_NUDGE = 1e-3
_MOST_LISTED = 9
_TRIED = 4
_FARTHEST = 400  # nudges
_NEWTON_STEPS = 5


def repriced(space: Space, plan: Plan) -> Plan:
    """The plan at the best levers for its own orders, by Newton's method."""
    for _ in range(_NEWTON_STEPS):
        higher = max(
            [plan, *_maxima(space, plan, np.zeros((1, plan.carry.sum()), np.intp))], key=_profit
        )
        if higher.profit <= plan.profit + 1e-10 * abs(plan.profit):
            return higher
        plan = higher
    return plan


def best_neighbour(space: Space, plan: Plan) -> Plan:
    """The best of the plan and the few neighbouring optima that promise most."""
    if not plan.carry.any():
        return plan
    maxima = _maxima(space, plan, _mixes(int(plan.carry.sum()))[1:])
    return max([plan, *(repriced(space, each) for each in maxima)], key=_profit)


def _profit(plan: Plan) -> float:
    return plan.profit


def _maxima(space: Space, plan: Plan, mixes: Index) -> list[Plan]:
    """The plans at the modelled maxima of the best of these mixes, if about as good as the plan."""
    carried, steps = np.flatnonzero(plan.carry), _free_steps(space, plan)
    if not len(steps):
        return []
    first, second = np.triu_indices(len(steps), 1)
    stencil = np.vstack([0 * steps[0], steps, -steps, steps[first] + steps[second]])
    terms, order = space.stocking.take(carried), plan.order[carried]
    orders = np.array(
        [order, terms.around(order - terms.step)[0], terms.around(order + terms.step)[1]]
    )
    orders = orders[: mixes.max() + 1]
    profit = _profits(space, plan, plan.levers + stencil, orders)

    here, up, down, both = np.split(profit, [1, 1 + len(steps), 1 + 2 * len(steps)])
    centre, ups = here[0, 0].sum(), up[:, 0].sum(axis=1)
    bend = np.diag(2 * centre - ups - down[:, 0].sum(axis=1))
    bend[first, second] = bend[second, first] = (
        ups[first] + ups[second] - centre - both[:, 0].sum(axis=1)
    )
    curvature, axes = np.linalg.eigh(bend)
    each = np.arange(len(carried))
    slope = np.einsum("la,lkj->kja", axes, (up - down) / 2)[mixes, each].sum(axis=1)
    move = (slope / np.where(curvature > 1e-14 * abs(centre), curvature, np.inf)).clip(
        -_FARTHEST, _FARTHEST
    )
    estimate = here[0][mixes, each].sum(axis=1) + (move * (slope - curvature * move / 2)).sum(
        axis=1
    )
    estimate[orders[mixes, each] @ terms.cost > space.budget] = -np.inf

    maxima = []
    for mix in np.argsort(-estimate, kind="stable")[:_TRIED]:
        if estimate[mix] > centre - 1e-4 * abs(centre):
            levers = (plan.levers + move[mix] @ axes.T @ steps).clip(0)
            order = np.zeros(len(space))
            order[carried] = orders[mixes[mix], each]
            earned = _profits(space, plan, levers[None], order[None, carried]).sum()
            earned -= space.line_cost[carried].sum()
            maxima.append(
                replace(plan, levers=levers, order=order, profit=float(earned), ceiling=np.inf)
            )
    return maxima


def _free_steps(space: Space, plan: Plan) -> Array:
    """A small step of each lever that moves the plan's prices, and as far up as down."""
    rule = space.pricing
    steps = np.diag(_NUDGE / space.pace)
    now, up, down = (rule.prices(plan.levers + way * steps)[:, plan.carry] for way in (0, 1, -1))
    even = np.isclose(up - now, now - down, rtol=1e-3, atol=0).all(axis=1)
    return steps[even & (up > now).any(axis=1) & (plan.levers >= steps.diagonal())]


def _profits(space: Space, plan: Plan, levers: Array, orders: Array) -> Array:
    """By (levers, orders, carried product)."""
    carried, price = np.flatnonzero(plan.carry), space.pricing.prices(levers)
    mean = (space.reach * space.market(plan.carry, price)[0])[:, None, carried]
    columns = np.broadcast_arrays(carried, mean, (space.factor * price)[:, None, carried], orders)
    which, *rest = (column.ravel() for column in columns)
    return value_buy(space.stocking.take(which), *rest).profit.reshape(columns[0].shape)


def _mixes(size: int) -> Index:
    """Rows of 0, 1 and 2, for the same, a lower and a higher order: all, or up to three changes."""
    if size <= _MOST_LISTED:
        return np.indices((3,) * size).reshape(size, -1).T
    places = np.array(list(combinations(range(size), 3)))
    moves = np.array(list(product(range(3), repeat=3)))
    mixes = np.zeros((len(places), len(moves), size), np.intp)
    np.put_along_axis(mixes, places[:, None].repeat(len(moves), 1), moves[None], axis=2)
    return np.unique(mixes.reshape(-1, size), axis=0)
