"""Whether a column's cells could be the values of a field."""

import re
from collections.abc import Iterable, Sequence

from xl_emh.tables.schema.fields import Field
from xl_emh.tables.values import cells
from xl_emh.tables.values.dates import is_date, period
from xl_emh.tables.values.numerals import numeral


def numbers_in(texts: Iterable[str]) -> list[float]:
    return [typed.value(".") or 0.0 for typed in filter(None, map(numeral, texts))]


def fits(field: Field, texts: Sequence[str]) -> bool:
    """Whether most of the cells could."""
    texts = [text for text in texts if not cells.is_blank(text)]
    return 4 * sum(_could_be(field, text) for text in texts) >= 3 * len(texts) > 0


def _could_be(field: Field, text: str) -> bool:
    typed = numeral(text)
    if field.kind == "period":
        return _is_period(text)
    if field.kind == "flag":
        return cells.yes_or_no(text) is not None
    if field.kind == "choice":
        return cells.normal_name(text[:40]) in map(cells.normal_name, field.choices)
    if not field.numeric:
        return text.isdecimal() or not (typed or is_date(text))
    if typed is None or (typed.percent and field.kind != "share"):
        return False
    if typed.currency and field.kind not in ("money", "number"):
        return False
    return any(value is not None and field.admits(value) for value in typed[:2])


def _is_period(text: str) -> bool:
    read = period(text)
    if read is None:
        return False
    if read.kind == "number":
        return text.isdecimal() and not 53 < read.key[0] <= 30_000
    return len(read.key) > 1 or bool(re.match("date|mon|w$|p$", read.kind))
