from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tests.tables.sales.said import stated
from tests.tables.samples import (
    assert_is_the_history,
    every_source,
    held_as,
    history,
    history_fault,
    line,
    renamed,
    respelt,
    save,
    save_csv,
    warned,
    with_cell,
    with_column,
    without,
    workbook,
)
from xl_emh.tables.history import read_history

HEADER, *BODY = history()


def dated(spell):
    return respelt(history(), spell if callable(spell) else lambda d: d.strftime(spell), "period")


def outline(*names):
    """Each value shown only where it changes, as a pivot table has it."""
    rows = history()
    for name in names:
        at = HEADER.index(name)
        for row, above in zip(rows[2:], history()[1:], strict=False):
            row[at] = None if row[at] == above[at] else row[at]
    return rows


def of_periods(*periods):
    return [["period", "product", "price", "units"], *([each, "a", 5, 1] for each in periods)]


SPELLINGS = [
    "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y", "%m/%d/%y",
    "%y/%m/%d", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%a %d %B %Y", "%d%b%Y", "w/c %d/%m/%Y",
    "%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00.000Z", "%Y-%m-%dT00:00+01:00", "%m/%d/%Y 12:00:00 AM",
    "%Y年%m月%d日",
]  # fmt: skip
DATES = {spelling: dated(spelling) for spelling in SPELLINGS} | {
    "serial numbers": dated(lambda day: (day - date(1899, 12, 30)).days),
    "ordinals": dated(lambda day: f"{day.day}th of {day:%B %Y}"),
    "German months": dated(lambda day: f"{day.day}. {['Januar', 'Februar'][day.month - 1]} 2026"),
    "dates among texts": dated(lambda day: day if day.day < 13 else f"{day:%d/%m/%Y}"),
}
FORMS = {
    "clean": history(),
    "newest first": [HEADER, *BODY[::-1]],
    "reordered columns": [row[::-1] for row in history()],
    "synonyms": renamed(
        history(), period="Week ending", store="Branch", product="SKU", nest="Category",
        price="Retail (£)", units="Qty", promotion="Promo",
    ),
    "continental numbers": respelt(
        history(), lambda v: f"{v:,}".translate(str.maketrans(",.", ".,")), "price", "units"
    ),
    "currency and thousands": respelt(
        respelt(history(), lambda v: f"${v:,.2f}", "price"), lambda v: f"{v:,}", "units"
    ),
    "flags as letters": respelt(history(), lambda on: "Y" if on else None, "promotion"),
    "flags as numbers": respelt(history(), float, "promotion"),
    "titles and totals": [
        ["Weekly sales"], [], HEADER, *BODY[:3], [BODY[0][0], "North Total", *[None] * 3, 2100],
        *BODY[3:6], [None, None, "Total", None, None, 2220], *BODY[6:],
        ["Grand Total", *[None] * 4, 19980], [], ["Run on Monday by the sales system"],
    ],
    "total with no label": [*history(), [*[None] * 5, sum(row[5] for row in BODY)]],
    "all stores": [*history(), [BODY[0][0], "All Stores", "7", "Tops", 29.5, 740, False]],
    "pivot outline": outline("period", "store", "nest"),
    "two letter cases": with_cell(with_cell(history(), 1, "store", "NORTH"), 1, "nest", "tops"),
    "no price without a sale": with_cell(with_cell(history(), 1, "price", None), 4, "price", 0),
}  # fmt: skip


@every_source
@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_history_reads_like_the_clean_one(form, kind, tmp_path):
    read = read_history(held_as(kind, FORMS[form], tmp_path))
    assert_is_the_history(read)
    assert read.periods[:2] == ("2026-01-05", "2026-01-12")


@pytest.mark.parametrize("spelling", DATES)
def test_dates_read_alike_in_any_usual_spelling(spelling):
    read = read_history(DATES[spelling])
    assert_is_the_history(read)
    assert (read.periods[0], read.periods[-1]) == ("2026-01-05", "2026-02-09")


def test_a_continental_utf16_file_reads_alike(tmp_path):
    rows = respelt(FORMS["continental numbers"], lambda day: f"{day:%d.%m.%Y}", "period")
    assert_is_the_history(read_history(save_csv(tmp_path / "a.txt", rows, "utf-16", delimiter=";")))


def test_a_frame_with_timestamps_reads_alike():
    frame = pd.DataFrame(BODY, columns=HEADER).astype({"period": "datetime64[ns]"})
    assert_is_the_history(read_history(frame.set_index(["period", "store"])))


def test_the_history_is_found_beside_a_line_list(tmp_path):
    book = workbook(Range=line(), Sales=history())
    assert_is_the_history(read_history(save(book, tmp_path / "both.xlsx")))


