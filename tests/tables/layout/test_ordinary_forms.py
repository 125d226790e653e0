"""A line list reads the same however it is kept, and what was skipped or reread is reported."""

import csv
import unicodedata
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from tests.tables.sales.said import stated
from tests.tables.samples import (
    assert_is_the_line,
    csv_text,
    every_source,
    held_as,
    line,
    renamed,
    respelt,
    save_csv,
    warned,
    with_cell,
    with_column,
)
from xl_emh.tables.read import read_inputs
from xl_emh.tables.schema.columns import BY_PRODUCT

MONEY = ("price", "cost")
NUMBERS = (*MONEY, "units", "forecast_error", "min_order")
HEADER, *BODY = line()
WIDTH = len(HEADER)


def marked(marks):
    return lambda value: f"{value:,}".translate(str.maketrans(",.", marks))


def row(*cells):
    return [*cells, *[None] * (WIDTH - len(cells))]


def total(label, nest=None, units=10590):
    return [label, None, nest, None, None, units, None, None]


def with_subtotals(first, second):
    return [HEADER, *BODY[:3], first, *BODY[3:], second, total("Grand Total")]


SILENT = {
    "clean": line(),
    "numbers as text": respelt(line(), str, *NUMBERS),
    "decimal commas": respelt(line(), lambda value: str(value).replace(".", ","), *NUMBERS),
    "pound signs": respelt(line(), lambda value: f"£{value:,.2f}", *MONEY),
    "euro signs after": respelt(line(), lambda v: f"{v:.2f}\xa0€".replace(".", ","), *MONEY),
    "thousands spaces": respelt(line(), marked("\u202f,"), *NUMBERS),
    "thousands apostrophes": respelt(line(), marked("’."), *NUMBERS),
    "percent signs": respelt(line(), lambda value: f"{value:.0%}", "forecast_error"),
    "exponents": respelt(line(), lambda value: f"{value:.6E}", *NUMBERS),
    "full-width digits": respelt(
        line(), lambda value: "".join(chr(ord(c) + 0xFEE0) for c in str(value)), *NUMBERS
    ),
    "stray spaces": respelt(line(), lambda value: f"\xa0{value} \u200b", *HEADER),
    "non-breaking spaces": respelt(line(), lambda text: text.replace(" ", "\xa0"), "description"),
    "line break in a text": with_cell(line(), 2, "description", "Rib roll\nneck"),
    "separate accents": respelt(line(), lambda t: unicodedata.normalize("NFD", t), "description"),
    "blank rows": [[], HEADER, [], *BODY[:2], row(), row(" "), *BODY[2:], row(), row()],
    "spare rows of formulas": [*line(), [0] * WIDTH, row(None, None, None, 0, 0)],
    "blank first columns": [[None, None, *each] for each in line()],
    "reordered columns": [each[::-1] for each in line()],
    "other columns": with_column(line(), "Supplier", "Acme", "#N/A"),
    "header case and spaces": [[f" {name.upper().replace('_', ' ')} " for name in HEADER], *BODY],
    "header labels": [[BY_PRODUCT[name].title for name in HEADER], *BODY],
    "header synonyms": renamed(
        line(), product="SKU", nest="Sub-class", price="RRP", cost="Landed\ncost", units="Forecast",
        min_order="MOQ",
    ),
    "everyday id headers": renamed(line(), product="Item No.", description="Product name"),
    "style as the id": renamed(line(), product="Style"),
    "currency in headers": renamed(line(), price="Price (£)", cost="cost_GBP", units="Units [pcs]"),
    "spare blank headings": with_column(
        with_column(renamed(line(), min_order="MOQ"), "Minimum order"), "Cost"
    ),
}  # fmt: skip

