"""A plan and its sales so far, as a row of figures and an action for each product."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xl_emh.model.arrays import Array
from xl_emh.planning.figures import LINE_FIGURES, Figure
from xl_emh.planning.plan import Plan, require_plan
from xl_emh.tables.history import History, read_actuals
from xl_emh.trade.actuals import beside
from xl_emh.trade.standing import Standing, standing
from xl_emh.wording import listed, named, shortened

TRADE_FIGURES = {
    "product": LINE_FIGURES["product"],
    "sold": Figure("Sold", "units", "Units sold so far."),
    "planned_to_date": Figure("Planned", "units", "The plan's demand in those weeks."),
    "remaining": Figure("Still to come", "units", "Full-price demand in the rest of the season."),
    "stock": Figure("Stock", "units", "Your latest count, or else the plan's stock less sales."),
    "cover_weeks": Figure("Weeks of cover", "ratio", "The selling weeks that this stock lasts."),
    "repeat": Figure("Repeat now", "units", "Units to order now."),
    "action": Figure("Action", "text", "What to do, or what to expect."),
    "description": LINE_FIGURES["description"],
    "nest": LINE_FIGURES["nest"],
    "against_plan": Figure("Against plan", "share", "Sold over planned, less 1."),
    "on_order": Figure("On order", "units", "Ordered and not yet received, as Actuals has it."),
    "leftover": Figure("Left at the end", "units", "Expected after full price, with this repeat."),
    "repeat_spend": Figure("Repeat spend", "money", "The repeat at its cost."),
    "repeat_gain": Figure("Repeat gain", "money", "The profit that the repeat is expected to add."),
}
# As shares of the buy: a surplus beyond the plan's own, and a shortfall, that are worth a word.
_NOTABLE, _SHORT = 0.15, 0.05
_OFTEN_EMPTY = 0.6  # of a product's rows
_HALF = 0.5


@dataclass(frozen=True, eq=False)
class Advice:
    """`figures` has a column for each of TRADE_FIGURES. `verdict` is the line in one sentence."""

    figures: dict[str, Any]
    verdict: str
    notes: list[str]


def trade(plan: Plan, actuals: Any) -> pd.DataFrame:
    """Each product's sales against the plan, its demand still to come, and what to do now.

    `actuals` is a DataFrame or a path, with this season's weekly sales from week 1. The frame's
    `attrs` hold the `verdict` and the `notes`. The plan is not changed. Raises InputError.
    """
    found = advise(plan, actuals)
    table = pd.DataFrame(found.figures)
    table.attrs = {"verdict": found.verdict, "notes": found.notes}
    return table


def advise(plan: Plan, actuals: Any) -> Advice:
    require_plan(plan, "trade")
    inputs = plan.case.inputs
    sales = read_actuals(actuals, inputs.settings)
    now = standing(plan, beside(plan, sales))
    position, sold, repeat = now.position, now.actuals.sold, now.repeat[None]
    planned = now.planned.demand * now.phasing[:, : now.actuals.weeks].sum(axis=1)
    figures = {
        "product": inputs.products,
        "sold": sold,
        "planned_to_date": planned,
        "remaining": now.outlook.remaining,
        "stock": now.actuals.holding.stock,
        "cover_weeks": _cover(now.actuals.holding.stock, now.outlook.weekly),
        "repeat": now.repeat,
        "description": inputs.texts["description"],
        "nest": [inputs.nests[nest] for nest in inputs.nest],
        "against_plan": sold / np.where(planned > 0, planned, np.nan) - 1,
        "on_order": now.actuals.holding.on_order,
        "leftover": np.maximum(position.stock + now.repeat - position.through(repeat)[0, 0], 0),
        "repeat_spend": now.repeat * position.cost,
        "repeat_gain": position.gain(repeat)[0],
    }
    figures["action"] = [_action(now, at, figures["leftover"][at]) for at in range(len(inputs))]
    figures = {name: figures[name] for name in TRADE_FIGURES}
    return Advice(figures, _verdict(now, figures), [*_notes(now, sales), *sales.warnings])


def _cover(stock: Array, weekly: Array) -> Array:
    """Along the weeks to come, and past the season's end at their average rate."""
    rate = np.where(weekly > 0, weekly, np.nan)
    used = np.nansum(((stock[:, None] - weekly.cumsum(axis=1)) / rate + 1).clip(0, 1), axis=1)
    remaining = np.where(weekly.any(axis=1), weekly.sum(axis=1), np.nan)
    return used + np.maximum(stock / remaining - 1, 0) * (weekly > 0).sum(axis=1)


