"""One group's task and result: all that passes between the run and a worker."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import xl_emh
from xl_emh.errors import InputError
from xl_emh.files import csv_lines
from xl_emh.planning.build import build
from xl_emh.planning.figures import line_figures
from xl_emh.planning.plan import make_plan
from xl_emh.tables.line.long import Layout, read_group

Key = tuple[str, ...]
Row = tuple[int, tuple[Any, ...]]

ADDED_UP = ("carry", "order", "spend", "demand", "revenue", "profit")
BOUGHT = ("product", "description", *ADDED_UP)


@dataclass(frozen=True)
class Task:
    """A group's rows, each with its number in the file, and the engine that should solve them."""

    layout: Layout
    rows: Sequence[Row]
    overrides: Mapping[str, Any]
    engine: str

    def fingerprint(self, with_row_numbers: bool) -> str:
        """Changes with anything that could change the plan."""
        rows = self.rows if with_row_numbers else [cells for _, cells in self.rows]
        parts = (self.engine, self.layout, sorted(self.overrides.items()), rows)
        return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()


@dataclass(frozen=True)
class Result:
    """A plan's figures and warnings, or else the `fault` that kept it from being made.

    `lines` is CSV text, made by the worker since the run itself has only one core, and `bought`
    a column for each of BOUGHT. A fault has no fingerprint, so its group is always tried again.
    """

    summary: Mapping[str, Any] = field(default_factory=dict)
    lines: Sequence[str] = ()
    bought: Sequence[Sequence[Any]] = ()
    warnings: Sequence[str] = ()
    fingerprint: str | None = None
    fault: str = ""


def solve_group(task: Task) -> Result:
    if task.engine != engine():
        return Result(fault="A worker has another version of xl-emh. Install this one on each.")
    try:
        inputs = read_group(task.layout, task.rows, task.overrides)
        plan = make_plan(build(inputs))
    except InputError as error:
        return Result(fault=" ".join(error.faults))
    columns = {
        name: column.tolist() if hasattr(column, "tolist") else column
        for name, column in line_figures(plan.case, plan.solution).items()
    }
    lines = list(csv_lines(zip(*columns.values(), strict=True)))
    # The reader's warnings name rows, so they go stale when the group moves in the file.
    fingerprint = task.fingerprint(with_row_numbers=bool(inputs.warnings))
    return Result(
        plan.summary, lines, [columns[name] for name in BOUGHT], plan.warnings, fingerprint
    )


@cache
def engine() -> str:
    """A digest of the installed source, since an upgrade need not change the version number."""
    digest, root = hashlib.sha256(), Path(xl_emh.__file__).parent
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        digest.update((root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
