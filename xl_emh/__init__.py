"""Which products to carry, at what price, and how many to order."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from xl_emh.errors import InputError

if TYPE_CHECKING:
    from xl_emh.api import (
        Plan,
        allocate,
        compare,
        explain,
        fit,
        orders,
        review,
        risk,
        scenarios,
        solve,
        sweep,
        totals,
        trade,
        wssi,
    )

__all__ = [
    "InputError",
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


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `xl-emh doctor` still starts when numpy or pandas is broken.
    if name in __all__:
        return getattr(import_module("xl_emh.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


class _Package(ModuleType):
    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the folder `trade` must not hide the function of that name.
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
