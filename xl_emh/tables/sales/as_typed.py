"""A table's cells as a ledger, just as they are typed."""

from dataclasses import replace
from functools import partial

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.column import Column, numbered
from xl_emh.tables.exports import words
from xl_emh.tables.sales.ledger import Ledger, firsts
from xl_emh.tables.sales.reading import Reading
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.tables.values.dates import DATE, YEARLESS, period
from xl_emh.tables.values.figures import read_numbers
from xl_emh.tables.values.labels import check_labels, grouped, lookalikes
from xl_emh.tables.values.numerals import numeral
from xl_emh.tables.values.periods import read_periods

_SIGNED = ("stock", "units", "price", "cost", "intake")  # a correction may leave these below 0


def as_typed(table: Table, needs_price: bool, by_size: bool) -> Ledger:
    """Raises every fault of the cells at once."""
    table = table if by_size else table.without("size")
    products, product = _labels(table["product"])
    table.say.warn(*lookalikes("product", products))
    # Among orders, those with no store are the web shop's.
    check_labels(table, "store", needed=bool(table["store"].example) and not table.stamps)
    stores, store = grouped(table, "store")
    sizes, size = _sizes(table)
    stock, units, price, cost, intake = (read_numbers(table, name, signed=True) for name in _SIGNED)
    units[np.isnan(units) & np.isfinite(stock)] = 0  # a warehouse sells nothing
    remedy = "Type 0 if it was on sale and sold none, or delete the row."
    missing = table.place("units").missing
    table.refuse("units", np.isnan(units), lambda at: f"is {missing(at)}. {remedy}")
    price = _prices(table, price, units, needs_price)
    customers, on_order = (read_numbers(table, name) for name in ("customers", "on_order"))
    sold_out, promotion = (
        table.read(n, partial(_flag, n), False) for n in ("sold_out", "promotion")
    )
    series = numbered(store, product, size)
    periods, when = read_periods(table, series) if "period" in table else _labels(table["period"])
    customers = _customers(table, customers, (when, store))
    table.say.raise_faults()
    unknown = np.full(len(table), np.nan)
    return Ledger(
        periods=periods,
        stores=stores,
        products=products,
        sizes=sizes,
        period=when,
        store=store,
        product=product,
        size=size,
        price=price,
        discount=unknown,
        cost=np.where(cost != 0, abs(cost), np.nan),
        units=units,
        sold=np.maximum(units, 0),
        returns=unknown,
        customers=customers,
        sold_out=sold_out | table["in_stock"].where(says_none),
        promotion=promotion,
        stock=stock,
        on_order=on_order,
        intake=intake,
        entry=np.arange(len(table)),
        listed=np.ones(len(table), bool),
    )


def _labels(column: Column) -> tuple[tuple[str, ...], Index]:
    """In order of first use."""
    number = {text: at for at, text in enumerate(column.distinct())}
    return tuple(number), column.each(number.get)


def _sizes(table: Table) -> tuple[tuple[str, ...], Index]:
    column = table["size"]
    check_labels(table, "size")
    remedy = "A spreadsheet makes one of a size such as 3-4. Import the column as text."
    dated = column.where(lambda text: (read := period(text)) and read.kind in (DATE, YEARLESS))
    table.refuse("size", dated, lambda at: f"is the date {column.text(at)}. {remedy}")
    return _labels(column)


def _prices(table: Table, price: Array, units: Array, needed: bool) -> Array:
    """A till gives some things away, and takings may net to nothing. A typed price is no 0."""
    is_till = bool(table.stamps) or "buyer" in table

    def ending(at: int) -> str:
        shown = table.place("price").missing(at) if np.isnan(price[at]) else f"{price[at]:g}"
        return f"is {shown}. Type the price at which it was on sale, or delete the row."

    if needed and not is_till and not table["price"].match.derived:
        table.refuse("price", ~(price > 0) & (units > 0), ending)
    is_given = (price > 0) | (units < 0) | is_till | ((price == 0) & (units > 0))
    return np.where(is_given, abs(price), np.nan)


def _customers(table: Table, counts: Array, market: tuple[Index, Index]) -> Array:
    """A count on one row holds for its store and period."""
    if np.isnan(counts).all():
        return counts
    order = np.argsort(np.isnan(counts), kind="stable")
    first = np.empty_like(order)
    first[order] = order[firsts(numbered(*market)[order])]
    remedy = "Give one count of all shoppers for each store and period."
    odd = np.isfinite(counts) & (counts != counts[first])
    table.refuse(
        "customers", odd, lambda at: f"differs from {table.row_list([first[at]])}. {remedy}"
    )
    return counts[first]


def _flag(name: str, cell: object) -> bool:
    if cells.is_blank(text := cells.text(cell)):
        return False
    if cells.normal_name(text[:40]) in (cells.normal_name(name), "promo", "oos"):
        return True
    if typed := numeral(text):
        return bool(typed.value("."))  # the discount, or the days out of stock
    if (answer := cells.yes_or_no(text)) is None:
        raise cells.Unreadable(cells.unreadable(text, "Type yes or no."))
    return answer


def says_none(text: str) -> bool:
    typed = numeral(text)
    return typed.value(".") == 0 if typed else cells.yes_or_no(text) is False


def with_worded_sell_outs(ledger: Ledger, reading: Reading) -> Ledger:
    """Under any header. A word that stands in all of a product's rows is only today's state."""
    for column in reading.worded("status"):
        rows = column.where(lambda text: cells.normal_name(text[:40]) in words.RAN_OUT)
        rows &= np.bincount(ledger.product, ~rows)[ledger.product] > 0
        if rows.any():
            reading.roles[column.header] = "sold_out"
            ledger = replace(ledger, sold_out=ledger.sold_out | rows)
    return ledger


def with_returns(ledger: Ledger, reading: Reading, marked: Flags) -> Ledger:
    """Units with each return below 0, whether a word has `marked` it or it has a column."""
    table = reading.table
    units = np.where(marked, -abs(ledger.units), ledger.units)
    if "units_cancelled" in table and not words.SENT.given_by(table["units"].header):
        unsent = abs(reading.numbers(table["units_cancelled"]))
        units = units - np.minimum(unsent, np.maximum(units, 0))
    ledger = replace(ledger, units=units, sold=np.maximum(units, 0))
    if (column := table.get("units_returned")) is None:
        return ledger
    returns = abs(column.rough())
    # A column headed Returns may hold their value, or a share.
    if (returns % 1).any() or returns.sum() > abs(units).sum():
        return ledger
    reading.roles[column.header] = "units returned"
    reading.numbers(column)
    if "net" in table["units"].header.casefold():
        return replace(ledger, returns=returns, sold=np.maximum(units + returns, 0))
    return replace(ledger, returns=returns, units=units - returns * bool(table.stamps))
