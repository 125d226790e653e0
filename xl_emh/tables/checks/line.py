"""Checks that span columns, tables and settings. Each cell is in range already."""

from collections.abc import Collection

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Array, Flags
from xl_emh.tables.findings import Findings
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.limits import limits_of
from xl_emh.tables.schema.columns import BY_PRODUCT, NESTS
from xl_emh.tables.schema.settings import SETTINGS
from xl_emh.tables.season_columns import season_column
from xl_emh.wording import named

_FORM = {
    "paper": "the paper's form (Products gives alpha)",
    "planner": "the planner's form (Products gives price and units)",
}
COST_REMEDY = "Type a number, or set carry to never."


def check(
    inputs: Inputs, findings: Findings, unread: Collection[str] = (), for_fit: bool = False
) -> None:
    """Adds the faults of `inputs`. Columns and settings in `unread` have had theirs."""
    _check_form(inputs, findings)
    if for_fit:
        return
    never = inputs.never
    _check_needed(inputs, never, unread, findings)
    _check_salvage(inputs, never, findings)
    if not {"markdowns", "markdown_clears", "markdown_take_up"} & set(unread):
        _check_markdowns(inputs, findings)
    _check_season(inputs, never, findings)
    if inputs.setting("demand") == "discrete" and "demand" not in unread:
        split = (np.nan_to_num(inputs.numbers["on_hand"], posinf=0, neginf=0) % 1 > 0) & ~never
        _each(inputs, "on_hand", split, "has a fraction. Type a whole number of units.", findings)
    if not {"pricing", "share_basis"} & set(unread):
        _check_pricing(inputs, never, unread, findings)
    if inputs.form == "paper":
        _check_mu(inputs, unread, findings)
    elif not (inputs.numbers["units"] != 0).any():
        findings.fault("Products: units is 0 in every row. Give the units that you expect to sell.")
    landing = inputs.limits_landing
    if landing and not inputs.setting("season_start") and "season_start" not in unread:
        findings.fault(
            f"{landing[0].place} goes by the month in which goods land. "
            "Type Season start in Settings, so that each week has a date."
        )
    if not findings.faults:
        try:
            limits_of(inputs)
        except InputError as error:
            findings.faults += error.faults


def _each(inputs: Inputs, name: str, rows: Flags, ending: str, findings: Findings) -> None:
    findings.fault_each(
        rows, lambda at: f"{inputs.places.product(name, at, inputs.products[at])} {ending}"
    )


def _check_form(inputs: Inputs, findings: Findings) -> None:
    ending = f"has no use in {_FORM[inputs.form]}. Clear it."
    for name, value in inputs.settings.items():
        if inputs.form not in SETTINGS[name].forms and value is not None:
            findings.fault(f"{inputs.places.setting(name)} {ending}")
    for name, values in inputs.numbers.items():
        if inputs.form not in BY_PRODUCT[name].forms:
            _each(inputs, name, np.isfinite(values), ending, findings)
    for name, values in inputs.nest_numbers.items():
        if inputs.form not in NESTS[name].forms:
            for at in np.flatnonzero(np.isfinite(values))[:20].tolist():
                findings.fault(f"{inputs.places.nest(name, at, inputs.nests[at])} {ending}")


def _check_needed(
    inputs: Inputs, never: Flags, unread: Collection[str], findings: Findings
) -> None:
    for name, values in inputs.numbers.items():
        if inputs.form not in BY_PRODUCT[name].needed or name in unread:
            continue
        _check_filled(inputs, name, np.isnan(values) & ~(never & (name == "cost")), findings)
    for name in ("customers", "mu1"):
        if inputs.form == "paper" and inputs.setting(name) is None and name not in unread:
            findings.fault(f"Settings: {name} is missing. The paper's form needs it, so add it.")


def _check_filled(inputs: Inputs, name: str, blank: Flags, findings: Findings) -> None:
    place = inputs.places.by_product.get(name)
    remedy = COST_REMEDY if name == "cost" else "Type a number, or delete the row."

    def sentence(at: int) -> str:
        opening = inputs.places.product(name, at, inputs.products[at])
        if place and place.rows[at] < 0:
            return f"{opening} is missing, as it has no row there. Add one, or set carry to never."
        return f"{opening} is {place.missing(at) if place else 'blank'}. {remedy}"

    findings.fault_each(blank, sentence)


