"""Headers that are values of a column, as when each week or each size has its own."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from xl_emh.tables.exports.qualifiers import is_size
from xl_emh.tables.schema.names import Match, Rank, any_match
from xl_emh.tables.schema.tables import TABLES
from xl_emh.tables.values import cells
from xl_emh.tables.values.dates import period

# By column: the period, and the measure if the header names one.
Across = dict[int, tuple[str, Match | None]]

# By table: the column that may run across the page, and what the cells under it then hold.
SPREAD = {name: table.across for name, table in TABLES.items() if table.across}

_FEWEST_WEEKS = 4
_OF_PERIODS = re.compile(r"(?:\b(?:date|day|numeric|number|and|year|fy|month|period|[wpmq])\b ?)+")


@lru_cache(maxsize=4096)
def heads_a_period(header: str, table: str) -> tuple[str, Match | None] | None:
    """The period that a header names, and the measure if it names that too: "Wk 3 Units"."""
    if not header or len(header) > 80:
        return None
    words = header.split()
    for cut in range(1, len(words)):
        left, right = " ".join(words[:cut]), " ".join(words[cut:])
        for label, measure in ((left, right), (right, left)):
            match = any_match(measure.strip("() -:"), table)
            fits = match and match.field.numeric and match.rank < Rank.REFUSED
            if fits and _kind(label := label.strip("() -:")):
                return label, match
    return (header, None) if _kind(header) else None


def labels_across(row: Sequence[Any], table: str) -> Across:
    """The columns of a header row that are periods or sizes. Empty unless there are several."""
    if table == "Sizes":
        sizes = {
            at: (text, None) for at, cell in enumerate(row) if is_size(text := cells.text(cell))
        }
        return dict(sizes) if len(sizes) > 1 else {}
    found = _periods(row, table) if table in SPREAD else {}
    if table == "Weeks":
        numbers = [re.sub(r"\D", "", label).lstrip("0") for label, _ in found.values()]
        counted = numbers == [str(at + 1) for at in range(len(numbers))]
        return found if counted and len(numbers) >= _FEWEST_WEEKS else {}
    return found


def _periods(row: Sequence[Any], table: str) -> Across:
    found = {
        at: heads
        for at, cell in enumerate(row)
        if (heads := heads_a_period(cells.text(cell), table))
    }
    kinds = {at: _kind(label).removeprefix("numeric ") for at, (label, _) in found.items()}
    usual = max(Counter(kinds.values()).items(), key=lambda each: each[1], default=("", 0))[0]
    # A column of another kind is a subtotal, such as a month among weeks.
    found = {at: heads for at, heads in found.items() if kinds[at] == usual}
    labels = list(dict.fromkeys(label for label, _ in found.values()))
    if usual == "number":
        # Sizes such as 8, 10, 12 are no weeks.
        steps = [
            abs(float(two) - float(one)) for one, two in pairwise(filter(str.isdecimal, labels))
        ]
        return found if 2 * sum(step in (1, 7) for step in steps) >= len(labels) > 1 else {}
    return found if len(labels) > 1 else {}


def _kind(label: str) -> str:
    read = period(label)
    return read.kind if read and _OF_PERIODS.fullmatch(read.kind) else ""
