"""Lines are added up as pandas adds them, and what was given twice is caught."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tests.tables.sales.said import stated
from tests.tables.samples import assert_is_the_sales, history_fault, rows_of, weekly_sales
from xl_emh.errors import InputError
from xl_emh.tables.history import read_actuals, read_history

WEEKLY = ["Week", "SKU", "Class", "Price", "Cost", "Units"]
MONDAY = datetime(2026, 2, 2)


def till(seed, lines=3000, days=56):
    rng = np.random.default_rng(seed)
    minutes = np.sort(rng.integers(0, days, lines) * 1440 + rng.integers(540, 1080, lines))
    return pd.DataFrame({
        "Date": [MONDAY + timedelta(minutes=int(each)) for each in minutes],
        "Store": rng.choice(["Leeds", "York"], lines),
        "SKU": rng.choice(["A1", "B2", "C3"], lines),
        "Price": rng.choice([20.0, 16.0], lines),
        "Qty": rng.choice([1, 1, 1, 2, 3, -1], lines),
    })  # fmt: skip


def assert_adds_up(read, frame):
    week = (pd.to_datetime(frame.Date) - MONDAY).dt.days // 7
    sold = frame.Qty.clip(lower=0)
    sums = frame.assign(sold=sold, taken=sold * frame.Price).groupby([week, "Store", "SKU"])
    sums = sums[["Qty", "sold", "taken"]].sum()
    keys = [
        (t, read.stores[s], read.products[p])
        for t, s, p in zip(read.period, read.store, read.product, strict=True)
    ]
    assert sorted(keys) == list(sums.index)
    np.testing.assert_allclose(read.units, sums.Qty[keys])
    np.testing.assert_allclose(read.price, (sums.taken / sums.sold)[keys])


def by_day(frame):
    return frame.assign(Date=frame.Date.dt.date)


SHAPES = {
    "in time order": lambda frame: frame,
    "newest first": lambda frame: frame[::-1],
    "shuffled": lambda frame: frame.sample(frac=1, random_state=1),
    "by product": lambda frame: frame.sort_values(["SKU", "Date"]),
    "with no times": by_day,
    "with no times, shuffled": lambda frame: by_day(frame).sample(frac=1, random_state=1),
    "with no times, by store": lambda frame: by_day(frame).sort_values(["Store", "Date"]),
    "with no times, all sorted": lambda frame: by_day(frame).sort_values(list(frame)),
    "with receipts": lambda frame: by_day(frame).assign(Receipt=np.arange(len(frame)) // 3),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", SHAPES)
def test_till_lines_add_up_to_their_weeks_net_of_returns(shape, seed):
    frame = SHAPES[shape](till(seed))
    read = read_history(frame)
    assert_adds_up(read, frame)
    assert stated(read, "added up")
    assert stated(read, "returned units")


TWICE = {
    "the whole export": lambda frame: pd.concat([frame, frame]),
    "every line": lambda frame: pd.concat([frame, frame]).sort_index(),
    "exports that overlap": lambda frame: pd.concat([frame[:2000], frame[1980:]]),
    "one old line at the end": lambda frame: pd.concat([frame, frame[5:6]]),
}


@pytest.mark.parametrize("shape", ["in time order", "with no times", "with receipts"])
@pytest.mark.parametrize("slip", TWICE)
def test_lines_given_twice_are_refused(slip, shape):
    with pytest.raises(InputError, match="is a duplicate of"):
        read_history(TWICE[slip](SHAPES[shape](till(0))))


def test_she_can_have_copies_skipped_or_added():
    frame = till(0).assign(**{"Line id": range(3000)})
    twice = pd.concat([frame[:8], frame[7:]])
    assert "skip copies" in history_fault(twice)
    assert_adds_up(read_history(twice, {"repeated_rows": "skip_copies"}), frame)
    assert_adds_up(read_history(twice, {"repeated_rows": "add"}), twice)


@pytest.mark.parametrize("more", [0, 5])
def test_one_row_twice_in_a_weekly_table_is_still_a_duplicate(more):
    *row, units = weekly_sales()[9]
    rows = [WEEKLY, *weekly_sales()[:10], [*row, units + more], *weekly_sales()[10:]]
    assert "is a duplicate of row 11" in history_fault(rows)


def test_a_second_table_pasted_under_the_first_is_not_added_to_it():
    other = [[*row[:5], row[5] + 3] for row in weekly_sales()]
    with pytest.raises(InputError, match='set "Repeated rows" to add'):
        read_history([WEEKLY, *weekly_sales(), *other])


def in_two(header, first, second):
    parts = ((first, lambda units: 5), (second, lambda units: units - 5))
    return [
        [*WEEKLY, header],
        *([*r[:5], share(r[5]), name] for r in weekly_sales() for name, share in parts),
    ]


@pytest.mark.parametrize(
    "parts", [("Size", "S", "M"), ("Size", 8, 10), ("sales_channel", "Web", "Shop")]
)
def test_a_products_sizes_or_channels_are_added_up(parts):
    assert_is_the_sales(read_history(in_two(*parts)))


def test_a_budget_is_never_added_to_the_sales():
    assert '"Version" says "Budget"' in history_fault(in_two("Version", "Actual", "Budget"))
    assert '"Cut" tells the rows apart' in history_fault(in_two("Cut", "Real", "Hoped for"))


def test_a_weeks_returns_on_a_row_of_their_own_come_off_its_sales():
    *row, units = weekly_sales()[0]
    assert_is_the_sales(read_history([WEEKLY, [*row, units + 2], *weekly_sales()[1:], [*row, -2]]))


def test_a_column_of_returns_comes_off_each_line():
    rows = ([*row[:5], row[5] + 2, at, 2] for at, row in enumerate(weekly_sales()))
    assert_is_the_sales(read_history([[*WEEKLY, "Receipt", "Returns"], *rows]))


def test_a_line_for_each_unit_is_counted():
    rows = ([*row[:5], 1] for row in weekly_sales() for _ in range(row[5]))
    assert_is_the_sales(read_history([WEEKLY, *rows]))


def test_a_late_return_undoes_the_sale_before_it():
    lines = [(0, 1, 30), (7, 2, 500), (14, 3, 30), (15, 4, -500), (27, 5, 30)]
    rows = [[MONDAY + timedelta(days=day), order, "a", 9, units] for day, order, units in lines]
    read = read_history([["Date", "Invoice", "SKU", "Price", "Qty"], *rows])
    assert [row[5] for row in rows_of(read)] == [30, 30, 0, 30]


def daily(first=0, last=56):
    return [
        ["Date", "SKU", "Price", "Units", "Footfall", "Closing stock"],
        *(
            [MONDAY + timedelta(days=day), sku, 9, 20, 100, 900 - day]
            for day in range(first, last)
            for sku in "ab"
        ),
    ]


def test_days_become_weeks_with_their_customers():
    read = read_history(daily(), {"season_length": 13})
    assert (len(read.periods), read.periods[1]) == (8, "2026-02-09")
    assert (set(read.units), set(read.customers)) == ({140}, {700})


def test_weeks_start_on_the_day_that_makes_them_whole():
    read = read_history(daily(-1, 55))
    assert set(read.units) == {140}
    assert stated(read, "from Sunday")


def test_a_part_week_does_not_pass_for_a_poor_one():
    assert set(read_history(daily(0, 59), {"season_length": 13}).units) == {140}
    assert read_history(daily(0, 59)).units.sum() == 59 * 40


@pytest.mark.parametrize(
    "settings", [{"season_length": 91}, {"season_length": 14}, {"period_length": "day"}]
)
def test_a_season_counted_in_days_keeps_the_days(settings):
    assert len(read_history(daily(), settings).periods) == 56


def test_actuals_keep_the_calendar_and_each_weeks_last_stock():
    rows = [row for row in daily(0, 31) if row[5] not in range(880, 887)]
    read = read_actuals([[*row[:2], *row[3:]] for row in rows])
    first = read.product == 0
    assert (len(read.periods), read.period[first].tolist()) == (5, [0, 1, 3, 4])
    assert read.stock[first].tolist() == [894, 887, 873, 870]
    assert read.units[first].tolist() == [140, 140, 140, 60]


def test_actuals_add_up_the_stock_of_sizes():
    rows = [
        ["Week", "SKU", "Size", "Units", "Stock", "On order"],
        [1, "a", "S", 2, 30, None],
        [1, "a", "M", 3, 40, 12],
    ]
    read = read_actuals(rows)
    assert (read.units.tolist(), read.stock.tolist(), read.on_order.tolist()) == ([5], [70], [12])
