"""Lite cannot run here, and the licence of its converters does not allow their use in tests."""

import re
from inspect import signature

import pytest
import xlsxwriter

import xl_emh
from tests.hosts.excel.direct import Direct
from tests.hosts.excel.interpreted import Excel
from tests.sheets.books import TEMPLATE, Saved, shipped
from xl_emh import examples
from xl_emh.formulas import FORMULAS
from xl_emh.hosts.lite import plugin
from xl_emh.hosts.lite.template import SECONDS_TO_SEARCH, for_lite, write_lite_template
from xl_emh.hosts.package import rewrite_parts
from xl_emh.tables.read import read_inputs

pytestmark = pytest.mark.xdist_group("Lite")


def test_the_plugin_has_every_formula_with_its_help_and_arguments():
    for name, formula in FORMULAS.items():
        function = getattr(plugin, name)
        assert function.__doc__ == formula.help
        assert [*signature(function).parameters] == [each.name for each in formula.arguments]


def test_a_formula_takes_every_argument_as_rows():
    paper = examples.paper()
    arguments = paper["products"], paper["costs"], None, paper["settings"], [["unit_margin"]]
    assert plugin.EMH_SUMMARY(*arguments) == [[pytest.approx(6.90, abs=0.005)]]


@pytest.fixture(scope="module")
def lite(tmp_path_factory):
    path = tmp_path_factory.mktemp("lite") / "lite.xlsx"
    write_lite_template(path)
    return path


def test_the_template_marks_every_call_and_gives_it_no_range_with_rows_to_spare(lite):
    def marks(saved):
        code = re.sub('"[^"]*"', "", " ".join(saved.formulas.values()))
        return re.findall(rf"(\w*?)(?:{'|'.join(FORMULAS)})\(", code)

    saved = Saved(lite)
    assert marks(saved) == len(marks(shipped(TEMPLATE))) * ["_xldudf_XLW_"] != []
    calls = " ".join(text for text in saved.formulas.values() if "_xldudf_" in text)
    assert not re.search(r"[(,](FromHistory|LimitTables|\w+\[\[#Headers\],\[#Data\]\]),", calls)


def test_the_file_plans_as_the_template_does_but_within_offices_patience(lite):
    assert read_inputs(lite).setting("time_limit") == SECONDS_TO_SEARCH
    assert xl_emh.solve(lite, time_limit=None).summary == xl_emh.solve(TEMPLATE).summary


def test_a_call_is_sent_only_the_used_cells_and_still_works_back_in_windows(addin, tmp_path):
    """A small workbook, as the stand-in takes a minute over the template's spare rows."""
    header = ["product", "nest", "price", "cost", "units", *(f"Spare {n}" for n in range(1, 6))]
    rows = [["A", "Tops", 30.0, 10.0, 400.0], ["B", "Tops", 40.0, 12.0, 300.0]]
    with xlsxwriter.Workbook(tmp_path / "small.xlsx") as book:
        columns = [{"header": heading} for heading in header]
        table = {"name": "Products", "columns": columns, "data": rows}
        book.add_worksheet("Products").add_table("B3:K60", table)
        call = '=EMH_SUMMARY(Products[[#Headers],[#Data]],Blank,,,"profit")'
        book.add_worksheet("Plan").write_dynamic_array_formula("A1", call)
        book.define_name("Blank", "=Plan!$D$2:$E$100")
        book.define_name("PlanProfit", "=Plan!$A$1")
        book.define_name("AddInMissing", "=Plan!$B$1")
    rewrite_parts(tmp_path / "small.xlsx", for_lite)
    excel = Excel(Direct())
    excel.load_addin(addin)
    excel.load(tmp_path / "small.xlsx")
    excel.idle()

    def sent():
        profit = excel.named("PlanProfit")
        assert profit == pytest.approx(xl_emh.solve([header[:5], *rows]).summary["profit"])
        *_, (_, _, (*_, products), (*_, blank), *_) = excel.windows.calls[-1]
        assert len(blank) == 1
        return len(products), len(products[0])

    assert sent() == (3, 5)
    rows.append(["Far below", "Tops", 35.0, 11.0, 200.0])
    excel.paste("Products", [[*rows[-1], None, "a note under a spare heading"]], row=50)
    assert sent() == (51, 7)
    excel.paste("Products", [["Her own heading"]], column=8)
    assert sent() == (51, 9)
