"""Every column of every table, declared once. Headers, validation and docs derive from these."""

from dataclasses import replace

from xl_emh.tables.schema.fields import FORMS, Field, by_name

_PRODUCT = Field(
    "product", "Product", "A code or name that no other row has.", "text",
    synonyms=("SKU", "option", "item", "article"),
    loose_synonyms=("style colour", "style color", "stock code", "code", "id"),
    needed=FORMS, common=True,
)  # fmt: skip
_NEST = Field(
    "nest", "Group", "The group of close substitutes, such as cardigans.", "text",
    synonyms=("subclass", "class", "category"),
    loose_synonyms=("product group", "product category", "subcategory", "product type", "family"),
    needed=FORMS, common=True,
)  # fmt: skip
_DESCRIPTION = Field(
    "description", "Description", "Your own words for the product, shown in the plan.", "text",
    loose_synonyms=("product description", "item description", "product name", "item name",
                    "style name", "name", "desc"),
    common=True,
)  # fmt: skip
_PRICE = Field(
    "price", "Price", "The ticket price that you plan.", "money", low=0, open_low=True,
    synonyms=("ticket", "retail", "RRP"),
    loose_synonyms=("ticket price", "retail price", "selling price", "unit price", "MSRP", "RSP"),
    needed=("planner",), common=True,
)  # fmt: skip
_COST = Field(
    "cost", "Unit cost", "What one unit costs you, delivered.", "money", low=0, open_low=True,
    synonyms=("landed cost", "AUC"), loose_synonyms=("cost price", "cost per unit"),
    symbol="c", needed=FORMS, common=True,
)  # fmt: skip
FORECAST_ERROR = Field(
    "forecast_error", "Forecast error",
    "How far the season's demand typically lands from your forecast: standard deviation over mean.",
    "share", low=0, high=3,
)  # fmt: skip
PRICE_SENSITIVITY = Field(
    "price_sensitivity", "Price sensitivity", "How much appeal one unit of price takes away.",
    "number", low=0, open_low=True, symbol="β", synonyms=("beta",), forms=("paper",),
)  # fmt: skip
MU2 = Field(
    "mu2", "Variety within a group",
    "How unlike the products of one group seem. Smaller means closer substitutes.",
    "number", low=0, open_low=True, symbol="μ2", forms=("paper",),
)  # fmt: skip
MIN_OPTIONS = Field(
    "min_options", "Fewest options", "Carry at least this many products of the group.",
    "whole", low=0, synonyms=("minimum options",), common=True,
)  # fmt: skip
MAX_OPTIONS = Field(
    "max_options", "Most options", "Carry at most this many products of the group.",
    "whole", low=0, synonyms=("maximum options",), common=True,
)  # fmt: skip

RETURN_RATE = Field(
    "return_rate", "Return rate", "The share of sales that come back and are sold again.",
    "share", low=0, high=1, open_high=True, synonyms=("returns rate",),
)  # fmt: skip
MARKDOWN_LIFT = Field(
    "markdown_lift", "Markdown lift",
    "How many times as many sell in a week at 30% off. Blank is what your sale implies, or else 2.",
    "number", low=1, high=20,
)  # fmt: skip
WEEKLY_SCATTER = Field(
    "weekly_scatter", "How much a week's sales scatter",
    "How far a typical product's week strays from its level, beyond counting noise. A fit measures"
    " it from last year, and this season's weeks correct it.",
    "share", low=0, high=5, use="trade",
)  # fmt: skip
MOST_WEEKS = 520

