"""From a range through the add-in's VBA, xlwings' DLL and COM to the installed Python, and back."""

import datetime
import os
import shutil
import signal

import pytest

from tests.hosts.samples import SAMPLES, laid_out
from tests.hosts.windows.answers import assert_same
from xl_emh import examples
from xl_emh.formulas import FORMULAS, call
from xl_emh.hosts.excel.cells import returned
from xl_emh.tables.grid import Grid

PAPER_PLAN, PAPER_PROFIT = {"11", "12", "31", "43"}, 392.481844
LEFT = {"products": 2, "costs": 6, "settings": 10}
ERRORS = {2000: "#NULL!", 2007: "#DIV/0!", 2029: "#NAME?", 2042: "#N/A", 2045: "#SPILL!"}
ERRORS |= {2048: "#UNKNOWN!", 2050: "#CALC!"}
SERVER = "xl_emh.hosts.excel.server"


def tables(products="B5:D17", costs="F5:G17", settings="J5:K11"):
    return f'Range("{products}"), Range("{costs}"), , Range("{settings}")'


PROFIT = f'EMH_SUMMARY({tables()}, "profit")'


@pytest.fixture
def paper(excel):
    """The paper's case on a new sheet, with numbers for ids, and as the engine's own grids."""
    excel.new()
    excel.do('ActiveSheet.Name = "Modèle 秋"')
    grids = {}
    for table, left in LEFT.items():
        rows = examples.paper()[table]
        rows = [[float(x) if str(x).isdigit() else x for x in row] for row in rows]
        excel.put(rows, 5, left)
        grids[table] = Grid(rows, first_row=5, first_column=left, sheet="Modèle 秋")
    return [grids["products"], grids["costs"], None, grids["settings"]]


def carried(excel, arguments):
    answer = excel.evaluate(f'EMH_SOLVE({arguments}, "product, order")')
    assert not isinstance(answer, str), answer
    return {product for product, order in answer[1:] if order}


def test_ids_that_come_as_floats_give_the_published_plan(excel, paper):
    assert carried(excel, tables()) == PAPER_PLAN
    assert excel.evaluate(PROFIT) == pytest.approx(PAPER_PROFIT)


@pytest.mark.parametrize("name", FORMULAS)
def test_each_formula_gives_the_engines_answer_in_at_most_ten_calls(excel, name):
    excel.new()
    typed = []
    for argument, left, cells in laid_out(SAMPLES[name]):
        if cells:
            excel.put(argument, 1, left)
        typed.append(f'Range("{cells}")' if cells else f'"{argument}"' if argument else "")
    expected = returned(call(name, *SAMPLES[name]), None)
    assert not str(expected[0][0]).startswith("Fix: ")
    excel.counts()
    # A gain is the difference of two profits near 400, and has their rounding.
    slack = 1e-4 if name == "EMH_COMPARE" else 1e-6
    assert_same(excel.evaluate(f"{name}({', '.join(typed)})"), expected, slack=slack)
    assert excel.counts()[0] <= 10


def test_spare_rows_and_whole_columns_change_nothing(excel, paper):
    assert carried(excel, tables("B5:D400", "F5:G30", "J5:K50")) == PAPER_PLAN
    assert carried(excel, tables("B:D", "F:G", "J:K")) == PAPER_PLAN


def test_a_column_of_choices_lines_up_with_its_products(excel, paper):
    excel.put([[product in PAPER_PLAN] for product, *_ in examples.paper()["products"][1:]], 6, 5)
    for offered in ("E6:E17", "E5:E17", "E:E"):
        margin = excel.evaluate(f'NL_MARGIN({tables()}, Range("{offered}"))')
        assert margin == pytest.approx(6.90, abs=0.005)


def test_a_currency_format_rounds_nothing(excel, paper):
    excel.do('Range("G6").Value = 4.123456: Range("G6:G17").NumberFormat = "$0.00"')
    assert excel.evaluate('TypeName(Range("G6").Value)') == "Currency"
    lines = excel.evaluate(f'EMH_SOLVE({tables()}, Array("product", "cost"))')
    assert dict(lines)["11"] == 4.123456


def test_a_number_too_large_for_its_date_format_spoils_nothing(excel, paper):
    excel.put([["barcode"], [5.01e12]], 5, 8)
    excel.do('Range("H6").NumberFormat = "yyyy-mm-dd"')
    assert carried(excel, tables(costs="F5:H17")) == PAPER_PLAN


