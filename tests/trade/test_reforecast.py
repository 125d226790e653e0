from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xl_emh.trade.reforecast import Forecast, Seen, reforecast

WEEKS, READ = 15, 3


def forecast(size=40, reveals=0.4, shared=0.3, demand=15_000.0):
    each = np.ones(size)
    phasing = np.full((size, WEEKS), 1 / WEEKS)
    nest = np.arange(size) % 4
    return Forecast(demand * each, each, 0.4 * each, phasing, nest, each / 5, reveals, shared)


def seen(rates, weeks=READ, ran_out=False):
    units = np.outer(rates, np.full(weeks, 1000.0))
    return Seen(units, np.ones(units.shape, bool), np.broadcast_to(ran_out, units.shape))


def test_sales_on_plan_leave_the_forecast_as_it_is():
    assert reforecast(forecast(), seen(np.ones(40))).remaining == pytest.approx(12_000)


@pytest.mark.parametrize("reveals", [0, 0.2, 0.4, 0.8])
def test_a_lone_products_read_counts_for_read_reveals(reveals):
    level = reforecast(forecast(1, reveals, shared=0), seen([2.0])).level
    assert level == pytest.approx(1 + reveals, abs=0.04)


def test_more_weeks_and_more_units_count_for_more():
    levels = [reforecast(forecast(1), seen([2.0], weeks)).level[0] for weeks in (1, 3, 6, 12)]
    assert 1 < levels[0] < levels[1] < levels[2] < levels[3] < 2
    few = replace(seen([2.0]), units=np.full((1, READ), 2.0))
    assert reforecast(forecast(1, demand=15.0), few).level[0] < levels[1] - 0.1


def test_a_product_that_has_not_launched_follows_its_group_and_the_line():
    rates = np.where(np.arange(40) % 4 == 0, 1.6, 1.2)
    sales = seen(rates)
    sales.tells[:2] = False
    level = reforecast(forecast(), sales).level
    assert 1.6 > level[4] > level[0] > level[1] > 1.05


@settings(max_examples=30)
@given(st.lists(st.floats(0.01, 3), min_size=2, max_size=12))
def test_a_sell_out_never_lowers_demand_and_no_level_leaves_what_was_seen(rates):
    believed, first = forecast(len(rates)), np.arange(len(rates))[:, None] == 0
    plain, short = (reforecast(believed, seen(rates, ran_out=out)) for out in (False, first))
    assert short.level[0] >= plain.level[0] - 1e-9
    assert (plain.level > 0.8 * min(*rates, 1)).all()
    assert (plain.level < 1.05 * max(*rates, 1)).all()


def test_the_read_removes_its_share_of_the_variance_and_states_what_is_left():
    rng, size = np.random.default_rng(0), 20_000
    believed = replace(forecast(size, shared=0), nest=np.arange(size))
    level, scatter, change = (each[0] for each in believed.variances())
    mean = rng.gamma(1 / level, level, (size, 1)) * believed.phasing
    later = change / 0.8**2 / (1 + level)
    mean[:, READ:] *= rng.gamma(1 / later, later, (size, 1))
    wanted = 15_000 * rng.gamma(mean / scatter, scatter)
    outlook = reforecast(believed, replace(seen(np.ones(size)), units=wanted[:, :READ]))
    miss = wanted[:, READ:].sum(axis=1) - outlook.remaining
    assert wanted.sum(axis=1).std() == pytest.approx(0.4 * 15_000, rel=0.03)
    assert miss.var() == pytest.approx(0.6 * (0.4 * 15_000) ** 2, rel=0.06)
    assert np.mean((outlook.error * outlook.remaining) ** 2) == pytest.approx(miss.var(), rel=0.1)
    assert abs(miss.mean()) < 0.02 * 12_000
