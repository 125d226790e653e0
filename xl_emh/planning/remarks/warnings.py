"""Every warning about a plan, the one with most money at stake first."""

from collections.abc import Iterator

import numpy as np

from xl_emh.planning.build import Case
from xl_emh.planning.remarks import limits, orders, prices, products, season
from xl_emh.planning.remarks.remark import EVERYTHING, Remark, quoted
from xl_emh.rules.ruleset import Proposal
from xl_emh.search.problem import Solution
from xl_emh.tables.schema.tables import label

_SAME_SHARE = 0.02


def remarks(case: Case, solution: Solution) -> list[Remark]:
    """Doubts about her input have no sum of money, and come last."""
    plan = Proposal(case.problem.line, case.problem.rules, solution.decision)
    found = [
        *_about_the_search(case, solution),
        *limits.remarks(case, solution, plan),
        *products.remarks(case, solution, plan),
        *orders.remarks(case, plan),
        *prices.remarks(case, plan),
        *season.remarks(case, plan),
        *_about_idle_settings(case),
        *(Remark(0, note) for note in (case.calibration.notes if case.calibration else ())),
        *(Remark(0, doubt) for doubt in case.inputs.warnings),
    ]
    return sorted(found, key=lambda remark: -remark.money)


def _about_the_search(case: Case, solution: Solution) -> Iterator[Remark]:
    at_stake = EVERYTHING if solution.bound is None else solution.bound - solution.profit
    if solution.timed_out:
        yield Remark(
            at_stake,
            f"The search stopped at its time limit of {case.problem.time_limit:g} s, so this is "
            "its best plan so far and may change when it runs again. "
            f"Raise {quoted(case, 'time_limit')} in Settings to go on.",
        )
    yield from (Remark(at_stake, note) for note in solution.notes)


def _about_idle_settings(case: Case) -> Iterator[Remark]:
    """A setting that only restates the column's average, as a fit's does, misleads nobody."""
    inputs, line, live = case.inputs, case.problem.line, ~case.problem.rules.never
    own_error = np.fmax(
        inputs.numbers["forecast_error"], inputs.nest_numbers["forecast_error"][inputs.nest]
    )
    weight = np.nan_to_num(inputs.numbers["units"], nan=1.0)[live]
    for name, column, own, used in (
        ("forecast_error", "forecast_error", own_error, line.forecast_error),
        ("salvage_rate", "salvage", inputs.numbers["salvage"], line.salvage / line.cost),
        ("return_rate", "return_rate", inputs.numbers["return_rate"], line.return_rate),
    ):
        given = inputs.settings.get(name)
        if given is None or np.isnan(own[live]).any() or not weight.any():
            continue
        if abs(np.average(np.asarray(used)[live], weights=weight) - given) > _SAME_SHARE:
            yield Remark(
                0,
                f'"{label(name)}" in Settings changes nothing, since every product has its own '
                f"{quoted(case, column)}, which wins. Edit that column, or clear it.",
            )
