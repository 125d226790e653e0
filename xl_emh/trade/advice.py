"""A plan and its sales so far, as a row of figures and an action for each product."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xl_emh.model.arrays import Array
from xl_emh.planning.figures import LINE_FIGURES, Figure
from xl_emh.planning.plan import Plan, require_plan
from xl_emh.tables.history import History, read_actuals
from xl_emh.trade.actions import actions_of
from xl_emh.trade.ledger import Ledger
from xl_emh.trade.notes import notes_on, verdict_on
from xl_emh.trade.outlook import Outlook, expected_outlook, planned_outlook
from xl_emh.trade.planned import ledger_beside
from xl_emh.trade.selling import sell, weeks_of_cover
from xl_emh.trade.standing import Standing, standing_of

TRADE_FIGURES = {
    "product": LINE_FIGURES["product"],
    "sold": Figure("Sold", "units", "Units sold in the weeks that you pasted."),
    "planned_to_date": Figure("Planned", "units", "The plan's demand in those weeks."),
    "remaining": Figure(
        "Still to come", "units", "Demand at today's price until the sale; in it, until its end."
    ),
    "stock": Figure("Stock", "units", "Your latest count, or else the plan's stock less sales."),
    "cover_weeks": Figure("Weeks of cover", "ratio", "The weeks that it lasts at today's price."),
    "repeat": Figure("Repeat now", "units", "Units to order now."),
    "action": Figure("Action", "text", "What to do, or what to expect."),
    "description": LINE_FIGURES["description"],
    "nest": LINE_FIGURES["nest"],
    "against_plan": Figure("Against plan", "share", "Sold over planned, less 1."),
    "on_order": Figure("On order", "units", "Ordered and not yet received."),
    "leftover": Figure(
        "Left at the end", "units", "Expected after that demand, with this repeat or cancellation."
    ),
    "repeat_spend": Figure("Repeat spend", "money", "The repeat at its cost."),
    "repeat_gain": Figure("Repeat gain", "money", "The profit that the repeat is expected to add."),
    "markdown": Figure("Markdown", "share", "The discount to be at next week; 0 for none."),
    "markdown_week": Figure("Markdown week", "count", "When the next step is expected."),
    "cancel": Figure("Cancel", "units", "Units on order to cancel now."),
    "worth": Figure("Worth", "money", "The profit that the action is expected to add."),
    "reason": Figure("Reason", "text", "The figures behind the action."),
    "sold_last_week": Figure("Sold last week", "units", "Units sold in the latest week."),
    "sell_through": Figure(
        "Sell-through", "share", "Sales after returns, as a share of those and the stock."
    ),
}


@dataclass(frozen=True, eq=False)
class Advice:
    """`figures` has a column for each of TRADE_FIGURES. `verdict` is the line in a few sentences.

    `kinds` has "repeat", "markdown", "cancel" or "" for each product.
    """

    figures: dict[str, Any]
    kinds: list[str]
    verdict: str
    notes: list[str]
    sales: History
    standing: Standing
    planned: Outlook

    @property
    def ledger(self) -> Ledger:
        return self.standing.position.ledger

    @cached_property
    def expected(self) -> Outlook:
        return expected_outlook(self.standing)

    def table(self) -> pd.DataFrame:
        table = pd.DataFrame(self.figures)
        read = list(self.sales.statement)
        table.attrs = {"verdict": self.verdict, "notes": self.notes, "statement": read}
        return table


def trade(plan: Plan, actuals: Any) -> pd.DataFrame:
    """Each product's sales against the plan, its demand still to come, and what to do now.

    `actuals` is a DataFrame or a path, with this season's weekly sales. The frame's `attrs` hold
    the `verdict`, the `notes` and the `statement` of what was read. The plan is not changed.
    Raises InputError.
    """
    return advise(plan, actuals).table()


def advise(plan: Plan, actuals: Any) -> Advice:
    require_plan(plan, "trade")
    inputs = plan.case.inputs
    sales = read_actuals(actuals, inputs.settings)
    standing = standing_of(*ledger_beside(plan, sales))
    planned = planned_outlook(plan)
    numbers = _numbers(standing, planned)
    actions = actions_of(standing, numbers)
    figures = numbers | {
        "product": inputs.products,
        "description": inputs.texts["description"],
        "nest": [inputs.nests[nest] for nest in inputs.nest],
        "action": [each.words for each in actions],
        "reason": [each.reason for each in actions],
    }
    kinds = [each.kind for each in actions]
    return Advice(
        figures={name: figures[name] for name in TRADE_FIGURES},
        kinds=kinds,
        verdict=verdict_on(standing, numbers, kinds),
        notes=[*notes_on(plan, standing, sales), *sales.warnings],
        sales=sales,
        standing=standing,
        planned=planned,
    )


def _numbers(standing: Standing, planned: Outlook) -> dict[str, Array]:
    position = standing.position
    ledger = position.ledger
    repeats = standing.repeats
    weekly = position.demand[:, : position.weeks_left] / position.kept[:, None]
    horizon = position.full_price_left or position.weeks_left
    seasons = standing.markdowns.seasons
    to_sell = seasons.mean(sell(ledger.stock, standing.ordered, seasons.demand))
    supply = ledger.stock + ledger.on_order[:, -1] - standing.cancels.units + repeats.now

    # The sale is planned for what is left, so there the plan is its sales and not its demand.
    in_sale = np.arange(planned.weeks) >= position.terms.full_price_weeks
    by_week = np.where(in_sale, planned.sold, planned.demand)[:, : position.now]
    to_date = by_week @ ledger.pasted[: planned.weeks]
    weekly_sold = ledger.records.sold - np.nan_to_num(ledger.records.returns)
    sold = weekly_sold.sum(axis=1)
    net_sold = ledger.net_sold.sum(axis=1)
    had = net_sold + ledger.stock
    return {
        "sold": sold,
        "planned_to_date": to_date,
        "remaining": weekly[:, :horizon].sum(axis=1),
        "stock": ledger.stock,
        "cover_weeks": weeks_of_cover(ledger.stock, weekly),
        "repeat": repeats.now,
        "against_plan": sold / np.where(to_date > 0, to_date, np.nan) - 1,
        "on_order": ledger.on_order[:, -1],
        "leftover": np.maximum(supply - to_sell[:, :horizon].sum(axis=1), 0),
        "repeat_spend": repeats.now * position.terms.repeat_cost,
        "repeat_gain": repeats.gain,
        "markdown": standing.markdowns.next_week,
        "markdown_week": standing.markdowns.step_week,
        "cancel": standing.cancels.units,
        "worth": repeats.gain + standing.cancels.gain + standing.markdowns.over_holding,
        "sold_last_week": weekly_sold[:, -1],
        "sell_through": net_sold / np.where(had > 0, had, np.nan),
    }
