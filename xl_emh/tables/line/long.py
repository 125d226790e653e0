"""One long table of many lines, streamed in bounded memory and read a group at a time."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from xl_emh.errors import InputError
from xl_emh.tables.checks.hints import missing_column
from xl_emh.tables.exports.headers import TOTALS
from xl_emh.tables.findings import Findings
from xl_emh.tables.formats.delimited import TextFile
from xl_emh.tables.formats.parquet import parquet_rows
from xl_emh.tables.formats.paths import file_kind, reading
from xl_emh.tables.grid import Grid
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.layout.find import under_header, with_roles
from xl_emh.tables.layout.rows import is_total
from xl_emh.tables.read import read_inputs
from xl_emh.tables.schema.names import NAMES, Rank, header_pairs
from xl_emh.tables.schema.settings import SETTINGS
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.tables.values.cells import row_text
from xl_emh.tables.values.figures import marks_of
from xl_emh.tables.values.numbers import decimal_mark
from xl_emh.wording import listed, row_list, shortened

Row = tuple[Any, ...]
_SAMPLE = 2000
_NOT_A_COLUMN = "-"
_SUBTOTAL = re.compile(r"(?i)^(?:sub)?total\b|\b(?:total|result)$")


@dataclass(frozen=True)
class Layout:
    """What every group of a long table shares.

    `header` has a dash for a column that only groups or holds a setting, and `settings` gives
    the position and the header of each of the latter. `warnings` is complete once the rows have
    been read, and is no part of the layout's identity.
    """

    name: str
    separator: str | None
    decimal_mark: str | None
    header_row: int
    header: Row
    by: tuple[str, ...]
    keys: tuple[int, ...]
    settings: tuple[tuple[int, str], ...]
    warnings: list[str] = field(default_factory=list, repr=False, compare=False)


def open_long(
    path: str | Path, by: Sequence[str], headers: str = ""
) -> tuple[Layout, Iterator[tuple[int, tuple[str, ...], Row]]]:
    """The layout of a CSV or Parquet file, and its rows as (row number, group, cells)."""
    path, findings = Path(path), Findings()
    with reading(path):
        if path.is_dir() or (kind := file_kind(path)) not in ("text", "parquet"):
            raise InputError(f"{path.name} is not one long CSV or Parquet file. Save it as one.")
        text = TextFile(path) if kind == "text" else None
        stream = text.rows() if text else parquet_rows(path)
        sample = list(islice(stream, _SAMPLE))
    numbers, rows = [number for number, _ in sample], [row for _, row in sample]
    grid = Grid(rows, 1, 1, path.name, text.separator if text else None, row_numbers=numbers)
    grid = replace(grid, headers=header_pairs(headers))
    findings.warn(*text.notes if text else ())
    if not (table := under_header(grid, "Products", findings)):
        raise InputError(f"{path.name} has no table. Give a header row, then a row a product.")
    keys = [_position(table, name, path) for name in by]
    header, settings = _sorted_columns(table, keys)
    line = _checked(table, header)
    layout = Layout(
        name=path.name,
        separator=grid.separator,
        decimal_mark=decimal_mark(marks_of(line)),
        header_row=numbers[table.header],
        header=header,
        by=tuple(table.headers[at] for at in keys),
        keys=tuple(keys),
        settings=settings,
        warnings=[*findings.unique_warnings(), *findings.statement()],
    )
    body = chain(sample[table.rows[0] :], stream)
    return layout, _keyed(path, body, layout, rows[table.header], line["product"].position)


def _position(table: Table, name: str, path: Path) -> int:
    texts = table.headers
    for spelt in (str.strip, cells.normal_name):
        found = [at for at, text in enumerate(texts) if text and spelt(text) == spelt(name)]
        if len(found) == 1:
            return found[0]
    problem = "more than one column" if found else "no column"
    raise InputError(
        f'{path.name} has {problem} "{name}" to group by. '
        f"Its columns are {listed(filter(None, texts), 20)}."
    )


def _sorted_columns(table: Table, keys: list[int]) -> tuple[Row, tuple[tuple[int, str], ...]]:
    """The header of the Products columns, and the columns that hold settings."""
    kept, settings = list(table.headers), []
    for at, cell in enumerate(table.headers):
        column, setting = NAMES["Products"].match(cell), NAMES["Settings"].match(cell)
        if setting and setting.field.name == "demand":
            # The name of a setting, and a synonym of units: the cells say which.
            words = set(map(str.casefold, table.column_at(at).tidy))
            is_setting = bool(words & set(SETTINGS["demand"].choices))
            column, setting = (None, setting) if is_setting else (column, None)
        exact = column is not None and column.rank == Rank.EXACT
        if setting and not column and (at not in keys or setting.rank == Rank.EXACT):
            settings.append((at, cell))
            kept[at] = _NOT_A_COLUMN
        elif at in keys and not exact:
            kept[at] = _NOT_A_COLUMN
    return tuple(kept), tuple(settings)


def _checked(table: Table, header: Row) -> Table:
    """Raises what every group would raise."""
    others = [column for column in table.others if header[column.position] != _NOT_A_COLUMN]
    table = with_roles(replace(table, others=others))
    for name in ("product", "nest", "cost", *(() if "alpha" in table else ("price", "units"))):
        if not table.among(name, TOTALS.get(name, "")):
            table.say.fault(missing_column(table, name))
    table.say.raise_faults()
    return table


def _keyed(
    path: Path, rows: Iterator[tuple[int, Row]], layout: Layout, header: Row, product: int
) -> Iterator[tuple[int, tuple[str, ...], Row]]:
    skipped: list[int] = []
    count = 0
    with reading(path):
        for number, row in rows:
            key = tuple(_text(row, at) for at in layout.keys)
            name = _text(row, product)
            if all(key):
                # A group's own totals are left to `read_group`.
                stray = row == header or any(map(is_total, key))
                stray = stray or (not name and any(map(_SUBTOTAL.search, key)))
            else:
                stray = not name or is_total(name) or row_text(row) == shortened(name)
            if not stray:
                yield number, key, row
            elif row_text(row):
                count += 1
                skipped += [number] if count <= 8 else []
    if count:
        more = f" and {count - len(skipped):,} more" if count > len(skipped) else ""
        layout.warnings.append(
            f"{path.name}: skipped totals, notes or repeated headers in "
            f"row{'s' if count > 1 else ''} {', '.join(map(str, skipped))}{more}."
        )


def _text(row: Row, at: int) -> str:
    return cells.text(row[at]) if at < len(row) else ""


def read_group(
    layout: Layout, rows: Sequence[tuple[int, Row]], overrides: Mapping[str, Any] | None = None
) -> Inputs:
    """One group's rows, as (row number, cells), read like any line list."""
    for at, name in zip(layout.keys, layout.by, strict=True):
        if rows and not _text(rows[0][1], at):
            where = row_list([number for number, _ in rows])
            raise InputError(
                f"{layout.name}, {where}: {name} is blank. Name the group in every row."
            )
    products = Grid(
        [layout.header, *(row for _, row in rows)],
        sheet=layout.name,
        separator=layout.separator,
        row_numbers=[layout.header_row, *(number for number, _ in rows)],
        decimal_mark=layout.decimal_mark,
    )
    # Each distinct value becomes a row of Settings, where two that differ are a fault.
    given: dict[tuple[str, str], tuple[int, Any]] = {}
    for at, name in layout.settings:
        for number, row in rows:
            if text := _text(row, at):
                given.setdefault((name, text), (number, row[at]))
    settings = Grid(
        [("name", "value"), *((name, value) for (name, _), (_, value) in given.items())],
        separator=layout.separator,
        row_numbers=[layout.header_row, *(number for number, _ in given.values())],
    )
    inputs = read_inputs(products, settings=settings, overrides=overrides)
    own = (warning for warning in inputs.warnings if warning not in layout.warnings)
    return replace(inputs, warnings=tuple(own))
