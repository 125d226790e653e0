"""The paper's Equal Margins Heuristic (Section 6), and its best set at a given margin."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.choice import mean_demand, shares
from xl_emh.model.line import Array, Decision, Flags, Index
from xl_emh.model.outcome import evaluate
from xl_emh.model.paper import Assortments, departures
from xl_emh.model.stock.newsvendor import A, best_stock
from xl_emh.rules.catalogue import in_force
from xl_emh.search.problem import Problem, Solution

# Sets times products: a few seconds of work in all, and a batch that stays in the cache.
_MOST_ENTRIES = 10_000_000
_BATCH_ENTRIES = 100_000
_TIE = 1e-11
_USE_BEST = "Set method to best"
# Departures that come with that form's calibration and defaults, whatever the planner types.
_PART_OF_THE_PLANNERS_FORM = {
    "shares of spend",
    "a price_sensitivity other than 1",
    "a mu2 that differs between nests",
    "salvage",
    "forecast_error",
    "pricing fixed",
    "max_price_change",
}


def heuristic_plan(problem: Problem) -> Solution:
    """Steps 1 to 4. There is no bound: the best plan need not be made of popular sets."""
    refuse_outside_the_paper(problem, "method emh", f"{_USE_BEST}.")
    _refuse_too_many_sets(problem)
    deadline = time.monotonic() + problem.time_limit
    best: tuple[float, float, Flags] | None = None
    timed_out = False
    for sets in popular_sets(problem):
        if timed_out := best is not None and time.monotonic() > deadline:
            break
        found = best_of(problem, sets)
        if found and (best is None or found[0] > best[0] + _TIE * abs(best[0])):
            best = found
    if best is None or (best[0] <= 0 and not problem.rules.must.any()):
        return _no_set_left(problem)
    return replace(_stocked(problem, best[2], best[1]), timed_out=timed_out)


def count_sets(problem: Problem) -> int:
    """How many sets Step 1 lists."""
    _, fewest, most = _popularity(problem)
    return math.prod((most - fewest + 1).tolist()) if most.any() else 0


def popular_sets(problem: Problem) -> Iterator[Flags]:
    """Step 1, in batches: each row takes the most popular one or more products of every nest."""
    rank, fewest, most = _popularity(problem)
    count, batch = count_sets(problem), max(1, _BATCH_ENTRIES // len(rank))
    for start in range(0, count, batch):
        number = np.arange(start, min(start + batch, count))
        taken = np.empty((len(number), len(most)), dtype=np.intp)
        for i, choices in enumerate(most - fewest + 1):
            number, taken[:, i] = np.divmod(number, choices)
        yield rank < (fewest + taken)[:, problem.line.nest]


def best_of(problem: Problem, sets: Flags) -> tuple[float, float, Flags] | None:
    """Steps 2 to 4 on one batch: approximate profit, margin and set. None if Step 2 leaves none."""
    line, given = problem.line, problem.rules.unit_margin
    if given is None and not len(sets := sets[~_has_loss_product(problem, sets)]):
        return None
    listed = Assortments.of(line, sets)
    margin = listed.best_margin("approx") if given is None else np.full(len(sets), given)
    score = listed.approx_profit(margin)
    if given is None and line.demand != "approx":
        # Step 3.4 maximises exact profit, and Step 4 ranks by the approximation there. That is
        # at most `score`, so only sets that could beat the leader need the dearer search.
        leader = Assortments.of(line, sets[score.argmax()])
        floor = leader.approx_profit(leader.best_margin("exact"))
        rivals = score >= min(floor, score.max())
        sets, margin, score = sets[rivals], margin[rivals], score[rivals]
        listed = leader if len(sets) == 1 else Assortments.of(line, sets)
        margin = np.atleast_1d(listed.best_margin("exact"))
        score = listed.approx_profit(margin)
    winner = np.argmax(score >= score.max() - _TIE * abs(score.max()))
    return float(score[winner]), float(margin[winner]), sets[winner]


def refuse_outside_the_paper(problem: Problem, subject: str, remedy: str) -> None:
    """Raises unless this is the paper's model, with equal margins and no rule of a real buy."""
    line, rules = problem.line, problem.rules
    reasons = departures(line, ~rules.never)
    if rules.pricing != "equal_margin":
        reasons.append(f"pricing {rules.pricing}")
    names = [rule.name for rule in in_force(line, rules) if rule.name not in ("carry", "pricing")]
    reasons = list(dict.fromkeys(reasons + names))
    if line.calibrated:
        typed = [reason for reason in reasons if reason not in _PART_OF_THE_PLANNERS_FORM]
        also = f"It also cannot honour {', '.join(typed)}. " if typed else ""
        raise InputError(
            f"{subject} belongs to the paper's model, and needs the paper's form, where Products "
            f"gives alpha in place of units. {also}{remedy}"
        )
    if reasons:
        raise InputError(
            f"{subject} belongs to the paper's model with equal margins, and cannot honour "
            f"{', '.join(reasons)}. {remedy}"
        )


