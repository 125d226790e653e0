"""Weeks with no sale come back where an export left them out, and nowhere else."""

import numpy as np
import pytest

from tests.tables.samples import rows_of, warned
from xl_emh.tables.history import read_history

WEEKS = 52


def table(units, listed):
    rows = [
        [week + 1, f"P{at:02}", 10, units[week, at]] for week, at in np.argwhere(listed).tolist()
    ]
    return [["week", "product", "price", "units"], *rows]


def rates(read):
    found = np.bincount(read.product, read.units) / np.bincount(read.product)
    return dict(zip(read.products, found, strict=True))


def slow(rng):
    return rng.poisson(np.geomspace(0.05, 4, 30), (WEEKS, 30))


def lumpy(rng):
    orders = rng.poisson(np.geomspace(0.1, 3, 30), (WEEKS, 30))
    return 12 * orders * rng.geometric(0.4, orders.shape)


def wholesale(rng):
    return rng.integers(20, 60, (WEEKS, 60)) * (rng.random((WEEKS, 60)) < 0.15)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("sales", [slow, lumpy, wholesale])
def test_an_export_without_its_zeros_gives_the_true_rate_of_sale(sales, seed):
    units = sales(np.random.default_rng(seed))
    read = read_history(table(units, units > 0))
    assert sum(rates(read).values()) == pytest.approx(units.mean(axis=0).sum(), rel=0.03)
    assert warned(read, "rows of 0 units were added", "off sale")


def test_she_can_overrule_it_either_way():
    rng = np.random.default_rng(0)
    units = slow(rng)
    assert read_history(table(units, units > 0), {"missing_rows": "off_sale"}).units.min() == 1
    fast, listed = rng.poisson(60, (WEEKS, 4)), np.ones((WEEKS, 4), bool)
    listed[20:23, 0] = False
    assert len(read_history(table(fast, listed), {"missing_rows": "zero"})) == fast.size


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("mean", [1, 4, 9, 60])
def test_a_table_that_shows_its_zeros_or_sells_too_well_for_any_is_left_alone(mean, seed):
    rng = np.random.default_rng(seed)
    season = 1 + 0.4 * np.sin(np.arange(WEEKS) / 8)[:, None]
    units, listed = rng.poisson(mean * season, (WEEKS, 12)), rng.random((WEEKS, 12)) < 0.8
    read = read_history(table(units, listed))
    assert (len(read), read.warnings) == (listed.sum(), ())


def test_a_best_sellers_gap_and_the_weeks_before_a_launch_stay_off_sale():
    rng = np.random.default_rng(1)
    units = slow(rng)
    units[:, 0], units[:, 1] = rng.poisson(80, WEEKS), rng.poisson(1.5, WEEKS)
    units[10:14, 0] = units[:25, 1] = 0
    read = read_history(table(units, units > 0))
    weeks = [[row[0] for row in rows_of(read) if row[1] == name] for name in ("P00", "P01")]
    assert len(weeks[0]) == WEEKS - 4
    assert weeks[1] == list(range(np.flatnonzero(units[:, 1])[0], WEEKS))
    assert warned(read, "P00 always sold well")


def test_a_week_in_which_nothing_sold_is_still_a_week():
    units = np.random.default_rng(2).poisson(0.6, (WEEKS, 2))
    units[[0, -1]] = 1
    assert not units.any(axis=1).all()
    read = read_history(table(units, units > 0))
    assert (len(read.periods), len(read)) == (WEEKS, units.size)


def test_one_slip_or_a_short_big_run_does_not_make_a_slow_seller():
    rng = np.random.default_rng(4)
    units, listed = rng.poisson(90, (WEEKS, 6)), rng.random((WEEKS, 6)) < 0.9
    units[0, 0], listed[0, 0] = 9000, True
    assert len(read_history(table(units, listed))) == listed.sum()
    units = slow(rng)
    units[:, 0] = 0
    units[20:22, 0] = 140, 163
    assert rates(read_history(table(units, units > 0)))["P00"] == 151.5


def test_a_store_has_no_zeros_before_it_opened():
    units = slow(np.random.default_rng(3))
    header, *rows = table(units, units > 0)
    late = [[*row, "New"] for row in rows if row[0] > 40]
    read = read_history([[*header, "store"], *([*row, "Old"] for row in rows), *late])
    assert read.period[read.store == read.stores.index("New")].min() == 40


@pytest.mark.parametrize(("dearer", "filled_at"), [(0, 6), (3, 13)])
def test_a_stores_missing_week_has_the_chains_price_unless_it_sets_its_own(dearer, filled_at):
    rows = [
        [week, store, "a", (6 if week == 4 else 10) + dearer * (store == "York"), 2]
        for week in range(1, 7)
        for store in ("Bath", "Hull", "York")
        if (week, store) != (4, "York")
    ]
    header = ["week", "store", "product", "price", "units"]
    read = read_history([header, *rows], {"missing_rows": "zero"})
    assert read.price[read.units == 0].tolist() == [filled_at]
