"""Formulas with the same tables share one reading and one solve."""

from collections import OrderedDict
from functools import lru_cache
from typing import Any

from xl_emh.formulas.arguments import as_grid, is_blank
from xl_emh.planning.build import Case, build
from xl_emh.planning.plan import Plan, make_plan
from xl_emh.tables.grid import Grid
from xl_emh.tables.read import read_inputs

_KEPT = 8
_cases: OrderedDict[str, Case] = OrderedDict()


def case_of(products: Any, costs: Any, nests: Any, settings: Any) -> Case:
    if isinstance(products, Plan):
        return products.case
    tables = (
        as_grid(products),
        optional_table(costs),
        optional_table(nests),
        optional_table(settings),
    )
    # Every cell is in the key, so an edit never meets an old answer. In repr, 1 is not TRUE.
    key = repr(tables)
    if key not in _cases:
        _cases[key] = build(read_inputs(*tables))
        if len(_cases) > _KEPT:
            _cases.popitem(last=False)
    _cases.move_to_end(key)
    return _cases[key]


def plan_of(products: Any, costs: Any, nests: Any, settings: Any) -> Plan:
    """The plan of these tables. A report passes its finished plan as `products`."""
    if isinstance(products, Plan):
        return products
    return _plan(case_of(products, costs, nests, settings))


def optional_table(argument: Any) -> Grid | None:
    """None for a table that is skipped, or that points at blank cells."""
    return None if is_blank(argument) else as_grid(argument)


def forget() -> None:
    _cases.clear()
    _plan.cache_clear()


_plan = lru_cache(maxsize=_KEPT)(make_plan)
