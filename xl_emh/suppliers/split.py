"""One order over its sizes, and what running out of a size costs."""

from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.model.stock.newsvendor import expected_sales
from xl_emh.model.stock.terms import Terms
from xl_emh.rules.orders import value_buy

# How far a size's demand typically lands from its curve. A judgement, which moves no order.
SIZE_ERROR = 0.2
# Units. A smaller gain from moving a pack is rounding.
_NO_GAIN = 1e-9


def split(
    share: Array,
    ratio: Array | None,
    order: int,
    pack: int,
    mean: float,
    error: float,
    on_hand: float,
    displays: int = 0,
) -> Array:
    """The units of each size that sell most, in whole packs. Any remainder goes as single units.

    `ratio` is each size's units in one ratio pack. Stock on hand is taken to follow the curve.
    If the order allows it, each size has a unit for each of `displays` stores.

    >>> split(np.array([0.2, 0.5, 0.3]), None, 120, 12, 100, 0.3, 0)
    array([24., 60., 36.])
    """
    held = np.round(on_hand * share)
    if ratio is not None:
        pack = int(ratio.sum())
        units = order // pack * ratio
    else:
        least = np.ceil((displays - held).clip(0) / pack) * pack * (share > 0)
        least *= least.sum() <= order
        packs = (order - int(least.sum())) // pack
        units = least + _best_packs(share, held + least, packs, pack, mean, error)
    return units + _best_packs(share, held + units, order % pack, 1, mean, error)


def _best_packs(
    share: Array, held: Array, count: int, pack: int, mean: float, error: float
) -> Array:
    """Each size's sales are concave in its stock, so a split that no one move improves is best."""
    reached = np.floor(np.r_[0, share.cumsum() / share.sum()] * count + 0.5)
    units, steps = pack * np.diff(reached), np.array([[-pack], [0], [pack]])
    while count:
        stock = np.maximum(held + units + steps, 0)
        sold = expected_sales(
            "discrete", np.tile(mean * share, 3), np.full(stock.size, error), stock.ravel()
        )
        loss, gain = np.diff(sold.reshape(stock.shape), axis=0)
        loss[units == 0] = np.inf
        if not gain.max() > loss.min() + _NO_GAIN or gain.argmax() == loss.argmin():
            break
        units[loss.argmin()] -= pack
        units[gain.argmax()] += pack
    return units


def broken_size_costs(
    terms: Terms, mean: Array, price: Array, product: Index, share: Array, stock: Array
) -> Array:
    """About what each product earns less, when nobody takes another size than her own.

    The first three run by product. The rest run by size: its product, share of demand and stock.
    """
    # A repeat's table is for one forecast error, so its stock is valued as a single order.
    terms = replace(terms, on_hand=np.zeros(len(mean)), repeat_kind=-1)
    sizes = terms.take(product)
    sizes = replace(sizes, error=np.sqrt((1 + sizes.error**2) * (1 + SIZE_ERROR**2) - 1))
    units = np.round(stock)
    apart = value_buy(sizes, mean[product] * share, price[product], units).profit
    pooled = np.bincount(product, units, len(mean)).astype(float)
    together = value_buy(terms, mean, price, pooled).profit
    sized = np.bincount(product, share > 0, len(mean)) > 1
    return np.where(sized, together - np.bincount(product, apart, len(mean)), 0.0)
