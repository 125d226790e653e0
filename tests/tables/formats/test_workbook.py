import re
import subprocess
import zipfile

import pytest
import xlsxwriter
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.utils.datetime import MAC_EPOCH
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table

from tests.tables.sales.said import stated
from tests.tables.samples import (
    assert_is_the_history,
    assert_is_the_line,
    fault,
    history,
    line,
    renamed,
    rewritten,
    save,
    warned,
    with_cell,
    with_column,
    without,
    workbook,
)
from xl_emh.tables.history import read_history
from xl_emh.tables.read import read_inputs

PRODUCTS = without(line(), "cost", "min_order")
COSTS = without(line(), "description", "nest", "price", "units", "forecast_error")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "line.xlsx"


def with_table(ref, rows=None):
    """A line list from row 3 as an Excel Table, beside a sheet of results that looks like one."""
    book = workbook(
        Plan=with_cell(line(), 1, "units", 1), Range=[["Autumn"], [], *(rows or line())]
    )
    book["Range"].add_table(Table(displayName="Products", ref=ref))
    workbook(book, Choices=[["name", "value"], ["budget", 5]])
    book["Choices"].add_table(Table(displayName="Settings", ref="A1:B2"))
    return book


def test_an_excel_table_is_read_with_its_spare_rows_and_nothing_else(path):
    book = with_table("A3:H500")
    book["Range"]["K4"] = "Type your products here"
    inputs = read_inputs(save(book, path))
    assert_is_the_line(inputs)
    assert inputs.warnings == ()


def test_a_row_typed_under_an_excel_table_is_read_and_reported(path):
    inputs = read_inputs(save(with_table("A3:H6"), path))
    assert_is_the_line(inputs)
    assert warned(inputs, "under the Excel Table Products (rows 7 and 8)")


def test_a_column_typed_beside_an_excel_table_is_read_and_reported(path):
    inputs = read_inputs(save(with_table("A3:G8"), path))
    assert_is_the_line(inputs)
    assert warned(inputs, "Column H stands beside")


def test_a_row_further_below_an_excel_table_is_reported(path):
    inputs = read_inputs(save(with_table("A3:H8", [*line(), [], ["LOST", "", "Tops", 1]]), path))
    assert_is_the_line(inputs)
    assert warned(inputs, "(row 10) was not read")


def test_excel_tables_that_touch_on_one_sheet_stay_apart(path):
    book = workbook(Inputs=[*PRODUCTS, *COSTS, ["name", "value"], ["budget", 5]])
    for name, ref in [("Products", "A1:F6"), ("tblCosts", "A7:C12"), ("Settings", "A13:B14")]:
        book["Inputs"].add_table(Table(displayName=name, ref=ref))
    inputs = read_inputs(save(book, path))
    assert_is_the_line(inputs)
    assert (inputs.settings, inputs.warnings) == ({"budget": 5}, ())


def test_of_unnamed_excel_tables_the_fitting_one_is_read_and_the_rest_are_reported(path):
    book = workbook(Sheet1=[["name", "value"], ["budget", 5], [], *line()])
    for name, ref in [("Table1", "A1:B2"), ("Table2", "A4:H9")]:
        book["Sheet1"].add_table(Table(displayName=name, ref=ref))
    inputs = read_inputs(save(book, path))
    assert_is_the_line(inputs)
    assert warned(inputs, "Did not read Table1 in line.xlsx")


def test_plain_sheets_are_found_by_name(path):
    book = workbook(settings=[["budget", 5]], COSTS=COSTS, Groups=[], Products=PRODUCTS)
    inputs = read_inputs(save(book, path), settings={"max_options": 3})
    assert_is_the_line(inputs)
    assert inputs.settings == {"budget": 5, "max_options": 3}


def test_plain_sheets_are_found_by_their_headers_and_the_rest_are_reported(path):
    book = workbook(Notes=[["Read me"]], Sales=history(), AW26=PRODUCTS, Quotes=COSTS, Old=line())
    book["Old"].sheet_state = "hidden"
    inputs = read_inputs(save(book, path))
    assert_is_the_line(inputs)
    assert warned(inputs, 'Did not read "Notes", "Sales" and "Old"')


