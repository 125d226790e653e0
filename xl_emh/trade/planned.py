"""A plan and her table of sales, as the arrays that trading reads."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.arrays import Array, Index
from xl_emh.model.calendar import Calendar
from xl_emh.model.choice import mean_demand
from xl_emh.model.lift import lift_at
from xl_emh.planning.history.sources import find
from xl_emh.planning.landing import landing_months
from xl_emh.planning.plan import Plan
from xl_emh.rules.orders import Stocking
from xl_emh.tables.history import History
from xl_emh.tables.side.limits import landing_limits
from xl_emh.trade.ledger import Ledger, keep_ledger
from xl_emh.trade.records import Records, records_of
from xl_emh.trade.terms import Orders, Purse, TradingTerms
from xl_emh.wording import shortened

# Sales this many weeks after the season's end belong to another.
_MOST_WEEKS_OVER = 52
# A top price that has always lain this far from the ticket is another ticket, and not a markdown.
_OTHER_TICKET = (0.78, 0.95, 1.05)
_SAME_PRICE = 0.015
_WEEKS_TO_SHOW_SCATTER = 2


def calendar_of(plan: Plan) -> Calendar:
    if (calendar := plan.case.season.calendar) is None:
        raise InputError(
            f'Settings: "{plan.case.inputs.label("season_length")}" is blank, so the season has no '
            "weeks to set sales against. Type the number of weeks at full price, or give Weeks."
        )
    return calendar


def terms_of(plan: Plan, now: int = 0) -> TradingTerms:
    """`now` is the last week traded, which decides the month in which a repeat would land."""
    case = plan.case
    inputs = case.inputs
    line = case.problem.line
    decision = plan.solution.decision
    calendar = calendar_of(plan)
    demand = mean_demand(line, decision.carry, decision.price)[:, None]
    steps = np.array(calendar.steps, float)
    clearance = np.zeros((len(line), 0))
    if calendar.baseline.shape[1] == calendar.weeks:
        take_up = np.array(case.season.ladder.take_up, float)
        clearance = demand * take_up / lift_at(steps, calendar.lift[:, None])
    stocking = Stocking.of(line, case.problem.rules)
    pack = np.maximum(stocking.step, 1)
    orders = Orders(
        on_hand=line.on_hand * decision.carry,
        first=decision.order,
        delivery_week=inputs.by_product("delivery_week"),
        lead=np.ceil(inputs.numbers["repeat_weeks"]),
        return_rate=line.return_rate + np.zeros(len(line)),
        notice=np.nan_to_num(np.ceil(inputs.by_product("cancel_weeks")), nan=np.inf),
    )
    return TradingTerms(
        full_price_weeks=calendar.weeks,
        baseline=demand * calendar.baseline,
        discount=calendar.discount,
        clearance=clearance,
        steps=steps,
        lift=calendar.lift,
        error=line.forecast_error,
        nest=line.nest,
        style=case.problem.rules.style,
        ticket=np.nan_to_num(np.where(decision.carry, decision.price, inputs.numbers["price"])),
        net_share=line.ticket_factor + np.zeros(len(line)),
        cost=np.nan_to_num(line.cost),
        repeat_cost=np.nan_to_num(inputs.by_product("repeat_cost")),
        salvage=np.nan_to_num(line.salvage),
        line_cost=line.line_cost * decision.carry,
        orders=orders,
        least=np.maximum(stocking.least, pack),
        pack=pack,
        carry=decision.carry,
        purses=(*_purses(plan), *_monthly_purses(plan, now + 1 + orders.lead)),
        repeat_again=bool(inputs.setting("repeat_again")),
        read_weeks=int(inputs.setting("read_weeks")),
        repeat_after=_repeat_after(plan),
        scatter=_first_scatter(plan),
        shared_error=inputs.setting("shared_error"),
    )


def ledger_beside(plan: Plan, sales: History) -> tuple[TradingTerms, Ledger]:
    """By the plan's products, from week 1 to the last that was pasted."""
    inputs = plan.case.inputs
    place = find(sales.products, inputs.products)
    if (place < 0).all():
        theirs = shortened(sales.products[0])
        raise InputError(
            f'Actuals: no product is in the plan. Its ids look like "{theirs}", and those of '
            f'Products like "{shortened(inputs.products[0])}". Use the same ids.'
            + sales.id_hint(inputs.products, "Actuals")
        )
    week = _season_weeks(plan, sales)
    terms = terms_of(plan, int(week.max())).through(int(week.max()))
    records = records_of(sales, place, len(inputs), week)
    records, ticket = _priced(records, terms)
    phasing = terms.baseline * lift_at(terms.discount, terms.lift[:, None])
    return terms, keep_ledger(records, ticket, terms.orders, phasing)


