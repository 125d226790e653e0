"""Promotions, the sale's weeks, stores' displays and landing months, against sums by hand."""

import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests.planning.test_season import coat, line, said
from xl_emh.formulas import call

# 30% off doubles a week, so 51% off, which is 30% twice, makes it four times.
PROMOTED = pd.DataFrame({"week": [3, 7], "discount": [0.3, 0.51]})
SALE = {"season_length": 10, "sale_weeks": 4, "markdowns": "30% 51%"}
STORES = pd.DataFrame({"store": list("PQRS"), "grade": list("AABC")})


def test_the_plan_buys_for_promotions_at_their_price():
    promoted = xl_emh.solve(coat(), weeks=PROMOTED, season_length=10).lines.iloc[0]
    paid = (8 * 60 + 2 * 42 + 4 * 29.4) / 14
    by_hand = xl_emh.solve(coat(units=1400, price=paid)).lines.iloc[0]
    for name in "demand", "order", "revenue", "profit":
        assert promoted[name] == pytest.approx(by_hand[name])
    assert promoted.price == 60
    assert promoted.intake_margin_pct == pytest.approx(2 / 3)
    assert promoted.markdown_cost == pytest.approx(promoted.sold * (60 - paid))


def test_a_promotion_of_one_group_leaves_the_others_alone():
    weeks = pd.DataFrame({"nest": "knit", "week": [3], "discount": 0.3})
    plain = xl_emh.solve(line(), season_length=10).lines
    promoted = xl_emh.solve(line(), weeks=weeks, season_length=10, markdown_lift=3).lines
    assert (promoted.demand / plain.demand).tolist() == pytest.approx([1, 1.2, 1.2, 1])


def test_the_sale_follows_from_its_weeks_and_its_lift():
    by_lift = xl_emh.solve(line(salvage=1), **SALE)
    stated = xl_emh.solve(line(salvage=1), markdowns="30% 51%", markdown_take_up="40% 80%")
    assert by_lift.summary["profit"] == pytest.approx(stated.summary["profit"])
    assert said(by_lift, "on a guess that 30% off doubles")
    assert not said(xl_emh.solve(line(salvage=1), markdown_lift=2, **SALE), "on a guess")


def test_a_stated_sale_implies_the_lift():
    plan = xl_emh.solve(line(), markdown_take_up="60% 180%", **SALE)
    assert plan.case.season.calendar.lift == pytest.approx(3)


def test_a_season_of_promotions_and_a_sale_earns_what_selling_it_week_by_week_does():
    plan = xl_emh.solve(coat(forecast_error=0.3), weeks=PROMOTED, tax_rate=0.2, **SALE)
    row, rng = plan.lines.iloc[0], np.random.default_rng(0)
    discount = np.array([0, 0, 0.3, 0, 0, 0, 0.51, 0, 0, 0, 0.3, 0.3, 0.51, 0.51])
    weekly = 100 * np.array([1, 1, 2, 1, 1, 1, 4, 1, 1, 1, 2, 2, 4, 4])
    wanted = rng.poisson(rng.gamma(1 / 0.09, 0.09, (40_000, 1)) * weekly)
    sold = np.diff(np.minimum(wanted.cumsum(axis=1), row.order), axis=1, prepend=0)
    revenue = sold @ (50 * (1 - discount)) + 4 * (row.order - sold.sum(axis=1))
    assert row.revenue == pytest.approx(revenue.mean(), rel=0.005)
    calendar = plan.case.season.calendar
    assert calendar.planned[0] * row.demand == pytest.approx(weekly)
    assert calendar.baseline[0] * row.demand == pytest.approx(100)
    assert calendar.discount[0] == pytest.approx(discount)


def test_a_sale_needs_a_week_for_each_step():
    with pytest.raises(xl_emh.InputError, match="is 1, but the sale has 2 steps"):
        xl_emh.solve(line(), **SALE | {"sale_weeks": 1})


