"""Reading back the workbooks that we write, with a library other than the one that wrote them."""

import functools
import re
import warnings
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.formula import ArrayFormula

SHIPPED = Path(__file__).parents[2] / "workbook"
TEMPLATE, PAPER = SHIPPED / "template.xlsx", SHIPPED / "paper.xlsx"
CHAIN, DEPARTMENT = SHIPPED / "chain.xlsx", SHIPPED / "department.xlsx"
CALL = re.compile(r"\b(?:EMH|NL)_[A-Z]+(?=\()")
PROOF = re.compile(r"to within [\d,.]*\d%?")
NUMBER = re.compile(r"(\d[\d,]*\.?\d*)")


def load(path, **options):
    with warnings.catch_warnings():
        # openpyxl knows no print area of whole columns.
        warnings.filterwarnings("ignore", "Print area cannot be set")
        return openpyxl.load_workbook(path, **options)


class Saved:
    """The filled cells of a workbook, by sheet and address: as stored values, and as formulas."""

    def __init__(self, path):
        self.book = load(path)
        self.values = _filled(load(path, data_only=True, read_only=True))
        self.formulas = {
            (sheet.title, cell.coordinate): getattr(cell.value, "text", cell.value)
            for sheet in self.book
            # Far quicker than iter_rows, which makes a cell for every blank.
            for cell in sheet._cells.values()
            if cell.data_type == "f" or isinstance(cell.value, ArrayFormula)
        }

    def named(self, name):
        """The filled rows of a defined name."""
        ((sheet, cells),) = self.book.defined_names[name].destinations
        left, top, right, bottom = openpyxl.utils.range_boundaries(cells)
        letters = [openpyxl.utils.get_column_letter(n) for n in range(left, right + 1)]
        rows = [
            [self.values.get((sheet, f"{letter}{row}"), "") for letter in letters]
            for row in range(top, min(bottom, self.book[sheet].max_row) + 1)
        ]
        return filled_rows(rows)

    def text(self, sheet):
        return " ".join(str(value) for (on, _), value in self.values.items() if on == sheet)


shipped = functools.cache(Saved)


def _filled(book):
    return {
        (sheet.title, cell.coordinate): cell.value
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
        if cell.value not in (None, "")
    }


def filled_rows(rows):
    return [row for row in rows if any(cell != "" for cell in row)]


def by_header(rows):
    header, *body = filled_rows(rows)
    return {name: [row[index] for row in body] for index, name in enumerate(header) if name}


def alike(one, other):
    """Equal but for the last digits of a float, which differ from one machine to the next."""
    if isinstance(one, str) and isinstance(other, str):
        parts, others = NUMBER.split(one), NUMBER.split(other)
        return parts[::2] == others[::2] and all(
            _same_figure(a, b) for a, b in zip(parts[1::2], others[1::2], strict=True)
        )
    if isinstance(one, date) or isinstance(other, date):
        # Calc gives a date as its count of days.
        one, other = (to_excel(v) if isinstance(v, date) else v for v in (one, other))
        return one == other
    one, other = (float(v) if isinstance(v, bool) else v for v in (one, other))
    return one == pytest.approx(other, rel=1e-5, abs=1e-5)


def _same_figure(one, other):
    """A figure in a sentence may round the other way."""
    step = 10.0 ** -len(one.partition(".")[2])
    first, second = (float(each.replace(",", "")) for each in (one, other))
    return first == second or (first > 100 * step and abs(first - second) < 1.5 * step)


def differences(saved, other):
    """The cells of `other` that are unlike those saved.

    The proof is left out: a last digit can send the search down another path to the same plan.
    """
    one, names = saved.values, saved.book["Workings"]["A"]
    rows = [cell.row for cell in names if cell.value in ("bound", "gap", "proof")]
    proof = {one.get(("Workings", f"C{row}")) for row in rows}
    skipped = {key for key in one if one[key] in proof}
    one, other = (
        {key: _without_proof(value) for key, value in cells.items() if key not in skipped}
        for cells in (one, other)
    )
    return {
        key: (one.get(key), other.get(key))
        for key in one.keys() | other.keys()
        if key not in one or key not in other or not alike(one[key], other[key])
    }


def _without_proof(value):
    return PROOF.sub("to within", value) if isinstance(value, str) else value
