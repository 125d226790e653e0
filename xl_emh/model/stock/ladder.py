"""What full price leaves goes into a sale, in steps; what the sale leaves fetches salvage.

Step k sells at p_k, and brings total demand up to m_k times that at full price. With p_(K+1) the
salvage s,

    revenue = Σ (p_k - p_(k+1)) E min(D(m_k × mean), stock) + s × stock.

The drops in price add up to p - s. So this is the newsvendor of a demand that has the mean
m_k × mean with the chance (p_k - p_(k+1)) / (p - s).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import brentq

from xl_emh.model.arrays import Array
from xl_emh.model.stock import whole_demand
from xl_emh.model.stock.newsvendor import Newsvendor, expected_sales, spread
from xl_emh.model.stock.terms import Buy, Charges, Takings, Terms

MOST_TAKE_UP = 5.0
_ROUGH_STEPS = 2
_APART = 0.7  # the spread of demand over the distance between steps


@dataclass(frozen=True)
class Ladder(Newsvendor):
    """`take_up` is what each step can sell, as a share of full-price demand. Whole units only.

    Arrays that run by step have full price first, and then a row for each discount.
    """

    discounts: tuple[float, ...] = ()
    take_up: tuple[float, ...] = ()

    @cached_property
    def levels(self) -> Array:
        return np.cumsum([1.0, *self.take_up])

    @property
    def depth(self) -> float:
        return float(self.levels[-1])

    def drops(self, price: Array, salvage: Array) -> Array:
        """p_k - p_(k+1). A step priced below salvage is skipped, and so has a drop of 0.

        >>> Ladder((0.3, 0.5), (0.2, 0.1)).drops(np.array([50.0]), np.array([30.0])).ravel()
        array([15.,  5.,  0.])
        """
        steps = [np.maximum(price * (1 - discount), salvage) for discount in self.discounts]
        prices = np.array([price, *steps, salvage])
        return prices[:-1] - prices[1:]

    def takings(self, price: Array, salvage: Array, stock: Array, through: Array) -> Takings:
        """The figures of a stock that could sell `through[k]` units by the end of step k."""
        marked_down, markdown_cost = np.zeros((2, *through.shape[1:]))
        for discount, units in zip(self.discounts, np.diff(through, axis=0), strict=True):
            units = np.where(price * (1 - discount) > salvage, units, 0.0)
            marked_down += units
            markdown_cost += price * discount * units
        sold = through[0] + marked_down
        revenue = price * sold - markdown_cost + salvage * (stock - sold)
        return Takings(revenue, through[0], marked_down, markdown_cost)

    def sales(
        self, terms: Terms, mean: Array, price: Array, stock: Array, repeat: Array
    ) -> Takings:
        through = expected_sales("discrete", *self._by_step(mean, terms.error, stock))
        return self.takings(price, terms.salvage, stock, through.reshape(len(self.levels), -1))

    def odds(self, terms: Terms, mean: Array, price: Array, stock: Array) -> tuple[Array, ...]:
        return self._mixed_odds(self._chances(terms, price), mean, terms.error, stock)

    def quantile(self, terms: Terms, mean: Array, price: Array, chance: Array) -> tuple[Array, ...]:
        mix = self._chances(terms, price)
        error = terms.error
        return whole_demand.find_quantile(
            lambda at, stock: self._mixed_odds(mix[:, at], mean[at], error[at], stock),
            self._rough_quantile(mix, mean, error, chance),
            chance,
        )

    def best_buy(self, terms: Terms, mean: Array, price: Array, charges: Charges) -> Buy:
        """In packs the exact quantile is seldom needed. The orders on each side of a rough one
        hold the best, if profit rises into the lower and falls from the higher."""
        if terms.locked or not (terms.step > 1).any():
            return super().best_buy(terms, mean, price, charges)
        span = price - terms.salvage
        overage = charges.costs(terms)[0] - terms.salvage
        mix = self._chances(terms, price)
        chance = overage / np.maximum(span, 1e-100)
        rough = self._rough_quantile(mix, mean, terms.error, chance.clip(1e-9, 1 - 1e-9))
        orders = np.array(terms.around(rough - terms.on_hand + 0.5))
        twice = np.arange(orders.size) % len(mean)
        stocks = orders + terms.on_hand
        odds = self._mixed_odds(mix[:, twice], mean[twice], terms.error[twice], stocks.ravel())
        tail, mass, sold = (each.reshape(2, -1) for each in odds)
        higher = span * (sold[1] - sold[0]) > overage * (orders[1] - orders[0])
        order, sold = np.where(higher, [orders[1], sold[1]], [orders[0], sold[0]])
        revenue = span * sold + terms.salvage * (order + terms.on_hand)
        best = Buy(order, 0 * order, revenue, revenue - terms.cost * order)
        rises = (tail[0] + mass[0] >= chance) | (orders[0] == terms.low)
        falls = (tail[1] <= chance) | (orders[1] == terms.high)
        if (at := np.flatnonzero(~(rises & falls & (span > 0)))).size:
            best.put(at, super().best_buy(terms.take(at), mean[at], price[at], charges.take(at)))
        return best

    def curvature(self, terms: Terms, mean: Array, price: Array) -> Array:
        levels = self.levels[:, None]
        drops = self.drops(price, terms.salvage).clip(0)
        each = levels**2 * whole_demand.most_curvature(levels * mean, terms.error)
        return (drops * each).sum(axis=0)

    def realised(
        self, terms: Terms, price: Array, sold: Array, left: Array, appeal: Array, rng: Any
    ) -> Takings:
        wanted = np.cumsum([whole_demand.draw(rng, up * appeal) for up in (0, *self.take_up)], 0)
        return self.takings(price, terms.salvage, sold + left, sold + np.minimum(wanted, left))

    def mean_level(self, terms: Terms, price: Array) -> Array:
        """The mean of the mixed demand, for each unit of demand at full price."""
        return self.levels @ self._chances(terms, price)

    def split(self, terms: Terms, mean: Array, price: Array, chance: Array) -> tuple[Array, Array]:
        """About the best stock, and a chance of selling out for each step that mixes to exactly
        `chance`. Revenue less overage is then a sum of newsvendors, one for each step."""
        mix = self._chances(terms, price)
        stock = self._rough_quantile(mix, mean, terms.error, chance)
        tail = whole_demand.rough_tail_and_density(np.outer(self.levels, mean), terms.error, stock)[
            0
        ]
        mixed = (mix * tail).sum(axis=0).clip(1e-100, 1 - 1e-15)
        lowered = tail * chance / mixed
        raised = 1 - (1 - tail) * (1 - chance) / (1 - mixed)
        return stock, np.where(mixed > chance, lowered, raised).clip(0, 1)

    def _chances(self, terms: Terms, price: Array) -> Array:
        drops = self.drops(price, terms.salvage)
        drops[0] = np.where(price > terms.salvage, drops[0], 1.0)
        return drops / drops.sum(axis=0)

    def _by_step(self, mean: Array, *others: Array) -> tuple[Array, ...]:
        steps = len(self.levels)
        return np.outer(self.levels, mean).ravel(), *(np.concatenate([a] * steps) for a in others)

    def _mixed_odds(self, mix: Array, mean: Array, error: Array, stock: Array) -> tuple[Array, ...]:
        odds = np.array(whole_demand.odds(*self._by_step(mean, error, stock)))
        tail, mass, sold = (odds.reshape(3, *mix.shape) * mix).sum(axis=1)
        # Rounded above 1, a chance would make stock at cost pay without end.
        return np.minimum(tail, 1), mass, sold

    def _rough_quantile(self, mix: Array, mean: Array, error: Array, chance: Array) -> Array:
        """From the mix's two moments, then by Newton's method on each step's three."""
        level = self.levels @ mix
        wider = np.sqrt(np.maximum(self.levels**2 @ mix * (1 + error**2) / level**2 - 1, 0))
        stock = whole_demand.rough_quantile(level * mean, wider, chance)
        means = self.levels[:, None] * mean
        reach = spread(mean, error)
        # Where demand is well known the steps lie apart, and the quantile is within one of them.
        if (at := np.flatnonzero(reach < _APART * (self.depth - 1) / len(mix) * mean)).size:
            later = 1 - mix[:, at].cumsum(axis=0)
            column = np.arange(len(at))
            step = (later[:-1] >= chance[at]).sum(axis=0)
            within = (chance[at] - later[step, column]) / (mix[step, at] + 1e-100)
            within = within.clip(1e-3, 1 - 1e-3)
            stock[at] = whole_demand.rough_quantile(means[step, at], error[at], within)
        for _ in range(_ROUGH_STEPS):
            tail, density = whole_demand.rough_tail_and_density(means, error, stock)
            step = ((mix * tail).sum(axis=0) - chance) / ((mix * density).sum(axis=0) + 1e-100)
            stock = stock + np.minimum(np.maximum(step, -reach), reach)
        return np.maximum(np.rint(stock), 0.0)


def take_up_that_clears(
    clears: tuple[float, ...], mean: Array, error: Array, stock: Array
) -> tuple[float, ...]:
    """The take-ups at which each step sells its share of what full price leaves of all the stock.

    A step that cannot clear its share takes MOST_TAKE_UP.

    >>> np.round(take_up_that_clears((0.45, 0.3), *np.array([[1000], [0.35], [1200]])), 6)
    array([0.248206, 0.317664])
    """

    def left(level: float, wanted: float = 0.0) -> float:
        return (
            float(np.sum(stock - expected_sales("discrete", level * mean, error, stock))) - wanted
        )

    levels = [1.0]
    leftover = left(1.0)
    for wanted in leftover * (1 - np.cumsum(clears)):
        level = levels[-1]
        most = levels[-1] + MOST_TAKE_UP
        if leftover > 1e-9 * stock.sum() and left(level, wanted) > 0:
            level = most if left(most, wanted) > 0 else brentq(left, level, most, (wanted,), 1e-11)
        levels.append(level)
    # Rounded, so that the order of the products cannot reach the last digits.
    return tuple(np.diff(levels).round(9).tolist())
