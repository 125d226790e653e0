"""A solution's figures by product, by nest and in total, each declared once."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xl_emh.model.line import Array, Index
from xl_emh.model.outcome import Outcome, evaluate
from xl_emh.planning.build import Case
from xl_emh.planning.repeat_gain import repeat_gain
from xl_emh.search.problem import Solution
from xl_emh.tables.schema.settings import SETTINGS


@dataclass(frozen=True)
class Figure:
    """`kind` is how it is shown: text, flag, price, money, units, count, share or ratio."""

    label: str
    kind: str
    help: str


LINE_FIGURES = {
    "product": Figure("Product", "text", "The product's id."),
    "nest": Figure("Group", "text", "Its group."),
    "carry": Figure("Carry", "flag", "TRUE if the product is on offer."),
    "price": Figure("Price", "price", "The ticket price."),
    "unit_margin": Figure("Unit margin", "price", "The net price less the cost."),
    "demand": Figure("Demand", "units", "Expected units wanted, with this range and these prices."),
    "order": Figure("Order", "units", "Units to buy, on top of any on hand."),
    "sold": Figure("Sold", "units", "Expected units sold at the ticket price."),
    "leftover": Figure("Leftover", "units", "Expected units left when full-price trading ends."),
    "spend": Figure("Spend", "money", "The order at cost."),
    "revenue": Figure(
        "Revenue", "money", "Expected sales at the net price and in the sale, plus salvage."
    ),
    "profit": Figure("Profit", "money", "Revenue less spend, reserve and line cost."),
    "decision": Figure("Decision", "text", "Buy, Drop, or Sell stock if none is bought."),
    "cost": Figure("Unit cost", "price", "What one unit costs."),
    "sell_through": Figure(
        "Sell-through", "share", "Units sold at the ticket price over units stocked."
    ),
    "planned_order": Figure(
        "Your order", "units", "Your own buy: the planned order, or else the forecast."
    ),
    "description": Figure("Description", "text", "As you typed it."),
    "style": Figure("Style", "text", "As you typed it."),
}

# These add up too, but the list of nests leaves them out, since it must keep its width.
SEASON_TOTALS = {
    "on_hand": Figure("On hand", "units", "Units that you hold already, of products on offer."),
    "retail": Figure("At retail", "money", "The order at the ticket price."),
    "full_price_sales": Figure(
        "Full-price sales", "money", "Units sold before the sale, at the net ticket."
    ),
    "marked_down": Figure("Marked down", "units", "Expected units sold in the sale."),
    "markdown_cost": Figure(
        "Markdown cost", "money", "What promotions and the sale take off the net ticket."
    ),
    "terminal": Figure("Terminal stock", "units", "Expected units left after the sale."),
    "repeat_units": Figure("Expected repeat", "units", "The repeat, on average over seasons."),
    "reserve": Figure("Hold back", "money", "The expected repeat at its cost."),
    "repeat_gain": Figure(
        "Repeat gain", "money", "The profit that the repeat adds to the best single order."
    ),
}
_MARGINS = {
    "intake_margin_pct": Figure(
        "Intake margin",
        "share",
        "The margin if the order and the stock on hand all sold at the net price.",
    ),
    "margin_pct": Figure(
        "Achieved margin", "share", "Revenue less all stock at cost, over revenue."
    ),
}
LINE_FIGURES |= (
    SEASON_TOTALS
    | _MARGINS
    | {
        "repeat_week": Figure(
            "Repeat by week", "count", "Place the repeat by the end of this week."
        ),
        "repeat_break_even": Figure(
            "Worth per unit",
            "price",
            "The extra cost on every unit, first order and repeat, that would use up that gain.",
        ),
    }
)

# These add up, or are ratios of figures that do, for a nest as for the line.
TOTALS = {
    "profit": Figure("Expected profit", "money", LINE_FIGURES["profit"].help),
    "revenue": LINE_FIGURES["revenue"],
    "spend": Figure("Spend", "money", "The orders at cost."),
    "units": Figure("Units to buy", "units", "All orders together."),
    "options": Figure("Options", "count", "Products carried."),
    "candidates": Figure("Candidates", "count", "Products listed."),
    "leftover": LINE_FIGURES["leftover"],
    **_MARGINS,
    "sell_through": LINE_FIGURES["sell_through"],
    "gmroi": Figure(
        "GMROI", "ratio", "That margin over the mean of opening and closing stock at cost."
    ),
}

ANSWERS = ("stay_in_nest", "walk_away", "units_lost_at_10pct")
IMPLIED = ("neutral_units_lost", "single_style_units_lost")

SUMMARY = TOTALS | {
    "unit_margin": Figure(
        "Equal margin",
        "price",
        "What an equal margin adds to each cost, before limits and endings.",
    ),
    "markup": Figure("Markup", "share", "The share of cost that markup adds."),
    "budget": Figure("Budget", "money", "The budget that you set."),
    "budget_return": Figure(
        "Return on more budget", "ratio", "About the profit that one more unit of budget brings."
    ),
    **{
        name: Figure(SETTINGS[name].label, "share", "As in Settings, or its default.")
        for name in ANSWERS
    },
    "neutral_units_lost": Figure(
        "Units lost at which today's prices are right",
        "share",
        "Your prices earn most if a 10% rise would lose this share of your units. If you would "
        "lose more than that, lower prices would pay.",
    ),
    "single_style_units_lost": Figure(
        "Units one style loses at 10% dearer",
        "share",
        "What one style loses when its price alone rises 10%.",
    ),
    "exact_profit": Figure(
        "Exact profit", "money", "With normal or approx demand, the paper's Π: equation (6)."
    ),
    "approx_profit": Figure(
        "Approximate profit", "money", "Likewise Π̂, equation (12), if no rule shapes the orders."
    ),
    "bound": Figure("Proven bound", "money", "No plan that keeps the rules earns more."),
    "gap": Figure("Proven gap", "share", "(bound − profit) / bound."),
    "status": Figure("Status", "text", "optimal (gap under a millionth), bounded or heuristic."),
    "proof": Figure("Proof", "text", "How good the plan is proven to be, in one sentence."),
    **SEASON_TOTALS,
}


def line_figures(case: Case, solution: Solution) -> dict[str, Any]:
    """A column for each of LINE_FIGURES, in input order. NaN where a figure does not apply."""
    line, decision = case.problem.line, solution.decision
    outcome = evaluate(line, decision)
    bought = np.where((decision.order > 0) | (line.on_hand == 0), "Buy", "Sell stock")
    columns = totals_by(case, solution, outcome, np.arange(len(line)), len(line)) | vars(outcome)
    repeats = outcome.repeat_units >= 0.5  # less shows as none, and needs no date
    columns |= {
        "repeat_week": np.where(repeats, case.season.place_week, np.nan),
        "repeat_break_even": _ratio(
            columns["repeat_gain"], (decision.order + outcome.repeat_units) * repeats
        ),
        "product": line.products,
        "nest": tuple(line.nests[i] for i in line.nest),
        "carry": decision.carry,
        "price": decision.price,
        "unit_margin": line.ticket_factor * decision.price - line.cost,
        "order": decision.order,
        "decision": np.where(decision.carry, bought, "Drop").tolist(),
        "cost": line.cost,
        "planned_order": case.inputs.planned_order,
        "description": case.inputs.texts["description"],
        "style": case.inputs.texts["style"],
    }
    return {name: columns[name] for name in LINE_FIGURES}


def nest_figures(case: Case, solution: Solution) -> dict[str, Any]:
    """`nest`, then a column for each of TOTALS."""
    line = case.problem.line
    outcome = evaluate(line, solution.decision)
    totals = totals_by(case, solution, outcome, line.nest, len(line.nests))
    return {"nest": line.nests} | {name: totals[name] for name in TOTALS}


def figures(case: Case, solution: Solution) -> dict[str, Any]:
    """Each of SUMMARY as a plain value, or None where it does not apply."""
    line, rules = case.problem.line, case.problem.rules
    outcome = evaluate(line, solution.decision)
    totals = totals_by(case, solution, outcome, np.zeros(len(line), np.intp), 1)
    carries = solution.decision.carry.any()
    found = {name: total[0] for name, total in totals.items()} | _paper_profits(case, solution)
    found |= {
        "unit_margin": solution.unit_margin if carries else None,
        "markup": solution.markup if carries else None,
        "budget": rules.budget,
        "budget_return": solution.budget_return,
        **{name: getattr(case.calibration, name, None) for name in ANSWERS + IMPLIED},
        "bound": solution.bound,
        "gap": solution.gap,
        "status": solution.status,
        "proof": proof(case, solution),
    }
    return {name: _plain(found.get(name)) for name in SUMMARY}


def totals_by(
    case: Case, solution: Solution, outcome: Outcome, group: Index, groups: int
) -> dict[str, Any]:
    """TOTALS and SEASON_TOTALS for each group. `group` numbers every product's."""
    line, decision = case.problem.line, solution.decision

    def total(figure: Array | float) -> Array:
        return np.bincount(group, np.where(decision.carry, figure, 0.0), groups).astype(float)

    opening, net = decision.order + line.on_hand, line.ticket_factor * decision.price
    revenue, intake, at_price = (
        total(a) for a in (outcome.revenue, opening * line.cost, opening * net)
    )
    margin = revenue - intake - total(outcome.reserve)
    closing = total(outcome.leftover * line.cost)
    added_up = ("marked_down", "markdown_cost", "terminal", "repeat_units", "reserve")
    return {
        "profit": total(outcome.profit),
        "revenue": revenue,
        "spend": total(outcome.spend),
        "units": total(decision.order),
        "options": total(1.0).astype(int),
        "candidates": np.bincount(group, minlength=groups),
        "leftover": total(outcome.leftover),
        "intake_margin_pct": _ratio(at_price - intake, at_price),
        "margin_pct": _ratio(margin, revenue),
        "sell_through": _ratio(total(outcome.sold), total(opening + outcome.repeat_units)),
        "gmroi": _ratio(margin, (intake + closing) / 2),
        "on_hand": total(line.on_hand),
        "retail": total(decision.order * decision.price),
        "full_price_sales": total(outcome.sold * net),
        **{name: total(getattr(outcome, name)) for name in added_up},
        "repeat_gain": total(repeat_gain(line, case.problem.rules, decision)),
    }


