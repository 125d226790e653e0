"""Closing one week after another: what landed, what came back, and what is still on order.

Her counts rule. Between them, stock is rolled forward from sales and from what was due. What a
count shows beyond that is intake if it looks like a delivery, returns if she has them, and
otherwise an adjustment.
"""

from typing import NamedTuple

import numpy as np

from xl_emh.model.arrays import Array, Flags
from xl_emh.trade.records import Records
from xl_emh.trade.terms import Orders

# Stock counts are never exact. A difference under this share of the buy is no order.
_COUNTING = 0.03
# Nor is one under this share of the sales since the last count, which may be returns.
_MAY_COME_BACK = 0.3
# Returns may run to this many times her rate before they are called an adjustment.
_MOST_RETURNS = 2


class Week(NamedTuple):
    """Units by product. The last two are outstanding at the week's end."""

    intake: Array
    repeats: Array  # the part of the intake that is not the first order
    unexplained: Array  # the part that no order accounts for
    returns: Array
    adjustment: Array
    first_out: Array
    repeats_out: Array


def slack_in(buy: Array) -> Array:
    """The difference in a product's stock that is worth no word."""
    return _COUNTING * buy + 1


class Book:
    """Keeps every product at once. Weeks count from 0, but for `delivery_week`."""

    def __init__(self, records: Records, orders: Orders, sold: Array) -> None:
        self._records = records
        self._orders = orders
        self._sold = sold
        self.delivery_week = _delivery_week(records, orders, sold)
        self._stock = orders.on_hand.astype(float)
        self._first_out = np.nan_to_num(orders.first)
        self._repeats_out = np.zeros(len(sold))
        self._placed = np.zeros(sold.shape)
        self._received = np.zeros(len(sold))
        self._sold_since_count = np.zeros(len(sold))
        # Some planners list only repeats as on order, so a 0 need not cancel the first order.
        self._lists_first = np.zeros(len(sold), bool)

    def close(self, week: int) -> Week:
        records = self._records
        rate = self._orders.return_rate
        sold = self._sold[:, week]
        self._sold_since_count += sold
        her_returns = records.returns[:, week]
        returns = np.where(np.isnan(her_returns), rate * sold, her_returns)
        rolled = self._stock - sold + returns
        deliveries = self._possible_deliveries(week)

        # Where a store's row is missing, the count is only known to lie in a range.
        least = records.stock[:, week]
        count = np.clip(rolled + deliveries[0], least, least + records.uncounted[:, week])
        counted = np.isfinite(count)
        intake = np.where(counted, self._delivered(count - rolled, deliveries), deliveries[0])
        # Her own figure rules, but week 1's leaves out what landed before the season.
        hers = records.intake[:, week]
        intake = np.fmax(hers, intake) if week == 0 else np.where(np.isnan(hers), intake, hers)
        # What she sold, she had.
        intake = np.where(counted, intake, np.maximum(intake, -rolled))
        closing = np.where(counted, count, rolled + intake)

        risen = closing - (self._stock + intake - sold)
        most_returns = np.ceil(_MOST_RETURNS * rate * self._sold_since_count)
        returns = np.where(counted & np.isnan(her_returns), risen.clip(0, most_returns), returns)
        self._sold_since_count[counted] = 0
        self._stock = closing

        unexplained = np.maximum(intake - self._first_out - self._repeats_out, 0)
        unexplained *= np.isfinite(self._orders.first)
        first = self._first_in(week, intake)
        self._received += intake
        self._note_first_order(week, first)
        self._note_repeats(week, intake - first)
        outstanding = self._first_out, self._repeats_out
        return Week(intake, intake - first, unexplained, returns, risen - returns, *outstanding)

    def _possible_deliveries(self, week: int) -> Array:
        """What may have landed in this week, the likeliest first."""
        listed = self._records.on_order[:, week]
        part_of_first = np.maximum(self._first_out - np.nan_to_num(listed), 0)
        # Once some of it is in, or before its week, she is believed about the rest.
        split = (self._received > 0) | (week + 1 < self._orders.delivery_week)
        first = np.where(split, part_of_first, self._first_out) * (week + 1 >= self.delivery_week)
        listed_before = self._repeats_out + self._first_out * self._lists_first
        fall = np.nan_to_num(np.maximum(listed_before - listed, 0))
        due = self._repeats_due(week)
        # A figure that has not moved is a late order. One that has may hide a new order.
        late = np.abs(listed - listed_before) < 1
        on_time = first + due * ~late
        likeliest = np.maximum(on_time, fall - self._cancellable(week))
        others = fall, due, self._repeats_due(week + 1), self._first_out, part_of_first
        return np.array([likeliest, np.zeros(len(due)), *others])

    def _cancellable(self, week: int) -> Array:
        """What she had notice to cancel. Any other fall in her orders is an early delivery."""
        soonest = week + np.maximum(self._orders.notice, 2) + np.zeros(len(self._stock))
        first = self._first_out * (self._orders.delivery_week > soonest)
        return first + (self._repeats_out - self._repeats_due(soonest - 1)) * np.isfinite(soonest)

    def _repeats_due(self, week: Array | int) -> Array:
        """Those outstanding that were placed a lead time ago. With none, no date is known."""
        age = np.asarray(week)[..., None] - np.arange(self._sold.shape[-1])
        recent = ~(age >= self._orders.lead[:, None])
        return np.maximum(self._repeats_out - (self._placed * recent).sum(axis=1), 0)

    def _delivered(self, risen: Array, deliveries: Array) -> Array:
        """The delivery that best explains a rise in stock, or the rise itself if none does."""
        misses = np.abs(deliveries - np.nan_to_num(risen))
        nearest = np.take_along_axis(deliveries, misses.argmin(axis=0)[None], axis=0)[0]
        buy = self._orders.on_hand + np.fmax(self._orders.first, self._received)
        explained = misses.min(axis=0) <= slack_in(buy) + _MAY_COME_BACK * self._sold_since_count
        return np.where(explained & ~self._awaits_unknown, nearest, np.maximum(risen.round(), 0))

    @property
    def _awaits_unknown(self) -> Flags:
        """A first order of unknown size has yet to land."""
        return np.isnan(self._orders.first) & (self._received == 0)

    def _first_in(self, week: int, intake: Array) -> Array:
        """The part of the intake that is the first order."""
        no_repeat_yet = ~(week >= self._orders.lead) & (self._repeats_out == 0)
        early = week + 1 < self.delivery_week
        first = np.minimum(intake - early * np.minimum(intake, self._repeats_out), self._first_out)
        return np.where(no_repeat_yet | self._awaits_unknown, intake, first)

    def _note_first_order(self, week: int, first: Array) -> None:
        listed = self._records.on_order[:, week]
        left = np.maximum(self._first_out - first, 0)
        # Once it has landed, a shortfall is only still to come if she says so.
        landed = (first > 0) & (week + 1 >= self.delivery_week)
        left = np.where(landed & ~(listed > 0), 0, left)
        self._lists_first |= (listed > 0) & (left > 0)
        # Before it has sold, all that is on order is the first order.
        unsold = ~self._sold[:, : week + 1].any(axis=1) & (self._received == 0)
        hers = np.where(unsold, listed, np.minimum(left, listed))
        self._first_out = np.where(self._lists_first & np.isfinite(listed), hers, left)
        self._lists_first &= self._first_out > 0

    def _note_repeats(self, week: int, landed: Array) -> None:
        listed = self._records.on_order[:, week]
        left = np.maximum(self._repeats_out - landed, 0)
        # A blank keeps an order until it lands, or until a count shows that it did not.
        overdue = self._repeats_due(week - 1) * np.isfinite(self._records.stock[:, week])
        carried = np.minimum(left, self._repeats_out - overdue)
        hers = np.maximum(listed - self._first_out * self._lists_first, 0)
        self._repeats_out = np.where(np.isnan(listed), carried, hers)
        self._placed[:, week] = np.maximum(self._repeats_out - left, 0)


def _delivery_week(records: Records, orders: Orders, sold: Array) -> Array:
    """The planned week, unless her figures show that the first order came later or sooner."""
    week = np.arange(1, sold.shape[1] + 1)
    gone = (1 - orders.return_rate[:, None]) * sold.cumsum(axis=1)
    needed = gone > orders.on_hand[:, None]
    old_stock = orders.on_hand + _COUNTING * np.nan_to_num(orders.first)
    uncounted = np.isnan(records.stock)
    only_old = records.stock + gone <= old_stock[:, None]
    awaited = uncounted & (records.on_order > 0)
    absent = np.logical_and.accumulate(only_old | uncounted, axis=1) & (only_old | awaited)
    late = np.maximum(orders.delivery_week, (week * (absent & ~needed)).max(axis=1) + 1)
    return np.minimum(late, np.where(needed, week, np.inf).min(axis=1))
