"""How the money that is left is shared among repeats: a multiple-choice knapsack.

Money goes step by step to whatever gains most for it. Only the few products near where it runs out
are then in doubt, and those are solved exactly.
"""

import numpy as np
from scipy import sparse

from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.search.orders.highs import best_whole
from xl_emh.trade.terms import Purse

_DECIMALS = 6  # of expected money: the solver would break ties on digits in which processors differ
_IN_DOUBT = 8
_GAP = 1e-3
_MOST_NODES = 200


def share_out(spend: Array, gain: Array, purses: list[Purse]) -> Flags:
    """The choices that gain most within every purse, at most one for each product.

    All three arrays are (choice, product).
    """
    products = np.arange(gain.shape[1])
    draws = np.array([np.isin(products, purse.members) for purse in purses])
    money = np.array([purse.money for purse in purses])
    # Choice 0 is to order nothing.
    spend = np.pad(spend, ((1, 0), (0, 0)))
    gain = np.pad(gain, ((1, 0), (0, 0))).round(_DECIMALS)

    choice, doubtful = _by_return(spend, gain, draws, money)
    if doubtful.size:
        settled = spend[choice, products] * ~np.isin(products, doubtful)
        left = money - draws @ settled
        exact = _exactly(spend[:, doubtful], gain[:, doubtful], draws[:, doubtful], left)
        if gain[exact, doubtful].sum() > gain[choice[doubtful], doubtful].sum():
            choice[doubtful] = exact

    # No repeat may stay short of money that is there.
    left = money - draws @ spend[choice, products]
    for at in np.flatnonzero(gain[choice, products] < gain.max(axis=0)):
        more = spend[:, at] - spend[choice[at], at]
        fits = (more <= 0) | (more <= left[draws[:, at]].min(initial=np.inf))
        choice[at] = np.where(fits, gain[:, at], -np.inf).argmax()
        left -= draws[:, at] * more[choice[at]]
    return np.arange(1, len(gain))[:, None] == choice


def _by_return(spend: Array, gain: Array, draws: Flags, money: Array) -> tuple[Index, Index]:
    """Each product's choice, and the products whose steps came nearest to emptying a purse."""
    product, reached = _steps_by_return(spend, gain)
    choice = np.zeros(gain.shape[1], np.intp)
    left = money.astype(float)
    distance = np.full(len(product), np.inf)
    emptied = np.zeros(len(money), bool)
    for step, (at, to) in enumerate(zip(product.tolist(), reached.tolist(), strict=True)):
        after = left - draws[:, at] * (spend[to, at] - spend[choice[at], at])
        if after.min() >= 0:
            choice[at] = to
            left = after
        elif (~emptied & (after < 0)).any():
            emptied |= after < 0
            distance = np.minimum(distance, np.abs(np.arange(len(product)) - step))
    nearest = dict.fromkeys(product[np.argsort(distance, kind="stable")].tolist())
    return choice, np.array(list(nearest)[: _IN_DOUBT * emptied.any()], np.intp)


def _steps_by_return(spend: Array, gain: Array) -> tuple[Index, Index]:
    """The steps along each product's concave hull, the best return first: whose, and to what."""
    products = np.arange(gain.shape[1])
    choice = np.zeros(len(products), np.intp)
    returns = []
    reached = []
    for _ in range(len(gain) - 1):
        more = spend - spend[choice, products]
        slope = (gain - gain[choice, products]) / np.where(more > 0, more, np.inf)
        returns.append(slope.max(axis=0))
        choice = np.where(returns[-1] > 0, slope.argmax(axis=0), choice)
        reached.append(choice)
    # Rounding must not put a product's later step before its earlier one.
    in_order = np.minimum.accumulate(returns).ravel()
    order = np.argsort(-in_order, kind="stable")[: np.count_nonzero(in_order)]
    return order % len(products), np.ravel(reached)[order]


def _exactly(spend: Array, gain: Array, draws: Flags, money: Array) -> Index:
    choice, product = np.nonzero(gain > 0)
    size = len(choice)
    one_each = np.arange(gain.shape[1])[:, None] == product
    matrix = sparse.csr_array(np.vstack([one_each, draws[:, product] * spend[choice, product]]))
    tops = np.r_[np.ones(len(one_each)), money]
    bounds = np.array([np.zeros(size), np.ones(size)])
    gap = _GAP * gain.max(axis=0).sum()
    value = gain[choice, product]
    found = best_whole(
        value, matrix, tops, len(tops), bounds, np.ones(size, bool), _MOST_NODES, gap
    )
    chosen = np.zeros(gain.shape[1], np.intp)
    if found.x is not None:
        chosen[product[found.x > 0.5]] = choice[found.x > 0.5]
    return chosen
