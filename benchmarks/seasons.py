"""Seasons cut out of real weekly sales, and what an order would have earned in them."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

WEEKS = 13
STARTS = (13, 24, 35)
LEAST_UNITS, LEAST_ROWS, LAST_WEEKS = 26, 4, 4


@dataclass(frozen=True, eq=False)
class Season:
    """`line` is the planner's table, and `weekly` what was really wanted, by product and week."""

    name: str
    history: pd.DataFrame
    line: pd.DataFrame
    weekly: np.ndarray

    @property
    def phasing(self):
        takings = self.line.price.to_numpy() @ self.weekly
        return takings / takings.sum()

    @property
    def spend(self):
        return float(self.line.cost @ self.line.units)

    def to_market(self, units):
        """Scaled to the season's takings: the planner knows the market, but not the products."""
        price = self.line.price.to_numpy()
        return np.asarray(units) * (price @ self.weekly.sum(axis=1)) / (price @ units)

    def points(self, order, demand=None):
        """Profit, in points of hindsight's. Nobody switches unless `demand` says so."""
        price, cost = self.line.price.to_numpy(), self.line.cost.to_numpy()
        wanted, order = self.weekly.sum(axis=1), np.asarray(order)
        sold = np.minimum(wanted if demand is None else demand, order)
        profit = price @ sold + cost @ ((order - sold) / 2 - order)
        return 100 * profit / ((price - cost) @ wanted)


def seasons(folder: Path, starts=STARTS) -> Iterator[Season]:
    """Each CSV in `folder` is a line, with period, product, nest, price and units."""
    for path in sorted(folder.glob("*.csv")):
        sales = pd.read_csv(path, dtype={"product": str})
        week = sales.period.rank(method="dense").astype(int)
        for start in starts:
            if start + WEEKS <= week.max():
                yield _season(f"{path.stem} {start}", sales, week - start)


def _season(name, sales, week):
    units = sales.assign(week=week).pivot(index="product", columns="week", values="units")
    before, during = units.loc[:, 1 - WEEKS : 0], units.loc[:, 1:WEEKS].fillna(0)
    kept = (before.sum(axis=1) >= LEAST_UNITS) & (before.count(axis=1) >= LEAST_ROWS)
    for weeks in (before, during):
        kept &= weeks.iloc[:, -LAST_WEEKS:].sum(axis=1) > 0
    recent = sales[week.between(1 - WEEKS, 0)].groupby("product")
    line = recent.agg(nest=("nest", "last"), price=("price", "median")).loc[kept.index[kept]]
    share = np.random.default_rng(zlib.crc32(name.encode())).uniform(0.3, 0.6, len(line))
    line["cost"] = (share * line.price).round(4)
    history = sales[week <= 0]
    season = Season(name, history, line.reset_index(), during[kept].to_numpy(float))
    season.line["units"] = season.to_market(before[kept].mean(axis=1).to_numpy())
    return season
