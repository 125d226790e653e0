"""What shops' and ERP systems' exports call each column. A new export adds its words here.

These are taken only for a column that none of our own names fits. The first listed wins.
"""

from collections.abc import Mapping
from dataclasses import replace

from xl_emh.tables.schema.columns import BY_PRODUCT, COSTS
from xl_emh.tables.schema.fields import Field, by_name
from xl_emh.tables.schema.sales import ACTUALS, HISTORY, ROLES

Headers = Mapping[str, tuple[str, ...]]

_UNITS = (
    "net items sold", "net quantity", "net qty", "net units", "lineitem quantity", "items sold",
    "units sold", "qty sold", "quantity sold", "units ordered", "quantity ordered", "qty ordered",
    "quantity purchased", "ordered units", "total units", "total qty", "total quantity",
    "total forecast", "units total", "qty total", "forecast total",
)  # fmt: skip
_DOCUMENTS = ("receipt", "order", "sales order", "invoice", "transaction", "txn", "document")

_OF_ANY: Headers = {
    "product": (
        "variant SKU", "product variant SKU", "lineitem SKU", "product SKU", "item SKU",
        "seller SKU", "merchant SKU", "MSKU", "variant id", "ASIN", "PLU", "part number", "barcode",
        "EAN", "UPC", "GTIN",
    ),
    "description": ("lineitem name", "product title", "title", "item title"),
    "nest": (
        "item group", "reporting category", "categories", "item category", "category name",
        "custom product type",
    ),
    "price": (
        "variant price", "lineitem price", "regular price", "standard selling rate",
        "standard rate", "price list rate", "selling rate", "your price", "sell price",
        "sales price", "price per unit", "price each", "item price", "average price", "avg price",
        "average selling price", "ASP", "AUR", "net rate", "rate", "list price",
    ),
    "cost": (
        "cost per item", "variant cost", "default unit cost", "valuation rate",
        "last purchase rate", "purchase price", "buy price", "buying price", "standard cost",
        "average cost", "avg cost", "cost of goods", "meta: _wc_cog_cost",
    ),
    "units": _UNITS,
    "takings": (
        "net sales", "net revenue", "N. revenue", "net amount", "ordered product sales",
        "product sales", "takings", "revenue", "sales value", "sales amount", "line total",
        "row total", "turnover", "gross sales", "total sales", "total revenue", "total price",
        "extended price", "net sales value", "gross revenue", "sales ex VAT", "sales inc VAT",
        "line amount", "line net", "line value", "net value", "net total",
        "amount", "sales", "value", "net", "total",
    ),
    "total_cost": (
        "cost of goods sold", "COGS", "cost of sales", "buying amount", "total cost", "cost value",
        "cost amount", "extended cost",
    ),
    "row_labels": (),
}  # fmt: skip

_OF_A_LINE: Headers = {
    **_OF_ANY,
    "nest": (*_OF_ANY["nest"], "type"),
    "cost": (*_OF_ANY["cost"], "item cost"),
    "handle": ("URL handle",),
    "parent": ("variant of", "parent SKU"),
}

_OF_SALES: Headers = dict.fromkeys(ROLES, ()) | {
    **_OF_ANY,
    "period": (
        "transaction date", "posting date", "order date", "purchase date", "invoice date",
        "sale date", "sales date", "date sold", "created at", "date created", "date/time",
        "timestamp", "business date", "document date", "week start date", "week end date",
        "week end", "week beginning", "week of", "year week", "retail week", "trading week",
        "ISO week", "date range", "start date", "fiscal period", "fiscal month", "year month",
    ),
    "year": ("fiscal year", "FY", "financial year", "retail year", "ISO year", "yr"),
    "time": ("time of day", "transaction time", "posting time", "hour"),
    "store": ("POS location name",),
    "units": (
        *_UNITS, "sales qty", "sold qty", "sales quantity", "order qty", "order quantity",
        "quantity shipped", "shipped units", "invoiced qty",
    ),
    "running_units": (
        "cumulative units", "cumulative sales units", "cumulative qty", "cum units",
        "units cumulative",
        "units to date", "sold to date", "units sold to date", "sales units to date",
        "sales to date", "STD units", "units STD", "sold STD", "YTD units", "units YTD",
    ),
    "units_returned": (
        "returned quantity", "quantity returned", "returned qty", "qty returned", "returns qty",
        "return qty", "returns units", "returned units", "items refunded", "units refunded",
        "qty refunded", "refunded qty", "quantity refunded", "refunded quantity", "refunded units",
        "returns",
    ),
    "units_cancelled": tuple(
        " ".join(order)
        for done in ("cancelled", "canceled", "voided") for count in ("qty", "quantity", "units")
        for order in ((done, count), (count, done))
    ),
    "base_units": ("stock qty", "qty as per stock UOM", "base qty", "base quantity",
                   "quantity base", "qty base", "eaches"),
    "conversion": ("UOM conversion factor", "conversion factor", "qty per unit of measure",
                   "units per UOM", "UOM factor"),
    "measure": ("UOM", "unit of measure code", "sales UOM", "sales unit", "U/M", "unit"),
    "currency": ("currency code", "order currency", "transaction currency", "CCY"),
    "discount_amount": ("line discount amount", "discount value", "total discount"),
    "discount_each": ("discount per unit", "unit discount"),
    "stock": (
        "closing stock qty", "closing qty", "closing inventory", "closing balance", "EOP units",
        "EOP stock", "EOW stock", "end stock", "ending stock", "ending quantity", "qty on hand",
        "quantity on hand", "on hand qty", "on hand units", "stock level", "units in stock",
        "inventory units", "inventory quantity", "units on hand", "EOH",
    ),
    "on_order": (
        "on order qty", "qty on order", "quantity on order", "incoming qty", "incoming units",
        "incoming stock", "inbound", "inbound units", "inbound quantity", "due in", "open PO",
        "open PO qty", "open PO units", "on PO", "outstanding orders", "in transit",
    ),
    "intake": ("qty received", "received qty", "received units", "receipts units", "deliveries"),
    "receipt": (
        "amazon order id", "order name",
        *(f"{each} {word}" for each in _DOCUMENTS for word in ("id", "no", "number", "")),
        "sale id", "line id", "basket id",
    ),
    "buyer": ("customer id", "customer no", "customer number", "customer code"),
    "parent_line": ("parent item id", "parent line id", "parent item", "bundle parent"),
    "line_type": ("event type", "transaction type", "document type", "doc type", "entry type",
                  "voucher type", "movement type", "txn type", "invoice type", "sale kind"),
    "status": ("item status", "order status", "financial status", "invoice status", "docstatus"),
}  # fmt: skip

TOTALS = {"price": "takings", "cost": "total_cost"}  # what each may be worked out from
ROW_NUMBERS = ("id", "code")  # beside a product's own code, these are only a system's

_FAMILY = by_name(Field("handle", "Handle", "", "text"), Field("parent", "Parent", "", "text"))


def _exported(fields: Mapping[str, Field], headers: Headers) -> dict[str, Field]:
    return {
        name: replace(fields[name], synonyms=(), loose_synonyms=spellings)
        for name, spellings in headers.items()
        if name in fields
    }


EXPORTED = {
    "Products": _exported(BY_PRODUCT | ROLES | _FAMILY, _OF_A_LINE),
    "Costs": _exported(COSTS, _OF_A_LINE),
    "History": _exported(HISTORY | ROLES, _OF_SALES),
    "Actuals": _exported(ACTUALS | ROLES, _OF_SALES),
}
