"""Figures that look like a period's sales and are not: sums, running totals, weeks yet to come."""

from collections.abc import Iterator

import numpy as np

from xl_emh.model.line import Array
from xl_emh.tables.checks.hints import how_to_tell
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.table import Table
from xl_emh.tables.sales.ledger import Ledger, numbered
from xl_emh.wording import named

_FEWEST_CELLS, _FEWEST_STEPS = 8, 12  # below these, chance could do it
_LONGEST_RAMP = 9  # periods through which every product's real sales might rise
_BUSY_UNITS, _BUSY_PRODUCTS = 20, 3  # a line that sells so much does not stop by chance


def check_signs(table: Table, ledger: Ledger, findings: Findings) -> None:
    if (ledger.units < 0).sum() > 2 * (ledger.units > 0).sum() and np.nansum(ledger.units) < 0:
        findings.fault(
            f'{table.title}: "{table.columns["units"].match.text}" is mostly below 0, which is '
            "read as returns. Give sales above 0, and only returns with a minus."
        )


def without_total_stores(
    ledger: Ledger, stores: tuple[str, ...], title: str, findings: Findings
) -> Ledger:
    """A region or a whole chain may be listed like a store, under any name."""
    if len(stores) < 3:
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
    if not is_total.any():
        return ledger
    findings.warn(
        f"{title}: skipped the store {named(stores, np.flatnonzero(is_total), 4)} as a total: its "
        "units are the sum of other stores' in every period."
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


def check_running_totals(table: Table, ledger: Ledger, findings: Findings) -> None:
    column, order = table.columns["units"], ledger.in_time_order
    units, follows = ledger.units[order], np.diff(ledger.series[order]) == 0
    steps, periods = np.diff(units)[follows], len(np.unique(ledger.period))
    if column.match.told or len(steps) < _FEWEST_STEPS or periods < 4:
        return
    rising = (steps < 0).mean() <= 0.01 and (steps > 0).mean() >= 0.4
    grown = units[np.r_[~follows, True]].sum() >= 2.5 * units[np.r_[True, ~follows]].sum()
    # Real sales are uneven, and so are the steps of their total.
    if not (rising and grown and (np.diff(steps) != 0).mean() >= 0.5):
        return
    say = findings.fault if periods > _LONGEST_RAMP else findings.warn
    say(
        f'{table.title}: "{column.match.text}" never falls from one period to the next, as if it '
        "were a running total. Give each period's own units. If that is what they are, "
        f"{how_to_tell('units', column.match.text)}."
    )


def without_periods_to_come(
    ledger: Ledger, periods: tuple[str, ...], title: str, findings: Findings
) -> tuple[Ledger, tuple[str, ...]]:
    """A sheet that is laid out for a whole season shows 0 for the weeks that it has not reached."""
    sold = np.bincount(ledger.period, ledger.units, len(periods))
    end = int(np.flatnonzero(sold).max(initial=0)) + 1
    last, later = (ledger.period == end - 1) & (ledger.units > 0), ledger.period >= end
    busy = sold[end - 1] >= _BUSY_UNITS and len(set(ledger.product[last])) >= _BUSY_PRODUCTS
    if not (busy and later.any()) or ledger.sold_out[later].any():
        return ledger, periods
    findings.warn(
        f"{title}: nothing sold from {periods[end]} on, so those periods were left out as still to "
        "come. If the products were on sale then, set missing_rows to zero."
    )
    return ledger.take(~later), periods[:end]
