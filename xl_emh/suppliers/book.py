"""The order book: each first order of a plan, by supplier and size."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from xl_emh.errors import InputError
from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Array, Flags
from xl_emh.planning.displays import displays
from xl_emh.planning.figures import Figure
from xl_emh.planning.plan import Plan, require_plan
from xl_emh.suppliers.curves import checked_column, size_curves
from xl_emh.suppliers.split import SIZE_ERROR, broken_size_costs, split
from xl_emh.tables.findings import Findings
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.line.kept import ProductColumn, currency_column
from xl_emh.tables.side.sizes import Curve
from xl_emh.tables.values import cells
from xl_emh.tables.values.numerals import numeral
from xl_emh.wording import named, shortened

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
_PER_PACK = re.compile(r"(?:\bper |/ ?)(?:pack|case|carton|box)", re.IGNORECASE)
_PACK_PRICE = re.compile(rf"(?i)(?:fob|(?:supplier|vendor) (?:price|cost)).*{_PER_PACK.pattern}")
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
    def price_basis(self) -> str:
        """Her heading for the supplier's price, such as FOB USD. Ours is always for a unit."""
        column = price_column(self.plan.case.inputs)
        return _PER_PACK.sub("", column.header).replace("()", "").strip() if column else ""

    def rows(self, supplier: str = "") -> tuple[list[int], dict[str, Any]]:
        """The product of each row, and a column for each of ORDER_FIGURES."""
        lines, inputs = self.lines, self.plan.case.inputs
        if supplier:
            column = inputs.needed_column("supplier", "The column")
            theirs = set(inputs.needed_members(column, supplier, "supplier").tolist())
            lines = [line for line in lines if line.product in theirs]
        products = [line.product for line in lines for _ in line.sizes]
        order = np.array([units for line in lines for units in line.units], int)
        by_product = {header.lower(): texts for header, texts in product_labels(inputs).items()}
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
    inputs, bought, findings = plan.case.inputs, plan.solution.decision.order > 0, Findings()
    curves = size_curves(inputs, sizes, bought, findings)
    suppliers = _suppliers(inputs, bought, findings)
    cost = _supplier_cost(inputs, bought, findings)
    currency = _currencies(inputs, suppliers, bought & ~np.isnan(cost), findings)
    findings.raise_faults()
    units = orders_by_size(plan, curves)
    lines = [
        OrderLine(j, suppliers[j], curves[j], pack_of(inputs, j, curves[j]), units[j])
        for j in np.flatnonzero(bought).tolist()
    ]
    first = {name: at for at, name in enumerate(dict.fromkeys(suppliers))}
    lines.sort(key=lambda each: first[each.supplier])
    notes = [*_about_sizes(plan, lines), *_about_packs(plan, lines), *findings.warnings]
    notes += findings.statement()
    return OrderBook(plan, lines, cost, currency, notes)


def orders_by_size(plan: Plan, curves: Sequence[Curve | None]) -> list[Array]:
    """Each product's first order, with one entry if it has no curve. Raises InputError."""
    inputs, line, decision = plan.case.inputs, plan.case.problem.line, plan.solution.decision
    if (decision.order % 1).any():
        raise InputError(
            f"The plan orders parts of units, because {inputs.label('demand')} is {line.demand}. "
            "Set it to discrete for orders that can be sent."
        )
    kept = mean_demand(line, decision.carry, decision.price) * line.terms.kept
    showing = np.count_nonzero(displays(inputs), axis=1)
    units = list(decision.order[:, None])
    for j, curve in enumerate(curves):
        if curve:
            units[j] = split(
                curve.share,
                curve.ratio,
                order=int(decision.order[j]),
                pack=pack_of(inputs, j, curve),
                mean=kept[j],
                error=line.forecast_error[j],
                on_hand=line.on_hand[j],
                displays=showing[j],
            )
    return units


def product_labels(inputs: Inputs) -> dict[str, Sequence[Any]]:
    """What names a product on a form."""
    colour = next(filter(None, map(inputs.column, _COLOUR)), None)
    return {
        "Style": inputs.texts["style"],
        "Product": inputs.products,
        "Description": inputs.texts["description"],
        "Colour": colour.texts if colour else ("",) * len(inputs),
    }


def pack_of(inputs: Inputs, product: int, curve: Curve | None) -> int:
    if curve and curve.ratio is not None:
        return int(curve.ratio.sum())
    return int(np.nan_to_num(inputs.numbers["pack_size"][product], nan=1))


def _suppliers(inputs: Inputs, bought: Flags, findings: Findings) -> list[str]:
    if (column := checked_column(inputs, "supplier", bought, findings)) is None:
        findings.warn("Products has no Supplier column, so this is one order.")
        return [""] * len(inputs)
    names, codes = column.groups
    suppliers = ["" if names[code].casefold() in cells.NO_VALUE else names[code] for code in codes]
    if (blank := bought & (np.array(suppliers) == "")).any():
        findings.warn(f"There is no supplier for {named(inputs.products, blank)}. Name one.")
    return suppliers


def price_column(inputs: Inputs) -> ProductColumn | None:
    """The supplier's own price: for a unit if she gives that, and else for a pack."""
    by_pack = (column for header, column in inputs.own.items() if _PACK_PRICE.search(header))
    return inputs.kept("supplier_cost") or next(by_pack, None)


def _supplier_cost(inputs: Inputs, bought: Flags, findings: Findings) -> Array:
    """Never her landed cost, which a supplier must not see."""
    if (column := price_column(inputs)) is None:
        findings.warn("Products has no Supplier cost column, so the orders show no prices.")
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
    if _PER_PACK.search(column.header):
        pack, label = inputs.numbers["pack_size"], inputs.label("pack_size")
        findings.fault_each(
            bought & np.isnan(pack) & ~np.isnan(cost),
            lambda j: f"{column.at(j, inputs.products[j])} is for a pack. Type its {label}.",
        )
        return cost / pack
    return cost


def _currencies(
    inputs: Inputs, suppliers: list[str], priced: Flags, findings: Findings
) -> dict[str, str]:
    """An order has one total, and so one currency."""
    if (column := price_column(inputs)) is None:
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


def _about_sizes(plan: Plan, lines: list[OrderLine]) -> Iterator[str]:
    line, decision = plan.case.problem.line, plan.solution.decision
    mean = mean_demand(line, decision.carry, decision.price)
    sized = [(each, each.curve.share) for each in lines if each.curve]
    if not sized:
        return
    at = np.array([each.product for each, _ in sized])
    # Stock on hand and a repeat are taken to follow the curve.
    others = line.on_hand + decision.repeat
    cost = broken_size_costs(
        line.terms.take(at),
        mean[at],
        (line.net_price_factor * decision.price)[at],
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
        inputs = plan.case.inputs
        yield (
            f"The order is not a whole number of packs for {named(inputs.products, loose)}, so "
            f"the rest is single units. Check its {inputs.label('set_order')}, or set its "
            f"{inputs.label('pack_size')} to the units in a ratio pack."
        )
    if plan.solution.decision.repeat.any():
        yield "These are the first orders. Repeats are placed in the season."
