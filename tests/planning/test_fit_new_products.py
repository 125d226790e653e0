"""New products are forecast from their traits, with her twins and her own numbers beside them."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import nbinom

import xl_emh
from tests.fitting.ranges import Shop
from xl_emh.errors import InputError
from xl_emh.planning.history.fit import fit

YEARS = Shop().years(100)
NEW = YEARS.listed.index[YEARS.new]


def fitted(listed=YEARS.listed, history=YEARS.history):
    return xl_emh.fit(history, listed, season_length=20, holdout=0)


PLAIN = fitted()
UNITS = PLAIN.products.units


def scores(shop, seeds):
    """Our miss, the group mean's, our total over the true one, and the share in our range."""
    for years in map(shop.years, seeds):
        products = fitted(years.listed, years.history).products
        units, error, truth = products.units, products.forecast_error, years.truth
        low, high = nbinom.ppf([[0.05], [0.95]], error**-2, 1 / (1 + error**2 * units))
        inside = ((low <= truth) & (truth <= high))[years.new].mean()
        total = units[years.new].sum() / truth[years.new].sum()
        yield years.miss(units), years.miss(years.group_mean), total, inside


def test_telling_columns_beat_the_groups_mean_and_the_stated_range_holds():
    shop = Shop(stock=1.4, sale_weeks=4, twins=0.2)
    ours, mean, total, inside = np.mean(list(scores(shop, range(100, 106))), axis=0)
    assert ours < 0.8 * mean
    assert total == pytest.approx(1, abs=0.06)
    assert 0.85 <= inside <= 0.95


@pytest.mark.parametrize("twins", [None, 0])
def test_columns_and_twins_that_mean_nothing_cost_under_5_percent(twins):
    shop = Shop(telling=0, own=0.5, twins=twins)
    ours, mean, _, inside = np.mean(list(scores(shop, range(100, 106))), axis=0)
    assert ours < 1.05 * mean
    assert 0.85 <= inside <= 0.95


def test_a_phrase_names_what_tells_and_accounts_for_the_difference_between_two_colours():
    notes = PLAIN.comparison.note
    assert notes[NEW].str.match(r"Group \d(, [\w ]+ [+-]\d+%)+$|Group \d average").all()
    assert not notes.str.contains("Mill").any()
    assert (notes.drop(NEW) == "Its own sales").all()
    effects = notes[NEW].str.extract(r"(?:black|navy|cream|red|green|print) ([+-]\d+)%")[0]
    without = (UNITS[NEW] / (1 + effects.astype(float) / 100)).groupby(YEARS.listed.Style)
    assert (without.count() > 1).sum() > 5
    assert (without.max() / without.min()).max() < 1.02
    assert re.search("new products are forecast from Category, .*Colour", " ".join(PLAIN.summary))


def test_the_order_of_the_rows_changes_nothing():
    listed = YEARS.listed.sample(frac=1, random_state=0)
    units = fitted(listed, YEARS.history[::-1]).products.units
    assert units.to_numpy() == pytest.approx(UNITS[listed.index], abs=1)


def with_cells(at, **cells):
    listed = YEARS.listed.copy()
    for name, cell in cells.items():
        listed[name] = pd.Series({at: cell}, dtype=object)
    return listed


def test_twins_are_evidence_and_an_uplift_takes_one_at_her_word():
    at = NEW[YEARS.listed["Launch week"][NEW] == 1][0]
    old = YEARS.listed[~YEARS.new & (YEARS.listed["Launch week"] == 1)]
    old = old[old.Category == YEARS.listed.Category[at]]
    history = YEARS.history.copy()
    history.loc[history.Option.isin(old.Option[:2]), "Units sold"] *= 4
    one, both = old.Option.iloc[0], ", ".join(old.Option[:2])
    results = [fitted(with_cells(at, like=like), history) for like in (None, one, both)]
    none, with_one, with_both = (each.products.units[at] for each in results)
    assert 1.05 * none < with_one < with_both < 2 * none
    assert f"like {one} +" in results[1].comparison.note[at]
    told = fitted(with_cells(at, like=both, uplift=0.5), history).products.units
    assert told[at] == pytest.approx(0.5 * told[old.index[:2]].mean(), rel=0.02)


