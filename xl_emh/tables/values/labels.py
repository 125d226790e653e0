"""The text in a table's columns: ids, group names and choices."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np

from xl_emh.model.line import Index
from xl_emh.tables.statement import spoken
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.wording import listed, shortened

_CARRY = {"must": "must", "mustcarry": "must", "always": "must", "never": "never"}
_CARRY |= {"nevercarry": "never", "maybe": "", "may": "", "optional": ""}
_ROUNDED = re.compile(r"[1-9](?:[.,]\d{1,14})?e\+(?:0?9|[1-9]\d)|[1-9]\d{5}0{6,}", re.IGNORECASE)
_ROUNDED_REMEDY = (
    "A spreadsheet has rounded this long code. Export it again, and give us that file unopened or "
    "import the column as text."
)
_TYPED = str.maketrans("‘’“”–—‐", "''\"\"---")  # before a word processor curled them


def check_labels(table: Table, name: str, needed: bool = False) -> None:
    """Faults for error cells in a text column, and for blanks if it is `needed`."""
    column = table[name]
    errors = column.where(cells.is_error)
    if name == "description" and errors.any():
        table.say.warn(f"description is an error in {table.row_list(errors)}.")
        return
    table.refuse(name, errors, lambda at: cells.unreadable(column.text(at), ""))
    table.refuse(name, ~column.filled() & needed, "is blank. Fill it in, or delete the row.")


def check_unique(table: Table, name: str, keys: Sequence[Any], remedy: str = "") -> None:
    remedy = remedy or f"Give each {spoken(name)} one row and a name of its own."
    first: dict[Any, int] = {}
    table.refuse(
        name,
        [at for at, key in enumerate(keys) if key and first.setdefault(key, at) != at],
        lambda at: (
            f"is a duplicate of {table.row_list([first[keys[at]]])}. "
            f"{_ROUNDED_REMEDY if _ROUNDED.fullmatch(table[name].text(at)) else remedy}"
        ),
    )


def check_ids(table: Table, merges: bool = False) -> None:
    """Names the ids that a spreadsheet has changed. A fault where it `merges` unlike products."""
    column = table["product"]
    stored = dict(zip(column.tidy, column.raw, strict=True))
    # A cell holds 15 digits of a number, and zeros after them.
    long = {text for text, cell in stored.items() if isinstance(cell, float) and abs(cell) >= 1e15}
    if (rounded := column.where(lambda text: text in long or _ROUNDED.fullmatch(text))).any():
        (table.say.fault if merges else table.say.warn)(
            f"product has lost digits in {table.row_list(rounded)}, as in "
            f'"{column.text(int(rounded.argmax()))}", so two products may pass for one. '
            + _ROUNDED_REMEDY
        )
    if (dated := column.where(lambda text: isinstance(stored[text], date))).any():
        table.say.warn(
            f"product is a date in {table.row_list(dated)}. A spreadsheet makes one "
            "of a code such as 1-12 or MAR1. Import the column as text."
        )


def group_key(name: str) -> str:
    """What two spellings of one group have in common."""
    return unicodedata.normalize("NFKC", name).translate(_TYPED).casefold().rstrip(".,;: ") or name


def keys_of(table: Table, name: str) -> list[str]:
    return list(map(group_key, table[name].texts()))


def grouped(table: Table, name: str) -> tuple[tuple[str, ...], Index]:
    """The column's groups in order of first use, each in its commonest spelling, and each row's."""
    column = table[name]
    keys = list(map(group_key, column.tidy))
    spellings: dict[str, Counter[str]] = {}
    for code, count in Counter(column.codes.tolist()).items():
        spellings.setdefault(keys[code], Counter())[column.tidy[code]] += count
    if mixed := [each for each in spellings.values() if len(each) > 1]:
        shown = listed(" = ".join(f'"{shortened(text)}"' for text in each) for each in mixed)
        table.say.note(f"spellings of one {spoken(name)} were read as one: {shown}.")
    number = {key: at for at, key in enumerate(spellings)}
    codes = np.array([number.get(key, -1) for key in keys], np.intp)
    names = tuple(max(each, key=each.__getitem__) for each in spellings.values())
    if name == "nest":
        table.say.warn(*lookalikes(name, names))
    return names, codes[column.codes]


def lookalikes(name: str, labels: Sequence[str]) -> Iterator[str]:
    """Jumper and Jumpers stay apart, but are more likely a slip than two of a kind."""
    alike: dict[str, list[str]] = {}
    for label in labels:
        key = re.sub(r"(?<=[^\W\d]{3})s$|(?<!\d)[ _-]|[ _-](?!\d)", "", group_key(label))
        alike.setdefault(key, []).append(f'"{shortened(label)}"')
    if pairs := [" and ".join(each) for each in alike.values() if len(each) > 1]:
        yield (
            f"{listed(pairs, 4)} were read as different {spoken(name)}s. "
            "If they are the same, spell them alike."
        )


def read_carry(cell: Any) -> str:
    """must, never or "". Yes could mean must or may, so it is refused."""
    tidy = cells.text(cell)
    if cells.is_blank(tidy) and tidy.casefold() != "none":
        return ""
    if (word := _CARRY.get(cells.normal_name(tidy[:40]))) is None:
        remedy = "Type must or never, or leave it blank to let the plan decide."
        raise cells.Unreadable(cells.unreadable(tidy, remedy))
    return word


def rows_of(ids: Sequence[str], table: Table) -> Index:
    """The entry of `table` for each id, or -1. Letter case counts only to tell two ids apart."""
    theirs = table[table.key].texts()
    entry = {each: at for at, each in enumerate(theirs)}
    found = np.array([entry.get(each, -1) for each in ids], np.intp)
    ours = set(ids)
    spare: dict[str, list[int]] = {}
    for at, each in enumerate(theirs):
        if each not in ours:
            spare.setdefault(_loosely(each), []).append(at)
    pairs = []
    for at in np.flatnonzero(found < 0).tolist():
        if len(entries := spare.pop(_loosely(ids[at]), [])) == 1:
            found[at] = entries[0]
            pairs.append(f'"{shortened(theirs[entries[0]])}" for "{shortened(ids[at])}"')
    if pairs:
        table.say.note(f"took {listed(pairs)}.")
    return found


def _loosely(label: str) -> str:
    """A number format may have put dashes into a code in one table, and not in the other."""
    key = group_key(label).removesuffix(".0")
    return re.sub("[- ]", "", key).lstrip("0") if re.fullmatch(r"\d+(?:[- ]\d+)+", key) else key
