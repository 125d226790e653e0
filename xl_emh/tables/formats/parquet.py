"""Parquet files, through the optional pyarrow."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from xl_emh.errors import InputError
from xl_emh.tables.grid import Grid
from xl_emh.tables.schema.capacity import Limit


def parquet_rows(path: Path, limit: Limit | None = None) -> Iterator[tuple[int, tuple[Any, ...]]]:
    """The header as row 1, then each row with its number."""
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f"{path.name} is a Parquet file, which needs pyarrow. Run: pip install pyarrow"
        ) from None
    try:
        with parquet.ParquetFile(path) as file:
            names, size = file.schema_arrow.names, file.metadata.num_rows
            if limit:
                limit.check(path.name, size, size * len(names))
            yield 1, tuple(names)
            number = 2
            for batch in file.iter_batches(batch_size=8192):
                columns = [
                    # By way of text, 10.4 stays 10.4 and does not become 10.399999618.
                    each.cast("string").cast("float64") if each.type == "float32" else each
                    for each in batch.columns
                ]
                yield from enumerate(zip(*(c.to_pylist() for c in columns), strict=True), number)
                number += len(batch)
    except (pyarrow.ArrowException, OverflowError, UnicodeError) as error:
        raise InputError(f"{path.name} is damaged, or is not Parquet. Export it again.") from error


def read_parquet(path: Path, limit: Limit) -> Grid:
    return Grid([row for _, row in parquet_rows(path, limit)])
