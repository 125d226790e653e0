"""A stand-in for Excel: pyOpenVBA's model of it, which calculates cells and runs the add-in's VBA.

What the model lacks is added here. Where Excel's behaviour is in doubt, the worse is assumed: a
formula read from a file is #NAME? until it is entered again, unless the file links to the add-in;
and a formula whose inputs are not yet calculated is called once with those cells Empty, and then
again (Microsoft's "Tips for optimizing performance obstructions", on user-defined functions).
The same code runs in the Windows Python, so it imports no pytest.
"""

import re
import shutil
from datetime import datetime
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba._a1 import Area
from pyopenvba.apps.excel import Application, ExcelApplication, Range, Workbook, _io
from pyopenvba.apps.excel._calc import Calculator, as_vba
from pyopenvba.apps.excel._engine_book import model_value, scalar
from pyopenvba.apps.excel._model import Workbooks
from pyopenvba.formula._calc import evaluator, nodes
from pyopenvba.formula._calc.values import Array, Reference
from pyopenvba.interpreter._objects import MemberSpec, VBAObject, member, method
from pyopenvba.interpreter._values import EMPTY, MISSING, VBAArray, VBADate, VBAErrorValue, error

DECLARATIONS = """
Public Windows_ As Object
Public Sub UseWindows(calls)
    Set Windows_ = calls
End Sub
Public Function StrPtr(text)
    StrPtr = text
End Function
Public Function LoadLibraryW(path)
    LoadLibraryW = Windows_.Load(path)
End Function
Public Function XLPyDLLActivateAuto(ByRef result, ByVal command, ByVal mode)
    result = Windows_.Activate(command, mode)
    If result = "" Then Set result = Windows_ Else XLPyDLLActivateAuto = -1
End Function
"""
CLASS_ID = "{6F0C1B52-8A3E-4D57-9B41-2E7C5A90D1F3}"
ORDER = {"XlEmhReader": 0, "ThisWorkbook": 2, "XlEmhFormulas": 2}
FILE_PICKER = 3
NO_CALLER = VBAErrorValue(2023)


class Excel(ExcelApplication):
    """`windows` has Load and Activate for xlwings' DLL, and CallUDF for the server."""

    def __init__(self, windows):
        super().__init__()
        self.windows, self.addin, self.application.owner = windows, None, self
        self.caller, self.on_esc, self.folder_picked = NO_CALLER, 1, None
        self.new_button_enabled, self.hidden_refuses_help, self.raises_events = True, False, True
        self.functions = []
        self.files_picked = []
        self.hasty = False
        self.hasty_calls = 0
        self.scheduled, self.help, self.entered, self.calculated = [], {}, [], []
        # VBA's Array keeps a Range as it is. The interpreter's takes its value.
        intrinsic = self.interpreter.call_intrinsic
        self.interpreter.call_intrinsic = lambda name, values, named: (
            VBAArray([(0, len(values) - 1)], items=values)
            if name == "array"
            else intrinsic(name, values, named)
        )

    def load_addin(self, path):
        front = self.application.active_book
        self.addin = book = self.add_workbook()
        book.name, book.path, book.code_name = path.name, str(path.parent), "ThisWorkbook"
        book.is_addin, self.application._this_workbook = True, book
        self.application.active_book = front
        with ExcelFile(path) as file:
            modules = file.vba_modules()
        # A class must be known before a module that makes one.
        for name, code in sorted(modules.items(), key=lambda item: ORDER.get(item[0], 1)):
            kind = {"ThisWorkbook": "document", "XlEmhFormulas": "standard"}.get(name, "class")
            if not name.startswith("Sheet"):
                code = re.sub(r"(?m)^ *Private Declare .*$|WithEvents ", "", code)
                self.add_module(code, name=name, kind=kind)
        self.functions = re.findall(r"Public Function (\w+)", modules["XlEmhFormulas"])
        self.add_module(DECLARATIONS, name="Declarations")
        self.run("UseWindows", self.windows)
        self._event("Workbook_Open")
        return book

    def load(self, path, links=()):
        """Opens a workbook. The add-in hears of it, and acts when Excel is `idle`."""
        book = Workbooks.Open(self.application.workbooks_, str(path))
        book.links, book.unbound = list(links), set()
        for sheet in [] if links else book.sheets_:
            book.unbound |= {(sheet.name, *at) for at, cell in sheet.cells_.items() if cell.formula}
        self.announce(book)
        return book

    def announce(self, book):
        listener = self.addin and self.addin.vba_document.variables["host"].get()
        if self.raises_events and isinstance(listener, Application):
            self._event("host_WorkbookOpen", book)

    def idle(self):
        while self.scheduled:
            self.run_macro(self.scheduled.pop(0))

    def run_macro(self, name):
        owner, macro = name.split("!")
        assert owner == f"'{self.addin.name}'"
        return self.interpreter.run(macro)

    def do(self, statements):
        name = f"Do{len(self.interpreter.modules)}"
        self.add_module(f"Sub {name}It()\n{statements}\nEnd Sub", name=name)
        self.run(f"{name}It")

    def put(self, rows, top=1, left=1):
        """Types into the first sheet."""
        for i, row in enumerate(rows, top):
            for j, cell in enumerate(row, left):
                if isinstance(cell, datetime):
                    cell = VBADate.from_datetime(cell)
                if cell is not None:
                    self.sheet(1).sheet.vba_get("Cells", [i, j]).vba_set("Value", cell)

    def named(self, name):
        return self.evaluate(f'Range("{name}").Value2')

    def headings(self, table):
        return [column.name for column in self._table(table).columns]

    def paste(self, table, rows, row=0, column=0):
        """A block into a Table, whose header is row 0. A Table makes its own of the headings."""
        sheet, corner = self._table(table).sheet, self._table(table).area
        top, left = corner.top + row, corner.left + column
        block = Area(top, left, top + len(rows) - 1, left + len(rows[0]) - 1, sheet.name)
        items = [EMPTY if x is None else x for cells in zip(*rows, strict=True) for x in cells]
        values = VBAArray([(1, len(rows)), (1, len(rows[0]))], items=items)
        Range(sheet, [block]).vba_set("Value", values)

    def _table(self, name):
        return next(t for sheet in self.workbook.sheets_ for t in sheet.tables if t.name == name)

    def _event(self, name, *arguments):
        document = self.addin.vba_document
        handler = document.module.procedure(name)
        self.interpreter.call(handler, document.module, list(arguments), {}, me=document)


