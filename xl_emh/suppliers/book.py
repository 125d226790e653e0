"""The order book: each first order of a plan, by supplier and size."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xl_emh.errors import InputError
from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Array, Flags
from xl_emh.planning.figures import Figure
from xl_emh.planning.plan import Plan, require_plan
from xl_emh.suppliers.split import SIZE_ERROR, broken_size_costs, split
from xl_emh.tables.findings import Findings
from xl_emh.tables.formats.sources import as_grid
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.kept import ProductColumn, currency_column
from xl_emh.tables.sizes import Curve, read_sizes
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import group_key
from xl_emh.tables.values.numerals import numeral
from xl_emh.wording import listed, named, shortened

ORDER_FIGURES = {
    "supplier": Figure("Supplier", "text", "Who gets the order."),
    "product": Figure("Product", "text", "The product's id."),
    "description": Figure("Description", "text", "As you typed it."),
    "size": Figure("Size", "text", "Blank for a product with no size curve."),
    "order": Figure("Order", "count", "Units of that size in the first order."),
    "style": Figure("Style", "text", "As you typed it."),
    "colour": Figure("Colour", "text", "Your column named colour or color."),
    "supplier_cost": Figure("Supplier cost", "price", "The supplier's own price for a unit."),
    "supplier_value": Figure("Supplier value", "price", "The order at that price."),
}
_COLOUR = ("colour", "color", "colourway", "colorway", "colour name", "color name")


@dataclass(frozen=True, eq=False)
class OrderLine:
    """One product's order. With no curve, `units` has one entry."""

    product: int
    supplier: str
    curve: Curve | None
    pack: int
    units: Array

    @property
    def sizes(self) -> tuple[str, ...]:
        return self.curve.sizes if self.curve else ("",)

    @property
    def loose(self) -> int:
        """The units that fill no pack."""
        return int(self.units.sum()) % self.pack


@dataclass(frozen=True, eq=False)
class OrderBook:
    """`lines` run by supplier, in order of first use, and then in input order."""

    plan: Plan
    lines: list[OrderLine]
    supplier_cost: Array
    currency: dict[str, str]  # by supplier, where her cells or a column name it
    notes: list[str]

    @property
    def suppliers(self) -> list[str]:
        return list(dict.fromkeys(line.supplier for line in self.lines))

    @property
    def colours(self) -> tuple[str, ...]:
        inputs = self.plan.case.inputs
        column = next(filter(None, map(inputs.column, _COLOUR)), None)
        return column.texts if column else ("",) * len(inputs)

    def rows(self, supplier: str = "") -> tuple[list[int], dict[str, Any]]:
        """The product of each row, and a column for each of ORDER_FIGURES."""
        lines, inputs = self.lines, self.plan.case.inputs
        if supplier:
            column = inputs.needed_column("supplier", "The column")
            theirs = set(inputs.needed_members(column, supplier, "supplier").tolist())
            lines = [line for line in lines if line.product in theirs]
        products = [line.product for line in lines for _ in line.sizes]
        order = np.array([units for line in lines for units in line.units], int)
        by_product = {**inputs.texts, "product": inputs.products, "colour": self.colours}
        columns = {name: [texts[j] for j in products] for name, texts in by_product.items()} | {
            "supplier": [line.supplier for line in lines for _ in line.sizes],
            "size": [size for line in lines for size in line.sizes],
            "order": order,
            "supplier_cost": self.supplier_cost[products],
            "supplier_value": np.round(order * self.supplier_cost[products], 8),
        }
        return products, {name: columns[name] for name in ORDER_FIGURES}


def orders(plan: Plan, sizes: Any = None) -> pd.DataFrame:
    """A row for each product that is bought and each of its sizes. They add up to the plan.

    `sizes` is a DataFrame or a path; without it, the Sizes of the plan's own input.
    `attrs["notes"]` says what to check, and about what broken sizes will cost.
    """
    require_plan(plan, "orders")
    book = order_book(plan, sizes)
    frame = pd.DataFrame(book.rows()[1])
    frame.attrs["notes"] = book.notes
    return frame


def order_book(plan: Plan, sizes: Any = None) -> OrderBook:
    """Raises InputError."""
    inputs, line, decision = plan.case.inputs, plan.case.problem.line, plan.solution.decision
    if (decision.order % 1).any():
        raise InputError(
            f"demand is {line.demand}, so the plan orders parts of units. "
            "Set demand to discrete for orders that can be sent."
        )
    findings, bought = Findings(), decision.order > 0
    grid = inputs.unread.get("Sizes") if sizes is None else as_grid(sizes, "Sizes")
    curves = _curves(inputs, read_sizes(grid, findings) if grid else [], bought, findings)
    suppliers, cost = _suppliers(inputs, bought, findings), _supplier_cost(inputs, bought, findings)
    currency = _currencies(inputs, suppliers, bought & ~np.isnan(cost), findings)
    findings.raise_faults()
    mean = mean_demand(line, decision.carry, decision.price)
    kept, lines = mean * line.terms.kept, []
    for j in np.flatnonzero(bought).tolist():
        curve, pack = curves[j], int(np.nan_to_num(inputs.numbers["pack_size"][j], nan=1))
        units = decision.order[j : j + 1]
        if curve:
            demand = kept[j], line.forecast_error[j], line.on_hand[j]
            units = split(curve.share, curve.ratio, int(units[0]), pack, *demand)
            pack = pack if curve.ratio is None else int(curve.ratio.sum())
        lines.append(OrderLine(j, suppliers[j], curve, pack, units))
    first = {name: at for at, name in enumerate(dict.fromkeys(suppliers))}
    lines.sort(key=lambda each: first[each.supplier])
    notes = [*_about_sizes(plan, lines, mean), *_about_packs(plan, lines), *findings.warnings]
    return OrderBook(plan, lines, cost, currency, notes)


