"""What last year's promotions and its sale added, as a calendar and a lift that a plan can use.

A lift is measured on the rows that were cut, each at its own discount. But a plan discounts a whole
group for a week. So the calendar holds the share of ticket value that was given away, and has its
own lift, at which it replays both units and takings. That is lower if only part of a group was cut.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from xl_emh.fitting.panel import Panel, Sales, ratio, totals
from xl_emh.fitting.phasing import over_the_season
from xl_emh.model.calendar import sale_level
from xl_emh.model.lift import lift_at
from xl_emh.model.line import Array, Index

MOST_LIFT = 20.0
_LEAST_DISCOUNT = 0.001
# A group's own lift counts for half when its promotions sold this many times the dispersion.
_HALF_TRUSTED = 20
_STEP = 0.05  # to which a sale's discounts are rounded


@dataclass(frozen=True, eq=False)
class Lift:
    """By nest, and last for the whole line. `weight` is the units that ride on its log."""

    value: Array
    weight: Array


@dataclass(frozen=True, eq=False)
class Promotions:
    """`discount` runs by nest, with a last row for the whole line, and by week of the season.

    `extra` is the units that promotions added to the history, and `replayed` those of them that
    the calendar holds.
    """

    discount: Array
    lift: Lift
    calendar_lift: Lift
    extra: float
    replayed: float


@dataclass(frozen=True, eq=False)
class Sale:
    """`steps` are its discounts, in order."""

    lift: Lift
    steps: tuple[float, ...]


def promotions(
    panel: Panel, base: Array, demand: Array, dispersion: float, weeks: int
) -> Promotions | None:
    """`base` is what each row would have sold with no promotion. None if there was none."""
    if not demand[panel.promoted].any():
        return None
    ticket = panel.catalogue.usual_price[panel.sales.product]
    cut = np.maximum(panel.discount, 0) * panel.promoted
    depth, on_offer = _by_step(panel, panel.sales.product, cut, base)
    # What the rest of a group lost is no gain when all of it is promoted.
    added = _with_line(panel.by_nest_and_period(demand - base)).sum(axis=1)
    own_lift = _lifts(depth, on_offer, on_offer.sum(axis=1) + added, dispersion)
    given_away = demand * ticket * cut
    base, sold, value, given_away = (
        over_the_season(_with_line(panel.by_nest_and_period(each)), weeks)
        for each in (base, demand, demand * ticket, given_away)
    )
    discount = np.round(ratio(given_away, value), 3)
    discount[discount < _LEAST_DISCOUNT] = 0
    on_offer = base * (discount > 0)
    extra = (sold - base).sum(axis=1)
    lift = _lifts(discount, on_offer, on_offer.sum(axis=1) + extra, dispersion)
    replayed = (base * (lift_at(discount, lift.value[:, None]) - 1))[:-1].sum()
    to_history = panel.periods / weeks
    return Promotions(discount, own_lift, lift, to_history * extra[-1], to_history * replayed)


def closing_sale(panel: Panel, base: Array, sale: Sales, dispersion: float) -> Sale | None:
    """The lift over the last weeks at full price, from the rows of the sale that had stock."""
    shape = panel.stores * panel.products, panel.periods
    key = (panel.sales.store * panel.products + panel.sales.product) * shape[1] + panel.period
    by_period = totals(key, base, shape[0] * shape[1]).reshape(shape)
    on_sale = totals(key, np.ones(len(key)), by_period.size).reshape(shape)
    cell = sale.store * panel.products + sale.product
    level = ratio(sale_level(by_period), sale_level(on_sale))[cell]
    discount = 1 - sale.price / panel.catalogue.usual_price[sale.product]
    step = np.round(discount / _STEP).astype(int)
    rows = np.flatnonzero(~sale.sold_out & (level > 0) & (step > 0) & (step < 1 / _STEP))
    if not sale.units[rows].any():
        return None
    cut = sale.where(rows)
    depth, on_offer = _by_step(panel, cut.product, discount[rows], level[rows])
    sold = _with_line(totals(panel.catalogue.nest[cut.product], cut.units, panel.nests))
    return Sale(_lifts(depth, on_offer, sold, dispersion), _steps(cut.period, step[rows]))


def _by_step(panel: Panel, product: Index, discount: Array, base: Array) -> tuple[Array, Array]:
    """The discount and the `base` of the rows that were cut, by nest and by depth of the cut."""
    steps = round(1 / _STEP) + 1
    key = panel.catalogue.nest[product] * steps + np.round(discount / _STEP).astype(int)
    on_offer, given_away = (
        _with_line(totals(key, each, panel.nests * steps).reshape(-1, steps))
        for each in (base * (discount > 0), base * discount)
    )
    return ratio(given_away, on_offer), on_offer


def _with_line(by_nest: Array) -> Array:
    return np.concatenate([by_nest, by_nest.sum(axis=0, keepdims=True)])


def _lifts(discount: Array, base: Array, sold: Array, dispersion: float) -> Lift:
    """Each nest's, drawn towards the one lift that replays them all, and then that one."""
    line = _lift(discount[:-1], base[:-1], sold[:-1].sum())
    own = np.array([_lift(*each) for each in zip(discount, base, sold, strict=True)])[:-1]
    evidence = (base * (lift_at(discount, line) - 1))[:-1].sum(axis=1)
    trust = evidence / (evidence + _HALF_TRUSTED * dispersion)
    value = np.round(np.append(line * (own / line) ** trust, line), 2)
    depth = np.log(lift_at(discount, np.e))
    return Lift(value, (base * lift_at(discount, value[:, None]) * depth).sum(axis=1))


def _lift(discount: Array, base: Array, sold: float) -> float:
    def excess(lift: float) -> float:
        return float((base * lift_at(discount, lift)).sum() - sold)

    if excess(1) >= 0 or not base.any():
        return 1.0
    return MOST_LIFT if excess(MOST_LIFT) <= 0 else float(brentq(excess, 1, MOST_LIFT))


def _steps(period: Index, step: Index) -> tuple[float, ...]:
    commonest = [np.bincount(step[period == each]).argmax() for each in np.unique(period)]
    return tuple(round(_STEP * each, 2) for each in np.unique(np.maximum.accumulate(commonest)))
