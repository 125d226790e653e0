"""The season's columns, settings and tables, and what a saved column of the same name does."""

from datetime import date, datetime

import numpy as np
import pytest

from tests.tables.samples import fault, plain_line, save, save_csv, warned, with_column, workbook
from tests.tables.side.test_side_tables import LIMITS, side_by_side
from xl_emh.errors import InputError
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.read import read_inputs
from xl_emh.tables.schema.settings import FOLDED, IN_VIEW, SETTINGS
from xl_emh.tables.side.limits import landing_limits
from xl_emh.tables.side.rows import plain_rows
from xl_emh.tables.side.sizes import read_sizes
from xl_emh.tables.side.suppliers import read_suppliers

LINE = plain_line()
STORES = [
    ["Store", "Grade"],
    ["Web", "WEB"],
    ["The Old Mill Yard", "A"],
    ["#2", "B"],
    ["Hull", "C"],
]
SEASON = {"season_start": "3 Aug 2026", "season_length": 20}


def test_every_setting_stands_under_one_heading():
    placed = [name for names in (IN_VIEW | FOLDED).values() for name in names]
    assert sorted(placed) == sorted(SETTINGS)


def test_a_label_is_her_header_or_else_ours():
    inputs = read_inputs(with_column(with_column(LINE, "MOQ", 5), "Vendor", "Avon"))
    labels = map(inputs.label, ("min_order", "supplier", "set_order", "walk_away"))
    assert list(labels) == ["MOQ", "Vendor", "Set order", "Walks away"]


@pytest.mark.parametrize(
    "typed", [date(2026, 8, 3), datetime(2026, 8, 3), 46237.0, "2026-08-03", "03.08.2026"]
)
def test_the_season_starts_on_a_date_however_it_is_typed(typed):
    inputs = read_inputs(LINE, settings={"season_start": typed})
    assert inputs.setting("season_start") == date(2026, 8, 3)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"season_start": "03/08/2026"}, "such as 3 Aug 2026"),
        ({"season_start": 32}, "Type a date"),
        ({"season_length": 50_000_000}, "up to 1,000"),
        ({"needs_version": "99.0.0", "not_yet_known": 1}, "needs xl-emh 99.0.0"),
    ],
)
def test_a_setting_that_cannot_be_is_refused(settings, words):
    assert words in fault(LINE, settings=settings)


def test_a_groups_lift_comes_before_a_fitted_one_and_that_before_the_setting():
    fitted = [["product", "fitted_lift"], ["TS1", 4], ["SH1", 5]]
    inputs = read_inputs(
        LINE, fitted, [["nest", "Markdown lift"], ["Tees", 3]], {"markdown_lift": 2}
    )
    assert inputs.by_nest("markdown_lift").tolist() == [3, 5, 2]


def test_a_fit_hands_over_units_and_weeks_to_a_list_with_no_units():
    fitted = [["product", "fitted_units"], *([row[0], row[4]] for row in LINE[1:])]
    second = side_by_side(fitted, [["week", "share", "discount"], [1, 1, None], [2, 3, 0.2]])
    inputs = read_inputs([row[:4] for row in LINE], second, weeks=[["week", "share"], [1, 1]])
    assert inputs.numbers["units"].tolist() == [row[4] for row in LINE[1:]]
    assert (inputs.weeks[0].tolist(), inputs.discounts[0].tolist()) == ([0.25, 0.75], [0, 0.2])


def test_a_delivery_is_a_week_a_date_or_the_first_week_on_sale():
    rows = with_column(LINE, "Delivery week", 3, "W4", "2026-08-17", "2026-07-01")
    rows = with_column(rows, "First week", *[None] * 4, 6)
    inputs = read_inputs(rows, settings=SEASON)
    assert inputs.by_product("delivery_week").tolist() == [3, 4, 3, 1, 6, 1]


@pytest.mark.parametrize("header", ["Delivery week", "Cancel weeks", "Display min", "Grades"])
@pytest.mark.parametrize("cell", ["Early Aug", datetime(2026, 8, 3), "#N/A", -1, 202632])
def test_a_saved_column_of_a_new_name_stays_hers_and_stops_nothing(header, cell):
    inputs = read_inputs(with_column(LINE, header, cell, 2), settings={"season_length": 20})
    assert inputs.own[header].raw[0] == cell
    assert not inputs.kept_numbers