def _checked(inputs: Inputs, name: str, bought: Flags, findings: Findings) -> ProductColumn | None:
    if column := inputs.for_orders(name):
        findings.fault_each(
            bought & np.array(list(map(cells.is_error, column.texts))),
            lambda j: f"{column.at(j, inputs.products[j])} {cells.unreadable(column.texts[j], '')}",
        )
    return column


def _suppliers(inputs: Inputs, bought: Flags, findings: Findings) -> list[str]:
    if (column := _checked(inputs, "supplier", bought, findings)) is None:
        findings.warn("Products has no supplier column, so this is one order.")
        return [""] * len(inputs)
    names, codes = column.groups
    suppliers = ["" if names[code].casefold() in cells.NO_VALUE else names[code] for code in codes]
    if (blank := bought & (np.array(suppliers) == "")).any():
        findings.warn(f"There is no supplier for {named(inputs.products, blank)}. Name one.")
    return suppliers


def _supplier_cost(inputs: Inputs, bought: Flags, findings: Findings) -> Array:
    """Never her landed cost, which a supplier must not see."""
    if (column := inputs.for_orders("supplier_cost")) is None:
        findings.warn("Products has no supplier_cost column, so the orders show no prices.")
        return np.full(len(inputs), np.nan)
    cost, remedy = column.numbers, "Type the supplier's price, or leave it blank."
    findings.fault_each(
        bought & (np.isinf(cost) | (cost < 0)),
        lambda j: f"{column.at(j, inputs.products[j])} {cells.unreadable(column.texts[j], remedy)}",
    )
    if (blank := bought & np.isnan(cost)).any():
        findings.warn(
            f"{column.header} is blank for {named(inputs.products, blank)}, "
            "so that order has no total value."
        )
    return cost


def _currencies(
    inputs: Inputs, suppliers: list[str], priced: Flags, findings: Findings
) -> dict[str, str]:
    """An order has one total, and so one currency."""
    if (column := inputs.for_orders("supplier_cost")) is None:
        return {}
    if told := currency_column(inputs.own):
        signs = list(told.texts)
    else:
        signs = [typed.currency if (typed := numeral(text)) else "" for text in column.texts]
    first: dict[str, tuple[str, int]] = {}
    for j in np.flatnonzero(priced).tolist():
        if its := signs[j].upper():
            usual, other = first.setdefault(suppliers[j], (its, j))
            if its != usual:
                findings.fault(
                    f"{column.at(j, inputs.products[j])} is in {shortened(its)}, but that of "
                    f"{shortened(inputs.products[other])} on the same order is in "
                    f"{shortened(usual)}. Use one currency, or a supplier name for each."
                )
    return {supplier: shortened(its, 12) for supplier, (its, _) in first.items()}


def _curves(
    inputs: Inputs, curves: list[Curve], bought: Flags, findings: Findings
) -> list[Curve | None]:
    column = _checked(inputs, "size_curve", bought, findings)
    if column is None or not curves:
        if column or curves:
            lacking = "There is no Sizes table" if column else "Products has no size_curve column"
            findings.warn(f"{lacking}, so no order is split into sizes.")
        return [None] * len(inputs)
    known = {group_key(curve.name): curve for curve in curves}
    found = [known.get(group_key(text)) for text in column.texts]
    typed = np.array([text.casefold() not in ("", *cells.NO_VALUE) for text in column.texts])
    remedy = f"Add it there, or type {listed((shortened(c.name) for c in curves), 6, 'or')}."
    findings.fault_each(
        bought & typed & np.array([curve is None for curve in found]),
        lambda j: (
            f'{column.at(j, inputs.products[j])} is "{shortened(column.texts[j])}", '
            f"which is not in Sizes. {remedy}"
        ),
    )
    return found


def _about_sizes(plan: Plan, lines: list[OrderLine], mean: Array) -> Iterator[str]:
    line, decision = plan.case.problem.line, plan.solution.decision
    sized = [(each, each.curve.share) for each in lines if each.curve]
    if not sized:
        return
    at = np.array([each.product for each, _ in sized])
    # Stock on hand and a repeat are taken to follow the curve.
    others = line.on_hand + decision.repeat
    cost = broken_size_costs(
        line.terms.take(at),
        mean[at],
        line.net_price_factor * decision.price[at],
        np.repeat(np.arange(len(at)), [len(share) for _, share in sized]),
        np.concatenate([share for _, share in sized]),
        np.concatenate([each.units + others[each.product] * share for each, share in sized]),
    ).sum()
    profit = plan.solution.profit
    part = f" ({cost / profit:.1%} of profit)" if profit > cost else ""
    yield (
        f"Broken sizes will cost about {float(f'{cost:.2g}'):,.0f}{part}, which the plan's profit "
        f"leaves out. That is if each size lands about {SIZE_ERROR:.0%} off its curve, and nobody "
        "takes another size."
    )


def _about_packs(plan: Plan, lines: list[OrderLine]) -> Iterator[str]:
    if loose := [each.product for each in lines if each.loose]:
        yield (
            f"The order is not a whole number of packs for "
            f"{named(plan.case.inputs.products, loose)}, so the rest is single units. "
            "Check set_order, or set pack_size to the units in a ratio pack."
        )
    if plan.solution.decision.repeat.any():
        yield "These are the first orders. Repeats are placed in the season."
