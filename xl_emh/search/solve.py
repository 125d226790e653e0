"""The one way into the search."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from xl_emh.model.line import Decision, Index
from xl_emh.rules.catalogue import check, implied
from xl_emh.rules.conflicts.limits import limit_conflicts
from xl_emh.rules.placed import around_placed_orders, without_limits_on_prices
from xl_emh.search.best import Trials, best_plan
from xl_emh.search.emh import heuristic_plan
from xl_emh.search.problem import NoPlan, Problem, Solution

_BY_NEST = {"mu2", "nest_min_options", "nest_max_options"}


def solve(problem: Problem, explain: bool = True) -> Solution:
    """The plan for `problem`, or an InputError if its rules cannot all hold.

    To `explain` why limits leave no plan takes several more searches.
    The search sees products and nests sorted by id, so the order of the rows cannot break a tie.
    """
    products, nests = _by_id(problem.line.products), _by_id(problem.line.nests)
    ready = _reordered(with_implied_rules(problem), products, nests)
    if ready.method == "emh":
        solution = heuristic_plan(ready)
    elif ready.rules.placed and ready.line.demand != "approx":
        solution = _of_placed_buy(ready)
    else:
        check(ready.line, ready.rules)
        solution = _best_or_conflicts(ready) if explain else best_plan(ready)
    return _in_order(solution, np.argsort(products))


def _of_placed_buy(problem: Problem) -> Solution:
    """Only prices and repeats are left to choose, and no limit may stand in the way of a plan."""
    rules = around_placed_orders(problem.line, problem.rules)
    check(problem.line, rules)
    try:
        return best_plan(replace(problem, rules=rules))
    except NoPlan:
        return best_plan(replace(problem, rules=without_limits_on_prices(rules)))


def _best_or_conflicts(problem: Problem) -> Solution:
    try:
        return best_plan(problem)
    except NoPlan as refusal:
        if not problem.rules.limits:
            raise
        trials = Trials(problem)
        faults, proven = limit_conflicts(problem.line, problem.rules, refusal.proven, trials)
        raise NoPlan(*faults, proven=proven) from None


def with_implied_rules(problem: Problem) -> Problem:
    return replace(problem, rules=implied(problem.line, problem.rules))


def _in_order(solution: Solution, products: Index) -> Solution:
    columns = (column[products] for column in vars(solution.decision).values())
    return replace(solution, decision=Decision(*columns))


def _by_id(ids: tuple[str, ...]) -> Index:
    return np.array(sorted(range(len(ids)), key=ids.__getitem__), dtype=np.intp)


def _reordered(problem: Problem, products: Index, nests: Index) -> Problem:
    def arrays(value: Any) -> dict[str, Any]:
        return {
            field.name: array[nests if field.name in _BY_NEST else products]
            for field in fields(value)
            if isinstance(array := getattr(value, field.name), np.ndarray)
        }

    line, rules = arrays(problem.line), arrays(problem.rules)
    line["products"] = tuple(problem.line.products[j] for j in products)
    line["nests"] = tuple(problem.line.nests[i] for i in nests)
    line["nest"] = np.argsort(nests)[line["nest"]]
    numbers = {-1: -1}
    styles = [numbers.setdefault(style, len(numbers) - 1) for style in rules["style"].tolist()]
    rules["style"] = np.array(styles, dtype=np.intp)
    places = np.argsort(products)
    rules["limits"] = tuple(limit.renumbered(places) for limit in problem.rules.limits)
    return replace(
        problem,
        line=replace(problem.line, **line),
        rules=replace(problem.rules, **rules),
        start=problem.start and _in_order(problem.start, products),
    )
