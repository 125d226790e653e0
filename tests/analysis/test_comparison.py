import re

import numpy as np
import pytest
from scipy import stats

import xl_emh
from tests.analysis.plans import PAPER_SETTINGS, by_product, line_list, paper_table, profit, typed
from xl_emh.analysis.compare.comparison import compare

PARTS = ["gain_from_range", "gain_from_price", "gain_from_quantity"]
HER_SPEND = float(line_list().eval("cost * units").sum())


def compared(table, **settings):
    return compare(xl_emh.solve(table, **settings))


def test_her_profit_is_that_of_her_own_prices_and_orders():
    table = line_list(planned_order=[1000, 450, 200, 80, 400, 100, 50])
    expected = 0
    for row in table.itertuples():
        size, units = row.forecast_error**-2, np.arange(20_000)
        chance = stats.nbinom(size, size / (size + row.units)).pmf(units)
        sold = chance @ np.minimum(units, row.planned_order)
        expected += (row.price - row.cost / 2) * sold - row.cost / 2 * row.planned_order
    hers = compared(table).figures.your_plan
    assert hers.profit == pytest.approx(expected)
    assert hers.spend == pytest.approx(table.cost @ table.planned_order)
    assert hers.options == 7


@pytest.mark.parametrize(
    "settings",
    [{}, {"budget": 25_000}, {"budget": 60_000}, {"pricing": "markup", "demand": "normal"}],
    ids=str,
)
def test_the_parts_add_up_and_ours_at_her_spend_is_a_solve_with_that_budget(settings):
    figures = compared(line_list(), **settings).figures
    ours = figures.drop(columns="your_plan")
    assert ours.loc[PARTS].sum().to_numpy() == pytest.approx(ours.loc["gain"].to_numpy())
    assert ours.loc["gain"].tolist() == (ours.loc["profit"] - figures.your_plan.profit).tolist()
    assert figures.our_plan.profit == profit(line_list(), **settings)
    at_her_spend = profit(line_list(), **settings | {"budget": HER_SPEND})
    assert figures.ours_at_your_spend.profit == pytest.approx(at_her_spend, rel=1e-6)
    assert figures.ours_at_your_spend.spend <= HER_SPEND * (1 + 1e-9)


def test_a_gain_in_one_thing_alone_is_put_down_to_that_thing():
    ours = compared(line_list(carry="must")).figures.our_plan
    assert ours[PARTS].tolist() == [0, 0, pytest.approx(ours.gain)]

    # With no forecast error and large volumes, depth has nothing to add.
    sure = line_list(forecast_error=0, units=line_list().units * 500)
    ours = compared(sure, max_options=4, gap_limit=1e-3).figures.our_plan
    assert ours.gain_from_range == pytest.approx(ours.gain, rel=0.02)
    ours = compared(
        sure.assign(carry="must", set_price=sure.price * 1.3), gap_limit=1e-3
    ).figures.our_plan
    assert ours.gain_from_price == pytest.approx(ours.gain, rel=0.02)
    assert ours.gain_from_range == 0


def test_a_gain_that_takes_more_money_says_so():
    comparison = compared(line_list())
    ours, matched = comparison.figures.our_plan, comparison.figures.ours_at_your_spend
    assert f"but spends {ours.extra_spend:,.0f} more" in comparison.verdict
    assert (
        f"Held to your spend of {HER_SPEND:,.0f}, it earns {matched.gain:,.0f} more"
        in comparison.verdict
    )
    assert 0 < matched.gain < ours.gain


def test_her_plan_leaves_out_what_she_does_not_buy():
    table = typed(typed(line_list(), "sequin", carry="never", cost=None), "polo", planned_order=0)
    figures = compared(table, budget="my spend").figures
    assert figures.your_plan.options == 5
    assert figures.your_plan.spend == HER_SPEND - 36 * 60 - 19 * 200
    assert figures.ours_at_your_spend.equals(figures.our_plan.rename("ours_at_your_spend"))


def test_rules_that_her_plan_breaks_are_named_when_they_put_her_ahead():
    comparison = compared(line_list(min_order=1000), budget="my spend")
    assert comparison.figures.our_plan.gain < 0
    assert "does not keep all of your rules" in comparison.verdict
    assert "Minimum order (crew, roll and 5 more)" in comparison.notes[0]


def test_with_no_plan_at_her_spend_the_column_is_blank_and_the_note_says_why():
    comparison = compared(line_list(min_order=1000, carry="must"))
    assert comparison.figures.ours_at_your_spend.isna().all()
    assert "No plan keeps your rules within your spend" in comparison.verdict
    assert "budget" in comparison.notes[-1]


