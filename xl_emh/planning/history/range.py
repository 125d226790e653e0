"""The range to plan, joined to the history: each product's nest, price, cost and sales."""

import difflib
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from xl_emh.fitting.cleaning import BELIEVABLE_PRICES, Cleaned, cleaned
from xl_emh.fitting.judgement import units_per_choice
from xl_emh.fitting.panel import Catalogue, Panel, Sales
from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.history import History
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.weeks import read_weeks
from xl_emh.wording import shortened

ONE_NEST = "All products"
_COST_SLIP = 4.0  # times the middle cost, or that share of it


@dataclass(frozen=True, eq=False)
class Range:
    """`inputs` has every nest and price filled in, and the history's costs where it had none.

    `source` is the product of the history whose sales each product takes, or -1 for one that
    keeps the planner's own units. `borrows` marks those that name it through `like`.
    """

    inputs: Inputs
    panel: Panel
    source: Index
    borrows: Flags
    uplift: Array
    source_price: Array
    cleaned: Cleaned


def join(history: History, inputs: Inputs) -> Range:
    findings = Findings()
    own = find(inputs.products, history.products)
    source, uplift = _sources(history, inputs, own, findings)
    sales = Sales(*(getattr(history, field.name) for field in fields(Sales)))
    clean = cleaned(sales, len(history.products))
    usual = clean.usual_price

    price = _filled(inputs.numbers["price"], usual, np.where(own >= 0, own, source))
    findings.fault_each(
        np.isnan(price) & np.isfinite(inputs.numbers["units"]),
        lambda at: f"{_at(inputs, 'price', at)} is blank, and the history has none. Type a price.",
    )
    borrows = (source >= 0) & (source != own)
    sells_itself = (source >= 0) & ~borrows
    source_price = usual.copy()
    source_price[source[sells_itself]] = price[sells_itself]
    # Rows at a price past belief count as at the usual one, and so does hers if it is that price.
    odd = sales.where(clean.odd_prices)
    charged = odd.product[np.isclose(odd.price, source_price[odd.product], rtol=0.1)]
    source_price[charged] = usual[charged]
    change = source_price / usual
    findings.fault_each(
        sells_itself & ((change < BELIEVABLE_PRICES[0]) | (change > BELIEVABLE_PRICES[1]))[source],
        lambda at: (
            f"{_at(inputs, 'price', at)} is {price[at]:g}, but it usually sold at "
            f"{usual[source[at]]:g}. Give both tables in one currency and unit."
        ),
    )
    findings.raise_faults()

    history_nest, names = _nests(history, inputs, own, source)
    cost = _filled(inputs.numbers["cost"], _latest_costs(history), own)
    inputs = _with_nests(inputs, names)
    inputs = replace(inputs, numbers={**inputs.numbers, "price": price, "cost": cost})
    per_choice = units_per_choice(usual, inputs.setting("share_basis"))
    panel = Panel(clean.sales, Catalogue(history_nest, usual, per_choice), len(history.stores))
    return Range(inputs, panel, source, borrows, uplift, source_price[source], clean)


def find(wanted: tuple[str, ...], among: tuple[str, ...]) -> Index:
    """Each id's place, or -1. Case is ignored only where no id matches exactly."""
    exact = {name: at for at, name in enumerate(among)}
    taken = set(wanted)
    loose = {name.casefold(): at for name, at in exact.items() if name not in taken}
    return np.array([exact.get(name, loose.get(name.casefold(), -1)) for name in wanted], np.intp)


def _sources(
    history: History, inputs: Inputs, own: Index, findings: Findings
) -> tuple[Index, Array]:
    """Follows each `like`, through other new products if need be, to a product with sales."""
    likes = inputs.texts["like"]
    in_history, in_list = find(likes, history.products), find(likes, inputs.products)
    given = np.nan_to_num(inputs.numbers["uplift"], nan=1.0)
    source, uplift = own.copy(), given.copy()
    for at in (at for at, like in enumerate(likes) if like):
        step, seen = at, {at}
        while in_history[step] < 0 and (after := in_list[step]) >= 0:
            if after in seen or not likes[after]:
                break
            step = after
            seen.add(step)
            uplift[at] *= given[step]
        source[at] = in_history[step]
    named = np.array([bool(like) for like in likes])
    findings.fault_each(
        named & (source < 0),
        lambda at: (
            f'{_at(inputs, "like", at)} is "{shortened(likes[at])}", which has no sales in the '
            f"history. {_nearest(likes[at], history)}Name a product that has."
        ),
    )
    findings.fault_each(
        ~named & (source < 0) & np.isnan(inputs.numbers["units"]),
        lambda at: (
            f"{_at(inputs, 'product', at)} is not in the history. "
            f"{_nearest(inputs.products[at], history)}If it is new, name a similar product in a "
            "like column, or type its units."
        ),
    )
    if (source < 0).all() and not findings.faults:
        findings.fault(
            f"Products: no product is in the history, whose ids look like "
            f'"{shortened(history.products[0])}". Use the same ids, or add a like column.'
        )
    return source, uplift


def _nearest(name: str, history: History) -> str:
    near = difflib.get_close_matches(name, history.products[:2000], n=1, cutoff=0.8)
    return f'Did you mean "{shortened(near[0])}"? ' if near else ""


def _at(inputs: Inputs, column: str, at: int) -> str:
    return inputs.places.product(column, at, inputs.products[at])


def _filled(given: Array, by_history_product: Array, place: Index) -> Array:
    return np.where(np.isnan(given) & (place >= 0), by_history_product[place], given)


def _latest_costs(history: History) -> Array:
    rows = np.flatnonzero(history.cost > 0)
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


def _nests(history: History, inputs: Inputs, own: Index, source: Index) -> tuple[Index, list[str]]:
    """The nest of each product of the history, and the nest's name for each listed product.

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
    return np.unique(past, return_inverse=True)[1], [name or unnamed for name in names]


def _with_nests(inputs: Inputs, names: list[str]) -> Inputs:
    nests = tuple(dict.fromkeys(names))
    was = find(nests, inputs.nests)
    numbers = {
        name: np.where(was >= 0, values[was], np.nan)
        for name, values in inputs.nest_numbers.items()
    }
    weeks = inputs.weeks
    if "Weeks" in inputs.unread:
        weeks = read_weeks(inputs.unread["Weeks"], nests, Findings())
    elif weeks is not None:
        weeks = np.where(was[:, None] >= 0, weeks[was], weeks.mean(axis=0))
    nest = find(tuple(names), nests)
    return replace(inputs, nests=nests, nest=nest, nest_numbers=numbers, weeks=weeks)
