"""The sheets' own formulas, calculated by LibreOffice."""

import subprocess
from pathlib import Path

import pandas as pd
import pytest
from openpyxl.utils import coordinate_to_tuple, get_column_letter, range_boundaries

import xl_emh
from tests.hosts.libreoffice.calc import Calc
from tests.hosts.libreoffice.conftest import calc, profile  # noqa: F401
from tests.sheets.books import (
    CHAIN,
    DEPARTMENT,
    PAPER,
    TEMPLATE,
    by_header,
    differences,
    filled_rows,
    shipped,
)
from tests.sheets.editing import calculated_once, corner, open_copy, paste, paste_table, set_setting
from xl_emh import examples
from xl_emh.sheets.state import NO_ADD_IN
from xl_emh.sheets.style import Precision
from xl_emh.tables.schema.settings import SETTINGS
from xl_emh.trade.advice import TRADE_FIGURES

TEMPLATE_SETTINGS = dict(examples.knitwear()["settings"][1:]) | {"budget": "my spend"}
HER_HEADER = ["Category", "SKU", "Forecast", "RRP", "Landed cost", "MOQ"]


@pytest.fixture
def book(calc, tmp_path):  # noqa: F811
    with open_copy(calc, TEMPLATE, tmp_path) as opened:
        yield opened


@pytest.fixture
def department(calc, tmp_path):  # noqa: F811
    with open_copy(calc, DEPARTMENT, tmp_path) as opened:
        yield opened


def solved(tables, **changes):
    settings = dict(tables["settings"][1:]) | changes
    beside = {name: tables[name] for name in ("limits", "weeks") if name in tables}
    return xl_emh.solve(tables["products"], **beside, **settings)


def assert_shows(book, plan):
    assert by_header(book.read("PlanLines"))["Order"] == list(plan.lines["order"])
    assert book.cell("PlanProfit") == pytest.approx(plan.summary["profit"])


@pytest.mark.parametrize("path", [TEMPLATE, CHAIN, DEPARTMENT, PAPER], ids=lambda path: path.stem)
def test_every_stored_value_is_what_its_formula_gives(calc, path, tmp_path):  # noqa: F811
    saved, live = shipped(path), {}
    with open_copy(calc, path, tmp_path) as book:
        book.do("recalculate")
        assert book.do("errors") == []
        for sheet in saved.book:
            held = [coordinate_to_tuple(at) for on, at in saved.values if on == sheet.title]
            bottom = max((row for row, _ in held), default=0) + 20
            corner = f"{get_column_letter(sheet.max_column)}{bottom}"
            for row, cells in enumerate(book.read(f"{sheet.title}!A1:{corner}"), 1):
                for column, value in enumerate(cells, 1):
                    if value != "":
                        live[sheet.title, f"{get_column_letter(column)}{row}"] = value
    assert not differences(saved, live)


def test_a_long_list_pasted_with_her_own_headings_is_planned_whole(book):
    rows = [
        [f"Group {n % 12}", f"{n:04}", 200 + n, 30 + n % 40, 12 + n % 7, 50] for n in range(300)
    ]
    book.do("clear", "Products!A6:J41")
    paste(book, "Products", 5, [HER_HEADER, *rows])
    plan = xl_emh.solve([HER_HEADER, *rows], **TEMPLATE_SETTINGS)
    shown = by_header(book.read("PlanLines"))
    assert shown["Product"] == [row[1] for row in rows]
    assert shown["Order"] == list(plan.lines["order"])
    assert book.cell("PlanProfit") == pytest.approx(plan.summary["profit"])
    assert book.do("errors") == []


def test_faults_are_listed_once_and_leave_no_figure_and_no_error(book):
    book.type("Products!E7", "tbc")
    book.type("Products!D9", -5)
    assert "E7" in book.cell("PlanMessages")
    assert "D9" in book.cell("PlanMessages")
    assert book.cell("PlanStatus").startswith("Fix: ")
    page = [cell for row in book.read("Plan!A1:O60") for cell in row]
    assert not [cell for cell in page if isinstance(cell, float)]
    assert sum("Fix: " in cell for cell in page) == 2
    assert book.do("errors") == []


