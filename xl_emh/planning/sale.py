"""Her sale, however she describes it, as one ladder and one lift."""

from dataclasses import dataclass

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.calendar import Calendar, implied_lift, step_of_week
from xl_emh.model.lift import DEFAULT_LIFT, lift_at
from xl_emh.model.line import Array, Line
from xl_emh.model.stock.ladder import Ladder, take_up_that_clears
from xl_emh.planning.expected import expected_at_her_prices, her_stock
from xl_emh.planning.weeks import Weeks
from xl_emh.rules.ruleset import Rules
from xl_emh.tables.inputs import Inputs

# A step that promotions already match on average still has to be a discount.
_LEAST_DISCOUNT = 1e-3


@dataclass(frozen=True, eq=False)
class Sale:
    """`ladder` has her own steps, and take-up as a share of her forecast. Arrays run by product."""

    ladder: Ladder
    lift: Array
    weight: Array  # each product's share of her forecast

    def average(self, figure: Array) -> float:
        # Rounded, so that the order of the products cannot reach the last digits.
        return round(float(self.weight @ figure), 9)

    def after_promotions(self, weeks: Weeks | None) -> Ladder:
        """The same sale, set against promoted demand and the average price that it pays."""
        if weeks is None or not weeks.promotion.any():
            return self.ladder
        growth = weeks.growth(self.lift)
        price = self.average(growth * weeks.price_kept(self.lift)) / self.average(growth)
        discounts = [max(1 - (1 - each) / price, _LEAST_DISCOUNT) for each in self.ladder.discounts]
        take_up = [each / self.average(growth) for each in self.ladder.take_up]
        return Ladder(tuple(discounts), tuple(take_up))


def sale_of(
    inputs: Inputs, line: Line, rules: Rules, weeks: Weeks | None, held: Ladder | None
) -> Sale:
    """A `held` ladder stands in for working out what her sale clears."""
    steps = tuple(inputs.setting("markdowns") or ())
    hers = inputs.by_product("markdown_lift")
    sale = Sale(Ladder(), np.nan_to_num(hers, nan=DEFAULT_LIFT), _weights(line, rules))
    if not steps:
        return sale
    discounts = _sale_discounts(inputs)
    if stated := _stated_take_up(inputs, line, rules, weeks, sale, held):
        lift = sale.lift
        if weeks is not None and discounts.size:
            implied = implied_lift(discounts, sale.average(weeks.sale_level), sum(stated))
            lift = np.nan_to_num(hers, nan=round(implied, 6))
        return Sale(Ladder(steps, stated), lift, sale.weight)
    if weeks is None:
        raise InputError(
            f'Settings: "{inputs.label("sale_weeks")}" needs the weeks before the sale too. '
            f'Type "{inputs.label("season_length")}".'
        )
    weekly = [sale.average(weeks.sale_level * lift_at(each, sale.lift)) for each in discounts]
    take_up = np.bincount(step_of_week(len(discounts), len(steps)), weekly)
    return Sale(Ladder(steps, tuple(take_up.tolist())), sale.lift, sale.weight)


def calendar_of(inputs: Inputs, weeks: Weeks, sale: Sale) -> Calendar:
    discounts, ladder = _sale_discounts(inputs), sale.ladder
    growth = weeks.growth(sale.lift)[:, None]
    level = weeks.sale_level
    planned = np.zeros(len(discounts))
    if ladder.discounts and discounts.size:
        step = step_of_week(len(discounts), len(ladder.discounts))
        planned = (np.array(sale.after_promotions(weeks).take_up) / np.bincount(step))[step]
        # Where she says both what the sale sells and its lift, the level gives way.
        modelled = sale.average(level * lift_at(discounts, sale.lift[:, None]).sum(axis=1))
        level = level * sum(ladder.take_up) / modelled if modelled else level
    everyone = np.ones(len(inputs))
    return Calendar(
        weeks=weeks.shares.shape[1],
        baseline=np.hstack([weeks.shares, np.outer(level, np.ones(len(discounts)))]) / growth,
        discount=np.hstack([weeks.promotion, np.outer(everyone, discounts)]),
        planned=np.hstack([weeks.promoted(sale.lift) / growth, np.outer(everyone, planned)]),
        lift=sale.lift,
        steps=ladder.discounts,
        delivery_week=np.minimum(inputs.by_product("delivery_week"), weeks.first_week),
    )


def _sale_discounts(inputs: Inputs) -> Array:
    """By week of the sale."""
    count = int(inputs.setting("sale_weeks") or 0)
    steps = np.array(inputs.setting("markdowns") or [0.0])
    if 0 < count < len(steps):
        raise InputError(
            f'Settings: "{inputs.label("sale_weeks")}" is {count}, but the sale has {len(steps)} '
            f'steps. Give each step a week, or type fewer "{inputs.label("markdowns")}".'
        )
    return steps[step_of_week(count, len(steps))]


def _stated_take_up(
    inputs: Inputs, line: Line, rules: Rules, weeks: Weeks | None, sale: Sale, held: Ladder | None
) -> tuple[float, ...]:
    if take_up := inputs.setting("markdown_take_up"):
        return tuple(take_up)
    clears = tuple(inputs.setting("markdown_clears") or ())
    if not clears:
        return ()
    if held is not None and len(held.take_up) == len(clears):
        return held.take_up
    growth = np.ones(len(line)) if weeks is None else weeks.growth(sale.lift)
    mean, stock = her_stock(inputs, line, rules)
    # A buy that only restates her forecast would have grown with the promotions.
    stock = np.where(np.isnan(inputs.numbers["planned_order"]), stock * growth, stock)
    known = np.isfinite(stock)
    take_up = take_up_that_clears(
        clears, (mean * growth)[known], line.forecast_error[known], stock[known]
    )
    return tuple(each * sale.average(growth) for each in take_up)


def _weights(line: Line, rules: Rules) -> Array:
    demand = expected_at_her_prices(line, rules)[0]
    return demand / demand.sum() if demand.any() else np.full(len(line), 1 / len(line))
