import numpy as np
import pytest

import xl_emh
from tests.fitting.ranges import Shop
from tests.histories import World
from xl_emh.formulas import call
from xl_emh.planning.build import build
from xl_emh.tables.read import read_inputs

TABLE = World(stores=2).history(0).table()
HISTORY = [list(TABLE.columns), *TABLE.to_numpy(dtype=object).tolist()]
SETTINGS = [["season_length", 13], ["price_endings", "0.49 0.99"]]


def part(name):
    return call("NL_FIT", HISTORY, None, SETTINGS, name)


def test_the_parts_of_a_fit_feed_the_plan_formulas():
    result = xl_emh.fit(TABLE, season_length=13, price_endings="0.49 0.99")
    profit = xl_emh.solve(result.products, **result.settings).summary["profit"]
    assert call("EMH_SUMMARY", part("products"), None, None, part("Settings"), "profit") == [
        [pytest.approx(profit)]
    ]


def test_without_a_part_the_warnings_stand_beside_the_numbers():
    whole, left = part(None), 0
    for name in ("products", "settings", "report", "warnings"):
        table = part(name)
        assert [row[left : left + len(table[0])] for row in whole[: len(table)]] == table
        left += len(table[0]) + 1


def test_an_edit_to_the_history_refits():
    doubled = [HISTORY[0], *([*row[:4], 2 * row[4], *row[5:]] for row in HISTORY[1:])]
    assert call("NL_FIT", doubled, None, SETTINGS, "products") != part("products")


def test_text_is_never_opened_as_a_file(tmp_path):
    TABLE.to_csv(tmp_path / "history.csv", index=False)
    [[cell]] = call("NL_FIT", str(tmp_path / "history.csv"))
    assert cell.startswith("Fix: History")


def test_an_unknown_part_gets_the_nearest():
    assert "Did you mean report?" in part("reprot")[0][0]


def test_the_fitted_part_drives_a_plan_from_her_own_products():
    products = [["product", "nest", "price", "cost", "units"]]
    products += [
        [f"P{j}", f"N{j // 4}", TABLE.price[TABLE["product"] == f"P{j}"].median(), 9, 10]
        for j in range(12)
    ]
    beside, fitted = (call("NL_FIT", HISTORY, products, SETTINGS, p) for p in ("units", "fitted"))
    demand = call("EMH_SOLVE", products, fitted, None, [["walk_away", 0.99]], "demand")
    assert [row[2] for row in beside] == ["your_units", *[10] * 12]
    assert [row[0] for row in demand[1:]] == pytest.approx([row[3] for row in beside[1:]])


YEARS = Shop(styles=18, promoted=0.2, together="line").years(0)
SEASON = [["season_length", 20], ["holdout", 0]]


def rows(table):
    return [list(table.columns), *table.astype(object).where(table.notna(), None).values.tolist()]


def second_range(part, listed=YEARS.listed, promotions=None, weeks=None, history=YEARS.history):
    """What a plan reads when this part of the fit is its second range."""
    fitted = call("NL_FIT", rows(history), rows(listed), SEASON, part, None, weeks, promotions)
    return read_inputs(rows(listed), fitted if fitted[0][0] else None, weeks, SEASON[:1])


def test_a_list_with_no_units_takes_its_phasing_promotions_and_lift_from_the_fit():
    result, inputs = xl_emh.fit(YEARS.history, YEARS.listed, **dict(SEASON)), second_range("gaps")
    assert inputs.numbers["units"] == pytest.approx(result.products.units)
    assert inputs.weeks.ravel() == pytest.approx(result.weeks.share, abs=1e-4)
    assert inputs.discounts.ravel() == pytest.approx(result.weeks.discount)
    assert inputs.by_nest("markdown_lift") == pytest.approx(result.nests.markdown_lift)
    assert inputs.setting("weekly_scatter") == pytest.approx(YEARS.shop.scatter, abs=0.04)
    assert second_range("gaps", promotions="No").discounts is None
    hers = second_range("gaps", weeks=[["week", "discount"], [2, 0.1]])
    assert hers.discounts.sum(axis=0) == pytest.approx([0, 0.6, *[0] * 18])
    assert hers.weeks == pytest.approx(inputs.weeks)


def test_gaps_leave_her_units_and_weeks_alone_where_the_whole_plan_replaces_them():
    listed = YEARS.listed.assign(units=[None, *[500] * (len(YEARS.listed) - 1)])
    gaps, whole = second_range("gaps", listed), second_range("plan", listed)
    assert gaps.numbers["units"][0] > 0
    assert (gaps.numbers["units"][1:] == 500).all()
    assert gaps.weeks is gaps.discounts is None
    assert ((whole.numbers["units"] == 500) == YEARS.new).all()
    assert whole.discounts.any()


def test_a_product_that_has_gone_needs_no_units():
    gone = np.arange(len(YEARS.listed)) == 0
    inputs = second_range("gaps", YEARS.listed.assign(carry=np.where(gone, "never", "")))
    assert ((inputs.numbers["units"] > 0) == ~gone).all()
    assert build(inputs).calibration


def test_a_faulty_history_does_not_stop_a_plan_that_needs_nothing_from_it():
    faulty = YEARS.history.assign(Price="tbc")
    inputs = second_range("gaps", YEARS.listed.assign(units=500), history=faulty)
    assert (inputs.numbers["units"] == 500).all()


def test_weeks_that_a_workbook_has_no_room_for_take_the_lines_average(monkeypatch):
    whole = second_range("plan")
    monkeypatch.setattr("xl_emh.formulas.fit.MOST_WEEK_ROWS", 70)
    cut = second_range("plan")
    assert cut.weeks[:2] == pytest.approx(whole.weeks[:2])
    assert cut.weeks[-1] == pytest.approx(whole.weeks.mean(axis=0), abs=1e-4)


def test_the_released_parts_keep_their_columns():
    asked = (rows(YEARS.history), rows(YEARS.listed), SEASON)
    assert call("NL_FIT", *asked, "weeks")[0] == ["nest", "week", "share"]
    assert call("NL_FIT", *asked, "fitted")[0] == ["product", "fitted_units", "fitted_error"]
    assert call("NL_FIT", *asked, "calendar")[0] == ["nest", "week", "share", "discount"]