@pytest.mark.parametrize("cell", ["Products!A1500", "Products!AX5", "Settings!B90", "Limits!A1500"])
def test_input_outside_its_table_stops_the_plan(book, cell):
    book.type(cell, "Budget")
    assert book.cell("PlanStatus").startswith("Fix: ")
    assert cell.split("!")[0] in book.cell("PlanStatus")
    assert book.cell("PlanProfit") == ""


def test_a_plan_longer_than_its_range_says_so_at_the_top(book):
    unsold = [[f"N{n}", "", "Jumpers", 40, 15, 0, "", "", "", "", "never"] for n in range(965)]
    paste(book, "Products", 42, unsold[1:])
    assert len(filled_rows(book.read("PlanLines"))) == 1 + 1000
    assert not book.cell("PlanStatus").startswith("Fix: ")
    book.do("insert_row", "Products", 10)
    paste(book, "Products", 10, unsold[:1])
    assert "fewer products than were planned" in book.cell("PlanStatus")


def test_a_loss_keeps_its_minus_sign(book):
    for kind in ("money", "change", "count", "change_axis", "label"):
        shown = Precision().number_format(kind).replace('"', '""')
        book.type("Start!K1", f'=TEXT(-5;"{shown}")&" "&TEXT(-50000;"{shown}")')
        assert book.cell("Start!K1") == "-5 -50,000", kind


def test_a_pasted_baseline_shows_the_decisions_that_an_edit_changed(book):
    before = book.cell("PlanProfit")
    ((sheet, cells),) = shipped(TEMPLATE).book.defined_names["BaselineLines"].destinations
    left, top, *_ = range_boundaries(cells)
    paste(book, sheet, top, filled_rows(book.read("PlanLines")), left)
    book.type("Products!K6", "never")
    _, total, first, *_ = filled_rows(book.read("PlanChanges"))
    assert total[-1] == pytest.approx(book.cell("PlanProfit") - before)
    assert first[:3] == ["KT101", "Viscose crew, black", "Out"]


def test_five_columns_give_a_plan_with_nothing_else_filled_in(book):
    header = ["SKU", "Category", "RRP", "Landed cost", "Forecast"]
    rows = [[f"P{n}", f"Group {n % 2}", 30 + n, 12, 400 + 50 * n] for n in range(8)]
    book.do("clear", "Products!A6:J41")
    paste(book, "Products", 5, [header, *rows])
    assert_shows(book, xl_emh.solve([header, *rows], **TEMPLATE_SETTINGS))
    assert book.do("errors") == []


def test_start_follows_her_year_and_margins_wait_for_the_tax(book):
    def marked():
        return [tab for mark, tab in book.read("Start!B6:C30") if mark == "►"]

    def margins():
        return [book.cell(at) for at in ("Plan!M6", "Sign-off!F8", "Why!F21")]

    assert marked() == ["Products"]
    book.type("Products!A6", "MINE")
    assert marked() == ["Settings"]
    assert margins() == ["", "", ""]
    assert "sales tax?" in book.cell("Plan!B3")
    assert "Achieved margin" not in by_header(book.read("PlanTotals"))
    set_setting(book, "Sales tax", 0)
    assert marked() == ["Plan"]
    expected = xl_emh.solve(examples.knitwear()["products"], **TEMPLATE_SETTINGS)
    assert margins() == pytest.approx([expected.summary["margin_pct"]] * 3)
    assert "tax" not in book.cell("Plan!B3")
    paste(book, "Products", 6, [[order] for order in expected.lines["order"]], left=13)
    assert marked() == ["Orders"]
    paste_table(book, "Actuals", [["Week", "Product", "Units sold"], [1, "MINE", 50]])
    assert marked() == ["Monday"]


