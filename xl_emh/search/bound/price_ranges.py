"""A row's profit over a range of prices, as a straight line in its share at each end of it."""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.model.stock.terms import Charges, Terms
from xl_emh.search import tuning
from xl_emh.search.bound.constraints import BOUGHT, Domain, amount, charges_of
from xl_emh.search.bound.envelope import ProfitLine, profit_line
from xl_emh.search.bound.regions import TRACE, Columnar

_NARROWEST = 1e-7  # a range of log share is widened to this, so that its line has a slope
_SMALLEST_LOG, _LARGEST_LOG = -120, 200  # of a share: lost in rounding, and near overflow


@dataclass(frozen=True, eq=False)
class Ranges(Columnar):
    """What is asked. The `log_` columns are the limits that the row's cell sets."""

    product: Index
    order: Array
    price: Array
    rates: Array  # (metered quantity, range)
    may_widen: Flags
    log_z: Array
    log_most_share: Array
    log_most_weight: Array


@dataclass(frozen=True, eq=False)
class Piece(Columnar):
    """At each end of the price range, a figure is slope × share × z + fixed.

    The first figure is an over-estimate of profit after charges; the metered quantities follow.
    """

    slope: Array  # (figure, end, range)
    fixed: Array
    share: Array  # (end, range), at the highest z
    fall: Array  # of the log weight, from one end to the other
    error: Array  # about what the envelope adds
    stepped: Flags  # no allowed price lies between the ends
    wide: Flags  # the best margin is taken on any of the range's shares


def pieces_of(space: Domain, ranges: Ranges) -> Piece:
    starts = range(0, len(ranges.product), tuning.BLOCK_ROWS)
    blocks = (ranges.part(slice(start, start + tuning.BLOCK_ROWS)) for start in starts)
    return Piece.joined([_pieces_of(space, block) for block in blocks])


def _pieces_of(space: Domain, ranges: Ranges) -> Piece:
    product, price, (least_z, most_z) = ranges.product, ranges.price, ranges.log_z
    log_weight, price_list = space.log_weights(product, price), space.pricing.price_list
    fall = log_weight[0] - log_weight[1]
    stepped = price_list.above(price[0]) >= price[1] if price_list else fall == 0
    wide = (fall > tuning.WIDE_FALL) & ~stepped & ranges.may_widen
    wide |= log_weight[0] + most_z > _LARGEST_LOG

    # Each end's line holds for all of the range's shares, or for its own if no price lies between.
    heaviest, lightest = np.where(stepped & ~wide, log_weight, log_weight[:, None])
    top = np.maximum(np.minimum(heaviest + most_z, ranges.log_most_share), _SMALLEST_LOG)
    bottom = np.minimum(np.maximum(lightest + least_z, _SMALLEST_LOG - 5), top - _NARROWEST)
    shares = np.exp(np.array([bottom, top]))  # (end of share, end of price, range)
    # Where the two prices are one, one envelope serves both.
    second = np.flatnonzero(price[1] > price[0])
    each, place = np.r_[: len(fall), second], np.tile(np.arange(len(fall)), (2, 1))
    place[1, second] = len(fall) + np.arange(len(second))
    at = np.r_[: len(fall), len(fall) + second]
    mean = (space.reach[product] * shares).reshape(2, -1).take(at, axis=1)
    figures, error = _figures(space, ranges, each, mean, price.ravel()[at])
    figures = figures.take(place, axis=-1)  # (figure, end of share, end of price, range)

    if wide.any():
        log_weight = np.where(wide, np.minimum(log_weight, ranges.log_most_weight), log_weight)
        figures[0] = np.where(wide, figures[0].max(axis=1, keepdims=True), figures[0])
    slope = (figures[:, 1] - figures[:, 0]) / (shares[1] - shares[0])
    fixed, share = figures[:, 0] - slope * shares[0], np.exp(log_weight + most_z)
    fixed[0] -= space.line_cost[product]
    error = error[place[1]] * np.minimum(share[0] / shares[1, 0], 1e100)
    return Piece(slope, fixed, share, fall, error, stepped, wide)


def _figures(
    space: Domain, ranges: Ranges, each: Index, mean: Array, ticket: Array
) -> tuple[Array, Array]:
    """By (figure, end of `mean`, envelope); and how loose each envelope is."""
    order, rates = ranges.order.take(each, axis=-1), ranges.rates.take(each, axis=-1)
    product = ranges.product[each]
    terms = space.stocking.take(product).within(*order)
    terms = space.held_to_sales(terms, product, mean[1])
    most = None if space.saleable is None else space.saleable.most(product, mean)
    net = space.factor[product] * np.vstack([ticket, ranges.price.take(each, axis=-1)])
    rate = dict(zip(space.constraints.metered.tolist(), rates, strict=True))
    if BOUGHT not in rate:
        return _drawn(terms, rate, mean, ticket, net, most)
    # Where being bought is charged, the better of buying some and buying none is convex in demand.
    torn = np.flatnonzero((terms.low == 0) & (terms.high > 0) & (rate[BOUGHT] > 0))
    terms.low[torn] = np.maximum(terms.least[torn], TRACE)
    figures, error = _drawn(terms, rate, mean, ticket, net, most)
    figures[0] -= rate[BOUGHT] * (terms.low > 0)
    if torn.size:
        none = terms.take(torn).within(*np.zeros((2, len(torn))))
        rate = {quantity: values[torn] for quantity, values in rate.items()}
        other, its_error = _drawn(none, rate, mean[:, torn], ticket[torn], net[:, torn], None)
        lead = other[0] - figures[0][:, torn]
        figures[..., torn] = np.where(lead > 0, other, figures[..., torn])
        kink = np.abs(lead).min(axis=0) * (lead[0] * lead[1] < 0) / 2
        error[torn] = np.where(lead.sum(axis=0) > 0, its_error, error[torn]) + kink
    return figures, error


def _drawn(
    terms: Terms, rate: dict[int, Array], mean: Array, ticket: Array, net: Array, most: Array | None
) -> tuple[Array, Array]:
    """`net` is what a sale brings in: at the ticket, and then at the two ends of its range.

    `most` is the saleable order at each end of `mean`, and is convex between them.
    """
    charges, on_price = charges_of(rate, ticket)
    if most is None:
        line = profit_line(terms, mean, net[0], charges, net[1:])
    else:
        line = _within_sales(terms, mean, net, charges, most)
    amounts = (amount(quantity, line, ticket) for quantity in rate)
    return np.array([line.height - on_price, *amounts]), line.looseness


def _within_sales(
    terms: Terms, mean: Array, net: Array, charges: Charges, most: Array
) -> ProfitLine:
    """Where the charges pay for leftovers, the order follows its cap along the range of demand.

    The cap gets a multiplier: any μ >= 0 may be charged on the order and paid back on the cap.
    """
    most = np.minimum(most, 1e100)
    paid = np.maximum(charges.revenue * terms.salvage - terms.cost - charges.unit, 0)
    mu = paid * (most.mean(axis=0) < terms.high)
    line = profit_line(terms, mean, net[0], replace(charges, unit=charges.unit + mu), net[1:])
    order = np.where(mu > 0, most, line.order)
    revenue = line.revenue + terms.salvage * (order - line.order)
    slack = np.minimum(terms.high - most[0], terms.step).clip(0)
    looseness = line.looseness + paid * slack / 2
    return ProfitLine(line.height + mu * most, order, line.repeat, revenue, looseness)
