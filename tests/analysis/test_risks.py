import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests.analysis.plans import PAPER_SETTINGS, by_product, line_list, paper_table, typed
from xl_emh import InputError
from xl_emh.analysis.risk.risks import risk
from xl_emh.analysis.risk.shallower import cut_to
from xl_emh.tables.schema.tables import label

OFF = {"shared_error": 0, "switch_when_sold_out": False}


@pytest.fixture(scope="module")
def plan():
    return xl_emh.solve(line_list())


def test_with_both_off_the_means_agree_with_the_plan(plan):
    ours = risk(plan, **OFF).figures.our_plan
    assert ours.formula_profit == pytest.approx(plan.summary["profit"])
    assert abs(ours.mean_profit - ours.formula_profit) < 3.5 * ours.sampling_error
    assert ours.sell_through == pytest.approx(plan.summary["sell_through"], abs=0.005)
    assert ours.leftover == pytest.approx(plan.summary["leftover"], rel=0.02)
    assert ours.profit_p5 < ours.profit_p50 < ours.profit_p95
    assert np.isnan(ours.gain_from_switching)


def test_the_approximation_is_simulated_as_normal_demand():
    plan = xl_emh.solve(paper_table(), **PAPER_SETTINGS | {"demand": "approx", "method": "emh"})
    ours = risk(plan).figures.our_plan
    assert ours.formula_profit == pytest.approx(plan.summary["exact_profit"])
    assert abs(ours.mean_profit - ours.formula_profit) < 3.5 * ours.sampling_error


def test_the_figures_are_the_same_every_time_and_in_any_row_order(plan):
    reversed_rows = xl_emh.solve(line_list().iloc[::-1])
    first, second = (risk(each, switch_when_sold_out=True) for each in (plan, reversed_rows))
    pd.testing.assert_frame_equal(first.figures, second.figures, rtol=1e-9)


def test_a_shared_error_makes_a_bad_season_worse_and_leaves_the_mean(plan):
    alone, shared = (risk(plan, shared_error=share).figures.our_plan for share in (0, 0.8))
    assert shared.profit_p5 < 0.9 * alone.profit_p5
    assert abs(shared.mean_profit - alone.formula_profit) < 3.5 * shared.sampling_error


def test_the_chance_of_a_loss_is_that_of_selling_too_few():
    table = line_list(forecast_error=1, salvage=0, set_order=1000, units=1000).iloc[:1]
    # Demand is all but exponential, and 400 sales at 30 repay 1,000 units at 12.
    chance = risk(xl_emh.solve(table)).figures.our_plan.chance_of_loss
    assert chance == pytest.approx(1 - np.exp(-0.4), abs=0.015)


def test_switching_reports_its_gain_and_narrows_the_lead_of_the_deep_buy(plan):
    off, on = (risk(plan, switch_when_sold_out=flag).figures for flag in (False, True))
    gain = on.loc["mean_profit"] - off.loc["mean_profit"]
    assert on.loc["gain_from_switching"].tolist() == pytest.approx(gain.tolist())
    assert 0 < gain.our_plan < gain.shallower_buy
    assert on.shallower_buy.spend < on.our_plan.spend


def test_a_shallower_buy_can_be_placed_and_earns_what_is_said():
    table = typed(line_list(min_order=190, pack_size=12), "roll", set_order=720)
    plan = xl_emh.solve(table)
    lines = plan.lines
    order = cut_to(plan.case.problem, plan.solution.decision, lines.demand.to_numpy()).order
    assert (order <= lines.order).all()
    assert (np.abs(order - lines.demand)[[0, 4]] <= 6).all()
    placed = xl_emh.solve(table.assign(set_order=order))
    assert by_product(placed.lines).order["roll"] == 720
    assert risk(plan).figures.shallower_buy.formula_profit == pytest.approx(
        placed.summary["profit"]
    )


def test_the_tables_cover_every_season_and_product(plan):
    found = risk(plan, seasons=2000)
    assert len(found.histogram) == 20
    assert found.histogram.share.sum() == pytest.approx(1)
    middle = found.histogram.profit @ found.histogram.share
    assert middle == pytest.approx(found.figures.our_plan.mean_profit, rel=0.005)
    assert found.products.chance_of_selling_out.notna().tolist() == plan.lines.carry.tolist()
    assert found.depths.mean_profit[0] == found.figures.our_plan.mean_profit
    assert found.depths.spend.to_numpy() == pytest.approx(
        found.depths.depth * plan.summary["spend"], rel=0.005
    )


def test_an_empty_plan_risks_nothing():
    found = risk(xl_emh.solve(line_list(carry="never")), switch_when_sold_out=True)
    assert found.figures.our_plan[["profit_p5", "chance_of_loss"]].tolist() == [0, 0]
    assert found.histogram.share.sum() == 1
    assert "nothing is at risk" in found.verdict


def test_out_of_time_it_gives_the_seasons_that_it_ran():
    found = risk(xl_emh.solve(line_list(), time_limit=1e-9), seasons=1_000_000)
    ran = found.figures.our_plan.seasons
    assert f"Time ran out after {ran:,.0f} seasons" in found.verdict


@pytest.mark.parametrize("settings", [{"budget": 5}, {"shared_error": 2}, {"seasons": 0}], ids=str)
def test_a_wrong_setting_is_refused_by_name(plan, settings):
    with pytest.raises(InputError, match=f"(?i){label(next(iter(settings)))}"):
        risk(plan, **settings)
