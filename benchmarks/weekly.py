"""Weekly repeats, scored against real sales: `python -m benchmarks.weekly FOLDER`.

The data is no part of the project. docs/method/backtest.md has its form and its source.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import xl_emh
from benchmarks.seasons import STARTS, WEEKS, Season, seasons
from benchmarks.timing import print_table
from benchmarks.trading import GAIN_HEADER, gain_row, print_misses
from tests.trading import World, ours, points, top_up, traded

ANSWERS = {"walk_away": 0.8}
READ = 3
LEAD = 3
DEARER = 0.1


def with_repeats(season: Season, again: bool = True) -> tuple[xl_emh.Plan, World]:
    line = season.line.assign(repeat_weeks=LEAD, repeat_cost=(1 + DEARER) * season.line.cost)
    weeks = {"week": range(1, WEEKS + 1), "share": season.phasing}
    return xl_emh.solve(line, weeks=weeks, repeat_again=again, **ANSWERS), World(season.weekly)


def report(every: list[Season]) -> None:
    gains: dict[str, list[float]] = {}
    planned = [with_repeats(season) for season in every]
    for season, (plan, world) in zip(every, planned, strict=True):
        one_order = season.points(xl_emh.solve(season.line, **ANSWERS).lines.order)
        weekly = points(traded(plan, world, ours))
        for name, gain in {
            "weekly repeats, against our one order": weekly - one_order,
            "one repeat a product, against our one order": (
                points(traded(*with_repeats(season, again=False), ours)) - one_order
            ),
            "weekly repeats, against topping up to the run rate": (
                weekly - points(traded(plan, world, top_up))
            ),
        }.items():
            gains.setdefault(name, []).append(gain)
    title = f"Points gained in {len(every)} real seasons"
    print_table(title, GAIN_HEADER, (gain_row(*each) for each in gains.items()))
    print_misses(planned, [READ, 6])
    print(f"\n{READ} weeks reveal {revealed(every):.0%} of the variance of the season's miss.")


def revealed(every: list[Season]) -> float:
    """R² of the season's relative miss on the read's, with products weighted by takings."""
    rates = [each.weekly[:, :READ].sum(axis=1) / each.phasing[:READ].sum() for each in every]
    line = pd.concat(each.line for each in every)
    early = np.concatenate(rates) / line.units - 1
    whole = np.concatenate([each.weekly.sum(axis=1) for each in every]) / line.units - 1
    weight = (line.price * line.units).to_numpy()
    return float((weight @ (early * whole)) ** 2 / (weight @ early**2) / (weight @ whole**2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.weekly", description=__doc__)
    parser.add_argument("folder", type=Path, help="a CSV of weekly sales for each line")
    parser.add_argument("--lines", nargs="+", help="only these lines")
    parser.add_argument("--starts", type=int, nargs="+", default=STARTS, help="weeks of history")
    options = parser.parse_args()
    found = seasons(options.folder, options.starts)
    report([each for each in found if not options.lines or each.name.split()[0] in options.lines])
