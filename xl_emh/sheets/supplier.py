"""The files that go to suppliers: a workbook for each, and all their rows as one CSV."""

import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from xl_emh.errors import InputError
from xl_emh.files import PathLike, make_folder, write_atomically, write_csv
from xl_emh.planning.plan import Plan
from xl_emh.sheets.order_form import write_order_form
from xl_emh.suppliers.book import ORDER_FIGURES, OrderBook, order_book
from xl_emh.suppliers.shareable import shareable
from xl_emh.tables.values import cells

_FLAT = "orders.csv"
_RESERVED = re.compile(r"(?i)(?:con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(?: *\.|$)")
_LONGEST_NAME = 60


def write_orders(plan: Plan, folder: PathLike) -> list[Path]:
    return write_order_book(order_book(plan), folder)


def write_order_book(
    book: OrderBook, folder: PathLike, columns: Sequence[str] = (), inputs: Iterable[PathLike] = ()
) -> list[Path]:
    """Replaces only files that it wrote itself, and that nobody has saved since."""
    if not book.lines:
        raise InputError(
            "The plan orders nothing, so there is no order to write. See its warnings."
        )
    folder, extra, inputs = Path(folder), shareable(book.plan, columns), list(inputs)
    paths = {name: folder / f"{stem}.xlsx" for name, stem in _stems(book.suppliers).items()}
    for path in (*paths.values(), folder / _FLAT):
        if path.exists() and not _is_ours(path):
            raise InputError(f"{path} exists, and may hold your work. Choose another folder.")
    make_folder(folder)
    for supplier, path in paths.items():
        write_atomically(path, partial(write_order_form, book, supplier, extra), inputs)
    _write_flat(book, extra, folder / _FLAT, inputs)
    return [*paths.values(), folder / _FLAT]


def earlier_orders(folder: PathLike, written: Sequence[Path]) -> list[Path]:
    """Orders of an earlier plan that this one did not replace, and that must not be sent."""
    others = sorted(Path(folder).glob("*.xlsx"))
    return [path for path in others if not any(map(path.samefile, written)) and _is_ours(path)]


def _stems(suppliers: Sequence[str]) -> dict[str, str]:
    """Names that any system takes for a plain file in the folder, and that differ on all."""
    stems: dict[str, str] = {}
    for supplier in suppliers:
        plain = re.sub(r'[<>:"/\\|?*%]', "_", supplier)[:_LONGEST_NAME]
        plain = plain.lstrip(" .~$-=+@").rstrip(" .") or ("Supplier" if supplier else "No supplier")
        stem = plain = f"_{plain}" if _RESERVED.match(plain) else plain
        copies = 1
        while stem.casefold() in map(str.casefold, stems.values()):
            copies += 1
            stem = f"{plain} ({copies})"
        stems[supplier] = stem
    return stems


def _is_ours(path: Path) -> bool:
    with suppress(OSError, KeyError, zipfile.BadZipFile):
        if path.suffix == ".csv":
            with path.open("rb") as file:
                return (
                    file.read(200)
                    .removeprefix(b"\xef\xbb\xbf")
                    .startswith(",".join(ORDER_FIGURES).encode())
                )
        with zipfile.ZipFile(path) as archive:
            properties = archive.read("docProps/core.xml")
        return b"<dc:title>Order<" in properties and b"lastModifiedBy>xl-emh<" in properties
    return False


def _write_flat(
    book: OrderBook, extra: Mapping[str, Sequence[Any]], path: Path, inputs: Iterable[PathLike]
) -> None:
    products, columns = book.rows()
    for header, values in extra.items():
        if cells.normal_name(header) not in columns:
            columns[header] = [_whole(values[j]) for j in products]
    write_csv(path, list(columns), zip(*columns.values(), strict=True), inputs)


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
