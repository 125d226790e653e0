"""The one box that holds every plan."""

import numpy as np

from xl_emh.model.line import Array
from xl_emh.search.bound.constraints import Domain
from xl_emh.search.bound.regions import Boxes, Cells, Regions, Rows
from xl_emh.search.rows import REVENUE


def root(space: Domain) -> Regions:
    rule, nests, size = space.pricing, len(space.starts), len(space)
    levers = np.array([space.bottom_lever, space.top_lever])[:, : 0 if rule.free else None]
    multipliers = np.zeros((1 + len(space.constraints), 1))
    boxes = Boxes(
        log_open=np.array([[-1e100], [-space.log_v0]]),
        levers=levers[..., None],
        may_be_empty=((space.nest_least == 0) & (space.by_nest(space.must) == 0))[:, None],
        bound=np.array([np.inf]),
        multipliers=multipliers,
        radius=multipliers,
        idle=np.zeros(1, np.intp),
    )
    cells = Cells(
        box=np.zeros(nests, np.intp),
        nest=np.arange(nests),
        size=space.sizes,
        log_weight=np.array([[-1e100], [1e100]]).repeat(nests, axis=1),
        lever=levers if rule.by_nest else np.zeros((2, nests)),
        nest_multiplier=np.zeros((2, nests)),
    )
    price = rule.prices(np.zeros((2, rule.levers)))
    rows = Rows(
        product=np.arange(size),
        forced=space.must,
        price=np.array([_lowest_free_prices(space), space.highest_price]) if rule.free else price,
        order=np.array([space.stocking.low, space.order_cap]),
        breakpoints=np.zeros((0, size)),
    )
    return Regions(boxes, cells, rows)


def _lowest_free_prices(space: Domain) -> Array:
    """Some best plan has no free price below these.

    A product that earns nothing can be dropped, if no rule wants it, and if the demand that it
    gives up cannot harm another. Whole-unit sales rise with demand at any stock. The paper's two
    forms are convex in demand from 0, so a profit that is positive rises too, if orders are free.
    """
    rule, terms = space.pricing, space.stocking
    wanted = space.must | (space.nest_least > 0)[space.nest]
    wanted |= space.constraints.signs[0].any(axis=0)
    if terms.form == "discrete":
        # One that sells below salvage does better with less demand, and might be worth keeping.
        below_salvage = space.factor * rule.low < terms.salvage
        harmless = not (below_salvage & (wanted | (terms.salvage > terms.cost))).any()
        harmless &= not (terms.repeats.any() or space.constraints.counted[REVENUE])
    else:
        ruled = (terms.least > 0) | np.isfinite(terms.high) | wanted
        harmless = not ruled.any() and not len(space.constraints.metered)
    needless = harmless & ~wanted & (terms.salvage <= terms.cost) | (terms.form == "approx")
    floor = np.full(len(space), np.inf)
    np.minimum.at(floor, rule.style, needless * terms.least_cost / space.factor)
    floor = rule.price_list.at_least(floor) if rule.price_list else floor
    return np.clip(floor[rule.style], rule.low, space.highest_price)
