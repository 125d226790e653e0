"""Guessing which column is which. Every header gets one meaning, and each name its best column."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any, NamedTuple

from xl_emh.tables.column import Column
from xl_emh.tables.exports.headers import ROW_NUMBERS, TOTALS
from xl_emh.tables.exports.qualifiers import is_size, is_whole, staleness, without_timely, year_in
from xl_emh.tables.layout.across import SPREAD, labels_across
from xl_emh.tables.schema.names import EXPORTS, NAMES, Match, Rank, any_match, brackets, told_column
from xl_emh.tables.schema.sales import ROLES
from xl_emh.tables.table import Table
from xl_emh.tables.values.fitting import fits, numbers_in

Columns = dict[str, Column]


class Schema(NamedTuple):
    """The column of each name, which others could have been it, and which just as well."""

    columns: Columns
    rivals: dict[str, list[Column]]
    ties: dict[str, list[Column]]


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
    column: Column
    origin: _Origin


Offers = dict[str, list[_Offer]]


def names_in(row: Sequence[Any], table: str) -> set[str]:
    names = {match.field.name for cell in row if (match := NAMES[table].match(cell))}
    is_spread = table == "Weeks" and names == {"nest"} and labels_across(row, table)
    return names.union(SPREAD[table]) if is_spread else names


def calendar_unit(header: str) -> str:
    """Whether a header for the period speaks of a week, a month or a day."""
    if re.search(r"(?i)week|wk", header):
        return "week"
    return "month" if re.search(r"(?i)month|period", header) else "day"


def guess(table: Table, spared: Collection[str]) -> Schema:
    """Her word comes first, then our names, then an export's, but not for `spared` columns."""
    found, refused = _told(table)
    found |= _across(table.having(found), refused)
    settled = {column.field.name for column in found.values()}
    offers: Offers = {}
    for column in table.having(found).others:
        match, origin = _meaning(table, column)
        # Beside sizes or periods, Total is their sum and no takings.
        if not match or (match.spelling == "total" and ("across" in found or not table.is_sales)):
            continue
        name = match.field.name
        if name in refused and table.is_sales:
            found[f"ignore {column.position}"] = column
        elif name not in settled | refused:
            name = calendar_unit(match.text) if name == "period" else name
            offers.setdefault(name, []).append(_offer(table, column.matched(match), origin))
    for name in _unwanted(table, offers, found, spared):
        offers[name] = [each for each in offers.get(name, ()) if each.origin == _Origin.OURS]
    offers = {name: sorted(each, key=lambda o: o.standing) for name, each in offers.items() if each}
    if table.is_sales and (units := [unit for unit in ("day", "week", "month") if unit in offers]):
        # A day, a week and a month may each be a part of the period. The best headed stands for it.
        offers["period"] = offers.pop(min(units, key=lambda unit: offers[unit][0].standing))
    schema = Schema(found, {}, {})
    for name, rivals in offers.items():
        _choose(name, rivals, schema)
    _name_product(table, offers.get("product", []), schema, refused)
    if "units" not in {*found, *spared} and (counted := _other_units(table, found)):
        found["units"] = counted.taken_as(table.names.fields["units"])
    _prefer_her_buy(schema)
    return schema


def _told(table: Table) -> tuple[Columns, set[str]]:
    """The columns that the setting headers names, and the names that it says no column has."""
    found: Columns = {}
    refused = set()
    for ours, hers in table.grid.headers:
        if (field := told_column(ours, table.name)) is None:
            continue
        asked = [hers] if table.position(hers) is not None else hers.split("+")
        there = [table.column_at(at) for at in map(table.position, asked) if at is not None]
        several = len(there) > 1
        parts = [each.matched(table.names.told(field, each.header, several)) for each in there]
        if hers.casefold() == "none":
            refused.add(field.name)
        elif field.name == "ignore":
            found |= {f"ignore {part.position}": part for part in parts}
        elif len(there) == len(asked):
            found[field.name] = Column.made_of(parts) if several else parts[0]
    if "running_units" in found:
        found["units"] = found["running_units"].taken_as(table.names.fields["units"])
    return found, refused


