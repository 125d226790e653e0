"""A whole run: read, solve what is not solved yet, and write."""

import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from xl_emh.batch import outputs, results
from xl_emh.batch.group import Key, Task, engine
from xl_emh.batch.spool import Spool
from xl_emh.batch.workers import team
from xl_emh.errors import InputError
from xl_emh.files import make_folder
from xl_emh.tables.findings import Findings
from xl_emh.tables.line.long import open_long
from xl_emh.tables.line.settings import Given
from xl_emh.wording import listed


@dataclass
class Tally:
    solved: int = 0
    reused: int = 0
    failed: int = 0


def run_batch(
    source: Path,
    by: Sequence[str],
    folder: Path,
    overrides: Mapping[str, Any],
    report: Callable[[str], None],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Tally:
    """Plans every group. `report` is told of the file's warnings, and of each failed group."""
    # A slip here would fail every group, and replace the plans of an earlier run with none.
    findings, given = Findings(), Given()
    given.add(overrides, set(), findings)
    findings.raise_faults()
    layout, rows = open_long(source, by, given.values.get("headers", ""))
    if len(set(layout.keys)) < len(layout.keys):
        raise InputError("--by names a column twice. Name each once.")
    _prepare(folder, source)
    tally = Tally()
    try:
        with ExitStack() as stack:
            saved = stack.enter_context(closing(results.Results(folder)))
            solved = stack.enter_context(team(workers, scheduler, report))
            spool = stack.enter_context(closing(Spool(rows)))
            for warning in layout.warnings:
                report(warning)
            if respelt := listed(f'"{", ".join(key)}"' for key in spool.respelt()):
                report(f"{layout.name}: spellings of one group were read as the same: {respelt}.")
            if not len(spool):
                raise InputError(f"{source} has a header but no rows. Add the products.")
            progress = stack.enter_context(tqdm(total=len(spool), unit="group", mininterval=0.5))

            def unsolved() -> Iterator[tuple[Key, Task]]:
                for key in spool.groups():
                    task = Task(layout, spool.rows(key), overrides, engine())
                    if saved.has(key, task):
                        tally.reused += 1
                        progress.update()
                    else:
                        yield key, task

            for key, result in solved(unsolved(), len(spool)):
                saved[key] = result
                progress.update()
                if result.fault:
                    tally.failed += 1
                    name = ", ".join(map(" ".join, zip(layout.by, key, strict=True)))
                    report(f"Failed: {name}. {result.fault}")
                else:
                    tally.solved += 1
            outputs.write_outputs(
                folder, layout.by, lambda: ((k, saved[k]) for k in spool.groups())
            )
    except sqlite3.Error as error:
        raise InputError(_explained(error, folder)) from error
    return tally


def _prepare(folder: Path, source: Path) -> None:
    for path in (folder / name for name in (*outputs.FILE_NAMES, results.FILE_NAME)):
        if path.exists() and path.samefile(source):
            raise InputError(f"Cannot write {path}: it is the input. Choose another folder.")
    make_folder(folder)


def _explained(error: sqlite3.Error, folder: Path) -> str:
    reason = getattr(error, "sqlite_errorname", "")
    if reason.startswith("SQLITE_BUSY"):
        return f"Another run is writing to {folder}. Wait for it, or choose another folder."
    if reason.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
        return f"{folder / results.FILE_NAME} is damaged. Delete it to solve every group again."
    return f"Cannot save the run in {folder}: {error}. Check for disk space, and run it again."
