"""The one home of stock, intake, orders outstanding, returns and price, by product and week."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_emh.fitting.panel import ratio
from xl_emh.model.arrays import Array, Flags
from xl_emh.trade.book import Book, Week, slack_in
from xl_emh.trade.records import Records, carried_on
from xl_emh.trade.terms import Orders

# The sales of weeks that were not pasted are read from her stock if they are this near the rate.
_NEAR_THE_RATE = 2.5


@dataclass(frozen=True, eq=False)
class Flows:
    """Units by product and week, from week 1. Every week rolls:

    opening + intake − sold + returns + adjustment = closing
    """

    on_hand: Array  # by product, before week 1
    ticket: Array  # by product
    intake: Array
    repeats: Array  # the part of the intake that is not the first order
    sold: Array  # before returns
    returns: Array
    adjustment: Array
    on_order: Array  # at the end of the week
    discount: Array  # of the price paid, off the ticket

    @property
    def weeks(self) -> int:
        return self.sold.shape[1]

    @property
    def net_sold(self) -> Array:
        return self.sold - self.returns

    @property
    def price(self) -> Array:
        return self.ticket[:, None] * (1 - self.discount)

    @cached_property
    def closing(self) -> Array:
        moved = self.intake - self.net_sold + self.adjustment
        return (self.on_hand[:, None] + moved.cumsum(axis=1)).round(9) + 0.0

    @property
    def opening(self) -> Array:
        return np.hstack([self.on_hand[:, None], self.closing[:, :-1]])


@dataclass(frozen=True, eq=False)
class Ledger(Flows):
    """The weeks so far. In a week that was not `pasted`, `sold` is an estimate."""

    records: Records
    orders: Orders
    implied: Flags  # by week: not pasted, and sales are what her stock shows
    unexplained: Array  # by week: the part of the intake that no order accounts for
    repeats_out: Array  # by week: the part of `on_order` that is not the first order
    delivery_week: Array  # by product: when the first order, or the rest of it, is due

    @property
    def pasted(self) -> Flags:
        return self.records.pasted

    @property
    def counted(self) -> Flags:
        return np.isfinite(self.records.stock).sum(axis=1) > 0

    @property
    def stock(self) -> Array:
        return np.maximum(self.closing[:, -1], 0)

    @property
    def owed(self) -> Array:
        """What is still to come of the first order."""
        return self.on_order[:, -1] - self.repeats_out[:, -1]

    @property
    def first_order(self) -> Array:
        return (self.intake - self.repeats).sum(axis=1) + self.owed

    @property
    def repeated(self) -> Array:
        """All units of repeats, whether they have arrived or not."""
        return self.repeats.sum(axis=1) + self.repeats_out[:, -1]

    @cached_property
    def has_repeated(self) -> Flags:
        """A small rise in stock is a repeat only if it was on order."""
        return self.repeated > np.where(self.repeats_out.any(axis=1), 0, self.slack)

    @property
    def slack(self) -> Array:
        return slack_in(self.on_hand + self.first_order)

    @cached_property
    def sold_out(self) -> Flags:
        """Weeks in which stock may have held sales back."""
        # A delivery that nothing was sold from came at the week's end.
        used_up = (self.sold > self.opening - 1) & (self.sold < self.opening + 1)
        used_up |= self.sold > self.opening + self.intake - 1
        # Without a count, sales that go on past the stock show that it is the stock that is wrong.
        trusted = np.isfinite(self.records.stock) | ~self.unexplained.any(axis=1, keepdims=True)
        return self.records.sold_out | (used_up & trusted)

    def due(self, weeks: int) -> Array:
        """What is on order, by the week in which it is first on sale, over so many to come."""
        ahead = self.weeks + 1 + np.arange(weeks)
        received = self.repeats.cumsum(axis=1)
        # A cancellation takes from the newest order.
        placed = np.minimum.accumulate((received + self.repeats_out)[:, ::-1], axis=1)[:, ::-1]
        placed_by = (ahead - np.nan_to_num(self.orders.lead)[:, None]).clip(0, self.weeks)
        landed = np.take_along_axis(np.pad(placed, ((0, 0), (1, 0))), placed_by.astype(int), axis=1)
        landed = np.maximum(landed - received[:, -1:], 0)
        earlier = self.records.on_order[:, -2:-1], self.records.stock[:, -2:-1]
        if np.isnan(earlier).all():
            # With only the latest figures, the orders may have been placed in any recent week.
            part = ((ahead - self.weeks) / np.fmax(self.orders.lead, 1)[:, None]).clip(0, 1)
            landed = np.maximum(landed, part * self.repeats_out[:, -1:])
        # An order from before the season, or with no lead time, has the date of the first.
        delivered = ahead >= self.delivery_week[:, None]
        undated = np.isnan(self.orders.lead) | (self.repeats_out[:, 0] > 0)
        landed = landed * (delivered | ~undated[:, None]) + self.owed[:, None] * delivered
        return np.diff(landed, axis=1, prepend=0)


def keep_ledger(
    records: Records, ticket: Array, orders: Orders | None = None, phasing: Array | None = None
) -> Ledger:
    """`phasing` is the shape of demand by product and week, for the weeks that were not pasted."""
    orders = orders or Orders.unknown(len(ticket))
    sold, implied = _with_missing_weeks(records, orders, phasing)
    book = Book(records, orders, sold)
    weeks = Week(*np.stack([book.close(week) for week in range(sold.shape[1])], axis=-1))
    discount = 1 - ratio(records.price, ticket[:, None])
    return Ledger(
        on_hand=orders.on_hand,
        ticket=ticket,
        intake=weeks.intake,
        repeats=weeks.repeats,
        sold=sold,
        returns=weeks.returns,
        adjustment=weeks.adjustment,
        on_order=weeks.first_out + weeks.repeats_out,
        discount=carried_on(np.where(ticket[:, None] > 0, discount, np.nan)),
        records=records,
        orders=orders,
        implied=implied,
        unexplained=weeks.unexplained,
        repeats_out=weeks.repeats_out,
        delivery_week=np.maximum(book.delivery_week, orders.delivery_week),
    )


def _with_missing_weeks(
    records: Records, orders: Orders, phasing: Array | None
) -> tuple[Array, Flags]:
    """Sales, with the weeks that were not pasted at the rate of those that were.

    Before the first pasted week, her stock shows what sold, unless a repeat may have landed.
    """
    pasted = records.pasted
    if pasted.all() or phasing is None:
        return records.sold, np.zeros(records.sold.shape, bool)
    phasing = phasing[:, : len(pasted)]
    rate = ratio(records.sold.sum(axis=1), (phasing * records.listed).sum(axis=1))
    sold = np.where(pasted, records.sold, rate[:, None] * phasing)

    earlier = phasing * (pasted.cumsum() == 0)
    kept = 1 - orders.return_rate
    shown = records.stock + kept[:, None] * records.sold.cumsum(axis=1)
    first_count = np.take_along_axis(shown, np.isfinite(shown).argmax(axis=1)[:, None], axis=1)
    landed = orders.first * (orders.delivery_week <= pasted.argmax() + 1)
    gone = (orders.on_hand + landed - first_count[:, 0]) / kept
    at_the_rate = rate * earlier.sum(axis=1)
    near = (gone * _NEAR_THE_RATE >= at_the_rate) | np.isnan(orders.lead)
    implied = (earlier > 0) & (near & (gone >= 0))[:, None]
    spread = np.nan_to_num(gone)[:, None] * ratio(earlier, earlier.sum(axis=1, keepdims=True))
    return np.where(implied, spread, sold), implied
