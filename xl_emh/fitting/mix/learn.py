"""Store shares and size curves together, since a size runs out in one store at a time.

    demand(product, size, store, week) = level(product, week) × store share × size share

A product's shares are shrunk towards its group's, and the group's towards the chain's.
"""

from dataclasses import dataclass

import numpy as np

from xl_emh.fitting.mix.credibility import credible
from xl_emh.fitting.mix.exposure import Exposure, Rows
from xl_emh.fitting.panel import ratio
from xl_emh.model.arrays import Array, Flags, Index

_GROUP_ROUNDS, _OWN_ROUNDS = 6, 3
_NO_IDEA = 25.0


@dataclass(frozen=True, eq=False)
class Items:
    """Each item's product and size, and each product's group. Two curves share no size."""

    product: Index
    size: Index
    group: Index

    def total(self, values: Array | Index) -> Array:
        """From items to products, along the first axis."""
        sums = np.zeros((len(self.group), *values.shape[1:]))
        np.add.at(sums, self.product, values)
        return sums

    def scaled(self, weights: Array) -> Array:
        """So that each product's sizes add up to 1."""
        return ratio(weights, self.total(weights)[self.product])


@dataclass(frozen=True, eq=False)
class Mix:
    """`stores` runs by product and store, and `sizes` by item. Variances are relative.

    `demand` and `seen` are those of `Exposure`.
    """

    stores: Array
    sizes: Array
    store_variance: Array
    size_variance: Array
    dispersion: float
    demand: Array
    seen: Array


@dataclass(frozen=True, eq=False)
class Belief:
    """Shares in any unit, before the sales. A doubt adds variance to a store, or to any size."""

    stores: Array
    sizes: Array
    store_doubt: Array
    size_doubt: float = 0.0
    dispersion: float = 1.0

    @classmethod
    def open_minded(cls, items: Items, trading: Flags) -> "Belief":
        stores = np.outer(np.ones(len(items.group)), trading)
        return cls(stores, np.ones(len(items.size)), np.full(len(trading), _NO_IDEA), _NO_IDEA)


def learn(rows: Rows, items: Items, belief: Belief) -> Mix:
    stores = store_prior = _scaled(belief.stores)
    sizes = size_prior = items.scaled(belief.sizes)
    store_parents = _parents(items.group[:, None], np.arange(stores.shape[1]))
    size_parents = _parents(items.group[items.product], items.size)
    size_doubt = np.full(items.size.max() + 1, belief.size_doubt)
    exposure = Exposure(rows, items.product, stores.shape[1])
    by_store = items.total(exposure.sold).ravel()
    by_size = exposure.sold.sum(axis=1)
    dispersion = belief.dispersion
    # Stock-outs are first judged by the group's shares. A product's own would explain them away.
    for step in range(_GROUP_ROUNDS + _OWN_ROUNDS if len(rows.units) else 1):
        if step:
            dispersion = max(exposure.dispersion(), belief.dispersion)
            exposure.update(sizes[:, None] * stores[items.product], dispersion)
        own = step >= _GROUP_ROUNDS
        offered = exposure.share * exposure.demand.sum(axis=1)[items.product, None]
        expected = (items.total(offered * sizes[:, None]) * store_prior).ravel()
        store = credible(by_store, expected, store_parents, dispersion, belief.store_doubt)
        stores = _scaled(store_prior * (store.own if own else store.parent).reshape(stores.shape))
        expected = (offered * stores[items.product]).sum(axis=1) * size_prior
        size = credible(by_size, expected, size_parents, dispersion, size_doubt)
        sizes = items.scaled(size_prior * (size.own if own else size.parent))
    sized = np.bincount(items.product, size_prior > 0)[items.product] > 1
    return Mix(
        stores=stores,
        sizes=sizes,
        store_variance=store.variance.reshape(stores.shape),
        size_variance=size.variance * sized,
        dispersion=dispersion,
        demand=exposure.demand,
        seen=exposure.seen,
    )


def _parents(group: Index, member: Index) -> list[Index]:
    """Each cell's pair of group and member, then each pair's member."""
    members = member.max() + 1
    pairs, pair = np.unique((group * members + member).ravel(), return_inverse=True)
    return [pair, pairs % members]


def _scaled(weights: Array) -> Array:
    return ratio(weights, weights.sum(axis=1, keepdims=True))
