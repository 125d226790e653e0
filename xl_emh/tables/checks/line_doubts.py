"""Warnings about a line list: values that are seldom meant, and columns that play no part."""

import re
from collections.abc import Mapping

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.tables.checks.columns import misspelt
from xl_emh.tables.exports.words import MEASURE, PER_PACK
from xl_emh.tables.findings import Findings
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.line.kept import CURRENCY_HEADER, SUPPLIERS_PRICE, ProductColumn
from xl_emh.tables.schema.columns import KEPT, MEASURES
from xl_emh.tables.schema.settings import SETTINGS
from xl_emh.tables.values.numerals import numeral
from xl_emh.wording import listed, named, shortened

# Words in the header of a number column that suggest a rule, and where that rule is typed.
_LOOKS_LIKE = {
    r"(?:supplier|vendor|factory).*\b(?:moq|mov|min)": "Limits",
    r"style.*\b(?:moq|min)": "style_min_order",
    r"\bmoq|\bmin\w* (?:order|buy|qty|quantity|units)": "min_order",
    r"\bmax\w* (?:order|buy|qty|quantity|units)|\bcapacity": "max_order",
    r"\bbudget|\botb\b|open to buy|\btarget|\bcap\b|\blimit": "Limits",
    r"(?<!per )\b(?:pack|carton|case|inner)s?\b(?! (?:cost|price|weight))": "pack_size",
    r"on order|committed|in transit|\bstock\b(?! code)|inventory": "on_hand",
    r"\b(?:buy|order)\b(?! (?:no|number|date|ref|id))": "planned_order",
    r"lead time|\brepeat|\breorder": "repeat_weeks",
    r"\breturns?\b": "return_rate",
    r"\bvat\b|\btax\b": "tax_rate",
    r"\bmarkdown": "markdowns",
}
_REMEDIES = {
    "Limits": "add a row to Limits",
    "on_hand": "count it in {}",
    "planned_order": "head it {} to compare the plan with it, or Set order to lock it",
    "repeat_weeks": "head it {}, if a repeat order takes that long",
    "tax_rate": "give {} in Settings",
    "markdowns": "give {} in Settings",
}
_WITHDRAWN = re.compile(r"(?i)cancell?ed|discontinued|dropped|de-?listed|deleted|archived|inactive")


def cautions(inputs: Inputs) -> list[str]:
    """Warnings about values that are allowed but seldom meant."""
    label, setting = inputs.label, inputs.setting
    price, cost, units = (inputs.numbers[name] for name in ("price", "cost", "units"))
    is_planner = inputs.form == "planner"
    doubts = [
        (
            inputs.by_product("salvage") >= 0.805 * cost,
            "Salvage is above 80% of cost for {}. Leftovers then cost so little that the plan buys "
            "deep, so check it.",
        ),
        (
            inputs.by_product("forecast_error") > 1,
            "The forecast error is above 100% for {}. It is a share, so check it: 0.35 means 35%.",
        ),
        (
            _far_above_the_rest(price / cost, 5) & is_planner,
            "The markup on cost is over 5 times the usual for {}. Check both for a slip of the "
            "decimal point.",
        ),
        (
            _far_above_the_rest(units * price, 100),
            "Takings at your units are over 100 times the usual for {}. Check the units and the "
            "price.",
        ),
        (
            inputs.numbers["repeat_weeks"] == 0,
            "A repeat takes 0 weeks for {}. It would land at once, so the first order is small. "
            "Clear the cell for no repeat.",
        ),
    ]
    found = [
        sentence.format(named(inputs.products, rows & ~inputs.never, most=5, longest=60))
        for rows, sentence in doubts
        if (rows & ~inputs.never).any()
    ]
    tax = setting("tax_rate")
    if tax and np.isclose(setting("net_price_factor"), 1 / (1 + tax), rtol=0.005):
        found.append(
            f'"{label("net_price_factor")}" looks like the same tax as {label("tax_rate")}, which '
            "takes it out twice. If so, clear the first."
        )
    if (change := setting("max_price_change") or 0) > 1:
        found.append(f"{label('max_price_change')} is {change:.0%}. It is a share: 0.1 means 10%.")
    return found