def _popularity(problem: Problem) -> tuple[Index, Index, Index]:
    """Each product's place in its nest, and the fewest and most that a nest's set may take."""
    line, rules = problem.line, problem.rules
    # Rounded, so that a tie in decimals stays a tie in binary and in any currency unit.
    appeal = np.round((line.alpha - line.cost) / line.mu1, 10)
    ids = np.array(line.products)
    order = np.lexsort((ids, line.cost, -appeal, ~rules.must, rules.never, line.nest))
    rank = np.empty(len(line), dtype=np.intp)
    rank[order] = np.arange(len(line)) - np.searchsorted(line.nest[order], line.nest[order])
    must, most = (
        np.bincount(line.nest[flags], minlength=len(line.nests))
        for flags in (rules.must, ~rules.never)
    )
    return rank, np.maximum(must, np.minimum(most, 1)), most


def _has_loss_product(problem: Problem, sets: Flags) -> Flags:
    """Step 2: inequality (21)."""
    line = problem.line
    return np.any(sets & (shares(line, sets, line.cost) <= A**2 / line.customers), axis=-1)


def _refuse_too_many_sets(problem: Problem) -> None:
    count, most = count_sets(problem), _MOST_ENTRIES // len(problem.line)
    if count > most:
        many = f"{count:,}" if count < 10**15 else f"over 10^{int(math.log10(count))}"
        raise InputError(
            f"method emh would have to list {many} sets of products, and stops at {most:,} for a "
            f"line of this size. {_USE_BEST}, which needs no list."
        )


def _no_set_left(problem: Problem) -> Solution:
    """An empty plan if no product pays even alone; otherwise the heuristic has failed."""
    line, rules = problem.line, problem.rules
    margin = rules.unit_margin or 0.0
    utility = (line.alpha - line.cost - margin) / line.mu1 - np.log(line.v0)
    demand_alone: Array = line.customers * np.exp(-np.logaddexp(0, -np.nan_to_num(utility)))
    pays_alone = ~rules.never & (np.sqrt(demand_alone) > A * line.cost / (line.cost + margin))
    if rules.must.any() or (pays_alone.any() and rules.unit_margin != 0):
        raise InputError(
            "method emh has no set of products left: it keeps a product in every group, and each "
            f"such set holds one that too few customers want. {_USE_BEST}, which can drop a group."
        )
    return Solution(Decision.nothing(len(line)), profit=0.0, bound=None)


def _stocked(problem: Problem, carry: Flags, margin: float) -> Solution:
    line = problem.line
    price = np.where(carry, line.cost + margin, np.nan)
    demand = mean_demand(line, carry, price)
    stock = best_stock(line.demand, demand, line.forecast_error, price, line.cost, line.salvage)
    decision = Decision(carry, price, np.where(carry, np.maximum(stock, 0), 0.0))
    profit = float(evaluate(line, decision).profit.sum())
    return Solution(decision, profit, bound=None, unit_margin=margin)
