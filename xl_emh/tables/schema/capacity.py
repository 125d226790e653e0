"""How much we read before refusing. Each limit is far above real use."""

from typing import NamedTuple

from xl_emh.errors import InputError
from xl_emh.tables.schema.tables import TABLES

MB = 2**20


class Limit(NamedTuple):
    """The most filled rows in one table, and the largest text file."""

    rows: int
    file_bytes: int
    remedy: str

    def refuse(self, source: str) -> InputError:
        return InputError(f"{source} has more than {self.rows:,} rows. {self.remedy}")

    def too_large(self, source: str) -> InputError:
        return InputError(f"{source} is larger than {self.file_bytes // MB} MB. {self.remedy}")

    def check(self, source: str, rows: int, cells: int = 0) -> None:
        """Stops a reader early. It cannot yet tell titles and totals, so it allows for some."""
        if rows > self.rows + self.rows // 10:
            raise self.refuse(source)
        if cells > CELLS:
            raise InputError(
                f"{source} has more than {CELLS:,} cells. Delete the columns that are not needed."
            )


LINE_LIST = Limit(100_000, 100 * MB, "Plan one category at a time, or use xl-emh batch.")
HISTORY = Limit(3_000_000, 400 * MB, "Add days up into weeks, or stores into clusters.")
CELLS = 40_000_000
COLUMNS = 1000  # of a sheet; what stands further right is reported, and not read
UNPACKED_BYTES = 1024 * MB  # all the parts of a workbook
TEXT_BYTES = 64 * MB  # a workbook's distinct texts
SMALL_PART_BYTES = 16 * MB  # its styles, or one row of a sheet
HEADER_DEPTH = 50  # filled rows that may stand above a header


def of(table: str) -> Limit:
    """Sizes may be pasted as raw sales, and a sheet named Stores may hold her sales by store."""
    is_long = TABLES[table].role == "sales" or table in ("Sizes", "Stores")
    return HISTORY if is_long else LINE_LIST
