from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests.histories import World
from tests.sheets.books import Saved, by_header
from xl_emh.planning.history.fit import fit
from xl_emh.sheets.fitted import write_fitted


@pytest.fixture(scope="module")
def fitted():
    return fit(World().history(0).table())


def test_fitted_inputs_read_back_to_the_plan_that_they_show(fitted, tmp_path):
    ids = ["=1+1", "007", "{=A1}", *fitted.products["product"][3:]]
    products = fitted.products.assign(product=ids, cost=fitted.products["price"] * 0.4)
    nests = pd.DataFrame({"nest": [products["nest"][0]], "max_options": [2]})
    settings = fitted.settings | {"price_endings": (0.49, 0.99), "switch_when_sold_out": True}
    warnings = ["=Prices hardly move."]
    beside = {
        "limits": pd.DataFrame({"measure": ["options"], "max": [3]}),
        "weeks": pd.DataFrame({"week": [1, 2], "share": [0.25, 0.75], "discount": [0, 0.2]}),
    }
    given = replace(
        fitted,
        products=products,
        nests=nests,
        settings=settings,
        warnings=warnings,
        comparison=fitted.comparison.assign(your_units=123456.0),
        **beside,
    )
    write_fitted(given, tmp_path / "inputs.xlsx")

    expected = xl_emh.solve(products, None, nests, **beside, **settings)
    plan, saved = xl_emh.solve(tmp_path / "inputs.xlsx"), Saved(tmp_path / "inputs.xlsx")
    shown = by_header(saved.named("PlanLines"))
    assert shown["Product"] == list(plan.lines["product"]) == ids
    assert shown["Order"] == list(plan.lines["order"]) == list(expected.lines["order"])
    assert plan.summary["profit"] == pytest.approx(expected.summary["profit"])
    assert plan.summary["options"] == 3
    assert plan.case.inputs.weeks[0] == pytest.approx([0.25, 0.75])
    assert plan.case.inputs.discounts[0] == pytest.approx([0, 0.2])
    assert "123456" in saved.text("Fit")
    assert "Its own sales" in saved.text("Fit")
    assert warnings[0] in saved.text("Fit")
    assert all(meaning in saved.text("Fit") for meaning in fitted.report["meaning"])
    assert not [cell for sheet, cell in saved.formulas if sheet == "Fit"]
    assert [cell for sheet, cell in saved.formulas if sheet == "Products"] == ["A3"]


def test_without_costs_the_workbook_is_written_and_asks_for_them(fitted, tmp_path):
    products = fitted.products.assign(cost=np.nan)
    write_fitted(replace(fitted, products=products), tmp_path / "inputs.xlsx")
    saved = Saved(tmp_path / "inputs.xlsx")
    ((status,),) = saved.named("PlanStatus")
    assert status.startswith("Fix: ")
    assert "cost" in status
    assert saved.named("PlanLines") == saved.named("PlanProfit") == []


def test_her_sizes_and_scenarios_survive_a_fit(fitted, tmp_path):
    (tmp_path / "in").mkdir()
    products = fitted.products[["product", "nest", "price"]].assign(cost=1, size_curve="Alpha")
    products.to_csv(tmp_path / "in/products.csv", index=False)
    (tmp_path / "in/sizes.csv").write_text("Curve,Size,Share\nAlpha,08,25%\nAlpha,10,75%\n")
    (tmp_path / "in/scenarios.csv").write_text("scenario,vary,value\nDearer,cost_change,0.5\n")
    write_fitted(fit(World().history(0).table(), tmp_path / "in"), tmp_path / "inputs.xlsx")
    plan = xl_emh.solve(tmp_path / "inputs.xlsx")
    assert xl_emh.scenarios(plan).scenario.tolist() == ["Today", "Dearer"]
    by_size = xl_emh.orders(plan).groupby("size").order.sum()
    assert by_size["10"] / by_size["08"] == pytest.approx(3, rel=0.1)
