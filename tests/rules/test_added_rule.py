"""Two rules that the package knows nothing of, added by the recipe in docs/developing/index.md."""

from dataclasses import replace

import numpy as np
import pytest

import xl_emh
from tests.analysis.plans import by_product, line_list, typed
from xl_emh.planning.plan import make_plan
from xl_emh.rules.limit import Limit
from xl_emh.rules.ruleset import Rule

NO_DEAR_COSTS = Rule(
    "max_cost",
    "the cap on unit cost",
    "range",
    broken=lambda plan: plan.carry & (plan.line.cost > 30),
    presses=lambda plan: plan.line.cost > 30,
    side=-1,
    imposed=lambda line, rules: replace(rules, never=rules.never | (line.cost > 30)),
    conflicts=lambda line, rules: [
        f"{line.products[j]} must be carried, but costs over 30. Clear carry."
        for j in np.flatnonzero(rules.must & (line.cost > 30))
    ],
)
SMALL_STOCKROOM = Rule(
    "stockroom",
    "the size of the stockroom",
    "orders",
    broken=lambda plan: plan.carry & (plan.order.sum() > 1200),
    side=-1,
    imposed=lambda line, rules: replace(
        rules, limits=(*rules.limits, Limit("units", np.arange(len(line)), high=1200))
    ),
)


def under(rule, table):
    case = xl_emh.solve(table).case
    problem = replace(case.problem, rules=replace(case.problem.rules, added=(rule,)))
    return make_plan(replace(case, problem=problem))


@pytest.mark.parametrize("copies", [1, 4], ids=["solved", "estimated"])
def test_a_rule_that_narrows_the_range_is_kept_named_and_explained(copies):
    table = line_list().loc[np.repeat(range(7), copies)].reset_index(drop=True)
    table["product"] += [" " * (at % copies > 0) + "'" * (at % copies) for at in table.index]
    plan = under(NO_DEAR_COSTS, table)
    by_hand = xl_emh.solve(table.assign(carry=np.where(table.cost > 30, "never", None)))
    assert plan.lines.order.tolist() == by_hand.lines.order.tolist()
    assert "max_cost (sequin" in xl_emh.compare(plan).notes[0]
    why = by_product(xl_emh.explain(plan))
    assert "the cap on unit cost" in why.reason["yoke"]
    assert why.held_back_by[["yoke", "crew"]].tolist() == ["max_cost", ""]


def test_a_rule_that_adds_a_limit_is_kept_named_and_explained():
    table = line_list().iloc[[0, 1, 4]]
    plan = under(SMALL_STOCKROOM, table)
    by_hand = xl_emh.solve(table, limits=[["measure", "max"], ["units", 1200]])
    assert plan.summary["units"] == 1200
    assert plan.summary["profit"] == pytest.approx(by_hand.summary["profit"])
    assert "stockroom" in xl_emh.compare(plan).notes[0]
    why = by_product(xl_emh.explain(plan))
    assert "The size of the stockroom holds the buy" in why.reason["cable"]


def test_its_conflicts_stop_the_search():
    with pytest.raises(xl_emh.InputError, match="yoke must be carried, but costs over 30"):
        under(NO_DEAR_COSTS, typed(line_list(), "yoke", carry="must"))
