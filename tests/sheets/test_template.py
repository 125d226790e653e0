import re
from dataclasses import replace

import pytest

import xl_emh
from tests import searches
from tests.sheets.books import (
    CALL,
    CHAIN,
    DEPARTMENT,
    PAPER,
    TEMPLATE,
    Saved,
    by_header,
    differences,
    load,
    shipped,
)
from tests.sheets.words import offenders, shown_texts
from xl_emh import examples
from xl_emh.formulas import FORMULAS
from xl_emh.sheets.__main__ import SHIPPED
from xl_emh.sheets.template import EXAMPLES, write_live, write_template
from xl_emh.tables.schema.columns import BY_PRODUCT
from xl_emh.tables.schema.settings import FOLDED, SETTINGS
from xl_emh.tables.schema.settings import PAPER as THE_PAPER_S
from xl_emh.version import VERSION, WORKBOOK_NEEDS

HERS = [TEMPLATE, CHAIN, DEPARTMENT]
every = pytest.mark.parametrize("path", [*HERS, PAPER], ids=lambda path: path.stem)
hers = pytest.mark.parametrize("path", HERS, ids=lambda path: path.stem)


def layout(saved):
    names = {name: each.value for name, each in saved.book.defined_names.items()}
    sheets = [
        (
            sheet.title,
            {letter: column.width for letter, column in sheet.column_dimensions.items()},
            {row: each.height for row, each in sheet.row_dimensions.items()},
            {str(merged) for merged in sheet.merged_cells},
            {table.name: table.ref for table in sheet.tables.values()},
        )
        for sheet in saved.book
    ]
    return saved.formulas, names, sheets


@every
def test_the_shipped_workbook_is_what_the_code_builds(path, tmp_path):
    write_template(tmp_path / "built.xlsx", SHIPPED[path.name])
    built, remedy = Saved(tmp_path / "built.xlsx"), "Run: python -m xl_emh.sheets workbook"
    assert not differences(shipped(path), built.values), remedy
    assert layout(shipped(path)) == layout(built), remedy


@pytest.mark.parametrize(
    ("path", "example"),
    [
        (TEMPLATE, examples.knitwear),
        (DEPARTMENT, lambda: examples.department(cautious=True)),
        (PAPER, examples.paper),
    ],
)
def test_the_file_reads_back_to_the_example_s_plan_and_shows_it(path, example):
    tables = example()
    settings = dict(tables["settings"][1:])
    beside = {name: tables[name] for name in ("limits", "weeks") if name in tables}
    expected = xl_emh.solve(tables["products"], tables.get("costs"), **beside, **settings)
    plan, shown = xl_emh.solve(path), by_header(shipped(path).named("PlanLines"))
    assert plan.warnings == expected.warnings
    assert shown["Product"] == list(plan.lines["product"]) == list(expected.lines["product"])
    assert shown["Order"] == pytest.approx(list(plan.lines["order"]))
    assert shown["Order"] == pytest.approx(list(expected.lines["order"]))
    assert shipped(path).named("PlanProfit") == [[pytest.approx(sum(shown["Profit"]))]]


def test_a_template_that_a_program_has_edited_still_gives_a_plan(tmp_path):
    book = load(TEMPLATE)
    book["Products"]["E6"] = 12
    book.save(tmp_path / "edited.xlsx")
    assert xl_emh.solve(tmp_path / "edited.xlsx").lines["cost"][0] == 12


def test_the_template_s_budget_is_her_own_spend():
    header, *rows = examples.knitwear()["products"]
    spend = sum(row[header.index("cost")] * row[header.index("units")] for row in rows)
    assert f"of a budget of {spend:,.0f}" in shipped(TEMPLATE).text("Plan")


def test_the_paper_s_workbook_shows_the_published_plan_margins_and_bounds():
    saved = shipped(PAPER)
    lines = by_header(saved.named("PlanLines"))
    bought = {p for p, d in zip(lines["Product"], lines["Decision"], strict=True) if d == "Buy"}
    assert bought == {"11", "31", "12", "43"}
    rows = {
        label: [saved.values["Margins", f"{column}{address[1:]}"] for column in "CD"]
        for (sheet, address), label in saved.values.items()
        if sheet == "Margins" and address[0] == "B" and int(address[1:]) > 5
    }
    assert rows["Best equal margin (m*)"] == pytest.approx([6.899983, 7.074815], abs=1e-5)
    assert rows["Expected profit (Π)"] == pytest.approx([392.481844, 353.31929], abs=1e-4)
    assert rows["Approximate profit (Π̂)"][0] == pytest.approx(390.077959, abs=1e-4)
    assert rows["Riskless margin (m⁰)"][1] == pytest.approx(7.107130, abs=1e-5)
    assert rows["Margin limit (m̄)"][1] == pytest.approx(15.843242, abs=1e-5)
    assert rows["Lower bound"][0] < rows["Approximate profit (Π̂)"][0] < rows["Upper bound"][0]


