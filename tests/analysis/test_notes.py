"""What a scenario or a sweep says beside its figures."""

import pandas as pd
import pytest

import xl_emh
from tests.analysis.plans import line_list, profit, typed
from xl_emh.formulas import call
from xl_emh.wording import roughly

HEADER = ["scenario", "vary", "value"]
MARGIN = [["measure", "min"], ["intake_margin_pct", 0.6]]


def test_a_limit_that_causes_a_fall_is_named_with_the_fall_without_it():
    table = line_list()
    dearer = table.assign(cost=1.05 * table.cost)
    plan = xl_emh.solve(table, limits=MARGIN, walk_away=0.8)
    row = xl_emh.scenarios(plan, [HEADER, ["Pound", "Unit cost, change in %", 0.05]]).iloc[1]
    without = profit(table, walk_away=0.8) - profit(dearer, walk_away=0.8)
    assert -row.profit_change > 2 * without
    assert row.note.startswith("The minimum intake margin causes about")
    assert f"would fall about {roughly(without)}." in row.note

    typed_in = xl_emh.solve(dearer, limits=MARGIN, walk_away=0.8)
    cost = profit(dearer, walk_away=0.8) - typed_in.summary["profit"]
    named = f"The minimum intake margin costs you about {roughly(cost)}"
    assert any(warning.startswith(named) for warning in typed_in.warnings)
    assert named in call("EMH_SUMMARY", typed_in, None, None, None, "banner")[0][0]
    assert named in row.warnings
    assert xl_emh.sweep(plan, "cost_change_pct", [0.05]).note[0].startswith(row.note[:60])


def test_a_limit_that_costs_little_is_no_warning():
    plan = xl_emh.solve(line_list(), limits=[["measure", "min"], ["intake_margin_pct", 0.5]])
    assert not any("costs you" in warning for warning in plan.warnings)


@pytest.mark.parametrize("name", ["return_rate", "forecast_error"])
def test_a_setting_that_every_product_overrules_changes_their_column(name):
    table = line_list(**{name: 0.3})
    row = xl_emh.scenarios(xl_emh.solve(table), [HEADER, ["More", name, 0.5]]).iloc[1]
    assert row.profit == pytest.approx(profit(table.assign(**{name: 0.5})))
    assert row.profit_change < 0


def test_a_setting_that_some_products_overrule_says_which():
    plan = xl_emh.solve(typed(line_list(), "crew", return_rate=0.3))
    assert "leaves crew with their own" in xl_emh.sweep(plan, "return_rate", [0.5]).note[0]


@pytest.mark.parametrize(
    ("vary", "value", "name", "why"),
    [
        ("budget", 1e6, None, "keeps this limit"),
        ("read_weeks", 5, None, "does not use"),
        ("max_order", 5000, "crew", "already keeps this rule"),
        ("cost", 70, "mohair", "does not carry"),
    ],
)
def test_a_change_with_no_effect_says_why(vary, value, name, why):
    row = xl_emh.sweep(xl_emh.solve(line_list()), vary, [value], name).iloc[0]
    assert row.profit_change == 0
    assert row.note.startswith("No effect")
    assert why in row.note


def test_a_scenario_carries_the_warnings_that_typing_it_adds():
    table = pd.concat([line_list(), line_list().assign(product=list("abcdefg"))])
    plan = xl_emh.solve(table, walk_away=0.8)
    note = xl_emh.sweep(plan, "cost", [31], "crew").note[0]
    warning = "The plan drops crew, where your net price does not exceed the cost."
    assert warning in " ".join(xl_emh.solve(typed(table, "crew", cost=31), walk_away=0.8).warnings)
    assert warning in note
