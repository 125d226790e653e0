"""One period as people write it: a date in any usual spelling, or a numbered week or month."""

import re
from datetime import date
from typing import NamedTuple

_MONTHS = (
    "january janvier januar enero gennaio januari",
    "february février februar febrero febbraio februari",
    "march mars märz mrz marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juin juni junio giugno",
    "july juillet juli julio luglio",
    "august août agosto augustus",
    "september septembre septiembre settembre",
    "october octobre oktober octubre ottobre",
    "november novembre noviembre",
    "december décembre dezember diciembre dicembre",
)
_TIME = re.compile(
    r"[t ,]+(?:at )?\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:z|utc|[a-z]{1,3}t)? ?"
    r"(?:[-+]\d\d?(?::?\d\d)?)?",
    re.IGNORECASE,
)
_FILLER = re.compile(
    r"^(?:w/?[ce]\b\.?|week (?:ending|commencing|starting|of))"
    r"|\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|de)\b|[年月日]"
)


class Period(NamedTuple):
    """`kind` says which periods can be set in order with this one, and `key` is that order.

    The kind "numeric date" has yet to be told which of its first two numbers is the day.
    """

    kind: str
    key: tuple[float, ...]


DATE, NUMERIC_DATE, YEARLESS = "date", "numeric date", "month and number"
NUMERIC_DAY = "numeric day"  # 02/08, which has no year either
_OF_DAYS = (DATE, NUMERIC_DATE, YEARLESS)
_RETAIL = {
    "w": r"(?<![a-z])(?:w|wk|week)\W?(\d\d?)(?!\d)",
    "p": r"(?<![a-z])(?:p|pd|per|period|m|month)\W?(\d\d?)(?!\d)",
    "q": r"(?<![a-z])(?:q|qtr|quarter)\W?([1-4])(?!\d)",
    "year": r"(?:fy|y|year)\W?((?:20)?\d\d)(?:[/-]\d\d)?(?!\d)|(?<!\d)(20\d\d)(?:/\d\d)?(?!\d)",
}


def period(tidy: str) -> Period | None:
    """
    >>> period("Mon 5th Jan 2026") == period("2026/01/05 00:00") == period("20260105")
    True
    >>> period("Wk 5 2026").key, period("Week 12").key
    ((2026, 5), (12,))
    >>> period("FY26 P01 W2").key, period("5 - 11 Jan 2026") == period("2026-01-05")
    ((2026, 1, 2), True)
    """
    text = tidy.casefold()
    return (_single(text) or _retail(text) or _first_day(text)) if len(text) <= 60 else None


def is_date(tidy: str) -> bool:
    """Whether a text has a day, a month and a year, in whatever order."""
    return (read := period(tidy)) is not None and read.kind in (DATE, NUMERIC_DATE)


def without_time(text: str) -> str:
    return _TIME.sub("", text)


def _retail(text: str) -> Period | None:
    """A week or a month of a retail calendar, such as FY25 P06 W1 or 2025 Feb Wk 2."""
    found: dict[str, int] = {}
    rest = re.sub(r"^(20\d\d)\W(\d\d?)(?=\W?w)", r"\1 p\2", text)
    rest = re.sub(r"^(\d\d)\W?(?=w\d\d$)", r"20\1 ", rest)
    for unit, form in _RETAIL.items():
        if part := re.search(form, rest):
            found[unit] = int(part[part.lastindex or 0])
            rest = f"{rest[: part.start()]} {rest[part.end() :]}"
    words = re.findall(r"\w+", rest)
    if len(words) == 1 and (month := _month(words[0])) and "p" not in found:
        found["month"] = month
    elif words or len(found) < 2:
        return None
    if "year" in found:
        found["year"] = found["year"] % 100 + 2000
    units = [unit for unit in ("year", "q", "month", "p", "w") if unit in found]
    return Period(" ".join(units), tuple(found[unit] for unit in units))


def _first_day(text: str) -> Period | None:
    """The start of a range of dates, which may leave its month or year to the end."""
    bare = re.sub(r"^(?:w|wk|week) ?\d{1,2} ?[(:,-] ?|\)$", "", _TIME.sub("", text))
    for cut in re.finditer(r" ?(?:[-–—/~]|\bto\b|\.\.) ?", bare):
        left, right = bare[: cut.start()], bare[cut.end() :]
        start, end = _single(left), _single(right)
        if start and end and start.kind == end.kind and start.kind in _OF_DAYS:
            return start
        if start and start.kind == YEARLESS and (both := _single(f"{left.split()[0]} {right}")):
            end = end if end and end.kind == DATE else both  # Jul 7-13, 2025
        if end and end.kind == DATE and (day := _within_month_before(start, end)):
            return day
        if end and end.kind == NUMERIC_DATE and re.fullmatch(r"\d\d?[./]\d\d?\.?", left):
            return end
    return _single(bare) if bare != text else None


def _within_month_before(start: Period | None, end: Period) -> Period | None:
    if start is None or start.kind not in ("number", YEARLESS):
        return None
    for ordinal in range(int(end.key[0]), max(int(end.key[0]) - 36, 0), -1):
        day = date.fromordinal(ordinal)
        if start.key in ((day.day,), (day.month, day.day)):
            return Period(DATE, (ordinal,))
    return None


def _single(text: str) -> Period | None:
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return dated(*map(int, compact.groups()))
    if re.fullmatch(r"-?[0-9]+(?:\.[0-9]{1,3})?|[0-9]{5}\.[0-9]+", text):
        return Period("number", (float(text),))
    text = _FILLER.sub(" ", _TIME.sub("", text))
    words, digits = re.findall(r"[^\W\d_]+", text), re.findall("[0-9]+", text)
    numbers = tuple(map(int, digits))
    if len(words) > 1 and any(map(_month, words)) and (len(digits) > 1 or _retail(text)):
        return None
    if len(words) == 1 and (month := _month(words[0])):
        return _with_month_name(month, digits)
    if not words and len(digits) == 3:
        if len(digits[0]) == 4:
            return dated(*numbers)
        return Period(NUMERIC_DATE, numbers) if len(digits[2]) in (2, 4) else None
    kind = " ".join("w" if word in ("wk", "week", "kw", "cw") else word for word in words)
    if len(digits) == 1:
        return Period(kind or "number", numbers)
    if len(digits) == 2 and 4 in map(len, digits):
        return Period(f"year {kind}", numbers if len(digits[0]) == 4 else numbers[::-1])
    if len(digits) == 2 and words[:1] == ["fy"]:
        return Period(kind, numbers)
    return Period(NUMERIC_DAY, numbers) if re.fullmatch(r" *\d\d?[-/]\d\d?", text) else None


def dated(year: int, month: int, day: int) -> Period | None:
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return Period(DATE, (date(year, month, day).toordinal(),))
    except (ValueError, OverflowError):
        return None


def _month(word: str) -> int | None:
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else None


def _with_month_name(month: int, digits: list[str]) -> Period | None:
    numbers = list(map(int, digits))
    if len(digits) == 2:
        year, day = numbers if len(digits[0]) == 4 else numbers[::-1]
        return dated(year, month, day)
    if len(digits) == 1 and len(digits[0]) == 4:
        return dated(numbers[0], month, 1)
    if len(digits) == 1:
        return Period(YEARLESS, (month, numbers[0]))
    return None if digits else Period("month", (month,))
