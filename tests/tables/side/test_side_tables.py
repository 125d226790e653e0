"""Her own columns, Limits and Weeks, as they are read."""

import csv
from datetime import datetime

import numpy as np
import openpyxl
import pytest

from xl_emh import InputError, examples, solve
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.read import read_inputs
from xl_emh.tables.side.limits import limits_of
from xl_emh.tables.side.sizes import read_sizes
from xl_emh.tables.values.cells import text

HEADER = ["Option", "Category", "Style", "price", "cost", "units", "Supplier", "Drop", "FOB USD"]
LINE = [
    HEADER,
    ["crew black", "Tops", "crew", 30, 12, 900, "Acme", 1, 9.5],
    ["crew oat", "Tops", "crew", 30, 12, 300, "acme ", 2, 9.5],
    ["roll", "Tops", None, 35, 14, 500, "Mill", 1, 11],
    ["cable", "Jumpers", None, 70, 25, 400, "Mill", 2, 20],
]
LIMITS = ["by", "name", "measure", "min", "max", "if_bought"]
WEEKS = [["week", "share"], [1, 1], [2, 3]]


def with_column(name, *values, rows=LINE):
    return [[*row, value] for row, value in zip(rows, [name, *values], strict=True)]


def limits(*rows, products=LINE, **more):
    return limits_of(read_inputs(products, limits=[LIMITS, *rows], **more))


def seen(found):
    return [(each.name, each.measure, each.members.tolist(), each.low, each.high) for each in found]


def test_a_column_answers_to_her_header_and_to_our_name():
    inputs = read_inputs(LINE)
    assert inputs.column("category").texts == inputs.column("nest").texts
    assert inputs.column("supplier_cost").header == "FOB USD"
    assert inputs.column("vendor").groups[1].tolist() == [0, 0, 1, 1]
    assert inputs.column("Tier") is None


def test_it_says_once_which_columns_play_no_part():
    rows = with_column("Tier", *"ABAB", rows=with_column("Spare", *[None] * 4))
    assert "Drop and Tier play no part" in read_inputs(rows).statement[-1]
    limited = read_inputs(rows, limits=[LIMITS, ["Drop", 1, "spend", None, 9]])
    assert "Products: Tier plays no part" in limited.statement[-1]
    assert limited.warnings == ()


@pytest.mark.parametrize(
    ("header", "remedy"),
    [
        ("Supplier MOQ", "Limits"),
        ("Style min qty", "Style minimum"),
        ("Category OTB", "Limits"),
        ("On order", "On hand"),
        ("Lead time wks", "Repeat weeks"),
        ("Carton qty", "Pack size"),
    ],
)
def test_it_asks_about_a_number_column_that_looks_like_a_rule(header, remedy):
    asked = [w for w in read_inputs(with_column(header, 6, 6, 12, 6)).warnings if header in w]
    assert len(asked) == 1
    assert remedy in asked[0]
    words = read_inputs(with_column(header, *"abcd")).warnings
    assert not any("Should it" in warning for warning in words)


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (("Status", "Live", "Cancelled", None, "Live"), 'never where it says "Cancelled"'),
        (("Currency", "GBP", "GBP", "USD", "GBP"), "in one currency"),
        (("Repeat weeks", 4, 0, None, 6), "takes 0 weeks for crew oat."),
    ],
)
def test_values_that_she_may_think_were_understood_are_asked_about(column, words):
    line = [row[:-1] for row in LINE]
    assert any(words in each for each in read_inputs(with_column(*column, rows=line)).warnings)
    plain = with_column(column[0], *[column[1]] * 4, rows=line)
    assert not any(words in each for each in read_inputs(plain).warnings)


def test_columns_that_only_orders_use_never_stop_a_plan():
    rows = with_column("Vendor", "#N/A", *"abc", rows=with_column("FOB", "tbc", 1, 2, 3))
    assert len(read_inputs(with_column("First week", *["2027-08-01"] * 4, rows=rows))) == 4


