"""The linear program behind every choice under limits: each group takes a mix of its columns.

A column is a buy of one product, dropping it, or a step of one lever. A row that is `if_bought`
has a switch z from 0 to 1, and no member is bought by more than z. A row may be broken at a high
price, so that the program always has an answer and leads back towards plans that keep the rules.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from xl_emh.model.line import Array, Flags, Index
from xl_emh.search.orders import highs
from xl_emh.search.orders.offer import Menu, Offer
from xl_emh.search.space import Space

# HiGHS's tolerances are absolute, so rows and profit are brought to these sizes.
ROW_SIZE, _MONEY_SIZE = 1e3, 1e6
# It breaks ties on the last digits, in which processors differ, so figures are rounded to these.
_ROW_GRAIN, _MONEY_GRAIN, _ESTIMATE_GRAIN = 2.0**-22, 2.0**-24, 2.0**-10


class Columns(NamedTuple):
    group: Index  # numbered from 0, with none left out
    profit: Array
    use: csr_array  # (columns, rows)
    buys: Index  # the product of the space that the column orders, or -1
    order: Array  # rising within a group; NaN for a column that is more than an order

    @classmethod
    def of(cls, offer: Offer, menu: Menu) -> "Columns":
        buys = np.where(menu.order > 0, offer.product[menu.item], -1)
        order = np.where(offer.terms.repeats[menu.item], np.nan, menu.order)
        return cls(menu.item, menu.profit, offer.use(menu), buys, order)

    def adding(self, group: Index, profit: Array, use: csr_array) -> "Columns":
        """These columns, and more that order nothing."""
        return Columns(
            np.r_[self.group, group],
            np.r_[self.profit, profit],
            vstack([self.use, use], format="csr"),
            np.r_[self.buys, np.full(len(group), -1)],
            np.r_[self.order, np.full(len(group), np.nan)],
        )

    def highest(self, values: Array | Index) -> Array:
        """Each group's highest value."""
        highest = np.full(self.group.max() + 1, -np.inf)
        np.maximum.at(highest, self.group, values)
        return highest


class Spillover(NamedTuple):
    """How columns move everyone's demand: by nest, and last for the whole line, as shares of it."""

    moves: csr_array  # (columns, nests + 1)
    profit: Array  # what doubling those demands would add, with the orders following
    use: csr_array  # likewise, by (nests + 1, rows)


@dataclass(frozen=True, eq=False)
class Mix:
    """A program's answer. `value` is its profit less `penalty`, the price of the rows it breaks."""

    weight: Array  # may be negative along a straight stretch, where that changes no sum
    loss: Array  # by column: how far it is behind its group's best, after all charges
    value: float
    penalty: float
    multipliers: Array
    buying_charge: Array  # by product of the space: what the switches charge for ordering at all
    rent: float  # the Lagrangian bound is this, plus each group's best value after all charges


