"""The shipped workbooks in a real Calc, edited as a planner would."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils import get_column_letter

import xl_emh
from tests.sheets.books import Saved, load
from tests.sheets.words import offenders, shown_texts
from xl_emh import examples, formulas

SHIPPED = Path(__file__).parents[3] / "workbook"
SWITCHES = ("Why", "WhatIf", "Risk", "Locks", "LimitCosts", "Scenarios", "Orders")
SETTINGS = dict(examples.knitwear()["settings"][1:]) | {"budget": "my spend"}
LABELS = {
    "product": "Product",
    "description": "Description",
    "nest": "Group",
    "price": "Price",
    "cost": "Unit cost",
    "units": "Expected units",
}


def opened(calc, name, folder):
    return calc.open(Path(shutil.copy(SHIPPED / name, folder)))


def find(book, sheet, text):
    """The column, counted from 1, and the row of the first cell that holds a text."""
    for row, cells in enumerate(book.read(f"{sheet}!A1:Z80"), 1):
        if text in cells:
            return cells.index(text) + 1, row
    raise LookupError(f"{sheet} has no {text}")


def product_cell(book, number, column):
    across, header = find(book, "Products", LABELS[column])
    return f"Products!{get_column_letter(across)}{header + number}"


def set_setting(book, label, value):
    across, row = find(book, "Settings", label)
    book.type(f"Settings!{get_column_letter(across + 1)}{row}", value)


def plan_on_sheet(book):
    header, *rows = book.read("PlanLines")
    product, order = header.index("Product"), header.index("Order")
    orders = {row[product]: row[order] or 0 for row in rows if row[product]}
    return book.cell("PlanProfit"), orders


def assert_shows(book, products, **settings):
    plan = xl_emh.solve(products, **SETTINGS | settings)
    profit, orders = plan_on_sheet(book)
    assert profit == pytest.approx(plan.summary["profit"], rel=1e-9)
    assert orders == dict(zip(plan.lines["product"], plan.lines["order"], strict=True))
    return profit


def test_the_template_follows_each_edit_and_is_the_same_when_reopened(calc, tmp_path):
    products = examples.knitwear()["products"]
    header = products[0]
    with opened(calc, "template.xlsx", tmp_path) as book:
        profits = [assert_shows(book, products)]
        assert not book.do("is_modified")

        book.type(product_cell(book, 1, "cost"), 14.5)
        products[1][header.index("cost")] = 14.5
        profits.append(assert_shows(book, products))

        added = dict(
            zip(LABELS, ["NEW1", "Mohair vest", products[1][2], 49, 15, 2500], strict=True)
        )
        for column, value in added.items():
            book.type(product_cell(book, len(products), column), value)
        products.append([added.get(column) for column in header])
        profits.append(assert_shows(book, products))
        assert plan_on_sheet(book)[1]["NEW1"] > 0

        set_setting(book, "Walks away", 0.6)
        profits.append(assert_shows(book, products, walk_away=0.6))
        assert len(set(profits)) == 4
        shown = plan_on_sheet(book)

        price = product_cell(book, 3, "price")
        book.type(price, "tbc")
        message = book.cell("PlanStatus")
        assert re.search(rf'{products[3][0]}.*cell {price.split("!")[1]}\) is "tbc"', message)
        assert book.cell("PlanProfit") == ""
        assert not any(map(any, book.read("PlanLines")))
        book.save(tmp_path / "faulty.xlsx")

        book.type(price, products[3][header.index("price")])
        assert plan_on_sheet(book) == shown
        book.save(tmp_path / "saved.xlsx")
        book.save(tmp_path / "saved.ods")

    with calc.open(tmp_path / "faulty.xlsx") as book:
        assert book.cell("PlanStatus") == message

    command = [sys.executable, "-m", "xl_emh", "solve", tmp_path / "saved.xlsx", "--json"]
    solved = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert solved["summary"]["profit"] == pytest.approx(shown[0], rel=1e-9)
    assert {line["product"]: line["order"] for line in solved["lines"]} == shown[1]

    for name in ("saved.xlsx", "saved.ods"):
        with calc.open(tmp_path / name) as book:
            profit, orders = plan_on_sheet(book)
            assert (profit, orders) == (pytest.approx(shown[0], rel=1e-12), shown[1])
            set_setting(book, "Walks away", SETTINGS["walk_away"])
            assert plan_on_sheet(book)[0] == pytest.approx(profits[2], rel=1e-9)


def test_a_product_typed_under_the_templates_table_stops_the_plan(calc, tmp_path):
    table = load(SHIPPED / "template.xlsx")["Products"].tables["Products"]
    under = openpyxl.utils.range_boundaries(table.ref)[3] + 1
    with opened(calc, "template.xlsx", tmp_path) as book:
        book.type(f"Products!A{under}", "LATE")
        assert book.cell("PlanStatus").startswith("Fix: ")
        assert book.cell("PlanProfit") == ""
        book.type(f"Products!A{under}", "")
        assert book.cell("PlanProfit") > 0


CALL = re.compile(rf"\b({'|'.join(formulas.FORMULAS)})\(((?:\"[^\"]*\"|[^()\"])*)\)")
# These are off while nothing is pasted. What was read names its sheets, which only a host knows.
LEFT_OUT = r'BaselineLines|\bHistory|Actual|StoreSales|"read"'
ARGUMENT = re.compile(r'(?:^|,)("[^"]*"|\w+\[\[#Headers\],\[#Data\]\]|[^,]*)')


def saved_cells(values, sheet, where):
    cells = values[sheet][where.replace("$", "")]
    rows = cells if isinstance(cells, tuple) else [[cells]]
    return [[cell.value if cell.value != "" else None for cell in row] for row in rows]


def saved_argument(values, sheet, text):
    if not text or text.startswith('"'):
        return text.strip('"') or None
    if "[" in text:
        table = text.partition("[")[0]
        home = next(each for each in values if table in each.tables)
        return saved_cells(values, home.title, home.tables[table].ref)
    if text in values.defined_names:
        return saved_argument(values, sheet, values.defined_names[text].value)
    home, _, where = text.rpartition("!")
    return saved_cells(values, home.strip("'") or sheet, where)


def saved_calls(path):
    """Each call in a saved file, read without Calc: its place, name, arguments and cells."""
    values = load(path, data_only=True)
    for sheet in load(path, read_only=True):
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            call = CALL.search(getattr(cell.value, "text", cell.value))
            if call and call[2] and call[1] != "EMH_REVIEW" and not re.search(LEFT_OUT, call[2]):
                texts = ARGUMENT.findall(call[2])
                arguments = [saved_argument(values, sheet.title, text) for text in texts]
                where = getattr(cell.value, "ref", cell.coordinate)
                shown = saved_cells(values, sheet.title, where)
                yield f"{sheet.title}!{where}", call[1], arguments, shown


def filled(rows):
    return {
        (down, across): cell if isinstance(cell, str) else float(cell)
        for down, row in enumerate(rows)
        for across, cell in enumerate(row)
        if cell not in (None, "")
    }


@pytest.mark.parametrize("name", ["template.xlsx", "paper.xlsx"])
def test_with_every_page_on_each_formula_follows_an_edit(calc, name, tmp_path):
    with opened(calc, name, tmp_path) as book:
        # A short line, so that the what-ifs are quick.
        if name == "template.xlsx":
            book.do("clear", f"{product_cell(book, 6, 'product')}:Z100")
            book.type(product_cell(book, 1, "cost"), 12)
            for switch in SWITCHES:
                book.type(f"Show{switch}", "Yes")
        else:
            set_setting(book, "Customers (λ)", 150)
        assert book.do("errors") == []
        book.save(tmp_path / "saved.xlsx")

    if name == "template.xlsx":
        assert not offenders(shown_texts(Saved(tmp_path / "saved.xlsx")))
    called = set()
    for place, formula, arguments, shown in saved_calls(tmp_path / "saved.xlsx"):
        rows = formulas.call(formula, *arguments)
        # The list of suppliers is hidden, and this line has none.
        assert not str(rows[0][0]).startswith("Fix: ") or "supplier" in arguments, place
        found, expected = filled(shown), filled(rows)
        assert found.keys() == expected.keys(), place
        for at, cell in expected.items():
            assert found[at] == (cell if isinstance(cell, str) else pytest.approx(cell)), place
        called.add(formula)
    assert called >= {"EMH_SOLVE", "EMH_SUMMARY", "EMH_WHY", "EMH_SWEEP", "EMH_RISK"}
