"""The example inputs, each as tables by name. A table is a list of rows, header first."""

import csv
import re
from datetime import date
from importlib.resources import files
from typing import Any, Literal

from xl_emh.fitting.substitution import CAUTIOUS_WALK_AWAY

Tables = dict[str, Any]

_DEPARTMENT_TABLES = ("products", "limits", "weeks", "sizes", "scenarios")


def paper() -> Tables:
    """The base case of Tarhini, Maddah and Shmayssani (2023), solved as they solve it."""
    ids = [f"{place}{nest}" for nest in "123" for place in "1234"]
    alphas = [9, 8, 12, 9, 14, 12, 14, 12, 17, 17, 18, 22]
    products: list[list[str | float]] = [["product", "nest", "alpha"]]
    costs: list[list[str | float]] = [["product", "cost"]]
    for product, alpha, cost in zip(ids, alphas, range(4, 16), strict=True):
        products.append([product, product[1], alpha])
        costs.append([product, cost])
    return {
        "products": products,
        "costs": costs,
        "nests": [["nest"], ["1"], ["2"], ["3"]],
        "settings": [
            ["name", "value"],
            ["customers", 100],
            ["mu1", 2],
            ["mu2", 1.2],
            ["v0", 1],
            ["method", "emh"],
            ["demand", "normal"],
        ],
    }


def knitwear() -> Tables:
    """An invented autumn knitwear line, with the planner's own spend and a cautious answer."""
    header, *rows = csv.reader((files(__name__) / "knitwear.csv").read_text().splitlines())
    first_number = header.index("price")
    products: list[list[str | float]] = [list(header)]
    products += [[*row[:first_number], *map(float, row[first_number:])] for row in rows]
    cost, units = header.index("cost"), header.index("units")
    spend = sum(float(row[cost]) * float(row[units]) for row in rows)
    nests = dict.fromkeys(row[header.index("nest")] for row in rows)
    return {
        "products": products,
        "nests": [["nest"], *([nest] for nest in nests)],
        "settings": [
            ["name", "value"],
            ["budget", round(spend, 2)],
            ["walk_away", CAUTIOUS_WALK_AWAY],
        ],
    }


def department(
    markdowns: bool = True, returns: bool = True, repeats: bool = True, cautious: bool = False
) -> Tables:
    """An invented womenswear buy: 130 options under a planner's own headers, with her limits.

    Without `markdowns`, a salvage value stands in for her sale. `cautious` writes out the
    template's answer for how many shoppers walk away.
    """
    tables = {name: _rows(f"womenswear/{name}") for name in _DEPARTMENT_TABLES}
    header, *rows = tables["products"]
    settings: list[list[Any]] = [["name", "value"], ["budget", 1_934_000], ["tax_rate", 0.2]]
    if markdowns:
        settings += [["markdowns", "30% 50% 70%"], ["markdown_clears", "45% 30% 15%"]]
        for row in rows:
            # What the sale leaves fetches 8% of the net ticket.
            row[header.index("Salvage")] = round(0.08 * row[header.index("RRP")] / 1.2, 2)
    else:
        settings[-1] = ["net_price_factor", 0.8333333333]
    settings += [["walk_away", CAUTIOUS_WALK_AWAY]] * cautious
    left_out = ["Return rate"] * (not returns) + ["Repeat weeks"] * (not repeats)
    kept = [at for at, name in enumerate(header) if name not in left_out]
    products = [[row[at] for at in kept] for row in tables["products"]]
    return tables | {"products": products, "settings": settings}


def department_sales(season: Literal["last_autumn", "first_six_weeks"]) -> list[list[Any]]:
    """That department's invented weekly sales."""
    return _rows(f"womenswear/sales/{season}")


def chain(weeks: int = 0) -> Tables:
    """An invented chain of 40 stores and the web: 150 options with no forecast, and last year.

    With `weeks`, her buy is placed and that many weeks have been traded.
    """
    tables: Tables = {
        "products": _rows("high_street/products"),
        "stores": _rows("high_street/stores"),
        "suppliers": _rows("high_street/suppliers"),
        "history": _rows("high_street/sales/last_year"),
        "sizes": _rows("high_street/sales/last_year_by_size"),
        "storesales": _rows("high_street/sales/last_year_by_store"),
        "weeks": [["week", "discount"], [14, 0.2]],
        "settings": [
            ["name", "value"],
            ["tax_rate", 0.2],
            ["return_rate", 0.12],
            ["season_start", date(2026, 8, 23)],
            ["season_length", 20],
            ["sale_weeks", 6],
            ["markdowns", "30% 50%"],
            ["walk_away", CAUTIOUS_WALK_AWAY],
            ["repeat_again", True],
        ],
    }
    if not weeks:
        return tables
    ordered = dict(_rows("high_street/ordered")[1:]) | {"Option": "Set order"}
    header, *sales = _rows("high_street/sales/this_year")
    traded = sorted({row[0] for row in sales})[:weeks]
    return tables | {
        "products": [[*row, ordered[row[0]]] for row in tables["products"]],
        "actuals": [header, *(row for row in sales if row[0] in traded)],
    }


def _rows(name: str) -> list[list[Any]]:
    text = (files(__name__) / f"{name}.csv").read_text()
    return [list(map(_cell, row)) for row in csv.reader(text.splitlines())]


def _cell(text: str) -> str | float | None:
    return float(text) if re.fullmatch(r"-?[\d.]+", text) else text or None
