import pandas as pd
import pytest

import xl_emh
from tests.analysis.plans import cells, line_list
from xl_emh import InputError
from xl_emh.analysis import resolving
from xl_emh.formulas import call

TABLE = line_list(Supplier=[*"ABABABB"], Type=["Core", "Core", *["Fashion"] * 5], salvage=8.0)
LIMITS = [
    ["by", "name", "measure", "min", "max"],
    ["Supplier", None, "units", None, 1000],
    ["nest", "jumpers", "spend", None, 12_000],
]
# With every answer given, typing a change leaves her customers as they are too.
SETTINGS = {"budget": 30_000, "units_lost_at_10pct": 0.15}
HEADER = ["scenario", "by", "name", "vary", "value"]


def solve(table=TABLE, limits=LIMITS, **settings):
    return xl_emh.solve(table, limits=limits, **SETTINGS | settings)


def scaled(column, by, name, factor, table=TABLE):
    return table.assign(**{column: table[column].mask(table[by] == name, table[column] * factor)})


@pytest.fixture(scope="module")
def plan():
    return solve()


UNITS_OF = [
    LIMITS[0],
    ["Supplier", "A", "units", None, 700],
    ["Supplier", "B", "units", None, 1000],
]
TYPED = {
    "supplier up": (
        [["Supplier", "B", "cost_change_pct", "8%"]],
        lambda: solve(scaled("cost", "Supplier", "B", 1.08)),
    ),
    "cut and soft": (
        [[None, None, "budget", 20_000], ["Type", "fashion", "units_change_pct", -0.15]],
        lambda: solve(scaled("units", "Type", "Fashion", 0.85), budget=20_000),
    ),
    "in order": (
        [[None, "crew", "cost", 10], [None, None, "cost_change", 1]],
        lambda: solve(TABLE.assign(cost=[11, *TABLE.cost[1:] + 1])),
    ),
    "together": (
        [[None, None, "markdowns", "30% 50%"], [None, None, "markdown_take_up", "20% 10%"]],
        lambda: solve(markdowns=[0.3, 0.5], markdown_take_up=[0.2, 0.1]),
    ),
    "no supplier": (
        [["Supplier", "B", "carry", "never"]],
        lambda: solve(TABLE.assign(carry=TABLE.Supplier.map({"B": "never"}))),
    ),
    "one of each value's limit": (
        [["Supplier", "A", "max units", 700]],
        lambda: solve(limits=[*UNITS_OF, LIMITS[2]]),
    ),
    "a group's budget that stands in Limits": (
        [[None, "jumpers", "budget_change_pct", -0.5]],
        lambda: solve(limits=[*LIMITS[:2], ["nest", "jumpers", "spend", None, 6000]]),
    ),
    "a new limit, and one less": (
        [[None, None, "min intake_margin_pct", "62%"], ["nest", "jumpers", "budget", "none"]],
        lambda: solve(limits=[*LIMITS[:2], [None, None, "intake_margin_pct", 0.62]]),
    ),
}


@pytest.mark.parametrize("name", TYPED)
def test_a_scenario_equals_typing_its_changes(plan, name):
    rows, typed = TYPED[name]
    table, expected = [HEADER, *([name, *row] for row in rows)], typed()
    today, row = xl_emh.scenarios(plan, table).itertuples()
    assert (today.scenario, today.profit_change, row.scenario) == ("Today", 0, name)
    assert row.profit == pytest.approx(expected.summary["profit"], rel=1e-9)
    assert row.profit != pytest.approx(today.profit, rel=1e-5)
    assert xl_emh.scenarios(plan, table, "orders")[name].tolist() == expected.lines.order.tolist()


def test_what_todays_buy_would_earn_is_todays_less_the_extra_cost(plan):
    table = [HEADER, ["up", "Supplier", "B", "cost_change", 2]]
    extra = 2 * plan.lines.order[TABLE.Supplier == "B"].sum()
    held = xl_emh.scenarios(plan, table).same_buy_profit
    assert held.tolist() == pytest.approx([plan.summary["profit"], plan.summary["profit"] - extra])


def test_a_buy_that_would_break_the_new_limits_says_so(plan):
    notes = xl_emh.scenarios(plan, [HEADER, ["cut", None, None, "budget", 20_000]]).note
    assert notes[0] == ""
    assert "Today's buy would break" in notes[1]