@pytest.mark.parametrize("at", [0, NEW[0]], ids=["continuing", "new, with a twin"])
def test_her_own_number_wins(at):
    result = fitted(with_cells(NEW[0], like=YEARS.listed.Option[1]).assign(
        units=pd.Series({at: 777})
    ))  # fmt: skip
    assert result.products.units[at] == 777
    assert result.comparison.note[at] == "Your own number"
    assert result.products.units.drop([0, NEW[0]]).to_numpy() == pytest.approx(
        UNITS.drop([0, NEW[0]]), rel=0.05
    )


def test_a_column_that_only_survivors_have_does_not_flatter_new_products():
    years = Shop(telling=0, continuing=1, most_colours=1, styles=120, own=0.6, late=0).years(0)
    best = years.truth > np.median(years.truth)
    listed = years.listed.assign(Fabric=np.where(np.arange(120) % 5 < 2, "Wool", "Cotton"))
    listed.loc[~best, ["Option", "Style"]] = "X" + listed.Option[~best].str[1:-4]
    units = fitted(listed, years.history).products.units
    without = fitted(listed.drop(columns=["Fabric", "Supplier"]), years.history).products.units
    assert units[~best].mean() == pytest.approx(without[~best].mean(), rel=0.02)


def test_sales_with_no_group_neither_crowd_the_survivors_nor_flatter_their_groups():
    years = Shop(telling=0, continuing=0.5, own=0.6, late=0).years(100)
    kept = years.new | (years.truth > np.median(years.truth[~years.new]))
    history = years.history[["Option", "Week", "Price", "Units sold"]]
    units, new = fitted(years.listed[kept], history).products.units, years.new[kept]
    assert np.abs(units / years.truth[kept] - 1)[~new].mean() < 0.05
    assert units[new].mean() == pytest.approx(years.last_base / history.Option.nunique(), rel=0.15)


def test_a_new_colour_takes_after_its_style():
    history = YEARS.history.copy()
    colour = YEARS.listed[:1].assign(Option="L0-NEW", Colour="Teal")
    listed = pd.concat([YEARS.listed, colour], ignore_index=True)
    before = fitted(listed).products.units.iloc[-1]
    history.loc[history.Option.str.startswith("L0-"), "Units sold"] *= 3
    after = fitted(listed, history)
    assert after.products.units.iloc[-1] > 1.5 * before
    assert "its other colours +" in after.comparison.note.iloc[-1]


def test_a_group_that_the_history_lacks_is_named_and_is_less_sure():
    listed = YEARS.listed.copy()
    listed.loc[NEW[0], "Category"] = "Hats"
    result = fitted(listed)
    assert "no sales in Hats" in " ".join(result.warnings)
    assert result.comparison.note[NEW[0]].startswith("Whole range")
    assert 0.3 < result.products.units[NEW[0]] / UNITS[NEW[0]] < 3
    assert result.products.forecast_error[NEW[0]] > PLAIN.products.forecast_error[NEW[0]]


def test_codes_that_are_spelt_differently_are_pointed_out():
    listed = YEARS.listed.copy()
    listed.loc[0, "Option"] = listed.Option[0].replace("-", " ")
    assert f"nearly the same code as {listed.Option[0]}" in " ".join(fitted(listed).warnings)
    assert "all are taken as new" in " ".join(fitted(YEARS.listed.loc[NEW]).warnings)
    with pytest.raises(InputError, match="same codes and groups"):
        fitted(YEARS.listed.loc[NEW].assign(Category="Hats"))


def test_a_product_that_goes_to_more_stores_sells_more():
    at = np.flatnonzero(~YEARS.new & (YEARS.listed.Grades == "A"))[0]
    listed = YEARS.listed.copy()
    listed.loc[at, "Grades"] = "ABC"
    result = fitted(listed)
    assert result.products.units[at] / UNITS[at] == pytest.approx(np.exp(0.55), rel=0.2)
    assert "Grades ABC +" in result.comparison.note[at]


