"""The formulas that value a user's own choice, and give the paper's margins and bounds."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from xl_emh.errors import InputError
from xl_emh.formulas.arguments import flags_beside, names, numbers_beside, one_cell, one_number
from xl_emh.formulas.declaration import TABLES, Argument, Formula
from xl_emh.formulas.solved import case_of
from xl_emh.model.outcome import evaluate
from xl_emh.model.paper import Assortments
from xl_emh.planning.own_choice import locked
from xl_emh.planning.remembered import solve_once
from xl_emh.rules.prices import price_limits
from xl_emh.search.emh import refuse_outside_the_paper
from xl_emh.search.problem import Problem

_MARGIN = Argument(
    "unit_margin",
    "One amount to add to every cost, held to the price limits. Skip it to use the pricing rule.",
)
_OFFERED = Argument(
    "offered",
    "A column of TRUE and FALSE beside Products. Skip it to offer all that are not marked never.",
)
_PRICES = Argument("prices", "A column of prices beside Products. A blank one is chosen for you.")
_ORDERS = Argument("orders", "A column of orders beside Products. A blank one is chosen for you.")
_KIND = Argument(
    "kind", '"best" (the default), "riskless" for free stock, or "limit" for no profit.'
)


def _own(
    tables: tuple[Any, ...], margin: Any, offered: Any, prices: Any = None, orders: Any = None
) -> Problem:
    case = case_of(*tables)
    beside = (tables[0], case.inputs)
    return locked(
        case,
        one_number(margin, "unit_margin"),
        flags_beside(offered, "offered", *beside),
        numbers_beside(prices, "prices", *beside),
        numbers_beside(orders, "orders", *beside),
    )


def _profit(*arguments: Any) -> list[list[float]]:
    return [[solve_once(_own(arguments[:4], *arguments[4:])).profit]]


def _column(name: str) -> Callable[..., list[list[float]]]:
    def compute(*arguments: Any) -> list[list[float]]:
        problem = _own(arguments[:4], *arguments[4:])
        decision = solve_once(problem).decision
        column = decision.order if name == "order" else evaluate(problem.line, decision).demand
        return [[value] for value in column]

    return compute


def _margin(*arguments: Any) -> list[list[float]]:
    *tables, offered, kind = arguments
    asked = names(one_cell(kind, "kind"), "kind", ["best", "riskless", "limit"])
    if len(asked) > 1:
        raise InputError("kind names more than one margin. Type best, riskless or limit.")
    kind = asked[0][1] if asked else "best"
    problem = _own(tuple(tables), None, offered)
    if kind == "best":
        return [[_best_margin(problem)]]
    sets = _in_the_papers_case(problem, f"The {kind} margin")
    margin = float(sets.riskless_margin() if kind == "riskless" else sets.margin_limit())
    if margin == 0:
        raise InputError("No margin makes these products profitable together. Offer fewer.")
    return [[margin]]


def _bounds(*arguments: Any) -> list[list[float]]:
    problem = _own(arguments[:4], *arguments[4:])
    sets = _in_the_papers_case(problem, "NL_BOUNDS")
    given = problem.rules.unit_margin
    margin = np.array(_best_margin(problem) if given is None else given)
    lower, upper = sets.profit_bounds(margin)
    return [[float(lower), float(sets.approx_profit(margin)), float(upper)]]


def _best_margin(problem: Problem) -> float:
    _refuse_nothing_on_offer(problem)
    rules = replace(problem.rules, pricing="equal_margin", unit_margin=None)
    solution = solve_once(replace(problem, rules=rules))
    low, high = price_limits(rules)
    if (low >= high)[rules.must].all():
        raise InputError(
            "Your rules leave one price for every product on offer, so there is no margin to "
            "choose. Clear a set_price, or widen the price limits."
        )
    if solution.profit <= 0 or solution.unit_margin is None:
        raise InputError("No margin makes these products profitable together. Offer fewer.")
    return solution.unit_margin


def _in_the_papers_case(problem: Problem, subject: str) -> Assortments:
    refuse_outside_the_paper(problem, subject, 'Use NL_MARGIN with kind "best", or NL_PROFIT.')
    _refuse_nothing_on_offer(problem)
    return Assortments.of(problem.line, problem.rules.must)


def _refuse_nothing_on_offer(problem: Problem) -> None:
    if not problem.rules.must.any():
        raise InputError(
            "No product is on offer, so there is no margin. Set one to TRUE in offered."
        )


FORMULAS = [
    Formula(
        "NL_PROFIT",
        "The expected profit of your own choice. Prices and orders that you leave out are chosen "
        "for you.",
        (*TABLES, _MARGIN, _OFFERED, _PRICES, _ORDERS),
        _profit,
    ),
    Formula(
        "NL_MARGIN",
        "The one amount to add to every cost that earns most from the products on offer, or the "
        "paper's riskless margin (16) or margin limit (14).",
        (*TABLES, _OFFERED, _KIND),
        _margin,
    ),
    Formula(
        "NL_DEMAND",
        "A column of expected demand under your own choice, a row for each product.",
        (*TABLES, _MARGIN, _OFFERED, _PRICES),
        _column("demand"),
    ),
    Formula(
        "NL_ORDER",
        "A column of the best orders under your own choice, a row for each product.",
        (*TABLES, _MARGIN, _OFFERED, _PRICES),
        _column("order"),
    ),
    Formula(
        "NL_BOUNDS",
        "Three cells across: the paper's lower bound (19), approximate profit (12) and upper "
        "bound (18).",
        (*TABLES, _MARGIN, _OFFERED),
        _bounds,
    ),
]
