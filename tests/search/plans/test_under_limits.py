import re
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.limits import KNOWN_PLAN
from benchmarks.lines import department, womenswear
from tests.search.brute_force import brute_force
from tests.search.referee import Book, demand
from tests.search.small_lines import PRICINGS, limited_problem, random_limit
from tests.search.verdict import judged, plan_faults
from xl_emh.rules.limit import Limit
from xl_emh.search import best
from xl_emh.search.best import Trials, best_plan
from xl_emh.search.plans import opening
from xl_emh.search.problem import NoPlan, Problem
from xl_emh.search.solve import solve

# A loaded machine must not turn a proof into a failure.
PATIENCE = 120


def under(problem, *limits, **rules):
    rules = replace(problem.rules, limits=limits, **rules)
    return replace(problem, rules=rules, time_limit=PATIENCE)


@pytest.mark.parametrize("seed", [*range(36, 47), 156, 166])
def test_no_plan_within_limits_that_brute_force_finds_beats_the_plan_or_the_bound(seed):
    problem = replace(limited_problem(seed), time_limit=PATIENCE)
    found, faults = judged(problem, brute_force(problem))
    assert faults == []
    if seed == 166:
        assert found.profit > 191_000  # a plan that the brute force misses


@pytest.mark.parametrize("seed", [*range(11), 45, 47])
def test_a_plan_keeps_every_random_limit_that_some_plan_keeps(seed):
    problem = department(24, PRICINGS[seed % 5], ("discrete", "normal")[seed // 5 % 2], seed)
    problem = under(problem, budget=None, price_endings=problem.rules.price_endings[: seed % 2])
    problem, rng = replace(problem, gap_limit=1), np.random.default_rng(seed)
    line, price = problem.line, problem.rules.price
    witness = solve(under(problem, budget=0.5 * line.cost @ solve(problem).decision.order))
    usual = demand(line, witness.decision.carry[None], price[None])[0] + 1
    drawn = (random_limit(rng, line, price, usual) for _ in range(30))
    limits = [each for each in drawn if not Book(under(problem, each)).broken(witness)]
    assert Book(under(problem, *limits)).broken(solve(problem))

    found = solve(under(problem, *limits))
    assert Book(under(problem, *limits)).broken(found) == []
    assert found.profit >= witness.profit


def test_the_department_beats_the_known_plan_within_half_a_percent_the_same_way_twice():
    problem = replace(womenswear(), time_limit=PATIENCE)
    found, again = solve(problem), solve(problem)
    assert plan_faults(problem, found) == []
    assert found.profit >= KNOWN_PLAN
    assert found.gap < 0.005
    assert (found.decision.order == again.decision.order).all()


def test_a_range_is_found_whose_orders_must_grow_far_to_fill_a_suppliers_minimum():
    # With orders of at most half as much again in view, the search stops at 2,505,211.
    assert solve(replace(womenswear(0.2), time_limit=PATIENCE)).profit > 2_508_000


@pytest.mark.parametrize("cut", [0, 0.3])
def test_the_last_digits_in_which_processors_differ_move_no_order(cut):
    problem, rng = replace(womenswear(cut), time_limit=PATIENCE), np.random.default_rng(0)
    line, found = problem.line, solve(problem)
    for _ in range(2):
        alpha = np.nextafter(line.alpha, rng.choice([-np.inf, np.inf], len(line)))
        other = solve(replace(problem, line=replace(line, alpha=alpha)))
        assert (other.decision.order == found.decision.order).all()


@pytest.mark.parametrize(
    ("limit", "looser"),
    [
        (Limit("spend", np.arange(10), high=150_000), {"high": 151_000}),
        (Limit("units", np.arange(10), low=30_000), {"low": 29_900}),
        (Limit("intake_margin_pct", np.arange(20), low=0.625), {"low": 0.6249}),
    ],
)
def test_a_multiplier_is_what_loosening_its_limit_a_little_earns(limit, looser):
    problem = department(20, rules=False)
    now, then = (
        solve(under(problem, each, must=np.ones(20, bool)))
        for each in (limit, replace(limit, **looser))
    )
    ((side, figure),) = looser.items()
    slope = (then.profit - now.profit) / abs(figure - getattr(limit, side))
    assert slope > 0
    assert now.multipliers == pytest.approx([slope], rel=0.05)


def test_a_minimum_if_bought_is_met_or_nothing_is_bought():
    problem, style = department(20, rules=False), np.arange(3)
    free = solve(problem).decision.order[style].sum()
    bought = [
        solve(under(problem, Limit("units", style, low=low, if_bought=True))).decision.order[style]
        for low in (free + 100, 20 * free)
    ]
    assert [each.sum() for each in bought] == [free + 100, 0]


def test_whole_packs_that_step_over_a_limit_are_proven_to_leave_no_plan():
    problem, pair = department(20, rules=False), np.arange(2)
    packs = np.r_[50, 70, np.full(18, np.nan)]
    problem = under(problem, Limit("units", pair, low=125, high=135), pack_size=packs)
    with pytest.raises(NoPlan) as refusal:
        best_plan(problem)
    assert refusal.value.proven
    assert Trials(problem).impossible(problem.rules)
    assert Trials(problem).nearest(problem.rules, np.array([True])).order[pair].sum() in (120, 140)


def test_a_margin_out_of_reach_is_given_the_best_margin_of_any_plan():
    problem, everyone = department(20, rules=False), np.arange(20)
    line, price = problem.line, problem.rules.price
    target = Limit("intake_margin_pct", everyone, low=0.9)
    problem = under(problem, target, must=everyone >= 0, max_order=np.full(20, 200.0))
    with pytest.raises(NoPlan) as refusal:
        solve(problem)
    said = float(re.search(r"to ([\d.]+)%, the most", str(refusal.value))[1]) / 100
    # The best mix buys all that it may of the products above some margin, and 1 of the others.
    ranks = np.argsort(np.argsort(line.cost / price))
    mixes = np.where(ranks < np.arange(21)[:, None], 200, 1)
    least = (mixes @ line.cost / (mixes @ price)).min()
    assert 1 - least - 0.001 < said <= 1 - least


def test_a_plan_that_was_not_found_is_not_said_to_be_impossible(monkeypatch):
    problem = department(20, rules=False)
    revenue = 0.999 * solve(problem).profit
    problem = under(problem, Limit("revenue", np.arange(20), low=revenue, high=revenue))
    monkeypatch.setattr(best, "prove", lambda *_: np.inf)
    monkeypatch.setattr(opening, "_other_tries", lambda *_: [])
    with pytest.raises(NoPlan, match="one may exist") as refusal:
        best_plan(Problem(problem.line, problem.rules))
    assert not refusal.value.proven
