"""The one home of stock, intake, orders outstanding, returns and price, by product and week.

Her counts rule. Between them, stock is rolled forward from sales and from what was due. What a
count shows beyond that is intake if it looks like a delivery, returns if she has them, and
otherwise an adjustment that is shown.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_emh.fitting.panel import ratio
from xl_emh.model.arrays import Array, Flags
from xl_emh.trade.records import Records, carried_on
from xl_emh.trade.terms import Orders

# Stock counts are never exact. A difference under this share of the buy is no order.
_COUNTING = 0.03
# Nor is one under this share of the sales since the last count, which may be returns.
_MAY_COME_BACK = 0.3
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
    owed: Array  # by product: what is still to come of the first order
    delivery_week: Array  # by product: when that is due

    @property
    def pasted(self) -> Flags:
        return self.records.listed.any(axis=0)

    @property
    def counted(self) -> Flags:
        return np.isfinite(self.records.stock).any(axis=1)

    @property
    def stock(self) -> Array:
        return np.maximum(self.closing[:, -1], 0)

    @property
    def first_order(self) -> Array:
        return (self.intake - self.repeats).sum(axis=1) + self.owed

    @property
    def repeated(self) -> Array:
        """All units of repeats, whether they have arrived or not."""
        return self.repeats.sum(axis=1) + self.on_order[:, -1] - self.owed

    @property
    def slack(self) -> Array:
        """The difference in a product's stock that is worth no word."""
        return _COUNTING * (self.on_hand + self.first_order) + 1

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
        outstanding = self.on_order - _first_outstanding(self)
        received = self.repeats.cumsum(axis=1)
        # A cancellation takes from the newest order.
        placed = np.minimum.accumulate((received + outstanding)[:, ::-1], axis=1)[:, ::-1]
        placed_by = (ahead - np.nan_to_num(self.orders.lead)[:, None]).clip(0, self.weeks)
        landed = np.take_along_axis(np.pad(placed, ((0, 0), (1, 0))), placed_by.astype(int), axis=1)
        landed = np.maximum(landed - received[:, -1:], 0)
        landed += self.owed[:, None] * (ahead >= self.delivery_week[:, None])
        return np.diff(landed, axis=1, prepend=0)


def keep_ledger(
    records: Records, ticket: Array, orders: Orders | None = None, phasing: Array | None = None
) -> Ledger:
    """`phasing` is the shape of demand by product and week, for the weeks that were not pasted."""
    orders = orders or Orders.unknown(len(ticket))
    sold, implied = _with_missing_weeks(records, orders, phasing)
    book = _Book(records, orders, sold)
    weeks = [book.close(week) for week in range(sold.shape[1])]
    intake, repeats, unexplained, returns, adjustment, on_order = np.stack(weeks, axis=-1)
    discount = 1 - ratio(records.price, ticket[:, None])
    return Ledger(
        on_hand=orders.on_hand,
        ticket=ticket,
        intake=intake,
        repeats=repeats,
        sold=sold,
        returns=returns,
        adjustment=adjustment,
        on_order=on_order,
        discount=carried_on(np.where(ticket[:, None] > 0, discount, np.nan)),
        records=records,
        orders=orders,
        implied=implied,
        unexplained=unexplained,
        owed=book.owed,
        delivery_week=book.delivery_week,
    )


def _first_outstanding(ledger: Ledger) -> Array:
    """By week: the part of `on_order` that is the first order."""
    to_come = ledger.first_order[:, None] - (ledger.intake - ledger.repeats).cumsum(axis=1)
    return np.minimum(to_come, ledger.on_order)


