import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests.edits import plan_for, with_cells, with_settings
from xl_emh import examples

PAPER, KNITWEAR = examples.paper(), examples.knitwear()
MONEY = {"alpha", "price", "cost", "salvage", "mu1", "mu2", "budget"}
CASES = {
    "emh": PAPER,
    "paper-best": with_settings(PAPER, method="best", demand="discrete"),
    "paper-free": with_settings(PAPER, method="best", pricing="free"),
    "knitwear": KNITWEAR,
    "knitwear-tight": with_settings(KNITWEAR, budget=900_000, max_options=20),
}


def in_thousandths(tables):
    scaled = {}
    for name, (header, *rows) in tables.items():
        scaled[name] = [header]
        for row in rows:
            kinds = [None, row[0]] if name == "settings" else header
            cells = zip(row, kinds, strict=True)
            scaled[name].append([cell * 1000 if kind in MONEY else cell for cell, kind in cells])
    return scaled


@pytest.mark.parametrize("tables", CASES.values(), ids=CASES)
def test_multiplying_all_money_by_1000_gives_the_same_plan(tables):
    plan, scaled = plan_for(tables).lines, plan_for(in_thousandths(tables)).lines
    assert scaled.carry.tolist() == plan.carry.tolist()
    assert scaled.order.tolist() == pytest.approx(plan.order.tolist(), rel=1e-5)
    assert scaled.price.tolist() == pytest.approx((1000 * plan.price).tolist(), nan_ok=True)
    assert scaled.profit.sum() == pytest.approx(1000 * plan.profit.sum())


@pytest.mark.parametrize("tables", CASES.values(), ids=CASES)
def test_shuffling_the_rows_gives_the_same_plan_in_the_new_order(tables):
    rng = np.random.default_rng(3)
    shuffled = {
        name: [header, *(rows[j] for j in rng.permutation(len(rows)))]
        for name, (header, *rows) in tables.items()
    }
    plan = plan_for(shuffled).lines.set_index("product")
    assert plan.index.tolist() == [row[0] for row in shuffled["products"][1:]]
    pd.testing.assert_frame_equal(plan, plan_for(tables).lines.set_index("product").loc[plan.index])


def test_figures_add_up_by_product_by_nest_and_in_total():
    plan = plan_for(with_cells(KNITWEAR, "products", "line_cost", {"KT101": 500}))
    for name, column in [("profit",) * 2, ("spend",) * 2, ("units", "order"), ("options", "carry")]:
        by_nest = plan.lines.groupby("nest", sort=False)[column].sum()
        assert plan.nests[name].tolist() == pytest.approx(by_nest.tolist(), rel=1e-13)
        assert plan.summary[name] == pytest.approx(by_nest.sum(), rel=1e-13)
    assert plan.summary["profit"] == pytest.approx(plan.solution.profit, rel=1e-13)
    assert plan.summary["profit"] == pytest.approx(
        plan.summary["revenue"] - plan.summary["spend"] - 500
    )


def test_retail_ratios_match_a_case_worked_by_hand():
    """Demand is so far above the 100 units in stock that all of them sell."""
    row = {"product": "A", "nest": "n", "price": 50, "cost": 20, "units": 9000}
    line = pd.DataFrame([row | {"set_order": 60, "on_hand": 40}])
    summary = xl_emh.solve(line, forecast_error=0, net_price_factor=0.8).summary
    expected = {"revenue": 4000, "spend": 1200, "profit": 2800, "units": 60, "sell_through": 1}
    expected |= {"intake_margin_pct": 0.5, "margin_pct": 0.5, "gmroi": 2}
    assert {name: summary[name] for name in expected} == pytest.approx(expected)


def test_each_default_in_use_is_an_assumption_and_an_answer_is_not():
    priced = plan_for(KNITWEAR, walk_away=0.3, pricing="markup", gap_limit=0.1)
    assumed = priced.assumptions.set_index("assumption").value
    assert assumed["Stays in the group"] == pytest.approx(0.35)
    assert (
        assumed["Units lost if prices rise 10%"]
        == assumed["Units lost at which today's prices are right"]
    )
    assert not {"Walks away", "Forecast error", "Salvage rate"} & set(assumed.index)
    whole_range = plan_for(KNITWEAR, min_options=36)
    assert set(whole_range.assumptions.assumption) == {"Pricing rule", "Sales tax"}
    blank = with_cells(KNITWEAR, "products", "salvage", {"KT101": None})
    assert "Salvage rate" in set(plan_for(blank).assumptions.assumption)


FEW = KNITWEAR | {"products": [KNITWEAR["products"][j] for j in (0, 1, 2, 8, 36)], "nests": None}


