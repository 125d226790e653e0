"""Warnings about how much the plan buys."""

from collections.abc import Iterator

import numpy as np

from xl_emh.model.stock.newsvendor import spread
from xl_emh.planning.build import Case
from xl_emh.planning.displays import to_fill_displays
from xl_emh.planning.reliance import demand_if_nobody_switches
from xl_emh.planning.remarks.remark import Remark, largest_first, products, quoted
from xl_emh.rules.ruleset import Proposal
from xl_emh.wording import listed, shortened

# Standard deviation over mean, past which a normal curve puts over 2% of seasons below zero.
_WIDE_FOR_NORMAL = 0.5
_MUCH_MORE_SPEND = 0.05
# An order is far above her forecast at this many times it, and this many units more.
_FAR_ABOVE, _MORE_UNITS = 2.0, 20
_MOVED_DEMAND = 1.25


def remarks(case: Case, plan: Proposal) -> Iterator[Remark]:
    yield from _about_losses(case, plan)
    yield from _about_stock_on_hand(case, plan)
    yield from _about_displays(case, plan)
    if case.calibration:
        yield from _about_deep_orders(case, plan)
        yield from _about_spend(case, plan)


def _about_losses(case: Case, plan: Proposal) -> Iterator[Remark]:
    line, outcome = plan.line, plan.outcome
    if (losing := outcome.profit < 0).any():
        why = "to keep your rules"
        if case.problem.method == "emh" and not plan.rules.must[losing].all():
            why = "because the paper's heuristic keeps a product in every group. Set Method to best"
        loss = -outcome.profit[losing].sum()
        names = products(case, largest_first(losing, -outcome.profit))
        yield Remark(loss, f"The plan expects a loss on {names} ({loss:,.0f}), carried {why}.")
    if (free := plan.carry & (line.salvage >= line.cost) & np.isnan(plan.rules.set_order)).any():
        yield Remark(
            outcome.spend[free].sum(),
            f"Salvage is at or above cost for {products(case, free)}, so the plan buys all that it "
            "may, whatever the demand. Lower salvage, unless leftovers really lose nothing.",
        )
    wide = spread(outcome.demand, line.forecast_error) > _WIDE_FOR_NORMAL * outcome.demand
    if line.demand != "discrete" and (wide := wide & plan.carry).any():
        yield Remark(
            0,
            f"Demand is too uncertain for a normal curve for {products(case, wide)}, so profit is "
            f"understated. Set {quoted(case, 'demand')} to discrete.",
        )


def _about_stock_on_hand(case: Case, plan: Proposal) -> Iterator[Remark]:
    line = plan.line
    worth = np.nan_to_num(line.cost) * line.on_hand
    if (owned := plan.carry & (line.on_hand > 0)).any():
        yield Remark(
            0,
            f"Profit does not charge for the stock on hand of {products(case, owned)}, which cost "
            f"{worth[owned].sum():,.0f}. The achieved margin does.",
        )
    if (idle := plan.rules.never & (line.on_hand > 0)).any():
        yield Remark(
            worth[idle].sum(),
            f"Stock on hand is left out of every figure for {products(case, idle)}, marked never.",
        )


def _about_displays(case: Case, plan: Proposal) -> Iterator[Remark]:
    """Only a locked order, or stock on hand with no order, can fall short."""
    missing = (to_fill_displays(case.inputs) - plan.order) * plan.carry
    if (short := missing > 0).any():
        yield Remark(
            (missing * plan.line.cost)[short].sum(),
            f"There is too little of {products(case, largest_first(short, missing))} to fill every "
            f"store's display, by {missing[short].sum():,.0f} units in all. Buy more, or send it "
            "to fewer grades of store.",
        )


def _about_deep_orders(case: Case, plan: Proposal) -> Iterator[Remark]:
    line, rules, outcome = plan.line, plan.rules, plan.outcome
    units = case.inputs.numbers["units"] * case.season.growth
    hers = np.fmax(units, case.inputs.numbers["planned_order"])
    deep = plan.order > np.maximum(_FAR_ABOVE * hers, hers + _MORE_UNITS)
    deep &= np.isnan(rules.set_order) & (line.salvage < line.cost)
    moved = outcome.demand > _MOVED_DEMAND * units
    switched = outcome.demand > 1.1 * demand_if_nobody_switches(case, plan.decision)
    reasons = {
        "the minimum order or the pack asks for it": (
            plan.order < np.fmax(rules.min_order, 1) + plan.pack
        ),
        "the stores' displays ask for it": plan.order < to_fill_displays(case.inputs) + plan.pack,
        "it counts on shoppers switching from other products": moved & switched,
        "it counts on the new prices to sell more": moved,
        "it buys for the sale too": outcome.marked_down > outcome.terminal,
        "a limit asks for it, or a lost sale costs far more than a leftover": deep,
    }
    for why, holds in reasons.items():
        if (which := largest_first(deep & holds, outcome.spend)).size:
            orders = (
                f"{shortened(line.products[at], 25)} ({plan.order[at]:,.0f} against "
                f"{units[at]:,.0f})"
                for at in which
            )
            yield Remark(
                ((plan.order - hers) * (line.cost - line.salvage))[which].sum(),
                f"The order is far above your forecast for {listed(orders, 3)}: {why}.",
            )
        deep &= ~holds


def _about_spend(case: Case, plan: Proposal) -> Iterator[Remark]:
    capped = np.full(len(plan.line), plan.rules.budget is not None)
    for limit in plan.rules.limits:
        capped[limit.members] |= limit.measure == "spend" and limit.high < np.inf
    if (capped | ~np.isnan(plan.rules.set_order))[plan.carry].all():
        return
    hers = np.nansum(case.inputs.planned_spend)
    ours = (plan.outcome.spend + plan.outcome.reserve).sum()
    if hers > 0 and ours > (1 + _MUCH_MORE_SPEND) * hers:
        yield Remark(
            ours - hers,
            f"This plan spends {ours:,.0f}, which is {ours / hers - 1:.0%} more than your own "
            f"buy at cost ({hers:,.0f}). Type a budget in Settings to keep it within your "
            "open-to-buy.",
        )
