from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests.model.stock.seasonal import Crowded
from xl_emh.planning.plan import make_plan

SALE = {"markdowns": "30% 50%", "markdown_take_up": "20% 15%"}


def line(**columns):
    given = {
        "product": ["coat", "crew", "roll", "tee"],
        "nest": ["coats", "knit", "knit", "tops"],
        "price": [120, 60, 48, 18],
        "cost": [41, 20, 17, 5],
        "units": [600, 1000, 800, 3000],
    }
    return pd.DataFrame(given | columns)


def coat(**columns):
    return line(salvage=4, **columns).iloc[[1]]


def said(plan, words):
    return any(words in warning for warning in plan.warnings)


def test_her_inputs_reach_the_values_worked_out_apart():
    plan = xl_emh.solve(coat(return_rate=0.1), tax_rate=0.2, **SALE)
    row = plan.lines.iloc[0]
    assert (row.order, row.profit) == (1191, pytest.approx(25354.8246, abs=1e-4))
    assert (row.marked_down, row.terminal) == pytest.approx((173.6958, 155.6418), abs=1e-4)
    assert (row.retail, row.intake_margin_pct) == pytest.approx((60 * 1191, 0.6))


def test_the_steps_clear_their_shares_of_her_own_leftover():
    products = line(planned_order=[700, 1200, 800, 3300], on_hand=[50, 0, 0, 0], return_rate=0.1)
    hers = products.assign(set_order=products.planned_order)
    for steps, cleared in (("30%", "45%"), ("30% 50%", "45% 30%")):
        ladder = xl_emh.solve(products, markdowns=steps, markdown_clears=cleared).case.season.ladder
        found = xl_emh.solve(hers, markdowns=steps, markdown_take_up=ladder.take_up).summary
        share = sum(float(each[:-1]) for each in cleared.split()) / 100
        assert found["marked_down"] == pytest.approx(share * found["leftover"])


@pytest.fixture(scope="module")
def full():
    products = line(
        on_hand=[80, 0, 0, 0],
        repeat_weeks=[np.nan, 4, 6, 4],
        repeat_cost=[np.nan, 22, np.nan, np.nan],
        first_week=[1, 1, 5, 1],
        min_order=[100, 300, 250, 600],
        pack_size=6,
        line_cost=500,
        carry="must",
        salvage=[4, 3, 25 / 12, 1],
    )
    settings = {"tax_rate": 0.2, "return_rate": 0.15, "season_length": 20, "budget": 68_000}
    return xl_emh.solve(products, **settings, **SALE)


def test_her_figures_add_up(full):
    rows, salvage = full.lines, full.case.problem.line.salvage
    stock, net = rows.order + rows.on_hand + rows.repeat_units, rows.price / 1.2
    sale = net * rows.marked_down - rows.markdown_cost
    for whole, parts in [
        (stock, rows.sold + rows.marked_down + rows.terminal),
        (rows.leftover, rows.marked_down + rows.terminal),
        (rows.revenue, rows.full_price_sales + sale + salvage * rows.terminal),
        (rows.profit, rows.revenue - rows.spend - rows.reserve - 500),
        (rows.margin_pct * rows.revenue, rows.profit + 500 - rows.on_hand * rows.cost),
        (rows.sell_through * stock, rows.sold),
    ]:
        assert whole.tolist() == pytest.approx(parts.tolist(), rel=1e-12)
    for name in ("retail", "marked_down", "markdown_cost", "terminal", "reserve", "repeat_gain"):
        assert full.summary[name] == pytest.approx(rows[name].sum())
        assert full.summary[name] > 0


def test_the_budget_covers_the_reserve_and_each_repeat_has_its_week(full):
    assert 0.999 * 68_000 < full.summary["spend"] + full.summary["reserve"] <= 68_000 * (1 + 1e-12)
    assert full.lines.repeat_week.tolist() == pytest.approx([np.nan, 3, 7, 3], nan_ok=True)
    assert full.case.season.before.tolist() == pytest.approx(
        [np.nan, 0.35, 9 / 16, 0.35], nan_ok=True
    )


def test_simulated_seasons_in_whole_packs_bring_the_promised_profit(full):
    figures = xl_emh.risk(full, seasons=100_000).figures.our_plan
    assert figures.formula_profit == pytest.approx(full.summary["profit"])
    assert figures.mean_profit == pytest.approx(figures.formula_profit, rel=0.003)


def test_a_shallower_buy_cuts_the_repeat_too_and_counts_it_as_spend(full):
    risk, money = xl_emh.risk(full), full.summary["spend"] + full.summary["reserve"]
    assert risk.depths.spend.tolist() == pytest.approx((money * risk.depths.depth).tolist(), 0.02)
    deep = xl_emh.solve(coat(repeat_weeks=4, return_rate=0.2), season_length=20)
    assert xl_emh.risk(deep).figures.shallower_buy.spend == pytest.approx(20 * 800)


def test_at_its_worth_per_unit_a_repeat_earns_about_what_one_order_does():
    settings = {"season_length": 20, "read_reveals": 0.5}
    once = xl_emh.solve(coat()).summary["profit"]
    row = xl_emh.solve(coat(repeat_weeks=4), **settings).lines.iloc[0]
    dearer = xl_emh.solve(coat(repeat_weeks=4, cost=20 + row.repeat_break_even), **settings)
    assert row.repeat_gain > 0.04 * once
    assert row.profit - row.repeat_gain == pytest.approx(once, rel=0.003)
    assert dearer.summary["profit"] == pytest.approx(once, rel=0.004)


