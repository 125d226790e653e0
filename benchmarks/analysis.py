"""What the questions about a plan cost, in single solves, and the season simulation's speed."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import stats

import xl_emh
from benchmarks.lines import department
from benchmarks.timing import best_time, duration, print_table
from xl_emh import examples
from xl_emh.analysis.risk.seasons import simulate
from xl_emh.analysis.why.worth import carrying, dropping
from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Decision, Line
from xl_emh.model.outcome import evaluate
from xl_emh.planning.build import build
from xl_emh.planning.plan import make_plan
from xl_emh.planning.remembered import forget
from xl_emh.search.solve import solve
from xl_emh.tables.read import read_inputs

SEASONS, REVERSALS = 10_000, 30


def main() -> None:
    print_table(
        "Each question, on the knitwear line at her spend",
        ["question", "time", "in solves"],
        _questions(),
    )
    print_table(
        "Why on long lines, and its estimates against a solve of each reversal",
        ["line", "rows weighed", "time", "in solves", "tried", "median error", "within doubt"],
        _whys(),
    )
    print("\nThe error is that of what a product adds, as a share of its own profit.")
    print_table(
        f"{SEASONS:,} seasons (target: about 1 s for 200 products without switching)",
        ["products", "customers", "time", "against scipy.stats draws", "mean less formula"],
        _seasons(),
    )


def _frame(rows: list[list[Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows[1:], columns=rows[0])


def _knitwear() -> pd.DataFrame:
    return _frame(examples.knitwear()["products"])


def _summarised(table: pd.DataFrame, settings: dict[str, Any]) -> xl_emh.Plan:
    plan = xl_emh.solve(table, **settings)
    assert plan.summary["options"] > 0
    return plan


def _questions() -> Iterator[list[str]]:
    single, plan = best_time(partial(_summarised, _knitwear(), {"budget": "my spend"}))
    questions: dict[str, Callable[[], Any]] = {
        "EMH_COMPARE": lambda: xl_emh.compare(plan).figures,
        "EMH_WHY": lambda: xl_emh.explain(plan),
        "EMH_SWEEP, the tornado": lambda: xl_emh.sweep(plan, "assumptions"),
        "EMH_RISK": lambda: xl_emh.risk(plan).figures,
        "EMH_RISK, with switching": lambda: xl_emh.risk(plan, switch_when_sold_out=True).figures,
    }
    for name, question in questions.items():
        forget()
        seconds, _ = best_time(question, 1)
        yield [name, duration(seconds), f"{seconds / single:.2g}"]


def _whys() -> Iterator[list[str]]:
    department_ = examples.department(markdowns=False, returns=False, repeats=False)
    cases = {
        "300 invented products under a budget": xl_emh.solve(
            Path(__file__).parent / "data" / "slow_why"
        ),
        "the department": make_plan(build(read_inputs(**department_))),
    }
    for name, plan in cases.items():
        single, _ = best_time(partial(make_plan, plan.case), 1)
        seconds, why = best_time(partial(xl_emh.explain, plan), 1)
        open_ = why[(why["confidence"] != "Your choice") & why["adds"].notna()]
        tried = open_.sample(REVERSALS, random_state=0)
        errors = (tried["adds"] - [_solved_worth(plan, j) for j in tried.index]).abs()
        yield [
            name,
            f"{(why['basis'] != '').sum()} of {len(why)}",
            duration(seconds),
            f"{seconds / single:.1f}",
            str(REVERSALS),
            f"{(errors / tried['own_profit'].abs()).median():.1%}",
            str((errors <= tried["adds_give_or_take"]).sum()),
        ]


def _solved_worth(plan: xl_emh.Plan, product: int) -> float:
    ours, carried = plan.solution, plan.solution.decision.carry[product]
    reversed_ = (dropping if carried else carrying)(plan.case.problem, product)
    fall = ours.profit - solve(replace(reversed_, start=ours)).profit
    return fall if carried else -fall


def _seasons() -> Iterator[list[str]]:
    for products in (200, 2000):
        problem = department(products, rules=False)
        problem.rules.must[:] = True
        line, decision = problem.line, solve(problem).decision
        repeats = 3 if products <= 200 else 1
        peer, _ = best_time(partial(_scipy_draws, line, decision), repeats)
        formula = evaluate(line, decision).profit.sum()
        for switching in (False, True):
            job = partial(simulate, line, decision, SEASONS, 0.3, switching)
            seconds, seasons = best_time(job, repeats)
            errors = (seasons.profit.mean() - formula) / (seasons.profit.std() / SEASONS**0.5)
            yield [
                f"{products:,}",
                "switch when sold out" if switching else "do not switch",
                duration(seconds),
                f"{seconds / peer:.1f} times",
                f"{seasons.profit.mean() / formula - 1:+.1%}"
                if switching
                else f"{errors:+.1f} standard errors",
            ]


def _scipy_draws(line: Line, decision: Decision) -> None:
    """Only the demand, with independent errors: the least that any simulation has to do."""
    size = line.forecast_error**-2.0
    mean = mean_demand(line, decision.carry, decision.price)
    stats.nbinom(size, size / (size + mean)).rvs((SEASONS, len(line)), random_state=0)
