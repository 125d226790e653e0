from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xl_emh
from xl_emh.trade.planned import terms_of
from xl_emh.trade.reforecast import Seen, reforecast
from xl_emh.trade.scatter import measure_scatter

SIZE, WEEKS, RATE = 120, 20, 500.0
LINE = pd.DataFrame({"product": range(SIZE), "nest": np.arange(SIZE) % 4}).assign(
    price=50, cost=20, units=WEEKS * RATE, set_order=WEEKS * RATE
)
TERMS = terms_of(xl_emh.solve(LINE, season_length=WEEKS))


def seen(units, discount=0.0, ran_out=False):
    everywhere = np.ones(units.shape, bool)
    return Seen(units, discount * everywhere, everywhere, ran_out & everywhere, ~everywhere)


def weeks_at(levels, weeks=6):
    return np.outer(levels, np.full(weeks, RATE))


def invented(scatter, weeks, seed=0):
    rng = np.random.default_rng(seed)
    levels = rng.gamma(1 / 0.35**2, 0.35**2, SIZE)
    mean = weeks_at(levels, weeks) * rng.gamma(1 / scatter**2, scatter**2, (SIZE, weeks))
    return levels, rng.poisson(mean).astype(float)


def test_sales_on_plan_leave_the_forecast_as_it_is():
    assert reforecast(TERMS, seen(weeks_at(np.ones(SIZE)))).level == pytest.approx(1)


@pytest.mark.parametrize("scatter", [0.05, 0.12, 0.4, 0.8])
def test_the_scatter_is_measured_whatever_was_first_believed(scatter):
    _, units = invented(scatter, 8)
    for belief in (0.05, 0.9):
        found = measure_scatter(units, 0 * units + RATE, units[:, 1:] >= 0, belief)
        spread = np.sqrt(found.dispersion(np.full((SIZE, 1), RATE)).mean() / RATE)
        assert spread == pytest.approx(np.sqrt(scatter**2 + 1 / RATE), rel=0.15)


@pytest.mark.parametrize("scatter", [0.1, 0.8])
def test_steady_or_lumpy_it_comes_near_the_best_estimate_and_states_its_error(scatter):
    levels, units = invented(scatter, 4)
    found = reforecast(TERMS, seen(units))
    trust = 0.35**2 / (0.35**2 + (scatter**2 + 1 / RATE) / 4)
    best = 1 + trust * (units.mean(axis=1) / RATE - 1)
    miss = np.mean((found.level - levels) ** 2)
    assert miss < 1.3 * np.mean((best - levels) ** 2)
    assert np.mean(found.variance * found.level**2) == pytest.approx(miss, rel=0.5)


def test_a_first_week_that_keeps_near_the_plan_cannot_be_a_lumpy_one():
    levels, units = invented(0.1, 1)
    assert np.abs(reforecast(TERMS, seen(units)).level - levels).mean() < 0.12


def test_last_years_scatter_decides_how_far_the_first_week_is_trusted():
    first_week = seen(weeks_at(np.r_[2, np.ones(SIZE - 1)], 1))
    first_week.tells[5:] = False
    plan = xl_emh.solve(LINE, season_length=WEEKS, weekly_scatter=0.1)
    assert reforecast(terms_of(plan), first_week).level[0] > 1.8
    assert reforecast(TERMS, first_week).level[0] < 1.4


@pytest.mark.parametrize("error", [0, 0.1, 0.35])
@pytest.mark.parametrize("level", [0.02, 0.2, 3.5])
def test_a_flop_is_a_flop_and_a_hit_a_hit_however_sure_she_was(level, error):
    terms = replace(TERMS, error=np.full(SIZE, error))
    found = reforecast(terms, seen(weeks_at(np.r_[level, np.ones(SIZE - 1)])))
    assert found.level[0] == pytest.approx(level, rel=0.1, abs=0.005)


def test_a_product_that_has_not_launched_follows_its_group_and_the_line():
    sales = seen(weeks_at(np.where(np.arange(SIZE) % 4 == 0, 1.6, 1.2)))
    sales.tells[:2] = False
    level = reforecast(TERMS, sales).level
    assert level[4] > level[0] > level[1] > 1.05


def test_a_markdown_teaches_the_lift_to_its_group_and_leaves_the_level():
    discount = np.outer(np.isin(np.arange(SIZE), [0, 4, 8, 12]), np.arange(8) >= 5) * 0.3
    found = reforecast(TERMS, seen(weeks_at(np.ones(SIZE), 8) * (1 - discount) ** -3.5, discount))
    assert found.level == pytest.approx(1, abs=0.02)
    assert found.elasticity[0] == pytest.approx(3.5, abs=0.1)
    assert 3.5 > found.elasticity[16] > found.elasticity[1] > 2


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_a_sell_out_never_lowers_demand(seed):
    _, units = invented(0.3, 4, seed)
    last = np.outer(np.arange(SIZE) == 0, np.arange(4) == 3)
    plain, short = (reforecast(TERMS, seen(units, ran_out=out)) for out in (False, last))
    assert short.level[0] >= 0.97 * plain.level[0]
