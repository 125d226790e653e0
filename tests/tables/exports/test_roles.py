"""No column of sales is passed over: it is read where its words are known, or else asked about."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.tables.sales.said import answers, question, stated
from tests.tables.samples import (
    FIRST_MONDAY,
    assert_is_the_sales,
    plain_line,
    rows_of,
    warned,
    weekly_sales,
)
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.history import read_actuals, read_history, read_sales
from xl_emh.tables.read import read_inputs
from xl_emh.tables.side.sizes import read_sizes

SALES = weekly_sales()
WEEKLY = ["Week", "SKU", "Class", "Price", "Cost", "Units"]
LINES = ["Order date", "SKU", "Class", "Unit price", "Cost", "Qty", "Order no"]
TICKETS = {row[0]: row[2] for row in plain_line()[1:]}
_ = None


def orders(*more, odd=()):
    """An order for each week's sales with the cells `more`, then some `odd` lines."""
    rows = [[*row, 5000 + at, *more] for at, row in enumerate(SALES)]
    return rows + [[*SALES[at][:5], 7, 9000 + at, *cells] for at, cells in enumerate(odd)]


@pytest.mark.parametrize(
    ("header", "sale", "other"),
    [
        ("Status", "Sales Order", "Quotation Sent"),
        ("state", "sale", "draft"),
        ("Doc. type", "Tax Invoice", "Pro-forma"),
        ("Kind", "SALE", "Write-off"),
        ("Fulfilment state", "Shipped", "wc-cancelled"),
        ("Vorgang", "Invoice", "Quote"),
        ("Voided", "N", "Y"),
        ("is_cancelled", False, True),
        ("Cancelled", _, "2026-01-05"),
        ("Cancellation date", _, "2026-01-05"),
        ("Test order", "no", "yes"),
        ("Source document", "Sales Invoice", "Quotation"),
        ("Reason", _, "Write-off"),
    ],
)
def test_lines_that_are_no_sales_are_skipped(header, sale, other):
    read = read_history([[*LINES, header], *orders(sale, odd=[[other]] * 3)])
    assert_is_the_sales(read)
    assert stated(read, "skipped rows 74, 75 and 76")


@pytest.mark.parametrize(
    ("header", "sale", "back"),
    [("Document Type", "Invoice", "Credit Note"), ("move_type", "out_invoice", "out_refund"),
     ("Trans", "Cash Sale", "Credit Memo"), ("Is Return", 0, 1)],
)  # fmt: skip
def test_returns_shown_above_zero_are_taken_off(header, sale, back):
    rows = orders(sale, odd=[[back]] * 2)
    rows[0][5] += 7
    rows[1][5] += 7
    read = read_history([[*LINES, header], *rows])
    assert_is_the_sales(read)
    assert (read.returns.sum(), (read.sold - read.units).sum()) == (14, 14)


@pytest.mark.parametrize(
    ("header", "sale", "other", "told"),
    [
        ("Status", "Paid", "Layaway", "Layaway = skip"),
        ("Txn type", "S", "X", "S = sale; X = skip"),
        ("Deal stage", "Won", "Lost", "Lost = skip"),
        ("Billing type", "F2", "RE", "F2 = sale; RE = skip"),
        ("Outcome", "Delivered", "Cancelled by customer", "Cancelled by customer = skip"),
        ("Statut", "Validé", "Annulé", "Validé = sale; Annulé = skip"),
        ("docstatus", 1, 2, "1 = sale; 2 = skip"),
        ("Type", "Invoice", "Sales Order", "Invoice = sale; sales order = skip"),
    ],
)
def test_a_word_that_is_not_known_is_asked_about(header, sale, other, told):
    rows = [[*LINES, header], *orders(sale, odd=[[other]] * 3)]
    asked = question(rows)
    assert f'"{header}" says' in asked
    assert_is_the_sales(read_history(rows, {"meanings": told}))
    assert read_history(rows, answers(asked)[0]).units.sum() == sum(r[5] for r in SALES) + 21


