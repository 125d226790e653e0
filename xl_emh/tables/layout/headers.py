"""Guessing which column is which. Every header gets one meaning, and each name its best column."""

import re
from collections.abc import Collection, Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from xl_emh.tables.checks.columns import check_schema
from xl_emh.tables.exports.headers import ROW_NUMBERS, TOTALS
from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.across import SPREAD, labels_across
from xl_emh.tables.layout.heading import Heading, Rows, Schema, Source
from xl_emh.tables.layout.names import (
    EXPORTS,
    NAMES,
    SALES,
    Match,
    Rank,
    any_match,
    brackets,
    told_column,
)
from xl_emh.tables.layout.qualifiers import is_size, is_whole, without_timely, year_in
from xl_emh.tables.schema.sales import ROLES
from xl_emh.tables.values.fitting import fits, numbers_in


class _Origin(IntEnum):
    OURS = 0
    VARIED = 1  # ours with a word or a number added, as in "Revised cost" and "Cost2"
    EXPORT = 2


# What may stand for the product's id, from the best.
_Id = IntEnum("_Id", "OURS UNIQUE_NAME SKU ROW_NUMBER NAME BARCODE TITLE DOUBTFUL")


class _Standing(NamedTuple):
    """Of two columns that could be the same one, the lower wins."""

    unusable: bool
    exported: bool
    refused: bool
    hidden_number: bool
    wording: tuple[int, ...]
    hidden: bool
    secondary: bool


class _Offer(NamedTuple):
    standing: _Standing
    source: Source
    origin: _Origin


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
    heading = Heading(grid, row, body, table)
    schema = guess(heading, spared)
    check_schema(heading, schema, findings.about(grid.title(table)))
    return schema.columns


def guess(heading: Heading, spared: Collection[str]) -> Schema:
    """Her word comes first, then our names, then an export's, but not for `spared` columns."""
    found, refused = _told(heading)
    found |= _across(heading, found, refused)
    settled = {source.match.field.name for source in found.values()}
    in_sales = heading.table in SALES
    offers: dict[str, list[_Offer]] = {}
    for at in heading.free(found.values()):
        match, origin = _meaning(heading, at)
        # Beside sizes or periods, Total is their sum and no takings.
        if not match or (match.spelling == "total" and ("across" in found or not in_sales)):
            continue
        name = match.field.name
        if name in refused and in_sales:
            found[f"ignore {at}"] = Source(at, match._replace(field=ROLES["ignore"]))
        elif name not in settled | refused:
            name = calendar_unit(match.text) if name == "period" else name
            offers.setdefault(name, []).append(_offer(heading, Source(at, match), origin))
    for name in _unwanted(heading, offers, found, spared):
        offers[name] = [each for each in offers.get(name, ()) if each.origin == _Origin.OURS]
    schema = Schema(found, {}, {})
    for name, rivals in offers.items():
        if rivals:
            _choose(name, sorted(rivals, key=lambda each: each.standing), schema)
    if in_sales:
        _name_period(offers, schema)
    _name_product(heading, offers, schema, refused)
    if "units" not in {*found, *spared} and (units := _other_units(heading, found)):
        found["units"] = units
    _prefer_her_buy(heading, schema)
    return schema


def _told(heading: Heading) -> tuple[dict[str, Source], set[str]]:
    """The columns that the setting headers names, and the names that it says no column has."""
    found: dict[str, Source] = {}
    refused = set()
    for ours, hers in heading.grid.headers:
        if (field := told_column(ours, heading.table)) is None:
            continue
        asked = [hers] if heading.position(hers) is not None else hers.split("+")
        there = [at for at in map(heading.position, asked) if at is not None]
        several = len(there) > 1
        parts = [Source(at, heading.names.told(field, heading.texts[at], several)) for at in there]
        if hers.casefold() == "none":
            refused.add(field.name)
        elif field.name == "ignore":
            found |= {f"ignore {part.position}": part for part in parts}
        elif len(there) == len(asked):
            found[field.name] = Source.made_of(parts)
    if "running_units" in found:
        found["units"] = heading.taken_as("units", found["running_units"])
    return found, refused


def _across(heading: Heading, told: dict[str, Source], refused: set[str]) -> dict[str, Source]:
    """Where periods or sizes head the columns, each measure is one column with a part for each."""
    table = heading.table
    if table not in SPREAD or {*told, *refused}.intersection(SPREAD[table]):
        return {}
    key, usual = SPREAD[table]
    for at, text in heading.free(told.values()).items():
        match = any_match(text, table)
        if match and match.field.name == key and fits(match.field, heading.sample(at)):
            return {}
    # A pivot table names its measure in its corner.
    corner = (any_match(cell, table) for row in heading.grid.rows[: heading.row] for cell in row)
    said = {match.field.name for match in corner if match}
    is_money = "takings" in said and usual not in said
    plain = ROLES["takings"] if is_money else heading.names.fields[usual]
    parts: dict[str, list[Source]] = {}
    for at, (label, measure) in labels_across(heading.texts, table).items():
        match = measure or Match(plain, Rank.EXACT, "")
        match = match._replace(text=heading.texts[at], qualifier=label)
        parts.setdefault(match.field.name, []).append(Source(at, match))
    found = {name: each[0]._replace(parts=tuple(each)) for name, each in parts.items()}
    if first := next(iter(found.values()), None):
        found["across"] = heading.taken_as(key, first._replace(parts=()))
    return found