def test_a_delivery_that_a_limit_rests_on_must_be_sound():
    limits = [LIMITS, ["Landing month", None, "spend", None, 9000]]
    rows = with_column(LINE, "Delivery week", "soon")
    assert 'Delivery week is "soon"' in fault(rows, settings=SEASON, limits=limits)
    assert "Type Season start" in fault(LINE, limits=limits)
    assert read_inputs(with_column(LINE, "Landing month", *"AAABBB"), limits=limits).limits


@pytest.mark.parametrize(
    ("name", "months"),
    [
        (None, ["2026-08", "2026-09", "2027-01"]), ("Sep", ["2026-09"]), ("January", ["2027-01"]),
        ("Sep-26", ["2026-09"]), ("2026-09", ["2026-09"]), (datetime(2026, 9, 1), ["2026-09"]),
        (46266, ["2026-09"]),
    ],
)  # fmt: skip
def test_a_month_counts_the_first_orders_and_the_repeats_that_land_in_it(name, months):
    limits = [LIMITS, ["landing_month", name, "spend", None, 9000]]
    first = np.array(["2026-08"] * 4 + ["2026-09"] * 2, "datetime64[M]")
    repeat = np.array(["2026-09", "2027-01", *["NaT"] * 4], "datetime64[M]")
    found = landing_limits(read_inputs(LINE, settings=SEASON, limits=limits), first, repeat)
    counted = {"2026-08": ([0, 1, 2, 3], []), "2026-09": ([4, 5], [0]), "2027-01": ([], [1])}
    assert {each.name: (each.members.tolist(), each.repeaters.tolist()) for each in found} == {
        month: counted[month] for month in months
    }


def test_promotions_need_no_shares_and_a_groups_own_comes_first():
    weeks = [["Group", "Week", "Discount"], ["Caps", 2, "50%"], [None, 2, "20%"], [None, 3, 0.1]]
    inputs = read_inputs(LINE, weeks=weeks, settings={"season_length": 4})
    assert inputs.weeks is None
    assert inputs.discounts.tolist() == [[0, 0.2, 0.1, 0]] * 2 + [[0, 0.5, 0.1, 0]]
    assert "Season length is blank" in fault(LINE, weeks=weeks)
    assert "after the season's 2 weeks" in fault(LINE, weeks=weeks, settings={"season_length": 2})
    listed = [["week", "share", "discount"], [1, None, None], [2, None, 0.2]]
    assert read_inputs(LINE, weeks=listed).weeks[0].tolist() == [0.5, 0.5]


def test_a_promotion_does_not_excuse_a_forgotten_share():
    weeks = [["week", "share", "discount"], [1, 5, None], [2, None, 0.2], [3, 5, None]]
    assert "row 3: share is blank" in fault(LINE, weeks=weeks)


def test_a_note_of_hers_headed_discount_leaves_her_shares_alone():
    inputs = read_inputs(LINE, weeks=[["week", "share", "Discount"], [1, 1, "BOGOF"], [2, 3, None]])
    assert (inputs.weeks[0].tolist(), inputs.discounts) == ([0.25, 0.75], None)
    assert warned(inputs, "BOGOF", "not used")


@pytest.mark.parametrize("like", ["A1, B 2", "A1;B 2", "A1 + B 2"])
def test_like_lists_several_unless_the_whole_is_an_id(like):
    inputs = read_inputs(with_column(LINE, "like", like), for_fit=True)
    assert inputs.likes(0, {"A1", "B 2"}.__contains__) == ["A1", "B 2"]
    assert inputs.likes(0, {like}.__contains__) == [like]


@pytest.mark.parametrize("door", ["argument", "beside", "under", "folder", "workbook"])
def test_grades_say_which_stores_carry_a_product(door, tmp_path):
    rows = with_column(LINE, "Grades", "ABC", "a, b", "A", "B-C", None, "All")
    limits = [LIMITS, ["nest", None, "options", 1]]
    save_csv(tmp_path / "products.csv", rows)
    save_csv(tmp_path / "stores.csv", STORES)
    inputs = {
        "argument": lambda: read_inputs(rows, stores=STORES),
        "beside": lambda: read_inputs(rows, None, side_by_side(limits, STORES)),
        "under": lambda: read_inputs(rows, None, [*limits, [], *STORES]),
        "folder": lambda: read_inputs(tmp_path),
        "workbook": lambda: read_inputs(save(workbook(Range=rows, Stores=STORES), tmp_path / "a")),
    }[door]()
    assert inputs.stores.names == ("Web", "The Old Mill Yard", "#2", "Hull")
    shown = ["".join(map(str, row)) for row in inputs.carried_in.astype(int)]
    assert shown == ["1111", "1110", "1100", "1011", "1111", "1111"]


