"""Whether any plan keeps the rows, by an integer program that knows nothing of profit.

It is exact at set prices with no limit on revenue. Otherwise each product may take any price in
its range and any revenue that its stock could bring, so it can still prove that no plan exists.
"""

import numpy as np
from scipy.sparse import block_array, diags_array, eye_array

from xl_emh.model.line import Array, Flags
from xl_emh.search import tuning
from xl_emh.search.orders import highs
from xl_emh.search.orders.program import ROW_SIZE, ones
from xl_emh.search.rows import CARRIED, ORDER, PRICE, QUANTITIES, REPEAT, RETAIL, REVENUE
from xl_emh.search.space import MARKETS, Space

# A product's variables are its quantities, with its order in packs, and whether it is bought.
_BOUGHT, _VARIABLES = QUANTITIES, QUANTITIES + 1

# Coefficients by variable, whose sum is at most 0 for every product.
_Relation = dict[int, Array | float]


def is_impossible(space: Space) -> bool:
    """True only with a proof that no plan keeps the rows."""
    program = _Program(space, *space.price_range)
    firm = np.zeros(len(space.limits), bool)
    stages = (False, True) if len(space.limits) <= tuning.ROWS_WITH_PACKS else (False,)
    return any(program.solve(firm, packs=packs)[1] == -np.inf for packs in stages)


def least_breach(space: Space, price: Array, movable: Flags) -> tuple[Flags, Array] | None:
    """A range and orders at these prices that break only the `movable` rows, and those least."""
    if (x := _Program(space, price, price).solve(movable)[0]) is None:
        return None
    terms, carry, bought = space.stocking, x[CARRIED] > 0.5, x[_BOUGHT] > 0.5
    order = np.where(terms.step > 0, x[ORDER].round() * terms.step, x[ORDER])
    return carry, bought * order.clip(np.maximum(terms.low, terms.least), terms.high)


class _Program:
    """After the products' variables come each row's switch, and each row's breach."""

    def __init__(self, space: Space, cheapest: Array, dearest: Array) -> None:
        self.space, self.cheapest, self.dearest = space, cheapest, dearest
        terms, limits, size = space.stocking, space.limits, len(space)
        self.pack = np.where(terms.step > 0, terms.step, 1)
        each, width, rows = np.arange(size), _VARIABLES * size, len(limits)
        related = [
            sum(ones(each, each + name * size, size, width, value) for name, value in its.items())
            for its in self._orders_and_prices() + self._revenue() * limits.counts(REVENUE)
        ]
        units = np.ones((QUANTITIES, size))
        units[ORDER] = self.pack
        scaled = diags_array(ROW_SIZE / limits.scale)
        use = scaled @ limits.use @ diags_array(units.ravel(), shape=(units.size, width))
        allowed = np.where(limits.if_bought, space.use_unbought(limits), limits.allowed)
        row, member = limits.members.multiply(limits.if_bought[:, None]).nonzero()
        link, links = np.arange(len(row)), len(row)
        bought = ones(link, member + _BOUGHT * size, links, width)
        counts = ones(space.nest, each, len(space.starts), width)
        blocks = [
            [use, scaled @ diags_array(allowed - limits.allowed), -eye_array(rows)],
            [bought, -ones(link, row, links, rows), None],
            *([block, None, None] for block in (*related, counts, -counts)),
        ]
        self.matrix = block_array(blocks, format="csr")
        zeros = np.zeros(links + len(related) * size)
        self.tops = np.r_[scaled @ allowed, zeros, space.nest_most, -space.nest_least]

    def solve(self, movable: Flags, packs: bool = True) -> tuple[Array | None, float]:
        """The variables by (variable, product), and a bound that is -inf if there are none."""
        shape, none = (_VARIABLES, len(self.space)), np.zeros(len(movable))
        low, high, whole = np.zeros(shape), np.full(shape, np.inf), np.zeros(shape, bool)
        low[CARRIED], low[REVENUE] = self.space.must, -np.inf
        high[[CARRIED, _BOUGHT]], whole[[CARRIED, _BOUGHT]] = 1, True
        whole[ORDER] = packs & (self.space.stocking.step > 0)
        breach = np.where(movable, np.inf, 0)
        lows = np.r_[low.ravel(), none, none]
        bounds = np.array([lows, np.r_[high.ravel(), none + 1, breach]])
        value = np.r_[np.zeros(low.size), none, none - movable]
        program = value, self.matrix, self.tops, len(self.tops), bounds
        integer = np.r_[whole.ravel(), none, none] > 0
        x, bound, _ = highs.best_whole(*program, integer, tuning.MOST_NODES, None)
        return None if x is None else x[: low.size].reshape(shape), bound

    def _orders_and_prices(self) -> list[_Relation]:
        space, terms, pack = self.space, self.space.stocking, self.pack
        first = np.maximum(terms.low, terms.least)
        plenty = first + space.limits.most_needed + MARKETS * space.reach + pack
        return [
            {_BOUGHT: first, ORDER: -pack},
            {_BOUGHT: -np.minimum(plenty, terms.high), ORDER: pack},
            {_BOUGHT: 1.0, CARRIED: -1.0},
            {_BOUGHT: -1.0, CARRIED: np.sign(terms.low)},
            {PRICE: -1.0, CARRIED: self.cheapest},
            {PRICE: 1.0, CARRIED: -self.dearest},
            {RETAIL: -1.0, ORDER: pack * self.cheapest},
            {RETAIL: 1.0, ORDER: -pack * self.dearest},
            {REPEAT: 1.0, CARRIED: -plenty * terms.repeats},
        ]

    def _revenue(self) -> list[_Relation]:
        """At most all stock sells, and no more than its highest demand."""
        space, terms = self.space, self.space.stocking
        sales = terms.model.depth * terms.kept * space.most_demand
        best = np.maximum(space.factor * self.dearest, terms.salvage)

        def stock_at(value: Array, more: Array | float = 0.0) -> _Relation:
            return {CARRIED: value * terms.on_hand + more, ORDER: value * self.pack, REPEAT: value}

        worst = np.minimum(space.factor * self.cheapest, terms.salvage)
        return [
            {REVENUE: 1.0, **stock_at(-best)},
            {REVENUE: 1.0, **stock_at(-terms.salvage, (terms.salvage - best) * sales)},
            {REVENUE: -1.0, **stock_at(worst, -space.negative_sales)},
        ]
