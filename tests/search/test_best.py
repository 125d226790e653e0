from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from tests.lines import carrying, knitwear_columns, knitwear_line, paper_line, random_line
from tests.search.small_lines import small_problem
from xl_emh.errors import InputError
from xl_emh.model.choice import mean_demand
from xl_emh.model.stock.newsvendor import best_profit
from xl_emh.rules.ruleset import Rules
from xl_emh.search import best as best_module
from xl_emh.search.best import best_plan
from xl_emh.search.problem import Problem
from xl_emh.search.solve import solve

PRICINGS = ["equal_margin", "nest_margin", "markup", "free", "fixed"]


def paper(pricing="equal_margin", **changes):
    line = paper_line(**changes)
    return Problem(line, Rules.of(line, pricing=pricing, price=line.cost + 7))


def knitwear(budget_share=0.8, packs=True, **rules):
    line, table = knitwear_line(), knitwear_columns()
    rules = {"pricing": "fixed", "price": table["price"], "max_price_change": 0.1} | rules
    rules |= {name: table[name] for name in ("min_order", "pack_size") if packs}
    budget = budget_share * float(table["cost"] @ table["units"])
    return Problem(line, Rules.of(line, budget=budget, **rules))


def test_the_base_case_is_proven_to_be_the_papers_plan():
    problem = paper()
    found = best_plan(problem)
    assert (found.decision.carry == carrying(problem.line, "11", "31", "12", "43")).all()
    assert (found.profit, found.unit_margin) == pytest.approx((392.481844, 6.899983), abs=1e-6)
    assert found.status == "optimal"


def test_the_margin_of_a_locked_range_has_seven_digits():
    line = paper_line()
    everything = np.ones(12, bool)

    def loss(margin):
        mean = mean_demand(line, everything, line.cost + margin)
        terms = (line.forecast_error, line.cost + margin, line.cost, line.salvage)
        return -best_profit("normal", mean, *terms).sum()

    margin = minimize_scalar(loss, bracket=(6, 7, 8), tol=1e-10).x
    found = best_plan(Problem(line, Rules.of(line, must=everything)))
    assert found.unit_margin == pytest.approx(margin, rel=2e-7)


@pytest.mark.parametrize("pricing", PRICINGS)
def test_a_line_with_nothing_worth_carrying_gives_the_empty_plan_and_a_bound_of_0(pricing):
    found = best_plan(paper(pricing, line_cost=1000))
    assert not found.decision.carry.any()
    assert (found.profit, found.bound) == (0, 0)


@pytest.mark.parametrize("pricing", PRICINGS)
def test_the_currency_unit_changes_nothing(pricing):
    problem = knitwear(pricing=pricing)
    line, rules = problem.line, problem.rules
    line = replace(line, cost=line.cost * 1024, salvage=line.salvage * 1024, beta=line.beta / 1024)
    rules = replace(rules, price=rules.price * 1024, budget=rules.budget * 1024)
    plain, scaled = best_plan(problem), best_plan(Problem(line, rules))
    assert (scaled.decision.order == plain.decision.order).all()
    assert scaled.profit == pytest.approx(1024 * plain.profit, rel=1e-9)


@pytest.mark.parametrize("pricing", PRICINGS)
def test_a_middling_line_is_proven_to_its_default_gap_and_the_same_way_twice(pricing):
    line = random_line(np.random.default_rng(4), nests=4, per_nest=8, demand="discrete")
    problem = Problem(line, Rules.of(line, pricing=pricing, price=line.cost + 5), time_limit=120)
    found, again = best_plan(problem), best_plan(problem)
    assert found.gap <= (0.001 if pricing in ("equal_margin", "fixed") else 0.005)
    assert (found.profit, found.bound) == (again.profit, again.bound)


def test_the_budget_return_is_what_a_little_more_budget_earns():
    everything = np.ones(36, bool)
    less, now, more = (knitwear(share, packs=False, must=everything) for share in (0.79, 0.8, 0.81))
    gain = best_plan(more).profit - best_plan(less).profit
    slope = gain / (more.rules.budget - less.rules.budget)
    assert best_plan(now).budget_return == pytest.approx(slope, rel=0.01)


@pytest.mark.parametrize("looks", [0, 3, 30, 45])
def test_a_search_that_runs_out_of_time_says_so_and_keeps_a_valid_bound(monkeypatch, looks):
    problem = paper("free")
    clock = iter([0.0] * (looks + 1))
    monkeypatch.setattr(best_module.time, "monotonic", lambda: next(clock, 1e9))
    found = best_plan(problem)
    assert found.timed_out
    assert found.profit <= 392.539634 <= found.bound < np.inf


def test_a_gap_limit_of_1_gives_a_plan_without_a_bound():
    found = best_plan(replace(knitwear(), gap_limit=1))
    assert found.bound is None
    assert found.profit == pytest.approx(best_plan(knitwear()).profit, rel=1e-3)


def test_a_start_that_breaks_the_new_rules_is_mended():
    earlier = best_plan(knitwear(1.0))
    problem = knitwear(0.5, max_options=20)
    found = best_plan(replace(problem, start=earlier))
    assert found.decision.carry.sum() <= 20
    assert problem.line.cost @ found.decision.order <= problem.rules.budget
    assert found.gap <= 0.001


def test_utilities_too_far_apart_to_search_get_a_plain_bound_and_a_note():
    problem = paper(alpha=[1e9, 8, 12, 9, 14, 12, 14, 12, 17, 17, 18, 22])
    found = best_plan(problem)
    assert found.notes
    assert found.profit <= found.bound < np.inf


def test_rules_that_admit_no_plan_are_refused():
    with pytest.raises(InputError, match="No plan can keep"):
        best_plan(knitwear(0.01, min_options=30))


def test_free_prices_carry_nothing_that_does_not_sell():
    found = best_plan(paper("free"))
    assert found.decision.carry.sum() == 4
    assert found.profit == pytest.approx(392.539633, abs=1e-6)
    assert not found.notes


def test_a_must_that_is_priced_out_of_the_market_gets_a_note():
    problem = paper("free")
    rules = replace(problem.rules, must=carrying(problem.line, "21"))
    found = best_plan(replace(problem, rules=rules))
    assert "almost none will sell: 21." in found.notes[0]


def test_a_budget_that_buys_nothing_has_no_return():
    assert best_plan(knitwear(0.0)).budget_return is None


def test_rows_worked_out_in_blocks_give_the_same_plan_and_bound(monkeypatch):
    line = random_line(np.random.default_rng(1), nests=4, per_nest=6, demand="discrete")
    problem = Problem(line, Rules.of(line, pricing="nest_margin"))
    whole = best_plan(problem)
    monkeypatch.setattr("xl_emh.search.tuning.BLOCK_ROWS", 100)
    blocks = best_plan(problem)
    assert blocks.decision.order.tolist() == whole.decision.order.tolist()
    assert blocks.bound == pytest.approx(whole.bound, rel=1e-9)


def test_free_prices_in_whole_units_find_the_orders_that_lie_a_swap_of_two_units_away():
    found = best_plan(paper("free", demand="discrete"))
    assert found.decision.order[found.decision.carry].tolist() == [7, 16, 18, 28]


def test_a_thin_line_at_free_prices_is_proven():
    # Splits that go to nests which would rather be empty leave this line at a gap of 56%.
    assert solve(replace(small_problem(83), time_limit=120)).status == "optimal"