def test_two_sheets_that_could_be_the_line_list_are_named(path):
    book = workbook(Autumn=line(), Spring=line())
    assert '"Autumn" and "Spring" could each be Products' in fault(save(book, path))


def test_a_table_given_apart_replaces_the_workbooks(path):
    book = workbook(Products=PRODUCTS, Costs=with_cell(COSTS, 1, "cost", "tbc"))
    assert_is_the_line(read_inputs(save(book, path), COSTS))


def merged_and_formatted():
    rows = with_column(line(), "nest", "Tops", None, None, "Coats")
    book = workbook(Sheet1=renamed(rows, forecast_error="Forecast error (%)"))
    sheet = book["Sheet1"]
    sheet.merge_cells("C2:C4")
    sheet.merge_cells("C5:C6")
    sheet["A2"], sheet["A2"].number_format = 7, "000"
    sheet["B3"] = CellRichText("Rib ", TextBlock(InlineFont(b=True), "roll"), " neck")
    for row in range(2, 7):
        sheet[f"G{row}"].number_format = "0.0%"
        sheet[f"D{row}"].number_format = '[$£-809]#,##0.00;[Red]-#,##0.00" dms"'
    sheet.row_dimensions[5].hidden = True
    sheet["A4"].font, sheet["A6"].font = Font(strike=True), Font(strike=False)
    return book


def test_merged_hidden_and_formatted_cells_read_as_they_look(path):
    inputs = read_inputs(save(merged_and_formatted(), path))
    assert_is_the_line(inputs)
    assert stated(inputs, "merged cells C2:C4")
    assert warned(inputs, "hidden or filtered rows were read too: row 5")
    assert warned(inputs, "what is crossed out was read too: row 4.")


def test_dates_of_the_1904_system_are_the_same_dates(path):
    book = workbook(History=history())
    book.epoch = MAC_EPOCH
    assert read_history(save(book, path)).periods[0] == "2026-01-05"


def test_a_formula_with_no_stored_value_is_refused_only_where_it_is_read(path):
    rows = with_column(line(), "Margin", "=D2-E2")
    assert_is_the_line(read_inputs(save(workbook(Products=rows), path)))
    book = workbook(Products=with_cell(rows, 2, "min_order", "=H2/2"))
    assert "(cell H3) is a formula with no stored value" in fault(save(book, path))


@pytest.mark.parametrize("stored", [1200, None])
def test_a_stored_value_is_read_but_a_writers_placeholder_of_0_is_not(path, stored):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(line()):
            sheet.write_row(at, 0, row)
        sheet.write_formula("H2", "=H4*2", None, stored or 0)
    if stored:
        assert_is_the_line(read_inputs(path))
    else:
        assert "(cell H2) is a formula with no stored value" in fault(path)


@pytest.fixture(scope="module")
def saved_by_libreoffice(need, tmp_path_factory):
    folder = tmp_path_factory.mktemp("libreoffice")
    book = merged_and_formatted()
    book["Sheet1"]["H2"], book["Sheet1"]["H3"] = "=H4*2", '=IF(1=1,"",5)'
    book["Sheet1"]["E3"].comment = Comment("Quoted in May", "")
    workbook(book, Old=line())["Old"].sheet_state = "hidden"
    books = {
        "line": book,
        "table": with_table("A3:H7"),
        "sales": workbook(Sheet1=history()),
        "broken": workbook(Sheet1=with_cell(line(), 2, "min_order", "=1/0")),
    }
    sources = [save(each, folder / f"{name}.xlsx") for name, each in books.items()]
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    as_shown = "csv:Text - txt - csv (StarCalc):59,34,76,1,,0,false,true,true"
    for kind, target in {"xlsx": "xlsx", "ods": "ods", "csv": as_shown, "xls": "xls"}.items():
        command = [need("soffice"), profile, "--headless", "--convert-to", target, "--outdir"]
        subprocess.run([*command, folder / kind, *sources], check=True, capture_output=True)
    return lambda name, kind: folder / kind / f"{name}.{kind}"


