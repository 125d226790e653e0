"""Prints the reference of formulas from their declarations."""

from collections.abc import Iterable, Mapping

from xl_emh.formulas import FORMULAS
from xl_emh.formulas.declaration import FAULT, TABLES, Argument, Formula
from xl_emh.planning.figures import LINE_FIGURES, SUMMARY, Figure
from xl_emh.reports.review import REVIEW_FIGURES
from xl_emh.reports.wssi import OPEN_TO_BUY, WSSI_FIGURES
from xl_emh.trade.advice import TRADE_FIGURES

_LABELS = ("product", "description", "nest")
# The one name that means something else for a product than for the line.
_UNIT_MARGIN = Figure(
    "", "price", f"P: {LINE_FIGURES['unit_margin'].help} L: {SUMMARY['unit_margin'].help}"
)

_PAGE = """\
# Formulas

<!-- Written by python -m xl_emh.formulas.reference > docs/reference/formulas.md -->

    =EMH_SOLVE(A1:E37)
    =EMH_SUMMARY(A1:E37, , , H1:I4, "profit")

Most formulas start with the same four ranges, shown below as `…`. Their columns are in
[Inputs](inputs.md). An argument in brackets may be skipped.

{tables}

If something is wrong, the cell shows a sentence that starts with `{fault}` in place of any number.
`EMH_SUMMARY` with `"warnings"` then lists every fault. A figure that does not apply is empty text.
You can ask for any figure by its name or by its label on the sheets.

{formulas}

## Your own choice

`NL_PROFIT`, `NL_MARGIN`, `NL_DEMAND`, `NL_ORDER` and `NL_BOUNDS` value a range that you choose.
What you give overrules the rules about it, and what you leave out is chosen under your rules. A
blank in `offered` is FALSE, but a column that is all blank counts as skipped. An order of 0, with
nothing on hand, takes a product off offer.

## Figures of the plan

`EMH_SOLVE` gives those marked P for each product, and any column of Products by your own heading.
`EMH_SUMMARY` gives those marked L for the line. Money is net of tax, but for prices and `retail`.

{plan}

## Figures of the season

`EMH_TRADE` also gives any column of Products.

{trade}

`EMH_WSSI` gives the plan's figures with `planned_` in front, and `sold`, `revenue`, `margin` and
`closing` with `last_year_` in front.

{wssi}

`EMH_REVIEW` gives those from `profit` down only with a plan.

{review}
"""


def page() -> str:
    described: set[Argument] = set(TABLES)
    sections = []
    for formula in FORMULAS.values():
        sections.append(_section(formula, described))
        described |= set(formula.arguments)
    return _PAGE.format(
        tables=_arguments(TABLES),
        fault=FAULT.strip(),
        formulas="\n\n".join(sections),
        plan=_plan_figures(),
        trade=_figures({k: each for k, each in TRADE_FIGURES.items() if k not in _LABELS}),
        wssi=_figures(WSSI_FIGURES | OPEN_TO_BUY),
        review=_figures(REVIEW_FIGURES),
    )


def _section(formula: Formula, described: set[Argument]) -> str:
    """An argument that several formulas share is described under the first."""
    arguments = [a.name if a.required else f"[{a.name}]" for a in formula.arguments]
    if formula.arguments[: len(TABLES)] == TABLES:
        arguments[: len(TABLES)] = ["…"]
    own = _arguments(argument for argument in formula.arguments if argument not in described)
    call = f"    ={formula.name}({', '.join(arguments)})"
    return "\n\n".join(filter(None, [f"## {formula.name}", call, formula.help, own]))


def _arguments(arguments: Iterable[Argument]) -> str:
    return "\n".join(f"- `{argument.name}`: {argument.help}" for argument in arguments)


def _plan_figures() -> str:
    rows = []
    for name, figure in (SUMMARY | LINE_FIGURES | {"unit_margin": _UNIT_MARGIN}).items():
        marks = "P" * (name in LINE_FIGURES) + "L" * (name in SUMMARY)
        rows.append(f"|`{name}`|{marks}|{figure.help}|")
    return "\n".join(["|name|of|meaning|", "|---|---|---|", *rows])


def _figures(figures: Mapping[str, Figure]) -> str:
    rows = [f"|`{name}`|{each.help}|" for name, each in figures.items() if each.help]
    return "\n".join(["|name|meaning|", "|---|---|", *rows])


if __name__ == "__main__":
    print(page(), end="")
