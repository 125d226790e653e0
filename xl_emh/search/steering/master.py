"""Suggests a box's next multipliers, from a small linear program over its cells' choices so far."""

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.search import tuning
from xl_emh.search.bound.regions import SHARES, Regions
from xl_emh.search.bound.relaxation import Relaxation
from xl_emh.search.steering.nest_multipliers import Priced


def with_choice(choices: Array, priced: Priced, multipliers: Array) -> Array:
    """Adds each cell's latest choice to a table of (choice, profit and uses, t, lever, cell).

    An older choice that claims more than the latest bound came from a poor τ, and is lowered.
    """
    value, uses, multipliers = priced.value, priced.uses, multipliers[:, None, None]
    latest = np.empty((1, 1 + len(uses), *value.shape))
    latest[0, 0], latest[0, 1:] = value - priced.slack + (uses * multipliers).sum(axis=0), uses
    if choices.shape[1:] != latest.shape[1:]:
        return latest
    table = np.concatenate([choices, latest])
    table[:-1, 0] = np.minimum(choices[:, 0], value + (choices[:, 1:] * multipliers).sum(axis=1))
    return table


def descend(
    relaxed: Relaxation, radius: Array, choices: Array, tolerance: Array
) -> tuple[Array, Array]:
    """The step within the radius that is best if cells had only these choices, and that bound.

    It runs the simplex method on the dual program, whose columns are whole-line choices, with one
    pivot for every box at a time. Boxes run along the first axis, and steps are in radii. Only the
    multipliers that have a radius move.
    """
    regions, (size, count) = relaxed.regions, radius.shape
    start, radius = regions.boxes.multipliers[:size].T, radius.T
    lowest_step = np.where(np.arange(size) == SHARES, -1.0, np.maximum(-start / radius, -1))
    table = _by_nest(regions, choices)
    # By (box, corner, multiplier).
    allowed = relaxed.allowed[:, :size].transpose(2, 0, 1).repeat(table.shape[1] // 2, axis=1)
    each, every_nest = np.arange(count), np.arange(table.shape[2])
    signs, flat = np.ones((count, 1 + size, 1)), table.reshape(count, -1, 1 + size)

    def best_column(step: Array) -> tuple[Array, Array]:
        signs[:, 1:, 0] = -(start + step * radius)
        values = (flat @ signs).reshape(table.shape[:-1])
        totals = values.max(axis=-1).sum(axis=-1) - (allowed @ signs[:, 1:])[..., 0]
        corner = totals.argmax(axis=1)
        chosen = values[each, corner].argmax(axis=-1)
        used = table[each[:, None], corner[:, None], every_nest, chosen].sum(axis=1)
        return totals[each, corner], (allowed[each, corner] - used[:, 1:]) * radius

    best_step = np.zeros((count, size))
    best, slope = best_column(best_step)
    origin, unit = best, np.abs(slope).sum(axis=1) + 1e-100
    sign, identity = np.where(slope >= 0, -1.0, 1.0), np.eye(1 + size)
    inverse = np.zeros((count, 1 + size, 1 + size)) + identity
    inverse[:, 1:, 0] = np.abs(slope) / unit[:, None]
    inverse[:, 1:, 1:] *= sign[..., None]
    costs = np.concatenate([np.zeros((count, 1)), np.where(sign < 0, lowest_step, -1.0)], axis=1)
    for _ in range(tuning.PIVOTS_BY_MULTIPLIER * size):
        duals = (costs[:, None] @ inverse)[:, 0]
        step, lowest = np.clip(-duals[:, 1:], lowest_step, 1), origin + unit * duals[:, 0]
        value, slope = best_column(step)
        best_step = np.where((value < best)[:, None], step, best_step)
        best = np.minimum(value, best)
        open_ = best - lowest > tolerance
        if not open_.any():
            break
        column = np.concatenate([np.ones((count, 1)), slope / unit[:, None]], axis=1)
        cost = (value - origin - (slope * step).sum(axis=1)) / unit
        outside = -duals[:, 1:] - step
        if (wild := np.abs(outside).max(axis=1) > 1e-9).any():
            which = np.abs(outside).argmax(axis=1)
            high = outside[each, which] > 0
            column[wild] = (identity[1 + which] * np.where(high, 1.0, -1.0)[:, None])[wild]
            cost = np.where(wild, np.where(high, -1.0, lowest_step[each, which]), cost)
        _pivot(inverse, costs, column, cost, open_)
    still = (relaxed.allowed[0, size:] * regions.boxes.multipliers[size:]).sum(axis=0)
    return (best_step * radius).T, lowest + still


def _by_nest(regions: Regions, choices: Array) -> Array:
    """By (box, corner, nest, choice of any of its cells, profit and uses). The first is none."""
    cells, may_be_empty = regions.cells, regions.boxes.may_be_empty
    count, figures, _, ends, _ = choices.shape
    group = cells.box * len(may_be_empty) + cells.nest
    place = np.arange(1, len(group) + 1) - np.searchsorted(group, group)
    table = np.zeros((len(regions), 2, ends, len(may_be_empty), place.max() + 1, count, figures))
    table[..., 0] = -1e250
    table[..., 0, :, 0] = np.where(may_be_empty.T, 0, -1e250)[:, None, None, :, None]
    table[cells.box, :, :, cells.nest, place] = choices.transpose(4, 2, 3, 0, 1)
    return table.reshape(len(regions), 2 * ends, len(may_be_empty), -1, figures)


def _pivot(inverse: Array, costs: Array, column: Array, cost: Array, chosen: Flags) -> None:
    direction = (inverse @ column[..., None])[..., 0]
    usable = direction > 1e-11
    leaving = np.where(usable, inverse[..., 0] / np.where(usable, direction, 1), np.inf).argmin(1)
    at = np.flatnonzero(chosen & usable.any(axis=1))
    leaving, direction = leaving[at], direction[at]
    row = inverse[at, leaving] / direction[np.arange(len(at)), leaving, None]
    inverse[at] -= direction[..., None] * row[:, None]
    inverse[at, leaving], costs[at, leaving] = row, cost[at]
