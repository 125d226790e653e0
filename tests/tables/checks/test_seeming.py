"""Sums, running totals, movements of stock and weeks to come do not pass for sales."""

import numpy as np
import pytest

from tests.tables.sales.said import answers, question, stated
from tests.tables.samples import assert_is_the_sales, history_fault, warned, weekly_sales
from xl_emh.tables.history import read_actuals, read_history

WEEKLY = ["Week", "SKU", "Class", "Price", "Cost", "Units"]
PARTS = {"North": ["Hull", "York"], "South": ["Bath", "Rye", "Ware"]}
PARTS["UK"] = [*PARTS["North"], *PARTS["South"]]


def by_store(stores, seed=0):
    rng, rows = np.random.default_rng(seed), [["Store", *WEEKLY]]
    for *row, units in weekly_sales():
        own = dict(zip(PARTS["UK"], rng.multinomial(units, [0.2] * 5).tolist(), strict=True))
        rows += [[s, *row, sum(own[part] for part in PARTS.get(s, [s]))] for s in stores]
    return rows


@pytest.mark.parametrize(
    "stores",
    [
        "Hull York Bath Rye Ware UK",
        "Bath Hull Rye UK Ware York",
        "Hull York North Bath Rye Ware South UK",
        "UK North Hull York South Bath Rye Ware",
    ],
)
@pytest.mark.parametrize("read", [read_history, read_actuals])
def test_a_store_that_is_the_sum_of_others_is_skipped(stores, read):
    sales = read(by_store(stores.split()))
    assert sorted(sales.stores) == sorted(PARTS["UK"])
    assert sales.units.sum() == sum(row[-1] for row in weekly_sales())
    assert stated(sales, "UK", "as a total")


@pytest.mark.parametrize("seed", range(5))
def test_real_stores_are_all_kept(seed):
    assert len(read_history(by_store(PARTS["UK"], seed)).stores) == 5


def test_stores_in_exact_proportion_are_all_kept():
    rows = [
        [f"S{size}", *row, size * units] for *row, units in weekly_sales() for size in (1, 2, 3)
    ]
    assert len(read_history([["Store", *WEEKLY], *rows]).stores) == 3


def to_date(weeks):
    total, rows = {}, [WEEKLY]
    for *row, units in weekly_sales(weeks):
        total[row[1]] = total.get(row[1], 0) + units
        rows.append([*row, total[row[1]]])
    return rows


def test_running_totals_stop_a_long_table_until_she_names_the_column():
    assert "Is it a running total?" in history_fault(to_date(12))
    told = read_history(to_date(12), {"headers": "units = Units"})
    assert told.units.sum() == sum(row[-1] for row in to_date(12)[1:])


@pytest.mark.parametrize("weeks", [3, 5, 12])
def test_running_totals_are_asked_about_and_her_answer_gives_each_weeks_own(weeks):
    running, _own = answers(question(to_date(weeks), read=read_actuals))
    assert_is_the_sales(read_actuals(to_date(weeks), running), weekly_sales(weeks))
    assert not read_actuals([WEEKLY, *weekly_sales(weeks)]).warnings


@pytest.mark.parametrize(("stock", "is_running"), [((900, 800), True), ((900, 700), False)])
def test_stock_shows_a_running_total_by_the_second_week(stock, is_running):
    rows = [["Week", "SKU", "Units", "Stock"], [1, "a", 100, stock[0]], [2, "a", 200, stock[1]]]
    if is_running:
        assert "running total" in question(rows, read=read_actuals)
    else:
        assert read_actuals(rows).units.tolist() == [100, 200]


def test_a_header_that_says_to_date_needs_no_question():
    rows = [["Week", "SKU", "Units to date", "Net sales"], [1, "a", 10, 200], [2, "a", 30, 500]]
    read = read_history(rows)
    assert (read.units.tolist(), read.price.tolist()) == ([10, 20], [20, 15])


def test_even_growth_is_no_running_total():
    rows = [[week, f"P{n}", 20, 5 + n + 3 * week] for week in range(1, 15) for n in range(4)]
    assert not warned(read_history([["Week", "SKU", "Price", "Units"], *rows]), "running total")


def with_weeks_to_come():
    past, whole = weekly_sales(), weekly_sales(15)
    return [WEEKLY, *past, *([*row, 0] for *row, _ in whole[len(past) :])]


@pytest.mark.parametrize("read", [read_history, read_actuals])
def test_weeks_still_to_come_are_left_out_unless_she_says_that_they_sold_none(read):
    sales = read(with_weeks_to_come())
    assert sales.units.tolist() == [row[-1] for row in weekly_sales()]
    assert len(sales.periods) == 12
    assert warned(sales, "still to come")
    assert len(read(with_weeks_to_come(), {"missing_rows": "zero"}).periods) == 15


def test_a_history_of_exactly_one_season_keeps_its_dead_weeks():
    assert len(read_history(with_weeks_to_come(), {"season_length": 15}).periods) == 15


def test_movements_of_stock_are_no_sales():
    sales = weekly_sales()
    moves = [[*sales[0][:-1], 400, "Goods in"], [*sales[9][:-1], -30, "Transfer out"]]
    read = read_history([[*WEEKLY, "Type"], *([*row, "Sale"] for row in sales), *moves])
    assert_is_the_sales(read)
    assert stated(read, "movements of stock")


def test_sales_with_a_minus_are_not_read_as_their_few_returns():
    rows = [[*row, 2 if at == 7 else -units] for at, (*row, units) in enumerate(weekly_sales())]
    assert "mostly below 0" in history_fault([WEEKLY, *rows])
