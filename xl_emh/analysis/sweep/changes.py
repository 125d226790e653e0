"""What a sweep or a scenario changes, read from her words, and the case that changes give."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from xl_emh.analysis.sweep.vary import How, Vary
from xl_emh.analysis.sweep.vary_limit import VaryLimit
from xl_emh.errors import InputError
from xl_emh.planning.build import Case, build
from xl_emh.planning.figures import ANSWERS
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.line.edit import EDITABLE, rechecked
from xl_emh.tables.schema.columns import BY_PRODUCT, LANDING_MONTH, NESTS
from xl_emh.tables.schema.settings import SETTINGS
from xl_emh.tables.values import cells
from xl_emh.wording import listed, shortened

Change = Vary | VaryLimit

_CHANGE = re.compile(r"(.+?)[ _,]*(% ?)?change[ _]*(?:in )?(pct|%|\(%\))?", re.IGNORECASE)
_OWN_WORDS = {"options": "options", "pricelevel": "price_level"}
# Over a grouping of hers, these inputs are limits: the measure, and its sides.
_AS_LIMITS = {
    "budget": ("spend", ("max",)),
    "min_options": ("options", ("min",)),
    "max_options": ("options", ("max",)),
    "options": ("options", ("min", "max")),
}
# These describe her customers. For any other input the calibration is held still.
_DESCRIBE_DEMAND = {"price", "units", "share_basis"}
_DESCRIBE_THE_SALE = {"markdowns", "markdown_clears", "markdown_take_up"}


def read_change(
    inputs: Inputs, vary: Any, name: Any, by: Any, name_is: str = "product_or_nest"
) -> Change:
    """`name` is a value of the column `by`. With no `by` it is a product, a nest or any value."""
    word, target, header = map(cells.text, (vary, name, by))
    header = _grouping(inputs, header, target, name_is)
    moved = _CHANGE.fullmatch(word)
    readings: list[tuple[str, How]] = [(word, "set")]
    readings += [(moved[1], "scale" if moved[2] or moved[3] else "add")] if moved else []
    for stem, how in readings:
        if change := _change(inputs, stem, how, target, header, name_is):
            return change
    near = EDITABLE.nearest(word, 0.6)
    remedy = "Name a setting, a column such as cost, a limit such as max spend, or options."
    if near and inputs.form in (BY_PRODUCT | SETTINGS)[near].forms:
        remedy = f'Did you mean "{inputs.label(near)}"?'
    raise InputError(f"vary {cells.unreadable(word, remedy)}")


def changed_case(case: Case, changes: Sequence[tuple[Change, Any]]) -> Case:
    """Applies each value in turn. Raises InputError if typing them all would be refused."""
    inputs, held = case.inputs, case.calibration
    for change, value in changes:
        inputs = change.inputs(replace(case, inputs=inputs), value)
    inputs = rechecked(inputs, case.inputs)
    names = {change.name for change, _ in changes if isinstance(change, Vary)}
    ladder = None if names & _DESCRIBE_THE_SALE else case.season.sale
    if held is None or names & set(ANSWERS):
        return build(inputs, ladder=ladder)
    if not names & _DESCRIBE_DEMAND:
        return build(inputs, held, ladder)
    price_answer = {"units_lost_at_10pct": held.units_lost_at_10pct}
    return build(replace(inputs, settings={**price_answer, **inputs.settings}), ladder=ladder)


def _grouping(inputs: Inputs, header: str, target: str, name_is: str) -> str:
    """The header of the column that chooses the products; "" for the line, a product or a nest."""
    if inputs.is_landing_month(header):
        return LANDING_MONTH.name
    if header:
        column = inputs.needed_column(header, "by")
        if target:
            inputs.needed_members(column, target, name_is)
        return column.header
    if not target or target.casefold() in map(str.casefold, (*inputs.products, *inputs.nests)):
        return ""
    columns = [*inputs.own.values(), inputs.needed_column("style", "style")]
    holders = [column.header for column in columns if column.members(target).size]
    if len(holders) > 1:
        raise InputError(
            f'{name_is} is "{shortened(target)}", which stands in {listed(holders)}. '
            "Type in by which you mean."
        )
    return holders[0] if holders else ""


def _change(
    inputs: Inputs, stem: str, how: How, target: str, header: str, name_is: str
) -> Change | None:
    name = _OWN_WORDS.get(cells.normal_name(stem)) if how == "set" else None
    if (name := name or _input_called(stem)) is None:
        return VaryLimit.read(inputs, stem, how, target, header, name_is)
    if name in _AS_LIMITS and (header or (target and name == "budget")):
        return VaryLimit.over(inputs, *_AS_LIMITS[name], how, target, header, name_is)
    of_nests = header == inputs.headers["nest"] and name in NESTS and name not in BY_PRODUCT
    change = Vary(name, how, target, header if target and not of_nests else "")
    change.rows(inputs, name_is)
    return change


def _input_called(word: str) -> str | None:
    match = EDITABLE.match(word)
    # A scale in the name, as in "budget (000)", would leave the values' meaning in doubt.
    return match.field.name if match and match.scale == 1 and not match.qualifier else None
