"""A setting or a column that a sweep or a scenario varies."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Array, Flags
from xl_emh.planning.build import Case
from xl_emh.planning.figures import ANSWERS
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.line.edit import with_value
from xl_emh.tables.schema.columns import BY_PRODUCT, NESTS
from xl_emh.tables.schema.settings import SETTINGS
from xl_emh.tables.values import cells
from xl_emh.wording import named, shortened

How = Literal["set", "add", "scale"]
_TINY_SHARE = 0.1  # of today's figure


@dataclass(frozen=True)
class Vary:
    """One input, how a value acts on it, and the product or nest that it belongs to, if any.

    With `by`, `target` is a value in that column.
    Beside the settings and columns, `name` may be `options` or `price_level`.
    """

    name: str
    how: How = "set"
    target: str = ""
    by: str = ""

    @property
    def is_whole(self) -> bool:
        """Whether a computed value is rounded: a count, or units that become stock."""
        kind = (BY_PRODUCT | SETTINGS)[self.name].kind
        return kind == "whole" or self.name in ("set_order", "on_hand")

    def rows(self, inputs: Inputs, name_is: str = "product_or_nest") -> Flags:
        """The products meant. As in `with_value`, a product wins over a nest of the same name."""
        if not self.target:
            return np.ones(len(inputs), bool)
        by_product = self.name in BY_PRODUCT or self.name == "price_level"
        if not (by_product or ((self.name in NESTS or self.name == "options") and not self.by)):
            whose = "a group or the whole line" if self.name in NESTS else "the whole line"
            raise InputError(f'"{inputs.label(self.name)}" is for {whose}. Leave out {name_is}.')
        if self.by:
            members = inputs.needed_column(self.by, "by").members(self.target)
            return np.isin(np.arange(len(inputs)), members)
        for spelt in (str, str.casefold):
            products, nests = (
                np.array([spelt(each) == spelt(self.target) for each in names])
                for names in (inputs.products, inputs.nests)
            )
            if by_product and products.sum() == 1:
                return products
            if nests.any():
                return inputs.nest == nests.argmax()
        kinds = "product or group" if by_product else "group"
        remedy = f"Name a {kinds} as it stands in Products."
        raise InputError(f"{name_is} {cells.unreadable(self.target, remedy)}")

    def inputs(self, case: Case, value: Any) -> Inputs:
        """Not yet checked, since the next change of a scenario may belong with it."""
        inputs = case.inputs
        chosen = self.rows(inputs) if self.by else self.target
        if self.name == "options":
            inputs = with_value(inputs, "max_options", value, chosen)
            return with_value(inputs, "min_options", value, chosen)
        if self.how == "set" and self.name != "price_level":
            rows = self.rows(inputs)
            overruled = self._keep_their_own(inputs)[rows & ~inputs.never].all()
            return with_value(inputs, self.name, value, rows if overruled else chosen)
        number = needed_number(value)
        if self.name == "price_level":
            return self._at_price_level(inputs, number)
        today = self.today(case)
        if today is None or np.isnan(today).all():
            raise InputError(f'"{inputs.label(self.name)}" is blank, so it cannot move. Type one.')
        new = moved(today, self.how, number)
        if self.is_whole:
            new = np.round(new)
        if self.name in BY_PRODUCT:
            return _with_column(inputs, self.name, self.rows(inputs), new)
        if self.name == "mu2" and not self.target:
            if (new <= 0).any():
                raise InputError("The variety would be 0 or less. Try a smaller change.")
            return replace(inputs, nest_numbers={**inputs.nest_numbers, "mu2": new})
        return with_value(inputs, self.name, float(new[0]), chosen)

    def today(self, case: Case) -> Array | None:
        """The input's present numbers: by product for a column, else one (or one a nest)."""
        inputs = case.inputs
        if self.name in inputs.numbers:
            return inputs.by_product(self.name)
        if self.name == "mu2" and not self.target:
            return inputs.by_nest("mu2")
        if self.target and self.name in NESTS:
            by_nest = (
                inputs.by_nest("mu2") if self.name == "mu2" else inputs.nest_numbers[self.name]
            )
            return by_nest[inputs.nest[self.rows(inputs)][:1]]
        if self.name not in SETTINGS or not SETTINGS[self.name].numeric:
            return None
        used = getattr(case.calibration, self.name, None) if self.name in ANSWERS else None
        value = inputs.setting(self.name) if used is None else used
        return None if value is None else np.array([float(value)])

    def as_read(self, case: Case, value: Any) -> Any:
        """A number typed as text, as the number that `case` took it for."""
        if not isinstance(value, str):
            return value
        if self.how == "set" and self.name in SETTINGS and not self.target:
            read = case.inputs.settings.get(self.name)
            return read if SETTINGS[self.name].numeric and read is not None else value
        return as_number(value)

    def caution(self, inputs: Inputs, value: Any) -> str:
        """What to know when this input does not do what she may expect."""
        if slip := about_a_share(self.how, value) or self._about_an_amount(inputs, value):
            return slip
        if self.name == "price" and inputs.form == "planner":
            return "Here the same units sell at every price. To try a price, vary Set price."
        if self.name in SETTINGS and SETTINGS[self.name].use != "plan":
            return f'"{inputs.label(self.name)}" does not change a plan.'
        rows = self.rows(inputs) & ~inputs.never
        if self.name == "salvage_rate" and not np.isnan(inputs.numbers["salvage"][rows]).any():
            salvage = inputs.label("salvage")
            return (
                f'Every product has its own {salvage}, which wins. Vary "{salvage}, change in %".'
            )
        own = self._keep_their_own(inputs) & rows
        if own.any() and not own[rows].all():
            names = named(inputs.products, own, 2)
            return f"This leaves {names} with their own {inputs.label(self.name)}."
        return ""

    def _keep_their_own(self, inputs: Inputs) -> Flags:
        """The products whose own column would win over this setting, or over their group's."""
        is_default = self.how == "set" and self.name in SETTINGS and self.name in inputs.numbers
        if self.target and self.name not in NESTS:
            is_default = False
        of_one_product = self.target.casefold() in map(str.casefold, inputs.products)
        if not is_default or self.by or of_one_product:
            return np.zeros(len(inputs), bool)
        own = ~np.isnan(inputs.numbers[self.name])
        if self.name in NESTS and not self.target:
            own |= ~np.isnan(inputs.nest_numbers[self.name])[inputs.nest]
        return own

    def _about_an_amount(self, inputs: Inputs, value: Any) -> str:
        """A cell that shows 8% hands over 0.08."""
        number, field = as_number(value), BY_PRODUCT.get(self.name)
        if not (field and field.kind in ("money", "quantity") and isinstance(number, int | float)):
            return ""
        today = inputs.by_product(self.name)[self.rows(inputs)]
        usual = np.median(today[today > 0]) if (today > 0).any() else 0
        if self.how == "set" and 0 < number < min(2, _TINY_SHARE * usual):
            done = f"sets {inputs.label(self.name)} to {number:g}"
        elif self.how == "add" and (
            "%" in str(value) or (field.kind == "quantity" and 0 < abs(number) < 1)
        ):
            done = f"adds {number:g} to {inputs.label(self.name)}"
        else:
            return ""
        return f'This {done}. To move it by a share, vary "{inputs.label(self.name)}, change in %".'

    def _at_price_level(self, inputs: Inputs, level: float) -> Inputs:
        rows = self.rows(inputs) & np.isnan(inputs.numbers["set_price"])
        rows &= ~inputs.never
        price = inputs.numbers["price"].copy()
        if np.isnan(price[rows]).any():
            raise InputError("A price level needs a price for every product. Vary Unit margin.")
        styles = np.array([style.casefold() for style in inputs.texts["style"]])
        locked_styles = set(styles[~np.isnan(inputs.numbers["set_price"])]) - {""}
        rows &= ~np.isin(styles, list(locked_styles))
        for style in set(styles[rows]) - {""}:
            colours = rows & (styles == style)
            price[colours] = price[colours].mean()
        limits = inputs.numbers["min_price"], inputs.numbers["max_price"]
        price = np.fmin(np.fmax(level * price, limits[0]), limits[1])
        return _with_column(inputs, "set_price", rows, price)


