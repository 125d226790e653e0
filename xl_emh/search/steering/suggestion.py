"""The plans that a bound points to."""

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.search.bound.review import Review


def suggestion(review: Review, boxes: Index, other_prices: Array) -> tuple[Flags, Array]:
    """For each of these boxes, the range and the levers of its best cells.

    A free price that those cells leave open is taken from `other_prices`.
    """
    space, regions, rule = review.space, review.regions, review.space.pricing
    merit, place = review.worth.mean(axis=(0, 1)), np.full(len(regions), -1)
    place[boxes] = np.arange(len(boxes))
    leading = np.flatnonzero(merit == regions.by_nest(merit, 1e-300).take(regions.slot))
    cells = leading[np.unique(regions.slot[leading], return_index=True)[1]]
    cells = cells[place[regions.cells.box[cells]] >= 0]
    nest, which = regions.cells.nest[cells], place[regions.cells.box[cells]]
    rows, owner = regions.rows_of(cells), which.repeat(regions.cells.size[cells])
    product, value = regions.rows.product[rows], review.value[..., rows].mean(axis=(0, 1, 2))
    score = np.full((len(boxes), len(space)), -1e250)
    score[owner, product] = np.where(regions.rows.forced[rows], 1e250, value)
    levers = regions.boxes.levers[..., boxes].mean(axis=0).T
    if rule.by_nest:
        levers[which, nest] = regions.cells.lever[:, cells].mean(axis=0)
    elif rule.free:
        levers = np.tile(other_prices, (len(boxes), 1))
        price = review.look_up(review.estimators.price[:, None, None]).mean(axis=(0, 1, 2))
        levers[owner, rule.lever[product]] = price[rows]
    return np.array([space.select(each) for each in score]), levers
