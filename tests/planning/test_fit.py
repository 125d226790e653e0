from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xl_emh
from tests.histories import World
from xl_emh.errors import InputError
from xl_emh.planning.build import build
from xl_emh.planning.history.fit import fit
from xl_emh.tables.read import read_inputs

ANSWERS = ("stay_in_nest", "walk_away", "units_lost_at_10pct")
WORLD = World(stores=4, noise=0.2)
SIMULATED = WORLD.history(0)
IDS = [f"P{j}" for j in range(12)]


def fitted(history=None, products=None, **overrides):
    history = SIMULATED.table() if history is None else history
    return fit(history, products, overrides={"season_length": 13, "holdout": 0} | overrides)


def units(result):
    return result.products.set_index("product").units


def said(result, words):
    return any(words in sentence for sentence in [*result.warnings, *result.summary])


def figure(result, name):
    return result.report.set_index("figure").loc[name]


def test_a_fit_is_an_input_whose_plan_has_its_units_and_answers():
    result = fitted(holdout=6)
    assert {name: result.settings[name] for name in ANSWERS} == pytest.approx(
        SIMULATED.answers(), abs=0.03
    )
    assert units(result)[IDS].to_numpy() == pytest.approx(SIMULATED.season_units(13), rel=0.06)
    plan = xl_emh.solve(result.products.assign(carry="must"), **result.settings)
    assert plan.lines.demand.to_numpy() == pytest.approx(result.products.units)
    for name in ANSWERS:
        row = figure(result, name)
        assert row.low < row.value == getattr(plan.case.calibration, name) < row.high
        assert row.source == "history"
    assert result.holdout["model"] < result.holdout["logit"] < result.holdout["mean"]
    assert not said(result, "cannot tell")


def test_units_grow_with_the_season_and_its_error_shrinks():
    short, long = fitted(season_length=4), fitted(season_length=40)
    assert units(long).to_numpy() == pytest.approx(10 * units(short), rel=0.003)
    assert (long.products.forecast_error < short.products.forecast_error).all()
    whole = fit(SIMULATED.table())
    assert said(whole, "a season of 52 periods")
    assert whole.holdout["periods"] == 6


def test_neither_row_order_nor_currency_changes_a_fit():
    table = SIMULATED.table()
    other = table.sample(frac=1, random_state=0).assign(price=lambda t: 170 * t.price)
    first, second = fitted(table), fitted(other.assign(cost=lambda t: 170 * t.cost))
    assert units(second)[IDS].to_numpy() == pytest.approx(units(first)[IDS], abs=1)
    assert second.settings == first.settings


def test_a_new_product_sells_its_uplift_times_the_one_it_is_like_and_takes_from_its_nest():
    listed = pd.DataFrame({"product": [*IDS, "New", "Newer"]})
    listed["like"], listed["uplift"] = [""] * 12 + ["p0", "New"], [np.nan] * 12 + [1.5, 0.5]
    result, before = fitted(products=listed), units(fitted())
    after, errors = units(result), result.products.forecast_error
    assert after[["New", "Newer"]].tolist() == pytest.approx(
        after.P0 * np.array([1.5, 0.75]), abs=2
    )
    assert after.P1 / before.P1 < after.P5 / before.P5 < 1
    assert errors[12] > 0.35 > errors[0]
    assert result.products.nest[12] == "N0"
    assert said(result, "no cost for New and Newer")
    assert "like" not in result.products


def test_a_shorter_range_and_a_new_price_give_the_true_demand_for_them():
    price = SIMULATED.price * np.r_[1.1, np.ones(11)]
    carried = np.arange(12) % 4 != 3
    result = fitted(products=pd.DataFrame({"product": IDS, "price": price})[carried])
    truth = xl_emh.model.choice.mean_demand(SIMULATED.line, carried, price)[carried]
    assert units(result).to_numpy() == pytest.approx(4 * 13 * truth, rel=0.06)
    assert said(result, "leaves out P3, P7 and P11")


