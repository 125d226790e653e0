"""Invented rows under the headers that shops' and ERP systems give their exports."""

from datetime import datetime, time, timedelta

import pytest

from tests.tables.sales.said import stated
from tests.tables.samples import (
    PAPER_SETTINGS,
    assert_is_the_plain_line,
    assert_is_the_sales,
    every_source,
    fault,
    held_as,
    history_fault,
    paper_line,
    plain_line,
    renamed,
    rows_of,
    warned,
    weekly_sales,
    with_column,
    without,
)
from xl_emh.tables.history import read_history
from xl_emh.tables.read import read_inputs

BODY = plain_line()[1:]
_ = None


def table(headers, rows):
    return [headers.split(","), *rows]


def shopify_variants():
    for at, (sku, nest, price, cost, units) in enumerate(BODY):
        # Two products of one type follow each other.
        handle, first = sku[:2] + "x" * (at == 2), sku in ("TS1", "TS3", "SH1", "CP1")
        product = ["Name", "Acme", _, nest] if first else [_] * 4
        yield [handle, *product, "Red", sku, 200, 12, price, 99, cost, units]
    yield ["CP", *[_] * 12]


def woo_variations():
    yield [1, "variable", "TS", "Tee", _, _, "Tees", _, _, _]
    for at, (sku, nest, price, cost, units) in enumerate(BODY):
        kind, parent = ("variation", "id:1" if at else "TS") if nest == "Tees" else ("simple", _)
        yield [at + 2, kind, sku, "Name", 9, price, _ if parent else nest, parent, cost, units]


LINES = {
    "Shopify": table(
        "Handle,Title,Vendor,Product Category,Type,Option1 Value,Variant SKU,Variant Grams,"
        "Variant Inventory Qty,Variant Price,Variant Compare At Price,Cost per item,Forecast",
        shopify_variants(),
    ),
    "WooCommerce": table(
        "ID,Type,SKU,Name,Sale price,Regular price,Categories,Parent,Cost of goods,Forecast",
        woo_variations(),
    ),
    "Square": table(
        "Token,Item Name,Variation Name,SKU,Reporting Category,Price,Default Unit Cost,Forecast",
        (["T", "Name", "Regular", *row] for row in BODY),
    ),
    "Amazon": table(
        "(Parent) ASIN,(Child) ASIN,Title,Category,Units Ordered,Units Ordered - B2B,"
        "Ordered Product Sales,Cost",
        (["B0", p, "Name", n, f"{u:,}", 3, f"£{u * price:,.2f}", c] for p, n, price, c, u in BODY),
    ),
    "ERPNext": table(
        "ID,Item Code,Item Name,Item Group,Standard Selling Rate,Valuation Rate,Forecast",
        ([row[0], row[0], "Name", *row[1:]] for row in BODY),
    ),
    "sizes and a total": table(
        "Style,Class,RRP,Cost,8,10,12,Total",
        ([*row[:4], 50, row[4] - 80, 30, row[4]] for row in BODY),
    ),
    "cost of the whole buy": table(
        "SKU,Class,Price,Cost,Units", ([p, n, price, c * u, u] for p, n, price, c, u in BODY)
    ),
    "retail of the whole buy": table(
        "SKU,Class,Retail,Cost,Units", ([p, n, price * u, c, u] for p, n, price, c, u in BODY)
    ),
    "the plan beside last year": table(
        "SKU,Class,Price,Cost,LY units,Plan units", ([*row[:4], 9, row[4]] for row in BODY)
    ),
}


@every_source
@pytest.mark.parametrize("form", LINES)
def test_a_systems_product_export_is_a_line_list(form, kind, tmp_path):
    assert_is_the_plain_line(read_inputs(held_as(kind, LINES[form], tmp_path)))


def test_a_cost_in_other_money_is_not_taken_for_a_total():
    rows = with_column(plain_line(), "cost", *(row[3] * 190 for row in BODY))
    assert read_inputs(rows).numbers["cost"][0] == 6.5 * 190


