"""The best plan found so far, and the ways in which it is improved."""

from collections.abc import Callable
from dataclasses import replace
from itertools import permutations

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.rules.orders import Stocking
from xl_emh.search import tuning
from xl_emh.search.orders.offer import Offer
from xl_emh.search.orders.plan import Candidate, Draft, place_orders
from xl_emh.search.plans import local
from xl_emh.search.plans.appraisal import appraise
from xl_emh.search.plans.opening import rounded_and_mended
from xl_emh.search.plans.repricing import repriced
from xl_emh.search.space import Space


class Incumbent:
    """Until a plan that keeps the rules is known, `plan` has a profit of -inf."""

    def __init__(self, space: Space, plan: Candidate, gap: float, late: Callable[[], bool]) -> None:
        self.space, self.plan, self.gap, self.late = space, plan, gap, late
        self.tried = {("range", plan.carry.tobytes())}
        self.fine = gap < tuning.FINE_GAP
        # Prices have a local optimum for each set of whole orders, and of rows that bind.
        self.several_choices = space.pricing.levers > (not space.limits.shape_orders)
        kinked = space.limits.shape_orders or bool((space.stocking.step > 0).any())
        small = len(space) <= tuning.FEW_PRODUCTS
        self.multimodal = self.fine and small and kinked and self.several_choices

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
        return self.profit + 0.99 * gap / (1 + gap) * self.money + self.space.negligible

    def offer(self, plan: Candidate) -> None:
        if plan.profit > self.profit + self.space.negligible:
            self.plan = plan

    def climb(self, draft: Draft) -> None:
        climbed = local.improve(self.space, draft, tuning.SUGGESTED_REACH, self.late)
        self.offer(self._ordered(climbed, floor=self.profit))

    def consider(self, carry: Flags, levers: Array, order_ranges: Array) -> None:
        """Tries the best of some ranges and levers, each with its own limits on the orders."""
        space, tolerance = self.space, self.gap * self.money / 50
        bar = self.profit - (tuning.RIVAL_BEHIND * self.money if self.multimodal else -tolerance)
        suggested = np.hstack([carry, levers, *order_ranges])
        new = [self._mark_tried("suggestion", each) for each in suggested]
        if not any(new):
            return
        carry, levers, order_ranges = carry[new], levers[new], order_ranges[:, new]
        guess = self.plan.multipliers
        worth, multipliers = appraise(space, carry, levers, guess, tolerance, order_ranges, bar)
        top = int(worth.argmax())
        for row in sorted({0, top}) if self.multimodal else [top]:
            draft = Draft(carry[row], levers[row], float(worth[row]), multipliers[row])
            stocking = space.stocking.within(*order_ranges[:, row])
            if draft.worth > bar:
                self._follow(draft, self._ordered(draft, stocking, bar))
            capped = self.multimodal and space.limits.caps_revenue.any()
            if space.pricing.levers and (capped or self.profit == -np.inf):
                # The limits may leave only a sliver of prices, which no suggestion will hit.
                for mended in list(rounded_and_mended(space, draft, stocking))[1:]:
                    self.offer(mended)

    def _follow(self, draft: Draft, plan: Candidate) -> None:
        """Takes a suggestion's plan if it is better, and climbs from one that shows promise."""
        space = self.space
        self.offer(plan)
        if self.multimodal:
            # On so small a line, the proof soon finds all that a climb would.
            if self._mark_tried("orders", plan.order) or plan is self.plan:
                self.offer(repriced(space, plan))
            return
        if draft.worth >= self.profit and self._mark_tried("range", draft.carry):
            self.climb(draft)
        if self.plan is plan and self.fine and self.several_choices:
            tuned = local.tune(space, self.draft, 0.03, 1e-4, self.late)
            self.offer(self._ordered(tuned, floor=self.profit))

    def try_neighbours(self) -> None:
        """Reprices the plan with a pack more of one product or less of another, or both."""
        terms = self.space.stocking
        packs = [0 * terms.step, *np.diag(terms.step)[self.plan.carry & (terms.step > 0)]]
        wanted = self.multimodal and len(packs) <= tuning.MOST_NEIGHBOURS
        while wanted and self._mark_tried("neighbours", self.plan.order):
            for more, less in permutations(packs, 2):
                order = self.plan.order + more - less
                if (terms.around(order)[0] == order)[self.plan.carry].all() and not self.late():
                    self.offer(
                        repriced(self.space, replace(self.plan, order=order, profit=-np.inf))
                    )

    def shed(self) -> None:
        """Drops the products that earn nothing, such as one priced out of the market."""
        space, plan = self.space, self.plan
        buys = Offer.of(space, plan.carry, plan.levers).placing(plan.order, plan.repeat)
        earned, trifle = np.full(len(space), -np.inf), 1e-9 * abs(plan.profit) + space.negligible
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
        finest = 1e-7 if rule.shared else 3e-6 if self.fine else 1e-3
        finest = 1e-3 if rule.price_list else finest
        held = space.limits.shape_orders
        if rule.levers and not held:
            plan = self._ordered(local.tune(space, self.draft, 3e-3, finest, self.late))
            self.plan = plan if plan.profit >= self.profit - space.negligible else self.plan
        elif rule.levers:
            self.offer(repriced(space, self.plan))
        # The last digits are not worth linear programs.
        last = 1.0 if space.side_rows.any() else tuning.LAST_ORDER_GAP
        tolerance = min(tuning.ORDER_GAP * self.gap, last) * self.money
        if held and self.plan.ceiling > self.profit + tolerance and not self.late():
            self.offer(place_orders(space, self.draft, tolerance, floor=self.profit))

    def _mark_tried(self, kind: str, choice: Array | Flags) -> bool:
        """Notes a choice as tried, and says whether it was new."""
        known = len(self.tried)
        self.tried.add((kind, choice.tobytes()))
        return len(self.tried) > known

    def _ordered(
        self, draft: Draft, stocking: Stocking | None = None, floor: float = -np.inf
    ) -> Candidate:
        tolerance = tuning.ORDER_GAP * self.gap * self.money
        return place_orders(self.space, draft, tolerance, stocking, floor, exact=False)
