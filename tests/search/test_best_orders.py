from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.lines import paper_line
from tests.search.stockings import listed_orders, model_profit, random_terms
from xl_emh.model.stock.terms import Charges
from xl_emh.rules.orders import best_buy
from xl_emh.rules.ruleset import Rules
from xl_emh.search.orders.offer import Offer
from xl_emh.search.orders.ordering import best_orders
from xl_emh.search.problem import Problem
from xl_emh.search.space import space_of


@pytest.mark.parametrize("form", ["discrete", "normal"])
@pytest.mark.parametrize("charge", [0.0, 0.4])
def test_no_allowed_order_beats_the_best_order(form, charge):
    rng = np.random.default_rng(1)
    mean = rng.uniform(3, 60, 150)
    terms = random_terms(rng, form, mean)
    price = terms.cost * rng.uniform(np.where(terms.low + terms.on_hand > 0, 0.3, 2), 4)
    order, _, _, profit = best_buy(terms, mean, price, Charges.on_spend(terms, charge))
    assert ((order >= terms.low) & (order <= terms.high)).all()
    assert ((order == 0) | (order >= terms.least)).all()
    for j in range(len(mean)):
        rivals, fee = listed_orders(terms, j, 8 * mean[j]), charge * terms.cost[j]
        best = (model_profit(terms, j, mean[j], price[j], rivals) - fee * rivals).max()
        assert profit[j] - fee * order[j] >= best - 1e-7
        assert profit[j] == pytest.approx(model_profit(terms, j, mean[j], price[j], order[j]))


@pytest.mark.parametrize("seed", range(25))
def test_whole_orders_within_a_budget_are_the_best_of_all_listed(seed):
    rng = np.random.default_rng(seed)
    mean = rng.uniform(2, 9, 3)
    terms = random_terms(rng, "discrete", mean)
    price = terms.cost * rng.uniform(1.5, 4, 3)
    least, most = terms.cost @ terms.low, terms.cost @ best_buy(terms, mean, price).order
    budget = least + rng.uniform(0.1, 0.9) * (most - least) + 1e-6
    orders = np.array(list(product(*(listed_orders(terms, j, 30) for j in range(3)))))
    orders = orders[orders @ terms.cost <= budget]
    best = sum(model_profit(terms, j, mean[j], price[j], orders[:, j]) for j in range(3)).max()

    line = paper_line(demand="discrete")
    line = replace(line, cost=np.r_[terms.cost, line.cost[3:]])
    space = space_of(Problem(line, Rules.of(line, budget=budget, never=np.arange(12) > 2)))
    found = best_orders(Offer(space, np.arange(3), terms, mean, price), np.zeros(1), 1e-9)
    assert terms.cost @ found.buys.order <= budget
    assert (found.profit, found.ceiling) == pytest.approx((best, best))