def _far_above_the_rest(values: Array, times: float) -> Flags:
    """Beyond so many times the upper quartile, in a list that is long enough to have one."""
    known = values[values > 0]
    return values > times * (np.quantile(known, 0.75, method="lower") if len(known) > 4 else np.inf)


def remark_on_columns(inputs: Inputs, findings: Findings) -> None:
    """Says which columns play no part, and asks about any that looks like a rule."""
    for_a_fit = [name for name in inputs.settings if SETTINGS[name].use == "fit"]
    for_a_fit += ["like"] * any(inputs.texts["like"])
    for_a_fit += [] if np.isnan(inputs.numbers["uplift"]).all() else ["uplift"]
    if for_a_fit:
        findings.note(f"Only a fit to sales history uses {listed(map(inputs.label, for_a_fit))}.")
    for column in filter(None, (inputs.column(row.by) for row in inputs.limits)):
        if (blank := (np.array(column.texts) == "") & ~inputs.never).any():
            findings.warn(
                f"{shortened(column.header)} is blank for {named(inputs.products, blank)}, "
                "so no limit by that column counts it. Fill it in if one should."
            )
    used, idle, say = _used(inputs), [], findings.about("Products")
    for header, column in inputs.own.items():
        quoted = f'"{shortened(header)}"'
        if header in used or not any(column.texts) or any(quoted in w for w in findings.warnings):
            continue
        if remedy := _remedy(inputs, column):
            say.warn(f"{quoted} plays no part in the plan. Should it? Then {remedy}.")
        elif slips := list(misspelt("Products", header, list(filter(None, column.texts))[:200])):
            say.warn(*slips)
        else:
            idle.append(shortened(header, 30))
    if idle:
        say.note(
            f"{listed(idle, 12)} {'play' if idle[1:] else 'plays'} no part in the plan. "
            "You can show, total or limit by any column of yours."
        )


def _used(inputs: Inputs) -> set[str]:
    words = [word for row in inputs.limits for word in (row.by, row.min, row.max)]
    words += [row.measure for row in inputs.limits if row.measure not in MEASURES]
    columns = [inputs.column(word) for word in words if isinstance(word, str)]
    columns += [inputs.kept(name) for name in KEPT if KEPT[name].use != "stores" or inputs.stores]
    return {column.header for column in columns if column}


def _mixes_currencies(own: Mapping[str, ProductColumn]) -> bool:
    """Beside a supplier's price, a currency is the supplier's."""
    columns = (column for header, column in own.items() if CURRENCY_HEADER.search(header))
    named = {text for column in columns for text in column.texts if text}
    return len(named) > 1 and not any(map(SUPPLIERS_PRICE.search, own))


def _remedy(inputs: Inputs, column: ProductColumn) -> str:
    if withdrawn := next(filter(_WITHDRAWN.fullmatch, column.texts), None):
        return f'set {inputs.label("carry")} to never where it says "{withdrawn}"'
    if CURRENCY_HEADER.search(column.header) and _mixes_currencies(inputs.own):
        return "give every price and cost in one currency: nothing is converted"
    if MEASURE.given_by(column.header) and any(map(PER_PACK.given_by, column.texts)):
        return "check that each price, cost and forecast is for single units: nothing is converted"
    words = re.sub(r"[\W_]+", " ", column.header[:80].casefold())
    name = next((name for form, name in _LOOKS_LIKE.items() if re.search(form, words)), "")
    filled = [text for text in column.texts if text] if name else []
    if 2 * sum(numeral(text) is not None for text in filled) <= len(filled):
        return ""
    if name not in _REMEDIES and np.isfinite(inputs.numbers[name]).any():
        return f'move its figures into "{inputs.label(name)}"'
    return _REMEDIES.get(name, "head it {}").format(inputs.label(name))
