"""Where every order is locked, limits are reported and never block."""

import numpy as np
import pytest

import xl_emh
from tests.rules.test_limits import SEASON, TABLE, limits

PLACED = TABLE.assign(set_order=TABLE.units)
SPEND = float(TABLE.units @ TABLE.cost)


@pytest.mark.parametrize("pricing", ["fixed", "free"])
@pytest.mark.parametrize(
    "row",
    [
        [None, None, "intake_margin_pct", 0.9],
        [None, None, "revenue", 9e6],
        [None, None, "options", None, 2],
        ["Mill", "x", "spend", None, 10],
        ["Mill", "y", "FOB", 9e6, None, "yes"],
    ],
    ids=lambda row: row[2],
)
def test_a_limit_that_the_placed_buy_breaks_changes_nothing_and_shows_its_figure(row, pricing):
    plan = xl_emh.solve(PLACED, limits=limits(row), pricing=pricing)
    unlimited = xl_emh.solve(PLACED, pricing=pricing)
    assert plan.lines.order.tolist() == TABLE.units.tolist()
    assert plan.summary["profit"] == pytest.approx(unlimited.summary["profit"], rel=1e-6)
    shown = plan.limits.iloc[0]
    assert shown.value < shown["min"] or shown.value > shown["max"]


def test_a_short_delivery_stands_against_packs_minimums_counts_and_the_budget():
    table = PLACED.assign(set_order=TABLE.units - 1, min_order=5000)
    plan = xl_emh.solve(table, budget=100, max_options=1)
    assert plan.lines.order.tolist() == (TABLE.units - 1).tolist()


@pytest.mark.parametrize("left", [-500, 0, 300])
def test_repeats_get_only_what_the_placed_buy_leaves_of_the_budget(left):
    plan = xl_emh.solve(PLACED.assign(repeat_weeks=4), budget=SPEND + left, **SEASON)
    reserve = plan.solution.decision.repeat @ plan.case.problem.line.repeat_cost
    assert reserve == pytest.approx(max(left, 0), abs=1)


def test_prices_still_keep_a_margin_that_they_can():
    free = xl_emh.solve(PLACED, pricing="free").summary["intake_margin_pct"]
    row = [None, None, "intake_margin_pct", np.round(free + 0.002, 4)]
    plan = xl_emh.solve(PLACED, limits=limits(row), pricing="free")
    assert plan.summary["intake_margin_pct"] >= row[3] - 1e-9
