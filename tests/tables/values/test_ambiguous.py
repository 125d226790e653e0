"""What could be read two ways is refused, with the cell and the cause."""

from datetime import datetime

import pytest

from tests.tables.samples import (
    csv_text,
    every_source,
    fault,
    faults,
    held_as,
    line,
    renamed,
    with_cell,
    with_column,
)
from xl_emh.tables.grid import Grid
from xl_emh.tables.read import read_inputs
from xl_emh.tables.schema.columns import BY_PRODUCT

WHOLE = [
    ["product", "nest", "price", "cost", "units"],
    ["a", "x", 2500, 900, 80],
    ["b", "x", 30, 9, 7],
]


@every_source
@pytest.mark.parametrize(("name", "cell"), [("price", "C2"), ("cost", "D2"), ("units", "E2")])
def test_a_lone_1_250_is_refused(kind, name, cell, tmp_path):
    message = fault(held_as(kind, with_cell(WHOLE, 1, name, "1,250"), tmp_path))
    assert "row 2 (a)" in message
    assert "could be 1250 or 1.25" in message
    assert (f"(cell {cell})" in message) == (kind != "range")


@pytest.mark.parametrize(("clue", "cost"), [("29.50", 1250), ("29,50", 1.25)])
def test_another_cell_settles_1_250(clue, cost):
    rows = with_cell(with_cell(WHOLE, 1, "cost", "1,250"), 2, "price", clue)
    assert read_inputs(rows).numbers["cost"][0] == cost


@pytest.mark.parametrize(("price", "units"), [("29,50", "1,200"), ("29.50", "1.200")])
def test_a_count_that_looks_like_thousands_is_not_made_a_fraction_by_another_column(price, units):
    rows = with_column(with_cell(WHOLE, 2, "price", price), "units", units, "800")
    assert "could be 1200 or 1.2" in fault(rows)


def test_clues_that_disagree_settle_nothing():
    rows = with_column(with_cell(WHOLE, 1, "cost", "1,250"), "price", "2500.5", "29,50")
    assert "ambiguous" in fault(rows)


REFUSED = {
    "error of 30": (with_cell(line(), 1, "forecast_error", 30), "type 30% or 0.3"),
    "rival synonyms": (
        with_column(renamed(line(), cost="Unit cost"), "Landed cost", 11), '"Landed cost"'
    ),
    "one header twice": (with_column(line(), "Cost", 11), "could each be cost"),
    "percent of money": (with_column(line(), "salvage", "50%"), "is 50%, a percentage"),
    "percent of uplift": (with_column(line(), "uplift", "20%"), "1.2 is 20% more"),
    "percent header on money": (with_column(line(), "Salvage (%)", 50), "cannot be converted"),
    "fractions under a percent header": (
        renamed(line(), forecast_error="Forecast error (%)"), "could be 50% or 0.5%"
    ),
    "units in money": (renamed(line(), units="Forecast (£)"), "cannot be converted"),
    "cost by the dozen": (renamed(line(), cost="Cost (per dozen)"), "(per dozen)"),
    "minimum in packs": (renamed(line(), min_order="MOQ (packs)"), "(packs)"),
    "scale in a title": ([["All figures in thousands"], *line()], "not for which columns"),
    "scale under the header": (
        [line()[0], [None] * 5 + ["000s"], *line()[1:]], 'as in "units (000s)"'
    ),
    "dash for salvage": (with_column(line(), "salvage", "-"), "could mean 0 or not given"),
    "yes for carry": (with_column(line(), "carry", "yes"), "Type must or never"),
    "one nest forgotten": (with_cell(line(), 5, "nest", None), "row 6 (KX2): nest"),
    "one id forgotten": (with_cell(line(), 2, "product", None), "row 3: product"),
    "date for a number": (with_cell(line(), 1, "cost", datetime(2026, 4, 10)), "2026-04-10"),
    "TRUE for a number": (with_cell(with_cell(line(), 1, "cost", 1), 2, "cost", True), "row 3 (7)"),
    "table in one column": ([[row] for row in csv_text(line()).splitlines()], "Text to Columns"),
}  # fmt: skip


@every_source
@pytest.mark.parametrize("form", REFUSED)
def test_an_ambiguous_form_gets_one_message_with_its_cause(form, kind, tmp_path):
    rows, words = REFUSED[form]
    assert words in fault(held_as(kind, rows, tmp_path))


@pytest.mark.parametrize("error", ["#N/A", "#SPILL!", "Err:502"])
@pytest.mark.parametrize("name", [name for name in BY_PRODUCT if name != "description"])
def test_an_error_cell_never_passes_for_a_blank(name, error):
    rows = with_cell(with_column(line(), name) if name not in line()[0] else line(), 2, name, error)
    grid = Grid(rows, first_row=10, first_column=3, sheet="Range")
    cell = grid.address(2, rows[0].index(name))
    assert any(f"{name} (cell {cell}) is the error {error}." in each for each in faults(grid))


def test_an_error_in_a_header_or_for_a_whole_table_is_refused():
    assert "header of column I is the error #REF!" in fault(with_column(line(), "#REF!", 1))
    assert fault(line(), "#REF!").startswith("Costs is the error #REF!")
    assert "the error #NAME?" in fault(line(), settings="#NAME?")


def test_a_decimal_comma_that_splits_a_value_is_refused(tmp_path):
    path = tmp_path / "line.csv"
    path.write_text("product,nest,price,cost,units\na,x,25,10,40,600\nb,x,30,9,70\n")
    assert "row 2: there are 6 values under 5 headers" in fault(path)
    path.write_text("product,nest,price,cost,units,salvage\na,x,25,10,40,600,\nb,x,30,9,70,\n")
    assert "row 2: there are 7 values under 6 headers" in faults(path)[0]


def test_a_quote_that_swallows_rows_is_refused(tmp_path):
    path = tmp_path / "line.csv"
    path.write_text('product,name,nest,price,cost,units\na,"Top,x,25,9,60\nb,Belt 32",x,30,9,70\n')
    assert "row 2: a quotation mark" in fault(path)


def test_a_long_description_with_commas_and_line_breaks_is_no_open_quote(tmp_path):
    text = "Soft, warm, light,\nplain, long, wide, ribbed, fine, dark, new"
    inputs = read_inputs(held_as("csv", with_cell(line(), 1, "description", text), tmp_path))
    assert len(inputs) == 5


def test_a_fault_names_the_column_by_her_own_header():
    rows = [["SKU", "nest", "Price", "cost", "Expected units"], ["a", "x", "tbc", 9, "lots"]]
    openings = {sentence.split(" is ")[0] for sentence in faults(Grid(rows, sheet="Products"))}
    assert openings == {
        "Products, row 2 (a): Price (cell C2)",
        "Products, row 2 (a): Expected units (cell E2)",
    }


def test_a_line_list_may_hold_a_plans_columns_beside_its_own_units():
    results = ["Decision", "Demand", "Order", "Spend", "Revenue", "Profit"]
    rows = [WHOLE[0] + results, *([*row, "Buy", 1, 2, 3, 4, 5] for row in WHOLE[1:])]
    assert read_inputs(rows).numbers["units"].tolist() == [80, 7]
