"""The search beside the earlier releases', on the same lines. It needs the project's git history.

`python -m benchmarks.release 96 1000` keeps to lines of those sizes.
"""

import json
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from io import BytesIO
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.lines import PRICINGS, SIZES
from benchmarks.solving import verdict
from benchmarks.timing import duration, print_table

FIRST, SECOND = "cbace90", "7a5b85c"
ROOT = Path(__file__).parents[1]
PLAIN_TARGET, DEPARTMENT_TARGET = 1.2, 0.5
LEAST_TURNS, MOST_TURNS, ENOUGH_SECONDS = 5, 21, 1.0

# Run in each tree. It answers each line's name with CPU seconds, the profit and the bound.
WORKER = """
import json, sys, time
from dataclasses import replace
from functools import cache
from benchmarks import lines
from xl_emh.search.solve import solve
def shipped():
    return lines.build(lines.read_inputs(**lines.examples.department())).problem
made = cache(lambda name: replace(eval(name, vars(lines) | {"shipped": shipped}), time_limit=600))
for name in sys.stdin:
    problem = made(name)
    start = time.process_time()
    found = solve(problem)
    print(json.dumps([time.process_time() - start, found.profit, found.bound]), flush=True)
"""


class Run(NamedTuple):
    seconds: float
    profit: float
    bound: float

    @property
    def gap(self) -> float:
        return 1 - self.profit / self.bound


def _worker(folder: Path) -> subprocess.Popen[str]:
    pipe, command = subprocess.PIPE, [sys.executable, "-c", WORKER]
    return subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, text=True)


def _asked(worker: subprocess.Popen[str], line: str) -> Run:
    assert worker.stdin
    assert worker.stdout
    print(line, file=worker.stdin, flush=True)
    return Run(*json.loads(worker.stdout.readline()))


def rows(release: str, lines: dict[str, str], target: float | None) -> Iterator[list[str]]:
    """The two take turns, so that a busy machine slows both alike."""
    command = ["git", "archive", release, "xl_emh", "benchmarks"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with _worker(Path(folder)) as earlier, _worker(ROOT) as today:
            for name, line in lines.items():
                turns: list[tuple[Run, Run]] = []
                while len(turns) < MOST_TURNS and not _enough(turns):
                    turns.append((_asked(earlier, line), _asked(today, line)))
                old, new = (min(side) for side in zip(*turns, strict=True))
                ratio = median(now.seconds / then.seconds for then, now in turns)
                agree = old.profit <= new.bound and new.profit <= old.bound
                yield [
                    name,
                    f"{duration(old.seconds)}, gap {old.gap:.3%}",
                    f"{duration(new.seconds)}, gap {new.gap:.3%}",
                    f"{ratio:.2f}" + (f": {verdict(ratio <= target)}" if target else ""),
                    f"{new.profit / old.profit - 1:+.3%}: {verdict(agree)}",
                ]


def _enough(turns: list[tuple[Run, Run]]) -> bool:
    return len(turns) >= LEAST_TURNS and sum(old.seconds for old, _ in turns) > ENOUGH_SECONDS


def table(title: str, release: str, lines: dict[str, str], target: float | None) -> None:
    ratio = "times as long" + (f"; target {target}" if target else "")
    header = ["line", release, "today", ratio, "profit; within each other's bounds"]
    print_table(f"{title}, in CPU time", header, rows(release, lines, target))


def main(sizes: Sequence[int] = (12, 96, 1_000)) -> None:
    shapes = [(*size, pricing) for size in SIZES if size[0] in sizes for pricing in PRICINGS]
    plain = {
        f"{count:,}, {pricing}": f"sized{count, nests, pricing}" for count, nests, pricing in shapes
    }
    table("Plain lines", FIRST, plain, PLAIN_TARGET)
    department = {"with its limits, sale and repeats": "shipped()"}
    table("The department", SECOND, department, DEPARTMENT_TARGET)
    ruled = {f"{count:,}, {pricing}": f"department{count, pricing}" for count, _, pricing in shapes}
    table("Lines with a budget, packs, minimums, counts and endings", SECOND, ruled, None)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or (12, 96, 1_000))
