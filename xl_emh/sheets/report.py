"""The buy sheet: a finished plan as a workbook of values, which opens anywhere."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from xl_emh.files import PathLike, write_atomically
from xl_emh.formulas.arguments import filled_cells
from xl_emh.planning.plan import Plan
from xl_emh.sheets.assemble import assemble_finished
from xl_emh.sheets.entries import as_typed
from xl_emh.sheets.page import Book
from xl_emh.sheets.style import Precision
from xl_emh.tables.formats.sources import frame_rows
from xl_emh.tables.grid import Grid

_SHEETS = ("Plan", "Sign-off", "Totals", "Why", "Scenarios", "What if", "Risk")
_SMALL_REVENUE = 10_000
# Beyond this many products, or under Limits, fifty more solves are no longer a matter of seconds.
_QUICK_LINE = 60


def write_report(
    plan: Plan, path: PathLike, inputs: Iterable[PathLike] = (), history: Grid | None = None
) -> None:
    """Writes the plan with its sign-off, reasons, what-ifs and risk, never over `inputs`.

    With `history`, Sign-off sets the buy against last year.
    """
    given = plan.case.inputs
    scenarios = given.unread.get("Scenarios")
    rows = [row for row in scenarios.rows if filled_cells([row])] if scenarios else []
    tables: dict[str, Any] = {
        "scenarios": rows,
        "history": history,
        "products": frame_rows(plan.lines[["product", "nest", "cost"]]),
        "settings": [[name, as_typed(value)] for name, value in given.settings.items()],
    }
    thorough = len(given) <= _QUICK_LINE and not plan.case.problem.rules.limits
    left_out = {"Scenarios": len(rows) < 2, "What if": not thorough}
    sheets = [name for name in _SHEETS if not left_out.get(name)]
    precision = Precision(
        money=2 if abs(plan.summary["revenue"]) < _SMALL_REVENUE else 0,
        units=0 if given.setting("demand") == "discrete" else 2,
    )

    def write(draft: Path) -> None:
        book = Book(draft, "The buy", live=False, precision=precision)
        assemble_finished(book, plan, tables, sheets, thorough)
        book.file.close()

    write_atomically(path, write, inputs)
