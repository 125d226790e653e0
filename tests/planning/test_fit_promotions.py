"""Promotions and the sale are measured, left out of the units, and offered back as a calendar."""

import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests.fitting.ranges import Shop
from xl_emh.errors import InputError


def years(seed=100, **shop):
    return Shop(styles=24, continuing=1, **shop).years(seed)


def fitted(known, history=None, **settings):
    history = known.history if history is None else history
    return xl_emh.fit(history, known.listed, **{"season_length": 20, "holdout": 0} | settings)


def planned(result):
    products = result.products.assign(carry="must")
    return xl_emh.solve(products, nests=result.nests, weeks=result.weeks, **result.settings)


def figure(result, name):
    return result.report.set_index("figure").value[name]


@pytest.mark.parametrize("flagged", [True, False])
@pytest.mark.parametrize(
    "shop",
    [
        {"promoted": 0.35},
        {"promoted": 0.6, "taken": 0.5},
        {"promoted": 0.35, "together": "group", "sale_weeks": 4},
        {"promoted": 0.35, "together": "line", "stock": 2.5},
    ],
    ids=str,
)
def test_a_plan_under_last_years_calendar_expects_last_years_demand(shop, flagged):
    known = years(flagged=flagged, **shop)
    result = fitted(known)
    assert planned(result).lines.demand.sum() == pytest.approx(known.last_demand, rel=0.05)
    assert result.products.units.sum() < 0.85 * known.last_demand
    assert "would buy far too little" in " ".join(result.warnings)
    assert ("taken as the sale" in " ".join(result.summary)) == ("sale_weeks" in shop)


def test_each_groups_lift_the_calendar_and_what_was_left_out_are_right():
    known = years(promoted=0.3, together="line", sale_weeks=4)
    result, history = fitted(known), known.history
    lift = result.nests.set_index("nest").markdown_lift.sort_index()
    assert lift.to_numpy() == pytest.approx(0.7**-known.elasticity, rel=0.12)
    assert result.products.units.sum() == pytest.approx(known.last_base, rel=0.03)
    one = history[history.Week <= 20].merge(known.listed[known.listed["Launch week"] == 1][:1])
    calendar = result.weeks.groupby("week").discount.mean()
    assert calendar.to_numpy() == pytest.approx(1 - one.Price / one.RRP, abs=0.002)
    said, sold = " ".join(result.summary), history["Units sold"]
    assert f"left out: {sold[history.Week > 20].sum() / sold.sum():.0%} of" in said
    assert "30%, then 50% off" in said
    added = int(said.split("what promotions added, ")[1].split("%")[0]) / 100
    assert added == pytest.approx((known.last_demand - known.last_base) / sold.sum(), abs=0.02)


def test_the_lift_is_that_of_whatever_the_plan_counts_on():
    known = years(promoted=0.2, together="line", sale_weeks=4)
    history = known.history.copy()
    history.loc[history.Week > 20, "Units sold"] //= 2
    alone = fitted(known, history)
    promotions, sale = figure(alone, "lift_in_promotions"), figure(alone, "lift_in_the_sale")
    assert sale < 0.7 * promotions == 0.7 * alone.settings["markdown_lift"]
    both = fitted(known, history, markdowns="30% 50%", sale_weeks=4)
    assert sale < both.settings["markdown_lift"] < promotions


def test_single_products_give_their_own_lift_and_a_calendar_that_replays_the_takings():
    known = years(promoted=0.35, scatter=0.05, groups=1)
    result, true = fitted(known), 0.7 ** -known.elasticity[0]
    hers = fitted(known, weeks={"week": [3], "discount": [0.3]})
    assert hers.settings["markdown_lift"] == pytest.approx(true, rel=0.08)
    assert figure(result, "lift_in_promotions") == hers.settings["markdown_lift"]
    assert "For promotions of your own, use" in " ".join(result.summary)
    weeks = result.weeks
    units = weeks.share * (1 - weeks.discount) ** (
        np.log(result.settings["markdown_lift"]) / np.log(0.7)
    )
    paid = known.history.Price / known.history.Option.map(known.listed.set_index("Option").RRP)
    assert np.average(1 - weeks.discount, weights=units) == pytest.approx(
        np.average(paid, weights=known.history["Units sold"]), abs=0.01
    )


