from datetime import date

import pandas as pd
import pytest

from tests.tables.samples import (
    PAPER_SETTINGS,
    every_source,
    fault,
    faults,
    held_as,
    line,
    paper_line,
    warned,
    with_column,
)
from xl_emh.tables.read import read_inputs
from xl_emh.tables.schema.settings import SETTINGS

GIVEN = {"budget": 50000.0, "pricing": "equal_margin", "walk_away": 0.3}


def read_settings(source):
    return read_inputs(line(), settings=source).settings


PAIRS = [list(pair) for pair in GIVEN.items()]
LAYOUTS = {
    "no header": PAIRS,
    "header": [["name", "value"], *PAIRS],
    "header in other words": [["Parameter", "Amount"], *PAIRS],
    "value first": [["value", "name"], *(pair[::-1] for pair in PAIRS)],
    "titles": [["Values"], ["Season", "AW26"], [], ["Setting", "Value"], *PAIRS],
    "sections": [["Money"], PAIRS[0], [], ["Prices"], *PAIRS[1:]],
    "indented": [[None, *pair] for pair in PAIRS],
    "help": [["Setting", "Value", "Default", "Help"], *([*pair, 0.4, "Budget"] for pair in PAIRS)],
    "labels": [
        ["Open to buy (£)", "£50,000.00"], ["Pricing rule", "Equal margin"], ["Walks away", "30%"]
    ],
    "scales": [["Budget (£000)", 50], PAIRS[1], ["walk_away (%)", 30]],
    "blank values": [*PAIRS, ["max_options", None], ["mu1", None], ["price_points", "none"]],
    "repeated alike": [*PAIRS, PAIRS[0]],
    "across": [list(GIVEN), list(GIVEN.values())],
}  # fmt: skip


@every_source
@pytest.mark.parametrize("layout", LAYOUTS)
def test_settings_read_alike_in_any_layout(layout, kind, tmp_path):
    assert read_inputs(line(), settings=held_as(kind, LAYOUTS[layout], tmp_path)).settings == GIVEN


@pytest.mark.parametrize(
    "source",
    [
        GIVEN,
        pd.Series(GIVEN),
        pd.DataFrame([GIVEN]),
        pd.DataFrame(PAIRS),
        pd.Series(GIVEN).to_frame(),
    ],
)
def test_settings_read_alike_from_python(source):
    assert read_settings(source) == GIVEN


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("budget", "50,000", 50000), ("budget", "1.250.000", 1250000), ("budget", "none", None),
        ("time_limit", "1.125", 1.125), ("max_options", "12", 12), ("gap_limit", "1e-4", 1e-4),
        ("forecast_error", "0,3", 0.3), ("max_price_change", "none", None),
        ("max_price_change", None, 0.1), ("max_price_change", 0, 0),
        ("switch_when_sold_out", "Yes", True), ("method", " BEST ", "best"),
        ("price_endings", "0.99 0.49", (0.49, 0.99)), ("price_endings", "0,49; 0,99", (0.49, 0.99)),
        ("price_endings", ".49, .99", (0.49, 0.99)), ("price_endings", "0.49,0.99", (0.49, 0.99)),
        ("price_endings", 0.99, (0.99,)), ("price_endings", 0, (0,)),
        ("price_points", "£29 £39", (29, 39)), ("price_points", "29,39,49", (29, 39, 49)),
        ("price_points", [39, 29.5], (29.5, 39)), ("price_points", "29,95 39,95", (29.95, 39.95)),
    ],
)  # fmt: skip
def test_a_value_is_read_as_it_is_meant(name, typed, value):
    assert read_inputs(line(), overrides={name: typed}).setting(name) == value


