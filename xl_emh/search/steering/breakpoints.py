"""Where a free price's range is parted into pieces.

Every row has the same number of breakpoints. A new one takes the place of one that no longer
matters.
"""

from typing import NamedTuple

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.search import tuning
from xl_emh.search.bound.constraints import Domain
from xl_emh.search.bound.regions import LIMITS, Regions
from xl_emh.search.bound.review import Review
from xl_emh.search.bound.splits import Splits
from xl_emh.search.orders.plan import Draft
from xl_emh.search.rows import ORDER


class Chosen(NamedTuple):
    """By (corner, row): its best piece, and what the envelope and the price range add to that."""

    piece: Index
    stock_error: Array
    price_error: Array


def chosen_pieces(review: Review) -> Chosen:
    lines, least, value = review.estimators, review.relaxed.least, review.value.reshape(4, -1)
    rows, number = np.arange(len(least)), np.arange(len(lines.gain)) / 3
    best = review.look_up(number.repeat(len(rows)).reshape(-1, 1, 1, 1, len(rows)))
    piece, values = best.reshape(4, -1).astype(np.intp), review.values.reshape(-1, 4, len(rows))
    at_ends = values[3 * piece + np.array([0, 2])[:, None, None], np.arange(4)[:, None], rows]
    above = np.abs(value - np.maximum(at_ends.max(axis=0), least))
    price = lines.price_error[piece, rows]
    uneven = review.space.unlike_its_style[review.regions.rows.product]
    errors = [lines.stock_error[piece, rows], np.where(uneven, price, np.minimum(price, above))]
    return Chosen(piece, *(value > least) * np.array(errors))


def first_breakpoints(space: Domain, draft: Draft, regions: Regions) -> Splits:
    """Around a good plan's prices, all moved together until they fit each cell's weight."""
    if not space.pricing.free:
        return Splits()
    rows, of_rows, (low, high) = regions.rows, regions.of_rows, regions.cells.log_weight
    product, decay, carry = rows.product, space.style_decay[rows.product], draft.carry[rows.product]
    # A dropped product's own price means little; this is its best if stock were free.
    charge = space.constraints.rates(regions.boxes.multipliers[LIMITS, :1])[ORDER, product, 0]
    cost = space.stocking.cost[product] + charge
    cost += of_rows(regions.cells.nest_multiplier[1]) / space.reach[product]
    price = space.pricing.prices(draft.levers)[product]
    price = np.where(
        carry | ~space.pricing.alone[product], price, cost / space.factor[product] + 1 / decay
    )
    counted = carry | of_rows(regions.total(carry) == 0)
    total = regions.log_total(space.log_weights(product, price) - 30 * ~counted)
    inset = np.minimum((high - low) / 2, 1)
    # A heavy cell's bound is seldom held to its weight, and keeps to the usual prices.
    shift = np.maximum(total - total.clip(low + inset, high - inset), -0.6)
    centre = (price + of_rows(shift) / decay).clip(*rows.price)
    falls: tuple[float, ...] = (
        tuning.FINE_BREAKPOINTS if len(space) <= tuning.FINE_PRODUCTS else tuning.BREAKPOINTS
    )
    unlimited = space.decay * (space.highest_price - space.pricing.low) > tuning.FAR_BREAKPOINTS[-1]
    falls = tuning.FAR_BREAKPOINTS if (unlimited & space.unlike_its_style).any() else falls
    scale = np.minimum(1 / decay, (rows.price[1] - rows.price[0]) / 2)
    return Splits(steered={"breakpoints": _allowed(space, centre + np.outer(falls, scale))})


def better_breakpoints(review: Review, chosen: Chosen, aim: Array) -> tuple[Array, Array]:
    """Three new ones around the peak of each row's loosest piece, if its error is above `aim`.

    Also gives the error of each row that has no room for them.
    """
    space, ends = review.space, review.regions.piece_ends()
    errors = review.relaxed.style_total(chosen.stock_error + chosen.price_error)
    decay, error = space.style_decay[review.regions.rows.product], errors.max(axis=0)
    peak, cheapest, width = _peaks(review, chosen, errors.argmax(axis=0), decay)
    step = np.minimum(width / 5, 0.8 / decay)
    if space.pricing.price_list:
        step = np.maximum(step, 0.51 * space.pricing.price_list.widest_gap)
    # In a very wide piece a peak far out may be the envelope's doing: sales lie at the cheap end.
    nearer = [cheapest + 2 / decay, peak - step, cheapest + 4 / decay]
    new = np.where(peak - cheapest > 4 / decay, nearer, peak + np.array([[0], [-1], [1]]) * step)
    new, old, wanted = _allowed(space, new), ends[1:-1], (error > aim) & (step > 0)

    idle = np.where((old == ends[:-2]) | (old == ends[-1]), np.inf, _idleness(review, aim))
    known = (np.abs(new[:, None] - ends) < step / 4).any(axis=1) | ~wanted
    known |= (new < ends[0]) | (new > ends[-1])
    ranks = np.vstack([idle, np.where(known, np.nan, np.array([[0.0], [3], [3]]))])
    kept = np.argsort(ranks, axis=0, kind="stable")[: len(old)]
    crowded = (idle > 3).sum(axis=0) < (~known).sum(axis=0)
    crowded |= known.all(axis=0) & (ends[0] < ends[-1])
    points = np.take_along_axis(np.vstack([old, new]), kept, axis=0)
    return np.sort(points, axis=0), wanted * crowded * error


def _peaks(review: Review, chosen: Chosen, corner: Index, decay: Array) -> tuple[Array, ...]:
    """Where each row's value peaks in the piece chosen at this corner; its start and width."""
    lines, regions, rows = review.estimators, review.regions, np.arange(len(corner))
    ends = 3 * chosen.piece[corner, rows] + np.array([[0], [2]])
    terms = (lines.price, lines.share, lines.gain, lines.fixed)
    price, share, gain, fixed = (each[ends, 0, rows] for each in terms)
    z, width = lines.intensity.reshape(4, -1)[corner, rows], price[1] - price[0]
    margin = gain / (share + 1e-200) - regions.cells.nest_multiplier[corner // 2, regions.cell]
    # The value's slope in the price, over the share, is about linear along the piece.
    rise = margin[1] - margin[0] + (fixed[1] - fixed[0]) / (z * share[0] + 1e-100)
    first, last = rise / (width + 1e-100) - decay * margin
    rising, falling, by_style = first.clip(0), (-last).clip(0), review.relaxed.style_total
    peak = price[0] + width * rising / (rising + falling + 1e-100)
    return by_style(peak) / by_style(np.ones(len(peak))), price[0], width


def _idleness(review: Review, aim: Array) -> Array:
    """For each breakpoint, how many times their error the pieces beside it lie below the best."""
    relaxed, scores, floor = review.relaxed, review.values, review.relaxed.least
    errors = review.estimators.price_error + review.estimators.stock_error
    if relaxed.styles is not None:
        errors = relaxed.style_total(errors * (scores > floor).any(axis=(0, 1, 2, 3)))
        alone = review.space.pricing.alone[review.regions.rows.product]
        scores = np.where(alone, scores, relaxed.by_style(scores))
        floor = np.where(alone, floor, -np.inf)
    best = np.maximum(scores.max(axis=0), floor)
    behind = (best - scores).reshape(len(errors), -1, len(aim)).min(axis=1)
    return (np.minimum(behind[1:], behind[:-1]) + aim) / (errors[1:] + errors[:-1] + 1e-100)


def _allowed(space: Domain, price: Array) -> Array:
    return space.pricing.price_list.nearest(price) if space.pricing.price_list else price
