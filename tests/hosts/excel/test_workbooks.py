"""The template in the stand-in, with what Excel does to it when she pastes."""

import datetime

import pytest
from pyopenvba.formula._values import ExcelError

import xl_emh
from tests.hosts.excel.direct import Direct
from tests.hosts.excel.interpreted import Excel
from tests.sheets.books import TEMPLATE, shipped
from xl_emh import examples
from xl_emh.formulas import call

pytestmark = pytest.mark.xdist_group("the template in the stand-in")

KNITWEAR = examples.knitwear()
SETTINGS = dict(KNITWEAR["settings"][1:]) | {"budget": "my spend"}


@pytest.fixture(scope="module")
def template(addin):
    """Opened first where there is no add-in, and then with one."""
    excel = Excel(Direct())
    book = excel.load(TEMPLATE)
    book.calculator.rebuild()
    book.calculator.calculate_all()
    excel.without_the_add_in = {
        page.title: [cell.value for cell in book.sheet_named(page.title).cells_.values()]
        for page in shipped(TEMPLATE).book
        if page.sheet_state == "visible"
    }
    excel.load_addin(addin)
    excel.idle()
    return excel


def test_without_the_add_in_every_page_says_so_and_shows_no_error(template):
    for page, values in template.without_the_add_in.items():
        assert not any(isinstance(value, ExcelError) for value in values), page
        assert any("ask the sender for the buy sheet" in str(value) for value in values), page


def test_her_column_counts_though_the_table_renames_it_after_the_templates_own(template):
    header, *products = KNITWEAR["products"]
    own = template.headings("Products").index("Pack size")
    spare = template.headings("Products").index("Spare 1")
    template.paste("Products", [[None]] * len(products), row=1, column=own)
    template.paste("Products", [["Pack size"], *[[700]] * len(products)], column=spare)
    assert template.headings("Products")[spare] == "Pack size2"

    at = header.index("pack_size")
    packed = [[*row[:at], 700, *row[at + 1 :]] for row in products]
    plan = xl_emh.solve([header, *packed], **SETTINGS)
    assert template.named("PlanProfit") == pytest.approx(plan.summary["profit"])


def test_weeks_across_are_read_though_the_table_turns_their_dates_into_text(excel):
    weeks = [datetime.date(2026, 8, 2) + datetime.timedelta(weeks=n) for n in range(4)]
    sales = [["A", 50.0, 80.0, 20.0, 65.0]]
    products = [["product", "nest", "price", "cost", "units"], ["A", "Tops", 30.0, 10.0, 900.0]]
    excel.add_workbook()
    excel.do(
        'Range("A1").Value = "Product": Range("B1:E1").NumberFormat = "dd/mm"\n'
        "For n = 0 To 3: Cells(1, n + 2).Value = DateSerial(2026, 8, 2 + 7 * n): Next\n"
        'ActiveSheet.ListObjects.Add(1, Range("A1:E2"), , 1).Name = "Actuals"\n'
        'ActiveSheet.ListObjects.Add(1, Range("G1:K2"), , 1).Name = "Products"\n'
        'Range("M1:N1").Value = Array("season_length", 20)'
    )
    excel.paste("Actuals", sales, row=1)
    excel.paste("Products", products)
    assert excel.headings("Actuals")[1:] == ["02/08", "09/08", "16/08", "23/08"]

    dated = [["Product", *weeks], *sales]
    expected = call("EMH_TRADE", products, None, None, [["season_length", 20]], dated)
    assert sum(sales[0][1:]) in expected[1]
    assert (
        excel.evaluate('EMH_TRADE(Range("G1:K2"), , , Range("M1:N1"), Range("A1:E2"))') == expected
    )
