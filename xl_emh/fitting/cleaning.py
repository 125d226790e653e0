"""What must not set a buy: a mistyped price, one freak row, and the sale that ends a season."""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.fitting.noise import Demand, Noise
from xl_emh.fitting.panel import MARKED_DOWN, Sales, ratio, totals, usual_prices
from xl_emh.model.line import Array, Flags, Index

# Times the usual price, beyond which a price is a slip of the pen and would decide the fit alone.
BELIEVABLE_PRICES = (0.1, 4.0)
# The share of the rows that a closing sale marks down, at least. Continuity lines often stay out.
_CLOSING_SALE = 0.3
# It must stand this far above what as many periods of the season usually had marked down.
_BEYOND_PROMOTIONS = 0.25
# A freak row is past all three: times its expected units, standard deviations above them, and
# times the periods next to it. The last spares a product's own peak season.
_TIMES_EXPECTED, _DEVIATIONS, _TIMES_NEIGHBOURS = 4.0, 6.0, 3.0
_PROMOTED_TIMES = 3.0  # how much further a price cut may go. A flagged promotion has no limit
_FEWEST_ROWS = 4
# A product that never sells under so many does not sell none for so many periods by chance.
STEADY_UNITS, DEAD_PERIODS = 5, 3
_SUSPECT_SHARE = 0.005  # of the rows, left out when the noise is measured


@dataclass(frozen=True, eq=False)
class Cleaned:
    """`odd_prices` and `freaks` are rows of the sales as given, the second with the worst first.

    `as_sold` has the units of `sales` before any was capped, and `sale` the rows that were left
    out as the closing sale.
    """

    sales: Sales
    as_sold: Array
    usual_price: Array
    odd_prices: Index
    freaks: Index
    believed: Array  # the units that each freak row counts as
    sale: Sales


def cleaned(sales: Sales, products: int, season: int | None = None) -> Cleaned:
    """`season` is her periods at full price, if she gave them."""
    end = int(sales.period.max()) + 1
    opens = _sale_opens(sales, products, season)
    in_sale = sales.period >= opens
    usual = usual_prices(replace(sales, promotion=sales.promotion | in_sale), products)
    dearness = sales.price / usual[sales.product]
    odd = (dearness < BELIEVABLE_PRICES[0]) | (dearness > BELIEVABLE_PRICES[1])
    sales = replace(sales, price=np.where(odd, usual[sales.product], sales.price))

    sold = totals(sales.product, sales.units, products) > 0
    if (sold & (totals(sales.product, sales.units * ~in_sale, products) == 0)).any():
        # A product that sold only in the sale can be measured only against the others there.
        opens = end
    rows = np.flatnonzero(sales.period < opens)
    sale = sales.where(sales.period >= opens)
    sales = sales.where(rows)
    units = _believed(sales, dearness[rows] <= MARKED_DOWN, products)
    freaks = np.flatnonzero(units < sales.units)
    freaks = freaks[np.argsort((units - sales.units)[freaks], kind="stable")]
    return Cleaned(
        replace(sales, units=units),
        sales.units,
        usual,
        np.flatnonzero(odd),
        rows[freaks],
        units[freaks],
        sale,
    )


def idle_ends(sales: Sales, products: int) -> tuple[Flags, Flags]:
    """The rows of 0 before a product's steady start, and those from its abrupt end onwards.

    A grid of weeks shows 0 before a launch and after a sell-out. The last week with a sale was
    cut short, so it is among the second.
    """
    periods = int(sales.period.max()) + 1
    units = totals(sales.product * periods + sales.period, sales.units, products * periods)
    units = units.reshape(products, periods)
    first = (units > 0).argmax(axis=1)
    last = periods - 1 - (units[:, ::-1] > 0).argmax(axis=1)

    def least_from(start: Index) -> Array:
        weeks = np.clip(start[:, None] + np.arange(_FEWEST_ROWS), 0, periods - 1)
        return np.take_along_axis(units, weeks, axis=1).min(axis=1)

    # Where nothing sold, it is the season that had not begun, or was over.
    trading = units.sum(axis=0)[sales.period] > 0
    unlaunched = trading & (sales.period < first[sales.product])
    unlaunched &= (least_from(first) >= STEADY_UNITS)[sales.product]
    after = trading & (sales.period > last[sales.product])
    rate = units.sum(axis=1) / (last - first + 1)
    abrupt = least_from(last - _FEWEST_ROWS) >= np.maximum(STEADY_UNITS, rate / 2)
    abrupt &= (units > 0).sum(axis=1) > last - first  # One that stops and starts is lumpy.
    stops = np.bincount(sales.product[after], minlength=products) > 0
    abrupt &= stops & (last < periods - DEAD_PERIODS)
    return unlaunched, abrupt[sales.product] & (after | (sales.period == last[sales.product]))


