"""The best levers for given whole orders, by sequential quadratic programming.

With the packs held, profit and every row are smooth in the levers, the divisible orders and the
repeats. The start may break rows that other prices would keep.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, minimize

from xl_emh.model.line import Array
from xl_emh.search import tuning
from xl_emh.search.orders.offer import Offer
from xl_emh.search.orders.plan import Candidate
from xl_emh.search.rows import QUANTITIES
from xl_emh.search.space import Space

_NUDGE = 1e-6
_MARGIN = 1e-10  # of each row's size: the method ends on a row to within rounding, on either side


def repriced(space: Space, plan: Candidate) -> Candidate:
    """The best plan found at the same packs that keeps every row, or else the same plan."""
    surface = _Surface(space, plan)
    if not 0 < len(surface.start) <= tuning.MOST_REPRICED:
        return plan
    rows = {"type": "ineq", "fun": lambda x: surface.at(x)[0][1:] - _MARGIN}
    minimize(
        lambda x: (-surface.at(x)[0][0], -surface.at(x)[1][0]),
        surface.start,
        jac=True,
        method="SLSQP",
        bounds=Bounds(*surface.ends),
        constraints=rows | {"jac": lambda x: surface.at(x)[1][1:]},
        options={"maxiter": tuning.REPRICING_STEPS, "ftol": 1e-12},
    )
    return surface.best


class _Surface:
    """Profit and the rows' room, over the free figures of a plan. Keeps the best that it passes."""

    def __init__(self, space: Space, plan: Candidate) -> None:
        self.space, self.plan, self.best, rule = space, plan, plan, space.pricing
        terms, carry, none = space.stocking, plan.carry, np.zeros(len(space))
        stock = space.reach * space.market(carry, rule.prices(plan.levers))[0] + plan.order + 1
        moving = np.bincount(rule.lever, carry, rule.levers)[: rule.levers] > 0
        divisible = (terms.step == 0) & (plan.order > 0) & (terms.form != "approx")
        # The figures are the levers, the orders and the repeats, in a row.
        self.figures = np.r_[plan.levers, plan.order, plan.repeat]
        low = np.r_[space.bottom_lever, np.maximum(terms.low, terms.least), none]
        high = np.r_[space.top_lever, terms.high, stock]
        free = np.r_[moving & (rule.price_list is None), divisible, carry & terms.repeats]
        self.free = np.flatnonzero(free & (low < high))
        self.unit = np.r_[1 / space.pace[: rule.levers], stock, stock][self.free]
        self.ends = np.array([low, high])[:, self.free] / self.unit
        self.start = (self.figures[self.free] / self.unit).clip(*self.ends)
        self.rows = np.flatnonzero(space.limits.in_force(plan.order))
        self.money = float(stock[carry] @ terms.cost[carry]) + space.negligible
        self.last: tuple[bytes, Array, Array] | None = None

    def at(self, x: Array) -> tuple[Array, Array]:
        """The values, and their slopes by (value, figure)."""
        if self.last is None or self.last[0] != x.tobytes():
            nudges = _NUDGE * np.eye(len(x))
            here, up, down = ((x + step).clip(*self.ends) for step in (0, nudges, -nudges))
            values = self._values(np.vstack([here, up, down]))
            rises = values[1 : 1 + len(x)] - values[1 + len(x) :]
            self.last = x.tobytes(), values[0], rises.T / (up - down).diagonal()
        return self.last[1], np.ascontiguousarray(self.last[2])

    def _values(self, points: Array) -> Array:
        space, limits, carry, count = self.space, self.space.limits, self.plan.carry, len(points)
        figures = np.tile(self.figures, (count, 1))
        figures[:, self.free] = points * self.unit
        levers, order, repeat = np.split(figures, [space.pricing.levers, -len(space)], axis=1)
        order = order.clip(space.stocking.low * carry, space.stocking.high)
        price, product = space.pricing.prices(levers), np.tile(np.flatnonzero(carry), count)
        share = space.market(carry, price)[0]
        offer = Offer.at(space, product, share[:, carry].ravel(), price[:, carry].ravel())
        every = np.arange(len(offer))
        buys = offer.buying(every, order[:, carry].ravel(), repeat[:, carry].ravel())
        quantities = np.zeros((count, QUANTITIES, len(space)))
        quantities[..., carry] = (
            offer.quantities(buys).reshape(QUANTITIES, count, -1).swapaxes(0, 1)
        )
        profit = buys.profit.reshape(count, -1).sum(axis=1)
        padded = space.unsaleable(product, offer.mean, buys.order)[: carry.sum()].any()
        if profit[0] > self.best.profit and not (padded or limits.excess(quantities[0]).any()):
            repeat[0, carry] = buys.repeat[: carry.sum()]
            found = {"levers": levers[0], "order": order[0], "repeat": repeat[0]}
            self.best = replace(self.plan, **found, profit=float(profit[0]), ceiling=np.inf)
        room = (limits.allowed - limits.used(quantities)) / limits.scale
        room = room[:, self.rows]
        if space.saleable:
            most = np.minimum(space.saleable.most(product, offer.mean), 2 * buys.order + 1)
            room = np.hstack([room, (1 - (buys.order + 1) / (most + 1)).reshape(count, -1)])
        # A row that the figures cannot move needs no margin.
        room += 2 * _MARGIN * (np.ptp(room, axis=0) == 0)
        return np.column_stack([profit / self.money, room])
