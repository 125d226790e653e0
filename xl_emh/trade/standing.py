"""This week's decisions, each made in the light of those before it."""

from dataclasses import dataclass

import numpy as np

from xl_emh.model.arrays import Array
from xl_emh.trade.cancels import Cancels, plan_cancels
from xl_emh.trade.ledger import Ledger
from xl_emh.trade.markdowns import Markdowns, plan_markdowns
from xl_emh.trade.position import Position, position_of
from xl_emh.trade.repeats import Repeats, plan_repeats
from xl_emh.trade.terms import TradingTerms

_SEASONS = 25


@dataclass(frozen=True, eq=False)
class Standing:
    position: Position
    cancels: Cancels
    repeats: Repeats
    markdowns: Markdowns
    ordered: Array  # by week to come: what lands once this week's advice is followed
    intake: Array  # and that with the repeats that are expected later


def standing_of(terms: TradingTerms, ledger: Ledger) -> Standing:
    position = position_of(terms, ledger)
    seasons = position.seasons(_SEASONS)
    cancels = plan_cancels(position, seasons)
    repeats = plan_repeats(position, seasons, cancels)

    placed = np.arange(cancels.intake.shape[1]) - terms.orders.lead[:, None] + position.now
    ordered = cancels.intake + repeats.now[:, None] * (placed == position.now)
    intake = ordered + repeats.later[:, None] * (placed == repeats.later_week[:, None])
    markdowns = plan_markdowns(position, intake, repeats.now + repeats.later > 0)
    return Standing(position, cancels, repeats, markdowns, ordered, intake)
