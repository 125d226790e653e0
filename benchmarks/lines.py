"""The seeded lines that the benchmarks solve. All but the paper's 12 products are invented."""

import csv
from dataclasses import replace
from importlib.resources import files
from typing import Any

import numpy as np
from scipy.special import logsumexp, wrightomega

from xl_emh import examples
from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Array, DemandForm, Index, Line
from xl_emh.planning.build import build
from xl_emh.rules.ruleset import Pricing, Rules
from xl_emh.search.problem import Problem
from xl_emh.tables.read import read_inputs

PRICINGS: tuple[Pricing, ...] = ("equal_margin", "nest_margin", "markup", "free", "fixed")
DEMANDS: tuple[DemandForm, ...] = ("discrete", "normal", "approx")
SIZES = ((12, 3), (96, 8), (1_000, 50), (10_000, 200))

# Enough that about two candidates in three are worth carrying, at every size.
CUSTOMERS_PER_PRODUCT = 300

# Fixed answers in place of a calibration, so that a benchmark times the search alone.
NEST_EXPONENT, NO_PURCHASE_SHARE, PRICE_RESPONSE = 0.7, 0.5, 3.3


def paper_model(
    alpha: Array, cost: Array, nest: Index, customers: float, demand: DemandForm
) -> Line:
    """A line in the paper's model, with the μ1, μ2 and v0 of its base case."""
    size, nests = len(alpha), int(nest.max()) + 1
    return Line(
        products=tuple(f"P{j:05}" for j in range(size)),
        nests=tuple(f"N{i:03}" for i in range(nests)),
        nest=nest,
        alpha=alpha,
        beta=np.ones(size),
        units_per_choice=np.ones(size),
        forecast_error=np.zeros(size),
        cost=cost,
        salvage=np.zeros(size),
        line_cost=np.zeros(size),
        on_hand=np.zeros(size),
        mu2=np.full(nests, 1.2),
        mu1=2.0,
        v0=1.0,
        customers=customers,
        demand=demand,
    )


def base_case(demand: DemandForm = "discrete", nests: int = 3) -> Line:
    """The paper's Figure 2. Its fourth nest, of two products, is left out unless asked for."""
    alpha = np.array([9.0, 8, 12, 9, 14, 12, 14, 12, 17, 17, 18, 22, 18, 16])
    cost = np.array([4.0, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 10, 11])
    nest = np.arange(14) // 4
    kept = nest < nests
    line = paper_model(alpha[kept], cost[kept], nest[kept], 100.0, demand)
    return replace(line, products=tuple(f"{j % 4 + 1}{j // 4 + 1}" for j in range(len(line))))


def sized(
    products: int,
    nests: int,
    pricing: Pricing = "equal_margin",
    demand: DemandForm = "discrete",
    seed: int = 0,
) -> Problem:
    """The base case at 12 products; at any other size, a line drawn from the same ranges."""
    rng = np.random.default_rng([products, nests, seed])
    if (products, nests, seed) == (12, 3, 0):
        line = base_case(demand)
    else:
        cost = rng.uniform(4, 15, products).round(2)
        alpha = cost + rng.uniform(1, 7, products).round(2)
        nest = np.arange(products) * nests // products
        line = paper_model(alpha, cost, nest, float(CUSTOMERS_PER_PRODUCT * products), demand)
    price = (line.cost + _riskless_margin(line) * rng.uniform(0.85, 1.15, products)).round(2)
    return Problem(line, Rules.of(line, pricing=pricing, price=price))


def knitwear(
    pricing: Pricing = "fixed", demand: DemandForm = "discrete", budget_share: float | None = None
) -> Problem:
    """The example line. A budget, as a share of her spend, brings her minimums and packs too."""
    text = (files("xl_emh") / "examples" / "knitwear.csv").read_text(encoding="utf-8")
    rows = list(csv.DictReader(text.splitlines()))
    numeric = ("price", "cost", "units", "salvage", "forecast_error", "min_order", "pack_size")
    table = {name: np.array([float(row[name]) for row in rows]) for name in numeric}
    nest = np.unique([row["nest"] for row in rows], return_inverse=True)[1]
    line = replace(_planner_line(table, nest, demand), products=tuple(r["product"] for r in rows))
    return _planner_problem(line, table, pricing, budget_share)


