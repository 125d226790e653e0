"""Every table, declared once. Its names, its reading, its sheet and its docs derive from this."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

from xl_emh.tables.schema import columns, sales
from xl_emh.tables.schema.fields import Field
from xl_emh.tables.schema.settings import SETTINGS

# line: joined into a row for each product. beside: shapes the plan, and may share the range of
# Nests. apart: read only when asked for, so it never stops a plan. sales: a row for each sale.
Role = Literal["line", "settings", "beside", "apart", "sales"]


@dataclass(frozen=True, eq=False)
class Declaration:
    """One table. A sheet, a file or an Excel Table holds it under `name` or one of `synonyms`.

    A header is this table's if it names a column from each group in `known_by`. No cell of
    a `filled` column may be blank. A value of `named_once` may stand once for the rows under it.
    `across` is the column whose values may run across the page, and what stands under them.
    """

    name: str
    role: Role
    help: str
    fields: Mapping[str, Field]
    synonyms: tuple[str, ...] = ()
    known_by: tuple[tuple[str, ...], ...] = ()
    filled: tuple[str, ...] = ()
    named_once: str = ""
    across: tuple[str, str] | None = None

    def is_known_by(self, names: Collection[str]) -> bool:
        return bool(self.known_by) and all(set(group) & set(names) for group in self.known_by)


_DECLARATIONS = (
    Declaration(
        "Products", "line", "A row for each product that you could carry.",
        # mu2 belongs to a group, but one flat table must be able to hold it.
        columns.BY_PRODUCT | {"mu2": columns.MU2}, synonyms=("product", "line list"),
        known_by=(("nest",), ("alpha", "price"), ("alpha", "units")),
    ),
    Declaration(
        "Costs", "line", "A row for each product, unless these columns stand in Products.",
        columns.COSTS | columns.FITTED, synonyms=("cost",), known_by=(("product",), ("cost",)),
    ),
    Declaration(
        "Nests", "line", "A row for each group with its own values.",
        columns.NESTS, synonyms=("nest", "groups"),
    ),
    Declaration(
        "Settings", "settings", "Two columns: a name or label, then its value.",
        SETTINGS, synonyms=("setting",),
    ),
    Declaration(
        "Limits", "beside", "A row limits one measure over the products that you name.",
        columns.LIMITS, known_by=(("measure",), ("min", "max")),
    ),
    Declaration(
        "Weeks", "beside", "How demand is spread over the weeks at full price, and any promotions.",
        columns.WEEKS, known_by=(("week",), ("share", "discount")),
        named_once="nest", across=("week", "share"),
    ),
    Declaration(
        "Stores", "beside", "A row for each store, web shop or warehouse.",
        columns.STORES, synonyms=("store list",), known_by=(("store",),), filled=("store",),
    ),
    Declaration(
        "Sizes", "apart", "A row for each size of each curve that splits an order.",
        columns.SIZES, synonyms=("size curves",), filled=("size_curve", "size"),
        named_once="size_curve", across=("size", "share"),
    ),
    Declaration(
        "Suppliers", "apart", "A row for each supplier. Your other columns head its order.",
        columns.SUPPLIERS, known_by=(("supplier",),), filled=("supplier",),
    ),
    Declaration(
        "Scenarios", "apart", "A row for each change that a scenario makes.", columns.SCENARIOS,
    ),
    Declaration(
        "History", "sales", "A row for each period, store and product that was on sale.",
        sales.HISTORY | {"style": columns.PRODUCTS["style"]}, synonyms=("sales history",),
        known_by=(("period",), ("price", "takings"), ("units",)), across=("period", "units"),
    ),
    Declaration(
        "Actuals", "sales", "This season's sales: as History, but no price is needed.",
        sales.ACTUALS | {"style": columns.PRODUCTS["style"]}, across=("period", "units"),
        known_by=(("period",), ("product",), ("units",)),
    ),
    Declaration("StoreSales", "sales", "Last year's sales, by store.", sales.ACTUALS),
    Declaration("StoreStock", "sales", "Each store's stock of each product.", sales.ACTUALS),
)  # fmt: skip

TABLES = {table.name: table for table in _DECLARATIONS}


def with_role(*roles: Role) -> list[str]:
    return [table.name for table in TABLES.values() if table.role in roles]


def label(name: str, table: str = "") -> str:
    """What a sheet calls a column or a setting. `Inputs.label` puts her own header first.

    >>> label("walk_away"), label("units"), label("units", "History")
    ('Walks away', 'Expected units', 'Units sold')
    """
    homes = [TABLES[table].fields] if table else []
    homes += [columns.BY_PRODUCT, columns.KEPT, *(each.fields for each in TABLES.values())]
    return next((fields[name].label for fields in homes if name in fields), name)