@pytest.mark.parametrize(
    ("grades", "stores", "words"),
    [
        ("X", STORES, 'Grades is "X". Type grades that Stores has (WEB, A, B or C)'),
        ("A", [*STORES, ["hull", "A"]], "duplicate of row 5"),
        ("A", [*STORES, [None, "A"]], "is blank"),
        ("A", with_column(STORES, "Warehouse", "perhaps"), "Type yes or no"),
        ("A", with_column(STORES, "Warehouse", *"yyyy"), "every row is a warehouse"),
    ],
)
def test_bad_stores_are_refused(grades, stores, words):
    assert words in fault(with_column(LINE, "Grades", grades), stores=stores)


def test_sheets_of_hers_named_stores_and_suppliers_stop_no_saved_plan(tmp_path):
    sales = [["Store", "Units"], ["York", 5], ["York", 6]]
    book = workbook(Products=LINE, Stores=sales, Suppliers=[["#REF!"]])
    inputs = read_inputs(save(book, tmp_path / "a.xlsx"))
    assert inputs.stores is None
    assert warned(inputs, "Stores is not used")


@pytest.mark.parametrize(
    ("header", "table"), [(["Wek", "Share"], "Weeks"), (["Outlet", "Grade"], "Stores")]
)
def test_a_table_beside_limits_with_a_mistyped_header_is_named(header, table):
    third = side_by_side([LIMITS, [None, None, "options", 1]], [header, [1, 1], [2, 3]])
    assert warned(read_inputs(LINE, None, third), f"{table} was not read")


def test_a_limit_by_her_store_column_is_no_table_of_stores():
    limits = [LIMITS, [], ["Store", "York", "spend", None, 900]]
    inputs = read_inputs(with_column(LINE, "Store", *["York"] * 6), None, limits)
    assert (len(inputs.limits), inputs.stores) == (1, None)


def test_suppliers_keeps_her_columns():
    grid = Grid([["Vendor", "PO no", "Terms"], ["Avon", "007", "60 days"], ["Avon", "008", None]])
    names, columns = read_suppliers(grid, Findings())
    assert (names, columns["PO no"].shown) == (("Avon", "Avon"), ("007", "008"))
    assert plain_rows(grid, "Suppliers") == [["supplier", "PO no", "Terms"], *grid.rows[1:]]


def test_a_suppliers_price_for_a_pack_is_no_pack_size():
    inputs = read_inputs(with_column(LINE, "Supplier price (per pack)", 35, 40))
    assert inputs.kept("supplier_cost").header == "Supplier price (per pack)"
    assert inputs.warnings == ()


@pytest.mark.parametrize("typed", ["n/a", "-", "NaN"])
def test_a_limit_that_says_no_value_is_named(typed):
    limits = [LIMITS, ["nest", "Caps", "spend", None, typed], [None, None, "options", 1]]
    inputs = read_inputs(LINE, limits=limits)
    assert len(inputs.limits) == 1
    assert warned(inputs, "Limits, row 2", "limits nothing")


@pytest.mark.parametrize("size", ["04-Jul", "Jul-04", "4-Jul", "07/04/2026", "2026-07-04", 46207])
def test_a_size_that_became_a_date_is_refused_in_any_file(size):
    with pytest.raises(InputError, match="is a date"):
        read_sizes(Grid([["curve", "size", "share"], ["Socks", size, 1]]), Findings())


@pytest.mark.parametrize(
    ("code", "size", "shown"),
    [("# ?/?", 7.125, "7 1/8"), ("# ??/??", 38 + 2 / 3, "38 2/3"), ("# ?/2", 9, "9")],
)
def test_a_size_shown_as_a_fraction_keeps_that_shape(code, size, shown, tmp_path):
    book = workbook(Products=LINE, Sizes=[["curve", "size", "share"], ["Hats", size, 0.5]])
    book["Sizes"]["B2"].number_format = book["Sizes"]["C2"].number_format = code
    grid = read_inputs(save(book, tmp_path / "a.xlsx")).unread["Sizes"]
    assert read_sizes(grid, Findings())[0].sizes == (shown,)


def test_units_sold_by_size_are_added_up():
    rows = [["curve", "size", "Units"], ["Tops", "S", 10], ["Tops", "M", 50], ["Tops", "s", 40]]
    (curve,) = read_sizes(Grid(rows), Findings())
    assert (curve.sizes, curve.share.tolist()) == (("S", "M"), [0.5, 0.5])
