import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests.analysis.plans import PAPER_SETTINGS, line_list, paper_table, profit, typed
from xl_emh import InputError
from xl_emh.analysis.sweep.sweeps import sweep

EMH = PAPER_SETTINGS | {"method": "emh"}


@pytest.fixture(scope="module")
def paper():
    return xl_emh.solve(paper_table(), **EMH)


@pytest.fixture(scope="module")
def plan():
    return xl_emh.solve(line_list(), budget=30_000)


@pytest.mark.parametrize(
    ("vary", "name", "value"),
    [("λ", "customers", 250), ("v0", "v0", 3), ("mu1", "mu1", 3), ("μ2", "mu2", 0.6)],
)
def test_a_row_is_the_solve_with_that_setting(paper, vary, name, value):
    row = sweep(paper, vary, [value]).iloc[0]
    assert row.profit == pytest.approx(profit(paper_table(), **EMH | {name: value}))
    assert row.profit_change == pytest.approx(row.profit - 392.481844, abs=1e-5)


@pytest.mark.parametrize(("column", "value"), [("alpha", 16), ("cost", 11)])
def test_a_row_is_the_solve_with_that_cell(paper, column, value):
    expected = profit(typed(paper_table(), "12", **{column: value}), **EMH)
    assert sweep(paper, column, [value], 12).profit[0] == pytest.approx(expected)


def test_a_change_moves_a_whole_nests_alpha_less_cost(paper):
    table = paper_table()
    table.loc[table.nest == "1", "alpha"] += 2
    swept = sweep(paper, "alpha_change", [0, 2], "1")
    assert swept.profit.tolist() == pytest.approx([392.481844, profit(table, **EMH)])


def test_a_nest_is_added_by_sweeping_its_carry():
    fourth = pd.DataFrame(
        {"product": ["14", "24"], "nest": "4", "alpha": [18, 16], "cost": [10, 11]}
    )
    table = pd.concat([paper_table(), fourth])
    plan = xl_emh.solve(pd.concat([paper_table(), fourth.assign(carry="never")]), **EMH)
    swept = sweep(plan, "carry", ["never", "optional"], "4")
    assert swept.profit.tolist() == pytest.approx([392.481844, profit(table, **EMH)])
    assert swept.added[1].startswith("14")


def test_the_papers_bounds_hold_along_the_margin_and_match_its_figures(paper):
    swept = sweep(paper, "unit_margin")
    assert (swept.lower_bound <= swept.approx_profit).all()
    assert (swept.approx_profit <= swept.upper_bound).all()
    assert swept.value[swept.profit.idxmax()] == pytest.approx(6.899983)
    full = xl_emh.solve(paper_table().assign(carry="must"), **PAPER_SETTINGS)
    row = sweep(full, "unit_margin", [7.05]).iloc[0]
    assert row.upper_bound - row.approx_profit == pytest.approx(11.6402, abs=1e-4)
    assert row.approx_profit - row.lower_bound == pytest.approx(13.1769, abs=1e-4)


def test_outside_the_papers_case_there_are_no_bounds(plan):
    assert sweep(plan, "budget", [20_000]).lower_bound.isna().all()


def test_a_change_of_cost_leaves_the_customers_as_they_were():
    table, settings = line_list().iloc[[0, 1, 4]], {"pricing": "markup", "max_price_change": 0.5}
    plan = xl_emh.solve(table, **settings)
    dearer = table.assign(cost=table.cost * 1.3)
    held = profit(dearer, **settings, units_lost_at_10pct=plan.summary["units_lost_at_10pct"])
    assert sweep(plan, "cost_change_pct", [0.3]).profit[0] == pytest.approx(held, rel=1e-6)
    assert held != pytest.approx(profit(dearer, **settings), rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "table", "settings"),
    [
        (("walk_away", [0.2]), line_list(), {"walk_away": 0.2}),
        (("units", [300], "sequin"), typed(line_list(), "sequin", units=300), {}),
        (("cost", [20], "sequin"), typed(line_list(), "sequin", cost=20), {}),
        (("budget", ["none"]), line_list(), {"budget": None}),
        (("budget_change_pct", [-0.5]), line_list(), {"budget": 15_000}),
        (("options", [7]), line_list(carry="must"), {}),
        (("price_level", [1.2]), line_list(set_price=line_list().price * 1.2), {}),
        (("salvage_change", [1]), line_list(salvage=line_list().cost / 2 + 1), {}),
        (("demand", ["normal"]), line_list(), {"demand": "normal"}),
    ],
    ids=lambda each: each[0] if isinstance(each, tuple) else "",
)
def test_a_row_is_what_typing_the_value_gives(plan, arguments, table, settings):
    expected = profit(table, **{"budget": 30_000} | settings)
    assert sweep(plan, *arguments).profit[0] == pytest.approx(expected, rel=1e-6)


