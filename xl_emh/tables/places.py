"""Where each value was typed, so that a message can send the user to its cell."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from xl_emh.model.line import Index
from xl_emh.tables.grid import Grid
from xl_emh.tables.schema.tables import label
from xl_emh.wording import shortened


@dataclass(frozen=True, eq=False)
class Place:
    """Where one column stands. `rows` has a row of the grid for each entry, or -1 for none.

    Where periods ran across the page, `column` too has one for each entry.
    `header` is her own, if she gave the column.
    """

    table: str
    grid: Grid
    rows: Index
    column: int | Index | None
    header: str = ""

    def at(self, entry: int, owner: str, name: str) -> str:
        """The opening of a message, such as `Costs, row 7 (Merino crew): cost (cell B7)`."""
        row = int(self.rows[entry])
        name = shortened(self.header) or (label(name, self.table) if self.column is None else name)
        where = self.grid.title(self.table)
        if row >= 0:
            where += f", row {self.grid.row_number(row)}"
        if owner:
            where += f" ({shortened(owner)})"
        if row >= 0 and self.column is not None and self.grid.placed:
            return f"{where}: {name} (cell {self.grid.address(row, self._column(entry))})"
        return f"{where}: {name}"

    def missing(self, entry: int) -> str:
        """How a cell with no value looks: blank, or such as "n/a"."""
        row = self.grid.rows[self.rows[entry]] if self.rows[entry] >= 0 else ()
        at = len(row) if self.column is None else self._column(entry)
        cell = row[at] if at < len(row) else None
        return f'"{shortened(cell)}"' if isinstance(cell, str) and cell.strip() else "blank"

    def _column(self, entry: int) -> int:
        return int(self.column[entry]) if isinstance(self.column, np.ndarray) else self.column or 0


@dataclass(frozen=True, eq=False)
class Places:
    """The place of each column by product and by nest, and the opening for each setting."""

    by_product: Mapping[str, Place] = field(default_factory=dict)
    by_nest: Mapping[str, Place] = field(default_factory=dict)
    settings: Mapping[str, str] = field(default_factory=dict)

    def product(self, name: str, entry: int, product: str) -> str:
        place = self.by_product.get(name)
        return place.at(entry, product, name) if place else f"Products ({product}): {label(name)}"

    def nest(self, name: str, entry: int, nest: str) -> str:
        place = self.by_nest.get(name)
        return place.at(entry, nest, name) if place else f"Groups ({nest}): {label(name)}"

    def setting(self, name: str) -> str:
        return self.settings.get(name, f"Settings: {label(name)}")
