"""Terms with a sale or a repeat, for the tests of the stock models and their envelopes."""

from dataclasses import replace
from functools import cache

import numpy as np

from tests.search.stockings import random_terms
from xl_emh.model.stock.ladder import Ladder
from xl_emh.model.stock.repeat import Repeat
from xl_emh.model.stock.repeat_table import RepeatOption
from xl_emh.model.stock.terms import Charges, StockModel, Takings, Terms

LADDER = Ladder((0.3, 0.5, 0.7), (0.25, 0.3, 0.5))


class Crowded(StockModel):
    """A toy: a customer finds her size with the chance stock / (stock + mean)."""

    def sales(self, terms, mean, price, stock, repeat):
        sold = mean * stock / (mean + stock + 1e-300)
        return Takings(price * sold + terms.salvage * (stock - sold), sold)

    def best_stock(self, terms, mean, price, cost):
        span, overage = (price - terms.salvage).clip(0), cost - terms.salvage
        return np.where(overage > 0, mean * (np.sqrt(span / overage.clip(1e-12)) - 1), np.inf)

    def curvature(self, terms, mean, price):
        return (price - terms.salvage).clip(0) * 8 / (27 * mean)

    def realised(self, terms, price, sold, left, appeal, rng):
        return self.sales(terms, appeal, price, sold + left, 0)


def one(value):
    return np.array([float(value)])


def one_product(model, error, least=1, step=1, **changes):
    """Cost 20 and salvage 4."""
    figures = map(one, (error, 20, 4, 0, least, step, least, np.inf))
    return Terms("discrete", *figures, model, **changes)


@cache
def random_repeats(ladder):
    """Options from useless to ample, with minimums up to the whole of demand."""
    rng, options = np.random.default_rng(4), []
    for _ in range(12):
        demand = 10 ** rng.uniform(1, 3.5)
        read = (rng.choice([0, 0.2, 0.5, 1.2]), rng.choice([0, 0.3, 0.9]), rng.uniform(0, 0.95))
        least = np.ceil(demand * rng.choice([0.001, 0.3, 0.6, 1]))
        options.append(RepeatOption(demand, *read, least, 1, 50, 20, rng.uniform(15, 30), 4))
    return Repeat(ladder, options)


MODELS = {
    "ladder": lambda: LADDER,
    "repeat": lambda: random_repeats(Ladder()),
    "repeat and ladder": lambda: random_repeats(LADDER),
    "toy": Crowded,
}


def seasonal_terms(rng, model, mean):
    terms = random_terms(rng, "discrete", mean)
    terms = replace(terms, model=model, kept=rng.choice([1, 0.7], len(mean)))
    if not isinstance(model, Repeat):
        return terms
    kind = rng.integers(-2, len(model.options), len(mean)).clip(-1)
    premium = np.where(kind < 0, 0, terms.cost * rng.uniform(-0.1, 0.4, len(mean)))
    return replace(terms, repeat_kind=kind, repeat_premium=premium)


def random_charges(rng, terms):
    """Of either sign. Only a product with a highest order is paid to buy."""
    size, capped = len(terms.cost), np.isfinite(terms.high)
    weight = np.where(rng.random(size) < 0.3, rng.uniform(0.2, np.where(capped, 2, 1)), 1)
    unit = rng.uniform(np.where(capped, -1.2, -0.05), 1) * (rng.random(size) < 0.7)
    return Charges(terms.cost * unit, terms.cost * rng.uniform(-1, 1, size), weight)
