"""Lowers each box's bound by moving its multipliers: the box-step method."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.search import tuning
from xl_emh.search.bound.regions import LIMITS, SHARES, Boxes
from xl_emh.search.bound.relaxation import Relaxation
from xl_emh.search.bound.tree import Proposal
from xl_emh.search.steering.master import descend, with_choice
from xl_emh.search.steering.nest_multipliers import Priced, priced_cells


class Goal(NamedTuple):
    cutoff: float
    tolerance: float
    money: float  # the size of the profit
    known: bool  # whether there is a plan to beat

    def excess(self, bound: Array) -> Array:
        """How far a bound has to fall. With no plan to beat, any fair fall is worth having."""
        reach = np.inf if self.known else (self.money + np.abs(bound)) / 10
        return np.minimum(bound - self.cutoff, reach)


class Notes(NamedTuple):
    """For each box that stays open."""

    doubt: Array  # how far better multipliers might lower its bound
    radius: Array
    work: int  # of the whole round


def better_multipliers(
    first: Relaxation, scales: Array, goal: Goal, late: Callable[[], bool]
) -> tuple[Proposal, Notes]:
    """Steps until each bound is below the cutoff, or it is clear that it will not be."""
    boxes, cells, use = first.regions.boxes, first.regions.cells, first.space.constraints.few
    cutoff, tolerance, moving = goal.cutoff, goal.tolerance, slice(1 + len(use))
    best, doubt = np.full((2, len(boxes.bound)), np.inf)
    multipliers, tau = boxes.multipliers.copy(), cells.nest_multiplier.copy()
    radius = _fitting_radius(boxes, np.r_[goal.money, scales][moving], goal)
    wanted = np.maximum(tolerance, np.minimum(boxes.bound - cutoff, 0.1 * goal.money) / 30) / 10
    terms = first.space.stocking
    effort = tuning.SEASON_WORK if terms.model.depth > 1 or terms.repeats.any() else 1
    relaxed, choices, closing, work = first, np.zeros(0), [], 0
    # A box of a shared lever gains more by its next split than by its last steps.
    turns = min(2 * len(radius) + (0 if first.space.pricing.shared else 2), tuning.MOST_STEPS)
    for turn in range(turns):
        part, at = relaxed.regions, relaxed.origin
        box, here, its_cells = part.cells.box, part.boxes.multipliers, first.regions.cells_of(at)[0]
        priced = priced_cells(relaxed, use, wanted[at] / len(boxes.may_be_empty), late)
        bound = relaxed.corner_totals(priced.value)[0].max(axis=(0, 1))
        better = bound < best[at]
        work = work + effort * relaxed.estimators.gain.size + tuning.STEP_WORK
        best[at[better]], multipliers[:, at[better]] = bound[better], here[:, better]
        tau[:, its_cells[better[box]]] = priced.nest_multiplier[:, better[box]]
        open_ = ~(bound <= cutoff)
        if not open_.all():
            closing.append(relaxed.at(here, priced.nest_multiplier).of_boxes(~open_))
        if not open_.any() or late():
            break

        choices, excess = with_choice(choices, priced, here[moving, box]), goal.excess(best[at])
        step, lowest = descend(relaxed, radius[:, at], choices, np.maximum(excess, tolerance) / 30)
        in_cells = np.minimum(part.by_nest(priced.doubt).sum(axis=0), np.abs(excess))
        # A step that the radius cut short hints at much more to come.
        hint = np.where((np.abs(step) > 0.99 * radius[:, at]).any(axis=0), 8, 1)
        doubt[at] = (np.maximum(best[at] - lowest, 0) + in_cells) * hint
        open_ &= doubt[at] > tuning.WORTH_A_STEP * excess
        radius[:, at] = _next_radius(radius[:, at], here, step, better)
        if turn == turns - 1 or not open_.any():
            break
        wanted[at] = np.maximum(tolerance, np.minimum(excess, 0.1 * goal.money)) / 10
        next_tau = _next_tau(priced, step.take(box, axis=1)).compress(open_[box], axis=1)
        choices = choices.compress(open_[box], axis=-1)
        there = np.vstack([here[moving] + step, here[len(step) :]])
        relaxed = relaxed.of_boxes(open_).at(there[:, open_], next_tau)

    open_, staying = best > cutoff, None
    if open_.any():
        tau = tau.compress(open_[cells.box], axis=1)
        staying = first.of_boxes(open_).at(multipliers[:, open_], tau)
    return Proposal(closing, staying), Notes(doubt[open_], radius[:, open_], work)


def _fitting_radius(boxes: Boxes, scales: Array, goal: Goal) -> Array:
    """An inherited radius, held to what the multipliers and the bound's excess make sensible."""
    most = scales[:, None] + np.abs(boxes.multipliers[: len(scales)])
    excess = np.where(np.isfinite(boxes.bound), goal.excess(boxes.bound), 0.0) / goal.money
    return boxes.radius[: len(scales)].clip(most * np.sqrt(excess.clip(1e-12, 1)) / 4, most)


def _next_radius(radius: Array, multipliers: Array, step: Array, better: Flags) -> Array:
    """Grows after a full step from a better point, and else shrinks towards the step."""
    size = np.abs(step)
    radius = np.where(size > 0.99 * radius, radius * (1 + better), np.maximum(2 * size, radius / 2))
    # The choices model ν well, so its steps may stay long.
    long = np.maximum(radius[SHARES], np.abs(multipliers[SHARES]) / 3)
    radius[SHARES] = np.where(better, long, size[SHARES] + radius[SHARES] / 4)
    return radius


def _next_tau(priced: Priced, step: Array) -> Array:
    """A guess at the best τ after this step of the multipliers, by (multiplier, cell)."""
    uses = priced.uses.sum(axis=2)
    charge = (uses[LIMITS] * step[LIMITS, None]).sum(axis=0) / (np.abs(uses[SHARES]) + 1e-100)
    return priced.nest_multiplier + priced.drift * step[SHARES] - (1 - priced.drift) * charge