def test_an_option_that_is_bought_fills_the_displays_of_its_grades():
    products = line(grades=["A", "ABC", "AB", None], display_min=[10, 390, 50, 2000], pack_size=20)
    plan = xl_emh.solve(products, stores=STORES, walk_away=0.8)
    by_hand = xl_emh.solve(products.assign(min_order=[40, 1600, 180, 8000]), walk_away=0.8)
    assert plan.lines.order.tolist() == by_hand.lines.order.tolist()
    assert plan.lines.order[1] == 1600
    assert "display minimum of its stores lifts the buy to 1,600" in xl_emh.explain(plan).reason[1]
    assert xl_emh.solve(products, walk_away=0.8).lines.order[1] < 1600


def test_stock_on_hand_and_a_locked_order_count_towards_displays():
    assert xl_emh.solve(coat(display_min=400, on_hand=100), stores=STORES).summary["units"] == 1500
    locked = xl_emh.solve(coat(display_min=400, set_order=1000), stores=STORES)
    assert said(locked, "by 600 units")


def test_displays_above_her_maximum_drop_a_product_or_name_the_conflict():
    products = coat(display_min=400, max_order=1200)
    assert not xl_emh.solve(products, stores=STORES).lines.carry.any()
    with pytest.raises(xl_emh.InputError, match="displays take 1,600"):
        xl_emh.solve(products.assign(carry="must"), stores=STORES)


def test_a_repeat_is_charged_to_the_month_in_which_it_lands():
    products = line(delivery_week=[1, 1, 6, 1], repeat_weeks=[None, 6, None, None])
    season = {"season_length": 20, "season_start": "2026-08-03"}
    plan = xl_emh.solve(products, **season)
    months, lines = xl_emh.totals(plan, "landing_month"), plan.lines
    assert months.landing_month.tolist() == ["2026-08", "2026-09", "2026-10"]
    assert months.spend.tolist() == [lines.spend.sum() - lines.spend[2], lines.spend[2], 0]
    assert months.reserve.tolist() == [0, 0, lines.reserve[1]]
    assert lines.reserve[1] > 1000

    limits = [["by", "name", "measure", "max"], ["landing_month", "Oct", "spend", 1000]]
    capped = xl_emh.solve(products, limits=limits, **season)
    assert capped.limits.value[0] == pytest.approx(capped.summary["reserve"])
    assert capped.summary["reserve"] <= 1000 * (1 + 1e-9)
    assert capped.lines.order[1] > lines.order[1]
    swept = xl_emh.sweep(capped, "max spend", [500], "Oct", by="landing_month")
    assert swept.reserve[0] == pytest.approx(500, abs=25)


def test_her_delivery_week_delays_a_launch_in_any_new_workbook():
    hers = line(**{"Delivery week": [1, 1, 6, 1]})
    saved = xl_emh.solve(hers, season_length=20)
    new = xl_emh.solve(hers, season_length=20, repeat_again=True)
    assert said(saved, 'before its "Delivery week"')
    assert not said(new, "Delivery week")
    assert new.case.season.calendar.planned[2].tolist() == pytest.approx([0] * 5 + [1 / 15] * 15)


def test_a_placed_buy_names_the_limits_that_it_breaks():
    plan = xl_emh.solve(line(set_order=[600, 1000, 800, 3000]), budget=50_000)
    broken = "Your orders break the budget (73,200 against 50,000)."
    assert plan.warnings[0].startswith(broken)
    assert call("EMH_SUMMARY", plan, None, None, None, "banner")[0][0].endswith(broken)


def test_warnings_come_with_the_most_money_first():
    plan = xl_emh.solve(line(carry="must", min_order=[3000, 0, 0, 0], cost=[41, 20, 17, 18.1]))
    money = [remark.money for remark in plan.remarks]
    assert len(set(money)) > 2
    assert money == sorted(money, reverse=True)
    assert plan.warnings[0].startswith("This plan spends")


def test_her_own_plan_by_group_adds_up_to_the_comparison():
    plan = xl_emh.solve(line(planned_order=[500, 700, 600, 2000]))
    _, *rows = call("EMH_TOTALS", plan, None, None, None, "nest", "your_spend, your_margin, margin")
    hers = xl_emh.compare(plan).figures.your_plan
    totals = np.array([row[1:] for row in rows]).sum(axis=0)
    assert totals == pytest.approx([hers.spend, hers.profit, plan.summary["profit"]])
