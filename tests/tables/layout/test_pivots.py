"""Pivot tables and subtotals give the products, each once."""

import random

import pytest
from openpyxl.styles import Alignment

from tests.tables.samples import (
    assert_is_the_plain_line,
    assert_is_the_sales,
    every_source,
    fault,
    held_as,
    history_fault,
    plain_line,
    renamed,
    respelt,
    save,
    warned,
    weekly_sales,
    workbook,
)
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.history import read_history
from xl_emh.tables.read import read_inputs
from xl_emh.tables.side.sizes import read_sizes

HEADER, *BODY = plain_line()
_ = None
PIVOT = ["Row Labels", "Average of Price", "Average of Cost", "Sum of Units"]


def summary(rows):
    prices, costs, units = zip(*(row[-3:] for row in rows), strict=True)
    return [round(sum(prices) / len(rows), 2), round(sum(costs) / len(rows), 2), sum(units)]


def grouped(head, row=list, below=False):
    rows = []
    for nest in ("Tees", "Shirts", "Caps"):
        members = [each for each in BODY if each[1] == nest]
        subtotal = [head(nest, summary(members))]
        rows += [*map(row, members), *subtotal] if below else [*subtotal, *map(row, members)]
    return rows


def compact(indent="", numbers=True):
    return grouped(lambda n, s: [n, *s * numbers], lambda r: [indent + r[0], *r[2:]])


def outlined(row):
    return [row[0], _, *row[2:]]


TOTAL = summary(BODY)
FORMS = {
    "named for the nest": [HEADER, *grouped(lambda n, s: [n, n, *s])],
    "named for the nest, below": [HEADER, *grouped(lambda n, s: [n, n, *s], below=True)],
    "named, in no nest": [HEADER, *grouped(lambda n, s: [n.upper(), _, *s])],
    "one misspelt": [HEADER, *grouped(lambda n, s: [n.replace("ee", "ea"), n, *s])],
    "thousands points": respelt(
        [HEADER, *grouped(lambda n, s: [n, n, *s])],
        lambda v: f"{v:,}".translate(str.maketrans(",.", ".,")),
        "price",
        "cost",
        "units",
    ),
    "named all": [HEADER, *grouped(lambda n, s: [f"All {n}", n, *s])],
    "labelled total": [HEADER, *grouped(lambda n, s: [f"{n} total", n, *s])],
    "with no product": [HEADER, *grouped(lambda n, s: [_, n, *s])],
    "with no label at all": [HEADER, *grouped(lambda n, s: [_, _, _, _, s[2]])],
    "under a grand total": [HEADER, [_, _, *TOTAL], *grouped(lambda n, s: [_, n, *s])],
    "over a grand total": [HEADER, *grouped(lambda n, s: [_, n, *s]), [_, _, *TOTAL]],
    "a grand total alone on top": [HEADER, [_, _, _, _, TOTAL[2]], *BODY],
    "with a name of their own": [HEADER, *grouped(lambda n, s: [f"{n[:3]} story", n, *s])],
    "with a code and no price": [HEADER, *grouped(lambda n, s: [f"{n[0]}00", n, _, _, s[2]])],
    "outline": [HEADER, *grouped(lambda n, s: [_, n, *s], outlined), [_, "Grand Total", *TOTAL]],
    "compact": [PIVOT, *compact("\xa0\xa0"), ["Grand Total", *TOTAL]],
    "compact with no indents": [PIVOT, *compact(), ["Grand Total", *TOTAL]],
    "compact with no subtotals": [PIVOT, *compact(numbers=False)],
    "compact in three levels": [PIVOT, ["Menswear", *TOTAL], *compact()],
    "compact under her own header": [["Item", *HEADER[2:]], *compact()],
    "compact under a filter": [["Season", "(All)"], [], [_, "Values"], PIVOT, *compact()],
    "from Calc": renamed(
        plain_line(), price="Average - price", cost="Max - cost", units="Sum - units"
    ),
    "amounts summed": [
        ["SKU", "Class", "Sum of Net sales", "Sum of Cost", "Sum of Qty"],
        *([p, n, price * u, cost * u, u] for p, n, price, cost, u in BODY),
    ],
}


@every_source
@pytest.mark.parametrize("form", FORMS)
def test_no_subtotal_is_bought(form, kind, tmp_path):
    inputs = read_inputs(held_as(kind, FORMS[form], tmp_path))
    assert_is_the_plain_line(inputs)
    assert len(inputs.statement) > 1 or form == "from Calc"


