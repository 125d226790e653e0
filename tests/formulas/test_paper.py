import numpy as np
import pytest

from tests.edits import arguments, with_cells, with_settings
from xl_emh import examples
from xl_emh.formulas import call
from xl_emh.tables.grid import Grid

PAPER = examples.paper()
APPROX = with_settings(PAPER, demand="approx")
DISCRETE = with_settings(PAPER, demand="discrete")
CHOSEN = [[row[0] in ("11", "31", "12", "43")] for row in PAPER["products"][1:]]
KNITWEAR = examples.knitwear()


def value(name, tables, *more):
    [[cell]] = call(name, *arguments(tables), *more)
    return cell


def plan_column(tables, name):
    return call("EMH_SOLVE", *arguments(tables), name)


@pytest.mark.parametrize(
    ("name", "tables", "more", "checked"),
    [
        ("NL_MARGIN", APPROX, [], 7.049329),
        ("NL_PROFIT", APPROX, [], 349.24714),
        ("NL_MARGIN", PAPER, [None, "best"], 7.074815),
        ("NL_PROFIT", PAPER, [], 353.31929),
        ("NL_MARGIN", PAPER, [None, "Riskless"], 7.107130),
        ("NL_MARGIN", PAPER, [None, "limit"], 15.843242),
        ("NL_MARGIN", PAPER, [CHOSEN], 6.899983),
        ("NL_PROFIT", APPROX, [None, CHOSEN], 390.080685),
        ("NL_PROFIT", DISCRETE, [6.9, CHOSEN], 393.162594),
    ],
)
def test_formulas_give_the_checked_values(name, tables, more, checked):
    assert value(name, tables, *more) == pytest.approx(checked, abs=5e-6)


@pytest.mark.parametrize(
    ("demand", "prices", "profit"),
    [
        ("approx", [11.1076, 12.8924, 14.9063, 21.8252], 390.181262),
        ("normal", [11.0716, 12.8741, 14.9046, 21.8746], 392.539633),
    ],
)
def test_free_prices_give_the_checked_values(demand, prices, profit):
    free = with_settings(PAPER, method="best", pricing="free", demand=demand)
    assert value("NL_PROFIT", free, None, CHOSEN) == pytest.approx(profit, abs=1e-6)
    found = [price for (price,) in plan_column(free, "price")[1:] if price]
    assert found == pytest.approx(prices, abs=1e-4)


def test_demand_orders_and_bounds_give_the_checked_values():
    demand = np.ravel(call("NL_DEMAND", *arguments(DISCRETE), 6.9, CHOSEN))
    assert demand[demand > 0] == pytest.approx([6.89127, 15.85664, 18.31906, 30.20303], abs=1e-5)
    orders = np.ravel(call("NL_ORDER", *arguments(DISCRETE), 6.9, CHOSEN))
    assert orders.tolist() == [8, 0, 16, 0, 18, 0, 0, 0, 0, 0, 0, 27]
    [[lower, approx, upper]] = call("NL_BOUNDS", *arguments(PAPER), 7.05)
    assert (upper - approx, approx - lower) == pytest.approx((11.6402, 13.1769), abs=1e-4)


@pytest.mark.parametrize("tables", [PAPER, DISCRETE, KNITWEAR], ids=["normal", "whole", "knitwear"])
def test_a_plans_own_columns_give_back_its_profit(tables):
    carry, prices, orders = (plan_column(tables, name) for name in ("carry", "price", "order"))
    profit = pytest.approx(value("EMH_SUMMARY", tables, "profit"), rel=1e-12)
    assert value("NL_PROFIT", tables, None, carry, prices, orders) == profit
    assert value("NL_PROFIT", tables, None, None, prices[1:], orders[1:]) == profit


def test_at_her_prices_demand_is_her_units_and_her_own_buy_may_break_the_rules():
    place = KNITWEAR["products"][0].index("units")
    units = [[row[place]] for row in KNITWEAR["products"][1:]]
    free = with_settings(KNITWEAR, budget=None)
    assert np.array(call("NL_DEMAND", *arguments(free))) == pytest.approx(np.array(units))
    tight = with_settings(KNITWEAR, budget=10, max_options=3)
    hers = value("NL_PROFIT", tight, None, None, None, units)
    assert hers == value("NL_PROFIT", free, None, None, None, units) > 0


