"""Where each listed product's units come from: its own sales, its twins, its traits, or her."""

import difflib
import re
from dataclasses import dataclass, replace

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.history import History
from xl_emh.tables.inputs import Inputs
from xl_emh.wording import shortened

_TWINS = re.compile(r"(?i)\blike\b|\blfl\b|twin|similar|replace|predecessor")


@dataclass(frozen=True, eq=False)
class Sources:
    """By listed product. `own` and `twins` index the history's products; -1 is none.

    A product is `kept` at her number, or at 0 if it has gone. One that is `new` is forecast from
    its traits, and one that `borrows` takes the sales of its twins at her word. Any other sells
    as it did itself, and is its own twin.
    """

    own: Index
    twins: list[Index]
    uplift: Array
    kept: Flags
    new: Flags
    borrows: Flags

    @property
    def continues(self) -> Flags:
        return ~(self.kept | self.new | self.borrows)

    @property
    def first_twin(self) -> Index:
        return np.array([twins[0] if len(twins) else -1 for twins in self.twins], np.intp)


def sources(
    history: History, inputs: Inputs, thin: Flags, findings: Findings, hers_win: bool
) -> Sources:
    """`thin` marks the history's products that sold too briefly to speak for themselves."""
    own = find(inputs.products, history.products)
    twins, uplift = _twins(history, inputs, findings)
    named = np.array([len(each) > 0 for each in twins])
    listed = set(own.tolist())
    recoded = [
        len(each) == 1 and each[0] not in listed and _same_code(product, history.products[each[0]])
        for product, each in zip(inputs.products, twins, strict=True)
    ]
    borrows = named & (np.isfinite(uplift) | recoded)
    new = ~borrows & ((own < 0) | (named & thin[own]))
    typed = np.isfinite(inputs.numbers["units"])
    if hers_win or not _wants_second_opinion(typed, (own >= 0) & ~inputs.never):
        kept = typed
    else:
        kept = typed & (own < 0) & ~named
    if (new & ~kept & ~named).any():
        # Last year's rows, kept to describe the history. The new products take their place.
        kept = kept | (inputs.never & (own >= 0) & ~typed)
    for at in np.flatnonzero(~borrows & ~new):
        twins[at] = own[[at]]
    return Sources(own, twins, np.nan_to_num(uplift, nan=1), kept, new & ~kept, borrows & ~kept)


def with_twins_column(history: History, inputs: Inputs) -> Inputs:
    """A heading such as "Like for like" may mean other things, so its cells must be the proof."""
    known = _places(history.products)
    for column in () if any(inputs.texts["like"]) else inputs.own.values():
        if _TWINS.search(column.header):
            trial = replace(inputs, texts={**inputs.texts, "like": column.texts})
            twins = [trial.likes(at, known.__contains__) for at in range(len(inputs))]
            found = [";".join(name for name in each if name in known) for each in twins]
            if sum(map(bool, found)) > sum(map(bool, twins)) / 2:
                headers = {**inputs.headers, "like": column.header}
                return replace(trial, texts={**inputs.texts, "like": tuple(found)}, headers=headers)
    return inputs


def find(wanted: tuple[str, ...], among: tuple[str, ...]) -> Index:
    """Each id's place, or -1. Case is ignored only where no id matches exactly."""
    exact = {name: at for at, name in enumerate(among)}
    taken = set(wanted)
    loose = {name.casefold(): at for name, at in exact.items() if name not in taken}
    return np.array([exact.get(name, loose.get(name.casefold(), -1)) for name in wanted], np.intp)


def cell(inputs: Inputs, column: str, at: int) -> str:
    return inputs.places.product(column, at, inputs.products[at])


def _wants_second_opinion(typed: Flags, has_sales: Flags) -> bool:
    """She has forecast most of what the history knows. A few numbers are there to overrule it."""
    return bool(typed[has_sales if has_sales.any() else ~has_sales].mean() > 0.5)


def _same_code(product: str, twin: str) -> bool:
    """
    >>> _same_code("CO101-PIN", "LY-CO101-PIN"), _same_code("P10", "P1"), _same_code("A-1", "A-2")
    (True, False, False)
    """
    short, long = sorted(
        (f" {re.sub(r'[-_/ ]+', ' ', each)} " for each in (product, twin)), key=len
    )
    return short.casefold() in long.casefold()


def _twins(history: History, inputs: Inputs, findings: Findings) -> tuple[list[Index], Array]:
    """Follows each twin, through other new products if need be, to products with sales."""
    past, listed = _places(history.products), _places(inputs.products)
    given = inputs.numbers["uplift"]

    def place(places: dict[str, int], name: str) -> int:
        return places.get(name, places.get(name.casefold(), -1))

    def likes(at: int) -> list[str]:
        return inputs.likes(at, lambda name: max(place(past, name), place(listed, name)) >= 0)

    twins, uplift = [], given.copy()
    unknown: dict[int, str] = {}
    for at in range(len(inputs)):
        found, seen = [], {at}
        for first in likes(at):
            waiting = [first]
            while waiting:
                if (sold := place(past, name := waiting.pop())) >= 0:
                    found.append(sold)
                elif (after := place(listed, name)) >= 0 and after not in seen and likes(after):
                    seen.add(after)
                    waiting += likes(after)
                    if np.isfinite(given[after]):
                        uplift[at] = np.nan_to_num(uplift[at], nan=1) * given[after]
                elif after not in seen - {at} or not found:
                    unknown.setdefault(at, first)
        twins.append(np.array(list(dict.fromkeys(found)), np.intp))
    findings.fault_each(
        list(unknown),
        lambda at: (
            f'{cell(inputs, "like", at)} is "{shortened(unknown[at])}", which has no sales in the '
            f"history. {_nearest(unknown[at], history)}Name a product that has, or leave it blank."
        ),
    )
    return twins, uplift


def _places(ids: tuple[str, ...]) -> dict[str, int]:
    exact = {name: at for at, name in enumerate(ids)}
    return {name.casefold(): at for name, at in exact.items()} | exact


def _nearest(name: str, history: History) -> str:
    near = difflib.get_close_matches(name, history.products[:2000], n=1, cutoff=0.8)
    return f'Did you mean "{shortened(near[0])}"? ' if near else ""
