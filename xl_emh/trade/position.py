"""Where each product stands today: what it has, what is coming, and what it can still sell."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.trade.ledger import Ledger
from xl_emh.trade.reforecast import Reforecast, Seen, reforecast
from xl_emh.trade.selling import Seasons
from xl_emh.trade.terms import TradingTerms

# A price paid is this near the ticket, or one of her steps, through staff and bulk discounts.
_NEAR_TICKET = 0.145
_NEAR_STEP = 0.04
_DEEPEST = 0.95
# A cut that has held for longer than this is a markdown, whatever else it looks like.
_PROMOTION_WEEKS = 2
_WHOLE_LINE = 0.8
# Sales under this share of its first planned week are no launch.
_STRAY_SALES = 0.25
# Her return rate counts for this many units sold, against the returns that she reports.
_RETURN_RATE_UNITS = 100.0


@dataclass(frozen=True, eq=False)
class Position:
    """Arrays by week run through the weeks to come, and then the steps of a clearance."""

    terms: TradingTerms
    ledger: Ledger
    forecast: Reforecast
    markdown: Array  # the lasting discount that it is at
    passing: Array  # last week's discount, where it is taken for a promotion that is over
    kept: Array  # the share of sales that do not come back

    @property
    def now(self) -> int:
        return self.ledger.weeks

    @property
    def weeks_left(self) -> int:
        return self.terms.weeks - self.now

    @property
    def full_price_left(self) -> int:
        return max(self.terms.full_price_weeks - self.now, 0)

    @cached_property
    def baseline(self) -> Array:
        """Demand at the ticket, before returns."""
        terms = self.terms
        # Once she trades past full price, the steps that she has reached are behind her.
        ahead = (self.now <= terms.full_price_weeks) | (terms.steps > self.markdown[:, None])
        clearance = terms.clearance * ahead[..., : terms.clearance.shape[1]]
        return self.forecast.level[:, None] * np.hstack([terms.baseline[:, self.now :], clearance])

    @cached_property
    def discount(self) -> Array:
        """With no further markdown before a clearance."""
        terms = self.terms
        clearance = np.broadcast_to(terms.steps[: terms.clearance.shape[1]], terms.clearance.shape)
        planned = np.hstack([terms.promotions[:, self.now :], clearance])
        return np.maximum(planned, self.markdown[:, None])

    @cached_property
    def demand(self) -> Array:
        """At those discounts, after returns."""
        return self.baseline * self.forecast.lift(self.discount) * self.kept[:, None]

    @property
    def net_ticket(self) -> Array:
        return self.terms.net_share * self.ledger.ticket

    @cached_property
    def due(self) -> Array:
        """What is on order, by the week in which it is first on sale. No clearance waits for it."""
        return np.pad(
            self.ledger.due(self.weeks_left), ((0, 0), (0, self.terms.clearance.shape[1]))
        )

    def repeats_in(self, intake: Array) -> Array:
        """The part of the intake to come that is not the first order."""
        week = self.now + 1 + np.arange(intake.shape[1])
        landing = week == np.maximum(self.ledger.delivery_week, self.now + 1)[:, None]
        return np.maximum(intake - self.ledger.owed[:, None] * landing, 0)

    @cached_property
    def launch_week(self) -> Array:
        """The first week in which it was seen on sale; infinite if there is none."""
        seen = self.forecast.read | (self.ledger.sold > 0)
        return np.where(seen.any(axis=1), seen.argmax(axis=1) + 1, np.inf)

    @cached_property
    def read_week(self) -> Array:
        """The week at whose end its first sales have been read."""
        expected = np.maximum(self.terms.first_week, self.now + 1)
        launch = np.where(np.isinf(self.launch_week), expected, self.launch_week)
        return launch - 1 + self.terms.read_weeks

    @cached_property
    def repeat_week(self) -> Array:
        """The week at whose end it may first be repeated."""
        return self.read_week - self.terms.read_weeks + self.terms.repeat_after

    @cached_property
    def colours(self) -> Index:
        """A number for each set of products that share their price."""
        terms = self.terms
        together = (terms.style >= 0) & np.isfinite(self.launch_week)
        style = np.where(together, terms.style, -1 - np.arange(len(together)))
        keys = np.column_stack([style, terms.ticket, self.markdown.round(2)])
        return np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    def seasons(self, count: int) -> Seasons:
        return Seasons.around(self.demand, self.forecast.error(self.demand), count)


def position_of(terms: TradingTerms, ledger: Ledger) -> Position:
    terms = _as_launched(terms.through(ledger.weeks), ledger.records.sold)
    records = ledger.records
    discount = _as_set(terms, ledger)
    # A promotion at no known price says nothing of demand at the ticket.
    tells = (records.listed & ~(records.promoted & (discount == 0))) | ledger.implied
    units = np.where(ledger.implied, ledger.sold, records.wanted)
    ran_out = ledger.sold_out & ~ledger.implied
    forecast = reforecast(terms, Seen(units, discount, tells, ran_out, ledger.implied))

    reported = np.isfinite(records.returns).any(axis=1)
    back = np.nansum(records.returns, axis=1) + _RETURN_RATE_UNITS * terms.orders.return_rate
    rate = back / (records.sold.sum(axis=1) + _RETURN_RATE_UNITS)
    kept = 1 - np.where(reported, np.minimum(rate, 0.9), terms.orders.return_rate)
    markdown = _markdown(terms, ledger, discount, forecast.level * kept)
    passing = np.where(discount[:, -1] > markdown, discount[:, -1], 0)
    return Position(terms, ledger, forecast, markdown, passing, kept)


def _as_launched(terms: TradingTerms, sold: Array) -> TradingTerms:
    """A product that sells before its first week has that week's demand from then on."""
    early = np.arange(1, terms.weeks + 1) < terms.first_week[:, None]
    opening = np.take_along_axis(terms.baseline, early.sum(axis=1, keepdims=True), axis=1)
    sold = np.pad(sold, ((0, 0), (0, terms.weeks - sold.shape[1])))
    on_sale = np.logical_or.accumulate(sold > _STRAY_SALES * opening, axis=1)
    return replace(terms, baseline=np.where(early & on_sale, opening, terms.baseline))


