"""How the add-in's VBA asks Python, in an interpreter. This is no proof of how Excel behaves."""

import datetime
import sys
import threading

import pytest
from pyopenvba.interpreter._values import error

from xl_emh.formulas.declaration import FAULT
from xl_emh.hosts.excel import UNFINISHED, udfs

PAPER_PROFIT = 392.481844
PROFIT = 'EMH_SUMMARY(Range("A1:C13"), Range("E1:F13"), , Range("H1:I7"), "profit")'
NOON = datetime.datetime(2027, 1, 4, 12)
ERROR_HANDLER = 2


@pytest.fixture
def held(excel, monkeypatch):
    """A formula's answer is 7, once this is set."""
    free = threading.Event()
    monkeypatch.setattr(udfs, "call", lambda *_: free.wait(60) and [[7.0]])
    excel.windows.pace = 0.001
    yield free
    free.set()


def test_every_workbook_gets_the_same_isolated_python(excel):
    assert excel.evaluate(PROFIT) == pytest.approx(PAPER_PROFIT)
    excel.add_workbook()
    excel.do(
        'ActiveSheet.Name = "xlwings.conf": Range("A1") = "Interpreter_Win": Range("B1") = "x"'
    )
    excel.evaluate(PROFIT)
    assert excel.windows.commands == 2 * [
        f'"{sys.executable}" -I -m xl_emh.hosts.excel.server $(CLSID) 0'
    ]
    [library] = excel.windows.loaded
    assert library.startswith(sys.prefix)
    assert "xlwings64-" in library


def test_a_missing_dll_is_one_sentence_and_starts_nothing(excel):
    excel.windows.has_library = False
    answer = excel.evaluate(PROFIT)
    assert answer.startswith("Fix: ")
    assert ".dll is missing or blocked" in answer
    assert excel.windows.commands == []


def test_a_failed_start_is_not_repeated_for_every_formula_but_is_tried_again_later(excel):
    excel.freeze_clock(NOON)
    excel.windows.start_failure = "Could not create Python process.\nError message: Access denied"
    [answer] = {excel.evaluate(PROFIT) for _ in range(3)}
    assert len(excel.windows.commands) == 1
    assert "Could not create Python process" in answer
    assert "xl-emh doctor" in answer

    excel.windows.start_failure = ""
    excel.freeze_clock(NOON + datetime.timedelta(seconds=61))
    assert excel.evaluate(PROFIT) == pytest.approx(PAPER_PROFIT)


def test_a_python_that_fails_again_is_not_started_for_ever_and_shows_no_traceback(excel):
    excel.evaluate(PROFIT)
    excel.windows.failures = 5 * [error(1000, 'ImportError: no scipy\r\n  File "udfs.py", line 1')]
    answer = excel.evaluate(PROFIT)
    assert answer.startswith("Fix: Python gave no answer (ImportError: no scipy). ")
    assert "udfs.py" not in answer
    assert len(excel.windows.failures) == 3


def test_no_call_waits_a_minute_however_long_the_search(excel, held, monkeypatch):
    def wait(seconds, really=udfs.wait):
        if len(excel.windows.calls) == 5:
            held.set()
        assert excel.on_esc == ERROR_HANDLER
        return really(seconds)

    monkeypatch.setattr(udfs, "wait", wait)
    assert excel.evaluate(PROFIT) == 7
    assert len(excel.windows.calls) >= 5
    assert max(seconds for _, seconds, *_ in excel.windows.calls) <= 30
    assert excel.on_esc != ERROR_HANDLER


def test_one_esc_stops_every_formula_of_that_calculation(excel):
    excel.freeze_clock(NOON)
    excel.windows.failures = [error(18)]
    [answer] = {excel.evaluate(PROFIT) for _ in range(3)}
    assert answer.startswith("Fix: you stopped")
    assert excel.windows.ended == excel.windows.commands != []
    excel.freeze_clock(NOON + datetime.timedelta(seconds=5))
    assert excel.evaluate(PROFIT) == pytest.approx(PAPER_PROFIT)


def test_the_function_wizard_does_not_wait_for_a_search(excel, held):
    excel.caller, excel.new_button_enabled = excel.evaluate("ActiveCell"), False
    assert excel.evaluate(PROFIT) == UNFINISHED
    assert UNFINISHED.startswith(FAULT)
    assert len(excel.windows.calls) == 1


def test_other_cells_wait_as_usual_when_excel_only_seems_to_be_in_the_wizard(excel):
    excel.caller, excel.new_button_enabled = excel.evaluate('Range("K1")'), False
    assert excel.evaluate(PROFIT) == pytest.approx(PAPER_PROFIT)
    [(_, seconds, *_)] = excel.windows.calls
    assert seconds > 10


@pytest.mark.parametrize(
    ("address", "size"), [("E:F", (13, 2)), ("2:3", (2, 9)), ("A1:AV1000", (13, 9)), ("X:Z", None)]
)
def test_a_large_range_is_sent_only_as_far_as_it_is_filled(excel, address, size):
    excel.do('Range("BA9000").Value = "a note far below"')
    excel.evaluate(f'EMH_SOLVE(Range("{address}"))')
    [(*_, (_, _, (*_, values), *_))] = excel.windows.calls
    assert (values and (len(values), len(values[0]))) == size


def test_only_an_excel_that_cannot_spill_holds_the_answer_to_its_range(excel, become_excel_2019):
    plan = 'EMH_SOLVE(Range("A1:C13"), Range("E1:F13"), , Range("H1:I7"), "product,order")'
    excel.caller = excel.evaluate('Range("K1:L5")')
    assert len(excel.evaluate(plan)) == 13
    become_excel_2019()
    assert "needs 13 rows and 2 columns" in excel.evaluate(plan)[0][0]


@pytest.mark.parametrize("costs", ["E1:F13", "E:F"])
@pytest.mark.parametrize("worked_out", ["F2:F13", "F13"], ids=["every cost", "the last cost"])
def test_a_call_before_its_inputs_are_calculated_never_reaches_python(excel, costs, worked_out):
    excel.do(
        f'Range("K1").Value = 0: Range("{worked_out}").Formula = "=ROW()+2+$K$1"\n'
        # A sheet before that of the costs, so that this formula is the first to be calculated.
        'Worksheets.Add Before:=Worksheets(1): Range("A1").Formula2 = '
        f'"=EMH_SUMMARY(Sheet1!A1:C13,Sheet1!{costs},,Sheet1!H1:I7,""profit"")"'
    )
    assert excel.evaluate('Range("A1").Value2') == pytest.approx(PAPER_PROFIT)
    excel.windows.calls.clear()
    excel.hasty_calls = 0
    excel.do('Worksheets("Sheet1").Range("K1").Value = 0.5')
    assert 0 < excel.evaluate('Range("A1").Value2') < PAPER_PROFIT - 1
    assert excel.hasty_calls == len(excel.windows.calls) == 1


def test_a_formula_that_gives_blank_text_counts_as_calculated(excel):
    excel.do('Range("G1:G13").Formula = "="""""')
    assert excel.evaluate(PROFIT.replace("F13", "G13")) == pytest.approx(PAPER_PROFIT)
