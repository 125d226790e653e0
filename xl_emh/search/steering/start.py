"""The first multipliers and splits: finest around a good plan."""

import numpy as np
from scipy.sparse import csr_array

from xl_emh.model.line import Array, Index
from xl_emh.model.stock.terms import Buy
from xl_emh.search import tuning
from xl_emh.search.bound import splits
from xl_emh.search.bound.constraints import KINDS, Domain, amount
from xl_emh.search.bound.regions import SHARES, Regions
from xl_emh.search.bound.splits import Split, Splits
from xl_emh.search.orders.plan import Draft
from xl_emh.search.plans import effects
from xl_emh.search.steering.smoothing import smoothed_multipliers


def multiplier_scales(space: Domain, draft: Draft) -> Array:
    """A size at which each constraint's multiplier would begin to change its members' orders."""
    constraints, price = space.constraints, space.pricing.prices(draft.levers)
    if not len(constraints):
        return np.zeros(0)
    share = space.market(np.ones(len(space), bool), price)[0]
    order = space.reach * share + space.stocking.least + 1
    buy = Buy(
        order,
        tuning.USUAL_REPEAT * order * space.stocking.repeats,
        space.factor * price * order,
        0 * order,
    )
    quantities = np.concatenate([amount(each, buy, price) for each in range(KINDS)])
    sums, members = constraints.sums, space.priced.members
    by_product = (sums.data * quantities[sums.indices], sums.indices % len(space), sums.indptr)
    used = csr_array(by_product, (sums.shape[0], len(space)), copy=True)
    used.sum_duplicates()
    spend = members @ (space.stocking.cost * order) + 1e-6 * space.money
    size = abs(constraints.mix) @ abs(used).sum(axis=1) + 1e-6 * space.priced.scale[constraints.row]
    return tuning.FIRST_CHARGE * spend[constraints.row] / size


def first_multipliers(
    space: Domain, draft: Draft, scales: Array, money: float, regions: Regions
) -> Splits:
    """Those that hold at the draft."""
    nu, tau = effects.share_prices(space, *effects.marginal_profits(space, draft))
    row, member = space.constraints.row, space.constraints.member
    on = (member < 0) | draft.carry[member]
    by_row = np.r_[draft.multipliers, np.zeros(len(space.priced))]
    limits = by_row[row] * on / np.bincount(row, on)[row].clip(1)
    if space.constraints.many:
        limits, nu, tau = smoothed_multipliers(space, draft, (limits, nu, tau), scales, money)
    multipliers = np.r_[nu, limits]
    radius = (np.r_[0, scales] + multipliers) / 10
    radius[SHARES] = max(abs(nu), money / 4) / 3
    columns = {"multipliers": multipliers[:, None], "radius": radius[:, None]}
    return Splits(steered=columns | {"nest_multiplier": tau[regions.cells.nest] + np.zeros((2, 1))})


def lever_splits(space: Domain, draft: Draft, fine: float, regions: Regions) -> Splits:
    rule, nest = space.pricing, regions.cells.nest
    if rule.shared:
        ends, first = regions.boxes.levers[:, 0], tuning.LEVER_FIRST * fine / space.pace
        at = _graded(ends, draft.levers, first, tuning.LEVER_GROWTH, np.inf)
        return Splits(of_boxes=[Split(splits.boxes_by_lever, np.zeros(1, np.intp), at)])
    if not rule.by_nest:
        return Splits()
    first = tuning.LEVER_FIRST * fine / space.pace[nest]
    at = _graded(regions.cells.lever, draft.levers[nest], first, tuning.LEVER_GROWTH, np.inf)
    at[rule.tied[nest]] = np.inf
    return Splits([Split(splits.cells_by_lever, nest, at)])


def openness_splits(space: Domain, draft: Draft, fine: float, regions: Regions) -> Splits | None:
    rule, log_open, widest = space.pricing, regions.boxes.log_open, tuning.WIDEST_RANGE
    if _too_many(log_open, widest, np.bincount(regions.box, minlength=len(regions))):
        return None
    levers = regions.boxes.levers.transpose(0, 2, 1) if rule.shared else draft.levers[None, None]
    ends = space.market(draft.carry, rule.prices(levers))[2]
    first = np.maximum(2 * fine, tuning.OPENNESS_BY_LEVER * np.abs(ends[-1] - ends[0]))
    at = _graded(log_open, ends.mean(axis=0), first, tuning.OPENNESS_GROWTH, widest)
    return Splits(of_boxes=[Split(splits.boxes_by_openness, regions.boxes.idle, at)])


def weight_splits(space: Domain, draft: Draft, fine: float, regions: Regions) -> Splits | None:
    """Around each cell's W at the draft's range, and no finer than its lever moves that."""
    cells, product, rule = regions.cells, regions.rows.product, space.pricing
    widest = tuning.WIDEST_RANGE / np.maximum(1 - space.gamma[cells.nest], 0.1)
    if _too_many(cells.log_weight, widest, cells.size):
        return None
    price = rule.prices(draft.levers)[None, product] if rule.free else regions.rows.price
    ends = regions.log_total(space.log_weights(product, price) - 30 * ~draft.carry[product])
    centre = np.where(regions.total(draft.carry[product]) > 0, ends.mean(axis=0), np.inf)
    first = np.maximum(fine, 2 * (ends[0] - ends[-1]))
    at = _graded(cells.log_weight, centre, first, tuning.WEIGHT_GROWTH, widest)
    return Splits([Split(splits.cells_by_weight, cells.nest, at)])


def _too_many(ends: Array, widest: Array | float, rows: Index) -> bool:
    """Whether utilities lie so far apart that their range cannot be covered."""
    parts = (ends[1] - ends[0]) / widest
    size = parts.max() * len(parts) + parts @ rows
    return not (parts.max() <= tuning.MOST_FIRST_PARTS and size <= tuning.MOST_FIRST_ROWS)


def _graded(
    ends: Array, centre: Array, first: Array, growth: float, widest: Array | float
) -> Array:
    """Points that leave a part of width `first` about the centre, and ever wider ones beyond."""
    centre, step = np.clip(centre, *ends), np.minimum(first, widest)
    reach = [step / 2]
    while (reach[-1] < ends[1] - ends[0]).any():
        step = np.minimum(step * growth, widest)
        reach.append(reach[-1] + step)
    offsets = np.array(reach).T
    at = centre[:, None] + np.hstack([-offsets[:, ::-1], offsets])
    # A sliver at either end is not worth a part of its own.
    margin = np.minimum(np.abs(at - centre[:, None]), np.reshape(widest, (-1, 1))) / 3
    return np.where((at > ends[0, :, None] + margin) & (at < ends[1, :, None] - margin), at, np.inf)
