"""Why on a line too long to solve for each product, checked by solving for some."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests.analysis.plans import by_product, carries, profit, typed
from xl_emh.analysis import resolving

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def long_line(size=80):
    rng = np.random.default_rng(5)
    price, units = rng.integers(20, 120, size), np.round(rng.lognormal(6.3, 0.8, size))
    table = pd.DataFrame(
        {"product": [f"P{j}" for j in range(size)], "price": price, "units": units}
    )
    cost = np.round(price * rng.uniform(0.28, 0.55, size), 2)
    return table.assign(nest=rng.choice(list("abcde"), size), cost=cost, min_order=300, pack_size=6)


TABLE = long_line()
BUDGET = {"budget": 0.7 * float(TABLE.cost @ TABLE.units)}
SALE = {"markdowns": "30% 50%", "markdown_take_up": "20% 15%", "tax_rate": 0.2, "return_rate": 0.1}
CASES = {
    "budget": (TABLE, BUDGET),
    "option limit": (TABLE, {"max_options": 40}),
    "markup": (TABLE, {"pricing": "markup", "units_lost_at_10pct": 0.18}),
    "a sale and repeats": (
        TABLE.assign(repeat_weeks=[4, None] * 40),
        BUDGET | SALE | {"season_length": 20},
    ),
}


@cache
def explained(case):
    table, settings = CASES[case]
    plan = xl_emh.solve(table, **settings)
    return table, settings, plan, by_product(xl_emh.explain(plan))


@pytest.mark.parametrize("case", CASES)
def test_an_estimate_is_near_what_solving_gives(case):
    table, settings, plan, why = explained(case)
    assert (why.basis == "Estimated").all()
    assert why.adds.notna().all()
    errors = []
    for product, row in why.groupby("decision").head(2).iterrows():
        dropped = row.decision == "Drop"
        other = profit(typed(table, product, carry="must" if dropped else "never"), **settings)
        fall = (plan.summary["profit"] - other) * (-1 if dropped else 1)
        assert fall == pytest.approx(row.adds, abs=row.adds_give_or_take)
        errors.append(abs(fall - row.adds) / abs(row.own_profit))
    assert np.median(errors) < 0.05


@pytest.mark.parametrize("case", ["budget", "option limit"])
def test_an_estimated_break_even_is_near_the_cost_at_which_the_decision_turns(case):
    table, settings, _, why = explained(case)
    rows = why[why.reason.str.contains("cost of about")]
    assert len(rows) > 10
    for product, row in rows.iloc[:2].iterrows():
        for step, carried in (-0.04, True), (0.04, False):
            cost = min(row.break_even_cost + step * row.cost, row.cost)
            assert carries(typed(table, product, cost=cost), product, **settings) == carried


def test_a_product_said_to_be_kept_out_by_a_rule_comes_in_without_it():
    table, _, _, why = explained("option limit")
    held = why.reason.str.contains("kept out by the limit on options.", regex=False)
    assert held.sum() > 5
    assert by_product(xl_emh.solve(table).lines).carry[held].mean() > 0.8


def test_a_long_line_takes_no_solve(monkeypatch):
    plan, solves, solve = explained("budget")[2], [], resolving.solve_once
    monkeypatch.setattr(resolving, "solve_once", lambda *asked: solves.append(1) or solve(*asked))
    why = by_product(xl_emh.explain(plan))
    assert not solves
    assert why.equals(explained("budget")[3])
    assert not why.reason.str.contains("Cut short").any()
    firm = why[why.confidence == "Firm"]
    assert len(firm) > 10
    assert (firm.adds.abs() > firm.adds_give_or_take).all()


def test_a_firm_decision_holds_when_another_guess_is_typed():
    table, settings, plan, why = explained("budget")
    carried = by_product(plan.lines).carry
    for guess in {"walk_away": 0.25}, {"walk_away": 0.55}:
        turned = by_product(xl_emh.solve(table, **settings, **guess).lines).carry != carried
        assert turned.any()
        assert (why.confidence[turned] == "Close call").all()
