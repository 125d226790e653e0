"""Each row's profit as the best of a few straight lines in its cell's intensity z = t W^(γ-1).

A row's share is w z. Carried, and paying τ on its share, it earns at most the best over its
estimators of

    z (gain - τ share + sag max(τ - floor, 0)) + fixed.

Between the two ends of a lever, the mix of an estimator's two lines in the same proportion is an
over-estimate too.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from xl_emh.model.line import Array, Flags
from xl_emh.rules.prices import ROUNDING
from xl_emh.search import tuning
from xl_emh.search.bound.constraints import Domain
from xl_emh.search.bound.price_ranges import Piece, Ranges, pieces_of
from xl_emh.search.bound.regions import LIMITS, Columnar, Regions
from xl_emh.search.bound.tighten import lever_targets

_BARRED = -1e200


@dataclass(frozen=True, eq=False)
class Estimators(Columnar):
    """Axes are (estimator, end of the lever, row) unless stated; one that nothing differs along
    is 1 long. `slopes` and `fixeds` have the figures of a `Piece` along a first axis."""

    slopes: Array
    fixeds: Array
    share: Array
    price: Array
    sag: Array
    floor: Array
    climb: Array  # (row,): how much the cell's τ must rise from one end of the lever to the other
    intensity: Array  # (end of t, end of W, 1, row), as a share of the cell's highest
    stock_error: Array  # (piece, row): about what the envelope adds, at the lowest z
    price_error: Array  # likewise for the price range

    @property
    def gain(self) -> Array:
        return self.slopes[0]

    @property
    def fixed(self) -> Array:
        return self.fixeds[0]


def estimators_of(space: Domain, regions: Regions) -> Estimators:
    if not space.pricing.free:
        return _along_levers(space, regions)
    chunks = regions.chunks(tuning.FREE_CHUNK_ROWS)
    return Estimators.joined([_of_free_prices(space, part) for part, _ in chunks])


def _whole_ranges(space: Domain, regions: Regions) -> tuple[Ranges, Array]:
    """Each row's whole range of prices, and its intensity at each corner."""
    cells, rows, of_rows = regions.cells, regions.rows, regions.of_rows
    log_open, gamma = regions.boxes.log_open.take(cells.box, axis=1), space.gamma[cells.nest]
    log_z = log_open[:, None] - (1 - gamma) * cells.log_weight
    rates = np.zeros((0, len(rows.product)))
    if len(metered := space.constraints.metered):
        rates = space.constraints.rates(regions.boxes.multipliers[LIMITS])[metered]
        rates = rates[:, rows.product, regions.box]
    ranges = Ranges(
        *(rows.product, rows.order, rows.price, rates),
        may_widen=space.unlike_its_style[rows.product] | (not space.pricing.free),
        log_z=of_rows(np.array([log_z[0, 1], log_z[1, 0]])),
        log_most_share=of_rows(np.minimum(log_open[1] + gamma * cells.log_weight[1], 0)),
        log_most_weight=of_rows(cells.log_weight[1]),
    )
    return ranges, of_rows(np.exp(log_z - log_z[1, 0]))[:, :, None]


def _along_levers(space: Domain, regions: Regions) -> Estimators:
    ranges, intensity = _whole_ranges(space, regions)
    piece, low_z = pieces_of(space, ranges), intensity[1, 1]
    lines = [piece.slope * piece.share, piece.fixed, piece.share, ranges.price]
    error, nothing = piece.error * low_z, 0 * low_z[None]
    if not piece.fall.any():
        ends = 1 + (ranges.price[0] < ranges.price[1]).any()
        lines = [line[..., None, :ends, :] for line in lines]
        return Estimators(*(*lines, nothing, nothing, nothing[0, 0], intensity, error, nothing[0]))

    # Margin rises and share falls along the range, so their product bulges by rise × drop / 4.
    along, curved = _path(space, regions, piece.wide), ~piece.stepped & ~piece.wide
    straight = True if along is None else (along == [[0], [1]]).all(axis=(0, 1))
    margin, drop = piece.slope[0], piece.share[0] - piece.share[1]
    # A τ that rises with the margins flattens that bulge. It must never fall.
    rise, weight = margin[1] - margin[0], piece.share[1] * low_z[0] + 1e-300
    climb = regions.total(weight * rise) / regions.total(weight)
    climb = regions.of_rows(climb.clip(0, np.abs(regions.cells.nest_multiplier).max(axis=0)) / 2)
    bulge, mean = curved * np.maximum(rise - climb * straight, 0) * drop / 4, exprel(-piece.fall)
    # An exponential with this mean over the range lies at most so far below its chord.
    sag = curved * piece.share[0] * np.maximum(1 - mean + mean * np.log(mean), 0)
    price_error = bulge + piece.wide * np.abs(lines[0][0, 0]) * np.minimum(piece.fall, 1) / 2
    lines[0][0] += bulge
    lines = [line[..., None, :, :] for line in lines]
    if along is not None:
        lines = [line[..., :1, :] * (1 - along) + line[..., 1:, :] * along for line in lines]
    sag, floor = sag[None, None], margin.min(axis=0)[None, None]
    return Estimators(*(*lines, sag, floor, climb, intensity, error, price_error * low_z))


