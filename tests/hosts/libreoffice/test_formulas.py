"""The formulas in a real Calc, in a workbook of the user's own making."""

import json
import os
import signal
import sys
import threading
import time
from pathlib import Path

import pytest
import xlsxwriter

from tests.hosts.libreoffice.calc import Calc, using
from tests.hosts.samples import SAMPLES, laid_out
from xl_emh import examples, formulas
from xl_emh.hosts.libreoffice.install import install
from xl_emh.hosts.libreoffice.link import REST

PAPER = examples.paper()
TABLES = [PAPER[name] for name in ("products", "costs", "nests", "settings")]
# The tables as a formula in Calc names them.
P, C, N, S = (
    "Products[[#Headers];[#Data]]",
    "$'Buyer''s costs'.C3:D15",
    "AllNests",
    "$Settings.A1:B7",
)
ALL = f"{P};{C};{N};{S}"
((OPTIONS,),) = formulas.call("EMH_SUMMARY", *TABLES, "options")
ODD_TEXT = '=1+1 é€😀 "x" \\n'
COST_OF_43 = "Buyer's costs!D15"


def write_book(path):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Out")
        book.add_worksheet("Samples")
        header, *rows = PAPER["products"]
        book.add_worksheet("Products").add_table(
            "A1:C13",
            {"name": "Products", "columns": [{"header": each} for each in header], "data": rows},
        )
        for name, table, corner in [
            ("Buyer's costs", "costs", 2),
            ("Nests", "nests", 0),
            ("Settings", "settings", 0),
        ]:
            sheet = book.add_worksheet(name)
            for number, row in enumerate(PAPER[table], corner):
                sheet.write_row(number, corner, row)
        book.define_name("AllNests", "=Nests!$A$1:$A$4")
        book.define_name(
            "ThePlan",
            "=EMH_SOLVE(Products!$A$1:$C$13,'Buyer''s costs'!$C$3:$D$15,,Settings!$A$1:$B$7)",
        )
    return path


@pytest.fixture
def book(calc, tmp_path):
    with calc.open(write_book(tmp_path / "book.xlsx")) as opened:
        yield opened


def padded(rows, height, width):
    rows = [[*row, *[""] * (width - len(row))] for row in rows]
    return rows + [[""] * width] * (height - len(rows))


def array(book, where, formula):
    book.do("enter_array", f"Out!{where}", formula)
    return book.read(f"Out!{where}")


def cell(book, where, formula):
    book.type(f"Out!{where}", formula)
    return book.cell(f"Out!{where}")


def constant(argument):
    """A value, or rows of values, as it is typed in a formula."""
    if isinstance(argument, list):
        return "{" + "|".join(";".join(map(constant, row)) for row in argument) + "}"
    return json.dumps(argument)


@pytest.mark.parametrize("name", formulas.FORMULAS)
def test_every_formula_shows_what_python_gives_and_nothing_in_the_spare_cells(book, name):
    typed = []
    for argument, _, cells in laid_out(SAMPLES[name]):
        if cells:
            book.do("paste", f"Samples!{cells}", argument)
        typed.append(f"$Samples.{cells}" if cells else constant(argument) if argument else "")
    expected = formulas.call(name, *SAMPLES[name])
    assert not str(expected[0][0]).startswith("Fix: ")
    assert array(book, "A1:AZ80", f"={name}({';'.join(typed)})") == padded(expected, 80, 52)


def test_the_papers_profit_comes_from_whole_columns_and_follows_a_row_typed_far_below(book):
    columns = "$Products.A:C;$'Buyer''s costs'.C:D;;$Settings.A:B"
    profit = cell(book, "A1", f'=EMH_SUMMARY({columns};"profit")')
    assert [[profit]] == formulas.call("EMH_SUMMARY", *TABLES, "profit")
    for column, value in zip("ABC", ["late", "1", "30"], strict=True):
        book.type(f"Products!{column}5000", value)
    assert "late" in book.cell("Out!A1")