def _across(table: Table, refused: set[str]) -> Columns:
    """Where periods or sizes head the columns, each measure is one column with a part for each."""
    if table.name not in SPREAD or {*table.columns, *refused}.intersection(SPREAD[table.name]):
        return {}
    key, usual = SPREAD[table.name]
    for column in table.others:
        match = any_match(column.header, table.name)
        if match and match.field.name == key and fits(match.field, column.sample):
            return {}
    # A pivot table names its measure in its corner.
    corner = (cell for row in table.grid.rows[: table.header] for cell in row)
    said = {match.field.name for cell in corner if (match := any_match(cell, table.name))}
    is_money = "takings" in said and usual not in said
    plain = ROLES["takings"] if is_money else table.names.fields[usual]
    parts: dict[str, list[Column]] = {}
    for at, (label, measure) in labels_across(table.headers, table.name).items():
        match = measure or Match(plain, Rank.EXACT, "")
        match = match._replace(text=table.headers[at], qualifier=label)
        parts.setdefault(match.field.name, []).append(table.column_at(at).matched(match))
    found = {name: Column.made_of(each).matched(each[0].match) for name, each in parts.items()}
    if first := next(iter(parts.values()), None):
        found["across"] = first[0].taken_as(table.names.fields[key])
    return found


def _meaning(table: Table, column: Column) -> tuple[Match | None, _Origin]:
    text, names, exports = column.header, table.names, EXPORTS.get(table.name)
    if text.endswith(" M") and table.position(f"{text[:-1]}S") is not None:
        return None, _Origin.OURS  # a size, and no count of millions
    ours = names.match(text)
    theirs = exports and exports.match(re.sub("[()]", " ", text) if ours else text)
    if ours and theirs and theirs.rank < Rank.QUALIFIED <= ours.rank:
        ours = ours if ours.field.name == theirs.field.name else None  # as "Quantity (Base)" is
    if ours and ours.spelling == "name" and table.position("Lineitem quantity") is not None:
        return ours._replace(field=ROLES["receipt"]), _Origin.OURS  # Shopify's order number
    if ours and ours.spelling == "item" and table.position("SKU") is not None:
        return ours._replace(field=names.fields.get("description", ours.field)), _Origin.OURS
    if ours:
        return _as_size(table, ours), _Origin.OURS
    # An Excel Table numbers a heading that it has already.
    stem = text.rstrip("0123456789")
    is_second = stem != text and stem.casefold() in map(str.casefold, table.headers)
    if is_second and (again := names.match(stem)):
        return again._replace(text=text), _Origin.VARIED
    if theirs and theirs.rank < Rank.REFUSED:
        usable = column.example and (
            theirs.field.kind == "text" or fits(theirs.field, column.sample)
        )
        return (theirs._replace(text=text) if usable else None), _Origin.EXPORT
    stem, words = without_timely(text)
    newer = names.match(stem) if staleness(words, table.is_sales) < 0 else None
    is_number = newer and newer.field.numeric and fits(newer.field, column.sample)
    if newer and is_number and newer.rank < Rank.REFUSED:
        return newer._replace(text=text, qualifier=words, rank=Rank.QUALIFIED), _Origin.VARIED
    return None, _Origin.OURS


def _has_size(text: str) -> bool:
    return any(map(is_size, brackets(text)))


def _as_size(table: Table, match: Match) -> Match:
    """Beside "Units (S)", "Units (M)" is a size and no count of millions."""
    if match.field.kind == "quantity" and _has_size(match.text):
        sized = map(table.names.match, filter(_has_size, table.headers))
        if sum(each.field is match.field for each in sized if each) > 1:
            words = ", ".join(brackets(match.text))
            return match._replace(qualifier=words, scale=1.0, rank=Rank.QUALIFIED)
    return match


def _offer(table: Table, column: Column, origin: _Origin) -> _Offer:
    match, is_hidden = column.match, table.is_hidden(column)
    stale = staleness(match.qualifier, table.is_sales)
    stale = stale or int(table.is_sales and match.spelling == "forecast")
    stale = stale or int("(parent)" in match.text.casefold())
    listed = EXPORTS[table.name].priority(match) if origin == _Origin.EXPORT else 0
    year = 0 if table.is_sales else year_in(match.qualifier)
    is_part = not any(map(is_whole, brackets(match.text)))
    bare = table.names.match(match.spelling) or match
    misfit = match.field.kind == "period" and not fits(match.field, column.sample)
    standing = _Standing(
        # A template's spare heading must not rival the column that was pasted beside it.
        unusable=not column.example or misfit,
        exported=origin == _Origin.EXPORT,
        refused=match.rank == Rank.REFUSED,
        hidden_number=is_hidden and match.field.numeric,
        wording=(stale > 0, origin, listed, match.rank, stale, -year, is_part, bare.rank),
        hidden=is_hidden,
        secondary=match.spelling in ROW_NUMBERS,
    )
    return _Offer(standing, column, origin)


def _unwanted(
    table: Table, offers: Offers, told: Columns, spared: Collection[str]
) -> Iterator[str]:
    """The names that only our own header gives."""
    ours = {*told, *(name for name in offers if any(not o.standing.exported for o in offers[name]))}
    usable = {
        *told,
        *(name for name in offers if any(not o.standing.unusable for o in offers[name])),
    }
    spared = {*spared, *(["price", "units"] if "alpha" in ours else [])}
    yield from spared
    for name, total in TOTALS.items():
        is_evidence = name == "price" and table.is_sales and "across" not in told
        if name in usable | spared and not is_evidence:
            yield total
    if "units" in usable:
        yield "running_units"
    # Beside our own names a title may be anything.
    if ours >= {name for name, field in table.names.fields.items() if "planner" in field.needed}:
        yield "description"


