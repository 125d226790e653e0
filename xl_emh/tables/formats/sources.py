"""Whatever a caller passes for a table, as a Grid."""

import os
import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from xl_emh.errors import InputError
from xl_emh.tables.formats.paths import read_path
from xl_emh.tables.grid import Grid
from xl_emh.tables.values import cells

SettingsLayer = Grid | Mapping[str, Any]


def gather(tables: Mapping[str, Any], settings: Any) -> tuple[dict[str, Grid], list[SettingsLayer]]:
    """The grid of each table, and the settings in rising order of authority.

    A table that is None is looked for in the path of Products.
    """
    given, grids = dict(tables), {}
    if is_path(given["Products"]):
        others = [name for name, source in given.items() if source is None]
        grids = read_path(Path(given.pop("Products")), "Products", [*others, "Settings"])
    layers: list[SettingsLayer] = [grids.pop("Settings")] if "Settings" in grids else []
    grids |= {name: as_grid(each, name) for name, each in given.items() if each is not None}
    return grids, layers + settings_layers(settings)


def table_in(path: Path, name: str) -> Grid | None:
    """A table that stands with the Products of a workbook or a folder, if it has any rows."""
    grid = read_path(path, "Products", [name]).get(name)
    return grid if grid and len(grid.filled_rows()) > 1 else None


def settings_layers(settings: Any) -> list[SettingsLayer]:
    if settings is None:
        return []
    if isinstance(settings, Mapping):
        return [settings]
    if _is_pandas(settings, "Series"):
        return [settings.dropna().to_dict()]
    if (
        _is_pandas(settings, "DataFrame")
        and settings.shape[1] == 1
        and settings.index.dtype.kind == "O"
    ):
        return settings_layers(settings.iloc[:, 0])
    return [as_grid(settings, "Settings")]


def is_path(source: Any) -> bool:
    if isinstance(source, str):
        return bool(source.strip()) and not cells.is_error(source)
    return isinstance(source, os.PathLike)


def as_grid(source: Any, table: str) -> Grid:
    """Text is a path. A formula must never open a file, so it passes its cells in a Grid."""
    if isinstance(source, Grid):
        return replace(source, rows=_rows(source.rows))
    if is_path(source):
        return read_path(Path(source), table)[table]
    if _is_pandas(source, "DataFrame"):
        return Grid(frame_rows(source))
    if isinstance(source, Mapping):
        return Grid(_column_rows(source, table))
    return Grid(_rows(source))


def _is_pandas(source: Any, kind: str) -> bool:
    # Importing pandas takes longer than reading most inputs.
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, getattr(pandas, kind, ()))


def _rows(source: Any) -> Any:
    if isinstance(source, np.ndarray):
        source = source.tolist()
    if isinstance(source, str | bytes) or not isinstance(source, Iterable):
        return [[source]]
    rows = source if isinstance(source, list | tuple) else list(source)
    if set(map(type, rows)) <= {list, tuple}:
        return rows
    if all(isinstance(row, Mapping) for row in rows):
        header = list(dict.fromkeys(name for row in rows for name in row))
        return [header, *([row.get(name) for name in header] for row in rows)]
    return [list(row) if isinstance(row, list | tuple | np.ndarray) else [row] for row in rows]


def frame_rows(frame: Any) -> list[Any]:
    """A DataFrame as its rows of header and of plain cells, with any named index as columns."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    levels = range(frame.columns.nlevels)
    header = [frame.columns.get_level_values(level).tolist() for level in levels]
    columns = [_series_cells(frame.iloc[:, at]) for at in range(frame.shape[1])]
    return [*header, *zip(*columns, strict=True)]


def _series_cells(series: Any) -> list[Any]:
    """A pandas column as plain cells, with None for every kind of missing value."""
    if series.dtype == np.float32:
        series = series.astype(str).astype(float)  # 10.4, not 10.399999618
    if series.dtype.kind == "M":
        codes, distinct = series.factorize()
        # One object for each date, and not one for each row.
        dates = [*distinct.to_pydatetime(), None]
        return [dates[code] for code in codes.tolist()]
    values = series.tolist()
    for at in np.flatnonzero(series.isna()).tolist():
        values[at] = None
    return values


def _column_rows(source: Mapping[Any, Any], table: str) -> list[Any]:
    try:
        return [list(source), *zip(*source.values(), strict=True)]
    except (TypeError, ValueError):
        raise InputError(
            f"{table}: the columns differ in length. Give each a list with a value a row."
        ) from None
