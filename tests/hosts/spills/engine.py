"""A workbook in formualizer: an engine with true spills, which shares no code with our stand-in.

Its own reader keeps neither tables nor spills, so the cells are handed to it here. It takes ROW and
ISNUMBER of a range for those of one cell, so both are supplied.
"""

import re
import warnings
from functools import partial

import formualizer
import openpyxl
from openpyxl.formula import Tokenizer
from openpyxl.utils import quote_sheetname, range_boundaries, rows_from_range

from xl_emh import formulas

CALL = re.compile(r"\b(?:EMH|NL)_[A-Z]+(?=\()")
ROWS_OF_A_RANGE = re.compile(r"\bROW\([^()]*?\$(\d+):\$[A-Z]+\$(\d+)\)")
NAME_ERROR = {"type": "Error", "kind": "Name"}


class Book:
    def __init__(self, path):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Print area cannot be set")
            self.file = openpyxl.load_workbook(path)
        self.engine = formualizer.Workbook()
        self.functions = set()
        self.names = {name: each.value for name, each in self.file.defined_names.items()}
        for sheet in self.file:
            self.engine.add_sheet(sheet.title)
            self.names |= _table_references(sheet)
        self.engine.register_function("ISNUMBER", _is_number, allow_override_builtin=True)
        for sheet in self.file:
            self._enter(sheet)
        self.engine.evaluate_all()

    def _register(self, name):
        """Left to itself, the engine would let no IFERROR catch a function that it lacks."""
        self.functions.add(name)
        if name in formulas.FORMULAS:
            self.engine.register_function(name, partial(_call, name))
        else:
            self.engine.register_function(name, lambda *_: NAME_ERROR)

    def _enter(self, sheet):
        cells = [cell for cell in sheet._cells.values() if cell.value is not None]
        arrays = [cell.value.ref for cell in cells if hasattr(cell.value, "ref")]
        spilled = {at for area in arrays for row in rows_from_range(area) for at in row}
        for cell in cells:
            if cell.data_type == "f":
                formula = self._written_out(getattr(cell.value, "text", cell.value))
                for name in set(CALL.findall(formula)) - self.functions:
                    self._register(name)
                self.engine.set_formula(sheet.title, cell.row, cell.column, formula)
            elif cell.coordinate not in spilled:
                self.engine.set_value(sheet.title, cell.row, cell.column, cell.value)

    def _written_out(self, formula):
        """The formula with the cells of each table and name in their place."""
        parts = ["="]
        for token in Tokenizer(formula).items:
            if token.subtype == "RANGE" and token.value in self.names:
                parts.append(self._written_out(f"={self.names[token.value]}")[1:])
            elif token.value in ",)" and parts[-1] in (",", '"",'):
                # The engine would send 0 for an argument that is skipped.
                parts.append(f'""{token.value}')
            else:
                parts.append(token.value)
        return ROWS_OF_A_RANGE.sub(r"SEQUENCE(\2-\1+1,1,\1)", "".join(parts))

    def place(self, name):
        """The sheet of a name or a table's part, then its left, top, right and bottom."""
        sheet, cells = self.names[name].rsplit("!", 1)
        return sheet.strip("'"), *range_boundaries(cells)

    def rows(self, name, most=None):
        sheet, left, top, right, bottom = self.place(name)
        return [
            [self.engine.get_value(sheet, row, column) for column in range(left, right + 1)]
            for row in range(top, bottom + 1)[:most]
        ]

    def cell(self, name):
        return self.rows(name)[0][0]

    def pages(self):
        """What each sheet that she can see shows, by address. An error is a dict."""
        return {
            sheet.title: {
                cell.coordinate: value
                for place, cell in sheet._cells.items()
                if (value := self.engine.get_value(sheet.title, *place)) not in (None, "")
            }
            for sheet in self.file
            if sheet.sheet_state == "visible"
        }

    def choose(self, name, value):
        sheet, column, row, _, _ = self.place(name)
        self.engine.set_value(sheet, row, column, value)

    def type(self, table, row, heading, value):
        """Into a table's row, counted from 1 under its header."""
        sheet, left, top, _, _ = self.place(f"{table}[#Headers]")
        column = left + self.rows(f"{table}[#Headers]")[0].index(heading)
        self.engine.set_value(sheet, top + row, column, value)


def _call(name, *arguments):
    """As every host does, it cuts a range after its last filled row."""
    for rows in (each for each in arguments if isinstance(each, list)):
        while len(rows) > 1 and rows[-1].count(None) == len(rows[-1]):
            rows.pop()
    return formulas.call(name, *(None if each == "" else each for each in arguments))


def _is_number(cells):
    return [*map(_is_number, cells)] if isinstance(cells, list) else type(cells) in (int, float)


def _table_references(sheet):
    found = {}
    for table in sheet.tables.values():
        left, top, right, bottom = range_boundaries(table.ref)
        first, last = map(openpyxl.utils.get_column_letter, (left, right))
        parts = {"[[#Headers],[#Data]]": (top, bottom), "[#Headers]": (top, top)}
        for part, (start, end) in (parts | {"[#Data]": (top + 1, bottom)}).items():
            cells = f"${first}${start}:${last}${end}"
            found[table.name + part] = f"{quote_sheetname(sheet.title)}!{cells}"
    return found
