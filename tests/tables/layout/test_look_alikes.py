"""Lists that look plain and are not."""

import openpyxl
import pytest

from tests.tables.samples import fault, warned
from xl_emh.tables.read import read_inputs

HEADER = ["Category", "SKU", "Retail", "Cost", "Units"]
BODY = [
    ["Knit", "K1", 49, 18.5, 900],
    ["Knit", "K2", 55, 21, 700],
    ["Knit", "K3", 59, 24, 400],
    ["Coat", "C1", 149, 61, 300],
    ["Coat", "C2", 179, 70, 250],
]


def assert_is_the_body(inputs, body=BODY):
    for at, name in enumerate(("price", "cost", "units"), 2):
        assert inputs.numbers[name].tolist() == pytest.approx([row[at] for row in body])


def test_a_price_and_a_cost_that_may_both_be_line_totals_are_asked_about():
    totals = [[nest, sku, price * n, cost * n, n] for nest, sku, price, cost, n in BODY]
    assert 'set Your headers to "takings = Retail"' in fault([HEADER, *totals])
    told = {"headers": "takings = Retail; total cost = Cost"}
    assert_is_the_body(read_inputs([HEADER, *totals], settings=told))


def test_a_total_is_known_by_the_amount_for_one_beside_it():
    body = [[*row[:4], 100] for row in BODY]
    rows = [[*row[:2], 100 * row[2], 100 * row[3], 100, *row[2:4]] for row in body]
    assert_is_the_body(read_inputs([[*HEADER, "Unit retail", "Unit cost"], *rows]), body)


def test_round_prices_in_a_small_currency_are_no_totals():
    body = [
        [*row[:2], 100 * row[2], 100 * row[3], n]
        for row, n in zip(BODY, (100, 50, 20, 10, 25), strict=True)
    ]
    assert_is_the_body(read_inputs([HEADER, *body]), body)


def test_a_column_of_words_is_not_the_tiny_price_over_the_units_of_a_best_seller():
    body = [[*row[:4], 1000 * row[4]] for row in BODY]
    assert_is_the_body(read_inputs([[*HEADER, "Buyer"], *([*row, "Ladies"] for row in body)]), body)


def test_a_row_that_numbers_the_columns_is_no_product():
    assert_is_the_body(read_inputs([HEADER, [1, 2, 3, 4, 5], *BODY]))


def test_a_second_list_with_its_columns_in_another_order_is_refused():
    swapped = [[*row[:2], row[3], row[2], row[4]] for row in [HEADER, *BODY[3:]]]
    assert "row 5 is a second header" in fault([HEADER, *BODY[:3], *swapped])


@pytest.mark.parametrize(("shown", "stored"), [("#,##0.0,", 1), ('0,"k"', 1), ("#,##0.0", 1e-3)])
def test_thousands_that_only_a_format_shows_are_not_scaled_again(shown, stored, tmp_path):
    book = openpyxl.Workbook()
    book.active.append([*HEADER[:4], "Units (000)"])
    for number, row in enumerate(BODY, 2):
        book.active.append([*row[:4], stored * row[4]])
        book.active.cell(number, 5).number_format = shown
    book.save(tmp_path / "line.xlsx")
    assert_is_the_body(read_inputs(tmp_path / "line.xlsx"))


@pytest.mark.parametrize(
    ("slip", "words"),
    [([590, 24, 400], "markup"), ([59, 0.24, 400], "markup"), ([59, 24, 400_000], "Takings")],
)
def test_a_slip_of_the_decimal_point_is_named(slip, words):
    assert warned(read_inputs([HEADER, *BODY[:2], ["Knit", "K3", *slip], *BODY[3:]]), words, "K3")
    assert not warned(read_inputs([HEADER, *BODY]), words)
