"""A season in hindsight: from its sales alone, or against the plan that it had."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xl_emh.errors import InputError
from xl_emh.model.arrays import Array, Flags
from xl_emh.planning.figures import Figure
from xl_emh.planning.plan import Plan
from xl_emh.reports.accounts import Accounts, share
from xl_emh.reports.hindsight import AGAINST_THE_PLAN, against_the_plan, lost_sales, verdict_on
from xl_emh.reports.next_year import as_history
from xl_emh.reports.past import Past
from xl_emh.reports.season import Season
from xl_emh.tables.findings import Findings
from xl_emh.tables.formats.sources import settings_layers
from xl_emh.tables.history import read_sales
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.line.kept import ProductColumn
from xl_emh.tables.line.settings import Given
from xl_emh.tables.read import read_inputs
from xl_emh.tables.values import cells
from xl_emh.trade.advice import advise
from xl_emh.trade.ledger import Ledger
from xl_emh.wording import listed, named, shortened

REVIEW_FIGURES = {
    "sold": Figure("Sold", "units", "Units sold, after returns."),
    "revenue": Figure("Sales", "money", "After returns and tax."),
    "margin": Figure("Margin", "money", "Sales less their cost."),
    "margin_pct": Figure("Margin rate", "share", "Margin over sales."),
    "sell_through": Figure("Sell-through", "share", "Sold, as a share of sold and left."),
    "markdown": Figure("Markdown", "money", "What discounts took off the ticket."),
    "left": Figure("Left", "units", "Closing stock."),
    "left_at_cost": Figure("Left at cost", "money", "That stock at its cost."),
    "lost": Figure("Units lost", "units", "What sold-out weeks would have sold."),
    "lost_sales": Figure("Sales lost", "money", "Those units in money."),
    "spend": Figure("Bought", "money", "All that landed, at cost."),
    "options": Figure("Options", "count", "Products that sold."),
    **AGAINST_THE_PLAN,
}
_UNEXPLAINED = 0.03  # of units sold


def review(sales: Any, products: Any = None, by: Any = None, **settings: Any) -> pd.DataFrame:
    """A row for each product, or for each value of the column `by`. Raises InputError.

    `products` gives costs and columns that the sales lack. If it is a Plan, the miss against that
    plan is split too. The frame's `attrs` hold its `summary`.
    """
    if isinstance(products, Plan):
        if settings:
            raise InputError("A plan brings its own settings. Give these to solve instead.")
        found = Review.of_season(Season(products, advise(products, sales)))
    else:
        found = Review.of_sales(sales, products, overrides=settings)
    table = found.table(cells.text(by))
    table.attrs = {"summary": found.summary}
    return table


@dataclass(frozen=True, eq=False)
class Review:
    """With a `season`, rows are the plan's products. Otherwise they are those of the sales."""

    past: Past
    season: Season | None = None

    @classmethod
    def of_sales(
        cls,
        sales: Any,
        products: Any = None,
        settings: Any = None,
        overrides: Mapping[str, Any] | None = None,
    ) -> "Review":
        inputs: Inputs | None = None
        if products is not None:
            inputs = read_inputs(products, settings=settings, overrides=overrides, for_fit=True)
        given = inputs.settings if inputs else _settings(settings, overrides)
        return cls(Past(read_sales(sales, given), inputs, given))

    @classmethod
    def of_season(cls, season: Season) -> "Review":
        assert season.advice
        inputs = season.plan.case.inputs
        return cls(Past(season.advice.sales, inputs, inputs.settings), season)

    def table(self, by: str = "") -> pd.DataFrame:
        """By a column, the largest sales come first."""
        column = self._needed(by or "product")
        values, group = column.groups
        sums = {
            name: np.bincount(group, figure, len(values)) for name, figure in self._sums.items()
        }
        labels: dict[str, Any] = {by or "product": [value or "(blank)" for value in values]}
        if not by and (described := self._column("description")):
            labels["description"] = described.texts
        table = pd.DataFrame(labels | _with_ratios(sums))[np.bincount(group, self._counts) > 0]
        return table.sort_values("revenue", ascending=False, kind="stable", ignore_index=True)

    @cached_property
    def total(self) -> dict[str, float]:
        sums = {name: np.array([figure.sum()]) for name, figure in self._sums.items()}
        return {name: float(figure[0]) for name, figure in _with_ratios(sums).items()}

    @cached_property
    def summary(self) -> list[str]:
        total = self.total
        sales = f" for {total['revenue']:,.0f}" * bool(np.isfinite(total["revenue"]))
        margin = f", at a margin of {total['margin_pct']:.1%}" * bool(
            np.isfinite(total["margin_pct"])
        )
        said = [f"You sold {total['sold']:,.0f} units{sales}{margin}."]
        if total["markdown"] >= 0.5:
            said.append(f"Discounts cost {total['markdown']:,.0f}.")
        if np.isfinite(total["sell_through"]):
            said.append(
                f"{total['sell_through']:.0%} sold through, leaving {total['left']:,.0f} units."
            )
        if total["lost_sales"] >= 0.5:
            said.append(f"Sell-outs lost about {total['lost_sales']:,.0f} of sales.")
        if self.season:
            return said + verdict_on(self.season, total) + self.season.notes
        return said + self._doubts() + list(self.past.sales.warnings)

    @cached_property
    def history(self) -> pd.DataFrame:
        return as_history(self.past)

    @cached_property
    def _ledger(self) -> Ledger:
        return self.season.advice.ledger if self.season and self.season.advice else self.past.ledger

    @cached_property
    def _counts(self) -> Flags:
        """The products that were on offer or sold."""
        had = self._ledger.sold.any(axis=1) | self._ledger.closing.any(axis=1)
        return np.asarray(had | (self.season.planned.terms.carry if self.season else True))

    @cached_property
    def _sums(self) -> dict[str, Array]:
        if self.season is None:
            return _so_far(self.past.accounts, *self.past.lost)
        weeks = np.arange(self._ledger.weeks)
        found = _so_far(self.season.accounts.in_weeks(weeks), *lost_sales(self.season))
        return found | against_the_plan(self.season)

    def _column(self, name: str) -> ProductColumn | None:
        return self.season.plan.case.inputs.column(name) if self.season else self.past.column(name)

    def _needed(self, name: str) -> ProductColumn:
        if self.season:
            return self.season.plan.case.inputs.needed_column(name, "by")
        if (column := self.past.column(name)) is not None:
            return column
        sales, inputs = self.past.sales, self.past.inputs
        known = [
            *filter(None, [sales.headers.get("nest")]),
            *sales.attributes,
            *(inputs.own if inputs else ()),
        ]
        remedy = f"Type {listed(map(shortened, dict.fromkeys(known)), 10, 'or')}." if known else ""
        remedy = remedy or "Give Products too, with a column of that name."
        raise InputError(f"by {cells.unreadable(name, remedy)}")

    def _doubts(self) -> list[str]:
        past, ledger, said = self.past, self._ledger, []
        sells = ledger.sold.any(axis=1)
        if (uncosted := np.isnan(past.cost) & sells).all():
            said.append(
                "There is no margin, since no cost was given. Add a column, or give Products."
            )
        elif uncosted.any():
            names = named(past.sales.products, uncosted)
            said.append(f"{names} has no cost, so any total that holds it has no margin.")
        if not {"tax_rate", "net_price_factor"} & past.settings.keys():
            said.append('Sales include any tax in your prices. Give "Sales tax" to take it out.')
        if not ledger.counted.any():
            said.append("With closing stock in your sales, this would show sell-through too.")
        elif (risen := ledger.adjustment.sum()) > _UNEXPLAINED * ledger.sold.sum():
            said.append(
                f"Stock fell by {risen / ledger.sold.sum():.0%} less than you sold. If those are "
                'returns, give "Return rate", and they are taken off sales.'
            )
        return said


