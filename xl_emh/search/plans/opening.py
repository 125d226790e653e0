"""A first plan that keeps every rule, or failing that, the plan that comes nearest."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.search import tuning
from xl_emh.search.orders import packs
from xl_emh.search.orders.feasibility import is_impossible, least_breach
from xl_emh.search.orders.fractional import fractional
from xl_emh.search.orders.offer import Offer
from xl_emh.search.orders.plan import Draft, Plan, place_orders
from xl_emh.search.plans import local, steps
from xl_emh.search.plans.appraisal import best_draft
from xl_emh.search.plans.repricing import repriced_within_limits
from xl_emh.search.problem import NoPlan
from xl_emh.search.space import NO_PLAN, Space

Start = tuple[Flags, Array] | None
Late = Callable[[], bool]


def first_plan(space: Space, start: Start, gap: float, late: Late) -> tuple[Plan, bool]:
    """A locally best plan, and whether the search for it began at `start`.

    Its profit is -inf if it breaks a row. Raises NoPlan where every plan does.
    """
    draft, warm = _climbed(space, start, late)
    plan = _ordered(space, draft, gap)
    if plan.profit > -np.inf:
        return plan, warm
    if not space.limited or is_impossible(space):
        raise NoPlan(NO_PLAN)
    for other in _other_tries(space, draft, np.zeros(len(space.limits), bool), late):
        if not _excess(space, other).any():
            # That plan was chosen with no thought of profit, so it is only a place to climb from.
            climbed = local.improve(space, other.draft, tuning.COLD_REACH, late)
            plans = (*(_ordered(space, each, gap) for each in (climbed, other.draft)), other)
            return max(plans, key=lambda each: each.profit), False
    return replace(plan, multipliers=0 * plan.multipliers), False


def nearest_plan(space: Space, movable: Flags, late: Late) -> Plan | None:
    """A plan that breaks only the `movable` rows, and those least. None if none is found."""
    firmness = np.where(movable, 1.0, tuning.FIRMNESS)
    space = replace(space, limits=replace(space.limits, firmness=firmness))
    draft, best, least = _climbed(space, None, late)[0], None, np.inf
    for plan in _other_tries(space, draft, movable, late):
        excess = _excess(space, plan) / space.limits.scale
        if not excess[~movable].any() and excess.sum() < least:
            best, least = plan, excess.sum()
    return best


def farthest_plan(space: Space, plan: Plan, rows: Flags) -> Plan:
    """At the same prices, the plan that keeps these rows by the most; or else the same one."""
    found = least_breach(space, space.pricing.prices(plan.levers), rows, beyond=True)
    if found is None:
        return plan
    farther = replace(plan, carry=found[0], order=found[1], repeat=0 * found[1])
    return plan if _excess(space, farther).any() else farther


def _ordered(space: Space, draft: Draft, gap: float) -> Plan:
    return place_orders(space, draft, tuning.ORDER_GAP * gap * abs(draft.worth))


def _climbed(space: Space, start: Start, late: Late) -> tuple[Draft, bool]:
    plain = replace(space, limits=space.limits.take(space.limits.source < 0))
    draft = local.first_draft(plain if space.limited else space, start)
    warm = start is not None and np.array_equal(draft.levers, start[1])
    reach = tuning.WARM_REACH if warm else tuning.COLD_REACH
    if space.limited:
        if start is not None and space.allows(start[0]):
            draft, reach, warm = (
                replace(draft, carry=start[0], levers=start[1]),
                tuning.WARM_REACH,
                True,
            )
        elif space.pricing.levers:
            # Without her limits the climb is quick, and it ends near where it would with them.
            draft, reach = local.improve(plain, draft, reach, late), tuning.SUGGESTED_REACH
        unlimited, draft = draft, _led_into_limits(space, draft, warm)
        if space.pricing.levers and not warm:
            draft = _at_other_levers(space, unlimited, draft, late)
    return local.improve(space, draft, reach, late), warm


def _at_other_levers(space: Space, unlimited: Draft, best: Draft, late: Late) -> Draft:
    """Limits that cost much can move the best prices further than a climb reaches."""
    plain, enough = local.plain_levers(space), unlimited.worth * (1 - tuning.COSTLY_LIMITS)
    for scale in tuning.LIMITED_LEVERS:
        if best.worth >= enough or late():
            break
        levers = (scale * plain).clip(space.bottom_lever, space.top_lever)
        other = _led_into_limits(space, replace(unlimited, levers=levers), False)
        best = other if other.worth > best.worth else best
    return best


def _led_into_limits(space: Space, draft: Draft, warm: bool) -> Draft:
    """Appraises a draft that knew nothing of her limits, or one near it that the limits favour."""
    tolerance, guess = tuning.ROUGH * abs(draft.worth), 0 * space.penalty
    guess[space.limits.source < 0] = draft.multipliers
    draft = replace(draft, multipliers=guess)
    if warm:
        draft = best_draft(
            space, draft.carry, draft.levers, replace(draft, worth=-np.inf), tolerance
        )
    if not warm or _breaks(space, draft):
        for _ in range(0 if space.must.all() else tuning.ROUGH_RANGES):
            draft = steps.rough_range(space, draft)
        found = best_draft(
            space, draft.carry, draft.levers, replace(draft, worth=-np.inf), tolerance
        )
        # The multipliers of a range that breaks a row are only its fines.
        draft = replace(found, multipliers=draft.multipliers) if _breaks(space, found) else found
    return draft


def _breaks(space: Space, draft: Draft) -> bool:
    return bool((draft.multipliers > space.penalty / 2).any())


def _other_tries(space: Space, draft: Draft, movable: Flags, late: Late) -> Iterator[Plan]:
    """Plans that may break rows: at the draft's prices, and then at others."""
    yield from _tries_at(space, draft, movable)
    if not space.pricing.levers:
        return
    ends, plain = (space.bottom_lever, space.top_lever), local.plain_levers(space)
    for levers in (*(plain * scale for scale in tuning.OTHER_LEVERS), *ends):
        if late():
            return
        other = best_draft(space, draft.carry, levers.clip(*ends), None, tuning.ROUGH * space.money)
        yield from _tries_at(space, other, movable)


def _tries_at(space: Space, draft: Draft, movable: Flags) -> Iterator[Plan]:
    """At these prices, the orders of the integer program, and the draft's own when rounded."""
    if found := least_breach(space, space.pricing.prices(draft.levers), movable):
        yield from _mended(space, replace(draft, carry=found[0]), found[1], 0 * found[1])
    if (offer := Offer.of(space, draft.carry, draft.levers)) and space.allows(draft.carry):
        ideal = fractional(offer, draft.multipliers, tuning.ROUGH * space.money)
        order, repeat = np.zeros((2, len(space)))
        order[draft.carry], repeat[draft.carry] = packs.rounded(offer, ideal, 0.0)[1:3]
        yield from _mended(space, draft, order, repeat)


def _mended(space: Space, draft: Draft, order: Array, repeat: Array) -> Iterator[Plan]:
    """The plan of these orders, and then the same at any prices under which it keeps the rows."""
    profit = float(Offer.of(space, draft.carry, draft.levers).placing(order, repeat).profit.sum())
    plan = Plan(draft.carry, draft.levers, order, repeat, profit, np.inf, 0 * draft.multipliers)
    yield plan
    if (mended := repriced_within_limits(space, replace(plan, profit=-np.inf))).profit > -np.inf:
        yield mended


def _excess(space: Space, plan: Plan) -> Array:
    offer = Offer.of(space, plan.carry, plan.levers)
    return space.limits.excess(offer.spread(offer.placing(plan.order, plan.repeat)))
