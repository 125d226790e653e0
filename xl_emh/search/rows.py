"""The budget, the line's option counts and her limits, as linear rows over a plan's quantities.

Every row reads `use @ quantities <= allowed`. A minimum is negated, so no multiplier is negative.
"""

from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from xl_emh.model.line import Array, Flags, Index, Line
from xl_emh.rules.limit import Limit
from xl_emh.rules.ruleset import Rules

# A product's quantities, all 0 unless it is carried: 1, its ticket price, its order, the order at
# the ticket price, its expected revenue, and its expected repeat order.
CARRIED, PRICE, ORDER, RETAIL, REVENUE, REPEAT = range(QUANTITIES := 6)
# The `source` of the rows that come from settings, and not from `Rules.limits`.
BUDGET, OPTIONS = -1, -2
# Sums of money differ in their last digit with the order of the terms.
LAST_DIGIT = 1e-13


@dataclass(frozen=True, eq=False)
class LimitRows:
    """Arrays run by row. An `if_bought` row also holds when none of its members is ordered."""

    use: csr_array  # (rows, quantities × products)
    allowed: Array
    members: csr_array  # (rows, products)
    if_bought: Flags
    is_min: Flags
    source: Index  # the place in `Rules.limits`, or BUDGET or OPTIONS
    scale: Array  # a typical size of the row's sum

    def __len__(self) -> int:
        return len(self.allowed)

    def take(self, rows: Flags) -> "LimitRows":
        return LimitRows(*(getattr(self, field.name)[rows] for field in fields(self)))

    def counts(self, quantity: int) -> bool:
        """Whether any row depends on this quantity."""
        return bool(self._counted[quantity])

    @cached_property
    def shape_orders(self) -> bool:
        return bool(self._counted[ORDER:].any())

    @cached_property
    def reward_orders(self) -> bool:
        """Whether a multiplier could pay for stock that never sells."""
        on_orders = self.use.data[self.use.indices >= ORDER * self.members.shape[1]]
        return self.counts(REVENUE) or bool((on_orders < 0).any())

    @cached_property
    def _counted(self) -> Index:
        return np.bincount(self.use.indices // self.members.shape[1], minlength=QUANTITIES)

    @cached_property
    def by_quantity(self) -> csr_array:
        """`use`, transposed."""
        return self.use.T.tocsr()

    @cached_property
    def switches(self) -> Flags:
        """The products that are members of an `if_bought` row."""
        return self.members.T @ self.if_bought.astype(float) > 0

    @cached_property
    def caps_revenue(self) -> Flags:
        size = self.members.shape[1]
        return self.use[:, REVENUE * size : (REVENUE + 1) * size].sum(axis=1) > 0

    @cached_property
    def most_needed(self) -> Array:
        """For each product, the order with which it alone would fill any of its minimums."""
        return self._needed(np.fmax)

    @cached_property
    def least_needed(self) -> Array:
        """Likewise the smallest of them."""
        return self._needed(np.fmin)

    def _needed(self, choose: np.ufunc) -> Array:
        entries, size = self.use.tocoo(), self.members.shape[1]
        allowed, needed = self.allowed[entries.row], np.full(size, np.nan)
        fills = (entries.data < 0) & (entries.col // size == ORDER) & (allowed < 0)
        choose.at(needed, entries.col[fills] % size, allowed[fills] / entries.data[fills])
        return np.nan_to_num(needed)

    def knapsack(self) -> "Knapsack":
        """The first maximum that counts nothing but units bought, such as the budget."""
        size = self.members.shape[1]
        for row in np.flatnonzero(~self.is_min & (self.source != OPTIONS))[:1].tolist():
            use = np.zeros((QUANTITIES, size))
            entries = slice(*self.use.indptr[row : row + 2])
            use.flat[self.use.indices[entries]] = self.use.data[entries]
            if (use >= 0).all() and not use[[CARRIED, PRICE, RETAIL, REVENUE]].any():
                return Knapsack(int(self.source[row]), self.allowed[row], use[ORDER], use[REPEAT])
        return Knapsack.none(size)

    def rates(self, multipliers: Array) -> Array:
        """The charge on a unit of each quantity, by (quantity, product)."""
        if not multipliers.any():
            return np.zeros((QUANTITIES, self.members.shape[1]))
        return (self.by_quantity @ multipliers).reshape(QUANTITIES, -1)

    def used(self, quantities: Array) -> Array:
        """Each row's sum: (..., quantities, products) gives (..., rows)."""
        used = self.use @ quantities.reshape(-1, self.use.shape[1]).T
        return used.T.reshape(*quantities.shape[:-2], len(self))

    def in_force(self, order: Array) -> Flags:
        """The rows that these orders must keep: (products, ...) gives (rows, ...)."""
        return (~self.if_bought | (self.members @ (order > 0).astype(float) > 0).T).T

    def excess(self, quantities: Array) -> Array:
        """How far one plan is beyond each row; 0 where it keeps it."""
        beyond = self.used(quantities) - self.allowed
        return beyond * (beyond > 4 * LAST_DIGIT * self.scale) * self.in_force(quantities[ORDER])


class Knapsack(NamedTuple):
    """One row that every range must fit. Alone, it needs only a search along its multiplier."""

    source: int | None
    allowed: float
    per_order: Array
    per_repeat: Array

    @classmethod
    def none(cls, size: int) -> "Knapsack":
        return cls(None, np.inf, np.zeros(size), np.zeros(size))

    def take(self, product: Index) -> "Knapsack":
        return self._replace(per_order=self.per_order[product], per_repeat=self.per_repeat[product])

    def used(self, order: Array, repeat: Array) -> Array:
        return self.per_order * order + self.per_repeat * repeat


def rows_of(line: Line, rules: Rules, kept: Index, surely_bought: Flags) -> LimitRows:
    """The rows over the products `kept`. `surely_bought` runs by product of the line."""
    place, size = np.full(len(line), -1), len(kept)
    place[kept] = np.arange(size)
    step = np.nan_to_num(rules.pack_size, nan=float(line.demand == "discrete"))
    uses: list[tuple[Index, Array]] = []
    members, facts = [], []
    offered_repeat = (place >= 0) & (np.broadcast_to(line.repeat_kind, len(line)) >= 0)
    for source, limit in _all_limits(rules, kept):
        inside = place[limit.members] >= 0
        places = place[limit.members[inside]]
        repeating = limit.repeating[offered_repeat[limit.repeating]]
        by_repeat = line.repeat_cost[repeating] if limit.measure == "spend" else 1 + 0.0 * repeating
        for sign, figure in ((1, limit.high), (-1, limit.low)):
            if not np.isfinite(figure):
                continue
            if not repeating.size:
                figure = _in_whole_packs(line, limit, step, inside, figure, sign)
            terms, allowed = _terms(line, limit, figure + sign * LAST_DIGIT * abs(figure))
            columns = [quantity * size + places for quantity in terms]
            columns.append(REPEAT * size + place[repeating])
            values = [*(each[inside] for each in terms.values()), by_repeat]
            uses.append((np.concatenate(columns), sign * np.concatenate(values)))
            optional = sign < 0 and limit.if_bought and not surely_bought[limit.members].any()
            # Only a first order switches a minimum on.
            apart = limit.repeaters is not None and not optional
            counted = np.union1d(places, place[repeating]) if apart else places
            members.append((counted, np.ones(len(counted))))
            scale = abs(allowed) or _typical_spend(line, limit.members[inside], limit.measure)
            facts.append((sign * allowed, optional, sign < 0, source, scale))
    allowed_, if_bought, is_min, sources, scales = np.array(facts, float).reshape(-1, 5).T
    return LimitRows(
        use=_stacked(uses, QUANTITIES * size),
        allowed=allowed_,
        members=_stacked(members, size),
        if_bought=if_bought > 0,
        is_min=is_min > 0,
        source=sources.astype(np.intp),
        scale=scales,
    )


def _all_limits(rules: Rules, kept: Index) -> list[tuple[int, Limit]]:
    limits = []
    if rules.budget is not None:
        limits.append((BUDGET, Limit("spend", kept, high=rules.budget)))
    if rules.max_options is not None and rules.max_options < len(kept):
        limits.append((OPTIONS, Limit("options", kept, high=rules.max_options)))
    if rules.min_options:
        limits.append((OPTIONS, Limit("options", kept, low=rules.min_options)))
    return limits + list(enumerate(rules.limits))


def _in_whole_packs(
    line: Line, limit: Limit, step: Array, inside: Flags, figure: float, sign: int
) -> float:
    """A sum of whole packs is a multiple of their common divisor, so its limit can be one too."""
    terms = _terms(line, limit, figure)[0]
    if [name for name, each in terms.items() if each[inside].any()] != [ORDER]:
        return figure
    cents = 100 * (terms[ORDER] * step[limit.members])[inside]
    whole = np.abs(cents - cents.round()) <= LAST_DIGIT / 10 * np.abs(cents)
    whole &= np.abs(cents) < 1e15
    if not (whole & (step[limit.members[inside]] > 0)).all():
        return figure
    common = int(np.gcd.reduce(cents.round().astype(np.int64))) / 100
    return float(sign * common * np.floor((sign * figure + LAST_DIGIT * abs(figure)) / common))


def _terms(line: Line, limit: Limit, figure: float) -> tuple[dict[int, Array], float]:
    """The members' coefficients by quantity, and the value of their sum at this figure."""
    members = limit.members
    cost, ones = line.cost[members], np.ones(len(members))
    if limit.measure == "intake_margin_pct":
        # A margin of m holds where the stock's cost is 1 - m of its worth at the net price.
        worth = (1 - figure) * np.broadcast_to(line.ticket_factor, len(line))[members]
        on_hand = line.on_hand[members]
        return {CARRIED: -cost * on_hand, PRICE: worth * on_hand, ORDER: -cost, RETAIL: worth}, 0.0
    by_measure = {
        "spend": {ORDER: cost},
        "units": {ORDER: ones},
        "options": {CARRIED: ones},
        "retail": {RETAIL: ones},
        "revenue": {REVENUE: ones},
        "column": {ORDER: ones if limit.per_unit is None else limit.per_unit},
    }
    return by_measure[limit.measure], figure


def _typical_spend(line: Line, members: Index, measure: str) -> float:
    """The size of a row whose figure is 0, as that of an intake margin is."""
    if measure != "intake_margin_pct":
        return 1.0
    units = line.customers * line.units_per_choice[members] / (2 * len(line))
    return float(line.cost[members] @ (units + 1)) or 1.0


@cache
def no_rows(width: int) -> csr_array:
    """SciPy takes as long to make an empty matrix as a plain line takes to appraise."""
    return csr_array((0, width))


def _stacked(rows: list[tuple[Index, Array]], width: int) -> csr_array:
    if not rows:
        return no_rows(width)
    starts = np.cumsum([0] + [len(columns) for columns, _ in rows])
    columns = np.concatenate([columns for columns, _ in rows])
    values = np.concatenate([values for _, values in rows])
    matrix = csr_array((values, columns, starts), shape=(len(rows), width))
    matrix.eliminate_zeros()
    return matrix


def spans(starts: Index, sizes: Index) -> Index:
    """The ranges start, start + 1, ... of these sizes, end to end."""
    return np.arange(sizes.sum()) + (starts - sizes.cumsum() + sizes).repeat(sizes)
