"""Checked input: the frozen value that everything after the reader trusts."""

import difflib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from xl_emh.errors import InputError
from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.grid import Grid
from xl_emh.tables.line.kept import IdColumn, ProductColumn
from xl_emh.tables.places import Places
from xl_emh.tables.schema.columns import KEPT, LANDING_MONTH
from xl_emh.tables.schema.fields import Form
from xl_emh.tables.schema.names import NAMES, Names, Rank
from xl_emh.tables.schema.settings import SETTINGS
from xl_emh.tables.schema.tables import label
from xl_emh.tables.side.limit_rows import LimitRow
from xl_emh.tables.side.stores import Stores
from xl_emh.tables.values import cells
from xl_emh.wording import listed, shortened

_KEPT = Names(KEPT)
_PER_PACK = re.compile(r"(?i)(?:\bper |/ ?)(?:pack|case|carton|box)\b")


@dataclass(frozen=True, eq=False)
class Inputs:
    """Products, Costs, Nests and Settings, joined. NaN and "" stand for blank cells.

    `numbers` and `texts` hold every declared column of Products and Costs, by product, and
    `nest_numbers` every one of Nests, by nest. `settings` holds only those that were given.
    `rows` gives each product's index among the rows of the Products source, header included.

    `own` holds her other columns by header, and `headers` her header for each declared column that
    she gave. `weeks` is the phasing as (nests, weeks). `unread` holds as cells every table that
    is not joined. `kept_numbers` holds those of FOR_SEASON that read as numbers.
    `carried_in` is (products, stores), if there are `stores`.
    """

    form: Form
    products: tuple[str, ...]
    nests: tuple[str, ...]
    nest: Index
    numbers: Mapping[str, Array]
    texts: Mapping[str, tuple[str, ...]]
    nest_numbers: Mapping[str, Array]
    settings: Mapping[str, Any]
    rows: Index
    warnings: tuple[str, ...] = ()
    places: Places = field(default_factory=Places, repr=False)
    own: Mapping[str, ProductColumn] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    limits: tuple[LimitRow, ...] = ()
    weeks: Array | None = None
    unread: Mapping[str, Grid] = field(default_factory=dict, repr=False)
    promotions: Array | None = field(default=None, repr=False)
    stores: Stores | None = None
    carried_in: Flags | None = None
    kept_numbers: Mapping[str, Array] = field(default_factory=dict)
    statement: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.products)

    @cached_property
    def never(self) -> Flags:
        """The products that are marked never."""
        never = np.array([word == "never" for word in self.texts["carry"]], bool)
        never.flags.writeable = False
        return never

    @property
    def planned_order(self) -> Array:
        """The planner's own buy, which defaults to her units. NaN where she gave neither."""
        planned = self.numbers["planned_order"]
        return np.where(np.isnan(planned), self.numbers["units"], planned)

    @property
    def planned_spend(self) -> Array:
        """What that buy costs, for each product that is not marked never."""
        return (self.planned_order * self.numbers["cost"])[~self.never]

    @property
    def season_length(self) -> int | None:
        """The weeks at full price, from Weeks or from Settings."""
        return self.setting("season_length") if self.weeks is None else self.weeks.shape[1]

    @property
    def discounts(self) -> Array | None:
        """Her promotions as (nests, weeks at full price), 0 where there is none."""
        if self.promotions is None:
            return None
        length = self.season_length or self.promotions.shape[1]
        return np.pad(self.promotions, ((0, 0), (0, length)))[:, :length]

    def likes(self, entry: int, is_known: Callable[[str], bool]) -> list[str]:
        """The products that one sells like. An id that `is_known` may itself hold a comma."""
        text = self.texts["like"][entry]
        for separator in (r"$", r"[;|]", r"[;|,+]", r"[;|,+/& ]"):
            ids = list(filter(None, map(str.strip, re.split(separator, text))))
            if all(map(is_known, ids)):
                return ids
        return list(filter(None, map(str.strip, re.split("[;|,+]", text))))

    def label(self, name: str) -> str:
        """What she calls a column or a setting: her own header, or else the label on the sheet."""
        kept = self.kept(name) if name in KEPT else None
        return kept.header if kept else self.headers.get(name) or label(name)

    def at(self, name: str, entry: int) -> str:
        """The opening of a message about one product's cell."""
        return self.places.product(name, entry, self.products[entry])

    def setting(self, name: str) -> Any:
        """The setting as given, else its default in this form, else None."""
        return self.settings.get(name, SETTINGS[name].defaults.get(self.form))

    def by_nest(self, name: str) -> Array:
        """A column of Nests, with its blanks filled from the setting of that name."""
        own, setting = self.nest_numbers[name], self.setting(name)
        return np.where(np.isnan(own), np.nan if setting is None else setting, own)

    def by_product(self, name: str) -> Array:
        """A column with its blanks filled from the nest, the setting or `salvage_rate`."""
        blank = np.full(len(self), np.nan)
        own = self.numbers.get(name, self.kept_numbers.get(name, blank))
        if name == "salvage":
            fallback = self.setting("salvage_rate") * self.numbers["cost"]
        elif name == "delivery_week":
            fallback = np.nan_to_num(self.numbers["first_week"], nan=1)
        elif name in self.nest_numbers:
            fallback = self.by_nest(name)[self.nest]
        elif name in SETTINGS:
            fallback = self.setting(name)
        else:
            fallback = self.numbers["cost"] if name == "repeat_cost" else blank
        return np.where(np.isnan(own), fallback, own)

    def column(self, name: str) -> ProductColumn | None:
        """Any column of Products, by her header or by our name for it."""
        for spelt in (str, cells.normal_name):
            for header, column in self.own.items():
                if spelt(header) == spelt(name):
                    return column
            for declared, header in self.headers.items():
                if spelt(header) == spelt(name):
                    return self._declared(declared)
        if match := NAMES["Products"].match(name):
            return self._declared(match.field.name) if match.rank < Rank.QUALIFIED else None
        match = _KEPT.match(name)
        return self.kept(match.field.name) if match and not match.currency else None

    def is_landing_month(self, by: str) -> bool:
        """Whether `by` asks for the months that goods land in. A column of hers so headed wins."""
        is_named = cells.normal_name(by) == cells.normal_name(LANDING_MONTH.name)
        return is_named and self.column(by) is None

    @property
    def limits_landing(self) -> list[LimitRow]:
        return [row for row in self.limits if self.is_landing_month(row.by)]

    def kept(self, name: str) -> ProductColumn | None:
        """Her column that best answers to one of KEPT."""
        ranked = [
            (match.rank, at, column)
            for at, column in enumerate(self.own.values())
            if (match := _KEPT.match(_PER_PACK.sub("", column.header))) and match.field.name == name
            if match.rank < Rank.REFUSED and match.scale == 1 and any(column.texts)
        ]
        return min(ranked)[2] if ranked else None

    def needed_column(self, name: str, opening: str, remedy: str = "") -> ProductColumn:
        """`column`, or an InputError that starts with `opening`."""
        if (column := self.column(name)) is not None:
            return column
        headers = [*self.own, *self.headers.values()]
        remedy = (
            remedy or f"Type a header of Products: {listed(map(shortened, headers), 12, 'or')}."
        )
        raise InputError(f"{opening} {cells.unreadable(name, _hint(name, headers) or remedy)}")

    @staticmethod
    def needed_members(column: ProductColumn, value: str, opening: str) -> Index:
        """The products that hold `value`, or an InputError that starts with `opening`."""
        if (members := column.members(value)).size:
            return members
        values = [each for each in column.groups[0] if each]
        remedy = _hint(value, values) or f"Type {listed(map(shortened, values), 8, 'or') or 'one'}."
        raise InputError(
            f'{opening} is "{shortened(value)}", which no product has as its '
            f"{shortened(column.header)}. {remedy}"
        )

    def _declared(self, name: str) -> ProductColumn | None:
        header, place = self.headers.get(name, name), self.places.by_product.get(name)
        if name == "product":
            return IdColumn(header, self.products)
        if name == "nest":
            return ProductColumn(header, [self.nests[nest] for nest in self.nest])
        if name in self.texts:
            return ProductColumn(header, self.texts[name])
        return (
            ProductColumn(header, self.numbers[name].tolist(), place)
            if name in self.numbers
            else None
        )


def _hint(word: str, choices: list[str]) -> str:
    folded = {choice.casefold(): choice for choice in choices[:2000]}
    near = difflib.get_close_matches(word[:80].casefold(), folded, n=1, cutoff=0.75)
    return f'Did you mean "{shortened(folded[near[0]])}"?' if near else ""
