"""The Lagrangian bound of each cell and box. It is valid at any multipliers.

A cell's products must fill its share Q = t W^γ, and all shares and v0 t add up to 1. With τ on the
first identity, ν on the second and λ >= 0 on the constraints, every product decides alone:

    cell <= Σ over rows of max(0, best estimator) + (τ - ν) Q
    box  <= ν (1 - v0 t) + λ · allowed + Σ over nests of the best cell

That is convex in t, in W^(γ-1) and in the lever, so it peaks at a corner. Corners have the axes
(end of t, end of W, end of the lever). τ may differ by end of t, and may rise with the lever.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import exprel

from xl_emh.model.line import Array, Flags, Index
from xl_emh.search import tuning
from xl_emh.search.bound.constraints import Domain
from xl_emh.search.bound.estimators import Estimators, estimators_of
from xl_emh.search.bound.regions import LIMITS, SHARES, Regions
from xl_emh.search.rows import CARRIED

# A multiplier's terms nearly cancel. This share of their size is added to the bound, so that a huge
# multiplier cannot lower it by rounding alone.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Some regions, at their own multipliers. `origin` numbers the boxes as they were at first."""

    space: Domain
    regions: Regions
    estimators: Estimators
    origin: Index

    @classmethod
    def of(cls, space: Domain, regions: Regions) -> "Relaxation":
        regions = regions.changed(multipliers=_admissible(space, regions.boxes.multipliers))
        return cls(space, regions, estimators_of(space, regions), np.arange(len(regions)))

    def at(self, multipliers: Array, nest_multiplier: Array) -> "Relaxation":
        """At other multipliers. The envelopes are drawn again if the charges on them change."""
        space, before = self.space, self.regions.boxes.multipliers[LIMITS]
        multipliers = _admissible(space, multipliers)
        regions = self.regions.changed(multipliers=multipliers, nest_multiplier=nest_multiplier)
        stale = len(space.constraints.metered) and (multipliers[LIMITS] != before).any()
        estimators = estimators_of(space, regions) if stale else self.estimators
        return Relaxation(space, regions, estimators, self.origin)

    def of_boxes(self, chosen: Flags) -> "Relaxation":
        if chosen.all():
            return self
        regions, boxes = self.regions, np.flatnonzero(chosen)
        estimators = self.estimators.take(np.flatnonzero(chosen[regions.box]))
        return Relaxation(self.space, regions.with_boxes(boxes), estimators, self.origin[boxes])

    def of_cells(self, cells: Index) -> "Relaxation":
        estimators = self.estimators.take(self.regions.rows_of(cells))
        return Relaxation(self.space, self.regions.with_cells(cells), estimators, self.origin)

    def chunks(self) -> Iterator["Relaxation"]:
        rows = tuning.CHUNK_ESTIMATORS // self.estimators.gain[..., 0].size
        for part, span in self.regions.chunks(rows):
            if part is self.regions:
                yield self
            else:
                yield Relaxation(self.space, part, self.estimators.part(span), self.origin)

    def box_bounds(self) -> Array:
        worth = []
        for part in self.chunks():
            values, _, rest, _ = part.values(part.regions.cells.nest_multiplier)
            worth.append(part.cell_bounds(part.choose(values)[0], rest)[1])
        return self.corner_totals(np.concatenate(worth, axis=-1))[0].max(axis=(0, 1))

    def values(self, nest_multiplier: Array) -> tuple[Array, Array, Array, Array]:
        """By (estimator, corner, row): its value if carried, and its share over z. Then, by
        (corner, cell), the rest of the cell's value, and the share that it must fill."""
        lines, tau = self.estimators, nest_multiplier[:, None, None]
        if lines.gain.shape[1] == 2:
            tau = tau + self._climb
        by_row, share = self.regions.of_rows(tau), lines.share[:, None, None]
        net = lines.gain[:, None, None] - by_row * share
        if lines.sag.any():
            excess = by_row - lines.floor[:, None, None]
            sag = lines.sag[:, None, None] * (excess > 0)
            net, share = net + sag * excess, share - sag
        values = net * lines.intensity
        values += self.fixed[:, None, None]
        # Q is convex, so where τ is below ν its chord is lowered by its greatest sag.
        filled = self.share - self._sag * (tau < self.nu)
        rest = (tau - self.nu) * filled
        rest += ROUNDING * (np.abs(tau) + np.abs(self.nu)) * self.share
        if self.space.counts_nests:
            bar, count = self._count_bars(values.max(axis=0))
            values -= self.regions.of_rows(bar)
            rest = rest + bar * count
        return values, share, rest, filled

    def choose(self, values: Array) -> tuple[Array, Callable[[Array], Array]]:
        """The value of each row's best estimator, and a way to look up that one's other terms."""
        if len(values) == 1:
            return values[0], lambda terms: terms[0]
        scores = values if self.styles is None else self.by_style(values)
        if len(values) == 2:
            second = scores[1] > scores[0]
            return values.max(axis=0), lambda terms: np.where(second, terms[1], terms[0])
        best = scores.max(axis=0)
        ranks = np.arange(len(values), dtype=np.uint8).reshape(-1, 1, 1, 1, 1)
        chosen = ((scores == best) * ranks).max(axis=0).astype(np.intp)

        def look_up(terms: Array) -> Array:
            within = np.arange(terms[0].size).reshape(terms.shape[1:])
            return terms.take(chosen * terms[0].size + within)

        return best if self.styles is None else look_up(values), look_up

    def cell_bounds(self, value: Array, rest: Array) -> tuple[Array, Array]:
        """At each corner of the cell, and at each of its box: (end of t, end of a shared lever)."""
        # Single rows and nests are later taken out of these sums, which leaves rounding behind.
        earned = np.maximum(value, self.least)
        corners = self.regions.total(earned + ROUNDING * np.abs(earned)) + rest
        worth = corners.max(axis=1)
        return corners, worth if self.space.pricing.shared else worth.max(axis=1, keepdims=True)

    def corner_totals(self, worth: Array) -> tuple[Array, Array]:
        """The bound at each corner of each box, and each nest's part in it."""
        multipliers = self.regions.boxes.multipliers
        by_nest, rents = self.regions.by_nest(worth), self.allowed * multipliers
        rounding = ROUNDING * (np.abs(rents).sum(axis=1) + np.abs(multipliers[SHARES]) / 100)
        return (rents.sum(axis=1) + rounding)[:, None] + by_nest.sum(axis=2), by_nest

    @cached_property
    def allowed(self) -> Array:
        """What the nests may use together, by (end of t, multiplier, box)."""
        allowed = np.empty((2, *self.regions.boxes.multipliers.shape))
        allowed[:, SHARES] = -np.expm1(self.space.log_v0 + self.regions.boxes.log_open)
        allowed[:, LIMITS] = self.space.constraints.allowed[:, None]
        return allowed

    def by_style(self, values: Array) -> Array:
        """What each row's style earns at each estimator: its members must take the same one."""
        return self.style_total(np.maximum(values, self.least))

    def style_total(self, values: Array) -> Array:
        if self.styles is None:
            return values
        return np.add.reduceat(values, self.styles[0], axis=-1).take(self.styles[1], axis=-1)

    @cached_property
    def styles(self) -> tuple[Index, Index] | None:
        rule = self.space.pricing
        return self.regions.styles(rule.style) if rule.free and not rule.alone.all() else None

    @cached_property
    def nu(self) -> Array:
        return self.regions.boxes.multipliers[SHARES, self.regions.cells.box]

    @cached_property
    def least(self) -> Array:
        """What a row earns if it is left out."""
        return np.where(self.regions.rows.forced, -np.inf, 0.0)

    @cached_property
    def share(self) -> Array:
        """Q at each corner."""
        cells, log_open = self.regions.cells, self.regions.boxes.log_open
        pull = self.space.gamma[cells.nest] * cells.log_weight
        return np.exp(log_open.take(cells.box, axis=1)[:, None] + pull)[:, :, None]

    @cached_property
    def fixed(self) -> Array:
        """The estimators' fixed terms, less the charge on being carried."""
        space, regions, lines = self.space, self.regions, self.estimators
        fixed = lines.fixed
        if space.constraints.counted[CARRIED]:
            rates = space.constraints.rates(regions.boxes.multipliers[LIMITS])
            fixed = fixed - rates[CARRIED, regions.rows.product, regions.box]
        if space.counts_nests:
            # Twins must not tie, or no threshold would part them.
            place = np.arange(len(self.least)) - regions.of_rows(regions.starts)
            fixed = fixed + 1e-14 * place * np.abs(lines.gain * lines.intensity[0, 1])
        return fixed

    @cached_property
    def _climb(self) -> Array:
        """What τ adds at each end of the lever."""
        return np.array([[-0.5], [0.5]]) * self.estimators.climb[self.regions.starts]

    @cached_property
    def _sag(self) -> Array:
        """Curvature × width² / 8, where Q'' = γ Q / ((1 - γ) x)² in x = W^(γ-1)."""
        low, high = self.regions.cells.log_weight
        gamma, width = self.space.gamma[self.regions.cells.nest], high - low
        curve = gamma * (width * exprel((1 - gamma) * width)) ** 2 / 8
        return self.share[:, 1:] * np.minimum(curve, -np.expm1(-gamma * width))

    @cached_property
    def _seats(self) -> Index:
        """Each cell's rows side by side, after one that is always in and before one never in."""
        regions, row = self.regions, np.arange(len(self.least))
        seats = np.full((len(regions.starts), regions.cells.size.max() + 2), len(row) + 1)
        place = row - regions.of_rows(regions.starts) + 1
        seats[:, 0], seats[regions.cell, place] = len(row), np.where(self.least, len(row), row)
        return seats

    def _count_bars(self, values: Array) -> tuple[Array, Array]:
        """The multiplier that holds each cell to its nest's option counts, and the count met."""
        regions, space = self.regions, self.space
        nest, count = regions.cells.nest, len(regions.starts)
        padding = np.broadcast_to([-np.inf, np.inf], (*values.shape[:-1], 2))
        table = np.concatenate([-values, padding], axis=-1).take(self._seats, axis=-1)
        table.sort(axis=-1)
        least, most = space.nest_least[nest], np.minimum(space.nest_most[nest], regions.cells.size)
        ranks = np.array([most, most + 1, least, least + 1], dtype=np.intp)
        near = np.moveaxis(-table[..., np.arange(count), ranks], -2, 0)
        # Any bar between the last product in and the first one out gives the same bound.
        too_many, too_few = near[1] > 0, near[2] <= 0
        last_in, first_out = np.where(too_many, near[:2], near[2:])
        last_in = np.where(too_many, last_in, np.minimum(last_in, 0))
        first_out = np.where(too_many, first_out, np.maximum(first_out, 2 * last_in - 1e-300))
        last_in = np.minimum(last_in, np.where(too_many, 2 * first_out, 0))
        bar = np.where(too_many | too_few, (last_in + first_out) / 2, 0.0)
        return bar, np.where(bar > 0, most, least)


def _admissible(space: Domain, multipliers: Array) -> Array:
    return np.vstack([multipliers[SHARES], space.admissible(multipliers[LIMITS])])
