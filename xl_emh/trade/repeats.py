"""What a repeat placed now would add, and how the money that is left is shared among repeats."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.model.stock.ladder import Ladder
from xl_emh.model.stock.repeat_rule import repeat_sales
from xl_emh.search.plans.highs import best_whole

SIZES = 12  # of each repeat, among which scarce money chooses
DECIMALS = 6  # of expected money: the solver would break ties on digits in which processors differ
_GAP, _MOST_NODES = 1e-3, 200


@dataclass(frozen=True, eq=False)
class Position:
    """Where each product stands. Demand is after returns, and prices are net.

    `season` is the whole season's demand, which sizes the sale, and `before` the share of
    `remaining` that comes before a repeat would land. Repeats go by `step` from `least`.
    """

    stock: Array
    remaining: Array
    error: Array
    season: Array
    before: Array
    price: Array
    cost: Array
    salvage: Array
    least: Array
    step: Array
    ladder: Ladder

    def through(self, repeat: Array) -> Array:
        """Units sold from now to the end of each step of the sale. `repeat` is (size, product)."""
        remaining = np.maximum(self.remaining, 1e-9)
        levels = 1 + (self.ladder.levels - 1)[:, None, None] * self.season / remaining
        return repeat_sales(levels, remaining, self.error, self.before, self.stock, repeat)

    def gain(self, repeat: Array) -> Array:
        more = self.through(repeat) - self.through(0 * repeat[:1])
        drops = self.ladder.drops(self.price, self.salvage)[:, None]
        return (drops * more).sum(axis=0) - (self.cost - self.salvage) * repeat

    def best_repeat(self) -> Array:
        """The gain is concave, so the last pack that adds to it is found by halving."""
        low = np.ceil(self.least / self.step - 1e-9)
        most = (self.remaining + (self.ladder.depth - 1) * self.season) * (1 + 10 * self.error)
        high = np.maximum(np.ceil(most / self.step), low)
        while (low < high).any():
            middle = (low + high) // 2
            here, further = self.gain(np.array([middle, middle + 1]) * self.step)
            rising = (further > here) & (low < high)
            low, high = np.where(rising, middle + 1, low), np.where(rising, high, middle)
        repeat = low * self.step
        return np.where(self.gain(repeat[None])[0] > 0, repeat, 0.0)

    def sizes(self, most: Array) -> Array:
        """Allowed repeats from the least up to `most`, as (size, product); 0 if there is none."""
        packs = np.floor(np.linspace(self.least, most, SIZES) / self.step + 1e-9) * self.step
        return np.where(most >= self.least, packs, 0.0)


@dataclass(frozen=True, eq=False)
class Purse:
    """The money that is left for the repeats of some products."""

    members: Index
    left: float


def share_out(spend: Array, gain: Array, purses: list[Purse]) -> Flags:
    """The choices that gain most within every purse, at most one for each product.

    All three arrays are (choice, product). This is a multiple-choice knapsack.
    """
    chosen = (np.arange(len(gain))[:, None] == gain.argmax(axis=0)) & (gain > 0)
    wanted = (spend * chosen).sum(axis=0)
    if all(wanted[purse.members].sum() <= purse.left for purse in purses):
        return chosen
    choice, product = np.nonzero(gain > 0)
    cost, every = spend[choice, product], np.arange(len(choice))
    one_each = sparse.csr_array((np.ones(len(every)), (product, every)))
    drawn = np.array([cost * np.isin(product, purse.members) for purse in purses])
    left, value = np.array([purse.left for purse in purses]), gain[choice, product].round(DECIMALS)
    matrix = sparse.csr_array(sparse.vstack([one_each, drawn]))
    tops, size = np.r_[np.ones(one_each.shape[0]), left], len(every)
    bounds, whole = np.array([np.zeros(size), np.ones(size)]), np.ones(size, bool)
    gap = _GAP * gain.max(axis=0).sum()
    found = best_whole(value, matrix, tops, len(tops), bounds, whole, _MOST_NODES, gap)
    chosen[:] = False
    if found.x is not None:
        taken = found.x > 0.5
        chosen[choice[taken], product[taken]] = True
    # The solver stops within its gap, but no repeat may stay short of money that is there.
    for at in np.flatnonzero(wanted):
        paid = (spend * chosen).sum(axis=0)
        room = [p.left - paid[p.members].sum() + paid[at] for p in purses if at in p.members]
        within = np.where(spend[:, at] <= min(room, default=np.inf), gain[:, at], 0)
        chosen[:, at] = (np.arange(len(gain)) == within.argmax()) & (within > 0)
    return chosen