def _meaning(heading: Heading, at: int) -> tuple[Match | None, _Origin]:
    text, names, exports = heading.texts[at], heading.names, EXPORTS.get(heading.table)
    if text.endswith(" M") and heading.position(f"{text[:-1]}S") is not None:
        return None, _Origin.OURS  # a size, and no count of millions
    ours = names.match(text)
    theirs = exports and exports.match(re.sub("[()]", " ", text) if ours else text)
    if ours and theirs and theirs.rank < Rank.QUALIFIED <= ours.rank:
        ours = ours if ours.field.name == theirs.field.name else None  # as "Quantity (Base)" is
    if ours and ours.spelling == "name" and heading.position("Lineitem quantity") is not None:
        return ours._replace(field=ROLES["receipt"]), _Origin.OURS  # Shopify's order number
    if ours and ours.spelling == "item" and heading.position("SKU") is not None:
        return ours._replace(field=names.fields.get("description", ours.field)), _Origin.OURS
    if ours:
        return _as_size(heading, ours), _Origin.OURS
    # An Excel Table numbers a heading that it has already.
    stem = text.rstrip("0123456789")
    is_second = stem != text and stem.casefold() in map(str.casefold, heading.texts)
    if is_second and (again := names.match(stem)):
        return again._replace(text=text), _Origin.VARIED
    values = heading.sample(at)
    if theirs and theirs.rank < Rank.REFUSED:
        usable = heading.is_used(at) and (theirs.field.kind == "text" or fits(theirs.field, values))
        return (theirs._replace(text=text) if usable else None), _Origin.EXPORT
    stem, words = without_timely(text)
    newer = names.match(stem) if heading.staleness(words) < 0 else None
    if newer and newer.field.numeric and newer.rank < Rank.REFUSED and fits(newer.field, values):
        return newer._replace(text=text, qualifier=words, rank=Rank.QUALIFIED), _Origin.VARIED
    return None, _Origin.OURS


def _has_size(text: str) -> bool:
    return any(map(is_size, brackets(text)))


def _as_size(heading: Heading, match: Match) -> Match:
    """Beside "Units (S)", "Units (M)" is a size and no count of millions."""
    if match.field.kind == "quantity" and _has_size(match.text):
        sized = map(heading.names.match, filter(_has_size, heading.texts))
        if sum(each.field is match.field for each in sized if each) > 1:
            words = ", ".join(brackets(match.text))
            return match._replace(qualifier=words, scale=1.0, rank=Rank.QUALIFIED)
    return match


def _offer(heading: Heading, source: Source, origin: _Origin) -> _Offer:
    at, match, _ = source
    in_sales = heading.table in SALES
    stale = heading.staleness(match.qualifier)
    stale = stale or int(in_sales and match.spelling == "forecast")
    stale = stale or int("(parent)" in match.text.casefold())
    listed = EXPORTS[heading.table].priority(match) if origin == _Origin.EXPORT else 0
    year = 0 if in_sales else year_in(match.qualifier)
    is_part = not any(map(is_whole, brackets(match.text)))
    bare = heading.names.match(match.spelling) or match
    misfit = match.field.kind == "period" and not fits(match.field, heading.sample(at))
    standing = _Standing(
        # A template's spare heading must not rival the column that was pasted beside it.
        unusable=not heading.is_used(at) or misfit,
        exported=origin == _Origin.EXPORT,
        refused=match.rank == Rank.REFUSED,
        hidden_number=heading.is_hidden(at) and match.field.numeric,
        wording=(stale > 0, origin, listed, match.rank, stale, -year, is_part, bare.rank),
        hidden=heading.is_hidden(at),
        secondary=match.spelling in ROW_NUMBERS,
    )
    return _Offer(standing, source, origin)


def _unwanted(
    heading: Heading,
    offers: dict[str, list[_Offer]],
    told: dict[str, Source],
    spared: Collection[str],
) -> Iterator[str]:
    """The names that only our own header gives."""
    ours = {*told, *(name for name in offers if any(not o.standing.exported for o in offers[name]))}
    usable = {*told, *(name for name in offers if not min(offers[name]).standing.unusable)}
    spared = {*spared, *(["price", "units"] if "alpha" in ours else [])}
    yield from spared
    for name, total in TOTALS.items():
        is_evidence = name == "price" and heading.table in SALES and "across" not in told
        if name in usable | spared and not is_evidence:
            yield total
    if "units" in usable:
        yield "running_units"
    # Beside our own names a title may be anything.
    if ours >= {name for name, field in heading.names.fields.items() if "planner" in field.needed}:
        yield "description"


