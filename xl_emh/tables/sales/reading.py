"""What every step from a table to its sales is given, and the questions that a step may ask."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from xl_emh.model.line import Array
from xl_emh.tables.column import Column, numbered
from xl_emh.tables.exports.words import Hint, plain
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.outline import filled_within
from xl_emh.tables.statement import how_to_tell, quoted
from xl_emh.tables.table import Table
from xl_emh.tables.values.cells import is_blank, unreadable
from xl_emh.tables.values.numerals import numeral
from xl_emh.wording import shortened

MOST_WORDS = 40


@dataclass(frozen=True, eq=False)
class Reading:
    """`roles` gathers what each column that had none turned out to be, by its header."""

    table: Table
    settings: Mapping[str, Any]
    roles: dict[str, str] = field(default_factory=dict)

    @property
    def say(self) -> Findings:
        return self.table.say

    @cached_property
    def meanings(self) -> dict[str, str]:
        """The setting Your words."""
        entries = (
            each.rpartition("=") for each in (self.settings.get("meanings") or "").split(";")
        )
        return {plain(word.strip(' "')): meaning.strip() for word, _, meaning in entries}

    @cached_property
    def are_lines(self) -> bool:
        """Whether a row is one sale, and not the sum of a period's."""
        if self.table.stamps:
            return True
        keys = self.table.among(
            "period", "year", "month", "week", "day", "store", "product", "size"
        )
        return bool(numbered(*(each.codes for each in keys)).max() + 1 < len(self.table))

    def is_by_product(self, column: Column) -> bool:
        """Whether a column only describes products. On a till's line, a blank is a value too."""
        product = self.table["product"]
        is_mixed = self.are_lines and numbered(product.codes, column.codes).max() >= len(
            product.raw
        )
        return not is_mixed and self.table.is_attribute(column)

    def worded(self, *names: str) -> list[Column]:
        """The columns with those roles, then all others that hold a few words."""
        own = self.table.among(*names)
        others = [each for each in self.table.others if len(each.raw) <= MOST_WORDS]
        return [of_order(self.table, each) for each in own + others if each.example]

    def column(self, name: str, hint: Hint, is_one: Callable[[str], Any]) -> Column | None:
        """The column of words with a role: by its header, or because its every word `is_one`."""
        for column in self.worded(name):
            is_hinted = hint.given_by(column.header) or all(map(is_one, filter(None, column.tidy)))
            has_role = column.field.name == name
            # A column headed Unit may hold a price, but a currency may go by its number.
            is_words = not numeral(column.example) or (has_role and name == "currency")
            if column.match.told or ((has_role or is_hinted) and is_words):
                return column
        return None

    def numbers(self, column: Column) -> Array:
        """A column that changes the sales, where a blank is 0 and anything else a number."""
        odd = column.where(lambda text: not is_blank(text) and not numeral(text))
        table = self.table.having({"its": column})
        table.refuse("its", odd, lambda at: unreadable(column.text(at), "Type a number."))
        self.say.raise_faults()
        return column.rough()

    def ask(self, column: Column, words: list[str], doubt: str, answer: str, or_else: str) -> None:
        """Stops for words whose meaning would change the result."""
        example = "; ".join(f"{shortened(word, 30)} = {answer}" for word in words[:4])
        self.say.stop(
            f'{quoted([column.header])} {doubt}. Set Your words to "{example}", {or_else}. '
            f"If the column does not matter, {how_to_tell('ignore', column.header)}."
        )


def of_order(table: Table, column: Column) -> Column:
    """An order's date, store or status may stand on its first line alone."""
    receipt = table.get("receipt")
    if receipt is None or column.filled().all():
        return column
    order = np.where(receipt.filled(), receipt.codes, -1)
    return filled_within(column, order, order)