class Dialog(VBAObject):
    """A picker of a folder or a file, and the button that Excel switches off in its wizard."""

    def __init__(self, excel, kind=None):
        self.excel = excel
        self.picked = excel.files_picked.pop(0) if kind == FILE_PICKER else excel.folder_picked

    @member
    def Show(self):
        return -1 if self.picked else 0

    @method
    def SelectedItems(self, _number):
        return str(self.picked)

    @method
    def Controls(self, _number):
        return self

    @member
    def Enabled(self):
        return self.excel.new_button_enabled


def _calculated(context, node, built_in=evaluator.Context._call):
    """A call in a cell: one of ours goes to the add-in's VBA."""
    if not re.search(r"(?:EMH|NL)_[A-Z]+$", node.name):
        return built_in(context, node)
    book, place = context.book.book, (context.sheet, context.row, context.column)
    excel = book.application.owner
    if node.name not in excel.functions or place in getattr(book, "unbound", ()):
        return evaluator.NAME
    arguments = [_argument(context, each) for each in node.args]
    ranges = [each for each in arguments if isinstance(each, Range)]
    outer, sheet = excel.caller, book.sheet_named(context.sheet)
    cell = Area(*place[1:], *place[1:], sheet.name)
    excel.caller = Range(sheet, [sheet.array_formulas.get(place[1:], cell)])
    try:
        if waiting := [cell for each in ranges for cell in _uncalculated(each)]:
            excel.hasty = True
            excel.interpreter.run(node.name, arguments)
            excel.hasty = False
            excel.hasty_calls += 1
        for cell in waiting:
            book.calculator.value_of(*cell)
        answer = excel.interpreter.run(node.name, arguments)
    finally:
        excel.caller = outer
    excel.calculated.append(place)
    if not isinstance(answer, VBAArray):
        return scalar(answer)
    height = answer.size // (answer.bounds[-1][1] - answer.bounds[-1][0] + 1)
    return Array([[*map(scalar, answer.items[row::height])] for row in range(height)])


def _argument(context, node):
    if isinstance(node, nodes.Missing):
        return MISSING
    value = context.evaluate(node)
    if isinstance(value, Reference):
        areas = [Area(a.top, a.left, a.bottom, a.right, a.sheet) for a in value.areas]
        return Range(context.book.book.sheet_named(areas[0].sheet), areas)
    if isinstance(value, Array):
        items = [as_vba(model_value(x)) for column in zip(*value.rows, strict=True) for x in column]
        return VBAArray([(1, value.height), (1, value.width)], items=items)
    return as_vba(model_value(value))


