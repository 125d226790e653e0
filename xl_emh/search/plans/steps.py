"""Moves under limits, where many changes must balance: a linear program chooses them together.

Every product keeps its demand, and a move is charged for the demand that it takes from the others,
whose orders follow.
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack, vstack

from xl_emh.model.line import Array, Flags, Index
from xl_emh.search import tuning
from xl_emh.search.orders.fractional import opening_menu
from xl_emh.search.orders.offer import Offer
from xl_emh.search.orders.plan import Draft
from xl_emh.search.orders.program import Columns, Program, Spillover, ones
from xl_emh.search.plans import effects
from xl_emh.search.space import Space

_DECIDED = 1e-6
_NUDGE = 0.02  # of demand


class _Change(NamedTuple):
    profit: Array
    use: csr_array  # (changes, rows)


def rough_range(space: Space, draft: Draft) -> Draft:
    """The linear program's range, rounded, with its value and multipliers. It may break rows."""
    model = _RangeModel.of(space, draft, len(space))
    if (mix := model.program().mix()) is None:
        return draft
    carry = space.select(model.carried(mix.weight) - 0.5)
    return Draft(carry, draft.levers, mix.value, mix.multipliers) if space.allows(carry) else draft


def better_range(space: Space, draft: Draft, most_flips: int) -> Draft | None:
    """A range within so many changes that promises to beat the draft, if there is one.

    The linear program settles most products. An integer program decides those that it splits, and
    those whose change would lose little. On a large line it takes a few nests at a time.
    """
    model = _RangeModel.of(space, draft, most_flips)
    mix = model.program().mix()
    if mix is None or mix.value <= draft.worth + slight_gain(space, mix.value):
        return None
    blocks = -(-len(space) // tuning.RANGE_BLOCK)
    block = (space.starts * blocks // len(space))[space.nest]
    # An order or a change that loses more than the program can gain is of no use to it.
    room = (mix.value - draft.worth) / blocks if draft.worth > -np.inf else 0.0
    usual = abs(mix.value) / len(space)
    near = mix.loss <= max(room, tuning.ORDER_LOSS * usual)
    product, carried = model.columns.group, model.carried(mix.weight)
    split = np.minimum(carried, 1 - carried) > _DECIDED
    against = model.carries != (carried > 0.5)[product]
    cheap = mix.loss <= max(room, tuning.FLIP_LOSS * usual)
    undecided = split | (np.bincount(product, against & cheap) > 0)
    # Where even part products break a row, an integer program would toil for nothing.
    split &= len(space) <= tuning.FEW_PRODUCTS or mix.penalty < tuning.HOPELESS * space.money
    gap = slight_gain(space, mix.value) / (tuning.FINER * blocks)
    to_beat = draft.worth if blocks == 1 else -np.inf
    weight, promise = mix.weight, mix.value
    for inside in (block == each for each in np.unique(block[split])):
        free = inside[product] & (undecided[product] | near)
        part, blend = model.holding(free, weight * ~inside[product])
        part = part.pricing(space.limits.members @ inside.astype(float) == 0, mix.multipliers)
        chosen, top = part.program(whole=True).choice(tuning.RANGE_NODES, gap, to_beat)
        weight = weight if chosen is None else blend.T @ chosen
        promise = top if blocks == 1 else promise
    if promise <= draft.worth:
        return None
    return Draft(model.carried(weight) > 0.5, draft.levers, promise, mix.multipliers)


def slight_gain(space: Space, worth: float) -> float:
    """A gain that is not worth another integer program."""
    return tuning.RANGE_GAIN * min(abs(worth), space.money)


class _RangeModel(NamedTuple):
    space: Space
    columns: Columns
    carries: Flags  # by column
    spillover: Spillover
    counts: csr_array  # by (column, row): the changes, then each nest's options and their negative
    most: Array

    @classmethod
    def of(cls, space: Space, draft: Draft, most_flips: int) -> Self:
        size, nests = len(space), len(space.starts)
        share, inside, outside = effects.flip_shares(space, draft)
        offer = Offer.at(space, np.arange(size), share, space.pricing.prices(draft.levers))
        buys = Columns.of(offer, opening_menu(offer, draft.multipliers))
        unlisted = ~np.isin(np.arange(size), buys.group)
        optional = np.flatnonzero(_open_to_change(space, draft) | unlisted)
        no_use = csr_array((len(optional), len(space.limits)))
        columns = buys.adding(optional, np.zeros(len(optional)), no_use)
        product, each = columns.group, np.arange(len(columns.group))
        carries = each < len(buys.group)

        # A dropped product is no longer among those whose demand grows.
        flips, slope = carries != draft.carry[product], _slopes(space, draft)
        own = ones(each, product, len(each), size, flips * inside[product])
        profit, use = columns.profit - own @ slope.profit, columns.use - own @ slope.use
        in_nest = flips * (inside - outside)[product]
        moves = _moves(space, product, in_nest, flips * outside[product])
        counts, most = ones(each, 0 * each, len(each), 1, flips), np.array([float(most_flips)])
        if space.counts_nests:
            options = ones(each, space.nest[product], len(each), nests, carries)
            counts = hstack([counts, options, -options], format="csr")
            most = np.r_[most, space.nest_most, -space.nest_least]
        spillover = _spillover(space, slope, moves)
        return cls(
            space, columns._replace(profit=profit, use=use), carries, spillover, counts, most
        )

    def program(self, whole: bool = False) -> Program:
        firm, drops = (self.counts, self.most), whole & ~self.carries
        return Program(self.space, self.columns, self.spillover, firm, drops)

    def carried(self, weight: Array) -> Array:
        return np.bincount(self.columns.group, weight * self.carries).astype(float)

    def holding(self, free: Flags, weight: Array) -> tuple[Self, csr_array]:
        """The model with these `free` columns, and one for each product that has weights.

        Also gives the new columns as blends of the old.
        """
        old, kept, mixed = self.columns, np.flatnonzero(free), np.flatnonzero(weight)
        held, place = np.unique(old.group[mixed], return_inverse=True)
        places = np.r_[np.arange(len(kept)), len(kept) + place]
        parts = np.r_[free[kept], weight[mixed]]
        blend = ones(places, np.r_[kept, mixed], len(kept) + len(held), len(free), parts)
        bought = (blend @ (old.buys >= 0).astype(float))[len(kept) :] > 1 - _DECIDED
        columns = Columns(
            np.r_[old.group[kept], held],
            blend @ old.profit,
            blend @ old.use,
            np.r_[old.buys[kept], np.where(bought, held, -1)],
            np.r_[old.order[kept], np.zeros(len(held))],
        )
        carries = np.r_[self.carries[kept], np.ones(len(held), bool)]
        spillover = self.spillover._replace(moves=blend @ self.spillover.moves)
        changes = {"columns": columns, "carries": carries, "counts": blend @ self.counts}
        return self._replace(**changes, spillover=spillover), blend

    def pricing(self, rows: Flags, multipliers: Array) -> Self:
        """The model without these rows, which no free column uses. Spillover pays for them."""
        moves, profit, use = self.spillover
        spillover = Spillover(moves, profit - use @ (multipliers * rows), use[:, ~rows])
        space = replace(self.space, limits=self.space.limits.take(~rows))
        columns = self.columns._replace(use=self.columns.use[:, ~rows])
        return self._replace(space=space, columns=columns, spillover=spillover)


def _open_to_change(space: Space, draft: Draft) -> Flags:
    """On a large line, only the products that are nearest to changing, or that fill a minimum."""
    if len(space) <= tuning.MANY_PRODUCTS:
        return ~space.must
    limits, price = space.limits, space.pricing.prices(draft.levers)
    takings = space.reach * effects.flip_shares(space, draft)[0] * price
    gain = effects.flip_gains(space, draft) / (takings + space.negligible)
    filling = limits.members.T @ (draft.multipliers * limits.if_bought) > 0
    return ~space.must & (
        ~draft.carry | filling | (gain >= np.quantile(gain, 1 - tuning.OPEN_SHARE))
    )


def lever_weights(space: Space, draft: Draft, tried: Array) -> Array | None:
    """The best mix of each lever's tried values, by (value, lever). The first are the draft's."""
    if not space.side_rows.any():
        return None  # one multiplier lets each lever choose alone
    rule, offer = space.pricing, Offer.of(space, draft.carry, draft.levers)
    price, share = (each[:, draft.carry] for each in effects.trial_shares(space, draft, tried))
    product = np.tile(offer.product, len(tried))
    change = _changes(offer, draft, Offer.at(space, product, share.ravel(), price.ravel()))
    trial = np.arange(len(tried)).repeat(len(offer)) * rule.levers + rule.lever[product]
    by_trial = ones(trial, np.arange(len(trial)), tried.size, len(trial))

    taken, nest = (share - share[0]).ravel(), space.nest[product]
    gamma = 1.0 if rule.by_nest else space.gamma[nest]
    of_nest = np.bincount(space.nest[offer.product], share[0])[nest] + 1e-100
    moves = by_trial @ _moves(space, product, (gamma - 1) * taken / of_nest, -gamma * taken)
    buys = Columns.of(offer, opening_menu(offer, draft.multipliers))
    lever = len(offer) + np.arange(tried.size) % rule.levers
    columns = buys.adding(lever, by_trial @ change.profit, by_trial @ change.use)
    moves = vstack([csr_array((len(buys.group), moves.shape[1])), moves], format="csr")
    mix = Program(space, columns, _spillover(space, _slopes(space, draft), moves)).mix()
    return mix.weight[len(buys.group) :].reshape(tried.shape) if mix else None


def _changes(offer: Offer, draft: Draft, changed: Offer) -> _Change:
    """From an offer to copies of it at other demands and prices. Stock that is free to follows."""
    item, best = np.arange(len(changed)) % len(offer), offer.favourites(draft.multipliers)[0]
    highest = offer.space.stocking.high[offer.product]
    at_cap = offer.terms.high < highest  # which moves with demand
    follows = ((best.order > offer.first) & ((best.order < offer.top) | at_cap))[item]
    growth = changed.mean / (offer.mean[item] + 1e-100) - 1
    order = best.order[item] + follows * growth * (best.order + offer.terms.on_hand)[item]
    order = order.clip(changed.terms.low, highest[item])
    before = offer.buying(item, best.order[item], best.repeat[item])
    after = changed.buying(np.arange(len(changed)), order, best.repeat[item] * (1 + growth))
    return _Change(after.profit - before.profit, changed.use(after) - offer.use(before))


def _slopes(space: Space, draft: Draft) -> _Change:
    """By product of the space: the slope of its profit and its use in the log of its demand."""
    offer = Offer.of(space, draft.carry, draft.levers)
    product, sign = np.tile(offer.product, 2), np.repeat([1.0, -1.0], len(offer))
    share = np.tile(offer.mean, 2) * (1 + _NUDGE * sign) / space.reach[product]
    change = _changes(offer, draft, Offer.at(space, product, share, np.tile(offer.price, 2)))
    slope = ones(product, np.arange(len(product)), len(space), len(product))
    slope = slope @ diags_array(sign / (2 * _NUDGE))
    return _Change(slope @ change.profit, slope @ change.use)


def _moves(space: Space, product: Index, in_nest: Array, in_line: Array) -> csr_array:
    nests, count = len(space.starts), len(product)
    places = np.r_[space.nest[product], np.full(count, nests)]
    return ones(np.tile(np.arange(count), 2), places, count, nests + 1, np.r_[in_nest, in_line])


def _spillover(space: Space, slope: _Change, moves: csr_array) -> Spillover:
    whole = np.ones(len(space))
    members = _moves(space, np.arange(len(space)), whole, whole).T
    return Spillover(moves, members @ slope.profit, members @ slope.use)
