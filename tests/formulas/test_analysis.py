import pytest

import xl_emh
from tests.analysis.plans import cells, line_list, typed
from xl_emh.analysis import resolving
from xl_emh.formulas import call

PRODUCTS = cells(line_list())


def formula(name, *arguments, products=PRODUCTS):
    return call(name, products, None, None, None, *arguments)


@pytest.mark.parametrize(
    ("arguments", "header", "rows"),
    [
        (["EMH_COMPARE"], "figure your_plan ours_at_your_spend our_plan", 14),
        (["EMH_COMPARE", "locks"], "product lock profit_given_up note", 1),
        (["EMH_WHY"], "product decision reason adds break_even_cost confidence", 7),
        (["EMH_SWEEP", "budget"], "value profit profit_change spend units options gap note", 11),
        (
            ["EMH_SWEEP", "assumptions"],
            "assumption low high change_at_low change_at_high swing note",
            7,
        ),
        (["EMH_RISK"], "figure our_plan shallower_buy", 12),
        (["EMH_RISK", "products"], "product order chance_of_selling_out sold leftover missed", 7),
        (["EMH_RISK", "histogram"], "profit share", 20),
        (["EMH_RISK", "depths"], "depth spend mean_profit profit_p5 sell_through", 7),
    ],
)
def test_the_shapes_that_saved_workbooks_rely_on_stay(arguments, header, rows):
    first, *body = formula(*arguments)
    assert (first, len(body)) == (header.split(), rows)


def test_named_figures_come_bare_and_match_python():
    plan = xl_emh.solve(line_list())
    compared, risks = xl_emh.compare(plan), xl_emh.risk(plan)
    gain, spend = formula("EMH_COMPARE", [["Gain"], ["spend"]])
    assert gain == ["", *compared.figures.loc["gain"].iloc[1:]]
    assert spend == compared.figures.loc["spend"].tolist()
    assert formula("EMH_COMPARE", "verdict") == [[compared.verdict]]
    assert formula("EMH_RISK", "profit p5") == [risks.figures.loc["profit_p5"].tolist()]


def test_formulas_that_show_parts_of_one_answer_share_its_solves(monkeypatch):
    whole = formula("EMH_WHY"), formula("EMH_SWEEP", "cost", [[20, 25]], "sequin")
    monkeypatch.setattr(resolving, "solve_once", None)
    assert formula("EMH_WHY", "Adds") == [["Adds"], *([row[3]] for row in whole[0][1:])]
    part = formula("EMH_SWEEP", "cost", [[20], [25], [None]], "sequin", "profit")
    assert part == [[row[1]] for row in whole[1]]


def test_values_may_be_one_text_and_a_thousands_comma_does_not_split_it():
    as_text = formula("EMH_SWEEP", "budget", "20,000, 25000; 30000", None, "value, profit")
    assert as_text == formula(
        "EMH_SWEEP", "budget", [[20_000, 25_000, 30_000]], None, "value, profit"
    )


def test_a_pasted_plan_is_a_baseline():
    pasted = [
        ["Kept on Monday"],
        [],
        *formula("EMH_SOLVE", "Product, Decision, Price, Order, Profit"),
    ]
    pasted.append([""] * 5)
    assert formula("EMH_COMPARE", "changes", pasted)[1][:2] == ["Total", "No change"]
    edited = cells(typed(line_list(), "sequin", carry="must"))
    changes = formula("EMH_COMPARE", None, pasted, products=edited)
    assert ["sequin", "In", "", 60] in [row[:4] for row in changes]
    assert formula("EMH_COMPARE", "changes", [[None]])[1][0] == "No baseline"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["EMH_COMPARE", "gian"], "Did you mean gain"),
        (["EMH_COMPARE", "gain, locks"], "a formula of its own"),
        (
            ["EMH_COMPARE", "changes", [["product", "price"], ["crew", 30]]],
            "no column order or profit",
        ),
        (["EMH_COMPARE", "changes", "plan.xlsx"], "no column product"),
        (
            [
                "EMH_COMPARE",
                "changes",
                [["product", "price", "order", "profit"], ["crew", 30, "#N/A", 1]],
            ],
            "row 2 (crew): order",
        ),
        (["EMH_WHY", "reasons why"], "Did you mean reason"),
        (["EMH_SWEEP"], "needs vary"),
        (["EMH_SWEEP", "#REF!"], "is the error #REF!"),
        (["EMH_SWEEP", "budget", "#N/A"], "#N/A"),
    ],
)
def test_a_wrong_argument_says_what_to_fix(arguments, message):
    [[fault]] = formula(*arguments)
    assert fault.startswith("Fix: ")
    assert message in fault
