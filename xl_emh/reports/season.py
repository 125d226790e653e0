"""This season, its plan and last year, laid over the same weeks."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.arrays import Index
from xl_emh.planning.plan import Plan
from xl_emh.reports.accounts import Accounts
from xl_emh.reports.past import Past
from xl_emh.tables.history import History, read_actuals
from xl_emh.tables.line.kept import ProductColumn
from xl_emh.trade.advice import Advice
from xl_emh.trade.outlook import Outlook, planned_outlook

# Fifty-two weeks, so that a day of the week meets itself.
_YEAR = timedelta(days=364)
_MOST_YEARS = 3


class Beside(NamedTuple):
    """By group and week."""

    this_year: Accounts
    plan: Accounts
    last_year: Accounts


@dataclass(frozen=True, eq=False)
class Season:
    """Before the season there is no `advice`, and this year is the plan."""

    plan: Plan
    advice: Advice | None = None
    history: Any = None

    @cached_property
    def planned(self) -> Outlook:
        return self.advice.planned if self.advice else planned_outlook(self.plan)

    @property
    def expected(self) -> Outlook:
        return self.advice.expected if self.advice else self.planned

    @cached_property
    def accounts(self) -> Accounts:
        return Accounts.of_outlook(self.expected)

    @cached_property
    def planned_accounts(self) -> Accounts:
        """If she trades past the plan's end, its stock stands still and nothing is planned."""
        accounts = Accounts.of_outlook(self.planned)
        more = ((0, 0), (0, self.expected.weeks - self.planned.weeks))
        figures = {name: np.pad(figure, more) for name, figure in vars(accounts).items()}
        for name in "closing", "stock_at_cost":
            figures[name] = np.pad(getattr(accounts, name), more, "edge")
        return Accounts(**figures)

    @property
    def start(self) -> date | None:
        return self.plan.case.inputs.setting("season_start")

    @property
    def statuses(self) -> list[str]:
        """What each week's figures are."""
        if self.advice is None:
            return ["Plan"] * self.planned.weeks
        so_far = ["Actual" if pasted else "Estimate" for pasted in self.advice.ledger.pasted]
        return so_far + ["Forecast"] * (self.expected.weeks - len(so_far))

    @property
    def notes(self) -> list[str]:
        notes = [self._last_year] if isinstance(self._last_year, str) else []
        if estimated := self.statuses.count("Estimate"):
            notes.append(
                f"Your sales leave out {estimated} of the weeks so far, so those are estimates."
            )
        return list(filter(None, notes))

    def beside(self, column: ProductColumn | None, group: Index, groups: int) -> Beside:
        """`group` numbers each product's group by its value in `column`; -1 leaves it out."""
        return Beside(
            this_year=self.accounts.by_group(group, groups),
            plan=self.planned_accounts.by_group(group, groups),
            last_year=self._last_year_by(column, group, groups),
        )

    def _last_year_by(self, column: ProductColumn | None, group: Index, groups: int) -> Accounts:
        unknown = Accounts.unknown(groups, self.expected.weeks)
        if isinstance(self._last_year, str):
            return unknown
        past, weeks = self._last_year
        then = np.zeros(len(past.sales.products), np.intp)
        if column is not None:
            its = past.column(column.header)
            # A column that only this year's list has would leave out all that has since gone.
            if its is None or np.mean([text != "" for text in its.texts]) < 0.9:
                return unknown
            then -= 1
            for first in np.unique(column.groups[1], return_index=True)[1]:
                then[its.members(column.texts[first])] = group[first]
        return past.accounts.by_group(then, groups).in_weeks(weeks)

    @cached_property
    def _last_year(self) -> tuple[Past, Index] | str:
        """Its sales, and their column for each of this season's weeks; or why there are none."""
        if self.history is None:
            return ""
        try:
            return self._laid_over(read_actuals(self.history, self.plan.case.inputs.settings))
        except InputError as error:
            return f"Last year is not shown. {error.faults[0].replace('Actuals', 'History', 1)}"

    def _laid_over(self, sales: History) -> tuple[Past, Index] | str:
        inputs = self.plan.case.inputs
        past = Past(sales, inputs, inputs.settings)
        week = np.arange(1, self.expected.weeks + 1)
        for years in range(1, _MOST_YEARS + 1):
            matches = week[:, None] == self._weeks_then(past, years)
            if matches.any():
                return past, np.where(matches.any(axis=1), matches.argmax(axis=1), -1)
        return "Last year is not shown, since its sales do not cover this time of year."

    def _weeks_then(self, past: Past, years: int) -> Index:
        if self.start:
            return past.sales.season_weeks(self.start - years * _YEAR)
        if self.advice and self.advice.sales.dates and past.sales.dates:
            first = self.advice.sales.dates[0] - years * _YEAR
            return np.array([((day - first).days + 3) // 7 + 1 for day in past.sales.dates])
        return past.sales.season_weeks(None)
