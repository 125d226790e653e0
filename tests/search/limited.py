"""Brute force under limits: every range, at listed or climbed prices, with every mix of orders."""

from itertools import product

import numpy as np

from tests.search.referee import demand, earnings, fractile_stock, limit_holds, limit_terms

MOST_MIXES = 3000
CELLS_AT_ONCE = 2_000_000


def listed_orders(book, j, count):
    """Up to `count` allowed orders of product j, and whether that is all of them."""
    line, least, most, step = book.line, book.least[j], book.most[j], book.step[j]
    orders = [0.0] * int(book.may_skip[j])
    if least > most:
        return np.array(orders), True
    if least == most or (step and (most - least) / step < count - len(orders)):
        return np.r_[orders, np.arange(least, most + 1e-6, step or 1)], True
    alone = demand(line, np.eye(book.size, dtype=bool)[[j]], book.rules.price[None])[0, j]
    deep = fractile_stock(line.demand, np.array(alone), line.forecast_error[j], np.array(0.9))
    spread = np.linspace(least, np.clip(deep, least + step, most), count - len(orders))
    return np.unique(np.r_[orders, np.round(spread / step) * step if step else spread]), False


class Mixes:
    """Every mix of the orders that are listed for each product."""

    def __init__(self, book):
        count = int(MOST_MIXES ** (1 / book.size))
        self.book = book
        listed = [listed_orders(book, j, min(count, 40)) for j in range(book.size)]
        self.orders = [orders for orders, _ in listed]
        self.complete = all(complete for _, complete in listed)

    def best(self, carry, price):
        """For one range at each row of prices: the best profit within limits, and its orders."""
        book, line, carried = self.book, self.book.line, np.flatnonzero(carry)
        picks = np.array(list(product(*(range(len(self.orders[j])) for j in carried))), int)
        if len(price) > 1 and len(price) * len(picks) > CELLS_AT_ONCE:
            halves = [self.best(carry, half) for half in np.array_split(price, 2)]
            return tuple(np.concatenate(parts) for parts in zip(*halves, strict=True))
        mean = demand(line, np.tile(carry, (len(price), 1)), price)
        order = np.zeros((len(picks), book.size))
        profit = np.zeros((len(price), len(picks)))
        sums = [np.zeros((2, *profit.shape)) for _ in book.all_limits]
        for j, pick in zip(carried, picks.T, strict=True):
            order[:, j] = self.orders[j][pick]
            figures = np.broadcast_arrays(j, mean[:, [j]], price[:, [j]], self.orders[j])
            padded = self.orders[j] > book.saleable(j, mean[:, [j]])
            profit += np.where(padded, -np.inf, earnings(line, *figures))[:, pick]
            for limit, total in zip(book.all_limits, sums, strict=True):
                if j in limit.members:
                    total += limit_terms(line, limit, *figures)[..., pick]
        for limit, total in zip(book.all_limits, sums, strict=True):
            bought = (order[:, limit.members] > 0).any(axis=1)
            profit[~limit_holds(limit, *total, bought, 1e-14)] = -np.inf
        return profit.max(axis=1), order[profit.argmax(axis=1)]