@pytest.mark.parametrize("settings", [{}, {"method": "emh"}, {"demand": "approx"}], ids=str)
def test_in_the_papers_form_hers_is_the_full_range_at_its_best_margin(settings):
    comparison = compared(paper_table(), **PAPER_SETTINGS | settings)
    assert comparison.figures.your_plan.profit == pytest.approx(353.31929, abs=1e-3)
    assert comparison.figures.our_plan.profit == pytest.approx(392.48, abs=0.01)
    assert "You give no price" in comparison.notes[0]


def test_clearing_a_lock_earns_what_it_is_said_to_give_up():
    locks = {"sequin": {"carry": "must"}, "crew": {"set_order": 500}, "cable": {"carry": "never"}}
    table, settings = line_list(), {"budget": 30_000}
    for product, entries in locks.items():
        table = typed(table, product, **entries)
    given_up = by_product(compared(table, **settings).locks)
    locked = profit(table, **settings)
    assert given_up.lock.tolist() == ["", "order 500", "must", "never"]
    assert given_up.profit_given_up["All locks"] == pytest.approx(
        profit(line_list(), **settings) - locked
    )
    for product, entries in locks.items():
        cleared = typed(table, product, **dict.fromkeys(entries))
        assert given_up.profit_given_up[product] == pytest.approx(
            profit(cleared, **settings) - locked
        )


def test_a_locked_price_that_beats_the_pricing_rule_shows_as_a_gain():
    row = compared(typed(line_list(), "crew", set_price=33), units_lost_at_10pct=0.05).locks.iloc[1]
    assert row.profit_given_up < 0
    assert "earns more with this" in row.note


def test_locks_that_cannot_be_priced_say_why():
    table = typed(typed(line_list(), "polo", carry="never", cost=None), "crew", carry="must")
    assert compared(table).locks.note.str[:14].tolist()[1:] == ["The plan earns", "Give it a cost"]
    assert "Cut short" in compared(table, time_limit=1e-9).locks.note[0]


def test_changes_name_what_came_in_went_out_and_moved_and_add_up():
    before = xl_emh.solve(line_list())
    table = typed(typed(line_list(), "sequin", carry="must"), "crew", set_price=32)
    now = xl_emh.solve(table[table["product"] != "yoke"])
    changes = by_product(compare(now, baseline=before).changes)
    assert changes.change[["Total", "sequin", "yoke", "crew", "roll"]].tolist() == [
        "1 in, 1 out", "In", "Out", "Price and units", "Units",
    ]  # fmt: skip
    whole = now.summary["profit"] - before.summary["profit"]
    assert changes.profit_change["Total"] == pytest.approx(whole)
    assert changes.profit_change.iloc[1:].sum() == pytest.approx(whole)
    assert compare(now, baseline=now.lines).changes.change.tolist() == ["No change"]


def test_her_plan_does_not_buy_again_what_is_on_hand():
    table = line_list(on_hand=line_list().units)
    comparison = compared(table.assign(set_order=0))
    assert comparison.figures.your_plan.spend == 0
    assert comparison.figures.our_plan.gain == 0
    assert "earns the same as yours" in comparison.verdict

    comparison = compared(typed(line_list(), "crew", on_hand=400), budget="my spend")
    assert comparison.figures.your_plan.spend == HER_SPEND - 12 * 400
    assert "less the stock on hand. The budget of my spend does not" in comparison.notes[0]


@pytest.mark.parametrize(
    ("columns", "settings", "named"),
    [
        ({}, {"price_points": "29 59 99"}, "Price points (crew, roll and 5 more)"),
        ({}, {"price_endings": "0.99"}, "Price endings (crew, roll and 5 more)"),
        ({"style": list("aabcdef")}, {}, "one price for a style (crew)"),
        ({}, {"pricing": "markup"}, "Pricing rule (crew, roll and 5 more)"),
        ({}, {"max_options": 5}, "Most options"),
        ({"carry": "must", "planned_order": [9, 9, 9, 9, 9, 9, 0]}, {}, "Carry (mohair)"),
    ],
)
def test_every_kind_of_rule_that_her_plan_breaks_is_named(columns, settings, named):
    settings = settings | {"max_price_change": "none", "gap_limit": 1e-3}
    notes = compared(line_list(**columns), **settings).notes
    assert notes[0] == f"Ours keeps rules that your plan does not: {named}."


def test_under_a_lower_budget_the_headline_is_against_hers_cut_pro_rata():
    table = line_list(planned_order=line_list().units)
    comparison = compared(table, budget=0.7 * HER_SPEND)
    by_hand = compared(table.assign(planned_order=0.7 * table.units)).figures.your_plan
    cut, ours = comparison.pro_rata.your_plan_cut, comparison.pro_rata.our_plan
    assert cut.profit == pytest.approx(by_hand.profit, rel=1e-3)
    assert 0.7 * HER_SPEND - 62 < round(cut.spend) <= round(0.7 * HER_SPEND)
    assert comparison.figures.our_plan.gain < 0 < ours.gain == ours.profit - cut.profit
    assert ours[PARTS].sum() == pytest.approx(ours.gain)
    assert f"earns {ours.gain:,.0f} more than yours cut pro rata" in comparison.verdict
    assert compared(table, budget=HER_SPEND).pro_rata.isna().all(axis=None)


