"""Expected sales of every row of a history, given each market's total.

With w = exp(appeal + price * discount + promotion * promoted) and W its sum over the group,

    mean = level of the market * units per choice * (w / W) * W ** gamma * exp(shelf).

Each market has its own level, which takes up traffic, season and store size. Its best value
makes the market's total right, so it is never searched for.
"""

from dataclasses import dataclass

import numpy as np

from xl_emh.fitting.panel import Panel, ratio, totals
from xl_emh.model.line import Array, Index

# The places of the slopes. The last two act within a nest: the price sensitivity k is their
# product with gamma.
GAMMA, PRICE, PROMOTION = range(3)


@dataclass(frozen=True, eq=False)
class Parameters:
    """`effects` holds each product's appeal, each cell's local taste, then each shelf's pull."""

    slopes: Array
    effects: Array

    def moved(self, step: "Parameters", length: float) -> "Parameters":
        return Parameters(self.slopes + length * step.slopes, self.effects + length * step.effects)


@dataclass(frozen=True, eq=False)
class Choices:
    """How each market divides. `of_market` is a row's share of its market's units."""

    of_nest: Array
    of_market: Array
    log_nest_weight: Array  # by group
    log_attraction: Array  # by market

    def mean(self, panel: Panel, units: Array) -> Array:
        return self.of_market * panel.by_market(units)[panel.market]

    def log_likelihood(self, units: Array) -> float:
        return float(units @ np.log(self.of_market + 1e-300))


def split(panel: Panel, effects: Array) -> list[Array]:
    return np.split(effects, [panel.products, panel.products + panel.cells])


def choices(panel: Panel, parameters: Parameters) -> Choices:
    appeal, taste, shelf = split(panel, parameters.effects)
    return choices_given(panel, parameters.slopes, appeal[panel.cell_product] + taste, shelf)


def choices_unpromoted(panel: Panel, parameters: Parameters) -> Choices:
    """How each market would have divided, had nothing been promoted."""
    appeal, taste, shelf = split(panel, parameters.effects)
    log_weight = (appeal[panel.cell_product] + taste)[panel.cell]
    log_weight += parameters.slopes[PRICE] * panel.discount * ~panel.promoted
    return _divided(panel, parameters.slopes, log_weight, shelf)


def choices_given(panel: Panel, slopes: Array, cell_appeal: Array, shelf: Array) -> Choices:
    log_weight = cell_appeal[panel.cell]
    log_weight += slopes[PRICE] * panel.discount
    log_weight += slopes[PROMOTION] * panel.promotion
    return _divided(panel, slopes, log_weight, shelf)


def _divided(panel: Panel, slopes: Array, log_weight: Array, shelf: Array) -> Choices:
    of_nest, log_nest_weight = _softmax(log_weight, panel.group_start, panel.group)
    nest_share, log_attraction = _softmax(
        slopes[GAMMA] * log_nest_weight + shelf[panel.group_shelf],
        panel.market_first_group,
        panel.group_market,
    )
    units = of_nest * panel.units_per_choice
    nest_share *= ratio(
        np.ones(1), np.add.reduceat(nest_share * panel.by_group(units), panel.market_first_group)
    )[panel.group_market]
    units *= nest_share[panel.group]
    return Choices(of_nest, units, log_nest_weight, log_attraction)


def slope_columns(panel: Panel, parameters: Parameters, at: Choices) -> list[Array]:
    """How the log of each row's mean moves with each slope, but for its market's level."""
    nesting = parameters.slopes[GAMMA] - 1
    return [at.log_nest_weight[panel.group]] + [
        driver + (nesting * panel.by_group(at.of_nest * driver))[panel.group]
        for driver in (panel.discount, panel.promotion)
    ]


def in_every_store(panel: Panel, parameters: Parameters) -> tuple[Array, Array]:
    """Appeal by store and product, and pull by store and nest, also where it was never offered."""
    appeal, taste, shelf = split(panel, parameters.effects)
    store_appeal = np.tile(appeal, (panel.stores, 1))
    store_appeal[panel.cell_store, panel.cell_product] += taste
    pull = shelf.reshape(panel.stores, panel.nests)
    seen = np.zeros(pull.shape, dtype=bool)
    seen.flat[panel.group_shelf] = True
    # A shelf that hardly sold has a wild pull, and must not speak for its store or nest.
    sold = totals(panel.group_shelf, panel.by_group(panel.sales.units), pull.size)
    trust = (sold / (sold + 10)).reshape(pull.shape)
    of_store, of_nest = np.zeros((panel.stores, 1)), np.zeros(panel.nests)
    for _ in range(0 if seen.all() else 20):
        of_nest = ratio((trust * (pull - of_store)).sum(axis=0), trust.sum(axis=0))
        of_store = ratio((trust * (pull - of_nest)).sum(axis=1), trust.sum(axis=1))[:, None]
    return store_appeal, np.where(seen, pull, of_store + of_nest)


def _softmax(log_terms: Array, starts: Index, run: Index) -> tuple[Array, Array]:
    """Each term's share of its run, and the log of each run's sum. Overwrites `log_terms`."""
    top = np.maximum.reduceat(log_terms, starts)
    log_terms -= top[run]
    terms = np.exp(log_terms, out=log_terms)
    total = np.add.reduceat(terms, starts)
    terms /= total[run]
    return terms, top + np.log(total)