def test_her_own_plan_is_what_she_typed_with_no_repeat_in_its_spend():
    products = line(planned_order=[500, 700, 600, 2000], repeat_weeks=4)
    plan = xl_emh.solve(products, season_length=20, budget="my spend")
    comparison = xl_emh.compare(plan)
    assert comparison.figures.your_plan["spend"] == plan.limits.your_value[0] == 54_700
    assert "over the budget" not in comparison.verdict
    assert any("no repeats" in note for note in comparison.notes)


def test_a_repeat_that_passes_her_maximum_is_pointed_out():
    assert said(xl_emh.solve(coat(repeat_weeks=4, max_order=800), season_length=20), "passes its")
    assert not said(xl_emh.solve(coat(repeat_weeks=4, max_order=2000), season_length=20), "passes")


@pytest.mark.parametrize(
    ("columns", "settings", "words"),
    [
        ({"repeat_weeks": 4}, {}, 'Type "Season length"'),
        ({"repeat_weeks": 17}, {"season_length": 20}, "would land after"),
        ({"repeat_weeks": 4, "last_week": 7}, {"season_length": 20}, "would land after"),
        ({"repeat_weeks": 4}, {"season_length": 20, "demand": "normal"}, "needs whole units"),
        ({"repeat_weeks": 4, "units": 6}, {"season_length": 20}, "too few to read"),
    ],
)
def test_a_repeat_that_cannot_be_planned_says_why_and_changes_nothing(columns, settings, words):
    plan = xl_emh.solve(line(**columns), **settings)
    without = xl_emh.solve(line(**columns).drop(columns="repeat_weeks"), **settings)
    assert said(plan, words)
    pd.testing.assert_frame_equal(plan.lines, without.lines)


def test_a_repeat_is_called_rough_where_the_plan_moves_its_demand_far():
    plans = [
        xl_emh.solve(
            line(repeat_weeks=4, carry="must", set_price=[120, price, 48, 18]), season_length=20
        )
        for price in (62, 120)
    ]
    assert [said(plan, "valued roughly") for plan in plans] == [False, True]


def test_a_step_under_salvage_is_skipped_and_named():
    plan = xl_emh.solve(line(), markdowns="30% 90%", markdown_take_up="20% 50%")
    shallow = xl_emh.solve(line(), markdowns="30%", markdown_take_up="20%")
    assert said(plan, "skips that step")
    assert plan.lines.marked_down.tolist() == pytest.approx(shallow.lines.marked_down.tolist())


def test_tax_is_asked_about_only_where_it_is_blank():
    def asked(**settings):
        return "Sales tax" in xl_emh.solve(line(), **settings).assumptions.assumption.tolist()

    assert asked()
    assert not asked(tax_rate=0)
    assert not asked(net_price_factor=0.8)


@pytest.mark.parametrize("season", [SALE, {"season_length": 20}])
def test_a_sale_or_a_repeat_does_not_make_her_prices_look_wrong(season):
    plan = xl_emh.solve(coat(repeat_weeks=4), pricing="free", **season)
    assert plan.lines.price.iloc[0] == pytest.approx(60, rel=0.003)


def test_the_order_of_her_rows_changes_nothing():
    products = line(repeat_weeks=[np.nan, 4, 6, 4], min_order=200)
    settings = {"season_length": 20, "markdowns": "30% 50%", "markdown_clears": "45% 30%"}
    plan, turned = (xl_emh.solve(each, **settings).lines for each in (products, products[::-1]))
    pd.testing.assert_frame_equal(plan, turned[::-1].reset_index(drop=True))


def test_a_stock_model_from_outside_is_planned_compared_explained_and_simulated():
    case = xl_emh.solve(line(forecast_error=0, line_cost=[0, 0, 9000, 0])).case
    crowded = replace(case.problem.line, stock_model=Crowded())
    plan = make_plan(replace(case, problem=replace(case.problem, line=crowded)))
    rows = plan.lines[plan.lines.carry]
    assert rows["product"].tolist() == ["coat", "crew", "tee"]
    best = rows.demand * (np.sqrt((rows.price - rows.cost / 2) / (rows.cost / 2)) - 1)
    assert rows.order.tolist() == pytest.approx(best.tolist(), abs=1)

    hers = line()
    her_profit = (hers.units * ((hers.price + hers.cost / 2) / 2 - hers.cost)).sum() - 9000
    assert xl_emh.compare(plan).figures.your_plan["profit"] == pytest.approx(her_profit)

    forced = replace(case.problem.rules, must=np.ones(4, bool))
    with_it = make_plan(replace(case, problem=replace(plan.case.problem, rules=forced)))
    loss = plan.summary["profit"] - with_it.summary["profit"]
    assert abs(xl_emh.explain(plan).set_index("product").adds["roll"]) == pytest.approx(loss)
    assert xl_emh.risk(plan).figures.our_plan.mean_profit == pytest.approx(plan.summary["profit"])
