"""From fractional orders to whole packs that keep every row.

Whole orders earn the Lagrangian bound, less what each loses after the charges, less the charges on
what they leave unused. So only buys that lose little can be of help.
"""

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.search import tuning
from xl_emh.search.orders.fractional import Fractional, values
from xl_emh.search.orders.offer import Menu, Offer, priceable
from xl_emh.search.orders.program import Columns, Program
from xl_emh.search.rows import ORDER, spans


def rounded(offer: Offer, ideal: Fractional, tolerance: float) -> Menu:
    """Orders near the ideal, by exchanges of packs. They may break a row."""
    terms, item = offer.terms, np.arange(len(offer))
    below, above = terms.around(ideal.order)
    # Rounding the running total keeps the errors from adding up.
    parts = np.where(above > below, (ideal.order - below) / np.maximum(above - below, 1e-9), 0)
    up = np.diff(np.floor(parts.clip(0, 1).cumsum() + 0.5), prepend=0) > 0
    start = offer.buying(item, np.where(up, above, below), ideal.repeat)
    if not (terms.step > 0).any():
        return start
    moved, order = _window(offer, start.order, tuning.PACK_MOVES)
    switches = offer.space.limits.switches[offer.product[moved]]
    same_switches = ((order > 0) == (start.order[moved] > 0)) | ~switches
    moved, order = (each[same_switches & (order != start.order[moved])] for each in (moved, order))
    others = offer.buying(moved, order, ideal.repeat[moved])
    menu = Menu._make(map(np.concatenate, zip(start, others, strict=True)))
    return menu.take(_Exchange(offer, menu, ideal.multipliers).best(ideal.worth - tolerance))


class _Exchange:
    """A choice of one buy for each item, improved a move or two at a time.

    The menu begins with the first choice. A row may be broken for a fine, which starts a little
    above its multiplier and rises until the row is kept.
    """

    def __init__(self, offer: Offer, menu: Menu, multipliers: Array) -> None:
        self.space, self.menu, self.multipliers = offer.space, menu, multipliers
        self.chosen, self.use, limits = np.arange(len(offer)), offer.use(menu), offer.space.limits
        self.by_row, self.value = self.use.tocsc(), menu.profit - self.use @ multipliers
        present = offer.spread(menu.take(self.chosen))
        spare = limits.allowed - limits.used(present)
        self.spare = np.where(limits.in_force(present[ORDER]), spare, np.inf)

    def best(self, enough: float) -> Index:
        """The best choice found that keeps every row, or else the last. Stops at `enough`."""
        best, most, penalty = None, -np.inf, self.space.penalty
        starts = (share * self.multipliers + tuning.LEAST_FINE * penalty for share in tuning.FINES)
        fine, tried = next(starts), np.zeros(len(penalty), bool)
        for _ in range(tuning.EXCHANGES + tuning.EXCHANGES_PER_ROW * len(penalty)):
            broken, profit = self.spare < 0, self.menu.profit[self.chosen].sum()
            if not broken.any() and profit > most:
                best, most = self.chosen.copy(), profit
            stake = np.where(broken, -fine, self.multipliers) * self.spare.clip(-1e100, 1e100)
            row = int((stake * ~tried).argmax())
            if most >= enough:
                break
            if stake[row] > 0 and not tried[row]:
                touched = self._move(row, fine)
                tried[row] = True
                tried &= ~touched | ((self.spare >= 0) & (np.arange(len(tried)) != row))
            elif (fine < penalty)[broken].any():
                fine, tried = np.where(broken, tuning.FINE_GROWTH * fine, fine), tried & ~broken
            elif (restart := next(starts, None)) is not None:
                fine, tried[:] = restart, False
            else:
                break
        return self.chosen if best is None else best

    def _uses(self, buys: Index) -> Array:
        """By (buy, row). SciPy's own indexing takes several times as long."""
        starts = self.use.indptr[buys]
        sizes = self.use.indptr[buys + 1] - starts
        entries = spans(starts, sizes)
        table = np.zeros((len(buys), len(self.spare)))
        table[np.arange(len(buys)).repeat(sizes), self.use.indices[entries]] = self.use.data[
            entries
        ]
        return table

    def _move(self, row: int, fine: Array) -> Flags:
        """Makes the best one or two of the row's moves that lose least. Gives the rows touched."""
        menu, chosen, by_row = self.menu, self.chosen, self.by_row
        moves = by_row.indices[by_row.indptr[row] : by_row.indptr[row + 1]]
        moves = moves[moves != chosen[menu.item[moves]]]
        loss = self.value[chosen[menu.item[moves]]] - self.value[moves]
        moves = moves[np.argsort(loss, kind="stable")[: tuning.EXCHANGE_CANDIDATES]]
        item = menu.item[moves]
        change = self._uses(moves) - self._uses(chosen[item])
        gain = menu.profit[moves] - menu.profit[chosen[item]]
        pair = _best_pair(item, gain, change, self.spare, fine)
        chosen[item[pair]] = moves[pair]
        self.spare -= change[pair].sum(axis=0)
        return np.asarray(change[pair].any(axis=0))


