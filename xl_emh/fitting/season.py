"""From a fitted history to a season's units, for a range that may never have been on offer."""

from dataclasses import dataclass

import numpy as np

from xl_emh.fitting.estimate import Estimate
from xl_emh.fitting.likelihood import (
    GAMMA,
    PRICE,
    Parameters,
    choices,
    choices_unpromoted,
    in_every_store,
)
from xl_emh.fitting.panel import ratio, totals
from xl_emh.fitting.phasing import bridged, over_the_season, promoted_periods
from xl_emh.fitting.stores import stores_to_count
from xl_emh.model.choice import log_sum_by_nest
from xl_emh.model.line import Array, Flags, Index

PRIOR_UNITS = 1.0
# Thin data can make the products that a market lacked look boundlessly better than those it had.
MOST_ADVANTAGE = 5.0
_OUTSIDE_DOUBT = 0.15  # how far out an assumed share of shoppers who buy nothing may be
_FEWEST_PERIODS = 8
_ABSENT = -40.0  # the log weight of a product in a store that does not carry it


@dataclass(frozen=True, eq=False)
class Offer:
    """Next season's range. Each product sells `uplift` times what `source` would at `price`.

    `on_sale` is by product and week; None is all season. `window_share` is the share of a whole
    season's demand that falls in those weeks, where the planner has given her own phasing.
    `crowding` is the business of a product's nest over that of its fitted products alone, and
    `dearness` the business that one of its units is, over that of one of its source's.
    `carried` is by store and product; None is everywhere.
    """

    source: Index
    price: Array
    uplift: Array
    periods: int
    on_sale: Flags | None = None
    window_share: Array | None = None
    crowding: Array | float = 1.0
    dearness: Array | float = 1.0
    carried: Flags | None = None

    @property
    def window(self) -> Flags:
        whole = np.ones((len(self.source), self.periods), bool)
        return whole if self.on_sale is None else self.on_sale


