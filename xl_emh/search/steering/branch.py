"""The yes-or-no decisions on which a box can be split: a product, an order, a price or a weight."""

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.rules.orders import best_buy
from xl_emh.search import tuning
from xl_emh.search.bound import splits
from xl_emh.search.bound.constraints import BOUGHT, charges_of
from xl_emh.search.bound.regions import LIMITS, SHARES
from xl_emh.search.bound.review import Review
from xl_emh.search.bound.settled import order_ranges
from xl_emh.search.bound.splits import Split
from xl_emh.search.rows import ORDER, RETAIL, REVENUE
from xl_emh.search.steering.suggestion import suggestion

_WAYS = (
    splits.boxes_by_product,
    splits.boxes_by_order,
    splits.boxes_by_price,
    splits.boxes_by_weight,
)
_PRODUCT, _ORDER, _PRICE, _WEIGHT, _NONE = range(5)


def open_decisions(
    review: Review, boxes: Index, narrow: Flags, idle: Index, cutoff: float
) -> tuple[list[Split], Flags]:
    """For each of these boxes, the decision that its bound seems to have both ways, if any.

    Prices and weights are parted only in boxes whose ranges are already `narrow`.
    """
    rule, count = review.space.pricing, len(review.regions)
    way, subject, point = np.full(count, _NONE), np.zeros(count, np.intp), np.zeros(count)
    if not len(boxes):
        return [], way != _NONE

    def decide(chosen: Flags, its_way: int, its_subject: Index, its_point: Array) -> None:
        at = boxes[chosen]
        way[at], subject[at], point[at] = its_way, its_subject[chosen], its_point[chosen]

    indecision = _indecision(review, cutoff)[boxes]
    doubt, least = indecision.max(axis=1), np.where(idle > 5, 1e-12, 1e-3)
    decide(doubt > least[boxes], _PRODUCT, indecision.argmax(axis=1), doubt)
    boxes = boxes[doubt < 0.2]
    if len(boxes) and len(review.space.constraints.metered):
        excess = review.bound[boxes] - cutoff
        product, order, stake = _contested_orders(review, boxes, excess)
        share = np.maximum(
            tuning.ORDER_STAKE / 4.0 ** idle[boxes].clip(0, 20), 2.5 * doubt[doubt < 0.2]
        )
        decide(stake > excess * share, _ORDER, product, order)
    boxes = boxes[(way[boxes] != _ORDER) & narrow[boxes]]
    if len(boxes) and (rule.free or rule.by_nest):
        nest, log_weight, stake = (each[boxes] for each in _widest_weights(review, cutoff))
        enough = (review.bound[boxes] - cutoff) / 20
        decide(stake > enough, _WEIGHT, nest, log_weight)
        if rule.free:
            style, price, by_price = (each[boxes] for each in _widest_prices(review, cutoff))
            decide((by_price > enough) & (by_price <= 3 * stake), _WEIGHT, nest, log_weight)
            decide((by_price > enough) & (by_price > 3 * stake), _PRICE, style, price)
    points = np.where(way == np.arange(_NONE)[:, None], point, np.inf)[..., None]
    decisions = [Split(how, subject * (way == k), points[k]) for k, how in enumerate(_WAYS)]
    return decisions, way != _NONE


def _indecision(review: Review, cutoff: float) -> Array:
    """For each box and product: near 1 if the bound stands both with it and without, 0 if not."""
    space, regions, size = review.space, review.regions, len(review.space)
    excess, rows = np.maximum(review.bound - cutoff, 1e-300), regions.rows

    def weight(bound: Array, box: Index | slice) -> Array:
        return (np.clip(bound - cutoff, 0, excess[box]) / excess[box]) ** 2

    def by_product(values: Array) -> Array:
        place = regions.box * size + rows.product
        return np.bincount(place, values, len(regions) * size).reshape(-1, size).astype(float)

    carried, dropped, _ = review.bounds_by_row
    of_cell = weight(review.corners.max(axis=(0, 1, 2)), regions.cells.box)
    of_nest = weight(review.without_nest.max(axis=(0, 1)), slice(None)) * regions.boxes.may_be_empty
    of_nest += np.bincount(regions.slot, of_cell, of_nest.size).reshape(of_nest.shape)
    without = weight(dropped, regions.box) * ~rows.forced - of_cell[regions.cell]
    both = np.minimum(
        by_product(weight(carried, regions.box)), of_nest.T[:, space.nest] + by_product(without)
    )
    share = by_product(np.abs(review.share[-1, -1, 0]) * review.estimators.intensity[1, 1, 0])
    share /= share.max(axis=1, keepdims=True) + 1e-300
    # At a price that nobody pays, carrying a product is much the same as dropping it.
    return both.clip(0, 1) * (0.7 * np.minimum(1e3 * share + 1e-4, 1) + 0.3 * share)


