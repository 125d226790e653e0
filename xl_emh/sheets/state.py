"""Whether there is a plan, worked out once so that every page says the same of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from xl_emh.formulas.declaration import FAULT
from xl_emh.formulas.plan import FOR_THE_PAGE
from xl_emh.planning.figures import SUMMARY
from xl_emh.sheets.entries import HEADER_ROW, Entry
from xl_emh.sheets.groups import Groups, rank_groups
from xl_emh.sheets.page import LAST_ROW, Area, Computed, quoted, starts_with_fault
from xl_emh.sheets.phrases import Number, blank, either, joined, positive, sentence
from xl_emh.sheets.source import Cells, Source
from xl_emh.sheets.workings import Workings
from xl_emh.version import VERSION, WORKBOOK_NEEDS, upgrade_advice

NO_ADD_IN = (
    "The xl-emh add-in is missing or is not answering, so this workbook cannot calculate. "
    "The Start page says what to do. If it was sent to you, ask the sender for the buy sheet."
)
_CUT = (
    f"{FAULT}the Plan page lists fewer products than were planned. Clear anything typed in or "
    "under its table. In LibreOffice, run xl-emh solve --out on this file for the whole list."
)
_OUTSIDE = (
    FAULT + "something on the {sheet} page stands below or beside the shaded table, and would be "
    "left out. Insert rows or columns inside the table and move it there, or delete it."
)
_ASK_ABOUT_TAX = (
    " Do your prices include sales tax? Type its rate on Settings, or 0 for none. Until then the "
    "profit includes any tax, and no margin is shown."
)
_TAX_NOT_GIVEN = (
    " No sales tax was given, so the profit includes any that is in the prices, and no margin is "
    "shown. Set Sales tax to its rate, or to 0 for none."
)
_FIGURES = [*SUMMARY, *FOR_THE_PAGE]
_WARNINGS, _LISTED, _RISKS = 200, 14, 3


@dataclass(frozen=True)
class State:
    """`ready` holds back later formulas while there is a fault, so that it is shown only once.

    `figures` are for showing. They follow the clock, so a formula of ours takes `values`.
    """

    labels: Area
    values: Area
    figures: dict[str, Computed]
    ready: Computed
    shown: Computed
    count: Computed
    messages: Computed
    status: Computed
    brief: Computed
    risks: Computed
    tax_given: Computed
    tax_question: Computed
    groups: Groups

    def value(self, name: str) -> Computed:
        return self.values.cell(_FIGURES.index(name), 0)


def work_out(
    workings: Workings, source: Source, entries: Mapping[str, Entry], fitted: Computed | None
) -> State:
    """`fitted` is the first cell of the fitted units, where a fault of the fit would stand."""
    book = workings.page.book
    names = workings.cells("Figure", [[name] for name in _FIGURES])
    answer = source.ask("EMH_SUMMARY", Cells(names.reference, names.rows))
    values = workings.answer("Value", answer, len(_FIGURES), 1)
    labels = workings.cells("Label", [[figure.label] for figure in SUMMARY.values()])
    warnings = source.ask("EMH_SUMMARY", "warnings")
    found = workings.answer("Warnings", warnings, _WARNINGS, 1)
    book.name("PlanWarnings", found.reference)
    area = workings.reserve("State", 12, 2)

    def named(name: str, cell: Computed, array: bool = True) -> Computed:
        # LibreOffice recalculates array formulas as it opens a file, but trusts the others.
        _, written = workings.append(area, [name, replace(cell, array=array)])
        book.name(name, written.formula)
        return Computed(name, written.value)

    first = values.cell(0, 0)
    missing = named("AddInMissing", Computed(f"ISERROR({first.formula})", False))
    # An older add-in has no such formula.
    version = named("AddInVersion", either(missing, "", Computed("EMH_VERSION()", VERSION)))
    too_old = Computed(f"ISERROR({version.formula})", False)
    outside = _outside(entries, source)
    if fitted:
        unfit = Computed(f"IFERROR({starts_with_fault(fitted.formula)},FALSE)", False)
        outside = either(unfit, fitted, outside)
    outside = named("InputOutside", outside)
    refused = Computed(starts_with_fault(first.formula), str(first.value).startswith(FAULT))
    fault = either(blank(outside), either(refused, first, ""), outside)
    fault = either(too_old, upgrade_advice(WORKBOOK_NEEDS), fault)
    fault = named("PlanFault", either(missing, NO_ADD_IN, fault))
    ready = named("PlanReady", blank(fault))
    # NOW makes LibreOffice refresh, on opening, the ordinary cells that show results.
    shown = named("PlanShown", Computed("AND(PlanReady,NOW()>0)", ready.value), array=False)
    figures = {name: either(shown, values.cell(row, 0), "") for row, name in enumerate(_FIGURES)}

    each = 'IFERROR((PlanWarnings<>"")*(PlanWarnings<>INDEX(PlanWarnings,1)),0)'
    counted = f'IFERROR((INDEX(PlanWarnings,1)<>"")+SUM({each}),0)'
    total = sum(1.0 for row in warnings.rows if row[0])
    count = named("WarningCount", Computed(counted, total))
    room = _LISTED if book.live else found.height
    more = Computed(f"WarningCount-{room}", total - room)
    rest = sentence("And ", Number(more), " more: xl-emh solve on this file lists them all.")
    tidied = workings.tidied(found, room)
    listed = sentence(joined(tidied, "• ", "\n"), either(positive(more), rest, ""))
    stopped = Computed(f'OR(AddInMissing,{too_old.formula},InputOutside<>"")', False)
    messages = named("PlanMessages", either(stopped, fault, listed))
    largest = either(positive(count), joined(tidied[:_RISKS], "• ", "\n"), "Nothing stands out.")
    risks = either(shown, largest, either(stopped, fault, largest))

    tax_given = named("TaxGiven", positive(values.cell(_FIGURES.index("tax_given"), 0)))
    question = either(tax_given, "", _ASK_ABOUT_TAX if book.live else _TAX_NOT_GIVEN)

    cut = Computed(f'COUNTIF(PlanProducts,"?*")<{figures["candidates"].formula}', False)
    corner = Computed("INDEX(PlanLines,1,1)", "")
    unknown = Computed(f"IFERROR({starts_with_fault(corner.formula)},FALSE)", False)
    status = either(shown, either(cut, either(unknown, corner, _CUT), figures["proof"]), fault)
    status = named("PlanStatus", status, array=False)
    faulty = f'OR(PlanFault<>"",{starts_with_fault(status.formula)})'
    faulty_cell = named("PlanFaulty", Computed(faulty, not ready.value), array=False)
    brief = sentence(_brief(figures, book.precision.money), question)
    brief = named("PlanBrief", either(faulty_cell, status, brief), array=False)
    return State(
        labels=labels,
        values=values,
        figures=figures,
        ready=ready,
        shown=shown,
        count=count,
        messages=messages,
        status=status,
        brief=brief,
        risks=risks,
        tax_given=tax_given,
        tax_question=question,
        groups=rank_groups(workings, source, ready),
    )


def _brief(figures: dict[str, Computed], places: int) -> Computed:
    held = sentence(", holds back ", Number(figures["reserve"], places), " for repeats")
    return sentence(
        *("The plan carries ", Number(figures["options"]), " of ", Number(figures["candidates"])),
        *(" products, spends ", Number(figures["spend"], places)),
        either(positive(figures["reserve"]), held, ""),
        *(" and expects a profit of ", Number(figures["profit"], places), "."),
    )


def _outside(entries: Mapping[str, Entry], source: Source) -> Computed:
    """A message if a row or column of a list lies outside its Table, which no formula would see."""
    formula = '""'
    for sheet, entry in {entry.sheet: entry for entry in entries.values()}.items():
        in_table = _ids(f"INDEX({entry.reference},0,1)")
        # Whole rows, so that deleting a column cannot break the reference.
        rest = f"{sheet}!${HEADER_ROW + 1}:${LAST_ROW}"
        if sheet == "Settings":
            # Results stand beside this table, so whole rows would make a circular reference.
            test = f"{_ids(f'Settings!$B${HEADER_ROW + 1}:$B${LAST_ROW}')}>{in_table}"
        elif sheet == "Limits" and source.nests:
            test = f"COUNTA({rest})>COUNTA({source.nests.formula})"
        else:
            beside = f"COUNTA(INDEX({rest},1,0))>COLUMNS({entry.reference})"
            test = f"OR({_ids(f'INDEX({rest},0,1)')}>{in_table},{beside})"
        formula = f"IF({test},{quoted(_OUTSIDE.format(sheet=sheet))},{formula})"
    return Computed(formula, "")


def _ids(column: str) -> str:
    # Excel's own Total row stands under a Table without being part of it.
    return f'COUNTA({column})-COUNTIF({column},"Total")'
