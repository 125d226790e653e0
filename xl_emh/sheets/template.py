"""The shipped workbooks: the planner's template, a whole department, and the paper's case."""

from pathlib import Path
from typing import Literal

from xl_emh import examples
from xl_emh.files import PathLike, write_atomically
from xl_emh.sheets.assemble import assemble_live
from xl_emh.sheets.page import Book
from xl_emh.sheets.start import write_start
from xl_emh.sheets.style import Precision
from xl_emh.tables.schema.settings import MY_SPEND

Example = Literal["knitwear", "department", "paper"]

PLANNER_SHEETS = (
    *("Start", "Products", "Sales history", "Settings", "Limits", "Plan", "Totals", "Sign-off"),
    *("Why", "Compare", "What if", "Risk", "Orders", "Stores", "In season", "Monday", "WSSI"),
)
_PAPER_SHEETS = (
    *("Start", "Products", "Costs", "Nests", "Settings", "Plan", "Margins", "Totals", "Sign-off"),
    *("Why", "Compare", "What if", "Risk"),
)
_PLANNER_STEPS = {
    "Products": "Paste your line list over this one: product, group, price, cost and units.",
    "Settings": "Type your budget, and the sales tax in your prices. The rest may stay as it is.",
    "Plan": "Read the buy. It follows every edit.",
}
_DEPARTMENT_STEPS = {
    "Products": "The line list, under the planner's own headings.",
    "Limits": "Her open-to-buy, supplier minimums and targets. Change one.",
    "Plan": "Read the buy. It follows every edit.",
    "Sign-off": "See which limits bind, and what each costs.",
    "What if": "Her four scenarios beside today's plan. Switch them off for quicker edits.",
    "In season": "Six weeks in: sales against plan, and what to repeat.",
}
_PAPER_STEPS = {
    "Plan": "Read the heuristic's range, margin and orders.",
    "Costs": "Change a cost. The plan follows.",
    "Settings": "Set Method to best, for a plan with a proven bound.",
}
# These hold on any line, so that hers can replace the example.
ANY_LINE_SCENARIOS = [
    ["scenario", "vary", "value"],
    ["Costs up 5%", "cost_change_pct", 0.05],
    ["Demand down 10%", "units_change_pct", -0.1],
]


def write_template(path: PathLike, example: Example = "knitwear") -> None:
    """Writes a live workbook that holds one of the examples."""
    writers = {"knitwear": _knitwear, "department": _department, "paper": _paper}
    write_atomically(path, writers[example])


def _knitwear(path: Path) -> None:
    # Nothing but Products names this line or its spend, so that her own list can replace it.
    example = examples.knitwear()
    tables = {
        "products": example["products"],
        "settings": [*example["settings"], ["budget", MY_SPEND]],
        "scenarios": ANY_LINE_SCENARIOS,
    }
    title = "Plan a seasonal buy"
    book = Book(path, title, live=True, precision=Precision())
    layout = assemble_live(book, "planner", tables, PLANNER_SHEETS)
    blurb = "The knitwear line in this workbook is invented. Replace it with yours."
    write_start(layout, title, blurb, _PLANNER_STEPS)
    book.file.close()


def _department(path: Path) -> None:
    tables = examples.department(cautious=True) | {
        "history": examples.department_sales("last_autumn"),
        "actuals": examples.department_sales("first_six_weeks"),
    }
    title = "A womenswear buy, from history to the first six weeks"
    book = Book(path, title, live=True, precision=Precision())
    layout = assemble_live(book, "planner", tables, PLANNER_SHEETS, ["ShowScenarios", "ShowOrders"])
    blurb = "The department and its sales are invented. For your own buy, start from the template."
    write_start(layout, title, blurb, _DEPARTMENT_STEPS)
    book.file.close()


def _paper(path: Path) -> None:
    title = "The Equal Margins Heuristic"
    book = Book(path, title, live=True, precision=Precision(money=2, units=2))
    on = ("ShowWhy", "ShowWhatIf", "ShowRisk")
    layout = assemble_live(book, "paper", examples.paper(), _PAPER_SHEETS, on)
    blurb = (
        "The base case of Tarhini, Maddah and Shmayssani (2023), IISE Transactions 55(6), 602–615."
    )
    write_start(layout, title, blurb, _PAPER_STEPS)
    book.file.close()
