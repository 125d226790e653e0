"""For every formula, arguments that get a real answer, so that each host can be held to it."""

import random

from openpyxl.utils import get_column_letter as letters

from xl_emh import examples
from xl_emh.formulas import FORMULAS

_PAPER = [examples.paper()[name] for name in ("products", "costs", "nests", "settings")]
_LINE = [["product", "nest", "price", "cost", "units"], ["A", "Tops", 30, 10, 400]]
_SEASON = [_LINE, None, [["store", "share"], ["York", 2], ["Bath", 1]], [["season_length", 10]]]
_SALES = [["week", "product", "units"], [1, "A", 50], [2, "A", 60]]


def _history():
    rng = random.Random(1)
    rows = [["period", "product", "nest", "price", "cost", "units"]]
    for period in range(1, 31):
        for product in range(6):
            price = rng.choice([20, 25, 30])
            units = round(rng.uniform(0.8, 1.2) * 60_000 / price**2)
            rows.append([period, f"P{product}", f"N{product % 2}", price, 8, units])
    return rows


SAMPLES = dict.fromkeys(FORMULAS, _PAPER) | {
    "EMH_SWEEP": [*_PAPER, "customers", [[50, 150.5]]],
    "EMH_TOTALS": [*_PAPER, "nest"],
    "EMH_SCENARIOS": [*_PAPER, [["scenario", "vary", "value"], ["Busy", "customers", 150]]],
    "EMH_ORDERS": [_LINE],
    "EMH_ALLOCATE": _SEASON,
    "EMH_TRADE": [*_SEASON, _SALES],
    "EMH_MONDAY": [*_SEASON, _SALES],
    "EMH_WSSI": [*_SEASON, _SALES],
    "EMH_REVIEW": [_SALES, _LINE],
    "NL_FIT": [_history()],
    "EMH_VERSION": [],
}


def laid_out(arguments):
    """Each argument that is a table, with the range that it takes when they stand in a row."""
    left = 1
    for argument in arguments:
        if isinstance(argument, list):
            right = left + len(argument[0]) - 1
            yield argument, left, f"{letters(left)}1:{letters(right)}{len(argument)}"
            left = right + 2
        else:
            yield argument, None, None
