"""Settings from a table of names and values, a mapping, or both."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.settings_table import Entry, entries_in
from xl_emh.tables.schema.names import NAMES, Match, Rank, header_pairs, refusal, told_column
from xl_emh.tables.schema.settings import FOLDED, MY_SPEND, PAPER, SETTINGS
from xl_emh.tables.values import cells
from xl_emh.tables.values.numbers import decimal_mark, is_bare, is_open, marks_in, numerals
from xl_emh.tables.values.numerals import numeral
from xl_emh.tables.values.typed import read_cell
from xl_emh.version import refuse_if_newer
from xl_emh.wording import shortened

_NAMES = NAMES["Settings"]
_LIFTED = object()  # "none" for a limit that has a default


@dataclass
class Given:
    """The settings given so far, where each stands, and those that had a fault."""

    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    unread: set[str] = field(default_factory=set)

    def add(self, source: Grid | Mapping[str, Any], marks: set[str], findings: Findings) -> None:
        """Lays `source` over what is there. `marks` are the decimal marks of the other tables."""
        if isinstance(source, Grid):
            findings.warnings += source.doubts
            findings.notes += source.notes
            entries = list(entries_in(source, findings))
            point = source.separator == ","
        else:
            entries = [Entry("Settings", name, value) for name, value in source.items()]
            point = True
            marks = set()
        matches = [_NAMES.match(entry.name) for entry in entries]
        # In a list of prices, a comma may be no decimal mark.
        raw = [e.value for e, m in zip(entries, matches, strict=True) if m and m.field.numeric]
        mark = decimal_mark(marks_in(numerals(raw)), marks)
        seen: dict[str, tuple[str, Any]] = {}
        for entry, match in zip(entries, matches, strict=True):
            if match is None or match.rank == Rank.REFUSED:
                findings.fault(f"{entry.where}: {refusal(match) if match else _unknown(entry)}")
                continue
            name = match.field.name
            opening = f"{entry.where}: {shortened(match.text)}{entry.cell}"
            try:
                value = _setting(match, entry.value, mark, point)
            except cells.Unreadable as fault:
                findings.fault(f"{opening} {fault}")
                self.unread.add(name)
                continue
            if name == "needs_version":
                refuse_if_newer(value or "")
            elif seen.setdefault(name, (opening, value))[1] != value:
                findings.fault(f"{opening} differs from {seen[name][0]}. Keep one of the two.")
            elif value is None:
                self.values.pop(name, None)
            else:
                self.values[name] = None if value is _LIFTED else value
                self.places[name] = opening
            if doubt := _doubt(match, entry.value, value):
                findings.warn(f"{opening} {doubt}")


def _setting(match: Match, cell: Any, mark: str | None, point: bool) -> Any:
    setting, tidy = match.field, cells.text(cell)
    word = cells.normal_name(tidy[:40])
    if setting.name == "max_price_change" and (word in cells.NO_LIMIT or tidy == "inf"):
        return _LIFTED
    if word in cells.NO_LIMIT and not setting.defaults:
        return None
    if setting.name == "budget" and word == cells.normal_name(MY_SPEND):
        return MY_SPEND
    value = read_cell(setting, cell, mark, match.scale, point)
    for ours, hers in header_pairs(value or "") if setting.name == "headers" else ():
        if not hers or not any(told_column(ours, table) for table in NAMES):
            remedy = "Give our name for a column, then your header, such as units = Qty shipped."
            raise cells.Unreadable(cells.unreadable(value, remedy))
    in_percent = setting.kind == "share" and match.scale != 1 and is_bare(cell)
    if in_percent and isinstance(value, float) and 0 < value < 0.01:
        raise cells.Unreadable(
            f"is {tidy} beside a name with %, so it could be {value * 1e4:g}% or {value * 100:g}%. "
            "Take the % out of the name."
        )
    return value


def _doubt(match: Match, cell: Any, value: Any) -> str:
    """The end of a warning, where a value is not plainly what was typed."""
    tidy = cells.text(cell)
    if value is None:
        is_blank = not tidy or cells.normal_name(tidy) in cells.NO_LIMIT or not match.field.numeric
        return "" if is_blank else f'is "{tidy}", and was read as blank.'
    if not match.field.numeric or not isinstance(value, float | int):
        return ""
    typed = numeral(tidy) if isinstance(cell, str) else None
    in_thousands = is_open(typed) and value >= 1000
    scaled = match.scale != 1 and is_bare(cell)
    doubtful = in_thousands or scaled or match.rank == Rank.QUALIFIED
    return f'is "{tidy}", and was read as {value:.15g}.' if doubtful else ""


def _unknown(entry: Entry) -> str:
    name = cells.text(entry.name)
    if not name:
        value = shortened(cells.text(entry.value))
        return f'the value "{value}" has no name. Name the setting, or clear it.'
    if cells.is_error(name):
        return f"the name {cells.unreadable(name, '')}"
    opening = f'there is no setting called "{shortened(name)}".'
    column = NAMES["Products"].match(name)
    if column and column.field.name != "salvage":
        return f"{opening} Give it as a column of Products."
    if near := _NAMES.nearest(name, 0.45):
        # One who types names, as on the command line, is answered with a name.
        meant = near if name.islower() or near in FOLDED[PAPER] else SETTINGS[near].label
        return f"{opening} Did you mean {meant}?"
    return f"{opening} Correct it, or delete it."
