"""Simulated seasons: what customers want, and what a given stock then sells and earns.

Arrays here have a row for each carried product and a column for each season.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy.special import gammainccinv, ndtr

from xl_emh.analysis.risk.switching import Switching
from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Array, Decision, Index, Line
from xl_emh.model.stock import whole_demand
from xl_emh.model.stock.repeat import Repeat
from xl_emh.model.stock.repeat_rule import split_error

_SEED = 20_231
# Seasons are drawn in blocks of about this many cells, which stay in the processor's cache.
_BLOCK_CELLS = 40_000
# Gamma quantiles are tabled at these normal scores. Interpolation moves a mean by under 1e-4.
_SCORES = np.linspace(-6.0, 6.0, 385)


@dataclass(frozen=True, eq=False)
class Seasons:
    """What one buy brought: `profit` in each season, and the rest as means for each product."""

    profit: Array
    sold: Array
    leftover: Array
    missed: Array  # units wanted as a first choice and not in stock
    sold_out: Array  # the share of seasons that ended with nothing left
    repeat: Array


def simulate(
    line: Line,
    decision: Decision,
    seasons: int,
    shared_error: float = 0.0,
    switching: bool = False,
    out_of_time: Callable[[], bool] = lambda: False,
) -> Seasons:
    """Sells the decision's stock through `seasons` seasons, or fewer if time runs out.

    The seasons depend on the range and the prices but not on the orders or on `switching`, so the
    difference between two runs is nearly free of sampling error.
    """
    rows = _in_fixed_order(line, decision)
    totals = np.zeros((5, len(line)))
    if rows.size == 0:
        return Seasons(np.zeros(seasons), *totals)
    opening = (decision.order + line.on_hand)[rows, None]
    terms = line.terms.take(rows)
    price = (line.net_price_factor * decision.price)[rows]
    outlay = terms.cost @ decision.order[rows] + line.line_cost[rows].sum()
    sale_rng = np.random.default_rng(_SEED + 1)
    second_choices = Switching.of(line, decision, rows) if switching else None

    profits = []
    for appeal, wanted, early, repeat in _draw(line, decision, rows, seasons, shared_error):
        # Whoever finds no stock before the repeat lands is lost.
        stock, waiting = opening + repeat, wanted - np.maximum(early - opening, 0)
        sold = served = np.minimum(waiting, stock)
        if second_choices is not None:
            sold = served + second_choices.extra_sales(appeal, np.maximum(waiting, 0), stock)
        # As in `evaluate`, an empty shelf sells nothing even when a normal demand is negative.
        sold = np.where(stock > 0, sold, 0.0)
        sales = terms.model.realised(terms, price, sold.T, (stock - sold).T, appeal.T, sale_rng)
        profits.append(sales.revenue.sum(axis=1) - outlay - terms.repeat_cost @ repeat)
        by_product = (sold, stock - sold, wanted - served, sold >= stock * (1 - 1e-12), repeat)
        totals[:, rows] += [figure.sum(axis=1) for figure in by_product]
        if out_of_time():
            break
    profit = np.concatenate(profits)
    return Seasons(profit, *totals / len(profit))


def _in_fixed_order(line: Line, decision: Decision) -> Index:
    """The carried products by nest and id, so that the order of her rows changes no draw."""
    carried = np.flatnonzero(decision.carry).tolist()
    carried.sort(key=lambda j: (line.nests[line.nest[j]], line.products[j]))
    return np.array(carried, dtype=np.intp)


def _draw(
    line: Line, decision: Decision, rows: Index, seasons: int, shared_error: float
) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Blocks of each season's true mean demand, of the units then wanted in all and before a
    repeat lands, and of the repeat.

    Forecast errors are tied together by a Gaussian copula, which leaves each product's own
    distribution, and so the expected profit, as the formula has them.
    """
    rng = np.random.default_rng(_SEED)
    mean = mean_demand(line, decision.carry, decision.price) * (1 - line.return_rate)
    mean, error = mean[rows, None], line.forecast_error[rows]
    factors = _GammaFactors(error) if line.demand == "discrete" else None
    repeats = _Repeats(line, decision, rows, mean[:, 0])
    block = max(_BLOCK_CELLS // len(rows), 16)
    for start in range(0, seasons, block):
        shape = len(rows), min(block, seasons - start)
        score = np.sqrt(1 - shared_error) * rng.standard_normal(shape)
        score += np.sqrt(shared_error) * rng.standard_normal(shape[1])
        early, repeat = np.zeros((2, *shape))
        if factors is None:
            true_mean = mean * (1 + error[:, None] * score)
            wanted = true_mean + np.sqrt(mean) * rng.standard_normal(shape)
        else:
            true_mean = mean * factors.at(score)
            if (at := repeats.at).size:
                true_mean[at], repeat[at] = repeats.read(score[at], rng)
                early[at] = whole_demand.draw(rng, repeats.before * true_mean[at])
            late = true_mean.copy()
            late[at] *= 1 - repeats.before
            wanted = early + whole_demand.draw(rng, late)
        yield np.maximum(true_mean, 0), wanted, early, repeat


class _Repeats:
    """The products that have a repeat, whose error comes in two parts: the read, and the rest."""

    def __init__(self, line: Line, decision: Decision, rows: Index, mean: Array) -> None:
        self.at = np.flatnonzero(line.terms.repeats[rows])
        products, model = rows[self.at], cast(Repeat, line.stock_model)
        kinds, self._mean = line.terms.kinds[products].tolist(), mean[self.at, None]
        reveals = np.array([model.options[kind].reveals for kind in kinds])
        self.before = np.array([model.options[kind].before for kind in kinds])[:, None]
        errors = split_error(line.forecast_error[products], reveals, np.array(np.inf))
        self._factors = [_GammaFactors(each) for each in errors]
        self._angle = np.arctan2(*errors)[:, None]
        stocks = (decision.order + line.on_hand)[products]
        # The rule is worked out for a table of reads, and a season takes the nearest.
        plans = zip(kinds, mean[self.at], stocks, decision.repeat[products], strict=True)
        reads = self._factors[0].at(np.tile(_SCORES, (len(kinds), 1)))
        self._placed = np.array(
            [model.placed(*plan, read) for plan, read in zip(plans, reads, strict=True)]
        )

    def read(self, score: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """True mean demand and the repeat. `score` is turned into two that are independent."""
        other, sin, cos = rng.standard_normal(score.shape), np.sin(self._angle), np.cos(self._angle)
        read, rest = sin * score + cos * other, cos * score - sin * other
        nearest = np.rint((read - _SCORES[0]) / (_SCORES[1] - _SCORES[0])).astype(np.intp)
        repeat = np.take_along_axis(self._placed, nearest.clip(0, len(_SCORES) - 1), axis=1)
        return self._mean * self._factors[0].at(read) * self._factors[1].at(rest), repeat


class _GammaFactors:
    """Turns normal scores into gamma factors with mean 1 and each product's forecast error."""

    def __init__(self, error: Array) -> None:
        distinct, which = np.unique(error, return_inverse=True)
        table = np.ones((len(distinct), len(_SCORES)))
        uncertain = distinct > 1e-6
        shape = distinct[uncertain, None] ** -2.0
        table[uncertain] = gammainccinv(shape, ndtr(-_SCORES)) / shape
        self._table = table.ravel()
        self._row_start = which[:, None] * len(_SCORES)

    def at(self, score: Array) -> Array:
        place = (score - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        place = np.clip(place, 0, len(_SCORES) - 1.001)
        whole = place.astype(np.intp)
        below, above = (self._table[self._row_start + whole + step] for step in (0, 1))
        return below + (place - whole) * (above - below)
