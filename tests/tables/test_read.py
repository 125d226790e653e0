import numpy as np
import pytest

from tests.tables.samples import (
    PAPER_SETTINGS,
    assert_is_the_line,
    fault,
    faults,
    line,
    paper_line,
    renamed,
    save_csv,
    warned,
    with_cell,
    with_column,
    without,
)
from xl_emh.tables.grid import Grid
from xl_emh.tables.read import read_inputs
from xl_emh.tables.schema.columns import BY_PRODUCT, NESTS
from xl_emh.tables.schema.names import NAMES
from xl_emh.tables.schema.tables import TABLES

PRODUCTS = without(line(), "cost", "min_order")
COSTS = without(line(), "description", "nest", "price", "units", "forecast_error")


@pytest.mark.parametrize(
    ("table", "fields"), [(name, each.fields) for name, each in TABLES.items()]
)
def test_every_spelling_of_a_field_names_that_field_and_no_other(table, fields):
    for field in fields.values():
        for spelling in (field.name, field.title, *field.synonyms, *field.loose_synonyms):
            match = NAMES[table].match(spelling)
            assert (match.field.name, match.scale, match.qualifier) == (field.name, 1, "")


@pytest.mark.parametrize("word", ["Markdown", "elasticity", "accuracy"])
def test_false_friends_are_synonyms_of_nothing(word):
    assert not any(names.match(word) for names in NAMES.values())


@pytest.mark.parametrize("name", [name for name, field in BY_PRODUCT.items() if field.numeric])
def test_every_numeric_column_reaches_the_inputs(name):
    paper = BY_PRODUCT[name].forms == ("paper",)
    rows = paper_line() if paper else line()
    value = 0.2 if BY_PRODUCT[name].kind == "share" else 2
    rows = with_cell(rows, 1, name, value) if name in rows[0] else with_column(rows, name, value)
    assert read_inputs(rows, settings=PAPER_SETTINGS if paper else {}).numbers[name][0] == value


@pytest.mark.parametrize("name", [name for name, field in NESTS.items() if field.numeric])
def test_every_column_of_nests_reaches_the_inputs(name):
    inputs = read_inputs(paper_line(), nests=[["nest", name], ["2", 1]], settings=PAPER_SETTINGS)
    np.testing.assert_array_equal(inputs.nest_numbers[name], [np.nan, 1])


def test_costs_are_matched_by_id_in_any_order():
    assert_is_the_line(read_inputs(PRODUCTS, [COSTS[0], *COSTS[:0:-1]]))


def test_the_cell_11_matches_the_text_11():
    costs = [["product", "cost"], ["11", 4], [21.0, 5], ["12.0", 8]]
    inputs = read_inputs(without(paper_line(), "cost"), costs, settings=PAPER_SETTINGS)
    assert inputs.products == ("11", "21", "12")
    assert inputs.numbers["cost"].tolist() == [4, 5, 8]


def test_a_cost_for_an_unlisted_product_is_reported():
    assert warned(read_inputs(PRODUCTS, [*COSTS, ["OLD", 3]]), "skipped row 7", "OLD")


def test_a_product_overrides_its_nest_which_overrides_the_setting():
    rows = with_column(line(), "forecast_error", 0.1)
    inputs = read_inputs(
        rows, None, [["nest", "forecast_error"], ["TOPS", 0.2]], {"forecast_error": 0.3}
    )
    assert inputs.by_product("forecast_error").tolist() == [0.1, 0.2, 0.2, 0.3, 0.3]


def test_salvage_falls_back_on_the_rate_of_the_form():
    assert read_inputs(with_column(line(), "salvage", 0)).by_product("salvage")[:2].tolist() == [
        0,
        5.65,
    ]
    assert not read_inputs(paper_line(), settings=PAPER_SETTINGS).by_product("salvage").any()


def test_a_flat_table_may_give_each_nest_its_mu2():
    inputs = read_inputs(with_column(paper_line(), "mu2", 0.8), settings=PAPER_SETTINGS)
    assert inputs.by_nest("mu2").tolist() == [0.8, 1.2]
    assert "each group one value" in fault(
        with_column(paper_line(), "mu2", 0.8, 0.9), settings=PAPER_SETTINGS
    )


