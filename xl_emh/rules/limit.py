"""One limit: a minimum or a maximum on a measure, over some of the products."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from xl_emh.model.line import Array, Decision, Index, Line
from xl_emh.model.outcome import Outcome
from xl_emh.wording import shortened

Measure = Literal["spend", "units", "options", "retail", "revenue", "intake_margin_pct", "column"]
# The `place` of a limit that she typed as a column, and not as a row of Limits.
STYLE_MINIMUM = "style_min_order"
GROUP_BUDGET = "Nests"
# A total may miss its limit by this share, since sums differ with the order of their terms.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Limit:
    """`low` <= the measure over `members` <= `high`. `by` to `place` only name it.

    Spend and units count the first orders of `members` and the expected repeats of `repeaters`.
    If those are not given, spend counts the members' own repeats, and units count none.
    """

    measure: Measure
    members: Index
    low: float = -np.inf
    high: float = np.inf
    if_bought: bool = False  # ordering none of the members also keeps `low`
    per_unit: Array | None = None  # for "column": what each member adds for a unit ordered
    by: str = ""  # her header; blank for the whole line
    name: str = ""
    column: str = ""  # for "column": her header
    place: str = ""  # where she typed it, such as "Limits, row 7"
    repeaters: Index | None = None

    @property
    def repeating(self) -> Index:
        """The products whose expected repeats count."""
        if self.repeaters is not None and self.measure in ("spend", "units"):
            return self.repeaters
        return self.members if self.measure == "spend" else self.members[:0]

    @property
    def label(self) -> str:
        """
        >>> Limit("spend", np.arange(3), high=900, by="Drop", name="1").label
        'the maximum spend for Drop 1'
        """
        if self.place == STYLE_MINIMUM:
            return f"the minimum order for style {shortened(self.name, 25)}"
        kind = "maximum" if np.isinf(self.low) else "minimum" if np.isinf(self.high) else "range of"
        measure = self.column or self.measure.removesuffix("_pct").replace("_", " ")
        label = f"the {kind} {shortened(measure, 25)}"
        if not self.by:
            return "the budget" if label == "the maximum spend" and not self.place else label
        by = "group" if self.by == "nest" else shortened(self.by, 25)
        return f"{label} for {by} {shortened(self.name, 25)}"

    def value(self, line: Line, decision: Decision, outcome: Outcome) -> float:
        """The measure over the members. The margin on no stock is NaN."""
        carried = decision.carry[self.members]
        at = self.members[carried]
        order = decision.order[at]
        ticket = decision.price[at]
        if self.measure == "intake_margin_pct":
            stock = order + line.on_hand[at]
            worth = float(stock @ (line.ticket_factor * decision.price)[at])
            return 1 - float(stock @ line.cost[at]) / worth if worth > 0 else np.nan
        if self.per_unit is not None:
            return float(self.per_unit[carried] @ order)
        by_product = {
            "spend": outcome.spend[at],
            "units": order,
            "options": np.ones(len(at)),
            "retail": order * ticket,
            "revenue": outcome.revenue[at],
        }
        repeats = outcome.reserve if self.measure == "spend" else outcome.repeat_units
        return float(by_product[self.measure].sum() + repeats[self.repeating].sum())

    def holds(self, line: Line, decision: Decision, outcome: Outcome) -> bool:
        value = self.value(line, decision, outcome)
        rounding = _ROUNDING * max(abs(value), 1)
        excused = self.if_bought and not decision.order[self.members].any()
        return not (value > self.high + rounding or (value < self.low - rounding and not excused))

    def renumbered(self, places: Index) -> "Limit":
        """The same limit when product j has moved to `places[j]`."""
        members = places[self.members]
        order = np.argsort(members)
        per_unit = None if self.per_unit is None else self.per_unit[order]
        repeaters = None if self.repeaters is None else np.sort(places[self.repeaters])
        return replace(self, members=members[order], per_unit=per_unit, repeaters=repeaters)
