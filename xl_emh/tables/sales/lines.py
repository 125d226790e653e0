"""The lines of a till or of orders: which are sales, which are returns, and which are neither."""

import re
from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.outline import filled_within
from xl_emh.tables.layout.table import Column, Table
from xl_emh.tables.sales.ledger import numbered
from xl_emh.tables.values.labels import check_labels

_UNDONE = re.compile(r"(?i)(?:wc-)?(?:cancell?ed|void(?:ed)?|failed|draft|refunded|trash)")
_RETURN = re.compile(r"(?i)(?:sales? |customer )?(?:refund|return)(?:s|ed)?|credit (?:note|memo)")
_SALE = re.compile(r"(?i)(?:pos |retail )?(?:sales?|sold)")
_MOVEMENT = re.compile(
    r"(?i)(?:goods|stock) (?:in|received|receipt|count|take)|grn|intake|purchase|shrinkage|"
    r"transfers?(?: in| out)?|(?:stock )?adjustments?|write[ -]?off|opening (?:stock|balance)"
)
_OF_THE_ORDER = ("period", "store", "status", "cancelled_at")


def stamps(table: Table) -> list[Column]:
    """The columns that tell one sale from the next."""
    return [table.columns[name] for name in ("receipt", "time") if name in table.columns]


def with_order_details(table: Table) -> Table:
    """An order's date, store and status may stand on its first line alone."""
    if receipt := table.columns.get("receipt"):
        if not _numbers_sales(receipt, table.columns.get("period")):
            return table.without("receipt")
        order = np.where(receipt.filled(), receipt.codes, -1)
        for name in _OF_THE_ORDER:
            if name in table.columns and not table.columns[name].filled().all():
                table = filled_within(table, name, order, order)
    return table


def _numbers_sales(receipt: Column, period: Column | None) -> bool:
    """A column headed Order may be a quantity, whose values come again from day to day."""
    if period is None or receipt.match.spelling != "order":
        return len(receipt.raw) > 1
    return len(np.unique(numbered(receipt.codes, period.codes))) <= 1.05 * len(receipt.raw)


def sales_only(table: Table, findings: Findings) -> Table:
    """Without cancelled orders, movements of stock, and fees and the like, with no product."""
    unsold = table.columns["units"].rough() == 0
    is_export = bool(stamps(table)) or "takings" in table.columns
    if is_export and "description" in table.columns:
        table = _named_by_description(table, ~unsold, findings)
    undone = _says(table, "cancelled_at", re.compile(".+"))
    if stamps(table):
        # A refund with a line of its own is a return. Only its order's status undoes a sale.
        undone |= _says(table, "status", _UNDONE) & ~_has_own_refunds(table)
        undone |= _says(table, "line_type", _UNDONE) & ~_says(table, "line_type", _RETURN)
    nameless = ~table.columns["product"].filled() & (bool(stamps(table)) | (is_export & unsold))
    moved = _says(table, "line_type", _MOVEMENT) & _says(table, "line_type", _SALE).any()
    kept = np.ones(len(table), bool)
    for rows, why in (
        (undone, "cancelled or refunded"),
        (nameless, "for no product"),
        (moved, "movements of stock"),
    ):
        if (rows := rows & kept).any():
            findings.warn(f"{table.title}: skipped {table.row_list(rows)} as {why}.")
            kept &= ~rows
    return table if kept.all() else table.take(np.flatnonzero(kept))


def _has_own_refunds(table: Table) -> Flags:
    """The refunded rows, if the table shows refunds as rows below 0 as well."""
    refunded = _says(table, "status", _RETURN)
    return refunded & (table.columns["units"].rough()[refunded] < 0).any()


def _named_by_description(table: Table, sold: Flags, findings: Findings) -> Table:
    product, description = table.columns["product"], table.columns["description"]
    if not (rows := sold & ~product.filled() & description.filled()).any():
        return table
    findings.warn(
        f'{table.title}: "{product.match.text}" is blank in {table.row_list(rows)}, '
        f'so "{description.match.text}" names the product there.'
    )
    both = Column.of(product.match, product.position, [*product.tidy, *description.tidy])
    named = both.take(np.where(rows, description.codes + len(product.tidy), product.codes))
    return replace(table, columns=table.columns | {"product": named})


def _says(table: Table, name: str, words: re.Pattern[str]) -> Flags:
    column = table.columns.get(name)
    return column.where(words.fullmatch) if column else np.zeros(len(table), bool)


def signed_units(table: Table, numbers: dict[str, Array], findings: Findings) -> Array:
    """Units with each return below 0, whether a minus, a word or a column of returns marks it."""
    units = numbers["units"]
    returns = _says(table, "line_type", _RETURN) | (numbers["price"] < 0) & bool(stamps(table))
    units = np.where(returns, -abs(units), units)
    column = table.columns.get("units_returned")
    if column is None or "net" in table.columns["units"].match.text.casefold():
        return units
    returned = abs(column.rough())
    # A column headed Returns may hold their value, or a share.
    if (returned % 1).any() or not 0 < returned.sum() <= np.nansum(abs(units)):
        return units
    if not stamps(table):
        findings.warn(f'{table.title}: "{column.match.text}" was not taken off the units.')
        return units
    check_labels(table, "units_returned", findings)
    findings.warn(f'{table.title}: "{column.match.text}" was taken off the units.')
    return units - returned
