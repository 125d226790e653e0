"""Which declared column or setting a header stands for, and in what scale."""

import difflib
import re
from collections.abc import Mapping
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from xl_emh.tables.exports.headers import EXPORTED
from xl_emh.tables.exports.qualifiers import is_timely, is_whole
from xl_emh.tables.schema.fields import Field
from xl_emh.tables.schema.tables import TABLES
from xl_emh.tables.values import cells
from xl_emh.tables.values.cells import normal_name
from xl_emh.tables.values.numerals import CURRENCY, currency_of

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_CURRENCY = re.compile(
    rf"(?<![a-z])(?:{CURRENCY}|euros?|dollars?|pounds?)(?![a-jln-z])", re.IGNORECASE
)
_SCALES = {
    "%|pct|percent|percentage": 0.01,
    "pence|cents?": 0.01,
    "(?:x ?)?(?:1[,. ]?)?['’]?000['’]?s?|k|thousands?": 1e3,
    "m|mn|mio|millions?": 1e6,
}
_ANY_SCALE = "|".join(_SCALES)
_TRAILING = re.compile(
    rf"(.+?)[ _,/]+((?:in )?(?:(?:{CURRENCY}) ?(?:{_ANY_SCALE})?|{_ANY_SCALE}))", re.IGNORECASE
)
_HARMLESS = re.compile(
    r"|units?|pcs|pieces|each|ea|qty|(?:per |/ ?)(?:unit|piece|item)|optional|required|seconds|y/n"
)
_OTHER_MEASURE = re.compile(
    r"[%/‰]|00|\b(?:x? ?\d{1,3}|p|per|total|value|doz\w*|cases?|packs?|cartons?|box\w*|hundreds?|"
    r"thousands?|millions?|bn|billions?|lakhs?|crores?|week\w*|month\w*|daily|min\w*|max\w*|hours?|k)\b"
)
_PIVOT = re.compile(
    r"(?i)(?:total )?(sum|average|avg|mean|max|min|count|distinct count)(?: of | - )(.+)"
)
_ID_WORDS = ("id", "code", "no", "nr", "number", "ref")
_TABLE_NAMES = {
    normal_name(each): name for name, table in TABLES.items() for each in (name, *table.synonyms)
}


class Rank(IntEnum):
    """How closely a header names its column. Of two headers, the lower rank wins."""

    EXACT = 0
    SYNONYM = 1
    LOOSE = 2
    QUALIFIED = 3  # with words in brackets that we do not know
    REFUSED = 4  # in a measure that we cannot convert


class Match(NamedTuple):
    """`spelling` is the known name that `text` holds, and `pivot` the sum or the like that a pivot
    table has put before it. `told` if the setting headers made the match, and
    `derived` if the column was worked out from the one so headed."""

    field: Field
    rank: Rank
    text: str
    scale: float = 1.0
    currency: str = ""
    qualifier: str = ""
    spelling: str = ""
    pivot: str = ""
    told: bool = False
    derived: bool = False


class Names:
    """The names by which the fields of one table are known."""

    def __init__(self, fields: Mapping[str, Field]) -> None:
        self.fields = fields
        self._known: dict[str, tuple[Field, Rank]] = {}
        for rank in (Rank.LOOSE, Rank.SYNONYM, Rank.EXACT):
            for field in fields.values():
                self._known |= {normal_name(each): (field, rank) for each in _spelt(field, rank)}
        self._matched = lru_cache(maxsize=1024)(self._match)
        self.nearest = lru_cache(maxsize=1024)(self._nearest)

    def match(self, cell: Any) -> Match | None:
        return self._matched(cell) if isinstance(cell, str) and 0 < len(cell) < 200 else None

    def _match(self, cell: str) -> Match | None:
        text = cells.text(cell)
        stem, qualifiers = _BRACKETS.sub(" ", text).strip(" *:"), _BRACKETS.findall(text)
        if not stem and qualifiers:
            stem = qualifiers.pop(0)
        if normal_name(stem) in self._known:
            qualifiers += re.findall(r"(?<!\d)%|[£€$¥₹]", stem)
        elif trailing := _TRAILING.fullmatch(stem):
            stem = trailing[1]
            qualifiers.append(trailing[2])
        if normal_name(stem) not in self._known:
            return self._pivoted(text)
        match = Match(*self._known[normal_name(stem)], text, spelling=normal_name(stem))
        for qualifier in qualifiers:
            match = self._qualified(match, qualifier.strip())
        return match

    def _pivoted(self, text: str) -> Match | None:
        found = _PIVOT.fullmatch(text)
        match = self._match(found[2]) if found else None
        if not found or match is None or not match.field.numeric:
            return None
        how = found[1].casefold()
        is_volume = match.field.name in ("units", "takings", "total_cost")
        if "count" in how or (is_volume and how != "sum"):
            return match._replace(text=text, rank=Rank.REFUSED, qualifier=found[1])
        return match._replace(text=text, rank=max(match.rank, Rank.QUALIFIED), pivot=how)

    def told(self, field: Field, text: str, several: bool) -> Match:
        """A header that she has said is `field`. A scale in its brackets still counts."""
        match = Match(field, Rank.EXACT, text, told=True)
        for qualifier in brackets(text):
            # She names "Units (M)" as one of several sizes.
            match = match if qualifier == "M" and several else self._qualified(match, qualifier)
        return match._replace(rank=Rank.EXACT)

    def priority(self, match: Match) -> int:
        """The place of a match's spelling among the loose names of its field."""
        spellings = list(map(normal_name, match.field.loose_synonyms))
        return spellings.index(match.spelling) if match.spelling in spellings else len(spellings)

    def mentions(self, text: str, name: str) -> bool:
        """Whether a word of `text` is a name of the field `name`."""
        known = (self._known.get(word) for word in re.findall(r"[^\W_]+", text[:200].casefold()))
        return any(each[0].name == name for each in known if each)

    def _qualified(self, match: Match, qualifier: str) -> Match:
        field, plain = match.field, normal_name(qualifier)
        if plain in (normal_name(field.name), normal_name(field.symbol or field.name)):
            return match
        money = _CURRENCY.search(qualifier)
        rest = _CURRENCY.sub("", qualifier).casefold().strip(" ,").removeprefix("in").strip()
        rest = rest if money or qualifier.casefold().startswith("in ") else qualifier.casefold()
        is_money = field.kind in ("money", "number", "prices")
        if money and is_money:
            match = match._replace(currency=currency_of(money[0]))
        scale = scale_of(rest)
        if money and field.numeric and not is_money:
            rank = Rank.REFUSED
        elif _HARMLESS.fullmatch(rest) or (field.kind == "flag" and rest == "%"):
            return match
        elif is_timely(rest) or (field.kind == "quantity" and is_whole(rest)):
            rank = Rank.QUALIFIED
        elif scale and match.scale == 1 and _takes_scale(field, rest):
            return match._replace(scale=scale)
        elif scale or (field.numeric and _OTHER_MEASURE.search(rest)):
            rank = Rank.REFUSED
        else:
            rank = Rank.QUALIFIED
        qualifier = f"{match.qualifier}, {qualifier}".removeprefix(", ")
        return match._replace(rank=max(rank, match.rank), qualifier=qualifier)

    def _nearest(self, text: str, cutoff: float = 0.8) -> str | None:
        """The name of the field that `text` most nearly spells."""
        plain = normal_name(_BRACKETS.sub("", text[:200]))
        close = {key: field for key, (field, rank) in self._known.items() if rank < Rank.LOOSE}
        found = difflib.get_close_matches(plain, close, n=1, cutoff=cutoff)
        found += [key for key in close if len(key) > 3 and sorted(key) == sorted(plain)]
        return close[found[0]].name if found else None