def test_the_list_supplies_nests_and_costs_and_keeps_her_other_columns_and_settings():
    history = SIMULATED.table().drop(columns=["nest", "cost"])
    listed = pd.DataFrame({"product": IDS, "nest": SIMULATED.nest, "cost": 9.0, "MOQ": 50})
    listed["units"], listed["forecast_error"] = 100, [0.6] + [np.nan] * 11
    result = fitted(history, listed, budget=9000, max_price_change="none", price_points="29 39")
    assert result.settings["stay_in_nest"] == fitted().settings["stay_in_nest"]
    assert (result.products.min_order == 50).all()
    assert result.products.forecast_error[0] == 0.6 > result.products.forecast_error[1]
    assert said(result, "stand in for your own (1,200)")
    back = read_inputs(result.products, settings=result.settings)
    assert (back.setting("budget"), back.setting("max_price_change")) == (9000, None)
    assert tuple(back.setting("price_points")) == (29, 39)
    assert back.warnings == ()


def test_retired_products_follow_their_nest_when_the_list_renames_it():
    listed = pd.DataFrame({"product": IDS, "nest": [f"New {n}" for n in SIMULATED.nest]})[1:]
    renamed, plain = fitted(products=listed), fitted(products=listed[["product"]])
    assert renamed.settings == plain.settings


def test_a_new_products_nest_does_not_rename_that_of_the_one_it_is_like():
    listed = {"product": ["P0", "P4", "New"], "nest": ["", "", "Gifts"], "like": ["", "", "P1"]}
    assert fitted(products=listed).products.nest.tolist() == ["N0", "N1", "Gifts"]


def test_her_answers_stand_in_only_where_the_history_is_silent():
    hers = {"stay_in_nest": 0.3, "walk_away": 0.45, "units_lost_at_10pct": 0.25}
    silent = World(absent=0, price_moves=0, counts=False).history(0).table()
    result = fitted(silent, **hers)
    assert {name: result.settings[name] for name in ANSWERS} == hers
    assert [figure(result, name).source for name in ANSWERS] == ["Settings"] * 3
    assert [fitted(silent).settings[name] for name in ANSWERS] == [None, 0.8, None]
    assert said(fitted(**hers), 'rise 10%" is 25% in Settings, but the history gives')


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"price_moves": 0.003}, "prices hardly move"),
        ({"counts": False}, "no customer counts"),
        ({"nests": 8, "per_nest": 1}, "one product to a group"),
        ({"nests": 1}, "all its products are in one group"),
        ({"gamma": 1.5}, "did not move as substitutes"),
        ({"k": -2}, "higher at higher prices"),
        ({"outside": 0.98}, "whole store's footfall"),
        ({"stock": 0.6}, "ran out in most periods"),
        ({"dead_months": True}, "the last 13 ran at 0% of the average"),
        ({"lifetime": 20}, "no longer on sale"),
    ],
)
def test_the_fit_says_what_is_wrong_with_a_history(changes, words):
    assert said(fitted(replace(WORLD, **changes).history(1).table()), words)
    assert not said(fitted(), words)


def test_a_report_that_drops_its_zero_rows_is_not_believed():
    table = World(stores=10, units=1.5).history(0).table()
    result = fitted(table[table.units > 0], missing_rows="off_sale")
    assert said(result, "no row with 0 units")
    assert result.settings["stay_in_nest"] is result.settings["units_lost_at_10pct"] is None
    assert not said(fitted(table), "no row with 0 units")


def test_counts_of_buyers_are_not_taken_for_counts_of_shoppers():
    table = SIMULATED.table()
    table["customers"] = table.groupby(["period", "store"]).units.transform("sum") // 2
    result = fitted(table)
    assert figure(result, "walk_away").source == "cautious"
    assert said(result, "Count those who bought nothing")
    assert figure(result, "stay_in_nest").source == "partly assumed"


