"""The demand still to come, from a forecast and the weeks that have been seen.

A week at the discount d is expected to sell baseline × level × (1 − d)^−e. The log of the level
drifts from week to week. Level and e are tracked together by a dynamic Poisson regression (West,
Harrison and Migon, 1985), in which sales count as orders of the size that `scatter` measures.

The filter is run for several drifts and several widths of the forecast's error, and the runs are
weighed by how well they foretold each week. A wide one lets a flop be a flop.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from xl_emh.fitting.noise import Noise, at_least
from xl_emh.fitting.panel import ratio, totals
from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.model.lift import elasticity
from xl_emh.trade.scatter import Scatter, measure_scatter, most_scatter
from xl_emh.trade.terms import TradingTerms

# The weekly deviation of a level, and how likely each is before any week is seen.
_DRIFTS = np.array([0.015, 0.035, 0.07, 0.14])
_DRIFT_CHANCES = np.array([0.2, 0.4, 0.3, 0.1])
# The variance of a level, as multiples of her forecast error's, and likewise.
_WIDTHS = np.array([0.5, 1.3, 3.0, 7.0, 16.0])
_WIDTH_CHANCES = np.array([0.3, 0.35, 0.25, 0.08, 0.02])
# Those chances count for this many products against what the line shows.
_WIDTH_PRODUCTS = 5.0
_LEAST_ERROR = 0.1
_MOST_VARIANCE = 3.0
# Of the variance that is not the whole line's, the share that a group has in common.
_GROUP_SHARE = 0.15
# Weather and holidays move many products in the same weeks.
_SHARED_SCATTER = 0.05
# How far e may be from the first belief: for the line, a group and a product, as variances.
_ELASTICITY_DOUBT = (0.25, 0.25, 0.15)
# A freak week is this many times both the plan and every other week, and far outside the scatter.
_FREAK_WEEK = 4.0
_FREAK_DEVIATIONS = 4.0
# Opening weeks with no sale, if they are less likely than this, came before the launch.
_UNLIKELY = 0.005


@dataclass(frozen=True, eq=False)
class Seen:
    """By product and week so far. A week is read if it `tells`, and is a floor if it `ran_out`."""

    units: Array
    discount: Array
    tells: Flags
    ran_out: Flags
    estimated: Flags  # such weeks share one total, so they cannot be compared with each other


@dataclass(frozen=True, eq=False)
class Reforecast:
    """By product. `level` multiplies the plan's baseline."""

    level: Array
    elasticity: Array
    variance: Array  # relative, of demand at the latest price
    drift: float  # the variance that each week adds to that
    scatter: Scatter
    read: Flags  # by week so far
    freaks: Flags  # by week so far

    def lift(self, discount: Array) -> Array:
        """For discounts by product and week."""
        return (1 - discount) ** -self.elasticity[:, None]

    def error(self, weekly: Array) -> Array:
        """The deviation over the mean of the demand from now to the end of each week to come."""
        so_far = weekly.cumsum(axis=1)
        before = so_far - weekly
        steps = np.arange(1, weekly.shape[1] + 1)
        # Each week's drift moves that week and all after it.
        moved = steps * so_far**2 - 2 * so_far * before.cumsum(axis=1) + (before**2).cumsum(axis=1)
        noise = (weekly * self.scatter.dispersion(weekly)).cumsum(axis=1)
        return np.sqrt(self.variance[:, None] + ratio(self.drift * moved + noise, so_far**2))


@dataclass(frozen=True, eq=False)
class _Weeks:
    """What the filter reads, by product and week."""

    sold: Array
    baseline: Array  # 0 where the week is not read
    cut: Array  # −log(1 − discount)
    floor: Flags
    dispersion: Array


@dataclass
class _State:
    """The means and the covariance of log level and e, by run and product."""

    log_level: Array
    elasticity: Array
    level_variance: Array
    covariance: Array
    elasticity_variance: Array

    def variance_at(self, cut: Array) -> Array:
        return self.level_variance + cut * (2 * self.covariance + cut * self.elasticity_variance)


