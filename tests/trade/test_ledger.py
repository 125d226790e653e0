"""The ledger against books that were kept by hand."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xl_emh
from tests.trading import chain, ours, traded
from xl_emh.tables.history import read_actuals
from xl_emh.trade.advice import advise
from xl_emh.trade.ledger import keep_ledger
from xl_emh.trade.planned import ledger_beside
from xl_emh.trade.records import records_of

LINE = pd.DataFrame({"product": list("ABC"), "nest": list("xyz"), "price": [60, 50, 40]}).assign(
    cost=[20, 18, 15], units=2000, salvage=4, repeat_weeks=4, set_order=1800
)
PLAN = xl_emh.solve(LINE, season_length=20, budget=125_000)
DATED = xl_emh.solve(LINE, season_length=20, season_start="2026-08-24")


def books(weeks=8, rate=160, repeat=900):
    """A sells at `rate`. Its repeat is on order from week 3, and lands in week 7."""
    table = pd.DataFrame(
        [(week, name) for name in "ABC" for week in range(1, weeks + 1)],
        columns=["week", "product"],
    )
    first = table["product"] == "A"
    table["units"] = np.where(first, rate, 100)
    table["stock"] = 1800 - table.week * table.units + repeat * (first & (table.week >= 7))
    table["on_order"] = repeat * (first & table.week.between(3, 6))
    return table


def dated(table):
    ends = [date(2026, 8, 22) + timedelta(weeks=week) for week in table.week]
    return table.drop(columns="week").assign(**{"Week ending": ends})


def notes(advice):
    return " ".join(advice.notes)


def latest(table, name):
    return table[name].where(table.week == table.week.max())


@pytest.mark.parametrize(
    "written",
    [
        lambda table: table,
        lambda table: table.assign(on_order=table.on_order.replace(0, np.nan)),
        lambda table: table.assign(on_order=table.on_order.where(table.week == 3)),
        lambda table: table.assign(stock=latest(table, "stock")),
        lambda table: table.assign(
            stock=latest(table, "stock"), on_order=latest(table, "on_order")
        ),
        lambda table: table.drop(columns="stock"),
        lambda table: table.drop(columns="on_order"),
        lambda table: table.assign(intake=900 * ((table.week == 7) & (table["product"] == "A"))),
    ],
)
def test_a_repeat_that_has_landed_counts_once_however_she_writes_it(written):
    advice = advise(PLAN, written(books()))
    ledger = advice.ledger
    assert ledger.stock.tolist() == [1420, 1000, 1000]
    assert ledger.repeated.tolist() == [900, 0, 0]
    assert not ledger.on_order[:, -1].any()
    assert not ledger.adjustment.any()
    assert "11,600 of the budget is left" in notes(advice)
    assert "first order" not in notes(advice)


def test_a_repeat_on_its_way_is_due_a_lead_time_after_it_was_placed_or_next_week_if_late():
    assert advise(PLAN, books(4)).ledger.due(4)[0].tolist() == [0, 0, 900, 0]
    late = books(9, repeat=0).assign(on_order=lambda t: 900 * (t.week >= 3) * (t["product"] == "A"))
    for table in (late, late.drop(columns="stock")):
        assert advise(PLAN, table).ledger.due(2)[0].tolist() == [900, 0]


def test_an_order_that_goes_without_arriving_was_cancelled():
    table = books(6).assign(on_order=lambda table: table.on_order * (table.week < 5))
    ledger = advise(PLAN, table).ledger
    assert (ledger.repeated[0], ledger.stock[0]) == (0, 840)


def test_figures_that_do_not_reconcile_are_named_with_the_amount():
    table = books(6, repeat=0)
    table.loc[(table["product"] == "B") & (table.week >= 4), "stock"] -= 250
    table.loc[table["product"] == "C", "stock"] += 600
    advice = advise(PLAN, table)
    assert "deliveries less sales for B (-250)" in notes(advice)
    assert "first order for C (+600)" in notes(advice)
    assert advice.ledger.adjustment[1].tolist() == [0, 0, 0, -250, 0, 0]


def test_a_store_with_no_last_row_keeps_its_stock_and_is_not_a_slow_one():
    half = books(4, 100, 0).assign(units=50, stock=lambda table: table.stock / 2)
    table = pd.concat([half.assign(store="North"), half.assign(store="South")], ignore_index=True)
    lost = (table.store == "South") & (table.week == 4) & (table["product"] == "A")
    advice = advise(PLAN, table[~lost])
    assert advice.figures["stock"].tolist() == [1450, 1400, 1400]
    assert advice.figures["remaining"] == pytest.approx(1600, rel=0.02)
    assert "A (750)" in notes(advice)


def test_a_first_order_that_is_late_stays_on_order():
    table = books(3, 0, 0).drop(columns="on_order")
    table.loc[table["product"] == "A", "stock"] = 0
    for written in (table, table.assign(stock=latest(table, "stock"))):
        ledger = advise(PLAN, written).ledger
        assert (ledger.stock[0], ledger.on_order[0, -1], ledger.first_order[0]) == (0, 1800, 1800)


@pytest.mark.parametrize("weeks", [[6], [4, 5, 6], [1, 2, 5, 6]])
def test_with_a_season_start_any_run_of_weeks_gives_the_same_position(weeks):
    table = books(6, 40, 0)
    advice = advise(DATED, dated(table[table.week.isin(weeks)]))
    assert advice.verdict.startswith("After week 6 of 20")
    assert advice.figures["sold"][0] == 40 * len(weeks)
    assert advice.figures["planned_to_date"][0] == pytest.approx(100 * len(weeks))
    assert advice.figures["remaining"][0] == pytest.approx(14 * 40, rel=0.25)
    assert advice.ledger.sold[0] == pytest.approx(40)
    assert advice.ledger.adjustment == pytest.approx(0)


def test_sales_from_outside_the_season_are_left_out_or_refused():
    table = books(4, 100, 0).drop(columns="stock")
    advice = advise(DATED, dated(table.assign(week=table.week - 2)))
    assert advice.figures["sold"].tolist() == [200] * 3
    assert 'The sales of 2 weeks before "Season start" are left out' in notes(advice)
    with pytest.raises(xl_emh.InputError, match="not in a season that starts on 24 Aug 2026"):
        advise(DATED, dated(table.assign(week=table.week - 52)))


def test_takings_without_tax_are_not_a_markdown():
    plan = xl_emh.solve(LINE, season_length=20, tax_rate=0.2)
    table = books(4).merge(LINE[["product", "price"]])
    advice = advise(plan, table.assign(price=table.price / 1.2))
    assert advice.ledger.discount == pytest.approx(0)
    advice = advise(PLAN, table.assign(price=table.price / 1.2))
    assert not advice.figures["markdown"].any()
    assert "not the plan's ticket for A (50.00)" in notes(advice)


def test_sales_alone_give_a_ledger():
    sales = read_actuals(books())
    records = records_of(sales, np.arange(3), 3, sales.season_weeks(None))
    ledger = keep_ledger(records, LINE.price.to_numpy())
    assert ledger.intake[0].tolist() == [1800, 0, 0, 0, 0, 0, 900, 0]
    assert ledger.closing.ravel().tolist() == books().stock.tolist()


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_season_of_weekly_repeats_and_returns_is_read_as_the_shop_kept_it(seed):
    plan, world = chain(seed, 12, repeats=True, return_rate=0.12)
    shop = traded(plan, world, ours, until=13)
    shop.open_a_week()
    _, ledger = ledger_beside(plan, read_actuals(shop.table()))
    assert shop.repeats > 3
    assert ledger.intake == pytest.approx(shop.coming[:, :14])
    assert ledger.due(6) == pytest.approx(shop.coming[:, 14:20])
    assert ledger.adjustment == pytest.approx(0)


@pytest.mark.filterwarnings("error")
@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_whatever_she_writes_the_ledger_keeps_her_figures_and_never_goes_below_none(seed):
    rng = np.random.default_rng(seed)
    table = books(int(rng.integers(1, 12)))
    table["units"] = rng.choice([0, 3, 100, 700], len(table))
    for name, values in {"stock": [0, 50, 1500, 4000], "on_order": [0, 0, 300, 1800]}.items():
        table[name] = np.where(
            rng.random(len(table)) < rng.random(), np.nan, rng.choice(values, len(table))
        )
    sales = read_actuals(table)
    _, ledger = ledger_beside(PLAN, sales)
    cells = sales.product, sales.period
    counted = np.isfinite(sales.stock)
    assert ledger.sold[cells] == pytest.approx(sales.sold)
    assert ledger.closing[cells][counted] == pytest.approx(sales.stock[counted])
    for each in (ledger.closing, ledger.intake - ledger.repeats, ledger.repeats, ledger.due(30)):
        assert (each >= -1e-9).all()
    assert ledger.due(30).sum(axis=1) == pytest.approx(ledger.on_order[:, -1])
    assert (ledger.on_order[cells] >= np.nan_to_num(sales.on_order)).all()
