"""A history that would mislead a fit is pointed out, and a plain one is not."""

import numpy as np
import pandas as pd
import pytest

import xl_emh

PRODUCTS = pd.DataFrame({"product": [*"ABCDE"], "nest": "tops", "price": 30, "cost": 12})
WORDS = ("sold steadily", "sales tax", "over a year")


def history(step="7D"):
    cells = [pd.date_range("2025-01-06", periods=16, freq=step), ["Leeds", "York"], [*"ABCDE"]]
    table = pd.MultiIndex.from_product(cells, names=["period", "store", "product"])
    table = table.to_frame(index=False)
    return table.assign(price=30.0, units=np.random.default_rng(0).poisson(20, len(table)))


def none_sold(column, name, **marks):
    table = history()
    dead = (table[column] == name) & (table.period < "2025-02-10")
    return table.assign(units=table.units * ~dead, **dict.fromkeys(marks, dead))


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (history(), None),
        (none_sold("product", "B"), "B sold steadily"),
        (none_sold("store", "York"), "York sold steadily"),
        (none_sold("product", "B", sold_out=True), None),
        (history().assign(price=30 / 1.1), "10% above the history's"),
        (history("MS"), "16 is over a year"),
    ],
)
def test_only_what_misleads_is_named(table, said):
    warnings = xl_emh.fit(table, PRODUCTS, season_length=16).warnings
    found = [each for each in warnings if any(words in each for words in WORDS)]
    assert [said in each for each in found] == [True] * bool(said)
