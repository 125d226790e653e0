"""The columns of History and Actuals. Each has one meaning, whatever a system calls it."""

from dataclasses import replace

from xl_emh.tables.schema.columns import COSTS, PRODUCTS
from xl_emh.tables.schema.fields import FORMS, Field, by_name

HISTORY = by_name(
    Field(
        "period", "Period", "The week, month or day of the sales.", "period",
        synonyms=("week", "date", "month"),
        loose_synonyms=("week ending", "week commencing", "week starting", "week start", "day",
                        "wk", "fiscal week"),
        needed=FORMS,
    ),
    Field(
        "store", "Store", "The store, cluster or channel.", "text",
        loose_synonyms=("branch", "shop", "location"),
    ),
    replace(PRODUCTS["product"], help="The product's code or name."),
    replace(PRODUCTS["description"], help="Your own words for the product."),
    replace(PRODUCTS["nest"], needed=()),
    Field(
        "size", "Size", "The size sold. Sizes are added up, except to learn a size curve.", "text",
        loose_synonyms=("size name", "size code"),
    ),
    replace(
        PRODUCTS["price"], help="The price charged in that period.", needed=FORMS, open_low=False
    ),
    Field(
        "units", "Units sold", "Units sold. Keep a row with 0 where it was on sale and sold none.",
        "quantity",
        loose_synonyms=("sales units", "unit sales", "quantity", "qty", "qty sold", "quantity sold",
                        "sold", "actual", "actuals", "actual units", "demand", "forecast"),
        needed=FORMS,
    ),
    replace(COSTS["cost"], needed=()),
    Field(
        "customers", "Customers", "Shoppers in that store and period, whether they bought or not.",
        "quantity", low=0, loose_synonyms=("footfall", "traffic", "visitors"),
    ),
    Field(
        "sold_out", "Sold out", "Yes where stock ran out, so that sales understate demand.", "flag",
        loose_synonyms=("stockout", "out of stock", "OOS"),
    ),
    Field(
        "promotion", "Promotion", "Yes where the product was promoted.", "flag",
        loose_synonyms=("promo", "on promotion"),
    ),
    Field(
        "stock", "Stock", "Units in stock at the end of that period. 0 is a sell-out.", "quantity",
        synonyms=("closing stock",),
        loose_synonyms=("stock on hand", "SOH", "on hand", "stock units", "closing stock units",
                        "inventory", "ending inventory", "ending inventory units"),
    ),
    Field(
        "on_order", "On order", "Units ordered and not yet received, at the end of that period.",
        "quantity", low=0,
        loose_synonyms=("on order units", "units on order", "open orders", "incoming"),
    ),
    Field(
        "intake", "Intake", "Units received in that period.", "quantity",
        loose_synonyms=("intake units", "receipts", "received", "units received", "goods in"),
    ),
)  # fmt: skip

ACTUALS = HISTORY | by_name(replace(HISTORY["price"], needed=()))

# Columns that only help to read an export. None of them reaches a result.
ROLES = by_name(
    Field("takings", "Takings", "The money taken for all of a row's units.", "money"),
    Field("total_cost", "Total cost", "What all of a row's units cost you.", "money"),
    Field("running_units", "Running units", "Units sold up to the end of that period.", "quantity"),
    Field("units_returned", "Units returned", "Units that came back.", "text"),
    Field("units_cancelled", "Units cancelled", "Units of the row that were not sent.", "number"),
    Field("in_stock", "In stock", "No where stock ran out.", "flag"),
    Field("base_units", "Base units", "The row's quantity in single units.", "number"),
    Field("conversion", "Conversion", "The single units in each one of the quantity.", "number"),
    Field("discount_share", "Discount share", "The percentage taken off the price.", "text"),
    Field("discount_amount", "Discount amount", "The money taken off the whole row.", "text"),
    Field("discount_each", "Discount each", "The money taken off each unit.", "text"),
    Field("measure", "Unit of measure", "What the quantity counts, such as boxes.", "text"),
    Field("currency", "Currency", "The currency of the row's amounts.", "text"),
    Field("status", "Status", "What became of the order, such as Cancelled.", "text"),
    Field("line_type", "Line type", "What the row records, such as a credit note.", "text"),
    Field("cancelled_at", "Cancelled at", "Filled where the order was cancelled.", "text"),
    Field("parent_line", "Parent line", "Filled on a line that is a part of another.", "text"),
    Field("receipt", "Receipt", "The number of the order, invoice or receipt.", "text"),
    Field("buyer", "Buyer", "Who bought it. A line with no buyer and no price is no sale.", "text"),
    Field("time", "Time", "The time of day.", "text"),
    Field("year", "Year", "The year of a week or a month.", "text"),
    Field("row_labels", "Row labels", "The first column of a pivot table.", "text"),
    Field("ignore", "Ignore", "A column that you want left out.", "text"),
)
