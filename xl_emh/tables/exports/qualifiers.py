"""The words that tell two columns of one name apart: last year or plan, a size or their total."""

import re

_OLD = (
    r"l?ly|py|(?:last|prior|previous|prev\.?) (?:year|yr|season)(?:'?s)?|previous|prev|prior|old|"
    r"was|original|histor(?:y|ic|ical)"
)
_NEW = r"ty|ny|(?:this|next|current) (?:year|yr|season)(?:'?s)?|new|revised|updated|latest|final"
_PLAN = r"plan(?:ned)?|forecast|fcst|budget|proposed|expected|projected"
_ACTUAL = r"actuals?|sold"
_SEASON = r"(?:fy|a/?w|s/?s|f/?w|spring|summer|autumn|fall|winter) ?'?"
_YEAR = rf"(?:{_SEASON})?20(\d\d)(?:[/-](?:20)?\d\d)?|{_SEASON}(\d\d)"
_STOCK = r"stock|inventory|on hand|on order|soh|returns|returned|received|receipts"
_ANY = rf"(?:{_OLD}|{_NEW}|{_PLAN}|{_ACTUAL}|{_YEAR})"
_ONLY = re.compile(rf"{_ANY}(?:\W+{_ANY})*", re.IGNORECASE)
_AT_AN_END = re.compile(rf"^(?:{_ANY}[ _-]+)+|(?:[ _-]+{_ANY})+$", re.IGNORECASE)
_SIZE = re.compile(
    r"(?:size |uk ?|eu ?|us ?)?(?:\d?x*[sml](?:/\d?x*[sml])?|o/?s|one size|small|medium|large|"
    r"\d{1,3}(?:[.,]5)?[a-hlrsy]{0,2})",
    re.IGNORECASE,
)


def is_timely(words: str) -> bool:
    """Whether the words only say which year or version a column holds."""
    return len(words) < 60 and _ONLY.fullmatch(words) is not None


def without_timely(header: str) -> tuple[str, str]:
    """
    >>> without_timely("Revised cost"), without_timely("Units LY")
    (('cost', 'Revised'), ('Units', 'LY'))
    """
    found = _AT_AN_END.search(header[:80])
    if found is None:
        return header, ""
    return header[: found.start()] + header[found.end() :], found[0].strip(" _-")


def staleness(words: str, sales: bool = False) -> int:
    """1 for a column that is not the one meant, -1 for one that is, and 0 if the words don't say.

    A line list means the plan, and a table of `sales` what happened.
    """
    meant, other = (_ACTUAL, _PLAN) if sales else (_PLAN, _ACTUAL)
    if re.search(rf"(?i)\b(?:{_OLD}|{other}|{_STOCK})\b", words):
        return 1
    return -1 if re.search(rf"(?i)\b(?:{_NEW}|{meant})\b", words) else 0


def year_in(words: str) -> int:
    """The last two digits of the year that the words name, or 0."""
    found = re.search(rf"(?i)\b(?:{_YEAR})\b", words)
    return int(found[1] or found[2]) if found else 0


def is_stock(words: str) -> bool:
    """Whether the words say that units are something else than sales."""
    return re.search(rf"(?i)\b(?:{_STOCK})\b", words) is not None


def is_size(words: str) -> bool:
    return _SIZE.fullmatch(words) is not None


def is_whole(words: str) -> bool:
    return re.fullmatch(r"(?i)all(?: sizes)?|(?:\w+ )?(?:total|ttl|tot)", words) is not None