def _settings(settings: Any, overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    findings = Findings()
    given = Given()
    for layer in [*settings_layers(settings), overrides or {}]:
        given.add(layer, set(), findings)
    findings.raise_faults()
    return given.values


def _so_far(accounts: Accounts, lost: Array, lost_sales: Array) -> dict[str, Array]:
    # A product that has no cost and did not trade takes nothing from a total.
    idle = ~accounts.sold.any(axis=1)
    return {
        "sold": accounts.sold.sum(axis=1),
        "revenue": accounts.revenue.sum(axis=1),
        "margin": np.where(idle, 0, accounts.margin.sum(axis=1)),
        "markdown": accounts.markdown.sum(axis=1),
        "left": accounts.closing[:, -1],
        "left_at_cost": np.where(accounts.closing[:, -1] == 0, 0, accounts.stock_at_cost[:, -1]),
        "spend": np.where(idle & ~accounts.intake.any(axis=1), 0, accounts.spend.sum(axis=1)),
        "options": 1.0 * ~idle,
        "lost": lost,
        "lost_sales": lost_sales,
    }


def _with_ratios(sums: Mapping[str, Any]) -> dict[str, Array]:
    found = dict(sums)
    found["margin_pct"] = share(sums["margin"], sums["revenue"])
    found["sell_through"] = share(sums["sold"], sums["sold"] + sums["left"])
    if "forecast" in sums:
        found["forecast_miss"] = share(sums["demand"], sums["forecast"]) - 1
    return {name: found[name] for name in REVIEW_FIGURES if name in found}
