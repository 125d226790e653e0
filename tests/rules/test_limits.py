"""Her limits as rules: their figures, who refuses them, and their conflicts."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests.analysis.plans import PAPER_SETTINGS, by_product, cells, line_list, paper_table, profit
from xl_emh.formulas import call
from xl_emh.rules.catalogue import broken
from xl_emh.rules.conflicts.limits import limit_conflicts
from xl_emh.search.problem import NoPlan

TABLE = line_list(Mill=list("xxyyxyy"), FOB=[8, 9, 13, 25, 17, 22, 40], pack_size=6)
SEASON = {
    "markdowns": "30% 50%", "markdown_take_up": "20% 15%", "tax_rate": 0.2, "return_rate": 0.1,
    "season_length": 20,
}  # fmt: skip


def limits(*rows):
    header = ["by", "name", "measure", "min", "max", "if_bought"]
    return pd.DataFrame([[*row, *[None] * (6 - len(row))] for row in rows], columns=header)


def refusal(table, rows, **settings):
    with pytest.raises(NoPlan) as raised:
        xl_emh.solve(table, limits=limits(*rows), **settings)
    assert raised.value.proven
    return raised.value.faults


@pytest.mark.parametrize("settings", [{}, SEASON], ids=["plain", "with a sale and repeats"])
def test_a_limits_value_is_the_summarys_figure(settings):
    table = TABLE.assign(on_hand=[100, 0, 0, 0, 40, 0, 0], repeat_weeks=4 if settings else None)
    measures = ["spend", "units", "options", "revenue", "intake_margin_pct", "retail", "FOB"]
    rows = [["nest", "tops", measure, 0] for measure in measures]
    plan = xl_emh.solve(table, limits=limits(*rows), **settings)
    tops, lines = plan.nests.set_index("nest").loc["tops"], plan.lines[:4]
    first = (lines.order * lines.cost).sum()
    repeats = call("EMH_SOLVE", plan, None, None, None, "reserve")[1:5]
    assert (np.sum(repeats) > 0) == bool(settings)
    expected = [first + np.sum(repeats), *tops[measures[1:5]], (lines.order * lines.price).sum()]
    assert plan.limits.value.tolist() == pytest.approx([*expected, lines.order @ table.FOB[:4]])
    assert not plan.limits.binding.any()


def test_the_sign_off_has_her_rows_before_the_styles_and_says_which_bind():
    table = TABLE.assign(style=list("aabcdde"), style_min_order=[9, 9, 9, 9, 900, 900, 9])
    rows = [["Mill", "x", "FOB", None, 15_000], [None, None, "options", 2]]
    found = xl_emh.solve(table, limits=limits(*rows), budget=90_000).limits
    assert found.measure.tolist()[:4] == ["spend", "FOB", "options", "units"]
    assert found.binding.tolist()[:3] == [False, True, False]
    assert found.binding[3:].is_monotonic_decreasing
    assert found.your_value[:3].tolist() == [table.cost @ table.units, 18_500, 7]
    assert xl_emh.solve(TABLE).limits.empty


def test_a_binding_limit_costs_what_clearing_it_earns():
    rows = [
        [None, None, "intake_margin_pct", 0.615],
        ["Mill", "x", "spend", None, 25_000],
        [None, None, "units", None, 9000],
    ]
    plan = xl_emh.solve(TABLE, limits=limits(*rows))
    costs = xl_emh.compare(plan).limits.profit_given_up
    for at in (0, 1):
        without = profit(TABLE, limits=limits(*rows[:at], *rows[at + 1 :]))
        assert costs[at] == pytest.approx(without - plan.summary["profit"], abs=1)
        assert costs[at] > 100
    assert np.isnan(costs[2])


def test_why_names_the_limit_that_keeps_a_product_in_or_out():
    rows = [["Mill", "y", "options", 4], ["Mill", "x", "options", None, 2]]
    why = by_product(xl_emh.explain(xl_emh.solve(TABLE, limits=limits(*rows))))
    assert "Without the minimum options for Mill y, it would be dropped." in why.reason["mohair"]
    assert "Without the maximum options for Mill x, it would be carried." in why.reason["roll"]


def test_the_papers_methods_refuse_the_limits_that_they_cannot_honour():
    spend, options = limits([None, None, "spend", None, 500]), limits([None, None, "options", 9])
    for settings in ({"method": "emh"}, {"demand": "approx"}):
        with pytest.raises(xl_emh.InputError, match="cannot honour limits"):
            xl_emh.solve(paper_table(), limits=spend, **PAPER_SETTINGS | settings)
    plan = xl_emh.solve(paper_table(), limits=options, **PAPER_SETTINGS | {"demand": "approx"})
    assert plan.summary["options"] == 9


def test_her_own_orders_overrule_a_limit_and_those_left_to_the_search_keep_it():
    capped = cells(limits(["Mill", "x", "units", None, 600], [None, None, "options", None, 2]))
    orders = [[order] for order in TABLE.units]
    own = [call("NL_PROFIT", cells(TABLE), None, third, None, None, None, None, orders)
           for third in (capped, None)]  # fmt: skip
    assert own[0] == own[1]
    chosen = np.ravel(call("NL_ORDER", cells(TABLE), None, capped, None))
    assert chosen[TABLE.Mill == "x"].sum() == 600
    assert (chosen > 0).all()


def test_a_conflict_names_only_the_limits_in_it_and_each_remedy_is_the_smallest():
    rows = [
        ["Mill", "y", "units", 10],
        ["nest", "jumpers", "units", 1000],
        ["Mill", "x", "FOB", None, 90_000],
    ]
    (fault,) = refusal(TABLE, rows, budget=20_000)
    assert fault.startswith(
        "No plan can keep the budget (20,000) and the minimum units for group jumpers (1,000) "
        "together."
    )
    budget = float(re.search(r"Raise Budget to ([\d,]+),", fault)[1].replace(",", ""))
    least = int(re.search(r"lower Minimum in Limits, row 3, to (\d+)\.", fault)[1])
    assert xl_emh.solve(TABLE, limits=limits(*rows), budget=budget).summary["spend"] == budget
    refusal(TABLE, rows, budget=budget - 1)
    rows[1][3] = least
    assert xl_emh.solve(TABLE, limits=limits(*rows), budget=20_000).limits.value[2] == least
    rows[1][3] = least + 1
    refusal(TABLE, rows, budget=20_000)


def test_separate_conflicts_are_told_together_with_the_products_that_must_be_carried():
    table = TABLE.assign(carry=["must", *[None] * 6], min_order=120)
    rows = [["Mill", "x", "spend", None, 1000], ["Mill", "y", "options", 5]]
    first, second = refusal(table, rows)
    assert first == (
        "No plan can keep the maximum spend for Mill x (1,000), with the products that must be "
        "carried (crew). Raise Maximum in Limits, row 2, to 1,440."
    )
    assert second.endswith("Lower Minimum in Limits, row 3, to 4.")


def test_a_margin_out_of_reach_gets_the_best_that_a_plan_has_and_not_that_of_the_smallest_buy():
    table = TABLE.assign(carry=["must", *[None] * 6], max_order=600)
    (fault,) = refusal(table, [[None, None, "intake_margin_pct", 0.8]])
    best = 1 - (6 * 12 + 600 * 25) / (6 * 30 + 600 * 70)
    said = float(re.search(r"Lower Minimum in Limits, row 2, to ([\d.]+)%", fault)[1]) / 100
    assert best - 0.001 < said <= best


class GivesUp:
    """Proves nothing, and finds only a plan that it knows, where that keeps the limits."""

    def __init__(self, line, decision):
        self.line, self.decision = line, decision

    def impossible(self, rules):
        return False

    def nearest(self, rules, movable):
        return self.decision

    def plan(self, rules):
        return None if broken(self.line, rules, self.decision) else self.decision


def test_a_search_that_gave_up_does_not_say_that_no_plan_exists_or_offer_an_untried_remedy():
    plan = xl_emh.solve(TABLE, limits=limits([None, None, "units", None, 9000]))
    line, rules = plan.case.problem.line, plan.case.problem.rules
    rules = replace(rules, limits=(replace(rules.limits[0], high=100),))
    search = GivesUp(line, plan.solution.decision)
    (fault,), proven = limit_conflicts(line, rules, False, search)
    assert not proven
    assert fault == (
        "No plan was found that keeps the maximum units (100), though one may exist. "
        f"Raise Maximum in Limits, row 2, to {plan.summary['units']:,.0f}."
    )
    search.plan = lambda rules: None
    assert limit_conflicts(line, rules, False, search)[0][0].endswith("Loosen or clear a limit.")
