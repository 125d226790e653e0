"""Settling which column is which."""

import re
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any, NamedTuple

from xl_emh.errors import InputError
from xl_emh.tables.checks.hints import Rows, fits, numbers_in, warn_of_settings, warn_of_unknown
from xl_emh.tables.checks.stale import prefer_current
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.across import SPREAD, Across, labels_across
from xl_emh.tables.layout.exported import ROW_NUMBERS, stand_in, take_across, take_exported
from xl_emh.tables.layout.heading import Heading, Source
from xl_emh.tables.layout.names import (
    EXPORTS,
    NAMES,
    SALES,
    Match,
    Rank,
    any_match,
    brackets,
    refusal,
    told_column,
)
from xl_emh.tables.layout.qualifiers import is_size, is_whole, year_in
from xl_emh.tables.schema import capacity
from xl_emh.tables.values import cells
from xl_emh.wording import listed

_OF_A_PLAN = {"decision", "demand", "order", "spend", "revenue", "profit"}


def names_in(row: Sequence[Any], table: str) -> set[str]:
    names = {match.field.name for cell in row if (match := NAMES[table].match(cell))}
    is_spread = table == "Weeks" and names == {"nest"} and labels_across(row, table)
    return names.union(SPREAD[table]) if is_spread else names


def calendar_unit(header: str) -> str:
    """Whether a header for the period speaks of a week, a month or a day."""
    if re.search(r"(?i)week|wk", header):
        return "week"
    return "month" if re.search(r"(?i)month|period", header) else "day"


def read_headers(
    grid: Grid, row: int, body: Rows, table: str, findings: Findings, spared: Collection[str] = ()
) -> dict[str, Source]:
    """Her word comes first, then our names, then an export's, but not for `spared` columns."""
    if table == "Products" and _is_a_plan(grid.rows[row]):
        raise InputError(
            f"{grid.title(table)} is a finished plan, not a line list: it lacks your units, rules "
            "and settings. Solve the original input instead."
        )
    heading = Heading(grid, row, body, table, findings)
    _take_told(heading)
    if across := _across(heading):
        take_across(heading, across)
    _take_named(heading)
    if table in EXPORTS:
        take_exported(heading, {*spared, *(["price", "units"] if "alpha" in heading.found else [])})
    lacks_id = "product" in heading.names.fields and "product" not in heading.found
    if lacks_id and (source := stand_in(heading)):
        heading.found["product"] = source
        heading.found.pop("style", None)
    elif "row_labels" in heading.found and "nest" not in heading.found:
        heading.found["nest"] = heading.taken_as("nest", heading.found.pop("row_labels"))
        heading.loose.add("nest")
    else:
        heading.found.pop("row_labels", None)
    for name in [
        name for name in heading.found if name in heading.names.fields.keys() - heading.told
    ]:
        _review(heading, name)
    if loose := [name for name in heading.names.fields if name in heading.loose - heading.said]:
        pairs = (f'"{heading.found[name].match.text}" was read as {name}' for name in loose)
        heading.warn(f"the column {listed(pairs, len(loose))}.")
    for column, text in heading.free():
        if not heading.names.match(text):
            warn_of_unknown(grid.title(table), table, text, body, column, findings)
    return heading.found


def _is_a_plan(header: Sequence[Any]) -> bool:
    """Our own results, whose demand would pass for her units. Units beside them make an input."""
    names = [cells.normal_name(cells.text(cell)) for cell in header]
    others = [cell for cell, name in zip(header, names, strict=True) if name not in _OF_A_PLAN]
    return _OF_A_PLAN.issubset(names) and not {"units", "alpha"} & names_in(others, "Products")


def _take_told(heading: Heading) -> None:
    for ours, hers in heading.grid.headers:
        if (field := told_column(ours, heading.table)) is None:
            continue
        asked = [hers] if heading.position(hers) is not None else hers.split("+")
        found = [at for at in map(heading.position, asked) if at is not None]
        if hers.casefold() == "none":
            heading.told.add(field.name)
        elif len(found) == len(asked):
            heading.told.add(field.name)
            parts = [
                Source(at, heading.names.told(field, heading.texts[at], len(found) > 1))
                for at in found
            ]
            heading.found[field.name] = Source.made_of(parts)


def _across(heading: Heading) -> Across:
    """The labels that run across the header, unless one column holds them."""
    if heading.table not in SPREAD or heading.told.intersection(SPREAD[heading.table]):
        return {}
    across = labels_across(heading.texts, heading.table)
    for column, text in heading.free() if across else ():
        match = any_match(text, heading.table)
        is_label = match and match.field.name == SPREAD[heading.table][0]
        if match and is_label and fits(match.field, heading.sample(column)):
            return {}
    return across


def _take_named(heading: Heading) -> None:
    rivals: dict[str, list[Source]] = {}
    for column, text in heading.free():
        if text.endswith(" M") and heading.position(f"{text[:-1]}S") is not None:
            continue  # a size, and no count of millions
        if match := heading.names.match(heading.grid.rows[heading.row][column]):
            rivals.setdefault(match.field.name, []).append(Source(column, match))
        elif cells.is_error(text):
            heading.fault(
                f"the header of column {heading.letters(column)} {cells.unreadable(text, '')}"
            )
    if heading.table == "Products":
        known = {rival.position for each in rivals.values() for rival in each}
        top = heading.body[: capacity.HEADER_DEPTH]
        warn_of_settings(heading.grid.title("Products"), top, known, heading.findings)
    settled = {*heading.told, *(source.match.field.name for source in heading.found.values())}
    for name, each in rivals.items():
        if name in settled:
            continue
        each = sorted(_with_sizes(each), key=partial(_standing, heading))
        # A template's spare heading must not rival the column that was pasted beside it.
        if len(each) > 1:
            each = [rival for rival in each if heading.is_used(rival.position)] or each[:1]
        if name == "period":
            _take_calendar(heading, each)
        else:
            heading.found[name] = _sum_of_sizes(heading, each) or _winner(heading, each)
        if name == "product" and each[0].match.spelling == "sku":
            _take_item_names(heading, each)