def _choose(name: str, offers: list[_Offer], schema: Schema) -> None:
    (best, source, _), *others = offers
    # Hidden sizes count too, as hidden rows do.
    alike = sorted(each.source for each in offers if each.standing.wording == best.wording)
    is_count = source.match.field.kind == "quantity"
    if is_count and len(alike) > 1 and all(_has_size(each.match.text) for each in alike):
        schema.columns[name] = Source.made_of(alike)
        return
    schema.columns[name] = source
    others = [each for each in others if not each.standing.exported]
    # A week's start and its end say the same, and so may two descriptions.
    if name not in ("week", "description"):
        schema.rivals[name] = [each.source for each in others]
        schema.ties[name] = [
            each.source for each in others if each.standing == best and not best.unusable
        ]


def _name_period(offers: dict[str, list[_Offer]], schema: Schema) -> None:
    """A day, a week and a month may each be a part of the period. The best headed stands for it."""
    units = [unit for unit in ("day", "week", "month") if unit in offers]
    if units:
        best = min(units, key=lambda unit: min(each.standing for each in offers[unit]))
        schema.columns["period"] = schema.columns.pop(best)
    for unit in units:
        rivals, ties = schema.rivals.pop(unit, []), schema.ties.pop(unit, [])
        if unit not in schema.columns:
            schema.rivals["period"], schema.ties["period"] = rivals, ties


def _name_product(
    heading: Heading, offers: dict[str, list[_Offer]], schema: Schema, refused: set[str]
) -> None:
    """With nothing finer, a pivot table's rows, the style or the product's name is its id."""
    found = schema.columns
    is_told = "product" in found and found["product"].match.told
    if "product" in heading.names.fields and not is_told:
        ids = sorted(_ids(heading, offers.get("product", []), found), key=lambda each: each[0])
        if ids and (best := ids[0][1]) != found.get("product"):
            found["product"] = heading.taken_as("product", best)
            schema.rivals["product"] = schema.ties["product"] = []
            if best == found.get("style"):
                del found["style"]
    labels = found.get("row_labels")
    if labels and labels.position != found.get("product", labels).position:
        del found["row_labels"]
        if "nest" not in {*found, *refused}:
            found["nest"] = heading.taken_as("nest", labels)


def _ids(
    heading: Heading, offers: list[_Offer], found: dict[str, Source]
) -> Iterator[tuple[_Id, Source]]:
    """Each column that could be the product's id, and as what."""
    in_sales = heading.table in SALES
    has_orders = "receipt" in found or any("sku" in text.casefold() for text in heading.texts)
    is_named = False
    for standing, source, _ in sorted(offers, key=lambda each: each.standing):
        if standing.unusable or (source.match.spelling == "id" and in_sales and has_orders):
            yield _Id.DOUBTFUL, source
        elif standing.exported:
            yield (_Id.SKU if "sku" in source.match.spelling else _Id.BARCODE), source
        else:
            is_named = True
            yield (_Id.ROW_NUMBER if standing.secondary else _Id.OURS), source
    if labels := found.get("row_labels"):
        yield _Id.NAME, labels
    names = [Source(at, m) for at, t in enumerate(heading.texts) if (m := any_match(t, "Products"))]
    for source in sorted(names, key=lambda each: each.match.field.name != "style"):
        at, match, _ = source
        header, values = match.text.casefold(), heading.sample(at)
        is_name = match.field.name == "description" and header.endswith(("name", "title"))
        is_order = "receipt" in found and found["receipt"].position == at
        if is_named or is_order or not values or not (is_name or match.field.name == "style"):
            continue
        if header.endswith("title") or not (in_sales or len(set(values)) == len(values)):
            yield _Id.TITLE, source
        else:
            is_whole_list = not in_sales and len(values) == len(heading.body[:200])
            yield (_Id.UNIQUE_NAME if is_whole_list else _Id.NAME), source


def _prefer_her_buy(heading: Heading, schema: Schema) -> None:
    """Beside last year's units, this year's buy is the better forecast."""
    units, buy = schema.columns.get("units"), schema.columns.get("planned_order")
    if not units or not buy or heading.staleness(buy.match.qualifier) > 0:
        return
    if heading.staleness(units.match.qualifier) > 0:
        schema.columns["units"] = heading.taken_as("units", buy)
        schema.rivals["units"] = [units]


def _other_units(heading: Heading, found: dict[str, Source]) -> Source | None:
    """The units under another role, or else a column headed Total that is the sum of sizes."""
    if source := found.pop("base_units", None) or found.get("running_units"):
        return heading.taken_as("units", source)
    words = {at: text.split()[-1] for at, text in heading.free(found.values()).items()}
    sizes = [at for at, word in words.items() if is_size(word)]
    if heading.table != "Products" or len(sizes) < 2:
        return None
    parts = sum(numbers_in(text for at in sizes for text in heading.sample(at)))
    for at, word in words.items():
        if is_whole(word) and sum(numbers_in(heading.sample(at))) == parts:
            return Source(at, Match(heading.names.fields["units"], Rank.LOOSE, heading.texts[at]))
    return None
