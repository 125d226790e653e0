"""What a declaration of a column or a setting holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from xl_emh.wording import listed

Form = Literal["paper", "planner"]
FORMS: tuple[Form, ...] = ("paper", "planner")

# A quantity may be fractional, and a share may be typed as 35%. Prices are a set such as 29 39, and
# steps a list of shares in order, such as 30% 50%.
Kind = Literal[
    "text", "choice", "flag", "period", "date", "prices", "steps",
    "money", "quantity", "whole", "share", "number",
]  # fmt: skip
NUMERIC = frozenset({"money", "quantity", "whole", "share", "number"})

# Beyond these, whole numbers are no longer exact and squares leave the range of a float.
LARGEST = 1e15
SMALLEST = 1e-12


@dataclass(frozen=True, eq=False)
class Field:
    """One column or setting. `low` and `high` are allowed values unless `open_low`/`open_high`."""

    name: str
    label: str
    help: str
    kind: Kind
    low: float | None = None
    high: float | None = None
    open_low: bool = False
    open_high: bool = False
    choices: tuple[str, ...] = ()
    symbol: str = ""
    synonyms: tuple[str, ...] = ()
    loose_synonyms: tuple[str, ...] = ()  # taken only when no closer header is there
    forms: tuple[Form, ...] = FORMS
    needed: tuple[Form, ...] = ()
    defaults: Mapping[Form, Any] = field(default_factory=dict)
    common: bool = False
    use: Literal["plan", "fit", "risk", "orders", "read", "trade", "stores"] = "plan"

    @property
    def title(self) -> str:
        """The plain label, then the paper's symbol if there is one."""
        return f"{self.label} ({self.symbol})" if self.symbol else self.label

    @property
    def numeric(self) -> bool:
        return self.kind in NUMERIC

    @property
    def words(self) -> dict[str, str]:
        """Each choice as a sheet offers it. The reader takes either."""
        return {each: each.replace("nest_", "group_").replace("_", " ") for each in self.choices}

    @property
    def allowed(self) -> str:
        """The values that may be typed, in words."""
        if self.kind == "choice":
            return listed(self.words.values(), joiner="or")
        noun = _NOUNS.get(self.kind, "a number")
        if self.low is None:
            return noun
        low = f"above {self.low:g}" if self.open_low else f"from {self.low:g}"
        if self.high is None:
            return f"{noun} {low}" if self.open_low else f"{noun} {low} up"
        if self.open_high:
            return f"{noun} {low} and below {self.high:g}"
        return f"{noun} {low}{',' if self.open_low else ''} up to {self.high:,.0f}"

    def admits(self, value: Any) -> Any:
        """Whether a number, or each of an array of them, is in range."""
        low = -LARGEST if self.low is None else self.low
        high = LARGEST if self.high is None else self.high
        fits = (value >= low + SMALLEST) if self.open_low else (value >= low)
        fits = fits & ((value < high) if self.open_high else (value <= high))
        return fits & (value // 1 == value) if self.kind == "whole" else fits


_NOUNS = {
    "text": "text",
    "flag": "yes or no",
    "period": "a date, or a week or month",
    "date": "a date, such as 3 Aug 2026",
    "prices": "a list of numbers",
    "steps": "a list of shares",
    "whole": "a whole number",
    "share": "a share",
}


def by_name(*fields: Field) -> dict[str, Field]:
    return {each.name: each for each in fields}