@pytest.mark.parametrize("cost", [None, "tbc", 0])
def test_a_never_row_needs_no_cost(cost):
    rows = with_cell(with_column(line(), "carry", "Never", "MUST"), 1, "cost", cost)
    inputs = read_inputs(rows)
    assert np.isnan(inputs.numbers["cost"][0])
    assert inputs.texts["carry"] == ("never", "must", "", "", "")


def test_rows_line_up_with_the_source_past_titles_blanks_and_totals():
    header, *body = line()
    inputs = read_inputs([["Autumn"], header, body[0], [], ["Total", *[None] * 4, 6000], *body[1:]])
    assert inputs.rows.tolist() == [2, 5, 6, 7, 8]


def test_a_message_names_the_sheets_own_row_and_cell():
    costs = Grid(with_cell(COSTS, 3, "cost", "tbc"), first_row=4, first_column=2, sheet="Buying")
    assert fault(PRODUCTS, costs) == (
        'Costs on sheet "Buying", row 7 (NA): cost (cell C7) is "tbc". '
        "Type a number, or set Carry to never."
    )


BAD = {
    "no table": ([None], "Products is empty"),
    "no rows": ([line()[:1]], "Products is empty"),
    "one cell": ([5.0], "no header row"),
    "header left out": ([line()[1:]], "no header row"),
    "no product column": ([without(line(), "product")], "no product column"),
    "no nest column": ([without(line(), "nest")], "no group column"),
    "no cost column": ([PRODUCTS], "or give a Costs table"),
    "no units column": ([without(line(), "units")], "or fit them to your sales history"),
    "misspelt column": ([renamed(line(), cost="cots")], 'If "cots" holds it'),
    "duplicate id": ([with_cell(line(), 3, "product", 7)], "duplicate of row 3"),
    "duplicate cost": ([PRODUCTS, [*COSTS, COSTS[1]]], "Costs, row 7 (007)"),
    "no row in Costs": ([PRODUCTS, COSTS[:-1]], "Costs (KX2): cost is missing"),
    "two costs": ([line(), with_cell(COSTS, 1, "cost", 9)], "but Products gives 10.4"),
    "cost not given": ([with_cell(line(), 1, "cost", "n/a")], 'cost is "n/a"'),
    "negative cost": ([with_cell(line(), 1, "cost", -4)], "is -4. Type a number above 0"),
    "huge price": ([with_cell(line(), 1, "price", 1e300)], "too large"),
    "part of a pack": ([with_column(line(), "pack_size", 2.5)], "Type a whole number"),
    "salvage above cost": ([with_column(line(), "salvage", 11)], "not below the cost of 10.4"),
    "no demand": ([with_column(line(), "units", 0, 0, 0, 0, 0)], "units is 0 in every row"),
    "both forms": ([with_column(line(), "alpha", 30)], "Keep one of the two"),
    "column of the other form": ([with_column(line(), "price_sensitivity", 2)], "has no use"),
    "mu2 in the planner's form": ([line(), None, [["nest", "mu2"], ["Tops", 1]]], "has no use"),
    "misspelt nest": ([line(), None, [["nest", "max_options"], ["Coat", 1]]], 'mean "Coats"'),
    "unknown nest": ([line(), None, [["nest", "min_options"], ["Hats", 1]]], "not in Products"),
    "nest twice": ([line(), None, [["nest"], ["Tops"], ["TOPS"]]], "duplicate of row 2"),
    "mu2 above mu1 in a nest": (
        [paper_line(), None, [["nest", "mu2"], [2, 2.5]], PAPER_SETTINGS],
        "Groups, row 2 (2): mu2 is 2.5, above mu1",
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", BAD)
def test_bad_input_gets_one_message_with_its_remedy(case):
    tables, words = BAD[case]
    assert words in fault(*tables)


def test_all_faults_are_reported_at_once():
    rows = with_cell(with_cell(paper_line(), 1, "cost", -1), 2, "alpha", "high")
    rows = with_column(with_cell(rows, 3, "product", 11), "salvage", None, 6)
    found = faults(rows, settings={"customers": 100, "mu1": 1, "mu2": 1.2, "budgt": 5})
    words = ["duplicate", '"high"', "is -1", "budgt", "salvage is 6", "above mu1"]
    assert [sum(word in each for each in found) for word in words] == [1] * 6
    assert len(found) == 6


def test_a_long_run_of_one_fault_is_counted():
    found = faults([line()[0], *([f"p{at}", "", "x", 9, "tbc", 5] for at in range(500))])
    assert len(found) == 20
    assert found[-1].endswith("480 more rows have a fault of this kind.")


def test_salvage_at_cost_is_allowed_under_a_cap_with_a_warning():
    inputs = read_inputs(with_column(with_column(line(), "salvage", 10.4), "max_order", 7000))
    assert warned(inputs, "above 80% of cost for 007")


def test_what_only_a_fit_uses_is_reported_in_a_plan():
    rows = with_column(line(), "like", "7")
    said = read_inputs(rows, settings={"holdout": 4}).statement
    assert "Only a fit to sales history uses Periods held out and like." in said
    assert read_inputs(rows, settings={"holdout": 4}, for_fit=True).warnings == ()


def test_a_fit_needs_only_the_ids():
    inputs = read_inputs(
        [["product", "cost", "like"], ["a", 3], [], ["new", None, "a"]], for_fit=True
    )
    assert (inputs.products, inputs.nests, inputs.texts["like"]) == (("a", "new"), ("",), ("", "a"))


def test_a_folder_holds_a_file_for_each_table(tmp_path):
    save_csv(tmp_path / "Products.csv", PRODUCTS)
    save_csv(tmp_path / "costs.CSV", COSTS, "utf-16", delimiter="\t")
    save_csv(tmp_path / "nests.csv", [["nest", "max_options"], ["Tops", 2]])
    save_csv(tmp_path / "settings.csv", [["budget", "900,5"]], delimiter=";")
    save_csv(tmp_path / "setings old.csv", [["budget", 1]])
    inputs = read_inputs(tmp_path)
    assert_is_the_line(inputs)
    assert (inputs.setting("budget"), inputs.nest_numbers["max_options"][0]) == (900.5, 2)
    assert warned(inputs, "Did not read setings old.csv")


def test_a_path_that_holds_no_table_is_named(tmp_path):
    assert "no file or folder" in fault(tmp_path / "absent.csv")
    assert "has no products.csv" in fault(tmp_path)
    for content in (b"<?xml version=?><feed>", b"%PDF-1.7", bytes(range(256)) * 8):
        (tmp_path / "line.xls").write_bytes(content)
        assert "neither a workbook nor a CSV" in fault(tmp_path / "line.xls")


def test_inputs_cannot_be_changed_in_place():
    with pytest.raises(ValueError, match="read-only"):
        read_inputs(line()).numbers["cost"][0] = 1


def one_product(**more):
    row = {"product": "A", "nest": "x", "price": 20, "cost": 8, "units": 500} | more
    return [list(row), list(row.values())]


def test_a_fraction_on_hand_is_refused_where_it_would_make_the_order_a_fraction():
    assert "row 2 (A): on_hand has a fraction" in fault(one_product(on_hand=20.5))
    fractional = read_inputs(one_product(on_hand=20.5), overrides={"demand": "normal"})
    assert fractional.numbers["on_hand"].tolist() == [20.5]


def test_a_column_in_the_wrong_table_is_sent_only_where_that_name_belongs():
    costs = [["product", "line_cost", "demand"], ["A", 5, 400]]
    assert (
        read_inputs(one_product(), costs).warnings[0].endswith("give Expected units in Products.")
    )


def test_two_spellings_of_one_override_are_named():
    said = fault(one_product(), overrides={"budget": 5, "OTB": 6})
    assert "OTB differs from Settings: budget" in said
