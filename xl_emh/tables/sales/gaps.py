"""Rows for the periods in which a product sold nothing, which exports leave out.

A product with no row was either not on sale or sold none. Its own sales show whether a period of
none is likely; a table that has far fewer rows of 0 than that has evidently left them out.
"""

import re
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
from scipy.special import gammaln

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.sales.ledger import Ledger
from xl_emh.tables.sales.reading import Reading
from xl_emh.tables.schema import capacity
from xl_emh.tables.values.dates import Period, period
from xl_emh.wording import named

_BY_CHANCE = 0.01  # a run without a sale that is less likely than this is time off sale
_NEVER_NONE, _OFTEN_NONE = 1e-4, 0.01  # chances of a period with no sale
_FEW_ROWS = 4
_ODD_PRICES = 0.1  # the share of rows that may differ from other stores' in a chain with one price
LONGEST_LULL = 8  # periods in a row with no sale of anything
_LONG_GAP = 13
_MOST_EMPTY = 1000
_SETTING = 'set "Weeks with no row" to'


class _Series:
    """Each product in each store: its rows in time order, and how likely it is to sell none."""

    def __init__(self, ledger: Ledger) -> None:
        self.sorted = rows = ledger.take(ledger.in_time_order)
        self.of_row = rows.series
        self.start = np.flatnonzero(np.append(True, np.diff(self.of_row) != 0))
        self.count = np.diff(np.append(self.start, len(rows)))
        self.first, self.last = rows.period[self.start], rows.period[self.start + self.count - 1]
        self.gaps = self.last - self.first + 1 - self.count
        self.none = self._chance_of_none()

    def _chance_of_none(self) -> Array:
        """Negative binomial, with the mean and variance of its sales, counted in its packs."""
        units = self.sorted.units
        whole = np.where(units % 1 == 0, units, 1).astype(np.int64)
        least, most = (each.reduceat(units, self.start) for each in (np.minimum, np.maximum))
        pack = np.where(least < most, np.maximum(np.gcd.reduceat(whole, self.start), 1), 1)
        # One slip must not decide how the whole table is read.
        second = np.maximum.reduceat(np.where(units < most[self.of_row], units, 0), self.start)
        believed = np.where((second > 0) & (self.count > _FEW_ROWS), 2 * second, most)
        packs = np.minimum(units, believed[self.of_row]) / pack[self.of_row]
        mean = np.maximum(np.add.reduceat(packs, self.start) / self.count, 1e-9)
        spread = np.add.reduceat((packs - mean[self.of_row]) ** 2, self.start)
        excess = np.maximum(spread / np.maximum(self.count - 1, 1) / mean - 1, 1e-9)
        # A peak, a promotion or a slip also widens the variance, but brings no period near 0.
        usual = np.expm1(np.add.reduceat(np.log1p(units), self.start) / self.count)
        dips = (least <= 3 * pack) | (least <= 0.2 * usual)
        return np.where(dips, np.exp(-mean * np.log1p(excess) / excess), 0.0)

    def leaves_out_zeros(self, is_till: bool) -> bool:
        zeros, gaps = (self.sorted.units == 0).sum(), self.gaps.sum()
        too_few = zeros < self.none @ self.count / 4
        expected = self.none @ (self.count + self.gaps)
        # Lumpy sales have many more zeros than this expects, but a short table is easily misjudged.
        explains = expected >= 2 and 0 < gaps <= (20 if expected >= 10 else 4) * expected
        # No shop puts most of its range on sale for one odd week in three.
        sporadic = not zeros and gaps >= 2 * len(self.sorted) and self.scattered().mean() > 0.5
        return is_till or bool(sporadic or (too_few and explains))

    def _runs(self) -> Array:
        """How many times each one's rows break off."""
        skips = (np.diff(self.sorted.period) > 1) & (np.diff(self.of_row) == 0)
        return np.bincount(self.of_row[1:], skips, len(self.start)).astype(float)

    def scattered(self) -> Flags:
        """Those that lack most of their periods, in several runs."""
        return (self._runs() > 1) & (self.gaps >= self.count)

    def always_sells(self, is_till: bool) -> Flags:
        """Those whose gaps are no chance. Many scattered gaps show lumpy sales instead."""
        lumpy = self.scattered() | (is_till & (self._runs() > _FEW_ROWS))
        return (self.none < _NEVER_NONE) & (self.count >= _FEW_ROWS) & ~lumpy


