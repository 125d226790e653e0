"""Narrows regions by what their ranges imply for one another. No allowed plan is lost."""

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.rules.prices import ROUNDING
from xl_emh.search.bound.constraints import BOUGHT, Domain
from xl_emh.search.bound.regions import Regions
from xl_emh.search.bound.twins import in_turn
from xl_emh.search.rows import CARRIED, ORDER, PRICE, REPEAT, RETAIL, REVENUE

# Every deduction leaves this much room, in logs, for rounding.
_ROOM = 1e-11
_SIDES = np.array([[1.0], [-1.0]])


def tightened(space: Domain, regions: Regions) -> Regions:
    """Prices from levers, rows and W from each other, then t and W from each other."""
    if len(regions.cells.box):
        regions = _fit_prices(space, regions)
    for _ in range(3):
        if not len(regions.cells.box):
            break
        before = len(regions.rows.forced), regions.rows.forced.sum()
        regions = _fit_weights(space, regions)
        if before == (len(regions.rows.forced), regions.rows.forced.sum()):
            break
    regions, possible = _fit_openness(space, regions)
    if space.saleable:
        regions = _fit_orders(space, regions)
    # Every nest needs a cell, unless it may be empty.
    possible &= (regions.by_nest(np.zeros(len(regions.cells.box))) == 0).all(axis=0)
    if len(space.constraints.few):
        possible &= _can_keep_limits(space, regions)
    return regions if possible.all() else regions.with_boxes(np.flatnonzero(possible))


def lever_targets(space: Domain, regions: Regions) -> Array:
    """Each row's target price at the two ends of its lever."""
    rule, product = space.pricing, regions.rows.product
    targets = rule.base[product] + rule.slope[product] * regions.of_rows(regions.cells.lever)
    if rule.by_nest and rule.mixed.any():
        of_box = rule.targets(regions.boxes.levers.transpose(0, 2, 1))
        return np.where(rule.mixed[product], of_box[:, regions.box, product], targets)
    return targets


def _fit_prices(space: Domain, regions: Regions) -> Regions:
    rule, cells, product = space.pricing, regions.cells, regions.rows.product
    if rule.shared or rule.by_nest:
        lever = regions.boxes.levers[:, cells.nest * rule.by_nest, cells.box]
        regions = regions.changed(lever=_within(lever, *cells.lever) if rule.by_nest else lever)
        price = rule.settle(lever_targets(space, regions), product)
        regions = regions.changed(price=np.minimum(price, space.price_cap[product]))
    lever, price, order = regions.cells.lever, regions.rows.price, regions.rows.order
    alive = (price[0] <= price[1]) & (order[0] <= order[1])
    if space.stocking.form == "approx":
        alive &= space.factor[product] * price[1] >= space.stocking.cost[product] * (1 - ROUNDING)
    return regions.keeping(lever[0] <= lever[1], alive)[0]


def _fit_weights(space: Domain, regions: Regions) -> Regions:
    """W lies between its forced rows' and all its rows'. That bars some rows and forces others."""
    together, present = np.zeros((2, 1)), np.ones(1, bool)
    if space.has_twin.any():
        present, forced, count = in_turn(regions, space.twin)
        # Twins have one price, unless each is free to choose its own.
        regions, together = regions.changed(forced=forced), np.log(count) * (not space.pricing.free)
    cells, rows, of_rows = regions.cells, regions.rows, regions.of_rows
    most, least = space.log_weights(rows.product, rows.price)
    floor, roof = regions.log_total(np.array([np.where(rows.forced, least, -1e300), most]))
    lightest = np.maximum(floor, -regions.highest(-least))
    low, high = log_weight = _within(cells.log_weight, lightest - _ROOM, roof + _ROOM)

    room, spare = of_rows(np.array([_less(high, floor, _ROOM), _less(roof, low, _ROOM)]))
    alive = present & (rows.forced | (least + together[0] <= room))
    forced = rows.forced | (present & (most + together[1] > spare))
    price, possible = rows.price, low <= high
    if space.pricing.free:
        heaviest = np.where(forced, np.logaddexp(room, least), room)
        lightest = np.where(most > spare, _less(most, spare, 1e-300), -np.inf)
        price = _free_prices(space, regions, forced, heaviest, lightest)
        alive &= price[0] <= price[1]
    if space.counts_nests:
        fewest, at_most = space.nest_least[cells.nest], space.nest_most[cells.nest]
        alive &= forced | of_rows(regions.total(forced) < at_most)
        left = regions.total(alive)
        forced |= alive & of_rows(left <= fewest)
        possible &= (left >= fewest) & (regions.total(forced) <= at_most)
    regions = regions.changed(log_weight=log_weight, forced=forced, price=price)
    return regions.keeping(possible, alive)[0]


