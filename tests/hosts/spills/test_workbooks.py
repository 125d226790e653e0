"""The shipped workbooks where results spill, as in Excel 365, in an independent engine."""

import pytest

import xl_emh
from tests.sheets.books import SHIPPED, TEMPLATE, alike, by_header, shipped
from xl_emh import examples
from xl_emh.formulas.declaration import FAULT


def troubles(book):
    """A result that has no room to spill is an error too."""
    return {
        (page, address): value
        for page, cells in book.pages().items()
        for address, value in cells.items()
        if isinstance(value, dict) or str(value).startswith(FAULT)
    }


def assert_plans(book, products, **typed):
    settings = dict(examples.knitwear()["settings"][1:]) | {"budget": "my spend"}
    plan = xl_emh.solve(products, **settings, **typed)
    book.engine.evaluate_all()
    rows = [["" if cell is None else cell for cell in row] for row in book.rows("PlanLines", 100)]
    lines = by_header(rows)
    assert lines["Product"] == list(plan.lines["product"])
    assert [order or 0 for order in lines["Order"]] == list(plan.lines["order"])
    assert book.cell("PlanProfit") == pytest.approx(plan.summary["profit"])
    assert troubles(book) == {}


def test_the_template_shows_what_it_stores_then_follows_edits_as_results_grow_and_shrink(
    spilling,
):
    book = spilling(TEMPLATE)
    stored = shipped(TEMPLATE).values
    for page, cells in book.pages().items():
        expected = {at: value for (sheet, at), value in stored.items() if sheet == page}
        assert cells.keys() == expected.keys(), page
        assert {at: cells[at] for at in cells if not alike(cells[at], expected[at])} == {}, page

    header, *products = examples.knitwear()["products"]
    [headings] = book.rows("Products[#Headers]")
    cost = header.index("cost")
    products[0][cost] += 3
    book.type("Products", 1, headings[cost], products[0][cost])
    products.append(["New", *products[1][1:]])
    for heading, value in zip(headings, products[-1], strict=False):
        book.type("Products", len(products), heading, value)
    assert_plans(book, [header, *products])

    for row in range(13, len(products) + 1):
        for heading in headings:
            book.type("Products", row, heading, None)
    assert_plans(book, [header, *products[:12]])

    # On twelve products, so that every question is quick.
    switches = [name for name in book.names if name.startswith("Show") and name != "ShowStores"]
    assert len(switches) > 3
    for name in switches:
        book.choose(name, "Yes")
    labels = [label for label, _ in book.rows("Settings[#Data]")]
    book.type("Settings", labels.index("Season length") + 1, "Value", 20)
    assert_plans(book, [header, *products[:12]], season_length=20)

    book.type("Products", 2, headings[cost], "tbc")
    book.engine.evaluate_all()
    assert "tbc" in book.cell("PlanStatus")
    assert book.cell("PlanProfit") in (None, "")
    assert not any(isinstance(value, dict) for value in troubles(book).values())


@pytest.mark.parametrize("name", ["department", "chain"])
def test_every_result_of_a_whole_season_has_room_to_spill(spilling, name):
    book = spilling(SHIPPED / f"{name}.xlsx")
    assert troubles(book) == {}
    [[stored]] = shipped(SHIPPED / f"{name}.xlsx").named("PlanProfit")
    assert book.cell("PlanProfit") == pytest.approx(stored, rel=1e-3)
