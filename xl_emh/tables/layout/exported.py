"""Finding the columns that our names leave open, among an export's or a pivot table's headers."""

from collections.abc import Collection

from xl_emh.tables.checks.hints import fits, numbers_in, sample
from xl_emh.tables.exports.headers import TAKINGS, TOTALS
from xl_emh.tables.layout.across import SPREAD, Across
from xl_emh.tables.layout.heading import Heading, Source
from xl_emh.tables.layout.names import EXPORTS, NAMES, SALES, Match, Rank, any_match
from xl_emh.tables.layout.qualifiers import is_size, is_whole

ROW_NUMBERS = ("id", "code")  # beside a product's own code, these are only a system's


def take_across(heading: Heading, across: Across) -> None:
    """Each measure becomes one column, with a part for each period or size."""
    corner = (any_match(c, heading.table) for row in heading.grid.rows[: heading.row] for c in row)
    said = {match.field.name for match in corner if match}
    # A pivot table names its measure in its corner.
    key, usual = SPREAD[heading.table]
    plain = TAKINGS if "takings" in said and usual not in said else heading.names.fields[usual]
    parts: dict[str, list[Source]] = {}
    for at, (label, measure) in across.items():
        match = measure or Match(plain, Rank.EXACT, "")
        match = match._replace(text=heading.texts[at], qualifier=label)
        parts.setdefault(match.field.name, []).append(Source(at, match))
    for name, each in parts.items():
        heading.found[name] = Source(each[0].position, each[0].match, tuple(each))
        heading.found["across"] = heading.taken_as(key, each[0])
    heading.said.update(parts)


def take_exported(heading: Heading, spared: Collection[str]) -> None:
    exports, found = EXPORTS[heading.table], heading.found
    if heading.table in SALES:
        _take_order_names(heading)
    offered = {}
    for column, text in heading.free():
        match = exports.match(text)
        if match is None and (timely := heading.timely(text)):
            match = timely if heading.staleness(timely.qualifier) < 0 else None
        if match and match.rank < Rank.REFUSED and _is_wanted(heading, match, spared):
            stale = heading.staleness(match.qualifier) > 0 or "(parent)" in text.casefold()
            order = heading.is_hidden(column), stale, exports.priority(match), match.rank, column
            offered[order] = Source(column, match)
    taken: set[str] = set()
    for _, source in sorted(offered.items()):
        field, values = source.match.field, heading.sample(source.position)
        if field.name not in taken and values and (field.kind == "text" or fits(field, values)):
            taken.add(field.name)
            found[field.name] = source
    wants_units = heading.table == "Products" and "units" not in spared and heading.lacks("units")
    if wants_units and (total := _total_of_sizes(heading)):
        taken.add("units")
        found["units"] = total
    for name, total_name in TOTALS.items():
        if total_name in taken and not (heading.lacks(name) and name not in spared):
            del found[total_name]
    heading.loose |= taken - {"description"}


def _is_wanted(heading: Heading, match: Match, spared: Collection[str]) -> bool:
    name, found = match.field.name, heading.found
    if name in spared or name in heading.told or (name == "period" and "across" in found):
        return False
    if match.spelling == "total" and (heading.table not in SALES or "across" in found):
        return False
    if name == "product":
        return _is_the_id(heading, match)
    if name == "description":
        # Beside our own names a title may be anything.
        needed = (each for each, field in heading.names.fields.items() if "planner" in field.needed)
        return name not in found and any(each not in found for each in needed)
    return heading.lacks(name)


def _is_the_id(heading: Heading, match: Match) -> bool:
    is_sku = "sku" in match.spelling
    if not heading.lacks("product"):
        return is_sku and heading.found["product"].match.spelling in ROW_NUMBERS
    if (other := stand_in(heading)) is None:
        return True
    if other.match.text.casefold().endswith("title"):
        return True
    if heading.table in SALES:
        return is_sku
    names = [text for row in heading.body for text in sample([row], other.position)]
    return len(set(names)) < len(names) or (is_sku and len(names) < len(heading.body))


def stand_in(heading: Heading) -> Source | None:
    """With nothing finer, a pivot table's rows, the style or the product's name is its id."""
    best = heading.found.get("row_labels")
    for column, text in enumerate(heading.texts) if best is None else ():
        match = NAMES["Products"].match(text) or EXPORTS["Products"].match(text)
        if match is None or match.rank == Rank.REFUSED:
            continue
        named = match.field.name == "description" and text.casefold().endswith(("name", "title"))
        if match.field.name == "style" or (named and best is None):
            best = Source(column, match)
    return best and heading.taken_as("product", best)


def _take_order_names(heading: Heading) -> None:
    """Shopify heads its order numbers, such as #1001, with Name."""
    source = heading.found.get("description")
    if source and source.match.spelling == "name" and heading.position("Lineitem quantity"):
        field = EXPORTS[heading.table].fields["receipt"]
        heading.found["receipt"] = Source(source.position, source.match._replace(field=field))
        del heading.found["description"]


def _total_of_sizes(heading: Heading) -> Source | None:
    """A column headed Total, if it is the sum of columns headed as sizes."""
    words = {at: text.split()[-1] for at, text in heading.free()}
    sizes = [at for at, word in words.items() if is_size(word)]
    for at in (at for at, word in words.items() if is_whole(word) and len(sizes) > 1):
        row = next((row for row in heading.body if sample([row], at)), [])
        parts = numbers_in(text for size in sizes for text in sample([row], size))
        if numbers_in(sample([row], at)) == [sum(parts)]:
            return Source(at, Match(heading.names.fields["units"], Rank.LOOSE, heading.texts[at]))
    return None
