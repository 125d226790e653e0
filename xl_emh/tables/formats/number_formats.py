"""What a cell's number format adds to its number: a date, a percentage, a scale, an id's shape."""

import re
from collections.abc import Callable
from datetime import datetime
from fractions import Fraction
from functools import lru_cache, partial
from math import isclose
from typing import Any

from openpyxl.styles.numbers import is_date_format
from openpyxl.utils.datetime import from_excel

from xl_emh.tables.values.numerals import Abridged, Percent, Shaped

Formatter = Callable[[float], Any]

_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')
_PIECE = re.compile(r'"([^"]*)"|\\(.)|([-/(): ])|([0#])')
_date = lru_cache(maxsize=4096)(from_excel)


def formatter(code: str, epoch: datetime) -> Formatter | None:
    """None for a format that changes nothing of what the number means.

    >>> formatter(r'"KN"000\\-00', datetime(1899, 12, 30))(1207.0).shown
    'KN012-07'
    """
    if re.fullmatch("00+", code):
        return lambda value: f"{value:0{len(code)}.0f}" if _is_code(value) else value
    if fraction := re.search(r"\?/(\?+|[1-9]\d*)", _LITERALS.sub("", code)):
        return partial(_as_fraction, fraction[1])
    if "%" in _LITERALS.sub("", code):
        return Percent
    if re.search(r"[0#],+(?![0#?,])", _LITERALS.sub("", code)) and not is_date_format(code):
        return Abridged
    if is_date_format(code):
        return lambda value: _date(value, epoch) if 1 <= value < 2_900_000 else value
    if decimals := re.fullmatch(r"(0+)\.(00+)", code):
        return partial(_with_zeros, f"0{len(code)}.{len(decimals[2])}f")
    first = re.sub(r"^\[[A-Za-z]+\]", "", code.partition(";")[0])
    pieces = _PIECE.findall(first)
    literals = "".join("".join(piece[:3]) for piece in pieces)
    places = {piece[3] for piece in pieces} - {""}
    # Spaces between optional digits only group the thousands.
    shapes = literals.strip() or (literals and places == {"0"})
    return partial(_shaped, pieces) if places and shapes and not _PIECE.sub("", first) else None


def _is_code(value: float) -> bool:
    return value >= 0 and value.is_integer()


def _as_fraction(under: str, value: float) -> float:
    """A size such as 6 7/8. `under` is the denominator, or a ? for each of its digits."""
    most = int(under) if under.isdecimal() else 10 ** len(under) - 1
    whole, part = divmod(Fraction(value).limit_denominator(most), 1)
    shown = f"{whole} {part}".removeprefix("0 ")
    return Shaped(value, shown) if part and value > 0 and isclose(whole + part, value) else value


def _with_zeros(layout: str, value: float) -> float:
    """Style 101, colour 10 may be kept as the number 101.10."""
    shown = format(value, layout)
    padded = "0" in (shown[0], shown[-1]) and not value.is_integer() and float(shown) == value
    return Shaped(value, shown) if padded else value


def _shaped(pieces: list[tuple[str, ...]], value: float) -> float:
    if not _is_code(value):
        return value
    digits, shown = list(f"{value:.0f}"), []
    leading = next(at for at, piece in enumerate(pieces) if piece[3])
    for at, (*literal, place) in reversed(list(enumerate(pieces))):
        if not place:
            shown += literal
        elif not digits:
            shown.append(place.strip("#"))
        else:
            shown.append("".join(digits) if at == leading else digits.pop())
    return Shaped(value, "".join(reversed(shown)))
