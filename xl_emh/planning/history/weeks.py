"""The season that a fit hands to a plan: its phasing, its promotions and their lift."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xl_emh.errors import InputError
from xl_emh.fitting.history import Learned
from xl_emh.fitting.phasing import same_season
from xl_emh.model.lift import lift_at
from xl_emh.model.line import Array
from xl_emh.model.phasing import phasing
from xl_emh.planning.history.range import Range
from xl_emh.planning.weeks import first_weeks
from xl_emh.tables.inputs import Inputs


@dataclass(frozen=True, eq=False)
class Weeks:
    """Arrays run by her nests and the season's weeks. Whatever she gave stands.

    `lift` is NaN where she gave one or none was measured, and ends with the whole line's.
    """

    shares: Array
    discounts: Array
    lift: Array
    is_even: bool
    is_last_years: bool

    def table(self, inputs: Inputs) -> pd.DataFrame | None:
        if self.is_even and not self.discounts.any():
            return None
        nest, week = np.indices(self.shares.shape).reshape(2, -1)
        names = [inputs.nests[each] for each in nest]
        table = pd.DataFrame({"nest": names, "week": week + 1, "share": self.shares.ravel()})
        return table.assign(discount=self.discounts.ravel()) if self.discounts.any() else table

    def promoted_units(self, fitted: Inputs) -> float:
        """The whole range's demand under these promotions."""
        numbers = fitted.numbers
        first = first_weeks(fitted).clip(max=self.shares.shape[1])
        weekly = phasing(self.shares[fitted.nest], first, numbers["last_week"])
        lift = np.nan_to_num(fitted.by_nest("markdown_lift"), nan=1)
        lifted = lift_at(self.discounts, lift[:, None])[fitted.nest]
        return float(numbers["units"] @ (weekly * lifted).sum(axis=1))


def weeks_of(planned: Range, learned: Learned, repeat_promotions: bool) -> Weeks:
    inputs, length = planned.inputs, learned.phasing.shape[1]
    # A nest with no history takes the last row, which is the whole line's.
    row = np.full(len(inputs.nests), -1)
    row[inputs.nest] = planned.group
    discounts, is_last_years = np.zeros((len(row), length)), False
    if (hers := inputs.promotions) is not None:
        if hers[:, length:].any():
            raise InputError(
                f"Weeks has a discount in week {np.flatnonzero(hers.any(axis=0))[-1] + 1}, but the "
                f"season has {length} weeks at full price. Type your sale in Settings instead."
            )
        discounts[:, : hers.shape[1]] = hers[:, :length]
    elif repeat_promotions and learned.promotions is not None:
        discounts = learned.promotions.discount[row]
        is_last_years = bool(discounts.any())
    lift = _lift(inputs, learned, bool(discounts.any()), is_last_years)[np.append(row, -1)]
    lift[:-1][np.isfinite(inputs.by_nest("markdown_lift"))] = np.nan
    if inputs.setting("markdown_lift"):
        lift[-1] = np.nan
    is_even = inputs.weeks is None and not same_season(planned.panel.periods, length)
    shares = _shares(planned, learned) if inputs.weeks is None else inputs.weeks
    return Weeks(shares, discounts, lift, is_even, is_last_years)


def _shares(planned: Range, learned: Learned) -> Array:
    inputs, offered = planned.inputs, planned.source >= 0
    own = learned.phasing[planned.panel.catalogue.nest[planned.source[offered]]]
    own *= (learned.reading.units[offered] / own.sum(axis=1))[:, None]
    # A nest with no history, or next to none, takes the whole line's phasing.
    shares = np.tile(own.sum(axis=0) / own.sum(), (len(inputs.nests), 1))
    np.add.at(shares, inputs.nest[offered], own)
    return np.round(shares / shares.sum(axis=1, keepdims=True), 5)


def _lift(inputs: Inputs, learned: Learned, promotes: bool, is_last_years: bool) -> Array:
    """A plan has one lift. It is that of whichever the plan counts on, or a blend if on both."""
    promotions = None
    if found := learned.promotions:
        promotions = found.calendar_lift if is_last_years else found.lift
    sale = learned.sale.lift if learned.sale else None
    sized = inputs.setting("markdown_clears") or inputs.setting("markdown_take_up")
    clears_by_lift = inputs.setting("sale_weeks") and not sized
    counted_on = [promotions if promotes else None, sale if clears_by_lift else None]
    for choice in (counted_on, [promotions if promotes else sale], [promotions, sale]):
        if lifts := [each for each in choice if each and each.weight[-1] > 0]:
            weights = [each.weight + 1e-9 for each in lifts]
            logs = np.average([np.log(each.value) for each in lifts], 0, weights)
            return np.round(np.exp(logs), 2)
    return np.full(len(learned.phasing) + 1, np.nan)