REPORTED = {
    "thousands commas": (respelt(line(), marked(",."), *NUMBERS), '"6,000" was read as 6000'),
    "thousands points": (respelt(line(), marked(".,"), *NUMBERS), '"6.000" was read as 6000'),
    "title rows": ([["Autumn range"], ["Category", "Knitwear"], [], *line()], '"Autumn range"'),
    "two-row header": ([row("Details", None, None, "Values"), *line()], "above the header"),
    "row of units": ([HEADER, row(None, None, None, "£", "£", "pcs"), *BODY], "row 2 as a note"),
    "total": ([*line(), total("TOTAL:")], "row 7 as a total"),
    "total on top": ([HEADER, total("Total"), *BODY], "row 2 as a total"),
    "total with no label": ([*line(), total(None)], "row 7 as a total"),
    "total of every column": (
        [*line(), ["Total", None, None, 1637.49, 745.05, 10590, 1.5, 3300]], "row 7 as a total"
    ),
    "total by another name": ([*line(), total("Whole range")], "row 7 as a total"),
    "defaults copied down": ([*line(), row(*[None] * 6, 0.35)], "row 7 as a spare row"),
    "settings at the side": (
        [[*HEADER, "", "", ""], [*BODY[0], None, "Budget", 900], *BODY[1:]], "did not read Budget"
    ),
    "average": ([*line(), ["Average", None, None, 327.5, 149, 2118]], "row 7 as a total"),
    "subtotals": (
        with_subtotals(total("Subtotal", "Tops", 8150), total("Sub-total", "Coats", 2440)),
        "rows 5, 8 and 9 as a total",
    ),
    "subtotals by name": (
        with_subtotals(total("Total Tops", units=8150), total(None, "Coats Total", 2440)),
        "rows 5, 8 and 9 as a total",
    ),
    "subtotals that look like products": (
        [*line(), ["Subtotal outerwear", None, "Coats", 774.5, 355.05, 1220]], "row 7 as a total"
    ),
    "footnotes": ([*line(), ["Source: ERP"], [], ["Confidential"]], "rows 7 and 9 as a note"),
    "row count": ([*line(), ["Rows:", 5], ["(5 rows)"]], "rows 7 and 8 as a note"),
    "code fence": ([["```"], *line(), ["```"]], "row 8 as a note"),
    "repeated header": ([HEADER, *BODY[:3], HEADER, *BODY[3:]], "row 5 as a repeated header"),
    "headings": ([HEADER, ["TOPS"], *BODY[:3], ["COATS"], *BODY[3:]], "rows 2 and 6 as a heading"),
    "nest named once": (
        with_column(line(), "nest", "Tops", None, None, "Coats"), "above in rows 3, 4 and 6"
    ),
    "ditto marks": (
        with_column(line(), "nest", "Tops", '"', "Ditto", "Coats", "〃"), "above in rows 3, 4 and 6"
    ),
    "nest as a heading": (
        [
            HEADER, row(None, None, "Tops"), *with_column(line(), "nest")[1:4],
            row(None, None, "Coats"), *with_column(line(), "nest")[4:],
        ],
        "taken from above",
    ),
    "nest in two cases": (with_cell(line(), 1, "nest", "TOPS"), '"TOPS" = "Tops"'),
    "nest with a full stop": (with_cell(line(), 2, "nest", "Tops."), '"Tops" = "Tops."'),
    "nest in full width": (with_cell(line(), 2, "nest", "Ｔｏｐｓ"), "read as one"),
    "dash for blank": (with_cell(line(), 2, "min_order", "-"), '"min_order" is "-" in row 3'),
    "n/a for blank": (with_cell(line(), 3, "forecast_error", "N/A"), "read as blank"),
    "units in thousands": (
        renamed(respelt(line(), lambda value: value / 1000, "units"), units="Units (000)"),
        "multiplied by 1,000",
    ),
    "cost in pence": (
        renamed(respelt(line(), lambda value: round(value * 100), "cost"), cost="Cost (pence)"),
        "multiplied by 0.01",
    ),
    "percent in the header": (
        renamed(
            respelt(line(), lambda value: round(value * 100), "forecast_error"),
            forecast_error="Forecast error %",
        ),
        "multiplied by 0.01",
    ),
    "words in brackets": (renamed(line(), price="Price (inc VAT)"), 'VAT)" as price'),
    "exact name beside a synonym": (with_column(line(), "AUC", 1, 2), 'not from "AUC"'),
    "share beside units": (with_column(line(), "Units %", 57, 8), 'not from "Units %"'),
    "near miss": (with_column(line(), "salvge", 4), "If it holds salvage"),
    "setting as a column": (with_column(line(), "budget", 5000), "Budget in Groups or Settings"),
    "two currencies": (renamed(line(), price="Price (€)", cost="Cost (USD)"), "cost is in $"),
}  # fmt: skip
DOUBTFUL = {
    "settings at the side", "dash for blank", "n/a for blank", "exact name beside a synonym",
    "share beside units", "near miss", "setting as a column", "two currencies",
}  # fmt: skip


@every_source
@pytest.mark.parametrize("form", SILENT)
def test_an_ordinary_form_reads_like_the_clean_one(form, kind, tmp_path):
    inputs = read_inputs(held_as(kind, SILENT[form], tmp_path))
    assert_is_the_line(inputs)
    assert inputs.warnings == ()


@every_source
@pytest.mark.parametrize("form", REPORTED)
def test_what_is_skipped_or_reread_is_reported(form, kind, tmp_path):
    rows, words = REPORTED[form]
    inputs = read_inputs(held_as(kind, rows, tmp_path))
    assert_is_the_line(inputs)
    assert (warned if form in DOUBTFUL else stated)(inputs, words), inputs


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("separator", ",;\t|")
def test_any_encoding_and_separator_reads_alike(encoding, separator, tmp_path):
    rows = [["Range; autumn, 2026"], *SILENT["euro signs after"]]
    assert_is_the_line(
        read_inputs(save_csv(tmp_path / "a.csv", rows, encoding, delimiter=separator))
    )