def test_the_workbook_prints_only_pages_with_content_however_long_her_list(book, need, tmp_path):
    need("pdftotext")

    def printed():
        book.save(tmp_path / "book.pdf")
        command = ["pdftotext", tmp_path / "book.pdf", "-"]
        return subprocess.run(command, capture_output=True, text=True).stdout.split("\f")[:-1]

    pages = printed()
    assert len(pages) <= 30
    assert min(len(page.split()) for page in pages) > 12
    (signed,) = [page for page in pages if "The buy, on one page" in page]
    assert "Signed" in signed
    more = [[f"N{n}", "", "Jumpers", 40, 15, 100] for n in range(100)]
    paste(book, "Products", 42, more)
    assert any("N99" in page and ": Plan" in page for page in printed())


def test_the_department_pasted_into_the_template_follows_an_edited_limit(book, tmp_path):
    tables = examples.department()
    with calculated_once(book):
        paste_table(book, "Products", tables["products"])
        paste_table(book, "Limits", tables["limits"])
        paste_table(book, "Weeks", tables["weeks"])
        for name, value in [("walk_away", ""), *tables["settings"][1:]]:
            set_setting(book, SETTINGS[name].label, value)
    assert_shows(book, solved(tables))
    assert book.do("shown", "Products!Q6").strip() == "21.41"

    coats = tables["limits"][1]
    coats[4] = 280_000
    book.type("Limits!E6", coats[4])
    plan = solved(tables)
    assert_shows(book, plan)
    book.type("TotalsBy", "Category")
    totals = by_header(book.read("PlanTotals"))
    spent = totals["Spend"][totals["Category"].index("Coats")]
    assert 0.9 * 280_000 < spent <= 280_000
    limits = by_header(book.read("PlanLimits"))
    assert limits["value"] == pytest.approx(list(plan.limits["value"]))
    assert limits["max"][limits["name"].index("Coats")] == 280_000

    book.type("PlanBy", "Supplier")
    suppliers = [row[tables["products"][0].index("Supplier")] for row in tables["products"][1:]]
    assert by_header(book.read("PlanLines"))["Supplier"] == suppliers
    assert book.do("errors") == []
    book.save(tmp_path / "saved.xlsx")
    assert_shows(book, xl_emh.solve(tmp_path / "saved.xlsx"))


def test_the_sums_over_the_plan_follow_her_filter(book):
    lines, totals = (by_header(book.read(name)) for name in ("PlanLines", "PlanTotals"))
    book.do("filter", "PlanLines", 2, "Cashmere")
    sums = dict(zip(lines, book.read("Plan!B15:N15")[0], strict=True))
    assert sums["Spend"] == pytest.approx(totals["Spend"][totals["Group"].index("Cashmere")])
    assert book.cell("PlanProfit") == pytest.approx(sum(lines["Profit"]))


def test_a_heading_that_is_not_there_is_named_and_no_table_is_left_standing(book):
    book.type("PlanBy", "Colour")
    assert "Colour" in book.cell("PlanStatus")
    assert len(filled_rows(book.read("PlanLines"))) == 1


def test_the_department_s_scenarios_are_live(department):
    tables = examples.department(cautious=True)
    sheet, top, left = corner("Scenarios", DEPARTMENT)
    department.do("clear", f"{sheet}!B{top + 2}:F{top + 10}")
    del tables["scenarios"][2:]
    tables["scenarios"][1][4] = 0.02
    department.type(f"{sheet}!{get_column_letter(left + 4)}{top + 1}", 0.02)
    department.type("ShowScenarios", "Yes")
    plan = solved(tables)
    expected = xl_emh.scenarios(plan, tables["scenarios"])
    shown = by_header(department.read("PlanScenarios"))
    assert shown["scenario"] == list(expected["scenario"])
    assert shown["profit"] == pytest.approx(list(expected["profit"]))
    orders = xl_emh.scenarios(plan, tables["scenarios"], "orders")
    dearer = "Supplier B up 8%"
    assert by_header(department.read("ScenarioLines"))[dearer] == list(orders[dearer])
    assert_shows(department, plan)