def moved(today: Any, how: How, number: float) -> Any:
    return today + number if how == "add" else today * (1 + number)


def needed_number(value: Any) -> float:
    if (number := cells.number(value, "A value")) is None:
        raise InputError("A value is blank. Type a number.")
    return number


def as_number(value: Any) -> Any:
    """A number typed as text, as that number."""
    with suppress(InputError):
        return cells.number(value, "A value") if isinstance(value, str) else value
    return value


def about_a_share(how: How, value: Any) -> str:
    """8 is easily typed for 8%."""
    number = as_number(value)
    if how != "scale" or not isinstance(number, int | float) or number <= 1 or "%" in str(value):
        return ""
    return f"{number:g} means {number:,.0%} more. For {number:g}%, type {number:g}%."


def _with_column(inputs: Inputs, name: str, rows: Flags, values: Array) -> Inputs:
    field = BY_PRODUCT[name]
    wrong = np.flatnonzero(rows & ~np.isnan(values) & ~field.admits(values))
    if wrong.size:
        raise InputError(
            f"{inputs.label(name)} of {shortened(inputs.products[wrong[0]])} would be "
            f"{values[wrong[0]]:g}, and must be {field.allowed}. Try a smaller change."
        )
    column = np.where(rows, values, inputs.numbers[name])
    return replace(inputs, numbers={**inputs.numbers, name: column})
