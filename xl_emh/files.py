"""Writing files without ever damaging one."""

import csv
import errno
import math
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from xl_emh.errors import InputError

PathLike = str | os.PathLike[str]

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r])")
_RESERVED = re.compile(r"(?i)(?:con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(?: *\.|$)")
_LONGEST_NAME = 60


def write_atomically(
    path: PathLike, write: Callable[[Path], None], inputs: Iterable[PathLike] = ()
) -> None:
    """Has `write` fill a file beside `path`, which then takes its place in one step.

    Whatever goes wrong, an earlier file at `path` stays whole. `inputs` are never replaced.
    """
    shown = os.fspath(path)
    target = Path(os.path.realpath(path))
    # The suffix stays, because some writers choose their format by it.
    draft = target.parent / f".{target.stem[:40]}.{secrets.token_hex(4)}{target.suffix}"
    try:
        with _explaining(shown):
            _refuse_unsafe(target, shown, inputs)
            _write_draft(draft, write, target)
            os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_folder(
    folder: PathLike,
    files: Mapping[str, Callable[[Path], None]],
    is_ours: Callable[[Path], bool],
    inputs: Iterable[PathLike] = (),
) -> list[str]:
    """Writes all of the files or none, and gives the names of earlier ones that it removed.

    The files that `is_ours` knows are an earlier set, which this one replaces. Others are spared.
    """
    shown, folder, inputs = Path(folder), Path(os.path.realpath(folder)), list(inputs)
    make_folder(folder.parent)
    # Drafts must be on the folder's own drive, and are better out of its sight.
    beside = os.access(folder.parent, os.W_OK) and not os.path.ismount(folder)
    work = (folder.parent if beside else folder) / f".xl-emh-{secrets.token_hex(4)}"
    try:
        with _explaining(str(shown)):
            earlier = _earlier_set(shown, files, is_ours, inputs) if folder.exists() else []
            for part in ("new", "old"):
                (work / part).mkdir(parents=True)
            for name, write in files.items():
                _write_draft(work / "new" / name, write, folder / name)
            # The earlier set leaves before the new one comes, so the two are never mixed.
            moves = [(folder / name, work / "old" / name) for name in earlier]
            moves += [(work / "new" / name, folder / name) for name in files]
            _move_all(moves if folder.exists() else [(work / "new", folder)])
    finally:
        shutil.rmtree(work, ignore_errors=True)
    written = set(map(str.casefold, files))
    return [name for name in earlier if name.casefold() not in written]


def _earlier_set(
    folder: Path, names: Iterable[str], is_ours: Callable[[Path], bool], inputs: list[PathLike]
) -> list[str]:
    earlier = [path.name for path in sorted(folder.iterdir()) if is_ours(path)]
    for path in (folder / name for name in (*names, *earlier)):
        if os.path.lexists(path) and not is_ours(path):
            raise InputError(f"{path} exists, and may hold your work. Choose another folder.")
        _refuse_unsafe(path, str(path), inputs)
    return earlier


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """If one move fails, or she interrupts, those before it are undone."""
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            os.replace(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                os.replace(target, source)
        raise


def _write_draft(draft: Path, write: Callable[[Path], None], target: Path) -> None:
    draft.touch(exist_ok=False)
    write(draft)
    with draft.open("rb+") as written:
        os.fsync(written.fileno())
    if target.exists():
        shutil.copymode(target, draft)


@contextmanager
def _explaining(shown: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # XlsxWriter wraps the system's error in one of its own.
        cause = next((e for e in (error, *error.args[:1]) if isinstance(e, OSError)), None)
        if cause is None:
            raise
        raise InputError(f"Cannot write {shown}: {_explained(cause)}") from error


def file_stems(names: Iterable[str], unnamed: str) -> list[str]:
    """Names that any system takes for a plain file in one folder, and that differ on all.

    >>> file_stems(["A/B", "a:b", "NUL", "..."], "Store")
    ['A_B', 'a_b (2)', '_NUL', 'Store']
    """
    stems: dict[str, str] = {}
    for name in names:
        plain = re.sub(r'[<>:"/\\|?*%]', "_", name)[:_LONGEST_NAME]
        plain = plain.lstrip(" .~$-=+@").rstrip(" .") or unnamed
        stem = plain = f"_{plain}" if _RESERVED.match(plain) else plain
        copies = 1
        while stem.casefold() in stems:
            copies += 1
            stem = f"{plain} ({copies})"
        stems[stem.casefold()] = stem
    return list(stems.values())


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make {folder}: {error.strerror}. Choose another folder."
        ) from error


def _refuse_unsafe(target: Path, shown: str, inputs: Iterable[PathLike]) -> None:
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {shown}: its folder does not exist. Create it first.")
    if not target.exists():
        return
    if not target.is_file():
        raise InputError(f"Cannot write {shown}: it is a folder or a device. Give a file's name.")
    for source in map(Path, inputs):
        read = source.glob("*.[cC][sS][vV]") if source.is_dir() else [source]
        if any(each.exists() and each.samefile(target) for each in read):
            raise InputError(f"Cannot write {shown}: it is an input. Choose another name.")
    if not os.access(target, os.W_OK):
        raise InputError(f"Cannot write {shown}: it is read-only. Choose another name.")


def _explained(error: OSError) -> str:
    if error.errno in DISK_FULL:
        return "the disk is full. Free some space, or write to another drive."
    if isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.EROFS):
        return (
            "it is open in another program, or its folder is read-only. "
            "Close it, or choose another name."
        )
    return f"{error.strerror or error}. Choose another name or folder."


def write_csv(
    path: PathLike,
    header: Sequence[str],
    rows: Iterable[Sequence[Any]],
    inputs: Iterable[PathLike] = (),
) -> None:
    """Writes a CSV that Excel opens with its accents whole and with no text run as a formula."""
    write_csv_lines(path, header, csv_lines(rows), inputs)


def write_csv_lines(
    path: PathLike, header: Sequence[str], lines: Iterable[str], inputs: Iterable[PathLike] = ()
) -> None:
    """As `write_csv`, for rows that `csv_lines` has made already."""
    write_atomically(path, partial(fill_csv, header, lines), inputs)


def fill_csv(header: Sequence[str], lines: Iterable[str], draft: Path) -> None:
    with draft.open("w", newline="", encoding="utf-8-sig", errors="replace") as file:
        file.writelines(chain(csv_lines([header]), lines))


def csv_lines(rows: Iterable[Sequence[Any]]) -> Iterator[str]:
    """Each row as its line of a CSV, line ending included."""
    # writerow returns what its file's `write` does.
    writer = csv.writer(SimpleNamespace(write=str))
    return (writer.writerow(map(csv_cell, row)) for row in rows)


def csv_cell(value: Any) -> Any:
    """A value as it goes into a CSV: NaN is blank, and an apostrophe keeps text from running.

    >>> csv_cell("=1+1"), csv_cell(-2.5), csv_cell(math.nan)
    ("'=1+1", -2.5, '')
    """
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return "" if isinstance(value, float) and math.isnan(value) else value


def unguarded(text: str) -> str:
    """Text as it was before `csv_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
