"""Each product's size curve: as she typed it, or learnt from her sales by size."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_emh.fitting.mix.learn import Belief, Items, learn
from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.suppliers.past import as_rows, joined, places
from xl_emh.tables.findings import Findings
from xl_emh.tables.formats.sources import as_grid
from xl_emh.tables.history import History, read_sales
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.line.kept import ProductColumn
from xl_emh.tables.schema.names import NAMES
from xl_emh.tables.side.sizes import Curve, holds_sales, read_sizes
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
            otherwise = read_sales(grid, inputs.settings, "Sizes", by_size=True)
            findings.warnings += otherwise.warnings
            findings.notes += otherwise.statement
    elif grid and (typed := read_sizes(grid, findings)):
        if column is None:
            findings.warn("Products has no Size curve column, so no product is split into sizes.")
            return [None] * len(inputs)
        names = tuple(curve.name for curve in typed)
        found = places(column.texts, names)
        _refuse_unknown(inputs, column, names, needed & (found < 0), findings)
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


def _refuse_unknown(
    inputs: Inputs, column: ProductColumn, names: Sequence[str], lacking: Flags, findings: Findings
) -> None:
    remedy = f"Add it there, or type {listed(map(shortened, names), 6, 'or')}."
    findings.fault_each(
        lacking & np.array(list(map(_is_named, column.texts))),
        lambda j: (
            f'{column.at(j, inputs.products[j])} is "{shortened(column.texts[j])}", '
            f"which is not in Sizes. {remedy}"
        ),
    )


def _is_named(text: str) -> bool:
    return text.casefold() not in ("", *cells.NO_VALUE)


def _learnt(
    inputs: Inputs, column: ProductColumn | None, sales: History, needed: Flags, findings: Findings
) -> list[Curve | None]:
    place, group = joined(inputs, sales)
    named_in_sales = _curve_names(sales)
    in_products = column.texts if column else ()
    typed = named_in_sales or [in_products[j] if j < len(in_products) else "" for j in place]
    names, runs, sold_on = _runs(sales, [name * _is_named(name) for name in typed])
    chosen = np.full(len(inputs), -1)
    if column:
        chosen = places(column.texts, tuple(names))
        wanted = np.array(list(map(_is_named, column.texts)))
    else:
        chosen[place[place < len(inputs)]] = sold_on[place < len(inputs)]
        wanted = np.ones(len(inputs), bool)
    if not (column and named_in_sales):
        # Nothing links a new product to a curve but its group.
        for j in np.flatnonzero(wanted & (chosen < 0)):
            if (theirs := sold_on[(sold_on >= 0) & (group[place] == group[j])]).size:
                chosen[j] = np.bincount(theirs).argmax()
    if column and named_in_sales:
        _refuse_unknown(inputs, column, names, needed & (chosen < 0), findings)
    elif (whole := needed & wanted & (chosen < 0)).any():
        findings.warn(
            f"No sales by size speak for {named(inputs.products, whole)}, which stay whole. To "
            "split them, give both Products and those sales a Size curve column."
        )
    shares = _shares(sales, runs, sold_on, chosen, place, group)
    labels = [tuple(sales.sizes[at] for at in run) for run in runs]
    for at in np.unique(chosen[needed & (chosen >= 0)]):
        usual = np.mean([shares[j] for j in np.flatnonzero(chosen == at)], axis=0)
        parts = (f"{share:.0%} in {size}" for size, share in zip(labels[at], usual, strict=True))
        findings.note(f"From your sales, the curve {shortened(names[at])} has {listed(parts, 20)}.")
    return [
        Curve(names[at], labels[at], share, None) if at >= 0 else None
        for at, share in zip(chosen, shares, strict=False)
    ]


def _shares(
    sales: History, runs: list[list[int]], sold_on: Index, chosen: Index, place: Index, group: Index
) -> list[Array]:
    """The plan's products come first. `sold_on` and `place` run by the products that sold."""
    # Sales teach the curve that they were made on, even if the product has since changed curve.
    others = np.flatnonzero(np.r_[chosen, np.full(len(group), -2)][place] != sold_on)
    curve = np.r_[chosen, sold_on[others]]
    group = np.r_[group[: len(chosen)], group[place[others]]]
    place = place.copy()
    place[others] = len(chosen) + np.arange(len(others))

    slot = np.full((len(runs) + 1, len(sales.sizes)), -1)
    for at, run in enumerate(runs):
        slot[at, run] = np.arange(len(run))
    length = slot.max(axis=1) + 1
    product, within = np.nonzero(np.arange(length.max()) < length[curve, None])
    items = Items(product, (length.cumsum() - length)[curve[product]] + within, group)
    first = length[curve].cumsum() - length[curve]
    sold = slot[sold_on[sales.product], sales.size]
    rows = as_rows(sales, np.where(sold < 0, -1, first[place[sales.product]] + sold), sales.store)
    mix = learn(rows, items, Belief.open_minded(items, np.ones(len(sales.stores), bool)))
    return np.split(mix.sizes, first[1:])


def _curve_names(sales: History) -> tuple[str, ...]:
    """For each product that sold, if her sales have such a column."""
    for header, texts in sales.attributes.items():
        if (match := NAMES["Sizes"].match(header)) and match.field.name == "size_curve":
            return texts
    return ()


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
