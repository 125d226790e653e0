"""Sets of plans, held as three flat tables so that one array operation serves them all.

A box limits what the nests share: the openness t and the levers. Within a box, each nest lies in
any one of its cells, or is empty if it may be. A cell limits the nest's weight W, and has a row for
each product that it may carry. Items run along the last axis; a first axis of 2 is (low, high).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from xl_emh.model.line import Array, Flags, Index
from xl_emh.search.rows import spans

# A box's multipliers: ν on the line's shares, then one for each constraint.
SHARES, LIMITS = 0, slice(1, None)
# The least order that counts as bought, where orders are continuous.
TRACE = 1e-200


class Columnar:
    """A dataclass of arrays that all have the same items along their last axis."""

    def take(self, index: Index) -> Self:
        return type(self)(*(array.take(index, axis=-1) for array in vars(self).values()))

    def part(self, items: slice) -> Self:
        return type(self)(*(array[..., items] for array in vars(self).values()))

    def changed(self, **columns: Any) -> Self:
        return type(self)(**vars(self) | columns) if columns else self

    @classmethod
    def joined(cls, tables: Sequence[Self]) -> Self:
        columns = zip(*(vars(table).values() for table in tables), strict=True)
        return tables[0] if len(tables) == 1 else cls(*(np.concatenate(c, -1) for c in columns))


@dataclass(frozen=True, eq=False)
class Boxes(Columnar):
    log_open: Array
    levers: Array  # (end, lever, box); none under free prices, which the rows hold
    may_be_empty: Flags  # (nest, box)
    bound: Array
    multipliers: Array  # (multiplier, box)
    radius: Array  # how far each multiplier may move in one step
    idle: Index  # for how many rounds the bound has hardly fallen


@dataclass(frozen=True, eq=False)
class Cells(Columnar):
    """Sorted by box, then by nest."""

    box: Index
    nest: Index
    size: Index
    log_weight: Array
    lever: Array  # the lever that this nest follows
    nest_multiplier: Array  # (end of t, cell): τ, on the nest's share


@dataclass(frozen=True, eq=False)
class Rows(Columnar):
    """Sorted by cell, then by product."""

    product: Index
    forced: Flags
    price: Array
    order: Array
    breakpoints: Array  # (breakpoint, row): they part a free price's range into pieces


_TABLE_OF = {
    column.name: name
    for name, table in {"boxes": Boxes, "cells": Cells, "rows": Rows}.items()
    for column in fields(table)
}
# The columns that steering sets. They say nothing of which plans a region holds.
STEERED = {"multipliers", "radius", "idle", "nest_multiplier", "breakpoints"}


@dataclass(frozen=True, eq=False)
class Regions:
    """No array is changed in place."""

    boxes: Boxes
    cells: Cells
    rows: Rows

    def __len__(self) -> int:
        return len(self.boxes.bound)

    def changed(self, **columns: Any) -> "Regions":
        """The same boxes, cells and rows, with other values in these columns."""
        other = Regions(self.boxes, self.cells, self.rows)
        vars(other).update(vars(self))  # the cached indexes still hold
        for name, column in columns.items():
            table = _TABLE_OF[name]
            vars(other)[table] = vars(other)[table].changed(**{name: column})
        return other

    @cached_property
    def starts(self) -> Index:
        """Each cell's first row."""
        return self.cells.size.cumsum() - self.cells.size

    @cached_property
    def cell(self) -> Index:
        """Each row's cell."""
        return np.arange(len(self.starts)).repeat(self.cells.size)

    @cached_property
    def box(self) -> Index:
        """Each row's box."""
        return self.cells.box[self.cell]

    @cached_property
    def slot(self) -> Index:
        """Each cell's place in a flat table of (nest, box)."""
        return self.cells.nest * len(self) + self.cells.box

    @cached_property
    def leads(self) -> Index:
        """The first cell of each nest in each box."""
        first = np.ones(len(self.slot), bool)
        first[1:] = self.slot[1:] != self.slot[:-1]
        return first.nonzero()[0]

    def piece_ends(self) -> Array:
        """The ends of the pieces of each row's free price, by (end, row)."""
        low, high = self.rows.price
        return np.vstack([low, np.minimum(np.maximum(self.rows.breakpoints, low), high), high])

    def of_rows(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values of cells, for each of their rows."""
        return values.repeat(self.cells.size, axis=-1)

    def total(self, values: Array | Flags) -> Array:
        """Sums over the rows of each cell."""
        return np.add.reduceat(values, self.starts, axis=-1, dtype=float)

    def highest(self, values: Array) -> Array:
        return np.maximum.reduceat(values, self.starts, axis=-1)

    def log_total(self, logs: Array) -> Array:
        peak = self.highest(logs)
        return peak + np.log(self.total(np.exp(logs - self.of_rows(peak))))

    def styles(self, style: Index) -> tuple[Index, Index]:
        """The first row of each style in each cell, and each row's place among those."""
        of_row = style[self.rows.product]
        first = np.r_[True, of_row[1:] != of_row[:-1]]
        first[self.starts] = True
        return np.flatnonzero(first), first.cumsum() - 1

    def top_row(self, values: Array) -> Index:
        """The row of each cell with the highest value."""
        at_top = values == self.highest(values)[self.cell]
        return np.maximum.reduceat(at_top * np.arange(len(values)), self.starts)

    def by_nest(self, values: Array, empty: float = 0.0) -> Array:
        """The highest value of each nest's cells, by (nest, box); at least `empty` if it may be."""
        floor = np.where(self.boxes.may_be_empty, empty, -np.inf)
        table = np.full((*values.shape[:-1], floor.size), -np.inf)
        table[..., self.slot[self.leads]] = np.maximum.reduceat(values, self.leads, axis=-1)
        return np.maximum(table.reshape(*values.shape[:-1], *floor.shape), floor)

    def rows_of(self, cells: Index) -> Index:
        return spans(self.starts[cells], self.cells.size[cells])

    def cells_of(self, boxes: Index) -> tuple[Index, Index]:
        """The cells of these boxes, and how many each box has."""
        counts = np.bincount(self.cells.box, minlength=len(self))
        return spans((counts.cumsum() - counts)[boxes], counts[boxes]), counts[boxes]

    def with_boxes(self, boxes: Index) -> "Regions":
        """Copies of these boxes, in this order."""
        cells, counts = self.cells_of(boxes)
        taken = self.cells.take(cells).changed(box=np.arange(len(boxes)).repeat(counts))
        return Regions(self.boxes.take(boxes), taken, self.rows.take(self.rows_of(cells)))

    def with_cells(self, cells: Index) -> "Regions":
        """Copies of these cells, which must be in rising order."""
        return Regions(self.boxes, self.cells.take(cells), self.rows.take(self.rows_of(cells)))

    def chunks(self, rows: int) -> Iterator[tuple["Regions", slice]]:
        """Views of whole nests' cells with about this many rows, and where those rows lie."""
        if len(self.rows.product) <= 2 * rows:
            yield self, slice(None)
            return
        first = self.leads[np.unique(self.starts[self.leads] // rows, return_index=True)[1]]
        row_ends = pairwise([*self.starts[first], None])
        for cells, span in zip(pairwise([*first, None]), row_ends, strict=True):
            part = Regions(self.boxes, self.cells.part(slice(*cells)), self.rows.part(slice(*span)))
            yield part, slice(*span)

    def keeping(self, cells: Flags, rows: Flags) -> tuple["Regions", Index]:
        """Without the other cells and rows, or a cell that loses a forced row or all its rows.

        Also gives the cells that are left.
        """
        if cells.all() and rows.all():
            return self, np.arange(len(cells))
        size, lost = self.total(np.array([rows, self.rows.forced & ~rows])).astype(np.intp)
        cells = cells & (size > 0) & (lost == 0)
        left, its_rows = np.flatnonzero(cells), np.flatnonzero(rows & self.of_rows(cells))
        kept = self.cells.changed(size=size).take(left)
        return Regions(self.boxes, kept, self.rows.take(its_rows)), left

    @classmethod
    def joined(cls, parts: Sequence["Regions"]) -> "Regions":
        if len(parts) == 1:
            return parts[0]
        offsets = np.cumsum([0] + [len(part) for part in parts[:-1]])
        box = np.concatenate([part.cells.box + n for part, n in zip(parts, offsets, strict=True)])
        cells = Cells.joined([part.cells for part in parts]).changed(box=box)
        boxes = Boxes.joined([part.boxes for part in parts])
        return cls(boxes, cells, Rows.joined([part.rows for part in parts]))
