"""A line of candidate products, and a decision about it."""

from dataclasses import dataclass, field

import numpy as np

from xl_emh.model.arrays import Array, DemandForm, Flags, Index
from xl_emh.model.stock.newsvendor import NEWSVENDOR
from xl_emh.model.stock.terms import StockModel, Terms

__all__ = ["Array", "Decision", "DemandForm", "Flags", "Index", "Line"]


@dataclass(frozen=True, eq=False)
class Line:
    """How customers choose, and what each product costs.

    Arrays have one entry for each product, except `mu2`, which has one for each nest. A product
    that is never carried may have NaN for `cost` and `salvage`.
    """

    products: tuple[str, ...]
    nests: tuple[str, ...]
    nest: Index
    alpha: Array
    beta: Array
    units_per_choice: Array  # r: 1 for unit shares, 1 / price for spend shares
    forecast_error: Array
    cost: Array
    salvage: Array
    line_cost: Array
    on_hand: Array
    mu2: Array
    mu1: float
    v0: float
    customers: float
    net_price_factor: Array | float = 1.0  # what a sale brings in, as a share of the ticket
    demand: DemandForm = "discrete"
    calibrated: bool = False  # the choice parameters were worked out from prices and units
    stock_model: StockModel = NEWSVENDOR
    return_rate: Array | float = 0.0
    repeat_premium: Array | float = 0.0  # what a unit of the repeat costs on top of `cost`
    repeat_kind: Index | int = -1  # which of the stock model's repeat options; -1 for none
    promoted_price: Array | float = 1.0  # the part of `net_price_factor` that promotions explain

    def __len__(self) -> int:
        return len(self.products)

    @property
    def ticket_factor(self) -> Array | float:
        """What a sale at the full ticket brings in, as a share of it."""
        return self.net_price_factor / self.promoted_price

    @property
    def repeat_cost(self) -> Array:
        return self.cost + self.repeat_premium

    @property
    def terms(self) -> Terms:
        """The terms of every product, with no rule on its order."""
        none = np.zeros(len(self))
        unit = none + (self.demand == "discrete")
        money = (self.forecast_error, self.cost, self.salvage, self.on_hand)
        season = (self.stock_model, 1 - self.return_rate, self.repeat_premium, self.repeat_kind)
        return Terms(self.demand, *money, unit, unit, none, none + np.inf, *season)


@dataclass(frozen=True, eq=False)
class Decision:
    """What to carry, at what ticket price, and how many to buy on top of the stock on hand.

    A product that is not carried has a NaN price and an order of 0.
    """

    carry: Flags
    price: Array
    order: Array
    repeat: Array = field(default_factory=lambda: np.zeros(0))  # expected units; none if not given

    def __post_init__(self) -> None:
        if not self.repeat.size:
            object.__setattr__(self, "repeat", np.zeros(len(self.carry)))

    @classmethod
    def nothing(cls, size: int) -> "Decision":
        return cls(np.zeros(size, bool), np.full(size, np.nan), np.zeros(size))
