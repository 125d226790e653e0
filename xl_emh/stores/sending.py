"""What to send this week: from forecasts, sales and stock, on arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from xl_emh.fitting.mix.learn import Items, Mix
from xl_emh.fitting.panel import ratio
from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.model.stock.whole_demand import tail_and_mass
from xl_emh.stores.deal import Demand, Prospects, Stock, deal

# Weeks from a count to the delivery that answers it. Stock must last that much past the cycle.
LEAD_WEEKS = 1
# How far a product's week scatters in all stores at once, and how much a week older counts.
_WEEK_SCATTER = 0.2
_MEMORY = 0.8
# A unit stranded in a store costs a sale if the chain sells out. Even if it does not, the
# warehouse may run dry while slow stores hold the rest, so it is never free.
_LEAST_REGRET = 0.02
# How fast the chance of thinking better of a delivery grows with the demand seen first. Tuned.
_WAITING = 4.0


@dataclass(frozen=True, eq=False)
class Chain:
    """`forecast` runs by product and week; `display` by product and store.

    `kept` is the share of each product's sales that does not come back.
    """

    items: Items
    forecast: Array
    error: Array
    kept: Array
    display: Index
    pack: Index
    ratios: Sequence[Index | None]
    cycle: int


@dataclass(frozen=True, eq=False)
class Holdings:
    """After `week` weeks. `stores` runs by item and store, and `warehouse` by item.

    A product is `first` until it has been in a store.
    """

    week: int
    stores: Index
    warehouse: Index
    first: Flags


@dataclass(frozen=True, eq=False)
class Delivery:
    """By item and store: the units to send, and the demand a week that they are to meet.

    `week` runs by product, and is the first in which they are to be on sale.
    """

    send: Index
    weekly: Array
    week: Index


def to_send(chain: Chain, mix: Mix, planned: Array, now: Holdings) -> Delivery:
    """`planned` is the forecast for the periods that `mix.demand` covers."""
    items = chain.items
    level, level_variance = _levels(chain, mix, planned)
    ahead = chain.forecast[:, now.week :] * level[:, None]
    # A product that launches later is sent what its own first weeks need.
    launch = (ahead > 0).argmax(axis=1)
    covered = np.arange(ahead.shape[1]) < launch[:, None] + chain.cycle + LEAD_WEEKS
    soon = (ahead * covered).sum(axis=1)
    season = soon + (ahead * ~covered).sum(axis=1) * chain.kept
    send = np.zeros_like(now.stores)
    for j in np.flatnonzero(items.total(now.warehouse) * soon).tolist():
        its = np.flatnonzero(items.product == j)
        share = np.outer(mix.stores[j], mix.sizes[its])
        pack = int(chain.pack[j])
        stock = Stock(
            now.stores[its].T, now.warehouse[its], chain.display[j], pack, chain.ratios[j]
        )
        if not now.first[j]:
            stock = replace(stock, display=_kept_on_display(season[j] * mix.stores[j], stock))
        by_size = (1 + level_variance[j]) * (1 + mix.size_variance[its])
        variance = np.outer(1 + mix.store_variance[j], by_size) - 1
        prospects = Prospects(
            soon=_demand(soon[j] * share, variance + _WEEK_SCATTER**2, mix.dispersion),
            season=_demand(season[j] * share, variance, mix.dispersion),
            regret=_regret(season[j] * share, by_size - 1, soon[j] / season[j], stock),
        )
        send[its] = deal(prospects, stock, bool(now.first[j])).T
    weekly = ratio(soon, (covered & (ahead > 0)).sum(axis=1))[:, None] * mix.stores
    due = now.week + 1 + launch * now.first
    return Delivery(send, weekly[items.product] * mix.sizes[:, None], due)


def _kept_on_display(demand: Array, stock: Stock) -> Index:
    """Where the rest of the season needs all there is, a display waits until half of it, or half
    a pack, has gone. A whole pack for one missing unit would strand it in a slow store.
    """
    wanted = demand + stock.display + stock.pack * (demand > 0) - stock.stores.sum(axis=1)
    scarce = wanted.clip(0).sum() > stock.warehouse.sum()
    return stock.display - scarce * (stock.display.clip(1, stock.pack) - 1) // 2


def _regret(demand: Array, variance: Array, part: float, stock: Stock) -> Array:
    """By size: the chance of selling out, not counting stock that is stranded already, times that
    of thinking better of a delivery after `part` of the demand. That is rarer with large packs.
    """
    supply = stock.warehouse + np.minimum(stock.stores, demand).sum(axis=0)
    sells_out = tail_and_mass(demand.sum(axis=0), np.sqrt(variance), supply)[0]
    second_thoughts = min(_WAITING * part / np.sqrt(stock.pack), 1)
    # With no later delivery, there is nothing to keep a unit for.
    return (_LEAST_REGRET + sells_out * second_thoughts) * (part < 1)


def _levels(chain: Chain, mix: Mix, forecast: Array) -> tuple[Array, Array]:
    """Each product's demand over its forecast, and its relative variance. Late weeks count most."""
    expected = forecast * mix.seen / mix.dispersion
    age = np.arange(forecast.shape[1])[::-1]
    weight = expected / (1 + _WEEK_SCATTER**2 * expected) * _MEMORY**age
    prior = 1 / np.maximum(chain.error, _WEEK_SCATTER) ** 2
    precision = prior + weight.sum(axis=1)
    observed = ratio(mix.demand, forecast)
    return (prior + (weight * observed).sum(axis=1)) / precision, 1 / precision


def _demand(mean: Array, variance: Array, dispersion: float) -> Demand:
    return Demand(mean, np.sqrt(variance + ratio(np.full(mean.shape, dispersion - 1), mean)))