def test_an_exports_header_never_displaces_what_our_names_give():
    rows = with_column(with_column(plain_line(), "Type", *["Core"] * 6), "Units sold", *[5] * 6)
    inputs = read_inputs(with_column(rows, "Revenue", *[9] * 6))
    assert_is_the_plain_line(inputs)
    assert list(inputs.own) == ["Type", "Units sold", "Revenue"]
    costs = without(plain_line(), "nest", "price", "units")
    assert_is_the_plain_line(
        read_inputs(renamed(with_column(plain_line(), "cost", 1), cost="Total cost"), costs)
    )
    assert (
        read_inputs(with_column(paper_line(), "Units sold", 5), settings=PAPER_SETTINGS).form
        == "paper"
    )


def lines():
    """Each week's sales as three lines on different days: (when, order, the week's row, units)."""
    split = [
        (datetime.combine(row[0], time(9 + at % 8, at % 60)) + timedelta(days=day), row, units)
        for at, row in enumerate(weekly_sales())
        for day, units in ((0, 1), (at % 5 + 1, row[5] - 4), (6, 3))
    ]
    return [(when, 1000 + at, row, units) for at, (when, row, units) in enumerate(sorted(split))]


def shopify_orders():
    for when, order, (_day, sku, nest, price, cost, _units), units in lines():
        at = f"{when:%Y-%m-%d %H:%M:%S} -0500"
        yield [
            f"#{order}",
            "paid",
            99,
            at,
            units - 1,
            "Name",
            price,
            sku,
            _,
            order * 7,
            _,
            nest,
            cost,
        ]
        yield [f"#{order}", _, _, at, 1, "Name", price, sku, _, _, _, nest, cost]
    yield ["#1", "voided", 9, at, 50, "Name", 9, sku, at, 1, "Shop", nest, cost]
    yield ["#1", _, _, at, 50, "Name", 9, sku, _, _, _, nest, cost]


def square_items():
    for when, order, (_day, sku, nest, price, cost, _units), units in lines():
        start = [f"{when:%m/%d/%Y}", f"{when:%H:%M:%S}", nest, "Name"]
        for event, qty in (("Payment", units + 2), ("Refund", -2)):
            yield [
                *start,
                qty,
                sku,
                f"${qty * (price + 1):,.2f}",
                f"${qty * price:,.2f}",
                order,
                event,
                cost,
            ]


SALES = {
    "Shopify's sales report": table(
        "week,product_title,product_type,variant_sku,net_quantity,gross_sales,net_sales,total_cost",
        ([d, "Name", n, p, u, u * 60, u * price, u * c] for d, p, n, price, c, u in weekly_sales()),
    ),
    "Shopify's orders": table(
        "Name,Financial Status,Total,Created at,Lineitem quantity,Lineitem name,Lineitem price,"
        "Lineitem sku,Cancelled at,Id,Location,Category,Cost",
        shopify_orders(),
    ),
    "WooCommerce's orders": table(
        "Order Number,Order Status,Order Date,SKU,Item Name,Quantity,Net sales,Categories,Cost",
        [[1, "Failed", lines()[0][0], "TS1", "Name", 80, 90, "Tees", 6.5]]
        + [[o, "Completed", w, r[1], "Name", u, u * r[3], r[2], r[4]] for w, o, r, u in lines()],
    ),
    "Square's items": table(
        "Date,Time,Category,Item,Qty,SKU,Gross Sales,Net Sales,Transaction ID,Event Type,Cost",
        square_items(),
    ),
    "Amazon's orders": table(
        "amazon-order-id,purchase-date,order-status,product-name,sku,asin,quantity,item-price,"
        "Category,Cost",
        [
            [
                1,
                f"{lines()[0][0]:%Y-%m-%dT%H:%M}+00:00",
                "Cancelled",
                "Name",
                "TS1",
                "B0",
                0,
                _,
                "Tees",
                _,
            ]
        ]
        + [
            [
                o,
                f"{w:%Y-%m-%dT%H:%M:%S}+00:00",
                "Shipped",
                "Name",
                r[1],
                "B0",
                u,
                u * r[3],
                r[2],
                r[4],
            ]
            for w, o, r, u in lines()
        ],
    ),
    "Amazon's payments": table(
        "date/time,type,order id,sku,description,quantity,product sales,total,Category,Cost",
        [
            [
                f"{w:%b %d, %Y %I:%M:%S %p} PST",
                kind,
                o,
                r[1],
                "Name",
                qty,
                sign * qty * r[3],
                7,
                r[2],
                r[4],
            ]
            for w, o, r, u in lines()
            for kind, qty, sign in (("Order", u + 1, 1), ("Refund", 1, -1))
        ]
        + [["Jan 5, 2026 1:00:00 AM PST", "Service Fee", _, _, "Subscription", _, 0, -39, _, _]],
    ),
    "ERPNext's register": table(
        "Item Code,Item Name,Item Group,Invoice,Posting Date,Stock Qty,Rate,Amount,Buying Amount",
        [
            [r[1], "Name", r[2], f"SINV-{o}", f"{w:%d-%m-%Y}", u, r[3], u * r[3], u * r[4]]
            for w, o, r, u in lines()
        ]
        + [["Total", _, _, _, _, sum(u for *_, u in lines()), _, 9, 9]],
    ),
    "a price that is a line's total": table(
        "Week,SKU,Class,Retail,Cost,Units",
        ([d, p, n, price * u, c, u] for d, p, n, price, c, u in weekly_sales()),
    ),
    "a cost that is a line's total": table(
        "Week,SKU,Class,Price,Cost,Units",
        ([d, p, n, price, c * u, u] for d, p, n, price, c, u in weekly_sales()),
    ),
}