def _action(now: Standing, at: int, leftover: float) -> str:
    actuals, position, weeks = now.actuals, now.position, now.actuals.weeks
    if not now.plan.solution.decision.carry[at]:
        return "Not carried"
    if np.isinf(actuals.first_week[at]):
        opens = int(np.argmax(now.phasing[at] > 0)) + 1
        return f"Not launched: due in week {opens}" if opens > weeks else "No sales reported"
    if now.repeat[at]:
        cut = f" (your budget or a limit allows no more; {now.wish[at]:,.0f} would pay)"
        return f"Repeat {now.repeat[at]:,.0f} now" + cut * bool(now.repeat[at] < now.wish[at])
    if now.due[at] and now.wish[at]:
        return f"Wait: {now.wish[at]:,.0f} more would pay, but your budget or a limit has no room"
    kept = 1 - np.broadcast_to(now.plan.case.problem.line.return_rate, len(now.repeat))[at]
    buy = kept * actuals.sold[at] + position.stock[at]
    surplus = position.stock[at] - position.remaining[at]
    planned = kept * now.planned.demand[at]
    usual = max(buy - planned, 0) + _NOTABLE * buy if position.remaining[at] else 1
    if surplus > min(usual, _HALF * buy):
        return f"Heading for markdown with {leftover:,.0f} left"
    if now.open[at]:
        until = "no repeat pays yet" if now.due[at] else f"decide after week {now.due_week[at]:.0f}"
        return f"Wait: {until}"
    if -surplus > _SHORT * buy:
        offered = np.isfinite(now.plan.case.inputs.numbers["repeat_weeks"][at])
        opening = (
            "Too late to repeat" if offered and not actuals.holding.repeated[at] else "Selling out"
        )
        return f"{opening}: about {-surplus:,.0f} short"
    ahead = now.outlook.level[at] - 1
    pace = "On plan" if abs(ahead) <= _NOTABLE else "Ahead of plan" if ahead > 0 else "Behind plan"
    return pace + ", with its repeat" * bool(actuals.holding.repeated[at])


def _verdict(now: Standing, figures: dict[str, Any]) -> str:
    price = np.nan_to_num(now.plan.solution.decision.price) * np.isfinite(now.actuals.first_week)
    verdict = f"After week {now.actuals.weeks} of {now.phasing.shape[1]}"
    if (planned := price @ figures["planned_to_date"]) > 0:
        pace = price @ figures["sold"] / planned
        verdict += f", what has launched is selling at {pace:.0%} of plan"
    if not (repeats := int(np.count_nonzero(now.repeat))):
        return f"{verdict}. There is no repeat to place now."
    return (
        f"{verdict}. Place {repeats:,} repeat{'s' * (repeats > 1)} now, for "
        f"{figures['repeat_spend'].sum():,.0f}, to add about {figures['repeat_gain'].sum():,.0f} "
        "of profit."
    )


def _notes(now: Standing, sales: History) -> Iterator[str]:
    actuals, inputs, carry = now.actuals, now.plan.case.inputs, now.plan.solution.decision.carry
    if (repeats := np.flatnonzero(now.repeat)).size:
        dearest_first = repeats[
            np.argsort(-(now.repeat * now.position.cost)[repeats], kind="stable")
        ]
        orders = (
            f"{shortened(inputs.products[at], 25)} ({now.repeat[at]:,.0f})" for at in dearest_first
        )
        yield (
            f"Repeat now: {listed(orders, 5)}. Once placed, enter each in on_order, or it will be "
            "advised again."
        )
    if now.money_left is not None:
        held = f" Keep {now.held:,.0f} of it for repeats that are not yet due." * (now.held >= 1)
        yield f"{now.money_left:,.0f} of the budget is left before these repeats.{held}"
    if np.isnan(inputs.numbers["repeat_weeks"]).all():
        yield "No product has repeat_weeks, so none is offered a repeat."
    if actuals.holding.differs.any():
        yield (
            f"Your stock and sales do not add up to the plan's order for "
            f"{named(inputs.products, actuals.holding.differs)}. Your stock is used. Type "
            "what you really ordered in set_order, so that the plan follows it."
        )
    elif np.isnan(sales.stock).all() and np.isnan(inputs.numbers["set_order"][carry]).any():
        yield (
            "Stock is taken as the plan's order less sales. Type what you really ordered in "
            "set_order, or add a stock column."
        )
    if (dropped := ~carry & (actuals.sold > 0)).any():
        yield (
            f"The plan does not carry {named(inputs.products, dropped)}, yet Actuals has sales. "
            "Set carry to must, and type the order in set_order."
        )
    if len(actuals.unknown):
        yield f"Products does not list {named(sales.products, actuals.unknown)}: left out."
    if (freaks := now.outlook.freaks.any(axis=1)).any():
        yield (
            f"One week of {named(inputs.products, freaks)} looks like a slip or a bulk order. It "
            "counts in sold and in stock, but little in the demand to come."
        )
    yield from _about_the_weeks(now, sales)


def _about_the_weeks(now: Standing, sales: History) -> Iterator[str]:
    actuals, first = now.actuals, sales.periods[0]
    if first.isdecimal() and int(first) != 1:
        yield f"Period {first} is taken as the season's week 1. If not, add the earlier weeks."
    if not sales.units[sales.period == actuals.weeks - 1].any():
        yield (
            f"Nothing sold in {sales.periods[-1]}, the last period. Remove the rows of weeks that "
            "are still to come, or they are read as slow ones."
        )
    empty = (sales.stock <= 0) & (sales.units > 0) & ~sales.sold_out
    times = np.bincount(sales.product, empty) / np.bincount(sales.product).clip(1)
    if actuals.weeks > 2 and (unstocked := times > _OFTEN_EMPTY).any():
        yield (
            f"{named(sales.products, unstocked)} kept selling with no stock, and so was read as "
            "sold out, with more demand than sales. Clear any stock of 0 that was not counted."
        )
    if actuals.weeks > now.phasing.shape[1]:
        yield (
            f"Actuals has {actuals.weeks:,} weeks, and the season only {now.phasing.shape[1]:,}. "
            "Its first period is taken as week 1: remove any from before the season."
        )
