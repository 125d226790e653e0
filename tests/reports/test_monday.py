"""Monday's figures, against sums by hand."""

import pandas as pd
import pytest

import xl_emh
from tests import trading
from tests.reports.test_wssi import LINE, SEASON, so_far
from tests.searches import counted
from xl_emh.formulas import call
from xl_emh.reports.monday import Monday
from xl_emh.reports.season import Season
from xl_emh.tables.formats.sources import frame_rows
from xl_emh.trade.advice import advise

SALES = pd.DataFrame(
    [
        (1, "crew", 60, 100, 1000),
        (1, "roll", 48, 20, 880),
        (2, "crew", 60, 200, 800),
        (2, "roll", 24, 50, 830),
    ],
    columns=["week", "product", "price", "units", "stock"],
)


def monday(plan, sales, by="", history=None):
    advice = advise(plan, sales)
    return Monday(Season(plan, advice, history), advice, by)


def test_last_week_and_the_season_so_far():
    page = monday(xl_emh.solve(LINE, **SEASON), SALES, history=SALES.assign(units=SALES.units / 2))
    line = page.line
    assert page.title == "Week 2, from 10 August 2026"
    assert line["revenue_last_week"] == pytest.approx(200 * 50 + 50 * 20)
    assert line["margin_so_far"] == pytest.approx(300 * 30 + 20 * 24 + 50 * 4)
    assert line["sell_through_so_far"] == pytest.approx(370 / 2000)
    assert line["cover_last_week"] == pytest.approx(1630 / 250)
    # Its demand, less the little that the plan expects to lose in a very good season.
    assert 0.99 < line["revenue_so_far_plan"] / (200 * 50 + 160 * 40) <= 1
    assert line["revenue_so_far_on_last_year"] == pytest.approx(1)
    assert page.best["product"].tolist() == ["crew", "roll"]
    assert page.worst["product"].tolist() == ["roll"]


def test_groups_add_up_and_actions_are_ranked_by_worth():
    plan, world = trading.chain(3, size=24, repeats=True, sale=True)
    page = monday(plan, trading.traded(plan, world, until=8).table())
    groups = page.groups(4)
    assert groups.nest.iloc[-1] == "All others"
    for name in "revenue_last_week", "margin_so_far_plan", "profit":
        assert groups[name].sum() == pytest.approx(page.line[name])
    assert page.line["profit_plan"] == pytest.approx(plan.summary["profit"])
    assert len(page.actions) > 1
    assert page.actions.worth.is_monotonic_decreasing
    assert page.products.index[: len(page.actions)].equals(page.actions.index)
    assert "is expected to make" in page.verdict[0]


@pytest.mark.parametrize("seed", [0, 3])
def test_at_the_end_it_says_what_she_made(seed):
    plan, shop, sales = so_far(seed, 1)
    page = monday(plan, sales)
    assert page.line["profit"] == pytest.approx(shop.profit, rel=2e-3)
    assert page.verdict[0].startswith(f"The season made a profit of {page.line['profit']:,.0f}")


def test_what_is_not_carried_is_not_listed():
    plan = xl_emh.solve(LINE.assign(set_order=[0, 1100, 900]), **SEASON)
    assert set(monday(plan, SALES).products["product"]) == {"crew", "roll"}


def test_pasting_sales_starts_no_search(monkeypatch):
    tables = frame_rows(LINE), None, None, list(map(list, SEASON.items()))
    searches = counted(monkeypatch)
    call("EMH_SOLVE", *tables)
    for week in 1, 2:
        pasted = frame_rows(SALES[SALES.week <= week])
        assert call("EMH_MONDAY", *tables, pasted)[1][0].startswith(f"Week {week},")
        assert call("EMH_WSSI", *tables, pasted, None, None, "status")[week] == ["Actual"]
    assert len(searches) == 1
