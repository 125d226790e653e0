"""What is on order and no longer pays, while there is notice to cancel it."""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.model.arrays import Array
from xl_emh.trade.position import Position
from xl_emh.trade.selling import Seasons
from xl_emh.trade.shortfall import shortfall

# While it can still be cancelled next week, demand is taken as this many deviations higher.
_BENEFIT_OF_THE_DOUBT = 2.0
# No supplier is troubled for less than this share of the order.
_LEAST_WORTH = 0.01


@dataclass(frozen=True, eq=False)
class Cancels:
    units: Array
    gain: Array
    freed: Array  # money
    intake: Array  # by week to come: what is still coming after these


def plan_cancels(position: Position, seasons: Seasons) -> Cancels:
    terms = position.terms
    ledger = position.ledger
    week = np.arange(position.due.shape[1])
    notice = terms.orders.notice + np.zeros(len(terms.cost))
    in_time = position.due * (week >= notice[:, None])
    # What would land after the season can sell nothing.
    after_season = ledger.on_order[:, -1] - position.due.sum(axis=1)
    weeks_away = np.maximum(ledger.delivery_week - 1 - position.now, position.weeks_left)
    after_season *= weeks_away >= notice
    ordered = in_time.sum(axis=1) + after_season
    if not (ordered >= 1).any():
        none = np.zeros(len(ordered))
        return Cancels(none, none, none, position.due)

    lands = (in_time.cumsum(axis=1) == 0).sum(axis=1)
    cost = np.where(ledger.owed > 0, terms.cost, terms.repeat_cost)
    short = shortfall(position, seasons, position.due - in_time, lands, cost)
    doubt = _BENEFIT_OF_THE_DOUBT * np.sqrt(position.forecast.variance) * (lands >= notice + 1)
    hopeful = replace(seasons, demand=seasons.demand * (1 + doubt[:, None]))
    most = in_time.sum(axis=1)
    wanted = shortfall(position, hopeful, position.due - in_time, lands, cost)
    keep = np.minimum(wanted.best(terms.least, terms.pack, most + terms.pack - 1), most)
    gain = short.gain(keep) - short.gain(most) + (cost - terms.salvage) * after_season
    # A product that has not been read is judged only when its notice is about to run out.
    ready = (position.now >= position.read_week) | (lands < notice + 1)
    units = np.where(ready & (gain > _LEAST_WORTH * cost * ordered), ordered - keep, 0)
    left = np.minimum(in_time.cumsum(axis=1), (ordered - units)[:, None])
    intake = position.due - in_time + np.diff(left, axis=1, prepend=0)
    return Cancels(units, gain * (units > 0), units * cost, intake)
