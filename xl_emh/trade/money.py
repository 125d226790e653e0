"""How the money that is left is shared among repeats."""

import numpy as np
from scipy import sparse

from xl_emh.model.arrays import Array, Flags
from xl_emh.search.orders.highs import best_whole
from xl_emh.trade.terms import Purse

_DECIMALS = 6  # of expected money: the solver would break ties on digits in which processors differ
_GAP = 1e-3
_MOST_NODES = 200


def share_out(spend: Array, gain: Array, purses: list[Purse]) -> Flags:
    """The choices that gain most within every purse, at most one for each product.

    All three arrays are (choice, product). This is a multiple-choice knapsack.
    """
    chosen = (np.arange(len(gain))[:, None] == gain.argmax(axis=0)) & (gain > 0)
    wanted = (spend * chosen).sum(axis=0)
    if all(wanted[purse.members].sum() <= purse.money for purse in purses):
        return chosen
    choice, product = np.nonzero(gain > 0)
    cost, every = spend[choice, product], np.arange(len(choice))
    one_each = sparse.csr_array((np.ones(len(every)), (product, every)))
    drawn = np.array([cost * np.isin(product, purse.members) for purse in purses])
    left, value = (
        np.array([purse.money for purse in purses]),
        gain[choice, product].round(_DECIMALS),
    )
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
        room = [p.money - paid[p.members].sum() + paid[at] for p in purses if at in p.members]
        within = np.where(spend[:, at] <= min(room, default=np.inf), gain[:, at], 0)
        chosen[:, at] = (np.arange(len(gain)) == within.argmax()) & (within > 0)
    return chosen