def test_a_mistyped_price_is_named_and_does_not_move_the_price_answer():
    table = SIMULATED.table()
    table.loc[5, "price"] *= 100
    result = fitted(table)
    assert said(result, f"Some prices of {table['product'][5]} ")
    lost = "units_lost_at_10pct"
    assert result.settings[lost] == pytest.approx(fitted().settings[lost], abs=0.002)


def test_ranges_that_never_met_are_compared_at_equal_traffic():
    table = World(absent=0, price_moves=0).history(0).table()
    spring = table["product"].isin(IDS[::2])
    result = fitted(table[spring == (table.period <= 26)])
    assert said(result, "never sold beside the others")
    means = table[spring == (table.period <= 26)].groupby("product").units.mean()
    assert units(result)[IDS[::2]].sum() / units(result).sum() == pytest.approx(
        means[IDS[::2]].sum() / means.sum(), abs=0.03
    )


def test_a_stray_sale_from_a_remnant_of_the_range_is_not_scaled_up():
    table = World(units=300).history(0).table()
    remnant = table[table["product"] == "P0"].assign(product="Sample", units=0.0)
    remnant = pd.concat([remnant, remnant[:1].assign(period=53, units=1.0)])
    with_remnant = fitted(pd.concat([table, remnant]), {"product": IDS})
    assert units(with_remnant).sum() == pytest.approx(units(fitted(table)).sum(), rel=0.05)


def test_a_closed_store_is_left_out_and_a_new_one_counts_in_full():
    table = SIMULATED.table()
    opened = fitted(table[(table.store != "S1") | (table.period > 26)])
    closed = fitted(table[(table.store != "S1") | (table.period <= 26)])
    whole, share = units(fitted()).sum(), table.units[table.store == "S1"].sum() / table.units.sum()
    assert units(opened).sum() == pytest.approx(whole, rel=0.02)
    assert units(closed).sum() == pytest.approx(whole * (1 - share), rel=0.02)


@pytest.mark.parametrize(
    ("products", "overrides", "message"),
    [
        ({"product": ["P1", "P111"]}, {}, r"row 3 \(P111\): Price is blank, and the history"),
        ({"product": ["A"], "like": ["P2, P111"]}, {}, r'is "P111", which has no.*mean "P11"'),
        ({"product": ["P1", "A"], "like": ["", "B"]}, {}, r'like is "B", which has no sales'),
        ({"product": ["A", "B"], "like": ["B", "A"]}, {}, "which has no sales"),
        ({"product": ["P1", "A"], "units": [5, 5]}, {}, r"\(A\): Price is blank"),
        ({"product": ["A"], "units": [5], "price": [5]}, {}, "no product is in the history"),
        ({"product": ["P1"], "price": [4000]}, {}, "one currency"),
        (None, {"holdout": 51}, "Type at most 50"),
    ],
)
def test_a_range_that_cannot_be_fitted_gets_a_remedy(products, overrides, message):
    with pytest.raises(InputError, match=message):
        fitted(products=products, **overrides)


@pytest.mark.filterwarnings("error")
@settings(max_examples=80)
@given(
    st.builds(
        World,
        nests=st.integers(1, 3),
        per_nest=st.integers(1, 3),
        stores=st.integers(1, 3),
        periods=st.sampled_from([1, 2, 3, 8, 30]),
        gamma=st.sampled_from([0.03, 0.6, 1, 2]),
        outside=st.sampled_from([0.01, 0.5, 0.999]),
        units=st.sampled_from([0.3, 20, 1e5]),
        price_moves=st.sampled_from([0, 0.3]),
        absent=st.sampled_from([0, 0.5]),
        promoted=st.sampled_from([0, 0.3, 1]),
        noise=st.sampled_from([0, 2]),
        stock=st.sampled_from([None, 0.3, 2]),
        counts=st.booleans(),
    ),
    st.integers(0, 9),
)
def test_any_history_with_sales_gives_inputs_that_can_be_planned(world, seed):
    table = world.history(seed).table()
    if not table.units.any():
        with pytest.raises(InputError, match="History"):
            fit(table)
        return
    result = fit(table)
    assert np.isfinite(result.report.value).all()
    assert not (result.report.low > result.report.high).any()
    assert 0 < units(result).sum() < 100 * table.units.sum()
    case = build(read_inputs(result.products, settings=result.settings))
    assert np.isfinite(case.problem.line.alpha).all()


