"""A range with no forecast and last year's sales, pasted into the template in a real Calc."""

import pytest
from openpyxl.utils import get_column_letter

import xl_emh
from xl_emh import examples
from xl_emh.sheets.template import write_template


def find(book, sheet, text):
    for row, cells in enumerate(book.read(f"{sheet}!A1:Z70"), 1):
        if text in cells:
            return cells.index(text) + 1, row
    raise LookupError(f"{sheet} has no {text}")


def paste(book, sheet, first_heading, rows):
    left, top = find(book, sheet, first_heading)
    corner = f"{sheet}!{get_column_letter(left)}{top}"
    end = f"{get_column_letter(left + len(rows[0]) - 1)}{top + len(rows) - 1}"
    book.do("paste", f"{corner}:{end}", [["" if c is None else c for c in row] for row in rows])


def orders(book):
    header, *rows = book.read("PlanLines")
    return [row[header.index("Order")] or 0 for row in rows if row[0]]


def test_two_pasted_files_give_a_plan_with_last_years_phasing_and_promotion(calc, tmp_path):
    chain = examples.chain()
    write_template(tmp_path / "template.xlsx")
    with calc.open(tmp_path / "template.xlsx") as book:
        for label, value in (("Season length", 20), ("Sales tax", 0.2)):
            across, row = find(book, "Settings", label)
            book.type(f"Settings!{get_column_letter(across + 1)}{row}", value)
        paste(book, "Products", "Product", chain["products"])
        assert book.cell("PlanStatus").startswith("Fix")
        paste(book, "Sales history", "Week", chain["history"])
        assert not book.cell("PlanStatus").startswith("Fix")
        shown = book.cell("PlanProfit"), orders(book)
        book.save(tmp_path / "saved.xlsx")
        book.type("LastPromotions", "No")
        unpromoted = orders(book)

    plan = xl_emh.solve(tmp_path / "saved.xlsx")
    assert shown == (pytest.approx(plan.summary["profit"]), plan.lines.order.tolist())
    assert unpromoted != shown[1]
    fitted = xl_emh.fit(chain["history"], chain["products"], season_length=20, walk_away=0.8)
    inputs = plan.case.inputs
    assert inputs.numbers["units"] == pytest.approx(fitted.products.units)
    assert inputs.weeks.ravel() == pytest.approx(fitted.weeks.share, abs=1e-4)
    assert inputs.discounts[:, 13] == pytest.approx(0.2)
    assert inputs.by_nest("markdown_lift") == pytest.approx(fitted.nests.markdown_lift)