@pytest.mark.parametrize(
    "periods",
    [
        (2, 9, 10), (202552, 202601, 202602), ("2025-W52", "2026-W1", "2026-W10"),
        ("Week 2", "Wk 9", "W10"), ("W52 2025", "W01 2026"), ("2025-12", "2026-01"),
        ("12/2025", "01/2026"), ("Dec 2025", "April 2026"), ("Dec-25", "Jan-26", "Feb-26"),
        ("Jan", "Feb", "Apr"), ("5-Jan", "12-Jan", "2-Feb"), ("2025 Q4", "2026 Q1"),
        (522025, 12026, 42026), (202023, 202024), (51, 52, 1), ("Oct", "Dec", "Jan"),
        ("FY25 P12", "FY26 P01"), ("03.04.2026", "01.05.2026"),
    ],
)  # fmt: skip
def test_periods_come_out_in_time_order(periods):
    assert read_history(of_periods(*periods[::-1])).period.tolist() == [*range(len(periods))][::-1]


@pytest.mark.parametrize(
    "periods", [(51, 52, 1, 2), (49, 50, 2, 3), (11, 12, 1, 2), ("Nov", "Dec", "Jan", "Feb")]
)
def test_periods_with_no_year_run_over_its_end(periods):
    read = read_history(of_periods(*periods))
    assert read.period.tolist() == [0, 1, 2, 3]
    assert stated(read, "over the year's end")


def test_a_late_launch_listed_first_is_no_years_end():
    rows = [*of_periods(51, 52), *([week, "b", 5, 1] for week in range(1, 53))]
    assert read_history(rows).periods[0] == "1"


def half_converted():
    days = [date(2026, 1, 5) + timedelta(weeks=week) for week in range(6)]
    return [datetime(2026, d.day, d.month) if d.day < 13 else f"{d:%d/%m/%Y}" for d in days]


BAD = {
    "day or month first": (of_periods("03/04/2026", "10/04/2026"), "could be 3 April or 4 March"),
    "both orders": (of_periods("13/04/2026", "14/04/2026", "04/15/2026"), "row 4 (a)"),
    "swapped on import": (of_periods(*half_converted()), "may have been swapped"),
    "no such day": (of_periods("2026-02-27", "2026-02-30"), 'is "2026-02-30"'),
    "two kinds": (of_periods("2026-01-05", "2026-01-12", "Week 3"), "as the other periods"),
    "error for a period": (with_cell(history(), 3, "period", "#REF!"), "is the error #REF!"),
    "error for a flag": (with_cell(history(), 3, "promotion", "#N/A"), "is the error #N/A"),
    "one period forgotten": (with_cell(history(), 3, "period", None), "is blank"),
    "blank units": (with_cell(history(), 2, "units", None), "Type 0 if it was on sale"),
    "a sale with no price": (with_cell(history(), 2, "price", None), "row 3 (7): price"),
    "row twice": ([*history(), BODY[0]], "duplicate of row 2 for the same period and store"),
    "two counts of customers": (with_column(history(), "customers", 90, 80), "differs from row 2"),
    "weeks across": (without(history(), "period"), "no period column"),
    "no rows": ([HEADER], "is empty"),
}


@every_source
@pytest.mark.parametrize("case", BAD)
def test_a_bad_history_gets_one_message_with_its_cause(case, kind, tmp_path):
    rows, words = BAD[case]
    if (case, kind) == ("swapped on import", "csv"):
        kind = "range"  # a text file holds no cell that is a date
    assert words in history_fault(held_as(kind, rows, tmp_path))


def test_net_returns_count_as_no_sale_and_are_reported():
    read = read_history(with_cell(history(), 2, "units", -3))
    assert read.units[1] == 0
    assert stated(read, "below 0 in row 3")


def test_a_count_of_customers_on_one_row_holds_for_its_store_and_period():
    read = read_history(with_column(history(), "customers", None, 900))
    np.testing.assert_array_equal(read.customers[:4], [900, 900, 900, np.nan])


def test_a_product_that_moved_takes_its_latest_nest():
    read = read_history(with_cell(history(), 1, "nest", "Coats"))
    assert read.nests[read.nest[0]] == "Tops"
    assert warned(read, "the group of 007 changes")


def test_optional_columns_are_kept_or_blank():
    bare = read_history(of_periods(1, 2))
    assert (bare.stores, bare.nests, bare.sold_out.any()) == (("",), ("",), False)
    rows = with_column(with_column(of_periods(1, 2), "sold_out", "x"), "Unit cost", 2, 3)
    full = read_history(with_column(rows, "promotion", "0%", "20%"))
    assert (full.sold_out.tolist(), full.promotion.tolist()) == ([True, False], [False, True])
    assert full.cost.tolist() == [2, 3]