TEXTS = {
    "old Mac line ends": csv_text(line(), lineterminator="\r"),
    "doubled line ends": csv_text(line(), lineterminator="\r\r\n"),
    "no final line end": csv_text(line()).rstrip(),
    "all quoted": csv_text(line(), quoting=csv.QUOTE_ALL),
    "sep line": "sep=;\n" + csv_text(line(), delimiter=";"),
    "trailing separators": csv_text([[*each, ""] for each in line()]),
    "trailing separators on rows only": csv_text([HEADER, *([*each, ""] for each in BODY)]),
    "short rows": csv_text(line()).replace(",\r\n", "\r\n"),
    "space after separators": csv_text(line(), delimiter=";").replace(";", "; "),
    "ids kept as formulas": csv_text(respelt(line(), lambda text: f'="{text}"', "product")),
    "NUL padding and Ctrl-Z": csv_text(line()).replace("Polo", "Polo\0\0") + "\x1a",
    "rows of separators": csv_text(line()) + ",,,,,,,\r\n" * 2000,
}


@pytest.mark.parametrize("form", TEXTS)
def test_a_text_file_reads_alike_whatever_wrote_it(form, tmp_path):
    path = tmp_path / "Plan été 秋.CSV"
    path.write_bytes(TEXTS[form].encode())
    assert_is_the_line(read_inputs(str(path)))


FRAME = pd.DataFrame(BODY, columns=HEADER)
OBJECTS = {
    "frame": FRAME,
    "indexed frame": FRAME.set_index("product"),
    "nullable types": FRAME.convert_dtypes(),
    "rows that hold pandas' NA": [HEADER, *FRAME.convert_dtypes().to_numpy().tolist(), [pd.NA]],
    "single precision": FRAME.astype({"cost": "float32", "nest": "category"}),
    "records": FRAME.to_dict("records"),
    "columns": FRAME.to_dict("list"),
    "array": np.array(line(), object),
    "currency cells": respelt(line(), lambda value: Decimal(str(value)), *MONEY),
    "float ids": with_cell(line(), 2, "product", 7.0),
    "whole columns": [*line(), *[[None] * WIDTH] * 1_048_570],
    "whole columns from Calc": [*line(), *[("",) * WIDTH] * 200_000],
}


@pytest.mark.parametrize("form", OBJECTS)
def test_a_table_in_memory_reads_alike(form):
    inputs = read_inputs(OBJECTS[form])
    assert_is_the_line(inputs)
    assert inputs.warnings == ()


def test_a_parquet_file_reads_alike(tmp_path):
    FRAME.astype({"cost": "float32"}).to_parquet(tmp_path / "line.parquet")
    assert_is_the_line(read_inputs(tmp_path / "line.parquet"))


@pytest.mark.parametrize("name", ["Total Eclipse", "SUM-1", "Sum", "Count", "#1", "Tops", "Price"])
def test_a_product_that_sounds_like_a_total_or_a_header_stays(name):
    inputs = read_inputs(with_cell(line(), 3, "product", name))
    assert inputs.products[2] == name
    assert inputs.warnings == ()


def test_nests_that_differ_by_a_plural_stay_apart_with_a_warning():
    inputs = read_inputs(with_cell(line(), 5, "nest", "Coat"))
    assert inputs.nests == ("Tops", "Coats", "Coat")
    assert warned(inputs, '"Coats" and "Coat"')


def test_a_curled_apostrophe_makes_no_new_nest():
    assert read_inputs(with_column(line(), "nest", *["Men's"] * 4, "Men’s")).nests == ("Men's",)


def test_a_dash_in_style_ties_no_prices():
    inputs = read_inputs(with_column(line(), "style", "Rib", "RIB", "-", "-"))
    assert inputs.texts["style"] == ("Rib", "Rib", "", "", "")


def test_counts_with_separators_in_several_rows_are_their_own_clue():
    assert_is_the_line(read_inputs(respelt(line(), marked(",."), "units", "min_order")))
    assert_is_the_line(read_inputs(respelt(line(), marked(".,"), "units", "min_order")))


def test_three_decimals_in_a_comma_separated_file_are_decimals(tmp_path):
    path = tmp_path / "line.csv"
    path.write_text(
        "product,nest,price,cost,units\na,x,25.000,10.125,120.500\nb,x,9.000,4.500,8.250"
    )
    numbers = read_inputs(path).numbers
    assert [numbers[name][0] for name in ("price", "cost", "units")] == [25, 10.125, 120.5]
