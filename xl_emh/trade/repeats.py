"""Which repeats to place now, and which to leave until more is known.

Waiting a week loses the sales that only a repeat placed now can catch. It gains a share of what
hindsight would save on this order. A repeat is placed when the loss is the greater.
"""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.model.arrays import Array, Flags
from xl_emh.trade.cancels import Cancels
from xl_emh.trade.money import share_out
from xl_emh.trade.position import Position
from xl_emh.trade.selling import Seasons
from xl_emh.trade.shortfall import Shortfall, shortfall
from xl_emh.trade.terms import Purse

_SIZES = 12  # of each repeat, among which scarce money chooses
# The share of hindsight that one more week gives, times the weeks in which it can still be ordered.
_HINDSIGHT = 1.5
_WEEKLY_INTEREST = 0.002
# Nothing is repeated for the sale's sake: at most what a season this good sells before it.
_GOOD_SEASON = 0.9
# A later repeat is expected in time for the first week in which a season this good runs short.
_FAIR_SEASON = 0.75


@dataclass(frozen=True, eq=False)
class Repeats:
    """Units by product. `later` is expected to follow `now`, placed at the end of `later_week`."""

    open: Flags  # one is allowed, and would land while it is at full price
    too_late: Flags  # one is allowed, and would not
    wish: Array  # what to place now, money aside; or in all, if there is no money for any
    now: Array
    gain: Array
    later: Array
    later_week: Array
    purses: list[Purse]  # with the money that is left before these


def plan_repeats(position: Position, seasons: Seasons, cancels: Cancels) -> Repeats:
    terms = position.terms
    intake = cancels.intake
    lead = np.nan_to_num(terms.orders.lead, nan=terms.weeks)
    week = np.arange(intake.shape[1])
    selling = (position.demand > 0) & (week < position.full_price_left)
    # The weeks, this one included, in which a repeat can still be placed.
    chances = (selling * (week + 1)).max(axis=1, initial=0) - lead
    allowed = terms.repeat_again | ~position.ledger.has_repeated
    allowed &= terms.carry & (position.markdown == 0) & (cancels.units == 0)
    is_open = allowed & (chances > 0)
    too_late = allowed & ~is_open & np.isfinite(terms.orders.lead)
    purses = [_left_in(purse, position, cancels) for purse in terms.purses]
    none = np.zeros(len(lead))
    if not is_open.any():
        return Repeats(is_open, too_late, none, none, none, none, none, purses)

    short = shortfall(position, seasons, intake, lead, terms.repeat_cost)
    most = short.unmet[seasons.at(_GOOD_SEASON), :, position.full_price_left - 1] + terms.pack - 1
    in_all = short.best(terms.least, terms.pack, most) * is_open * (most >= terms.pack)
    launched = np.isfinite(position.launch_week)
    read = (position.now >= position.repeat_week) | (launched & (chances == 1))
    wish = _needed_now(position, short, lead, in_all, chances) * read

    allowance = _afforded(short, position, in_all, [p for p in purses if p.weeks is None])
    now = np.minimum(wish, allowance)
    now = _afforded(short, position, now, [p for p in purses if p.weeks is not None])
    later = (allowance - now) * (chances > 1) * (terms.repeat_again | (now == 0))
    later = np.where(later >= terms.least, later, 0)
    runs_out = (short.unmet[seasons.at(_FAIR_SEASON)] <= now[:, None]).sum(axis=1) - lead
    earliest = np.maximum(position.repeat_week - position.now, 1)
    later_week = position.now + np.minimum(np.maximum(runs_out, earliest), chances - 1)
    wish = np.where(read & (allowance == 0), in_all, wish)
    return Repeats(is_open, too_late, wish, now, short.gain(now), later, later_week, purses)


def _needed_now(
    position: Position, short: Shortfall, lead: Array, in_all: Array, chances: Array
) -> Array:
    """The part of `in_all` that is worth more ordered now than in a week."""
    terms = position.terms
    rows = np.arange(len(lead))
    first = np.minimum(lead, short.price.shape[1] - 1).astype(int)
    urgent = short.unmet[:, rows, first]
    sizes = in_all[None]
    if terms.repeat_again:
        packs = np.maximum(np.ceil(urgent / terms.pack) * terms.pack, terms.least)
        sizes = np.vstack([np.minimum(packs, in_all), sizes])
    units = sizes[:, None]

    margin = short.price[rows, first] - short.cost
    caught = margin * (short.chance @ np.minimum(units, urgent))
    with_hindsight = np.maximum(short.gains(np.maximum(short.paying, terms.least)), 0)
    reached = short.gains(units)
    if terms.repeat_again:
        reached = np.maximum(reached, short.gains(np.maximum(short.paying, units + terms.least)))
    regret = short.chance @ np.maximum(with_hindsight - reached, 0)
    waiting = _HINDSIGHT / np.maximum(chances, 1) * regret + _WEEKLY_INTEREST * short.cost * sizes
    score = caught - waiting
    needed = np.where(score.max(axis=0) > 0, sizes[score.argmax(axis=0), rows], 0)
    return np.where(chances > 1, needed, in_all)


def _afforded(short: Shortfall, position: Position, wanted: Array, purses: list[Purse]) -> Array:
    """The units that each product may have out of these purses."""
    if all(wanted[each.members] @ short.cost[each.members] <= each.money for each in purses):
        return wanted
    terms = position.terms
    most = wanted.copy()
    for purse in purses:
        affordable = purse.money / np.maximum(short.cost[purse.members], 1e-9)
        most[purse.members] = np.minimum(most[purse.members], affordable)
    packs = np.floor(np.linspace(terms.least, most, _SIZES) / terms.pack + 1e-9)
    sizes = np.where(most >= terms.least, packs * terms.pack, 0.0)
    return (sizes * share_out(sizes * short.cost, short.gain(sizes), purses)).sum(axis=0)


def _left_in(purse: Purse, position: Position, cancels: Cancels) -> Purse:
    terms = position.terms
    ledger = position.ledger
    if purse.weeks is None:
        ordered = ledger.first_order * terms.cost + ledger.repeated * terms.repeat_cost
        spent = (ordered - cancels.freed)[purse.members].sum()
    else:
        intake = np.hstack([ledger.intake, cancels.intake])
        repeats = np.hstack([ledger.repeats, position.repeats_in(cancels.intake)])
        by_week = terms.cost @ (intake - repeats) + terms.repeat_cost @ repeats
        spent = by_week[purse.weeks[purse.weeks <= len(by_week)] - 1].sum()
    return replace(purse, money=max(purse.money - spent, 0))
