"""The shipped workbooks: the planner's template, a chain, a department, and the paper's case."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from xl_emh import examples
from xl_emh.files import PathLike, write_atomically
from xl_emh.sheets import tabs
from xl_emh.sheets.assemble import assemble_live
from xl_emh.sheets.entries import Tables
from xl_emh.sheets.page import Book
from xl_emh.sheets.start import write_start
from xl_emh.sheets.style import Precision
from xl_emh.tables.schema.fields import Form
from xl_emh.tables.schema.settings import MY_SPEND

Example = Literal["knitwear", "chain", "department", "paper"]

PLANNER_SHEETS = ("Start", *tabs.PLANNER)
# These hold on any line, so that hers can replace the example.
ANY_LINE_SCENARIOS: list[list[Any]] = [
    ["scenario", "vary", "value"],
    ["Costs up 5%", "Unit cost, change in %", 0.05],
    ["Demand down 10%", "Expected units, change in %", -0.1],
]
_FROM_THE_TEMPLATE = "For your own buy, start from the template."


@dataclass(frozen=True)
class Contents:
    """What a live workbook holds. `to_replace` is the first product of a line that is not hers."""

    title: str
    blurb: str
    tables: Tables
    form: Form = "planner"
    switched_on: tuple[str, ...] = ()
    steps: Mapping[str, str] = field(default_factory=dict)
    to_replace: str = ""


def write_template(
    path: PathLike, example: Example = "knitwear", settings: Mapping[str, Any] | None = None
) -> None:
    """Writes a live workbook that holds one of the examples, with `settings` over its own."""
    contents = EXAMPLES[example]()
    typed = [*contents.tables["settings"], *map(list, (settings or {}).items())]
    write_live(path, replace(contents, tables={**contents.tables, "settings": typed}))


def write_live(path: PathLike, contents: Contents) -> None:
    is_paper = contents.form == "paper"
    sheets = ("Start", *tabs.PAPER) if is_paper else PLANNER_SHEETS
    precision = Precision(money=2, units=2) if is_paper else Precision()

    def write(draft: Path) -> None:
        book = Book(draft, contents.title, live=True, precision=precision)
        layout = assemble_live(book, contents.form, contents.tables, sheets, contents.switched_on)
        write_start(layout, contents.title, contents.blurb, contents.steps, contents.to_replace)
        book.file.close()

    write_atomically(path, write)


def _knitwear() -> Contents:
    # Nothing but Products names this line or its spend, so that her own list can replace it.
    example = examples.knitwear()
    tables: Tables = {
        "products": example["products"],
        "settings": [*example["settings"], ["budget", MY_SPEND], ["repeat_again", True]],
        "scenarios": ANY_LINE_SCENARIOS,
    }
    blurb = "This workbook comes with an invented knitwear line, for you to replace with yours."
    return Contents("Plan a seasonal buy", blurb, tables, to_replace=example["products"][1][0])


def _chain() -> Contents:
    tables = examples.chain(weeks=6)
    # What she placed is her own plan too, to compare with once Set order is cleared.
    header, *rows = tables["products"]
    products = [[*header, "Planned order"], *([*row, row[-1]] for row in rows)]
    steps = {
        "Products": "150 options, with no forecast. Clear Set order to see our own buy.",
        "Sales history": "Last year's sales, and the forecasts made from them.",
        "Limits": "One promotion, and the 41 stores with their grades.",
    }
    return Contents(
        "A chain, six weeks into its season",
        f"The chain and its sales are invented. {_FROM_THE_TEMPLATE}",
        tables | {"products": products, "scenarios": ANY_LINE_SCENARIOS},
        switched_on=("ShowOrders", "ShowStores"),
        steps=steps,
    )


def _department() -> Contents:
    sales = {
        "history": examples.department_sales("last_autumn"),
        "actuals": examples.department_sales("first_six_weeks"),
    }
    steps = {
        "Products": "The line list, under the planner's own headings.",
        "Limits": "Open-to-buy by group, supplier minimums and a margin target. Change one.",
        "What if": "Four scenarios beside today's plan. Choose Yes to work them out.",
    }
    return Contents(
        "A womenswear buy, with many limits",
        f"The department and its sales are invented. {_FROM_THE_TEMPLATE}",
        examples.department(cautious=True) | sales,
        switched_on=("ShowOrders",),
        steps=steps,
    )


def _paper() -> Contents:
    return Contents(
        "The Equal Margins Heuristic",
        "The base case of Tarhini, Maddah and Shmayssani (2023), IISE Transactions 55(6), 602–615.",
        examples.paper(),
        form="paper",
        switched_on=("ShowWhy", "ShowWhatIf", "ShowRisk"),
    )


EXAMPLES = {"knitwear": _knitwear, "chain": _chain, "department": _department, "paper": _paper}