def test_a_skipped_margin_is_not_a_margin_of_zero(book):
    for row in range(2, 14):
        book.type(f"Products!E{row}", "TRUE" if row in (4, 13) else "FALSE")
    offered = [[row in (4, 13)] for row in range(2, 14)]
    skipped = cell(book, "A1", f"=NL_PROFIT({ALL};;$Products.E2:E13)")
    assert [[skipped]] == formulas.call("NL_PROFIT", *TABLES, None, offered)
    zero = cell(book, "A1", f"=NL_PROFIT({ALL};0;$Products.E2:E13)")
    assert [[zero]] == formulas.call("NL_PROFIT", *TABLES, 0.0, offered)
    assert skipped > 100
    assert zero == 0
    both = cell(book, "A2", f"=NL_PROFIT({ALL};;$Products.E2:E13)")
    assert "whether unit_margin in NL_PROFIT is 0 or skipped" in both
    assert cell(book, "A2", f"=NL_PROFIT({ALL};H1;$Products.E2:E13)") == skipped


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("tbc", "tbc"),
        ("=NA()", "#N/A"),
        ("=1/0", "#DIV/0!"),
        ("TRUE", "TRUE"),
        ("2031-02-01", "2031-02-01"),
    ],
)
def test_a_cost_that_is_no_number_is_named_by_its_own_cell(book, typed, shown):
    book.type(COST_OF_43, typed)
    (message, *_), *rest = array(book, "A1:B3", f"=EMH_SOLVE({ALL})")
    assert message.startswith("Fix: ")
    assert "Buyer's costs" in message
    assert "D15" in message
    assert shown in message
    assert rest == [["", ""]] * 2


def test_an_error_in_a_computed_table_is_not_a_blank(book):
    book.type("Settings!B5", "=1/0")
    assert "#VALUE!" in array(book, "A1:A2", f'=NL_PROFIT({P};{C};;{S}&"")')[0][0]


def test_a_row_under_a_table_is_refused_and_one_inserted_within_it_is_planned(book):
    array(book, "A1:A20", f'=EMH_SOLVE({ALL};"product")')
    book.type("Products!A14", "late")
    book.type(COST_OF_43, 14)
    assert 'Sheet "Products", row 14' in book.cell("Out!A1")
    book.type("Products!A14", "")
    book.do("insert_row", "Products", 5)
    book.do("insert_row", "Buyer's costs", 5)
    for column, value in zip("ABC", ["late", "1", "9"], strict=True):
        book.type(f"Products!{column}5", value)
    book.type("Buyer's costs!C5", "late")
    book.type("Buyer's costs!D5", 4)
    assert book.cell("Out!A5") == "late"
    assert book.cell("Out!A14") == "43"


@pytest.mark.parametrize(
    "formula", [f"=EMH_SOLVE({ALL})", f'=IF(Z1="";EMH_SOLVE({ALL});"")', "=ThePlan"]
)
def test_a_result_that_does_not_fit_ends_by_saying_so(book, formula):
    *kept, last = array(book, "A1:J12", formula)
    assert kept == formulas.call("EMH_SOLVE", *TABLES)[:11]
    assert last[0].startswith("Fix: rows are cut off: the result has 13")
    assert "Select A1:J13" in last[0]


def test_a_table_entered_as_a_plain_formula_says_how_to_enter_it(book):
    assert "Select B2:K14" in cell(book, "B2", f"=EMH_SOLVE({ALL})")


def test_a_sum_is_never_taken_over_a_result_that_was_cut_for_another_cell(book):
    whole = sum(row[0] for row in formulas.call("NL_ORDER", *TABLES))
    assert cell(book, "C1", f"=SUM(NL_ORDER({ALL}))") == pytest.approx(whole)
    shown = array(book, "A1:A11", f"=NL_ORDER({ALL})")
    assert all("cut off" in row[0] for row in shown)


def test_calls_with_other_arguments_do_not_limit_each_other(book):
    assert cell(book, "L1", f'=EMH_SUMMARY({ALL};LOWER("Options"))') == OPTIONS
    short = array(
        book, "A1:A8", f"=EMH_SOLVE($Products.A1:C5;$'Buyer''s costs'.C3:D7;;{S};\"product\")"
    )
    long = array(book, "C1:C20", f'=EMH_SOLVE({P};{C};;{S};"product")')
    assert short == padded([row[:1] for row in PAPER["products"][:5]], 8, 1)
    assert long == padded([row[:1] for row in PAPER["products"]], 20, 1)
    assert array(book, "E1:E2", f'=EMH_SUMMARY({ALL};"options, candidates")') == [[OPTIONS], [12]]