@pytest.mark.parametrize(
    ("header", "values"),
    [("Payment type", ["Card", "Transfer", "Credit note"]), ("Order type", ["Web", "Store"]),
     ("State", ["NY", "TX"]), ("Price status", ["Full", "Sale"]), ("Currency", ["GBP", "£", _]),
     ("UOM", ["Each", "EA", "pcs"]), ("Discount code", [_, 1020]), ("Discount", [0]),
     ("Ship date", [date(2026, 3, 1), date(2026, 3, 9)]), ("Stock value", [0, 90]),
     ("Supplier price", [3, 4]), ("Status", ["Paid", "Shipped", "Completed"]),
     ("Order type", ["WW", "PS"]), ("Paid by", ["Card", "Bank transfer"]),
     ("Visitor", ["New", "Returning"]), ("Refunded amount", [0, 5]), ("Amount due", [0, 0, 15]),
     ("Return by", [date(2026, 3, 1)]), ("Exchange rate", [1, 1.17])],
)  # fmt: skip
def test_an_ordinary_column_asks_nothing_and_changes_nothing(header, values):
    rows = [[*row, values[at // 6 % len(values)]] for at, row in enumerate(orders())]
    read = read_history([[*LINES, header], *rows])
    assert_is_the_sales(read)
    assert stated(read, f'"{header}"')


@pytest.mark.parametrize(
    ("header", "sale", "other"), [("Void", 0, 1), ("Transaction", "Sale", "Void")]
)
def test_lines_with_no_order_number_are_judged_too(header, sale, other):
    rows = [[*row[:6], row[7]] for row in orders(sale, odd=[[other]] * 3)]
    assert_is_the_sales(read_history([[*WEEKLY, header], *rows]))


@pytest.mark.parametrize(
    ("header", "mark"),
    [("Cancel reason", "customer"), ("Credit note no", "CN12"), ("Return date", "2026-01-05")],
)
def test_a_column_that_is_filled_on_odd_lines_is_asked_about(header, mark):
    rows = [[*LINES, header], *orders(_, odd=[[mark]] * 3)]
    assert f'"{header} = skip"' in question(rows)
    assert_is_the_sales(read_history(rows, {"meanings": f"{header} = skip"}))


@pytest.mark.parametrize("header", ["qty_canceled", "Cancelled units", "Qty Refunded"])
def test_units_that_were_not_sent_or_came_back_are_taken_off(header):
    rows = [[*row[:5], row[5] + at % 3, row[6], at % 3] for at, row in enumerate(orders())]
    assert_is_the_sales(read_history([[*LINES, header], *rows]))


def test_credit_notes_that_only_their_numbers_show_are_asked_about():
    rows = [
        [*row[:6], f"{'INV' if at < len(SALES) else 'CN'}-{at}"]
        for at, row in enumerate(orders(odd=[[]]))
    ]
    rows[0][5] += 7
    assert '"CN = return"' in question([LINES, *rows])
    assert_is_the_sales(read_history([LINES, *rows], {"meanings": "CN = return"}))


def test_a_products_own_status_and_currency_are_attributes():
    own = {"TS1": ["Draft", "USD"], "SH1": ["Continuity", "EUR"]}
    rows = [[*row, *own.get(row[1], ["New", "GBP"])] for row in SALES]
    read = read_history([[*WEEKLY, "Status", "Currency"], *rows])
    assert_is_the_sales(read)
    assert read.attributes["Status"][:4] == ("Draft", "New", "New", "Continuity")


def in_boxes(cells):
    """Each week's sales as one box of 12, and the rest singly."""
    for at, (*row, price, cost, units) in enumerate(SALES):
        yield [*row, 12 * price, 12 * cost, 1, 2 * at, *cells(True, 12)]
        yield [*row, price, cost, units - 12, 2 * at + 1, *cells(False, units - 12)]


BOXES = {
    "UOM,Conversion Factor": lambda box, _: ["Box", 12] if box else ["Nos", 1],
    "Unit of Measure Code,Quantity (Base)": lambda box, units: ["BOX" if box else "PCS", units],
    "UOM,Stock Qty": lambda box, units: ["Box" if box else "Nos", units],
    "Sold as": lambda box, _: ["Case of 12" if box else "Each"],
    "Packaging": lambda box, _: ["Box of 12" if box else None],
    "Unit": lambda box, _: ["Dozen" if box else "ea"],
    "UOM,Pack size": lambda box, _: ["Pack" if box else "Each", 12],
}


@pytest.mark.parametrize("headers", BOXES)
def test_boxes_become_single_units(headers):
    assert_is_the_sales(read_history([[*LINES, *headers.split(",")], *in_boxes(BOXES[headers])]))


def test_a_pack_size_that_changes_from_line_to_line_is_asked_about():
    rows = [[*LINES, "Units per pack"], *in_boxes(lambda box, _: [12 if box else 1])]
    assert_is_the_sales(read_history(rows, answers(question(rows))[0]))


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("Pack", lambda box, _: [12 if box else 1], ""),
        ("Pieces", lambda _, units: [units], ""),
        ("ME", lambda box, _: ["KAR" if box else "ST"], "KAR = 12"),
    ],
)
def test_the_prices_show_packs_under_a_header_that_we_do_not_know(header, cell, words):
    lines = list(in_boxes(cell))
    singly = [[*row[:5], 1, -at, *cell(False, 1)] for at, row in enumerate(lines[1::2])]
    for row in lines[1::2]:
        row[5:] = [row[5] - 1, row[6], *cell(False, row[5] - 1)]
    rows = [[*LINES, header], *lines, *singly]
    asked = question(rows)
    assert "12 times that product's other sales" in asked
    assert_is_the_sales(read_history(rows, answers(asked)[0] | {"meanings": words}))


def test_the_prices_show_another_currency_under_a_header_that_we_do_not_know():
    rows = [[*row[:5], row[5] - 2, *row[6:]] for row in orders("UK")]
    rows += [[*row[:5], 1, -row[6], "UK"] for row in orders()]
    rows += [[*row[:3], 10 * row[3], row[4], 1, 2 * row[6], "Sweden"] for row in orders()]
    rows = [[*LINES, "Site"], *rows]
    assert "10 times" in question(rows)
    told = {"headers": "currency = Site", "meanings": "UK = 1; Sweden = 0.1"}
    assert_is_the_sales(read_history(rows, told))


def test_a_few_deep_discounts_are_no_sign_of_packs():
    rows = [[*row[:5], 1, copy, "Public"] for row in SALES for copy in range(2)]
    rows += [[*row[:3], row[3] / 4, row[4], 1, 2, "Staff"] for row in SALES]
    rows = [[*row[:6], at, row[7]] for at, row in enumerate(rows)]
    assert read_history([[*LINES, "Who"], *rows]).units.sum() == 3 * len(SALES)


def test_a_box_of_no_known_size_is_asked_about():
    rows = [[*LINES, "Einheit"], *in_boxes(lambda box, _: ["Carton" if box else "Each"])]
    assert '"Carton = ?"' in question(rows)
    assert_is_the_sales(read_history(rows, {"meanings": "Carton = 12"}))


@pytest.mark.parametrize("header", ["Currency", "Doc curr", "Währung", ""])
def test_several_currencies_are_asked_about_and_converted_at_her_rates(header):
    rows = orders("GBP")
    for row in rows[::5]:
        row[3:] = [2 * row[3], *row[4:-1], "EUR"]
    if not header:
        rows = [[*row[:3], f"{row[3]} {row[-1]}", *row[4:-1]] for row in rows]
    rows = [[*LINES, header], *rows]
    assert "several currencies" in question(rows)
    assert_is_the_sales(read_history(rows, {"meanings": "GBP = 1; EUR = 0.5"}))


def discounted(cells, price=lambda ticket, paid: ticket):
    return [
        [day, sku, nest, price(TICKETS[sku], paid), cost, units, *cells(TICKETS[sku], paid, units)]
        for day, sku, nest, paid, cost, units in SALES
    ]


DISCOUNTS = {
    "Disc %": lambda ticket, paid, n: [100 - 100 * paid / ticket],
    "Discount": lambda ticket, paid, n: [1 - paid / ticket],
    "Markdown": lambda ticket, paid, n: [f"{1 - paid / ticket:.9%}"],
    "Offer": lambda ticket, paid, n: [f"{1 - paid / ticket:.9%} off" if paid < ticket else _],
    "Discount amount": lambda ticket, paid, n: [n * (ticket - paid)],
    "Discounts": lambda ticket, paid, n: [f"-${n * (ticket - paid)}"],
    "Discount per unit": lambda ticket, paid, n: [ticket - paid],
    "Discount,Net sales": lambda ticket, paid, n: [ticket - paid, n * paid],
    "Discount,Sales ex VAT": lambda ticket, paid, n: [ticket - paid, n * paid / 1.2],
    "Discount value,Gross sales": lambda ticket, paid, n: [n * (ticket - paid), n * ticket],
    "Sales value": lambda ticket, paid, n: [n * paid],
    "Net sales": lambda ticket, paid, n: [n * paid / 1.2],
    "Sale price": lambda ticket, paid, n: [paid if paid < ticket else _],
    "Price paid": lambda ticket, paid, n: [paid],
}


@pytest.mark.parametrize("headers", DISCOUNTS)
@pytest.mark.parametrize("is_net", [False, True])
def test_the_price_is_what_was_paid_and_no_discount_comes_off_twice(headers, is_net):
    rows = discounted(DISCOUNTS[headers], lambda ticket, paid: paid if is_net else ticket)
    assert_is_the_sales(read_history([[*WEEKLY, *headers.split(",")], *rows]))


@pytest.mark.parametrize("like", ["Sales value", "Price paid"])
def test_what_was_paid_is_asked_about_under_any_header(like):
    rows = [[*WEEKLY, "Ext"], *discounted(DISCOUNTS[like])]
    paid, ignored = answers(question(rows))
    assert_is_the_sales(read_history(rows, paid))
    assert set(read_history(rows, ignored).price) == set(TICKETS.values())


def test_a_promotions_percentage_comes_off_the_price_and_flags_the_week():
    read = read_history([[*WEEKLY, "Promo %"], *discounted(DISCOUNTS["Disc %"])])
    assert read.price.tolist() == pytest.approx([row[3] for row in SALES])
    assert read.promotion.tolist() == [row[3] < TICKETS[row[1]] for row in SALES]


def test_a_discount_that_could_be_money_or_a_percentage_is_asked_about():
    rows = [[*WEEKLY, "Discount"], *discounted(DISCOUNTS["Discount per unit"])]
    assert "we cannot tell how" in question(rows)
    read = read_history(rows, {"headers": "discount each = Discount"})
    assert_is_the_sales(read)
    assert read.discount.max() == pytest.approx(4 / 15)


def test_takings_with_thousands_points_or_an_error_are_no_discount():
    rows = [[*row, f"{row[3] * row[5]:,}".replace(",", ".")] for row in SALES]
    assert_is_the_sales(read_history([[*WEEKLY, "Net sales"], *rows]))
    rows[3][-1] = "#N/A"
    assert_is_the_sales(read_history([[*WEEKLY, "Net sales"], *rows]))


def test_an_error_among_the_discounts_is_no_blank():
    rows = [[*WEEKLY, "Disc %"], *discounted(DISCOUNTS["Disc %"])]
    rows[2][-1] = "#REF!"
    assert "row 3 (TS2): Disc % is the error #REF!" in question(rows)


def test_an_orders_discount_is_shared_among_its_lines():
    day = FIRST_MONDAY
    rows = [[day, "a", "x", 30, 9, 1, 1, 10], [day, "b", "x", 10, 3, 2, 1, _]]
    rows += [[day, "c", "x", 10, 3, 1, 2, 0]]
    assert read_history([[*LINES, "Discount Amount"], *rows]).price.tolist() == [24, 8, 10]


def test_a_total_with_shipping_or_other_lines_is_no_evidence_of_a_discount():
    rows = [[*row, row[3] * row[5] + 40 * (at % 4)] for at, row in enumerate(orders())]
    assert_is_the_sales(read_history([[*LINES, "Total"], *rows]))


def with_children(*cells):
    rows = orders(*[_] * len(cells))
    return [each for row in rows for each in (row, [*row[:3], 0, *row[4:7], *cells])]


def test_a_lines_parts_are_not_sold_again():
    assert_is_the_sales(read_history([[*LINES, "parent_item_id"], *with_children(77)]))
    unmarked = [LINES, *with_children()]
    assert "too many to be gifts" in question(unmarked)
    assert_is_the_sales(read_history(unmarked, {"meanings": "No price = skip"}))


@pytest.mark.parametrize(
    ("units", "buyer"), [(-400, ["Customer ID"]), (90, ["Customer ID"]), (-9, [])]
)
def test_a_line_with_no_price_and_no_buyer_is_a_movement_of_stock(units, buyer):
    rows = [*orders(*[12] * len(buyer)), [*SALES[8][:3], 0, _, units, 1]]
    read = read_history([[*LINES, *buyer], *rows])
    assert_is_the_sales(read)
    assert not stated(read, "returned")


@pytest.mark.parametrize("header", ["Order Date", "InvoiceDate", "Booked on"])
@pytest.mark.parametrize("month", ["%b", "%m", "%Y-%m"])
def test_a_finer_date_is_the_period_and_not_the_month_beside_it(header, month):
    rows = [[row[0].strftime(month), *row] for row in SALES]
    assert_is_the_sales(read_history([["Month", header, *WEEKLY[1:]], *rows]))


@pytest.mark.parametrize("header", ["Order Date", "Sold on"])
@pytest.mark.parametrize("day", ["%A", "%d"])
def test_a_full_date_is_the_period_and_not_the_day_beside_it(header, day):
    rows = [[row[0].strftime(day), *row] for row in SALES]
    assert_is_the_sales(read_history([["Day", header, *WEEKLY[1:]], *rows]))


def test_the_period_that_she_names_stands_beside_a_finer_one():
    rows = [["Month", "Sold on", *LINES[1:]], *([f"{r[0]:%Y-%m}", *r] for r in orders())]
    assert read_history(rows, {"headers": "period = Month"}).periods[0] == f"{FIRST_MONDAY:%Y-%m}"


def test_a_launch_date_is_no_period():
    launch = {sku: date(2025, 1, 1 + at) for at, sku in enumerate(TICKETS)}
    rows = [[1 + at // 6, *row[1:], launch[row[1]]] for at, row in enumerate(SALES[:18])]
    assert read_history([[*WEEKLY, "Created at"], *rows]).periods == ("1", "2", "3")


@pytest.mark.parametrize(
    ("new_year", "numbering"), [(date(2025, 1, 1), "%V"), (date(2021, 1, 1), "%V"),
                                (date(2025, 1, 1), "%W"), (date(2026, 1, 1), "%W")]
)  # fmt: skip
@pytest.mark.parametrize("in_one_cell", [False, True])
def test_the_week_in_which_the_year_turns_is_one_week(new_year, numbering, in_one_cell):
    monday = new_year - timedelta(days=new_year.weekday(), weeks=5)
    days = [monday + timedelta(days=day) for day in range(70)]
    weeks = [(day.year, int(day.strftime(numbering))) for day in days]
    rows = [
        [
            *([f"{year}-W{week:02}"] if in_one_cell else [year, week]),
            "a",
            5,
            9 * weeks.count((year, week)),
        ]
        for year, week in dict.fromkeys(weeks)
    ]
    read = read_history([[*["Year"] * (not in_one_cell), "Week", "SKU", "Price", "Units"], *rows])
    assert (len(read.periods), read.units.tolist()) == (10, [63] * 10)


def test_week_53_is_asked_about_where_it_and_week_1_sold_as_one_week():
    def rows(last, first):
        sold = {(2025, 52): 70, (2025, 53): last, (2026, 1): first, (2026, 2): 63}
        lines = ([*week, "a", 5, units, 300 - week[1]] for week, units in sold.items())
        return [["Year", "Week", "SKU", "Price", "Units", "Stock"], *lines]

    assert '"Week 53 = part"' in question(rows(40, 30))
    joined = read_history(rows(40, 30), {"meanings": "Week 53 = part"})
    assert (joined.units.tolist(), joined.stock.tolist()) == ([70, 70, 63], [248, 299, 298])
    assert len(read_history(rows(40, 30), {"meanings": "Week 53 = whole"}).periods) == 4
    assert len(read_history(rows(60, 55)).periods) == 4


@pytest.mark.parametrize("header", ["Closing stock", "EOP units", "Qty on hand", "Stock Qty"])
def test_no_stock_is_a_sell_out_unless_nobody_counts_it(header):
    rows = [[*row, 0 if at == 7 or row[1] == "CP1" else 300] for at, row in enumerate(SALES)]
    assert np.flatnonzero(read_history([[*WEEKLY, header], *rows]).sold_out).tolist() == [7]


def sold_out_once(header, cell):
    """The first product sells nothing in its third week."""
    rows = [[*row[:5], row[5] * (at != 12), cell(at != 12)] for at, row in enumerate(SALES)]
    return [[*WEEKLY, header], *rows]


@pytest.mark.parametrize(
    ("header", "there", "gone"),
    [("Stock status", "instock", "outofstock"), ("Status", "Active", "Out of stock"),
     ("Comment", _, "Sold out")],
)  # fmt: skip
def test_a_cell_may_say_sold_out_under_any_header(header, there, gone):
    read = read_history(sold_out_once(header, lambda has: there if has else gone))
    assert np.flatnonzero(read.sold_out).tolist() == [12]


def test_todays_stock_status_is_no_sell_out():
    rows = [[*row, "Out of stock" if row[1] == "TS1" else "In stock"] for row in SALES]
    assert not read_history([[*WEEKLY, "Stock status"], *rows]).sold_out.any()


@pytest.mark.parametrize(
    ("header", "there", "gone"),
    [("Days in stock", 7, 0), ("Availability %", "100%", "0%"), ("Available", "Y", "N")],
)
def test_a_column_that_may_show_availability_is_asked_about(header, there, gone):
    rows = sold_out_once(header, lambda has: there if has else gone)
    yes, no = answers(question(rows))
    assert np.flatnonzero(read_history(rows, yes).sold_out).tolist() == [12]
    assert not read_history(rows, no).sold_out.any()


def test_a_column_that_falls_by_each_weeks_sales_is_asked_about_under_any_header():
    later = [sum(r[5] for r in SALES[at + 1 :] if r[1] == row[1]) for at, row in enumerate(SALES)]
    rows = [[*WEEKLY, "Lager"], *([*row, left] for row, left in zip(SALES, later, strict=True))]
    assert read_history(rows, answers(question(rows))[0]).stock.tolist() == later


@pytest.mark.parametrize("header", ["Wk No", "KW", "Week in year"])
def test_a_weeks_number_is_the_period_and_not_the_month_beside_it(header):
    rows = [[f"{row[0]:%Y-%m}", f"{row[0]:%V}", *row[1:]] for row in SALES]
    assert len(read_history([["Month", header, *WEEKLY[1:]], *rows]).periods) == 12


def test_a_column_may_say_where_it_was_in_stock():
    rows = [[*row, "No" if at == 7 else "Yes"] for at, row in enumerate(SALES)]
    assert np.flatnonzero(read_history([[*WEEKLY, "In stock?"], *rows]).sold_out).tolist() == [7]


@pytest.mark.parametrize("header", ["Incoming", "Due in", "Open PO qty", "Qty on order"])
def test_goods_on_order_are_read_and_a_blank_is_no_zero(header):
    rows = [["Week", "SKU", "Units", header], [1, "a", 5, 0], [2, "a", 4, 90], [3, "a", 3, _]]
    np.testing.assert_array_equal(read_actuals(rows).on_order, [0, 90, np.nan])


@pytest.mark.parametrize(
    ("header", "name", "read"),
    [("Shop stock at close", "stock", read_history), ("Still due", "on_order", read_actuals)],
)
def test_a_column_that_may_be_stock_or_on_order_is_asked_about(header, name, read):
    rows = [[*WEEKLY, header], *([*row, at % 7] for at, row in enumerate(SALES))]
    yes, no = answers(question(rows, read=read))
    assert getattr(read(rows, yes), name)[:3].tolist() == [0, 1, 2]
    assert np.isnan(getattr(read(rows, no), name)).all()


def test_with_no_sku_the_lines_name_is_the_product_and_never_the_orders_id():
    header = "Name,Created at,Lineitem quantity,Lineitem name,Lineitem price,Lineitem sku,Id"
    rows = [[f"#{at}", r[0], r[5], r[1], r[3], _, 70000 + at] for at, r in enumerate(SALES)]
    assert read_history([header.split(","), *rows]).products == tuple(TICKETS)


def by_size():
    rows = [
        [day, f"{sku}-{size}", nest, price, cost, part, sku, size]
        for day, sku, nest, price, cost, units in SALES
        for size, part in (("S", 5), ("M", units - 5))
    ]
    return [[*WEEKLY, "Parent SKU", "Size"], *rows]


def test_the_column_that_holds_her_products_ids_is_offered():
    (told,) = answers(read_history(by_size()).id_hint(tuple(TICKETS)))
    assert_is_the_sales(read_history(by_size(), told))


def test_sizes_can_be_kept_apart_with_no_period_or_price():
    rows = [["Option", "Size", "Store", "Sold", "SOH"], ["a", "S", "York", 3, 0]]
    read = read_sales([*rows, ["a", "M", "York", 4, 2], ["a", "M", "DC", _, 9]], by_size=True)
    assert (read.periods, read.sizes, read.stores) == (("",), ("S", "M"), ("York", "DC"))
    assert (read.units.tolist(), read.sold_out.tolist()) == ([3, 4, 0], [True, False, False])
    with pytest.raises(ValueError, match=r"Sizes, row 3 .* is the date 03-Apr"):
        read_sales([*rows, ["a", "03-Apr", "York", 4, 2]], name="Sizes", by_size=True)


def test_a_long_lull_counts_once_she_says_that_nothing_sold():
    weeks = [*range(12), *range(40, 52)]
    rows = [LINES, *([FIRST_MONDAY + timedelta(weeks=w), "a", "x", 9, 3, 1, w] for w in weeks)]
    assert warned(read_history(rows), "28 periods have no row")
    assert [row[5] for row in rows_of(read_history(rows, {"missing_rows": "zero"}))] == [
        week in weeks for week in range(52)
    ]


@pytest.mark.parametrize(
    ("header", "labels", "weeks"),
    [
        ("Week", [6], [6]),
        ("Week", ["Wk 3", "Wk 5"], [3, 4, 5]),
        ("Week ending", [date(2026, 8, 30), date(2026, 9, 6)], [1, 2]),
        ("Week commencing", [date(2026, 8, 23), date(2026, 8, 30)], [1, 2]),
        ("Date", [date(2026, 10, 3)], [6]),
        ("Date", [date(2026, 9, 28)], [6]),
        ("Week", ["2026-W40", "2026-W41"], [6, 7]),
        ("Week", ["26W40", "26W41"], [6, 7]),
        ("Week", [202653, 202701], [19, 20]),
    ],
)
def test_a_period_has_its_week_of_a_season_that_starts_on_a_date(header, labels, weeks):
    read = read_actuals([[header, "SKU", "Units"], *([label, "a", 5] for label in labels)])
    assert read.season_weeks(date(2026, 8, 26)).tolist() == weeks
    assert read.season_weeks(None).tolist() == list(range(1, len(weeks) + 1))


def test_sizes_that_became_dates_across_the_header_are_named():
    rows = [["Size curve", date(2026, 4, 3), date(2026, 6, 5)], ["Kids", 1, 2]]
    with pytest.raises(ValueError, match="B1 and C1 are dates"):
        read_sizes(Grid(rows), Findings())


def test_blank_units_make_no_subtotals():
    rows = [[*row[:4], _] for row in plain_line()[1:4]]
    assert not read_inputs([plain_line()[0], *rows], for_fit=True).warnings


def test_a_packs_cost_is_not_offered_as_the_unit_cost():
    rows = [["SKU", "Class", "Price", "Cost per pack", "Units"], *plain_line()[1:]]
    assert '"Cost per pack" is for a pack' in question(rows, read=lambda r, _: read_inputs(r))


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"Cost currency": "USD", "Retail currency": "GBP"}, "in one currency"),
        ({"UOM": "Box of 6"}, "for single units"),
        ({"Currency": "GBP", "UOM": "Each"}, ""),
    ],
)
def test_a_line_list_in_packs_or_two_currencies_is_doubted(columns, warning):
    header, *rows = plain_line()
    read = read_inputs([[*header, *columns], *([*row, *columns.values()] for row in rows)])
    assert warned(read, warning) if warning else not read.warnings


def test_a_column_that_she_named_and_that_proved_spare_takes_no_other_role():
    rows = [[*WEEKLY, "Jahr"], *([*row, 2025 + at // 36] for at, row in enumerate(SALES))]
    assert_is_the_sales(read_history(rows, {"headers": "year = Jahr"}))
