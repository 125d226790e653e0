"""What a change of range or price would do, taking others' profit as linear in their demand.

These estimates only rank moves. An exact appraisal accepts one.
"""

import numpy as np

from xl_emh.model.line import Array
from xl_emh.search.orders.plan import Draft
from xl_emh.search.plans.appraisal import charged_profit
from xl_emh.search.space import Space

_MOST_LOG_GROWTH = 30
_WIDTH = 0.05  # the change in demand over which a slope is taken


def marginal_profits(space: Space, draft: Draft, width: float = _WIDTH) -> tuple[Array, Array]:
    """Each product's share, and its profit's slope in the log of its demand."""
    price = space.pricing.prices(draft.levers)
    share = space.market(draft.carry, price)[0]
    return share, _own_and_slope(space, draft, share, width)[1]


def _own_and_slope(space: Space, draft: Draft, share: Array, width: float) -> tuple[Array, Array]:
    """What each product earns at this share, and each carried product's slope there."""
    size, carried = len(space), np.flatnonzero(draft.carry)
    product = np.concatenate([np.arange(size), carried, carried])
    scale = np.repeat([1, 1 - width, 1 + width], [size, len(carried), len(carried)])
    price = space.pricing.prices(draft.levers)[product]
    earned = charged_profit(space, product, scale * share[product], price, draft.multipliers)
    less, more = earned[size:].reshape(2, -1)
    slope = np.zeros(size)
    slope[carried] = (more - less) / (2 * width)
    return earned[:size], slope


def share_prices(space: Space, share: Array, slope: Array) -> tuple[float, Array]:
    """What a unit of share costs the line, and each nest: the multipliers at a plan."""
    line_price, nest_share = float(slope.sum()), space.by_nest(share)
    earns = np.where(nest_share > 0, space.by_nest(slope) / (nest_share + 1e-300), line_price)
    return line_price, space.gamma * line_price + (1 - space.gamma) * earns


def flip_shares(space: Space, draft: Draft) -> tuple[Array, Array, Array]:
    """Each product's share when carried, and by what share adding or dropping it moves the demand
    of the others in its nest, and of those outside."""
    carry, nest, price = draft.carry, space.nest, space.pricing.prices(draft.levers)
    share, log_nest, log_open = space.market(carry, price)
    gamma, old, log_weight = space.gamma[nest], log_nest[nest], space.utility - space.decay * price
    rest = old + np.log(np.maximum(-np.expm1(np.minimum(log_weight - old, 0)), 1e-300))
    new = np.where(carry, rest, np.logaddexp(old, log_weight))
    others = np.log(np.maximum(1 - space.by_nest(share), np.exp(space.log_v0 + log_open)) + 1e-300)
    opening = -np.logaddexp(others[nest], gamma * new + log_open)
    entering = np.exp(np.minimum(log_weight - (1 - gamma) * new + log_open + opening, 0))
    outside = np.expm1(np.minimum(opening, _MOST_LOG_GROWTH))
    inside = np.expm1(np.minimum(opening + (1 - gamma) * (old - new), _MOST_LOG_GROWTH))
    alone = space.by_nest(carry)[nest] == carry
    return np.where(carry, share, entering), np.where(alone, outside, inside), outside


def flip_gains(space: Space, draft: Draft) -> Array:
    """About what adding each dropped product would gain, or dropping each carried one."""
    share, inside, outside = flip_shares(space, draft)
    own, slope = _own_and_slope(space, draft, share, _WIDTH)
    in_nest = space.by_nest(slope)[space.nest]
    spill = (in_nest - slope) * inside + (slope.sum() - in_nest) * outside
    return np.where(draft.carry, -own, own) + spill


def trial_shares(space: Space, draft: Draft, tried: Array) -> tuple[Array, Array]:
    """Prices and shares by (row of levers, product), if all that a lever does not set stays put.

    The first row holds the draft's own levers.
    """
    rule = space.pricing
    prices = rule.prices(tried)
    _, log_nest, log_open = space.market(draft.carry, prices)
    # A dropped product is priced as if it were carried, so that its next trial is a fair one.
    log_weight, now = space.utility - space.decay * prices, log_nest[:, space.nest]
    now = now if rule.by_nest else now[0]
    joined = np.where(draft.carry, now, np.logaddexp(now, log_weight))
    log_share = log_weight - (1 - space.gamma[space.nest]) * joined + log_open[0]
    return prices, np.exp(np.minimum(log_share, 2))


def lever_scores(space: Space, draft: Draft, tried: Array, width: float) -> Array:
    """What each lever's products earn at each tried value, less the price of their share."""
    rule, size = space.pricing, len(space)
    line_price, nest_price = share_prices(space, *marginal_profits(space, draft, width))
    prices, share = trial_shares(space, draft, tried)
    product = np.tile(np.arange(size), len(tried))
    profit = charged_profit(space, product, share.ravel(), prices.ravel(), draft.multipliers)
    cost = line_price if rule.by_nest else nest_price[space.nest]
    score = np.maximum(profit.reshape(-1, size) - cost * share, -1e300)
    counted = draft.carry | (np.bincount(rule.lever, draft.carry)[rule.lever] == 0)
    return np.array([np.bincount(rule.lever, np.where(counted, row, 0)) for row in score])
