"""Splits regions into parts that hold every plan of the whole between them, at any points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.search.bound.constraints import Domain
from xl_emh.search.bound.regions import STEERED, TRACE, Regions

# Levers closer than this share of a price give the same step of the price list.
_STEP_WIDTH = 1e-9
# The parts, and the box or the cell that each came from.
Parts = tuple[Regions, Index]


class Split(NamedTuple):
    """For each box or each cell. An infinite point is not used."""

    way: Callable[[Domain, Regions, Index, Array], Parts]  # one of the functions below
    subject: Index  # the product, style, nest or lever
    points: Array  # (item, point)


@dataclass(frozen=True)
class Splits:
    """What steering proposes: values for the columns that it sets, and where to split."""

    of_cells: Sequence[Split] = ()
    of_boxes: Sequence[Split] = ()
    steered: dict[str, Any] = field(default_factory=dict)


def split(space: Domain, regions: Regions, splits: Splits) -> Regions:
    steered = {name: splits.steered[name] for name in STEERED & splits.steered.keys()}
    if "breakpoints" in steered:
        # The members of a style choose a piece together, so their pieces must be the same.
        starts, style = regions.styles(space.pricing.style)
        steered["breakpoints"] = steered["breakpoints"].take(starts[style], axis=1)
    regions = regions.changed(**steered)
    for group in (splits.of_cells, splits.of_boxes):
        origin = np.arange(len(group[0].points) if group else 0)
        for way, subject, points in group:
            if np.isfinite(points[origin]).any():
                regions, parent = way(space, regions, subject[origin], points[origin])
                origin = origin[parent]
    return regions


def cells_by_weight(space: Domain, regions: Regions, _: Index, points: Array) -> Parts:
    parent, ends = _parts(regions.cells.log_weight, points)
    return regions.with_cells(parent).changed(log_weight=ends), parent


def cells_by_lever(space: Domain, regions: Regions, _: Index, points: Array) -> Parts:
    ends, gaps = regions.cells.lever, None
    if space.pricing.bends:
        points, gaps = _onto_steps(space, regions.rows.product, regions.cell, ends, points)
    parent, ends = _parts(ends, points, gaps)
    return regions.with_cells(parent).changed(lever=ends), parent


def cells_by_price(space: Domain, regions: Regions, style: Index, points: Array) -> Parts:
    parent, second, at = _halves(points)
    regions = regions.with_cells(parent)
    return _priced(space, regions, regions.cell, style[parent], at, second), parent


def cells_by_product(space: Domain, regions: Regions, product: Index, points: Array) -> Parts:
    """Into one that carries the product and one that does not."""
    parent, second, at = _halves(points)
    product = np.where(np.isfinite(at), product[parent], -1)
    regions, left = _decided(regions.with_cells(parent), product, second)
    return regions, parent[left]


def boxes_by_openness(space: Domain, regions: Regions, _: Index, points: Array) -> Parts:
    parent, ends = _parts(regions.boxes.log_open, points)
    return regions.with_boxes(parent).changed(log_open=ends), parent


def boxes_by_lever(space: Domain, regions: Regions, lever: Index, points: Array) -> Parts:
    ends, gaps = regions.boxes.levers[:, lever, np.arange(len(regions))], None
    if space.pricing.shared and space.pricing.bends:
        pairs = np.unique(regions.box * len(space) + regions.rows.product)
        points, gaps = _onto_steps(space, pairs % len(space), pairs // len(space), ends, points)
    parent, ends = _parts(ends, points, gaps)
    levers = regions.boxes.levers[..., parent]
    levers[:, lever[parent], np.arange(len(parent))] = ends
    return regions.with_boxes(parent).changed(levers=levers), parent


def boxes_by_weight(space: Domain, regions: Regions, nest: Index, points: Array) -> Parts:
    parent, second, at = _halves(points)
    regions, nest = regions.with_boxes(parent), nest[parent]
    cells = regions.cells
    ends = _sides(cells.log_weight, cells.nest == nest[cells.box], cells.box, second, at, at)
    return _filled(regions.changed(log_weight=ends), nest, second), parent


def boxes_by_product(space: Domain, regions: Regions, product: Index, points: Array) -> Parts:
    """Into one that carries the product and one that does not."""
    parent, second, at = _halves(points)
    product, nest, chosen = product[parent], space.nest[product[parent]], np.isfinite(at)
    regions = _filled(regions.with_boxes(parent), nest, chosen & ~second)
    box = regions.cells.box
    of_cell = np.where(chosen[box] & (nest[box] == regions.cells.nest), product[box], -1)
    return _decided(regions, of_cell, second[box])[0], parent


def boxes_by_order(space: Domain, regions: Regions, product: Index, points: Array) -> Parts:
    """The point must be an allowed order."""
    parent, second, at = _halves(points)
    regions, product = regions.with_boxes(parent), product[parent]
    above = np.maximum(at + space.stocking.step[product], space.stocking.least[product]).clip(TRACE)
    rows, box = regions.rows, regions.box
    order = _sides(rows.order, rows.product == product[box], box, second, at, above)
    return regions.changed(order=order), parent


def boxes_by_price(space: Domain, regions: Regions, style: Index, points: Array) -> Parts:
    parent, second, at = _halves(points)
    regions = regions.with_boxes(parent)
    return _priced(space, regions, regions.box, style[parent], at, second), parent


def _parts(ends: Array, points: Array, gaps: Array | None = None) -> tuple[Index, Array]:
    """Each part's item and its ends. A part starts `gaps` above the point below it."""
    low, high = ends[:, :, None]
    inside = (points >= low) & (points < high)
    tops = np.sort(np.where(inside, points, np.inf), axis=1)
    bottoms = tops if gaps is None else np.sort(np.where(inside, points + gaps, np.inf), axis=1)
    bottoms, tops = np.hstack([low, bottoms]), np.minimum(np.hstack([tops, high]), high)
    real = bottoms <= tops
    real[:, 2:] &= tops[:, 2:] > tops[:, 1:-1]
    return np.nonzero(real)[0], np.array([bottoms[real], tops[real]])