def _best_pair(item: Index, gain: Array, change: Array, spare: Array, fine: Array) -> Index:
    """The places of the one or two moves that gain most after fines; none if none gains."""
    near = np.flatnonzero(2 * change.max(axis=0, initial=0) > spare)
    item, gain = np.r_[-1, item], np.r_[0, gain]
    change = np.vstack([np.zeros(len(near)), change[:, near]]).T
    total = gain[:, None] + gain
    for row, its in zip(near, change, strict=True):
        if its.any():
            total -= fine[row] * np.maximum(its[:, None] + (its - spare[row]), 0)
    staying = total[0, 0]
    total[item[:, None] == item] = -np.inf
    pair = np.array(np.unravel_index(total.argmax(), total.shape))
    return pair[pair > 0] - 1 if total.max() > staying + 1e-12 * abs(staying) else pair[:0]


def chosen(offer: Offer, ideal: Fractional, to_beat: float) -> tuple[Menu | None, float]:
    """Orders by an integer program over the buys that could beat a profit, and a bound on all."""
    terms, item = offer.terms, np.arange(len(offer))
    charges = offer.charges(priceable(offer.space, ideal.multipliers))[0]
    centre = terms.around(ideal.order)[0]
    moved, order = _window(offer, centre, max(tuning.PACK_MOVES, tuning.LISTED_BUYS // len(offer)))
    lowest, highest = centre.copy(), centre.copy()
    np.minimum.at(lowest, moved, order)
    np.maximum.at(highest, moved, order)
    divisible = terms.step == 0
    around = np.flatnonzero(divisible).repeat(len(shares := np.geomspace(0.2, 5, 31)))
    wishes = (ideal.order + offer.mean / 9)[around] * np.resize(shares, len(around))
    spread = terms.take(around).around(wishes)[1]
    moved = np.r_[moved, item, item, item, around]
    order = np.r_[order, centre, terms.low, np.minimum(offer.first, terms.high), spread]
    menu = offer.best(charges, moved, order, order).joined(offer.buying(moved, order))

    # Beyond the listed orders, each side's best stands for them all.
    below, above = np.flatnonzero(lowest > offer.first), np.flatnonzero(highest < terms.high)
    low = np.r_[offer.first[below], np.maximum(highest + terms.step, offer.first)[above]]
    high = np.r_[(lowest - terms.step)[below], offer.top[above]]
    unlisted = offer.best(charges, np.r_[below, above], low, np.maximum(low, high))
    value, beyond = (values(each, charges, ideal.buying_charge) for each in (menu, unlisted))
    best = np.full(len(offer), -np.inf)
    np.maximum.at(best, np.r_[menu.item, unlisted.item], np.r_[value, beyond])
    rest = (ideal.lagrangian - (best[unlisted.item] - beyond)).max(initial=to_beat)
    useful = ideal.lagrangian - (best[menu.item] - value) > to_beat
    useful |= menu.order == centre[menu.item]
    menu = menu.take(useful).joined(unlisted)

    whole: Flags = ~divisible[menu.item] | (menu.order == 0)
    program = Program(offer.space, Columns.of(offer, menu), whole=whole, exact=True)
    weight, bound = program.choice(tuning.MOST_NODES)
    bound = np.inf if (divisible & (terms.low < terms.high) | terms.repeats).any() else bound
    if weight is None:
        return None, max(bound, rest)
    weight = np.where(whole, weight.round(), weight)
    order, repeat, bought = menu.mixed(weight)
    return offer.buying(item, (bought > 0.5) * terms.around(order)[1], repeat), max(bound, rest)


def _window(offer: Offer, order: Array, packs: int) -> tuple[Index, Array]:
    """Items and their allowed orders within so many packs of these. Nothing is one pack less."""
    terms, first = offer.terms, offer.first
    moves = np.arange(-packs, packs + 1)[:, None]
    wish = np.where(order < first, first - terms.step, order) + moves * terms.step
    skips = (wish == first - terms.step) & (terms.low == 0)
    allowed = (terms.step > 0) & (((wish >= first) & (wish <= terms.high)) | skips)
    return np.nonzero(allowed)[1], np.where(skips, 0.0, wish)[allowed]
