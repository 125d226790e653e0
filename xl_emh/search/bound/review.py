"""What a box's bound says about its parts, and so which of them cannot win."""

from functools import cached_property

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.search.bound.regions import Regions
from xl_emh.search.bound.relaxation import ROUNDING, Relaxation


class Review:
    """The bound, with all its terms kept. Axes are those of `Relaxation`."""

    def __init__(self, relaxed: Relaxation) -> None:
        self.relaxed, self.space, self.estimators = relaxed, relaxed.space, relaxed.estimators
        cells = relaxed.regions.cells
        self.values, share, rest, _ = relaxed.values(cells.nest_multiplier)
        self.value, self.look_up = relaxed.choose(self.values)
        self.share = self.look_up(share)
        corners, self.worth = relaxed.cell_bounds(self.value, rest)
        self.totals, by_nest = relaxed.corner_totals(self.worth)
        self.bound = self.totals.max(axis=(0, 1))
        self.regions = relaxed.regions
        self.regret = (by_nest[:, :, cells.nest, cells.box] - self.worth).min(axis=(0, 1))
        self.without_nest = self.totals[:, :, None] - by_nest + ROUNDING * np.abs(by_nest)
        # The bound of the box if a nest is held to one cell, at each corner of that cell.
        self.corners = corners + self.without_nest[:, None, :, cells.nest, cells.box]

    @cached_property
    def bounds_by_row(self) -> tuple[Array, Array, Array]:
        """The bound if a row is carried, if it is dropped, and if it takes each estimator."""
        relaxed, rest = self.relaxed, self.regions.of_rows(self.corners)
        if relaxed.styles is None:
            rest = rest - np.maximum(self.value, relaxed.least)
            on_each = (rest + self.values).max(axis=(1, 2, 3))
            return on_each.max(axis=0), rest.max(axis=(0, 1, 2)), on_each
        own, style = np.maximum(self.values, relaxed.least), relaxed.by_style(self.values)
        rest = rest + (style - style.max(axis=0))
        carried, dropped = (rest + (self.values - own)).max(axis=(1, 2, 3)), rest - own.clip(0)
        alone = self.space.pricing.alone[self.regions.rows.product]
        on_each = np.where(alone, carried, rest.max(axis=(1, 2, 3)))
        return carried.max(axis=0), dropped.max(axis=(0, 1, 2, 3)), on_each

    def reduced(self, regions: Regions, cutoff: float) -> tuple[Regions, Index]:
        """The reviewed regions without all that is bounded by the cutoff, and the cells left."""
        rule, boxes, rows = self.space.pricing, regions.boxes, regions.rows
        carried, dropped, on_each = self.bounds_by_row
        # The bound is convex in t and in the lever, so it lies below the line between its ends.
        (low, high), part = boxes.log_open, _part_above(self.totals.max(axis=1), cutoff)
        inner = high + np.log(part + (1 - part) * np.exp(np.maximum(low - high, -600)))
        regions = regions.changed(
            log_open=np.where([part[0] > 0, part[1] < 1], inner.clip(low, high), boxes.log_open),
            may_be_empty=boxes.may_be_empty & (self.without_nest.max(axis=(0, 1)) > cutoff),
            forced=rows.forced | (dropped <= cutoff),
        )
        if rule.free:
            ends = self.regions.piece_ends()
            useful = on_each.reshape(-1, 3, len(carried)).max(axis=1) > cutoff
            low = np.where(useful, ends[:-1], np.inf).min(axis=0)
            high = np.where(useful, ends[1:], -np.inf).max(axis=0)
            regions = regions.changed(price=np.where(useful.any(axis=0), [low, high], rows.price))
        elif self.corners.shape[2] == 2 and rule.shared:
            part = _part_above(self.totals.max(axis=0), cutoff)
            regions = regions.changed(levers=_inner(boxes.levers, part[:, None]))
        elif self.corners.shape[2] == 2:
            part = _part_above(self.corners.max(axis=(0, 1)), cutoff)
            regions = regions.changed(lever=_inner(regions.cells.lever, part))
        return regions.keeping(self.corners.max(axis=(0, 1, 2)) > cutoff, carried > cutoff)


def _inner(ends: Array, part: Array) -> Array:
    return np.where(part < 1, ends[0] + part * (ends[1] - ends[0]), ends[1])


def _part_above(ends: Array, cutoff: float) -> Array:
    """Where, from 0 to 1, the straight line between two bounds is above the cutoff."""
    rise = ends[1] - ends[0]
    crossing = ((cutoff - ends[0]) / np.where(np.abs(rise) > 1e-100, rise, np.inf)).clip(0, 1)
    return np.array([np.where(rise > 0, crossing, 0.0), np.where(rise < 0, crossing, 1.0)])
