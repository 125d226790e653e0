"""The lines of a till or of orders: which are sales, which are returns, and which are neither."""

from collections.abc import Iterator

import numpy as np

from xl_emh.model.line import Flags
from xl_emh.tables.column import Column, numbered
from xl_emh.tables.exports import words
from xl_emh.tables.exports.words import CANCELLED, LINES, MOVED, REFUNDED, RETURN, SALE, plain
from xl_emh.tables.sales.reading import Reading, of_order
from xl_emh.tables.statement import quoted
from xl_emh.tables.values import cells
from xl_emh.tables.values.dates import period
from xl_emh.tables.values.numerals import numeral

_ANSWERS = {"sale": SALE, "return": RETURN, "skip": "lines that you said to skip"}
_MOST_FREE = 0.25  # of the lines; no shop gives more away
_MOST_MARKED = 0.5  # of the lines; a mark on more, such as a last day to return, is asked about

Marks = Iterator[tuple[str, Flags]]


def kinds_of_line(reading: Reading) -> dict[str, Flags]:
    """The rows of each kind but sales. A row that is left out is so for its first reason only."""
    kinds: dict[str, Flags] = {}
    free = np.ones(len(reading.table), bool)
    marks = [
        *_by_marks(reading),
        *_by_words(reading),
        *_by_numbering(reading),
        *_by_figures(reading),
    ]
    for kind, rows in sorted(marks, key=lambda each: each[0] == RETURN):
        if kind != SALE and (rows := rows & free).any():
            kinds[kind] = kinds.get(kind, rows) | rows
            free &= ~rows
    return kinds


def _by_marks(reading: Reading) -> Marks:
    """A column such as Voided or Return reason marks its rows by being set."""
    table = reading.table
    yield CANCELLED, table["cancelled_at"].where(_is_set)
    sold = table["units"].rough() > 0
    for column in table.others:
        header = column.header
        kind = next((kind for kind, hint in words.MARKS.items() if hint.given_by(header)), None)
        if not kind or not reading.are_lines or any(plain(t) in LINES for t in column.sample):
            continue
        rows = of_order(table, column).where(_is_set)
        if (answer := plain(reading.meanings.get(plain(header), ""))) in _ANSWERS:
            kind = _ANSWERS[answer]
        elif not (rows & sold).any() or rows.all() or (kind == REFUNDED and (rows & ~sold).any()):
            continue
        elif not all(_is_plain_mark(t, kind) for t in column.tidy) or rows.mean() > _MOST_MARKED:
            doubt = f"is filled in {table.row_list(rows)}, so those rows may not be sales"
            reading.ask(column, [header], doubt, "skip", "or put return or sale in place of skip")
        reading.roles[header] = "kind of line"
        yield kind, rows


def _by_words(reading: Reading) -> Marks:
    below = reading.table["units"].rough() < 0
    for column in reading.worded("status", "line_type"):
        if column.header in reading.roles or not (kinds := _kinds(reading, column)):
            continue
        reading.roles[column.header] = "kind of line"
        for kind in dict.fromkeys(kinds.values()):
            rows = column.each(kinds.get) == kind
            if kind == REFUNDED and not words.STATUS.given_by(column.header):
                kind = RETURN
            # Only its order's status undoes a sale, unless the refund has a line of its own.
            if kind != REFUNDED or not below[rows].any():
                yield kind, rows


def _is_plain_mark(text: str, kind: str) -> bool:
    """A date of return may stand on the return's own line, or on the sale that it undid."""
    is_date = kind != RETURN and not numeral(text) and period(text)
    return bool(not text or is_date or cells.yes_or_no(text) is not None)


def _is_set(text: str) -> bool:
    return not cells.is_blank(text) and cells.yes_or_no(text) is not False


