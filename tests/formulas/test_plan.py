from dataclasses import replace
from decimal import Decimal

import pytest

from tests.edits import arguments, with_cells, with_settings
from tests.searches import counted
from xl_emh import examples, formulas
from xl_emh.formulas import call

PAPER = examples.paper()


def bought(tables):
    _, *rows = call("EMH_SOLVE", *arguments(tables), "product, carry, price")
    return {product: round(price, 2) for product, carry, price in rows if carry}


def test_the_plan_has_its_promised_columns_and_a_row_for_each_product():
    header, *rows = call("EMH_SOLVE", *arguments(PAPER))
    assert ",".join(header) == (
        "product,nest,carry,price,unit_margin,demand,order,spend,revenue,profit"
    )
    assert [row[0] for row in rows] == [row[0] for row in PAPER["products"][1:]]
    assert rows[1] == ["21", "1", False, "", "", 0, 0, 0, 0, 0]
    assert bought(PAPER) == {"11": 10.9, "31": 12.9, "12": 14.9, "43": 21.9}


def test_columns_may_be_a_range_of_labels_which_the_header_echoes():
    header, first, *_ = call("EMH_SOLVE", *arguments(PAPER), [["Product", "Unit cost", "Group"]])
    assert (header, first) == (["Product", "Unit cost", "Group"], ["11", 4, "1"])


def test_the_summary_gives_its_promised_rows_one_figure_or_several():
    summary = dict(call("EMH_SUMMARY", *arguments(PAPER)))
    assert ",".join(summary) == (
        "profit,revenue,spend,units,options,unit_margin,margin_pct,bound,gap,status,proof"
    )
    assert (summary["status"], summary["bound"]) == ("heuristic", "")
    assert call("EMH_SUMMARY", *arguments(PAPER), "Unit margin") == [[summary["unit_margin"]]]
    (exact,), (approx,) = call("EMH_SUMMARY", *arguments(PAPER), "exact_profit, approx_profit")
    assert (exact, approx) == pytest.approx((392.481844, 390.077959))


def test_cells_as_excel_sends_them_give_the_same_plan():
    products = [[float(a), float(b), float(c)] for a, b, c in PAPER["products"][1:]]
    costs = [[product, Decimal(cost)] for product, cost in PAPER["costs"][1:]]
    sent = PAPER | {
        "products": [PAPER["products"][0], *products, [None] * 3, [None] * 3],
        "costs": [PAPER["costs"][0], *costs],
        "nests": [[None]],
    }
    assert bought(sent) == bought(PAPER)


def test_formulas_share_a_solve_until_a_cell_changes(monkeypatch):
    solves = counted(monkeypatch)
    bought(PAPER)
    call("EMH_SUMMARY", *arguments(examples.paper()))
    assert len(solves) == 1
    assert "11" not in bought(with_cells(PAPER, "costs", "cost", {"11": 9}))
    assert len(solves) == 2


def test_words_cost_no_search(monkeypatch):
    def line(words, cost=12):
        header = ["product", "nest", "price", "cost", "units", "description", "Notes"]
        rows = [["a", "x", 30, cost, 900, words, words], ["b", "x", 35, 14, 500, "roll", None]]
        return [header, *rows], None, None, [["budget", 15_000]]

    scenarios = [["scenario", "vary", "value"], ["Dearer", "cost_change_pct", 0.05]]
    solves = counted(monkeypatch)

    def refresh(tables):
        before = len(solves)
        for name, *asked in ("EMH_WHY",), ("EMH_COMPARE",), ("EMH_SCENARIOS", scenarios):
            assert not call(name, *tables, *asked)[0][0].startswith("Fix")
        return call("EMH_SOLVE", *tables, "description")[1][0], len(solves) > before

    assert refresh(line("crew")) == ("crew", True)
    assert refresh(line("crew neck")) == ("crew neck", False)
    assert refresh(line("crew neck", 12.01)) == ("crew neck", True)


def test_a_conflict_is_searched_for_once(monkeypatch):
    products = [["product", "nest", "price", "cost", "units"], ["a", "x", 30, 12, 900]]
    limits = [["measure", "min", "max"], ["units", 500, None], ["spend", None, 100]]
    solves = counted(monkeypatch)
    faults = [call(name, products, None, limits)[0][0] for name in ("EMH_SOLVE", "EMH_SUMMARY")]
    assert faults[0] == faults[1]
    assert faults[0].startswith("Fix")
    assert len(solves) == 1


def test_a_cell_shows_the_first_fault_and_the_warnings_list_shows_all():
    broken = with_cells(PAPER, "costs", "cost", {"21": "tbc", "12": "#N/A", "43": -1})
    [[shown]] = call("EMH_SOLVE", *arguments(broken))
    assert shown.startswith('Fix: Costs, row 3 (21): cost is "tbc".')
    assert shown.endswith("(2 more to fix.)")
    listed = call("EMH_SUMMARY", *arguments(broken), "warnings")
    assert [fault.split(":")[1] for (fault,) in listed] == [
        " Costs, row 3 (21)",
        " Costs, row 6 (12)",
        " Costs, row 13 (43)",
    ]


@pytest.mark.parametrize(
    ("name", "last", "says"),
    [
        ("EMH_SOLVE", "product, ordr", 'columns is "ordr". Did you mean order?'),
        ("EMH_SOLVE", "#REF!", "columns is the error #REF!"),
        ("EMH_SUMMARY", "profit, warnings", "its own formula"),
        ("EMH_SUMMARY", 0.0, "Use one of profit, revenue"),
        ("NL_PROFIT", [[6], [7]], "unit_margin has 2 values"),
        ("NL_PROFIT", "#DIV/0!", "unit_margin is the error #DIV/0!"),
        ("NL_PROFIT", -1, "Type 0 or more"),
    ],
)
def test_a_bad_argument_gets_a_sentence(name, last, says):
    [[shown]] = call(name, *arguments(PAPER), last)
    assert shown.startswith("Fix: ")
    assert says in shown


@pytest.mark.parametrize("name", formulas.FORMULAS)
def test_text_in_place_of_a_table_is_never_opened_as_a_file(name, tmp_path):
    path = tmp_path / "line.csv"
    path.write_text("product,nest,price,cost,units,period\nsecret,n,9,4,100,1\n")
    assert call(name, str(path))[0][0].startswith("Fix: ")


def test_a_failure_of_ours_is_a_sentence_too(monkeypatch):
    broken = replace(formulas.FORMULAS["EMH_SOLVE"], compute=lambda *_: 1 / 0)
    monkeypatch.setitem(formulas.FORMULAS, "EMH_SOLVE", broken)
    [[shown]] = call("EMH_SOLVE", *arguments(PAPER))
    assert shown.startswith("Fix: xl-emh failed on this input (ZeroDivisionError)")


@pytest.mark.parametrize("method", ["emh", "best"])
def test_nothing_profitable_is_an_empty_plan_with_the_reason(method):
    dear = with_cells(PAPER, "costs", "cost", {row[0]: 90 for row in PAPER["costs"]})
    dear = with_settings(dear, method=method)
    assert bought(dear) == {}
    assert call("EMH_SUMMARY", *arguments(dear), "profit, margin_pct") == [[0], [""]]
    assert call("EMH_SUMMARY", *arguments(dear), "warnings")[0][0].startswith(
        "The plan is empty: no"
    )