def _season_weeks(plan: Plan, sales: History) -> Index:
    inputs = plan.case.inputs
    start = inputs.setting("season_start")
    week = sales.season_weeks(start)
    last = calendar_of(plan).baseline.shape[1] + _MOST_WEEKS_OVER
    if start and not 1 <= week.max() <= last:
        raise InputError(
            f"Actuals runs to {sales.periods[-1]}, which is not in a season that starts on "
            f"{start.day} {start:%b %Y}. Paste this season's sales, or correct "
            f'"{inputs.label("season_start")}" in Settings.'
        )
    return week


def _priced(records: Records, terms: TradingTerms) -> tuple[Records, Array]:
    """The records with prices as on the ticket, tax included, and each product's ticket."""
    weeks = records.sold.shape[1]
    ticket = terms.ticket[:, None]
    planned = ticket * (1 - terms.discount[:, :weeks])
    if np.isnan(records.price).all():
        return replace(records, price=planned), terms.ticket

    unpromoted = ~records.promoted & (terms.discount[:, :weeks] == 0) & (records.sold > 0)
    top = np.nan_to_num(records.price * unpromoted).max(axis=1)
    share = top / np.where(terms.ticket > 0, terms.ticket, np.inf)
    price = records.price
    if share.any() and abs(np.median((share / terms.net_share)[share > 0]) - 1) < _SAME_PRICE:
        price = price / terms.net_share[:, None]
        share = share / terms.net_share
    lowest, below, above = _OTHER_TICKET
    her_step = (np.abs(1 - share[:, None] - terms.steps) < _SAME_PRICE).any(axis=1)
    from_launch = terms.first_week >= records.pasted.argmax() + 1
    other = (share > above) | ((lowest < share) & (share < below) & from_launch & ~her_step)
    ticket = np.where(other, share * terms.ticket, terms.ticket)[:, None]
    # The weeks before a product's first price are taken to have gone as planned.
    unpriced = np.isfinite(price).cumsum(axis=1) == 0
    price = np.where(unpriced, ticket * (1 - terms.promotions[:, :weeks]), price)
    return replace(records, price=price), ticket[:, 0]


def _repeat_after(plan: Plan) -> int:
    """An early repeat uses up no chance where another may follow, so it need not await the read."""
    inputs = plan.case.inputs
    if inputs.setting("repeat_again") and "read_weeks" not in inputs.settings:
        return _WEEKS_TO_SHOW_SCATTER
    return int(inputs.setting("read_weeks"))


def _first_scatter(plan: Plan) -> float:
    """Last year's, or else that at which the first weeks reveal the share that the plan assumed."""
    inputs = plan.case.inputs
    if (measured := inputs.setting("weekly_scatter")) is not None:
        return float(measured)
    reveals = max(inputs.setting("read_reveals"), 0.02)
    error = np.median(plan.case.problem.line.forecast_error)
    return float(error * np.sqrt(inputs.setting("read_weeks") * (1 - reveals) / reveals))


def _purses(plan: Plan) -> Iterator[Purse]:
    rules = plan.case.problem.rules
    if rules.budget is not None:
        yield Purse(np.arange(len(plan.case.inputs)), rules.budget)
    for limit in rules.limits:
        if limit.measure == "spend" and limit.repeaters is None and np.isfinite(limit.high):
            yield Purse(limit.members, limit.high)


def _monthly_purses(plan: Plan, repeat_week: Array) -> Iterator[Purse]:
    case = plan.case
    if not case.inputs.limits_landing:
        return
    months = landing_months(case.inputs, replace(case.season, land_week=repeat_week - 1))
    every_week = np.arange(1, calendar_of(plan).baseline.shape[1] + 1)
    _, of_week = landing_months(case.inputs, replace(case.season, land_week=every_week - 1.0))
    for limit in landing_limits(case.inputs, *months):
        if limit.measure == "spend" and np.isfinite(limit.high):
            weeks = every_week[of_week == np.datetime64(limit.name)]
            yield Purse(limit.repeating, limit.high, weeks)
