"""The result of a solve."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from xl_emh.errors import InputError
from xl_emh.planning.build import Case
from xl_emh.planning.figures import figures, line_figures, nest_figures
from xl_emh.planning.remarks.assumptions import ASSUMPTION_HEADER, assumptions
from xl_emh.planning.remarks.remark import Remark
from xl_emh.planning.remarks.warnings import remarks
from xl_emh.planning.sign_off import sign_off
from xl_emh.search.problem import Solution
from xl_emh.search.solve import solve


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Which products to carry, at what price, and how many to order.

    `case`, `solution` and `remarks` are the engine's own, and no part of the public interface.
    """

    case: Case
    solution: Solution

    @cached_property
    def lines(self) -> pd.DataFrame:
        """A row for each product, in input order: our figures, then her own columns."""
        ours, own = line_figures(self.case, self.solution), self.case.inputs.own
        hers = {name: own[name].shown for name in own if name not in ours and any(own[name].texts)}
        return pd.DataFrame(ours | hers)

    @cached_property
    def nests(self) -> pd.DataFrame:
        """A row for each nest. Its amounts add up to the summary's."""
        return pd.DataFrame(nest_figures(self.case, self.solution))

    @cached_property
    def limits(self) -> pd.DataFrame:
        """A row for each limit, beside the plan's figure and that of her own plan."""
        return sign_off(self.case, self.solution)

    @cached_property
    def summary(self) -> Mapping[str, Any]:
        """The line's figures by name. Shares are fractions; None means that one does not apply."""
        return figures(self.case, self.solution)

    @cached_property
    def warnings(self) -> list[str]:
        """What to know before trusting the plan, as sentences: the most money first."""
        return [remark.text for remark in self.remarks]

    @cached_property
    def remarks(self) -> list[Remark]:
        return remarks(self.case, self.solution)

    @cached_property
    def assumptions(self) -> pd.DataFrame:
        """Each default that was used in place of a blank, with its value and meaning."""
        return pd.DataFrame(assumptions(self.case, self.solution), columns=ASSUMPTION_HEADER)

    def __repr__(self) -> str:
        shown = "<Plan: {options} of {candidates} products, profit {profit:,.2f}, {status}>"
        return shown.format_map(self.summary)


def make_plan(case: Case) -> Plan:
    return Plan(case, solve(case.problem))


def require_plan(plan: Any, caller: str) -> None:
    if not isinstance(plan, Plan):
        raise InputError(
            f"{caller} needs a plan, not {type(plan).__name__}. Pass it the result of solve."
        )
