"""A clean table comes back as it is, and the statement accounts for whatever did not."""

import re
from datetime import timedelta

import numpy as np
import pytest

from tests.tables.samples import FIRST_MONDAY, rows_of
from xl_emh.tables.history import read_history
from xl_emh.tables.read import read_inputs


def amounts(rng, count, units):
    """Values of the kinds that have misled: round, tiny, huge, or tied to the units."""
    kinds = [
        rng.integers(1, 6, count) * 100,
        rng.integers(1, 30, count),
        np.round(np.exp(rng.uniform(-4, 12, count)), 2) + 0.01,
        np.full(count, rng.integers(1, 200)),
        np.maximum(units, 1) * rng.integers(1, 40, count),
    ]
    return kinds[rng.integers(len(kinds))].astype(float)


@pytest.mark.parametrize("seed", range(4))
def test_a_clean_line_list_comes_back_unchanged_whatever_its_values(seed):
    rng = np.random.default_rng(seed)
    for _ in range(100):
        count = rng.integers(1, 13)
        units = amounts(rng, count, rng.integers(1, 9, count))
        price = amounts(rng, count, units)
        cost = np.maximum(np.round(price * np.exp(rng.uniform(-6, 0)), 2), 0.01)
        cost = cost if rng.random() < 0.5 else np.minimum(amounts(rng, count, units), price)
        ids = [f"P{at}" if seed % 2 else "ABCDEFGHIJKL"[at] for at in range(count)]
        nests = [f"G{at // rng.integers(1, 5)}" for at in range(count)]
        header = ["product", "nest", "price", "cost", "units"]
        read = read_inputs([header, *zip(ids, nests, price, cost, units, strict=True)])
        assert read.products == tuple(ids)
        assert [read.nests[at] for at in read.nest] == nests
        for name, values in (("price", price), ("cost", cost), ("units", units)):
            assert read.numbers[name].tolist() == values.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_so_does_a_clean_history(seed):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        cells = [(week, f"P{at}") for week in range(rng.integers(1, 9)) for at in range(4)]
        units = amounts(rng, len(cells), rng.integers(1, 9, len(cells)))
        price = amounts(rng, len(cells), units)
        cost = np.minimum(amounts(rng, len(cells), units), price)
        rows = [
            (week, product, "G", *values)
            for (week, product), *values in zip(cells, price, cost, units, strict=True)
        ]
        dated = [(FIRST_MONDAY + timedelta(weeks=week), *row) for week, *row in rows]
        read = read_history([["period", "product", "nest", "price", "cost", "units"], *dated])
        assert [row[:3] for row in rows_of(read)] == [row[:3] for row in rows]
        np.testing.assert_allclose([row[3:] for row in rows_of(read)], [row[3:] for row in rows])


def test_high_margins_are_her_own():
    rows = [["Oud", "Scent", 170, 9, 10], ["Rose", "Scent", 216, 9, 12], ["Fig", "Scent", 99, 7, 9]]
    read = read_inputs([["SKU", "Class", "RRP", "Cost", "Units"], *rows])
    assert read.numbers["price"].tolist() == [170, 216, 99]


def figures(sentence):
    found = re.findall(r"([-+]?[\d,.]+) units|takings of ([-+]?[\d,]+\.\d\d)", sentence)
    return [[float(each[at].replace(",", "")) for each in found if each[at]] for at in (0, 1)]


def test_the_statement_leads_from_the_tables_totals_to_what_was_used():
    rng = np.random.default_rng(0)
    rows = [
        [
            FIRST_MONDAY + timedelta(days=at // 10),
            at,
            rng.choice(["a", "b"]),
            rng.choice([20, 25]),
            rng.integers(1, 4),
            rng.choice(["Invoice", "Credit note", "Quote"], p=[0.8, 0.1, 0.1]),
            rng.choice([0, 10]),
            rng.choice(["Ann", "Bea"]),
        ]
        for at in range(380)
    ]
    header = ["Date", "Doc no", "SKU", "Price", "Qty", "Type", "Discount %", "Cashier"]
    read = read_history([header, *rows], {"season_length": 13, "repeated_rows": "add"})
    columns, left, *_, account = read.statement
    assert '"Qty" as units' in columns
    assert '"Type" as kind of line' in columns
    assert left == 'History: did not use "Doc no" and "Cashier".'
    assert "its 380 rows" in account
    held = sum(row[4] for row in rows), sum(row[3] * row[4] for row in rows)
    used = read.units.sum(), read.units @ read.price
    for (first, *changes, last), start, end in zip(figures(account), held, used, strict=True):
        assert (first, last) == pytest.approx((start, end), abs=0.01)
        assert len(changes) >= 3
        assert first + sum(changes) == pytest.approx(last, abs=0.05)