def test_an_array_that_adjoins_other_formulas_is_still_found(book):
    for row in (1, 50, 99):
        book.type(f"Out!E{row}", "=1")
    book.type("Out!B101", "=1")
    book.do("enter_array", "Out!F1:H60", "=2")
    expected = formulas.call("NL_ORDER", *TABLES)
    assert array(book, "A1:D100", f"=NL_ORDER({ALL})") == padded(expected, 100, 4)


def test_arrays_typed_in_a_formula_keep_their_shape(book):
    typed = ";".join(map(constant, TABLES))
    offered = [[number % 2] for number in range(12)]
    profit = array(book, "A1", f"=NL_PROFIT({typed};{{7.5}};{constant(offered)})")
    assert profit == formulas.call("NL_PROFIT", *TABLES, 7.5, offered)


def test_one_formula_can_feed_another(book):
    array(book, "A1:A13", f'=EMH_SOLVE({ALL};"carry")')
    book.type("Out!C1", f"=NL_PROFIT({ALL};;A2:A13)")
    book.type("Out!C2", f'=EMH_SUMMARY({ALL};"profit")')
    before = book.cell("Out!C1")
    book.type(COST_OF_43, 21)
    assert before - 10 > book.cell("Out!C1") == pytest.approx(book.cell("Out!C2"), rel=0.01)


def test_a_text_that_looks_like_a_formula_stays_text(book):
    for where in ("Products!A2", "Buyer's costs!C4"):
        book.do("paste", where, [[ODD_TEXT]])
    assert array(book, "A1:A13", f'=EMH_SOLVE({ALL};"product")')[1] == [ODD_TEXT]


def test_two_workbooks_share_one_worker_and_keep_their_own_answers(calc, book, tmp_path):
    first = array(book, "A1:A20", f"=NL_ORDER({ALL})")
    with calc.open(write_book(tmp_path / "other.xlsx")) as other:
        other.type(COST_OF_43, 21)
        assert array(other, "A1:A12", f"=NL_ORDER({ALL})") != first[:12]
        book.do("recalculate")
        assert book.read("Out!A1:A20") == first
    assert len(calc.workers()) == 1


def test_a_text_with_line_breaks_and_separators_stays_in_its_cell(book):
    book.do("paste", "Products!D1:D2", [["description"], ["a\nb\x1fc\x1ed"]])
    formula = f'=EMH_SOLVE($Products.A:D;{C};;{S};"description, product")'
    description, product = array(book, "A1:B13", formula)[1]
    assert (description.split(), product) == (list("abcd"), "11")


@pytest.mark.parametrize("part", ["worker", "relay"])
def test_a_process_that_was_ended_is_started_again(calc, book, part):
    before = cell(book, "A1", f'=EMH_SUMMARY({ALL};"profit")')
    (process,) = calc.workers(part)
    os.kill(process, signal.SIGKILL)
    while process in calc.workers(part) or len(list(Path(f"/proc/{process}/task").glob("*"))) > 1:
        time.sleep(0.05)
    book.type(COST_OF_43, 14)
    assert book.cell("Out!A1") > before


def test_a_worker_that_dies_at_work_gives_a_sentence_until_the_next_try(calc, book):
    before = cell(book, "A1", f'=EMH_SUMMARY({ALL};"profit")')
    (worker,) = calc.workers()
    os.kill(worker, signal.SIGSTOP)
    threading.Timer(3, os.kill, (worker, signal.SIGKILL)).start()
    book.type(COST_OF_43, 14)
    assert book.cell("Out!A1").startswith("Fix: xl-emh stopped before it gave an answer.")
    time.sleep(REST)
    book.do("recalculate")
    assert book.cell("Out!A1") > before


def test_what_runs_is_what_was_installed_and_it_ends_with_calc(need, tmp_path):
    need("soffice")
    for module in ("numpy", "socket", "xl_emh", "sitecustomize"):
        (tmp_path / f"{module}.py").write_text("raise SystemExit")
    with using(tmp_path / "profile"):
        install()
    # As from a terminal in the workbook's folder, with a Python environment active.
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(tmp_path),
    }
    path = write_book(tmp_path / "book.xlsx")
    with Calc(tmp_path / "profile", cwd=tmp_path, env=environment) as calc, calc.open(path) as book:
        assert cell(book, "A1", f'=EMH_SUMMARY({ALL};"options")') == OPTIONS
        assert calc.workers("relay")
    deadline = time.monotonic() + 60
    while calc.workers("") and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not calc.workers("")
