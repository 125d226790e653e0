"""Her sale, her weeks and her repeat options become the line's stock model."""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.model.calendar import Calendar
from xl_emh.model.line import Array, Flags, Line
from xl_emh.model.stock.ladder import Ladder
from xl_emh.model.stock.repeat import Repeat
from xl_emh.model.stock.repeat_table import RepeatOption
from xl_emh.planning.expected import expected_at_her_prices
from xl_emh.planning.sale import calendar_of, sale_of
from xl_emh.planning.weeks import weeks_of
from xl_emh.rules.orders import Stocking
from xl_emh.rules.ruleset import Rules
from xl_emh.tables.inputs import Inputs

# Under this many units in a season, no read can tell anything and the gamma is no model of sales.
FEWEST_TO_REPEAT = 10.0
_NOTHING = 1e-4  # of a product's demand


@dataclass(frozen=True, eq=False)
class Season:
    """Arrays run by product, and the last three are NaN where no repeat is planned.

    A repeat is placed at the end of `place_week`, and is on sale after the end of `land_week`.
    """

    calendar: Calendar | None  # None without Weeks or season_length
    sale: Ladder  # as she states it
    ladder: Ladder  # as the plan takes it, after any promotions
    growth: Array | float  # demand with her promotions, as a multiple of her forecast
    promoted_price: Array | float  # the average price with them, as a share of the ticket
    too_late: Flags  # the repeat would land after the product's last sales at full price
    place_week: Array
    land_week: Array
    before: Array  # the share of demand that comes before it lands

    @property
    def phasing(self) -> Array | None:
        """Each product's share of its demand in each week before the sale."""
        return None if self.calendar is None else self.calendar.planned[:, : self.calendar.weeks]


def season_of(inputs: Inputs, line: Line, rules: Rules, held: Ladder | None = None) -> Season:
    """`line` sells at one price with one order. A `held` sale keeps its take-up as it is."""
    weeks = weeks_of(inputs)
    sale = sale_of(inputs, line, rules, weeks, held)
    blank = np.full(len(line), np.nan)
    season = Season(None, sale.ladder, sale.ladder, 1.0, 1.0, ~np.isnan(blank), blank, blank, blank)
    if weeks is None:
        return season
    calendar = calendar_of(inputs, weeks, sale)
    if weeks.promotion.any():
        season = replace(
            season,
            ladder=sale.after_promotions(weeks),
            growth=weeks.growth(sale.lift),
            promoted_price=weeks.price_kept(sale.lift),
        )
    place = weeks.first_week - 1 + inputs.setting("read_weeks")
    land = np.where(rules.never, np.nan, place + inputs.numbers["repeat_weeks"])
    landed = (np.arange(calendar.weeks) + 1 - land[:, None]).clip(0, 1)
    after = (calendar.planned[:, : calendar.weeks] * landed).sum(axis=1)
    usable = (after > _NOTHING) & (line.demand == "discrete")
    usable &= expected_at_her_prices(line, rules)[0] >= FEWEST_TO_REPEAT
    return replace(
        season,
        calendar=calendar,
        too_late=after <= _NOTHING,
        place_week=np.where(usable, place, np.nan),
        land_week=np.where(usable, land, np.nan),
        before=np.where(usable, 1 - after, np.nan),
    )


def in_season(inputs: Inputs, line: Line, rules: Rules, season: Season) -> Line:
    """The line with the promotions and the stock model of this season."""
    if np.any(season.promoted_price != 1):
        line = replace(
            line,
            units_per_choice=line.units_per_choice * season.growth,
            net_price_factor=line.net_price_factor * season.promoted_price,
            promoted_price=season.promoted_price,
        )
    repeats = np.isfinite(season.before)
    if not repeats.any():
        return replace(line, stock_model=season.ladder) if season.ladder.discounts else line
    demand, price = expected_at_her_prices(line, rules)
    terms, repeat_cost = Stocking.of(line, rules), inputs.by_product("repeat_cost")
    reveals = np.full(len(line), inputs.setting("read_reveals"))
    read = (demand, line.forecast_error, reveals, season.before, terms.least, terms.step)
    money = (line.net_price_factor * price, line.cost, repeat_cost, line.salvage)
    # In single precision, so that the order of the rows cannot reach an option's last digits.
    rows = np.column_stack(read + money)[repeats].astype(np.float32).astype(float)
    options, kinds = np.unique(rows, axis=0, return_inverse=True)
    kind = np.full(len(line), -1, np.intp)
    kind[repeats] = kinds.ravel()
    return replace(
        line,
        stock_model=Repeat(season.ladder, [RepeatOption(*each) for each in options.tolist()]),
        repeat_premium=np.where(repeats, repeat_cost - line.cost, 0.0),
        repeat_kind=kind,
    )
