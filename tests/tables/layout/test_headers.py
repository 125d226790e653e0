"""The column that is read is the one she means, or the choice is named."""

import re
from datetime import date

import pandas as pd
import pytest
from openpyxl.utils import get_column_letter

from tests.tables.samples import (
    assert_is_the_plain_line,
    assert_is_the_sales,
    every_source,
    fault,
    faults,
    held_as,
    history_fault,
    plain_line,
    renamed,
    save,
    warned,
    weekly_sales,
    with_column,
    without,
    workbook,
)
from xl_emh.tables.history import read_history
from xl_emh.tables.read import read_inputs

HEADER, *BODY = plain_line()
_ = None
IDS = ["Option", "Class", "Retail", "Cost"]


def ending(*headers, cells):
    """The plain line under `headers`, with `cells` of its units in their place."""
    return [*headers, *([*row[:4], *cells(row[4])] for row in BODY)]


def sizes(units):
    return [units // 5, units - units // 5 - units // 4, units // 4]


def both_years(units):
    return [units + 70, units]


TWO_ROWS = {
    "sizes and their total": ending(
        [*IDS, "Units"], [_, _, _, _, "S", "M", "L", "Total"], cells=lambda u: [*sizes(u), u]
    ),
    "total before the sizes": ending(
        [*IDS, "Forecast"], [_, _, _, _, "All", "S", "M", "L"], cells=lambda u: [u, *sizes(u)]
    ),
    "sizes alone": ending([*IDS, "Units"], [_, _, _, _, "S", "M", "L"], cells=sizes),
    "numbered sizes": ending([*IDS, "Qty"], [_, _, _, _, 8, 10, 12], cells=sizes),
    "band repeated": ending([*IDS, "Units", "Units"], [_, _, _, _, "LY", "TY"], cells=both_years),
    "last year and plan below": ending(
        [*IDS, "Units"], [_, _, _, _, "Last yr", "Budget"], cells=both_years
    ),
    "actual and forecast below": ending(
        [*IDS, "Units"], [_, _, _, _, "Actual", "Forecast"], cells=both_years
    ),
    "years below": ending([*IDS, "Units"], [_, _, _, _, 2026, 2027], cells=both_years),
    "seasons above": ending(
        [_, _, _, _, "AW26", "AW27"], [*IDS, "Units", "Units"], cells=both_years
    ),
    "better name under last year": ending(
        [_, _, _, _, "Prior year", "Plan"], [*IDS, "Units", "Qty"], cells=both_years
    ),
    "her buy under this year": ending(
        [_, _, _, _, "LY", "TY"], [*IDS, "Units", "Buy units"], cells=both_years
    ),
    "stock and forecast above": ending(
        [_, _, _, _, "Warehouse", "Forecast"], [*IDS, "Units", "Units"], cells=both_years
    ),
    "units and value": ending(
        [*IDS, "Forecast"], [_, _, _, _, "Value", "Units"], cells=lambda u: [20 * u, u]
    ),
    "wrapped names": ending(
        [_, _, "Selling", "Unit", "Expected"],
        ["SKU", "Class", "price", "cost", "units"],
        cells=lambda u: [u],
    ),
    "ids above and numbers below": ending(
        ["SKU", "Class", "Per unit", _, "Plan"],
        [_, _, "Price", "Cost", "Units"],
        cells=lambda u: [u],
    ),
    "a scale above": ending([_, _, _, _, "000s"], [*IDS, "Units"], cells=lambda u: [u / 1000]),
    "three rows": ending(
        [_, _, _, _, "Last year", _, "This year"],
        [*IDS, "Units", _, "Units"],
        [_, _, _, _, "S", "Total", "S", "Total"],
        cells=lambda u: [5, u + 9, 7, u],
    ),
    "sizes of two years": ending(
        [_, _, _, _, "LY", _, "TY"],
        [*IDS, "Units", _, "Units"],
        [_, _, _, _, "S", "M", "S", "M"],
        cells=lambda u: [5, 9, 70, u - 70],
    ),
    "dashes under the sizes": ending(
        [*IDS, "Units"], [_, _, _, _, "S", "M", "L"], [_, _, *"-----"], cells=sizes
    ),
    "seasons by name": ending(
        [*IDS, "Units"], [_, _, _, _, "Spring 26", "Spring 27"], cells=both_years
    ),
    "channels and their total": ending(
        [*IDS, "Units"],
        [_, _, _, _, "Web", "Retail", "Season total"],
        cells=lambda u: [3, u - 3, u],
    ),
    "money and pieces": ending(
        [*IDS, "Forecast"], [_, _, _, _, "£", "pcs"], cells=lambda u: [20 * u, u]
    ),
    "a gap under the band": ending(
        [_, _, _, _, "LY", "TY"], [], [*IDS, "Units", "Qty"], cells=both_years
    ),
    "last year first": [["Last year"], ["Units", *IDS, "Forecast"], *([5, *row] for row in BODY)],
    "sizes in one row": ending(
        [*IDS, "Qty S", "Qty M", "Qty L", "Qty total"], cells=lambda u: [*sizes(u), u]
    ),
    "two bands of three": [
        [_, _, "Last year", _, _, "This year"],
        ["SKU", "Class", *["Price", "Cost", "Units"] * 2],
        *([*row[:2], row[2] - 1, row[3] - 1, row[4] + 9, *row[2:]] for row in BODY),
    ],
}


@every_source
@pytest.mark.parametrize("form", TWO_ROWS)
def test_a_header_of_several_rows_gives_this_years_whole_figures(form, kind, tmp_path):
    assert_is_the_plain_line(read_inputs(held_as(kind, TWO_ROWS[form], tmp_path)))


def test_so_does_a_frame_with_two_levels_of_header():
    upper, lower, *rows = TWO_ROWS["better name under last year"]
    columns = pd.MultiIndex.from_arrays([upper, lower])
    assert_is_the_plain_line(read_inputs(pd.DataFrame(rows, columns=columns)))


def test_units_of_stock_or_a_cost_in_two_currencies_name_the_choice():
    assert "Pcs" in fault(
        ending([_, _, _, _, "Stock", "Sales plan"], [*IDS, "Units", "Pcs"], cells=both_years)
    )
    rows = [[*IDS, _, "Units"], [_, _, _, "USD", "GBP"], *([*r[:3], 9, *r[3:]] for r in BODY)]
    assert "could each be cost" in fault(rows)


def test_a_band_that_says_nothing_leaves_the_best_name_the_winner():
    rows = [["Details", _, "Values", _, _, "Others"], *with_column(plain_line(), "AUC", *[1] * 6)]
    assert_is_the_plain_line(read_inputs(rows))


def test_a_merged_band_ends_where_its_cell_does(tmp_path):
    rows = [[_, _, "Last year"], ["SKU", "Class", "Units", "Sales", "Price", "Cost", "Units"]]
    book = workbook(Range=[*rows, *([*row[:2], 7, 70, *row[2:]] for row in BODY)])
    book["Range"].merge_cells("C1:D1")
    inputs = read_inputs(save(book, tmp_path / "a.xlsx"))
    assert_is_the_plain_line(inputs)
    assert warned(inputs, 'not from "Units (Last year)"')


def test_two_columns_that_nothing_tells_apart_name_the_choice():
    rows = ending([*IDS, "Units"], [_, _, _, _, "Web", "Stores"], cells=lambda u: [100, u - 100])
    assert 'set Your headers to "units = Units (Stores)"' in fault(rows)
    told = {"headers": "units = Units (Web) + Units (Stores)"}
    assert_is_the_plain_line(read_inputs(rows, settings=told))


def test_an_unknown_column_under_this_year_is_offered_in_place_of_last_years():
    rows = ending(
        [_, _, _, _, "Last year", "This year"], [*IDS, "Units", "Pieces"], cells=both_years
    )
    assert "Pieces" in fault(rows)


@pytest.mark.parametrize(
    "row",
    [["Plan"], ["Season", "AW26"], ["Last year", _, _], ["Budget", 9000], [_, _, "Per piece"]],
)
def test_a_title_just_above_the_header_changes_no_column(row):
    assert_is_the_plain_line(read_inputs([row, *plain_line()]))


@pytest.mark.parametrize("title", [["Week", 5], ["From", "2025-11-03", "To", "2026-01-25"]])
def test_nor_does_a_period_above_a_history(title):
    header = ["Date", "SKU", "Class", "Price", "Cost", "Units"]
    assert_is_the_sales(read_history([title, header, *weekly_sales()]))


def test_numbers_with_no_header_beside_the_units_are_pointed_out():
    assert warned(read_inputs(ending([*IDS, "Units"], cells=sizes)), "column F has numbers")


def hiding(rows, tmp_path, *headers):
    book = workbook(Range=rows)
    for header in headers:
        book["Range"].column_dimensions[get_column_letter(rows[0].index(header) + 1)].hidden = True
    return save(book, tmp_path / "hidden.xlsx")


def beside_an_old(name, header):
    at = HEADER.index(name)
    old = with_column(plain_line(), name, *(row[at] * 0.8 for row in BODY))
    return with_column(old, header, *(row[at] for row in BODY))


@pytest.mark.parametrize(
    ("name", "header"),
    [("cost", "New cost"), ("cost", "Landed cost"), ("cost", "Cost"), ("price", "Price final"),
     ("units", "Updated forecast"), ("units", "Qty")],
)  # fmt: skip
def test_a_hidden_column_gives_way_to_the_one_she_sees(name, header, tmp_path):
    inputs = read_inputs(hiding(beside_an_old(name, header), tmp_path, name))
    assert_is_the_plain_line(inputs)
    assert warned(inputs, "hidden")


def test_a_hidden_column_beside_a_lookalike_names_the_choice(tmp_path):
    path = hiding(beside_an_old("cost", "Cost v2"), tmp_path, "cost")
    assert 'set Your headers to "cost = Cost v2"' in fault(path)
    assert_is_the_plain_line(read_inputs(path, settings={"headers": {"cost": "Cost v2"}}))


def test_a_hidden_column_with_no_rival_is_read_and_reported(tmp_path):
    rows = with_column(plain_line(), "Total cost", *(row[3] * row[4] for row in BODY))
    inputs = read_inputs(hiding(rows, tmp_path, "cost"))
    assert_is_the_plain_line(inputs)
    assert warned(inputs, 'the hidden "cost"')


def test_a_range_cannot_show_what_is_hidden_so_a_newer_column_is_pointed_out():
    assert warned(read_inputs(beside_an_old("cost", "Revised cost")), '"cost = Revised cost"')


FOREIGN = renamed(plain_line(), product="Réf", nest="Rayon", price="PV", cost="PA", units="Prév.")
TOLD = "product = Réf; nest = Rayon; price = pv, cost = column D; units = Prév."


@every_source
def test_she_can_say_which_column_is_which(kind, tmp_path):
    inputs = read_inputs(
        held_as(kind, [["Automne"], *FOREIGN], tmp_path), settings=[["headers", TOLD]]
    )
    assert_is_the_plain_line(inputs)


def test_she_can_join_two_columns_into_an_id_and_leave_one_out():
    rows = with_column(renamed(plain_line(), product="Model"), "Shade", *["Red"] * 6)
    rows = with_column(rows, "MOQ", *["by air"] * 6)
    inputs = read_inputs(rows, settings={"headers": "product = Model + Shade; min_order = none"})
    assert inputs.products[0] == "TS1 Red"


@pytest.mark.parametrize("told", ["cost = Revisd cost", "colour = Shade", "cost"])
def test_a_slip_in_headers_never_falls_back_on_another_column(told):
    assert "headers" in fault(beside_an_old("cost", "Revised cost"), settings={"headers": told})


def test_a_forecast_in_money_is_not_replaced_by_an_exports_units():
    rows = with_column(renamed(plain_line(), units="Forecast (£)"), "Units sold", *[5] * 6)
    assert "cannot be converted" in fault(rows)


def test_headers_may_be_meant_for_the_history_alone():
    assert_is_the_plain_line(
        read_inputs(plain_line(), settings={"headers": "History units = Sold"})
    )


def test_a_fault_in_one_of_the_summed_columns_names_its_cell(tmp_path):
    rows = [list(row) for row in TWO_ROWS["sizes alone"]]
    rows[3][5] = "#REF!"
    assert "(cell F4) is the error #REF!" in fault(held_as("xlsx", rows, tmp_path))


def test_sizes_with_no_total_get_the_setting_that_adds_them_up():
    rows = ending([*IDS, "S", "M", "L"], cells=sizes)
    told = re.search(r'set Your headers to "(.*)"', fault(rows))[1]
    assert_is_the_plain_line(read_inputs(rows, settings={"headers": told}))


@pytest.mark.parametrize(
    ("header", "value", "hinted"),
    [("Rat", 59.5, False), ("Weak", 129.99, False), ("Dates", date(2026, 1, 5), True)],
)
def test_a_hint_for_a_missing_column_fits_its_values(header, value, hinted):
    message = history_fault([["product", "price", "units", header], ["a", 5, 1, value]])
    assert (f'"{header}"' in message) == hinted


@pytest.mark.parametrize(("values", "hinted"), [([3, 4], True), (["Yes", "Sell on"], False)])
def test_a_hint_for_an_unread_column_fits_its_values(values, hinted):
    inputs = read_inputs(with_column(plain_line(), "Salvge", *values))
    assert warned(inputs, "head it Salvage") == hinted


def test_a_column_of_words_is_never_offered_as_the_cost():
    rows = with_column(without(plain_line(), "cost"), "Coast", *["East"] * 6)
    assert "Coast" not in "".join(faults(rows))


def test_a_weeks_start_and_end_are_one_period():
    rows = [["Week start", "Week ending", "SKU", "Price", "Units"]]
    rows += [[date(2026, 1, day), date(2026, 1, day + 6), "a", 5, 9] for day in (5, 12)]
    assert read_history(rows).periods == ("2026-01-05", "2026-01-12")
