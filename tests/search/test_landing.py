"""A limit that counts first orders of some products and repeats of others, against a full list."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from tests.search.blindfold import blindfolded_bound
from tests.search.verdict import below
from xl_emh.model.choice import mean_demand
from xl_emh.planning.build import build
from xl_emh.rules.limit import Limit
from xl_emh.rules.orders import value_buy
from xl_emh.search.solve import solve
from xl_emh.tables.read import read_inputs

ORDERS, REPEATS = np.arange(1, 6) * 200.0, np.linspace(0, 400, 21)


@cache
def two_jumpers():
    header = ["product", "nest", "price", "cost", "units", "repeat_weeks", "pack_size", "max_order"]
    rows = [["A", "N", 50, 18, 700, 4, 200, 1000], ["B", "N", 40, 12, 600, 3, 200, 1000]]
    settings = {"season_length": 20, "forecast_error": 0.5, "gap_limit": 1e-5, "time_limit": 60}
    return build(read_inputs([header, *rows], overrides=settings)).problem


def figure(line, limit, order, repeat):
    """For plans along the first axis."""
    first, later = (line.cost, line.repeat_cost) if limit.measure == "spend" else np.ones((2, 2))
    landing = (order * first)[:, limit.members], (repeat * later)[:, limit.repeaters]
    return sum(each.sum(axis=1) for each in landing)


def filling(line, limit):
    """The repeats that just fill what each first order leaves of a limit."""
    first, later = (line.cost, line.repeat_cost) if limit.measure == "spend" else np.ones((2, 2))
    end = limit.high - 1e-9 if limit.high < np.inf else limit.low + 1e-9
    left = end - np.r_[0, ORDERS] * first[limit.members].sum()
    return np.unique(left[left > 0, None] / later[limit.repeaters])


def best_listed(problem):
    line, best = problem.line, -np.inf
    repeats = np.concatenate([REPEATS, *(filling(line, limit) for limit in problem.rules.limits)])
    order, repeat = np.array(list(product(ORDERS, repeats))).T
    for carry in np.array([[True, True], [True, False], [False, True]]):
        mean = mean_demand(line, carry, problem.rules.price)
        buys = []
        for j in range(2):
            same = np.full(len(order), j)
            net = (line.net_price_factor * problem.rules.price)[same]
            buy = value_buy(line.terms.take(same), mean[same], net, order, repeat)
            buys.append(carry[j] * np.array([buy.order, buy.repeat, buy.profit]))
        first, later, profit = np.array(list(product(buys[0].T, buys[1].T))).transpose(2, 0, 1)
        profit = profit.sum(axis=1)
        for limit in problem.rules.limits:
            total = figure(line, limit, first, later)
            profit[(total < limit.low) | (total > limit.high)] = -np.inf
        best = max(best, profit.max())
    return best


@pytest.mark.parametrize("seed", range(8))
def test_no_listed_buy_beats_the_plan_or_the_bound_when_a_repeat_counts_in_its_own_month(seed):
    rng, problem = np.random.default_rng(seed), two_jumpers()
    measure, unit = [("spend", 15), ("units", 1)][seed % 2]
    months = [([0], []), ([1], [0]), ([], [1])]
    limits = [
        Limit(measure, np.array(first, int), high=unit * most, repeaters=np.array(later, int))
        for (first, later), most in zip(
            months, rng.uniform([300, 400, 5], [900, 700, 80]), strict=True
        )
    ]
    if seed % 4 == 3:
        limits[2] = replace(limits[2], low=unit * 250, high=np.inf)
    problem = replace(problem, rules=replace(problem.rules, limits=tuple(limits)))
    found, rival = solve(problem), best_listed(problem)
    for limit in limits:
        total = figure(problem.line, limit, found.decision.order[None], found.decision.repeat[None])
        assert limit.low - 1e-6 <= total[0] <= limit.high + 1e-6
    assert not below(found.profit, rival, 1e-5)
    assert found.profit < 1.01 * rival
    assert not below(blindfolded_bound(problem, rival, 20), rival, 1e-7)
