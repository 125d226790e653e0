"""Every setting, declared once, with its default in each form of Products."""

from dataclasses import replace
from typing import Any

from xl_emh.tables.schema import columns
from xl_emh.tables.schema.fields import Field, Form, by_name

MY_SPEND = "my spend"


def _both(default: Any) -> dict[Form, Any]:
    return {"paper": default, "planner": default}


SETTINGS = by_name(
    replace(
        columns.BUDGET,
        help="The most that the orders may cost in all: your open-to-buy at cost."
        " Type my spend for what your own buy would cost.",
    ),
    replace(columns.MIN_OPTIONS, help="Carry at least this many products in all."),
    replace(columns.MAX_OPTIONS, help="Carry at most this many products in all."),
    Field(
        "pricing", "Pricing rule",
        "Fixed keeps your prices. Markup adds one percentage to cost, equal margin one amount, and"
        " group margin one amount for each group. Free prices each product alone.",
        "choice", choices=("fixed", "markup", "equal_margin", "nest_margin", "free"),
        defaults={"paper": "equal_margin", "planner": "fixed"}, common=True,
    ),
    Field(
        "max_price_change", "Largest price change",
        "How far a price may move from yours, up or down. Type none for no limit.",
        "share", low=0, high=3, defaults={"planner": 0.10}, common=True,
    ),
    Field(
        "price_endings", "Price endings", "Prices must end in one of these, such as 0.49 0.99.",
        "prices", low=0, high=1, open_high=True, common=True,
    ),
    Field(
        "price_points", "Price points", "Prices must be one of these, such as 29 39 49.",
        "prices", low=0, open_low=True,
    ),
    Field(
        "unit_margin", "Unit margin", "Fixes the amount that equal margin adds to every cost.",
        "money", low=0, symbol="m",
    ),
    Field(
        "net_price_factor", "Share of the ticket kept",
        "The share of the ticket price that is left after promotions and commission.",
        "share", low=0, high=1, open_low=True, defaults=_both(1.0),
    ),
    Field(
        "tax_rate", "Sales tax", "The sales tax that the ticket includes, such as 20%.",
        "share", low=0, high=1, synonyms=("VAT", "VAT rate", "GST"), defaults=_both(0.0),
        common=True,
    ),
    replace(columns.RETURN_RATE, defaults=_both(0.0), common=True),
    Field(
        "markdowns", "Markdowns", "The discounts of your sale, in order, such as 30% 50% 70%.",
        "steps", low=0, high=1, open_low=True, open_high=True, common=True,
    ),
    Field(
        "markdown_clears", "Each markdown clears",
        "For each step, the share of your own plan's leftover that it clears, such as 45% 30% 15%.",
        "steps", low=0, high=1, open_high=True, common=True,
    ),
    Field(
        "markdown_take_up", "Markdown take-up",
        "In place of that: the units that each step can sell, as a share of full-price demand.",
        "steps", low=0, high=5,
    ),
    Field(
        "season_length", "Season length",
        "Weeks at full price, unless Weeks gives them. For a fit, periods of the history.",
        "whole", low=1, high=1000,
    ),
    Field(
        "season_start", "Season start",
        "A date in week 1. Blank takes the first period of this season's sales as week 1.",
        "date", synonyms=("season start date",),
    ),
    Field(
        "sale_weeks", "Weeks of sale", "How long your sale runs, after the weeks at full price.",
        "whole", low=0, high=104,
    ),
    columns.MARKDOWN_LIFT,
    Field(
        "repeat_again", "Repeat more than once",
        "Yes lets a product that has had a repeat have another.", "flag", defaults=_both(False),
    ),
    columns.WEEKLY_SCATTER,
    Field(
        "store_cycle", "Weeks between store deliveries", "How often you send stock to stores.",
        "whole", low=1, high=52, defaults=_both(1), use="stores",
    ),
    Field(
        "read_weeks", "Weeks read before a repeat",
        "Weeks of a product's sales that you see before you place its repeat.",
        "whole", low=1, high=columns.MOST_WEEKS, defaults=_both(3),
    ),
    Field(
        "read_reveals", "What those weeks reveal",
        "The share of forecast error (of its variance) that those weeks remove.",
        "share", low=0, high=1, open_high=True, defaults=_both(0.4),
    ),
    replace(columns.FORECAST_ERROR, defaults={"paper": 0.0, "planner": 0.35}, common=True),
    Field(
        "salvage_rate", "Salvage rate",
        "The share of cost that a leftover unit recovers, where salvage is blank.",
        "share", low=0, high=1, defaults={"paper": 0.0, "planner": 0.5}, common=True,
    ),
    Field(
        "stay_in_nest", "Stays in the group",
        "When a style is missing, the share of its business that goes to others in its group.",
        "share", low=0, high=1, open_high=True, synonyms=("stay in group",),
        forms=("planner",), defaults={"planner": 0.35}, common=True,
    ),
    Field(
        "walk_away", "Walks away", "When a style is missing, the share of its business lost.",
        "share", low=0, high=1, open_low=True, open_high=True,
        forms=("planner",), defaults={"planner": 0.40}, common=True,
    ),
    Field(
        "units_lost_at_10pct", "Units lost if prices rise 10%",
        "The share of units lost if all prices rose 10%. Blank takes your price level as right.",
        "share", low=0, high=1, open_low=True, open_high=True,
        synonyms=("units lost at 10%",), forms=("planner",), common=True,
    ),
    Field(
        "share_basis", "What customers move",
        "spend: a customer who switches spends as much as before. units: she buys as many.",
        "choice", choices=("spend", "units"), defaults={"paper": "units", "planner": "spend"},
    ),
    Field(
        "customers", "Customers", "Shoppers expected in the season, whether they buy or not.",
        "quantity", low=0, open_low=True, symbol="λ", synonyms=("lambda",),
        forms=("paper",), needed=("paper",), common=True,
    ),
    Field(
        "mu1", "Variety between groups", "How unlike the groups seem to customers.",
        "number", low=0, open_low=True, symbol="μ1",
        forms=("paper",), needed=("paper",), common=True,
    ),
    replace(columns.MU2, needed=("paper",), common=True),
    Field(
        "v0", "Appeal of buying nothing", "The weight of leaving without a purchase.",
        "number", low=0, open_low=True, symbol="v0",
        forms=("paper",), defaults={"paper": 1.0}, common=True,
    ),
    replace(columns.PRICE_SENSITIVITY, defaults={"paper": 1.0}),
    Field(
        "method", "Method", "best searches with a proven bound; emh runs the paper's heuristic.",
        "choice", choices=("best", "emh"), defaults=_both("best"),
    ),
    Field(
        "demand", "Demand model",
        "discrete orders whole units; normal is the paper's exact profit; approx is its shortcut.",
        "choice", choices=("discrete", "normal", "approx"), defaults=_both("discrete"),
    ),
    Field(
        "gap_limit", "Gap limit",
        "The search stops once no plan can beat its own by more than this share. Blank is 0.1%, or"
        " 0.5% under limits or other pricing than fixed and equal margin; short lines go finer.",
        "share", low=0, high=1, open_high=True,
    ),
    Field(
        "time_limit", "Time limit", "Seconds after which the search gives its best plan so far.",
        "number", low=0, defaults=_both(10.0),
    ),
    Field(
        "seasons", "Seasons simulated", "How many seasons the risk figures are drawn from.",
        "whole", low=100, high=1_000_000, defaults=_both(10_000), use="risk",
    ),
    Field(
        "shared_error", "Shared forecast error",
        "The share of forecast error (of its variance) that hits the whole line at once.",
        "share", low=0, high=1, defaults={"paper": 0.0, "planner": 0.3}, use="risk",
    ),
    Field(
        "switch_when_sold_out", "Switch when sold out",
        "Yes lets a customer who finds a product sold out choose again from what is left.",
        "flag", defaults=_both(False), use="risk",
    ),
    Field(
        "holdout", "Periods held out", "The last periods, kept back to test the fit.",
        "whole", low=0, forms=("planner",), use="fit",
    ),
    Field(
        "headers", "Your headers",
        "Which of your columns is which, such as units = Qty shipped; cost = Revised cost.",
        "text", use="read",
    ),
    Field(
        "missing_rows", "Weeks with no row",
        "In sales: zero if the product was on sale and sold none, off sale if it was not on sale."
        " Blank goes by the evidence.",
        "choice", choices=("zero", "off_sale"), use="read",
    ),
    Field(
        "repeated_rows", "Repeated rows",
        "Rows of sales for one product, store and date: add adds them all up, and skip copies first"
        " drops any that is the same in every cell. Blank goes by the evidence.",
        "choice", choices=("add", "skip_copies"), use="read",
    ),
    Field(
        "period_length", "Period of daily sales",
        "week adds daily sales up into weeks, and day keeps the days. Blank is week, unless"
        " the season length looks like a count of days.",
        "choice", choices=("week", "day"), use="read",
    ),
    Field(
        "meanings", "Your words",
        "What a word in your sales means, such as Layaway = sale; Sample = skip; RMA = return;"
        " Box = 12; EUR = 0.85.",
        "text", use="read",
    ),
    Field(
        "needs_version", "Needs xl-emh version",
        "The oldest xl-emh that understands this workbook. Leave it as it is.", "text", use="read",
    ),
)  # fmt: skip

