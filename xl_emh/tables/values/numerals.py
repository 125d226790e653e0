"""Numbers as people type them: 1.234,50 €, (12), 35 %, 1'250."""

import re
from functools import lru_cache
from typing import NamedTuple

_CODES = (
    "USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|AUD|NZD|CAD|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|RON|TRY|RUB|ZAR|"
    "BRL|MXN|ARS|CLP|COP|KRW|TWD|THB|IDR|MYR|PHP|VND|AED|SAR|QAR|KWD|EGP|ILS|LBP|NGN|PKR|BDT|UAH"
)
CURRENCY = rf"(?:US|AU|A|CA|C|NZ|HK|S|R)?\$|[£€¥₹₩₽₺₪₫₱₦₴฿]|{_CODES}|kr\.?|zł|Kč|Rs\.?|Fr\.|Ft"
_SAME_CURRENCY = {"GBP": "£", "EUR": "€", "INR": "₹", "JPY": "¥", "CNY": "¥", "RMB": "¥"}

_NUMERAL = re.compile(
    rf"(?P<open>\()? ?(?P<sign>[-+])? ?(?P<before>{CURRENCY})? ?(?P<inner>[-+(])? ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)(?P<power>e[-+]?[0-9]{1,3})?"
    rf" ?(?P<percent>%)? ?(?P<after>{CURRENCY})? ?(?P<close>[-)])?(?: ?(?:units?|pcs|off))?",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[0-9]+(\.(?:[0-9]{1,2}|[0-9]{4,}))?")
_ACCOUNTING_ZERO = re.compile(rf"(?:{CURRENCY}) ?-|- ?(?:{CURRENCY})", re.IGNORECASE)
_PLAIN_MARKS = str.maketrans(
    "−–—’‘ʼ％０１２３４５６７８９．，", "---'''%0123456789.,"
)  # fmt: skip


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9]\d{{0,2}}(?P<group>[{group}' ])(?:\d\d(?P=group))*\d{{3}}(?:(?P=group)\d{{3}})*"
    )
    return re.compile(rf"(?P<whole>\d*|{grouped})(?:[{decimal}](?P<fraction>\d*))?")


_GRAMMARS = (_grammar(".", ","), _grammar(",", "."))


class Percent(float):
    """A share that the user wrote with a percent sign: 0.35 for 35%."""


class Abridged(float):
    """A number that only its format shows in thousands, so a header's (000) must not scale it."""


class Shaped(float):
    """A number that its format shows as a code: 101-0007 for 1010007."""

    shown: str

    def __new__(cls, value: float, shown: str = "") -> "Shaped":
        shaped = super().__new__(cls, value)
        shaped.shown = shown
        return shaped


class Numeral(NamedTuple):
    """What a text is worth if the decimal mark is a point, and if it is a comma."""

    with_point: float | None
    with_comma: float | None
    percent: bool = False
    currency: str = ""

    @property
    def mark(self) -> str | None:
        """The decimal mark that this text proves, if it proves one."""
        if self.with_comma is None:
            return "."
        return "," if self.with_point is None else None

    def value(self, mark: str | None) -> float | None:
        """The number, taking `mark` only where the text leaves it open. None if it stays open."""
        if self.with_point == self.with_comma:
            return self.with_point
        return {".": self.with_point, ",": self.with_comma, None: None}[self.mark or mark]


@lru_cache(maxsize=4096)
def numeral(text: str) -> Numeral | None:
    """Reads tidied text; None if it is no number.

    >>> numeral("1.234,50 €").value(None), numeral("1,250")[:2]
    (1234.5, (1250.0, 1.25))
    """
    if len(text) > 60:
        return None
    if plain := _PLAIN.fullmatch(text):
        return Numeral(float(text), None if plain[1] else float(text))
    text = text.translate(_PLAIN_MARKS).removeprefix("'")
    found = _NUMERAL.fullmatch(text)
    if found is None:
        return Numeral(0.0, 0.0) if _ACCOUNTING_ZERO.fullmatch(text) else None
    signs = "".join(found[part] or "" for part in ("open", "sign", "inner", "close"))
    if signs not in ("", "+", "-", "()") or (found["before"] and found["after"]):
        return None
    power = int((found["power"] or "e0")[1:]) - (2 if found["percent"] else 0)
    sign = "-" if signs in ("-", "()") else ""
    point, comma = (_read(grammar, sign, found["digits"], power) for grammar in _GRAMMARS)
    if point is None and comma is None:
        return None
    money = currency_of(found["before"] or found["after"] or "")
    return Numeral(point, comma, bool(found["percent"]), money)


def _read(grammar: re.Pattern[str], sign: str, digits: str, power: int) -> float | None:
    found = grammar.fullmatch(digits)
    if found is None:
        return None
    whole = found["whole"].replace(found["group"] or " ", "")
    return float(f"{sign}{whole or 0}.{found['fraction'] or 0}e{power}")


def currency_of(sign: str) -> str:
    """One spelling for a currency, so that £ and GBP compare equal."""
    sign = sign.upper()
    if sign.endswith("$") or sign in ("USD", "AUD", "NZD", "CAD", "HKD", "SGD"):
        return "$"
    return _SAME_CURRENCY.get(sign, sign)
