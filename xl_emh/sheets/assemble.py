"""Puts the pages together, as a live workbook or as a finished one."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from tqdm import tqdm

from xl_emh.planning.plan import Plan
from xl_emh.sheets import history, style, tabs
from xl_emh.sheets.changes import write_changes
from xl_emh.sheets.entries import BESIDE, Entry, Tables, lay_out, side_by_side
from xl_emh.sheets.inputs import name_headings, write_limits, write_list, write_products
from xl_emh.sheets.layout import Layout
from xl_emh.sheets.margins import write_margins
from xl_emh.sheets.orders import write_orders_page
from xl_emh.sheets.page import Book, Page
from xl_emh.sheets.plan import write_plan
from xl_emh.sheets.risk import write_risk
from xl_emh.sheets.scenarios import write_scenarios
from xl_emh.sheets.settings import write_settings
from xl_emh.sheets.sign_off import write_sign_off
from xl_emh.sheets.source import Cells, Source
from xl_emh.sheets.state import work_out
from xl_emh.sheets.totals import write_totals
from xl_emh.sheets.trade import write_trade
from xl_emh.sheets.what_if import write_what_if
from xl_emh.sheets.why import write_why
from xl_emh.sheets.workings import Workings
from xl_emh.tables.schema.fields import Form

# Pages that share a tab stand on it in this order.
_RESULTS = {
    "Sign-off": write_sign_off,
    "Totals": write_totals,
    "Plan": write_plan,
    "Sales history": history.write_history,
    "Margins": write_margins,
    "Why": write_why,
    "Scenarios": write_scenarios,
    "What if": write_what_if,
    "Risk": write_risk,
    "Compare": write_changes,
    "Orders": write_orders_page,
    "In season": write_trade,
}


def assemble_live(
    book: Book, form: Form, tables: Tables, sheets: Iterable[str], switched_on: Iterable[str] = ()
) -> Layout:
    """Writes the inputs and results among `sheets`. The caller adds the rest."""
    pages = _pages(book, sheets, form)
    if form == "planner":
        pages |= {name: pages[tab] for name, tab in tabs.MERGED.items()}
    entries = lay_out(form, tables)
    rows = 1 + entries["products"].height
    source = _source(book, entries)
    fitted = None
    if history.SHEET in pages:
        # Under this name, the file's reader finds the second range too.
        hidden = Page(book, "Costs", style.MIST)
        area = history.fitted_range(hidden, source, history.history_table(tables), rows)
        book.name("FromHistory", area.reference)
        source = replace(source, costs=Cells("FromHistory", area.rows))
        fitted = area.cell(0, 0)
    workings = Workings(pages["Workings"])
    state = work_out(workings, source, entries, fitted)
    on = frozenset(switched_on)
    layout = Layout(book, form, source, pages, workings, state, rows, tables, on)
    _write_results(layout)
    name_headings(layout)
    write_products(layout, entries["products"])
    write_settings(layout, entries["settings"])
    if form == "planner":
        write_limits(layout, entries)
        layout.index("What if")
    else:
        write_list(layout, entries["costs"])
        write_list(layout, entries["nests"])
    for page in pages.values():
        page.print_all_by_default()
    return layout


def assemble_finished(
    book: Book, plan: Plan, tables: Tables, sheets: Iterable[str], thorough: bool
) -> None:
    form = plan.case.inputs.form
    pages = _pages(book, sheets, form)
    source = Source.from_plan(plan)
    workings = Workings(pages["Workings"])
    state = work_out(workings, source, {}, None)
    _write_results(Layout(book, form, source, pages, workings, state, 1, tables, thorough=thorough))


def _pages(book: Book, sheets: Iterable[str], form: Form) -> dict[str, Page]:
    known = tabs.PLANNER if form == "planner" else tabs.PAPER
    colours = {name: tab.colour for name, tab in known.items()} | {"Start": style.GREY}
    return {name: Page(book, name, colours.get(name, style.NAVY)) for name in (*sheets, "Workings")}


def _source(book: Book, entries: Mapping[str, Entry]) -> Source:
    ranges = {name: entry.cells for name, entry in entries.items()}
    if "limits" in entries:
        area, grid = side_by_side([entries[name.lower()] for name in BESIDE])
        book.name("LimitTables", area.reference)
        ranges["nests"] = Cells("LimitTables", grid)
    return Source(ranges["products"], ranges.get("costs"), ranges["nests"], ranges["settings"])


def _write_results(layout: Layout) -> None:
    wanted = [name for name in _RESULTS if name in layout.pages]
    # A report plans the line many times. None shows the progress on a terminal only.
    quiet = True if layout.book.live else None
    with tqdm(wanted, disable=quiet, leave=False, bar_format="{desc}") as progress:
        for name in progress:
            progress.set_description_str(f"Working out the {name} page...")
            _RESULTS[name](layout)
