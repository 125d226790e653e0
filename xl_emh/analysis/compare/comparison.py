"""Her plan beside ours, and ours again at her spend."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xl_emh.analysis import words
from xl_emh.analysis.compare.baseline import changes, decisions
from xl_emh.analysis.compare.gain import split_gain
from xl_emh.analysis.compare.limit_costs import limit_costs
from xl_emh.analysis.compare.locks import lock_costs
from xl_emh.analysis.compare.old_buy import keeping
from xl_emh.analysis.resolving import with_rules
from xl_emh.errors import InputError
from xl_emh.model.outcome import evaluate
from xl_emh.planning.figures import figures
from xl_emh.planning.her_plan import HerPlan, cut_pro_rata, her_plan
from xl_emh.planning.plan import Plan, require_plan
from xl_emh.planning.reliance import profit_if_nobody_switches
from xl_emh.planning.remarks.limits import binding
from xl_emh.planning.remarks.prices import at_both_ends
from xl_emh.planning.remarks.remark import quoted
from xl_emh.planning.remembered import solve_once
from xl_emh.planning.sign_off import in_words, signed_rules
from xl_emh.rules.catalogue import broken
from xl_emh.rules.ruleset import Proposal
from xl_emh.search.problem import Solution
from xl_emh.wording import fitting

FIGURES = (
    "profit", "gain", "gain_from_range", "gain_from_price", "gain_from_quantity", "spend",
    "extra_spend", "revenue", "units", "options", "intake_margin_pct", "margin_pct",
    "sell_through", "gmroi",
)  # fmt: skip
_ROUNDING = 1e-9
# The share of a gain that prices must bring before the verdict says so.
_NOTABLE = 0.02


def compare(plan: Plan, baseline: Any = None) -> "Comparison":
    """The plan beside her own, beside itself without her locks, and beside a kept `baseline`.

    A baseline is an earlier Plan, or its `lines`.
    """
    require_plan(plan, "compare")
    return Comparison(plan, baseline)


class Comparison:
    """Each table is worked out when it is first read. Shares are fractions."""

    def __init__(self, plan: Plan, baseline: Any = None) -> None:
        self._plan, self._baseline, self._case = plan, baseline, plan.case
        problem = plan.case.problem
        if problem.line.demand == "approx":
            # The approximation has no profit for a given order, so all three are valued exactly.
            exact = replace(problem, line=replace(problem.line, demand="normal"))
            self._case = replace(plan.case, problem=exact)

    @cached_property
    def figures(self) -> pd.DataFrame:
        """A row for each figure, under your_plan, ours_at_your_spend and our_plan."""
        ours = {"ours_at_your_spend": self._matched[0], "our_plan": self._ours}
        return self._table("your_plan", self._hers.solution, ours)

    @cached_property
    def pro_rata(self) -> pd.DataFrame:
        """The same rows under your_plan_cut and our_plan; blank if the budget covers her plan."""
        return self._table("your_plan_cut", self._cut, {"our_plan": self._ours})

    @cached_property
    def notes(self) -> list[str]:
        """What makes the comparison less than like for like."""
        notes = list(self._hers.notes)
        if faults := self._broken(self._hers.solution):
            notes.append(words.in_a_cell("Ours keeps rules that your plan does not: ", faults))
        if (repeats := self._plan.summary["repeat_gain"]) >= 1:
            notes.append(
                f"Your plan is as you typed it, with no repeats. Ours counts on them for "
                f"{words.amount(repeats)} of its profit."
            )
        notes += self._if_nobody_switches() + self._matched[1]
        if self._case is not self._plan.case:
            notes.append("Each profit here is the exact one of demand normal, and not approx.")
        if self.figures.loc["gain_from_price"].max() > 0:
            notes += self._about_prices()
        return notes

    @cached_property
    def verdict(self) -> str:
        """The gain, with what it takes in spend, against a plan that she could afford."""
        if self._cut is None:
            hers, sentences = self._hers.solution, self._against_hers()
            ours, figures = self._matched[0], self.figures.our_plan
        else:
            hers, ours, figures = self._cut, self._ours, self.pro_rata.our_plan
            spend, budget = self._spend(self._hers.solution), self._case.problem.rules.budget
            sentences = [
                f"Your plan costs {words.amount(spend)}, over the budget of "
                f"{words.amount(budget or 0)}.",
                f"Ours {_earns(figures, hers, 'yours cut pro rata to that budget')}.",
            ]
        if figures.gain > 0 and figures.gain_from_price > _NOTABLE * figures.gain:
            part = words.amount(figures.gain_from_price)
            sentences.append(f"Prices bring {part}, which rests on how shoppers take them.")
        if ours and ours.profit < hers.profit - _ROUNDING * abs(hers.profit):
            sentences.append(self._why_hers_is_ahead(hers, ours))
        return fitting(sentences)

    @cached_property
    def limits(self) -> pd.DataFrame:
        """The plan's `limits`, with the profit that each binding one gives up."""
        return limit_costs(self._plan)

    @cached_property
    def limits_in_words(self) -> pd.DataFrame:
        return in_words(self.limits)

    @cached_property
    def binding(self) -> list[str]:
        """The limits that leave no room, with what each costs, dearest first."""
        limits = [rule.limit for rule in signed_rules(self._plan.case, self._plan.solution)]
        costs = zip(filter(None, limits), self.limits.profit_given_up, strict=True)
        return binding(self._plan.case, self._plan.solution, list(costs))

    @cached_property
    def locks(self) -> pd.DataFrame:
        """The profit that carry, set_price and set_order give up: together, then by product."""
        return lock_costs(self._plan)

    @cached_property
    def changes(self) -> pd.DataFrame:
        """What differs from the baseline: the total, then each product that changed."""
        return changes(self._plan, self._baseline)

    @cached_property
    def decisions(self) -> pd.DataFrame:
        """The same changes, with ins and outs first, then prices and orders by size."""
        return decisions(self._plan, self._baseline)

    @cached_property
    def keeping(self) -> str:
        """What keeping the baseline's buy would cost today."""
        return keeping(self._plan, self._baseline)

    def __repr__(self) -> str:
        return f"<Comparison: {self.verdict}>"

    @cached_property
    def _hers(self) -> HerPlan:
        return her_plan(self._case)

    @cached_property
    def _cut(self) -> Solution | None:
        hers, budget = self._hers.solution, self._case.problem.rules.budget
        if budget is None or budget >= self._spend(hers) * (1 - _ROUNDING):
            return None
        return cut_pro_rata(self._case, hers.decision, budget)

    @cached_property
    def _ours(self) -> Solution:
        solution = self._plan.solution
        if self._case is self._plan.case:
            return solution
        profit = evaluate(self._case.problem.line, solution.decision).profit.sum()
        return Solution(solution.decision, float(profit), bound=None)

    @cached_property
    def _matched(self) -> tuple[Solution | None, list[str]]:
        """Ours with her spend as the budget, and notes."""
        problem, ours = self._case.problem, self._ours
        her_spend, our_spend = self._spend(self._hers.solution), self._spend(ours)
        budget = np.inf if problem.rules.budget is None else problem.rules.budget
        fits = our_spend <= her_spend * (1 + _ROUNDING)
        if fits and budget >= her_spend * (1 - _ROUNDING):
            return ours, []
        try:
            found = solve_once(replace(with_rules(problem, budget=her_spend), method="best"))
        except InputError as error:
            return None, [f"We have no plan at your spend. {error.faults[0]}"[: words.LONGEST]]
        notes = []
        if problem.method == "emh":
            notes.append("Ours at your spend comes from the search: the heuristic takes no budget.")
        if found.timed_out:
            notes.append("The search at your spend ran out of time, and gives its best so far.")
        # Both searches stop at a gap. More money must not appear to earn less.
        if fits and ours.profit > found.profit:
            found = replace(found, decision=ours.decision, profit=ours.profit)
        if not fits and her_spend < budget and found.profit > ours.profit and ours.bound:
            notes.append(f"The smaller spend earns a little more. {words.WITHIN_THE_GAP}")
        return found, notes

    def _against_hers(self) -> list[str]:
        hers, (_, matched, ours) = self._hers.solution, (c for _, c in self.figures.items())
        her_spend, earns = self._spend(hers), _earns(ours, hers)
        spend, extra = words.amount(her_spend), words.more_or_less(ours.extra_spend)
        if ours.extra_spend <= _ROUNDING * her_spend:
            saves = -ours.extra_spend > her_spend / 1000
            within = f"and spends {extra}" if saves else f"within your spend of {spend}"
            said = [f"Our plan {earns}, {within}."]
            if matched.profit > ours.profit:
                said.append(
                    f"With your spend of {spend} as its budget, it {_earns(matched, hers)}."
                )
            return said
        held = f"No plan keeps your rules within your spend of {spend}."
        if not np.isnan(matched.profit):
            held = f"Held to your spend of {spend}, it {_earns(matched, hers)}."
        return [f"Our plan {earns}, but spends {extra}.", held]

    def _why_hers_is_ahead(self, hers: Solution, ours: Solution) -> str:
        if faults := self._broken(hers):
            names = words.listed(faults, most=2, longest=60)
            return f"Yours does not keep all of your rules: {names}."
        if ours.bound is not None and ours.bound < hers.profit:
            return "Yours has prices or stock that your rules do not give."
        return "" if ours.bound is None else words.WITHIN_THE_GAP

    def _if_nobody_switches(self) -> list[str]:
        hers = (self._cut or self._hers.solution).decision
        ours = (self._ours if self._cut else self._matched[0] or self._ours).decision
        if not (self._case.calibration and (hers.carry & ~ours.carry).any()):
            return []
        with_ours, with_hers = (profit_if_nobody_switches(self._case, x) for x in (ours, hers))
        yours = "yours cut pro rata" if self._cut else "yours"
        which = "ours" if self._cut or not self._matched[0] else "ours at your spend"
        return [
            f"If nobody switched from the products that it drops, {which} would earn "
            f"{words.more_or_less(with_ours - with_hers)} than {yours}."
        ]

    def _about_prices(self) -> list[str]:
        case, problem = self._case, self._case.problem
        name = quoted(case, "units_lost_at_10pct" if case.calibration else "price_sensitivity")
        ends = at_both_ends(case, Proposal(problem.line, problem.rules, self._ours.decision))
        rests = f"The gain from prices rests on {name}. Try other values of it first."
        return [ends.text, rests] if ends else [rests]

    def _broken(self, hers: Solution) -> list[str]:
        """The line's budget is left to the row of spends."""
        problem = self._case.problem
        return broken(problem.line, replace(problem.rules, budget=None), hers.decision)

    def _spend(self, plan: Solution) -> float:
        """What a budget covers: the first orders, and the repeats that are expected."""
        outcome = evaluate(self._case.problem.line, plan.decision)
        return float(outcome.spend.sum() + outcome.reserve.sum())

    def _table(
        self, name: str, hers: Solution | None, others: dict[str, Solution | None]
    ) -> pd.DataFrame:
        columns = {name: figures(self._case, hers) if hers else {}}
        columns |= {
            key: self._beside(hers, ours) if hers and ours else {} for key, ours in others.items()
        }
        rows = [[column.get(figure) for column in columns.values()] for figure in FIGURES]
        return pd.DataFrame(rows, pd.Index(FIGURES, name="figure"), list(columns), dtype=float)

    def _beside(self, hers: Solution, ours: Solution) -> dict[str, Any]:
        found = figures(self._case, ours)
        gain = split_gain(self._case.problem.line, hers.decision, ours.decision)
        return found | {
            "gain": found["profit"] - hers.profit,
            "gain_from_range": gain.range,
            "gain_from_price": gain.price,
            "gain_from_quantity": gain.quantity,
            "extra_spend": self._spend(ours) - self._spend(hers),
        }


def _earns(ours: pd.Series, hers: Solution, whose: str = "yours") -> str:
    if abs(ours.gain) <= _ROUNDING * abs(hers.profit):
        return f"earns the same as {whose}"
    share = f" ({ours.gain / hers.profit:+.1%})" if hers.profit > 0 else ""
    return f"earns {words.more_or_less(ours.gain)} than {whose}{share}"