def test_the_paper_s_tables_have_their_names_and_start_with_their_ids():
    tables = {t.name: t for sheet in shipped(PAPER).book for t in sheet.tables.values()}
    first = {name: table.column_names[0] for name, table in tables.items()}
    assert first == {
        "Products": "Product",
        "Costs": "Product",
        "Nests": "Group",
        "Settings": "Setting",
    }


def test_the_template_has_no_greek_letter():
    saved = shipped(TEMPLATE)
    assert not re.findall("[\u0370-\u03ff]", " ".join(map(saved.text, saved.book.sheetnames)))


def test_the_template_has_a_place_for_every_input():
    saved = shipped(TEMPLATE)
    offered = [heading for (heading,) in saved.named("KnownHeadings")]
    settings = [cell.value for cell in saved.book["Settings"]["B"]]
    for declared, labels in ((BY_PRODUCT, offered), (SETTINGS, settings)):
        wanted = {f.label for f in declared.values() if "planner" in f.forms and f.use != "fit"}
        left_out = (
            {SETTINGS[name].label for name in FOLDED[THE_PAPER_S]} if labels is settings else set()
        )
        assert wanted - left_out <= set(labels)
        assert not left_out & set(labels)


@hers
def test_no_sentence_holds_an_internal_name(path):
    texts = list(shown_texts(shipped(path)))
    assert shipped(path).values["Plan", "B3"] in texts
    assert not offenders(texts)


@every
def test_at_most_fourteen_tabs_show_and_only_settings_hides_rows(path):
    visible = [sheet for sheet in shipped(path).book if sheet.sheet_state == "visible"]
    assert len(visible) <= 14
    hiding = [s.title for s in visible if any(r.hidden for r in s.row_dimensions.values())]
    assert hiding == ["Settings"]


def test_ten_settings_are_in_view_and_a_folded_heading_counts_what_is_filled_in():
    saved = shipped(TEMPLATE)
    sheet = saved.book["Settings"]
    rows = {cell.value: cell.row for cell in sheet["B"][5:] if cell.value}
    assert sum(not sheet.row_dimensions[row].hidden for row in rows.values()) == 10
    again = rows[SETTINGS["repeat_again"].label]
    assert saved.values["Settings", f"C{again}"] == "Yes"
    assert saved.values["Settings", f"D{again - 1}"] == "1 filled in"


@every
def test_a_workbook_names_its_release_and_the_one_that_it_needs(path):
    saved = shipped(path)
    sheet = saved.book["Settings"]
    row = next(cell.row for cell in sheet["B"] if cell.value == SETTINGS["needs_version"].label)
    assert saved.values["Settings", f"C{row}"] == WORKBOOK_NEEDS
    assert f"xl-emh {VERSION}" in saved.text("Start")


def test_nothing_on_products_goes_by_position_so_her_own_columns_fit():
    sheet = shipped(TEMPLATE).book["Products"]
    header, *rows = sheet[sheet.tables["Products"].ref]
    assert len(header) >= 40
    assert {cell.number_format for row in rows[:50] for cell in row[1:]} == {"General"}
    assert [cell.value for cell in sheet[4][1:]] == [None] * (len(header) - 1)
    assert not [rule for rule in sheet.data_validations.dataValidation if rule.showErrorMessage]


def test_the_cautious_answer_is_written_out():
    assert xl_emh.solve(TEMPLATE).case.inputs.settings["walk_away"] >= 0.6


def test_the_price_chart_says_that_a_blank_answer_makes_her_prices_right():
    assert "only because we take them as right" in shipped(TEMPLATE).text("What if")


def test_the_department_s_plan_explains_its_two_margins():
    saved, summary = shipped(DEPARTMENT), xl_emh.solve(DEPARTMENT).summary
    assert f"Profit is {summary['profit'] / summary['revenue']:.1%} of revenue" in saved.text(
        "Plan"
    )
    assert "Profit is" not in shipped(TEMPLATE).text("Plan")


def test_stock_and_repeats_show_only_where_there_are_some():
    more = {"On hand", "Repeat by week"}
    assert more <= by_header(shipped(DEPARTMENT).named("PlanLines")).keys()
    assert not more & by_header(shipped(TEMPLATE).named("PlanLines")).keys()


def test_the_price_answer_stands_beside_the_value_at_which_today_s_prices_are_right():
    saved, neutral = shipped(TEMPLATE), xl_emh.solve(TEMPLATE).summary["neutral_units_lost"]
    label = SETTINGS["units_lost_at_10pct"].label
    row = next(cell.row for cell in saved.book["Settings"]["B"] if cell.value == label)
    assert saved.values["Settings", f"D{row}"] == pytest.approx(neutral)
    assert f"a 10% rise would lose {neutral:.1%}" in saved.values["Settings", f"E{row}"]


