"""Finding a table's header, and making one row of a header that has several."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from xl_emh.tables.exports.qualifiers import is_stock, is_timely, staleness
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.across import SPREAD, heads_a_period, labels_across
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.names import (
    NAMES,
    SALES,
    Match,
    any_match,
    is_unit,
    scale_of,
    told_column,
)
from xl_emh.tables.values import cells
from xl_emh.tables.values.numerals import numeral

_LONGEST_LABEL = 30


class Header(NamedTuple):
    """`grid` has the whole header in `row`, and `rows` are all the rows that it came from."""

    grid: Grid
    row: int
    rows: list[int]


class _Band(NamedTuple):
    """The words over a column. `sure` unless they only stand somewhere to its left."""

    text: str = ""
    sure: bool = True
    width: int = 1


def names_seen(row: Sequence[Any], table: str) -> set[str]:
    """The columns that a row names, in our words or in an export's."""
    names = {match.field.name for cell in row if (match := any_match(cell, table))}
    if table in SPREAD and names and SPREAD[table][0] not in names and labels_across(row, table):
        names.update(SPREAD[table])
    return names


def header_row(grid: Grid, filled: Sequence[int], table: str) -> int | None:
    """The index in `filled` of the row that names the most columns of `table`."""
    told = {cells.normal_name(hers) for ours, hers in grid.headers if told_column(ours, table)}
    best, most = None, 0
    for at, row in enumerate(filled[: capacity.HEADER_DEPTH + 1]):
        count = len(names_seen(grid.rows[row], table))
        if told:
            count += sum(cells.normal_name(cells.text(c)[:200]) in told for c in grid.rows[row])
        if count > most:
            best, most = at, count
        elif most >= 4:
            break
    return best


def whole_header(grid: Grid, filled: Sequence[int], found: int, table: str) -> Header:
    """Joins to the row `filled[found]` the band just above it and the rows of labels below."""
    row, rows = filled[found], [filled[found]]
    width = max(len(grid.rows[each]) for each in filled[max(found - 1, 0) : found + 3])
    texts = first = _texts(grid, row, width)
    if found and _is_band(grid, above := filled[found - 1], row):
        texts = _under_band(_bands(grid, above, _texts(grid, above, width), texts), texts, table)
        rows = rows if texts == first else [above, row]
    for below in filled[found + 1 : found + 3]:
        labels = ["" if text in cells.DASHES else text for text in _texts(grid, below, width)]
        bands = _bands(grid, rows[-1], texts, labels)
        if not _is_labels(bands, labels, table):
            break
        named = {own.field.name for own in map(NAMES[table].match, texts) if own}
        texts = [_over_label(*pair, named, table) for pair in zip(bands, labels, strict=True)]
        rows.append(below)
    if len(rows) > 1:
        whole = texts[: max(len(grid.rows[each]) for each in rows)]
        grid = replace(grid, rows=[*grid.rows[:row], whole, *grid.rows[row + 1 :]])
    return Header(grid, row, rows)


def _is_band(grid: Grid, above: int, header: int) -> bool:
    """A row set apart from the header is a title, unless it names years or versions."""
    gap = grid.row_number(header) - grid.row_number(above) - 1
    texts = list(filter(None, map(cells.text, grid.rows[above])))
    return not gap or (gap == 1 and len(texts) > 1 and all(map(is_timely, texts)))


def _texts(grid: Grid, row: int, width: int) -> list[str]:
    return [*map(cells.text, grid.rows[row]), *[""] * (width - len(grid.rows[row]))]


def _bands(grid: Grid, row: int, upper: list[str], lower: list[str]) -> list[_Band]:
    """A merged cell covers its columns. Any other runs on over the labels to its right."""
    bands = [_Band()] * len(upper)
    for start, text in enumerate(upper):
        if not text:
            continue
        merged = grid.spans.get((row, start))
        end, last = start + 1, min(len(upper) - 1, len(upper) if merged is None else merged)
        while end <= last and not upper[end] and lower[end] and lower[start]:
            end += 1
        for at in range(start, end):
            bands[at] = _Band(text, at == start or merged is not None, end - start)
    return bands


