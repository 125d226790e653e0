"""A table's cells as a ledger, just as they are typed."""

from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.table import Table, numbered
from xl_emh.tables.sales.ledger import Ledger, firsts
from xl_emh.tables.sales.reading import Reading
from xl_emh.tables.values import cells
from xl_emh.tables.values.dates import DATE, YEARLESS, period
from xl_emh.tables.values.labels import check_labels, grouped, warn_of_lookalikes
from xl_emh.tables.values.numbers import NumberReader
from xl_emh.tables.values.numerals import numeral
from xl_emh.tables.values.periods import read_periods

Labels = tuple[tuple[str, ...], Index]


def as_typed(table: Table, findings: Findings, needs_price: bool, by_size: bool) -> Ledger:
    """Raises every fault of the cells at once."""
    blank: Labels = ("",), np.zeros(len(table), np.intp)
    products, product = _labels(table, "product")
    warn_of_lookalikes(table, "product", products, findings)
    stores, store = _stores(table, findings) if "store" in table.columns else blank
    sizes, size = _sizes(table, findings) if by_size and "size" in table.columns else blank
    periods, when = blank
    if "period" in table.columns:
        check_labels(table, "period", findings, needed=True)
        periods, when = read_periods(table, numbered(store, product, size), findings)
    reader = NumberReader(table, findings)
    stock, cost = reader.signed("stock"), abs(reader.signed("cost"))
    units = reader.signed("units")
    units[np.isnan(units) & np.isfinite(stock)] = 0  # a warehouse sells nothing
    findings.fault_each(
        np.isnan(units),
        lambda at: (
            f"{table.at('units', at)} is {table.place('units').missing(at)}. "
            "Type 0 if it was on sale and sold none, or delete the row."
        ),
    )
    unknown = np.full(len(table), np.nan)
    given = {n: reader.read(n, set()) for n in ("customers", "on_order") if n in table.columns}
    ledger = Ledger(
        periods=periods,
        stores=stores,
        products=products,
        sizes=sizes,
        period=when,
        store=store,
        product=product,
        size=size,
        price=_prices(table, reader.signed("price"), units, needs_price, findings),
        discount=unknown,
        cost=np.where(cost > 0, cost, np.nan),
        units=units,
        sold=np.maximum(units, 0),
        returns=unknown,
        customers=_customers(table, given.get("customers", unknown), (when, store), findings),
        sold_out=_flags(table, "sold_out", findings) | _ran_out(table),
        promotion=_flags(table, "promotion", findings),
        stock=stock,
        on_order=given.get("on_order", unknown),
        intake=reader.signed("intake"),
        entry=np.arange(len(table)),
        listed=np.ones(len(table), bool),
    )
    findings.raise_faults()
    return ledger


def _labels(table: Table, name: str) -> Labels:
    """In order of first use."""
    number = {text: at for at, text in enumerate(table.columns[name].distinct())}
    return tuple(number), table.columns[name].each(number.get)


def _stores(table: Table, findings: Findings) -> Labels:
    """Among orders, those with no store are the web shop's."""
    needed = any(table.columns["store"].tidy) and not table.stamps
    check_labels(table, "store", findings, needed)
    return grouped(table, "store", findings)


def _sizes(table: Table, findings: Findings) -> Labels:
    column = table.columns["size"]
    check_labels(table, "size", findings)
    findings.fault_each(
        column.where(lambda text: (read := period(text)) and read.kind in (DATE, YEARLESS)),
        lambda at: (
            f"{table.at('size', at)} is the date {column.text(at)}. A spreadsheet makes one of a "
            "size such as 3-4. Import the column as text."
        ),
    )
    return _labels(table, "size")


def _prices(table: Table, price: Array, units: Array, needed: bool, findings: Findings) -> Array:
    """A till gives some things away, and takings may net to nothing. A typed price is no 0."""
    is_till = bool(table.stamps) or "buyer" in table.columns

    def sentence(at: int) -> str:
        shown = table.place("price").missing(at) if np.isnan(price[at]) else f"{price[at]:g}"
        return (
            f"{table.at('price', at)} is {shown}. "
            "Type the price at which it was on sale, or delete the row."
        )

    if needed and not is_till and not table.columns["price"].match.derived:
        findings.fault_each(~(price > 0) & (units > 0), sentence)
    is_given = (price > 0) | (units < 0) | is_till | ((price == 0) & (units > 0))
    return np.where(is_given, abs(price), np.nan)


def _customers(
    table: Table, counts: Array, market: tuple[Index, Index], findings: Findings
) -> Array:
    """A count on one row holds for its store and period."""
    if np.isnan(counts).all():
        return counts
    order = np.argsort(np.isnan(counts), kind="stable")
    first = np.empty_like(order)
    first[order] = order[firsts(numbered(*market)[order])]
    findings.fault_each(
        np.isfinite(counts) & (counts != counts[first]),
        lambda at: (
            f"{table.at('customers', at)} differs from {table.row_list([first[at]])}. "
            "Give one count of all shoppers for each store and period."
        ),
    )
    return counts[first]


def _flags(table: Table, name: str, findings: Findings) -> Flags:
    if (column := table.columns.get(name)) is None:
        return np.zeros(len(table), bool)

    def answer(text: str) -> bool | None:
        if not text or text.casefold() in cells.NO_VALUE:
            return False
        if cells.normal_name(text[:40]) in (cells.normal_name(name), "promo", "oos"):
            return True
        if typed := numeral(text):
            return bool(typed.value("."))  # the discount, or the days out of stock
        return cells.yes_or_no(text)

    findings.fault_each(
        column.where(lambda text: answer(text) is None),
        lambda at: f"{table.at(name, at)} {cells.unreadable(column.text(at), 'Type yes or no.')}",
    )
    return column.where(answer)


def _ran_out(table: Table) -> Flags | bool:
    column = table.columns.get("in_stock")
    return column.where(lambda text: cells.yes_or_no(text) is False) if column else False


def with_returns(ledger: Ledger, reading: Reading, marked: Flags) -> Ledger:
    """Units with each return below 0, whether a word has `marked` it or it has a column."""
    table = reading.table
    units = np.where(marked, -abs(ledger.units), ledger.units)
    ledger = replace(ledger, units=units, sold=np.maximum(units, 0))
    if (column := table.columns.get("units_returned")) is None:
        return ledger
    returns = abs(column.rough())
    # A column headed Returns may hold their value, or a share.
    if (returns % 1).any() or returns.sum() > abs(units).sum():
        return ledger
    reading.roles[column.match.text] = "units returned"
    reading.numbers(column)
    if "net" in table.columns["units"].match.text.casefold():
        return replace(ledger, returns=returns, sold=np.maximum(units + returns, 0))
    return replace(ledger, returns=returns, units=units - returns * bool(table.stamps))