def test_a_text_files_codes_stay_text_and_its_numbers_become_numbers(tmp_path):
    with (tmp_path / "line.csv").open("w", newline="") as file:
        csv.writer(file).writerows(with_column("Shade", "007", "12", "1E5", ""))
    inputs = read_inputs(tmp_path / "line.csv")
    assert inputs.column("Shade").shown == ("007", "12", "1E5", None)
    assert inputs.column("Drop").shown == (1, 2, 1, 2)


def test_a_limit_covers_the_line_one_value_or_each_value():
    assert seen(
        limits(
            [None, None, "Intake margin %", "64%"],
            ["Drop", "1", "spend", None, "12,000"],
            ["supplier", None, "options", 1, 2],
            ["Category", "Tops", "retail", None, None],
        )
    ) == [
        ("", "intake_margin_pct", [0, 1, 2, 3], 0.64, np.inf),
        ("1", "spend", [0, 2], -np.inf, 12_000),
        ("Acme", "options", [0, 1], 1, 2),
        ("Mill", "options", [2, 3], 1, 2),
    ]


def test_a_column_of_hers_may_be_the_measure_and_may_give_the_figure():
    products = with_column("Least", 5000, None, 7000, 7000)
    acme, mill = limits(["Supplier", None, "fob usd", "Least", None, "yes"], products=products)
    assert (acme.low, mill.low, mill.if_bought) == (5000, 7000, True)
    assert (mill.measure, mill.column, mill.per_unit.tolist()) == ("column", "FOB USD", [11, 20])


def test_the_short_forms_are_limits():
    products = with_column("Style MOQ", 800, None, 300, None)
    assert seen(limits(products=products, nests=[["nest", "OTB"], ["Jumpers", 5000]])) == [
        ("Jumpers", "spend", [3], -np.inf, 5000),
        ("crew", "units", [0, 1], 800, np.inf),
        ("roll", "units", [2], 300, np.inf),
    ]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["Suplier", None, "spend", 1], 'by is "Suplier". Did you mean "Supplier"?'),
        (["Supplier", "Acne", "spend", 1], 'Did you mean "Acme"?'),
        ([None, "Acme", "spend", 1], "by is blank"),
        ([None, None, "volume", 1], 'measure is "volume"'),
        ([None, None, None, 1], "measure is blank"),
        ([None, None, "intake_margin_pct", 64], "type 64%"),
        ([None, None, "spend", "5%"], "a percentage"),
        ([None, None, "spend", 9, 5], "is 9, above the maximum"),
        ([None, None, "spend", "tbc"], 'min is "tbc"'),
        ([None, None, "spend", "#N/A"], "the error #N/A"),
        ([None, None, "options", 2.5], "a whole number"),
        ([None, None, "spend", 1, None, "perhaps"], "yes or no"),
    ],
)
def test_a_bad_limit_names_its_row_and_its_remedy(row, words):
    with pytest.raises(InputError) as raised:
        limits(row)
    assert str(raised.value).startswith("Limits, row 2: ")
    assert words in str(raised.value)


@pytest.mark.parametrize(
    ("column", "row", "words"),
    [
        (
            ("Cube", 1, None, 1, 1),
            [None, None, "Cube", None, 9],
            r"row 3 \(crew oat\): Cube is blank",
        ),
        (("Cube", 1, "tbc", 1, 1), [None, None, "Cube", None, 9], 'Cube is "tbc"'),
        (("Tier", "A", "#REF!", "A", "A"), ["Tier", "A", "units", 1], "Tier is the error"),
        (("Cap", 5, 6, 7, 7), ["Supplier", None, "units", None, "Cap"], "Make them agree"),
        (("Style MOQ", 800, 600, 1, 1), [None] * 3, "they are one style"),
    ],
)
def test_a_cell_that_a_limit_uses_must_be_sound(column, row, words):
    with pytest.raises(InputError, match=words):
        limits(row, products=with_column(*column))


