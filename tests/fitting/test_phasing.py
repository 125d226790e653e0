"""Selling windows, phasing and sale weeks."""

import numpy as np
import pandas as pd
import pytest

import xl_emh
from xl_emh import examples
from xl_emh.errors import InputError
from xl_emh.planning.history.fit import fit

WEEKS, SALE = 20, 5
NEST, FIRST = np.arange(36) % 3, np.repeat([1, 7, 13], 12)
RISING = np.linspace(0.2, 1.8, WEEKS)
CURVES = np.array([RISING, RISING[::-1], np.ones(WEEKS)]) / WEEKS
RANGE = pd.DataFrame({"product": [f"P{j}" for j in range(36)], "cost": 12, "first_week": FIRST})


def last_year(seed=0, marked=1.0):
    """Three drops in nests that peak early, late and never; a promotion; then the sale."""
    rng = np.random.default_rng(seed)
    appeal = rng.lognormal(7.5, 0.4, (36, 1))
    mean = appeal * np.pad(CURVES, ((0, 0), (0, SALE)), "edge")[NEST]
    week = np.arange(1, WEEKS + SALE + 1)
    cut = np.where(week > WEEKS, 0.4 * (np.arange(36)[:, None] < 36 * marked), 0.2 * (week == 16))
    product, at = np.nonzero(week >= FIRST[:, None])
    table = {"period": at + 1, "product": RANGE["product"].to_numpy()[product]}
    table |= {"nest": NEST[product], "price": (30 * (1 - cut))[product, at]}
    table["units"] = rng.poisson(mean * (1 + 4 * cut))[product, at]
    return pd.DataFrame(table), (mean * (week >= FIRST[:, None]))[:, :WEEKS].sum(axis=1)


@pytest.mark.parametrize("marked", [1.0, 0.5])
def test_each_drop_gets_its_full_price_demand(marked):
    history, truth = last_year(marked=marked)
    result = xl_emh.fit(history, RANGE)
    assert result.products.units.to_numpy() == pytest.approx(truth, rel=0.12)
    for first in (1, 7, 13):
        drop = first == FIRST
        assert result.products.units[drop].sum() == pytest.approx(truth[drop].sum(), rel=0.03)
    assert result.settings["season_length"] == WEEKS
    assert "the last 5 periods are taken as the sale" in " ".join(result.summary)


def test_each_nests_phasing_is_estimated_without_the_promotion():
    shares = xl_emh.fit(last_year()[0], RANGE).weeks.share.to_numpy().reshape(3, WEEKS)
    assert (np.abs(shares - CURVES).sum(axis=1) < 0.12).all()


def test_a_window_takes_its_share_of_her_own_weeks():
    history = last_year()[0]
    weeks = {"week": range(1, 11), "share": [1] * 5 + [3] * 5}
    listed = RANGE.assign(first_week=1)
    whole = fit(history, listed, weeks=weeks).products.units
    listed.loc[0, "first_week"], listed.loc[1, "last_week"] = 6, 5
    part = fit(history, listed, weeks=weeks).products.units
    assert (part / whole)[:2].tolist() == pytest.approx([0.75, 0.25], abs=0.01)


def test_a_window_after_the_season_is_refused():
    with pytest.raises(InputError, match=r"P24\).*is 13, but the season has 10 weeks"):
        xl_emh.fit(last_year()[0], RANGE, season_length=10)


def test_the_department_is_fitted_under_its_own_headers():
    header, *rows = examples.department()["products"]
    listed = pd.DataFrame(rows, columns=header)
    listed["like"] = np.where(listed.Status == "New", "LY-" + listed.Option, "")
    result = xl_emh.fit(examples.department_sales("last_autumn"), listed)
    # The demand from which those sales were invented, by drop.
    truth = [83_445, 46_816, 6_394]
    assert result.products.groupby("Drop").units.sum().tolist() == pytest.approx(truth, rel=0.05)


def test_new_products_with_her_own_units_take_the_place_of_those_that_went():
    history, truth = last_year()
    new = np.arange(36) % 2 == 1
    listed = RANGE.assign(nest=NEST, price=30, units=truth)
    listed.loc[new, "product"] += " new"
    units = xl_emh.fit(history, listed).products.units
    assert units[~new].sum() == pytest.approx(truth[~new].sum(), rel=0.03)