def test_a_cells_indent_shows_its_level_where_no_sum_does(tmp_path):
    rows = grouped(lambda n, s: [n, *s[:2], 1], lambda r: [r[0], *r[2:]])
    book = workbook(Pivot=[PIVOT, *rows])
    for cell in book["Pivot"]["A"][1:]:
        cell.alignment = Alignment(indent=int(cell.value[-1].isdigit()))
    assert_is_the_plain_line(read_inputs(save(book, tmp_path / "a.xlsx")))


def test_a_styles_row_above_its_colours_is_no_product():
    rows = [
        ["TS", "Tees", 19, 7, 300],
        ["TS-RED", "Tees", 19, 7, 200],
        ["TS-NAV", "Tees", 19, 7, 100],
    ]
    assert read_inputs([HEADER, *rows, BODY[3]][:4]).products == ("TS-RED", "TS-NAV")


@pytest.mark.parametrize("seed", range(5))
def test_products_whose_round_units_happen_to_add_up_all_stay(seed):
    rng = random.Random(seed)
    for _ in range(60):
        rows = [
            [f"P{at}", f"G{at // 3}", rng.choice([20, 30, 40]), 8, rng.choice([100, 200, 300])]
            for at in range(rng.choice([3, 6, 12]))
        ]
        assert len(read_inputs([HEADER, *rows])) == len(rows)


def test_a_name_that_starts_the_next_is_no_subtotal_of_other_products():
    rows = [["Crew", 200], ["Crew neck", 100], ["Polo", 100]]
    assert len(read_inputs([HEADER, *([name, "Tees", 20, 8, units] for name, units in rows)])) == 3


def test_stray_spaces_or_round_units_make_no_headings_in_a_list_for_a_fit():
    names = ["A1", " A2", " A3", "B1", " B2", "B3"]
    rows = [["product", "units"], *zip(names, [200, 100, 100, 300, 200, 100], strict=True)]
    assert len(read_inputs([*rows[:2], ["A2", 100], ["A3", 100], *rows[4:]], for_fit=True)) == 6
    assert len(read_inputs([[row[0]] for row in rows], for_fit=True)) == 6


def test_a_count_or_an_average_of_units_is_refused():
    for header in ("Count of units", "Average of units"):
        assert header in fault(renamed(plain_line(), units=header))


def test_a_sum_of_prices_is_questioned():
    assert warned(read_inputs(renamed(plain_line(), price="Sum of Price")), "show its average")


PRICES = {row[0]: row[2] for row in BODY}
STEADY = [(day, p, n, PRICES[p], c, u) for day, p, n, _, c, u in weekly_sales()]
DAYS = sorted({row[0] for row in STEADY})


def sold(product, cells=lambda row: [row[5]], sales=STEADY):
    return [cell for row in sales if row[1] == product for cell in cells(row)]


def across(*labels, total=False):
    rows = [[*row[:4], *sold(row[0]), *[sum(sold(row[0]))] * total] for row in BODY]
    return [[*HEADER[:4], *labels, *["Grand Total"] * total], *rows]


WEEKS = [f"Wk {day.isocalendar().week}" for day in DAYS]
ACROSS = {
    "dates": across(*DAYS),
    "dates as text, with a total": across(*(f"{day:%d/%m/%Y}" for day in DAYS), total=True),
    "week numbers": across(*range(1, 13)),
    "weeks over the year's end": across(*WEEKS),
    "years above": [[_, _, _, _, 2025, *[_] * 7, 2026], *across(*WEEKS)],
    "a measure above": [[_, _, _, _, "Units sold"], *across(*DAYS)],
    "weeks below a measure": [[*HEADER[:4], "Units"], [_, _, _, _, *DAYS], *across(*DAYS)[1:]],
    "a measure in each header": across(*(f"{day} Qty" for day in DAYS)),
    "a total row": [
        *across(*DAYS),
        ["Total", _, _, _, *(sum(r[5] for r in STEADY if r[0] == d) for d in DAYS)],
    ],
    "a pivot table": [["Sum of Units", _, _, _, "Week"], *across(*DAYS, total=True)],
}


@every_source
@pytest.mark.parametrize("form", ACROSS)
def test_periods_across_the_columns_are_a_history(form, kind, tmp_path):
    assert_is_the_sales(read_history(held_as(kind, ACROSS[form], tmp_path)), STEADY)