def _check_mu(inputs: Inputs, unread: Collection[str], findings: Findings) -> None:
    mu1, mu2, own = inputs.setting("mu1"), inputs.by_nest("mu2"), inputs.nest_numbers["mu2"]
    if np.isnan(mu2).any() and "mu2" not in unread:
        findings.fault(
            "Settings: mu2 is missing. The paper's form needs it, so add it there or for each nest."
        )
    if mu1 is None or "mu1" in unread:
        return

    def sentence(at: int) -> str:
        places = inputs.places
        where = (
            places.setting("mu2") if np.isnan(own[at]) else places.nest("mu2", at, inputs.nests[at])
        )
        return f"{where} is {mu2[at]:g}, above mu1 ({mu1:g}). Lower mu2, or raise mu1."

    above = np.isfinite(mu2) & (mu2 > mu1)
    from_setting = np.flatnonzero(above & np.isnan(own))[:1].tolist()
    findings.fault_each(from_setting + np.flatnonzero(above & ~np.isnan(own)).tolist(), sentence)


def _check_salvage(inputs: Inputs, never: Flags, findings: Findings) -> None:
    numbers, cost = inputs.numbers, inputs.numbers["cost"]
    with np.errstate(invalid="ignore"):
        salvage = inputs.by_product("salvage")
    known = np.isfinite(cost) & np.isfinite(salvage) & ~never
    uncapped = np.isnan(numbers["max_order"]) & np.isnan(numbers["set_order"])
    endless, own = known & (salvage >= cost) & uncapped, ~np.isnan(numbers["salvage"])
    why = "so no order would be too large. Lower it, or set max_order."
    why += " If that is what your sale recovers, give the sale as markdowns in Settings."
    findings.fault_each(
        endless & own,
        lambda at: (
            f"{inputs.places.product('salvage', at, inputs.products[at])} is {salvage[at]:g}, "
            f"which is not below the cost of {cost[at]:g}, {why}"
        ),
    )
    if (endless & ~own).any():
        findings.fault(f"{inputs.places.setting('salvage_rate')} is 100% of cost, {why}")


def _check_markdowns(inputs: Inputs, findings: Findings) -> None:
    at, steps = inputs.places.setting, inputs.setting("markdowns") or ()
    given = [name for name in ("markdown_clears", "markdown_take_up") if inputs.setting(name)]
    if steps and inputs.setting("demand") != "discrete":
        findings.fault(f"{at('markdowns')} needs whole units. Set demand to discrete, or clear it.")
    if list(steps) != sorted(set(steps)):
        findings.fault(f"{at('markdowns')} must get deeper at each step, such as 30% 50% 70%.")
    if steps and not given and not inputs.setting("sale_weeks"):
        findings.fault(
            f"{at('markdowns')} needs markdown_clears too: the share of your leftover that each "
            "step clears, such as 45% 30% 15%."
        )
    if len(given) > 1:
        findings.fault(f"{at(given[1])} says what markdown_clears says. Keep one of the two.")
    for name in given:
        if (count := len(inputs.setting(name))) != len(steps):
            findings.fault(
                f"{at(name)} has {count} step{'s' * (count > 1)}, but markdowns has "
                f"{len(steps) or 'none'}. Give each discount in markdowns one share."
            )
    if (cleared := sum(inputs.setting("markdown_clears") or ())) > 1 - 1e-9:
        findings.fault(
            f"{at('markdown_clears')} adds up to {cleared:.0%}. Each is a share of the leftover "
            "before the sale, and a flop never clears, so keep their sum under 100%."
        )