def _under_band(bands: list[_Band], texts: list[str], table: str) -> list[str]:
    """What stands above a header is more often a title, so it counts only where it must."""
    match = NAMES[table].match
    start = next(at for at, text in enumerate(texts) if text)
    if not any(band.text and band.sure for band in bands[start + 1 :]) and texts[0]:
        if not (is_timely(bands[0].text) and _is_numeric(match(texts[0]))):
            return texts
        bands = [band if band.sure else _Band() for band in bands]
    over: dict[str, set[str]] = {}
    for band, text in zip(bands, texts, strict=True):
        own = match(text)
        over.setdefault(own.field.name if own and own.field.numeric else text, set()).add(band.text)

    named = {own.field.name for own in map(match, texts) if own}
    exported = {own.field.name for text in texts if (own := any_match(text, table))}
    leaning = {
        band.text: staleness(band.text, table in SALES) * (len(band.text.split()) <= 3)
        for band in bands
    }

    def whole(band: _Band, text: str) -> str:
        own, upper = match(text), match(band.text)
        if not band.text or band.text == text or len(band.text) > _LONGEST_LABEL:
            return text
        if not text:
            return band.text if any_match(band.text, table) else ""
        spreads = "period" not in exported and _spreads_periods(band.text, text, table)
        if spreads or (band.sure and _wraps(band, text, table)):
            return f"{band.text} {text}"
        is_period = table in SALES and heads_a_period(text, table)
        if is_period or (not own and any_match(text, table) and not leaning[band.text]):
            return text
        if upper and upper.field.name not in named and (not own or (band.sure and is_unit(text))):
            return f"{band.text} ({text})"
        rivalled = len(over[own.field.name if own and own.field.numeric else text]) > 1
        if own is None:
            telling = leaning[band.text] != 0 and 1 in leaning.values()
        elif is_stock(band.text):
            telling = own.field.name == "units" and band.sure
        else:
            scaled = band.sure and scale_of(band.text) is not None
            telling = own.field.numeric and (leaning[band.text] > 0 or scaled)
        return f"{text} ({band.text})" if rivalled or telling else text

    return list(map(whole, bands, texts))


def _is_labels(bands: list[_Band], labels: list[str], table: str) -> bool:
    """Whether a row goes on with the header: it holds no data, and says something."""
    says = False
    for band, label in zip(bands, labels, strict=True):
        upper = NAMES[table].match(band.text)
        if not label or label == band.text:
            continue
        if cells.is_error(label) or (upper and not upper.field.numeric and band.sure):
            if not (_wraps(band, label, table) or any_match(label, table)):
                return False
        elif band.width == 1 and numeral(label) and not is_timely(label):
            return False
        spanned = band.width > 1 and len(label) <= _LONGEST_LABEL
        repeated = upper and sum(each.text == band.text for each in bands) > band.width
        named = not band.text and any_match(label, table)
        says |= bool(spanned or repeated or named or _wraps(band, label, table) or is_timely(label))
    matches = filter(None, (any_match(text, table) for text in (*(b.text for b in bands), *labels)))
    return says and any(not match.field.numeric for match in matches)


def _over_label(band: _Band, label: str, named: set[str], table: str) -> str:
    """`named` are the columns that the rows above name."""
    match = NAMES[table].match
    if not band.text or not label or label == band.text:
        return label or band.text
    if _spreads_periods(band.text, label, table) or (band.sure and _wraps(band, label, table)):
        return f"{band.text} {label}"
    upper, own = match(band.text), match(label)
    if own and not (upper and (is_unit(label) or own.field.name in named)):
        return label if upper or not own.field.numeric else f"{label} ({band.text})"
    if upper and (band.sure or upper.field.numeric):
        return f"{band.text} ({label})"
    return label if upper else f"{band.text} {label}"


def _wraps(band: _Band, label: str, table: str) -> bool:
    """Whether two cells are one name, as Min over Order."""
    whole = NAMES[table].match(f"{band.text} {label}")
    own = NAMES[table].match(label)
    if not band.text or whole is None or ((whole.qualifier or is_unit(label)) and not own):
        return False
    return not own or own.field is not whole.field


def _spreads_periods(upper: str, lower: str, table: str) -> bool:
    return table in SALES and heads_a_period(f"{upper} {lower}", table) is not None


def _is_numeric(match: Match | None) -> bool:
    return match is not None and match.field.numeric