def test_a_cut_spares_the_orders_that_she_has_locked():
    table = typed(line_list().iloc[[0, 4]], "crew", set_order=900)
    assert compared(table, budget=900 * 12 + 5000).pro_rata.your_plan_cut.units == 900 + 200


def test_a_gain_from_prices_is_said_to_rest_on_the_price_answer():
    moving = compared(line_list(), pricing="free", units_lost_at_10pct=0.08, gap_limit=1e-3)
    assert "rests on how shoppers take them" in moving.verdict
    assert "Units lost if prices rise 10%" in moving.notes[-1]
    assert "price" not in compared(line_list()).verdict


def test_decisions_come_first_and_the_rows_add_up():
    table = line_list(
        description=list("ABCDEFG"), set_order=[900, 500, None, None, None, 150, None]
    )
    before = xl_emh.solve(table)
    table = typed(typed(table, "sequin", carry="must"), "polo", carry="never")
    now = xl_emh.solve(typed(typed(table, "crew", set_price=31), "roll", set_price=39))
    rows = compare(now, baseline=before).decisions
    assert rows["product"].tolist() == [
        "Total",
        "polo",
        "sequin",
        "roll",
        "crew",
        "cable",
        "Others",
    ]
    assert rows.description.tolist()[1:3] == ["C", "D"]
    for figure in ("spend", "profit"):
        change = rows[f"{figure}_change"]
        whole = now.summary[figure] - before.summary[figure]
        assert [change[0], change[1:].sum()] == pytest.approx([whole, whole])
    assert compare(now, baseline=[]).decisions["product"].tolist() == ["No baseline"]


def test_keeping_the_old_buy_costs_what_locking_it_would():
    before = xl_emh.solve(line_list())
    old, dearer = before.lines, typed(line_list(), "polo", cost=30)
    now = xl_emh.solve(dearer)
    loss = now.summary["profit"] - profit(dearer.assign(set_order=old.order))
    assert f"would earn {loss:,.0f} less" in compare(now, before).keeping
    assert "near tie" not in compare(now, before).keeping
    assert "near tie" in compare(xl_emh.solve(typed(line_list(), "crew", cost=12.4)), old).keeping
    assert compare(before, before).keeping == "The buy is as it was."
    assert "would break Budget." in compare(xl_emh.solve(dearer, budget=9000), old).keeping
    assert "lacks crew" in compare(xl_emh.solve(dearer.iloc[1:]), old).keeping


def test_her_plan_has_no_repeats_and_the_parts_still_add_up():
    season = {"markdowns": "30% 50%", "markdown_take_up": "20% 15%", "season_length": 20}
    season |= {"tax_rate": 0.2, "return_rate": 0.1, "gap_limit": 1e-3}
    table = line_list(repeat_weeks=4, planned_order=0.5 * line_list().units // 1)
    comparison = compared(table, **season)
    hers, matched = comparison.figures.your_plan, comparison.figures.ours_at_your_spend
    no_money_left = {"budget": float(table.cost @ table.planned_order)}
    locked = xl_emh.solve(
        table.assign(set_order=table.planned_order), **season | no_money_left
    ).summary
    assert hers.profit == pytest.approx(locked["profit"], rel=1e-6)
    ours = xl_emh.solve(table, **season).summary
    extra = ours["spend"] + ours["reserve"] - locked["spend"] - locked["reserve"]
    assert comparison.figures.our_plan.extra_spend == pytest.approx(extra, abs=5)
    assert matched[PARTS].sum() == pytest.approx(matched.gain)
    assert matched.gain > 0 >= round(matched.extra_spend, 6)


def test_a_gain_that_rests_on_switching_is_given_without_it_too():
    plan = xl_emh.solve(line_list(), budget="my spend")
    # With every product on offer and none of the dropped ones in stock, nobody is sent elsewhere.
    unswitched = compared(line_list(planned_order=plan.lines.order.clip(lower=1))).figures.your_plan
    comparison = compare(plan)
    said = re.search(r"at your spend would earn ([\d,]+) (more|less)", comparison.notes[-1])
    gain = float(said[1].replace(",", "")) * (1 if said[2] == "more" else -1)
    one_unit_each = (line_list().price - line_list().cost)[~plan.lines.carry].sum()
    assert gain == pytest.approx(
        unswitched.profit - one_unit_each - comparison.figures.your_plan.profit, abs=5
    )
