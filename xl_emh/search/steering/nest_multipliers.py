"""Finds a good τ for every cell at once, by cutting planes.

A cell's bound is convex and piecewise linear in its τ. Each end of t keeps one falling and one
rising plane, and tries where they cross.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.search import tuning
from xl_emh.search.bound.regions import Columnar
from xl_emh.search.bound.relaxation import Relaxation
from xl_emh.search.rows import CARRIED

# The figures of a plane: the cell's value, its slope in τ, that τ, and then what the cell uses of
# the line's shares and of each constraint.
VALUE, SLOPE, AT, SHARE = range(4)
USES = slice(SHARE, None)
_UNKNOWN = 1e150


@dataclass(frozen=True, eq=False)
class Priced(Columnar):
    """Axes are (end of t, end of the lever, cell); one that nothing differs along is 1 long."""

    value: Array
    uses: Array  # of the relaxed choice, by multiplier along a first axis
    slack: Array  # how far that choice falls short of the value
    nest_multiplier: Array  # (end of t, cell)
    drift: Array  # (end of t, cell): how τ should move with ν
    doubt: Array  # (cell,): how far a better τ might lower the value


@dataclass(eq=False)
class _Search(Columnar):
    """The last axes are (end of t, cell)."""

    trial: Array
    best_trial: Array
    best: Array
    corners: Array  # (end of t, corner, cell): the values at the best trial
    planes: Array  # (figure, falling and rising, ...)
    weight: Array  # of the falling plane, in the mix that is level
    lowest: Array  # no τ gives less

    def record(self, corners: Array) -> None:
        level, rising = corners[VALUE], corners[SLOPE] > 0
        better = (top := level.max(axis=1)) < self.best
        self.best = np.minimum(top, self.best)
        self.best_trial = np.where(better, self.trial, self.best_trial)
        self.corners = np.where(better[:, None], level, self.corners)
        levels, old = np.where(np.array([~rising, rising]), level, -np.inf), self.planes
        _, count, cells = level.shape
        corner = levels.argmax(axis=2) + np.array([[0], [count]])
        new = corners.reshape(len(corners), -1).take(corner * cells + np.arange(cells), axis=1)
        new[VALUE] = levels.max(axis=2)
        held = old[VALUE] + old[SLOPE] * (self.trial - old[AT])
        self.planes = np.where(new[VALUE] > held, new, old)

        at, slope, known = self.planes[AT], self.planes[SLOPE], self.planes[VALUE] > -np.inf
        both, value = known[0] & known[1], np.where(known, self.planes[VALUE], 0.0)
        self.weight = np.where(both, slope[1] / (slope[1] - slope[0]), known[0])
        lowest = value[1] + self.weight * (value[0] - value[1] + slope[0] * (at[1] - at[0]))
        self.lowest = np.where(both, lowest, -np.inf)

    def advance(self, turn: int, scale: Array) -> None:
        """Moves to where the planes cross; with one plane, downhill by about `scale`."""
        at, slope, both = self.planes[AT], self.planes[SLOPE], self.lowest > -np.inf
        value = np.where(both, self.planes[VALUE], 0.0)
        apart = value[0] - value[1] + slope[1] * (at[1] - at[0])
        crossing = at[0] + apart / (slope[1] - slope[0])
        if turn >= 2:
            # Against a far steeper plane, crossings creep, and rounding may leave them short.
            towards = (at[0] + at[1]) / 2 - crossing if turn % 2 else 1e-12 * scale
            crossing += (np.abs(self.weight - 0.5) > 0.45) * towards / 2
        missing = -np.where(self.weight > 0, slope[0], slope[1])
        part = missing / (np.abs(missing) + np.abs(self.planes[SHARE]).max(axis=0) + 1e-300)
        downhill = self.trial + scale * (part + np.sign(part) / 40) * 3.0**turn
        self.trial = np.where(both, crossing, downhill)

    def update(self, cells: Index, part: "_Search") -> None:
        if part is not self:
            for whole, some in zip(vars(self).values(), vars(part).values(), strict=True):
                whole[..., cells] = some


def priced_cells(
    relaxed: Relaxation, use: Array, within: Array, late: Callable[[], bool]
) -> Priced:
    """Improves τ until no cell that could lead its nest can fall by its box's `within`.

    `use` holds the constraints to keep track of, by (constraint, quantity, product).
    """
    return Priced.joined([_priced(part, use, within, late) for part in relaxed.chunks()])


def _priced(relaxed: Relaxation, use: Array, within: Array, late: Callable[[], bool]) -> Priced:
    regions, cells, shared = relaxed.regions, relaxed.regions.cells, relaxed.space.pricing.shared
    every = search = _first_search(relaxed, SHARE + 1 + len(use))
    active, lowest = np.arange(len(cells.box)), np.empty(search.trial.shape)
    for turn in range(tuning.MOST_SWEEPS):
        corners, typical = _sweep(relaxed, use, search.trial)
        search.record(corners)
        lowest[:, active] = search.lowest
        rival = regions.by_nest(lowest).reshape(2, -1).take(regions.slot, axis=1)
        open_ = (search.best - rival.take(active, axis=1)).max(axis=0) > within[cells.box[active]]
        if turn == tuning.MOST_SWEEPS - 1 or not open_.any() or late():
            break
        size, rows = np.abs(search.trial) + np.abs(relaxed.nu), cells.size[active]
        search.advance(turn, 2 * np.minimum(typical, 30 * size) + 0.02 * size + 1e-300)
        if rows.sum() > tuning.MANY_ROWS and rows @ ~open_ > tuning.DONE_SHARE * rows.sum():
            every.update(active, search)
            kept = np.flatnonzero(open_)
            relaxed, search, active = relaxed.of_cells(kept), search.take(kept), active[kept]
    every.update(active, search)

    planes, known, unfilled = every.planes, lowest > -np.inf, every.weight == 0
    uses = every.weight * planes[USES, 0] + (1 - every.weight) * planes[USES, 1]
    # A cell whose τ could still fall has not filled its share, and claims only what it has.
    uses[0] -= unfilled * planes[SLOPE, 1]
    spread = planes[SLOPE, 1] - planes[SLOPE, 0]
    drift = (planes[SHARE, 1] - planes[SHARE, 0]).clip(0, spread) / spread
    value = every.corners.reshape(2, -1, 2, len(cells.box)).max(axis=2)
    return Priced(
        value=value if shared else value.max(axis=1, keepdims=True),
        uses=uses[:, :, None],
        # One that is behind, and was left with a single plane, has shown no choice at all.
        slack=np.where(known, every.best - lowest, 1e200 * (every.best < rival))[:, None],
        nest_multiplier=every.best_trial,
        drift=np.where(known, drift, unfilled),
        doubt=(every.best - rival).max(axis=0).clip(0),
    )


def _first_search(relaxed: Relaxation, figures: int) -> _Search:
    tau, ends = relaxed.regions.cells.nest_multiplier, relaxed.estimators.gain.shape[1]
    planes = np.zeros((figures, 2, *tau.shape))
    corners = np.full((2, 2 * ends, tau.shape[1]), _UNKNOWN)
    planes[VALUE], planes[SLOPE, 0], planes[SLOPE, 1] = -np.inf, -1e-300, 1e-300
    return _Search(tau, tau, tau + np.inf, corners, planes, 0 * tau, 0 * tau)


def _sweep(relaxed: Relaxation, use: Array, trial: Array) -> tuple[Array, Array]:
    """A plane from every corner, and the size of a typical row's value per share."""
    lines, regions, total = relaxed.estimators, relaxed.regions, relaxed.regions.total
    values, share, rest, filled = relaxed.values(trial)
    value, look_up = relaxed.choose(values)
    carried, share = value > relaxed.least, look_up(share) * lines.intensity
    planes = np.empty((SHARE + 1 + len(use), *value.shape[:-1], trial.shape[-1]))
    planes[AT], planes[SHARE] = trial[:, None, None], filled
    planes[VALUE] = relaxed.cell_bounds(value, rest)[0]
    planes[SLOPE] = planes[SHARE] - total(share * carried)
    if len(use):
        rates = use.take(regions.rows.product, axis=-1)[:, :, None, None, None]
        uses = rates[:, CARRIED]
        for figure, quantity in enumerate(relaxed.space.constraints.metered, 1):
            slope, fixed = (look_up(a[figure, :, None, None]) for a in (lines.slopes, lines.fixeds))
            uses = uses + rates[:, quantity] * (slope * lines.intensity + fixed)
        planes[SHARE + 1 :] = total(uses * carried)
    typical = total(np.abs(value[1, 1, 0])) / (total(np.abs(share[1, 1, 0])) + 1e-100)
    return planes.swapaxes(2, 3).reshape(len(planes), 2, -1, trial.shape[-1]), typical
