"""A straight line in demand that lies above a product's best profit, over a range of demand.

Profit here is after the charges. For any stock model, the chord between two exact values will do,
raised by the most that the curve can bulge. The newsvendor has two more over-estimates, and each
row takes the one that should be closest:

- a plane above expected sales, in demand and stock together, which ignores packs;
- for Poisson demand, the chord of a convex function from a table.

All three are valid, so the estimates of looseness that choose among them need not be.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from scipy.special import ndtr, ndtri

from xl_emh.model.line import Array, Flags
from xl_emh.model.stock.ladder import Ladder
from xl_emh.model.stock.newsvendor import A, Newsvendor, bell, spread
from xl_emh.model.stock.repeat import Repeat
from xl_emh.model.stock.terms import Charges, StockModel, Terms
from xl_emh.search import tuning
from xl_emh.search.bound import poisson
from xl_emh.search.bound.repeat_envelope import repeat_envelope

_ROOT_PEAK = np.sqrt(bell(np.zeros(1)))  # the most of √φ(u), at u = 0
_ROOT_MOMENT = np.sqrt(2 * bell(np.sqrt([2.0])))  # the most of |u| √φ(u), at u = √2
_EDGE = 1e-12  # keeps a chance's normal score finite; a plane is valid at any chance
_FARTHEST_SCORE = 40  # beyond which the normal curve is 0 in a double
# So little stock on hand changes no figure, but takes a product out of the paper's formulas.
_TRACE = 1e-200

# The height, the order and the repeat at the two ends of the range, and about how loose it is.
Envelope = Sequence[Array]


class ProfitLine(NamedTuple):
    """Each at the two ends of the range of demand, but `looseness`. Only `height` is a bound."""

    height: Array
    order: Array
    repeat: Array
    revenue: Array
    looseness: Array


def profit_line(
    terms: Terms, mean: Array, price: Array, charges: Charges, price_range: Array
) -> ProfitLine:
    """`price` is an end of `price_range`. The lines of the two ends, mixed in proportion, lie
    above profit at any price between, since profit is convex in the price."""
    cost, repeat_cost = charges.costs(terms)
    # The paper's formulas know only a tax on the order. With no stock they never earn above 0.
    beyond = _bare(terms) & ((cost < terms.cost) | (charges.revenue != 1))
    if beyond.any():
        terms = replace(terms, on_hand=terms.on_hand + _TRACE * beyond)
    draw = ENVELOPES.get(type(terms.model), chord_envelope)
    unweighted = Charges(cost - terms.cost, repeat_cost - terms.repeat_cost)
    height, order, repeat, loose = draw(terms, mean * terms.kept, price, unweighted, price_range)
    revenue = height + cost * order + repeat_cost * repeat
    height = np.where(beyond, height.clip(0), height)
    return ProfitLine(charges.revenue * height, order, repeat, revenue, charges.revenue * loose)


def chord_envelope(
    terms: Terms, mean: Array, price: Array, charges: Charges, price_range: Array
) -> Envelope:
    height, order, repeat = _chord(terms, mean, price, charges)
    bulge = _most_bulge(terms, mean, price)
    return height + bulge, order, repeat, bulge


def newsvendor_envelope(
    terms: Terms, mean: Array, price: Array, charges: Charges, price_range: Array
) -> Envelope:
    span, sigma = price - terms.salvage, spread(mean, terms.error)
    middle = (mean[0] + mean[1]) / 2
    sigma_middle = spread(middle, terms.error)
    bend = tuning.USUAL_DENSITY * np.abs(span) * (sigma_middle - (sigma[0] + sigma[1]) / 2)
    if terms.form == "approx":
        margin = np.maximum(price - terms.cost, 0)
        loss = A * (terms.cost - terms.salvage) / (margin + terms.cost - terms.salvage + 1e-300)
        height = margin * (mean - loss * sigma)
        height = np.where(price_range[0] < terms.cost, height.clip(0), height)
        return height, 0 * mean, 0 * mean, bend

    bare = _bare(terms)
    if bare.any():
        terms, thin = _freed_where_the_formula_rules(terms, mean[0], price_range, bare)
        charges = Charges(np.where(thin, 0.0, charges.unit))
    overage = terms.cost + charges.unit - terms.salvage
    chance = np.minimum(np.maximum(overage / np.maximum(span, 1e-100), _EDGE), 1 - _EDGE)
    ideal = mean - ndtri(chance) * sigma
    if isinstance(terms.model, Ladder):
        ideal *= terms.model.mean_level(terms, price)
    ideal -= terms.on_hand
    ideal = np.where(overage <= 0, 1e100, np.where(overage >= span, -1e100, ideal))
    ruled = (ideal.min(axis=0) < terms.low) | (ideal.max(axis=0) > terms.high)

    bulge = _most_bulge(terms, mean, price)
    lump = np.where(ideal[0] < terms.least, terms.least - terms.low, 0) + terms.step
    lump = np.minimum(lump, terms.high - terms.low)
    loose = (
        np.abs(span)
        * lump
        * np.minimum(lump / (tuning.PACK_SPREADS * sigma_middle), tuning.PACK_LOSS)
    )
    held = np.minimum(bulge / 2, np.abs(span) * (mean[1] - mean[0]) / 8)
    loose += np.where(ruled, held, 0)
    tabled = np.zeros(len(span), bool)
    if terms.form == "discrete":
        tabled = (terms.error == 0) & ~ruled
        tabled &= mean[0] >= poisson.LEAST_MEAN
        tabled &= mean[1] * terms.model.depth <= poisson.MOST_MEAN
        thinning = (
            tuning.USUAL_DENSITY * np.abs(span) * (sigma_middle - sigma[1] * middle / mean[1])
        )
        table_error = (
            tuning.TABLE_ERROR * np.abs(span) * sigma_middle + thinning / (3 * sigma_middle) + bend
        )
        tabled &= table_error < thinning
        loose += np.where(tabled, table_error, thinning)
    else:
        loose += bend
    exact = ((bulge + bend < loose) | (span <= 0)) & ~(bare & (terms.salvage <= terms.cost))
    tabled &= ~exact

    height, order = np.empty((2, *mean.shape))
    for chosen, method in ((exact, _chord), (tabled, _from_table), (~exact & ~tabled, _plane)):
        if chosen.all():
            height, order = method(terms, mean, price, charges, chance)[:2]
        elif chosen.any():
            at = np.flatnonzero(chosen)
            its_mean = mean.take(at, axis=1)  # an index would leave its rows interleaved, and slow
            arguments = (terms.take(at), its_mean, price[at], charges.take(at), chance[at])
            height[:, at], order[:, at] = method(*arguments)[:2]
    height += np.where(exact, bulge, 0)
    if bare.any():
        # At a price that does not cover the cost, no stock earns exactly 0.
        idle = bare & (price <= terms.cost) & (terms.salvage <= terms.cost)
        floored = bare & (price_range[0] <= terms.cost)
        height = np.where(idle, 0.0, np.where(floored, height.clip(0), height))
        order = np.where(idle, 0.0, order.clip(0))
    return height, order, 0 * mean, np.where(exact, bulge + bend, loose)


def _by_parts(terms: Terms, *others: Array | Charges) -> Envelope:
    model = cast(Repeat, terms.model)
    return model.by_parts(repeat_envelope, newsvendor_envelope, terms, *others)


# A model's tighter envelope is found by its exact type: a subclass may earn differently.
ENVELOPES: dict[type[StockModel], Callable[..., Envelope]] = {
    Newsvendor: newsvendor_envelope,
    Ladder: newsvendor_envelope,
    Repeat: _by_parts,
}


def _bare(terms: Terms) -> Flags:
    return (terms.form == "normal") & (terms.on_hand == 0) & (terms.low == 0)


def _freed_where_the_formula_rules(
    terms: Terms, least_mean: Array, price_range: Array, bare: Flags
) -> tuple[Terms, Flags]:
    """Where equation (5) can be negative, profit is equation (6): any order, and no charge."""
    regular = bare & (price_range[0] > terms.cost) & (terms.cost > terms.salvage)
    chance = (terms.cost - terms.salvage) / np.where(
        regular, price_range[0] - terms.salvage, np.inf
    )
    z = ndtri(np.where(regular, chance, 0.5))
    thin = regular & (least_mean <= z * spread(least_mean, terms.error))
    freed = terms.within(np.where(thin, -1e100, terms.low), np.where(thin, np.inf, terms.high))
    # Where leftovers pay, no formula rules, and an order of 0 counts as the limit of small ones.
    return replace(freed, on_hand=terms.on_hand + _TRACE * (terms.salvage > terms.cost)), thin


def _most_bulge(terms: Terms, mean: Array, price: Array) -> Array:
    """How far profit at any one order can rise above its chord: curvature × width² / 8.

    Normal sales S at the score u = (stock - d) / σ have -S'' = φ(u) ((1 + u σ')² / σ + σ''), where
    σ' falls as d rises, and σ'' = -1 / 4σ³. Below salvage, profit falls with sales.
    """
    eighth = (mean[1] - mean[0]) ** 2 / 8
    if terms.form == "discrete":
        return terms.model.curvature(terms, mean[0], price) * eighth
    span, sigma = price - terms.salvage, spread(mean, terms.error)
    rise = (1 + 2 * terms.error**2 * mean[0]) / (2 * sigma[0])
    concave = (_ROOT_PEAK + _ROOT_MOMENT * rise) ** 2 / sigma[0] * eighth
    convex = _ROOT_PEAK**2 * np.minimum(eighth / (4 * sigma[0] ** 3), sigma[1] - sigma[0])
    return np.abs(span) * np.where(span > 0, concave, convex)


def _chord(
    terms: Terms, mean: Array, price: Array, charges: Charges, *_: Array
) -> tuple[Array, ...]:
    twice = np.arange(2 * len(price)) % len(price)
    charges = charges.take(twice)
    best = terms.model.best_buy(terms.take(twice), mean.ravel(), price[twice], charges)
    return tuple(each.reshape(2, -1) for each in (best.value(charges), best.order, best.repeat))


def _from_table(
    terms: Terms, mean: Array, price: Array, charges: Charges, chance: Array
) -> tuple[Array, ...]:
    model, cost, middle = terms.model, terms.cost + charges.unit, mean.mean(axis=0)
    levels, drops, chances = np.ones(1), (price - terms.salvage)[None], chance[None]
    stock = mean - ndtri(chance) * np.sqrt(mean)
    if isinstance(model, Ladder):
        levels, drops = model.levels, model.drops(price, terms.salvage)
        stock, chances = model.split(terms, middle, price, chance)
        stock = stock * mean / middle
    height = cost * terms.on_hand
    for level, drop, its_chance in zip(levels, drops, chances, strict=True):
        loss = poisson.least_loss(its_chance, *level * mean) * np.sqrt(level * mean)
        height = height + drop * ((1 - its_chance) * level * mean - loss)
    return height, stock - terms.on_hand


def _plane(
    terms: Terms, mean: Array, price: Array, charges: Charges, chance: Array
) -> tuple[Array, ...]:
    """Sales are at most `base` + `rate` × stock for every stock, so the best order is at an end."""
    span = np.maximum(price - terms.salvage, 0)
    overage = terms.cost + charges.unit - terms.salvage
    fewest, most = terms.low + terms.on_hand, terms.high + terms.on_hand
    # Where profit only rises or only falls with the order, the plane touches at that end.
    most = np.where(overage >= span, np.maximum(fewest, 0), most)
    fewest = np.where(overage <= 0, most, fewest)
    touch = _whole_plane if terms.form == "discrete" else _normal_plane
    base, rate, stock = touch(terms, mean, price, chance, fewest, most)
    # A rate equal to the chance of selling out leaves profit flat in the order.
    gain = np.where((rate == chance) & (fewest < most), 0.0, span * rate - overage)
    end = np.where(gain > 0, terms.high, terms.low)
    rest = np.where(gain == 0, 0.0, end) * gain + (span * rate + terms.salvage) * terms.on_hand
    return span * base + rest, np.minimum(np.maximum(stock - terms.on_hand, terms.low), terms.high)


def _normal_plane(
    terms: Terms, mean: Array, price: Array, chance: Array, fewest: Array, most: Array
) -> tuple[Array, Array, Array]:
    """min(D, y) <= D where D is below a threshold, and y elsewhere; -σ(d) is convex."""
    middle, z = (mean[0] + mean[1]) / 2, -ndtri(chance)
    sigma, scale = spread(mean, terms.error), spread(middle, terms.error)
    held = np.minimum(np.maximum(z, (fewest - middle) / scale), (most - middle) / scale)
    held = held.clip(-_FARTHEST_SCORE, _FARTHEST_SCORE)
    rate = np.where(held == z, chance, ndtr(-held))
    stock = np.where(held == z, mean + z * sigma, middle + held * scale)
    return mean * (1 - rate) - bell(held) * sigma, rate, stock


def _whole_plane(
    terms: Terms, mean: Array, price: Array, chance: Array, fewest: Array, most: Array
) -> tuple[Array, Array, Array]:
    """Lower demand is the highest demand thinned, so S(θ d, y) <= θ S(d, y / θ) for θ <= 1.

    S(d, ·) is concave, and lies below its tangent at a whole stock.
    """
    top, stretch = mean[1], 2 * mean[1] / (mean[0] + mean[1])
    model = cast(Newsvendor, terms.model)
    stock, tail, mass, sold = model.quantile(terms, top, price, chance)
    held = np.minimum(np.maximum(stock, np.rint(fewest * stretch)), np.rint(most * stretch))
    moved = held != stock
    if moved.any():
        odds = model.odds(terms.take(moved), top[moved], price[moved], held[moved])
        tail[moved], mass[moved], sold[moved] = odds
    rate = np.where(moved, np.minimum(np.maximum(chance, tail), tail + mass), chance)
    base = sold - rate * held
    return base * (mean / top), rate, np.where(moved, held / stretch, held * mean / top)
