"""Local search: a good plan for the proven search to beat, and a last polish of its answer."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.search import tuning
from xl_emh.search.orders.plan import Draft
from xl_emh.search.plans import steps
from xl_emh.search.plans.appraisal import appraised, best_draft, charged_profit
from xl_emh.search.plans.effects import flip_gains, lever_scores
from xl_emh.search.problem import NoPlan
from xl_emh.search.space import NO_PLAN, Space

_OFFSETS = np.array([0, -1, 1, -0.4, 0.4, -0.12, 0.12])


def plain_levers(space: Space) -> Array:
    """Levers near the usual answer: a margin that grows with the line's appeal at cost."""
    rule, cost = space.pricing, space.stocking.cost / space.factor
    if not rule.levers:
        return np.zeros(0)
    room = 1 / (space.decay * space.gamma[space.nest])
    log_walk_away = space.market(np.ones(len(space), bool), cost)[2] + space.log_v0
    target = np.clip(cost + room * (1.2 - 0.75 * log_walk_away), rule.low, space.highest_price)
    wanted = np.maximum(target - rule.base, 0) / np.where(rule.slope > 0, rule.slope, np.inf)
    return np.bincount(rule.lever, wanted) / np.maximum(np.bincount(rule.lever), 1)


def first_draft(space: Space, start: tuple[Flags, Array] | None = None) -> Draft:
    """The best of a few plain ranges at the plain levers, and of `start`."""
    rule, levers = space.pricing, plain_levers(space)
    cheapest = space.select(-space.least_use)
    if not space.allows(cheapest):
        raise NoPlan(NO_PLAN)
    if space.must.all() and not rule.levers:
        return best_draft(space, cheapest, levers, None, 1e-6 * space.money)
    price = rule.prices(levers)
    share = space.market(np.ones(len(space), bool), price)[0]
    score = charged_profit(space, np.arange(len(space)), share, price, 0 * space.penalty)
    ranges = [space.select(score - bar) for bar in np.sort(score)[:: -(-len(score) // 4)].clip(0)]
    rows = [(carry, levers) for carry in [cheapest, *ranges]] + [(cheapest, space.top_lever)]
    carry, its_levers = map(np.array, zip(*rows, *([start] if start else []), strict=True))
    return best_draft(
        space, carry, its_levers, None, tuning.ROUGH * float(np.maximum(score, 0).sum())
    )


def improve(space: Space, draft: Draft, reach: float, late: Callable[[], bool]) -> Draft:
    """Changes the range and the levers in turn, until neither gains enough to go on."""
    due = -np.inf  # the worth at which another range may pay
    trail: list[float] = []  # of a shared lever
    for _ in range(tuning.MOST_TURNS):
        if late():
            break
        before, tolerance = draft, tuning.ENOUGH * min(abs(draft.worth), space.money)
        if not space.must.all() and draft.worth >= due:
            draft, due = move_range(space, draft, tolerance)
        moved = draft.worth > before.worth + tolerance
        if space.pricing.levers and draft.carry.any():
            draft, reach = _move_levers(space, draft, max(reach, 0.1 * moved), tolerance)
            moved |= reach**2 > 10 * tuning.ENOUGH
        if space.pricing.shared and (draft.carry != before.carry).any():
            trail = [*trail[-tuning.RIDGE_TURNS :], float(draft.levers[0])]
            if abs(np.sign(np.diff(trail)).sum()) == tuning.RIDGE_TURNS:
                draft, trail = _along_ridge(space, draft, np.diff(trail)[-1], tolerance, late), []
        if not moved:
            break
    return draft


def _along_ridge(
    space: Space, draft: Draft, step: float, tolerance: float, late: Callable[[], bool]
) -> Draft:
    """Where the range and a shared lever only creep in turn, takes ever longer strides at both."""
    stride = tuning.RIDGE_STRIDE * step
    while not late():
        levers = (draft.levers + stride).clip(space.bottom_lever, space.top_lever)
        other = appraised(space, replace(draft, levers=levers), tolerance)
        for _ in range(tuning.RIDGE_RANGES):
            other = move_range(space, other, tolerance)[0]
        if not other.worth > draft.worth + tolerance:
            break
        draft, stride = other, 1.5 * stride
    return draft


def tune(
    space: Space,
    draft: Draft,
    reach: float,
    finest: float,
    late: Callable[[], bool] = lambda: False,
) -> Draft:
    """Moves the levers alone, in steps that shrink from `reach` to `finest` of their scale."""
    for _ in range(tuning.MOST_TURNS):
        if reach < finest or not space.pricing.levers or not draft.carry.any() or late():
            break
        draft, reach = _move_levers(space, draft, reach, 1e-3 * reach**2 * abs(draft.worth))
    return draft


def move_range(space: Space, draft: Draft, tolerance: float) -> tuple[Draft, float]:
    """A draft with a better range or else the same one, and the worth at which to look again."""
    moved = draft
    if space.side_rows.any():
        moved = _by_programs(space, draft)
        if len(space) > tuning.FEW_PRODUCTS:
            return moved, moved.worth + 2 * steps.slight_gain(space, moved.worth)
    if len(ranges := _promising_ranges(space, moved)):
        found = best_draft(space, ranges, moved.levers, moved, tolerance)
        moved = found if found.worth > moved.worth + space.negligible + 1e-5 * tolerance else moved
    return moved, draft.worth + 10 * tolerance if moved is draft else -np.inf


def _by_programs(space: Space, draft: Draft) -> Draft:
    """Follows the integer program until it gains little, or has foreseen just what it gains."""
    most_flips = len(space)
    while most_flips and (step := steps.better_range(space, draft, most_flips)):
        tolerance = tuning.ENOUGH * min(abs(step.worth), space.money)
        rival = replace(draft, multipliers=step.multipliers)
        found = best_draft(space, step.carry, draft.levers, rival, tolerance)
        slight = steps.slight_gain(space, step.worth)
        if found.worth > draft.worth + space.negligible:
            foreseen = draft.worth > -np.inf and abs(found.worth - step.worth) < slight
            if foreseen or found.worth < draft.worth + slight:
                return found
            draft = found
        elif step.worth > draft.worth + slight:
            # The estimate is poorer the more products change at once.
            most_flips = int((step.carry != draft.carry).sum()) // 2
        else:
            break
    return draft if draft.worth > -np.inf else appraised(space, draft, tuning.ENOUGH * space.money)


def _promising_ranges(space: Space, draft: Draft) -> Flags:
    carry, size = draft.carry, len(space)
    gain = np.where(space.must, -np.inf, flip_gains(space, draft))
    ranked = np.argsort(-gain, kind="stable")[: (~space.must).sum()]
    score, bars = np.where(carry, -gain, gain), np.maximum(gain[ranked], 0)
    # The bar that a change must clear falls, so each range takes more changes than the last.
    counts = np.unique(np.ceil(np.count_nonzero(bars) * 0.4 ** np.arange(5)).astype(int))
    levels = np.r_[bars, 0][counts]
    if space.counts_line or space.counts_nests:
        levels = np.r_[levels, bars[0] * np.array([0.03, 0.1, 0.3])]
    ranges = [space.select(score + np.where(carry, bar, -bar)) for bar in np.unique(levels)]

    few = 3 if size <= tuning.MANY_PRODUCTS else 1
    adds, drops = ranked[~carry[ranked]], ranked[carry[ranked]]
    moves = [[j] for j in ranked[: 2 * few]] + [[j, k] for j in adds[:few] for k in drops[:few]]
    if size <= tuning.MANY_PRODUCTS or space.counts_nests:
        best = np.full((2, len(space.starts)), -1)
        best[0, space.nest[adds[::-1]]], best[1, space.nest[drops[::-1]]] = adds[::-1], drops[::-1]
        swaps = best.T[(best >= 0).all(axis=0)]
        swaps = swaps[np.argsort(-gain[swaps].sum(axis=1), kind="stable")]
        moves += [*swaps[:few].tolist(), swaps[gain[swaps].sum(axis=1) > 0].ravel().tolist()]
    for move in moves:
        ranges.append(carry.copy())
        ranges[-1][move] ^= True
    distinct = {each.tobytes(): each for each in ranges}
    distinct.pop(carry.tobytes(), None)
    table = np.array(list(distinct.values()), dtype=bool).reshape(-1, size)
    return table[space.allows(table)]


def _move_levers(space: Space, draft: Draft, reach: float, tolerance: float) -> tuple[Draft, float]:
    """Tries each lever at steps of up to `reach`; gives the better draft and the next reach."""
    rule = space.pricing
    scale = 1 / space.pace
    tried = np.clip(draft.levers + _OFFSETS[:, None] * reach * scale, 0, space.top_lever)
    if not rule.shared:
        if rule.free and reach >= 0.4:
            # A price that has drifted out of the market has no slope to lead it back.
            tried = np.vstack([tried, plain_levers(space)])
        if rule.free and rule.price_list:
            # A step shorter than the price list's changes no price.
            price = rule.price_list.nearest(draft.levers)
            tried = np.vstack([tried, rule.price_list.above(price), rule.price_list.below(price)])
            tried = tried.clip(0, space.top_lever)
        if rule.free:
            tried[:, rule.lever] = np.clip(tried[:, rule.lever], rule.low, rule.high)
        scores = lever_scores(space, draft, tried, min(0.05, reach / 4))
        best = tried[scores.argmax(axis=0), np.arange(rule.levers)]
        alone = np.arange(rule.levers) == (scores.max(axis=0) - scores[0]).argmax()
        single = np.where(alone, best, draft.levers)
        if (weights := steps.lever_weights(space, draft, tried)) is not None:
            used = np.bincount(rule.lever, draft.carry) > 0
            best = np.where(used, (weights * tried).sum(axis=0), best)
        tried = np.array([best, (best + draft.levers) / 2, single])
    found = best_draft(space, draft.carry, tried, draft, tolerance)
    if not found.worth > draft.worth:
        return draft, reach / 8
    far = (np.abs(found.levers - draft.levers) > 0.9 * reach * scale).any()
    return found, min(2 * reach, 4) if far else reach / 3
