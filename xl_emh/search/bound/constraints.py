"""The limits as the proof prices them, and the space with those constraints."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from xl_emh.model.line import Array, Flags, Index
from xl_emh.model.stock.terms import Buy, Charges
from xl_emh.search import tuning
from xl_emh.search.bound.crude import crude_bound
from xl_emh.search.bound.envelope import ProfitLine
from xl_emh.search.bound.twins import first_twins, with_counts
from xl_emh.search.rows import (
    CARRIED,
    ORDER,
    PRICE,
    QUANTITIES,
    REPEAT,
    RETAIL,
    REVENUE,
    LimitRows,
    no_rows,
)
from xl_emh.search.space import Space

# One more quantity: 1 if the order is above 0.
BOUGHT = QUANTITIES
KINDS = QUANTITIES + 1
# Of a row's size: more than any rounding that a plan is forgiven.
_SLACK = 1e-12
# The stock models need revenue to count for something, and a repeat to cost more than it fetches.
_LEAST_KEPT = 0.01
# Plans that lose this many times all that is at stake are bounded, and not searched.
_WORST_LOSS = 10.0


@dataclass(frozen=True, eq=False)
class Constraints:
    """Every plan has `mix @ sums @ quantities <= allowed`, so multipliers from 0 up give a bound.

    A plain limit is one constraint. "Nothing, or at least M" is one for each member: the sum is at
    least M if that member is bought. They share one row of `sums`, which keeps the matrices sparse.
    """

    sums: csr_array  # (sum, quantity × product)
    mix: csr_array  # (constraint, sum)
    allowed: Array
    row: Index  # the constraint's row of `Domain.priced`
    member: Index  # the product that switches it on, or -1

    def __len__(self) -> int:
        return len(self.allowed)

    @cached_property
    def size(self) -> int:
        return self.sums.shape[1] // KINDS

    @cached_property
    def counted(self) -> Flags:
        """By quantity."""
        return np.bincount(self.sums.indices // self.size, minlength=KINDS) > 0

    @cached_property
    def metered(self) -> Index:
        """The quantities in use that depend on the order or the price, and so on the envelope."""
        return np.flatnonzero(self.counted & (np.arange(KINDS) != CARRIED))

    @cached_property
    def signs(self) -> Flags:
        """By (below 0 and above 0, quantity, product): whether any sum has such a term."""
        signs = np.zeros((2, KINDS * self.size), bool)
        signs[(self.sums.data > 0).astype(np.intp), self.sums.indices] = True
        return signs.reshape(2, KINDS, self.size)

    @cached_property
    def few(self) -> Array:
        """The terms by (constraint, quantity, product); none where there are many constraints."""
        small = self.size <= tuning.SMALL_LINE
        if not 0 < len(self) <= (tuning.FEW_ON_A_SMALL_LINE if small else tuning.FEW_CONSTRAINTS):
            return np.zeros((0, KINDS, self.size))
        return (self.mix.toarray() @ self.sums.toarray()).reshape(-1, KINDS, self.size)

    @property
    def many(self) -> bool:
        return len(self) > len(self.few)

    def rates(self, multipliers: Array) -> Array:
        """The charges, by (quantity, product, box), at multipliers by (constraint, box)."""
        sums, mix = self._transposed
        return (sums @ (mix @ multipliers)).reshape(KINDS, self.size, *multipliers.shape[1:])

    @cached_property
    def _transposed(self) -> tuple[csr_array, csr_array]:
        return self.sums.T.tocsr(), self.mix.T.tocsr()


def charges_of(rate: Mapping[int, Array], ticket: Array) -> tuple[Charges, Array | float]:
    """From rates by quantity: what the stock model feels, and the charge on the price itself."""
    unit = rate.get(ORDER, 0.0) + (rate[RETAIL] * ticket if RETAIL in rate else 0.0)
    charges = Charges(unit, rate.get(REPEAT, 0.0), 1 - rate.get(REVENUE, 0.0))
    return charges, rate[PRICE] * ticket if PRICE in rate else 0.0


def amount(quantity: int, buy: Buy | ProfitLine, ticket: Array) -> Array:
    """How much of a quantity a carried product has."""
    if quantity in (CARRIED, PRICE):
        return 0 * buy.order + (ticket if quantity == PRICE else 1)
    if quantity in (RETAIL, BOUGHT):
        return buy.order * ticket if quantity == RETAIL else (buy.order > 0).astype(float)
    return {ORDER: buy.order, REVENUE: buy.revenue, REPEAT: buy.repeat}[quantity]


@dataclass(frozen=True, eq=False)
class Domain(Space):
    """A space, with what the proof adds to it."""

    @classmethod
    def of(cls, space: Space) -> "Domain":
        return cls(**{field.name: getattr(space, field.name) for field in fields(space)})

    def log_weights(self, product: Index, price: Array) -> Array:
        return self.utility[product] - self.decay[product] * price

    @cached_property
    def priced(self) -> LimitRows:
        """The limits, and then some that follow from them."""
        return with_counts(self, self.has_twin) if self.has_twin.any() else self.limits

    @cached_property
    def constraints(self) -> Constraints:
        limits, size, use = self.priced, len(self), self.priced.use
        if not len(limits):
            none = np.zeros(0, np.intp)
            return Constraints(no_rows(KINDS * size), no_rows(0), limits.allowed, none, none)
        optional, plain = np.flatnonzero(limits.if_bought), np.flatnonzero(~limits.if_bought)
        which, member = limits.members[optional].nonzero()
        switched = optional[which]
        # After the limits' own sums comes one for each switch: whether its member is bought.
        bought = np.where(self.stocking.low[member] > 0, CARRIED, BOUGHT) * size + member
        links, row = np.arange(len(member)), np.r_[plain, switched]
        data, columns = np.r_[use.data, np.ones(len(links))], np.r_[use.indices, bought]
        shape = (len(limits) + len(links), KINDS * size)
        sums = csr_array((data, columns, np.r_[use.indptr, use.nnz + 1 + links]), shape)
        allowed = limits.allowed + _SLACK * limits.scale
        when_off = np.maximum(self.use_unbought(limits), allowed)[switched] if len(links) else 0
        places = np.r_[: len(row), len(plain) + links], np.r_[row, len(limits) + links]
        weights = np.r_[np.ones(len(row)), when_off - allowed[switched]]
        mix = csr_array((weights, places), (len(row), shape[0]))
        allowed = np.r_[allowed[plain], when_off + 0 * links]
        return Constraints(sums, mix, allowed, row, np.r_[np.full(len(plain), -1), member])

    @cached_property
    def twin(self) -> Index:
        return first_twins(self)

    @cached_property
    def has_twin(self) -> Flags:
        return np.bincount(self.twin)[self.twin] > 1

    def admissible(self, multipliers: Array) -> Array:
        """The nearest multipliers of the constraints that the stock models can take, in a ray."""
        constraints, terms, multipliers = self.constraints, self.stocking, multipliers.clip(0)
        if not (constraints.counted[REVENUE] or constraints.signs[0, REPEAT].any()):
            return multipliers
        rates = constraints.rates(multipliers)
        overage = np.where(terms.repeats, terms.repeat_cost - terms.salvage, np.inf)[:, None]
        taken = -(rates[REPEAT] + rates[REVENUE] * terms.salvage[:, None]) / overage
        most = np.maximum(rates[REVENUE], taken).max(axis=0)
        return multipliers / np.maximum(most / (1 - _LEAST_KEPT), 1)

    @cached_property
    def price_cap(self) -> Array:
        """A lever's price changes nothing beyond this, unless a limit counts the price itself."""
        return self.highest_price + (
            np.inf if self.constraints.counted[[PRICE, RETAIL]].any() else 0
        )

    @cached_property
    def subsidised(self) -> Flags:
        """The products whose best order a multiplier could make infinite."""
        below = self.constraints.signs[0, [ORDER, RETAIL, REVENUE]].any(axis=0)
        below |= self.constraints.signs[1, REVENUE] & (self.stocking.salvage < 0)
        return below & np.isinf(self.stocking.high)

    @cached_property
    def least_profit(self) -> float:
        """A profit so far below 0 that a plan which earns less is of no interest."""
        terms, needed = self.stocking, self.limits.most_needed
        outlay = (np.abs(terms.cost) + np.abs(terms.salvage)) @ (terms.low + terms.on_hand + needed)
        return -_WORST_LOSS * (abs(self.crude) + self.money + outlay + np.abs(self.line_cost).sum())

    @cached_property
    def crude(self) -> float:
        return crude_bound(self)

    @cached_property
    def order_cap(self) -> Array:
        """Each unit beyond the whole market's demand is left over, so more earns under that."""
        terms = self.stocking
        if not self.subsidised.any():
            return terms.high
        overage = np.maximum(terms.cost - terms.salvage, 1e-100)
        cap = terms.model.depth * self.reach + (self.crude - self.least_profit) / overage
        return np.where(self.subsidised, terms.around(cap)[1], terms.high)
