"""Which tables a workbook, a text file or a folder holds."""

import gc
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Literal

from xl_emh.errors import InputError
from xl_emh.tables.formats.delimited import read_text_file
from xl_emh.tables.grid import Grid
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.names import table_named
from xl_emh.wording import listed

Kind = Literal["zip", "xls", "xml", "html", "mhtml", "parquet", "text"]

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_HTML = re.compile(r"<(?:!doctype html|(?:html|head|body|meta|table|style|div|h\d)\b)")
_MIME = re.compile(r"(?:[\w-]+:.*\n(?:[ \t].*\n)*){0,8}?(?:mime-version:|content-type: ?multipart)")
_SAVE_AS = "Open it in Excel or LibreOffice, and save it as .xlsx or CSV."


def read_path(path: Path, main: str, others: Sequence[str] = ()) -> dict[str, Grid]:
    """The grid of the table `main`, and of those `others` that stand with it."""
    with reading(path), _collector_paused():
        if path.is_dir():
            return _read_folder(path, main, others)
        kind = file_kind(path)
        if kind not in ("text", "parquet"):
            from xl_emh.tables.formats.workbook import (
                read_workbook,  # slow to import, and often not needed
            )

            return read_workbook(path, kind, main, others)
        if kind == "parquet":
            from xl_emh.tables.formats.parquet import read_parquet

            return {main: read_parquet(path, capacity.of(main))}
        return {main: read_text_file(path, capacity.of(main))}


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns the system's refusals into messages."""
    if "\0" in str(path):
        raise InputError("A file's name holds a character that no name can. Check the path.")
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"There is no file or folder {path}. Check its name and folder.") from None
    except PermissionError:
        raise InputError(
            f"Cannot open {path}: another program has locked it, or you may not read it. "
            "Close it, or use a copy."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Check the file."
        ) from None


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Cells form no cycles, and searching them for some would triple a workbook's reading time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def file_kind(path: Path) -> Kind:
    """Tells the formats apart by content, since a name's ending often lies."""
    if not stat.S_ISREG(path.stat().st_mode):
        raise InputError(f"{path} is not an ordinary file. Save the table, and give that file.")
    with path.open("rb") as file:
        start = file.read(4096)
        if start.startswith(b"\xd0\xcf\x11\xe0"):
            file.seek(0)
            blocks = iter(lambda: file.read(capacity.MB), b"")
            if any("EncryptedPackage".encode("utf-16-le") in block for block in blocks):
                raise InputError(
                    f"{path.name} is protected by a password. Open it, remove the password "
                    "(File, Info, Protect Workbook), and save a copy."
                )
            return "xls"
    if start.startswith(b"PK\x03\x04"):
        return "zip"
    if start.startswith(b"PAR1") and b"\0" in start[:512]:
        return "parquet"
    # Without its zeros and its mark, the start of a UTF-16 file reads like any other.
    opening = (
        start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").decode("latin-1").lower()
    )
    if opening.startswith("<") and "<workbook" in opening.replace("<ss:", "<"):
        return "html" if _HTML.search(opening.partition("workbook")[0]) else "xml"
    if opening.startswith("<") and _HTML.search(opening):
        return "html"
    if _MIME.match(opening):
        return "mhtml"
    if opening.startswith(("<?xml", "%pdf", "\x1f\x8b")):
        raise InputError(f"{path.name} is neither a workbook nor a CSV file. {_SAVE_AS}")
    if path.name.startswith("~$"):
        raise InputError(f"{path.name} is Excel's lock file. Give the workbook itself.")
    return "text"


def _read_folder(folder: Path, main: str, others: Sequence[str]) -> dict[str, Grid]:
    files: dict[str | None, list[Path]] = {}
    for path in sorted(folder.iterdir()):
        if path.suffix.casefold() in _TEXT_SUFFIXES and not path.name.startswith((".", "~$")):
            files.setdefault(table_named(path.stem), []).append(path)
    unnamed = [path for path in files.get(None, []) if path.suffix.casefold() != ".txt"]
    if main not in files and len(unnamed) == 1:
        files[main] = [unnamed.pop()]
    if main not in files:
        raise InputError(
            f"The folder {folder} has no {main.lower()}.csv. Name each file for its table."
        )
    grids = {}
    for table in (main, *others):
        paths = files.get(table, [])
        if len(paths) > 1:
            names = listed(path.name for path in paths)
            raise InputError(f"In the folder {folder}, {names} could each be {table}. Keep one.")
        if paths:
            grids[table] = read_path(paths[0], table)[table]
    if unnamed and others:
        usual = listed(f"{name.lower()}.csv" for name in (main, *others))
        note = (
            f"Did not read {listed(path.name for path in unnamed)}. "
            f"The files of a folder are {usual}."
        )
        grids[main] = replace(grids[main], doubts=(*grids[main].doubts, note))
    return grids
