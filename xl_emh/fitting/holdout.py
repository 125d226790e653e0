"""How well the fit, and two simpler rules, divide the sales of periods that they have not seen."""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.fitting.estimate import Estimate, plain_logit
from xl_emh.fitting.evidence import weigh
from xl_emh.fitting.likelihood import choices_given, in_every_store
from xl_emh.fitting.panel import Panel, ratio, totals
from xl_emh.model.line import Array


@dataclass(frozen=True)
class Holdout:
    """Each error is sum |forecast - units| / sum units, with each market's total given."""

    periods: int
    model: float
    logit: float
    mean: float


def holdout(
    whole: Panel, as_sold: Array, periods: int, assumed_gamma: float, assumed_k: float
) -> Holdout | None:
    """Repeats the whole fit without the last periods. None if they leave nothing to compare.

    It is scored on `as_sold`, the rows' units before any was capped. Products that are new in
    those periods are left out, and so are rows that sold out.
    """
    sales, early = whole.sales, whole.period < whole.periods - periods
    known = np.bincount(sales.product[early], sales.units[early], whole.products) > 0
    late = ~early & known[sales.product]
    if not sales.units[late & ~sales.sold_out].any():
        return None
    past = Panel(sales.where(early), whole.catalogue, whole.stores)
    future = Panel(replace(sales, units=as_sold).where(late), whole.catalogue, whole.stores)
    logit = plain_logit(past)
    model = weigh(logit, assumed_gamma, assumed_k).fit
    forecasts = _forecast(model, future), _forecast(logit, future), _means(past, future)
    counted = ~future.sales.sold_out
    units = future.sales.units * counted
    misses = []
    for forecast in forecasts:
        scale = ratio(future.by_market(units), future.by_market(forecast * counted))
        miss = np.abs(forecast * scale[future.market] - units) * counted
        misses.append(float(miss.sum() / units.sum()))
    return Holdout(periods, *misses)


def _forecast(fit: Estimate, future: Panel) -> Array:
    appeal, pull = in_every_store(fit.panel, fit.parameters)
    cell_appeal = appeal[future.cell_store, future.cell_product]
    shares = choices_given(future, fit.parameters.slopes, cell_appeal, pull.ravel()).of_market
    # Each nest stays where its own course had brought it.
    seasons = fit.nest_seasons
    return (
        shares * (seasons.product * seasons.nest[future.catalogue.nest, -1])[future.sales.product]
    )


def _means(past: Panel, future: Panel) -> Array:
    """Each product's mean sales in the store, or in all stores scaled to this one's size."""
    sales, rows = past.sales, np.ones(len(past.cell))
    overall = ratio(past.by_product(sales.units), past.by_product(rows))
    expected = totals(sales.store, overall[sales.product], past.stores)
    size = np.where(expected > 0, ratio(totals(sales.store, sales.units, past.stores), expected), 1)
    means = np.outer(size, overall)
    means[past.cell_store, past.cell_product] = past.by_cell(sales.units) / past.by_cell(rows)
    return means[future.sales.store, future.sales.product]
