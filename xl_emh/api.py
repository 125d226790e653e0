"""The Python door: tables in, plan out."""

from typing import Any

from xl_emh.analysis.compare.comparison import compare
from xl_emh.analysis.risk.risks import risk
from xl_emh.analysis.sweep.scenarios import scenarios
from xl_emh.analysis.sweep.sweeps import sweep
from xl_emh.analysis.why.explanation import explain
from xl_emh.planning.build import build
from xl_emh.planning.history.fit import fit as fit_history
from xl_emh.planning.history.result import Fit
from xl_emh.planning.plan import Plan, make_plan
from xl_emh.planning.totals import totals
from xl_emh.reports.review import review
from xl_emh.reports.wssi import wssi
from xl_emh.stores.allocation import allocate
from xl_emh.suppliers.book import orders
from xl_emh.tables.read import read_inputs
from xl_emh.trade.advice import trade

__all__ = [
    "Plan",
    "allocate",
    "compare",
    "explain",
    "fit",
    "orders",
    "review",
    "risk",
    "scenarios",
    "solve",
    "sweep",
    "totals",
    "trade",
    "wssi",
]


def solve(
    products: Any,
    costs: Any = None,
    nests: Any = None,
    *,
    limits: Any = None,
    weeks: Any = None,
    stores: Any = None,
    **settings: Any,
) -> Plan:
    """The plan that earns most, with a bound on any better one.

    Each table is a DataFrame or a path. `products` alone may be a whole input: a workbook, one
    CSV, or a folder of CSVs. A keyword overrides that input's setting. Raises InputError.

    >>> import pandas as pd
    >>> line = pd.DataFrame(
    ...     {"product": ["crew", "roll"], "nest": "tops", "price": 30, "cost": 12, "units": [90, 2]}
    ... )
    >>> solve(line).lines.carry.tolist()
    [True, False]
    """
    beside = {"limits": limits, "weeks": weeks, "stores": stores}
    inputs = read_inputs(products, costs, nests, overrides=settings, **beside)
    return make_plan(build(inputs))


def fit(
    history: Any, products: Any = None, *, weeks: Any = None, stores: Any = None, **settings: Any
) -> Fit:
    """Inputs in the planner's form, estimated from past sales. Raises InputError.

    To plan from them: `solve(fitted.products, nests=fitted.nests, limits=fitted.limits,
    weeks=fitted.weeks, **fitted.settings)`.
    """
    return fit_history(history, products, overrides=settings, weeks=weeks, stores=stores)