def reforecast(terms: TradingTerms, seen: Seen) -> Reforecast:
    first_elasticity = elasticity(terms.lift)
    weeks, scatter, freaks = _read(terms, seen, first_elasticity)
    doubt = np.maximum(terms.error, _LEAST_ERROR) ** 2
    level, doubt, lifted, lift_doubt = _from_the_others(terms, weeks, doubt, first_elasticity)

    widths = np.minimum(_WIDTHS[:, None] * doubt, _MOST_VARIANCE)
    shape = (len(_DRIFTS), *widths.shape)
    start = (np.log(level), lifted, widths, np.zeros(shape), lift_doubt)
    state = _State(*(np.broadcast_to(each, shape) for each in start))
    evidence, _ = _follow(state, weeks, _DRIFTS[:, None, None] ** 2)
    weight = _weigh(evidence)

    levels = np.exp(state.log_level)
    level = (weight * levels).sum(axis=(0, 1))
    variance = state.variance_at(weeks.cut[:, -1]) + (levels / level - 1) ** 2
    return Reforecast(
        level=level,
        elasticity=np.maximum((weight * state.elasticity).sum(axis=(0, 1)), 0),
        variance=(weight * variance).sum(axis=(0, 1)),
        drift=float(weight.sum(axis=1).mean(axis=1) @ _DRIFTS**2),
        scatter=scatter,
        read=weeks.baseline > 0,
        freaks=freaks,
    )


def _read(
    terms: TradingTerms, seen: Seen, first_elasticity: Array
) -> tuple[_Weeks, Scatter, Flags]:
    """The weeks that tell of demand, their scatter, and the freaks among them."""
    cut = -np.log1p(-seen.discount)
    lift = np.exp(first_elasticity[:, None] * cut)
    tells = seen.tells & ~(seen.ran_out & (seen.units == 0))
    planned = terms.baseline[:, : cut.shape[1]] * lift * tells
    wanted = np.where(planned > 0, seen.units, 0)
    sold = _believed(wanted, planned)

    launched = sold.cumsum(axis=1) > 0
    clean = (planned > 0) & launched & ~seen.ran_out
    pairs = clean[:, 1:] & clean[:, :-1] & (np.abs(np.diff(cut, axis=1)) < 0.02)
    pairs &= ~seen.estimated[:, 1:]
    belief = terms.scatter
    if not pairs.any():
        belief = min(belief, most_scatter(sold[clean], planned[clean], np.median(terms.error)))
    scatter = measure_scatter(sold, planned, pairs, belief)

    # One more week, on plan, steadies the rate by which the scatter is sized.
    a_week = ratio(planned.sum(axis=1), (planned > 0).sum(axis=1))
    rate = ratio(sold.sum(axis=1) + a_week, (planned * launched).sum(axis=1) + a_week)
    mean = rate[:, None] * planned
    dispersion = scatter.dispersion(mean)
    orders = mean * np.log(dispersion + 1e-9) / (dispersion + 1e-9 - 1)
    # Where weeks are lumpy, a bulk order is part of the trade.
    usual = wanted < mean + _FREAK_DEVIATIONS * np.sqrt(mean * dispersion)
    sold = np.where(usual, wanted, sold)
    late = np.exp(-(orders * ~launched).sum(axis=1, keepdims=True)) < _UNLIKELY
    baseline = planned / lift * (launched | ~late)
    floor = seen.ran_out & (sold > 0)
    return _Weeks(sold, baseline, cut, floor, dispersion), scatter, sold < wanted


def _believed(sold: Array, planned: Array) -> Array:
    """A slip or a bulk order must not set a repeat. The further out, the less of it is kept."""
    rate = np.sort(np.pad(ratio(sold, planned), ((0, 0), (2, 0))), axis=1)
    others = np.maximum(rate[:, -2:-1], 1) * planned
    limit = _FREAK_WEEK * np.maximum(others, _FREAK_WEEK)
    freak = (sold > limit) & ((planned > 0).sum(axis=1, keepdims=True) > 1)
    return np.where(freak, np.maximum(ratio(limit**2, sold), others), sold)


def _follow(state: _State, weeks: _Weeks, drift: Array | float) -> tuple[Array, Array]:
    """Moves the state through the weeks. Gives each run's log evidence, and the demand read."""
    evidence = np.zeros(state.log_level.shape)
    wanted = np.zeros((*evidence.shape, weeks.sold.shape[1]))
    # Up to a product's first week, the forecast's own error covers all doubt.
    started = weeks.baseline.cumsum(axis=1) > weeks.baseline
    for week in range(weeks.sold.shape[1]):
        cut = weeks.cut[:, week]
        size = weeks.dispersion[:, week]
        state.level_variance = state.level_variance + drift * started[:, week]
        variance = state.variance_at(cut)
        mean = weeks.baseline[:, week] * np.exp(state.log_level + cut * state.elasticity)
        units = weeks.sold[:, week] + np.zeros(mean.shape)
        floor = weeks.floor[:, week]
        if floor.any():
            noise = Noise(size[floor], variance[..., floor])  # type: ignore[arg-type]
            units[..., floor] = at_least(units[..., floor], mean[..., floor], noise)[0]
        wanted[..., week] = units

        # A gamma level with this variance, updated by a count of orders.
        shape = 1 / variance
        expected = mean / size
        orders = units / size
        foretold = gammaln(shape + orders) - gammaln(shape) + shape * np.log(shape)
        foretold += orders * np.log(expected + 1e-100) - (shape + orders) * np.log(shape + expected)
        # A floor is read at each run's own guess, so runs are compared on the count's own scale.
        evidence += foretold - gammaln(orders + 1)
        surprise = np.log((shape + orders) / (shape + expected))
        learnt = orders / (shape + orders) / variance

        with_level = state.level_variance + cut * state.covariance
        with_elasticity = state.covariance + cut * state.elasticity_variance
        state.log_level = state.log_level + with_level * shape * surprise
        state.elasticity = state.elasticity + with_elasticity * shape * surprise
        state.level_variance = state.level_variance - with_level**2 * learnt
        state.covariance = state.covariance - with_level * with_elasticity * learnt
        state.elasticity_variance = state.elasticity_variance - with_elasticity**2 * learnt
    return evidence, wanted


