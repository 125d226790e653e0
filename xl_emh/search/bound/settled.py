"""A box that has come down to one range at one set of prices is solved outright."""

from collections.abc import Iterator

import numpy as np

from xl_emh.model.line import Array
from xl_emh.search.bound.constraints import Domain
from xl_emh.search.bound.regions import LIMITS, Regions
from xl_emh.search.orders.plan import Candidate, Draft, place_orders


def settled_boxes(regions: Regions) -> Iterator[int]:
    rows, empty = regions.rows, regions.boxes.may_be_empty
    choices = np.bincount(regions.slot, minlength=empty.size).reshape(empty.shape) + empty
    loose = np.bincount(regions.box, ~rows.forced | (rows.price[0] < rows.price[1]), len(regions))
    yield from np.flatnonzero((choices == 1).all(axis=0) & (loose == 0)).tolist()


def solved(
    space: Domain, one: Regions, tolerance: float, floor: float
) -> tuple[Candidate | None, float]:
    """The best plan of one such box, if it earns more than `floor`, and a bound on the box."""
    rule, carry, price = space.pricing, np.zeros(len(space), bool), np.zeros(len(space))
    carry[one.rows.product], price[one.rows.product] = True, one.rows.price[0]
    levers = one.boxes.levers[..., 0].mean(axis=0)
    if rule.free:
        levers = space.top_lever.copy()
        levers[rule.lever[carry]] = price[carry]
    differs = np.minimum(rule.prices(levers), space.price_cap) != np.minimum(price, space.price_cap)
    if differs[carry].any():
        # Under free prices, two members of a style differ in price: the box holds no plan.
        return None, -np.inf if rule.free else np.inf
    stocking = space.stocking.within(*order_ranges(space, one)[:, 0])
    by_row = np.bincount(space.constraints.row, one.boxes.multipliers[LIMITS, 0], len(space.priced))
    draft = Draft(carry, levers, np.nan, by_row[: len(space.limits)].astype(float))
    plan = place_orders(space, draft, tolerance, stocking, floor)
    return plan, plan.ceiling


def order_ranges(space: Domain, regions: Regions) -> Array:
    """The least and the most order, by (end, box, product). A box's cells agree on them."""
    ranges = np.array([space.stocking.low, space.stocking.high])[:, None].repeat(len(regions), 1)
    ranges[:, regions.box, regions.rows.product] = regions.rows.order
    return ranges
