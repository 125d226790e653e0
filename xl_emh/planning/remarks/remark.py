"""One warning, and the words that warnings share."""

import re
from typing import Any, NamedTuple

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.planning.build import Case
from xl_emh.wording import named

# Of a warning that puts the whole plan in doubt.
EVERYTHING = np.inf


class Remark(NamedTuple):
    """`money` is about the profit that is at stake. Warnings are shown in its order."""

    money: float
    text: str

    @property
    def gist(self) -> str:
        """Two plans share a warning if only its figures differ."""
        return re.sub(r"(?<![\w-])\d[\d.,]*", "", self.text)


def quoted(case: Case, name: str) -> str:
    """A column or a setting, as it stands on her sheet."""
    return f'"{case.inputs.label(name)}"'


def products(case: Case, which: Any, most: int = 3) -> str:
    return named(case.inputs.products, which, most)


def largest_first(which: Flags, size: Array) -> Any:
    at = np.flatnonzero(which)
    return at[np.argsort(-size[at], kind="stable")]


def her_margins(case: Case) -> Array:
    """What each product would earn if her forecast all sold: the stake in leaving it out."""
    line = case.problem.line
    margin = line.net_price_factor * case.problem.rules.price - line.cost
    return np.nan_to_num(np.abs(margin) * case.inputs.numbers["units"])