def test_files_saved_by_libreoffice_read_alike(saved_by_libreoffice):
    for kind in ("xlsx", "ods", "xls", "csv"):
        inputs = read_inputs(saved_by_libreoffice("line", kind))
        assert_is_the_line(inputs)
        assert stated(inputs, "merged cells C2:C4") == warned(inputs, "hidden") == (kind != "csv")
        assert_is_the_history(read_history(saved_by_libreoffice("sales", kind)))
        assert "(cell H3) is the error #DIV/0!" in fault(saved_by_libreoffice("broken", kind))
    for kind in ("xlsx", "ods"):
        inputs = read_inputs(saved_by_libreoffice("table", kind))
        assert_is_the_line(inputs)
        assert warned(inputs, "under the Excel Table Products (row 8)")
    endless = b'<table:table-row table:number-rows-repeated="999999999" '
    repeated = rewritten(
        saved_by_libreoffice("sales", "ods"),
        lambda xml: xml.replace(b"<table:table-row ", endless, 1),
        "content.xml",
    )
    assert "more than 100,000 rows" in fault(repeated)


def prefixed(xml):
    return re.sub(rb"<(/?)(?=[a-zA-Z])", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")


@pytest.mark.parametrize(
    "change",
    [
        prefixed,
        lambda xml: re.sub(rb' r="[A-F]?\d+"', b"", xml),
        lambda xml: re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1"', xml),
        lambda xml: xml.replace(b"><c ", b">\n  <c ").replace(b"><row", b">\n<row"),
        lambda xml: xml.replace(b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org"),
    ],
    ids=["prefixes", "no addresses", "wrong size", "indented", "strict"],
)
def test_xml_as_other_programs_write_it_reads_alike(path, change):
    assert_is_the_line(read_inputs(rewritten(save(workbook(Sheet1=line()), path), change)))


def test_content_decides_and_not_the_ending_of_the_name(tmp_path):
    assert_is_the_line(read_inputs(save(workbook(Sheet1=line()), tmp_path / "line.csv")))


def test_a_password_is_named_as_the_cause(path):
    from msoffcrypto.format.ooxml import OOXMLFile

    locked = path.with_name("locked.xlsx")
    with save(workbook(Sheet1=line()), path).open("rb") as plain, locked.open("wb") as file:
        OOXMLFile(plain).encrypt("secret", file)
    assert "locked.xlsx is protected by a password" in fault(locked)


def test_a_damaged_workbook_is_named_as_such(path):
    whole = save(workbook(Sheet1=line()), path).read_bytes()
    assert "is damaged" in fault(rewritten(path, lambda xml: xml[: xml.index(b'<row r="5"')]))
    path.write_bytes(whole[: len(whole) // 2])
    assert "is damaged" in fault(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("notes.txt", "no workbook")
    assert "is not a workbook" in fault(path)


def test_entities_are_never_expanded(path):
    doctype = b'<!DOCTYPE worksheet [<!ENTITY polo "Polo">]><worksheet'
    save(workbook(Sheet1=line()), path)
    assert "is damaged" in fault(rewritten(path, lambda xml: xml.replace(b"<worksheet", doctype)))


def test_reading_leaves_the_file_as_it_was(path):
    before = save(merged_and_formatted(), path).read_bytes()
    read_inputs(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("choice", ["My units", "Fitted units"])
def test_a_template_without_stored_values_is_planned_unless_it_rests_on_its_fit(choice, path):
    book = workbook(Products=line(), Costs=[['=IF(PlanOn="Fitted units",NL_FIT(),"")']])
    workbook(book, **{"Sales history": [["Plan on", choice]]})["Costs"].sheet_state = "hidden"
    book.defined_names["PlanOn"] = DefinedName("PlanOn", attr_text="'Sales history'!$B$1")
    if choice == "My units":
        assert_is_the_line(read_inputs(save(book, path)))
    else:
        assert "let it calculate" in fault(save(book, path))