def _spelt(field: Field, rank: Rank) -> list[str]:
    if rank == Rank.EXACT:
        return [field.name]
    if rank == Rank.SYNONYM:
        return [field.label, *field.synonyms]
    spellings = list(field.loose_synonyms)
    if field.name in ("product", "style", "store", "nest", "period", "supplier"):
        words = _ID_WORDS if field.name in ("product", "style") else (*_ID_WORDS, "name")
        stems = (field.name, field.label, *field.synonyms)
        spellings += [f"{stem} {word}" for stem in stems for word in words]
    return spellings


def scale_of(words: str) -> float | None:
    """
    >>> scale_of("£000"), scale_of("%"), scale_of("net")
    (1000.0, 0.01, None)
    """
    words = _CURRENCY.sub("", words).strip(" ()").casefold()
    return next((scale for form, scale in _SCALES.items() if re.fullmatch(form, words)), None)


def _takes_scale(field: Field, words: str) -> bool:
    if words.startswith(("%", "pct", "percent")):
        return field.kind in ("share", "steps")
    if words.startswith(("pence", "cent")):
        return field.kind == "money"
    return field.numeric and field.kind != "share"


def table_named(name: str) -> str | None:
    """The table that a sheet, a file or an Excel Table of this name holds."""
    return _TABLE_NAMES.get(normal_name(name).removeprefix("tbl"))


def brackets(text: str) -> list[str]:
    return [words.strip() for words in _BRACKETS.findall(text)]


def is_unit(words: str) -> bool:
    """Whether words only say what a column is counted in, as £, pcs and 000s do."""
    return bool(_HARMLESS.fullmatch(_CURRENCY.sub("", words).strip().casefold()) or scale_of(words))


def any_match(cell: Any, table: str) -> Match | None:
    """The match of one of our names, or else of an export's."""
    return NAMES[table].match(cell) or (EXPORTS[table].match(cell) if table in EXPORTS else None)


def header_pairs(text: str) -> tuple[tuple[str, str], ...]:
    """The setting headers, as pairs of our name and hers.

    >>> header_pairs("units = Qty, net; History cost=Cost")
    (('units', 'Qty, net'), ('History cost', 'Cost'))
    """
    entries = re.split(r"[;,] ?(?=[\w ]+=)", text.strip("; "))
    parts = (entry.partition("=") for entry in entries if entry)
    return tuple((ours.strip(), hers.strip(' "')) for ours, _, hers in parts)


def told_column(ours: str, table: str) -> Field | None:
    """The column of `table` that a name in headers stands for. It may start with its table."""
    first, _, rest = ours.partition(" ")
    match = any_match(rest if first.casefold() == table.casefold() else ours, table)
    return match.field if match and table != "Settings" else None


def refusal(match: Match) -> str:
    """The end of the message about a header of rank REFUSED."""
    return (
        f'"{match.text}" is in a measure ({match.qualifier}) that cannot be converted. '
        f"Give plain values, headed {match.field.label}."
    )


NAMES = {name: Names(table.fields) for name, table in TABLES.items()}
EXPORTS = {table: Names(fields) for table, fields in EXPORTED.items()}
SALES = ("History", "Actuals")
