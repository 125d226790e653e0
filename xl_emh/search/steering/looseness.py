"""Rough sizes of what each range adds to a bound. They say where to split."""

from typing import NamedTuple

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.search.bound.review import Review
from xl_emh.search.steering.breakpoints import Chosen
from xl_emh.search.tuning import CROSS_ERROR, SATURATED


class Looseness(NamedTuple):
    """For each cell."""

    by_open: Array
    by_lever: Array
    by_weight: Array
    by_price: Array  # of prices that are free, or that follow the margins of several nests
    by_fraction: Array  # of a product that is partly carried
    fraction: Index  # that product


def looseness(review: Review, pieces: Chosen | None, excess: Array) -> Looseness:
    space, regions, relaxed = review.space, review.regions, review.relaxed
    cells, total, rule = regions.cells, regions.total, space.pricing
    gamma, width = space.gamma[cells.nest], cells.log_weight[1] - cells.log_weight[0]
    openness = (regions.boxes.log_open[1] - regions.boxes.log_open[0])[cells.box]
    carried = review.value.max(axis=(0, 1, 2)) > relaxed.least
    nest_share, tau = relaxed.share[1, 1, 0], cells.nest_multiplier[1]
    share = np.abs(review.share[-1, -1, 0]) * review.estimators.intensity[1, 1, 0]
    fixed = review.look_up(relaxed.fixed[:, None, None])[-1, -1, 0]
    stock, price, fall = _row_errors(review, pieces, carried)

    # The envelope's error is shared out by what each range adds to the range of demand.
    stock = stock / ((openness + (1 - gamma) * width)[regions.cell] + fall + 1e-9)
    price, stock, weight = price + stock * fall, total(stock), (carried + 0.01) * share
    moved = total(weight * fall) / (total(weight) + 1e-300) * (not rule.free)
    t, w = np.minimum(openness, SATURATED), np.minimum(width, 5)
    # The money that turns on the nest's size. Wide ranges let the best product alone fill any
    # share, so there it is large even if no product nets anything after its tau.
    stake = total(carried * np.abs(review.value[1, 1, 0] - fixed))
    stake += np.abs(tau - relaxed.nu) * nest_share
    wide = np.minimum((1 - gamma) * w + moved, 2) ** 2 / 13
    stake = gamma * (stake + wide * np.abs(tau) * np.minimum(nest_share, 1)) / 8

    by_open = stake * t * (CROSS_ERROR * moved + 0.03 * t * (1 if rule.free else CROSS_ERROR))
    by_open += stock * openness
    by_weight = (1 - gamma) * (stake * w * (w + 2 * moved) + stock * width)
    by_lever = stake * moved * (CROSS_ERROR * t + moved * (1 - gamma))
    # A cell cannot usefully be narrower than the lever makes it.
    own, apart = width > 1.5 * moved, rule.free | rule.mixed[regions.rows.product]
    by_lever += by_weight * ~own + total(price * ~apart)
    value = (review.value[:, 0] + review.value[:, 1]) / 2

    part = np.minimum(share / (nest_share + 1e-300)[regions.cell], 1)
    lump = (1 - gamma)[regions.cell] * part * (np.abs(fixed) / 2 + 2 * part * stake[regions.cell])
    lump = np.maximum(lump - np.abs(value).min(axis=(0, 1)) / 4, 0) * ~regions.rows.forced
    fraction = regions.top_row(lump)
    errors = np.array([by_open, by_lever, by_weight * own, total(price * apart), lump[fraction]])
    room = _room_to_fall(review, excess[cells.box])
    errors *= np.minimum(2 * room / (errors.sum(axis=0) + 1e-100), 1)
    return Looseness._make([*errors, regions.rows.product[fraction]])


def _row_errors(
    review: Review, pieces: Chosen | None, carried: Flags
) -> tuple[Array, Array, Array]:
    """What the envelope and the price range add to each row, and its range of log weight."""
    space, rows, lines = review.space, review.regions.rows, review.estimators
    if pieces:
        stock, price = pieces.stock_error.max(axis=0), pieces.price_error.max(axis=0)
        widths = np.take_along_axis(np.diff(review.regions.piece_ends(), axis=0), pieces.piece, 0)
        return stock, price, np.minimum(space.decay[rows.product] * widths.max(axis=0), SATURATED)
    price, log_weight = lines.price_error[0], space.log_weights(rows.product, rows.price)
    if len(review.values) == 2:
        price = price + np.abs(review.values[1, 1, 1] - review.values[0, 1, 1]).mean(axis=0) / 2
    fall = np.minimum(log_weight[0] - log_weight[1], SATURATED)
    return carried * lines.stock_error[0], carried * price, fall


def _room_to_fall(review: Review, excess: Array) -> Array:
    """A nest that may be empty is worth 0 however far its cells fall.

    A cell just below 0 still counts, since it may be what keeps ν from falling.
    """
    boxes, cells = review.regions.boxes, review.regions.cells
    share = np.minimum(review.relaxed.share[1, 1, 0], 1)
    room = review.worth.max(axis=(0, 1)) + 0.3 * excess * share
    # One wild estimate must not make all others look small.
    most = 2 * np.maximum(excess, 0) + 2 * review.regret
    return np.where(boxes.may_be_empty[cells.nest, cells.box], room.clip(0, most), most)