def test_dates_are_a_historys_periods(excel):
    first = datetime.datetime(2026, 3, 1)
    history = [["period", "product", "price", "cost", "units"]]
    for week in range(12):
        for i in range(3):
            step, day = (week + i) % 3, first + datetime.timedelta(weeks=week)
            history.append([day, f"Zoë 毛衣 {i}", 20.0 + step, 8.0, 90.0 - 7 * step + week * i % 5])
    excel.new()
    excel.put(history)
    assert excel.evaluate('TypeName(Range("A2").Value)') == "Date"
    expected = call("NL_FIT", history, None, None, "products")
    assert len(expected) == 4
    assert_same(excel.evaluate('NL_FIT(Range("A1:E37"), , , "products")'), expected)


@pytest.mark.parametrize(("number", "text"), ERRORS.items())
def test_an_error_cell_is_named_with_its_address_and_never_passes_for_a_blank(
    excel, paper, number, text
):
    # A blank salvage would be allowed.
    excel.do(f'Range("H5").Value = "salvage": Range("H7").Value = CVErr({number})')
    answer = excel.evaluate(f"EMH_SOLVE({tables(costs='F5:H17')})")
    assert answer.startswith("Fix: ")
    assert all(part in answer for part in (text, "H7", "Modèle 秋"))


@pytest.mark.parametrize("position", range(5))
def test_an_error_in_place_of_an_argument_never_passes_for_a_skipped_one(excel, paper, position):
    arguments = [*tables().split(", "), "6.9"]
    arguments[position] = "CVErr(2023)"
    answer = excel.evaluate(f"NL_PROFIT({', '.join(arguments)})")
    assert answer.startswith("Fix: ")
    assert "#REF!" in answer


@pytest.mark.parametrize("cost", ["Empty", '"tbc"', "DateSerial(2027, 1, 2)", "True"])
def test_a_cost_that_is_no_number_names_its_cell(excel, paper, cost):
    excel.do(f'Range("G8").Value = {cost}')
    answer = excel.evaluate(PROFIT)
    assert answer.startswith("Fix: ")
    assert "G8" in answer


@pytest.mark.parametrize("products", ['Range("B5")', 'Range("A1")', 'Range("X:Z")', "11"])
def test_a_single_cell_or_an_empty_range_for_a_table_is_one_sentence(excel, paper, products):
    answer = excel.evaluate(f"EMH_SOLVE({products})")
    assert answer.startswith("Fix: ")
    assert "xl-emh" not in answer


def test_a_blank_cell_counts_as_skipped_and_values_as_their_range(excel, paper):
    values = 'Range("B5:D17").Value, Range("F5:G17").Value, Range("A1"), Range("J5:K11").Value'
    assert excel.evaluate(f'EMH_SUMMARY({values}, "profit")') == pytest.approx(PAPER_PROFIT)


def test_separate_ranges_are_refused(excel, paper):
    answer = excel.evaluate(f"EMH_SOLVE({tables('B5:D9,B10:D17')})")
    assert answer == "Fix: products is several separate ranges. Select one block of cells."


def test_a_search_that_outlasts_a_call_goes_on_in_the_next_to_the_same_answer(excel, paper):
    excel.put([[4.5]], 6, 7)
    paper[1].rows[1][1] = 4.5
    excel.set("windows.seconds", 0.001)
    excel.counts()
    answer = excel.evaluate(f"EMH_WHY({tables()})")
    excel.set("windows.seconds", None)
    assert excel.counts()[0] > 3
    assert_same(answer, returned(call("EMH_WHY", *paper), None))


def test_a_python_that_died_is_replaced_even_with_pywin32s_shared_cache_damaged(pc, excel, paper):
    excel.evaluate(PROFIT)
    before = pc.processes(SERVER)
    for process in before:
        os.kill(process, signal.SIGKILL)
    assert before
    shutil.rmtree(pc.folder / "env/Lib/site-packages/win32com/gen_py")
    shared = pc.profile / "Temp" / "gen_py" / "3.11"
    shared.mkdir(parents=True, exist_ok=True)
    (shared / "dicts.dat").write_bytes(b"damaged")
    try:
        assert excel.evaluate(PROFIT) == pytest.approx(PAPER_PROFIT)
    finally:
        shutil.rmtree(shared)
    assert set(pc.processes(SERVER)).isdisjoint(before)


def test_esc_ends_python_and_the_next_calculation_starts_it_again(pc, excel, paper):
    excel.set("windows.esc_pressed", True)
    assert excel.evaluate(PROFIT).startswith("Fix: you stopped the search.")
    excel.set("windows.esc_pressed", False)
    assert pc.eventually(lambda: not pc.processes(SERVER))
    assert pc.eventually(lambda: isinstance(excel.evaluate(PROFIT), float))
