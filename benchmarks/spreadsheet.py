"""From a cell edit to a refreshed Plan sheet, in the template under headless LibreOffice."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.timing import duration, print_table
from tests.hosts.libreoffice.calc import Book, Calc, using
from xl_emh import examples, formulas
from xl_emh.hosts.libreoffice.install import install
from xl_emh.sheets.template import write_template

EDITS = 9
FIRST_COST = "Products!E6"
# Calc calculates a cell when it is first shown or read. This is more than a screenful.
SCREEN = "Plan!A1:P60"
SWITCHED = {
    "ShowWhy": ("each product's reason", "Why!A1:I70"),
    "ShowRisk": ("a bad season", "What if!Y1:AE70"),
    "ShowWhatIf": ("the what-if charts", "What if!Q1:W130"),
}


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def costs(offset: float) -> list[float]:
    """New ones each time, so that no answer comes from memory."""
    return [round(9 + 0.3 * step + offset, 2) for step in range(EDITS)]


def engine_alone(cost: float) -> None:
    tables = examples.knitwear()
    header, first, *_ = tables["products"]
    first[header.index("cost")] = cost
    formulas.call("EMH_SOLVE", tables["products"], None, tables["nests"], tables["settings"])


def edit(book: Book, cost: float, screen: str) -> None:
    book.type(FIRST_COST, cost)
    book.read(screen)
    assert isinstance(book.cell("PlanProfit"), float), book.cell("PlanStatus")


def rows(calc: Calc, template: Path) -> Iterator[list[str]]:
    engine_alone(10)
    alone = statistics.median(seconds(lambda cost=cost: engine_alone(cost)) for cost in costs(0))

    def row(name: str, times: list[float]) -> list[str]:
        median = statistics.median(times)
        return [name, duration(median), duration(max(times)), f"{median / alone:.1f}"]

    yield ["The same plan in Python, with no spreadsheet", duration(alone), "", "1.0"]
    start = time.perf_counter()
    with calc.open(template) as book:
        book.read(SCREEN)
        yield row("Open the template and start the engine", [time.perf_counter() - start])
        times = [seconds(lambda cost=cost: edit(book, cost, SCREEN)) for cost in costs(0)]
        yield row("Edit a cost, see the Plan sheet", times)
        for number, (switch, (page, screen)) in enumerate(SWITCHED.items(), 1):
            book.type(switch, "Yes")
            tried = costs(number / 100)[:2]
            times = [seconds(lambda c=cost, s=screen: edit(book, c, s)) for cost in tried]
            yield row(f"Edit a cost, see {page}", times)
            book.type(switch, "No")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        profile, template = Path(scratch, "profile"), Path(scratch, "template.xlsx")
        write_template(template)
        with using(profile):
            install()
        with Calc(profile) as calc:
            print_table(
                "The template in LibreOffice Calc (36 products, with a budget)",
                ["step", "median", "slowest", "times Python"],
                rows(calc, template),
            )
