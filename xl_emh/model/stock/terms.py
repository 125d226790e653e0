"""What a stock model is asked, and what it answers. Everything is elementwise over flat arrays.

`mean` is expected demand after returns, and `price` what a sale really brings in.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from xl_emh.model.arrays import Array, DemandForm, Flags, Index

_WHOLE = 1e-9


@dataclass(frozen=True, eq=False)
class Terms:
    """The terms on which products are bought and sold. A plain number holds for all of them.

    An order lies from `low` to `high`. Unless it is 0, it is at least `least`, and a multiple of
    `step` where that is not 0. `low > high` marks a product that has no allowed order.
    """

    form: DemandForm
    error: Array
    cost: Array
    salvage: Array
    on_hand: Array
    least: Array
    step: Array
    low: Array
    high: Array
    model: "StockModel"
    kept: Array | float = 1.0  # the share of sales that do not come back
    repeat_premium: Array | float = 0.0
    repeat_kind: Index | int = -1

    @property
    def kinds(self) -> Index:
        return self.repeat_kind + np.zeros(len(self.cost), np.intp)

    @property
    def repeats(self) -> Flags:
        return self.kinds >= 0

    @property
    def repeat_cost(self) -> Array:
        return self.cost + self.repeat_premium

    @property
    def least_cost(self) -> Array:
        return self.cost + np.minimum(self.repeat_premium, 0)

    @property
    def locked(self) -> bool:
        """Whether each product has just one allowed order."""
        return bool((self.low == self.high).all())

    def spend(self, order: Array, repeat: Array | float) -> Array:
        return self.cost * order + self.repeat_cost * repeat

    def take(self, index: Index | Flags) -> Self:
        return type(self)(*_taken(self, index))

    def within(self, low: Array, high: Array) -> Self:
        return replace(self, low=low, high=high)

    def around(self, order: Array) -> tuple[Array, Array]:
        """The allowed orders next below and next above `order`, or the nearest end."""
        first = np.maximum(self.least, self.low)
        below = np.where(order < first, self.low, rounded_down(order, self.step))
        above = np.maximum(-rounded_down(-order, self.step), first)
        return np.minimum(below, self.high), np.minimum(above, self.high)


@dataclass(frozen=True, eq=False)
class Charges:
    """The multipliers of limits, as a product feels them."""

    unit: Array | float = 0.0  # money for each unit of the first order, of either sign
    repeat: Array | float = 0.0  # likewise for each expected unit of the repeat
    revenue: Array | float = 1.0  # what a unit of revenue counts for; above 0

    @classmethod
    def on_spend(cls, terms: Terms, charge: Array | float) -> "Charges":
        return cls(charge * terms.cost, charge * terms.repeat_cost)

    def take(self, index: Index | Flags) -> "Charges":
        return Charges(*_taken(self, index))

    def costs(self, terms: Terms) -> tuple[Array, Array]:
        """The unit costs of the order and the repeat that lead to the same choice uncharged."""
        first = terms.cost + self.unit
        repeat = terms.repeat_cost + self.repeat
        return first / self.revenue, repeat / self.revenue


class Buy(NamedTuple):
    """A first order and an expected repeat, and what they bring before charges and line cost."""

    order: Array
    repeat: Array
    revenue: Array
    profit: Array

    def value(self, charges: Charges) -> Array:
        charged = charges.unit * self.order + charges.repeat * self.repeat
        return self.profit + (charges.revenue - 1) * self.revenue - charged

    def put(self, at: Index, others: Iterable[Array]) -> None:
        """Overwrites these rows."""
        for figure, other in zip(self, others, strict=True):
            figure[at] = other


class Takings(NamedTuple):
    """`sold` is at the full price. `revenue` includes the sale and salvage."""

    revenue: Array
    sold: Array
    marked_down: Array | float = 0.0
    markdown_cost: Array | float = 0.0
    repeat: Array | float = 0.0


class StockModel(ABC):
    """How one product's stock turns into money.

    The search relies on revenue being convex in the price, rising with demand at a price above
    salvage, and concave in the stock unless the model has a `best_buy` of its own.
    """

    @property
    def depth(self) -> float:
        """The most units that can be sold for each unit of demand."""
        return 1.0

    @abstractmethod
    def sales(
        self, terms: Terms, mean: Array, price: Array, stock: Array, repeat: Array
    ) -> Takings:
        """What this opening stock and this expected repeat are expected to bring."""

    @abstractmethod
    def best_stock(self, terms: Terms, mean: Array, price: Array, cost: Array) -> Array:
        """The stock that earns most at this unit cost, whatever the rules; may be ±infinite."""

    @abstractmethod
    def curvature(self, terms: Terms, mean: Array, price: Array) -> Array:
        """A bound on -d²(revenue) / d(mean)² in whole units: at any stock, from this mean up."""

    @abstractmethod
    def realised(
        self, terms: Terms, price: Array, sold: Array, left: Array, appeal: Array, rng: Any
    ) -> Takings:
        """What simulated seasons bring once full-price trading has `sold` some and `left` some.

        The last three arrays have a row for each season. `appeal` is its true mean demand.
        """

    def buy(self, terms: Terms, mean: Array, price: Array, order: Array, repeat: Array) -> Buy:
        sales = self.sales(terms, mean, price, order + terms.on_hand, repeat)
        repeat = sales.repeat + np.zeros(len(order))
        return Buy(order, repeat, sales.revenue, sales.revenue - terms.spend(order, repeat))

    def best_buy(self, terms: Terms, mean: Array, price: Array, charges: Charges) -> Buy:
        wish = self.best_stock(terms, mean, price, charges.costs(terms)[0]) - terms.on_hand
        return self._best_near(terms, mean, price, charges, wish)

    def _best_near(
        self, terms: Terms, mean: Array, price: Array, charges: Charges, wish: Array
    ) -> Buy:
        """Profit is concave in the order, so the best is next to the wish; or convex, at an end."""
        convex = price < terms.salvage
        order, other = terms.around(wish)
        order = np.where(convex, terms.low, order)
        best = self.buy(terms, mean, price, order, 0 * order)
        at = np.flatnonzero((other > order) & ((wish > order) | convex))
        if at.size:
            rival = self.buy(terms.take(at), mean[at], price[at], other[at], best.repeat[at])
            wins = rival.value(charges.take(at)) > best.value(charges)[at]
            best.put(at[wins], (figure[wins] for figure in rival))
        return best


def rounded_down(order: Array, step: Array) -> Array:
    unit = np.where(step > 0, step, 1.0)
    return np.where(step > 0, np.floor(order / unit + _WHOLE) * unit, order)


def _taken(value: Any, index: Index | Flags) -> list[Any]:
    fields = vars(value).values()
    return [each[index] if type(each) is np.ndarray and each.ndim else each for each in fields]