def _sale_opens(sales: Sales, products: int, season: int | None) -> int:
    """The first period of the closing sale, in which prices fall and never come back."""
    product, period = sales.product, sales.period
    end = int(period.max()) + 1
    middle = ratio(totals(product, period.astype(float)), np.bincount(product).astype(float))
    ticket = usual_prices(sales.where(period <= middle[product]), products)
    # A row with nothing to sell carries an old price.
    offered = ~sales.sold_out | (sales.units > 0)
    at_ticket = (sales.price > MARKED_DOWN * ticket[product]) & ~sales.promotion & offered
    on_sale, full_price = np.zeros((2, products, end), bool)
    on_sale[product[offered], period[offered]] = True
    full_price[product[at_ticket], period[at_ticket]] = True
    so_far = np.pad(full_price.cumsum(axis=1), ((0, 0), (1, 0)))

    def cleared(first: int, stop: int) -> float:
        """The share of the products on sale in `first` that are not at the ticket before `stop`."""
        never = so_far[:, stop] == so_far[:, first]
        return float(never[on_sale[:, first]].sum() / max(on_sale[:, first].sum(), 1))

    def beyond_promotions(opens: int) -> bool:
        length = end - opens
        earlier = [cleared(first, first + length) for first in range(max(opens - length, 0))]
        usual = float(np.mean(earlier or [0]))
        return cleared(opens, end) >= max(_CLOSING_SALE, usual + _BEYOND_PROMOTIONS)

    opens = end
    while opens > 1 and (
        cleared(opens - 1, end) >= _CLOSING_SALE or not on_sale[:, opens - 1].any()
    ):
        opens -= 1
    # Promotions may run up to the sale, or to the end of a season that had none.
    while opens < end and not beyond_promotions(opens):
        opens += 1
    promoted = [cleared(first, first + 1) >= _CLOSING_SALE for first in range(opens - 1)]
    if season and opens < season <= min(opens + sum(promoted), end):
        opens = season
    by_chance = opens == end - 1 and cleared(opens, end) <= 0.5
    return end if by_chance or opens < max(end / 3, 2) else opens


def _believed(sales: Sales, cut: Flags, products: int) -> Array:
    """The units of each row. The further a row is past belief, the less of it is kept."""
    cell = np.unique(sales.store * products + sales.product, return_inverse=True)[1]
    market = sales.period * (int(sales.store.max()) + 1) + sales.store
    in_time = np.argsort(cell * (int(sales.period.max()) + 1) + sales.period)
    follows = np.diff(cell[in_time]) == 0
    judged = (np.bincount(cell)[cell] >= _FEWEST_ROWS) & ~sales.promotion
    units = sales.units
    # Each round sees past the freaks that the last one found.
    for _ in range(3):
        expected = _expected_from_other_rows(units, cell, market)
        standing = (sales.units / expected)[in_time]
        beside = np.empty(len(units))
        beside[in_time] = np.maximum(
            np.append(standing[1:] * follows, 0), np.append(0, standing[:-1] * follows)
        )
        limit = expected * np.maximum(_TIMES_EXPECTED, _TIMES_NEIGHBOURS * beside)
        limit[cut] *= _PROMOTED_TIMES
        if not (suspect := judged & (sales.units > limit)).any():
            return sales.units
        noise = _noise(units, expected, suspect, market, cell)
        spread = np.sqrt(noise.variance(np.maximum(expected, noise.lumps)))
        limit = np.maximum(limit, expected + _DEVIATIONS * spread)
        if not (freak := suspect & (sales.units > limit)).any():
            return sales.units
        kept = np.maximum(ratio(limit**2, sales.units), expected)
        units = np.where(freak, np.round(kept), sales.units)
    return units


def _expected_from_other_rows(units: Array, cell: Index, market: Index) -> Array:
    """The cell's rate times the market's level, each with one more unit so that none is 0."""
    usual = (totals(cell, units) / np.bincount(cell))[cell]
    level = (totals(market, units)[market] - units + 1) / (
        totals(market, usual)[market] - usual + 1
    )
    return (
        level * (totals(cell, units)[cell] - units + 1) / (totals(cell, level)[cell] - level + 1e-9)
    )


def _noise(units: Array, expected: Array, suspect: Flags, market: Index, cell: Index) -> Noise:
    """Measured without the few worst rows, which would otherwise excuse themselves."""
    rows = np.flatnonzero(suspect)
    worst = rows[np.argsort(-(units[rows] ** 2) / expected[rows])]
    worst = worst[: max(2, int(_SUSPECT_SHARE * len(units)))]
    calm = units.copy()
    calm[worst] = expected[worst]
    mean, noise = _expected_from_other_rows(calm, cell, market), Noise()
    mean = np.minimum(mean, calm.max())
    for _ in range(2):
        noise = noise.refitted(mean, Demand(calm, np.zeros(len(calm))), market, cell)
    return noise