@pytest.mark.parametrize(
    ("settings", "column", "cells", "says"),
    [
        ({"pricing": "free", "units_lost_at_10pct": 0.03}, "style", {}, "sits on the 10% limit"),
        ({"pricing": "equal_margin"}, "style", {}, "does not suit prices from 25.00 to 249.00"),
        (
            {"max_price_change": 0.5},
            "style",
            {"KT101": "S", "KT108": "s"},
            "differs from yours for KT101",
        ),
        ({}, "set_order", {"KX506": 6000}, "expects a loss on KX506"),
        ({"demand": "normal"}, "style", {}, "too uncertain for a normal curve"),
        ({}, "style", {}, "more than your own"),
        ({"max_options": 0}, "style", {}, 'The plan is empty: "Most options" is 0'),
        ({"net_price_factor": 0.3}, "style", {}, "no product's net price is above its cost"),
    ],
)
def test_a_plan_warns_of_what_could_mislead(settings, column, cells, says):
    tables = with_cells(with_settings(FEW, budget=None), "products", column, cells)
    assert says in " ".join(plan_for(tables, **settings).warnings)


def test_the_examples_have_nothing_to_warn_of():
    assert plan_for(PAPER).warnings == []
    assert [each for each in plan_for(KNITWEAR).warnings if "nobody switches" not in each] == []


def test_solve_takes_data_frames_and_leaves_them_as_they_were():
    frames = {name: pd.DataFrame(rows, columns=header) for name, (header, *rows) in PAPER.items()}
    settings = dict(frames.pop("settings").to_numpy())
    before = frames["products"].copy()
    plan = xl_emh.solve(**frames, **settings)
    assert plan.lines["product"][plan.lines.carry].tolist() == ["11", "31", "12", "43"]
    pd.testing.assert_frame_equal(frames["products"], before)
    with pytest.raises(xl_emh.InputError, match="customers"):
        xl_emh.solve(**frames, **settings, custmers=5)


def warned(settings=None, **columns):
    line = {"product": ["A", "B"], "nest": ["x", "y"], "price": [20, 30], "cost": [8, 12]}
    line = pd.DataFrame(line | {"units": [500, 300]} | columns)
    return " ".join(xl_emh.solve(line, **settings or {}).warnings)


@pytest.mark.parametrize(
    ("settings", "columns", "says"),
    [
        ({"budget": 0}, {}, "empty: the budget is 0"),
        ({"budget": 700}, {"min_order": [90, 100], "pack_size": 25}, "smallest order costs 800.00"),
        (
            {},
            {"max_order": 10, "min_order": 20},
            'empty: "max_order" and "Set order" allow no order',
        ),
        ({}, {"line_cost": 1e5}, "more than its stock and its line cost"),
        ({}, {"max_order": [10, None], "pack_size": 24}, 'drops A: "max_order" is below'),
        ({}, {"cost": [80, 12]}, "drops A, where your net price does not exceed the cost"),
        ({}, {"carry": ["never", ""], "set_order": [50, None]}, '"set_order" of A is not bought'),
        ({}, {"on_hand": [100, 10]}, "stock on hand of A and B, which cost 920"),
        ({}, {"salvage": [9, 6], "max_order": 5000}, "at or above cost for A, so"),
        ({}, {"set_price": [26, 33]}, "over 25% away from yours for A."),
        (
            {"forecast_error": 0.5},
            {"forecast_error": 0.2},
            '"Forecast error" in Settings changes nothing',
        ),
        ({"salvage_rate": 0.1}, {"salvage": 4}, '"Salvage rate" in Settings changes nothing'),
        ({}, {"carry": ["never", ""]}, "your own buy at cost (3,600"),
        (
            {"pricing": "free", "price_endings": 0.49, "units_lost_at_10pct": 0.03},
            {},
            'sits on the 10% limit of "Largest price change" for A and B',
        ),
    ],
)
def test_a_warning_names_the_real_cause(settings, columns, says):
    assert says in warned(settings, **columns)


def test_a_price_that_only_took_an_ending_is_not_said_to_sit_on_its_limit():
    assert "limit" not in warned({"pricing": "free", "price_endings": 0.99})


def test_the_heuristic_at_a_margin_of_nothing_gives_an_empty_plan_and_says_why():
    assert "at a unit margin of 0" in plan_for(PAPER, unit_margin=0).warnings[0]


def test_a_setting_that_fills_a_blank_or_restates_its_column_is_not_called_idle():
    assert "nothing" not in warned({"salvage_rate": 0.1}, salvage=[4, None])
    assert "nothing" not in warned({"forecast_error": 0.24}, forecast_error=[0.2, 0.3])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["intake_margin_pct", 0.8, None], "No product reaches the minimum intake margin"),
        (["units", None, 0], "Check the maximum units"),
    ],
)
def test_a_plan_that_a_limit_empties_names_the_limit(row, words):
    plan = plan_for(examples.knitwear() | {"limits": [["measure", "min", "max"], row]})
    assert plan.summary["options"] == 0
    assert words in plan.warnings[0]