def _path(space: Domain, regions: Regions, wide: Flags) -> Array | None:
    """Two straight lines in the lever, between which a row's place in its price range stays.

    Limits bend that path and endings make it a stair. None if it is straight for every row.
    """
    rule, (low, high) = space.pricing, regions.rows.price
    targets, width = lever_targets(space, regions), np.where(high > low, high - low, np.inf)
    stair = rule.price_list.widest_gap / 2 if rule.price_list else 0.0
    above = np.maximum((targets + stair - low) / width, 0)
    below = np.minimum((targets - stair - low) / width, 1)
    unknown = wide | rule.mixed[regions.rows.product]
    if not (unknown | (above != below).any(axis=0)).any():
        return None
    above = np.where(unknown | (above[0] + above[1] > 2), 1.0, above)
    return np.array([np.where(unknown | (below[0] + below[1] < 0), 0.0, below), above])


def _of_free_prices(space: Domain, regions: Regions) -> Estimators:
    """Three estimators for each piece: its ends, and a point that puts the curve below them."""
    (ranges, intensity), ends = _whole_ranges(space, regions), regions.piece_ends()
    count, size, needed = len(ends) - 1, ends.shape[1], ends[1:] > ends[:-1]
    needed[0] |= ~needed.any(axis=0)
    which, row = np.nonzero(needed)
    ranges = ranges.take(row).changed(price=np.array([ends[which, row], ends[which + 1, row]]))
    piece, tau = pieces_of(space, ranges), regions.cells.nest_multiplier[1, regions.cell[row]]
    slope, fixed, share, price = _control_points(piece, ranges.price, tau, intensity[0, 1, 0, row])
    sag, (high, low), margin = np.zeros(share.shape), piece.share, piece.slope[0]
    if (at := ranges.may_widen & ~piece.stepped).any():
        # Members of a style whose shares fall at different rates take a Bézier curve's controls.
        slope[0, 1, at] = ((margin[0] * low + margin[1] * high) / (high + low + 1e-300))[at]
        fixed[0, 1, at], fixed[0, 2, at] = piece.fixed[0].mean(axis=0)[at], piece.fixed[0, 1, at]
        share[1, at] = (high + low)[at] / 2
        sag[1, at] = (high * (piece.fall + np.expm1(-piece.fall)))[at] / 2
    if (at := piece.wide).any():
        fixed[0][:, at] = piece.fixed[0, 0, at]
        share[:, at] = high[at]
        sag[:, at] = (high - low)[at]
    if space.stocking.form == "approx":
        net = space.factor[ranges.product] * ranges.price[1]
        short = net < space.stocking.cost[ranges.product] * (1 - ROUNDING)
        fixed[0][:, short] = _BARRED

    def by_row(values: Array, blank: float = 0.0, points: int = 3) -> Array:
        table = np.full((*values.shape[:-2], count * points * size), blank)
        table[..., (which * points + np.arange(points)[:, None]) * size + row] = values
        return table.reshape(*values.shape[:-2], -1, 1, size)

    bulge = np.abs(slope[0, 2] - slope[0, 0]) * (high - low) * ~piece.stepped
    errors = np.array([[piece.error], [bulge / 8 + piece.wide * np.abs(slope[0, 0] * share[0])]])
    lines = [by_row(slope * share), by_row(fixed, _BARRED), by_row(share), by_row(price)]
    sags = np.zeros((2, 1, 1, size))
    if space.unlike_its_style.any():
        sags = by_row(np.array([sag, margin.min(axis=0) + 0 * sag]))
    errors = by_row(errors, points=1)[:, :, 0] * intensity[1, 1]
    return Estimators(*(*lines, *sags, np.zeros(size), intensity, *errors))


def _control_points(piece: Piece, price: Array, tau: Array, least_z: Array) -> list[Array]:
    """The piece's slopes, fixed terms, shares and prices at its ends and at one point between.

    With s the place in the price range and q the share, s q is concave in q and s is convex. Each
    is replaced by its chord or its tangents, whichever is higher once its coefficient is known.
    The tangents of s q meet at the log mean of the shares. `tau` only chooses among valid points.
    """
    fall, margin, fixed = np.maximum(piece.fall, 1e-4), piece.slope[0], piece.fixed[0]
    mean, last = exprel(-fall), np.exp(-fall)
    chord = (1 - mean) / -np.expm1(-fall)
    rise, fixed_rise = margin[1] - margin[0], fixed[1] - fixed[0]
    for_slope = np.where(rise > 0, (1 - mean) / (fall * mean), chord * last / mean)
    # The tangents of s do not meet there, so either the dear end is raised, or the point between
    # is raised further. The second is taken where the dear end is the better and that costs little.
    tangent = 1 - (exprel(np.minimum(fall, 30)) - 1) / fall
    room = (tau - margin[0]) * piece.share[0] * mean * least_z
    dear = (margin[1] - tau < rise / fall) & (fall < 30)
    dear &= (fall < 1) | (fixed_rise * tangent < room / 2)
    for_fixed = np.minimum((1 - mean) / fall, np.where(dear, tangent, 1))
    for_fixed = np.where(fixed_rise > 0, chord, for_fixed)
    dear_end = np.where((fixed_rise > 0) | piece.stepped | dear, 1.0, mean)

    def along(ends: Array, middle: Array, end: Array | float = 1.0) -> Array:
        start, change = ends[..., 0, :], ends[..., 1, :] - ends[..., 0, :]
        return np.stack([start, start + middle * ~piece.stepped * change, start + end * change], -2)

    between = piece.share[0] * np.where(piece.stepped, 1.0, exprel(-piece.fall))
    share = np.array([piece.share[0], between, piece.share[1]])
    lines = [along(piece.slope, for_slope), along(piece.fixed, for_fixed, dear_end)]
    return [*lines, share, along(price, -np.log(mean) / fall)]
