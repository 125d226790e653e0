import ast
import re
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from tests.lines import plain_line
from tests.search.blindfold import Blindfolded, blindfolded_bound
from tests.search.brute_force import brute_force
from tests.search.referee import profit_of
from tests.search.small_lines import limited_problem, small_problem
from tests.search.verdict import below
from xl_emh import examples
from xl_emh.model.line import Decision
from xl_emh.planning.build import build
from xl_emh.rules.limit import Limit
from xl_emh.rules.ruleset import Rules
from xl_emh.search import bound, orders, tuning
from xl_emh.search.bound import splits
from xl_emh.search.bound.constraints import Domain
from xl_emh.search.bound.splits import Split
from xl_emh.search.bound.tree import Proposal
from xl_emh.search.orders.plan import Draft
from xl_emh.search.problem import Problem
from xl_emh.search.solve import solve, with_implied_rules
from xl_emh.search.space import space_of
from xl_emh.search.steering.guide import Guide, prove
from xl_emh.tables.read import read_inputs


@cache
def limited(seed):
    problem = limited_problem(seed, size=2 + seed % 3)
    return problem, brute_force(problem)


@pytest.mark.parametrize(
    ("seed", "shared"), [*product(range(20), [False]), *product(range(5), [True])]
)
def test_the_blindfolded_proof_keeps_the_best_plan_under_random_limits(monkeypatch, seed, shared):
    problem, rival = limited(seed)
    if shared:
        monkeypatch.setattr(tuning, "FEW_ON_A_SMALL_LINE", 0)
    if rival:
        assert not below(blindfolded_bound(problem, rival.profit, 30), rival.profit, 1e-7)


def test_the_blindfolded_proof_exposes_a_minimum_that_is_held_even_if_nothing_is_bought():
    line = plain_line([0, 0, 1], [9, 8, 12], [4, 5, 6], demand="discrete")
    limit = Limit("units", np.array([1]), low=400, if_bought=True)
    problem = Problem(line, Rules.of(line, limits=(limit,)))
    strict = Problem(line, Rules.of(line, limits=(replace(limit, if_bought=False),)))
    best = solve(problem).profit
    assert blindfolded_bound(problem, best, 40) >= best > blindfolded_bound(strict, best)


@cache
def coats():
    """Six coats with markdowns, returns and repeats, under limits of four measures."""
    tables = examples.department()
    header, *rows = tables["products"]
    repeating = [row for row in rows if row[header.index("Repeat weeks")] not in ("", None)]
    limits = [
        ["measure", "min", "max"],
        ["spend", None, 45_000],
        ["intake_margin_pct", 0.6, None],
        ["revenue", 60_000, 120_000],
    ]
    settings = [row for row in tables["settings"] if row[0] != "budget"]
    products = [header, *rows[:2], *repeating[:4]]
    return build(
        read_inputs(products, settings=settings, limits=limits, overrides={"season_length": 20})
    ).problem


@pytest.mark.parametrize("pricing", ["fixed", "markup", "free"])
def test_the_blindfolded_proof_keeps_a_plan_with_markdowns_repeats_and_limits(pricing):
    problem = coats()
    problem = replace(problem, rules=replace(problem.rules, pricing=pricing), gap_limit=1e-3)
    found = solve(replace(problem, time_limit=60))
    assert found.decision.repeat.any()
    assert not below(blindfolded_bound(problem, found.profit, 20), found.profit, 1e-7)


class Reckless(Guide):
    """Claims that open boxes are closed, proposes negative multipliers, and splits at random."""

    def __post_init__(self):
        super().__post_init__()
        self.rng = np.random.default_rng(0)

    def multipliers(self, relaxed):
        closing, staying = super().multipliers(relaxed)
        regions = relaxed.regions
        wild = regions.boxes.multipliers - 3 * self.rng.random(regions.boxes.multipliers.shape)
        closing = [*closing, relaxed, relaxed.at(wild, -regions.cells.nest_multiplier)]
        return Proposal(closing, staying if self.rng.random() < 0.8 else None)

    def splits(self, review, left, cells):
        sound, count = super().splits(review, left, cells), len(left)
        product = self.rng.integers(len(self.space), size=count)
        some = np.where(self.rng.random((count, 1)) < 0.3, 0.0, np.inf)
        more = [
            Split(splits.boxes_by_product, product, some),
            Split(splits.boxes_by_weight, self.space.nest[product], some + self.rng.normal()),
        ]
        steered = sound.steered | {"bound": np.full(count, -np.inf)}
        return replace(sound, of_boxes=[*sound.of_boxes, *more], steered=steered)