def _choose(name: str, offers: list[_Offer], schema: Schema) -> None:
    (best, column, _), *others = offers
    # Hidden sizes count too, as hidden rows do.
    alike = [each.column for each in offers if each.standing.wording == best.wording]
    is_count = column.field.kind == "quantity"
    if is_count and len(alike) > 1 and all(_has_size(each.header) for each in alike):
        schema.columns[name] = Column.made_of(sorted(alike, key=lambda each: each.position))
        return
    schema.columns[name] = column
    others = [each for each in others if not each.standing.exported]
    # A week's start and its end say the same, and so may two descriptions.
    if name not in ("day", "week", "month", "description") and not _is_week(column):
        schema.rivals[name] = [each.column for each in others]
        schema.ties[name] = [
            each.column for each in others if each.standing == best and not best.unusable
        ]


def _is_week(column: Column) -> bool:
    return column.field.kind == "period" and calendar_unit(column.header) == "week"


def _name_product(table: Table, offers: list[_Offer], schema: Schema, refused: set[str]) -> None:
    """With nothing finer, a pivot table's rows, the style or the product's name is its id."""
    found, fields = schema.columns, table.names.fields
    is_told = "product" in found and found["product"].match.told
    ids = _ids(table, offers, found) if "product" in fields and not is_told else ()
    _, best = min(ids, key=lambda each: each[0], default=(0, None))
    if best and best is not found.get("product"):
        found["product"] = best.taken_as(fields["product"])
        schema.rivals["product"] = schema.ties["product"] = []
        if "style" in found and found["style"].position == best.position:
            del found["style"]
    labels = found.get("row_labels")
    if labels and labels.position != found.get("product", labels).position:
        del found["row_labels"]
        if "nest" not in {*found, *refused}:
            found["nest"] = labels.taken_as(fields["nest"])


def _ids(table: Table, offers: list[_Offer], found: Columns) -> Iterator[tuple[_Id, Column]]:
    """Each column that could be the product's id, and as what."""
    has_orders = "receipt" in found or any("sku" in text.casefold() for text in table.headers)
    is_named = False
    for standing, column, _ in offers:
        if standing.unusable or (column.match.spelling == "id" and table.is_sales and has_orders):
            yield _Id.DOUBTFUL, column
        elif standing.exported:
            yield (_Id.SKU if "sku" in column.match.spelling else _Id.BARCODE), column
        else:
            is_named = True
            yield (_Id.ROW_NUMBER if standing.secondary else _Id.OURS), column
    if labels := found.get("row_labels"):
        yield _Id.NAME, labels
    names = [c.matched(m) for c in table.others if (m := any_match(c.header, "Products"))]
    for column in sorted(names, key=lambda each: each.field.name != "style"):
        header, values = column.header.casefold(), column.sample
        is_name = column.field.name == "description" and header.endswith(("name", "title"))
        is_order = "receipt" in found and found["receipt"].position == column.position
        if is_named or is_order or not values or not (is_name or column.field.name == "style"):
            continue
        if header.endswith("title") or not (table.is_sales or len(set(values)) == len(values)):
            yield _Id.TITLE, column
        else:
            is_whole_list = not table.is_sales and len(values) == min(len(table), 200)
            yield (_Id.UNIQUE_NAME if is_whole_list else _Id.NAME), column


def _prefer_her_buy(schema: Schema) -> None:
    """Beside last year's units, this year's buy is the better forecast."""
    units, buy = schema.columns.get("units"), schema.columns.get("planned_order")
    if units and buy and staleness(buy.match.qualifier) <= 0 < staleness(units.match.qualifier):
        schema.columns["units"] = buy.taken_as(units.field)
        schema.rivals["units"] = [units]


def _other_units(table: Table, found: Columns) -> Column | None:
    """The units under another role, or else a column headed Total that is the sum of sizes."""
    if column := found.pop("base_units", None) or found.get("running_units"):
        return column
    free = table.having(found).others if table.name == "Products" else []
    sizes = [column for column in free if is_size(column.header.split()[-1])]
    parts = sum(numbers_in(text for column in sizes for text in column.sample))
    for column in free if len(sizes) > 1 else ():
        if is_whole(column.header.split()[-1]) and sum(numbers_in(column.sample)) == parts:
            return replace(column, match=column.match._replace(rank=Rank.LOOSE))
    return None