def _paper_profits(case: Case, solution: Solution) -> dict[str, float]:
    line, rules = case.problem.line, case.problem.rules
    if line.demand == "discrete":
        return {}
    profits = {"exact_profit": evaluate(replace(line, demand="normal"), solution.decision)}
    if not (rules.shapes_orders or line.on_hand.any()):
        profits["approx_profit"] = evaluate(replace(line, demand="approx"), solution.decision)
    return {name: outcome.profit.sum() for name, outcome in profits.items()}


def proof(case: Case, solution: Solution) -> str:
    if solution.bound is None:
        if case.problem.method == "emh":
            return "The paper's heuristic gives no proof. Set Method to best for a proven plan."
        return "The search found this plan, but could not prove how near the best it is."
    if solution.status == "optimal":
        return "Optimal: this is the best buy for these inputs."
    within = _rounded_up(solution.bound - solution.profit, 2)
    if solution.timed_out:
        return f"The search ran out of time. This is the best buy to within {within}."
    return f"This is the best buy for these inputs, to within {within}."


def _rounded_up(value: float, digits: int) -> str:
    """Upwards, so that a bound in a sentence is still a bound.

    >>> _rounded_up(0.01231, 2), _rounded_up(1234.1, 3)
    ('0.013', '1,240')
    """
    decimals = digits - 1 - int(np.floor(np.log10(value)))
    return f"{np.ceil(value * 10.0**decimals) / 10.0**decimals:,.{max(decimals, 0)}f}"


def _ratio(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.full(len(whole), np.nan), where=whole > 0)


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value