def _held(cells):
    """The cells of a range that hold anything, by place. The model would visit the blanks too."""
    held = cells.sheet.cells_.items()
    return [(place, cell) for area in cells.areas for place, cell in held if area.contains(*place)]


def _uncalculated(cells):
    return [(cells.sheet.name, *at) for at, cell in _held(cells) if cell.formula and cell.stale]


def _read(calculator, sheet, row, column, force, read=Calculator._value):
    if calculator.book.application.owner.hasty:
        cell = calculator.book.sheet_named(sheet).cell(row, column)
        return EMPTY if cell is None or (cell.formula and cell.stale) else cell.value
    calculator.place_read = row, column
    return read(calculator, sheet, row, column, force)


def _settled(calculator, sheet, settle=Calculator._settle):
    """Inside a formula, the model would work out every spill of the sheet, and see false cycles."""
    if not calculator._depth:
        return settle(calculator, sheet)
    for anchor, spill in list(sheet.spills.items()):
        busy = (sheet.name.lower(), *anchor) in calculator._working | calculator._waiting
        if spill.area.contains(*calculator.place_read) and not busy:
            return calculator.value_of(sheet.name, *anchor)
    return None


def _read_filled(sheet, rows, *rest, read=_io._read_cells):
    """Most cells of our workbooks are formatted blanks, and the model would walk through each."""
    read(sheet, re.sub(r"<c [^>]*/>", "", rows), *rest)


def _assigned(cells, name, value, *rest, assign=Range.vba_set, **named):
    book, corner = cells.sheet.book, cells.first
    if name.startswith("Formula") and hasattr(book.application, "owner"):
        if cells.sheet.vba_get("ProtectContents"):
            raise error(1004)
        book.application.owner.entered.append((cells.vba_get("Address"), name, value))
        getattr(book, "unbound", set()).discard((cells.sheet.name, corner.top, corner.left))
    assign(cells, name, value, *rest, **named)


def _opened(books, path, *_):
    excel = books.application.owner
    return (excel.load_addin if path.endswith(".xlam") else excel.load)(Path(path))


def _change_link(book, old, new, _kind):
    book.links[book.links.index(old)] = new


def _link_sources(book, _kind):
    links = getattr(book, "links", None)
    return VBAArray([(1, len(links))], items=list(links)) if links else EMPTY


def _macro_options(application, macro, description, _category, helps=MISSING):
    excel = application.owner
    if excel.hidden_refuses_help and excel.addin.is_addin:
        raise error(1004, "Cannot edit a macro on a hidden workbook.")
    excel.help[macro] = (description, [] if helps is MISSING else list(helps.elements()))


def _save_copy(book, path):
    if book.saved and book.path:
        shutil.copy(Path(book.path, book.name), path)
    else:
        _io.save_workbook(book, Path(path))


def _add(owner, name, getter, *parameters, setter=None):
    kind = "method" if parameters else "property"
    owner._vba_members[name.lower()] = MemberSpec(name, kind, getter, setter, parameters=parameters)


evaluator.Context._call = _calculated
Calculator._value, Calculator._settle = _read, _settled
Range.vba_set = _assigned
_io._read_cells = _read_filled
_add(Application, "Caller", lambda it: it.owner.caller)
_add(Application, "CommandBars", lambda it, _: Dialog(it.owner), "Index")
_add(Application, "FileDialog", lambda it, kind: Dialog(it.owner, kind), "Type")
_add(Application, "OnTime", lambda it, _, macro: it.owner.scheduled.append(macro), "When", "Macro")
_add(Application, "Run", lambda it, macro: it.owner.run_macro(macro), "Macro")
_add(
    Application,
    "EnableCancelKey",
    lambda it: it.owner.on_esc,
    setter=lambda it, value: setattr(it.owner, "on_esc", value),
)
_add(
    Application,
    "MacroOptions",
    _macro_options,
    *("Macro", "Description", "Category", "ArgumentDescriptions"),
)
_add(Dialog, "Title", None, setter=lambda it, value: None)
_add(
    Workbook,
    "IsAddin",
    lambda book: getattr(book, "is_addin", False),
    setter=lambda book, value: setattr(book, "is_addin", value),
)
_add(Workbook, "LinkSources", _link_sources, "Type")
_add(Workbook, "ChangeLink", _change_link, "Name", "NewName", "Type")
_add(Workbook, "SaveCopyAs", _save_copy, "Filename")
_add(Workbooks, "Open", _opened, "Filename", "UpdateLinks", "ReadOnly")