@pytest.mark.parametrize("name", [name for name in SETTINGS if name != "needs_version"])
def test_every_setting_is_kept_in_its_own_form_and_refused_in_the_other(name):
    field = SETTINGS[name]
    by_kind = {"share": 0.5, "whole": 100, "flag": True, "prices": (0.5,), "steps": (0.5,)}
    by_kind |= {
        "text": "cost = cost",
        "date": date(2026, 8, 3),
        "whole": min(field.high or 100, 100),
    }
    value = field.choices[0] if field.choices else by_kind.get(field.kind, 1.5)
    forms = {
        "paper": (with_column(paper_line(), "price", 10, 11, 12), PAPER_SETTINGS),
        "planner": (line(), {"pricing": "equal_margin"}),
    }
    for form, (rows, settings) in forms.items():
        if field.kind == "steps":
            partner = "markdown_clears" if name == "markdowns" else "markdowns"
            settings = (
                [*settings, [partner, 0.3]]
                if isinstance(settings, list)
                else {**settings, partner: 0.3}
            )
        if form in field.forms:
            assert read_inputs(rows, None, None, settings, {name: value}).setting(name) == value
        else:
            assert f"{name} has no use" in fault(rows, None, None, settings, {name: value})


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["budjet", 5]], "Did you mean budget?"),
        ([["min_order", 5]], "as a column of Products"),
        ([["name", "value"], [None, 5]], "has no name"),
        ([["budget", 5], ["OTB", 6]], "row 2: OTB differs from Settings, row 1: budget"),
        ([["budget", 50, "000"]], "runs on into the next cell"),
        ([["budget", None, 5000]], "runs on into the next cell"),
        ([["pricing", None, "free"]], "runs on into the next cell"),
        ([["budget=5000"]], "is in one cell"),
        ([["budget", "#DIV/0!"]], "is the error #DIV/0!"),
        ([["budget", -1]], "Type a number from 0 up"),
        ([["Budget (per store)", 5]], "cannot be converted"),
        ([["forecast_error", 30]], "type 30% or 0.3"),
        ([["Walks away (%)", 0.3]], "could be 30% or 0.3%"),
        ([["pricing", "cheap"]], "Type fixed, markup, equal margin, group margin or free"),
        ([["price_endings", "49 99"]], "such as 0.49 0.99"),
        ([["price_points", "29,39"]], "one price or two"),
        ([["time_limit", "1,250"]], "could be 1250 or 1.25"),
        ([["unit_margin", 5]], "set Pricing rule to equal margin"),
        ([["salvage_rate", 1]], "no order would be too large"),
    ],
)
def test_a_bad_setting_gets_one_message_with_its_remedy(rows, words):
    assert words in fault(line(), settings=rows)


def test_prices_may_run_along_the_row():
    assert read_settings([["price_points", 29, 39, 49]]) == {"price_points": (29, 39, 49)}


def test_overrides_win_and_are_checked_together_with_the_table():
    table = [["customers", 100], ["mu1", 2], ["mu2", 3], ["budget", 9]]
    inputs = read_inputs(paper_line(), settings=table, overrides={"mu2": "1.5", "budget": ""})
    assert inputs.settings == {"customers": 100, "mu1": 2, "mu2": 1.5}
    assert "above mu1 (1)" in fault(paper_line(), settings=PAPER_SETTINGS, overrides={"mu1": 1})


def test_the_papers_form_names_each_setting_that_it_lacks():
    assert [each.split()[1] for each in faults(paper_line())] == ["customers", "mu1", "mu2"]


@pytest.mark.parametrize(
    "setting", [{"pricing": "fixed"}, {"max_price_change": 0.1}, {"share_basis": "spend"}]
)
def test_a_setting_that_rests_on_price_is_refused_without_one(setting):
    assert "price is needed" in fault(paper_line(), settings=PAPER_SETTINGS | setting)


def test_my_spend_is_the_cost_of_her_own_buy():
    rows = with_column(with_column(line(), "planned_order", 100), "carry", *[None] * 3, "never")
    budget = read_inputs(rows, settings={"budget": "My spend"}).setting("budget")
    assert budget == pytest.approx(100 * 10.4 + 900 * 11.3 + 1250 * 13.25 + 2400 * 99.6)
    assert "Planned order" in fault(paper_line(), settings=PAPER_SETTINGS | {"budget": "my spend"})


def test_a_reread_budget_is_reported():
    assert warned(read_inputs(line(), overrides={"budget": "50.000"}), "was read as 50000")


def test_a_fit_refuses_the_papers_settings():
    assert "mu1 has no use" in fault(line(), settings={"holdout": 6, "mu1": 2}, for_fit=True)
