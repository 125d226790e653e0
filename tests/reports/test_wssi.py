"""The WSSI rolls, adds up, and agrees with her file and with the plan."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xl_emh
from tests import trading
from xl_emh.formulas import call
from xl_emh.tables.formats.sources import frame_rows

ADDED_UP = ["opening", "intake", "sold", "adjustment", "closing", "revenue", "markdown", "margin"]
ADDED_UP += ["stock_at_cost", "spend", "committed", "planned_sold", "planned_revenue"]
LINE = pd.DataFrame(
    {
        "product": ["coat", "crew", "roll"],
        "nest": ["coats", "knit", "knit"],
        "price": [120, 60, 48],
        "cost": [40, 20, 16],
        "units": [500, 1000, 800],
        "set_order": [600, 1100, 900],
        "delivery_week": [6, 1, 1],
    }
)
SEASON = {"season_length": 10, "season_start": "2026-08-03", "tax_rate": 0.2}


@cache
def invented(seed):
    plan, world = trading.chain(seed, size=12, repeats=seed % 2, sale=seed > 1)
    return plan, trading.traded(plan, world, trading.ours)


def so_far(seed, share):
    plan, shop = invented(seed)
    sales = shop.table()
    return plan, shop, sales[sales.period <= max(1, round(share * shop.now))]


seasons = given(st.integers(0, 3), st.floats(0, 1))


@settings(max_examples=12)
@given(st.integers(0, 3), st.floats(0, 1), st.integers(0, 9))
def test_every_week_rolls_and_actual_weeks_equal_her_file(seed, share, miscount):
    plan, _, sales = so_far(seed, share)
    sales = sales.assign(stock=np.maximum(sales.stock - miscount * (sales.period == 3), 0))
    weeks = xl_emh.wssi(plan, sales)
    rolled = weeks.opening + weeks.intake - weeks.sold + weeks.adjustment
    assert rolled.tolist() == pytest.approx(weeks.closing.tolist(), abs=1e-5)
    assert weeks.opening[1:].tolist() == weeks.closing[:-1].tolist()
    actual, hers = (
        weeks[weeks.status == "Actual"],
        sales.groupby("period")[["units", "stock"]].sum(),
    )
    assert actual.closing.tolist() == pytest.approx(hers.stock.tolist())
    assert (actual.sold + actual.returns).tolist() == pytest.approx(hers.units.tolist())


@settings(max_examples=4)
@seasons
def test_groups_add_up_to_the_line_and_months_to_the_season(seed, share):
    plan, _, sales = so_far(seed, share)
    line = xl_emh.wssi(plan, sales)
    groups = sum(xl_emh.wssi(plan, sales, "nest", name)[ADDED_UP] for name in plan.nests.nest)
    np.testing.assert_allclose(groups, line[ADDED_UP], atol=1e-5)
    *months, season = line.attrs["months"]
    for name in "sold", "revenue", "spend":
        assert sum(month[name] for month in months) == pytest.approx(line[name].sum())
        assert season[name] == pytest.approx(line[name].sum())
    assert season["closing"] == months[-1]["closing"] == line.closing.iloc[-1]


@settings(max_examples=8)
@given(st.integers(0, 99), st.booleans(), st.booleans())
def test_the_phased_plan_equals_the_plan(seed, repeats, sale):
    plan = trading.chain(seed, size=6, repeats=repeats, sale=sale)[0]
    weeks, lines = xl_emh.wssi(plan), plan.lines
    assert (weeks.status == "Plan").all()
    assert weeks.intake.sum() == pytest.approx(lines.order.sum() + lines.repeat_units.sum())
    assert weeks.spend.sum() == pytest.approx(lines.spend.sum() + lines.reserve.sum())
    assert weeks.sold.sum() == pytest.approx(lines.sold.sum() + lines.marked_down.sum())
    assert weeks.closing.iloc[-1] == pytest.approx(lines.terminal.sum())
    assert weeks.markdown.sum() == pytest.approx(lines.markdown_cost.sum(), abs=1e-3)
    salvage = lines.terminal @ plan.case.problem.line.salvage
    assert weeks.revenue.sum() + salvage == pytest.approx(lines.revenue.sum())
    assert weeks.closing.min() > -1e-6


@pytest.mark.parametrize("seed", range(4))
def test_at_the_end_its_money_is_the_shops_own(seed):
    plan, shop, sales = so_far(seed, 1)
    weeks = xl_emh.wssi(plan, sales)
    assert weeks.revenue.sum() - weeks.spend.sum() == pytest.approx(shop.cash, rel=2e-3)
    at_cost = weeks.spend.sum() - (weeks.revenue - weeks.margin).sum()
    assert at_cost == pytest.approx(weeks.stock_at_cost.iloc[-1], abs=2e-3 * weeks.spend.sum())


def test_before_the_season_it_shows_when_the_money_goes_and_what_is_open_to_buy():
    limits = [["by", "name", "measure", "max"], ["landing_month", "Sep", "spend", 30_000]]
    weeks = xl_emh.wssi(xl_emh.solve(LINE, limits=limits, budget=70_000, **SEASON))
    months = pd.DataFrame(weeks.attrs["months"]).set_index("month")
    assert months.spend.to_dict() == {
        **{"Aug 2026": 36_400, "Sep 2026": 24_000, "Oct 2026": 0, "Season": 60_400}
    }
    assert months.open_to_buy.tolist() == [0, 6000, 0, 9600]
    assert "9,600 is still open to buy, within your budget of 70,000." in weeks.attrs["summary"]
    assert f"in week {weeks.stock_at_cost.idxmax() + 1}." in weeks.attrs["summary"][0]


def test_last_year_is_laid_over_the_same_dates_and_its_own_groups():
    days = pd.date_range("2025-06-02", periods=30, freq="7D")
    history = pd.DataFrame(
        [
            (f"{day:%Y-%m-%d}", product, group, 24, size * (at % 22 + 1))
            for at, day in enumerate(days)
            for product, group, size in (("old crew", "knit", 1), ("old coat", "coats", 100))
        ],
        columns=["Week commencing", "product", "nest", "price", "units"],
    )
    knit = xl_emh.wssi(xl_emh.solve(LINE, **SEASON), name="knit", history=history)
    assert knit.last_year_sold.tolist() == list(range(10, 20))
    assert knit.last_year_revenue.tolist() == pytest.approx(20 * knit.last_year_sold)
    assert knit.last_year_closing.isna().all()


def test_the_formula_gives_the_same_and_names_what_is_wrong():
    tables = frame_rows(LINE), None, None, list(map(list, SEASON.items()))
    weeks = xl_emh.wssi(xl_emh.solve(LINE, **SEASON))
    header, *rows = call("EMH_WSSI", *tables)
    assert header[:6] == ["week", "opening", "intake", "sold", "adjustment", "closing"]
    assert [row[3] for row in rows] == weeks.sold.tolist()
    with_months = call("EMH_WSSI", *tables, None, None, None, "Week, Open to buy")
    assert [row[0] for row in with_months[5:8]] == [5, "Aug 2026", 6]
    assert 'Did you mean "knit"' in call("EMH_WSSI", *tables, None, "nest", "knitt")[0][0]
    assert "Season length" in call("EMH_WSSI", frame_rows(LINE))[0][0]
