"""No margin or revenue limit is kept by buying what will not sell."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.lines import knitwear, with_margin, womenswear
from tests.lines import plain_line
from tests.search.blindfold import blindfolded_bound
from tests.search.brute_force import brute_force
from tests.search.verdict import below, judged, plan_faults
from xl_emh.model.choice import mean_demand
from xl_emh.rules.limit import STYLE_MINIMUM, Limit
from xl_emh.rules.orders import Stocking
from xl_emh.rules.ruleset import Rules
from xl_emh.rules.saleable import saleable
from xl_emh.search.problem import NoPlan, Problem
from xl_emh.search.solve import solve

EVERYONE = np.arange(3)


def under(problem, *limits, **rules):
    return replace(problem, rules=replace(problem.rules, limits=limits, **rules), time_limit=60)


def test_the_cap_covers_what_demand_passes_in_one_season_of_fifty_and_little_more():
    rng = np.random.default_rng(0)
    mean, error = 10 ** rng.uniform(-1, 4, 200), rng.uniform(0.01, 1, 200)
    line = plain_line(np.zeros(200), 12, 10, forecast_error=error)
    limit = Limit("revenue", np.arange(200), low=1)
    rules = Rules.of(line, limits=(limit,), max_price=np.full(200, 30.0))
    most = saleable(line, rules, Stocking.of(line, rules)).most(slice(None), mean)
    rare = stats.nbinom(error**-2, 1 / (1 + mean * error**2)).isf(0.02)
    assert (rare <= most).all()
    assert (most <= 1.1 * rare + 13).all()


def test_a_high_margin_is_kept_with_stock_that_could_sell_and_the_limit_is_named():
    problem = knitwear(budget_share=9)
    problem = under(problem, Limit("intake_margin_pct", np.arange(len(problem.line)), low=0.661))
    found = solve(problem)
    demand = mean_demand(problem.line, found.decision.carry, found.decision.price)
    assert plan_faults(problem, found) == []
    assert (found.decision.order <= 3 * demand).all()
    assert found.gap < 0.005
    assert "To keep the minimum intake margin" in found.notes[0]


def test_a_limit_that_does_not_bind_cuts_no_order_even_where_leftovers_cost_next_to_nothing():
    problem = knitwear()
    problem = replace(problem, line=replace(problem.line, salvage=0.999 * problem.line.cost))
    slack = Limit("intake_margin_pct", np.arange(len(problem.line)), low=0.1)
    free, limited = (solve(under(problem, *each, max_options=3)) for each in ([], [slack]))
    assert limited.decision.order.tolist() == free.decision.order.tolist()


def three(seed):
    """A thin margin that must be carried, and a rich one whose leftovers cost little."""
    rng = np.random.default_rng(seed)
    line = plain_line([0, 0, 1], [14, 12, 13], [9, 3, 6], salvage=[2, 2.7, 3], customers=150.0)
    line = replace(line, forecast_error=rng.uniform(0, 0.4, 3), on_hand=np.array([60.0, 0, 0]))
    pricing = ("fixed", "markup", "free")[seed % 3]
    rules = Rules.of(line, pricing=pricing, price=np.array([12.0, 12, 12]), max_price_change=0.1)
    rules = replace(rules, pack_size=np.full(3, 10.0), max_order=np.full(3, 130.0))
    return Problem(line, rules, gap_limit=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_where_padding_would_pay_the_plan_and_the_bound_match_brute_force(seed):
    problem = under(three(seed), Limit("intake_margin_pct", EVERYONE, low=0.45))
    rival = brute_force(problem)
    assert judged(problem, rival)[1] == []
    assert not below(blindfolded_bound(problem, rival.profit, 40), rival.profit, 1e-7)


@pytest.mark.parametrize(
    "rules",
    [
        {"min_order": np.array([np.nan, 900, np.nan])},
        {"set_order": np.array([np.nan, 900, np.nan])},
        {"limits": (Limit("units", np.array([1]), low=900, if_bought=True, place=STYLE_MINIMUM),)},
    ],
    ids=["minimum order", "set order", "style minimum"],
)
def test_her_own_minimum_or_lock_may_ask_for_more_than_will_sell(rules):
    problem, margin = three(0), Limit("intake_margin_pct", EVERYONE, low=0.7)
    problem = under(problem, margin, max_order=np.full(3, np.nan))
    with pytest.raises(NoPlan):
        solve(problem)
    rules = dict(rules)
    limits = rules.pop("limits", ())
    assert solve(under(problem, margin, *limits, **rules)).decision.order[1] == 900


def test_the_department_beyond_its_best_margin_names_the_margin_and_its_remedy_has_a_plan():
    problem = replace(womenswear(), time_limit=120)
    with pytest.raises(NoPlan) as refusal:
        solve(with_margin(problem, 0.7))
    (fault,) = refusal.value.faults
    assert fault.startswith("No plan can keep the minimum intake margin (70%)")
    assert "Raise" not in fault
    reached = with_margin(problem, float(re.search(r"to ([\d.]+)%, the most", fault)[1]) / 100)
    assert plan_faults(reached, solve(reached)) == []
