"""The WSSI: weekly sales, stock and intake, for the line or for one group."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xl_emh.errors import InputError
from xl_emh.model.arrays import Array, Flags
from xl_emh.planning.figures import Figure
from xl_emh.planning.plan import Plan, require_plan
from xl_emh.reports.accounts import Accounts, share
from xl_emh.reports.season import Season
from xl_emh.rules.limit import Limit
from xl_emh.rules.totals import total_rules
from xl_emh.tables.line.kept import ProductColumn
from xl_emh.tables.values import cells
from xl_emh.trade.advice import advise


def _beside(whose: str, figure: Figure) -> Figure:
    return Figure(f"{whose} {figure.label.lower()}", figure.kind, "")


_OURS = {
    "opening": Figure("Opening", "units", "Stock as the week begins."),
    "intake": Figure("Intake", "units", "Units that land."),
    "sold": Figure("Sold", "units", "Units sold, after returns."),
    "adjustment": Figure("Adjustment", "units", "What your count shows beyond those."),
    "closing": Figure("Closing", "units", "Stock as the week ends."),
    "revenue": Figure("Sales", "money", "After returns and tax."),
    "markdown": Figure("Markdown", "money", "What discounts took off the ticket."),
    "margin": Figure("Margin", "money", "Sales less their cost."),
    "stock_at_cost": Figure("Stock at cost", "money", "Closing stock at its average cost."),
    "cover": Figure("Cover", "ratio", "Closing stock in weeks, at that week's rate of sale."),
    "spend": Figure("Intake at cost", "money", "When the money goes."),
}
_PLANNED = [name for name in _OURS if name not in ("opening", "adjustment")]
_LAST_YEAR = ("sold", "revenue", "margin", "closing")
WSSI_FIGURES = {
    "week": Figure("Week", "count", "From 1."),
    **_OURS,
    **{f"planned_{name}": _beside("Plan", _OURS[name]) for name in _PLANNED},
    **{f"last_year_{name}": _beside("Last year", _OURS[name]) for name in _LAST_YEAR},
    "returns": Figure("Returns", "units", "Units that came back."),
    "on_order": Figure("On order", "units", "Ordered and not yet landed."),
    "committed": Figure("Committed", "money", "The part of the intake that is already ordered."),
    "status": Figure("Status", "text", "Actual, Estimate, Forecast or Plan."),
    "starts": Figure("Starts", "text", "The week's date, from the season's start."),
    "month": Figure("Month", "text", "Its month, or else its run of four weeks."),
}
OPEN_TO_BUY = {"open_to_buy": Figure("Open to buy", "money", "In a month's total: what is left.")}
_LEVELS = ("closing", "stock_at_cost", "on_order")


def wssi(
    plan: Plan, actuals: Any = None, by: Any = None, name: Any = None, history: Any = None
) -> pd.DataFrame:
    """A row for each week: actuals so far and the reforecast after, beside the plan and last year.

    With no `actuals` it is the phased plan. `name` is one value of the column `by`, which is the
    group unless you say otherwise. The frame's `attrs` hold its `summary`, and `months`.
    """
    require_plan(plan, "wssi")
    advice = None if actuals is None else advise(plan, actuals)
    found = Wssi(Season(plan, advice, history), cells.text(by), cells.text(name))
    table = found.weeks.copy()
    table.attrs = {"summary": found.summary, "months": found.months.to_dict("records")}
    return table


@dataclass(frozen=True, eq=False)
class Wssi:
    season: Season
    by: str = ""
    name: str = ""

    @cached_property
    def weeks(self) -> pd.DataFrame:
        season = self.season
        beside = season.beside(self._column, np.where(self._members, 0, -1), 1)
        ours, plan, then = map(_only_row, beside)
        week = np.arange(1, season.expected.weeks + 1)
        found = {"week": week, "status": season.statuses, "committed": self._committed} | ours
        found |= {f"planned_{name}": figure for name, figure in plan.items()}
        found |= {f"last_year_{name}": figure for name, figure in then.items()}
        if season.start:
            days = [season.start + timedelta(weeks=int(each) - 1) for each in week]
            found["starts"] = [f"{day.day} {day:%b}" for day in days]
            found["month"] = [f"{day:%b %Y}" for day in days]
        else:
            firsts = week - (week - 1) % 4
            found["starts"] = [""] * len(week)
            found["month"] = [f"Weeks {first}-{min(first + 3, len(week))}" for first in firsts]
        return pd.DataFrame({name: found[name] for name in WSSI_FIGURES})

    @cached_property
    def months(self) -> pd.DataFrame:
        """The same columns for each month and then the season, and the open-to-buy that is left."""
        rows = []
        for month, weeks in self.weeks.groupby("month", sort=False):
            allowed = self._allowed_in(str(month), float(weeks.planned_spend.sum()))
            rows.append(_total(weeks, str(month), allowed))
        return pd.DataFrame([*rows, _total(self.weeks, "Season", self._allowed[0])])

    @cached_property
    def with_months(self) -> pd.DataFrame:
        """As it is printed: each month's total under its weeks."""
        rows: list[dict[Any, Any]] = []
        totals = self.months.assign(week=self.months.month).to_dict("records")
        for (_, weeks), total in zip(self.weeks.groupby("month", sort=False), totals, strict=False):
            rows += [*weeks.to_dict("records"), total]
        return pd.DataFrame([*rows, totals[-1]])

    @cached_property
    def summary(self) -> list[str]:
        weeks, left = self.weeks, self.months.open_to_buy.iloc[-1]
        peak = weeks.iloc[int(weeks.stock_at_cost.to_numpy().argmax())]
        tense = "peaked" if peak.status == "Actual" else "peaks"
        basis = self._allowed[1]
        money = f"{left:,.0f} is still open to buy, within {basis}."
        if left <= -0.5:
            money = f"Orders stand {-left:,.0f} above {basis}."
        said = [f"Stock {tense} at {peak.stock_at_cost:,.0f} at cost, in week {peak.week}.", money]
        if (afterwards := self.season.expected.afterwards[self._members].sum()) >= 0.5:
            said.append(
                f"The {weeks.closing.iloc[-1]:,.0f} units left at the end are valued at "
                f"{afterwards:,.0f}, which is in the profit but not in these weeks."
            )
        return said + self.season.notes

    @cached_property
    def _column(self) -> ProductColumn | None:
        inputs = self.season.plan.case.inputs
        return inputs.needed_column(self.by or "nest", "by") if self.name else None

    @cached_property
    def _members(self) -> Flags:
        inputs = self.season.plan.case.inputs
        if self._column is None:
            if self.by:
                values = [value for value in inputs.needed_column(self.by, "by").groups[0] if value]
                example = f', such as "{values[0]}"' if values else ""
                raise InputError(
                    f'by is "{self.by}", but name is blank. Name one of its values{example}.'
                )
            return np.ones(len(inputs), bool)
        members = inputs.needed_members(self._column, self.name, "name")
        return np.isin(np.arange(len(inputs)), members)

    @cached_property
    def _committed(self) -> Array:
        """By week: what has landed or is on order, at cost. Before the season, the first orders."""
        outlook, advice = self.season.expected, self.season.advice
        intake, repeats = outlook.intake - outlook.repeats, np.zeros(outlook.intake.shape)
        if advice:
            ledger = advice.ledger
            due = ledger.due(outlook.weeks - ledger.weeks)
            intake = np.hstack([ledger.intake, due])
            repeats = np.hstack([ledger.repeats, advice.standing.position.repeats_in(due)])
        terms = outlook.terms
        spend = terms.cost[:, None] * (intake - repeats) + terms.repeat_cost[:, None] * repeats
        return spend[self._members].sum(axis=0)

    @cached_property
    def _spend_limits(self) -> list[Limit]:
        problem = self.season.plan.case.problem
        limits = (rule.limit for rule in total_rules(problem.line, problem.rules))
        return [each for each in limits if each and each.measure == "spend" and each.high < np.inf]

    @property
    def _allowed(self) -> tuple[float, str]:
        """Her tightest limit on just these products, or else what the plan spends on them."""
        members = np.flatnonzero(self._members)
        own = [
            limit.high
            for limit in self._spend_limits
            if limit.repeaters is None and np.array_equal(np.sort(limit.members), members)
        ]
        if own:
            return min(own), f"your budget of {min(own):,.0f}"
        planned = float(self.weeks.planned_spend.sum())
        return planned, f"the plan's spend of {planned:,.0f}"

    def _allowed_in(self, month: str, planned: float) -> float:
        monthly = [limit for limit in self._spend_limits if limit.repeaters is not None]
        own = [each.high for each in monthly if f"{pd.Timestamp(each.name):%b %Y}" == month]
        return min(own) if own and self._members.all() else planned


def _only_row(accounts: Accounts) -> dict[str, Array]:
    figures = {name: figure[0] for name, figure in vars(accounts).items()}
    return figures | {"cover": share(figures["closing"], figures["sold"])}


def _total(weeks: pd.DataFrame, label: str, allowed: float) -> dict[str, Any]:
    numbers = weeks.drop(columns=["week", "status", "starts", "month"])
    row: dict[Any, Any] = numbers.sum(skipna=False).to_dict()
    row |= {name: weeks[name].iloc[-1] for name in row if name.endswith(_LEVELS)}
    for whose in "", "planned_":
        rate = np.array(row[f"{whose}sold"] / len(weeks))
        row[f"{whose}cover"] = float(share(np.array(row[f"{whose}closing"]), rate))
    row |= {"opening": weeks.opening.iloc[0], "open_to_buy": allowed - row["committed"]}
    return {"month": label} | row
