"""A small invented chain."""

import pandas as pd

LINE = pd.DataFrame(
    [
        ["coat", "Wool coat", "coats", 90, 30, 200, 240, "A", 6, 6, "Alpha"],
        ["tee", "Plain tee", "tops", 20, 6, 1000, 1000, "AB", 4, None, None],
    ],
    columns=[
        *("product", "description", "nest", "price", "cost", "units", "set_order", "Grades"),
        *("Display min", "pack_size", "Size curve"),
    ],
)
STORES = pd.DataFrame({"Store": ["Leeds", "York", "Hull", "Ely"], "Grade": [*"AABB"]})
SIZES = pd.DataFrame({"Size curve": "Alpha", "Size": [*"SML"], "Share": [0.2, 0.5, 0.3]})
HISTORY = pd.DataFrame(
    [
        [store, product, units]
        for product in ("tee", "old tee", "old coat")
        for store, units in zip(STORES.Store, [500, 300, 100, 100], strict=True)
    ],
    columns=["Store", "Product", "Units sold"],
)
