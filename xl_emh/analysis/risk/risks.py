"""How a plan fares over many seasons, beside a shallower buy."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xl_emh.analysis import words
from xl_emh.analysis.resolving import Resolver
from xl_emh.analysis.risk.seasons import Seasons, simulate
from xl_emh.analysis.risk.shallower import cut_to
from xl_emh.errors import InputError
from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Decision
from xl_emh.model.outcome import evaluate
from xl_emh.planning.plan import Plan, require_plan
from xl_emh.tables.line.edit import edited
from xl_emh.tables.schema.settings import SETTINGS

FIGURES = (
    "mean_profit", "profit_p5", "profit_p50", "profit_p95", "chance_of_loss", "sell_through",
    "leftover", "spend", "gain_from_switching", "formula_profit", "sampling_error", "seasons",
)  # fmt: skip
_DEPTHS = (1.0, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7)
_BINS = 20


def risk(plan: Plan, **settings: Any) -> "Risk":
    """Simulates the season, with the same draws every time.

    The keywords `seasons`, `shared_error` and `switch_when_sold_out` override the plan's settings.
    """
    require_plan(plan, "risk")
    inputs = plan.case.inputs
    own = [name for name, setting in SETTINGS.items() if setting.use == "risk"]
    for name, value in settings.items():
        if name not in own:
            raise InputError(f"{name} is not a risk setting. Use {words.listed(own, 'or')}.")
        inputs = edited(inputs, name, value)
    return Risk(
        plan,
        int(inputs.setting("seasons")),
        inputs.setting("shared_error"),
        inputs.setting("switch_when_sold_out"),
    )


class Risk:
    """Each table is worked out when it is first read. Shares are fractions."""

    def __init__(self, plan: Plan, seasons: int, shared_error: float, switching: bool) -> None:
        self._problem, self._decision = plan.case.problem, plan.solution.decision
        self._asked, self._shared_error, self._switching = seasons, shared_error, switching
        line = self._problem.line
        # The approximation is a shortcut to the profit of normal demand, not a demand of its own.
        self._line = replace(line, demand="normal") if line.demand == "approx" else line
        # The first run takes a tenth of the time at most, since the others repeat its seasons.
        clock = Resolver(self._problem.time_limit / 10)
        self._ours = simulate(
            self._line, self._decision, seasons, shared_error, switching, clock.out_of_time
        )

    @cached_property
    def figures(self) -> pd.DataFrame:
        """The plan beside a shallower buy, which stocks no product above its expected demand."""
        demand = mean_demand(self._line, self._decision.carry, self._decision.price)
        target = demand * (1 - self._line.return_rate) - self._line.on_hand
        shallower = cut_to(self._problem, self._decision, target)
        room = np.maximum(target - shallower.order, 0)
        shallower = replace(shallower, repeat=np.minimum(shallower.repeat, room))
        columns = {
            "our_plan": self._figures(self._decision, self._ours),
            "shallower_buy": self._figures(shallower, self._run(shallower, self._switching)),
        }
        return pd.DataFrame(columns, index=pd.Index(FIGURES, name="figure"), dtype=float)

    @cached_property
    def products(self) -> pd.DataFrame:
        """A row for each product. `missed` is units wanted as a first choice and not in stock."""
        seasons = self._ours
        columns = {
            "product": self._line.products,
            "order": self._decision.order,
            "chance_of_selling_out": np.where(self._decision.carry, seasons.sold_out, np.nan),
            "sold": seasons.sold,
            "leftover": seasons.leftover,
            "missed": seasons.missed,
        }
        return pd.DataFrame(columns)

    @cached_property
    def histogram(self) -> pd.DataFrame:
        """The share of seasons in each of 20 bands of profit. The end bands hold the tails."""
        profit = self._ours.profit
        low, high = np.percentile(profit, [0.1, 99.9])
        if high - low <= 1e-9 * abs(high):
            low, high = low - 0.5 - abs(low) / 100, high + 0.5 + abs(high) / 100
        counts, edges = np.histogram(np.clip(profit, low, high), _BINS, (low, high))
        return pd.DataFrame({"profit": (edges[:-1] + edges[1:]) / 2, "share": counts / len(profit)})

    @cached_property
    def depths(self) -> pd.DataFrame:
        """The plan with every order and repeat cut to a share, as far as its rules allow."""
        rows = []
        for depth in _DEPTHS:
            buy = cut_to(self._problem, self._decision, depth * self._decision.order)
            buy = replace(buy, repeat=depth * buy.repeat)
            rows.append({"depth": depth} | self._spread(buy, self._run(buy, self._switching)))
        return pd.DataFrame(rows)[["depth", "spend", "mean_profit", "profit_p5", "sell_through"]]

    @cached_property
    def verdict(self) -> str:
        ours, shallower = self.figures.our_plan, self.figures.shallower_buy
        if not self._decision.carry.any():
            return "The plan is empty, so nothing is at risk."
        low, high = (
            f"{'a loss of ' if profit < 0 else ''}{words.amount(profit)}"
            for profit in (ours.profit_p5, ours.profit_p95)
        )
        said = [f"Nine seasons in ten end between {low} and {high}."]
        if ours.seasons < self._asked:
            said.append(f"Time ran out after {ours.seasons:,.0f} seasons.")
        if self._shared_error == 0 and self._line.forecast_error[self._decision.carry].any():
            said.append('That takes forecasts to miss one by one: type a "Shared forecast error".')
        if (saved := ours.spend - shallower.spend) > 0:
            change = words.more_or_less(shallower.mean_profit - ours.mean_profit)
            said.append(f"A shallower buy spends {words.amount(saved)} less and earns {change}.")
        return " ".join(said)

    def __repr__(self) -> str:
        return f"<Risk: {self.verdict}>"

    def _run(self, buy: Decision, switching: bool) -> Seasons:
        ours = self._decision
        same = np.array_equal([buy.order, buy.repeat], [ours.order, ours.repeat])
        if same and switching == self._switching:
            return self._ours
        return simulate(self._line, buy, len(self._ours.profit), self._shared_error, switching)

    def _figures(self, buy: Decision, seasons: Seasons) -> dict[str, float]:
        profit, count = seasons.profit, len(seasons.profit)
        switching = (profit - self._run(buy, False).profit).mean() if self._switching else np.nan
        return self._spread(buy, seasons) | {
            "gain_from_switching": switching,
            "formula_profit": evaluate(self._line, buy).profit.sum(),
            "sampling_error": profit.std(ddof=1) / np.sqrt(count) if count > 1 else np.nan,
            "seasons": count,
        }

    def _spread(self, buy: Decision, seasons: Seasons) -> dict[str, float]:
        low, middle, high = np.percentile(seasons.profit, [5, 50, 95])
        stock = seasons.sold.sum() + seasons.leftover.sum()
        return {
            "mean_profit": seasons.profit.mean(),
            "profit_p5": low,
            "profit_p50": middle,
            "profit_p95": high,
            "chance_of_loss": (seasons.profit < 0).mean(),
            "sell_through": seasons.sold.sum() / stock if stock > 0 else np.nan,
            "leftover": seasons.leftover.sum(),
            "spend": self._line.terms.spend(buy.order, buy.repeat)[buy.carry].sum(),
        }
