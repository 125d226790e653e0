"""The best orders that keep every row, once the range and the prices are settled."""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.search import tuning
from xl_emh.search.orders import packs
from xl_emh.search.orders.fractional import Fractional, fractional
from xl_emh.search.orders.offer import Menu, Offer

_DECIDED = 1e-7
_TRACE = 1e-9  # the least order that counts as bought, where orders are continuous


@dataclass(frozen=True, eq=False)
class Orders:
    """One buy for each item, unless they break a row. No others earn more than `ceiling`."""

    buys: Menu | None
    profit: float
    ceiling: float
    multipliers: Array


def best_orders(
    offer: Offer, guess: Array, tolerance: float, floor: float = -np.inf, exact: bool = True
) -> Orders:
    """Within `tolerance` of the best where that is cheap. Orders below `floor` are of no use.

    Unless `exact`, an integer program runs only where rounding breaks a row.
    """
    ideal = fractional(offer, guess, tolerance / tuning.FINER, floor=floor)
    best = Orders(None, -np.inf, ideal.bound, ideal.multipliers)
    if ideal.breaks or ideal.bound <= floor:
        return best
    best = _branched(offer, ideal, tolerance, floor, tuning.BRANCHES)
    small = len(offer) <= (exact * tuning.FEW_PRODUCTS if best.buys else tuning.MANY_PRODUCTS)
    to_beat = max(best.profit + tolerance, floor)
    if small and min(best.ceiling, ideal.worth) > to_beat:
        buys, ceiling = packs.chosen(offer, ideal, to_beat)
        found = _finished(offer, buys, ideal, tolerance) if buys else best
        ceiling = min(best.ceiling, ceiling)
        best = replace(found if found.profit > best.profit else best, ceiling=ceiling)
    return replace(best, ceiling=max(best.ceiling, best.profit))


def _branched(
    offer: Offer, ideal: Fractional, tolerance: float, floor: float, branches: int
) -> Orders:
    """Decides which items order nothing, trying both ways `branches` times over, and rounds."""
    if ideal.breaks or ideal.bound <= floor:
        return Orders(None, -np.inf, ideal.bound, ideal.multipliers)
    doubt = np.minimum(ideal.bought, 1 - ideal.bought)
    # Between nothing and one pack there is no more to decide than between any two packs.
    doubt *= (offer.first > offer.terms.step) | offer.space.limits.switches[offer.product]
    undecided = np.flatnonzero((doubt > _DECIDED) & (offer.terms.low == 0) & (offer.terms.high > 0))
    if not undecided.size:
        return _finished(offer, packs.rounded(offer, ideal, tolerance), ideal, tolerance)
    undecided = undecided[np.argsort(doubt[undecided], kind="stable")]
    both_ways = len(undecided) <= branches
    items = undecided[-1:] if both_ways else undecided[: -(-len(undecided) // 3)]
    best, ceilings = Orders(None, -np.inf, np.inf, ideal.multipliers), []
    for buys in (ideal.bought[items] > 0.5, ideal.bought[items] <= 0.5):
        low, high = offer.terms.low.copy(), offer.terms.high.copy()
        low[items[buys]], high[items[~buys]] = np.maximum(offer.first, _TRACE)[items[buys]], 0
        part, floor = offer.within(low, high), max(floor, best.profit + tolerance)
        its_ideal = fractional(part, ideal.multipliers, tolerance / tuning.FINER, floor=floor)
        found = _branched(part, its_ideal, tolerance, floor, branches - both_ways)
        best = found if found.profit > best.profit else best
        ceilings.append(found.ceiling)
        if not both_ways and (best.buys or len(items) > 1 or len(undecided) > tuning.FEW_PRODUCTS):
            break
    return replace(best, ceiling=min(ideal.bound, max(ceilings) if both_ways else np.inf))


def _finished(offer: Offer, buys: Menu, ideal: Fractional, tolerance: float) -> Orders:
    """Gives what the packs leave to divisible orders and repeats, and checks every row exactly."""
    terms, limits = offer.terms, offer.space.limits
    idle: Flags = buys.order == 0
    held = (terms.step > 0) | idle & ((terms.least > 0) | limits.switches[offer.product])
    tries = [buys]
    if (terms.repeats | ~held).any() and terms.form != "approx":
        low, high = np.where(held, buys.order, offer.first), np.where(held, buys.order, terms.high)
        rest, margin = offer.within(low, high), np.zeros(len(limits))
        for _ in range(tuning.MARGIN_TRIES):
            poured = fractional(rest, ideal.multipliers, tolerance / 20, margin)
            tries.append(offer.buying(buys.item, poured.order.clip(low, high), poured.repeat))
            # A mix of two buys sells a little more than the mix of their sales.
            excess = limits.excess(offer.spread(tries[-1]))
            margin += 2 * excess
            if poured.breaks or not excess.any():
                break
    kept = [each for each in tries if not limits.excess(offer.spread(each)).any()]
    best = max(kept, key=lambda each: each.profit.sum(), default=None)
    profit = float(best.profit.sum()) if best else -np.inf
    return Orders(best, profit, ideal.bound, ideal.multipliers)
