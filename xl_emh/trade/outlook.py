"""The whole season by product and week: as planned, or as it has gone and is now expected to go."""

from dataclasses import dataclass

import numpy as np

from xl_emh.fitting.panel import ratio
from xl_emh.model.arrays import Array
from xl_emh.model.outcome import evaluate
from xl_emh.planning.plan import Plan
from xl_emh.trade.ledger import Flows
from xl_emh.trade.planned import calendar_of, terms_of
from xl_emh.trade.selling import Seasons, sell
from xl_emh.trade.standing import Standing
from xl_emh.trade.terms import TradingTerms

_SEASONS = 25


@dataclass(frozen=True, eq=False)
class Outlook(Flows):
    """The first `now` weeks are the ledger's, and the rest are expected. Money is net of tax."""

    terms: TradingTerms
    now: int
    demand: Array  # at each week's price, before returns, whatever the stock
    afterwards: Array  # by product: what is left fetches this, in any clearance and as salvage

    @property
    def revenue(self) -> Array:
        return self.terms.net_share[:, None] * self.price * self.net_sold

    @property
    def markdown(self) -> Array:
        return (self.terms.net_share * self.ticket)[:, None] * self.discount * self.net_sold

    @property
    def spend(self) -> Array:
        """Intake at cost."""
        first = self.terms.cost[:, None] * (self.intake - self.repeats)
        return first + self.terms.repeat_cost[:, None] * self.repeats

    @property
    def profit(self) -> Array:
        """By product, and like the plan's: stock on hand is sunk."""
        terms = self.terms
        too_late = self.on_order[:, -1] * (terms.cost - terms.salvage)
        return (
            (self.revenue - self.spend).sum(axis=1) + self.afterwards - too_late - terms.line_cost
        )


def planned_outlook(plan: Plan) -> Outlook:
    """The plan's own totals, spread over the weeks in which its stock would sell."""
    terms = terms_of(plan)
    calendar = calendar_of(plan)
    outcome = evaluate(plan.case.problem.line, plan.solution.decision)
    orders = terms.orders
    kept = 1 - orders.return_rate[:, None]
    week = np.arange(1, terms.weeks + 1)
    delivery_week = np.minimum(calendar.delivery_week, terms.weeks)[:, None]
    first = orders.first[:, None] * (week == delivery_week)
    repeat_week = np.floor(plan.case.season.land_week)[:, None] + 1
    repeats = outcome.repeat_units[:, None] * (week == repeat_week)
    placed = outcome.repeat_units[:, None] * (week >= plan.case.season.place_week[:, None])

    demand = outcome.demand[:, None] * calendar.planned
    error = np.sqrt(terms.error[:, None] ** 2 + ratio(np.ones(1), demand.cumsum(axis=1)))
    seasons = Seasons.around(demand * kept, error, _SEASONS)
    # The trace keeps a shape where these few seasons sell nothing and the plan expects a little.
    shape = seasons.mean(sell(orders.on_hand, first + repeats, seasons.demand)) + 1e-12 * demand
    in_sale = week > terms.full_price_weeks
    early = shape * (week < repeat_week)
    early *= np.minimum(ratio(0.999 * outcome.sold, early.sum(axis=1)), 1)[:, None]
    sold = early + _scaled(
        shape * ~in_sale * ~(week < repeat_week), outcome.sold - early.sum(axis=1)
    )
    sold += _scaled(shape * in_sale, outcome.marked_down)

    net_ticket = terms.net_share * terms.ticket
    full_price = plan.case.problem.line.net_price_factor * terms.ticket
    promoted = (net_ticket - full_price) * outcome.sold
    given = net_ticket[:, None] * terms.discount * sold
    markdown = _scaled(given * ~in_sale, promoted)
    markdown += _scaled(given * in_sale, outcome.markdown_cost - promoted)
    at_ticket = net_ticket[:, None] * sold
    return Outlook(
        on_hand=orders.on_hand,
        ticket=terms.ticket,
        intake=first + repeats,
        repeats=repeats,
        sold=sold / kept,
        returns=sold / kept - sold,
        adjustment=np.zeros(sold.shape),
        on_order=orders.first[:, None] + placed - (first + repeats).cumsum(axis=1),
        discount=np.where(at_ticket > 0, ratio(markdown, at_ticket), terms.discount),
        terms=terms,
        now=0,
        demand=demand,
        afterwards=outcome.revenue - (at_ticket - markdown).sum(axis=1),
    )


def expected_outlook(standing: Standing) -> Outlook:
    """If the advice is followed. A later week's discount is a mean of good and poor seasons."""
    position = standing.position
    terms = position.terms
    ledger = position.ledger
    forecast = position.forecast
    weeks = position.weeks_left
    seasons = standing.markdowns.seasons
    discount = standing.markdowns.discount
    price = position.net_ticket[:, None] * (1 - discount)
    demand = seasons.demand * forecast.lift(discount) / forecast.lift(position.discount)
    demand[..., weeks:] *= (price > terms.salvage[:, None])[..., weeks:]
    sold_by_season = sell(ledger.stock, standing.intake, demand)
    sold = seasons.mean(sold_by_season)
    given = seasons.mean(sold_by_season * discount)
    mean_discount = np.where(sold > 0, ratio(given, sold), seasons.mean(discount))
    left = ledger.stock + (standing.intake - sold).sum(axis=1)
    cleared = seasons.mean(sold_by_season * price)[:, weeks:].sum(axis=1)

    repeats = standing.repeats
    week = position.now + 1 + np.arange(weeks)
    placed = (ledger.on_order[:, -1] - standing.cancels.units + repeats.now)[:, None]
    placed = placed + repeats.later[:, None] * (week >= repeats.later_week[:, None])
    intake = standing.intake[:, :weeks]
    kept = position.kept[:, None]
    expected = forecast.level[:, None] * terms.baseline[:, : position.now]
    expected *= forecast.lift(ledger.discount.clip(0, 0.95))
    wanted = np.maximum(ledger.records.wanted, ledger.sold)

    def joined(so_far: Array, to_come: Array) -> Array:
        return np.hstack([so_far, to_come[:, :weeks]])

    return Outlook(
        on_hand=ledger.on_hand,
        ticket=ledger.ticket,
        intake=joined(ledger.intake, intake),
        repeats=joined(ledger.repeats, position.repeats_in(intake)),
        sold=joined(ledger.sold, sold / kept),
        returns=joined(ledger.returns, sold / kept - sold),
        adjustment=joined(ledger.adjustment, np.zeros(sold.shape)),
        on_order=joined(ledger.on_order, np.maximum(placed - intake.cumsum(axis=1), 0)),
        discount=joined(ledger.discount, mean_discount),
        terms=terms,
        now=position.now,
        demand=joined(
            np.where(ledger.sold_out, np.maximum(wanted, expected), wanted),
            seasons.mean(demand) / kept,
        ),
        afterwards=cleared + terms.salvage * left,
    )


def _scaled(shape: Array, total: Array) -> Array:
    return shape * ratio(total, shape.sum(axis=1))[:, None]