def test_the_parts_share_one_solve_for_each_scenario_and_leave_her_inputs_alone(monkeypatch):
    solves, real = [], resolving.solve_once
    monkeypatch.setattr(resolving, "solve_once", lambda *asked: solves.append(1) or real(*asked))
    rows = [
        HEADER,
        ["no B", "Supplier", "B", "carry", "never"],
        ["cut", None, None, "budget", 9000],
    ]
    arguments = cells(TABLE), None, LIMITS, [["budget", 30_001]]
    before = call("EMH_SOLVE", *arguments)
    parts = {
        part: call("EMH_SCENARIOS", *arguments, rows, part)
        for part in (None, "orders", "limits", "changes")
    }
    assert len(solves) == 2
    assert call("EMH_SOLVE", *arguments) == before
    assert [row[0] for row in parts[None]] == ["scenario", "Today", "no B", "cut"]
    assert ["no B", "roll", "", "Out"] in [row[:4] for row in parts["changes"]]
    header, budget, *_ = parts["limits"]
    assert header == ["by", "name", "measure", "min", "max", "Today", "no B", "cut"]
    assert budget[2:] == ["spend", "", 30_001, *(pytest.approx(row[3]) for row in parts[None][1:])]


def test_a_scenario_with_no_plan_spares_the_others(plan):
    rows = [
        HEADER,
        ["bad", None, None, "cost_change_pct", -0.5],
        ["typo", None, None, "units_change_pct", 8],
    ]
    _, bad, typo = xl_emh.scenarios(plan, rows).itertuples()
    assert pd.isna(bad.profit)
    assert "salvage" in bad.note
    assert "type 8%" in typo.note


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["x", "Suplier", "A", "cost", 9], 'Did you mean "Supplier"'),
        (["x", "Supplier", "C", "cost", 9], 'name is "C"'),
        (["x", None, None, "budgit", 9], "Did you mean .Budget"),
        (["x", "Supplier", "A", "tax_rate", 0.2], "whole line"),
        (["x", None, None, "revenue", 9], "min revenue or max revenue"),
        (["x", None, None, "cost", None], "value is blank"),
        (["x", None, None, "budget", "40.192"], "ambiguous"),
        (["x", None, None, "cost", "#REF!"], "the error"),
        ([None, None, None, "cost", 9], "scenario is blank"),
    ],
)
def test_a_bad_row_is_named(plan, row, words):
    with pytest.raises(InputError, match=f"^Scenarios, row 2: .*{words}"):
        xl_emh.scenarios(plan, [HEADER, row])


def test_a_thousands_separator_is_read_by_the_other_values(plan):
    rows = [["a", None, None, "budget", "20.192"], ["a", None, None, "cost_change", "0,5"]]
    assert xl_emh.scenarios(plan, [HEADER, *rows]).budget[1] == 20_192


def test_a_sweep_takes_the_same_groupings(plan):
    typed = solve(scaled("cost", "Supplier", "B", 1.08)).summary["profit"]
    for by in ("Supplier", None):
        swept = xl_emh.sweep(plan, "cost_change_pct", [0.08], "B", by=by)
        assert swept.profit[0] == pytest.approx(typed, rel=1e-9)


def test_a_sweep_varies_a_limit_around_its_own_figure(plan):
    swept = xl_emh.sweep(plan, "spend", None, "jumpers")
    assert swept.value.tolist() == list(range(9000, 15_001, 600))
    assert swept.profit_change[5] == 0
    assert swept.profit[0] < swept.profit[5]


def test_a_default_what_if_leaves_out_what_her_salvage_rules_out():
    swept = xl_emh.sweep(xl_emh.solve(line_list(salvage=line_list().cost * 0.9)), "cost_change_pct")
    assert swept.value.min() == -0.08
    assert swept.profit.notna().all()


@pytest.mark.parametrize(
    ("vary", "value", "meant"),
    [
        ("cost", 0.08, "cost, change in %"),
        ("units", 0.85, "units, change in %"),
        ("units_change", -0.15, "units, change in %"),
        ("cost_change", "8%", "cost, change in %"),
        ("cost_change", 0.5, None),
        ("cost", 11, None),
    ],
)
def test_a_share_that_was_typed_as_an_amount_gets_a_note(vary, value, meant):
    plan = solve(TABLE.assign(salvage=0.0))
    note = xl_emh.scenarios(plan, [HEADER, ["slip", "Supplier", "B", vary, value]]).note[1]
    assert f'vary "{meant}"' in note if meant else "by a share" not in note