def _kinds(reading: Reading, column: Column) -> dict[str, str]:
    """What each word of a column means. Empty if the column does not tell kinds of line apart."""
    texts = [text for text in column.tidy if not cells.is_blank(text)]
    known = {text: LINES[plain(text)] for text in texts if plain(text) in LINES}
    if SALE not in known.values():
        known |= {text: SALE for text in texts if plain(text) == "purchase"}  # the shopper's
    told = {text: plain(reading.meanings.get(plain(text), "")) for text in texts}
    told = {text: _ANSWERS[answer] for text, answer in told.items() if answer in _ANSWERS}
    if not told and not _tells_kinds(reading, column, known, texts):
        return {}
    stages = [[text for text in texts if plain(text) in stage] for stage in words.STAGES]
    if sum(map(bool, stages)) > 1 and not words.STATUS.given_by(column.header):
        known = {text: kind for text, kind in known.items() if not any(text in s for s in stages)}
    kinds = known | told
    if unknown := [text for text in texts if text not in kinds]:
        doubt = f"says {quoted(unknown, 4)}, and we cannot tell whether those rows are sales"
        reading.ask(column, unknown, doubt, "sale", "or put return or skip in place of sale")
    return dict.fromkeys(column.tidy, SALE) | kinds


def _tells_kinds(reading: Reading, column: Column, known: dict[str, str], texts: list[str]) -> bool:
    table, header = reading.table, column.header
    has_role = column.field.name != "ignore"
    if words.NO_KIND.given_by(header) and not has_role:
        return False
    if reading.is_by_product(column) and not column.match.told and not (table.stamps and known):
        return False
    is_coded = words.CODED_KIND.given_by(header) and all(len(text) <= 2 for text in texts)
    if has_role or words.SURE_KIND.given_by(header) or (is_coded and reading.are_lines):
        return bool(known) or len(texts) > 1
    doubted = [text for text in texts if words.NO_SALE.search(plain(text)) and text not in known]
    if doubted and (column.where(doubted.__contains__) & (table["units"].rough() > 0)).any():
        return True
    is_mostly_known = 2 * len(known) >= len(texts) and set(known.values()) != {SALE}
    return bool(known) and (is_mostly_known or words.KIND.given_by(header))


def _by_numbering(reading: Reading) -> Marks:
    """Credit notes and quotations may show only in their numbers, such as CN0042."""
    receipt, units = reading.table.get("receipt"), reading.table["units"]
    if receipt is None or "kind of line" in reading.roles.values():
        return
    starts = {cell[:4] for cell in receipt.raw if isinstance(cell, str)}
    for prefix in sorted(set(map(_prefix, starts)).intersection(words.ODD_PREFIXES)):
        rows = receipt.each(_prefix) == prefix
        if (answer := plain(reading.meanings.get(prefix, ""))) in _ANSWERS:
            yield _ANSWERS[answer], rows
        elif not rows.all() and (units.rough()[rows] > 0).all():
            doubt = (
                f'says "{prefix.upper()}" at the start of some numbers, so those may not be sales'
            )
            reading.ask(receipt, [prefix.upper()], doubt, "return", "or put sale or skip there")


def _prefix(number: str) -> str:
    return number[:4].casefold().rstrip("0123456789-/ ")


def _by_figures(reading: Reading) -> Marks:
    table = reading.table
    units, product = table["units"].rough(), table["product"]
    is_till = bool(table.stamps)
    yield (
        "lines with no product",
        ~product.filled() & (is_till | ("takings" in table) & (units == 0)),
    )
    money = table.get("price") or table.get("takings")
    if money is None or not (is_till or "buyer" in table):
        return
    yield RETURN, money.rough() < 0
    free = (money.rough() == 0) & (units != 0)
    if (parent := table.get("parent_line")) and (receipt := table.get("receipt")):
        sale = numbered(receipt.codes, product.codes)
        is_part = parent.filled() & (free | (np.bincount(sale, ~parent.filled())[sale] > 0))
        free &= ~is_part
        yield "parts of another line", is_part
    buyer = table.get("buyer")
    moved = free & money.filled() & (~buyer.filled() | (units < 0) if buyer else units < 0)
    yield MOVED, moved
    answer = plain(reading.meanings.get("no price", ""))
    if answer in _ANSWERS:
        yield _ANSWERS[answer], free
    elif 1 > (free & ~moved).mean() > _MOST_FREE:
        reading.say.stop(
            f'"{money.header}" is 0 in {table.row_list(free)}, which is too many to be gifts. '
            'If those rows repeat or belong to other lines, set Your words to "No price = skip". '
            'If they are sales, set it to "No price = sale".'
        )
