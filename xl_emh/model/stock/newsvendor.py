"""One order, sold at one price; what is left fetches salvage.

    revenue = (price - salvage) E min(demand, stock) + salvage × stock

Under `normal` and `approx` demand, profit is the paper's: see `Newsvendor.buy`.
"""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from xl_emh.model.arrays import Array, DemandForm
from xl_emh.model.stock import whole_demand
from xl_emh.model.stock.terms import Buy, Charges, StockModel, Takings, Terms

# The paper's calibration of phi(Phi^-1(1 - x)) ~ a x (1 - x): equation (11).
A = 1.66


class Newsvendor(StockModel):
    def odds(self, terms: Terms, mean: Array, price: Array, stock: Array) -> tuple[Array, ...]:
        """For whole units: P(demand > stock), P(demand = stock) and E min(demand, stock)."""
        return whole_demand.odds(mean, terms.error, stock)

    def quantile(self, terms: Terms, mean: Array, price: Array, chance: Array) -> tuple[Array, ...]:
        """The least whole stock that demand exceeds with at most this chance, then its `odds`."""
        stock, tail, mass = whole_demand.quantile(mean, terms.error, chance)
        return stock, tail, mass, whole_demand.sales(mean, terms.error, stock, tail, mass)

    def sales(
        self, terms: Terms, mean: Array, price: Array, stock: Array, repeat: Array
    ) -> Takings:
        sold = np.where(stock > 0, expected_sales(terms.form, mean, terms.error, stock), 0.0)
        return Takings((price - terms.salvage) * sold + terms.salvage * stock, sold)

    def best_stock(self, terms: Terms, mean: Array, price: Array, cost: Array) -> Array:
        return self._ideal(terms, mean, price, cost)[0]

    def curvature(self, terms: Terms, mean: Array, price: Array) -> Array:
        return np.maximum(price - terms.salvage, 0) * whole_demand.most_curvature(mean, terms.error)

    def realised(
        self, terms: Terms, price: Array, sold: Array, left: Array, appeal: Array, rng: Any
    ) -> Takings:
        return Takings(price * sold + terms.salvage * left, sold)

    def buy(self, terms: Terms, mean: Array, price: Array, order: Array, repeat: Array) -> Buy:
        """`approx` takes equation (12). `normal` takes (6) where (5) orders nothing or less."""
        bought = super().buy(terms, mean, price, order, repeat)
        empty = order + terms.on_hand == 0
        if terms.form == "discrete" or (terms.form == "normal" and not empty.any()):
            return bought
        ideal, by_formula = _by_formula(terms, mean, price)
        # The normal curve charges for demand below zero even at no stock; profit must not jump.
        below_zero = (price - terms.salvage) * expected_sales(
            "normal", mean, terms.error, 0 * order
        )
        profit = np.where(empty, np.where(ideal <= 0, by_formula, below_zero), bought.profit)
        return bought._replace(profit=by_formula if terms.form == "approx" else profit)

    def best_buy(self, terms: Terms, mean: Array, price: Array, charges: Charges) -> Buy:
        if terms.form == "approx":
            ideal, profit = _by_formula(terms, mean, price)
            order = np.maximum(ideal, 0)
            short = price < terms.cost * (1 - 1e-12)
            revenue = profit + terms.cost * order
            return Buy(order, 0 * order, revenue, np.where(short, -np.inf, profit))
        if terms.locked:
            return self.buy(terms, mean, price, terms.low.copy(), 0 * mean)
        stock, sold = self._ideal(terms, mean, price, charges.costs(terms)[0])
        wish = stock - terms.on_hand
        allowed = (wish >= np.maximum(terms.least, terms.low)) & (wish <= terms.high)
        allowed &= (terms.step == (terms.form == "discrete")) & (wish < np.inf)
        order = np.where(allowed, wish, 0.0)
        revenue = (price - terms.salvage) * sold + terms.salvage * (order + terms.on_hand)
        best = Buy(order, 0 * order, revenue, revenue - terms.cost * order)
        if not allowed.all():
            at = np.flatnonzero(~allowed)
            near = self._best_near(terms.take(at), mean[at], price[at], charges.take(at), wish[at])
            best.put(at, near)
        return best

    def _ideal(self, terms: Terms, mean: Array, price: Array, cost: Array) -> tuple[Array, Array]:
        """The best stock and, where it is finite, its sales."""
        span = price - terms.salvage
        overage = cost - terms.salvage
        regular = (overage > 0) & (overage < span)
        chance = np.where(regular, overage, 1.0) / np.where(regular, span, 2.0)
        if terms.form == "discrete":
            stock, _, _, sold = self.quantile(terms, mean, price, chance)
        else:
            z = -ndtri(chance)
            sigma = spread(mean, terms.error)
            stock = mean + z * sigma
            sold = mean + sigma * (z * chance - bell(z))
        return np.where(regular, stock, np.where(overage > 0, -np.inf, np.inf)), sold


