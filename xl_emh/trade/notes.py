"""The line in a few sentences, and what she should know about her figures."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from xl_emh.fitting.panel import totals
from xl_emh.model.arrays import Array
from xl_emh.planning.history.sources import find
from xl_emh.planning.plan import Plan
from xl_emh.tables.history import History
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.schema.tables import label
from xl_emh.trade.planned import calendar_of
from xl_emh.trade.position import Position
from xl_emh.trade.standing import Standing
from xl_emh.wording import listed, named, shortened

_OFTEN_EMPTY = 0.6  # of a product's rows
_LIKE_RETURNS = 0.03  # of the line's sales


def verdict_on(standing: Standing, numbers: Mapping[str, Array], kinds: Sequence[str]) -> str:
    position = standing.position
    ticket = position.ledger.ticket * np.isfinite(position.launch_week)
    verdict = _when(position)
    if (planned := ticket @ numbers["planned_to_date"]) > 0:
        sells = "is selling" if position.weeks_left else "has sold"
        pace = ticket @ numbers["sold"] / planned
        verdict += f", what has launched {sells} at {pace:.0%} of the demand planned"
    to_do = []
    if count := kinds.count("repeat"):
        to_do.append(f"place {_some(count, 'repeat')} for {numbers['repeat_spend'].sum():,.0f}")
    if count := kinds.count("markdown"):
        to_do.append(f"mark down {_some(count, 'product')}")
    if count := kinds.count("cancel"):
        to_do.append(f"cancel orders for {_some(count, 'product')}")
    if not to_do:
        return f"{verdict}." + " There is nothing to do this week." * bool(position.weeks_left)
    worth = numbers["worth"].sum()
    return f"{verdict}. This week, {listed(to_do)}, to add about {worth:,.0f} of profit."


def notes_on(plan: Plan, standing: Standing, sales: History) -> Iterator[str]:
    inputs = plan.case.inputs
    yield from _about_the_actions(inputs, standing, sales)
    yield from _about_the_stock(inputs, standing.position, sales)
    yield from _about_the_sales(inputs, standing.position, sales)
    yield from _about_the_weeks(plan, standing.position, sales)


def _when(position: Position) -> str:
    terms = position.terms
    if position.weeks_left:
        in_sale = " (in the sale)" * (position.now > terms.full_price_weeks)
        return f"After week {position.now} of {terms.weeks}{in_sale}"
    return f"After week {position.now}, with no planned week left"


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count > 1)}"


def _largest(inputs: Inputs, units: Array, weight: Array, form: str = ",.0f") -> str:
    """The products that have any `units`, each with its figure, the weightiest first."""
    order = np.argsort(-np.abs(units * weight), kind="stable")
    words = (
        f"{shortened(inputs.products[at], 25)} ({units[at]:{form}})" for at in order if units[at]
    )
    return listed(words, 5)


def _heading(sales: History, name: str) -> str:
    return f'"{sales.headers.get(name) or label(name, "Actuals")}"'


def _about_the_actions(inputs: Inputs, standing: Standing, sales: History) -> Iterator[str]:
    position = standing.position
    terms = position.terms
    repeats = standing.repeats
    on_order = _heading(sales, "on_order")
    if repeats.now.any():
        yield (
            f"Repeat now: {_largest(inputs, repeats.now, terms.repeat_cost)}. Once placed, add "
            f"each to {on_order}, or it will be advised again."
        )
    if standing.cancels.units.any():
        yield (
            f"Cancel now: {_largest(inputs, standing.cancels.units, terms.cost)}. Once agreed, "
            f"lower {on_order} to what is left, with 0 for none. For a first order, lower "
            f'"{inputs.label("set_order")}" too.'
        )
    undated = np.isnan(terms.orders.lead) & (terms.orders.delivery_week == terms.first_week)
    undated &= np.isfinite(terms.orders.notice) & (position.ledger.repeats_out[:, -1] > 0)
    if undated.any():
        yield (
            f"What is on order for {named(inputs.products, undated)} has no date, so it is taken "
            f'as due next week and cannot be cancelled. Type "{inputs.label("delivery_week")}".'
        )
    whole_line = [
        p.money for p in repeats.purses if p.weeks is None and len(p.members) == len(inputs)
    ]
    if whole_line and position.full_price_left:
        held = repeats.later @ terms.repeat_cost
        keep = f" Keep {held:,.0f} of it for repeats that are not yet due." * bool(held >= 1)
        before = " before these repeats" * bool(repeats.now.any())
        yield f"{min(whole_line):,.0f} of the budget is left{before}.{keep}"
    if np.isnan(terms.orders.lead).all() and position.full_price_left:
        yield f'No product has "{inputs.label("repeat_weeks")}", so none is offered a repeat.'
    if not terms.steps.size and position.weeks_left:
        yield (
            f'No markdown is advised until you type your steps in "{inputs.label("markdowns")}", '
            "in Settings."
        )
    elif terms.steps.size and np.isnan(sales.price).all():
        yield (
            "Actuals has no prices, so your planned ones are assumed. Add the price paid or the "
            "sales value, or a markdown that you take will be advised again."
        )


def _about_the_stock(inputs: Inputs, position: Position, sales: History) -> Iterator[str]:
    ledger = position.ledger
    terms = position.terms
    set_order = f'"{inputs.label("set_order")}"'
    cost = terms.cost + 1e-9

    def notable(units: Array, allowance: Array | float = 0.0) -> Array:
        return np.where(terms.carry & (np.abs(units) > ledger.slack + allowance), units, 0)

    if (differs := notable(ledger.first_order - terms.orders.first)).any():
        yield (
            "Your stock, sales and orders do not add up to the plan's first order for "
            f"{_largest(inputs, differs, cost, '+,.0f')}. Your figures are used. If you ordered "
            f"another amount, type it in {set_order}."
        )
    if (arrived := notable(np.minimum(ledger.unexplained, ledger.repeats).sum(axis=1))).any():
        yield (
            f"More has arrived than was on order for {_largest(inputs, arrived, cost, '+,.0f')}. "
            "It is counted as a repeat, and as money spent."
        )
    adjusted = ledger.adjustment.sum(axis=1)
    risen = adjusted.sum() / max(ledger.sold[ledger.counted].sum(), 1)
    selling = ledger.counted & (ledger.sold.sum(axis=1) > 0)
    if risen > _LIKE_RETURNS and selling.sum() > 2 and (adjusted[selling] > 0).mean() > 0.8:
        yield (
            f"Stock is higher than sales explain, by {risen:.0%} of them. If those are returns, "
            f'allow for them in "{inputs.label("return_rate")}", or too much will be repeated.'
        )
    elif (adjusted := notable(adjusted, terms.orders.return_rate * ledger.sold.sum(axis=1))).any():
        yield (
            "Stock differs from deliveries less sales for "
            f"{_largest(inputs, adjusted, cost, '+,.0f')}. Your count is used, and the difference "
            "is shown as an adjustment. Check the count."
        )
    filled_in = ledger.stock - ledger.records.stock[:, -1]
    if (filled_in := np.where(filled_in >= 1, filled_in, 0)).any():
        yield (
            f"A store has no stock figure in the last week for {_largest(inputs, filled_in, cost)}."
            " Those units are carried on from its last count. Add its row if that is wrong."
        )
    if not ledger.counted.any() and np.isnan(inputs.numbers["set_order"][terms.carry]).any():
        yield (
            "Stock is taken as the plan's order less sales. Type what you really ordered in "
            f"{set_order}, or add a column of closing stock."
        )
    if not ledger.counted.any() and terms.repeat_again and ledger.repeated.any():
        yield (
            "With no stock figures, a repeat that lands in the week that another is placed can be "
            "missed. Add a column of closing stock."
        )
    empty = (sales.stock <= 0) & (sales.units > 0) & ~sales.sold_out
    times = np.bincount(sales.product, empty) / np.bincount(sales.product).clip(1)
    if len(sales.periods) > 2 and (unstocked := times > _OFTEN_EMPTY).any():
        yield (
            f"{named(sales.products, unstocked)} kept selling with no stock, and so was read as "
            "sold out, with more demand than sales. Clear any stock of 0 that was not counted."
        )


def _about_the_sales(inputs: Inputs, position: Position, sales: History) -> Iterator[str]:
    ledger = position.ledger
    terms = position.terms
    if (dropped := ~terms.carry & ledger.sold.any(axis=1)).any():
        yield (
            f"The plan does not carry {named(inputs.products, dropped)}, yet Actuals has sales. "
            f'Set "{inputs.label("carry")}" to must, and type the order in '
            f'"{inputs.label("set_order")}".'
        )
    sells = totals(sales.product, sales.units, len(sales.products)) > 0
    if (unknown := sells & (find(sales.products, inputs.products) < 0)).any():
        yield f"Products does not list {named(sales.products, unknown)}, so its sales are left out."
    if (other := ledger.ticket * (ledger.ticket != terms.ticket)).any():
        prices = _largest(inputs, other, other, ",.2f")
        yield (
            f"The top price paid is not the plan's ticket for {prices}. "
            f'It is taken as the ticket. Check "{inputs.label("price")}" and '
            f'"{inputs.label("tax_rate")}".'
        )
    unplanned = position.passing * ~ledger.records.promoted[:, -1]
    unplanned *= terms.promotions[:, position.now - 1] == 0
    if unplanned.any():
        yield (
            f"Last week's discount on {_largest(inputs, unplanned, ledger.sold[:, -1], '.0%')} is "
            "taken as a promotion that has ended. If it is to stay, add it to "
            f'"{inputs.label("markdowns")}".'
        )
    if (freaks := position.forecast.freaks.any(axis=1)).any():
        yield (
            f"One week of {named(inputs.products, freaks)} looks like a slip or a bulk order. It "
            "counts in sold and in stock, but little in the demand to come."
        )


def _about_the_weeks(plan: Plan, position: Position, sales: History) -> Iterator[str]:
    inputs = plan.case.inputs
    ledger = position.ledger
    start = f'"{inputs.label("season_start")}"'
    first = sales.periods[0]
    week = sales.season_weeks(inputs.setting("season_start"))
    if not inputs.setting("season_start"):
        numbered = first.isdecimal() and int(first) != 1
        # Far more has gone than was sold, in most products: there were weeks before these.
        short = (
            ledger.first_order + ledger.adjustment[:, 0]
            < position.terms.orders.first - ledger.slack
        )
        if numbered or short[ledger.counted].sum() > ledger.counted.sum() / 2:
            yield (
                f"Period {first} is taken as the season's week 1. If it is not, type {start} in "
                "Settings."
            )
    if (early := int((week < 1).sum())) > 0:
        yield f"The sales of {_some(early, 'week')} before {start} are left out."
    if missing := (np.flatnonzero(~ledger.pasted) + 1).tolist():
        yield (
            f"Actuals has no rows for {'weeks' if len(missing) > 1 else 'week'} "
            f"{listed(missing, 5)}. Their sales are estimated, and are not in Sold or Planned."
        )
    if not sales.units[sales.period == len(sales.periods) - 1].any():
        yield (
            f"Nothing sold in {sales.periods[-1]}, the last period. Remove the rows of weeks that "
            "are still to come, or they are read as slow ones."
        )
    if position.now > (weeks := calendar_of(plan).baseline.shape[1]):
        yield (
            f"Actuals runs to week {position.now:,}, and the plan to week {weeks:,}. If the rest "
            f'is your sale, type "{inputs.label("sale_weeks")}". If the first rows are from before '
            f"the season, type {start}."
        )
