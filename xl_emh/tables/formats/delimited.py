"""Text files: their encoding, their separator and their rows."""

import csv
import math
import re
import sys
from collections.abc import Iterator
from itertools import filterfalse, islice
from pathlib import Path
from typing import TextIO

from charset_normalizer import from_bytes

from xl_emh.errors import InputError
from xl_emh.files import unguarded
from xl_emh.tables.grid import Grid
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.names import NAMES
from xl_emh.tables.values.numerals import numeral

_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
_SEPARATORS = ",;\t|"
_LONGEST_LINE = capacity.MB
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
_has_words = re.compile(r'[^\s,;|"]').search
_GUARDED = re.compile(r"""^="(.*)"$""")

# A description in HTML may be far longer than the default allows.
csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_LINE))


class TextFile:
    """A delimited file, whose rows can be streamed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.encoding = encoding_of(_sample(path))
        self.notes: tuple[str, ...] = ()
        if self.encoding in ("cp1252", "latin_1"):
            self.notes = (
                f"{path.name} is not UTF-8, and was read as Western European Windows text. "
                "If letters look wrong, save it as CSV UTF-8.",
            )
        with self._open() as file:
            sample = list(islice(filter(_has_words, self._lines(file)), capacity.HEADER_DEPTH + 10))
        if len(_BINARY.findall(start := "".join(sample)[:4096])) > 2 + len(start) / 50:
            raise InputError(
                f"{path.name} is neither a workbook nor a CSV file. Save the table as .xlsx or CSV."
            )
        declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', sample[0], re.I) if sample else None
        self._declared = declared is not None and declared[1] in _SEPARATORS
        if declared and self._declared:
            self.separator = declared[1]
        else:
            self.separator = max(_SEPARATORS, key=lambda each: _fit(sample, each))

    def _open(self) -> TextIO:
        return self.path.open(encoding=self.encoding, errors="replace", newline="")

    def _lines(self, file: TextIO) -> Iterator[str]:
        while line := file.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise InputError(
                    f"{self.path.name} has a line of over a million characters. "
                    "Save the table as CSV, with a line for each row."
                )
            yield line.removeprefix("\ufeff")

    def check_length(self, limit: capacity.Limit) -> None:
        """Refuses a file with too many rows before any of them is held in memory."""
        with self.path.open("rb") as raw:
            lines = sum(block.count(b"\n") for block in iter(lambda: raw.read(capacity.MB), b""))
        if lines > limit.rows:
            with self._open() as file:
                filled = islice(filter(_has_words, self._lines(file)), 2 * limit.rows)
                limit.check(self.path.name, sum(1 for _ in filled))

    def rows(self) -> Iterator[tuple[int, tuple[str, ...]]]:
        """Each row that holds anything, with its number as a spreadsheet would show it."""
        with self._open() as file:
            lines: list[str] = []  # those of the row in hand

            def noted() -> Iterator[str]:
                for line in self._lines(file):
                    lines.append(line)
                    yield line

            reader = csv.reader(noted(), delimiter=self.separator, skipinitialspace=True)
            skip, number = self._declared, 0
            try:
                for number, row in enumerate(reader, 1):
                    if len(lines) > 1:
                        self._check_quotes(number, row, lines)
                    lines.clear()
                    joined = "".join(row)
                    if not joined:
                        continue
                    if skip:
                        skip = False
                        continue
                    if "'" in joined or '="' in joined:
                        row = [unguarded(_GUARDED.sub(r"\1", cell)) for cell in row]
                    # Equal cells share one string, which halves the memory of a long history.
                    yield number, tuple(map(sys.intern, row))
            except csv.Error:
                raise self._open_quote(number + 1) from None

    def _check_quotes(self, number: int, row: list[str], lines: list[str]) -> None:
        """A value may run over lines. It has swallowed rows if its quotes do not close it, or if
        each of those lines is a whole row like the first."""
        numbers = [
            tuple(
                numeral(piece.strip('" \r\n')) is not None for piece in line.split(self.separator)
            )
            for line in lines
            if line.strip()
        ]
        try:
            list(csv.reader(lines, delimiter=self.separator, skipinitialspace=True, strict=True))
        except csv.Error:
            swallowed = any(map(any, numbers[1:]))
        else:
            whole = len(numbers) > 1 and set(map(len, numbers)) == {len(row)}
            swallowed = whole and all(_alike(numbers[0], each) for each in numbers[1:])
        if swallowed:
            raise self._open_quote(number)

    def _open_quote(self, number: int) -> InputError:
        return InputError(
            f'{self.path.name}, row {number}: a quotation mark (") is not closed, '
            "so the rows after it run into one value. Close or remove it."
        )


def _alike(first: tuple[bool, ...], other: tuple[bool, ...]) -> bool:
    """Whether two rows have their numbers in the same columns, but for blanks in one of them."""
    differ = {(one, two) for one, two in zip(first, other, strict=True) if one != two}
    return any(first) and any(other) and len(differ) < 2 and first[:2] == other[:2]


def read_text_file(path: Path, limit: capacity.Limit) -> Grid:
    if path.stat().st_size > limit.file_bytes:
        raise limit.too_large(path.name)
    file = TextFile(path)
    file.check_length(limit)
    numbers, rows, count = [], [], 0
    for number, row in file.rows():
        numbers.append(number)
        rows.append(row)
        count += len(row)
        if not len(rows) % 256:
            limit.check(path.name, len(rows), count)
    return Grid(rows, 1, 1, path.name, file.separator, file.notes, numbers)


def encoding_of(content: bytes) -> str:
    """A table is too unlike prose to be judged as such beyond its start. Any bytes are Latin-1."""
    found = from_bytes(content, steps=1, chunk_size=64, threshold=math.inf, cp_isolation=_ENCODINGS)
    return found[0].encoding


def _sample(path: Path) -> bytes:
    """Whole characters that show the encoding, as a batch file may not fit in memory."""
    with path.open("rb") as file:
        if b"\0" in (start := file.read(2**16))[:64]:
            return start
        file.seek(0)
        blocks = iter(lambda: file.read(2**18) + file.readline(_LONGEST_LINE), b"")
        return next(filterfalse(bytes.isascii, blocks), b"")


def _fit(sample: list[str], separator: str) -> tuple[int, int]:
    """How many known names, then how many rows of several cells, `separator` yields."""
    try:
        rows = list(csv.reader(sample, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return -1, 0
    split = [row for row in rows if len(row) > 1]
    texts = {cell for row in split for cell in row[:200] if not cell[:1].isdigit()}
    known = sum(any(names.match(text) for names in NAMES.values()) for text in texts)
    return known, len(split)