def test_a_product_that_no_limit_counts_is_named():
    products = with_column("Tier", "A", None, "A", "B")
    warnings = read_inputs(products, limits=[LIMITS, ["Tier", None, "units", 1]]).warnings
    assert any("Tier is blank for crew oat" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("measure", "most", "said"),
    [
        ("spend", 20, "spend for Category Tops (20 against 21,400)"),
        ("units", 0.3, "(0.3 against 1,700)"),
        ("FOB USD", 10, "(10 against 16,900)"),
        ("spend", 9000, None),
        ("spend", 0, None),
        ("options", 1, None),
    ],
)
def test_a_maximum_in_thousands_as_a_share_or_for_one_unit_is_pointed_out(measure, most, said):
    plan = solve(LINE, limits=[LIMITS, ["Category", "Tops", measure, None, most]])
    found = [warning for warning in plan.warnings if warning.startswith("Almost nothing fits")]
    assert [said in each for each in found] == [True] * bool(said)


def side_by_side(*tables):
    height, rows = max(map(len, tables)), []
    for at in range(height):
        padded = [
            [*(t[at] if at < len(t) else []), *[None] * 9][: max(map(len, t)) + 1] for t in tables
        ]
        rows.append([cell for part in padded for cell in part])
    return rows


NESTS = [["nest", "max_options"], ["Tops", 2]]
ROWS = [LIMITS, ["nest", "Tops", "budget", None, 900], ["Category", None, "options", 1]]


@pytest.mark.parametrize(
    "third",
    [
        side_by_side(NESTS, ROWS, WEEKS),
        side_by_side(WEEKS, ROWS, NESTS),
        side_by_side([["Limits"], [], *ROWS], NESTS, [[], *WEEKS]),
        [*NESTS, [], *ROWS, [], *WEEKS],
        [*ROWS, [], *NESTS, [], *WEEKS],
    ],
)
def test_the_third_range_holds_limits_and_weeks_beside_nests(third):
    inputs = read_inputs(LINE, None, Grid(third))
    assert seen(limits_of(inputs)) == seen(limits(*ROWS[1:]))
    assert inputs.weeks.tolist() == [[0.25, 0.75]] * 2
    assert inputs.nest_numbers["max_options"][0] == 2


def test_a_fault_beside_nests_names_its_own_cell():
    third = Grid(side_by_side(NESTS, [LIMITS, [None, None, "spend", -1]]), 5, 2, "Rules")
    with pytest.raises(InputError, match=r"row 6: min \(cell H6\)"):
        read_inputs(LINE, None, third)


@pytest.mark.parametrize(
    ("third", "words"),
    [
        ([NESTS[0] + LIMITS, NESTS[1] + ROWS[1]], "blank column"),
        (side_by_side(NESTS, [["by", "name", "mesure", "max"], ROWS[1][:3]]), "no measure column"),
        (side_by_side(ROWS, ROWS), "twice"),
    ],
)
def test_limits_beside_nests_are_never_passed_over(third, words):
    with pytest.raises(InputError, match=words):
        read_inputs(LINE, None, third)


def test_weeks_are_scaled_and_a_group_without_rows_takes_the_common_ones():
    rows = [["Category", "Week", "Share"], ["tops", "W1", "30%"], ["Tops", "W2", "10%"]]
    rows += [["Total", None, "40%"], [None, 1, 1], [None, 2, 1]]
    assert read_inputs(LINE, weeks=rows).weeks == pytest.approx(np.array([[3, 1], [2, 2]]) / 4)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([[31, 1], [32, 1]], "from 1"),
        ([["2027-08-07", 1]], "from 1"),
        ([[1, 1], [1, 2]], "duplicate of row 2"),
        ([[1, 1], [2, None]], "share is blank"),
        ([[1, 0]], "Give shares"),
    ],
)
def test_bad_weeks_are_refused(rows, words):
    with pytest.raises(InputError, match=words):
        read_inputs(LINE, weeks=[WEEKS[0], *rows])


