"""A first plan that keeps every rule, or failing that, the plan that comes nearest."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.rules.orders import Stocking
from xl_emh.search import tuning
from xl_emh.search.orders import packs
from xl_emh.search.orders.feasibility import is_impossible, least_breach
from xl_emh.search.orders.fractional import fractional
from xl_emh.search.orders.offer import Offer
from xl_emh.search.orders.plan import Candidate, Draft, place_orders
from xl_emh.search.plans import local, steps
from xl_emh.search.plans.appraisal import appraised
from xl_emh.search.plans.effects import flip_shares
from xl_emh.search.plans.repricing import repriced
from xl_emh.search.problem import NoPlan
from xl_emh.search.rows import Knapsack
from xl_emh.search.space import NO_PLAN, Space

Start = tuple[Flags, Array] | None
Late = Callable[[], bool]


def first_plan(space: Space, start: Start, gap: float, late: Late) -> Candidate:
    """A locally best plan. Its profit is -inf if it breaks a row; NoPlan if every plan does."""
    draft = _climbed(space, start, late)
    plan = _ordered(space, draft, gap)
    if plan.profit > -np.inf:
        return plan
    if is_impossible(space):
        raise NoPlan(NO_PLAN)
    for other in _other_tries(space, draft, np.zeros(len(space.limits), bool)):
        if not _excess(space, other).any():
            # That plan was chosen with no thought of profit, so it is only a place to climb from.
            climbed = local.improve(space, other.draft, tuning.COLD_REACH, late)
            plans = (*(_ordered(space, each, gap) for each in (climbed, other.draft)), other)
            return max(plans, key=lambda each: each.profit)
    return replace(plan, multipliers=0 * plan.multipliers)


def nearest_plan(space: Space, movable: Flags, late: Late) -> Candidate | None:
    """A plan that breaks only the `movable` rows, and those least. None if none is found."""
    space = replace(space, knapsack=Knapsack.none(len(space)))
    draft, best, least = _climbed(space, None, late), None, np.inf
    for plan in _other_tries(space, draft, movable):
        excess = _excess(space, plan) / space.limits.scale
        if not excess[~movable].any() and excess.sum() < least:
            best, least = plan, excess.sum()
    return best


def _ordered(space: Space, draft: Draft, gap: float) -> Candidate:
    return place_orders(space, draft, tuning.ORDER_GAP * gap * min(abs(draft.worth), space.money))


def _climbed(space: Space, start: Start, late: Late) -> Draft:
    if space.side_rows.any():
        draft = _led_into_limits(space, start, late)
    else:
        draft = local.first_draft(space, start)
    warm = start is not None and np.array_equal(draft.levers, start[1])
    return local.improve(space, draft, tuning.WARM_REACH if warm else tuning.COLD_REACH, late)


def _led_into_limits(space: Space, start: Start, late: Late) -> Draft:
    """The search begins without the side rows, where it is quick, and then meets them."""
    kept = ~space.side_rows
    relaxed = replace(space, limits=space.limits.take(kept))
    draft = local.first_draft(relaxed)
    if start is not None and space.allows(start[0]):
        draft = replace(draft, carry=start[0], levers=start[1])
    elif space.pricing.levers:
        draft = local.improve(relaxed, draft, tuning.COLD_REACH, late)
    guess = 0 * space.penalty
    guess[kept] = draft.multipliers
    draft = replace(draft, multipliers=guess)
    if start is not None or space.must.all():
        found = appraised(space, draft, tuning.ROUGH * abs(draft.worth))
        breaks_a_row = (found.multipliers > space.penalty / 2).any()
        if space.must.all() or not breaks_a_row:
            return found
    for _ in range(tuning.ROUGH_RANGES):
        before, draft = draft, steps.rough_range(space, draft)
        if (draft.carry != before.carry).mean() <= tuning.FEW_FLIPS:
            break
    # A rounded range often breaks a row, so the integer program sees it before any appraisal.
    return replace(draft, worth=-np.inf)


def _other_tries(space: Space, draft: Draft, movable: Flags) -> Iterator[Candidate]:
    """Plans that may break rows: the integer program's at these prices, and the draft rounded."""
    mean = space.reach * flip_shares(space, draft)[0]
    held = replace(space, stocking=space.held_to_sales(space.stocking, slice(None), mean))
    if found := least_breach(held, space.pricing.prices(draft.levers), movable):
        yield from _mended(space, replace(draft, carry=found[0]), found[1], 0 * found[1])
    yield from rounded_and_mended(space, draft)


def rounded_and_mended(
    space: Space, draft: Draft, stocking: Stocking | None = None
) -> Iterator[Candidate]:
    """The draft in whole packs, which may break rows, and then at any prices that keep them."""
    offer = Offer.of(space, draft.carry, draft.levers, stocking)
    if offer and space.allows(draft.carry):
        ideal = fractional(offer, draft.multipliers, tuning.ROUGH * space.money)
        order, repeat = np.zeros((2, len(space)))
        order[draft.carry], repeat[draft.carry] = packs.rounded(offer, ideal, 0.0)[1:3]
        yield from _mended(space, draft, order, repeat)


def _mended(space: Space, draft: Draft, order: Array, repeat: Array) -> Iterator[Candidate]:
    """The plan of these orders, and then the same at any prices under which it keeps the rows."""
    offer = Offer.of(space, draft.carry, draft.levers)
    order[draft.carry] = np.minimum(order[draft.carry], offer.terms.high)
    profit = float(offer.placing(order, repeat).profit.sum())
    plan = Candidate(draft.carry, draft.levers, order, repeat, profit, np.inf, 0 * space.penalty)
    yield plan
    if (mended := repriced(space, replace(plan, profit=-np.inf))).profit > -np.inf:
        yield mended


def _excess(space: Space, plan: Candidate) -> Array:
    offer = Offer.of(space, plan.carry, plan.levers)
    return space.limits.excess(offer.spread(offer.placing(plan.order, plan.repeat)))
