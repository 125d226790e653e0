"""The line above the best profit of a product that has a repeat.

With x its stock for each unit of demand d, it earns d M(x) - overage × stock, and M is convex
between the entries of its table. If M(x) <= base + rate × x at the entries and at the two ends of
the range that x can have, then that holds all along it, and profit is at most

    base × d + (rate - overage) × stock.

Any rate is valid. It is the overage where the best stock is allowed, and else M's slope.
"""

from typing import cast

import numpy as np

from xl_emh.model.line import Array
from xl_emh.model.stock.repeat import LEAST_DEMAND, Repeat
from xl_emh.model.stock.terms import Charges, Terms


def repeat_envelope(
    terms: Terms, mean: Array, price: Array, charges: Charges, price_range: Array
) -> tuple[Array, ...]:
    model, (cost, repeat_cost) = cast(Repeat, terms.model), charges.costs(terms)
    worths, overage = model.worths(terms, price, repeat_cost), cost - terms.salvage
    mean, table = np.maximum(mean, LEAST_DEMAND), model.best_by_stock(terms.kinds, worths)
    line = _line(terms, mean, worths, overage, table)

    # A plane ignores the gaps between allowed orders. Where the best order stays in one gap, the
    # orders on each side get a plane of their own; the higher of two lines is under its chord.
    below, above = terms.around(line[1].mean(axis=0))
    span, gap = np.abs(price - terms.salvage), above - below
    line[3] += span * gap * np.minimum(2e-3 + gap / (20 * mean[1]), 0.2)  # only steers
    if (at := np.flatnonzero(np.abs(line[1, 1] - line[1, 0]) < gap)).size:
        both = np.r_[at, at]
        sides = terms.take(both).within(
            np.r_[terms.low[at], above[at]], np.r_[below[at], terms.high[at]]
        )
        lines = _line(sides, mean[:, both], worths[both], overage[both], table[both])
        lower, upper = np.split(lines, 2, axis=-1)
        parted = np.where(upper[0] > lower[0], upper, lower)
        parted[3] += np.abs(upper[0] - lower[0]).min(axis=0) * _crosses(upper[0] - lower[0]) / 2
        closer = parted[0].sum(axis=0) < line[0][:, at].sum(axis=0)
        line[..., at[closer]] = parted[..., closer]
    return line[0] + cost * terms.on_hand, line[1], line[2], line[3].max(axis=0)


def _crosses(difference: Array) -> Array:
    return difference[0] * difference[1] < 0


def _line(terms: Terms, mean: Array, worths: Array, overage: Array, table: Array) -> Array:
    """(height, order, repeat, looseness; end of the range; row), with stock on hand at cost."""
    model, kind, row = cast(Repeat, terms.model), terms.kinds, np.arange(len(overage))
    stocks, middle = model.stocks[kind], mean.mean(axis=0)
    fewest, most = terms.low + terms.on_hand, terms.high + terms.on_hand
    value = table - overage[:, None] * stocks
    peak = value.argmax(axis=1)
    wish, height, loose = stocks[row, peak], value[row, peak] * mean, np.zeros(mean.shape)
    held = np.flatnonzero((wish * middle < fewest) | (wish * middle > most) | (overage < 0))

    if held.size:
        least_x, most_x = fewest[held] / mean[1, held], most[held] / mean[0, held]
        # M is flat past the table, so with no highest order its last entry is the last that counts.
        ends = np.array(
            [least_x, np.where(most_x < np.inf, most_x, least_x.clip(stocks[held, -1]))]
        )
        both = np.r_[held, held]
        at_ends = model.best_rule(kind[both], worths[both], ends.ravel())[0].reshape(2, -1)
        x, m = _between(ends, at_ends, stocks[held], table[held])
        wish[held] = x[np.arange(len(held)), (m - overage[held, None] * x).argmax(axis=1)]
    touch = np.minimum(np.maximum(wish, fewest / middle), most / middle)
    worth, repeat = model.best_rule(kind, worths, touch)

    if held.size:
        side = np.sign(touch - wish)[held]  # 1 where the order is held up, and -1 down
        slope = _slope(side, x - touch[held, None], m - worth[held, None])
        # Profit must fall from the fewest stock, or rise to the most, for that end to be the best.
        rate = np.where(side * (overage[held] - slope) > 0, slope, overage[held])
        rate = np.where(most_x < np.inf, rate, rate.clip(0))
        base = (m - rate[:, None] * x).max(axis=1)
        stock = np.where(side < 0, most[held], fewest[held])
        height[:, held] = base * mean[:, held] + (rate - overage[held]) * stock
        slack = base - at_ends + rate * ends
        loose[:, held] = np.abs(side) * np.where(side > 0, slack[0], slack[1]) * middle[held]
    stock = np.where(touch == wish, touch * mean, touch * middle)
    order = np.minimum(np.maximum(stock - terms.on_hand, terms.low), terms.high)
    return np.array([height, order, repeat * mean, loose])


def _between(ends: Array, at_ends: Array, x: Array, m: Array) -> tuple[Array, Array]:
    """The entries between two ends, with the nearer end in place of each of the others."""
    x, m = np.hstack([x, ends[1, :, None]]), np.hstack([m, at_ends[1, :, None]])
    m = np.where(x <= ends[0, :, None], at_ends[0, :, None], m)
    m = np.where(x >= ends[1, :, None], at_ends[1, :, None], m)
    return x.clip(ends[0, :, None], ends[1, :, None]), m


def _slope(side: Array, run: Array, rise: Array) -> Array:
    """The slope from a point that passes above all the points on this side of it; else 0."""
    far = run * side[:, None]
    steepest = np.where(far > 1e-11, rise / np.maximum(far, 1e-11), -np.inf).max(axis=1)
    return np.where(np.isfinite(steepest), steepest, 0.0) * side