def _check_season(inputs: Inputs, never: Flags, findings: Findings) -> None:
    first, last = inputs.numbers["first_week"], inputs.numbers["last_week"]
    first = np.where(np.isfinite(first) & ~never, first, np.nan)
    _each(inputs, "last_week", last < first, "is before first_week. Correct one.", findings)
    repeats, repeat_cost = ~np.isnan(inputs.numbers["repeat_weeks"]), inputs.numbers["repeat_cost"]
    with np.errstate(invalid="ignore"):
        free = repeats & ~never & (inputs.by_product("repeat_cost") <= inputs.by_product("salvage"))
    ending = "is not above salvage, so no repeat would be too large. Raise it, or lower salvage."
    _each(inputs, "repeat_cost", free & ~np.isinf(repeat_cost), ending, findings)
    length = inputs.setting("season_length")
    if inputs.weeks is not None:
        if length not in (None, inputs.weeks.shape[1]):
            findings.fault(
                f"{inputs.places.setting('season_length')} is {length}, but Weeks has "
                f"{inputs.weeks.shape[1]} weeks. Clear it, or make them agree."
            )
        length = inputs.weeks.shape[1]
    if inputs.promotions is not None and length is None:
        findings.fault(
            "Weeks gives promotions, but no length of season. Type Season length in Settings."
        )
    elif inputs.promotions is not None and inputs.promotions[:, length:].any():
        findings.fault(
            f"Weeks has a discount after the season's {length} weeks at full price. "
            "Give your sale as Markdowns in Settings."
        )
    for name in ("delivery_week", "cancel_weeks", *["display_min"] * bool(inputs.stores)):
        season_column(inputs, name, findings)
    if length is not None:
        ending = f"is after the season's {length} weeks. Count its weeks from 1."
        _each(inputs, "first_week", (first > length) & repeats, ending, findings)


def _check_pricing(
    inputs: Inputs, never: Flags, unread: Collection[str], findings: Findings
) -> None:
    pricing = inputs.setting("pricing")
    if inputs.setting("unit_margin") is not None and pricing != "equal_margin":
        findings.fault(
            f"{inputs.places.setting('unit_margin')} fixes the margin of equal_margin, but pricing "
            f"is {pricing}. Clear it, or set pricing to equal_margin."
        )
    if inputs.form != "paper" or "price" in unread:
        return
    blank = np.isnan(inputs.numbers["price"])
    open_to_price = blank & ~never & np.isnan(inputs.numbers["set_price"])
    if inputs.setting("share_basis") == "spend":
        rows, reason = blank, "share_basis is spend"
    elif pricing == "fixed":
        rows, reason = open_to_price, "pricing is fixed"
    elif inputs.setting("max_price_change") is not None:
        rows, reason = open_to_price, "max_price_change is set"
    else:
        return
    if blank.all() and rows.any():
        findings.fault(f"Products: price is needed, because {reason}. Add a price column.")
    else:
        _each(inputs, "price", rows, f"is blank, but {reason}. Type a price.", findings)


def _far_above_the_rest(values: Array, times: float) -> Flags:
    """Beyond so many times the upper quartile, in a list that is long enough to have one."""
    known = values[values > 0]
    return values > times * (np.quantile(known, 0.75, method="lower") if len(known) > 4 else np.inf)


def cautions(inputs: Inputs) -> list[str]:
    """Warnings about values that are allowed but seldom meant."""
    found = []

    def caution(rows: Flags, opening: str, ending: str) -> None:
        if rows.any():
            products = named(inputs.products, rows, most=5, longest=60)
            found.append(f"{opening} for {products}. {ending}")

    never = inputs.never
    caution(
        (inputs.by_product("salvage") >= 0.805 * inputs.numbers["cost"]) & ~never,
        "Salvage is above 80% of cost",
        "Leftovers then cost so little that the plan buys deep, so check it.",
    )
    caution(
        (inputs.by_product("forecast_error") > 1) & ~never,
        "The forecast error is above 100%",
        "It is a share, so check it: 0.35 means 35%.",
    )
    if inputs.form == "planner":
        price, cost, units = (inputs.numbers[name] for name in ("price", "cost", "units"))
        caution(
            _far_above_the_rest(price / cost, 5) & ~never,
            "The markup on cost is over 5 times the usual",
            "Check both for a slip of the decimal point.",
        )
        caution(
            _far_above_the_rest(units * price, 100) & ~never,
            "Takings at your units are over 100 times the usual",
            "Check the units and the price.",
        )
    caution(
        (inputs.numbers["repeat_weeks"] == 0) & ~never,
        "repeat_weeks is 0",
        "That is a repeat that lands at once, so the first order is small. Clear it for no repeat.",
    )
    if inputs.setting("tax_rate") and np.isclose(
        inputs.setting("net_price_factor"), 1 / (1 + inputs.setting("tax_rate")), rtol=0.005
    ):
        found.append(
            "net_price_factor looks like the same tax as tax_rate, which takes it out twice. "
            "If so, clear net_price_factor."
        )
    if (change := inputs.setting("max_price_change") or 0) > 1:
        found.append(
            f"max_price_change is {change:.0%}. It is a share, so check it: 0.1 means 10%."
        )
    return found