@pytest.mark.parametrize("whole", [1, 100])
def test_a_sell_through_curve_is_read_as_the_running_total_that_it_is(whole):
    to_date = [[week, whole * share] for week, share in enumerate([0.1, 0.4, 0.8, 0.8, 1], 1)]
    inputs = read_inputs(LINE, weeks=[WEEKS[0], *to_date])
    assert inputs.weeks[0] == pytest.approx([0.1, 0.3, 0.4, 0, 0.2])
    assert any("running total" in warning for warning in inputs.warnings)


def test_a_size_curve_that_lacks_a_size_or_has_a_date_for_one_is_pointed_out():
    findings, header = Findings(), ["size_curve", "size", "share"]
    read_sizes(Grid([header, ["A", "S", 0.25], ["A", "M", 0.45], ["B", "S", 3]]), findings)
    assert ["shares of A add up to 70%" in each for each in findings.warnings] == [True]
    with pytest.raises(InputError, match="size is a date"):
        read_sizes(Grid([header, ["Socks", datetime(2026, 7, 4), 1]]), Findings())


def test_a_folder_and_a_workbook_hold_the_same_department(tmp_path):
    tables, book = examples.department(), openpyxl.Workbook()
    for name, rows in tables.items():
        with (tmp_path / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(map(text, row) for row in rows)
        sheet = book.create_sheet(name.title())
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "line.xlsx")
    given = read_inputs(**tables)
    assert len(limits_of(given)) == 19 + 46
    for read in map(read_inputs, (tmp_path, tmp_path / "line.xlsx")):
        assert seen(limits_of(read)) == seen(limits_of(given))
        assert (read.weeks == given.weeks).all()
        assert read.settings == given.settings
        assert {"Sizes", "Scenarios"} <= set(read.unread)


def test_another_table_that_happens_to_be_named_weeks_is_left_alone(tmp_path):
    with (tmp_path / "products.csv").open("w", newline="") as file:
        csv.writer(file).writerows(LINE)
    (tmp_path / "weeks.csv").write_text("week,event\n1,launch\n")
    inputs = read_inputs(tmp_path)
    assert inputs.weeks is None
    assert any("was not read" in warning for warning in inputs.warnings)


@pytest.mark.parametrize(
    "typed", ["30% 50%", "30 %, 50 %", "0.3;0.5", "0,3 0,5", "30%/50%", [0.3, 0.5]]
)
def test_a_sale_is_read_however_its_steps_are_typed(typed):
    settings = {"markdowns": typed, "markdown_take_up": "20% 20%"}
    inputs = read_inputs(LINE, overrides=settings)
    assert inputs.setting("markdowns") == (0.3, 0.5)
    assert inputs.setting("markdown_take_up") == (0.2, 0.2)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"markdowns": "30 50", "markdown_clears": "40% 30%"}, "type 30%"),
        ({"markdowns": "50% 30%", "markdown_clears": "40% 30%"}, "deeper"),
        ({"markdowns": "30% 50%"}, 'needs "Weeks of sale"'),
        ({"markdowns": "30% 50%", "markdown_clears": "40%"}, "has 1 step, but Markdowns has 2"),
        ({"markdowns": "30% 50%", "markdown_clears": "60% 40%"}, "under 100%"),
        ({"markdowns": 0.3, "markdown_clears": 0.3, "markdown_take_up": 0.3}, "Keep one"),
        ({"salvage_rate": 1}, "give the sale as Markdowns"),
    ],
)
def test_a_sale_that_cannot_be_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        read_inputs(LINE, overrides=settings)


def test_fitted_units_drive_the_plan_and_her_own_stay_her_buy():
    fitted = [
        ["product", "fitted_units", "fitted_error"],
        ["roll", 650, 0.5],
        ["cable", None, None],
    ]
    inputs = read_inputs(LINE, fitted)
    assert inputs.numbers["units"].tolist() == [900, 300, 650, 400]
    assert inputs.planned_order.tolist() == [900, 300, 500, 400]
    assert inputs.by_product("forecast_error").tolist() == [0.35, 0.35, 0.5, 0.35]
    assert any("1 of 4 products" in warning for warning in inputs.warnings)
