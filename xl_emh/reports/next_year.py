"""This year's sales as next year's history: each row with what is known of its product."""

from typing import Any

import numpy as np
import pandas as pd

from xl_emh.reports.past import Past
from xl_emh.tables.schema.names import NAMES

# A column that tells products apart by kind, and is no code or note, has few values.
_MOST_VALUES = 0.5


def as_history(past: Past) -> pd.DataFrame:
    """A row for each product and week that she gave, with the stores added up."""
    sales, records = past.sales, past.ledger.records
    week, product = np.nonzero(records.listed.T)
    by_week = {
        "Price": records.price,
        "Units sold": records.sold,
        "Units returned": records.returns,
        "Closing stock": records.stock,
        "Sold out": np.where(records.sold_out & np.isnan(records.stock), 1.0, np.nan),
        "Promotion": np.where(records.promoted, 1.0, np.nan),
    }
    columns: dict[str, Any] = {
        sales.headers.get("period", "Week"): np.array(sales.periods)[week],
        "Product": np.array(sales.products)[product],
    }
    columns |= {
        name: each[product, week] for name, each in by_week.items() if np.isfinite(each).any()
    }
    if np.isfinite(past.cost).any():
        columns["Unit cost"] = past.cost[product]
    for header in _describing(past):
        if (column := past.column(header)) and any(column.texts):
            columns[header] = np.array(column.texts)[product]
    return pd.DataFrame(columns)


def _describing(past: Past) -> list[str]:
    """Her columns that a forecast can learn from, but for any that sales would take for another."""
    hers = list(past.sales.attributes)
    for header, column in past.inputs.own.items() if past.inputs else ():
        has_words = np.isinf(column.numbers).any()
        hers += [header] * bool(
            has_words and len(column.groups[0]) <= _MOST_VALUES * len(column.texts)
        )
    plain = [header for header in hers if not NAMES["History"].match(header)]
    group = past.inputs.label("nest") if past.inputs else past.sales.headers.get("nest", "Group")
    return list(dict.fromkeys(["Description", group, "Style", *plain]))
