"""One cell at a time: its text, its number, or whether it says yes."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from xl_emh.errors import InputError
from xl_emh.tables.values.numerals import Numeral, Shaped, numeral
from xl_emh.wording import shortened

UNCALCULATED = "#UNCALCULATED!"  # what the workbook reader gives for a formula with no stored value

_ERROR = re.compile(
    r"#(?:N/[ABDV]|NV|DIV/0!|NAME\?|NOM\?|GETTING_DATA|[¡¿]?[^\W\d_]{3,14}[!?]|#{2,})|Err:\d{3}"
)
_INVISIBLE = re.compile(
    r"[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u202a-\u202e\u2060"
    r"\ud800-\udfff\ufeff\ufffe\uffff]"
)
_GREEK = str.maketrans({"α": "alpha", "β": "beta", "λ": "lambda", "μ": "mu"})
_YES = {"true", "yes", "y", "t", "x", "on", "1", "✓", "✔", "wahr", "ja", "vrai", "oui", "verdadero"}
_NO = {"false", "no", "n", "f", "off", "0", "falsch", "nein", "faux", "non", "falso"}
NO_LIMIT = frozenset({"none", "nolimit", "unlimited"})
DASHES = frozenset({"-", "--", "–", "—"})
NO_VALUE = DASHES | {"n/a", "na", "n.a.", "nan", "null", "none", "<na>", "\\n", "(blank)"}


class Unreadable(Exception):
    """The end of a message about a cell. A placeholder is such as "tbc"."""

    def __init__(self, ending: str, is_placeholder: bool = False) -> None:
        super().__init__(ending)
        self.is_placeholder = is_placeholder


def text(cell: Any) -> str:
    """A cell as tidy text, "" if blank.

    >>> text(11.0), text(" Rib\xa0 roll "), text(None)
    ('11', 'Rib roll', '')
    """
    if isinstance(cell, str):
        if not (cell.isascii() and cell.isprintable()):
            cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
        return " ".join(cell.split())
    if cell is None or type(cell).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(cell, Shaped):
        return text(cell.shown)
    if isinstance(cell, bool | np.bool_):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, int | np.integer) and abs(int(cell)) < 10**100:
        return str(cell)
    if (value := stored_number(cell)) is not None:
        if math.isnan(value):
            return ""
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else f"{value:.15g}"
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return cell.isoformat() if isinstance(cell, date) else " ".join(str(cell).split())


def stored_number(cell: Any) -> float | None:
    """The value of a cell that holds a number, and not text or TRUE."""
    if isinstance(cell, float):
        return float(cell)
    if cell is None or isinstance(cell, str | bool) or not isinstance(cell, Real | Decimal):
        return None
    try:
        return float(cell)
    except (OverflowError, ValueError, TypeError):
        return math.inf


def row_text(row: Sequence[Any]) -> str:
    return shortened(" ".join(filter(None, map(text, row[:200]))))


def is_list(cell: Any) -> bool:
    return isinstance(cell, list | tuple | set | frozenset | range) or getattr(cell, "ndim", 0) == 1


def is_blank(tidy: str) -> bool:
    """Whether a cell is empty, or says that it has no value."""
    return not tidy or tidy.casefold() in NO_VALUE


def is_error(tidy: str) -> bool:
    return tidy[:1] in ("#", "E") and _ERROR.fullmatch(tidy) is not None


@lru_cache(maxsize=4096)
def normal_name(name: str) -> str:
    """A name without case, spaces or punctuation.

    >>> normal_name(" Min_Order "), normal_name("μ₂")
    ('minorder', 'mu2')
    """
    plain = unicodedata.normalize("NFKC", name).casefold().translate(_GREEK)
    return "".join(filter(str.isalnum, plain))


def number(cell: Any, where: str) -> float | None:
    """A formula's argument as a number, None if blank. `where` opens the message if it is not."""
    tidy = text(cell)
    if not tidy:
        return None
    value = stored_number(cell)
    if value is None and (typed := numeral(tidy)):
        value = typed.value("." if "," not in tidy else None)
        if value is None:
            raise InputError(f"{where} {two_readings(tidy, typed)}")
    if value is None or not math.isfinite(value):
        raise InputError(f"{where} {unreadable(tidy, 'Type a number.')}")
    return value


def flag(cell: Any, where: str) -> bool | None:
    """A formula's argument as yes or no, None if blank."""
    tidy = text(cell)
    answer = yes_or_no(tidy)
    if tidy and answer is None:
        raise InputError(f"{where} {unreadable(tidy, 'Type TRUE or FALSE.')}")
    return answer


def yes_or_no(tidy: str) -> bool | None:
    word = re.sub(r"(?<=^[01])[.,]0+$", "", tidy.casefold())
    return word in _YES if word in _YES or word in _NO else None


def unreadable(tidy: str, remedy: str) -> str:
    """The end of a message about a cell that holds the wrong kind of thing."""
    if tidy == UNCALCULATED:
        return (
            "is a formula with no stored value. "
            "Open the workbook in Excel or LibreOffice, let it calculate, and save it."
        )
    if tidy.startswith("###"):
        return "was saved as ###. Widen the column and save the file again."
    if is_error(tidy):
        return f"is the error {tidy}. Mend the formula in that cell, or type the value."
    return f'is "{shortened(tidy)}". {remedy}'


def two_readings(tidy: str, typed: Numeral) -> str:
    small, large = sorted([typed.with_point or 0.0, typed.with_comma or 0.0], key=abs)
    return (
        f'is "{tidy}", which is ambiguous: it could be {large:.15g} or {small:.15g}. '
        "Type it without a thousands separator, or with two or four decimals."
    )