def _as_set(terms: TradingTerms, ledger: Ledger) -> Array:
    """The discount on the shelf, from the one that was paid on average."""
    discount = ledger.discount.clip(0, _DEEPEST)
    promoted = ledger.records.promoted | (terms.promotions[:, : ledger.weeks] > 0)
    shown = np.where(discount < np.where(promoted, _NEAR_STEP, _NEAR_TICKET), 0, discount)
    for step in terms.steps:
        nearest = np.abs(discount - step) < np.minimum(_NEAR_STEP, step / 2)
        shown = np.where(nearest, step, shown)
    return shown


def _markdown(terms: TradingTerms, ledger: Ledger, discount: Array, pace: Array) -> Array:
    """The latest discount, unless it is a promotion: then the one from before that."""
    now = ledger.weeks
    planned = terms.promotions[:, :now]
    promoted = ledger.records.promoted & (np.arange(now) < terms.full_price_weeks)
    promoted |= (planned > 0) & (np.abs(discount - planned) < _NEAR_STEP)

    latest = discount[:, -1]
    recent = np.abs(discount - latest[:, None]) < _NEAR_STEP
    recent = np.logical_and.accumulate(recent[:, ::-1], axis=1)[:, ::-1]
    selling = ledger.sold[:, -1] > 0
    whole_line = selling.sum() > 2 and (latest[selling] > 0).mean() >= _WHOLE_LINE
    to_come = pace * terms.baseline[:, now:].sum(axis=1)
    needless = ledger.stock + ledger.on_order[:, -1] < to_come
    brief = (recent.sum(axis=1) <= _PROMOTION_WEEKS) & (now <= terms.full_price_weeks)
    unplanned: Flags = brief & (latest > 0) & ~np.isin(latest, terms.steps)
    promoted |= recent & (unplanned & (needless | whole_line))[:, None]

    last = np.where(promoted, 0, np.arange(1, now + 1)).max(axis=1)
    markdown = np.pad(discount, ((0, 0), (1, 0)))[np.arange(len(last)), last]
    # A colour that sold nothing shows no new price, and is taken to have moved with its style.
    deepest = np.zeros(terms.style.max() + 2)
    np.maximum.at(deepest, terms.style, markdown * (terms.style >= 0))
    quiet = ~selling & (ledger.sold.sum(axis=1) > 0)
    return np.where(quiet, np.maximum(markdown, deepest[terms.style]), markdown)
