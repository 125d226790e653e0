import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.lines import knitwear_columns, knitwear_line, plain_line
from xl_emh.errors import InputError
from xl_emh.fitting.judgement import calibrate
from xl_emh.model.choice import mean_demand
from xl_emh.model.stock.newsvendor import best_profit

EVEN = ([0, 0, 1, 1], [50] * 4, [100] * 4)
UNEVEN = ([0, 0, 0, 1, 1], [20, 30, 40, 100, 200], [500, 300, 200, 150, 50])
ONE_NEST = ([0, 0, 0], [20, 30, 40], [500, 300, 200])
ALL_ALONE = ([0, 1, 2], [20, 30, 40], [500, 300, 200])
ONE_PRODUCT = ([0], [20], [500])


def calibrated(case, stay=None, walk=None, lost=None, basis="spend"):
    nest, price, units = (np.array(column, dtype=float) for column in case)
    line = plain_line(nest, 0, 0.4 * price, salvage=0.2 * price, forecast_error=0.35)
    answers = {"stay_in_nest": stay, "walk_away": walk, "units_lost_at_10pct": lost}
    return calibrate(line, price, units, share_basis=basis, **answers)


def answers_by_trial(line, price):
    """Removes each product, then raises every price, and counts where the business goes."""
    everything = np.ones(len(line), dtype=bool)
    before = mean_demand(line, everything, price) / line.units_per_choice
    after = mean_demand(line, ~np.eye(len(line), dtype=bool), price) / line.units_per_choice
    gained = (after - before) * ~np.eye(len(line), dtype=bool)
    stay = gained[line.nest == line.nest[:, None]].sum() / before.sum()
    dearer = mean_demand(line, everything, 1.1 * price).sum()
    return (
        stay,
        1 - gained.sum() / before.sum(),
        1 - dearer / mean_demand(line, everything, price).sum(),
    )


@st.composite
def lines(draw):
    size = draw(st.integers(1, 9))

    def column(values):
        return draw(st.lists(values, min_size=size, max_size=size))

    units = column(st.sampled_from([0, 1, 7, 100, 350, 9000]))
    units[0] += 1
    return column(st.integers(0, 3)), column(st.sampled_from([0.85, 25, 59, 249, 12000])), units


@pytest.mark.parametrize(
    ("case", "basis", "answers", "parameters", "without_first"),
    [
        (EVEN, "units", (0.4, 0.3, 0.15), (0.716207, 0.333333, 4.248832), [140, 115, 115]),
        (EVEN, "spend", (0.4, 0.3, 0.15), (0.716207, 0.333333, 4.248832), [140, 115, 115]),
        (
            UNEVEN,
            "units",
            (0.5, 0.3, 0.2),
            (0.817929, 0.286572, 6.272111),
            [458.251, 305.500, 201.959, 67.320],
        ),
        (
            UNEVEN,
            "spend",
            (0.35, 0.4, 0.2),
            (0.764229, 0.444440, 4.462910),
            [366.017, 244.011, 164.097, 54.699],
        ),
    ],
)
def test_independently_computed_cases_hold(case, basis, answers, parameters, without_first):
    line = calibrated(case, *answers, basis).line
    price, units = np.array(case[1:], dtype=float)
    outside = 1 - (units / line.units_per_choice).sum() / line.customers
    assert (line.mu2[0], outside, line.beta[0] * price[0]) == pytest.approx(parameters, abs=1e-6)
    demand = mean_demand(line, np.arange(len(line)) > 0, price)
    assert demand[1:] == pytest.approx(without_first, abs=1e-3)


@given(lines(), st.sampled_from(["spend", "units"]))
def test_blank_answers_always_give_her_units_and_the_answers_shown(case, basis):
    result = calibrated(case, basis=basis)
    price, units = np.array(case[1:], dtype=float)
    assert mean_demand(result.line, units >= 0, price) == pytest.approx(units, rel=1e-9, abs=1e-9)
    shown = result.stay_in_nest, result.walk_away, result.units_lost_at_10pct
    assert answers_by_trial(result.line, price) == pytest.approx(shown, abs=1e-6)
    assert 0.25 <= result.line.mu2[0] <= 1
    moved = abs(result.stay_in_nest - 0.35) >= 0.005
    assert moved == any("Stays in the group" in note for note in result.notes)