def test_the_same_buy_earns_its_own_figure_and_never_more_than_a_new_one(plan):
    swept = sweep(plan, "units_change_pct", [-0.3, 0, 0.3])
    assert swept.same_buy_profit[1] == pytest.approx(plan.summary["profit"])
    assert (swept.same_buy_profit[[0, 2]] < swept.profit[[0, 2]]).all()


def test_every_row_of_a_long_sweep_is_what_typing_its_value_gives():
    values = np.linspace(0.6, 0.1, 12).tolist()
    swept = sweep(xl_emh.solve(line_list()), "walk_away", values)
    assert swept.profit.tolist() == [profit(line_list(), walk_away=value) for value in values]
    assert (swept.gap <= 1e-6).all()


@pytest.mark.parametrize("vary", ["budget", "options", "price_level"])
def test_the_usual_values_rise_and_include_the_plan(plan, vary):
    swept = sweep(plan, vary)
    assert 5 < len(swept) <= 11
    assert swept.value.is_monotonic_increasing
    assert (swept.profit_change == 0).any()


def test_a_value_that_cannot_be_planned_gets_its_reason_and_spares_the_rest(paper):
    swept = sweep(paper, "mu2", [1, 3, "x"])
    assert swept.profit.notna().tolist() == [True, False, False]
    assert "above mu1" in swept.note[1]
    assert '"x"' in swept.note[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("budgit", [1]), "Did you mean .Budget"),
        (("cost", [9], "nothing"), "Name a product or group"),
        (("tax_rate", [0.2], "crew"), "for the whole line"),
        (("cost",), "Give some"),
        (("unit_margin",), "Vary Price level"),
        (("cost_change_pct", [-2]), "Try a smaller change"),
        (("assumptions", [1]), "its own values"),
        (("budget", range(2000)), "at most 1,000"),
    ],
)
def test_a_sweep_that_cannot_run_says_what_to_do(plan, arguments, message):
    with pytest.raises(InputError, match=message):
        sweep(plan, *arguments)


def test_an_input_that_does_not_do_what_it_seems_to_gets_a_note(plan):
    assert "vary Set price" in sweep(plan, "price", [40], "crew").note[0]
    assert "their own" not in sweep(plan, "forecast_error", [0.1], "crew").note[0]


def test_each_bar_of_the_tornado_is_a_solve_and_the_widest_comes_first(plan):
    tornado = sweep(plan, "assumptions").set_index("assumption")
    table, base = line_list(), plan.summary["profit"]
    assert tornado.swing.is_monotonic_decreasing
    assert tornado.loc["Walks away", ["low", "high"]].tolist() == ["25%", "55%"]
    lower = profit(table, budget=30_000, walk_away=0.25)
    assert tornado.change_at_low["Walks away"] == pytest.approx(lower - base)
    dearer = profit(table.assign(cost=table.cost * 1.1), budget=30_000)
    assert tornado.change_at_high["Unit cost"] == pytest.approx(dearer - base)


def test_the_tornado_keeps_to_answers_that_a_model_can_meet():
    plan = xl_emh.solve(line_list(nest="all").iloc[:3], walk_away=0.9, stay_in_nest=0.1)
    tornado = sweep(plan, "assumptions").set_index("assumption")
    assert tornado.loc["Walks away", ["low", "high"]].tolist() == ["75%", "98%"]
    assert np.isnan(tornado.swing["Stays in the group"])


def test_out_of_time_every_row_is_there_and_says_so():
    plan = xl_emh.solve(line_list(), time_limit=1e-9)
    swept = sweep(plan, "budget", [10_000, 20_000])
    assert swept.profit.isna().all()
    assert swept.note.str.startswith("Cut short").all()
    assert sweep(plan, "assumptions").note.str.startswith("Cut short").any()


@pytest.mark.parametrize("column", ["on_hand", "set_order"])
def test_stock_moved_by_a_share_stays_in_whole_units(column):
    def plan(stock):
        row = {"product": "A", "nest": "x", "price": 20, "cost": 8, "units": 50, column: stock}
        return xl_emh.solve(pd.DataFrame([row]))

    swept = sweep(plan(27), f"{column}_change_pct", [0.1])
    assert swept.profit[0] == pytest.approx(plan(30).summary["profit"])
