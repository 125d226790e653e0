"""The tabs of each workbook, in the order of her year."""

from dataclasses import dataclass

from xl_emh.sheets import style

PLAN, PLACE, TRADE = "Plan the buy", "Place it", "Trade it"
_COLOURS = {PLAN: style.NAVY, PLACE: style.TEAL, TRADE: style.GREEN}


@dataclass(frozen=True)
class Tab:
    """`purpose` is its line on Start. A tab that she mostly types on is `typed`."""

    purpose: str
    stage: str = PLAN
    typed: bool = False

    @property
    def colour(self) -> str:
        return style.GOLD if self.typed else _COLOURS[self.stage]


PLANNER = {
    "Products": Tab("Paste your line list: product, group, price, cost and units.", typed=True),
    "Sales history": Tab("Paste last year's sales, to forecast from them.", typed=True),
    "Settings": Tab("Type your budget, your sales tax and your season's weeks.", typed=True),
    "Limits": Tab("Add open-to-buy by group, targets, promotions and your stores.", typed=True),
    "Plan": Tab("Read the buy. It follows every edit."),
    "Why": Tab("See your own plan beside it, and why each product is in or out."),
    "What if": Tab("Try scenarios, see a bad season, and see what an edit changed."),
    "Sign-off": Tab("Print one page to sign. Every limit, warning and total follows it.", PLACE),
    "Orders": Tab("See each supplier's order, by size.", PLACE),
    "Stores": Tab("See what to send to each store, at first and as it sells.", PLACE),
    "In season": Tab("Paste each week's sales, and read the advice for every product.", TRADE),
    "Monday": Tab("Print one page: how the season stands, and what to do this week.", TRADE),
    "WSSI": Tab("Follow weekly sales, stock and intake against the plan.", TRADE),
}
PAPER = {
    "Products": Tab("A row for each product, with its nest and reservation price.", typed=True),
    "Costs": Tab("Change a cost. The plan follows.", typed=True),
    "Nests": Tab("Values that hold for one nest.", typed=True),
    "Settings": Tab("Set Method to best, for a plan with a proven bound.", typed=True),
    "Plan": Tab("Read the heuristic's range, margin and orders."),
    "Margins": Tab("Both profits, the three margins and the bounds."),
    "Why": Tab("Each product's reason, and the cost at which it would earn its place."),
    "What if": Tab("Other margins, option counts and assumptions."),
    "Risk": Tab("What a bad season costs."),
    "Compare": Tab("What your edits have changed."),
    "Totals": Tab("Spend, revenue and margin, by any column."),
    "Sign-off": Tab("Each limit beside the plan, every warning, and what was assumed."),
}

# In her live workbook, these pages stand to the right of another tab's own.
MERGED = {"Totals": "Sign-off", "Scenarios": "What if", "Risk": "What if", "Compare": "What if"}
