"""Her Weeks, launches and promotions, as each product's demand by week at full price."""

from dataclasses import dataclass

import numpy as np

from xl_emh.model.calendar import sale_level
from xl_emh.model.lift import lift_at
from xl_emh.model.line import Array
from xl_emh.model.phasing import phasing
from xl_emh.tables.inputs import Inputs

_AS_NEW = {"season_start", "sale_weeks", "repeat_again", "store_cycle"}


@dataclass(frozen=True, eq=False)
class Weeks:
    """Arrays run by product. Shares are of her forecast, which is for a season of no promotions."""

    first_week: Array
    shares: Array  # by week
    promotion: Array  # by week: the discount
    sale_level: Array  # the share that a week of the sale would bring at the ticket

    def promoted(self, lift: Array) -> Array:
        return self.shares * lift_at(self.promotion, lift[:, None])

    def growth(self, lift: Array) -> Array:
        """The season's demand with its promotions, as a multiple of that without."""
        return 1 + (self.promoted(lift) - self.shares).sum(axis=1)

    def price_kept(self, lift: Array) -> Array:
        """The average price paid, as a share of the ticket."""
        return 1 - (self.promoted(lift) * self.promotion).sum(axis=1) / self.growth(lift)


def weeks_of(inputs: Inputs) -> Weeks | None:
    """None if she has not said how long the season is."""
    if not inputs.season_length:
        return None
    even = np.ones((len(inputs.nests), int(inputs.season_length)))
    curve = (even if inputs.weeks is None else inputs.weeks)[inputs.nest]
    promotions = 0 * even if inputs.discounts is None else inputs.discounts
    first_week = first_weeks(inputs)
    shares = phasing(curve, first_week, inputs.numbers["last_week"])
    in_window = (curve * (shares > 0)).sum(axis=1)
    level = np.divide(sale_level(curve), in_window, out=0 * in_window, where=in_window > 0)
    return Weeks(first_week, shares, promotions[inputs.nest], level)


def first_weeks(inputs: Inputs) -> Array:
    """Nothing sells before it lands, unless there is stock on hand.

    A workbook saved before the column had this meaning must keep its plan. So it delays a launch
    only under our own name, or beside a setting that came with it, as in every new workbook.
    """
    first = np.nan_to_num(inputs.numbers["first_week"], nan=1)
    if not (inputs.settings.keys() & _AS_NEW or inputs.label("delivery_week") == "delivery_week"):
        return first
    last = np.fmin(inputs.numbers["last_week"], inputs.season_length or np.inf)
    landed = np.maximum(first, np.minimum(inputs.by_product("delivery_week"), last))
    return np.where(inputs.numbers["on_hand"] > 0, first, landed)
