"""Our advice, scored against real sales: `python -m benchmarks.backtest FOLDER`.

The data is no part of the project. docs/method/backtest.md has its form, its source and the method.
"""

import argparse
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.stats import nbinom

import xl_emh
from benchmarks.seasons import STARTS, WEEKS, Season, seasons
from benchmarks.timing import print_table
from xl_emh import examples
from xl_emh.model.choice import mean_demand
from xl_emh.planning.build import build
from xl_emh.tables.read import read_inputs

TEMPLATE = {name: value for name, value in examples.knitwear()["settings"][1:] if name != "budget"}
CUT = 0.7
VOLUMES = (0, 50, 150, 500, 1500, np.inf)


def after_a_fit(every: list[Season]) -> None:
    gains, ranges = {}, []
    for season in every:
        listed = season.line.drop(columns="units")
        fitted = xl_emh.fit(season.history, listed, season_length=WEEKS, holdout=0)
        found, error = fitted.products.units.to_numpy(), fitted.products.forecast_error.to_numpy()
        known = season.to_market(found)
        for market, units in (("known", known), ("not known", found)):
            plan = xl_emh.solve(fitted.products.assign(units=units), **fitted.settings)
            gain = season.points(plan.lines.order) - season.points(units)
            gains.setdefault(f"fit then solve, against its units; market {market}", []).append(gain)
        gain = season.points(known) - season.points(season.line.units)
        gains.setdefault("the fitted units, against the 13-week mean", []).append(gain)
        real = season.weekly.sum(axis=1)
        ranges.append([known, error, inside(real, known, error), inside(real, found, error)])
    _print_gains("After a fit", gains)
    units, *figures = np.concatenate(ranges, axis=1)
    bands = {
        f"{low:,} to {high:,}": (units >= low) & (units < high) for low, high in pairwise(VOLUMES)
    }
    print_table(
        "How often real demand lands in the fit's 5% to 95% range",
        ["fitted units", "products", "mean error", "market known", "market not known"],
        (
            [name, rows.sum(), *(f"{figure[rows].mean():.0%}" for figure in figures)]
            for name, rows in (bands | {"all": units >= 0}).items()
            if rows.any()
        ),
    )


def from_her_forecast(every: list[Season]) -> None:
    for share in (1.0, CUT):
        gains = {}
        for season in every:
            pro_rata = season.points(share * season.line.units)
            for name, order, carry in _buys(season, share * season.spend):
                switched = _with_switching(season, carry)
                scores = season.points(order), season.points(order, demand=switched)
                gains.setdefault(name, []).append(
                    [*np.subtract(scores, pro_rata), 1 - carry.mean()]
                )
        print_table(
            f"At {share:.0%} of her spend, in points over her forecast cut pro rata",
            ["buy", "options dropped", "nobody switches", "worst", "they switch as at 40%"],
            (
                [name, f"{dropped.mean():.0%}", *_signed(alone.mean(), alone.min(), moved.mean())]
                for name, each in gains.items()
                for alone, moved, dropped in [np.transpose(each)]
            ),
        )


def _buys(season: Season, budget: float) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Ours, then the rivals: a newsvendor for each product, and the best margins first."""
    line = season.line
    for name, table, answers in (
        ("the template's answers", line, TEMPLATE),
        ("walk_away left blank", line, {}),
        ("newsvendor, nothing dropped", line.assign(carry="must"), {}),
    ):
        lines = xl_emh.solve(table, budget=budget, **answers).lines
        yield name, lines.order.to_numpy(), lines.carry.to_numpy()
    best_first = (line.cost * line.units).iloc[np.argsort(line.cost / line.price)]
    afforded = ((budget - best_first.cumsum()) / best_first + 1).clip(0, 1).sort_index()
    yield (
        "her forecast, best margins first",
        (afforded * line.units).to_numpy(),
        afforded.to_numpy() > 0,
    )


def _with_switching(season: Season, carry: np.ndarray) -> np.ndarray:
    """Real demand, with that of the dropped products moved as the blank answers would move it."""
    real = season.line.assign(units=season.weekly.sum(axis=1))
    return mean_demand(build(read_inputs(real)).problem.line, carry, real.price.to_numpy())


def inside(real, units, error):
    low, high = nbinom.ppf([[0.05], [0.95]], error**-2, 1 / (1 + error**2 * units))
    return (low <= real) & (real <= high)


def _print_gains(title: str, gains: dict[str, list[float]]) -> None:
    print_table(
        f"{title}, in points of hindsight profit",
        ["comparison", "mean", "worst", "best", "seasons won"],
        (
            [
                name,
                *_signed(np.mean(each), min(each), max(each)),
                f"{np.sum(np.array(each) > 0)} of {len(each)}",
            ]
            for name, each in gains.items()
        ),
    )


def _signed(*points: float) -> list[str]:
    return [f"{each:+.1f}" for each in points]


PARTS = {"fit": after_a_fit, "forecast": from_her_forecast}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.backtest", description=__doc__)
    parser.add_argument("folder", type=Path, help="a CSV of weekly sales for each line")
    parser.add_argument("--only", choices=PARTS, help="run one part")
    parser.add_argument("--starts", type=int, nargs="+", default=STARTS, help="weeks of history")
    options = parser.parse_args()
    if not (found := list(seasons(options.folder, options.starts))):
        parser.error(
            f"{options.folder} has no CSV with {min(options.starts) + WEEKS} weeks of sales"
        )
    for part in [PARTS[options.only]] if options.only else PARTS.values():
        part(found)
