"""A season's forecast error, from the scatter of single periods.

A period's noise mostly cancels over a season. What remains is the rest of that noise, the error
in the product's fitted level, and drift: a product's standing in the line wanders.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.optimize import isotonic_regression

from xl_emh.fitting.estimate import Estimate
from xl_emh.fitting.panel import ratio
from xl_emh.fitting.phasing import same_season
from xl_emh.fitting.season import Offer
from xl_emh.model.line import Array, Index

# Beyond this a gamma distribution puts most seasons near nothing, which real sales do not do.
MOST_ERROR = 1.1
# A product with bulk orders counts as at most this many times as noisy as others of its volume,
# when those others are judged.
_MOST_PULL = 3.0
_OWN_NOISE, _HALF_TRUSTED = 0.7, 10  # how far its own scatter counts, and the periods for half that
_FEWEST_ROWS = 4
_FURTHEST_MISS = 3.0  # standard deviations, in the measure of drift


@dataclass(frozen=True, eq=False)
class ForecastError:
    """Standard deviation over mean, beyond the Poisson noise that a plan allows for anyway."""

    season: Array  # by product of the offer
    period: float  # of one period, for a typical product


def forecast_error(
    fit: Estimate, offer: Offer, units: Array, traffic: Array, from_slopes: Array
) -> ForecastError:
    """`from_slopes` is the relative variance that the errors of the slopes give the `units`."""
    panel, source = fit.panel, offer.source
    # Added over stores, so that a shock that hits a product everywhere does not cancel.
    mean, sold, doubt = map(panel.by_product_and_period, _at_full_price(fit, offer.periods))
    level, on_offer = mean.sum(axis=1), mean > 1e-6
    seen = np.maximum(on_offer.sum(axis=1), 1)
    usual, dispersion, slope = _dispersion(mean, sold, doubt, seen)
    variance = dispersion[:, None] * mean
    # A product that sold nothing is as unsure as one that sold a single unit.
    unsure = dispersion / np.maximum(level, 1)

    # Its own scatter holds its drift, so weighing by that would mute the products that drift most.
    weight = np.where(on_offer, mean / usual[:, None], 0)
    miss = ratio(sold - mean, np.sqrt(usual[:, None] * mean))
    calm = np.clip(miss, -_FURTHEST_MISS, _FURTHEST_MISS)
    calm *= np.sqrt(ratio(on_offer.sum(), (calm**2).sum()).clip(max=_MOST_PULL))
    drift = _drift_by_lag(ratio(calm, np.sqrt(weight)), weight)
    spans, span = np.unique(seen, return_inverse=True)
    wander = np.array([_wander(drift, int(past), offer.periods) for past in spans])[span]
    # A product whose weeks are noisy drifts further too: both come of having few customers.
    weekly = unsure * seen
    wander *= weekly / np.average(weekly, weights=weight.sum(axis=1) + 1e-300)

    weeks = np.maximum(offer.window.sum(axis=1), 1)
    busier = np.maximum(units / weeks, 1e-9) / np.maximum(level / seen, 1e-9)[source]
    ahead = np.maximum(dispersion[source] * busier**slope - 1, 0) / np.maximum(units, 1)
    shared = _traffic_noise(traffic, variance.sum(axis=0), mean.sum(axis=0))
    shared *= 1 / offer.periods + 1 / panel.periods
    season = np.sqrt(ahead + (unsure + wander)[source] + shared + from_slopes)
    extra = (dispersion - 1) @ seen / level.sum()
    return ForecastError(np.minimum(season, MOST_ERROR), float(extra**0.5))


def _at_full_price(fit: Estimate, weeks: int) -> tuple[Array, Array, Array]:
    """Each row's mean, demand and doubt. A promoted row is 0, if its product has enough others."""
    panel = fit.panel
    plain = ~panel.promoted
    plain |= (panel.by_product(plain.astype(float)) < _FEWEST_ROWS)[panel.sales.product]
    mean, units = fit.mean * plain, fit.demand.units * plain
    if same_season(panel.periods, weeks):
        # A coat that sells in November, as the forecast says that coats do, has not drifted.
        mean *= fit.nest_seasons.by_row(panel)
    mean *= ratio(panel.by_market(units), panel.by_market(mean))[panel.market]
    return mean, units, fit.demand.doubt * plain


