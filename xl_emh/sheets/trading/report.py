"""The week's pages and the review as workbooks of values, which open anywhere."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from xl_emh.files import PathLike, write_atomically
from xl_emh.planning.plan import Plan
from xl_emh.reports.review import Review
from xl_emh.reports.season import Season
from xl_emh.sheets.assemble import assemble_finished
from xl_emh.sheets.page import Book
from xl_emh.sheets.style import Precision
from xl_emh.sheets.trading.review import write_review_tabs
from xl_emh.tables.grid import Grid
from xl_emh.trade.advice import Advice

_SHEETS = ("Monday", "WSSI", "In season")


def write_trade_report(
    plan: Plan,
    advice: Advice,
    sales: dict[str, Grid | None],
    path: PathLike,
    inputs: Iterable[PathLike],
    by: str = "",
) -> None:
    """`sales` holds the actuals and the history. The file is never written over `inputs`."""

    def write(draft: Path) -> None:
        book = Book(draft, "The week", live=False, precision=Precision())
        tables: dict[str, Any] = {**sales, "by": [[by]]}
        assemble_finished(book, plan, tables, _SHEETS, thorough=False)
        review = Review.of_season(Season(plan, advice))
        write_review_tabs(book, review, by or plan.case.inputs.label("nest"))
        book.file.close()

    write_atomically(path, write, inputs)


def write_review(review: Review, by: str, path: PathLike, inputs: Iterable[PathLike]) -> None:
    def write(draft: Path) -> None:
        book = Book(draft, "The review", live=False, precision=Precision())
        write_review_tabs(book, review, by)
        book.file.close()

    write_atomically(path, write, inputs)
