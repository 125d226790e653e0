"""Each store's share of each product before the season: from last year, its grade or her word."""

from dataclasses import dataclass

import numpy as np

from xl_emh.fitting.mix.learn import Belief, Items, learn
from xl_emh.fitting.panel import totals
from xl_emh.model.arrays import Array, Flags
from xl_emh.suppliers.past import as_rows, joined, places
from xl_emh.tables.findings import Findings
from xl_emh.tables.history import History
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.side.stores import Stores
from xl_emh.tables.values.labels import group_key
from xl_emh.wording import listed, named, shortened

# The relative variance of a store's size where only its grade speaks for it.
_GUESSED = 0.4**2


@dataclass(frozen=True, eq=False)
class Shares:
    """`weights` runs by product and store, and `doubt` by store."""

    weights: Array
    doubt: Array
    dispersion: float


def store_shares(
    inputs: Inputs, stores: Stores, history: History | None, findings: Findings
) -> Shares:
    weights, dispersion = np.full((len(inputs), len(stores)), np.nan), 1.0
    if history is not None and any(history.stores):
        weights, dispersion = _learnt(inputs, stores, history, findings)
    elif history is not None:
        findings.warn("Last year's sales have no Store column, so they say nothing of stores.")
    known, typed = np.isfinite(weights[0]), np.isfinite(stores.share)
    # A warehouse sells, as some do for the web, only if her figures say so.
    idle = stores.warehouse & ~known & ~typed
    weights[:, idle] = 0
    _size_the_rest(weights, stores, known, typed & ~known)
    if (shut := ~weights.any(axis=0) & ~stores.warehouse).any():
        findings.warn(f"Nothing is sent to {named(stores.names, shut)}, whose Share is 0.")
    new = ~known & ~idle
    if known.any() and new.any():
        share = weights.sum(axis=0) / weights.sum()
        sized = (f"{shortened(stores.names[s], 25)} {share[s]:.1%}" for s in np.flatnonzero(new))
        findings.warn(
            f"With no sales last year, these stores take their Share on Stores, or else their "
            f"grade's: {listed(sized)} of the chain."
        )
    elif not (known | typed).any():
        findings.warn(
            "Until they have sold something, all stores are taken to be the same size. Give last "
            "year's sales by store, or type each one's Share on Stores."
        )
    return Shares(weights, _GUESSED * (new & ~typed), dispersion)


def _learnt(
    inputs: Inputs, stores: Stores, sales: History, findings: Findings
) -> tuple[Array, float]:
    """NaN for a store that sold nothing."""
    store = places(sales.stores, stores.names)
    if (store < 0).all():
        findings.stop(
            f"No store of last year's sales is on Stores. They look like \""
            f'{shortened(sales.stores[0])}", and those on Stores like '
            f'"{shortened(stores.names[0])}". Use the same names.'
        )
    if (gone := (store < 0) & (totals(sales.store, sales.units) > 0)).any():
        findings.warn(
            f"Last year's sales of {named(sales.stores, gone)} were left out, as Stores does not "
            "list them. If one is still open, add it."
        )
    place, group = joined(inputs, sales)
    pairs, item = np.unique(
        place[sales.product] * len(sales.sizes) + sales.size, return_inverse=True
    )
    rows = as_rows(sales, item, store[sales.store])
    traded = totals(rows.store, rows.units, len(stores)) > 0
    if not traded.any():
        return np.full((len(inputs), len(stores)), np.nan), 1.0
    items = Items(*np.divmod(pairs, len(sales.sizes)), group)
    mix = learn(rows, items, Belief.open_minded(items, traded))
    return np.where(traded, mix.stores[: len(inputs)], np.nan), mix.dispersion


def _size_the_rest(weights: Array, stores: Stores, known: Flags, typed: Flags) -> None:
    """Her share is set beside those that she typed for other stores, or else is of the chain."""
    share = stores.share
    if not known.any():
        weights[:, typed] = share[typed]
        blank = _by_grade(weights, stores, typed)
        rest = 1 - np.nansum(weights[0])
        usual = np.median(share[typed]) if typed.any() else 1.0
        weights[:, blank] = rest / max(blank.sum(), 1) if rest > 0.01 else usual
        return
    blank = _by_grade(weights, stores, known)
    weights[:, blank] = np.median(weights[:, known], axis=1, keepdims=True)
    if (both := known & (share > 0)).any():
        scale = weights[:, both].sum(axis=1) / share[both].sum()
    else:
        chain = 1 if share[typed].sum() < 1 else max(100, 2 * share[typed].sum())
        scale = weights[:, ~typed].sum(axis=1) / (chain - share[typed].sum())
    weights[:, typed] = np.outer(scale, share[typed])


def _by_grade(weights: Array, stores: Stores, sized: Flags) -> Flags:
    """Gives each blank store the mean of its grade, and returns those that are still blank."""
    grades = np.array(list(map(group_key, stores.grades)))
    for grade in set(grades[sized]) - {""}:
        blank = (grades == grade) & np.isnan(weights[0])
        weights[:, blank] = weights[:, sized & (grades == grade)].mean(axis=1, keepdims=True)
    return np.isnan(weights[0])
