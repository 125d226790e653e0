"""The best plan found so far, and the ways in which it is improved."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.rules.orders import Stocking
from xl_emh.search import tuning
from xl_emh.search.orders.offer import Offer
from xl_emh.search.orders.plan import Draft, Plan, place_orders
from xl_emh.search.plans import local
from xl_emh.search.plans.appraisal import appraise
from xl_emh.search.plans.neighbours import best_neighbour, repriced
from xl_emh.search.plans.repricing import repriced_within_limits
from xl_emh.search.space import Space


class Incumbent:
    """Until a plan that keeps the rules is known, `plan` has a profit of -inf."""

    def __init__(self, space: Space, plan: Plan, gap: float, late: Callable[[], bool]) -> None:
        self.space, self.plan, self.gap, self.late = space, plan, gap, late
        self.tried = {("range", plan.carry.tobytes())}
        terms, small = space.stocking, len(space) <= tuning.FEW_PRODUCTS
        self.rationed = space.limited or bool(np.isfinite(space.budget))
        # Whole units give prices a local optimum for each set of orders, and so do limits.
        self.rugged = (
            gap < tuning.FINE_GAP
            and space.pricing.levers > (0 if self.rationed else 1)
            and (space.limited or bool((terms.step > 0).any()))
            and small
        )
        self.intricate = space.limited or bool(terms.repeats.any())
        self.smooth = (
            terms.form == "discrete" and not (space.pricing.price_list or self.intricate) and small
        )

    @property
    def profit(self) -> float:
        return self.plan.profit

    @property
    def draft(self) -> Draft:
        return self.plan.draft

    @property
    def money(self) -> float:
        return abs(self.profit) if self.profit > -np.inf else tuning.ROUGH * self.space.money

    def cutoff(self, gap: float) -> float:
        """No plan with a bound up to this beats ours by more than the gap."""
        return self.profit + 0.99 * gap / (1 + gap) * self.money + self.space.dust

    def offer(self, plan: Plan) -> None:
        if plan.profit > self.profit + self.space.dust:
            self.plan = plan

    def climb(self, draft: Draft) -> None:
        climbed = local.improve(self.space, draft, tuning.SUGGESTED_REACH, self.late)
        self.offer(self._ordered(climbed, floor=self.profit))

    def consider(self, carry: Flags, levers: Array, order_ranges: Array) -> None:
        """Tries the best of some ranges and levers, each with its own limits on the orders."""
        space, tolerance = self.space, self.gap * self.money / 50
        bar = self.profit - (tuning.RIVAL_BEHIND * self.money if self.rugged else -tolerance)
        if space.limited:
            suggested = np.hstack([carry, levers, *order_ranges])
            new = [self._mark_tried("suggestion", each) for each in suggested]
            carry, levers, order_ranges = carry[new], levers[new], order_ranges[:, new]
            if not any(new):
                return
        guess = self.plan.multipliers
        worth, multipliers = appraise(space, carry, levers, guess, tolerance, order_ranges, bar)
        top = int(worth.argmax())
        for row in sorted({0, top}) if self.rugged else [top]:
            draft = Draft(carry[row], levers[row], float(worth[row]), multipliers[row])
            stocking = space.stocking.within(*order_ranges[:, row])
            if draft.worth > bar:
                self._follow(draft, self._ordered(draft, stocking, bar))
        if self.rugged:
            self._try_neighbours()

    def _follow(self, draft: Draft, plan: Plan) -> None:
        """Takes a suggestion's plan if it is better, and climbs from one that shows promise."""
        self.offer(plan)
        if self.rugged and (self._mark_tried("orders", plan.order) or plan is self.plan):
            self.offer(self._tuned_at_its_orders(plan, 3e-4))
        # Under limits a climb is dear, and on a small line the proof soon finds all that it would.
        promising = draft.worth >= self.profit and not (self.space.limited and self.rugged)
        if promising and self._mark_tried("range", draft.carry):
            self.climb(draft)
        several = self.space.pricing.levers > (0 if self.rationed else 1)
        if self.plan is plan and self.gap < tuning.FINE_GAP and several and not self.rugged:
            tuned = local.tune(self.space, self.draft, 0.03, 1e-4, self.late)
            self.offer(self._ordered(tuned, floor=self.profit))

    def _try_neighbours(self) -> None:
        while self.smooth and not self.late() and self._mark_tried("neighbours", self.plan.order):
            self.offer(best_neighbour(self.space, repriced(self.space, self.plan)))

    def shed(self) -> None:
        """Drops the products that earn nothing, such as one priced out of the market."""
        space, plan = self.space, self.plan
        buys = Offer.of(space, plan.carry, plan.levers).placing(plan.order, plan.repeat)
        earned, trifle = np.full(len(space), -np.inf), 1e-9 * abs(plan.profit) + space.dust
        earned[plan.carry] = buys.profit
        if (earned > trifle)[plan.carry & ~space.must].all():
            return
        carry = space.select(np.maximum(earned - trifle, -1e200))
        lighter = self._ordered(replace(self.draft, carry=carry), floor=plan.profit - 2 * trifle)
        self.plan = lighter if lighter.profit >= plan.profit - trifle else plan

    def polish(self) -> None:
        """Takes the levers to their local optimum, and then the orders to theirs."""
        space, rule = self.space, self.space.pricing
        if not self.plan.carry.any():
            return
        # About seven digits for a single lever.
        finest = 1e-7 if rule.shared else 3e-6 if self.gap < tuning.FINE_GAP else 1e-3
        finest = 1e-3 if rule.price_list else finest
        held = space.limited or (self.rationed and bool((space.stocking.step > 0).any()))
        if rule.levers and not held:
            plan = self._ordered(local.tune(space, self.draft, 3e-3, finest, self.late))
            self.plan = plan if plan.profit >= self.profit - space.dust else self.plan
        elif rule.levers:
            self.offer(self._tuned_at_its_orders(self.plan, finest))
        tolerance = min(tuning.ORDER_GAP * self.gap, tuning.LAST_ORDER_GAP) * self.money
        if held and self.plan.ceiling > self.profit + tolerance and not self.late():
            self.offer(place_orders(space, self.draft, tolerance, floor=self.profit))

    def _tuned_at_its_orders(self, plan: Plan, finest: float) -> Plan:
        """With its packs held still, a plan's profit is smooth in the levers."""
        if self.space.limited:
            return repriced_within_limits(self.space, plan)
        if plan.profit == -np.inf:
            return plan
        if self.smooth:
            return repriced(self.space, plan)
        space, terms, carry, order = self.space, self.space.stocking, plan.carry, plan.order
        held = carry & ((terms.step > 0) | (order < terms.least))
        low = np.where(carry, np.maximum(terms.low, terms.least), terms.low)
        stocking = terms.within(np.where(held, order, low), np.where(held, order, terms.high))
        budget = np.inf if (held == carry).all() and not self.intricate else space.budget
        space = replace(space, stocking=stocking, budget=budget)
        draft = Draft(carry, plan.levers, plan.profit, plan.multipliers * np.isfinite(budget))
        tuned = place_orders(space, local.tune(space, draft, 0.02, finest, self.late), 0.0)
        return replace(tuned, ceiling=np.inf, multipliers=plan.multipliers)

    def _mark_tried(self, kind: str, choice: Array | Flags) -> bool:
        """Notes a choice as tried, and says whether it was new."""
        known = len(self.tried)
        self.tried.add((kind, choice.tobytes()))
        return len(self.tried) > known

    def _ordered(
        self, draft: Draft, stocking: Stocking | None = None, floor: float = -np.inf
    ) -> Plan:
        tolerance = tuning.ORDER_GAP * self.gap * self.money
        return place_orders(self.space, draft, tolerance, stocking, floor, exact=False)