@pytest.mark.parametrize("stores", [None, {"store": ["Big", "Small"], "grade": ["A", "B"]}])
def test_sales_by_store_count_only_the_stores_that_carry_a_product(stores):
    rates = {"Big": 30, "Small": 10}
    grades = dict(zip("PQRSTU", ["A", "AB"] * 3, strict=True))
    rows = [
        {"week": week, "store": store, "product": product, "price": 20, "units": rate}
        for week in range(1, 21)
        for store, rate in rates.items()
        for product, grade in grades.items()
        if store == "Big" or grade == "AB"
    ]
    listed = {"product": [*"PQRS", "V", "W"], "grades": ["A", "AB"] * 3, "price": [20] * 6}
    products = fit(pd.DataFrame(rows), listed, stores=stores).products
    assert products.units.tolist() == pytest.approx([600, 800] * 3, rel=0.02)


def test_a_late_delivery_shortens_the_forecast_as_a_late_launch_does():
    listed = YEARS.listed.rename(columns={"Launch week": "Delivery week"})
    result = xl_emh.fit(YEARS.history, listed, season_length=20, holdout=0, repeat_again=True)
    assert result.products.units.to_numpy() == pytest.approx(UNITS, rel=0.01)


def test_zeros_before_a_launch_are_not_slow_weeks():
    history = YEARS.history
    first = history.drop_duplicates("Option").drop(columns=["Week", "Units sold"])
    grid = first.merge(pd.DataFrame({"Week": range(1, 21)}), how="cross")
    grid = grid.merge(history[["Option", "Week", "Units sold"]], how="left").fillna(0)
    result = fitted(history=grid)
    assert len(grid) > len(history)
    assert result.products.units.sum() == pytest.approx(UNITS.sum(), rel=0.005)
    assert "taken as before a launch" in " ".join(result.warnings)


def test_products_that_have_gone_lend_their_columns_to_sales_that_have_none():
    columns = ["Category", "Colour", "Shape", "Tier", "Grades"]
    gone = YEARS.history.drop_duplicates("Option").rename(columns={"Price": "RRP"})
    gone = gone[~gone.Option.isin(YEARS.listed.Option)][["Option", "RRP", *columns]]
    listed = pd.concat([YEARS.listed, gone.assign(carry="never")], ignore_index=True)
    units = fitted(listed, YEARS.history.drop(columns=columns)).products.units
    assert units[: len(UNITS)].to_numpy() == pytest.approx(UNITS, rel=0.02)
    assert not units[len(UNITS) :].any()


@pytest.mark.filterwarnings("error")
@settings(max_examples=30)
@given(
    st.builds(
        Shop,
        groups=st.integers(1, 3),
        styles=st.sampled_from([1, 2, 3, 9]),
        continuing=st.sampled_from([0, 0.4]),
        weeks=st.sampled_from([1, 5, 20]),
        units=st.sampled_from([0.3, 50, 1e5]),
        twins=st.sampled_from([None, 0.5]),
        stock=st.sampled_from([None, 0.2]),
        promoted=st.sampled_from([0, 0.5, 1]),
        together=st.sampled_from(["product", "line"]),
        flagged=st.booleans(),
        sale_weeks=st.sampled_from([0, 2]),
    ),
    st.integers(0, 9),
)
def test_any_two_years_give_finite_forecasts_or_a_remedy(shop, seed):
    years = shop.years(seed)
    try:
        result = xl_emh.fit(years.history, years.listed, season_length=shop.weeks)
    except InputError:
        assert shop.units < 1 or shop.stock or shop.weeks == 1
        return
    figures = result.products[["units", "forecast_error"]].to_numpy()
    assert np.isfinite(figures).all()
    assert np.isfinite(result.report.value).all()
    assert 0 < result.products.units.sum() < 1000 * years.history["Units sold"].sum()
    assert "nan" not in " ".join([*result.summary, *result.warnings, *result.comparison.note])


def test_a_column_that_holds_twins_is_known_by_its_cells():
    twins = Shop(twins=0.5, styles=18).years(0)
    expected = fitted(twins.listed, twins.history).products.units
    renamed = twins.listed.rename(columns={"like": "Like for like"})
    assert fitted(renamed, twins.history).products.units.tolist() == expected.tolist()
    growth = fitted(renamed.assign(**{"Like for like": "+5%"}), twins.history)
    assert not growth.comparison.note.str.contains("like").any()
