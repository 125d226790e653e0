"""An allocation at a glance: products against stores, beside the warehouse's share."""

from typing import Any

import numpy as np

from xl_emh.stores.allocation import Allocation

LEADING = ("Product", "Description", "Available", "Send", "Keep", "Share kept")
# A sheet has room for so many. The last column then adds up the rest.
MOST_STORES = 60


def overview(allocation: Allocation) -> list[list[Any]]:
    """A header, the totals, then a row for each product. A store that lacks its grade is blank."""
    items, inputs = allocation.chain.items, allocation.inputs
    products = np.flatnonzero(allocation.in_play)
    shops = np.flatnonzero(~allocation.stores.warehouse)
    send = np.where(allocation.carried, items.total(allocation.send), np.nan)[products][:, shops]
    names = [allocation.stores.names[at] for at in shops]
    if len(names) > MOST_STORES:
        shown = MOST_STORES - 1
        names[shown:] = [f"{len(names) - shown:,} more stores"]
        send = np.c_[send[:, :shown], np.nansum(send[:, shown:], axis=1)]
    held = items.total(allocation.before.warehouse)[products]

    def row(name: str, description: str, available: float, units: Any) -> list[Any]:
        kept = available - np.nansum(units)
        share = kept / available if available else None
        return [name, description, available, available - kept, kept, share, *units.tolist()]

    described = [(inputs.products[j], inputs.texts["description"][j]) for j in products]
    rows = (row(*labels, *rest) for labels, *rest in zip(described, held, send, strict=True))
    return [[*LEADING, *names], row("All", "", held.sum(), np.nansum(send, axis=0)), *rows]
