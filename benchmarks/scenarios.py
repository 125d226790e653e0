"""What the department's scenarios and its buy sheet cost, in single solves."""

import tempfile
from functools import partial
from pathlib import Path

import xl_emh
from benchmarks.timing import best_time, duration, print_table
from xl_emh import examples
from xl_emh.planning.build import build
from xl_emh.planning.plan import Plan, make_plan
from xl_emh.planning.remembered import forget
from xl_emh.sheets.report import write_report
from xl_emh.tables.read import read_inputs

FIFTH = ["Margin target 63%", None, None, "min intake_margin_pct", 0.63]


def main() -> None:
    print_table(
        "Five scenarios, with every part of the answer",
        ["department", "one solve", "scenarios", "in solves", "buy sheet", "in solves"],
        (_row(name, full) for name, full in {"one order": False, "sale and repeats": True}.items()),
    )


def _row(name: str, full: bool) -> list[str]:
    tables = examples.department(full, full, full)
    one, plan = best_time(partial(make_plan, build(read_inputs(**tables))))
    rows, parts = [*tables["scenarios"], FIFTH], (None, "orders", "limits", "changes")
    forget()
    every, _ = best_time(lambda: [xl_emh.scenarios(plan, rows, part) for part in parts], repeats=1)
    forget()
    with tempfile.TemporaryDirectory() as folder:
        fresh = Plan(plan.case, plan.solution)
        sheet, _ = best_time(partial(write_report, fresh, Path(folder) / "buy.xlsx"), repeats=1)
    timed = (text for each in (every, sheet) for text in (duration(each), f"{each / one:.1f}"))
    return [name, duration(one), *timed]
