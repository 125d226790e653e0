"""Prints the reference of formulas from their declarations."""

from collections.abc import Iterable, Mapping

from xl_emh.formulas import FORMULAS
from xl_emh.formulas.declaration import FAULT, TABLES, Argument, Formula
from xl_emh.formulas.plan import DEFAULT_COLUMNS, DEFAULT_FIGURES
from xl_emh.planning.figures import LINE_FIGURES, SUMMARY, Figure

_PAGE = """\
# Formulas

<!-- Written by python -m xl_emh.formulas.reference > docs/reference/formulas.md -->

    =EMH_SOLVE(A1:E37)
    =EMH_SUMMARY(A1:E37, , , H1:I4, "profit")

All but `NL_FIT` start with the same four ranges, whose columns are in [inputs.md](inputs.md).
Formulas with the same four share one solve. An argument in brackets may be skipped.

{tables}

If something is wrong, the cell shows a sentence that starts with `{fault}` in place of any number.
`EMH_SUMMARY` with `"warnings"` then lists every fault. A figure that does not apply is empty text.
Shares are fractions, so format them as percentages.

{formulas}

## Your own choice

`NL_PROFIT`, `NL_MARGIN`, `NL_DEMAND`, `NL_ORDER` and `NL_BOUNDS` value a range that you choose.

- What you give overrules the rules about it. `offered` overrules `carry` and the option limits, a
  price its limits, and an order its minimum, maximum and pack.
- What you leave out is chosen under your rules, the budget included. A `unit_margin` is still held
  to the price limits and endings: in the planner's form, to within 10% of your price unless you
  set `max_price_change`.
- A blank in `offered` is FALSE, but a column that is all blank counts as skipped.
- A column may stand beside Products or come from `EMH_SOLVE`, with or without its header.
- An order of 0, with nothing on hand, takes a product off offer.

The formulas that explain a plan are described in [analysis.md](../guides/analysis.md) and
[what-if.md](../guides/what-if.md), `EMH_ORDERS` in [orders.md](../guides/orders.md), and
`NL_FIT` in
[history.md](../guides/forecast.md).

## Columns of the plan

`EMH_SOLVE` shows {default_columns} unless you name others, by name or by label. You can also
name any column of Products, by your own header.

{columns}

## Figures of the summary

`EMH_SUMMARY` shows {default_figures} unless you name others.

{figures}
"""


def page() -> str:
    return _PAGE.format(
        tables=_arguments(TABLES),
        fault=FAULT.strip(),
        formulas="\n\n".join(map(_section, FORMULAS.values())),
        default_columns=DEFAULT_COLUMNS,
        columns=_figures(LINE_FIGURES),
        default_figures=DEFAULT_FIGURES,
        figures=_figures(SUMMARY),
    )


def _section(formula: Formula) -> str:
    listed = ", ".join(a.name if a.required else f"[{a.name}]" for a in formula.arguments)
    own = _arguments(argument for argument in formula.arguments if argument not in TABLES)
    return f"## {formula.name}\n\n    ={formula.name}({listed})\n\n{formula.help}\n\n{own}"


def _arguments(arguments: Iterable[Argument]) -> str:
    rows = [f"| `{argument.name}` | {argument.help} |" for argument in arguments]
    return "\n".join(["| argument | what to give |", "|---|---|", *rows])


def _figures(figures: Mapping[str, Figure]) -> str:
    rows = [f"| `{name}` | {each.label} | {each.help} |" for name, each in figures.items()]
    return "\n".join(["| name | label | meaning |", "|---|---|---|", *rows])


if __name__ == "__main__":
    print(page(), end="")