def _dispersion(mean: Array, sold: Array, doubt: Array, seen: Index) -> tuple[Array, Array, float]:
    """Variance over mean, as usual at each product's volume and as its own, and their power.

    This is Taylor's law, fitted so that no product pulls far. The power is 0 where orders come
    in lumps of one size, and 1 where sales swing by a share of themselves.
    """
    level = mean.sum(axis=1)
    # Residuals are smaller than the noise by what each product's and period's level took.
    kept = (1 - ratio(mean, level[:, None])) * (1 - ratio(mean, mean.sum(axis=0)))
    exposure = (mean * kept).sum(axis=1)
    own = ratio(((sold - mean) ** 2 + doubt * kept).sum(axis=1), exposure)
    freedom = np.where(exposure > 1e-6, np.minimum(seen - 1, level), 0)
    if not freedom @ own > 0:
        return np.ones(len(level)), np.ones(len(level)), 0.0
    volume = np.log(np.maximum(level / seen, 1e-3))
    volume -= np.average(volume, weights=freedom)
    height, slope = np.average(np.log(np.maximum(own, 1)), weights=freedom), 0.5
    for _ in range(20):
        law = np.exp(height + slope * volume)
        pull = freedom * (np.minimum(own / law, _MOST_PULL) - 1)
        height += pull.sum() / freedom.sum() / 2
        # With few products the power stays near a half.
        step = (pull @ volume + 8 * (0.5 - slope)) / (freedom @ volume**2 + 8)
        slope = float(np.clip(slope + step / 2, 0, 1))
    trust = _OWN_NOISE * freedom / (freedom + _HALF_TRUSTED)
    return np.maximum(law, 1), np.maximum(law * np.maximum(own / law, 0.1) ** trust, 1), slope


def _drift_by_lag(miss: Array, weight: Array) -> Array:
    """Half the mean squared change of a product's standing over 0, 1, 2... periods.

    This variogram is pooled over products and measured from its value at one period, which is
    plain noise. It is all zeros unless near periods are clearly more alike than distant ones.
    """
    lags = 2 * miss.shape[1] // 3
    length = next_fast_len(2 * miss.shape[1], real=True)
    weights, misses, excess = (
        rfft(series, length) for series in (weight, weight * miss, weight * miss**2 - (weight > 0))
    )

    def by_lag(first: Array, second: Array) -> Array:
        return irfft((first.conj() * second).real.sum(axis=0), length)[1 : lags + 1]

    pairs = by_lag(weights, weights)
    seen = pairs > 1e-6 * pairs.max(initial=0)
    if seen.sum() < 4:
        return np.zeros(1)
    change = (by_lag(weights, excess) - by_lag(misses, misses))[seen] / pairs[seen]
    pairs = pairs[seen]
    near, far = (np.average(change[at], weights=pairs[at]) for at in (slice(2), slice(2, None)))
    if far - near < 2 / pairs[:2].sum() ** 0.5:
        return np.zeros(1)
    rising = isotonic_regression(change, weights=pairs).x
    return np.interp(np.arange(lags + 1), np.flatnonzero(seen) + 1, rising - rising[0])


def _wander(drift: Array, past: int, ahead: int) -> float:
    """The variance of a mean over the `ahead` periods to come less the mean over the `past`."""
    lag = np.arange(1, past + ahead)
    across = np.minimum(np.minimum(lag, past + ahead - lag), min(past, ahead)) / (past * ahead)
    within = sum(np.maximum(span - lag, 0) / span**2 for span in (past, ahead))
    return max(0.0, 2 * float((across - within) @ drift[np.minimum(lag, len(drift) - 1)]))


def _traffic_noise(traffic: Array, variance: Array, units: Array) -> float:
    """The relative variance of traffic about its smooth course, less what products explain."""
    if len(traffic) < 3:
        return 0.0
    jitter = (np.diff(traffic, 2) ** 2).mean() / 6 / traffic.mean() ** 2
    return max(0.0, float(jitter - variance.mean() / units.mean() ** 2))
