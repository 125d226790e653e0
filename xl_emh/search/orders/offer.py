"""Products whose demand and price are settled, and the buys that are open to them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from xl_emh.model.line import Array, Flags, Index
from xl_emh.model.stock.terms import Buy, Charges
from xl_emh.rules.orders import Stocking, best_buy, value_buy
from xl_emh.search.rows import QUANTITIES
from xl_emh.search.space import MARKETS, Space

# The stock models need revenue to count for something.
_MOST_REVENUE_CHARGE = 0.999


class Menu(NamedTuple):
    """Buys to choose from. `item` is a place in the offer, and `profit` is after the line cost."""

    item: Index
    order: Array
    repeat: Array
    revenue: Array
    profit: Array

    def take(self, index: Index | Flags) -> "Menu":
        return Menu._make(figure[index] for figure in self)

    def mixed(self, weight: Array) -> Array:
        """Each item's order, repeat and part that orders anything, with its buys so weighted."""
        figures = self.order, self.repeat, self.order > 0
        return np.array([np.bincount(self.item, weight * figure) for figure in figures])

    def joined(self, *others: "Menu") -> "Menu":
        """Each distinct buy of these menus once, by item and then by order."""
        menu = Menu._make(map(np.concatenate, zip(self, *others, strict=True)))
        menu = menu.take(np.lexsort((menu.repeat, menu.order, menu.item)))
        new = np.diff([menu.item, menu.order, menu.repeat], prepend=-1).any(axis=0)
        return menu.take(new & np.isfinite(menu.profit))


@dataclass(frozen=True, eq=False)
class Offer:
    """Arrays run by item. An item is one product of the space, at one demand and ticket price."""

    space: Space
    product: Index
    terms: Stocking
    mean: Array
    price: Array

    @classmethod
    def of(cls, space: Space, carry: Flags, levers: Array, terms: Stocking | None = None) -> Self:
        product, price = np.flatnonzero(carry), space.pricing.prices(levers)
        mean = space.reach * space.market(carry, price)[0]
        terms = space.held_to_sales((terms or space.stocking).take(product), product, mean[product])
        return cls(space, product, terms, mean[product], price[product])

    @classmethod
    def at(cls, space: Space, product: Index, share: Array, price: Array) -> Self:
        mean = space.reach[product] * share
        terms = space.held_to_sales(space.stocking.take(product), product, mean)
        return cls(space, product, terms, mean, price)

    def __len__(self) -> int:
        return len(self.product)

    def take(self, index: Index | Flags) -> Self:
        figures = self.terms.take(index), self.mean[index], self.price[index]
        return type(self)(self.space, self.product[index], *figures)

    def within(self, low: Array, high: Array) -> Self:
        return replace(self, terms=self.terms.within(low, high))

    @cached_property
    def net(self) -> Array:
        """What a sale brings in."""
        return self.space.factor[self.product] * self.price

    @cached_property
    def first(self) -> Array:
        """The least order that buys anything."""
        return np.maximum(self.terms.low, self.terms.least)

    @cached_property
    def top(self) -> Array:
        """A finite stand-in for `high`, since a minimum's multiplier can pay for any leftover."""
        terms = self.terms
        plenty = self.first + MARKETS * terms.model.depth * (self.mean + 1)
        return terms.around(plenty + self.space.limits.most_needed[self.product])[1]

    def menu(self, item: Index, buy: Buy) -> Menu:
        return Menu(item, *buy[:3], buy.profit - self.space.line_cost[self.product[item]])

    def buying(self, item: Index, order: Array, repeat: Array | float = 0.0) -> Menu:
        net = self.net[item]
        return self.menu(
            item, value_buy(self.terms.take(item), self.mean[item], net, order, repeat)
        )

    def placing(self, order: Array, repeat: Array) -> Menu:
        """Each item's buy, from arrays by product of the space."""
        return self.buying(np.arange(len(self)), order[self.product], repeat[self.product])

    def best(self, charges: Charges, item: Index, low: Array, high: Array) -> Menu:
        """The best buy after the charges of each of these items, from `low` to `high`."""
        terms, net = self.terms.take(item).within(low, high), self.net[item]
        return self.menu(item, best_buy(terms, self.mean[item], net, charges.take(item)))

    def charges(self, multipliers: Array) -> tuple[Charges, Array]:
        """What the multipliers charge each item for its buy, and for being carried at all."""
        rates = self.space.limits.rates(multipliers)[:, self.product]
        carried, price, order, retail, revenue, repeat = rates
        weight = 1 - np.minimum(revenue, _MOST_REVENUE_CHARGE)
        return Charges(order + retail * self.price, repeat, weight), carried + price * self.price

    def favourites(self, multipliers: Array) -> tuple[Menu, Array]:
        """Each item's best buy under the multipliers, and what it earns after all their charges."""
        (charges, fixed), terms = self.charges(multipliers), self.terms
        terms = terms.within(terms.low, self.top) if self.space.limits.reward_orders else terms
        buy = best_buy(terms, self.mean, self.net, charges)
        menu = self.menu(np.arange(len(self)), buy)
        return menu, buy.value(charges) - fixed - self.space.line_cost[self.product]

    def quantities(self, menu: Menu) -> Array:
        """By (quantity, buy), in the order of `search.rows`."""
        price, order = self.price[menu.item], menu.order
        return np.array([1 + 0 * order, price, order, price * order, menu.revenue, menu.repeat])

    def use(self, menu: Menu) -> csr_array:
        """What each buy adds to each row, by (buy, row)."""
        size, count = len(self.space), len(menu.item)
        places = self.product[menu.item][:, None] + size * np.arange(QUANTITIES)
        entries = self.quantities(menu).T.ravel(), places.ravel(), QUANTITIES * np.arange(count + 1)
        return csr_array(entries, shape=(count, QUANTITIES * size)) @ self.space.limits.by_quantity

    def spread(self, menu: Menu) -> Array:
        """One buy for each item, as quantities by (quantity, product of the space)."""
        quantities = np.zeros((QUANTITIES, len(self.space)))
        quantities[:, self.product[menu.item]] = self.quantities(menu)
        return quantities


def priceable(space: Space, multipliers: Array) -> Array:
    """The multipliers, with those of maximums on revenue held to what a stock model accepts."""
    limits = space.limits
    if not limits.caps_revenue.any():
        return multipliers
    most = (limits.members.T @ (multipliers * limits.caps_revenue)).max()
    return multipliers / np.where(limits.caps_revenue, max(most / _MOST_REVENUE_CHARGE, 1), 1)
