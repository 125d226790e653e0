"""What the warehouse and each store hold."""

from collections.abc import Sequence

import numpy as np

from xl_emh.fitting.mix.learn import Items
from xl_emh.fitting.panel import totals
from xl_emh.model.arrays import Array, Index
from xl_emh.planning.plan import Plan
from xl_emh.stores.counts import Counts, Timing
from xl_emh.stores.sending import Holdings
from xl_emh.suppliers.book import orders_by_size
from xl_emh.tables.findings import Findings
from xl_emh.tables.side.sizes import Curve
from xl_emh.wording import named


def opening(
    plan: Plan, curves: Sequence[Curve | None], items: Items, stores: int, findings: Findings
) -> Holdings:
    """The whole buy is in the warehouse."""
    inputs = plan.case.inputs
    if (held := plan.case.problem.line.on_hand >= 1).any():
        findings.warn(
            f"The {inputs.label('on_hand')} of {named(inputs.products, held)} is taken to be in "
            "the warehouse. If stores hold some, give each store's stock, as for a top-up."
        )
    if any(curves):
        findings.warn(
            "The warehouse is taken to hold the sizes that the orders show today. If it received "
            "others, give its stock by size, as for a top-up."
        )
    warehouse = _bought(plan, curves, items, np.inf)
    empty = np.zeros((len(warehouse), stores), np.intp)
    return Holdings(0, empty, warehouse.astype(np.intp), np.ones(len(curves), bool))


def counted(
    plan: Plan,
    curves: Sequence[Curve | None],
    items: Items,
    counts: Counts,
    item: Index,
    timing: Timing,
) -> Holdings:
    """From her count of the warehouse; or else it holds the buy, less all that has left it."""
    sales, holdings, size = counts.sales, counts.holdings(), len(items.product)

    def by_item(values: Array) -> Array:
        return totals(item[item >= 0], values[item >= 0], size)

    shop = (item >= 0) & (counts.store >= 0) & ~counts.in_warehouse
    stores = np.zeros((size, len(counts.stores)))
    np.add.at(stores, (item[shop], counts.store[shop]), holdings[shop])
    gone = sales.units + holdings * ~counts.in_warehouse
    if counts.warehouse_counted:
        warehouse = by_item(holdings * counts.in_warehouse)
    elif timing.from_the_start:
        bought = _bought(plan, curves, items, timing.week + 1)
        left = items.total(bought) - counts.by_product(gone)
        warehouse = _within((bought - by_item(gone)).clip(0), left.clip(0), items)
        _remark(plan, counts, left)
    else:
        counts.findings.stop(
            "This season's sales start after week 1, so they do not show what the warehouse has "
            "left. Add a row for each product with Warehouse as its store, or give every week."
        )
    first = counts.by_product(gone) == 0
    return Holdings(timing.week, stores.astype(np.intp), warehouse.astype(np.intp), first)


def _bought(plan: Plan, curves: Sequence[Curve | None], items: Items, week: float) -> Array:
    """By item: the first orders that land by this week, and stock on hand, along its curve."""
    calendar, on_hand = plan.case.season.calendar, np.floor(plan.case.problem.line.on_hand)
    lands = calendar.delivery_week if calendar else plan.case.inputs.by_product("delivery_week")
    orders = np.concatenate(orders_by_size(plan, curves)) * (lands <= week)[items.product]
    shares = [curve.share if curve else np.ones(1) for curve in curves]
    return orders + np.concatenate(list(map(_apportioned, shares, on_hand)))


def _within(warehouse: Array, left: Array, items: Items) -> Array:
    """Where one size has sold more than we think was bought, the others must hold less."""
    for j in np.flatnonzero(items.total(warehouse) > left):
        its = items.product == j
        warehouse[its] = _apportioned(warehouse[its], np.floor(left[j]))
    return warehouse


def _apportioned(weights: Array, total: float) -> Array:
    return np.diff(np.round(weights.cumsum() / weights.sum() * total), prepend=0)


def _remark(plan: Plan, counts: Counts, left: Array) -> None:
    counts.findings.warn(
        "The warehouse is taken to hold the plan's first orders, less sales and the stores' "
        "stock. After a repeat or a different buy, add its count, with Warehouse as the store."
    )
    if (absent := (left > 0) & (counts.by_product(np.ones(len(counts.sales))) == 0)).any():
        counts.findings.warn(
            f"Your sales and stock have no row for {named(plan.case.inputs.products, absent)}, so "
            "no store is taken to have had any. If some have, add their rows."
        )
    if (left < 0).any():
        counts.findings.warn(
            f"The stores have sold or hold more of {named(plan.case.inputs.products, left < 0)} "
            "than the plan has delivered, so none is sent. Give the warehouse's count."
        )