class _Book:
    """Closes one week after another, for every product at once."""

    def __init__(self, records: Records, orders: Orders, sold: Array) -> None:
        self.records = records
        self.orders = orders
        self.sold = sold
        self.delivery_week = _delivery_week(records, orders, sold)
        self.stock = orders.on_hand.astype(float)
        self.owed = np.nan_to_num(orders.first)
        self.slack = _COUNTING * (self.stock + self.owed) + 1
        self.received = np.zeros(len(sold))
        self.repeats_out = np.zeros(len(sold))
        self.placed = np.zeros(sold.shape)
        self.since_count = np.zeros(len(sold))
        self.first_is_listed = np.zeros(len(sold), bool)

    def close(self, week: int) -> list[Array]:
        """Intake, its repeats and its unexplained part; returns, adjustment and on order."""
        records = self.records
        sold = self.sold[:, week]
        self.since_count += sold
        given_back = records.returns[:, week]
        returns = np.where(np.isnan(given_back), self.orders.return_rate * sold, given_back)
        rolled = self.stock - sold + returns
        expected = self._deliveries(week)

        # Where a store's row is missing, the count is only known to lie in a range.
        least = records.stock[:, week]
        count = np.clip(rolled + expected[0], least, least + records.uncounted[:, week])
        counted = np.isfinite(count)
        intake = np.where(counted, self._seen(count - rolled, expected), expected[0])
        # Her own figure rules, but week 1's leaves out what landed before the season.
        given = records.intake[:, week]
        intake = np.fmax(given, intake) if week == 0 else np.where(np.isnan(given), intake, given)
        # What she sold, she had.
        intake = np.where(counted, intake, np.maximum(intake, -rolled))
        closing = np.where(counted, count, rolled + intake)

        risen = closing - (self.stock + intake - sold)
        most_back = np.ceil(2 * self.orders.return_rate * self.since_count)
        returns = np.where(counted & np.isnan(given_back), risen.clip(0, most_back), returns)
        self.since_count[counted] = 0
        self.stock = closing
        repeats, unexplained = self._receive(week, intake, expected[0])
        return [
            intake,
            repeats,
            unexplained,
            returns,
            risen - returns,
            self.owed + self.repeats_out,
        ]

    def _deliveries(self, week: int) -> Array:
        """What may have landed in this week, the likeliest first."""
        listed = self.records.on_order[:, week]
        first = self.owed * (week + 1 >= self.delivery_week)
        due = self._due(week)
        fall = np.maximum(self.repeats_out + self.owed * self.first_is_listed - listed, 0)
        # A figure that has not moved is a late order. One that has may hide a new order.
        moved = np.abs(listed - self.repeats_out) >= 1
        repeats = np.where(np.isnan(listed), due, np.maximum(fall, due * moved))
        likeliest = np.where(first > 0, first, np.minimum(repeats, self.repeats_out))
        rest_of_first = np.maximum(self.owed - np.nan_to_num(listed), 0)
        others = [np.nan_to_num(fall), due, self._due(week + 1), self.owed, rest_of_first]
        return np.array([likeliest, np.zeros(len(due)), *others])

    def _due(self, week: int) -> Array:
        """The repeats outstanding that were placed a lead time ago. With none, no date is known."""
        age = week - np.arange(self.placed.shape[1])
        recent = ~(age >= self.orders.lead[:, None])
        return np.maximum(self.repeats_out - (self.placed * recent).sum(axis=1), 0)

    def _seen(self, risen: Array, expected: Array) -> Array:
        """The delivery that best explains a rise in stock, or the rise itself if none does."""
        misses = np.abs(expected - np.nan_to_num(risen))
        nearest = np.take_along_axis(expected, misses.argmin(axis=0)[None], axis=0)[0]
        tolerance = self.slack + _MAY_COME_BACK * self.since_count
        explained = (misses.min(axis=0) <= tolerance) & (risen > nearest - tolerance)
        unplanned = np.isnan(self.orders.first) & (self.received == 0)
        return np.where(explained & ~unplanned, nearest, np.maximum(risen.round(), 0))

    def _receive(self, week: int, intake: Array, expected: Array) -> tuple[Array, Array]:
        """Takes the intake off what is on order, and then believes her own figure for that."""
        nothing_yet = self.received == 0
        too_soon = ~(week >= self.orders.lead) & (self.repeats_out == 0)
        is_first = too_soon | (nothing_yet & np.isnan(self.orders.first))
        before_first = (week + 1 < self.delivery_week) & (self.repeats_out > 0)
        first = np.where(is_first, intake, np.minimum(intake, self.owed * ~before_first))
        unexplained = np.maximum(intake - self.owed - self.repeats_out, 0)
        repeats = intake - first
        self.received += intake
        self.slack = np.maximum(self.slack, _COUNTING * self.received * np.isnan(self.orders.first))

        listed = self.records.on_order[:, week]
        owed = np.maximum(self.owed - first, 0)
        self.first_is_listed |= (listed > 0) & (owed > 0) & (listed > owed / 2)
        self.first_is_listed |= (listed > 0) & (owed > 0) & ((first > 0) | (self.stock == 0))
        unlaunched = (self.received == 0) & (self.sold[:, : week + 1].sum(axis=1) == 0)
        hers = np.where(unlaunched & (listed > 0), listed, np.minimum(owed, listed))
        settled = (expected > 0) & (week + 1 >= self.delivery_week) & (first > 0)
        owed = np.where(settled & ~(listed > 0), 0, owed)
        self.owed = np.where(self.first_is_listed & np.isfinite(listed), hers, owed)
        self.first_is_listed &= self.owed > 0

        # A blank keeps an order until it lands, or until a count shows that it did not.
        left = np.maximum(self.repeats_out - repeats, 0)
        overdue = self._due(week - 1) * np.isfinite(self.records.stock[:, week])
        kept = np.minimum(left, self.repeats_out - overdue)
        out = np.where(np.isnan(listed), kept, listed - self.owed * self.first_is_listed)
        self.placed[:, week] = np.maximum(out - left, 0)
        self.repeats_out = np.maximum(out, 0)
        return repeats, unexplained * np.isfinite(self.orders.first)


def _delivery_week(records: Records, orders: Orders, sold: Array) -> Array:
    """The planned week, unless her figures show that the first order came later or sooner."""
    week = np.arange(1, sold.shape[1] + 1)
    kept = (1 - orders.return_rate[:, None]) * sold.cumsum(axis=1)
    needed = kept > orders.on_hand[:, None]
    only_old = (
        records.stock + kept
        <= orders.on_hand[:, None] + np.nan_to_num(orders.first)[:, None] * _COUNTING
    )
    awaited = (records.on_order > 0) & np.isnan(records.stock)
    absent = ~needed & np.logical_and.accumulate(only_old | np.isnan(records.stock), axis=1)
    absent &= only_old | awaited
    late = np.maximum(orders.delivery_week, (week * absent).max(axis=1) + 1)
    return np.minimum(late, np.where(needed, week, np.inf).min(axis=1))


def _with_missing_weeks(
    records: Records, orders: Orders, phasing: Array | None
) -> tuple[Array, Flags]:
    """Sales, with the weeks that were not pasted at the rate of those that were.

    Before the first pasted week, her stock shows what sold, unless a repeat may have landed.
    """
    pasted = records.listed.any(axis=0)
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