def test_sign_off_s_groups_add_up_to_the_plan_and_stand_beside_last_year():
    saved, plan = shipped(DEPARTMENT), xl_emh.solve(DEPARTMENT)
    rows = [
        [saved.values.get(("Sign-off", f"{c}{row}")) for c in "BCDEFGHIJKLMN"]
        for row in range(8, 17)
    ]
    whole, *groups = rows
    summary = plan.summary
    for at, figure in (
        (1, summary["revenue"]),
        (7, summary["spend"] + summary["reserve"]),
        (10, summary["options"]),
    ):
        assert whole[at] == pytest.approx(figure)
        assert sum(group[at] for group in groups) == pytest.approx(figure)
    assert whole[4] == pytest.approx(summary["margin_pct"])

    header, *lines = examples.department()["products"]
    category, bought, cost = map(header.index, ("Category", "Buy qty", "Landed cost"))
    her_spend = sum(row[bought] * row[cost] for row in lines if row[category] == "Coats")
    coats = next(group for group in groups if group[0] == "Coats")
    assert coats[7] / (1 + coats[9]) == pytest.approx(her_spend)
    _, *sales = examples.department_sales("last_autumn")
    assert coats[11] == len({row[1] for row in sales if row[2] == "Coats"})
    takings = sum(row[3] * row[4] for row in sales if row[2] == "Coats")
    # Less tax, and less the returns that Products expects.
    assert 0.75 < coats[1] / (1 + coats[2]) / (takings / 1.2) <= 1.000001


@every
def test_no_stored_value_is_an_error_or_a_fault(path):
    texts = [value for value in shipped(path).values.values() if isinstance(value, str)]
    assert not [text for text in texts if text.startswith(("#", "Fix: "))]


@every
def test_formulas_keep_to_what_every_host_can_calculate(path):
    formulas = shipped(path).formulas.values()
    calls = [formula for formula in formulas if CALL.search(formula)]
    assert {name for call in calls for name in CALL.findall(call)} <= FORMULAS.keys()
    # Excel 2019 re-enters an array formula of at most 255 characters.
    assert max(map(len, calls)) < 255
    for formula in formulas:
        assert "[#All]" not in formula
        # Functions newer than Excel 2007 are stored with this prefix.
        assert "_xlfn" not in formula
        assert len(formula) < 8192
        assert max(map(len, re.findall('"([^"]*)"', formula)), default=0) <= 255


def test_whatever_solves_again_and_again_stands_behind_a_switch_that_is_off():
    saved, slow = (
        shipped(TEMPLATE),
        r'EMH_(WHY|SWEEP|RISK|SCENARIOS)|"locks"|COMPARE[^"]*"(limits|binding)',
    )
    switches = set()
    for formula in filter(re.compile(slow).search, saved.formulas.values()):
        if formula.startswith("=IF(Costed,"):
            cell = re.match(r"Workings!\$(\w+)\$(\d+)", saved.book.defined_names["Costed"].value)
            formula = saved.formulas["Workings", cell[1] + cell[2]]
        switches.add(re.match(r'=(?:IF\()?AND\(PlanReady,(\w+)="Yes"\)', formula)[1])
    assert len(switches) == 6
    assert all(saved.named(switch) == [["No"]] for switch in switches)


@every
def test_the_plan_has_a_chart_and_prints_one_page_wide(path):
    sheet = shipped(path).book["Plan"]
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert (sheet.page_setup.fitToWidth or 1, sheet.page_setup.fitToHeight) == (1, 0)
    assert len(sheet._charts) == 1


def test_an_id_typed_in_any_row_keeps_its_zeros():
    sheet = shipped(TEMPLATE).book["Products"]
    assert sheet.tables["Products"].ref.endswith("1005")
    assert sheet["A6"].number_format == sheet.column_dimensions["A"].number_format == "@"


def test_no_tab_searches_again_for_pasted_sales_or_an_edited_description(monkeypatch, tmp_path):
    before = EXAMPLES["knitwear"]()
    settings = [*before.tables["settings"], ["season_length", 20]]
    before = replace(before, tables=before.tables | {"settings": settings})
    searched = searches.counted(monkeypatch)
    write_live(tmp_path / "before.xlsx", before)
    assert len(searched) == 1

    header, first, *rest = before.tables["products"]
    sales = [["Week", "Product", "Price", "Units sold"]]
    sales += [[week, row[0], row[3], 90 + week] for week in range(1, 7) for row in (first, *rest)]
    products = [header, [first[0], "Reworded", *first[2:]], *rest]
    edited = {"products": products, "actuals": sales, "history": sales}
    write_live(tmp_path / "after.xlsx", replace(before, tables=before.tables | edited))
    assert len(searched) == 1
    assert "Reworded" in Saved(tmp_path / "after.xlsx").text("In season")
