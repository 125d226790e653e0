"""The way into the proof: it steers the branch and bound, and learns better plans from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from xl_emh.model.line import Index
from xl_emh.search import tuning
from xl_emh.search.bound.constraints import Domain
from xl_emh.search.bound.regions import Regions
from xl_emh.search.bound.relaxation import Relaxation
from xl_emh.search.bound.review import Review
from xl_emh.search.bound.settled import order_ranges
from xl_emh.search.bound.splits import Splits
from xl_emh.search.bound.tree import Proposal, branch_and_bound
from xl_emh.search.orders.plan import Candidate
from xl_emh.search.plans.incumbent import Incumbent
from xl_emh.search.space import Space
from xl_emh.search.steering import start
from xl_emh.search.steering.breakpoints import first_breakpoints
from xl_emh.search.steering.multipliers import Goal, better_multipliers
from xl_emh.search.steering.refine import next_splits
from xl_emh.search.steering.suggestion import suggestion


def prove(
    space: Space,
    best: Incumbent,
    gap: float,
    late: Callable[[], bool],
    aim: float | None = None,
    allowance: int = tuning.ALLOWANCE,
) -> float:
    """Improves `best` until no plan can beat it by more than `gap`, and gives the bound.

    That is above the incumbent's cutoff if the search had to stop short, and -inf if there is no
    plan. With a finer `aim`, it goes on until `allowance` of work fails to halve the gap.
    """
    domain = Domain.of(space)
    if late() and len(space) > tuning.GRACE_PRODUCTS:
        return domain.crude
    bound = branch_and_bound(domain, Guide(domain, best, aim or gap, late, gap, allowance))
    return -np.inf if best.profit == -np.inf and bound <= domain.least_profit else float(bound)


@dataclass
class Guide:
    space: Domain
    best: Incumbent
    gap: float
    late: Callable[[], bool]
    enough: float = 0.0  # within this gap, the search has only the allowance of patience
    allowance: int = 0
    work: int = 0

    def __post_init__(self) -> None:
        self.scales = start.multiplier_scales(self.space, self.best.draft)
        self.last_halved = (0, np.inf)  # the work and the gap at that time

    @property
    def goal(self) -> Goal:
        profit, space = self.best.profit, self.space
        if profit == -np.inf:
            return Goal(
                space.least_profit, tuning.SMALL_GAP * space.money / 10, space.money / 10, False
            )
        cutoff = self.best.cutoff(self.gap)
        return Goal(cutoff, cutoff - profit, abs(profit) + 1e-6 * space.money, True)

    @property
    def cutoff(self) -> float:
        return self.goal.cutoff

    @property
    def tolerance(self) -> float:
        return self.goal.tolerance

    def overdue(self) -> bool:
        """Even out of time, a first bound is worth a moment."""
        return self.late() and self.work > tuning.GRACE

    def first_splits(self) -> Sequence[Callable[[Regions], Splits | None]]:
        # Errors grow with the square of a range; this one keeps them near the gap.
        fine = float(np.clip(8 * np.sqrt(self.gap), tuning.FINEST_FIRST, tuning.COARSEST_FIRST))
        space, draft = self.space, self.best.draft
        if not space.pricing.levers:
            fine = tuning.SHARED_FIRST if space.constraints.many else tuning.FIXED_FIRST * fine
        ranges = (start.lever_splits, start.openness_splits, start.weight_splits)
        return [
            partial(start.first_multipliers, space, draft, self.scales, self.goal.money),
            *(partial(stage, space, draft, fine) for stage in ranges),
            partial(first_breakpoints, space, draft),
        ]

    def multipliers(self, relaxed: Relaxation) -> Proposal:
        proposal, self.notes = better_multipliers(relaxed, self.scales, self.goal, self.overdue)
        self.work += self.notes.work + tuning.ROUND_WORK
        return proposal

    def offer(self, plan: Candidate) -> None:
        self.work += tuning.ORDERS_WORK if len(self.space.constraints.metered) else tuning.STEP_WORK
        self.best.offer(plan)

    def learn(self, review: Review) -> None:
        if not self.late():
            count = max(2, tuning.SUGGESTED_ROWS // len(self.space))
            leaders = np.argsort(-review.bound, kind="stable")[:count]
            ranges = order_ranges(self.space, review.regions)[:, leaders]
            self.best.consider(*suggestion(review, leaders, self.best.draft.levers), ranges)

    def splits(self, review: Review, left: Regions, cells: Index) -> Splits:
        if self.overdue():
            return Splits()
        return next_splits(review, left, cells, self.notes, self.goal)

    def stops(self, bound: float) -> bool:
        left = bound - self.cutoff + self.tolerance
        if left < self.last_halved[1] / 2:
            self.last_halved = self.work, left
        return self.work - self.last_halved[0] > self._patience(bound) or self.overdue()

    def _patience(self, bound: float) -> int:
        space, goal = self.space, self.goal
        patience = max(tuning.PATIENCE, tuning.PATIENCE_BY_PRODUCT * len(space))
        longer = bound - goal.cutoff > tuning.SMALL_GAP * goal.money and not space.side_rows.any()
        if space.constraints.many:
            patience = max(tuning.SHARED_PATIENCE, tuning.SHARED_PATIENCE_BY_PRODUCT * len(space))
            longer = space.pricing.levers > 0 or not goal.known
        patience *= tuning.WIDE_PATIENCE if longer else 1
        content = goal.known and bound <= self.best.cutoff(self.enough)
        # With a margin for each nest, one round of a long line can use up the plain allowance.
        rounds = max(1, len(space) // tuning.ALLOWANCE_PRODUCTS) if space.pricing.by_nest else 1
        dearer = tuning.REDRAWN_WORK if space.pricing.free and len(space.constraints.metered) else 1
        return min(patience, rounds * self.allowance // dearer) if content else patience
