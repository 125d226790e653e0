"""Unread columns of sales that the prices themselves show to matter, whatever their headers."""

from collections.abc import Iterator

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.column import Column, numbered
from xl_emh.tables.exports import words
from xl_emh.tables.sales.ledger import Ledger, most_by
from xl_emh.tables.sales.reading import MOST_WORDS, Reading
from xl_emh.tables.statement import how_to_tell, quoted

_FEWEST_ROWS = 5
_SAMPLE = 2000
# How many times the same product's price that day is too dear for an ordinary sale.
_DEAR, _DEAR_BESIDE_A_RATE = 2.9, 1.05


def unread_prices(reading: Reading, ledger: Ledger) -> Iterator[str]:
    """A question for each. The rows of `ledger` are still those of the table."""
    unread = [each for each in reading.table.others if each.header not in reading.roles]
    if not unread or "price" not in reading.table:
        return
    ticket = ledger.price / np.maximum(1 - np.nan_to_num(ledger.discount), 0.01)
    ticket = np.where((ticket > 0) & (ledger.units > 0), ticket, np.nan)
    market = numbered(ledger.period, ledger.store, ledger.product, ledger.size)
    times = ticket / -most_by(market, -ticket)
    for column in unread:
        header = column.header
        is_rate = words.OF_CURRENCY.given_by(header)
        dear = times >= (_DEAR_BESIDE_A_RATE if is_rate else _DEAR)
        if dear.sum() >= _FEWEST_ROWS and (is_rate or not words.NO_KIND.given_by(header)):
            cheap = (times < 1.01) & (np.bincount(market, dear)[market] > 0)
            if role := _role_of(column, ledger.units, dear, cheap):
                yield (
                    f"{quoted([header])} marks rows whose price is {np.median(times[dear]):.3g} "
                    f"times that product's other sales, as in {reading.table.row_list(dear)}. "
                    f"If those rows count packs, {how_to_tell(role, header)}. If they are in "
                    f"another currency, put currency in place of {role.replace('_', ' ')}. If "
                    "neither, put ignore there."
                )
        if np.isnan(ledger.discount).all() and (role := _as_paid(column, ledger)):
            yield (
                f"{quoted([header])} was not read, but matches the price in some rows and is lower "
                f"in others. If it is what was paid, {how_to_tell(role, header)}. If not, "
                f"{how_to_tell('ignore', header)}."
            )


def _role_of(column: Column, units: Array, dear: Flags, cheap: Flags) -> str:
    """What a column would be if it tells the `dear` rows from the `cheap` ones beside them."""
    if len(column.raw) <= MOST_WORDS and _tells_apart(column.codes, dear, cheap):
        return "measure"
    return "base_units" * _tells_apart((column.rough() != units).astype(np.intp), dear, cheap)


def _tells_apart(codes: Index, dear: Flags, cheap: Flags) -> bool:
    """Where most rows are the dear ones, the rest are only a deep discount."""
    marked = ~np.isin(codes, codes[cheap])
    return bool(marked[dear].mean() >= 0.9 and marked.mean() < 0.5)


def _as_paid(column: Column, ledger: Ledger) -> str:
    """The role of a column that is often the row's full amount, and otherwise less."""
    rows = np.flatnonzero((ledger.units > 0) & (ledger.price > 0))
    rows = rows[:: len(rows) // _SAMPLE + 1]
    if len(rows) < _FEWEST_ROWS:
        return ""
    share = column.take(rows).rough() / ledger.price[rows]
    for role, paid in (("takings", share / ledger.units[rows]), ("price", share)):
        full, short = abs(paid - 1) < 0.002, (paid > 0.05) & (paid < 0.98)
        if (full | short).mean() > 0.98 and full.mean() > 0.2 and short.sum() >= _FEWEST_ROWS:
            return role
    return ""
