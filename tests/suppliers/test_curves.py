import pandas as pd
import pytest

import xl_emh
from xl_emh import InputError

LINE = pd.DataFrame(
    {
        "product": ["crew", "new crew", "new dress"],
        "nest": ["tops", "tops", "dresses"],
        "Size curve": "Alpha",
        "price": 30,
        "cost": 10,
        "units": 10_000,
        "set_order": 10_000,
    }
)
SOLD = {"crew": ("tops", [1000, 3000, 6000]), "vest": ("tops", [1, 9, 0])}
SOLD |= {f"top {n}": ("tops", [200, 500, 300]) for n in range(8)}
SOLD |= {f"dress {n}": ("dresses", [400, 400, 200]) for n in range(8)}
SALES = pd.DataFrame(
    [
        ["Alpha", product, group, size, units[at]]
        for product, (group, units) in SOLD.items()
        for at, size in [(2, "L"), (0, "S"), (1, "M")]
    ],
    columns=["Size curve", "Option", "Category", "Size", "Sales units"],
)


def curves(line, sales):
    rows = xl_emh.orders(xl_emh.solve(line), sales)
    return {name: (its.order / its.order.sum()).tolist() for name, its in rows.groupby("product")}


@pytest.mark.parametrize("named_in", ["both", "Products", "neither"])
def test_a_product_takes_its_own_curve_and_a_new_one_its_groups(named_in):
    line = LINE.drop(columns=["Size curve"] * (named_in == "neither"))
    found = curves(line, SALES.drop(columns=["Size curve"] * (named_in != "both")))
    assert found["crew"] == pytest.approx([0.1, 0.3, 0.6], abs=0.02)
    assert found["new crew"] == pytest.approx([0.2, 0.48, 0.32], abs=0.03)
    assert found["new dress"] == pytest.approx([0.4, 0.4, 0.2], abs=0.04)


def test_ten_sales_hardly_move_a_products_curve():
    found = curves(LINE.assign(product=["vest", "b", "c"]), SALES)
    assert found["vest"] == pytest.approx(found["b"], abs=0.12)


def test_a_size_that_sold_out_is_not_ordered_short_again():
    cut = SALES.Option.isin(["crew", *(f"top {n}" for n in range(4))]) & (SALES.Size == "M")
    sales = SALES[~SALES.Option.isin(["crew", "vest"])].assign(Stock=50)
    sales.loc[cut, ["Sales units", "Stock"]] = [100, 0]
    assert curves(LINE, sales)["new crew"] == pytest.approx([0.2, 0.5, 0.3], abs=0.03)


def test_a_curve_that_never_sold_is_named():
    with pytest.raises(InputError, match=r'"Shoe", which is not in Sizes\. .* Alpha'):
        curves(LINE.assign(**{"Size curve": "Shoe"}), SALES)


def test_every_store_with_a_display_can_have_every_size():
    stores = pd.DataFrame({"Store": [f"S{n}" for n in range(30)]})
    line = LINE[:1].assign(units=120, set_order=120, **{"Display min": 4})
    rows = xl_emh.orders(xl_emh.solve(line, stores=stores), SALES)
    assert rows.order.tolist() == [30, 30, 60]


def test_a_wholly_new_range_follows_its_groups_or_is_said_to_stay_whole():
    line = LINE.assign(product=[*"abc"], nest=["tops", "dresses", "shoes"])
    rows = xl_emh.orders(xl_emh.solve(line), SALES.drop(columns="Size curve"))
    assert rows["size"].tolist() == [*"SMLSML", ""]
    assert "No sales by size speak for c," in " ".join(rows.attrs["notes"])
