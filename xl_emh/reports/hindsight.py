"""Why a season missed its plan, and how good the forecasts were."""

from collections.abc import Mapping

import numpy as np
from scipy.special import gammainc

from xl_emh.fitting.panel import ratio
from xl_emh.model.arrays import Array
from xl_emh.model.lift import lift_at
from xl_emh.planning.figures import Figure
from xl_emh.reports.monday import profit_sentence
from xl_emh.reports.season import Season
from xl_emh.trade.outlook import Outlook

AGAINST_THE_PLAN = {
    "profit": Figure("Profit", "money", "Of the whole season, as it ended or is now expected."),
    "planned_profit": Figure("Planned profit", "money", "The plan's."),
    "miss": Figure("Against plan", "money", "The difference, which the next three add up to."),
    "from_volume": Figure("From volume", "money", "Demand, and the stock bought for it."),
    "from_markdown": Figure("From markdown", "money", "Discounts beyond the plan's rate."),
    "from_lost_sales": Figure("From lost sales", "money", "Sell-outs beyond the plan's."),
    "forecast": Figure("Forecast", "units", "For the weeks traded before the sale, at the ticket."),
    "demand": Figure("Demand", "units", "As it came, with sell-outs and discounts allowed for."),
    "forecast_miss": Figure("Against forecast", "share", "Demand over forecast, less 1."),
}
_TAIL = 0.05


def against_the_plan(season: Season) -> dict[str, Array]:
    """By product. The three causes add up to the miss."""
    ours, plan = season.expected, season.planned
    miss = ours.profit - plan.profit
    usual = ratio(plan.markdown.sum(axis=1), (plan.revenue + plan.markdown).sum(axis=1))
    markdown = usual * (ours.revenue + ours.markdown).sum(axis=1) - ours.markdown.sum(axis=1)
    lost = _margin_lost(plan) - _margin_lost(ours)
    forecast, demand = _forecast_and_demand(season)
    return {
        "profit": ours.profit,
        "planned_profit": plan.profit,
        "miss": miss,
        "from_volume": miss - markdown - lost,
        "from_markdown": markdown,
        "from_lost_sales": lost,
        "forecast": forecast,
        "demand": demand,
    }


def lost_sales(season: Season) -> tuple[Array, Array]:
    """So far, by product: the units that sell-outs lost before the sale, and their worth."""
    outlook = season.expected
    units = _unmet(outlook)[:, : outlook.now]
    price = outlook.terms.net_share[:, None] * outlook.price[:, : units.shape[1]]
    return units.sum(axis=1), (units * price).sum(axis=1)


def verdict_on(season: Season, total: Mapping[str, float]) -> list[str]:
    causes = (
        f"{name} {total[f'from_{key}']:+,.0f}"
        for name, key in (
            ("volume", "volume"),
            ("markdown", "markdown"),
            ("lost sales", "lost_sales"),
        )
    )
    said = [profit_sentence(season), f"That difference is {', '.join(causes)}."]
    forecast, demand = _forecast_and_demand(season)
    if not (judged := forecast > 0).any() or not demand.any():
        return said
    variance = season.planned.terms.error[judged] ** 2 + 1 / forecast[judged]
    chance = gammainc(1 / variance, demand[judged] / forecast[judged] / variance)
    within = np.mean((chance > _TAIL) & (chance < 1 - _TAIL))
    missed = np.abs(demand - forecast).sum() / demand.sum()
    return [
        *said,
        f"Demand was {demand.sum() / forecast.sum():.0%} of your forecast. Product by product it "
        f"missed by {missed:.0%}, and {within:.0%} fell in the range meant to hold nine in ten.",
    ]


def _unmet(outlook: Outlook) -> Array:
    """After returns. Running out in the sale is what a sale is for, so its weeks are left out."""
    terms = outlook.terms
    # Nothing shows that a product was wanted before its first sale.
    launched = (outlook.sold.cumsum(axis=1) > 0) | (np.arange(outlook.weeks) >= outlook.now)
    unmet = np.maximum(launched * (outlook.demand - outlook.sold), 0)[:, : terms.full_price_weeks]
    return unmet * (terms.carry * (1 - terms.orders.return_rate))[:, None]


def _margin_lost(outlook: Outlook) -> Array:
    terms = outlook.terms
    return _unmet(outlook).sum(axis=1) * (terms.net_share * outlook.ticket - terms.cost)


def _forecast_and_demand(season: Season) -> tuple[Array, Array]:
    outlook = season.expected
    terms = outlook.terms
    read = np.array(season.statuses) == "Actual"
    read[terms.full_price_weeks :] = False
    at_ticket = outlook.demand / lift_at(outlook.discount.clip(0, 0.95), terms.lift[:, None])
    reported = terms.carry & outlook.sold[:, : outlook.now].any(axis=1)
    return terms.baseline[:, : len(read)] @ read * reported, at_ticket @ read * reported
