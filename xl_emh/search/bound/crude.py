"""Bounds that need no search, for when the search cannot give one in time.

They ignore limits and the cost of risk: no product earns more than its margin on all its demand.
"""

import heapq

import numpy as np
from scipy.special import logsumexp

from xl_emh.model.line import Array
from xl_emh.model.stock.newsvendor import bell
from xl_emh.search import tuning
from xl_emh.search.space import Space


def crude_bound(space: Space) -> float:
    """No product has a share above t w^γ.

    So for any ν, profit is at most ν, or else the surplus over it that `earned` sums.
    """
    rule, gamma, (reach, worth, sure) = space.pricing, space.gamma[space.nest], _riskless(space)
    low = rule.prices(np.zeros(rule.levers))
    high = space.highest_price if rule.levers else low

    def earned(nu: float) -> float:
        even = (worth + nu / reach) / space.factor
        price = np.clip(even + 1 / (space.decay * gamma), low, high)
        surplus = np.maximum(reach * space.factor * (price - even), 0)
        pull = gamma * (space.utility - space.decay * price) - space.log_v0
        return float(np.exp(min(logsumexp(pull + np.log(surplus + 1e-300)), 600)))

    least, most = 0.0, max(float((reach * (space.factor * high - worth)).max()), 0.0)
    for _ in range(30):
        middle = (least + most) / 2
        least, most = (middle, most) if earned(middle) > middle else (least, middle)
    return most + sure


def lever_bound(space: Space) -> float:
    """Under a shared lever: the best riskless range, over ever narrower ranges of that lever.

    A range of the lever takes its highest margins with its highest weights. A nest then does best
    with some number of its highest margins, since W^(γ-1) Σ w (margin - ν) is quasi-convex in each
    weight.
    """
    places = np.arange(space.sizes.max())
    if not space.pricing.shared or len(places) * len(space.sizes) > tuning.MOST_SEATS * len(space):
        return np.inf
    real, (reach, worth, sure) = places < space.sizes[:, None], _riskless(space)
    seats, gamma = np.where(real, space.starts[:, None] + places, 0), space.gamma[:, None]

    def bound(low: float, high: float) -> float:
        cheap, dear = space.pricing.prices(np.array([[low], [high]]))
        margin = np.where(real, (reach * (space.factor * dear - worth).clip(0))[seats], -1)
        order = np.argsort(-margin, axis=1)
        margin = np.take_along_axis(margin, order, 1)
        log_weight = (space.utility - space.decay * cheap)[np.take_along_axis(seats, order, 1)]
        peak = np.where(real, log_weight, -np.inf).max(axis=1, keepdims=True)
        weight = real * np.exp((log_weight - peak).clip(-600, 0))
        total = weight.cumsum(axis=1)
        pull = np.exp((gamma * (peak + np.log(total)) - space.log_v0).clip(max=300))
        earned, nu = pull * (weight * margin).cumsum(axis=1) / total, 0.0
        for _ in range(tuning.DINKELBACH_STEPS):  # Dinkelbach's method
            best = np.arange(len(pull)), (earned - nu * pull).argmax(axis=1)
            taken = earned[best] > nu * pull[best]
            before, nu = nu, earned[best] @ taken / (1 + pull[best] @ taken)
            if nu <= before:
                break
        nu *= 1 + 1e-9  # any ν gives a bound, and one just past the best makes the sum below 0
        return max(nu, (earned - nu * pull).max(axis=1).clip(0).sum())

    parts = [(-np.inf, float(space.bottom_lever[0]), float(space.top_lever[0]))]
    for _ in range(tuning.LEVER_HALVINGS):
        if (parts[0][2] - parts[0][1]) * space.pace[0] < tuning.FINEST_SLICE:
            break
        _, low, high = heapq.heappop(parts)
        for ends in ((low, (low + high) / 2), ((low + high) / 2, high)):
            heapq.heappush(parts, (-bound(*ends), *ends))
    return sure - parts[0][0]


def _riskless(space: Space) -> tuple[Array, Array, float]:
    """Profit is at most Σ reach × share × (net price - worth)⁺, and a sum that needs no demand."""
    terms, rule = space.stocking, space.pricing
    worth = np.maximum(terms.least_cost, terms.salvage)
    extra = np.where(worth > terms.cost, terms.high, 0)
    sure = worth * terms.on_hand + (worth - terms.cost) * extra
    if terms.form == "normal":
        noise = np.sqrt(space.reach) + terms.error * space.reach
        lowest = space.factor * rule.prices(np.zeros(rule.levers))
        # The curve's demand below 0 is at most φ(0) σ, and pays at a price below salvage.
        sure += bell(np.zeros(1)) * np.maximum(terms.salvage - lowest, 0) * noise
    return space.reach * terms.model.depth, worth, float(sure.sum())
