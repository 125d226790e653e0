"""Checks that span columns, tables and settings. Each cell is in range already."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Flags
from xl_emh.tables.findings import Findings
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.line.join import COST_REMEDY
from xl_emh.tables.schema.columns import BY_PRODUCT, NESTS
from xl_emh.tables.schema.settings import MY_SPEND, SETTINGS
from xl_emh.tables.side.limits import limits_of

_FORM = {
    "paper": "the paper's form (Products gives reservation prices)",
    "planner": "the planner's form (Products gives prices and units)",
}


def check(
    inputs: Inputs, findings: Findings, unread: Collection[str] = (), for_fit: bool = False
) -> None:
    """Adds the faults of `inputs`. Columns and settings in `unread` have had theirs."""
    checks = _Checks(inputs, findings, set(unread))
    checks.form()
    checks.sale()
    if for_fit:
        return
    for part in (checks.needed, checks.salvage, checks.season, checks.pricing):
        with np.errstate(invalid="ignore"):
            part()
    if inputs.form == "paper":
        checks.variety()
    if not findings.faults:
        try:
            limits_of(inputs)
        except InputError as error:
            findings.faults += error.faults


def with_own_spend(inputs: Inputs) -> Inputs:
    """Turns a budget of "my spend" into what her own buy costs."""
    if inputs.settings.get("budget") != MY_SPEND:
        return inputs
    spend = float(f"{inputs.planned_spend.sum():.15g}")
    return replace(inputs, settings={**inputs.settings, "budget": spend})


@dataclass(frozen=True)
class _Checks:
    inputs: Inputs
    findings: Findings
    unread: set[str]

    def refuse(self, name: str, ending: str, when: object = True) -> None:
        """A fault in a setting."""
        if when:
            self.findings.fault(f"{self.inputs.places.setting(name)} {ending}")

    def refuse_rows(self, name: str, rows: Flags, ending: str) -> None:
        self.findings.fault_each(rows, lambda at: f"{self.inputs.at(name, at)} {ending}")

    def form(self) -> None:
        inputs = self.inputs
        ending = f"has no use in {_FORM[inputs.form]}. Clear it."
        for name, value in inputs.settings.items():
            self.refuse(name, ending, inputs.form not in SETTINGS[name].forms and value is not None)
        for name, values in inputs.numbers.items():
            if inputs.form not in BY_PRODUCT[name].forms:
                self.refuse_rows(name, np.isfinite(values), ending)
        for name, values in inputs.nest_numbers.items():
            if inputs.form not in NESTS[name].forms:
                for at in np.flatnonzero(np.isfinite(values))[:20].tolist():
                    self.findings.fault(
                        f"{inputs.places.nest(name, at, inputs.nests[at])} {ending}"
                    )

    def needed(self) -> None:
        inputs, numbers = self.inputs, self.inputs.numbers
        for name, values in numbers.items():
            if inputs.form in BY_PRODUCT[name].needed and name not in self.unread:
                self._filled(name, np.isnan(values) & ~(inputs.never & (name == "cost")))
        if inputs.form == "planner" and not (numbers["units"] != 0).any():
            self.findings.fault(
                f"Products: {inputs.label('units')} is 0 in every row. "
                "Give the units that you expect to sell."
            )
        if inputs.setting("demand") == "discrete" and "demand" not in self.unread:
            split = (numbers["on_hand"] % 1 > 0) & ~inputs.never
            self.refuse_rows("on_hand", split, "has a fraction. Type a whole number of units.")
        if inputs.settings.get("budget") == MY_SPEND and not self.findings.faults:
            self.refuse(
                "budget",
                f'is "{MY_SPEND}", which needs {inputs.label("planned_order")} for every product. '
                "Fill those in, or type an amount.",
                np.isnan(inputs.planned_spend).any(),
            )

    def _filled(self, name: str, blank: Flags) -> None:
        place = self.inputs.places.by_product.get(name)
        remedy = COST_REMEDY if name == "cost" else "Type a number, or delete the row."

        def ending(at: int) -> str:
            if place and place.rows[at] < 0:
                return "is missing, as it has no row there. Add one, or set Carry to never."
            return f"is {place.missing(at) if place else 'blank'}. {remedy}"

        self.findings.fault_each(blank, lambda at: f"{self.inputs.at(name, at)} {ending(at)}")

    def variety(self) -> None:
        inputs = self.inputs
        mu1, mu2, own = inputs.setting("mu1"), inputs.by_nest("mu2"), inputs.nest_numbers["mu2"]
        lacking = [name for name in ("customers", "mu1") if inputs.setting(name) is None]
        for name in [*lacking, *["mu2"] * bool(np.isnan(mu2).any())]:
            if name not in self.unread:
                self.findings.fault(f"Settings: {name} is missing. The paper's form needs it.")
        above = np.isfinite(mu2) & (mu2 > (mu1 or np.inf))
        for at in np.flatnonzero(above)[:20].tolist():
            where = inputs.places.nest("mu2", at, inputs.nests[at])
            where = inputs.places.setting("mu2") if np.isnan(own[at]) else where
            self.findings.fault(
                f"{where} is {mu2[at]:g}, above mu1 ({mu1:g}). Lower it, or raise mu1."
            )

    def salvage(self) -> None:
        inputs, numbers, label = self.inputs, self.inputs.numbers, self.inputs.label
        cost, salvage = numbers["cost"], inputs.by_product("salvage")
        known = np.isfinite(cost) & np.isfinite(salvage) & ~inputs.never
        uncapped = np.isnan(numbers["max_order"]) & np.isnan(numbers["set_order"])
        endless = known & (salvage >= cost) & uncapped
        own = ~np.isnan(numbers["salvage"])
        why = (
            f"so no order would be too large. Lower it, or give a {label('max_order')}. If that "
            f"is what your sale recovers, give the sale as {label('markdowns')} in Settings."
        )
        self.findings.fault_each(
            endless & own,
            lambda at: (
                f"{inputs.at('salvage', at)} is {salvage[at]:g}, "
                f"which is not below the cost of {cost[at]:g}, {why}"
            ),
        )
        self.refuse("salvage_rate", f"is 100% of cost, {why}", (endless & ~own).any())
        repeats = known & ~np.isnan(numbers["repeat_weeks"])
        self.refuse_rows(
            "repeat_cost",
            repeats & (inputs.by_product("repeat_cost") <= salvage),
            "is not above salvage, so no repeat would be too large. Raise it, or lower salvage.",
        )

    def sale(self) -> None:
        if self.unread & {"markdowns", "markdown_clears", "markdown_take_up", "sale_weeks"}:
            return
        setting, label = self.inputs.setting, self.inputs.label
        steps = setting("markdowns") or ()
        given = [name for name in ("markdown_clears", "markdown_take_up") if setting(name)]
        if steps and setting("demand") != "discrete":
            self.refuse("markdowns", f"needs whole units. Clear it, or clear {label('demand')}.")
        if list(steps) != sorted(set(steps)):
            self.refuse("markdowns", "must get deeper at each step, such as 30% 50% 70%.")
        if steps and not given and not setting("sale_weeks"):
            self.refuse(
                "markdowns",
                f'needs "{label("sale_weeks")}" too. Or give "{label("markdown_clears")}": the '
                "share of your leftover that each step clears, such as 45% 30% 15%.",
            )
        if len(given) > 1:
            self.refuse(given[1], f'says what "{label(given[0])}" says. Keep one of the two.')
        for name in given:
            count = len(setting(name))
            self.refuse(
                name,
                f"has {count} step{'s' * (count > 1)}, but {label('markdowns')} has "
                f"{len(steps) or 'none'}. Give each discount one share.",
                count != len(steps),
            )
        if (cleared := sum(setting("markdown_clears") or ())) > 1 - 1e-9:
            self.refuse(
                "markdown_clears",
                f"adds up to {cleared:.0%}. Each is a share of the leftover before the sale, and "
                "a flop never clears, so keep their sum under 100%.",
            )

    def season(self) -> None:
        inputs, numbers, label = self.inputs, self.inputs.numbers, self.inputs.label
        first = np.where(
            np.isinf(numbers["first_week"]) | inputs.never, np.nan, numbers["first_week"]
        )
        ending = f"is before {label('first_week')}. Correct one of them."
        self.refuse_rows("last_week", numbers["last_week"] < first, ending)
        if self.unread & {"season_length", "season_start"}:
            return
        length, typed = inputs.season_length, inputs.setting("season_length")
        ending = f"is {typed}, but Weeks has {length} weeks. Clear it, or make them agree."
        self.refuse("season_length", ending, typed not in (None, length))
        late = (first > (length or np.inf)) & ~np.isnan(numbers["repeat_weeks"])
        ending = f"is after the season's {length} weeks. Count its weeks from 1."
        self.refuse_rows("first_week", late, ending)
        if inputs.promotions is not None and length is None:
            self.refuse("season_length", "is blank, but Weeks gives promotions. Type it.")
        elif inputs.promotions is not None and inputs.promotions[:, length:].any():
            self.findings.fault(
                f"Weeks has a discount after the season's {length} weeks at full price. "
                f"Give your sale as {label('markdowns')} in Settings."
            )
        if inputs.limits_landing and not inputs.setting("season_start"):
            self.findings.fault(
                f"{inputs.limits_landing[0].place} goes by the month in which goods land. "
                f"Type {label('season_start')} in Settings, so that each week has a date."
            )

    def pricing(self) -> None:
        inputs, label = self.inputs, self.inputs.label
        pricing = inputs.setting("pricing")
        if self.unread & {"pricing", "share_basis", "price"}:
            return
        self.refuse(
            "unit_margin",
            f"has no use with these prices. Clear it, or set {label('pricing')} to equal margin.",
            inputs.setting("unit_margin") is not None and pricing != "equal_margin",
        )
        blank = np.isnan(inputs.numbers["price"]) & (inputs.form == "paper")
        rows = blank & ~inputs.never & np.isnan(inputs.numbers["set_price"])
        if inputs.setting("share_basis") == "spend":
            rows, reason = blank, f'"{label("share_basis")}" is spend'
        elif pricing == "fixed":
            reason = f"{label('pricing')} is fixed"
        elif inputs.setting("max_price_change") is not None:
            reason = f"{label('max_price_change')} is set"
        else:
            return
        if blank.all() and rows.any():
            self.findings.fault(f"Products: price is needed, because {reason}. Add a price column.")
        else:
            self.refuse_rows("price", rows, f"is blank, but {reason}. Type a price.")
