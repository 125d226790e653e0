"""Where a plan stands after some weeks of sales, and the repeats to place now."""

from dataclasses import dataclass, replace

import numpy as np

from xl_emh.errors import InputError
from xl_emh.fitting.panel import ratio
from xl_emh.model.arrays import Array, Flags
from xl_emh.model.outcome import Outcome, evaluate
from xl_emh.model.stock.terms import Charges
from xl_emh.planning.plan import Plan
from xl_emh.rules.orders import Stocking, best_buy
from xl_emh.trade.actuals import Actuals
from xl_emh.trade.reforecast import Forecast, Reforecast, reforecast
from xl_emh.trade.repeats import DECIMALS, SIZES, Position, Purse, share_out

# Charges on spend, each of which gives a later repeat one size to compete with.
_CHARGES = np.r_[0, np.geomspace(0.02, 2, SIZES - 1)]


@dataclass(frozen=True, eq=False)
class Standing:
    """`wish` is the repeat that pays best, money aside, and `repeat` the one to place now.

    A repeat is `open` until it is placed or could no longer land in time. It is `due` from the end
    of `due_week`. `money_left` is None without a budget, and `held` is for repeats not yet due.
    """

    plan: Plan
    actuals: Actuals
    planned: Outcome
    phasing: Array
    outlook: Reforecast
    position: Position
    open: Flags
    due: Flags
    due_week: Array
    wish: Array
    repeat: Array
    money_left: float | None
    held: float


def standing(plan: Plan, actuals: Actuals) -> Standing:
    case, decision = plan.case, plan.solution.decision
    line, inputs, now = case.problem.line, case.inputs, actuals.weeks
    if (phasing := case.season.phasing) is None:
        raise InputError(
            "Settings: season_length is blank, so the weeks so far cannot be set against the plan. "
            "Type the number of weeks at full price, or give Weeks."
        )
    planned, read_weeks = evaluate(line, decision), inputs.setting("read_weeks")
    opens = np.nan_to_num(inputs.numbers["first_week"], nan=1)
    outlook = reforecast(
        Forecast(
            planned.demand,
            np.nan_to_num(decision.price),
            line.forecast_error,
            phasing,
            line.nest,
            1 - _share_after(phasing, opens - 1 + read_weeks),
            inputs.setting("read_reveals"),
            inputs.setting("shared_error"),
        ),
        actuals.seen,
    )
    lead = np.where(decision.carry, inputs.numbers["repeat_weeks"], np.nan)
    after = _share_after(phasing, now + lead)
    position = _position(
        plan, actuals, planned, outlook, ratio(after, phasing[:, now:].sum(axis=1))
    )
    is_open = (after > 0) & ~actuals.holding.repeated
    due_week = np.fmax(opens, np.minimum(actuals.first_week, now + 1)) - 1 + read_weeks
    last_chance = (_share_after(phasing, due_week + lead) == 0) & (actuals.first_week <= now)
    due = is_open & ((now >= due_week) | last_chance)
    wish = np.where(is_open, position.best_repeat(), 0.0)

    purses = _purses(plan, actuals, position.cost)
    affordable = np.full(len(line), np.inf)
    for purse in purses:
        at = purse.members
        affordable[at] = np.minimum(affordable[at], purse.left / position.cost[at])
    sizes = position.sizes(np.minimum(wish * due, affordable))
    spend, gain = sizes * position.cost, position.gain(sizes)
    later = is_open & ~due & line.terms.repeats
    spend[:, later], gain[:, later] = _later_repeats(plan, planned.demand * outlook.level, later)
    chosen = share_out(spend, gain, purses)
    whole_line = [purse.left for purse in purses if len(purse.members) == len(line)]
    return Standing(
        plan=plan,
        actuals=actuals,
        planned=planned,
        phasing=phasing,
        outlook=outlook,
        position=position,
        open=is_open,
        due=due,
        due_week=due_week,
        wish=wish,
        repeat=(sizes * chosen).sum(axis=0),
        money_left=min(whole_line, default=None),
        held=float((spend * chosen)[:, later].sum()),
    )


def _share_after(phasing: Array, week: Array) -> Array:
    """Of each product's season, after the end of its `week`; 0 where that is NaN."""
    weeks = np.arange(1, phasing.shape[1] + 1)
    return np.nan_to_num((phasing * (weeks - week[:, None]).clip(0, 1)).sum(axis=1))


def _position(
    plan: Plan, actuals: Actuals, planned: Outcome, outlook: Reforecast, after: Array
) -> Position:
    case, carry = plan.case, plan.solution.decision.carry
    line, terms = case.problem.line, Stocking.of(case.problem.line, case.problem.rules)
    step = np.maximum(terms.step, 1)
    return Position(
        stock=actuals.holding.supply,
        remaining=outlook.remaining * terms.kept,
        error=outlook.error,
        season=planned.demand * outlook.level * terms.kept,
        before=np.maximum(1 - after, 0),
        price=np.where(carry, line.net_price_factor * plan.solution.decision.price, 0),
        cost=np.nan_to_num(case.inputs.by_product("repeat_cost"), nan=1),
        salvage=np.nan_to_num(line.salvage),
        least=np.maximum(terms.least, step),
        step=step,
        ladder=case.season.ladder,
    )


def _purses(plan: Plan, actuals: Actuals, repeat_cost: Array) -> list[Purse]:
    """The budget and each cap on spend, less the plan's orders or, if more, those that she made."""
    line, rules = plan.case.problem.line, plan.case.problem.rules
    order, cost = plan.solution.decision.order, np.nan_to_num(line.cost)
    repeats = np.where(actuals.holding.repeated, actuals.holding.bought - order, 0)
    firsts = order * cost, np.where(actuals.holding.repeated, order, actuals.holding.bought) * cost
    caps = [(limit.members, limit.high) for limit in rules.limits if limit.measure == "spend"]
    if rules.budget is not None:
        caps.append((np.arange(len(line)), rules.budget))
    return [
        Purse(
            at, max(cap - max(each[at].sum() for each in firsts) - repeats[at] @ repeat_cost[at], 0)
        )
        for at, cap in caps
        if np.isfinite(cap)
    ]


def _later_repeats(plan: Plan, demand: Array, later: Flags) -> tuple[Array, Array]:
    """What repeats that are not yet due can be expected to cost and gain, from lavish to mean."""
    if not later.any():
        return np.zeros((SIZES, 0)), np.zeros((SIZES, 0))
    line, decision = plan.case.problem.line, plan.solution.decision
    order, price = decision.order[later], line.net_price_factor * decision.price[later]
    terms = replace(line.terms.take(later), low=order, high=order)
    buys = [
        best_buy(terms, demand[later], price, Charges.on_spend(terms, charge))
        for charge in (*_CHARGES, 1e6)
    ]
    spend = np.array([terms.repeat_cost * buy.repeat for buy in buys[:-1]])
    return spend.round(DECIMALS), np.array([buy.profit - buys[-1].profit for buy in buys[:-1]])
