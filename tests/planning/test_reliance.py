import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import nbinom

import xl_emh
from xl_emh import examples
from xl_emh.planning.build import build
from xl_emh.planning.plan import make_plan
from xl_emh.planning.reliance import price_gains
from xl_emh.tables.read import read_inputs

LINE = pd.DataFrame(
    {
        "product": list("ABCDEF"),
        "nest": ["tops"] * 3 + ["knits"] * 3,
        "price": [22, 22, 25, 40, 45, 49],
        "cost": [16, 7, 9, 15, 18, 20],
        "units": [2500, 400, 300, 500, 400, 300],
    }
)


def said(plan, words):
    return [warning for warning in plan.warnings if words in warning]


def test_a_plan_that_leans_on_switching_says_what_it_earns_without():
    plan = xl_emh.solve(LINE, walk_away=0.15, stay_in_nest=0.7)
    order, wanted = plan.lines.order.to_numpy(), np.arange(20_000)[:, None]
    chance = nbinom.pmf(wanted, 0.35**-2, 1 / (1 + 0.35**2 * LINE.units.to_numpy()))
    sold = (chance * np.minimum(wanted, order)).sum(axis=0)
    alone = (LINE.price - LINE.cost / 2) @ sold - LINE.cost @ order / 2
    assert said(plan, f"If nobody switches, it earns {alone:,.0f} and not")
    assert said(plan, "drops A, among your best sellers")
    [deep] = said(plan, "far above your forecast")
    assert f"B ({order[1]:,.0f} against 400)" in deep
    assert "switching" in deep


def test_a_product_marked_never_is_no_dropped_best_seller_but_its_shoppers_count():
    plan = xl_emh.solve(LINE.assign(carry=["never", *["must"] * 5]))
    assert said(plan, "If nobody switches")
    assert not said(plan, "best sellers")


def test_an_order_that_a_minimum_forces_says_so():
    plan = xl_emh.solve(LINE.assign(carry="must", min_order=[0, 0, 700, 0, 0, 0]))
    assert said(plan, "C (700 against 300): the minimum order")
    assert not said(plan, "switch")


@pytest.mark.parametrize(("settings", "tickets"), [({}, False), ({"price_endings": 0.99}, True)])
def test_new_prices_are_marked_as_resting_on_the_price_answer(settings, tickets):
    plan = xl_emh.solve(LINE, pricing="free", gap_limit=0.05, **settings)
    assert "is blank" in said(plan, "rests on a 10% rise losing")[0]
    assert bool(said(plan, "not yet tickets")) != tickets


def test_the_example_starts_from_a_cautious_answer():
    plan = make_plan(build(read_inputs(**examples.knitwear())))
    assert plan.summary["walk_away"] == 0.8
    assert plan.warnings == said(plan, "If nobody switches")


@pytest.mark.parametrize("rows", [[0], [0, 1], [0, 3], [0, 1, 3]])
def test_the_cautious_answer_suits_any_line(rows):
    assert xl_emh.solve(LINE.iloc[rows], walk_away=0.8).lines.carry.all()


def gain_by_hand(plan, walk_away):
    """Finds the price answer that keeps one style's loss, and locks each buy as a user would."""
    today = plan.summary["single_style_units_lost"]

    def summary(lost, table=LINE):
        return xl_emh.solve(table, walk_away=walk_away, units_lost_at_10pct=lost).summary

    lost = brentq(
        lambda lost: summary(lost)["single_style_units_lost"] - today, 0.01, 0.6, xtol=1e-6
    )
    lines = plan.lines
    new = LINE.assign(set_price=lines.price, set_order=lines.order)
    old = LINE.assign(set_order=(lines.order * LINE.units / lines.demand).round())
    return summary(lost, new)["profit"] - summary(lost, old)["profit"]


def test_a_price_cut_that_rests_on_shoppers_walking_away_is_said_to_change_sign():
    cut = LINE.assign(carry="must", set_price=0.9 * LINE.price)
    plan = xl_emh.solve(cut, walk_away=0.8, units_lost_at_10pct=0.29)
    few, most = (gain_by_hand(plan, end) for end in (0.3, 0.8))
    assert few < 0 < most
    gains = price_gains(plan.case, plan.solution.decision)
    assert gains == pytest.approx({0.3: few, 0.8: most}, rel=1e-3)
    [warning] = said(plan, "The new prices lose")
    assert "30%" in warning
    assert "and gain" in warning
    assert "may do harm" in warning
    assert warning in xl_emh.compare(plan).notes
    swept = xl_emh.sweep(xl_emh.solve(LINE, walk_away=0.8), "price_level", [1.05])
    assert "The new prices" in swept.note[0]


def test_at_her_prices_nothing_is_said_of_prices():
    assert not said(xl_emh.solve(LINE), "prices")
