"""Time and memory of an allocation of 150 options in 6 sizes, as the stores grow tenfold."""

import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

import xl_emh
from benchmarks.timing import duration, print_table
from tests.stores.seasons import Season, World


def main() -> None:
    header = ["job", "stores", "rows read", "time", "peak memory", "time and memory, against 40"]
    print_table("Allocation, from tables of totals by store and size", header, _rows())


def _rows() -> Iterator[list[object]]:
    base: dict[str, tuple[float, float]] = {}
    for stores in (40, 400):
        world = World(150, stores, sizes=6, units=25 * stores, pack=6, display=6)
        season = Season(world, seed=1)
        past = season.last_year.sum(axis=0, keepdims=True)
        history = season.table(past, past > 0, "old").drop(columns="Week")
        stock = season.order[:, None] // (4 * stores)
        sold = np.minimum(season.demand[:1], stock)
        actuals = season.table(sold, sold >= 0, Stock=stock - sold)
        for job, counts in {"first allocation": None, "top-up": actuals}.items():
            tables = (season.plan, None, history, counts, season.sizes)
            start = time.process_time()
            xl_emh.allocate(*tables)
            seconds = time.process_time() - start
            tracemalloc.start()
            xl_emh.allocate(*tables)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            rows = len(history) + (0 if counts is None else len(counts))
            first = base.setdefault(job, (seconds, peak))
            growth = f"{seconds / first[0]:.1f} and {peak / first[1]:.1f}"
            yield [job, stores, f"{rows:,}", duration(seconds), f"{peak:,.0f} MB", growth]