def _halves(points: Array) -> tuple[Index, Flags, Array]:
    """Each part's item, whether it is the second half of that, and the item's point."""
    parent = np.arange(len(points)).repeat(1 + np.isfinite(points[:, 0]))
    return parent, np.r_[False, parent[1:] == parent[:-1]], points[parent, 0]


def _sides(ends: Array, hit: Flags, owner: Index, second: Flags, top: Array, low: Array) -> Array:
    """The ranges that are `hit` end at `top` in a first half, and start at `low` in a second."""
    start = np.where(hit & second[owner], np.maximum(ends[0], low[owner]), ends[0])
    end = np.where(hit & ~second[owner], np.minimum(ends[1], top[owner]), ends[1])
    return np.array([start, end])


def _priced(
    space: Domain, regions: Regions, owner: Index, style: Index, price: Array, second: Flags
) -> Regions:
    rule, rows = space.pricing, regions.rows
    ends = price, price
    if rule.price_list:
        ends = rule.price_list.at_most(price), rule.price_list.above(price)
    members = (rule.style[rows.product] == style[owner]) & np.isfinite(price)[owner]
    return regions.changed(price=_sides(rows.price, members, owner, second, *ends))


def _filled(regions: Regions, nest: Index, chosen: Flags) -> Regions:
    """In the chosen boxes, this nest may not be empty."""
    may_be_empty = regions.boxes.may_be_empty
    is_it = np.arange(len(may_be_empty))[:, None] == nest
    return regions.changed(may_be_empty=may_be_empty & ~(is_it & chosen))


def _decided(regions: Regions, product: Index, drop: Flags) -> Parts:
    """Each cell carries its `product`, or drops it; -1 leaves the cell alone."""
    hit, dropped = regions.rows.product == regions.of_rows(product), regions.of_rows(drop)
    regions = regions.changed(forced=regions.rows.forced | (hit & ~dropped))
    return regions.keeping((product < 0) | drop | (regions.total(hit) > 0), ~(hit & dropped))


def _onto_steps(
    space: Domain, product: Index, owner: Index, ends: Array, points: Array
) -> tuple[Array, Array]:
    """Moves each point of a lever to one nearby where a price steps or meets its limit.

    `product` lists the products of each `owner`. Gives the points and the gap to leave above each.
    """
    rule, gaps = space.pricing, np.zeros(points.shape)
    kept = (rule.slope[product] > 0) & (rule.low < rule.high)[product] & ~rule.mixed[product]
    kept &= np.isfinite(points[owner]).any(axis=1)
    product, owner = product[kept], owner[kept]
    figures = np.array([rule.base, rule.slope, rule.low, rule.high])
    base, slope, low, high = figures[:, product, None]
    first, last = ends[:, owner, None]
    wish = np.minimum(points[owner], last)
    target = np.minimum(np.maximum(base + slope * wish, low), high)
    if rule.price_list:
        below = np.minimum(rule.price_list.at_most(target), rule.price_list.below(high))
        turn = (below + rule.price_list.above(below)) / 2
    else:
        turn = np.where(target - low < high - target, low, high)
    lever = (turn - base) / slope
    distance = np.abs(lever - wish)
    if rule.price_list:
        near = (lever >= first - _STEP_WIDTH * turn / slope) & (lever < last)
        lever = np.maximum(lever, first)
    else:
        near = distance < (last - first) / (2.5 * (1 + points.shape[1]))
    nearest = np.full(points.shape, np.inf)
    np.minimum.at(nearest, owner, np.where(near, distance, np.inf))
    row, at = np.nonzero(near & (distance == nearest[owner]) & np.isfinite(points[owner]))
    points = points.copy()
    points[owner[row], at] = lever[row, at]
    if rule.price_list:
        gaps[owner[row], at] = (_STEP_WIDTH * turn / slope)[row, at]
    return points, gaps
