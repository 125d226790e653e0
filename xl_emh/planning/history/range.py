"""The range to plan, joined to the history: each product's nest, price, cost and sales."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from xl_emh.fitting.cleaning import BELIEVABLE_PRICES, Cleaned, cleaned, idle_ends
from xl_emh.fitting.judgement import units_per_choice
from xl_emh.fitting.panel import MARKED_DOWN, Catalogue, Panel, Sales, totals
from xl_emh.model.line import Array, Flags, Index
from xl_emh.planning.history.sources import Sources, cell, find, sources, with_twins_column
from xl_emh.tables.findings import Findings
from xl_emh.tables.history import History
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.side.weeks import read_calendar
from xl_emh.wording import shortened

ONE_NEST = "All products"
THIN_PERIODS, THIN_UNITS = 4, 10
_COST_SLIP = 4.0  # times the middle cost, or that share of it


@dataclass(frozen=True, eq=False)
class Range:
    """`inputs` has every nest and price filled in, and the history's costs where it had none.

    `group` is each listed product's place in the panel's `groups`, or -1. `source` is the
    product of the history in whose place it is offered, at `source_price`: itself, its twin, or a
    middling one of its group. It is -1 for one that keeps her units, or is new in a new group.
    """

    inputs: Inputs
    panel: Panel
    cleaned: Cleaned
    sources: Sources
    groups: tuple[str, ...]
    group: Index
    source: Index
    source_price: Array
    thin: Flags  # by product of the history
    idle: Flags  # by row of the history: taken as off sale or sold out, though not marked so


def join(history: History, inputs: Inputs, hers_win: bool = False) -> Range:
    findings, size = Findings(), len(history.products)
    sales = Sales(*(getattr(history, field.name) for field in fields(Sales)))
    idle = _idle_rows(history, sales, inputs)
    sales = replace(sales, sold_out=sales.sold_out | idle)
    inputs = with_twins_column(history, inputs)
    clean = cleaned(sales, size, inputs.season_length)
    usual, sold = clean.usual_price, totals(clean.sales.product, clean.sales.units, size)
    thin = (_periods_on_sale(clean.sales, size) < few_periods(clean.sales)) | (sold < THIN_UNITS)
    found = sources(history, inputs, thin, findings, hers_win)
    findings.raise_faults()
    own, twin = found.own, found.first_twin

    price = _filled(inputs.numbers["price"], usual, np.where(own >= 0, own, twin))
    findings.fault_each(
        np.isnan(price),
        lambda at: (
            f"{cell(inputs, 'price', at)} is blank, and the history does not have this product. "
            "Type a price, or correct the code if the product is not new."
        ),
    )
    source_price = _prices_offered(inputs, found, price, clean, sales, findings)
    findings.raise_faults()

    old_names, names = _nests(history, inputs, own, twin)
    groups, history_nest = np.unique(old_names, return_inverse=True)
    named = tuple(groups.tolist())
    group = find(tuple(names), named)
    group = np.where((group < 0) & (twin >= 0), history_nest[twin], group)
    if "" in named:
        # Products with no group were nonetheless something, and new ones take their place.
        group[group < 0] = 0
    source = np.where(found.new, _middling(history_nest, sold)[group], twin)
    source[found.kept] = -1
    if (source < 0).all():
        findings.stop(_nothing_to_fit(history, found) + history.id_hint(inputs.products))
    cost = _filled(inputs.numbers["cost"], _latest_costs(history, usual), own)
    inputs = _with_nests(inputs, names)
    inputs = replace(inputs, numbers={**inputs.numbers, "price": price, "cost": cost})
    per_choice = units_per_choice(usual, inputs.setting("share_basis"))
    ungrouped = 0 if "" in named and any(named) else None
    catalogue = Catalogue(history_nest, usual, per_choice, ungrouped)
    panel = Panel(clean.sales, catalogue, len(history.stores))
    offered_at = np.where(found.new, usual[source], source_price[source])
    return Range(inputs, panel, clean, found, named, group, source, offered_at, thin, idle)


def _idle_rows(history: History, sales: Sales, inputs: Inputs) -> Flags:
    unlaunched, ended = idle_ends(sales, len(history.products))
    if np.isnan(inputs.numbers["first_week"]).all():
        # With no word on its launch, a product that continues may well start late again.
        unlaunched &= ~np.isin(sales.product, find(inputs.products, history.products))
    shows_sell_outs = bool({"stock", "sold_out"} & history.headers.keys())
    return (unlaunched | (ended & (not shows_sell_outs))) & ~sales.sold_out


def few_periods(sales: Sales) -> int:
    """Too few to know a product by."""
    return max(THIN_PERIODS, min((int(sales.period.max()) + 1) // 6, 13))


def _periods_on_sale(sales: Sales, products: int) -> Index:
    on_sale = np.zeros((products, int(sales.period.max()) + 1), bool)
    rows = ~sales.sold_out | (sales.units > 0)
    on_sale[sales.product[rows], sales.period[rows]] = True
    return on_sale.sum(axis=1)


def _prices_offered(
    inputs: Inputs, found: Sources, price: Array, clean: Cleaned, sales: Sales, findings: Findings
) -> Array:
    """By product of the history: her price for one that continues, and else its usual one."""
    usual, own = clean.usual_price, found.own
    offered = usual.copy()
    offered[own[found.continues]] = price[found.continues]
    # Rows at a price past belief count as at the usual one, and so does hers if it is that price.
    odd = sales.where(clean.odd_prices)
    charged = odd.product[np.isclose(odd.price, offered[odd.product], rtol=0.1)]
    offered[charged] = usual[charged]
    change = offered / usual
    findings.fault_each(
        found.continues & ((change < BELIEVABLE_PRICES[0]) | (change > BELIEVABLE_PRICES[1]))[own],
        lambda at: (
            f"{cell(inputs, 'price', at)} is {price[at]:g}, but it usually sold at "
            f"{usual[own[at]]:g}. Give both tables in one currency and unit."
        ),
    )
    return offered


def _middling(nest: Index, sold: Array) -> Index:
    """For each nest a product that sold as most did, or -1 if none sold; and a last -1."""
    middling = np.full(nest.max() + 2, -1)
    for each in np.unique(nest[sold > 0]):
        members = np.flatnonzero((nest == each) & (sold > 0))
        middling[each] = members[np.argsort(sold[members], kind="stable")[len(members) // 2]]
    return middling


def _nothing_to_fit(history: History, found: Sources) -> str:
    example = f'"{shortened(history.products[0])}"'
    if found.kept.all():
        return (
            f"Products: no product is in the history, whose codes look like {example}, and each "
            "has your own units. Use the same codes, or clear the units that you want forecast."
        )
    return (
        f"Products: no product or group that needs units is in the history, which has products "
        f'such as {example}, in "{shortened(history.nests[history.nest[0]])}". Use the same '
        "codes and groups in both tables."
    )


def _filled(given: Array, by_history_product: Array, place: Index) -> Array:
    return np.where(np.isnan(given) & (place >= 0), by_history_product[place], given)


def _latest_costs(history: History, usual_price: Array) -> Array:
    """A supplier often pays towards a promotion, so its cost counts only for want of another."""
    promoted = history.promotion | (history.price <= MARKED_DOWN * usual_price[history.product])
    plain = (history.cost > 0) & ~promoted
    has_plain = np.bincount(history.product[plain], minlength=len(usual_price)) > 0
    rows = np.flatnonzero(np.where(has_plain[history.product], plain, history.cost > 0))
    middle = (
        pd.Series(history.cost[rows])
        .groupby(history.product[rows])
        .transform("quantile", 0.5, "lower")
    )
    rows = rows[np.abs(np.log(history.cost[rows] / middle.to_numpy())) < np.log(_COST_SLIP)]
    rows = rows[np.lexsort((history.cost[rows], history.period[rows]))]
    cost = np.full(len(history.products), np.nan)
    cost[history.product[rows]] = history.cost[rows]
    return cost


def _nests(
    history: History, inputs: Inputs, own: Index, source: Index
) -> tuple[list[str], list[str]]:
    """The name of the nest of each product of the history, and of each listed product.

    The list's nests win. A product that is not listed follows its old nest to a new name.
    """
    listed = [inputs.nests[nest] for nest in inputs.nest]
    spelling = {name.casefold(): name for name in inputs.nests}
    old = [history.nests[nest] for nest in history.nest]
    votes: dict[str, list[str]] = {}
    for name, at in zip(listed, own, strict=True):
        if name and at >= 0 and old[at]:
            votes.setdefault(old[at], []).append(name)
    renamed = {name: spelling.get(name.casefold(), name) for name in history.nests}
    for name, choices in votes.items():
        favourite = max(sorted(set(choices)), key=choices.count)
        if name.casefold() not in spelling and favourite not in history.nests:
            renamed[name] = favourite
    past = [renamed[name] for name in old]
    # A retired product with no nest of its own takes that of the product that is like it.
    for name, at in zip(listed, source, strict=True):
        if at >= 0 and not past[at]:
            past[at] = name
    for name, at in zip(listed, own, strict=True):
        if name and at >= 0:
            past[at] = name
    names = [name or (past[at] if at >= 0 else "") for name, at in zip(listed, source, strict=True)]
    unnamed = "Other" if any(names) else ONE_NEST
    return past, [name or unnamed for name in names]


def _with_nests(inputs: Inputs, names: list[str]) -> Inputs:
    nests = tuple(dict.fromkeys(names))
    was = find(nests, inputs.nests)
    numbers = {
        name: np.where(was >= 0, values[was], np.nan)
        for name, values in inputs.nest_numbers.items()
    }
    inputs = replace(inputs, nests=nests, nest=find(tuple(names), nests), nest_numbers=numbers)
    if "Weeks" not in inputs.unread:
        return inputs
    given = read_calendar(inputs.unread["Weeks"], nests, Findings())
    shares = given.shares
    if shares is None and inputs.weeks is not None:
        shares = np.tile(inputs.weeks[0], (len(nests), 1))
    return replace(inputs, weeks=shares, promotions=given.discounts)