@given(lines(), st.none() | st.integers(0, 100), st.none() | st.integers(1, 100))
def test_her_answers_are_met_or_she_is_told_values_that_work(case, stay, walk):
    asked = {"stay_in_nest": stay, "walk_away": walk}
    asked = {name: None if value is None else value / 100 for name, value in asked.items()}

    def meets(asked):
        result = calibrated(case, *asked.values(), 0.2)
        reached = answers_by_trial(result.line, np.array(case[1], dtype=float))
        assert reached[:2] == pytest.approx((result.stay_in_nest, result.walk_away), abs=1e-5)
        if np.count_nonzero(case[2]) == 1:
            # A single product has no substitute, whatever she answers.
            assert reached[:2] == pytest.approx((0, 1), abs=1e-5)
            return
        point = len(set(case[0])) == 1 or result.line.mu2[0] == 1
        for value, answer in zip(asked.values(), reached, strict=False):
            assert value is None or abs(value - answer) < (0.006 if point else 1e-4)

    def follow(asked):
        try:
            return meets(asked)
        except InputError as error:
            message = str(error)
        name = "walk_away" if message.startswith('Settings: "Walks away"') else "stay_in_nest"
        assert asked[name] is not None
        for value in re.findall(r"([\d.]+)%", message.split("Type")[1]):
            remedied = asked | {name: float(value) / 100}
            assert remedied != asked
            (follow if name == "walk_away" else meets)(remedied)
        return None

    follow(asked)


def test_an_unreachable_answer_gets_the_range():
    # Without nesting a quarter of the line passes a third of the 70% that stays to its neighbour.
    with pytest.raises(InputError, match=r'"Stays in the group" is 10%.*from 23\.4% to 70%'):
        calibrated(EVEN, 0.1, 0.3)


@pytest.mark.parametrize("answers", [{"walk": 0.0}, {"lost": 0.0}, {"lost": 1.0}])
def test_answers_that_need_infinite_parameters_are_refused(answers):
    with pytest.raises(InputError, match="Type a value from 1%"):
        calibrated(EVEN, **answers)


@pytest.mark.parametrize(("case", "stay"), [(ONE_NEST, 0.6), (ALL_ALONE, 0), (ONE_PRODUCT, 0)])
def test_lines_that_cannot_show_nesting_are_plain_logit(case, stay):
    result = calibrated(case)
    assert (result.line.mu2 == 1).all()
    assert result.stay_in_nest == pytest.approx(stay, abs=1e-9)


@pytest.mark.parametrize("stay", [0.02, 0.35, 0.6, 0.9])
def test_a_blank_walk_away_makes_room_for_her_stay_in_nest(stay):
    result = calibrated(UNEVEN, stay)
    assert answers_by_trial(result.line, np.array(UNEVEN[1]))[0] == pytest.approx(stay)
    assert (result.walk_away == 0.4) == (stay == 0.35)


@pytest.mark.parametrize("demand", ["discrete", "normal", "approx"])
def test_with_no_price_answer_todays_price_level_earns_most(demand):
    table = knitwear_columns()
    result = calibrate(
        knitwear_line(demand=demand, net_price_factor=0.8), table["price"], table["units"]
    )
    line, scales = result.line, np.array([0.98, 0.999, 1, 1.001, 1.02])
    price = scales[:, None] * table["price"]
    mean = mean_demand(line, price > 0, price)
    profit = best_profit(demand, mean, line.forecast_error, 0.8 * price, line.cost, line.salvage)
    assert profit.sum(axis=1).argmax() == 2
    assert result.units_lost_at_10pct == result.neutral_units_lost
    assert (result.stay_in_nest, result.walk_away, result.notes) == (0.35, 0.4, ())


def test_the_single_style_figure_is_what_raising_each_price_alone_loses():
    result = calibrated(UNEVEN, 0.35, 0.4, 0.2)
    price, units = np.array(UNEVEN[1:], dtype=float)
    raised = price * (1 + 0.1 * np.eye(5))
    kept = np.diag(mean_demand(result.line, raised > 0, raised))
    assert result.single_style_units_lost == pytest.approx(1 - kept @ price / (units @ price))
    assert result.neutral_units_lost == calibrated(UNEVEN, 0.35, 0.4).units_lost_at_10pct


def test_a_product_with_no_units_inherits_nothing():
    line = calibrated(([0, 0, 1, 1, 0], [50] * 5, [100] * 4 + [0]), 0.69, 0.05).line
    assert mean_demand(line, np.arange(5) > 1, np.full(5, 25.0))[4] < 1e-9


def test_rows_without_a_usable_cost_do_not_spoil_the_price_level():
    table, line = knitwear_columns(), knitwear_line()
    cost, salvage = line.cost.copy(), line.salvage.copy()
    cost[0] = salvage[0] = np.nan
    salvage[1] = cost[1] + 1
    cost[2] = 1000
    odd = calibrate(replace(line, cost=cost, salvage=salvage), table["price"], table["units"])
    usual = calibrate(line, table["price"], table["units"])
    assert odd.neutral_units_lost == pytest.approx(usual.neutral_units_lost, abs=0.005)
    losing = calibrate(replace(line, cost=2 * table["price"]), table["price"], table["units"])
    assert "No product is expected to earn" in losing.notes[0]


def test_neither_row_order_nor_currency_changes_the_model():
    nest, price, units = map(np.array, UNEVEN)
    first = calibrated(UNEVEN).line
    backwards = calibrated((nest[::-1], price[::-1], units[::-1])).line
    assert (backwards.alpha[::-1] == first.alpha).all()
    assert calibrated((nest, 150 * price, units)).line.alpha == pytest.approx(first.alpha)