def test_the_sales_lift_is_measured_where_there_was_stock():
    known = years(sale_weeks=6, stock=2.2)
    result = fitted(known)
    assert (known.history["Closing stock"] == 0).any()
    lift = result.nests.set_index("nest").markdown_lift.sort_index()
    assert lift.to_numpy() == pytest.approx(0.7**-known.elasticity, rel=0.1)
    assert "discount" not in result.weeks


def test_her_own_promotions_and_lift_stand_beside_the_fitted_phasing():
    known = years(promoted=0.3, together="line")
    result = fitted(known, weeks={"week": [3], "discount": [0.3]}, markdown_lift=1.5)
    by_week = result.weeks.groupby("week")
    assert by_week.discount.max().to_dict() == dict.fromkeys(range(1, 21), 0) | {3: 0.3}
    assert by_week.share.mean().max() > 1.5 * by_week.share.mean().min()
    assert result.settings["markdown_lift"] == 1.5
    assert result.nests is None


def test_a_long_history_gives_an_average_weeks_promotions():
    known = years(promoted=0.35, weeks=60, late=0)
    demand = planned(fitted(known, season_length=15)).lines.demand.sum()
    assert demand == pytest.approx(known.last_demand / 4, rel=0.05)


def test_promotions_with_no_price_cut_are_said_to_be_left_out():
    known = years(promoted=0.3)
    ticket = known.history.Option.map(known.listed.set_index("Option").RRP)
    result = fitted(known, known.history.assign(Price=ticket))
    assert "no plan buys for them" in " ".join(result.warnings)


def test_a_flagged_promotion_is_never_capped_and_its_cost_is_not_the_usual_one():
    known = years(promoted=0.05, late=0)
    history = known.history.assign(cost=10.0)
    last = (history.Week == 20) & (history.Option == known.listed.Option[0])
    history.loc[last, ["Promo", "cost"]] = "Y", 7.0
    history.loc[last, "Units sold"] *= 60
    result = xl_emh.fit(history, known.listed.drop(columns="Landed cost"), holdout=0)
    assert "slip" not in " ".join(result.warnings)
    assert (result.products.cost == 10).all()


def test_the_holdout_is_scored_on_sales_as_they_were():
    rows = pd.MultiIndex.from_product([range(1, 21), [*"ABCD"]], names=["week", "product"])
    history = rows.to_frame(index=False).assign(price=10, units=100)
    history.loc[len(history) - 1, "units"] = 4100
    result = xl_emh.fit(history, holdout=4)
    assert "slip" in " ".join(result.warnings)
    # The last week's 4,400 are shared evenly: three products are 1,000 over, and one 3,000 under.
    assert list(result.holdout.values())[:3] == pytest.approx([6000 / 5600] * 3, rel=1e-3)


def test_closing_stock_of_0_is_a_sell_out():
    week = np.repeat(np.arange(1, 21), 3)
    history = pd.DataFrame({"week": week, "product": [*"ABC"] * 20, "price": 30})
    bought, rate = np.tile([1000, 3000, 3000], 20), np.tile([100, 100, 50], 20)
    history["Closing stock"] = np.maximum(bought - rate * week, 0)
    history["units"] = rate * (rate * week <= bought)
    units = xl_emh.fit(history).products.units
    assert units.tolist() == pytest.approx([2000, 2000, 1000], rel=0.02)


def test_a_steady_seller_that_stops_dead_sold_out_unless_its_stock_says_otherwise():
    known = years(stock=0.85)
    result = fitted(known, known.history.drop(columns="Closing stock"))
    assert known.history["Units sold"].sum() < 0.9 * known.last_base
    assert result.products.units.sum() == pytest.approx(known.last_base, rel=0.04)
    assert "after a sell-out" in " ".join(result.warnings)
    in_stock = fitted(known, known.history.assign(**{"Closing stock": 50}))
    assert in_stock.products.units.sum() < 0.92 * known.last_base


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"markdowns": "30% 50%"}, 'needs "Weeks of sale" too'),
        ({"weeks": {"week": [22], "discount": [0.3]}}, "in week 22, but the season has 20"),
    ],
)
def test_a_sale_that_cannot_be_planned_gets_a_remedy(given, message):
    with pytest.raises(InputError, match=message):
        fitted(years(), **given)


def test_a_short_history_says_so():
    known = years()
    short = fitted(known, known.history[known.history.Week <= 16])
    assert "only 16 periods at full price for a season of 20" in " ".join(short.warnings)
    assert "has only" not in " ".join(fitted(known).warnings)