NEWSVENDOR = Newsvendor()


def spread(mean: Array, error: Array) -> Array:
    """The standard deviation of demand: Poisson noise and forecast error together."""
    return np.sqrt(mean + (error * mean) ** 2)


def bell(z: Array) -> Array:
    return np.exp(-0.5 * z * z) / np.sqrt(2 * np.pi)


def best_stock(form: DemandForm, *figures: Array) -> Array:
    """For a mean, error, price, cost and salvage: a whole number from 1, or else equation (5).

    Equation (5) can be negative, and is 0 here where the price does not cover the cost. The
    answer is infinite where leftovers cost nothing.

    >>> float(best_stock("discrete", *np.array([30.20303, 0, 21.9, 15, 0])))
    27.0
    """
    terms, mean, price, shape = _unruled(form, figures)
    stock = np.where(price > terms.cost, NEWSVENDOR.best_stock(terms, mean, price, terms.cost), 0)
    return (np.maximum(stock, 1) if form == "discrete" else stock).reshape(shape)


def best_profit(form: DemandForm, *figures: Array) -> Array:
    """Expected profit at `best_stock`: exact, or equation (6), or equation (12)."""
    terms, mean, price, shape = _unruled(form, figures)
    if form == "discrete":
        return NEWSVENDOR.best_buy(terms, mean, price, Charges()).profit.reshape(shape)
    return _by_formula(terms, mean, price)[1].reshape(shape)


def _unruled(form: DemandForm, figures: tuple[Array, ...]) -> tuple[Terms, Array, Array, Any]:
    mean, error, price, cost, salvage = (a.ravel() for a in np.broadcast_arrays(*figures))
    unit = np.full(len(mean), float(form == "discrete"))
    terms = Terms(form, error, cost, salvage, 0 * unit, unit, unit, unit, unit + np.inf, NEWSVENDOR)
    return terms, mean, price, np.broadcast(*figures).shape


def expected_sales(form: DemandForm, mean: Array, error: Array, stock: Array) -> Array:
    """E min(demand, stock). Part of a whole unit sells as the whole of it would."""
    if form == "discrete":
        whole = np.floor(stock)
        tail, _, sold = whole_demand.odds(mean, error, whole)
        return sold + (stock - whole) * tail
    sigma = spread(mean, error) + 1e-100
    z = (stock - mean) / sigma
    return mean * ndtr(z) + stock * ndtr(-z) - sigma * bell(z)


def _by_formula(terms: Terms, mean: Array, price: Array) -> tuple[Array, Array]:
    """Equation (5) with equation (6) or (12); both 0 where the price does not cover the cost."""
    pays = price > terms.cost
    regular = pays & (terms.cost > terms.salvage)
    span = np.where(regular, price - terms.salvage, 2.0)
    chance = np.where(regular, terms.cost - terms.salvage, 1.0) / span
    z = -ndtri(chance)
    sigma = spread(mean, terms.error)
    density = A * chance * (1 - chance) if terms.form == "approx" else bell(z)
    profit = (price - terms.cost) * mean - span * density * sigma
    return np.where(pays, mean + z * sigma, 0.0), np.where(pays, profit, 0.0)
