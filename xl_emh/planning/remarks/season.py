"""Warnings about her sale, her deliveries and her repeats."""

from collections.abc import Iterator

import numpy as np

from xl_emh.model.stock.ladder import MOST_TAKE_UP
from xl_emh.model.stock.repeat import Repeat
from xl_emh.planning.build import Case
from xl_emh.planning.remarks.remark import Remark, largest_first, products, quoted
from xl_emh.planning.season import FEWEST_TO_REPEAT
from xl_emh.rules.ruleset import Proposal

# A sale that can shift more than this, beside demand at full price, is seldom meant.
_HUGE_SALE = 2.0
# Times the demand that a repeat was tabled for, past which its value can be out by over 1%.
_FAR_DEMAND = 2.0


def remarks(case: Case, plan: Proposal) -> Iterator[Remark]:
    yield from _about_the_sale(case, plan)
    yield from _about_deliveries(case, plan)
    yield from (Remark(0, why) for why in _why_no_repeat(case, plan))
    yield from _about_repeats(case, plan)


def _about_the_sale(case: Case, plan: Proposal) -> Iterator[Remark]:
    line, ladder, inputs = plan.line, case.season.sale, case.inputs
    if not ladder.discounts:
        if inputs.setting("sale_weeks"):
            yield Remark(
                0,
                f"The plan counts on no sale, since {quoted(case, 'markdowns')} is blank. "
                "Type your steps in Settings, such as 30% 50%.",
            )
        return
    bought_for_it = np.nansum(plan.outcome.marked_down * (line.cost - line.salvage))
    remedy = (
        f"Check {quoted(case, 'planned_order')}, or give {quoted(case, 'markdown_take_up')} in "
        "its place."
    )
    clears = quoted(case, "markdown_clears") if inputs.setting("markdown_clears") else ""
    if clears and ladder.depth - 1 > _HUGE_SALE:
        reached = max(ladder.take_up) < MOST_TAKE_UP
        yield Remark(
            bought_for_it,
            f"To clear what {clears} says, the sale must sell {'' if reached else 'over '}"
            f"{ladder.depth - 1:.1f} times as much as full price does, and the plan buys for that. "
            + remedy,
        )
    elif clears and ladder.depth == 1:
        yield Remark(
            0, f"The sale sells nothing, since your own plan leaves nothing to clear. {remedy}"
        )
    elif not (clears or inputs.setting("markdown_take_up")) and _lift_is_a_guess(case):
        yield Remark(
            bought_for_it / 2,
            f"The plan expects the sale to sell {plan.outcome.marked_down.sum():,.0f} units, on a "
            "guess that 30% off doubles a week's sales. Paste last year's sales to measure that, "
            f"or type {quoted(case, 'markdown_lift')} in Settings.",
        )
    deepest = line.ticket_factor * plan.price * (1 - ladder.discounts[-1])
    if (skipped := plan.carry & (deepest <= line.salvage)).any():
        yield Remark(
            (plan.outcome.terminal * (line.salvage - deepest))[skipped].sum(),
            f"Salvage is above the deepest sale price of {products(case, skipped)}, so the "
            "plan skips that step there. With markdowns, salvage is only what a unit fetches "
            "after the sale.",
        )


def _lift_is_a_guess(case: Case) -> bool:
    return bool(np.isnan(case.inputs.by_product("markdown_lift")).all())


def _about_deliveries(case: Case, plan: Proposal) -> Iterator[Remark]:
    if (calendar := case.season.calendar) is None:
        return
    late = (case.inputs.by_product("delivery_week") > calendar.delivery_week) & (plan.order > 0)
    if (late := late & (plan.line.on_hand == 0)).any():
        yield Remark(
            0,
            f"The plan sells {products(case, late)} before its {quoted(case, 'delivery_week')}. "
            f"Check that week, and type {quoted(case, 'season_start')} in Settings so that it "
            "counts.",
        )


def _why_no_repeat(case: Case, plan: Proposal) -> Iterator[str]:
    season, lead_time = case.season, quoted(case, "repeat_weeks")
    idle = ~np.isnan(case.inputs.numbers["repeat_weeks"]) & plan.carry & np.isnan(season.before)
    if not idle.any():
        return
    if plan.line.demand != "discrete":
        yield (
            f"No repeat is planned, since {lead_time} needs whole units. "
            f"Set {quoted(case, 'demand')} to discrete."
        )
    elif season.calendar is None:
        yield (
            f"No repeat is planned, since {lead_time} needs to know the season's weeks. "
            f"Type {quoted(case, 'season_length')} in Settings."
        )
    else:
        if (late := idle & season.too_late).any():
            yield (
                f"A repeat of {products(case, late)} would land after its last "
                "week at full price, so none is planned."
            )
        if (thin := idle & ~season.too_late).any():
            yield (
                f"No repeat is planned for {products(case, thin)}: under "
                f"{FEWEST_TO_REPEAT:g} units in a season are too few to read."
            )


def _about_repeats(case: Case, plan: Proposal) -> Iterator[Remark]:
    line, outcome = plan.line, plan.outcome
    if not isinstance(line.stock_model, Repeat):
        return
    beyond = np.minimum(
        plan.order + outcome.repeat_units - plan.rules.max_order, outcome.repeat_units
    )
    if (over := beyond >= 1).any():
        margin = line.net_price_factor * plan.price - line.repeat_cost
        yield Remark(
            (beyond * margin)[over].sum(),
            f"With its expected repeat, {products(case, largest_first(over, beyond))} passes its "
            f"{quoted(case, 'max_order')}, which holds the first order only. If that is all that "
            f"the supplier can make, clear its {quoted(case, 'repeat_weeks')}.",
        )
    tabled = np.array([option.demand for option in line.stock_model.options])[line.repeat_kind]
    times = outcome.demand * (1 - line.return_rate) / tabled
    far = plan.carry & line.terms.repeats & ((times > _FAR_DEMAND) | (times < 1 / _FAR_DEMAND))
    if far.any():
        yield Remark(
            0,
            f"This plan's demand for {products(case, far)} is far from that with your whole "
            "range at today's prices, so the repeat is valued roughly there. Risk simulates it.",
        )