def department(
    products: int,
    pricing: Pricing = "fixed",
    demand: DemandForm = "discrete",
    seed: int = 0,
    *,
    rules: bool = True,
) -> Problem:
    """A line like the knitwear, in nests of 20, with a β and an r for each product.

    With `rules` it has 80% of her spend, minimums, packs, option counts and price endings.
    """
    rng = np.random.default_rng([products, seed])
    nests = max(1, products // 20)
    nest = np.arange(products) * nests // products
    level = rng.uniform(np.log(30), np.log(150), nests)
    price = np.exp(level[nest] + rng.normal(0, 0.3, products)).round()
    units = (1500 * (price / 65) ** -1.2 * rng.lognormal(0, 0.5, products)).round()
    cost = (price * rng.uniform(0.33, 0.45, products)).round(2)
    error = rng.uniform(0.2, 0.65, products).round(2)
    tier = np.searchsorted([40, 80], price)
    table = {
        "price": price,
        "units": units,
        "cost": cost,
        "forecast_error": error,
        "salvage": (cost * (1.05 - 1.2 * error)).round(2),
        "min_order": np.array([1200.0, 600, 300])[tier],
        "pack_size": np.array([24.0, 12, 6])[tier],
    }
    line = _planner_line(table, nest, demand)
    problem = _planner_problem(line, table, pricing, 0.8 if rules else None)
    if not rules:
        return problem
    counted = replace(
        problem.rules,
        min_options=int(0.4 * products),
        max_options=int(0.6 * products),
        nest_min_options=np.full(nests, 6.0),
        nest_max_options=np.full(nests, 14.0),
        price_endings=(0.49, 0.99),
    )
    return replace(problem, rules=counted)


def mixed(seed: int, products: int | None = None) -> Problem:
    """A department of 30, 60 or 120 products, under a random mix of the rules of a real buy."""
    rng = np.random.default_rng([seed, 1])
    products = products or (30, 60, 120)[seed % 3]
    plain = department(products, PRICINGS[seed % 5], seed=seed)
    nest = np.sort(np.arange(products) % (products // int(rng.choice([6, 10]))))
    # Three neighbours in a nest are colours, alike in all but their demand.
    style = nest * products + np.arange(products) // 3
    first = np.searchsorted(style, style)
    line, rules, price = plain.line, plain.rules, plain.rules.price[first]
    units = mean_demand(line, np.ones(products, bool), rules.price)[first]
    table = {name: getattr(line, name)[first] for name in ("cost", "salvage", "forecast_error")}
    table |= {"price": price, "units": (units * rng.lognormal(0, 0.4, products)).round()}
    line, units = _planner_line(table, nest, "discrete"), table["units"]

    def some(values: Array, share: float = 0.6) -> Array:
        """For half of the lines, a rule on some of their products."""
        return np.where(rng.random(products) < share * rng.integers(2), values, np.nan)

    ladders = [{}, {"price_endings": (0.99,)}, {"price_points": tuple(np.arange(4.0, 500, 5))}]
    chosen: dict[str, Any] = ladders[rng.integers(3)] | {
        "min_order": some(rules.min_order[first]),
        "pack_size": some(rng.choice([6.0, 12, 24, 100], products)),
        "style": style if rng.integers(2) else np.full(products, -1),
        "must": some(price, 0.05) > 0,
        "budget": rng.uniform(0.6, 1) * float(line.cost @ units) if rng.random() < 0.8 else None,
        "max_options": int(0.7 * products) if rng.random() < 0.3 else None,
    }
    line = replace(line, line_cost=np.nan_to_num(some(rng.choice([500.0, 2000], products))))
    return Problem(line, Rules.of(line, pricing=rules.pricing, price=price, **chosen))


def cheaper(problem: Problem, product: int, by: float = 0.01) -> Problem:
    cost = problem.line.cost.copy()
    cost[product] -= by
    return replace(problem, line=replace(problem.line, cost=cost))


def womenswear(cut: float = 0.0, *, markdowns: bool = False, repeats: bool = False) -> Problem:
    """The example department with its limits, and every budget cut by this share."""
    problem = build(read_inputs(**examples.department(markdowns, False, repeats))).problem
    rules = problem.rules
    limits = [
        replace(limit, high=limit.high * (1 - cut)) if limit.measure == "spend" else limit
        for limit in rules.limits
    ]
    budget = rules.budget and rules.budget * (1 - cut)
    return replace(problem, rules=replace(rules, budget=budget, limits=tuple(limits)))


def with_margin(problem: Problem, margin: float) -> Problem:
    """The problem with another target in each of its limits on the intake margin."""
    limits = (
        replace(limit, low=margin) if limit.measure == "intake_margin_pct" else limit
        for limit in problem.rules.limits
    )
    return replace(problem, rules=replace(problem.rules, limits=tuple(limits)))


def tenfold(problem: Problem) -> Problem:
    """Ten lines like this one in one market, each with costs of its own and all of the limits."""
    line, rules, size = problem.line, problem.rules, len(problem.line)
    copy = np.arange(10 * size) // size

    def tiled(value: Any) -> dict[str, Any]:
        arrays = {name: each for name, each in vars(value).items() if isinstance(each, np.ndarray)}
        return {name: np.tile(each, 10) for name, each in arrays.items()}

    big = tiled(line) | {"v0": 10 * line.v0, "customers": 10 * line.customers}
    big["products"], big["nests"] = (
        tuple(f"{k}-{name}" for k in range(10) for name in names)
        for names in (line.products, line.nests)
    )
    big["nest"] += copy * len(line.nests)
    big["cost"] = (big["cost"] * np.random.default_rng(0).uniform(0.97, 1.03, 10 * size)).round(2)
    its_rules = tiled(rules) | {"budget": rules.budget and 10 * rules.budget}
    its_rules["style"] += copy * size * (its_rules["style"] >= 0)
    its_rules["limits"] = tuple(
        replace(limit, members=limit.members + k * size)
        for k in range(10)
        for limit in rules.limits
    )
    return replace(problem, line=replace(line, **big), rules=replace(rules, **its_rules))


def _riskless_margin(line: Line) -> float:
    weight = np.bincount(line.nest, np.exp((line.alpha - line.cost) / line.mu2[line.nest]))
    log_rho = logsumexp(np.log(weight) * line.mu2 / line.mu1)
    return float(line.mu1 * (1 + wrightomega(log_rho - np.log(line.v0) - 1)))


def _planner_line(table: dict[str, Array], nest: Index, demand: DemandForm) -> Line:
    """The line whose demand is `units` at `price`, when customers move their spend."""
    spend = table["price"] * table["units"]
    nest_spend = np.bincount(nest, spend)[nest]
    nest_share = (1 - NO_PURCHASE_SHARE) * nest_spend / spend.sum()
    alpha = (
        PRICE_RESPONSE
        + np.log(nest_share / NO_PURCHASE_SHARE)
        + NEST_EXPONENT * np.log(spend / nest_spend)
    )
    customers = float(spend.sum()) / (1 - NO_PURCHASE_SHARE)
    line = paper_model(alpha, table["cost"], nest, customers, demand)
    return replace(
        line,
        beta=PRICE_RESPONSE / table["price"],
        units_per_choice=1 / table["price"],
        forecast_error=table["forecast_error"],
        salvage=table["salvage"],
        mu2=np.full(len(line.nests), NEST_EXPONENT),
        mu1=1.0,
    )


def _planner_problem(
    line: Line, table: dict[str, Array], pricing: Pricing, budget_share: float | None
) -> Problem:
    rules = Rules.of(line, pricing=pricing, price=table["price"], max_price_change=0.1)
    if budget_share is not None:
        rules = replace(
            rules,
            budget=budget_share * float(table["cost"] @ table["units"]),
            min_order=table["min_order"],
            pack_size=table["pack_size"],
        )
    return Problem(line, rules)
