"""Stores: where the goods go, and which of them carry each product."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_emh.model.line import Array, Flags
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.line.kept import ProductColumn
from xl_emh.tables.side.rows import read_flags, side_table
from xl_emh.tables.values import cells
from xl_emh.tables.values.figures import read_numbers
from xl_emh.tables.values.labels import check_unique, group_key, keys_of
from xl_emh.wording import listed, shortened

_ONLINE = re.compile(r"web.*|online|e-?com.*|internet|digital")
_EVERY = {"", "all", "all stores", "all grades", "any", *cells.NO_VALUE - {"none"}}


@dataclass(frozen=True, eq=False)
class Stores:
    """Arrays run by store. `share` is as she typed it, NaN where blank."""

    names: tuple[str, ...]
    grades: tuple[str, ...]
    share: Array
    warehouse: Flags

    def __len__(self) -> int:
        return len(self.names)


def read_stores(grid: Grid, findings: Findings) -> Stores | None:
    """None if the table has no rows."""
    if (table := side_table(grid, "Stores", findings)) is None:
        return None
    check_unique(table, "store", keys_of(table, "store"), "Give each store one row.")
    warehouse = read_flags(table, "warehouse")
    if warehouse.all():
        table.say.fault("every row is a warehouse. Add the stores that sell.")
    share = read_numbers(table, "share")
    return Stores(table["store"].texts(), table["grade"].texts(), share, warehouse)


def carried_in(
    stores: Stores, grades: ProductColumn | None, products: Sequence[str], findings: Findings
) -> Flags:
    """(products, stores). No warehouse carries anything.

    A store carries everything if it has no grade, or if no product names its grade and it is the
    web or would otherwise carry nothing.
    """
    keys = ["" if key in cells.NO_VALUE else key for key in map(group_key, stores.grades)]
    known = sorted(set(keys) - {""})
    if grades is None or not known:
        return np.tile(~stores.warehouse, (len(products), 1))
    named = {text: _grades_in(group_key(text), known) for text in set(grades.texts)}
    spelt = listed(dict.fromkeys(filter(None, stores.grades)), joiner="or")
    remedy = f"Type grades that Stores has ({spelt}), or leave it blank for all."
    findings.fault_each(
        [at for at, text in enumerate(grades.texts) if named[text] == set()],
        lambda at: f"{grades.at(at, products[at])} {cells.unreadable(grades.texts[at], remedy)}",
    )
    rows = {text: [own is None or key in own for key in keys] for text, own in named.items()}
    carried = np.array([rows[text] for text in grades.texts], bool)
    used = set().union(*filter(None, named.values()))
    online = np.array([key not in used and bool(_ONLINE.fullmatch(key)) for key in keys])
    everything = (np.array(keys) == "") | online | ~carried.any(axis=0)
    if (shops := everything & ~stores.warehouse).any():
        names = listed(shortened(stores.names[at]) for at in np.flatnonzero(shops))
        findings.note(f"No product names the grade of {names}, so every product is carried there.")
    return (carried | everything) & ~stores.warehouse


def _grades_in(text: str, known: list[str]) -> set[str] | None:
    """None for all. A grade that no store has is passed over, unless none is left.

    >>> [sorted(_grades_in(text, ["a", "a+", "b", "c"])) for text in ("abcd", "a+ b", "a-c", "x")]
    [['a', 'b', 'c'], ['a+', 'b'], ['a', 'b', 'c'], []]
    """
    if text in _EVERY:
        return None
    if text in known:
        return {text}
    if span := re.fullmatch(r"(\w) ?(?:-|to) ?(\w)", text):
        return {each for each in known if len(each) == 1 and span[1] <= each <= span[2]}
    grade = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
    runs = re.findall(rf"(?<!\w)(?:(?:{grade})+|a?b?c?d?e?f?g?h?)(?!\w)", text)
    return {each for run in runs for each in re.findall(grade, run)}