def _contested_orders(review: Review, boxes: Index, excess: Array) -> tuple[Index, Array, Array]:
    """At each box's likeliest plan, the product that the charges leave most torn between two
    orders; the lower of those; and about how much money turns on them."""
    space, regions = review.space, review.regions
    carry, levers = suggestion(review, boxes, space.top_lever)
    (box, product), price = np.nonzero(carry), space.pricing.prices(levers)
    mean, net = (space.reach * space.market(carry, price)[0])[carry], (space.factor * price)[carry]
    terms = space.stocking.take(product).within(*order_ranges(space, regions)[:, boxes][:, carry])
    terms = space.held_to_sales(terms, product, mean)
    multipliers = regions.boxes.multipliers[LIMITS, boxes]
    rates = space.constraints.rates(multipliers)[:, product, box]
    # Charges of both signs can cancel, and the limits behind them still press on the order.
    pressing = np.tensordot(
        np.abs(space.constraints.few), multipliers[: len(space.constraints.few)], (0, 0)
    )
    pressure = pressing[ORDER] + (pressing[RETAIL] + pressing[REVENUE]) * price.T
    charges = charges_of(dict(enumerate(rates)), price[carry])[0]
    best = best_buy(terms, mean, net, charges)
    first = np.maximum(terms.least, terms.low)
    less = np.where(best.order > first, best.order - terms.step, terms.low)
    more = np.minimum(np.maximum(best.order + terms.step, first), terms.high)
    scores, lower = np.zeros((2, 3, *carry.shape))
    for side, order in enumerate((less, more, np.where(rates[BOUGHT] > 0, terms.low, best.order))):
        other = best_buy(terms.within(order, order), mean, net, charges)
        switch = rates[BOUGHT] * (np.sign(order) - np.sign(best.order))
        loss = best.value(charges) - other.value(charges) + switch
        stake = np.abs(order - best.order) * pressure[product, box] + np.abs(switch)
        scores[side][carry] = stake / (1 + np.abs(loss) / (np.abs(excess[box]) / 30 + 1e-100))
        lower[side][carry] = np.minimum(order, best.order)
    scores, lower = np.hstack(list(scores)), np.hstack(list(lower))
    top = np.arange(len(boxes)), scores.argmax(axis=1)
    return top[1] % len(space), lower[top], scores[top]


def _widest_prices(review: Review, cutoff: float) -> tuple[Index, Array, Array]:
    """For each box, the style whose price is most in doubt, a price to split at, and the stake."""
    space, regions, rule = review.space, review.regions, review.space.pricing
    rows, styles = regions.rows, rule.levers
    carried, _, on_each = review.bounds_by_row
    top = review.bound
    near = on_each >= (top - (top - cutoff) / 2)[regions.box]
    near &= carried > cutoff
    price, place = review.estimators.price[:, 0], regions.box * styles + rule.style[rows.product]
    share = np.minimum(review.estimators.share[:, 0] * review.estimators.intensity[1, 1, 0], 1)
    spans = np.full((4, len(regions) * styles), -np.inf)
    for span, values in zip(spans, (-price, price, -share, share), strict=True):
        np.maximum.at(span, place, np.where(near, values, -np.inf).max(axis=0))
    less_low, high, less_least, most = np.where(np.isfinite(spans), spans, 0.0)
    decay, reach = np.ones((2, len(regions) * styles))
    decay[place], reach[place] = space.decay[rows.product], space.reach[rows.product]
    width = np.minimum(high + less_low, 4 / decay)
    stake = (width * (most + less_least) * reach).reshape(-1, styles)
    style = stake.argmax(axis=1)
    middle = (width / 2 - less_low).reshape(-1, styles)[np.arange(len(regions)), style]
    return style, middle, stake.max(axis=1)


def _widest_weights(review: Review, cutoff: float) -> tuple[Index, Array, Array]:
    """For each box, the nest whose leading cells disagree most on its share, a weight between
    them, and about how much money turns on it."""
    space, regions, cells = review.space, review.regions, review.regions.cells
    top = review.bound
    near = review.corners.max(axis=(0, 1, 2)) >= (top - (top - cutoff) / 4)[cells.box]
    signed = np.where(near, np.array([[-1], [1]]) * cells.log_weight[::-1], -np.inf)
    less_low, high = regions.by_nest(signed, -np.inf).clip(-1e9)
    width, gamma = (high + less_low).clip(0, 3), space.gamma[:, None]
    share = np.exp(np.minimum(gamma * high + regions.boxes.log_open[1], 0))
    stake = (
        share * gamma * width**2 * (np.abs(regions.boxes.multipliers[SHARES]) + space.negligible)
    )
    at = stake.argmax(axis=0), np.arange(len(regions))
    return at[0], (high - width / 2)[at], stake[at]