@every_source
def test_units_and_takings_under_each_week_give_its_price(kind, tmp_path):
    def both(row):
        return [row[5], row[5] * row[3]]

    rows = [
        [_, _, _, *(cell for day in DAYS for cell in (day, _))],
        ["SKU", "Class", "Cost", *["Units", "Net sales"] * 12],
        *([*row[:2], row[3], *sold(row[0], both, weekly_sales())] for row in BODY),
    ]
    assert_is_the_sales(read_history(held_as(kind, rows, tmp_path)))


def test_a_bad_cell_under_a_period_is_named(tmp_path):
    rows = across(*DAYS)
    rows[2][6] = "#N/A"
    assert "(cell G3) is the error #N/A" in history_fault(held_as("xlsx", rows, tmp_path))


def test_money_across_the_columns_never_passes_for_units():
    assert "no units column" in history_fault([["Sum of Net sales"], *across(*DAYS)])


def test_sizes_across_the_columns_are_no_periods():
    rows = [["SKU", "Price", 8, 10, 12], ["a", 5, 1, 2, 3]]
    with pytest.raises(ValueError, match="no period column"):
        read_history(rows)


def by_week(head, row):
    rows = []
    for day in DAYS:
        week = [each for each in weekly_sales() if each[0] == day]
        rows += [head(day, sum(each[5] for each in week)), *map(row, week)]
    return rows


LONG = ["Week", "SKU", "Class", "Price", "Cost", "Units"]
NESTED = {
    "totals above": [LONG, *by_week(lambda d, u: [d, _, _, _, _, u], list)],
    "outline": [LONG, *by_week(lambda d, u: [d, _, _, 30, 9, u], lambda r: [_, *r[1:]])],
    "compact": [
        ["Row Labels", *LONG[2:]],
        *by_week(lambda d, u: [d, _, 30, 9, u], lambda r: r[1:]),
    ],
}


@every_source
@pytest.mark.parametrize("form", NESTED)
def test_a_weeks_total_above_its_rows_is_not_counted(form, kind, tmp_path):
    assert_is_the_sales(read_history(held_as(kind, NESTED[form], tmp_path)))


PHASING = {"Tees": [4, 3, 2, 1], "Shirts": [1, 1, 3, 5], "Caps": [2, 2, 2, 4]}
BY_WEEK = [[nest, at + 1, each[at]] for nest, each in PHASING.items() for at in range(4)]
PHASED = {
    "across": [["Class", 1, 2, 3, 4], *([nest, *each] for nest, each in PHASING.items())],
    "across with a total": [
        ["Class", "Wk 1", "Wk 2", "Wk 3", "Wk 4", "Total"],
        *([nest, *(f"{share}0%" for share in each), "100%"] for nest, each in PHASING.items()),
    ],
    "outline": [
        ["Class", "Week", "Sum of Share"],
        *([n if w == 1 else _, w, s] for n, w, s in BY_WEEK),
    ],
    "under headings": [
        ["Class", "Week", "Share"],
        *(row for n, w, s in BY_WEEK for row in [[n], [_, w, s]][w > 1 :]),
    ],
}


@pytest.mark.parametrize("argument", ["weeks", "nests"])
@pytest.mark.parametrize("form", PHASED)
def test_weeks_may_be_laid_out_as_a_pivot_table(form, argument):
    inputs = read_inputs(plain_line(), **{argument: PHASED[form]})
    assert (inputs.weeks * 10).round(9).tolist() == list(PHASING.values())


@pytest.mark.parametrize(
    "rows",
    [
        [["Size curve", "S", "M", "L", "Total"], ["Tops", 1, 2, 1, 4], ["Hats", _, 3, 1, 4]],
        [
            ["Size curve", "Size", "Share"],
            ["Tops", "S", 1],
            [_, "M", 2],
            [_, "L", 1],
            ["Hats", "M", 3],
            [_, "L", 1],
        ],
    ],
)
def test_so_may_sizes(rows):
    curves = read_sizes(Grid(rows), Findings())
    assert [(each.name, list(each.sizes), list(each.share)) for each in curves] == [
        ("Tops", ["S", "M", "L"], [0.25, 0.5, 0.25]),
        ("Hats", ["M", "L"], [0.75, 0.25]),
    ]
