"""What was believed and agreed before the season, as arrays by product."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.model.calendar import sale_level


@dataclass(frozen=True, eq=False)
class Orders:
    """The buy. `first` is NaN where it is not known, and `lead` where there is no repeat."""

    on_hand: Array
    first: Array
    delivery_week: Array
    lead: Array  # whole weeks from placing a repeat to selling it
    return_rate: Array
    notice: Array | float = np.inf  # whole weeks needed to cancel

    @classmethod
    def unknown(cls, size: int) -> "Orders":
        """For sales that have no plan behind them."""
        blank = np.full(size, np.nan)
        return cls(np.zeros(size), blank, np.ones(size), blank, np.zeros(size))


@dataclass(frozen=True, eq=False)
class Purse:
    """Money for the orders of some products.

    With `weeks`, it pays for all that lands in those, and `members` are those whose repeat would.
    """

    members: Index
    money: float
    weeks: Index | None = None  # from 1


@dataclass(frozen=True, eq=False)
class TradingTerms:
    """Weekly arrays run through the weeks at full price, and then those of the sale.

    A sale that has no weeks of its own is a `clearance`: it has a column for each of the `steps`.
    Demand is in units, before returns.
    """

    full_price_weeks: int
    baseline: Array  # demand at the ticket, by week
    discount: Array  # planned promotions and then her sale, by week
    clearance: Array  # demand at the ticket, by step
    steps: Array
    lift: Array
    error: Array
    nest: Index
    style: Index  # -1 for none
    ticket: Array
    net_share: Array  # of the price paid, after tax
    cost: Array
    repeat_cost: Array
    salvage: Array
    line_cost: Array
    orders: Orders
    least: Array
    pack: Array
    carry: Flags
    purses: tuple[Purse, ...]
    repeat_again: bool
    read_weeks: int  # of a product's sales, before it is marked down or cancelled
    repeat_after: int  # and before it is repeated
    scatter: float  # the first belief of a week's deviation over its mean
    shared_error: float

    @property
    def weeks(self) -> int:
        return self.baseline.shape[1]

    @property
    def promotions(self) -> Array:
        """The discounts that hold whatever is advised: her sale's are only a plan."""
        return self.discount * (np.arange(self.weeks) < self.full_price_weeks)

    @cached_property
    def first_week(self) -> Array:
        return (self.baseline > 0).argmax(axis=1) + 1.0

    def through(self, week: int) -> "TradingTerms":
        """The same season, carried on at its closing level if she trades past its end."""
        if week <= self.weeks:
            return self
        more = ((0, 0), (0, week - self.weeks))
        closing = np.repeat(sale_level(self.baseline)[:, None], week - self.weeks, axis=1)
        return replace(
            self, baseline=np.hstack([self.baseline, closing]), discount=np.pad(self.discount, more)
        )
