"""How an answer is written for Basic, which can split a text but cannot read JSON."""

from collections.abc import Sequence

ROW = "\x1e"
FIELD = "\x1f"
# An answer is one line, and no text may look like two cells.
_SEPARATORS = str.maketrans(dict.fromkeys(f"{ROW}{FIELD}\n", " "))


def encode_answer(rows: Sequence[Sequence[str | float]], height: int = 1, width: int = 1) -> bytes:
    r"""The size to which Calc is to pad, then the rows. A letter gives each cell's type.

    >>> encode_answer([["a", 0.5], [True, ""]], 3, 2)
    b'3 2\x1eta\x1fn0.5\x1eb1\x1ft'
    """
    records = [f"{height} {width}", *(FIELD.join(map(_field, row)) for row in rows)]
    return ROW.join(records).encode(errors="replace")


def _field(cell: str | float) -> str:
    if isinstance(cell, str):
        return "t" + cell.translate(_SEPARATORS)
    return f"b{cell:d}" if isinstance(cell, bool) else f"n{cell!r}".replace("e", "E")