def _steps(ledger: Ledger) -> list[int]:
    """How many periods on each is from the one before, where the labels show it."""
    if len(gaps := np.diff(ledger.days)):
        even = gaps.min() in (1, 7) and not (gaps % gaps.min()).any()
        return (gaps // gaps.min()).tolist() if even else [1] * len(gaps)
    reads = [period(label) or Period("", (0,)) for label in ledger.periods]
    keys = [divmod(key[0], 100) if key[0] > 9999 else key for _, key in reads]  # as in 202552
    within = [max(int(b[-1] - a[-1]) * (a[:-1] == b[:-1]), 0) for a, b in pairwise(keys)]
    # Sep 21, Sep 28 and Oct 5 have no periods between them.
    counts = 1 in within or reads[0].kind in ("w", "year w", "number")
    return [step if step and counts else 1 for step in within]


def with_empty_periods(ledger: Ledger, longest: float) -> Ledger:
    """Gives a place to each run of up to `longest` periods that has no row at all."""
    days, periods = ledger.days, ledger.periods

    def later(at: int, more: int) -> str:
        if len(days):
            return date.fromordinal(days[at] + more * np.diff(days).min()).isoformat()
        number = int(read.key[-1]) if (read := period(periods[at])) else 0
        return re.sub(rf"(?<!\d)0*{number}(?!\d)", str(number + more), periods[at], count=1)

    labels, place = [periods[0]], [0]
    for at, step in enumerate(_steps(ledger)):
        labels += [later(at, more) for more in range(1, step if step - 1 <= longest else 0)]
        place.append(len(labels))
        labels.append(periods[at + 1])
    return replace(ledger, periods=tuple(labels), period=np.array(place, np.intp)[ledger.period])


def with_zeros(ledger: Ledger, reading: Reading) -> Ledger:
    told, say, count = reading.settings.get("missing_rows"), reading.say, len(ledger.periods)
    is_till = bool(reading.table.stamps)
    if told == "off_sale" or not (told or _Series(ledger).leaves_out_zeros(is_till)):
        return ledger
    # Where few products sell in a period, a period with no row at all is chance too.
    by_chance = np.log(count / _BY_CHANCE) * count / len(ledger) * (count > LONGEST_LULL)
    spaced = with_empty_periods(ledger, _MOST_EMPTY if told else by_chance)
    if closed := sum(_steps(ledger)) + 1 - len(spaced.periods):
        say.warn(
            f"{closed:,} periods have no row at all, and were left out as time when you were not "
            f"trading. If you were, and nothing sold, {_SETTING} zero."
        )
    series = _Series(spaced)
    steady = series.always_sells(is_till) & (told is None)
    first, last = _on_sale(series)
    length = np.where(steady, 0, last - first + 1)
    if (gaps := (length - series.count)[~steady].sum()) + len(ledger) > capacity.HISTORY.rows:
        say.stop(
            f"with its periods of no sale it would have more than {capacity.HISTORY.rows:,} rows. "
            'Add stores into clusters, or add them all up: set Your headers to "store = none" and '
            '"Repeated rows" to add.'
        )
    if (off_sale := steady & (series.gaps > 0)).any():
        say.warn(
            f"{_names(series, off_sale)} always sold well, so a period with no row was taken as "
            f"time off sale. If it sold none then, {_SETTING} zero."
        )
    if not gaps:
        return ledger
    say.warn(
        f"periods with no sale have no row, so rows of 0 units were added ({gaps:,} to "
        f"{len(ledger):,}), from each product's first sale to its last, and beyond where such a "
        f"lull is ordinary for it. If those products were not on sale then, {_SETTING} off sale."
    )
    long = (np.diff(series.sorted.period) > _LONG_GAP) & (np.diff(series.of_row) == 0)
    long = np.bincount(series.of_row[1:], long, len(steady)) > 0
    if (long := long & ~steady & (series.count > series.gaps)).any():
        say.warn(
            f"{_names(series, long)} went {_LONG_GAP} periods or more with no row. If that was "
            "time off sale, the units are too low."
        )
    return spaced.then(_zeros(series, first, length, len(spaced.periods))).without_idle("period")


def _names(series: _Series, which: Flags) -> str:
    return named(series.sorted.products, np.unique(series.sorted.product[series.start[which]]))


def _on_sale(series: _Series) -> tuple[Index, Index]:
    """Each series' first and last period on sale.

    A slow seller's first sale comes after its launch, and one sale alone would make a week its
    whole life. So it was on sale since its store opened unless chance makes that wait unlikely.
    """
    rows = series.sorted
    opens = np.full(rows.store.max() + 1, rows.period.max())
    closes = np.zeros_like(opens)
    np.minimum.at(opens, rows.store, rows.period)
    np.maximum.at(closes, rows.store, rows.period)
    opens, closes = opens[rows.store[series.start]], closes[rows.store[series.start]]
    span, count = closes - opens + 1, series.count

    often_none = (series.none > _OFTEN_NONE) | series.scattered()
    # One or two rows tell little, so they are judged beside those of the slow sellers.
    usual = np.quantile(rows.units[often_none[series.of_row]], 0.95) if often_none.any() else 0
    small = (count < _FEW_ROWS) & (np.maximum.reduceat(rows.units, series.start) <= 2 * usual)

    def is_chance(wait: Index) -> Flags:
        # That `count` periods drawn from `span` all miss these.
        odds = gammaln(span - wait + 1) - gammaln(span - wait - count + 1)
        odds -= gammaln(span + 1) - gammaln(span - count + 1)
        slow = often_none | (small & (wait < span - 2 * count))
        return slow & (odds >= np.log(_BY_CHANCE))

    return (
        np.where(is_chance(series.first - opens), opens, series.first),
        np.where(is_chance(closes - series.last), closes, series.last),
    )


def _zeros(series: _Series, first: Index, length: Index, periods: int) -> Ledger:
    """A row for each period on sale that has none."""
    rows = series.sorted
    own = np.repeat(np.arange(len(length)), length)
    when = np.arange(len(own)) - np.repeat(np.cumsum(length) - length - first, length)
    keys = series.of_row * periods + rows.period
    before = np.searchsorted(keys, own * periods + when, side="right") - 1
    before = np.maximum(before, series.start[own])
    lacking = rows.period[before] != when
    source, when = rows.take(before[lacking]), when[lacking]
    counted = np.full((rows.store.max() + 1) * periods, np.nan)
    counted[rows.store * periods + rows.period] = rows.customers
    earlier_price = _unpromoted(rows, series)[before[lacking]]
    twin = _middle_priced(rows, periods)[source.product * periods + when]
    is_sold_elsewhere = twin >= 0
    unknown = np.full(len(source), np.nan)
    return replace(
        source,
        period=when,
        price=np.where(is_sold_elsewhere, rows.price[twin], earlier_price),
        units=np.zeros(len(source)),
        customers=counted[source.store * periods + when],
        sold_out=source.sold_out & (source.period < when),
        promotion=is_sold_elsewhere & rows.promotion[twin],
        sold=np.zeros(len(source)),
        listed=np.zeros(len(source), bool),
        intake=unknown,
        returns=unknown,
        discount=unknown,
        stock=unknown,
        on_order=unknown,
    )


def _middle_priced(rows: Ledger, periods: int) -> Index:
    """For each product and period, the row of the store with the median price.

    -1 where there is none, or where the product's stores set their own prices.
    """
    key = rows.product * periods + rows.period
    order = np.lexsort((rows.price, key))
    keys, first, count = np.unique(key[order], return_index=True, return_counts=True)
    middle = np.full(len(rows.products) * periods, -1)
    middle[keys] = order[first + count // 2]
    shared = np.bincount(key)[key] > 1
    differs = ~np.isclose(rows.price, rows.price[middle[key]], rtol=0.02)
    priced_apart = np.bincount(rows.product, differs - _ODD_PRICES * shared, len(rows.products)) > 0
    return np.where(np.repeat(priced_apart, periods), -1, middle)


def _unpromoted(rows: Ledger, series: _Series) -> Array:
    """Each row's price, or in a promotion the last price before it."""
    at = np.arange(len(rows))
    plain = np.maximum.accumulate(np.where(rows.promotion, 0, at))
    return rows.price[np.where(series.of_row[plain] == series.of_row, plain, at)]
