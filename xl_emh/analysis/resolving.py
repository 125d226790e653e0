"""Solving variants of one problem in bounded time, and reading the difference between two."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

from xl_emh.errors import InputError
from xl_emh.planning.remembered import solve_once
from xl_emh.rules import ruleset
from xl_emh.search.problem import Problem, Solution

# One question may take this many times the `time_limit` of one solve.
TIME_LIMITS = 3
# A plan counts as optimal within this share of its profit, so a smaller difference is none.
ROUNDING = 1e-6


class OutOfTime(Exception):
    """The question has used its time, or its solves. Whoever asked says so in the answer."""


class Resolver:
    """Runs the solves of one question until its time is up, or it has used its `solves`."""

    def __init__(self, time_limit: float, solves: float = math.inf) -> None:
        self._solves = solves
        self._deadline = time.monotonic() + TIME_LIMITS * time_limit

    def out_of_time(self) -> bool:
        return self._solves < 1 or time.monotonic() >= self._deadline

    def check_time(self) -> None:
        if self.out_of_time():
            raise OutOfTime

    def solve(
        self, problem: Problem, start: Solution | None = None, explain: bool = True
    ) -> Solution:
        """`start` is a plan of a similar problem. Without it, this is the solve she would get."""
        self.check_time()
        self._solves -= 1
        seconds = min(problem.time_limit, max(self._deadline - time.monotonic(), 1e-3))
        found = solve_once(replace(problem, time_limit=seconds, start=start), explain)
        if found.timed_out and seconds < problem.time_limit:
            raise OutOfTime  # a search that we interrupted is no evidence
        return found

    def attempt(self, problem: Problem, start: Solution | None = None) -> Solution | None:
        """The solution, or None if the rules cannot all hold."""
        try:
            return self.solve(problem, start, explain=False)
        except InputError:
            return None


@dataclass(frozen=True)
class Difference:
    """One plan's profit less another's. That between the best plans is within `give_or_take`."""

    amount: float
    give_or_take: float

    @classmethod
    def between(cls, first: Solution, second: Solution, sign: int = 0) -> "Difference":
        """`sign` is 1 or -1 where the true difference has it: the other sign then is noise."""
        amount = first.profit - second.profit
        rounding = ROUNDING * max(abs(first.profit), abs(second.profit))
        doubt = max(slack(first), slack(second))
        if abs(amount) <= rounding or (sign * amount < 0 and abs(amount) <= doubt + rounding):
            amount = 0.0
        return cls(amount, doubt if doubt > rounding else 0.0)

    @property
    def is_clear(self) -> bool:
        return abs(self.amount) > self.give_or_take


def slack(solution: Solution) -> float:
    # The heuristic proves nothing, but it is the plan that she gets: its differences are real.
    return 0.0 if solution.bound is None else max(solution.bound - solution.profit, 0.0)


def with_rules(problem: Problem, **rules: Any) -> Problem:
    return replace(problem, rules=replace(problem.rules, **rules))


def with_entries(problem: Problem, where: Any, **entries: Any) -> Problem:
    """The problem with `array[where] = entry` for each named array of its rules or its line."""
    line, rules = (ruleset.with_entries(x, where, **entries) for x in (problem.line, problem.rules))
    return replace(problem, line=line, rules=rules)
