"""The branch and bound. Its guide proposes multipliers and splits, and is never taken on trust.

Whatever is discarded has been bounded here, and the answer is the highest bound of all that was
discarded and all that is still open.
"""

import heapq
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.search import tuning
from xl_emh.search.bound.constraints import Domain
from xl_emh.search.bound.crude import lever_bound
from xl_emh.search.bound.regions import Regions
from xl_emh.search.bound.relaxation import Relaxation
from xl_emh.search.bound.review import Review
from xl_emh.search.bound.root import root
from xl_emh.search.bound.settled import settled_boxes, solved
from xl_emh.search.bound.splits import Splits, split
from xl_emh.search.bound.tighten import tightened
from xl_emh.search.orders.plan import Candidate


class Proposal(NamedTuple):
    """The boxes at better multipliers: those that should close, and those that should not."""

    closing: list[Relaxation]
    staying: Relaxation | None


class Guide(Protocol):
    @property
    def cutoff(self) -> float:
        """A bound that is low enough."""

    @property
    def tolerance(self) -> float:
        """About how far that is above the best plan."""

    def first_splits(self) -> Sequence[Callable[[Regions], Splits | None]]:
        """The stages of parting the root. None gives up."""

    def multipliers(self, relaxed: Relaxation) -> Proposal: ...

    def offer(self, plan: Candidate) -> None: ...

    def learn(self, review: Review) -> None:
        """A chance to find a better plan."""

    def splits(self, review: Review, left: Regions, cells: Index) -> Splits:
        """For what is `left` of the reviewed regions, which is these of their cells."""

    def overdue(self) -> bool: ...

    def stops(self, bound: float) -> bool:
        """Whether to leave the search at this bound."""


class _Pool:
    """The open regions in batches, the highest bound first."""

    def __init__(self) -> None:
        self.heap: list[tuple[float, int, Regions]] = []
        self.rows, self.ticket = 0, itertools.count()

    @property
    def bound(self) -> float:
        return -self.heap[0][0] if self.heap else -np.inf

    @property
    def full(self) -> bool:
        """Whether to go on would take too much memory."""
        rows = self.heap[0][2].rows
        pieces = rows.breakpoints.size + len(rows.product)
        return self.rows > tuning.MOST_STORED_ROWS or pieces > tuning.MOST_PIECES

    def add(self, regions: Regions) -> None:
        for batch in _batches(regions):
            heapq.heappush(self.heap, (-float(batch.boxes.bound.max()), next(self.ticket), batch))
            self.rows += len(batch.rows.product)

    def pop(self) -> Regions:
        parts, before = [], self.rows
        while self.heap and before - self.rows < tuning.BATCH_ROWS / 2:
            parts.append(heapq.heappop(self.heap)[2])
            self.rows -= len(parts[-1].rows.product)
        return Regions.joined(parts)


def branch_and_bound(space: Domain, guide: Guide) -> float:
    """A bound on every plan. It is above the guide's cutoff if the search had to stop short."""
    regions, pool = tightened(space, root(space)), _Pool()
    closed = space.least_profit if space.subsidised.any() else -np.inf
    for stage in guide.first_splits():
        if len(regions.cells.box):
            if (splits := stage(regions)) is None:
                return space.crude
            regions = split(space, regions, splits)
            regions = tightened(space, regions) if splits.of_cells or splits.of_boxes else regions
    pool.add(regions)
    while pool.bound > guide.cutoff:
        if pool.full or guide.stops(pool.bound):
            far_off = pool.bound - guide.cutoff > tuning.FAR_OFF * abs(guide.cutoff)
            riskless = min(space.crude, lever_bound(space)) if far_off else np.inf
            return max(closed, min(pool.bound, riskless))
        left, bound = _round(space, pool.pop(), guide)
        closed = max(closed, bound)
        for regions in left:
            pool.add(regions)
    return max(closed, pool.bound)


def _round(space: Domain, regions: Regions, guide: Guide) -> tuple[list[Regions], float]:
    """The regions that stay open, and a bound on all that was discarded."""
    bound, review = regions.boxes.bound, None
    # A box with no cells holds only the empty plan, and has nothing to relax.
    empty = np.bincount(regions.cells.box, minlength=len(regions)) == 0
    bound, closed = _settle(space, regions, bound, np.flatnonzero(empty).tolist(), guide)
    open_ = (bound > guide.cutoff) & ~empty
    closed = max(closed, float(bound[~open_].max(initial=-np.inf)))
    if not open_.any():
        return [], closed
    regions = regions if open_.all() else regions.with_boxes(np.flatnonzero(open_))

    closing, staying = guide.multipliers(Relaxation.of(space, regions))
    bound = bound[open_]
    for relaxed in closing:
        bound[relaxed.origin] = np.fmin(bound[relaxed.origin], relaxed.box_bounds())
    if staying:
        review = Review(staying)
        if np.isnan(review.totals).any():
            # A comparison with NaN would cut plans off unseen.
            return [], max(closed, space.crude)
        bound[staying.origin] = np.minimum(bound[staying.origin], review.bound)
        guide.learn(review)
    settled = (box for box in settled_boxes(regions) if not guide.overdue())
    bound, final = _settle(space, regions, bound, settled, guide)
    closed = max(closed, final)

    cutoff, unsplit, left = guide.cutoff, np.ones(len(bound), bool), []
    if review and (its_bound := bound[review.relaxed.origin]).max() > cutoff:
        kept, cells = review.reduced(review.regions.changed(bound=its_bound.clip(cutoff)), cutoff)
        left.append(tightened(space, split(space, kept, guide.splits(review, kept, cells))))
        unsplit[review.relaxed.origin], closed = False, max(closed, cutoff)
    if (again := unsplit & (bound > cutoff)).any():
        left.append(regions.changed(bound=bound).with_boxes(np.flatnonzero(again)))
    return left, max(closed, float(bound[unsplit & ~again].max(initial=-np.inf)))


def _settle(
    space: Domain, regions: Regions, bound: Array, boxes: Iterable[int], guide: Guide
) -> tuple[Array, float]:
    """Solves these boxes outright. One whose bound no split could lower is discarded at that bound,
    so the highest of those comes with the new bounds."""
    bound, closed = bound.copy(), -np.inf
    for box in boxes:
        if bound[box] > guide.cutoff:
            one, floor = regions.with_boxes(np.array([box])), guide.cutoff - guide.tolerance
            plan, ceiling = solved(space, one, guide.tolerance / 2, floor)
            bound[box] = min(bound[box], ceiling)
            if plan:
                guide.offer(plan)
            if plan and bound[box] <= plan.profit + guide.tolerance:
                closed, bound[box] = max(closed, bound[box]), min(bound[box], guide.cutoff)
    return bound, closed


def _batches(regions: Regions) -> Iterator[Regions]:
    if len(regions.rows.product) <= tuning.BATCH_ROWS or len(regions) == 1:
        yield from [regions] * bool(len(regions))
        return
    order = np.argsort(-regions.boxes.bound, kind="stable")
    rows = np.bincount(regions.box, minlength=len(regions))[order].cumsum()
    for boxes in np.split(order, np.flatnonzero(np.diff(rows // tuning.BATCH_ROWS)) + 1):
        yield regions.with_boxes(boxes)