@pytest.mark.parametrize("seed", range(10))
def test_reckless_steering_cannot_bring_the_bound_below_the_best_plan(seed):
    problem, rival = limited(seed + 5)
    if not rival:
        problem = small_problem(seed, size=3)
        rival = brute_force(problem)
    assert not below(blindfolded_bound(problem, rival.profit, 40, Reckless), rival.profit, 1e-7)


@pytest.mark.parametrize("folder", [bound, orders])
def test_nothing_that_the_bound_rests_on_imports_what_only_speeds_it(folder):
    for path in Path(folder.__file__).parent.glob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        imports = [ast.unparse(n) for n in nodes if isinstance(n, ast.Import | ast.ImportFrom)]
        assert not [line for line in imports if re.search("steering|plans", line)], path.name


def bound_with_no_plan_known(problem, patience=300):
    space = space_of(with_implied_rules(problem))
    levers = np.minimum(space.top_lever, 5)
    draft = Draft(np.ones(len(space), bool), levers, -np.inf, np.zeros(len(space.limits)))
    looks = iter(range(10**6))
    return prove(space, Blindfolded(draft, -np.inf), 1e-4, lambda: next(looks) > patience)


@pytest.mark.parametrize("pricing", ["fixed", "equal_margin", "nest_margin", "markup", "free"])
def test_the_proof_tells_limits_that_no_plan_keeps_from_limits_that_one_does(pricing):
    line = plain_line([0, 0, 1], [9, 8, 12], [4, 5, 6], demand="discrete")
    everyone = np.arange(3)

    def revenue_of_at_least(figure):
        limits = (Limit("revenue", everyone, low=figure), Limit("spend", everyone, high=200))
        rules = Rules.of(line, pricing=pricing, price=line.cost + 4, max_price_change=0.2)
        return Problem(line, replace(rules, limits=limits))

    # 200 buys at most 50 units, and the cheapest sell for at most 9.6.
    assert bound_with_no_plan_known(revenue_of_at_least(500)) == -np.inf
    possible = revenue_of_at_least(300)
    assert bound_with_no_plan_known(possible, 40) >= solve(possible).profit


def colours(count, budget):
    header = ["product", "nest", "price", "cost", "units", "min_order"]
    rows = [[f"P{j}", f"N{j % 3}", 30, 12, 100, 150] for j in range(count)]
    return build(read_inputs([header, *rows], overrides={"budget": budget})).problem


def test_identical_colours_are_proven_and_match_a_list_of_how_many_each_group_takes():
    problem = colours(15, 12_500)
    line, found = problem.line, solve(replace(problem, time_limit=60))
    rank = np.array([(line.nest[:j] == line.nest[j]).sum() for j in range(15)])
    ranges = [rank < np.array(counts)[line.nest] for counts in product(range(6), repeat=3)]
    plans = [Decision(carry, np.where(carry, 30.0, np.nan), 150.0 * carry) for carry in ranges]
    at_minimums = max(profit_of(line, plan) for plan in plans if plan.order.sum() * 12 <= 12_500)
    assert found.status == "optimal"
    assert found.profit >= at_minimums
    assert not below(blindfolded_bound(problem, found.profit), found.profit, 1e-7)


def test_products_that_a_limit_tells_apart_are_not_twins():
    problem = colours(6, 9_000)
    limit = Limit("units", np.array([0]), high=100)
    ruled = replace(problem, rules=replace(problem.rules, limits=(limit,)))
    assert len(set(Domain.of(space_of(problem)).twin)) == 3
    assert len(set(Domain.of(space_of(ruled)).twin)) == 4


def test_a_search_with_no_time_at_all_still_bounds_the_limits():
    problem = build(read_inputs(**examples.department(False, False, False))).problem
    found = solve(replace(problem, time_limit=60))
    space = space_of(with_implied_rules(problem))
    draft = Draft(found.decision.carry[space.kept], np.zeros(0), 0, np.zeros(len(space.limits)))
    told = Blindfolded(draft, found.profit)
    assert found.profit <= prove(space, told, 0.005, lambda: True) <= 1.01 * found.profit
