"""The review, against sums by hand and against demand that was drawn."""

import json

import numpy as np
import pandas as pd
import pytest

import xl_emh
from tests.reports.test_monday import SALES
from tests.reports.test_wssi import LINE, SEASON, so_far
from xl_emh.cli import main
from xl_emh.formulas import call
from xl_emh.tables.formats.sources import frame_rows


def steady(rates, stock, weeks=10, price=60):
    """Each product sells at its rate until its stock runs out."""
    rows = []
    for name, rate, left in zip(LINE["product"], rates, stock, strict=True):
        for week in range(1, weeks + 1):
            sold = min(rate, left)
            left -= sold
            rows.append((week, name, price, sold, left))
    return pd.DataFrame(rows, columns=["week", "product", "price", "units", "stock"])


def test_sales_alone_give_the_figures_that_they_can():
    table = xl_emh.review(SALES).set_index("product")
    assert table.loc["roll", ["sold", "revenue", "markdown", "left"]].tolist() == [
        70,
        2160,
        1200,
        830,
    ]
    assert table.margin.isna().all()
    assert "no cost was given" in " ".join(table.attrs["summary"])
    knit = xl_emh.review(SALES, LINE, by="nest", tax_rate=0.2).iloc[0]
    assert (knit.nest, knit.revenue) == ("knit", pytest.approx(16_800))
    assert knit.margin == pytest.approx(16_800 - 300 * 20 - 70 * 16)
    assert knit.sell_through == pytest.approx(370 / 2000)
    uncounted = xl_emh.review(SALES.drop(columns="stock"))
    assert uncounted[["sell_through", "left", "lost"]].isna().all(axis=None)


def test_a_sell_out_loses_what_the_product_would_have_sold():
    table = xl_emh.review(steady([50, 100, 80], [900, 450, 900])).set_index("product")
    assert table.lost.to_dict() == pytest.approx({"crew": 550, "roll": 0, "coat": 0})
    assert table.lost_sales.crew == pytest.approx(550 * 60)


def test_lost_sales_are_near_the_demand_that_was_drawn():
    plan, shop, sales = so_far(0, 1)
    wanted = sum(shop.world.demand(week).sum() for week in range(shop.now))
    lost = (wanted - sales.units.sum()) * (1 - shop.terms.orders.return_rate[0])
    assert lost > 0.03 * wanted
    alone = xl_emh.review(sales, return_rate=shop.terms.orders.return_rate[0])
    assert alone.lost.sum() == pytest.approx(lost, rel=0.3)
    assert xl_emh.review(sales, plan).lost.sum() == pytest.approx(lost, rel=0.3)


@pytest.mark.parametrize(
    ("rates", "price", "cause"),
    [
        ([20, 40, 30], 60, "from_volume"),
        ([50, 100, 80], 30, "from_markdown"),
        ([50, 300, 80], 60, "from_lost_sales"),
    ],
)
def test_the_miss_is_put_down_to_its_cause(rates, price, cause):
    line = LINE.assign(price=60, delivery_week=1, forecast_error=0.1)
    table = xl_emh.review(steady(rates, line.set_order, price=price), xl_emh.solve(line, **SEASON))
    causes = table[["from_volume", "from_markdown", "from_lost_sales"]]
    assert causes.sum(axis=1).tolist() == pytest.approx(
        (table.profit - table.planned_profit).tolist()
    )
    assert causes.sum().idxmin() == cause
    assert causes.sum().min() < -20_000


def test_it_says_how_good_the_forecasts_were():
    line = LINE.assign(price=60, delivery_week=1, forecast_error=0.1)
    table = xl_emh.review(steady([50, 50, 80], line.set_order), xl_emh.solve(line, **SEASON))
    assert table.set_index("product").forecast_miss.crew == pytest.approx(-0.5)
    assert "missed by 28%, and 67% fell in the range" in table.attrs["summary"][-1]


def test_a_wrong_column_or_setting_is_named():
    with pytest.raises(xl_emh.InputError, match='by is "Suplier"'):
        xl_emh.review(SALES.assign(Supplier="A"), by="Suplier")
    with pytest.raises(xl_emh.InputError, match="tbc"):
        xl_emh.review(SALES, tax_rate="tbc")


def test_the_formula_and_the_command_give_the_same(tmp_path, capsys):
    table = xl_emh.review(SALES, LINE, by="nest")
    header, row = call("EMH_REVIEW", frame_rows(SALES), frame_rows(LINE), "nest")
    assert row[1:] == pytest.approx(table.loc[0, header[1:]].tolist())
    SALES.to_csv(sales := tmp_path / "sales.csv", index=False)
    LINE.to_csv(line := tmp_path / "line.csv", index=False)
    command = ["review", str(sales), "--products", str(line), "--by", "nest"]
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["lines"][0]["margin"] == table.margin[0]
    assert main(command) == 0
    assert "20,160" in capsys.readouterr().out
    assert main([*command, "--out", str(sales)]) == 2


def test_this_years_sales_become_next_years_history_with_no_retyping(tmp_path):
    rates = np.array([50, 100, 80])
    steady(rates, [900, 450, 900]).to_csv(sales := tmp_path / "sales.csv", index=False)
    LINE.assign(price=60).to_csv(line := tmp_path / "line.csv", index=False)
    out = tmp_path / "review.xlsx"
    assert main(["review", str(sales), "--products", str(line), "--out", str(out)]) == 0
    fitted = xl_emh.fit(out, season_length=10).products.set_index("product").loc[LINE["product"]]
    assert fitted.nest.tolist() == LINE.nest.tolist()
    assert fitted.cost.tolist() == LINE.cost.tolist()
    assert fitted.units.tolist() == pytest.approx(10 * rates, rel=0.1)


def test_a_product_with_no_rows_has_neither_lost_sales_nor_a_missed_forecast():
    plan = xl_emh.solve(LINE.drop(columns="delivery_week"), **SEASON)
    coat = xl_emh.review(SALES, plan).set_index("product").loc["coat"]
    assert (coat.lost, coat.forecast) == (0, 0)
