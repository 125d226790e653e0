"""Each line's units as single units, and its price as what was paid in her own currency."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.tables.column import Column, numbered
from xl_emh.tables.exports import words
from xl_emh.tables.exports.words import plain
from xl_emh.tables.sales.ledger import Ledger, firsts, most_by
from xl_emh.tables.sales.reading import Reading
from xl_emh.tables.statement import how_to_tell, quoted
from xl_emh.tables.values.fitting import numbers_in
from xl_emh.tables.values.numerals import CURRENCY, currency_of, numeral

_ROUNDING = 0.02  # a price that differs by less than this share is the same
_MOST = 0.8  # of the rows must bear an identity out
_NET_OF_TAX = 0.7  # the least share of a price that is left without its tax
_PACKS = re.compile(f"(?:{'|'.join(words.PACKS)})(?:e?s)?")
_DISCOUNTS = ("discount_share", "discount_amount", "discount_each")


def at_price_paid(ledger: Ledger, reading: Reading) -> Ledger:
    """Discounts come off the price: as the takings show them, or else as their column says."""
    table = reading.table
    if "price" not in table:
        return ledger
    own = table.among(*_DISCOUNTS)
    hinted = list(filter(_holds_discounts, table.others + table.among("promotion")))
    column = next((each for each in own + hinted if not np.isin(each.rough(), (0, 1)).all()), None)
    marked = None
    if column:
        reading.roles[column.header] = "discount"
        marked = reading.numbers(column) != 0
    for evidence, paid in _prices_paid(ledger, reading):
        if (share := _shortfall(ledger, paid, marked)) is not None:
            reading.roles[evidence.header] = "what was paid"
            return replace(ledger, price=np.round(ledger.price * (1 - share), 9), discount=share)
    if column is None:
        return ledger
    is_net = _is_net(ledger, table["price"], column.rough() != 0)
    share = _share_off(ledger, reading, column, is_net)
    if is_net:
        return replace(ledger, discount=share)
    if not ((share >= 0) & (share <= 1 + _ROUNDING))[np.isfinite(ledger.price)].all():
        header = column.header
        reading.say.stop(
            f'"{header}" comes off the price, but we cannot tell how. If it is a percentage, '
            f"{how_to_tell('discount_share', header)}. If it is money, put discount amount (off "
            "the whole row) or discount each (off each unit) in place of discount share. If the "
            "price allows for it already, put ignore there."
        )
    return replace(ledger, price=np.round(ledger.price * (1 - share.clip(0, 1)), 9), discount=share)


def _holds_discounts(column: Column) -> bool:
    is_promotion = column.field.name == "promotion" and "%" in column.header + column.example
    return (
        is_promotion or words.DISCOUNT.given_by(column.header) or "% off" in plain(column.example)
    )


def _prices_paid(ledger: Ledger, reading: Reading) -> Iterator[tuple[Column, Array]]:
    """The columns that could say what was paid, each as an amount for one unit."""
    table, sold = reading.table, ledger.units > 0
    takings = table.get("takings")
    if takings and not table["price"].match.derived and takings.where(numeral)[sold].all():
        yield takings, takings.rough() / np.where(sold, ledger.units, np.nan)
    for column in table.others:
        if words.OTHER_PRICE.given_by(column.header) and (paid := column.rough()).any():
            yield column, np.where(paid > 0, paid, ledger.price)


def _shortfall(ledger: Ledger, paid: Array, marked: Flags | None) -> Array | None:
    """The share by which `paid` is under the price, if elsewhere it is the price but for tax.

    Where a column has `marked` the discounts, those rows must be the ones that fall short.
    """
    known = np.isfinite(paid) & (ledger.price > 0)
    if not known.any():
        return None
    ratio = paid[known] / ledger.price[known]
    if marked is None:
        full = most_by(ledger.product[known], ratio)
        full = np.where(full > _NET_OF_TAX, full, max(full.max(), _NET_OF_TAX))
        short = 1 - ratio / full >= _ROUNDING
        holds = (full < 1 + _ROUNDING).mean() >= _MOST and 0 < short.mean() <= _MOST
    else:
        short = marked[known]
        usual = 1.0 if short.all() else float(np.median(ratio[~short]))
        full = np.full(len(ratio), max(usual, _NET_OF_TAX))
        agrees = np.where(
            short, ratio / full < 1 - _ROUNDING / 4, abs(ratio / full - 1) < _ROUNDING
        )
        holds = all(agrees[rows].sum() >= _MOST * rows.sum() for rows in (short, ~short))
    share = np.zeros(len(paid))
    share[known] = np.maximum(1 - ratio / full, 0) * short
    return share if holds and share.any() and (ratio >= 0).all() else None


def _is_net(ledger: Ledger, price: Column, marked: Flags) -> bool:
    """Whether the price allows for the discount already: it is lower than in the other rows."""
    key = numbered(ledger.product, np.unique(ledger.price.round(2), return_inverse=True)[1])
    is_listed = (np.bincount(key, ~marked) > 0)[key]
    usual = most_by(ledger.product, np.where(marked, np.nan, ledger.price))
    if (telling := marked & np.isfinite(usual)).any():
        return bool((~is_listed & (ledger.price < usual))[telling].mean() > 0.5)
    header = price.header
    return words.NET.given_by(header) or (price.match.derived and not words.GROSS.given_by(header))


def _share_off(ledger: Ledger, reading: Reading, column: Column, is_net: bool) -> Array:
    """The share that a column of discounts takes off each price. NaN if it does not say how."""
    role, header, off = column.field.name, column.header, abs(column.rough())
    role = "discount_share" if role == "promotion" else role
    typed = [each for each in map(numeral, column.tidy) if each]
    is_money = words.MONEY.given_by(header) or any(each.currency for each in typed)
    is_share = words.PERCENT.given_by(header) or any(each.percent for each in typed)
    if role == "discount_share" or (role == "ignore" and (is_share or off.max() < 1 - is_money)):
        return off / (100 if off.max() > 1 else 1)
    if role == "ignore" and not is_money:
        return np.full(len(off), np.nan)
    value = np.nan_to_num(ledger.price) * (1 if role == "discount_each" else abs(ledger.units))
    if receipt := reading.table.get("receipt"):
        is_first = firsts(receipt.codes) == np.arange(len(off))
        if not is_first.all() and not column.filled()[~is_first].any():  # it is the order's
            off = np.bincount(receipt.codes, off).astype(float)[receipt.codes]
            value = np.bincount(receipt.codes, value).astype(float)[receipt.codes]
    whole = value + off * is_net
    return np.divide(off, whole, out=np.zeros(len(off)), where=whole > 0)


def in_single_units(ledger: Ledger, reading: Reading) -> Ledger:
    """A line may count boxes where the next counts what is in them."""
    table = reading.table
    measure = reading.column("measure", words.MEASURE, _is_measure)
    base, conversion = table.get("base_units"), table.get("conversion")
    if conversion:
        factor = reading.numbers(conversion)
    elif base:
        counted = abs(table["units"].rough())
        factor = abs(reading.numbers(base)) / np.where(counted > 0, counted, np.inf)
    elif measure:
        factor = _units_in_each(reading, measure)
    else:
        return ledger
    if measure:
        reading.roles[measure.header] = "unit of measure"
    factor = np.where(factor > 1e-6, factor, 1.0)
    counts = {name: getattr(ledger, name) * factor for name in ("units", "sold", "returns")}
    return replace(ledger, price=ledger.price / factor, cost=ledger.cost / factor, **counts)


def _is_measure(text: str) -> bool:
    name = re.sub(r"\bof\b|\bx\b|[\d ]", "", plain(text))
    return bool(_PACKS.fullmatch(name)) or (plain(text) in words.MEASURES and name != "no")


def _units_in_each(reading: Reading, measure: Column) -> Array:
    """A product that is always counted in one measure stays so, unless she says otherwise."""
    table = reading.table
    sizes = {text: numbers_in([reading.meanings.get(plain(text), "")]) for text in measure.tidy}
    if reading.is_by_product(measure):
        return measure.each(lambda text: (*sizes[text], 1.0)[0])
    for text, size in sizes.items():
        size += [words.MEASURES[plain(text)]] if plain(text) in words.MEASURES else []
        size += numbers_in(re.findall(r"\d+", text)) if text else [1.0]
    factor = measure.each(lambda text: (*sizes[text], np.nan)[0])
    pack = next((each for each in table.others if words.PACK_SIZE.given_by(each.header)), None)
    unknown = [text for text, size in sizes.items() if not size]
    if pack and len(unknown) == 1 and (pack.rough()[np.isnan(factor)] > 0).all():
        reading.roles[pack.header] = "units in a pack"
        return np.where(np.isnan(factor), pack.rough(), factor)
    if unknown:
        doubt = f"says {quoted(unknown, 4)}, so its rows do not all count single units"
        reading.ask(measure, unknown, doubt, "?", "with the units in one in place of the ?")
    return factor


def in_one_currency(ledger: Ledger, reading: Reading) -> Ledger:
    table = reading.table
    if (price := table.get("price")) is None:
        return ledger
    column = reading.column("currency", words.CURRENCY, re.compile(CURRENCY, re.I).fullmatch)
    if column is None or (table.is_attribute(column) and not table.stamps):  # the supplier's
        shown = table["takings"] if price.match.derived and "takings" in table else price
        signs = [typed.currency if (typed := numeral(text)) else "" for text in shown.tidy]
        column = Column.of(shown.match, shown.position, signs).take(shown.codes)
    else:
        reading.roles[column.header] = "currency"
    told = {_currency(word): meaning for word, meaning in reading.meanings.items()}
    rates = {text: numbers_in([told.get(_currency(plain(text)), "")]) for text in column.tidy}
    unknown = [text for text, rate in rates.items() if text and not any(each > 0 for each in rate)]
    if unknown and len({_currency(text) for text in rates if text}) > 1:
        doubt = f"says {quoted(unknown, 4)}, so the prices are in several currencies"
        reading.ask(column, unknown, doubt, "?", "with its worth in your money in place of each ?")
    rate = column.each(lambda text: 1.0 if text in unknown or not text else rates[text][0])
    return replace(ledger, price=ledger.price * rate)


def _currency(text: str) -> str:
    """Dollars of two countries are two currencies."""
    return text.upper() if currency_of(text) == "$" else currency_of(text)


def without_running_totals(ledger: Ledger, reading: Reading) -> Ledger:
    """Each period's own units are its total less the one before."""
    table = reading.table
    if table["running_units"].position != table["units"].position:
        return ledger
    order = ledger.in_time_order
    follows = np.append(False, np.diff(ledger.series[order]) == 0)

    def own(totals: Array) -> Array:
        steps = np.empty(len(order))
        steps[order] = totals[order] - np.roll(totals[order], 1) * follows
        return steps

    units, price = own(ledger.units), ledger.price
    if table["price"].match.derived:
        price = own(np.nan_to_num(ledger.units * price)) / np.where(units > 0, units, np.nan)
    return replace(ledger, units=units, sold=np.maximum(units, 0), price=price.round(6))