@every_source
@pytest.mark.parametrize("form", SALES)
def test_a_systems_sales_export_is_a_history(form, kind, tmp_path):
    read = read_history(held_as(kind, SALES[form], tmp_path))
    assert_is_the_sales(read)
    assert stated(read, "rows hold")


def test_she_can_say_that_an_amount_is_for_one_unit():
    read = read_history(SALES["a cost that is a line's total"], {"headers": "cost = Cost"})
    assert read.cost[0] == 6.5 * weekly_sales()[0][5]


def test_an_amount_that_does_not_grow_with_the_units_is_no_takings():
    rows = table("Week,SKU,Class,Amount,Cost,Units", weekly_sales())
    assert 'set Your headers to "price = Amount"' in history_fault(rows)
    assert_is_the_sales(read_history(rows, {"headers": "price = Amount"}))


def test_a_markdown_that_sells_more_is_not_taken_for_a_total():
    sales = [
        (day, p, n, round(900 / units, 2), c, units) for day, p, n, _, c, units in weekly_sales()
    ]
    assert_is_the_sales(read_history(table("Week,SKU,Class,Price,Cost,Units", sales)), sales)


def test_an_error_in_the_takings_is_named_once():
    rows = with_column(LINES["Amazon"], "Ordered Product Sales", "#N/A", *[9000] * 5)
    assert "Ordered Product Sales is the error #N/A" in fault(rows)


def test_a_week_with_no_takings_keeps_the_last_price():
    rows = table("Week,SKU,Units,Net sales", [[1, "a", 40, 400], [2, "a", 0, 0], [3, "a", 50, 450]])
    assert [row[3] for row in rows_of(read_history(rows))] == [10, 10, 9]


@pytest.mark.parametrize(
    "rounded", ["5.01235E+12", "5,01235E+12", 5.01235e12, 1234567890123450000.0]
)
def test_an_id_that_has_lost_digits_is_reported(rounded):
    rows = with_column(plain_line(), "product", rounded, *"abcde")
    assert warned(read_inputs(rows), "lost digits in row 2")


def test_whole_barcodes_are_not():
    rows = with_column(plain_line(), "product", 5012345678900.0, "1E5", "50123456789001234", *"abc")
    assert read_inputs(rows).warnings == ()


def test_rounded_ids_that_fall_together_are_never_added_up():
    assert "rounded" in fault(with_column(plain_line(), "product", *["5.01235E+12"] * 2, *"abcd"))
    till = [[w, "5.01235E+12", r[3], u] for w, _, r, u in lines()]
    assert "lost digits" in history_fault(table("Date,Barcode,Price,Qty", till))
