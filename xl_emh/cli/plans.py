"""The commands that plan one line: solve, demo and template."""

import sys
from argparse import Namespace
from pathlib import Path

from xl_emh import examples
from xl_emh.cli import printing
from xl_emh.errors import InputError
from xl_emh.files import write_csv
from xl_emh.planning.build import build
from xl_emh.planning.plan import make_plan
from xl_emh.tables.formats.sources import table_in
from xl_emh.tables.read import read_inputs


def solve(options: Namespace) -> None:
    suffix = checked_suffix(options.out, ".xlsx", ".csv")
    plan = make_plan(build(read_inputs(options.input, overrides=dict(options.set))))
    if suffix == ".csv":
        rows = plan.lines.itertuples(index=False)
        write_csv(options.out, plan.lines.columns.tolist(), rows, [options.input])
    elif suffix:
        from xl_emh.sheets.report import write_report

        history = table_in(options.input, "History")
        write_report(plan, options.out, [options.input], history=history)
    print(printing.plan_json(plan) if options.json else printing.plan_text(plan))
    say_written(options.out)


def demo(options: Namespace) -> None:
    print("An invented knitwear line, planned within the planner's own spend.\n")
    print(printing.plan_text(make_plan(build(read_inputs(**examples.knitwear())))))
    print("\nTo plan your own line: xl-emh template line.xlsx, then xl-emh solve line.xlsx")


def template(options: Namespace) -> None:
    from xl_emh.hosts.lite.template import write_lite_template
    from xl_emh.sheets.template import write_template

    checked_suffix(options.file, ".xlsx")
    if options.file.exists():
        raise InputError(f"{options.file} exists, and may hold your work. Choose another name.")
    (write_lite_template if options.lite else write_template)(options.file)
    say_written(options.file)


def checked_suffix(path: Path | None, *allowed: str) -> str | None:
    if path is None:
        return None
    if path.suffix.lower() not in allowed:
        raise InputError(f"{path} cannot be written. End its name in {' or '.join(allowed)}.")
    return path.suffix.lower()


def say_written(path: Path | None) -> None:
    if path:
        print(f"Wrote {path}", file=sys.stderr)
