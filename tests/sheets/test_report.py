import pandas as pd
import pytest

import xl_emh
from tests import searches
from tests.sheets.books import Saved, by_header
from tests.sheets.words import offenders, shown_texts
from xl_emh import examples
from xl_emh.sheets.report import write_report

AWKWARD = ["=1+1", "007", "@x", "{=A1}", "<r>a</r>", "http://a.example", "-5"]


def line(products, **columns):
    count = len(products)
    usual = {"nest": "Tops", "price": 40, "cost": 15, "units": range(500, 500 + 50 * count, 50)}
    return pd.DataFrame({"product": products} | usual | columns)


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    nests = ["=A1", "=B1", "=C1", "=D1", "=E1", "=F1", "=G1"]
    costs = [15, 15, 15, 15, 15, 15, 45]
    plan = xl_emh.solve(
        line(AWKWARD, description=AWKWARD[::-1], nest=nests, cost=costs), gap_limit=0.02
    )
    path = tmp_path_factory.mktemp("report") / "plan.xlsx"
    write_report(plan, path)
    return plan, Saved(path)


def test_the_report_holds_the_plan_and_every_page(reported):
    plan, saved = reported
    visible = [sheet.title for sheet in saved.book if sheet.sheet_state == "visible"]
    assert visible == ["Plan", "Sign-off", "Totals", "Why", "What if", "Risk"]
    assert by_header(saved.named("PlanLines"))["Order"] == list(plan.lines["order"])
    assert saved.named("PlanProfit") == [[pytest.approx(plan.summary["profit"])]]
    assert by_header(saved.named("PlanReasons"))["Why"] == list(xl_emh.explain(plan)["reason"])
    assert xl_emh.compare(plan).verdict in saved.text("Why")
    assert xl_emh.risk(plan).verdict in saved.text("Risk")
    assert xl_emh.risk(plan).verdict in saved.text("Sign-off")
    assert len(saved.book["What if"]._charts) == 4


def test_her_text_stays_text_and_the_report_has_no_formula(reported):
    _, saved = reported
    lines = by_header(saved.named("PlanLines"))
    assert (lines["Product"], lines["Description"]) == (AWKWARD, AWKWARD[::-1])
    assert not saved.formulas


def test_groups_beyond_the_chart_s_room_are_added_up_and_not_left_out(tmp_path):
    names = list("ABCDEFGHIJ")
    plan = xl_emh.solve(line(names, nest=names), gap_limit=0.02)
    write_report(plan, tmp_path / "plan.xlsx")
    sheet = Saved(tmp_path / "plan.xlsx").book["Workings"]
    left = next(cell.column for cell in sheet[4] if cell.value == "Largest groups")
    bars = list(sheet.iter_rows(5, 12, left + 1, left + 4, values_only=True))
    assert [bar[0] for bar in bars] == [*"JIHGFED", "All others"]
    assert sum(bar[3] for bar in bars) == pytest.approx(plan.summary["profit"])


def test_an_empty_plan_is_reported_with_its_reason(tmp_path):
    plan = xl_emh.solve(line(["A", "B"], cost=50), units_lost_at_10pct=0.15)
    write_report(plan, tmp_path / "plan.xlsx")
    assert "The plan is empty" in Saved(tmp_path / "plan.xlsx").text("Plan")


def test_the_paper_s_report_leaves_out_what_does_not_apply(tmp_path):
    tables = examples.paper()
    plan = xl_emh.solve(tables["products"], tables["costs"], **dict(tables["settings"][1:]))
    write_report(plan, tmp_path / "plan.xlsx")
    saved = Saved(tmp_path / "plan.xlsx")
    assert "Your plan beside ours" not in saved.text("Why")
    assert "Profit against margin" in saved.text("What if")
    assert not [value for value in saved.values.values() if str(value).startswith("Fix: ")]


def test_the_report_never_replaces_an_input(reported, tmp_path):
    path = tmp_path / "line.xlsx"
    path.write_bytes(b"hers")
    with pytest.raises(xl_emh.InputError, match="it is an input"):
        write_report(reported[0], path, inputs=[path])
    assert path.read_bytes() == b"hers"


def test_a_line_with_limits_shows_them_its_suppliers_and_its_scenarios(tmp_path):
    products = line(list("ABCD"), Vendor=["North", "North", "South", "South"])
    products.to_csv(tmp_path / "products.csv", index=False)
    (tmp_path / "limits.csv").write_text("by,name,measure,max\nVendor,North,spend,9000\n")
    (tmp_path / "scenarios.csv").write_text("scenario,vary,value\nDearer,cost_change_pct,0.1\n")
    plan = xl_emh.solve(tmp_path)
    write_report(plan, tmp_path / "plan.xlsx")
    saved = Saved(tmp_path / "plan.xlsx")
    limits = by_header(saved.named("PlanLimits"))
    assert (limits["Name"], limits["Maximum"], limits["Binds"]) == (["North"], [9000], [True])
    assert by_header(saved.named("PlanLines"))["Supplier"] == list(products["Vendor"])
    assert "South" in saved.text("Totals")
    profits = by_header(saved.named("PlanScenarios"))["Expected profit"]
    assert profits == pytest.approx(list(xl_emh.scenarios(plan)["profit"]))
    assert not [value for value in saved.values.values() if str(value).startswith("Fix: ")]


def test_the_buy_sheet_is_in_her_words_and_shows_no_margin_that_may_include_tax(reported):
    _, saved = reported
    assert not offenders(shown_texts(saved))
    assert "No sales tax was given" in saved.values["Plan", "B3"]
    assert "Achieved margin" not in saved.text("Totals")
    assert ("Sign-off", "F8") not in saved.values


def test_without_scenarios_the_department_s_buy_sheet_makes_no_search(monkeypatch, tmp_path):
    tables = examples.department()
    settings = dict(tables["settings"][1:]) | {"gap_limit": 0.05, "seasons": 500}
    plan = xl_emh.solve(
        tables["products"], limits=tables["limits"], weeks=tables["weeks"], **settings
    )
    searched = searches.counted(monkeypatch, afresh=False)
    write_report(plan, tmp_path / "buy.xlsx", history=examples.department_sales("last_autumn"))
    assert not searched
    assert Saved(tmp_path / "buy.xlsx").values["Sign-off", "M8"] > 100


def test_last_year_s_margin_is_blank_in_total_while_any_group_has_no_cost(tmp_path):
    plan = xl_emh.solve(line(["A", "B"], nest=["Tops", "Coats"]), tax_rate=0, gap_limit=0.02)
    sold = [["A", "Tops"], ["Gone", "Coats"]]
    history = [["Week", "Product", "Group", "Price", "Units sold"]]
    history += [[week, *each, 40, 100] for week in (1, 2) for each in sold]
    write_report(plan, tmp_path / "plan.xlsx", history=history)
    saved = Saved(tmp_path / "plan.xlsx")
    margins = {
        saved.values["Sign-off", f"B{row}"]: saved.values.get(("Sign-off", f"G{row}"))
        for row in (8, 9, 10)
    }
    assert margins == {"Whole buy": None, "Coats": None, "Tops": pytest.approx(25 / 40)}
    assert "need a cost column" in saved.text("Sign-off")
