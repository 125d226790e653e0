"""Rows that are no period's own sales, and the blanks that a system leaves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.tables.column import numbered
from xl_emh.tables.sales.ledger import Ledger, most_by
from xl_emh.tables.sales.reading import Reading
from xl_emh.wording import named

_FEWEST_CELLS = 8  # below this, chance could make one store the sum of others
_BUSY_UNITS, _BUSY_PRODUCTS = 20, 3  # a line that sells so much does not stop by chance


def without_total_stores(ledger: Ledger, reading: Reading) -> Ledger:
    """A region or a whole chain may be listed like a store, under any name."""
    if len(ledger.stores) < 3 or reading.table.stamps:
        return ledger
    # Sums under random weights agree only where every product and period does.
    cell = numbered(ledger.period, ledger.product)
    weighted = ledger.units * np.random.default_rng(0).random(cell.max() + 1)[cell]
    sums = np.array([np.bincount(ledger.store, each) for each in (ledger.units, weighted)]).T
    cells = np.bincount(ledger.store, ledger.units > 0)
    is_total = np.zeros(len(sums), bool)
    for store in np.argsort(sums[:, 0], kind="stable").tolist():
        if cells[store] >= _FEWEST_CELLS:
            others = sums * ~is_total[:, None]
            is_total[store] = any(_add_up_to(run, sums[store]) for run in _runs(others, store))
    if is_total.any():
        reading.say.note(
            f"skipped the store {named(ledger.stores, np.flatnonzero(is_total), 4)} as a total: "
            "its units are the sum of other stores' in every period."
        )
    return ledger.take(~is_total[ledger.store])


def _runs(sums: Array, store: int) -> Iterator[Array]:
    """The stores before this one and those after it, from the nearest; and all the others."""
    yield from (sums[:store][::-1], sums[store + 1 :], np.delete(sums, store, axis=0))


def _add_up_to(run: Array, total: Array) -> bool:
    """Whether the first few of a run do. Parts that are exact shares of it prove nothing."""
    close = (abs(run.cumsum(axis=0) - total) <= 1e-9 * abs(total)).all(axis=1)
    parts = run[: close.argmax() + 1] if close.any() else run[:0]
    return bool((abs(parts[:, 1] * total[0] - parts[:, 0] * total[1]) > 1e-9 * total.prod()).any())


def with_sell_outs(ledger: Ledger) -> Ledger:
    """No stock is a sell-out, unless a product keeps selling with none: then nobody counts it."""
    if not (empty := ledger.stock <= 0).any():
        return ledger
    series = ledger.series
    keeps_selling = np.bincount(series, ledger.units > 0)[series] > 2
    uncounted = keeps_selling & (most_by(series, ledger.stock) <= 0)
    return replace(ledger, sold_out=ledger.sold_out | (empty & ~uncounted))


def with_returns_netted(ledger: Ledger, reading: Reading, are_lines: bool) -> Ledger:
    """Takes what a period's returns exceed its sales by off the latest sales before them."""
    below, came_back = ledger.units < 0, ledger.sold - ledger.units
    if not are_lines or not came_back.any():
        if below.any():
            reading.say.note(
                f"the units are below 0 in {reading.table.row_list(ledger.entry[below])}, where "
                "returns outran sales, and were read as 0."
            )
        return replace(ledger, units=np.maximum(ledger.units, 0))
    reading.say.note(
        f"{came_back.sum():,.10g} returned units were taken off the sales of their period, or off "
        "the latest before it."
    )
    order = ledger.in_time_order
    units, series = ledger.units[order].tolist(), ledger.series[order].tolist()
    owed = 0.0
    for at in range(len(units) - 1, -1, -1):
        net = units[at] + owed
        units[at] = max(net, 0.0)
        owed = min(net, 0.0) if at and series[at - 1] == series[at] else 0.0
    return replace(ledger, units=np.array(units)[np.argsort(order)], returns=came_back)


def without_periods_to_come(ledger: Ledger, reading: Reading) -> Ledger:
    """A sheet that is laid out for a whole season shows 0 for the weeks that it has not reached."""
    settings, periods = reading.settings, ledger.periods
    is_whole = reading.table.name == "History" and settings.get("season_length") == len(periods)
    if is_whole or settings.get("missing_rows") == "zero":
        return ledger
    sold = np.bincount(ledger.period, ledger.units, len(periods))
    end = int(np.flatnonzero(sold).max(initial=0)) + 1
    last, later = (ledger.period == end - 1) & (ledger.units > 0), ledger.period >= end
    busy = sold[end - 1] >= _BUSY_UNITS and len(set(ledger.product[last])) >= _BUSY_PRODUCTS
    if not (busy and later.any()) or ledger.sold_out[later].any():
        return ledger
    reading.say.warn(
        f"nothing sold from {periods[end]} on, so those periods were left out as still to come. "
        'If the products were on sale then, set "Weeks with no row" to zero.'
    )
    return replace(ledger.take(~later), periods=periods[:end])


def with_prices_carried(ledger: Ledger, reading: Reading) -> Ledger:
    """A system that works out price from takings has none for a period with no sale."""
    price = np.where(ledger.price > 0, ledger.price, np.nan)
    if not (unpriced := np.isnan(price)).any():
        return ledger
    order = ledger.in_time_order
    price[order] = _carried_over(price[order], ledger.series[order])
    order = np.argsort(ledger.product, kind="stable")
    price[order] = _carried_over(price[order], ledger.product[order])
    if (carried := unpriced & np.isfinite(price)).any():
        reading.say.note(
            f"there is no paid sale and no price in {reading.table.row_list(ledger.entry[carried])}"
            ", so the product's last price was used."
        )
    return replace(ledger, price=price)


def _carried_over(values: Array, group: Index) -> Array:
    """Fills each NaN from the nearest earlier value of its group, else the nearest later one."""
    for _ in range(2):
        source = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
        values = np.where(group[source] == group, values[source], values)[::-1]
        group = group[::-1]
    return values


def without_unpriced(ledger: Ledger, reading: Reading) -> Ledger:
    never = np.isnan(ledger.price)
    if never.all():
        reading.say.stop("no row has a price above 0. Type the prices.")
    if never.any():
        left_out = named(ledger.products, np.unique(ledger.product[never]), 4)
        reading.say.warn(f"left out {left_out}, for which no row has a price.")
    return ledger.take(~never)
