"""What to check in the tables that a fit was given: her range, and the sales behind it."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from xl_emh.fitting.cleaning import BELIEVABLE_PRICES, DEAD_PERIODS, STEADY_UNITS
from xl_emh.fitting.stores import stores_to_count
from xl_emh.model.line import Array, Flags
from xl_emh.planning.history.range import THIN_PERIODS, THIN_UNITS, Range, few_periods
from xl_emh.planning.history.report import NOTABLE
from xl_emh.tables.history import History
from xl_emh.tables.schema.tables import label
from xl_emh.wording import listed as in_words
from xl_emh.wording import named, shortened

_OFTEN_SOLD_OUT = 0.25
_TAXES = (1.04, 1.28)  # what a sales tax multiplies a price by

_named = partial(named, most=4)


def about_the_range(past: History, planned: Range, listed: bool) -> Iterator[str]:
    inputs, sources = planned.inputs, planned.sources
    products, own = inputs.products, sources.own
    if (uncosted := np.isnan(inputs.numbers["cost"]) & ~inputs.never).any():
        yield (
            f"There is no cost for {_named(products, uncosted)}. Type the costs before you plan, "
            "or give the fit a Products table that has them."
        )
    yield from _about_new_products(past, planned)
    change = planned.source_price / planned.panel.catalogue.usual_price[own]
    if (repriced := sources.continues & (np.abs(change - 1) > NOTABLE)).any():
        yield (
            f"Your price for {_named(products, repriced)} is far from its usual one in the "
            f'history, so its units lean on "{label("units_lost_at_10pct")}".'
        )
    yield from _about_tax(change[sources.continues])
    if (thin := ~sources.kept & ~sources.new & planned.thin[planned.source]).any():
        few = few_periods(planned.panel.sales)
        yield (
            f"The units of {_named(products, thin)} rest on under {few} periods or {THIN_UNITS} "
            "sales, and a launch can flatter. Check them, or name a better-known product in "
            f"{inputs.label('like')}."
        )
    seen = planned.panel.on_sale
    late = sources.continues & (seen.argmax(axis=1) >= max(2, seen.shape[1] // 4))[own]
    if late.any() and np.isnan(inputs.numbers["first_week"]).all():
        yield (
            f"The history starts late for {_named(products, late)}, but the units are for the "
            f"whole season. Give a {label('first_week')} to whatever launches late again."
        )
    yield from _about_retired_products(past, planned, listed)


def _about_new_products(past: History, planned: Range) -> Iterator[str]:
    inputs, sources = planned.inputs, planned.sources
    products, unknown = inputs.products, (sources.own < 0) & (sources.first_twin < 0)
    if unknown.all():
        yield (
            "No listed product is in the history, whose codes look like "
            f'"{shortened(past.products[0])}", so all are taken as new. If some continue, use the '
            f"same codes in both tables.{past.id_hint(products)}"
        )
    else:
        unlisted = np.setdiff1d(np.arange(len(past.products)), sources.own)
        spelt = {_bare(past.products[at]) for at in unlisted}
        if (respelt := unknown & [_bare(product) in spelt for product in products]).any():
            yield (
                f"The history has nearly the same code as {_named(products, respelt)}, taken as "
                "new. If it is the same product, spell the code alike in both tables."
            )
    if (strangers := sources.new & (planned.source < 0)).any():
        yield (
            f"The history has no sales in {_named(inputs.nests, np.unique(inputs.nest[strangers]))}"
            f", so the units of {_named(products, strangers)} rest on your other groups. Type "
            "your own if you know better."
        )
    dearness = inputs.numbers["price"] / planned.source_price
    if (apart := sources.borrows & (np.abs(dearness - 1) > NOTABLE)).any():
        yield (
            f"The price of {_named(products, apart)} is far from that of the product named in "
            f"{inputs.label('like')}. Units are borrowed as they are, so allow for the price in "
            f"{inputs.label('uplift')}."
        )


def _bare(code: str) -> str:
    """
    >>> _bare("ab-007") == _bare("AB 7") != _bare("AB70")
    True
    """
    return re.sub(r"[\W_]", "", re.sub(r"(?<!\d)0+", "", code.casefold()))


def _about_retired_products(past: History, planned: Range, listed: bool) -> Iterator[str]:
    seen, sources = planned.panel.on_sale, planned.sources
    ended = seen[:, -max(1, seen.shape[1] // 8) :].sum(axis=1) == 0
    gone = ended.copy()
    gone[past.product[past.sold_out]] = False
    if not listed and gone.any():
        yield (
            f"The range includes {_named(past.products, gone)}, no longer on sale when the "
            "history ends. To leave a product out of the units, list the range in a Products table."
        )
    unlisted = np.ones(len(ended), bool)
    unlisted[sources.own[sources.own >= 0]] = False
    # New products take the place of those that went.
    if (dropped := unlisted & ~ended).sum() > 2 * (sources.own < 0).sum():
        yield (
            f"Your list leaves out {_named(past.products, dropped)}, still on sale when the "
            "history ends. What your new products do not take of that business is partly counted "
            "in the fitted units, so list whatever you will go on selling."
        )
    unlisted[sources.first_twin[sources.first_twin >= 0]] = False
    if listed and "" in past.nests and len(planned.inputs.nests) > 1:
        unplaced = unlisted & (past.nest == past.nests.index(""))
        if unplaced.any():
            group = planned.inputs.label("nest")
            yield (
                f"The history gives no {group} for {_named(past.products, unplaced)}, not in your "
                f"list, so they say nothing of any group. Add a {group} column to the history."
            )


def about_the_sales(past: History, planned: Range) -> Iterator[str]:
    panel = planned.panel
    sales, rows = panel.sales, np.ones(len(panel.cell))
    yield from _about_freaks(past, planned)
    yield from _about_dead_runs(past, past.sold_out | planned.idle)
    if planned.idle.any():
        yield (
            f"{_named(past.products, np.unique(past.product[planned.idle]))} went straight from "
            "no sales to steady ones, or back. Those periods of 0 are taken as before a launch or "
            "after a sell-out, and do not lower the units."
        )
    yield from _about_stores(past, planned)
    if len(odd := np.unique(past.product[planned.cleaned.odd_prices])):
        yield (
            f"Some prices of {_named(past.products, odd)} are over "
            f"{BELIEVABLE_PRICES[1]:g} times, or under {BELIEVABLE_PRICES[0]:.0%} of, the usual "
            "one, which was used in their place. Check them."
        )
    if (share := sales.sold_out.mean()) >= _OFTEN_SOLD_OUT:
        yield (
            f"{share:.0%} of the history's rows sold out, so the units rest on an estimate of the "
            "demand that was missed, and may be 5% or more out. Check them before you buy deeper."
        )
    short = panel.by_product(rows * sales.sold_out) > 0.5 * panel.by_product(rows)
    if short.any():
        yield (
            f"Stock of {_named(past.products, short)} ran out in most periods, so the history "
            "shows little more than a floor under its demand."
        )
    sold = sales.units > 0
    size = panel.products + len(panel.market_start)
    links = (rows[sold], (sales.product[sold], panel.products + panel.market[sold]))
    _, part = connected_components(coo_array(links, shape=(size, size)), directed=False)
    source = planned.source[planned.source >= 0]
    if len(np.unique(part[source[panel.by_product(sales.units)[source] > 0]])) > 1:
        yield (
            "Some products never sold beside the others, not even through a third, so the history "
            "cannot tell a better product from a busier time. Their units assume equal traffic."
        )


def _about_tax(change: Array) -> Iterator[str]:
    """Takings are often exported without tax, and tickets have it."""
    if len(change) < 3 or not _TAXES[0] < (usual := np.median(change)) < _TAXES[1]:
        return
    if np.isclose(change, usual, rtol=0.015).mean() >= 0.7:
        yield (
            f"Your prices are nearly all {usual - 1:.0%} above the history's, which lowers the "
            "units. If that is sales tax and no price rise, add it to the history's prices."
        )


def _about_dead_runs(past: History, off_sale: Flags) -> Iterator[str]:
    """A grid of weeks shows 0 before a launch, after a sell-out, and in a store that has shut."""
    for names, whose in ((past.products, past.product), (past.stores, past.store)):
        if len(names) < 2 or len(past.periods) < DEAD_PERIODS:
            continue
        units, offered = np.zeros((2, len(names), len(past.periods)))
        np.add.at(units, (whose, past.period), past.units)
        np.add.at(offered, (whose, past.period), ~off_sale)
        dead = (units == 0) & (offered > 0)
        steady = np.where(units > 0, units, np.inf).min(axis=1) >= STEADY_UNITS
        steady &= (units > 0).sum(axis=1) >= THIN_PERIODS
        # One that often stops and starts is lumpy.
        steady &= (np.diff(dead.astype(int), prepend=0) == 1).sum(axis=1) <= 2
        has_run = sliding_window_view(dead, DEAD_PERIODS, axis=1).all(axis=2).any(axis=-1)
        if (which := steady & has_run).any():
            yield (
                f"{_named(names, which)} sold steadily, but 0 for {DEAD_PERIODS} periods or more "
                "in a row. Those count as no demand, and lower the units. If that was time off "
                f"sale, delete those rows or cells, or mark them {label('sold_out')}."
            )


def _about_freaks(past: History, planned: Range) -> Iterator[str]:
    clean = planned.cleaned
    if not len(clean.freaks):
        return
    rows = []
    for row, believed in zip(clean.freaks[:3], clean.believed, strict=False):
        store = f", {shortened(past.stores[past.store[row]], 25)}" if len(past.stores) > 1 else ""
        rows.append(
            f"{shortened(past.products[past.product[row]], 25)} in {past.periods[past.period[row]]}"
            f"{store} ({past.units[row]:,.0f}, counted as {believed:,.0f})"
        )
    rest = [f"{len(clean.freaks) - 3:,} more"] if len(clean.freaks) > 3 else []
    share = (past.units[clean.freaks] - clean.believed).sum() / past.units.sum()
    yield (
        f"Sales far beyond a product's other periods look like a slip or a bulk order, and do not "
        f"set the buy: {in_words(rows + rest)}. That leaves out {share:.1%} of all units. Add back "
        "any order that you expect again."
    )


def _about_stores(past: History, planned: Range) -> Iterator[str]:
    panel = planned.panel
    stores = stores_to_count(panel)
    if stores.counted.all():
        return
    left_out = []
    if stores.closed.any():
        left_out.append(f"{_named(past.stores, stores.closed)}, closed or renamed")
    if (renamed := ~(stores.counted | stores.closed | stores.brief)).any():
        left_out.append(f"{_named(past.stores, renamed)}, taken as a new name for one of those")
    if stores.brief.any():
        left_out.append(
            f"{_named(past.stores, stores.brief)}, which traded too briefly to tell a new store "
            f"from a pop-up or a slip. If it stays open, add its trade in {label('uplift')}"
        )
    yield (
        f"Units are for {stores.counted.sum():,} of the history's {panel.stores:,} stores: "
        f"{_named(past.stores, stores.counted)}. They leave out {'; and '.join(left_out)}."
    )