PRODUCTS = by_name(
    _PRODUCT,
    _DESCRIPTION,
    _NEST,
    Field("style", "Style", "Colours with the same style share one price.", "text"),
    Field(
        "alpha", "Reservation price", "What the average customer would pay for the product.",
        "number", symbol="α", forms=("paper",), needed=("paper",), common=True,
    ),
    _PRICE,
    Field(
        "units", "Expected units",
        "Average demand for the season at that price, with every listed product on offer.",
        "quantity", low=0, synonyms=("forecast", "demand"),
        loose_synonyms=("forecast units", "unit forecast", "sales forecast", "demand forecast",
                        "forecast qty", "sales units", "quantity", "qty"),
        forms=("planner",), needed=("planner",), common=True,
    ),
    Field(
        "carry", "Carry", "Must keeps the product in, never keeps it out, blank leaves it open.",
        "choice", choices=("must", "never"), common=True,
    ),
    replace(FORECAST_ERROR, common=True),
    PRICE_SENSITIVITY,
    Field(
        "min_price", "Lowest price", "The price may not go below this.", "money", low=0,
        synonyms=("minimum price",),
    ),
    Field(
        "max_price", "Highest price", "The price may not go above this.", "money", low=0,
        open_low=True, synonyms=("maximum price",),
    ),
    Field(
        "set_price", "Set price", "Locks the price, if the product is carried.", "money", low=0,
        open_low=True, common=True,
    ),
    Field(
        "set_order", "Set order", "Locks the number of units ordered.", "quantity", low=0,
        common=True,
    ),
    Field(
        "planned_order", "Planned order",
        "Your own buy, used only to compare. Blank means the expected units.", "quantity", low=0,
        synonyms=("buy qty",), loose_synonyms=("buy quantity", "buy units", "planned buy"),
    ),
    Field(
        "on_hand", "On hand", "Units that you own or have committed to. They are already paid for.",
        "quantity", low=0, loose_synonyms=("stock on hand", "SOH"),
    ),
    Field(
        "style_min_order", "Style minimum",
        "The smallest order over all the colours of its style, if any is bought.",
        "quantity", low=0, synonyms=("style MOQ",), loose_synonyms=("MOQ per style",),
    ),
    RETURN_RATE,
    Field(
        "first_week", "First week", "The season's week in which it goes on sale. Blank is week 1.",
        "whole", low=1, high=MOST_WEEKS, loose_synonyms=("launch week",),
    ),
    Field(
        "last_week", "Last week", "Its last week at full price. Blank is the season's last.",
        "whole", low=1, high=MOST_WEEKS, loose_synonyms=("exit week",),
    ),
    Field(
        "repeat_weeks", "Repeat weeks",
        "Weeks from placing one repeat order to having it on sale. Blank means no repeat.",
        "quantity", low=0, high=MOST_WEEKS, loose_synonyms=("repeat lead time",),
    ),
    Field(
        "repeat_cost", "Repeat cost", "What one unit of the repeat costs you. Blank is its cost.",
        "money", low=0, open_low=True,
    ),
    Field(
        "like", "Sells like",
        "For a new product, the products in the history that it resembles, with commas between.",
        "text", forms=("planner",), use="fit",
    ),
    Field(
        "uplift", "Uplift", "A multiple of the similar product's sales: 1.2 is 20% more.",
        "number", low=0, high=100, open_low=True, forms=("planner",), use="fit",
    ),
)  # fmt: skip

COSTS = by_name(
    _PRODUCT,
    _COST,
    Field(
        "salvage", "Salvage", "What you get back for each leftover unit, after clearance costs.",
        "money", symbol="s", loose_synonyms=("salvage value",), common=True,
    ),
    Field(
        "line_cost", "Line cost", "The fixed cost of carrying the product at all.", "money", low=0,
    ),
    Field(
        "min_order", "Minimum order", "The smallest order, if the product is bought.",
        "quantity", low=0, synonyms=("MOQ",),
        loose_synonyms=("minimum order quantity", "min order qty", "colour MOQ", "color MOQ",
                        "option MOQ", "MOQ per colour", "MOQ per color"),
        common=True,
    ),
    Field(
        "max_order", "Maximum order", "The largest order that can be placed.", "quantity", low=0,
        loose_synonyms=("maximum order quantity", "max order qty"),
    ),
    Field(
        "pack_size", "Pack size", "Orders come in multiples of this.", "whole", low=1,
        synonyms=("case pack", "order multiple"), loose_synonyms=("pack qty", "case size"),
        common=True,
    ),
)  # fmt: skip

