"""Monday's page: last week and the season so far, what to do, and the best and worst sellers."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from xl_emh.fitting.panel import totals
from xl_emh.model.arrays import Array, Index
from xl_emh.reports.accounts import Accounts, share
from xl_emh.reports.season import Season
from xl_emh.tables.line.kept import ProductColumn
from xl_emh.trade.advice import Advice

OTHERS = "All others"
_SOLD_OUT = 0.9  # of sell-through


@dataclass(frozen=True, eq=False)
class Monday:
    season: Season
    advice: Advice
    by: str = ""

    @property
    def title(self) -> str:
        week, start = self.advice.ledger.weeks, self.season.start
        if start is None:
            return f"Week {week}"
        day = start + timedelta(weeks=week - 1)
        return f"Week {week}, from {day.day} {day:%B %Y}"

    @property
    def verdict(self) -> list[str]:
        outlook, on_plan = self.season.expected, self.line["revenue_so_far_on_plan"]
        pace = f", sales stand at {1 + on_plan:.0%} of plan" * bool(np.isfinite(on_plan))
        # The advice opens by setting units against demand, which this page does not show.
        to_do = self.advice.verdict.partition(". ")[2]
        so_far = f"After week {outlook.now} of {outlook.weeks}{pace}. {to_do}"
        return [profit_sentence(self.season), so_far.strip()]

    @cached_property
    def line(self) -> dict[str, float]:
        everyone = np.zeros(len(self.advice.kinds), np.intp)
        return {name: float(figure[0]) for name, figure in self._figures(None, everyone, 1).items()}

    def groups(self, most: int | None = None) -> pd.DataFrame:
        """A row for each value of `by`, the largest first. Those past `most` share the last row."""
        inputs = self.season.plan.case.inputs
        column = inputs.needed_column(self.by or "nest", "by")
        values, group = column.groups
        size = self.season.planned_accounts.revenue.sum(axis=1)
        order = np.argsort(-np.bincount(group, size), kind="stable")
        names = [values[at] or "(blank)" for at in order]
        if most and len(names) > most:
            names[most - 1 :] = [OTHERS]
        rank = np.minimum(np.argsort(order), len(names) - 1)[group]
        return pd.DataFrame({column.header: names} | self._figures(column, rank, len(names)))

    @cached_property
    def products(self) -> pd.DataFrame:
        """What is carried or has sold: the actions by their worth, and then the rest by sales."""
        now, ours, plan = (
            self.advice.ledger.weeks,
            self.season.accounts,
            self.season.planned_accounts,
        )
        table = pd.DataFrame(self.advice.figures).assign(
            to_do=[bool(kind) for kind in self.advice.kinds],
            revenue_last_week=ours.revenue[:, now - 1],
            revenue_against_plan=(ours.revenue - plan.revenue)[:, :now].sum(axis=1),
        )
        table = table[self.season.plan.solution.decision.carry | (table.sold > 0)]
        table = table.assign(worth=table.worth.where(table.to_do))
        return table.sort_values(["worth", "revenue_last_week"], ascending=False, kind="stable")

    @property
    def actions(self) -> pd.DataFrame:
        return self.products[self.products.to_do]

    @property
    def best(self) -> pd.DataFrame:
        """By last week's sales."""
        selling = self.products[self.products.revenue_last_week > 0]
        return selling.sort_values("revenue_last_week", ascending=False, kind="stable")

    @property
    def worst(self) -> pd.DataFrame:
        """Furthest behind plan so far, in money. One that has sold out is no poor seller."""
        in_stock = self.products[~(self.products.sell_through > _SOLD_OUT)]
        behind = in_stock[in_stock.revenue_against_plan < -0.5]
        return behind.sort_values("revenue_against_plan", kind="stable")

    def _figures(self, column: ProductColumn | None, group: Index, groups: int) -> dict[str, Array]:
        """Each figure for last week and so far, as it is, as planned and as it was last year."""
        now, season, found = self.advice.ledger.weeks, self.season, {}
        beside = season.beside(column, group, groups)
        for span, weeks in ("last_week", slice(now - 1, now)), ("so_far", slice(0, now)):
            ours, plan, then = (_over(accounts, weeks) for accounts in beside)
            for name in ours:
                found[f"{name}_{span}"] = ours[name]
                for whose, other in ("plan", plan[name]), ("last_year", then[name]):
                    found[f"{name}_{span}_{whose}"] = other
                    found[f"{name}_{span}_on_{whose}"] = _against(name, ours[name], other)
        for name, outlook in ("profit", season.expected), ("profit_plan", season.planned):
            found[name] = totals(group, outlook.profit, groups)
        return found | {"profit_on_plan": found["profit"] - found["profit_plan"]}


def profit_sentence(season: Season) -> str:
    outlook = season.expected
    profit, planned = outlook.profit.sum(), season.planned.profit.sum()
    miss = profit - planned
    part = f" ({miss / planned:+.1%})" if planned > 0 else ""
    against = (
        f"{abs(miss):,.0f} {'more' if miss > 0 else 'less'} than the plan's {planned:,.0f}{part}"
    )
    made = f"{'a loss of' if profit < 0 else 'a profit of'} {abs(profit):,.0f}"
    if outlook.now < outlook.weeks:
        return f"If you follow the advice, the season is expected to make {made}: {against}."
    if outlook.terms.clearance.size and outlook.now == outlook.terms.full_price_weeks:
        return f"With the sale still to come, the season is expected to make {made}: {against}."
    left = outlook.afterwards.sum()
    counting = f", counting {left:,.0f} for the stock that is left" * bool(left >= 0.5)
    return f"The season made {made}{counting}: {against}."


def _over(accounts: Accounts, weeks: slice) -> dict[str, Array]:
    sold, revenue, margin = (
        figure[:, weeks].sum(axis=1)
        for figure in (accounts.sold, accounts.revenue, accounts.margin)
    )
    closing = accounts.closing[:, weeks][:, -1]
    return {
        "revenue": revenue,
        "margin": margin,
        "sold": sold,
        "margin_pct": share(margin, revenue),
        "sell_through": share(sold, sold + closing),
        "cover": share(closing, sold / (weeks.stop - weeks.start)),
    }


def _against(name: str, ours: Array, other: Array) -> Array:
    """An amount as a change, and a ratio as a difference."""
    return share(ours, other) - 1 if name in ("revenue", "margin", "sold") else ours - other
