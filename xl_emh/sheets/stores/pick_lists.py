"""The files that go to the warehouse: a pick list for each store, and all their rows as one CSV."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from xl_emh.files import csv_lines, file_stems, fill_csv, write_folder
from xl_emh.planning.build import build
from xl_emh.planning.plan import make_plan
from xl_emh.sheets.order_form import Form, is_unsaved, write_form
from xl_emh.stores.allocation import ALLOCATION_FIGURES, Allocation, allocation_of
from xl_emh.suppliers.book import OrderLine, product_labels
from xl_emh.tables.formats.sources import table_in
from xl_emh.tables.read import read_inputs
from xl_emh.wording import named

_KIND, _FLAT = "Pick list", "allocation.csv"


def write_allocation(
    source: Path,
    folder: Path,
    history: Path | None = None,
    actuals: Path | None = None,
    settings: Mapping[str, Any] | None = None,
) -> str:
    """Says what is sent, and what to check. Sales that are not given are looked for in `source`."""
    plan = make_plan(build(read_inputs(source, overrides=settings)))
    past = history or table_in(source, "StoreSales")
    now = actuals or table_in(source, "StoreStock")
    allocation = allocation_of(plan, None, past, now, None)
    forms = _forms(allocation)
    files: dict[str, Callable[[Path], None]] = {
        f"{stem}.xlsx": partial(write_form, form, _KIND)
        for stem, form in zip(file_stems(forms, "Store"), forms.values(), strict=True)
    }
    files[_FLAT] = partial(_write_flat, allocation)
    is_ours = partial(is_unsaved, _KIND, _FLAT, ",".join(ALLOCATION_FIGURES))
    notes = allocation.notes
    if removed := write_folder(folder, files, is_ours, filter(None, [source, history, actuals])):
        stale = named(removed, np.arange(len(removed)))
        notes.append(f"The earlier {stale} had nothing left to send, and was removed.")
    parts = {"Check before you pick:": notes, "What was read:": allocation.statement}
    lists = ("\n- ".join([title, *lines]) for title, lines in parts.items() if lines)
    return "\n\n".join([allocation.verdict, *lists])


def _forms(allocation: Allocation) -> dict[str, Form]:
    """For each store that is sent anything."""
    inputs, stores, week = allocation.inputs, allocation.stores, allocation.before.week
    labels = product_labels(inputs)
    due = allocation.delivery.week.tolist()
    labels["For"] = [f"Week {each}" if each > week + 1 else "" for each in due]
    forms = {}
    for store in np.flatnonzero(allocation.send.any(axis=0)).tolist():
        head = {
            "Delivery": f"Top-up after week {week}" if allocation.top_up else "First allocation",
            "Grade": stores.grades[store],
            "Display not filled": named(inputs.products, allocation.short[:, store], 30),
        }
        forms[stores.names[store]] = Form(
            title=f"Pick list: {stores.names[store]}",
            head={label: text for label, text in head.items() if text},
            lines=_lines(allocation, store),
            labels=labels,
            total_label="Total to send",
        )
    return forms


def _lines(allocation: Allocation, store: int) -> list[OrderLine]:
    chain = allocation.chain
    starts = np.flatnonzero(np.diff(chain.items.product)) + 1
    by_product = np.split(allocation.send[:, store].astype(float), starts)
    return [
        OrderLine(j, "", allocation.curves[j], int(chain.pack[j]), units)
        for j, units in enumerate(by_product)
        if units.any()
    ]


def _write_flat(allocation: Allocation, path: Path) -> None:
    columns = allocation.rows()[1]
    kept = (columns["send"] > 0) | columns["display_short"]
    columns["weekly_demand"] = columns["weekly_demand"].round(2)
    columns["display_short"] = np.where(columns["display_short"], "yes", "")
    rows = zip(*(column[kept].tolist() for column in columns.values()), strict=True)
    fill_csv(list(columns), csv_lines(rows), path)
