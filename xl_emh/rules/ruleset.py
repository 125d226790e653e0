"""The rules of one problem as values, and what any one rule knows about itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from xl_emh.model.line import Array, Decision, Flags, Index, Line
from xl_emh.model.outcome import Outcome, evaluate
from xl_emh.rules.limit import Limit

Pricing = Literal["equal_margin", "nest_margin", "markup", "free", "fixed"]

# The rules that are a number for each product.
PRICE_RULES = ("min_price", "max_price", "set_price")
ORDER_RULES = ("set_order", "min_order", "max_order", "pack_size")
HEADINGS = {
    "max_price_change": "Largest price change",
    "price_endings": "Price endings",
    "price_points": "Price points",
    "min_options": "Fewest options",
    "max_options": "Most options",
    "min_price": "Lowest price",
    "max_price": "Highest price",
    "set_price": "Set price",
    "set_order": "Set order",
    "min_order": "Minimum order",
    "max_order": "Maximum order",
    "pack_size": "Pack size",
    "budget": "Budget",
    "carry": "Carry",
    "pricing": "Pricing rule",
    "line_cost": "Line cost",
    "style_min_order": "Style minimum",
}


@dataclass(frozen=True, eq=False)
class Rules:
    """What a plan must keep to. NaN in an array, or None, means that the rule is not set."""

    must: Flags
    never: Flags
    price: Array  # her own price: the target of `fixed`, and the base of `max_price_change`
    min_price: Array
    max_price: Array
    set_price: Array
    set_order: Array
    min_order: Array
    max_order: Array
    pack_size: Array
    style: Index  # products with the same number share one price; -1 shares with none
    nest_min_options: Array
    nest_max_options: Array
    pricing: Pricing = "equal_margin"
    unit_margin: float | None = None
    max_price_change: float | None = None
    budget: float | None = None
    min_options: int | None = None
    max_options: int | None = None
    price_endings: tuple[float, ...] = ()
    price_points: tuple[float, ...] = ()
    limits: tuple[Limit, ...] = ()
    added: tuple["Rule", ...] = ()  # rules that have no field, and impose themselves on these

    @classmethod
    def of(cls, line: Line, **rules: Any) -> "Rules":
        """The named rules for `line`, and no others."""
        size = len(line)
        by_product = ("price", *PRICE_RULES, *ORDER_RULES)
        unset: dict[str, Any] = {name: np.full(size, np.nan) for name in by_product}
        unset["must"], unset["never"] = np.zeros((2, size), bool)
        unset["style"] = np.full(size, -1)
        unset["nest_min_options"], unset["nest_max_options"] = np.full((2, len(line.nests)), np.nan)
        return cls(**unset | rules)

    @property
    def placed(self) -> bool:
        """Whether every order is locked, so that the buy is a fact."""
        return not (self.never.all() or np.isnan(self.set_order[~self.never]).any())

    @property
    def shapes_orders(self) -> bool:
        """Whether any rule can move an order away from the newsvendor's."""
        unset = all(np.isnan(getattr(self, name)[~self.never]).all() for name in ORDER_RULES)
        limited = any(limit.measure != "options" for limit in self.limits)
        return self.budget is not None or limited or not unset


class Proposal:
    """A decision, as a rule looks at it."""

    def __init__(self, line: Line, rules: Rules, decision: Decision) -> None:
        self.line = line
        self.rules = rules
        self.decision = decision
        self.carry = decision.carry
        self.price = decision.price
        self.order = decision.order
        self.pack = np.fmax(rules.pack_size, 1)

    @cached_property
    def outcome(self) -> Outcome:
        return evaluate(self.line, self.decision)


@dataclass(frozen=True, eq=False)
class Rule:
    """`name` is her column or setting, and `label` is what a sentence calls it."""

    name: str
    label: str
    shapes: Literal["range", "orders", "prices", "profit"]
    broken: Callable[[Proposal], Flags]  # the products at which it is not kept
    presses: Callable[[Proposal], Flags] | None = None  # those that it may hold; all, if None
    side: int = 0  # 1 if it can only ask for more of them, and -1 if only for less
    conflicts: Callable[[Line, Rules], list[str]] | None = None
    imposed: Callable[[Line, Rules], Rules] = lambda line, rules: rules  # for `Rules.added`
    blank: Mapping[str, Any] | None = None  # for a product's own rule: its entries when not set
    lifted: Callable[[Rules], Rules] | None = None  # for a rule that products share
    limit: Limit | None = None  # for a rule on a total

    @property
    def title(self) -> str:
        """Its name, or its label where she has many of that name."""
        return self.label.removeprefix("the ") if self.name == "limits" else self.name

    @property
    def heading(self) -> str:
        """What the sheet calls its column or setting."""
        return HEADINGS.get(self.name, self.title)

    def without(self, line: Line, rules: Rules, products: Any) -> tuple[Line, Rules]:
        """The problem without the rule: for these products, unless all share it."""
        if self.blank:
            line, rules = (with_entries(each, products, **self.blank) for each in (line, rules))
        rules = replace(rules, added=tuple(rule for rule in rules.added if rule is not self))
        return line, self.lifted(rules) if self.lifted else rules


def with_entries(owner: Any, where: Any, **entries: Any) -> Any:
    """A line or its rules, with `array[where] = entry` for each named array that it has."""
    arrays = {name: getattr(owner, name).copy() for name in entries if hasattr(owner, name)}
    for name, array in arrays.items():
        array[where] = entries[name]
    return replace(owner, **arrays)