def test_a_history_that_often_sold_out_says_so():
    often = World(stock=1.3, noise=0.4).history(0).table()
    said = f"{often.sold_out.mean():.0%} of the history's rows sold out"
    assert said in " ".join(fitted(often).warnings)
    assert "rows sold out" not in " ".join(fitted().warnings)


def test_a_fit_that_forecasts_worse_than_an_average_says_so():
    """Price stops mattering in the last six periods, although it goes on moving."""
    history = World(price_moves=0.2, absent=0).history(0).table()
    late = history.period > 46
    history.loc[late, "units"] = history.groupby("product").units.transform("mean").round()[late]
    assert "clearly worse than" in " ".join(fitted(history, holdout=6).warnings)


def test_a_price_answer_that_a_vague_history_rules_out_is_not_used():
    history = World(noise=0.4, price_moves=0.025).history(0).table()
    ruled_out, allowed = (fitted(history, units_lost_at_10pct=each) for each in (0.6, 0.15))
    assert said(ruled_out, "lies outside")
    assert 0.15 < ruled_out.settings["units_lost_at_10pct"] < 0.3
    assert not said(allowed, "lies outside")
    assert allowed.settings["units_lost_at_10pct"] == 0.15


def test_sales_that_rise_with_price_get_no_price_response():
    history = replace(WORLD, k=-2).history(1)
    dearer = pd.DataFrame({"product": IDS, "price": history.price * np.r_[1.1, np.ones(11)]})
    result = fitted(history.table(), dearer, pricing="free")
    assert units(result)["P0"] == pytest.approx(units(fitted(history.table()))["P0"], rel=0.01)
    assert result.settings["pricing"] == "fixed"


def test_a_fit_that_cannot_tell_drops_no_best_seller():
    table = World(per_nest=12, absent=0, price_moves=0, counts=False, lump=40).history(0).table()
    result = fitted(table)
    lines = xl_emh.solve(result.products, **result.settings).lines
    assert lines.carry[result.products.units.nlargest(18).index].all()


def test_her_own_columns_and_limits_survive():
    listed = pd.DataFrame({"product": IDS, "Category": "All", "Buyer": ["Ann", "007"] * 6})
    limits = [["by", "name", "measure", "max"], ["Buyer", "007", "options", 2]]
    result = fit(SIMULATED.table(), listed.assign(FOB=2.5), limits=limits)
    assert result.products.Buyer.tolist() == listed.Buyer.tolist()
    assert (result.products.FOB == 2.5).all()
    plan = xl_emh.solve(result.products, limits=result.limits, **result.settings)
    assert plan.case.problem.rules.limits[0].members.tolist() == [1, 3, 5, 7, 9, 11]


def test_the_comparison_has_her_units_beside_the_fitted_ones():
    listed = {"product": ["P1", "New", "Odd"], "like": ["", "P2", ""], "units": [500, 0, 70]}
    result = fitted(products=listed | {"price": [None, None, 30]})
    table = result.comparison
    assert table.your_units.tolist() == [500, 0, 70]
    assert table.change[0] == pytest.approx(units(result).P1 / 500 - 1)
    assert table.note[[0, 2]].tolist() == ["Its own sales", "Your own number"]
    assert table.note[1].startswith("N0")
    assert "like P2" in table.note[1]
    assert np.isnan(table.fitted_units[2])
    assert "against your 570" in result.summary[1]