def test_a_never_row_is_off_offer_unless_offered_says_otherwise():
    marks = {
        row[0]: "never" for row, (on,) in zip(PAPER["products"][1:], CHOSEN, strict=True) if not on
    }
    marked = with_cells(PAPER, "products", "carry", marks)
    assert value("NL_PROFIT", marked) == pytest.approx(392.481844)
    assert value("NL_PROFIT", marked, None, [[True]] * 12) == pytest.approx(353.31929)
    uncosted = with_cells(marked, "costs", "cost", {"21": None})
    assert "21 is on offer but has no cost" in value("NL_PROFIT", uncosted, None, [[True]] * 12)


def with_gap(rows, blank):
    return [*rows[:4], blank, *rows[4:]]


@pytest.mark.parametrize(
    "offered",
    [
        pytest.param(CHOSEN, id="no-gap"),
        pytest.param([["carry"], *CHOSEN], id="header-and-no-gap"),
        pytest.param(with_gap(CHOSEN, [None]), id="gap"),
        pytest.param([[None], *with_gap(CHOSEN, [None])], id="blank-header"),
        pytest.param(Grid(with_gap(CHOSEN, [None]), 6, 9, "Line"), id="beside"),
        pytest.param(
            Grid([["Offer?"], *with_gap(CHOSEN, [None])], 5, 9, "Line"), id="beside-header"
        ),
        pytest.param(
            Grid([[None]] * 5 + with_gap(CHOSEN, [None]), 1, 9, "Line"), id="whole-column"
        ),
        pytest.param(Grid([["carry"], *CHOSEN], 1, 9, "Line"), id="a-spill-higher-up"),
        pytest.param(Grid(CHOSEN, 6, 9, "Plan"), id="another-sheet"),
        pytest.param([["x" if on else None] for (on,) in CHOSEN], id="ticks"),
    ],
)
def test_offered_lines_up_with_products_around_a_blank_row(offered):
    header, *rows = PAPER["products"]
    tables = PAPER | {"products": Grid([header, *with_gap(rows, [None] * 3)], 5, 1, "Line")}
    assert value("NL_PROFIT", tables, None, offered) == pytest.approx(392.481844)


@pytest.mark.parametrize(
    ("name", "tables", "more", "says"),
    [
        ("NL_PROFIT", PAPER, [None, CHOSEN[:-1]], "offered ends before 43"),
        ("NL_PROFIT", PAPER, [None, [*CHOSEN, [True], [True]]], "has no product beside it"),
        ("NL_PROFIT", PAPER, [None, [["#N/A"], *CHOSEN[1:]]], "row 1 (11) is the error #N/A"),
        ("NL_PROFIT", PAPER, [None, None, [["tbc"]] + [[20]] * 11], 'row 1 (11) is "tbc"'),
        ("NL_PROFIT", PAPER, [None, None, [[20]] * 5], "prices ends before 22"),
        ("NL_PROFIT", PAPER, [None, [[True, True]] * 12], "more than one column"),
        ("NL_PROFIT", APPROX, [None, None, None, [[5]] * 12], "no profit for a given order"),
        ("NL_PROFIT", DISCRETE, [None, None, None, [[5.5]] * 12], "Type a whole number"),
        ("NL_MARGIN", PAPER, [[[False]] * 12], "No product is on offer"),
        ("NL_MARGIN", KNITWEAR, [None, "limit"], "belongs to the paper's model"),
        ("NL_BOUNDS", with_settings(PAPER, salvage_rate=0.2), [], "cannot honour salvage"),
    ],
)
def test_a_choice_that_cannot_be_valued_gets_a_sentence(name, tables, more, says):
    assert says in value(name, tables, *more)


def test_there_is_no_best_margin_when_every_price_is_locked():
    prices = {row[0]: 20 for row in PAPER["products"][1:]}
    locked = with_cells(DISCRETE, "products", "set_price", prices)
    assert "no margin to choose" in value("NL_MARGIN", locked)
