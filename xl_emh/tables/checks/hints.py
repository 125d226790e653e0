"""What to say of columns that are missing or not read. A hint must fit the column's values."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from xl_emh.tables.findings import Findings
from xl_emh.tables.grid import Grid
from xl_emh.tables.layout.names import NAMES, Rank, any_match
from xl_emh.tables.layout.qualifiers import is_size
from xl_emh.tables.schema.fields import Field
from xl_emh.tables.values import cells
from xl_emh.tables.values.dates import period
from xl_emh.tables.values.numerals import numeral
from xl_emh.wording import listed, shortened

Rows = Sequence[Sequence[Any]]

# Columns that only label a row are often repeated in another table, to no harm.
_LABELS = ("product", "nest", "description", "style")
_SAMPLE, _SEARCHED = 200, 5000


def sample(rows: Iterable[Sequence[Any]], column: int) -> list[str]:
    """The first filled cells of a column, as tidy text."""
    texts = (cells.text(row[column]) for row in islice(rows, _SEARCHED) if column < len(row))
    return list(islice(filter(None, texts), _SAMPLE))


def numbers_in(texts: Iterable[str]) -> list[float]:
    return [
        (typed.with_comma or 0.0) if typed.with_point is None else typed.with_point
        for typed in filter(None, map(numeral, texts))
    ]


def fits(field: Field, texts: Sequence[str]) -> bool:
    """Whether most of a column's cells could be values of `field`."""
    texts = [text for text in texts if text.casefold() not in cells.NO_VALUE]
    return 4 * sum(_could_be(field, text) for text in texts) >= 3 * len(texts) > 0


def _could_be(field: Field, text: str) -> bool:
    typed = numeral(text)
    if field.kind == "period":
        return _is_period(text)
    if field.kind == "flag":
        return cells.yes_or_no(text) is not None
    if field.kind == "choice":
        return cells.normal_name(text[:40]) in map(cells.normal_name, field.choices)
    if not field.numeric:
        dated = typed is None and (read := period(text)) and read.kind.endswith("date")
        return text.isdecimal() or not (typed or dated)
    if typed is None or (typed.percent and field.kind != "share"):
        return False
    if typed.currency and field.kind not in ("money", "number"):
        return False
    return any(value is not None and field.admits(value) for value in typed[:2])


def _is_period(text: str) -> bool:
    read = period(text)
    if read is None or read.kind != "number":
        return read is not None and (
            len(read.key) > 1 or bool(re.match("date|mon|w$|p$", read.kind))
        )
    return text.isdecimal() and (read.key[0] <= 53 or read.key[0] > 30_000)


def warn_of_unknown(
    title: str, table: str, header: str, body: Rows, column: int, findings: Findings
) -> None:
    opening = f'{title}: the column "{shortened(header)}" was not read.'
    matches = {home: NAMES[home].match(header) for home in ("Products", "Nests", "Settings")}
    if any(match and match.field.name in _LABELS for match in matches.values()):
        return
    homes = {home: m.field for home, m in matches.items() if m and m.rank <= Rank.SYNONYM}
    if homes:
        name = next(iter(homes.values())).name
        if sample(body, column):
            belongs = " or ".join(home for home, field in homes.items() if field.name == name)
            findings.warn(f"{opening} To use it, give {name} in {belongs}.")
        return
    near = None if any_match(header, table) else NAMES[table].nearest(header)
    if near and fits(NAMES[table].fields[near], sample(body, column)):
        findings.warn(f"{opening} If it holds {near}, name it {near}.")


def warn_of_settings(title: str, rows: Rows, known: set[int], findings: Findings) -> None:
    """A few settings are easily typed beside a line list, where they would do nothing."""
    others = [at for at in range(max(map(len, rows), default=0) - 1) if at not in known]
    names = {
        match.field.name: None
        for row in rows
        for at in others
        if at + 1 < len(row) and at + 1 not in known and cells.text(row[at + 1])
        if (match := NAMES["Settings"].match(row[at]))
    }
    if names:
        findings.warn(
            f"{title}: did not read {listed(names)}, beside the table. "
            "To use a setting, put it in a table or sheet named Settings."
        )


def how_to_tell(name: str, header: str) -> str:
    return f'set headers to "{name} = {shortened(header)}"'


def missing_column(grid: Grid, row: int, table: str, name: str, remedy: str = "") -> str:
    """The message for a needed column that the header row lacks."""
    opening = f"{grid.title(table)}: there is no {name} column."
    names, body = NAMES[table], grid.rows[row + 1 : row + 1 + _SEARCHED]
    fitting = [
        header
        for column, header in enumerate(map(cells.text, grid.rows[row]))
        if header and not names.match(header) and fits(names.fields[name], sample(body, column))
    ]
    near = [header for header in fitting if names.nearest(header, 0.7) == name]
    near += [header for header in fitting if names.mentions(header, name)]
    if near:
        return (
            f'{opening} If "{shortened(near[0])}" holds it, name that column {name}, '
            f"or {how_to_tell(name, near[0])}."
        )
    if name == "units" and len(sizes := list(filter(is_size, fitting))) > 1:
        return f'{opening} If the sizes hold it, set headers to "units = {" + ".join(sizes[:30])}".'
    remedy = remedy or f"Add one, with {name} as its header."
    if fitting:
        remedy += f" If it has another header, {how_to_tell(name, 'that header')}."
    return f"{opening} {remedy}"
