"""Warnings about what the plan leaves out."""

from collections.abc import Iterator

import numpy as np

from xl_emh.model.line import Flags
from xl_emh.planning.build import Case
from xl_emh.planning.reliance import profit_if_nobody_switches
from xl_emh.planning.remarks.remark import (
    EVERYTHING,
    Remark,
    her_margins,
    largest_first,
    products,
    quoted,
)
from xl_emh.rules.orders import Stocking
from xl_emh.rules.ruleset import Proposal
from xl_emh.search.problem import Solution
from xl_emh.wording import listed

_LEANS = 0.0002  # of profit
_BEST_SELLERS = 0.2  # of the candidates, by units or by takings


def remarks(case: Case, solution: Solution, plan: Proposal) -> Iterator[Remark]:
    rules = case.problem.rules
    if (unplaced := rules.never & (rules.set_order > 0)).any():
        yield Remark(
            (rules.set_order * np.nan_to_num(plan.line.cost))[unplaced].sum(),
            f"The {quoted(case, 'set_order')} of {products(case, unplaced)} is not bought, since "
            "you marked it never. Clear one of the two.",
        )
    if not plan.carry.any():
        yield Remark(EVERYTHING, f"The plan is empty: {_why_empty(case, solution)}")
        return
    yield from _about_slips(case, plan)
    if case.calibration:
        yield from _about_switching(case, plan, case.calibration.walk_away)
        yield from _about_best_sellers(case, plan)


def _about_slips(case: Case, plan: Proposal) -> Iterator[Remark]:
    """Drops that more often come from a slip in the input than from the trade-off."""
    line, rules = plan.line, plan.rules
    dropped = ~plan.carry & ~rules.never & np.isnan(rules.set_order)
    if (unfit := dropped & _has_no_order(case) & (rules.max_order > 0)).any():
        yield Remark(
            her_margins(case)[unfit].sum(),
            f"The plan drops {products(case, unfit)}: {quoted(case, 'max_order')} is below the "
            "smallest order that the minimum and the pack allow. Check them.",
        )
    price = np.where(np.isnan(rules.set_price), rules.price, rules.set_price)
    if (unpaid := dropped & (line.net_price_factor * price <= line.cost)).any():
        yield Remark(
            np.nansum((price * case.inputs.numbers["units"])[unpaid]),
            f"The plan drops {products(case, unpaid)}, where your net price does not exceed the "
            "cost. Check the price and the cost.",
        )


def _about_switching(case: Case, plan: Proposal, walk_away: float) -> Iterator[Remark]:
    profit = plan.outcome.profit.sum()
    alone = profit_if_nobody_switches(case, plan.decision)
    if profit - alone > _LEANS * abs(profit):
        yield Remark(
            profit - alone,
            f"The plan counts on {1 - walk_away:.0%} of shoppers switching from what it does not "
            f"carry. If nobody switches, it earns {alone:,.0f} and not {profit:,.0f}. "
            f"Raise {quoted(case, 'walk_away')} in Settings to count on less.",
        )


def _about_best_sellers(case: Case, plan: Proposal) -> Iterator[Remark]:
    rules = plan.rules
    units = np.where(rules.never, 0, case.inputs.numbers["units"])
    top = max(1, round(_BEST_SELLERS * (~rules.never).sum()))
    best = [sales > np.sort(np.r_[0, sales])[-top - 1] for sales in (units, units * rules.price)]
    if (dropped := (best[0] | best[1]) & ~plan.carry & (rules.set_order != 0)).any():
        names = products(case, largest_first(dropped, units * rules.price), 5)
        yield Remark(
            her_margins(case)[dropped].sum(),
            f"The plan drops {names}, among your best sellers. "
            f"Set {quoted(case, 'carry')} to must for any that your shoppers come for.",
        )


def _why_empty(case: Case, solution: Solution) -> str:
    line, rules = case.problem.line, case.problem.rules
    if rules.never.all():
        return "every product is marked never."
    if rules.max_options == 0:
        return f"{quoted(case, 'max_options')} is 0."
    allowed = ~rules.never & (rules.nest_max_options[line.nest] != 0)
    if not allowed.any():
        return f"{quoted(case, 'max_options')} is 0 for every group."
    if not (allowed := allowed & ~_has_no_order(case)).any():
        return (
            f"{quoted(case, 'max_order')} and {quoted(case, 'set_order')} allow no order. "
            f"Raise them, or lower {quoted(case, 'min_order')}."
        )
    if rules.budget is not None:
        cheapest = (line.cost * Stocking.of(line, rules).low)[allowed].min()
        if rules.budget == 0:
            return "the budget is 0. Raise the budget, or clear it."
        if rules.budget < cheapest:
            return (
                f"the smallest order costs {cheapest:,.2f}, and the budget is "
                f"{rules.budget:,.2f}. Raise the budget."
            )
    if solution.timed_out:
        return "the search found no profitable plan in the time that it had."
    pays = line.net_price_factor * rules.price > line.cost
    if rules.pricing == "fixed" and not (pays & ~rules.never).any():
        return "no product's net price is above its cost. Check the prices and costs."
    if rules.limits:
        return (
            f"no buy that keeps your limits is expected to earn anything. {_limits_to_check(case)}"
        )
    within = " within the budget and order rules" if rules.shapes_orders else ""
    if rules.unit_margin is not None:
        within += f" at a unit margin of {rules.unit_margin:g}"
    charged = "stock and its line cost" if line.line_cost[allowed].any() else "stock costs"
    return (
        f"no product is expected to earn more than its {charged}{within}. "
        "Check the costs, prices and demand."
    )


def _limits_to_check(case: Case) -> str:
    line, rules = case.problem.line, case.problem.rules
    margin = np.nanmax((1 - line.cost / (line.ticket_factor * rules.price)), initial=-np.inf)
    out_of_reach = [
        limit
        for limit in rules.limits
        if limit.measure == "intake_margin_pct" and rules.pricing == "fixed" and limit.low > margin
    ]
    if out_of_reach:
        return f"No product reaches {out_of_reach[0].label}: the highest margin is {margin:.1%}."
    return f"Check {listed(dict.fromkeys(limit.label for limit in rules.limits), 3)}."


def _has_no_order(case: Case) -> Flags:
    line = case.problem.line
    terms = Stocking.of(line, case.problem.rules)
    return (terms.high <= 0) & (line.on_hand == 0)
