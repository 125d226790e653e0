"""What allocation earns over a sensible planner's, followed week by week in invented chains."""

from collections.abc import Iterator

import numpy as np

from benchmarks.timing import print_table
from tests.stores.seasons import Season, World

# The defaults were chosen on seeds below 100.
SEEDS = range(1000, 1010)
WORLDS = {
    "steady": World(),
    "all stores alike": World(spread=0, taste=0),
    "no history": World(history=False),
    "deliveries take a week": World(lead=1),
    "fortnightly": World(cycle=2),
    "lumpy, three units a purchase": World(lump=3),
    "five sizes, packs and displays of 6": World(products=8, sizes=5, pack=6, display=6),
    "one size, packs and displays of 6": World(products=12, pack=6, display=6),
    # No default was chosen on these shapes.
    "the packs, all stores alike": World(8, sizes=5, pack=6, display=6, spread=0, taste=0),
    "15 stores, 8 sizes, packs of 4, fortnightly": World(
        12, stores=15, sizes=8, weeks=26, units=700, pack=4, display=8, cycle=2
    ),
    "90 stores, 3 sizes, packs of 10, a week's delay": World(
        8, stores=90, sizes=3, weeks=13, units=3000, pack=10, display=5, lead=1
    ),
}


def main() -> None:
    title = f"Points over sending half and replacing what sold, in {len(SEEDS)} seasons"
    header = ["chain", "ours", "worst season", "sending a quarter", "one pooled stock"]
    print_table(title, header, _rows())


def _rows() -> Iterator[list[object]]:
    for name, world in WORLDS.items():
        seasons = (Season(world, seed) for seed in SEEDS)
        points = np.array([[s.rival(), s.ours(), s.rival(0.25), s.pooled()] for s in seasons])
        ours, quarter, pooled = (points[:, 1:] - points[:, :1]).T
        error = ours.std(ddof=1) / np.sqrt(len(ours))
        others = (f"{each:+.1f}" for each in (ours.min(), quarter.mean(), pooled.mean()))
        yield [name, f"{ours.mean():+.1f} ± {error:.1f}", *others]