class _Standing(NamedTuple):
    """Of two columns that could be the same one, the lower wins."""

    hidden_number: bool
    wording: tuple[int, ...]
    hidden: bool
    is_secondary: bool


def _standing(heading: Heading, source: Source) -> _Standing:
    match = source.match
    sold = heading.table in SALES and match.field.name == "units"
    stale = heading.staleness(match.qualifier) or int(sold and match.spelling == "forecast")
    beside_sku = match.spelling == "item" and heading.position("SKU") is not None
    year = 0 if heading.table in SALES else year_in(match.qualifier)
    hidden = heading.is_hidden(source.position)
    is_part = not any(map(is_whole, brackets(match.text)))
    unqualified = heading.names.match(match.spelling) or match
    return _Standing(
        hidden and match.field.numeric,
        (stale > 0, match.rank, stale, -year, is_part, unqualified.rank),
        hidden,
        beside_sku or match.spelling in ROW_NUMBERS,
    )


def _winner(heading: Heading, rivals: list[Source]) -> Source:
    best, name = rivals[0], rivals[0].match.field.name
    tied = [rival for rival in rivals if _standing(heading, rival) == _standing(heading, best)]
    if best.match.rank == Rank.REFUSED:
        usable = [rival for rival in rivals if rival.match.rank < Rank.REFUSED]
        if usable:
            return _winner(heading, usable)
        heading.fault(f"the column {refusal(best.match)}")
    elif len(tied) > 1 and name != "description":
        is_count = best.match.field.kind == "quantity"
        heading.fault(
            f"the columns {listed(map(heading.shown, tied))} could each be {name}. Name only the "
            f"right one {name}, or {heading.choice(name, tied[-1])} or the like."
            + " To add them up, put + between their headers there."
            * is_count
        )
    elif len(rivals) > 1:
        hidden = "the hidden " * all(heading.is_hidden(each.position) for each in rivals[1:])
        others = listed(map(heading.shown, rivals[1:]))
        heading.warn(
            f"{name} was read from {heading.shown(best)}, and not from {hidden}{others}.", name
        )
    return best


def _has_size(source: Source) -> bool:
    return any(map(is_size, brackets(source.match.text)))


def _with_sizes(rivals: list[Source]) -> list[Source]:
    """Beside "Units (S)", "Units (M)" is a size and no count of millions."""
    if sum(map(_has_size, rivals)) < 2 or rivals[0].match.field.kind != "quantity":
        return rivals

    def as_size(match: Match) -> Match:
        words = ", ".join(brackets(match.text))
        return match._replace(qualifier=words, scale=1.0, rank=Rank.QUALIFIED)

    return [
        each._replace(match=as_size(each.match)) if _has_size(each) else each for each in rivals
    ]


def _sum_of_sizes(heading: Heading, rivals: list[Source]) -> Source | None:
    """Hidden sizes count too, as hidden rows do."""
    best = _standing(heading, rivals[0]).wording
    sizes = sorted(rival for rival in rivals if _standing(heading, rival).wording == best)
    match = rivals[0].match
    if len(sizes) < 2 or match.field.kind != "quantity" or not all(map(_has_size, sizes)):
        return None
    name = match.field.name
    heading.warn(f"{name} is the sum of {listed(map(heading.shown, sizes))}.", name)
    return Source.made_of(sizes)


def _take_item_names(heading: Heading, rivals: list[Source]) -> None:
    """Square heads a product's name with Item, beside its SKU."""
    for rival in rivals:
        if rival.match.spelling == "item" and "description" in heading.names.fields:
            heading.found.setdefault("description", heading.taken_as("description", rival))


def _take_calendar(heading: Heading, rivals: list[Source]) -> None:
    """A week, a month and a day may each be a part of the period, as their values will show."""
    for unit in ("day", "week", "month"):
        alike = [rival for rival in rivals if calendar_unit(rival.match.text) == unit]
        if rivals[0] in alike:
            # A week's start and its end say the same.
            heading.found["period"] = alike[0] if unit == "week" else _winner(heading, alike)
        elif alike:
            heading.found[unit] = alike[0]


def _review(heading: Heading, name: str) -> None:
    if heading.found[name].match.field.numeric and not heading.found[name].parts:
        prefer_current(heading, name)
    source = heading.found[name]
    match = source.match
    if heading.is_hidden(source.position) and heading.is_used(source.position):
        heading.warn(f"{name} was read from {heading.shown(source)}, a hidden column.")
    elif match.field.numeric and match.rank >= Rank.LOOSE:
        heading.loose.add(name)
    beside = source.position + 1
    is_bare = name == "units" and not source.parts and not any(heading.texts[beside : beside + 1])
    if is_bare and len(numbers_in(heading.sample(beside))) > max(
        min(len(heading.body), 100) / 2, 1
    ):
        heading.warn(
            f"column {heading.letters(beside)} has numbers but no header, and was not read. If "
            f"{heading.shown(source)} heads it too, give each of its columns a header."
        )
    if match.pivot == "sum" and match.field.kind in ("money", "share"):
        heading.warn(
            f'"{match.text}" is the {name} only where one row stands behind each product. '
            "If there are more, show its average in the pivot table."
        )
