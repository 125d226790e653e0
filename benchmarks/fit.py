"""The fit to sales history: its speed, and its honesty on invented histories with a known truth."""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import xl_emh
from benchmarks.backtest import inside
from benchmarks.timing import best_time, duration, print_table
from tests.fitting.ranges import Shop
from tests.histories import World

CHAIN = World(
    nests=8, per_nest=15, stores=20, units=8, noise=0.4, taste=0.2, promoted=0.1, stock=2.5
)
SIZES = {
    "20 stores, 120 products, 52 weeks": CHAIN,
    "ten times the stores": replace(CHAIN, stores=200),
    "ten times the products": replace(CHAIN, per_nest=150),
}

RUNS = 250
WORLDS = {
    "Poisson": World(),
    "40% noise in every row": World(noise=0.4),
    "orders of 8 units": World(lump=8, units=100),
    "4 stores, shocks shared by a nest": World(stores=4, noise=0.3, nest_shocks=0.2),
    "dead for half the year": World(dead_months=True, noise=0.3),
    "a sixth of rows sold out": World(stock=1.6, noise=0.3),
    "a third of rows sold out": World(stock=1.3, noise=0.4),
    "10 weeks, 5 stores": World(periods=10, stores=5, noise=0.3),
}

SEASONS, PAST, AHEAD = 60, 52, 13
STEADY = World(per_nest=8, absent=0, price_moves=0, periods=PAST + AHEAD)
FUTURES = {
    "50% noise in every row": replace(STEADY, noise=0.5),
    "orders of 8 units": replace(STEADY, lump=8),
    "30% noise, drift of 4% a week": replace(STEADY, noise=0.3, drift=0.04),
}

# No default was chosen on these seeds.
RANGES = range(200, 220)
SHOP = Shop(stock=1.4, sale_weeks=4)
SHOPS = {
    "columns that tell": SHOP,
    "the same, with 24 styles": replace(SHOP, styles=24),
    "columns that tell a little": replace(SHOP, telling=0.5, own=0.55),
    "columns that mean nothing": replace(SHOP, telling=0),
    "the same, with 24 styles and random twins": replace(SHOP, telling=0, styles=24, twins=0),
    "good twins": replace(SHOP, twins=0.6),
}
SEASON = {"season_length": 20, "holdout": 0}
HER_PROMOTION = {"week": [3], "discount": [0.3]}
PROMOTER = Shop(styles=24, continuing=1, promoted=0.35)
PROMOTERS = {
    "the whole range, a third of weeks": replace(PROMOTER, together="line"),
    "a group at a time, then a sale": replace(PROMOTER, together="group", sale_weeks=4),
    "single products": PROMOTER,
    "single products, not flagged": replace(PROMOTER, flagged=False),
    "single products, half from neighbours": replace(PROMOTER, taken=0.5),
}


def main() -> None:
    for part in PARTS.values():
        part()


def new_products() -> None:
    header = ["range", "this fit", "the group's mean", "units / true", "in the 5% to 95% range"]
    print_table(f"New products' units missed, in {len(RANGES)} ranges", header, _new_products())


def promotions() -> None:
    header = ["promotions", "units under the calendar", "worst", "full-price units", "lift"]
    header += ["the calendar's lift"]
    print_table(f"Fitted over true, in {len(RANGES)} histories", header, _promotions())


def speed() -> None:
    header = ["history", "rows", "fit", "against the first", "pandas means", "fit / pandas"]
    print_table("Fit from a CSV file, with reading and hold-out", header, _speed())


def honesty() -> None:
    header = ["history", "mu2/mu1 (true 0.6)", "k (true 3)", "units / true", "measured"]
    header += ["stay_in_nest", "walk_away", "units_lost_at_10pct"]
    title = f"Mean estimates, and how often a 95% interval holds the truth, in {RUNS} histories"
    print_table(title, header, _coverage())
    header = ["history", "one week's error", "season's error, stated", "season's error, seen"]
    print_table(f"Forecast error for {AHEAD} weeks from {PAST}", header, _forecast_errors())


def _new_products() -> Iterator[list[object]]:
    for name, shop in SHOPS.items():
        scores = []
        for years in map(shop.years, RANGES):
            found = xl_emh.fit(years.history, years.listed, **SEASON).products
            units, truth, new = found.units.to_numpy(), years.truth, years.new
            held = inside(truth, units, found.forecast_error.to_numpy())[new].mean()
            total = units[new].sum() / truth[new].sum()
            scores.append([years.miss(units), years.miss(years.group_mean), total, held])
        yield [name, *(f"{score:.1%}" for score in np.mean(scores, axis=0))]


def _promotions() -> Iterator[list[object]]:
    for name, shop in PROMOTERS.items():
        scores = []
        for years in map(shop.years, RANGES):
            found = xl_emh.fit(years.history, years.listed, **SEASON)
            products = found.products.assign(carry="must")
            plan = xl_emh.solve(products, nests=found.nests, weeks=found.weeks, **found.settings)
            promoted = plan.lines.demand.sum() / years.last_demand
            hers = xl_emh.fit(years.history, years.listed, weeks=HER_PROMOTION, **SEASON)
            lifts = (each.nests.markdown_lift / 0.7**-years.elasticity for each in (hers, found))
            scores.append([promoted, products.units.sum() / years.last_base, *map(np.mean, lifts)])
        promoted, *others = np.transpose(scores)
        worst = promoted[np.abs(promoted - 1).argmax()]
        yield [name, *(f"{x:.3f}" for x in (promoted.mean(), worst, *map(np.mean, others)))]


def _speed() -> Iterator[list[object]]:
    """The peer reads the same file and takes each product's mean: the least that any fit does."""
    first = None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "history.csv"
        for name, world in SIZES.items():
            table = world.history(0).table()
            table.to_csv(path, index=False)
            ours, _ = best_time(lambda: xl_emh.fit(path), 2)
            peer, _ = best_time(lambda: pd.read_csv(path).groupby("product").units.mean(), 2)
            first = first or ours
            times = duration(ours), f"{ours / first:.1f}", duration(peer), f"{ours / peer:.0f}"
            yield [name, f"{len(table):,}", *times]


def _coverage() -> Iterator[list[object]]:
    for name, world in WORLDS.items():
        estimates, covered = [], []
        for seed in range(RUNS):
            history = world.history(seed)
            learned = history.learned(AHEAD)
            evidence, found = learned.evidence, learned.answers
            if evidence.nesting.measured and evidence.price.measured:
                units = learned.reading.units.sum() / history.season_units(AHEAD).sum()
                estimates.append([learned.reading.moves.gamma, learned.reading.k, units])
                truth = history.answers()
                covered.append([found[n].low <= truth[n] <= found[n].high for n in found])
        means = (f"{mean:.3f}" for mean in np.mean(estimates, axis=0))
        rates = (f"{rate:.0%}" for rate in (len(covered) / RUNS, *np.mean(covered, axis=0)))
        yield [name, *means, *rates]


def _forecast_errors() -> Iterator[list[object]]:
    for name, world in FUTURES.items():
        squares = [world.history(seed).squared_errors(AHEAD) for seed in range(SEASONS)]
        yield [name, *(f"{error:.1%}" for error in np.mean(squares, axis=0) ** 0.5)]


PARTS = {"new": new_products, "promotions": promotions, "speed": speed, "honesty": honesty}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