# In Costs alone: how a workbook plans from a fit while her own forecast stays as she typed it.
FITTED = by_name(
    Field(
        "fitted_units", "Fitted units", "Used in place of units, where it is filled.", "quantity",
        low=0, forms=("planner",),
    ),
    replace(
        FORECAST_ERROR, name="fitted_error", label="Fitted error", forms=("planner",),
        help="Used in place of the forecast error, where it is filled.",
    ),
    replace(
        MARKDOWN_LIFT, name="fitted_lift", label="Fitted lift", forms=("planner",),
        help="The sales lift of the product's group, where Groups gives none.",
    ),
    replace(
        WEEKLY_SCATTER, name="fitted_scatter", label="Fitted scatter", forms=("planner",),
        help="How much a week's sales scatter, where Settings does not say.",
    ),
)  # fmt: skip

_SIZE_CURVE = Field(
    "size_curve", "Size curve", "The curve in Sizes that splits its order.", "text",
    loose_synonyms=("size range", "size scale", "size profile"), use="orders",
)  # fmt: skip

# Kept like her own columns and read only for supplier orders, so they can never stop a plan.
FOR_ORDERS = by_name(
    Field(
        "supplier", "Supplier", "Who gets the order.", "text", synonyms=("vendor",),
        loose_synonyms=("supplier name", "vendor name", "factory", "supplier code", "vendor code"),
        use="orders",
    ),
    Field(
        "supplier_cost", "Supplier cost",
        "The supplier's own price for a unit, in any currency. It never enters profit.",
        "money", low=0, synonyms=("FOB",),
        loose_synonyms=("FOB price", "FOB cost", "supplier price", "vendor cost", "vendor price"),
        use="orders",
    ),
    _SIZE_CURVE,
)  # fmt: skip

# Likewise kept as hers. A column of such a name that does not read as one is left unused.
FOR_SEASON = by_name(
    Field(
        "delivery_week", "Delivery week",
        "The season's week in which the first order lands. Blank is its first week on sale.",
        "whole", low=1, high=MOST_WEEKS, use="trade",
        loose_synonyms=("intake week", "landing week", "delivery wk", "intake wk"),
    ),
    Field(
        "cancel_weeks", "Weeks to cancel",
        "The notice needed to cancel what is on order. Blank means that it cannot be cancelled.",
        "quantity", low=0, high=MOST_WEEKS,
        loose_synonyms=("cancellation weeks", "cancel notice", "cancellation notice"), use="trade",
    ),
    Field(
        "grades", "Grades", "The grades of store that carry it, such as A B. Blank is all.",
        "text", synonyms=("store grades",), use="stores",
    ),
    Field(
        "display_min", "Display minimum", "The fewest units that each of those stores shows.",
        "whole", low=0, use="stores",
        loose_synonyms=("min display", "minimum display", "presentation minimum", "display qty"),
    ),
)  # fmt: skip
KEPT = FOR_ORDERS | FOR_SEASON

BUDGET = Field(
    "budget", "Budget", "The most that the group's orders may cost: its open-to-buy.",
    "money", low=0, synonyms=("OTB", "open to buy"), common=True,
)  # fmt: skip

NESTS = by_name(
    _NEST, FORECAST_ERROR, MIN_OPTIONS, MAX_OPTIONS, MU2, PRICE_SENSITIVITY, BUDGET, MARKDOWN_LIFT
)

# Limits and totals may go by this, as by a column of Products.
LANDING_MONTH = Field(
    "landing_month", "Landing month",
    "The month in which goods land. A repeat counts in its own month.", "text",
)  # fmt: skip

_BY = Field(
    "by", "By", "The header of a column of Products. Blank is the whole line.", "text",
    loose_synonyms=("group by", "column", "grouping"),
)  # fmt: skip

