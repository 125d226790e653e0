"""Formulas with the same tables share one reading, and those with the same problem one search."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from xl_emh.formulas.arguments import as_grid, is_blank
from xl_emh.planning import remembered
from xl_emh.planning.build import Case, build
from xl_emh.planning.plan import Plan
from xl_emh.tables.grid import Grid
from xl_emh.tables.read import read_inputs

_KEPT = 8


@dataclass(frozen=True)
class Ranges:
    """A cache's key. Every cell is in `spelt`, so an edit never meets an old answer."""

    spelt: str
    grids: tuple[Grid | None, ...] = field(compare=False)

    @classmethod
    def of(cls, needed: Any, *optional: Any) -> "Ranges":
        grids = (as_grid(needed), *map(optional_table, optional))
        return cls(repr(grids), grids)


def case_of(products: Any, costs: Any, nests: Any, settings: Any) -> Case:
    if isinstance(products, Plan):
        return products.case
    return _case(Ranges.of(products, costs, nests, settings))


def plan_of(products: Any, costs: Any, nests: Any, settings: Any) -> Plan:
    """The plan of these tables. A report passes its finished plan as `products`."""
    if isinstance(products, Plan):
        return products
    return _plan(case_of(products, costs, nests, settings))


def optional_table(argument: Any) -> Grid | None:
    """None for a table that is skipped, or that points at blank cells."""
    return None if is_blank(argument) else as_grid(argument)


def forget() -> None:
    _case.cache_clear()
    _plan.cache_clear()
    remembered.forget()


@lru_cache(maxsize=_KEPT)
def _case(tables: Ranges) -> Case:
    products, costs, nests, settings = tables.grids
    return build(read_inputs(products, costs, nests, settings))


@lru_cache(maxsize=_KEPT)
def _plan(case: Case) -> Plan:
    return Plan(case, remembered.solve_once(case.problem))
