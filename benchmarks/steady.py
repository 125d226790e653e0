"""Whether small edits show their own effect: a cent off a cost, and a margin target in steps."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from benchmarks.lines import PRICINGS, cheaper, mixed, with_margin, womenswear
from benchmarks.solving import verdict
from benchmarks.timing import duration, print_table
from xl_emh.model.choice import mean_demand
from xl_emh.search.problem import NoPlan, Problem
from xl_emh.search.solve import solve

LINES, CUTS_BY_LINE, MOST_FALL = 40, 5, 1e-5
DEPARTMENT_CUTS, DEPARTMENT_FALL = 6, 1e-4
MARGINS = (0.60, 0.61, 0.62, 0.63, 0.64, 0.65, 0.655, 0.658, 0.659, 0.66, 0.67, 0.68, 0.69, 0.70)
WIDEST_GAP = 0.02


def falls(problem: Problem, cuts: int, seed: int) -> list[float]:
    """The share of the profit that is lost after each of some seeded one-cent cuts."""
    problem = replace(problem, time_limit=300)
    before = solve(problem).profit
    products = np.random.default_rng(seed).choice(len(problem.line), cuts, replace=False)
    return [1 - solve(cheaper(problem, j)).profit / before for j in products]


def _row(name: str, shares: Iterable[float], most: float) -> list[object]:
    lost = np.array(list(shares))
    return [
        name,
        len(lost),
        (lost > most).sum(),
        f"{max(lost.max(), 0):.1e}",
        verdict(lost.max() <= most),
    ]


def mixed_rows(seeds: range) -> Iterator[list[object]]:
    for first, pricing in enumerate(PRICINGS):
        its_seeds = seeds[first :: len(PRICINGS)]
        lost = (fall for seed in its_seeds for fall in falls(mixed(seed), CUTS_BY_LINE, seed))
        yield _row(pricing, lost, MOST_FALL)


def department_rows() -> Iterator[list[object]]:
    cases = {
        "as shipped": womenswear(),
        "a sale and repeats": womenswear(markdowns=True, repeats=True),
        "a margin of 65%": with_margin(womenswear(), 0.65),
        "a margin of 65.5%": with_margin(womenswear(), 0.655),
        "budgets cut by 30%": womenswear(0.3),
    }
    for seed, (name, problem) in enumerate(cases.items()):
        yield _row(name, falls(problem, DEPARTMENT_CUTS, seed), DEPARTMENT_FALL)


def margin_rows() -> Iterator[list[object]]:
    for margin in MARGINS:
        problem = replace(with_margin(womenswear(), margin), time_limit=300)
        start = time.process_time()
        try:
            found = solve(problem)
        except NoPlan as refusal:
            answer = str(refusal)
            sound = "minimum intake margin" in answer
        else:
            plan = found.decision
            demand = mean_demand(problem.line, plan.carry, plan.price)
            deepest = (plan.order[plan.carry] / demand[plan.carry]).max()
            answer = f"{found.profit:,.0f}, gap {found.gap:.2%}, up to {deepest:.1f} times demand"
            sound = found.gap is not None and found.gap <= WIDEST_GAP
        yield [f"{margin:.1%}", answer, duration(time.process_time() - start), verdict(sound)]


def main() -> None:
    header = ["target", "answer", "CPU time", "within 2% of its bound, or names the margin"]
    print_table("The department's margin target, in steps", header, margin_rows())
    header = ["line", "cuts", "falls over 1e-4", "worst fall", "target: none"]
    print_table("One cent off a cost, in the department", header, department_rows())
    header[2] = "falls over 1e-5"
    title = "One cent off a cost, on lines of 30 to 120 products"
    print_table(title, header, mixed_rows(range(LINES)))
