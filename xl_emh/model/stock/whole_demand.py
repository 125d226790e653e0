"""Demand in whole units: Poisson, or negative binomial where there is a forecast error."""

from collections.abc import Callable

import numpy as np
from scipy.special import betainc, betaln, gammainc, gammaln, ndtr, ndtri

from xl_emh.model.arrays import Array, Index

# Below this share of the variance, forecast error changes no digit that we report.
_NEGLIGIBLE_ERROR = 1e-11
_TINY = 1e-300
_MOST_STEPS = 100


def tail_and_mass(mean: Array, error: Array, stock: Array) -> tuple[Array, Array]:
    """P(D > stock) and P(D = stock), for flat arrays."""
    excess = error * error * mean
    mixed = excess > _NEGLIGIBLE_ERROR
    if not mixed.any():
        log_mass = stock * np.log(mean + _TINY) - mean - gammaln(stock + 1)
        return gammainc(stock + 1, mean), np.exp(log_mass)
    if mixed.all():
        shape = error**-2.0
        odds = excess / (1 + excess)
        log_mass = -stock * np.log1p(1 / excess) - shape * np.log1p(excess)
        mass = np.exp(log_mass - betaln(stock + 1, shape)) / (stock + shape)
        return betainc(stock + 1, shape, odds), mass
    tail, mass = np.empty((2, len(mean)))
    for part in (mixed, ~mixed):
        tail[part], mass[part] = tail_and_mass(mean[part], error[part], stock[part])
    return tail, mass


def sales(mean: Array, error: Array, stock: Array, tail: Array, mass: Array) -> Array:
    """E min(D, stock), since E[D; D <= y] = mean (P(D <= y) - (1 + error² y) P(D = y))."""
    sold = stock * tail + mean * (1 - tail - (1 + error * error * stock) * mass)
    return np.where(stock > 0, sold, 0.0)


def odds(mean: Array, error: Array, stock: Array) -> tuple[Array, Array, Array]:
    """P(D > stock), P(D = stock) and E min(D, stock).

    >>> odds(*np.array([[2.0], [0.0], [1.0]]))[2].round(6)
    array([0.864665])
    """
    tail, mass = tail_and_mass(mean, error, stock)
    return tail, mass, sales(mean, error, stock, tail, mass)


def draw(rng: np.random.Generator, mean: Array) -> Array:
    """Poisson counts. Long before numpy refuses a mean, its noise is beyond a float's digits."""
    counted = np.minimum(mean, 1e15)
    return rng.poisson(counted) + (mean - counted)


def rough_quantile(mean: Array, error: Array, chance: Array) -> Array:
    """About the stock that demand exceeds with this chance, from its first three moments."""
    sigma, sixth_of_skew = _shape(mean, error)
    shift = -ndtri(chance) - sixth_of_skew
    bend = shift * sixth_of_skew
    return np.maximum(np.rint(mean + sigma * shift * (1 + bend * (1 + bend / 3))), 0.0)


def rough_tail_and_density(mean: Array, error: Array, stock: Array) -> tuple[Array, Array]:
    """The inverse of `rough_quantile`, and how fast it falls."""
    sigma, sixth_of_skew = _shape(mean, error)
    root = np.cbrt(np.maximum(1 + 3 * sixth_of_skew * (stock - mean) / sigma, 1e-3))
    z = (root - 1) / sixth_of_skew + sixth_of_skew
    return ndtr(-z), np.exp(-0.5 * z * z) / (np.sqrt(2 * np.pi) * sigma * root * root)


def _shape(mean: Array, error: Array) -> tuple[Array, Array]:
    excess = error * error * mean
    sigma = np.sqrt(mean * (1 + excess)) + 1e-30
    return sigma, np.minimum((1 + 2 * excess) / (6 * sigma), 0.7)


def quantile(mean: Array, error: Array, chance: Array) -> tuple[Array, ...]:
    """The least stock that demand exceeds with at most this chance, with its tail and mass."""
    guess = rough_quantile(mean, error, chance)
    return find_quantile(lambda at, stock: tail_and_mass(mean[at], error[at], stock), guess, chance)


def find_quantile(
    figures_of: Callable[[Index | slice, Array], tuple[Array, ...]], stock: Array, chance: Array
) -> tuple[Array, ...]:
    """Newton's method in a bracket, on any law whose figures start with its tail and mass."""
    tail, mass, *_ = figures = figures_of(slice(None), stock)
    wrong = np.flatnonzero((tail > chance) | ((tail + mass < chance) & (stock > 0)))
    least = np.zeros(len(wrong))
    most = np.full(len(wrong), np.inf)
    for _ in range(_MOST_STEPS):
        if not wrong.size:
            break
        at = stock[wrong]
        over = tail[wrong] - chance[wrong]
        least = np.where(over > 0, at + 1, least)
        most = np.where(over > 0, most, at - 1)
        newton = at + np.ceil(over / (mass[wrong] + _TINY))
        reach = np.minimum(most, 3 * at + 3)
        at = np.where((newton >= least) & (newton <= reach), newton, np.floor((least + reach) / 2))
        beyond, exactly, *_ = found = figures_of(wrong, at)
        for figure, new in zip((stock, *figures), (at, *found), strict=True):
            figure[wrong] = new
        missed = (beyond > chance[wrong]) | (beyond + exactly < chance[wrong])
        missed &= least < most
        wrong = wrong[missed]
        least = least[missed]
        most = most[missed]
    return stock, *figures


def most_curvature(mean: Array, error: Array) -> Array:
    """A bound on -d²/d(mean)² of E min(D, stock), for any stock, at this mean or above.

    That derivative is (1 + error²) times a probability of the same family, which is at most the
    peak of a Poisson law, 1 / √(2 e mean), and at most the peak of the gamma law that mixes it.
    """
    spread = np.maximum(np.sqrt(2 * np.e * mean), np.sqrt(2 * np.pi) * error * mean)
    return (1 + error * error) / np.maximum(spread * np.sqrt(1 + error * error), 1.0)
