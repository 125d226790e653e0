"""The headers of shops' and ERP systems' exports, and the columns that only help to read one.

These are taken only for a column that no declared name fits. The first listed wins.
"""

from dataclasses import replace

from xl_emh.tables.schema.columns import BY_PRODUCT, COSTS
from xl_emh.tables.schema.fields import Field, Kind, by_name
from xl_emh.tables.schema.sales import ACTUALS, HISTORY

_SKUS = (
    "variant SKU", "product variant SKU", "lineitem SKU", "product SKU", "item SKU", "seller SKU",
    "merchant SKU", "MSKU",
)  # fmt: skip
_TITLES = ("lineitem name", "product title", "title", "item title")
_PRODUCT = (*_SKUS, "variant id", "ASIN", "PLU", "part number", "barcode", "EAN", "UPC", "GTIN")
_NEST = (
    "item group", "reporting category", "categories", "item category", "category name",
    "custom product type",
)  # fmt: skip
_PRICE = (
    "variant price", "lineitem price", "regular price", "standard selling rate", "standard rate",
    "price list rate", "selling rate", "your price", "sell price", "sales price", "price per unit",
    "price each", "item price", "average price", "avg price", "average selling price", "ASP", "AUR",
    "net rate", "rate", "list price",
)  # fmt: skip
_COST = (
    "cost per item", "variant cost", "default unit cost", "valuation rate", "last purchase rate",
    "purchase price", "buy price", "buying price", "standard cost", "average cost", "avg cost",
    "cost of goods", "meta: _wc_cog_cost",
)  # fmt: skip
_UNITS = (
    "net items sold", "net quantity", "net qty", "net units", "lineitem quantity", "items sold",
    "units sold", "qty sold", "quantity sold", "units ordered", "quantity ordered", "qty ordered",
    "quantity purchased", "ordered units", "total units", "total qty", "total quantity",
    "total forecast", "units total", "qty total", "forecast total",
)  # fmt: skip
_SOLD = (
    *_UNITS, "sales qty", "sold qty", "sales quantity", "order qty", "order quantity",
    "quantity shipped", "shipped units", "stock qty", "invoiced qty",
)  # fmt: skip
_DATE = (
    "transaction date", "posting date", "order date", "purchase date", "invoice date", "sale date",
    "sales date", "date sold", "created at", "date created", "date/time", "timestamp",
    "business date", "week start date", "week end date", "week end", "week beginning", "week of",
    "year week", "retail week", "trading week", "ISO week", "date range", "start date",
    "fiscal period", "fiscal month", "year month",
)  # fmt: skip


def _helper(name: str, kind: Kind, *headers: str) -> Field:
    return Field(name, name, "", kind, loose_synonyms=headers)


def _numbered(*things: str) -> list[str]:
    return [f"{thing} {word}".strip() for thing in things for word in ("id", "no", "number", "")]


TAKINGS = _helper(
    "takings", "money",
    "net sales", "net revenue", "N. revenue", "net amount", "ordered product sales",
    "product sales", "takings", "revenue", "sales value", "sales amount", "line total", "turnover",
    "gross sales", "total sales", "total revenue", "total price", "extended price",
    "net sales value", "gross revenue", "sales ex VAT", "sales inc VAT", "line amount", "amount",
    "sales", "value", "net", "total",
)  # fmt: skip
TOTAL_COST = _helper(
    "total_cost", "money",
    "cost of goods sold", "COGS", "cost of sales", "buying amount", "total cost",
    "cost value", "cost amount", "extended cost",
)  # fmt: skip
TOTALS = {"price": TAKINGS.name, "cost": TOTAL_COST.name}  # what each may be worked out from
ROW_LABELS = _helper("row_labels", "text")

_OF_A_LINE = by_name(
    TAKINGS,
    TOTAL_COST,
    ROW_LABELS,
    _helper("handle", "text", "URL handle"),
    _helper("parent", "text", "variant of", "parent SKU"),
)
_OF_SALES = by_name(
    TAKINGS,
    TOTAL_COST,
    ROW_LABELS,
    _helper("year", "text", "fiscal year", "FY", "financial year", "retail year", "ISO year", "yr"),
    _helper("time", "text", "time of day", "transaction time", "posting time", "hour"),
    _helper(
        "receipt", "text", "amazon order id", "order name",
        *_numbered("receipt", "order", "sales order", "invoice", "transaction", "txn", "document"),
        "sale id", "line id", "basket id",
    ),
    _helper("line_type", "text", "event type", "transaction type", "sale kind", "type"),
    _helper("status", "text", "item status", "order status", "financial status"),
    _helper("cancelled_at", "text"),
    _helper(
        "units_returned", "text", "returned quantity", "quantity returned", "returned qty",
        "qty returned", "returns qty", "return qty", "items refunded", "units refunded", "returns",
    ),
)  # fmt: skip


def _exported(fields: dict[str, Field], **headers: tuple[str, ...]) -> dict[str, Field]:
    return {
        name: replace(fields[name], synonyms=(), loose_synonyms=spellings)
        for name, spellings in headers.items()
    }


def _of_sales(fields: dict[str, Field]) -> dict[str, Field]:
    return _OF_SALES | _exported(
        fields, period=_DATE, product=_PRODUCT, description=_TITLES, nest=_NEST, price=_PRICE,
        cost=_COST, units=_SOLD, store=("POS location name",),
    )  # fmt: skip


EXPORTED = {
    "Products": _OF_A_LINE | _exported(
        BY_PRODUCT, product=_PRODUCT, description=_TITLES, nest=(*_NEST, "type"), price=_PRICE,
        cost=(*_COST, "item cost"), units=_UNITS,
    ),
    "Costs": _exported(COSTS, product=_PRODUCT, cost=(*_COST, "item cost")),
    "History": _of_sales(HISTORY),
    "Actuals": _of_sales(ACTUALS),
}  # fmt: skip
