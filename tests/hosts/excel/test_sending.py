"""The ribbon's buttons, whose files open without the add-in."""

import tempfile
from dataclasses import replace

import pandas as pd
import pytest

from tests.sheets.books import Saved
from xl_emh.files import write_csv
from xl_emh.hosts.excel import sending
from xl_emh.sheets import supplier

CANCEL, YES, NO = 2, 6, 7
LINE = [
    ["product", "nest", "price", "cost", "units", "supplier"],
    ["Crew", "Knit", 40, 15, 300, "Aran Mills"],
    ["Cardigan", "Knit", 55, 22, 200, "Borders"],
]


@pytest.fixture
def out(excel, tmp_path, monkeypatch):
    """The folder that she picks, for a workbook that was never saved."""
    excel.add_workbook()
    excel.do('ActiveSheet.Name = "Products"')
    excel.put(LINE)
    scratch, excel.folder_picked = tmp_path / "temp", tmp_path / "out"
    scratch.mkdir()
    excel.folder_picked.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    yield tmp_path / "out"
    assert not [*scratch.iterdir()], "a copy of her workbook is left"


def add_sheet(excel, name, rows):
    excel.do(f'Worksheets.Add(Worksheets(1)).Name = "{name}"')
    excel.put(rows)


def click(excel, button="XlEmhWriteBuy"):
    excel.run(button)
    return excel.dialogs[-1][1]


def test_each_click_fills_a_new_folder_with_the_buy_sheet_and_each_suppliers_order(excel, out):
    name = excel.workbook.name
    for folder in (out / f"{name} buy", out / f"{name} buy 2"):
        assert f"{folder}\n" in click(excel)
        assert (folder / "Buy sheet.xlsx").is_file()
        orders = " ".join(path.name for path in (folder / "Supplier orders").iterdir())
        assert "Aran Mills" in orders
        assert "Borders" in orders
    assert "time limit" not in excel.dialogs[-1][1]


def test_a_fault_in_the_workbook_names_its_cell_and_writes_nothing(excel, out):
    excel.sheet(1).set_value("D3", "tbc")
    said = click(excel)
    assert said.startswith("Fix: ")
    assert "D3" in said
    assert not [*out.iterdir()]


def test_a_failure_half_way_leaves_no_part_of_the_buy(excel, out, monkeypatch):
    monkeypatch.setattr(supplier, "write_orders", lambda *_: 1 / 0)
    assert "ZeroDivisionError" in click(excel)
    assert not [*out.iterdir()]


def test_a_plan_that_gives_no_orders_still_gets_its_buy_sheet_and_the_reason(excel, out):
    excel.do('Range("G1").Value = "carry": Range("G2:G3").Value = "never"')
    assert click(excel).count("but no supplier order. The plan orders nothing") == 1
    assert [path.name for path in out.glob("*/*")] == ["Buy sheet.xlsx"]


def test_a_search_that_was_cut_short_is_said_to_be_so(excel, out, monkeypatch):
    def cut_short(case, really=sending.make_plan):
        plan = really(case)
        return replace(plan, solution=replace(plan.solution, timed_out=True))

    monkeypatch.setattr(sending, "make_plan", cut_short)
    assert "can differ from the Plan page" in click(excel)


def test_a_folder_that_cannot_be_written_is_named(excel, out):
    excel.folder_picked = out / "gone"
    assert "Choose a folder on this computer" in click(excel)


def test_warnings_that_a_message_box_would_cut_off_are_kept_in_a_file(excel, out, monkeypatch):
    notes = [f"Warning {number} is long. " * 5 for number in range(20)]
    monkeypatch.setattr(supplier, "write_orders", lambda *_: supplier.Written([], [], notes))
    said = click(excel)
    [kept] = out.glob("*/*.txt")
    assert len(said) < 1024
    assert notes[0] in said
    assert kept.name in said
    assert notes[-1] in kept.read_text("utf-8-sig")


@pytest.fixture
def stores(excel, out):
    add_sheet(excel, "Stores", [["store", "share"], ["York", 3], ["Bath", 1]])


def sent(out):
    [flat] = out.glob("* pick lists/allocation.csv")
    return pd.read_csv(flat).groupby("store")["send"].sum()


def test_a_click_writes_a_pick_list_for_each_store(excel, out, stores):
    assert f"{excel.workbook.name} pick lists\n" in click(excel, "XlEmhWritePickLists")
    assert {path.stem for path in out.glob("*/*.xlsx")} == {"York", "Bath"}
    assert sent(out)["York"] > sent(out)["Bath"] > 0


def test_a_top_up_reads_the_file_that_she_picks(excel, out, stores, tmp_path):
    rows = [[1, "York", name, 10, 100] for name in ("Crew", "Cardigan")]
    rows += [[1, "Bath", name, 10, 0] for name in ("Crew", "Cardigan")]
    write_csv(tmp_path / "stock é.csv", ["week", "store", "product", "units", "stock"], rows)
    excel.interpreter.answers = [NO, YES]
    excel.files_picked = [tmp_path / "stock é.csv"]
    said = click(excel, "XlEmhWritePickListsFromFiles")
    assert list(sent(out).index) == ["Bath"], said


@pytest.mark.parametrize(("answers", "file"), [([NO, CANCEL], "unused"), ([NO, YES], None)])
def test_cancelling_a_file_never_gives_a_first_allocation_instead(excel, out, answers, file):
    excel.interpreter.answers = answers
    excel.files_picked = [file]
    click(excel, "XlEmhWritePickListsFromFiles")
    assert excel.windows.commands == []


def test_a_click_writes_the_monday_page_and_the_wssi_from_unsaved_sales(excel, out):
    add_sheet(excel, "Settings", [["season_length", 10]])
    add_sheet(
        excel, "Actuals", [["week", "product", "units"], [1, "Crew", 41], [1, "Cardigan", 16]]
    )
    said = click(excel, "XlEmhWriteMonday")
    [written] = out.glob("* Monday/*.xlsx")
    saved = Saved(written)
    assert f"{written.parent}\n" in said
    assert saved.formulas == {}
    assert said.split("\n\n")[1] in saved.text("Monday") + saved.text("In season")
    for page in ("Monday", "WSSI"):
        assert saved.text(page)
    assert 41 + 16 in saved.values.values()


@pytest.mark.parametrize(
    ("button", "place"), [("XlEmhWritePickLists", "Stores"), ("XlEmhWriteMonday", "In season")]
)
def test_a_button_that_lacks_its_table_says_where_it_goes_and_leaves_no_folder(
    excel, out, button, place
):
    said = click(excel, button)
    assert said.startswith("Fix: ")
    assert place in said
    assert not [*out.iterdir()]


def test_cancel_starts_nothing(excel, out):
    excel.folder_picked = None
    excel.run("XlEmhWriteBuy")
    assert excel.dialogs == excel.windows.commands == []
