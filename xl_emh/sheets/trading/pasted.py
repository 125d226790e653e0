"""The sales that the trading pages read, and whether there are any."""

from dataclasses import dataclass

from xl_emh.sheets.layout import Layout
from xl_emh.sheets.page import Computed
from xl_emh.sheets.source import Cells


@dataclass(frozen=True)
class Pasted:
    """`history` is None in a book that has no place for it."""

    actuals: Cells
    history: Cells | None
    has_actuals: Computed


def all_of(*tests: Computed) -> Computed:
    formula = ",".join(test.formula for test in tests)
    return Computed(f"AND({formula})", all(test.value for test in tests))


def is_trading(layout: Layout, pasted: Pasted) -> Computed:
    return all_of(layout.state.ready, pasted.has_actuals)
