"""What changed since a plan that she kept."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from xl_emh.errors import InputError
from xl_emh.planning.plan import Plan
from xl_emh.tables.formats.sources import frame_rows
from xl_emh.tables.grid import Grid
from xl_emh.tables.values import cells
from xl_emh.wording import shortened

_NEEDED = ("product", "price", "order", "profit")
_HEADER = (
    "product", "change", "price_before", "price_now", "order_before", "order_now",
    "profit_before", "profit_now", "profit_change",
)  # fmt: skip
DECISION_COLUMNS = (
    "product", "description", "change", "price_before", "price_now", "order_before", "order_now",
    "spend_change", "profit_change",
)  # fmt: skip
_RANK = {"Out": 0, "In": 1, "Price and units": 2, "Price": 2, "Units": 3}
_HOW_TO_KEEP = "Copy the plan with its header row, and paste it as values."


class Row(NamedTuple):
    """A product that is not carried has no price."""

    price: float = math.nan
    order: float = 0.0
    profit: float = 0.0


def changes(plan: Plan, baseline: Any) -> pd.DataFrame:
    """The total, then each product of which anything changed, in input order."""
    before, now = read_baseline(baseline), read_baseline(plan)
    if not before:
        hint = ["No baseline", _HOW_TO_KEEP, *[np.nan] * (len(_HEADER) - 2)]
        return pd.DataFrame([hint], columns=_HEADER)
    totals = (
        Row(math.nan, sum(row.order for row in rows), math.fsum(row.profit for row in rows))
        for rows in (before.values(), now.values())
    )
    pairs = [(each, before.get(each, Row()), now.get(each, Row())) for each in now | before]
    rows = [_line(each, change, old, new) for each, old, new in pairs if (change := _of(old, new))]
    kinds = [row[1] for row in rows]
    moved = f"{kinds.count('In')} in, {kinds.count('Out')} out" if rows else "No change"
    return pd.DataFrame([_line("Total", moved, *totals), *rows], columns=_HEADER)


def decisions(plan: Plan, baseline: Any) -> pd.DataFrame:
    """The total; what went out and came in; then prices and orders, the largest change first.

    `spend_change` is the change in the order at today's cost. Products of which only the profit
    moved share the last row.
    """
    table, today = changes(plan, baseline), plan.lines.set_index("product")
    total, rows = table.iloc[:1], table.iloc[1:]
    if rows.empty:
        table = total.assign(description="", spend_change=0 * total.order_now)
        return table[list(DECISION_COLUMNS)]
    extra_units = rows.order_now - rows.order_before
    rows = rows.assign(
        description=rows["product"].map(today.description),
        spend_change=extra_units * rows["product"].map(today.cost),
        rank=rows.change.map(_RANK),
    )
    repricing = (rows.price_now / rows.price_before - 1).abs().round(6)
    rows = rows.assign(repricing=repricing.where(rows["rank"] == 2), size=rows.spend_change.abs())
    decided, others = rows[rows["rank"].notna()], rows[rows["rank"].isna()]
    decided = decided.sort_values(["rank", "repricing", "size"], ascending=[True, False, False])
    spend = rows.spend_change.sum(skipna=False)
    found = total.assign(spend_change=spend).to_dict("records") + decided.to_dict("records")
    if len(others):
        same = f"{len(others):,} with the same price and order"
        rest = {"product": "Others", "description": same, "change": "Profit"}
        found.append(rest | {"profit_change": others.profit_change.sum()})
    return pd.DataFrame(found, columns=DECISION_COLUMNS).fillna({"description": ""})


def _line(product: str, change: str, old: Row, new: Row) -> tuple[Any, ...]:
    paired = (figure for pair in zip(old, new, strict=True) for figure in pair)
    return product, change, *paired, new.profit - old.profit


def _of(old: Row, new: Row) -> str:
    if math.isnan(old.price) or math.isnan(new.price):
        return "In" if not math.isnan(new.price) else "" if math.isnan(old.price) else "Out"
    price, order, profit = (
        not math.isclose(*pair, rel_tol=1e-9) for pair in zip(old, new, strict=True)
    )
    if price:
        return "Price and units" if order else "Price"
    return "Units" if order else "Profit" if profit else ""


def _as_grid(baseline: Any) -> Grid:
    if isinstance(baseline, Plan):
        baseline = baseline.lines[list(_NEEDED)]
    if isinstance(baseline, pd.DataFrame):
        return Grid(frame_rows(baseline))
    if baseline is None or isinstance(baseline, Grid | list):
        return baseline if isinstance(baseline, Grid) else Grid(baseline or [])
    raise InputError("baseline is not a plan. Pass an earlier plan, or its lines.")


def read_baseline(baseline: Any) -> dict[str, Row]:
    """`baseline` is a Plan, a DataFrame of its lines, or their cells under a header."""
    grid = _as_grid(baseline)
    filled = [(at, row) for at, row in enumerate(grid.rows) if any(map(cells.text, row))]
    if not filled:
        return {}
    headers = [[cells.normal_name(cells.text(cell)) for cell in row] for _, row in filled[:20]]
    top = max(range(len(headers)), key=lambda at: len(set(_NEEDED) & set(headers[at])))
    if missing := [name for name in _NEEDED if name not in headers[top]]:
        raise InputError(f"baseline has no column {' or '.join(missing)}. {_HOW_TO_KEEP}")
    product_at, *figures_at = (headers[top].index(name) for name in _NEEDED)
    found: dict[str, Row] = {}
    for at, row in filled[top + 1 :]:
        padded = [*row, *[None] * len(headers[top])]
        if not (product := cells.text(padded[product_at])):
            continue
        where = f"baseline, row {grid.first_row + at} ({shortened(product)}):"
        price, order, profit = (
            cells.number(padded[column], f"{where} {name}")
            for name, column in zip(_NEEDED[1:], figures_at, strict=True)
        )
        if price is None and product.casefold() == "total":
            continue
        if product in found:
            raise InputError(f"{where} the product is there twice. Clear the range and paste anew.")
        if price is None and (order or profit):
            raise InputError(f"{where} it is bought but has no price. {_HOW_TO_KEEP}")
        found[product] = Row() if price is None else Row(price, order or 0.0, profit or 0.0)
    return found
