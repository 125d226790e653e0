"""Chooses where to split the boxes that are still open: wherever their bounds are loosest.

Cells are split side by side in every nest, which adds to the work. Splits of a box multiply it, so
a yes-or-no decision is left to them only when narrower ranges are unlikely to close the box.
"""

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.search import tuning
from xl_emh.search.bound import splits
from xl_emh.search.bound.regions import Regions
from xl_emh.search.bound.review import Review
from xl_emh.search.bound.splits import Split, Splits
from xl_emh.search.steering.branch import open_decisions
from xl_emh.search.steering.breakpoints import better_breakpoints, chosen_pieces
from xl_emh.search.steering.looseness import Looseness, looseness
from xl_emh.search.steering.multipliers import Goal, Notes


def next_splits(review: Review, left: Regions, kept: Index, notes: Notes, goal: Goal) -> Splits:
    """Splits of the regions `left`, whose cells are those `kept` of the review's."""
    space, regions, rule = review.space, review.regions, review.space.pricing
    cells, excess, doubt = regions.cells, goal.excess(left.boxes.bound), notes.doubt
    cutoff, tolerance = goal.cutoff, goal.tolerance
    slow = regions.boxes.bound - review.bound < tuning.IDLE_FALL * goal.excess(regions.boxes.bound)
    idle = np.where(slow, regions.boxes.idle + 1, 0)
    pieces = chosen_pieces(review) if rule.free else None
    loose = looseness(review, pieces, excess)
    most = next(parts for rows, parts in tuning.MOST_PARTS if len(regions.cell) < rows)
    # A margin that shares a style with another nest's can only be narrowed for the whole box.
    own_lever = loose.by_lever * (rule.by_nest and ~rule.tied[cells.nest])
    by_cell = loose.by_weight + loose.by_fraction + own_lever + loose.by_price * rule.free
    by_box_lever = (loose.by_lever - own_lever + loose.by_price) * (not rule.free)
    leading = np.maximum(np.array([loose.by_open, by_box_lever, by_cell]) - review.regret, 0)
    errors = regions.by_nest(leading).clip(0).sum(axis=1)  # (t, lever, cells; box)

    haste = 1.5 if tolerance < tuning.TIGHT_GAP * goal.money else 0.3
    stuck = (errors.sum(axis=0) < haste * excess) & (doubt < excess / 2)
    stuck |= idle >= tuning.STUCK_ROUNDS
    narrow = errors.sum(axis=0) < excess * 0.3 * (1 + idle / 4)
    of_boxes, decided = open_decisions(review, np.flatnonzero(stuck), narrow, idle, cutoff)
    worst = np.maximum(errors.max(axis=0), doubt * (idle < 2))
    aim = np.maximum(np.minimum(tolerance / 2, worst / 4), worst / most**2)
    aim = np.where(decided, np.maximum(aim, excess / 10), aim / np.where(idle > 1, 4, 1))
    wanted = errors[:2] > np.where(idle > 1, 0.1, 0.4) * worst
    wanted &= ~decided | (errors[:2] > excess / (2 + idle))
    parts = np.where(wanted, _parts(errors[:2], aim, most), 1)
    if (parts[1] > 1).any():
        levers = left.boxes.levers
        lever = ((levers[1] - levers[0]) * (space.pace * rule.tied)[:, None]).argmax(axis=0)
        at = _evenly(levers[:, lever, np.arange(len(lever))], parts[1])
        of_boxes.append(Split(splits.boxes_by_lever, lever, at))
    of_boxes.append(Split(splits.boxes_by_openness, idle, _evenly(left.boxes.log_open, parts[0])))

    # Each cell that might lead its nest by its error alone is split.
    aim = np.maximum(aim, (errors[:2] / parts**2).max(axis=0) / 2)
    aim = np.minimum(aim, np.maximum(excess / 3, tolerance / 2))[cells.box] / len(space.starts)
    refining = by_cell - review.regret > aim
    halved = refining & (loose.by_fraction > 0.4 * by_cell)
    by_weight = refining & ~halved & (loose.by_weight > 0.15 * by_cell)
    of_cells = []
    by_lever = refining & (own_lever > 0.3 * by_cell)
    for way, ends, chosen, error in (
        (splits.cells_by_weight, left.cells.log_weight, by_weight, loose.by_weight),
        (splits.cells_by_lever, left.cells.lever, by_lever, own_lever),
    ):
        count = np.where(chosen, _parts(error, aim, most), 1)
        of_cells.append(Split(way, kept, _evenly(ends, count[kept])))
    steered = {"radius": notes.radius, "idle": idle}
    if pieces:
        aim = np.where(3 * by_cell > review.regret, aim / (8 * cells.size), 1e100)
        points, crowded = better_breakpoints(review, pieces, regions.of_rows(aim))
        steered["breakpoints"] = points.take(_rows_left(review, left, kept), axis=1)
        style, at = _price_splits(
            review, loose, crowded, refining & ~halved & (idle[cells.box] > 0), by_cell
        )
        of_cells.append(Split(splits.cells_by_price, style[kept], at[kept, None]))
    at = np.where(halved, 0, np.inf)[kept, None]
    of_cells.append(Split(splits.cells_by_product, loose.fraction[kept], at))
    return Splits(of_cells, of_boxes, steered)


def _price_splits(
    review: Review, loose: Looseness, crowded: Array, refining: Flags, error: Array
) -> tuple[Index, Array]:
    """For each cell, the style that most wants more breakpoints, and a price to part it at."""
    space, regions, row = review.space, review.regions, review.regions.top_row(crowded)
    # Parting a price doubles the cell, so it waits until the other ranges are narrow.
    parted = refining & (crowded[row] > 0.2 * error)
    parted &= loose.by_price > 3 * (loose.by_open + loose.by_weight)
    ends, product = regions.piece_ends()[:, row], regions.rows.product[row]
    inner = np.minimum((ends[-1] - ends[0]) / 4, 1 / space.decay[product])
    price = np.median(ends, axis=0).clip(ends[0] + inner, ends[-1] - inner)
    return space.pricing.style[product], np.where(parted, price, np.inf)


def _rows_left(review: Review, left: Regions, kept: Index) -> Index:
    size, regions = len(review.space), review.regions
    keys = regions.cell * size + regions.rows.product
    return np.searchsorted(keys, left.of_rows(kept) * size + left.rows.product)


def _parts(error: Array, aim: Array, most: int) -> Index:
    """Errors fall with the square of a range."""
    return np.ceil(np.sqrt((error / (aim + 1e-200)).clip(4, most**2))).astype(np.intp)


def _evenly(ends: Array, parts: Index) -> Array:
    along = np.arange(1, parts.max(initial=1)) / parts[:, None]
    return np.where(along < 1, ends[0, :, None] + along * (ends[1] - ends[0])[:, None], np.inf)
