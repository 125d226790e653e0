"""The shipped workbooks, opened, bound, edited and sent with the installed add-in."""

import itertools

import numpy as np
import openpyxl
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import xl_emh
from tests.hosts.windows.answers import as_rows, assert_same
from xl_emh import examples
from xl_emh.hosts.excel.cells import returned
from xl_emh.sheets.template import write_template


@pytest.fixture
def opened(pc, excel):
    """Opens a workbook as it is written now, which other tests hold the shipped copy to."""

    def open_new(name, write, *arguments):
        write(pc.home / name, *arguments)
        excel.open(pc.spelled(pc.home / name))
        assert_shows_what_it_stores(excel, pc.home / name)

    yield open_new
    excel.do("ActiveWorkbook.Close False")


def assert_shows_what_it_stores(excel, source):
    stored = openpyxl.load_workbook(source, data_only=True)
    answers = excel.answers()
    assert len(answers) >= 4
    for (sheet, top, left), answer in answers.items():
        block = [
            [stored[sheet].cell(i, left + j).value for j in range(len(row))]
            for i, row in enumerate(as_rows(answer), top)
        ]
        block = [["" if cell is None else cell for cell in row] for row in block]
        assert_same(answer, returned(block, None), (sheet, top, left))


def best_by_enumeration(costs):
    """The paper's equations (1) to (6) for every assortment, written apart from the engine."""
    _, *products = examples.paper()["products"]
    alpha, cost = np.array([row[2] for row in products]), np.array(costs)
    nests = np.array([[row[1] == nest for nest in "123"] for row in products], dtype=float)

    def profit(offered, margin):
        price = cost + margin
        pull = offered * np.exp((alpha - price) / 1.2)
        within = pull @ nests
        weight = within ** (1.2 / 2)
        share = weight / (1 + weight.sum(axis=-1, keepdims=True))
        demand = 100 * pull * ((share / np.maximum(within, 1e-300)) @ nests.T)
        risk = price * norm.pdf(norm.ppf(1 - cost / price)) * np.sqrt(demand)
        return (margin * demand - risk).sum(axis=-1)

    sets = np.array(list(itertools.product([0, 1], repeat=12)))
    best = sets[np.max([profit(sets, m) for m in np.arange(4, 10, 0.1)], axis=0).argmax()]
    found = minimize_scalar(lambda margin: -profit(best, margin), bounds=(4, 10))
    prices = {row[0]: c + found.x for row, c, on in zip(products, cost, best, strict=True) if on}
    return prices, -found.fun


def test_editing_a_cost_in_the_papers_workbook_changes_the_plan_to_the_right_one(excel, opened):
    opened("paper.xlsx", write_template, "paper")
    excel.paste("Costs", [[18.0]], 12, 1)
    prices, profit = best_by_enumeration([*range(4, 15), 18])
    header, *rows = excel.evaluate('Range("PlanLines").Resize(13).Value2')
    lines = [dict(zip(header, row, strict=True)) for row in rows]
    bought = {line["Product"]: line["Price"] for line in lines if line["Order"]}
    assert set(prices) == {"11", "31", "12", "13"}
    assert bought == pytest.approx(prices, abs=1e-3)
    assert excel.named("PlanProfit") == pytest.approx(profit, abs=1e-4)

    cost = 'Worksheets("Costs").ListObjects("Costs").Range.Cells(13, 2)'
    excel.do(f'{cost}.Formula = "=NA()"')
    address = excel.evaluate(f"{cost}.Address(False, False)")
    assert all(part in excel.named("PlanStatus") for part in ("Fix: ", address, "#N/A"))


def test_the_template_follows_an_edit_and_the_button_writes_that_buy(pc, excel, opened):
    opened("template.xlsx", write_template)
    before = excel.named("PlanProfit")
    knitwear = examples.knitwear()
    header, *products = knitwear["products"]
    cost = header.index("cost")
    products[0][cost] += 3
    settings = dict(knitwear["settings"][1:]) | {"budget": "my spend"}
    plan = xl_emh.solve([header, *products], **settings)

    excel.counts()
    excel.paste("Products", [[products[0][cost]]], 1, cost)
    assert excel.named("PlanProfit") == pytest.approx(plan.summary["profit"]) != before
    calls, formulas = excel.counts()
    print(f"An edit: {formulas} formulas in {calls} calls")
    assert 0 < calls <= 10 * formulas

    excel.set("folder_picked", pc.spelled(pc.home))
    excel.run("XlEmhWriteBuy")
    folder = pc.home / "template buy"
    assert pc.spelled(folder) in excel.said()
    assert f"{plan.summary['spend']:,.0f}" in excel.said()
    sent = [*folder.rglob("*.xlsx")]
    assert folder / "Buy sheet.xlsx" in sent
    assert len(sent) > 1
    for path in sent:
        cells = [x for sheet in openpyxl.load_workbook(path) for row in sheet.values for x in row]
        assert not any("EMH_" in str(getattr(cell, "text", cell)) for cell in cells)
        if path.name == "Buy sheet.xlsx":
            assert pytest.approx(plan.summary["profit"]) in cells
    assert not [*(pc.profile / "Temp").glob("xl-emh-*")]