class Program:
    """Its variables are the columns, the switches, the breaches and the spillovers.

    Its rows are the limits, the links from buys to switches, the `firm` rows that are never
    broken, the definitions of the spillovers, and one for each group.
    """

    def __init__(
        self,
        space: Space,
        columns: Columns,
        spillover: Spillover | None = None,
        firm: tuple[csr_array, Array] | None = None,
        whole: Flags | None = None,
        exact: bool = False,
    ) -> None:
        """`firm` is by (column, row), with the rows' tops. `whole` columns may not be mixed.

        Unless `exact`, the rows are rounded and eased a little, and the answer is only a guide.
        """
        self.space, self.columns, limits = space, columns, space.limits
        count, rows = len(columns.group), len(limits)
        self.whole = np.zeros(count, bool) if whole is None else whole
        live, self.switched, self.linked, self.links = _switches(space, columns)
        self.when_off = _use_unbought(columns, self.switched)
        self.row_scale, self.unit = live * ROW_SIZE / limits.scale, space.money / _MONEY_SIZE
        firm_use, firm_tops = firm or (csr_array((count, 0)), np.zeros(0))
        moves, spilt, spilt_use = spillover or (csr_array((count, 0)), [], csr_array((0, rows)))
        links, switches, spills = len(self.links), len(self.switched), len(spilt)

        at_link, at_firm, at_spill, at_group = np.cumsum([rows, links, len(firm_tops), spills])
        to_switch, to_breach, to_spill, width = np.cumsum([count, switches, rows, spills])
        buying = np.flatnonzero(columns.buys >= 0)
        by_product = ones(buying, columns.buys[buying], count, len(space))
        tightening = self.when_off - limits.allowed[self.switched]
        entries = [
            _entries(columns.use, 0, 0),
            _entries(spilt_use, 0, to_spill),
            (self.switched, to_switch + np.arange(switches), tightening),
            (np.arange(rows), to_breach + np.arange(rows), -limits.scale / ROW_SIZE),
            _entries(
                by_product @ ones(self.linked, np.arange(links), len(space), links), at_link, 0
            ),
            (at_link + np.arange(links), to_switch + self.links, -np.ones(links)),
            _entries(firm_use, at_firm, 0),
            _entries(moves, at_spill, 0),
            (at_spill + np.arange(spills), to_spill + np.arange(spills), -np.ones(spills)),
            (at_group + columns.group, np.arange(count), np.ones(count)),
        ]
        row, variable, entry = map(np.concatenate, zip(*entries, strict=True))
        height = at_group + columns.group.max() + 1
        scale = np.r_[self.row_scale, np.ones(height - rows)]
        self.matrix = ones(row, variable, height, width, entry * scale[row])
        allowed = limits.allowed.copy()
        allowed[self.switched] = self.when_off
        self.tops = np.r_[self.row_scale * allowed, np.zeros(links), firm_tops, np.zeros(spills)]
        self.tops, self.inequalities = np.r_[self.tops, np.ones(height - at_group)], at_spill

        self.base = columns.highest(columns.profit)
        fines = space.penalty * limits.scale / ROW_SIZE
        gains = columns.profit - self.base[columns.group]
        value = np.r_[gains, np.zeros(switches), -fines, spilt] / self.unit
        self.value = _rounded(value, _ESTIMATE_GRAIN if spillover else _MONEY_GRAIN)
        if not exact:
            self.matrix.data = _rounded(self.matrix.data, _ROW_GRAIN)
            # Rounding must not break a row that is just kept.
            self.tops[:rows] = _rounded(self.tops[:rows], _ROW_GRAIN) + len(space) * _ROW_GRAIN
        self.breaches = slice(to_breach, to_spill)
        self.bounds = np.array([np.zeros(width), np.full(width, np.inf)])
        self.bounds[1, to_switch:to_breach], self.bounds[0, to_spill:] = 1, -np.inf
        self.concave = _concave_groups(space, columns, self.linked, self.whole)

    def mix(self, margin: Array | float = 0.0) -> Mix | None:
        """The best mix that leaves `margin` of each row unused."""
        limits, count, rows = self.space.limits, len(self.columns.group), len(self.space.limits)
        found = self._solve(self.bounds, margin * self.row_scale)
        if (x := found.x) is None:
            return None
        duals = found.duals * self.unit
        duals[: self.inequalities] = duals[: self.inequalities].clip(0)
        charged = (self.value * self.unit - self.matrix.T @ duals)[:count]
        multipliers, by_link = duals[:rows] * self.row_scale, duals[rows : rows + len(self.links)]
        rents = multipliers * limits.allowed
        when_on = rents[self.switched] + np.bincount(self.links, by_link, len(self.switched))
        rents[self.switched] = np.maximum(when_on, multipliers[self.switched] * self.when_off)
        return Mix(
            weight=x[:count],
            loss=self.columns.highest(charged)[self.columns.group] - charged,
            value=float(self.value @ x * self.unit + self.base.sum()),
            penalty=float(-self.value[self.breaches] @ x[self.breaches] * self.unit),
            multipliers=multipliers,
            buying_charge=np.bincount(self.linked, by_link, len(self.space)).astype(float),
            rent=float(rents.sum()),
        )

    def choice(
        self, nodes: int, gap: float = 0.0, to_beat: float | None = None
    ) -> tuple[Array | None, float]:
        """The best weights that take each `whole` column or leave it, and a bound on any.

        With a value `to_beat`, rows may be broken at their price, and the answer is only a guide.
        """
        bounds = self.bounds.copy()
        bounds[1, self.breaches] = 0 if to_beat is None else np.inf
        bounds[1, : len(self.whole)] = 1
        to_beat = None if to_beat is None else (to_beat - self.base.sum()) / self.unit
        found = self._solve(bounds, 0.0, nodes, gap / self.unit, to_beat)
        weight = None if found.x is None else found.x[: len(self.whole)]
        return weight, found.bound * self.unit + self.base.sum()

    def _solve(
        self,
        bounds: Array,
        margin: Array | float,
        nodes: int = 0,
        gap: float = 0.0,
        to_beat: float | None = None,
    ) -> highs.Answer:
        """A concave group starts at its first column, and each variable is a step to the next.

        That needs no row for the group, and the simplex method crosses many steps in one pivot.
        """
        group, width = self.columns.group, len(self.value)
        stepped = np.flatnonzero(self.concave[group])
        first = np.diff(group[stepped], prepend=-1) != 0
        start, kept = np.zeros(width), np.ones(width, bool)
        start[stepped[first]], kept[stepped[first]] = 1, False
        place, steps = kept.cumsum() - 1, stepped[~first]
        variable = np.r_[np.flatnonzero(kept), steps - 1]
        signs = np.repeat([1.0, -1.0], [kept.sum(), len(steps)])
        change = ones(variable, np.r_[place[kept], place[steps]], width, kept.sum(), signs)
        shared_rows = np.ones(len(self.tops) - len(self.concave), bool)
        rows = np.flatnonzero(np.r_[shared_rows, ~self.concave])
        tops = self.tops - self.matrix @ start
        tops[: len(self.row_scale)] -= margin
        bounds, integer = bounds.copy(), np.zeros(width, bool)
        bounds[1, steps], integer[: len(group)] = 1, self.whole
        matrix = self.matrix[rows] @ change
        program = self.value @ change, matrix, tops[rows], self.inequalities, bounds[:, kept]
        at_start = float(self.value @ start)
        if nodes:
            to_beat = None if to_beat is None else to_beat - at_start
            found = highs.best_whole(*program, integer[kept], nodes, gap, to_beat)
        else:
            found = highs.best_mix(*program)
        duals = np.zeros(len(self.tops))
        duals[rows] = found.duals
        x = None if found.x is None else start + change @ found.x
        return highs.Answer(x, found.bound + at_start, duals)