def _weigh(evidence: Array) -> Array:
    """By drift, width and product. The line has one drift, and each product its own width."""
    chances = _WIDTH_CHANCES[:, None]
    for _ in range(3):
        joint = evidence + np.log(chances)
        of_drift = softmax(logsumexp(joint, axis=1).sum(axis=1) + np.log(_DRIFT_CHANCES))
        weight = of_drift[:, None, None] * softmax(joint, axis=1)
        counts = weight.sum(axis=(0, 2)) + _WIDTH_PRODUCTS * _WIDTH_CHANCES
        chances = (counts / counts.sum())[:, None]
    return weight


def _from_the_others(
    terms: TradingTerms, weeks: _Weeks, doubt: Array, first_elasticity: Array
) -> tuple[Array, Array, Array, Array]:
    """Each product's level and its e, with their variances, as the rest of the line shows them."""
    none = np.zeros(len(doubt))
    lift_doubt = sum(_ELASTICITY_DOUBT)
    alone = _State(none, first_elasticity, 2 * doubt, none, none + lift_doubt)
    _, wanted = _follow(alone, weeks, _DRIFTS[1] ** 2)

    taught = np.maximum(1 / alone.elasticity_variance - 1 / lift_doubt, 0)
    miss = ratio(alone.elasticity - first_elasticity, alone.elasticity_variance * taught)
    line, group, own = _ELASTICITY_DOUBT
    more_lift, lift_left = _shared(miss, taught / (1 + own * taught), terms.nest, line, group)

    at_ticket = weeks.baseline * (weeks.cut == 0)
    planned = at_ticket.sum(axis=1)
    miss = ratio((wanted * (at_ticket > 0)).sum(axis=1), planned) - 1
    noise = ratio((at_ticket * weeks.dispersion).sum(axis=1), planned**2)
    takings = planned * terms.ticket
    typical = float(np.average(doubt, weights=takings + 1e-9))
    line = terms.shared_error * typical
    group = _GROUP_SHARE * (typical - line)
    own_doubt = np.maximum(doubt - line - group, doubt / 4)
    # Line and group are read by their takings, so that many tiny products cannot speak for them.
    weight = (planned > 0) / (own_doubt + noise)
    voice = takings * ratio(weight @ takings, takings @ takings)
    passing = _SHARED_SCATTER * float(np.average(noise, weights=takings + 1e-9))
    lasting = ratio(np.array(line + group), np.array(line + group + passing))
    shift, left = _shared(miss, voice, terms.nest, line, group)
    level = np.maximum(1 + lasting * shift, 0.05)
    level_left = left + (1 - lasting) * (line + group - left)
    return level, own_doubt + level_left, first_elasticity + more_lift, own + lift_left


def _shared(
    miss: Array, weight: Array, nest: Index, line: float, group: float
) -> tuple[Array, Array]:
    """The part of each product's miss that line and group explain, from the other products alone.

    `weight` is the precision of a miss about that part. Gives the part, and its variance.
    """
    group_weight = totals(nest, weight)
    group_sum = totals(nest, weight * miss)
    damped = 1 / (1 + group * group_weight)
    far_weight = (group_weight @ damped - group_weight * damped)[nest]
    far_sum = (group_sum @ damped - group_sum * damped)[nest]
    line_left = line / (1 + line * far_weight)
    before = line_left + group
    left = before / (1 + before * (group_weight[nest] - weight))
    from_line = line_left * far_sum
    near = group_sum[nest] - weight * miss - (group_weight[nest] - weight) * from_line
    return from_line + left * near, left