LIMITS = by_name(
    _BY,
    Field("name", "Name", "A value in that column. Blank is each value, separately.", "text"),
    Field(
        "measure", "Measure", "What is limited: one of the measures, or a number column of yours.",
        "text", loose_synonyms=("metric",), needed=FORMS,
    ),
    Field(
        "min", "Minimum", "The least allowed: a number, or the header of a column that gives it.",
        "number", synonyms=("at least",),
    ),
    Field("max", "Maximum", "The most allowed, likewise.", "number", synonyms=("at most",)),
    Field(
        "if_bought", "If bought", "Yes if ordering nothing also keeps the minimum.", "flag",
        loose_synonyms=("only if bought",),
    ),
)  # fmt: skip

MEASURES = by_name(
    Field(
        "spend", "Spend", "The orders at cost, with what is held back for repeats.", "money", low=0,
        synonyms=("budget", "OTB", "open to buy"),
    ),
    Field("units", "Units to buy", "The units ordered.", "quantity", low=0),
    Field("options", "Options", "The products carried.", "whole", low=0),
    Field(
        "retail", "Retail value", "The orders at the ticket price.", "money", low=0,
    ),
    Field("revenue", "Revenue", "Expected revenue.", "money", low=0),
    Field(
        "intake_margin_pct", "Intake margin", "The margin if all stock sold at its net price.",
        "share", low=0, high=1, open_high=True,
    ),
)  # fmt: skip

_SHARE = Field(
    "share", "Share", "Its share of demand. Shares are scaled to add up to 1.", "share", low=0,
    loose_synonyms=("weight", "mix", "phasing", "share of sales"), needed=FORMS,
)  # fmt: skip

WEEKS = by_name(
    replace(_NEST, help="The group. Blank is every group with no rows of its own.", needed=()),
    Field(
        "week", "Week", "A week at full price, counted from 1.", "period",
        loose_synonyms=("wk", "week no", "week number"), needed=FORMS,
    ),
    replace(_SHARE, needed=()),
    Field(
        "discount", "Discount", "A promotion planned for that week, such as 20%.", "share",
        low=0, high=1, open_high=True, loose_synonyms=("promotion", "promo"),
    ),
)  # fmt: skip

STORES = by_name(
    Field(
        "store", "Store", "Its name or code, as in your sales.", "text",
        loose_synonyms=("branch", "shop", "location"), needed=FORMS,
    ),
    Field(
        "grade", "Grade", "Its grade, as in the Grades of Products.", "text",
        synonyms=("store grade",),
    ),
    replace(_SHARE, help="Its size beside the others, where no sales give it.", needed=()),
    Field("warehouse", "Warehouse", "Yes where it holds stock for the others.", "flag"),
)  # fmt: skip

SUPPLIERS = by_name(
    replace(FOR_ORDERS["supplier"], help="Its name, as in Products.", needed=FORMS),
)

SIZES = by_name(
    replace(_SIZE_CURVE, help="Its name, as in Products.", synonyms=("curve",), needed=FORMS),
    Field("size", "Size", "One size. Orders list them in this order.", "text", needed=FORMS),
    replace(
        _SHARE, help="Its share of demand, or its units sold.",
        loose_synonyms=(*_SHARE.loose_synonyms, "units", "units sold", "sales units", "qty"),
    ),
    Field(
        "ratio", "Ratio", "Its units in one ratio pack. Blank means packs of one size.",
        "whole", low=0, loose_synonyms=("pack ratio",),
    ),
)  # fmt: skip

SCENARIOS = by_name(
    Field(
        "scenario", "Scenario", "Its name. Rows with one name apply together, in order.", "text",
        needed=FORMS,
    ),
    _BY,
    Field("name", "Name", "The value in that column whose products change.", "text"),
    Field(
        "vary", "Vary", "What changes: a setting, a column or a limit.", "text",
        loose_synonyms=("change", "input"), needed=FORMS,
    ),
    Field("value", "Value", "Its new value.", "number", needed=FORMS),
)  # fmt: skip

# Cost columns may stand in Products, so that one flat table is a whole input.
BY_PRODUCT = PRODUCTS | COSTS
