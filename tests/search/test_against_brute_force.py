from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.lines import paper_line
from tests.search.blindfold import blindfolded_bound
from tests.search.brute_force import brute_force
from tests.search.referee import Book, fractile_stock, leftover
from tests.search.small_lines import PRICINGS, limited_problem, small_problem
from tests.search.verdict import ROUNDING, below, judged
from xl_emh.rules.ruleset import Rules
from xl_emh.search.bound import price_ranges
from xl_emh.search.problem import Problem, Solution
from xl_emh.search.solve import solve

# A loaded machine must not turn a proof into a failure.
PATIENCE = 20


@pytest.mark.parametrize("buy_rules", [False, True], ids=["plain", "buy rules"])
@pytest.mark.parametrize("seed", range(30))
def test_no_plan_that_brute_force_finds_beats_the_plan_or_the_bound(seed, buy_rules):
    problem = small_problem(seed, buy_rules=buy_rules, size=3 + seed % 4)
    problem = replace(problem, time_limit=PATIENCE)
    rival = brute_force(problem)
    assert judged(problem, rival)[1] == []
    if rival:
        assert not below(blindfolded_bound(problem, rival.profit, 60), rival.profit, 1e-7)


def test_the_blindfolded_proof_exposes_a_bound_that_is_a_thousandth_too_low(monkeypatch):
    line = paper_line()
    problem, sound = Problem(line, Rules.of(line)), price_ranges.profit_line
    best = solve(problem).profit

    def unsound(*arguments):
        line = sound(*arguments)
        return line._replace(height=0.999 * line.height)

    assert blindfolded_bound(problem, best) >= best
    monkeypatch.setattr(price_ranges, "profit_line", unsound)
    assert blindfolded_bound(problem, best) < best


@pytest.mark.parametrize("seed", range(0, 15, 2))
def test_the_bound_for_free_prices_covers_every_other_pricing_rule(seed):
    problem = replace(small_problem(seed, size=6), gap_limit=1e-3, time_limit=PATIENCE)
    solutions = {
        pricing: solve(
            replace(problem, rules=replace(problem.rules, pricing=pricing, unit_margin=None))
        )
        for pricing in PRICINGS
    }
    assert not below(solutions["free"].bound, max(s.profit for s in solutions.values()), ROUNDING)


@pytest.mark.parametrize(
    ("demand", "pricing", "profit"),
    [
        ("approx", "equal_margin", 390.080685),
        ("approx", "free", 390.181262),
        ("normal", "free", 392.539633),
    ],
)
def test_brute_force_finds_the_known_optima_of_the_base_case(demand, pricing, profit):
    line = paper_line(demand=demand)
    found = brute_force(Problem(line, Rules.of(line, pricing=pricing)))
    assert found.profit == pytest.approx(profit, abs=1e-6)


@pytest.mark.parametrize(("mean", "error"), [(0.02, 0), (7.3, 0), (7.3, 0.6), (900, 0.3)])
def test_the_newsvendor_of_the_brute_force_agrees_with_a_sum_over_demand(mean, error):
    law = stats.nbinom(error**-2, 1 / (1 + mean * error**2)) if error else stats.poisson(mean)
    chances = np.array([0.001, 0.3, 0.7, 0.999])
    stock = fractile_stock("discrete", np.array(mean), np.array(error), chances)
    assert stock.tolist() == law.ppf(chances).tolist()
    units = np.arange(5000)
    by_sum = np.maximum(stock[:, None] - units, 0) @ law.pmf(units)
    assert leftover("discrete", mean, error, stock) == pytest.approx(by_sum, rel=1e-9)


def test_the_referee_sees_each_kind_of_broken_rule():
    line = paper_line(demand="discrete")
    rules = Rules.of(
        line,
        pack_size=np.full(12, 4.0),
        unit_margin=7.0,
        price_endings=(0.99,),
        max_options=3,
        budget=500,
    )
    problem = Problem(line, rules)
    best = brute_force(problem).decision

    def broken(**changes):
        return Book(problem).broken(Solution(replace(best, **changes), 0, 0, unit_margin=7.0))

    assert broken() == []
    assert broken(order=best.order - best.carry) == ["order rules"]
    assert broken(order=2 * best.order) == ["budget"]
    assert broken(price=best.price + 1) == ["pricing rule"]
    assert "allowed prices, one to a style" in broken(price=best.price + 0.1)
    assert "must, never and option counts" in broken(
        carry=np.ones(12, bool), price=line.cost + 6.99
    )


@pytest.mark.parametrize("seed", range(5))
def test_promotions_give_each_product_a_net_price_of_its_own(seed):
    problem = replace(limited_problem(seed, size=3), time_limit=PATIENCE)
    promoted = np.random.default_rng(seed).uniform(0.75, 1, 3)
    net = problem.line.net_price_factor * promoted
    line = replace(problem.line, promoted_price=promoted, net_price_factor=net)
    problem = replace(problem, line=line, gap_limit=1e-6)
    assert judged(problem, brute_force(problem))[1] == []
