"""Rows for the periods in which a product sold nothing, which exports leave out.

A product with no row was either not on sale or sold none. Its own sales show whether a period of
none is likely; a table that has far fewer rows of 0 than that has evidently left them out.
"""

from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
from scipy.special import gammaln

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.sales.days import ordinals
from xl_emh.tables.sales.ledger import Ledger
from xl_emh.tables.schema import capacity
from xl_emh.tables.values.dates import period
from xl_emh.wording import named

_BY_CHANCE = 0.01  # a run without a sale that is less likely than this is time off sale
_NEVER_NONE, _OFTEN_NONE = 1e-4, 0.01  # chances of a period with no sale
_FEW_ROWS = 4
LONGEST_LULL = 8  # periods in a row with no sale of anything
_LONG_GAP = 13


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

    def scattered(self) -> Flags:
        """Those that lack most of their periods, in several runs."""
        skips = (np.diff(self.sorted.period) > 1) & (np.diff(self.of_row) == 0)
        runs = np.bincount(self.of_row[1:], skips, len(self.start))
        return (runs > 1) & (self.gaps >= self.count)

    def always_sells(self) -> Flags:
        """Those whose gaps are no chance. Many scattered gaps show lumpy sales instead."""
        return (self.none < _NEVER_NONE) & (self.count >= _FEW_ROWS) & ~self.scattered()


def with_empty_periods(
    ledger: Ledger, periods: tuple[str, ...], longest: float
) -> tuple[Ledger, tuple[str, ...]]:
    """Gives a place to each run of up to `longest` periods that has no row at all."""
    days = ordinals(periods)
    if days is not None:
        step = int(np.diff(days).min(initial=8))
        even = step in (1, 7) and not (np.diff(days) % step).any()
        steps = (np.diff(days) // step).tolist() if even else []
    else:
        keys = [read.key if (read := period(label)) else (0,) for label in periods]
        # Sep 21, Sep 28 and Oct 5 have no periods between them.
        within = [int(b[-1] - a[-1]) * (a[:-1] == b[:-1]) for a, b in pairwise(keys)]
        steps = [step or 1 for step in within] if 1 in within else []

    def later(at: int, more: int) -> str:
        if days is None:
            return f"{periods[at]} + {more}"
        return date.fromordinal(days[at] + more * step).isoformat()

    labels, place = [periods[0]], [0]
    for at, label in enumerate(periods[1:]):
        if steps and steps[at] - 1 <= min(longest, LONGEST_LULL):
            labels += [later(at, more) for more in range(1, steps[at])]
        place.append(len(labels))
        labels.append(label)
    return replace(ledger, period=np.array(place, np.intp)[ledger.period]), tuple(labels)


def with_zeros(
    ledger: Ledger,
    periods: tuple[str, ...],
    products: tuple[str, ...],
    told: str | None,
    is_till: bool,
    title: str,
    findings: Findings,
) -> tuple[Ledger, tuple[str, ...]]:
    if told == "off_sale" or not (told or _Series(ledger).leaves_out_zeros(is_till)):
        return ledger, periods
    # Where few products sell in a period, a period with no row at all is chance too.
    lull = (
        np.log(len(periods) / _BY_CHANCE)
        * len(periods)
        / len(ledger)
        * (len(periods) > LONGEST_LULL)
    )
    spaced, labels = with_empty_periods(ledger, periods, LONGEST_LULL if told else lull)
    series = _Series(spaced)
    steady = series.always_sells() & (told is None)
    first, last = _on_sale(series)
    length = np.where(steady, 0, last - first + 1)
    if (gaps := (length - series.count)[~steady].sum()) + len(ledger) > capacity.HISTORY.rows:
        findings.stop(
            f"{title} would have more than {capacity.HISTORY.rows:,} rows with its periods of no "
            'sale. Add stores into clusters, or add them all up: set headers to "store = none" '
            "and repeated_rows to add."
        )
    if (off_sale := steady & (series.gaps > 0)).any():
        findings.warn(
            f"{title}: {_names(series, off_sale, products)} always sold well, so a period with no "
            "row was taken as time off sale. If it sold none then, set missing_rows to zero."
        )
    if not gaps:
        return ledger, periods
    zeros = _zeros(series, first, length, len(labels))
    findings.warn(
        f"{title}: periods with no sale have no row, so rows of 0 units were added "
        f"({len(zeros):,} to {len(ledger):,}), from each product's first sale to its last, and "
        "beyond where such a lull is ordinary for it. If those products were not on sale then, set "
        "missing_rows to off_sale."
    )
    rows = series.sorted
    long = (np.diff(rows.period) > _LONG_GAP) & (np.diff(series.of_row) == 0)
    long = np.bincount(series.of_row[1:], long, len(steady)) > 0
    if (long := long & ~steady & (series.count > series.gaps)).any():
        findings.warn(
            f"{title}: {_names(series, long, products)} went {_LONG_GAP} periods or more with no "
            "row. If that was time off sale, the units are too low."
        )
    return spaced.then(zeros), labels


def _names(series: _Series, which: Flags, products: tuple[str, ...]) -> str:
    return named(products, np.unique(series.sorted.product[series.start[which]]))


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
    """A row for each period on sale that has none, at the price of the nearest earlier row."""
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
    never, unknown = np.zeros(len(source), bool), np.full(len(source), np.nan)
    return replace(
        source,
        period=when,
        price=_unpromoted(rows, series)[before[lacking]],
        units=np.zeros(len(source)),
        customers=counted[source.store * periods + when],
        sold_out=source.sold_out & (source.period < when),
        promotion=never,
        sold=np.zeros(len(source)),
        listed=never,
        intake=unknown,
        returns=unknown,
        discount=unknown,
        stock=unknown,
        on_order=unknown,
    )


def _unpromoted(rows: Ledger, series: _Series) -> Array:
    """Each row's price, or in a promotion the last price before it."""
    at = np.arange(len(rows))
    plain = np.maximum.accumulate(np.where(rows.promotion, 0, at))
    return rows.price[np.where(series.of_row[plain] == series.of_row, plain, at)]