# The settings that a season needs, which a sheet keeps in view.
IN_VIEW = {
    "The buy": ("budget", "tax_rate", "return_rate"),
    "Your season": ("season_start", "season_length", "sale_weeks", "markdowns"),
    "Demand and prices": ("forecast_error", "walk_away", "pricing"),
}
PAPER = "The paper's model"

# The headings under which the others fold away. Only the paper's workbook shows PAPER.
FOLDED = {
    "Size of the range": ("min_options", "max_options"),
    "Your sale and leftovers": (
        "markdown_lift", "markdown_clears", "markdown_take_up", "salvage_rate",
    ),
    "Repeats and stores": (
        "repeat_again", "read_weeks", "read_reveals", "weekly_scatter", "store_cycle",
    ),
    "Your shoppers": ("stay_in_nest", "units_lost_at_10pct"),
    "Prices": ("max_price_change", "price_points", "price_endings", "net_price_factor"),
    "Risk": ("shared_error", "switch_when_sold_out", "seasons"),
    "Reading your sales": (
        "headers", "meanings", "missing_rows", "repeated_rows", "period_length",
        "holdout",
    ),
    PAPER: (
        "customers", "mu1", "mu2", "v0", "price_sensitivity", "method", "demand", "unit_margin",
        "share_basis",
    ),
    "The add-in": ("time_limit", "gap_limit", "needs_version"),
}  # fmt: skip
