"""Our weekly advice against a sensible planner's, through whole seasons of invented chains.

The defaults were chosen on seeds under 100. docs/method/trading.md has the method.
"""

import time
from collections.abc import Iterator

import numpy as np

import xl_emh
from benchmarks.timing import duration, print_table
from tests import trading
from tests.trading import (
    Shop,
    cancel_to_the_rate,
    chain,
    ours,
    points,
    rule_of_cover,
    top_up,
    traded,
)

SEEDS = range(4000, 4020)
# Each has what the chain allows, and then what the rival does.
TRIALS = {
    "repeats, against topping up to the run rate": ({"repeats": True}, [top_up]),
    "the same, with one repeat a product": ({"repeats": True, "repeat_again": False}, [top_up]),
    "the same, within her budget": ({"repeats": True, "budget": "my spend"}, [top_up]),
    "markdowns, against the rule of cover": ({"sale": True}, [rule_of_cover]),
    "markdowns, against her sale's calendar": ({"sale": True}, [trading.her_calendar]),
    "cancelling, against cancelling to the run rate": ({"cancels": True}, [cancel_to_the_rate]),
    "all three together": (
        {"repeats": True, "sale": True, "cancels": True},
        [cancel_to_the_rate, top_up, rule_of_cover],
    ),
}
# Chains unlike those that the defaults were chosen on: how each is planned, and what then differs.
OTHER_SEEDS = range(3000, 3008)
SHAPES = {
    "12 options": ({"size": 12}, {}),
    "a tenth of the volume": ({"volume": 0.1}, {}),
    "a season of 12 weeks": ({"weeks": {"week": range(1, 13), "share": [1] * 12}}, {}),
    "trade 30% under plan": ({}, {"level": 0.7}),
    "trade 40% over plan": ({}, {"level": 1.4}),
    "forecasts miss by 80%": ({}, {"miss": 0.6}),
    "weeks scatter by 40%": ({}, {"scatter": 0.38}),
    "products fade or grow by 4% a week": ({}, {"trend": 0.04}),
    "e is half as high": ({}, {"response": 0.5}),
}
GAIN_HEADER = ["decision", "mean", "standard error", "worst", "seasons won"]


def main() -> None:
    title = f"Points gained in {len(SEEDS)} steady seasons of 60 options"
    print_table(title, GAIN_HEADER, map(trial, TRIALS))
    header = ["chain", "repeats", "markdowns", "our miss after week 6", "the run rate's"]
    print_table(
        f"The same on other chains, in {len(OTHER_SEEDS)} seasons", header, map(shape, SHAPES)
    )
    reforecasts()
    doors()
    speed()


def trial(name: str) -> list[str]:
    allowed, rival = TRIALS[name]
    gains = []
    for seed in SEEDS:
        plan, world = chain(seed, **allowed)
        gains.append(points(traded(plan, world, ours)) - points(traded(plan, world, *rival)))
    return gain_row(name, gains)


def shape(name: str) -> list[str]:
    planned, differs = SHAPES[name]
    figures = []
    for seed in OTHER_SEEDS:
        gains = []
        for allowed, rival in (("repeats", top_up), ("sale", rule_of_cover)):
            plan, world = chain(seed, **{allowed: True}, **planned)
            world = _unlike(world, np.random.default_rng(seed + 1000), **differs)
            gains.append(points(traded(plan, world, ours)) - points(traded(plan, world, rival)))
        _, run_rate, reforecast = misses(traded(plan, world, until=6))
        figures.append([*gains, reforecast, run_rate])
    means = np.mean(figures, axis=0)
    errors = np.std(figures, axis=0, ddof=1) / len(figures) ** 0.5
    gained = (f"{mean:+.1f} ± {error:.1f}" for mean, error in zip(means[:2], errors, strict=False))
    return [name, *gained, *(f"{miss:.1%}" for miss in means[2:])]


def _unlike(world, rng, level=1, miss=0, scatter=0, trend=0, response=1) -> trading.World:
    size, weeks = world.rate.shape
    level = level * rng.lognormal(-(miss**2) / 2, miss, (size, 1))
    course = np.exp(rng.normal(0, trend, (size, 1)) * (np.arange(weeks) - weeks / 2))
    rate = world.rate * level * course * rng.lognormal(-(scatter**2) / 2, scatter, (size, weeks))
    return trading.World(rate, response * world.elasticity, world.luck)


def gain_row(name: str, gains: list[float]) -> list[str]:
    error = np.std(gains, ddof=1) / len(gains) ** 0.5
    won = f"{np.sum(np.array(gains) > 0)} of {len(gains)}"
    return [name, f"{np.mean(gains):+.1f}", f"{error:.1f}", f"{min(gains):+.1f}", won]


def misses(shop: Shop) -> list[float]:
    """Units missed over units wanted, in the rest of full price, by what has launched."""
    terms = shop.terms
    weeks = range(shop.now, terms.full_price_weeks)
    launched = terms.first_week <= shop.now
    wanted = sum(map(shop.world.demand, weeks))[launched]
    forecasts = terms.baseline[:, shop.now :], shop.run_rate(), shop.standing().position.baseline
    totals = (weekly[launched, : len(weeks)].sum(axis=1) for weekly in forecasts)
    return [np.abs(total - wanted).sum() / wanted.sum() for total in totals]


def print_misses(seasons: list[tuple[xl_emh.Plan, trading.World]], weeks: list[int]) -> None:
    def rows() -> Iterator[list[object]]:
        for week in weeks:
            each = [misses(traded(plan, world, until=week)) for plan, world in seasons]
            yield [week, *(f"{miss:.1%}" for miss in np.mean(each, axis=0))]

    header = ["after week", "her forecast", "the run rate", "our reforecast"]
    print_table("Units missed in the rest of the season", header, rows())


def reforecasts() -> None:
    print_misses([chain(seed) for seed in SEEDS], [1, 3, 6, 10])


def doors() -> None:
    def rows() -> Iterator[list[object]]:
        for seed in SEEDS[:3]:
            plan, world = chain(seed, repeats=True, sale=True, cancels=True)
            shops = (traded(plan, world, way) for way in (ours, trading.ours_by_the_door))
            yield [seed, *(f"{shop.profit:,.0f}" for shop in shops)]

    print_table("A season's profit", ["seed", "on arrays", "through trade()"], rows())


def speed() -> None:
    def rows() -> Iterator[list[object]]:
        smallest = None
        for size in (150, 1500):
            plan, world = chain(0, size, repeats=True, sale=True, cancels=True, budget="my spend")
            table = traded(plan, world, ours, until=6).table()
            seconds = min(_seconds(plan, table) for _ in range(3))
            smallest = smallest or seconds
            yield [size, duration(seconds), f"{seconds / smallest:.1f}"]

    print_table("trade() after week 6, under a budget", ["options", "time", "ratio"], rows())


def _seconds(plan: xl_emh.Plan, table: object) -> float:
    start = time.process_time()
    xl_emh.trade(plan, table)
    return time.process_time() - start