def test_the_department_s_orders_and_first_six_weeks_are_live(department):
    tables, sales = examples.department(cautious=True), examples.department_sales("first_six_weeks")
    plan = solved(tables)
    department.type("OrdersFor", "SUP-C")
    orders = xl_emh.orders(plan, tables["sizes"]).query("supplier == 'SUP-C'")
    assert by_header(department.read("PlanOrders"))["order"] == list(orders["order"])

    def listed():
        return pd.DataFrame(by_header(department.read("PlanTrade"))).set_index("Product")

    sold, to_come, action = (TRADE_FIGURES[name].label for name in ("sold", "remaining", "action"))
    before = listed()
    sheet, top, left = corner("Actuals", DEPARTMENT)
    units = sales[0].index("Units sold")
    sales[6][units] += 40
    department.type(f"{sheet}!{get_column_letter(left + units)}{top + 6}", sales[6][units])
    shown, edited = listed(), sales[6][sales[0].index("Option")]
    expected = xl_emh.trade(plan, sales).set_index("product").loc[shown.index]
    assert shown[sold][edited] == before[sold][edited] + 40
    assert shown[to_come][edited] > before[to_come][edited]
    assert list(shown[action]) == list(expected["action"])
    assert_shows(department, plan)


def test_pasted_history_drives_the_plan_only_when_she_chooses_it(book, tmp_path):
    header, *rows = examples.knitwear()["products"]
    price, units = header.index("price"), header.index("units")
    sales = [
        [week, row[0], row[price], round(row[units] * 0.07) + (week + n) % 3]
        for week in range(1, 11)
        for n, row in enumerate(rows)
    ]
    own = book.cell("PlanProfit")
    paste_table(book, "History", [["Week", "Product", "Price", "Units sold"], *sales])
    shown = by_header(book.read("FittedUnits"))
    assert shown["your_units"] == [row[units] for row in rows]
    assert shown["fitted_units"][0] == pytest.approx(0.7 * rows[0][units], rel=0.05)
    assert book.cell("PlanProfit") == own

    book.type("PlanOn", "Fitted units")
    demand = by_header(book.read("PlanLines"))["Demand"]
    assert demand[0] == pytest.approx(shown["fitted_units"][0], rel=0.02)
    book.save(tmp_path / "saved.xlsx")
    assert_shows(book, xl_emh.solve(tmp_path / "saved.xlsx"))

    sheet, top, left = corner("History")
    book.type(f"{sheet}!{get_column_letter(left + 3)}{top + 1}", "many")
    assert '"many"' in book.cell("PlanStatus")
    assert book.cell("PlanProfit") == ""
    book.type("PlanOn", "My units")
    assert book.cell("PlanProfit") == own


@pytest.mark.parametrize("release", ["cbace90", "7a5b85c"])
@pytest.mark.parametrize("name", ["template.xlsx", "paper.xlsx"])
def test_a_released_workbook_stays_live(calc, release, name, tmp_path):  # noqa: F811
    released = Path(__file__).parents[1] / "compatibility" / release / name
    with open_copy(calc, released, tmp_path) as book:
        before = book.cell("PlanProfit")
        book.type("Products!E6" if name == "template.xlsx" else "Costs!B6", 9)
        book.save(tmp_path / "saved.xlsx")
        assert book.cell("PlanProfit") != pytest.approx(before)
        assert_shows(book, xl_emh.solve(tmp_path / "saved.xlsx"))
        assert book.do("errors") == []


def test_without_the_add_in_the_first_page_says_so_as_it_opens(need, tmp_path):
    need("soffice")
    with Calc(tmp_path / "bare") as bare, open_copy(bare, TEMPLATE, tmp_path) as book:
        assert "add-in is missing" in book.cell("Start!B3")
        assert book.cell("Plan!B3") == NO_ADD_IN
        assert book.cell("PlanProfit") == ""