def _free_prices(
    space: Domain, regions: Regions, forced: Flags, heaviest: Array, lightest: Array
) -> Array:
    """Holds prices to the log weights that their cell allows; a style to its forced members'."""
    rows, rule = regions.rows, space.pricing
    weights = np.array([heaviest + _ROOM, lightest - _ROOM])
    price = ((space.utility[rows.product] - weights) / space.decay[rows.product]).clip(*rows.price)
    if rule.price_list:
        price = np.array([rule.price_list.at_least(price[0]), rule.price_list.at_most(price[1])])
        # Ends that cross leave no allowed price.
        price = np.where(rows.price[0] < rows.price[1], price, rows.price)
    price = np.where(rule.alone[rows.product] | forced, price, rows.price)
    if rule.alone.all():
        return price
    starts, style = regions.styles(rule.style)
    return _SIDES * np.maximum.reduceat(_SIDES * price, starts, axis=1)[:, style]


def _fit_openness(space: Domain, regions: Regions) -> tuple[Regions, Flags]:
    """Uses 1 / t = v0 + Σ W^γ in both directions. Also gives the boxes that are possible."""
    boxes, cells = regions.boxes, regions.cells
    gamma = space.gamma[cells.nest]
    least = -regions.by_nest(-gamma * cells.log_weight[0], np.inf)
    most = regions.by_nest(gamma * cells.log_weight[1], -np.inf)
    possible = (least < np.inf).all(axis=0)
    pulls = np.array([most, np.where(possible, least, -np.inf)])
    log_total = np.logaddexp(space.log_v0, np.logaddexp.reduce(pulls, axis=1))
    log_open = _within(boxes.log_open, -log_total[0] - _ROOM, -log_total[1] + _ROOM)
    possible &= log_open[0] <= log_open[1]

    # The other nests' pull, at its most and at its least, as a share of the line's.
    others = -np.expm1(pulls - log_total[:, None])[:, cells.nest, cells.box]
    total, openness = log_total[:, cells.box], log_open[::-1, cells.box]
    taken = (others + _SIDES * _ROOM) * np.exp(np.minimum(total + openness, 600))
    left = 1 - taken - _SIDES * _ROOM
    ends = (np.log(np.where(left > 0, left, 1.0)) - openness) / gamma
    log_weight = _within(cells.log_weight, *np.where(left > 0, ends, -np.inf))
    regions = regions.changed(log_open=log_open, log_weight=log_weight)
    if space.pricing.by_nest:
        # A box's margin for a nest need only span its cells', unless the nest may be empty.
        low, high = regions.by_nest(-_SIDES * cells.lever, np.inf).clip(-1e100)
        regions = regions.changed(levers=_within(boxes.levers, -low, high))
    alive = (log_weight[0] <= log_weight[1]) & possible[cells.box]
    return regions.keeping(alive, np.ones(len(regions.rows.product), bool))[0], possible


def _fit_orders(space: Domain, regions: Regions) -> Regions:
    """Bars a row whose least order could not sell even at its highest demand."""
    cells, rows = regions.cells, regions.rows
    log_open = regions.boxes.log_open[1, cells.box]
    log_z = regions.of_rows(log_open - (1 - space.gamma[cells.nest]) * cells.log_weight[0])
    log_share = np.minimum(space.log_weights(rows.product, rows.price[0]) + log_z + _ROOM, 0)
    mean = space.reach[rows.product] * np.exp(log_share)
    padded = space.unsaleable(rows.product, mean, rows.order[0])
    return regions.keeping(np.ones(len(cells.box), bool), ~padded)[0]


def _can_keep_limits(space: Domain, regions: Regions) -> Flags:
    """Whether the least use of each constraint is allowed."""
    least = _least_use(space, regions)
    needs = regions.total(np.where(regions.rows.forced, least, np.minimum(least, 0)))
    needed = -regions.by_nest(-needs).sum(axis=1)
    return (needed <= space.constraints.allowed[:, None]).all(axis=0)


def _least_use(space: Domain, regions: Regions) -> Array:
    """By (constraint, row), if the row is carried."""
    rows, (low, high) = regions.rows, regions.rows.order
    use = space.constraints.few.take(rows.product, axis=-1).swapaxes(0, 1)
    priced = space.constraints.counted[[PRICE, RETAIL]].any()
    price = rows.price[:, None] if priced else 0 * low[None, None]
    unit = use[ORDER] + use[RETAIL] * price
    least = (use[PRICE] * price + unit * np.where(unit < 0, high, low)).min(axis=0)
    least += use[CARRIED] + use[BOUGHT] * (low > 0)
    return np.where((use[REVENUE] != 0) | (use[REPEAT] < 0), -1e200, least.clip(-1e200))


def _within(ends: Array, low: Array, high: Array) -> Array:
    return np.array([np.maximum(ends[0], low), np.minimum(ends[1], high)])


def _less(log_whole: Array, log_part: Array, room: float) -> Array:
    """The log of what is left of the whole, and of this share of it more."""
    return log_whole + np.log(room - np.expm1(np.minimum(log_part - log_whole, 0)))