def ones(
    row: Index, column: Index, height: int, width: int, value: Array | Flags | float = 1.0
) -> csr_array:
    """A matrix that holds 1, or `value`, at these places."""
    matrix = csr_array((np.ones(len(row)) * value, (row, column)), shape=(height, width))
    matrix.eliminate_zeros()
    return matrix


def _rounded(values: Array, grain: float) -> Array:
    return np.rint(values / grain) * grain


def _entries(block: csr_array, first_row: int, first_variable: int) -> tuple[Index, Index, Array]:
    """The rows, variables and values of a block that runs by (variable, row)."""
    block = block.tocsr()
    variable = np.arange(block.shape[0]).repeat(np.diff(block.indptr))
    return first_row + block.indices, first_variable + variable, block.data


def _switches(space: Space, columns: Columns) -> tuple[Flags, Index, Index, Index]:
    """The rows that can apply, those of them with a switch, and each link's product and switch."""
    limits = space.limits
    can_buy, must_buy = np.zeros((2, len(space) + 1))
    can_buy[columns.buys], must_buy[-columns.highest(-columns.buys).astype(int)] = 1, 1
    live = limits.in_force(can_buy[:-1])
    switched = np.flatnonzero(live & ~limits.in_force(must_buy[:-1]))
    switch, product = limits.members[switched].nonzero()
    linked = can_buy[product] > 0
    return live, switched, product[linked], switch[linked]


def _use_unbought(columns: Columns, switched: Index) -> Array:
    """The most that each switched row's sum can be while nothing is ordered."""
    row, column, entry = _entries(columns.use, 0, 0)
    most = np.bincount(row, entry.clip(0) * (columns.buys[column] < 0), columns.use.shape[1])
    return most[switched].astype(float)


def _concave_groups(space: Space, columns: Columns, linked: Index, whole: Flags) -> Flags:
    """The groups whose best mix is always of two neighbouring orders."""
    same = np.diff(columns.group) == 0
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.diff(columns.profit) / np.diff(columns.order)
        falls = np.diff(slope) <= 1e-9 * np.abs(slope[1:])
    rises = np.r_[False, same[1:] & same[:-1] & ~falls, False]
    odd = np.isnan(columns.order) | np.isin(columns.buys, linked) | whole | rises[: len(whole)]
    return (np.bincount(columns.group, odd) == 0) & ~space.limits.caps_revenue.any()
