"""Each product's size curve: as she typed it, or learnt from her sales by size."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_emh.fitting.mix.learn import Belief, Items, learn
from xl_emh.fitting.panel import totals
from xl_emh.model.arrays import Flags, Index
from xl_emh.suppliers.past import as_rows, joined
from xl_emh.tables.findings import Findings
from xl_emh.tables.formats.sources import as_grid
from xl_emh.tables.history import History, read_sales
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.kept import ProductColumn
from xl_emh.tables.layout.names import NAMES
from xl_emh.tables.sizes import Curve, holds_sales, read_sizes
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import group_key
from xl_emh.wording import listed, named, shortened

_LETTERS = ["xxxs", "xxs", "xs", "s", "small", "m", "medium", "l", "large", "xl", "xxl", "2xl"]
_LETTERS += ["xxxl", "3xl", "4xl", "5xl"]


def size_curves(
    inputs: Inputs, sizes: Any, needed: Flags, findings: Findings, otherwise: History | None = None
) -> list[Curve | None]:
    """From `sizes`, else from the Sizes of the input, else from the sales given as `otherwise`."""
    grid = inputs.unread.get("Sizes") if sizes is None else as_grid(sizes, "Sizes")
    column = checked_column(inputs, "size_curve", needed, findings)
    if grid and holds_sales(grid):
        if len(grid.filled_rows()) > 1:
            otherwise = read_sales(grid, inputs.settings, by_size=True)
            findings.warnings += otherwise.warnings
    elif grid and (typed := read_sizes(grid, findings)):
        if column is None:
            findings.warn("Products has no Size curve column, so no product is split into sizes.")
            return [None] * len(inputs)
        found = _chosen(inputs, column, [curve.name for curve in typed], needed, findings)
        return [typed[at] if at >= 0 else None for at in found]
    if otherwise is not None and any(otherwise.sizes):
        return _learnt(inputs, column, otherwise, needed, findings)
    if column:
        findings.warn("There is no Sizes table, so no product is split into sizes.")
    return [None] * len(inputs)


def checked_column(
    inputs: Inputs, name: str, needed: Flags, findings: Findings
) -> ProductColumn | None:
    if column := inputs.kept(name):
        findings.fault_each(
            needed & np.array(list(map(cells.is_error, column.texts))),
            lambda j: f"{column.at(j, inputs.products[j])} {cells.unreadable(column.texts[j], '')}",
        )
    return column


def _chosen(
    inputs: Inputs, column: ProductColumn, names: Sequence[str], needed: Flags, findings: Findings
) -> Index:
    """The curve that each product names, or -1."""
    known = {group_key(name): at for at, name in enumerate(names)}
    found = np.array([known.get(group_key(text), -1) for text in column.texts], np.intp)
    remedy = f"Add it there, or type {listed(map(shortened, names), 6, 'or')}."
    findings.fault_each(
        needed & np.array(list(map(_is_named, column.texts))) & (found < 0),
        lambda j: (
            f'{column.at(j, inputs.products[j])} is "{shortened(column.texts[j])}", '
            f"which is not in Sizes. {remedy}"
        ),
    )
    return found


def _is_named(text: str) -> bool:
    return text.casefold() not in ("", *cells.NO_VALUE)


def _learnt(
    inputs: Inputs, column: ProductColumn | None, sales: History, needed: Flags, findings: Findings
) -> list[Curve | None]:
    place, group = joined(inputs, sales)
    names, runs, sold_on = _runs(sales, _curve_names(sales, column, place))
    curve = np.full(len(group), -1)
    curve[place] = sold_on
    if column:
        curve[: len(inputs)] = _chosen(inputs, column, names, needed, findings)
    else:
        _follow_groups(curve, group, len(inputs))
        if (whole := needed & (curve[: len(inputs)] < 0)).any():
            findings.warn(
                f"No sales by size speak for {named(inputs.products, whole)}, which stay whole. "
                "To split them, add a Size curve column to Products."
            )
    # Sales teach the curve that they were made on, even if the product has since changed curve.
    moved = np.flatnonzero(curve[place] != sold_on)
    group, curve = np.r_[group, group[place[moved]]], np.r_[curve, sold_on[moved]]
    place[moved] = len(group) - len(moved) + np.arange(len(moved))

    count = np.array([*map(len, runs), 0])
    start = count[curve].cumsum() - count[curve]
    product = np.repeat(np.arange(len(curve)), count[curve])
    size = (count.cumsum() - count)[curve[product]] + np.arange(len(product)) - start[product]
    slot = np.full((len(runs) + 1, len(sales.sizes)), -1)
    for at, run in enumerate(runs):
        slot[at, run] = np.arange(len(run))
    within = slot[sold_on[sales.product], sales.size]
    rows = as_rows(
        sales, np.where(within < 0, -1, start[place[sales.product]] + within), sales.store
    )
    items = Items(product, size, group)
    mix = learn(rows, items, Belief.open_minded(items, np.ones(len(sales.stores), bool)))

    labels = [tuple(sales.sizes[at] for at in run) for run in runs]
    usual = totals(size, mix.sizes)
    for at in np.unique(curve[: len(inputs)][needed & (curve[: len(inputs)] >= 0)]):
        shares = usual[count[:at].sum() :][: count[at]] / np.sum(curve == at)
        parts = (f"{share:.0%} in {name}" for name, share in zip(labels[at], shares, strict=True))
        findings.warn(f"From your sales, the curve {shortened(names[at])} has {listed(parts, 20)}.")
    return [
        Curve(names[at], labels[at], mix.sizes[first:][: count[at]], None) if at >= 0 else None
        for at, first in zip(curve[: len(inputs)], start, strict=False)
    ]


def _curve_names(sales: History, column: ProductColumn | None, place: Index) -> list[str]:
    """For each product that sold: as her sales name it, or else as Products does."""
    hers = [""] * len(place)
    for header, texts in sales.attributes.items():
        if (match := NAMES["Sizes"].match(header)) and match.field.name == "size_curve":
            hers = list(texts)
    today = column.texts if column else ()
    names = [
        name or (today[j] if j < len(today) else "") for name, j in zip(hers, place, strict=True)
    ]
    return [name if _is_named(name) else "" for name in names]


def _runs(sales: History, typed: list[str]) -> tuple[list[str], list[list[int]], Index]:
    """The curves' names and sizes, and the curve of each product that sold, or -1.

    A product with no curve joins one that has all of its sizes, or else starts one.
    """
    seen = np.zeros((len(typed), len(sales.sizes)), bool)
    seen[sales.product, sales.size] = True
    seen &= np.array(list(map(bool, sales.sizes)))
    names: dict[str, str] = {}
    sizes: dict[str, set[int]] = {}
    keys = [""] * len(typed)
    sized = np.flatnonzero(seen.any(axis=1)).tolist()
    for at in sorted(sized, key=lambda at: (not typed[at], -seen[at].sum())):
        own = set(np.flatnonzero(seen[at]).tolist())
        holding = (names[key] for key in sizes if own <= sizes[key])
        name = typed[at] or next(holding, "/".join(sales.sizes[z] for z in _in_order(own, sales)))
        keys[at] = key = group_key(name)
        names.setdefault(key, name)
        sizes[key] = sizes.get(key, set()) | own
    number = {key: at for at, key in enumerate(names)}
    runs = [_in_order(own, sales) for own in sizes.values()]
    return list(names.values()), runs, np.array([number.get(key, -1) for key in keys], np.intp)


def _in_order(sizes: set[int], sales: History) -> list[int]:
    """Smallest first where the names tell, and otherwise as they first appear."""
    names = {at: sales.sizes[at].casefold() for at in sorted(sizes)}
    if all(name in _LETTERS for name in names.values()):
        return sorted(names, key=lambda at: _LETTERS.index(names[at]))
    numbers = {
        at: re.fullmatch(r"\D*(\d+(?:\.\d+)?)(?: ?[-/ ] ?[\d/]+)?", names[at]) for at in names
    }
    leading = {at: float(found[1]) for at, found in numbers.items() if found}
    return sorted(names, key=leading.__getitem__) if len(leading) == len(names) else list(names)


def _follow_groups(curve: Index, group: Index, products: int) -> None:
    """A new product takes the commonest curve of its group."""
    sold = curve >= 0
    for j in np.flatnonzero(~sold[:products]):
        if (theirs := curve[sold & (group == group[j])]).size:
            curve[j] = np.bincount(theirs).argmax()