class Season:
    """The offer in the counted stores that carry it, with no promotion and nothing sold out."""

    def __init__(self, fit: Estimate, parameters: Parameters, offer: Offer) -> None:
        self.panel = panel = fit.panel
        self.offer, self._seasons, self._parameters = offer, fit.nest_seasons, parameters
        catalogue, slopes = panel.catalogue, parameters.slopes
        appeal, pull = in_every_store(panel, parameters)
        self._nest, self._gamma = catalogue.nest[offer.source], slopes[GAMMA]
        discount = 1 - offer.price / catalogue.usual_price[offer.source]
        uplift = offer.uplift * offer.crowding * offer.dearness
        absent = 0.0 if offer.carried is None else _ABSENT * ~offer.carried
        log_appeal = appeal[:, offer.source] + absent
        self._log_weight = log_appeal + slopes[PRICE] * discount + np.log(uplift)
        self._pull = pull[:, self._nest] + absent
        self._log_attraction = log_attraction = np.logaddexp.reduce(self._log_parts(), axis=1)
        self._at = at = choices(panel, parameters)
        self._units = panel.by_market(fit.demand.units)
        self._business = self._units * panel.by_market(at.of_market / panel.units_per_choice)
        # How much more the offer attracts than what each market really had.
        gain = log_attraction[panel.market_store] - at.log_attraction
        breadth = uplift @ np.exp(np.clip(slopes[GAMMA] * slopes[PRICE] * discount, 0, 30))
        most = MOST_ADVANTAGE * breadth / np.diff(panel.market_start, append=len(panel.cell))
        self._gain = np.exp(np.minimum(gain, np.log(np.maximum(most, 1))))

    def units(self, outside: float) -> Array:
        """Expected demand for each product of the offer, over the weeks that it is on sale."""
        weekly, by_nest = self.weekly(outside)
        units = weekly.sum(axis=1)
        if self.offer.window_share is None:
            return units
        course = by_nest[self._nest]
        share = ratio((course * self.offer.window).sum(axis=1), course.sum(axis=1))
        return units * ratio(self.offer.window_share, share)

    def weekly(self, outside: float) -> tuple[Array, Array]:
        """Demand by product and week, and by nest that of a product which sells all season.

        Each week has its own range, so a launch takes from the others only once it is there.
        """
        offer, nest, nests = self.offer, self._nest, self.panel.nests
        traffic, size = self.traffic(outside)
        size = size * stores_to_count(self.panel).counted
        if offer.carried is not None:
            size *= offer.carried.any(axis=1)
        course = over_the_season(traffic * self._seasons.nest, offer.periods)
        per_choice = self.panel.catalogue.units_per_choice[offer.source]
        per_choice = per_choice / (offer.crowding * offer.dearness)

        def rate(on_sale: Flags | slice) -> Array:
            log_part = self._log_parts(on_sale) - self._log_attraction[:, None]
            buying = np.exp(log_part).sum(axis=1)
            rates = np.zeros(len(nest))
            rates[on_sale] = size / (outside + (1 - outside) * buying) @ np.exp(log_part)
            return rates * per_choice * self._seasons.product[offer.source]

        ranges, of_week = np.unique(offer.window.T, axis=0, return_inverse=True)
        rates, together = np.array([rate(each) for each in ranges]), rate(slice(None))
        room = np.array(
            [
                (totals(nest, alone, nests) + 1e-300)
                / (totals(nest, together * each, nests) + 1e-300)
                for alone, each in zip(rates, ranges, strict=True)
            ]
        )
        return rates[of_week].T * course[nest], room[of_week].T * course

    def unpromoted(self, outside: float) -> Array:
        """What each row of the history would have sold, had nothing been promoted."""
        panel, plain = self.panel, choices_unpromoted(self.panel, self._parameters)
        added = np.clip(self._at.log_attraction - plain.log_attraction, -30, 30)
        gain = self._gain * np.exp(added)
        business = self._business * (1 - outside + outside * self._gain)
        business /= 1 - outside + outside * gain
        traffic, _ = self._traffic_as_it_was(outside)
        business *= (bridged(traffic, promoted_periods(panel)) / traffic)[panel.market_period]
        units = ratio(business, panel.by_market(plain.of_market / panel.units_per_choice))
        return units[panel.market] * plain.of_market * self._seasons.by_row(panel)

    def _log_parts(self, on_sale: Flags | slice = slice(None)) -> Array:
        """By store, each product's part of the attraction of a range."""
        log_weight, nest = self._log_weight[:, on_sale], self._nest[on_sale]
        if not len(nest):
            return log_weight
        log_nest = log_sum_by_nest(log_weight, nest, self.panel.nests)[:, nest]
        return log_weight + (self._gamma - 1) * log_nest + self._pull[:, on_sale]

    def traffic(self, outside: float) -> tuple[Array, Array]:
        """The business that the whole offer would have done, as factors by period and by store."""
        traffic, size = self._traffic_as_it_was(outside)
        return bridged(traffic, promoted_periods(self.panel)), size

    def outside_seen(self, assumed: float) -> float:
        """How much of what the range gained or lost was new trade, as far as the history shows.

        Traffic runs smoothly, so a step in trade at a launch, a promotion or a sell-out belongs to
        the range. Where steps are lost in the noise, this is what was `assumed`.
        """
        plain = ~promoted_periods(self.panel)
        if plain.sum() < _FEWEST_PERIODS:
            return assumed

        def loss(outside: float) -> float:
            bends = np.diff(np.log(self._traffic_as_it_was(outside)[0][plain]), 2)
            # Neighbouring bends share their noise, so each is worth half a period.
            roughness = len(bends) / 2 * np.log(np.mean(bends**2) + 1e-8)
            return float(roughness + ((outside - assumed) / _OUTSIDE_DOUBT) ** 2)

        return min([assumed, *np.linspace(0.2, 1, 33).tolist()], key=loss)

    def _traffic_as_it_was(self, outside: float) -> tuple[Array, Array]:
        period, store = self.panel.market_period, self.panel.market_store
        reach = 1 / (1 - outside + outside * self._gain)
        by_period = totals(period, self._business)
        by_store = totals(store, self._business, self.panel.stores)
        # A few sales from a remnant of the range must not be scaled up into a boom.
        prior = PRIOR_UNITS * self._business.sum() / self._units.sum()
        size = np.ones(self.panel.stores)
        for _ in range(200):
            traffic = _shrunk(by_period, totals(period, reach * size[store]), prior)
            exposure = totals(store, reach * traffic[period], len(size))
            last, size = size, _shrunk(by_store, exposure, prior)
            size /= size.mean()
            if np.allclose(size, last, rtol=1e-8):
                break
        return _shrunk(by_period, totals(period, reach * size[store]), prior), size

    def outside_odds(self) -> tuple[float, Array] | None:
        """Customers who would buy nothing for each who buys, and each period's pull on that.

        Periods count by their rate of sale, so the months in which the line is dead do not.
        """
        panel = self.panel
        counted = panel.market_customers > 0
        period = panel.market_period[counted]
        customers = totals(period, panel.market_customers[counted], panel.periods)
        units = totals(period, self._units[counted], panel.periods)
        with_offer = totals(period, (self._units * self._gain)[counted], panel.periods)
        if not units.any():
            return None
        # A period's own rate would favour its own good luck, so its neighbours' stands in.
        around = np.convolve(np.pad(ratio(units, customers), 1), [1, 0, 1], "valid")
        weight = around if around @ units > 0 else np.ones(panel.periods)
        odds = float(weight @ (customers - units) / (weight @ with_offer))
        return odds, weight * (customers - units - odds * with_offer) / (weight @ with_offer)


def _shrunk(business: Array, exposure: Array, prior: float) -> Array:
    """business / exposure, as if each had also done `prior` business at the overall rate."""
    return (business + prior) / (exposure + prior * exposure.sum() / business.sum())
