"""In the Windows Python: the stand-in for Excel with the installed add-in, on real COM.

It takes pickled calls of `Office`'s methods on standard input, and answers on standard output.
"""

import os
import pickle
import subprocess
import sys
import traceback
from functools import reduce
from pathlib import Path

import pythoncom
import win32event
import winerror
from pyopenvba._a1 import Area
from pyopenvba.apps.excel import Range, _plain
from pyopenvba.interpreter._objects import VBAObject
from pyopenvba.interpreter._values import EMPTY, VBAArray, VBAErrorValue
from win32com.server import policy, util
from win32com.server.exception import COMException

from tests.hosts.excel.interpreted import CLASS_ID, Excel
from tests.hosts.windows.com import Windows
from xl_emh.hosts.excel import registry
from xl_emh.hosts.excel.setup import addin_path


class Office(Excel):
    def __init__(self):
        super().__init__(Windows())

    def start(self):
        self.load_addin(addin_path())

    def open(self, path, links=()):
        self.calculated = []
        self.load(Path(path), links)
        self.idle()

    def new(self):
        self.add_workbook()

    def set(self, name, value):
        *owners, name = name.split(".")
        setattr(reduce(getattr, owners, self), name, value)

    def answers(self):
        """What each formula of ours that has been calculated shows, by its cell."""
        self.do("Application.Calculate")
        shown = {}
        for name, row, column in set(self.calculated):
            sheet = self.workbook.sheet_named(name)
            spill = sheet.spills.get((row, column))
            area = spill.area if spill else Area(row, column, row, column)
            cells = Range(sheet, [sheet.array_formulas.get((row, column), area)])
            shown[name, row, column] = _plain(cells.vba_get("Value2"))
        return shown

    def counts(self):
        """The calls to the server, and the formulas calculated, since the last count."""
        counted = self.windows.calls, len(self.calculated)
        self.windows.calls, self.calculated = 0, []
        return counted

    def said(self):
        return self.dialogs[-1][1]

    def policies(self):
        found = registry.macro_settings(), registry.defender_rules(), registry.application_control()
        return [check for check in found if not check.ok]

    def be_automated(self, command):
        """Runs the command while this process answers to Excel.Application."""
        Automation.application = self.application
        policy.DefaultPolicy = Automation
        ticket = pythoncom.CoRegisterClassObject(
            CLASS_ID,
            pythoncom.MakePyFactory(CLASS_ID),
            pythoncom.CLSCTX_LOCAL_SERVER,
            pythoncom.REGCLS_MULTIPLEUSE,
        )
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as running:
            while running.poll() is None:
                win32event.MsgWaitForMultipleObjects((), False, 100, win32event.QS_ALLEVENTS)
                pythoncom.PumpWaitingMessages()
            pythoncom.CoRevokeClassObject(ticket)
            return running.returncode, running.stdout.read().decode("mbcs")


class Automation(policy.DynamicPolicy):
    """An object of the model, as a COM client sees it."""

    def _CreateInstance_(self, _class_id, _interface):
        return _exported(self.application)

    def _wrap_(self, target):
        self._obj_, self._com_interfaces_, self.names = target, [], [None]

    def _getdispid_(self, name, _flags):
        self.names.append(name)
        return len(self.names) - 1

    def _invokeex_(self, number, _locale, flags, arguments, _named, _provider):
        target = self._obj_
        name = self.names[number] or target.vba_default_member().name
        if flags & pythoncom.DISPATCH_PROPERTYPUT:
            return target.vba_set(name, arguments[-1])
        # pywin32 first asks for every name as a property.
        is_method = target.vba_member(name).kind == "method" or name == "Item"
        if is_method and not flags & pythoncom.DISPATCH_METHOD:
            raise COMException(scode=winerror.DISP_E_MEMBERNOTFOUND)
        found = _exported(target.vba_get(name, arguments))
        # pywin32 takes a tuple for a result and its output arguments.
        return (found,) if isinstance(found, tuple) else found


def _exported(value):
    if isinstance(value, VBAObject):
        return util.wrap(value, usePolicy=Automation)
    if isinstance(value, VBAArray):
        height = value.bounds[0][1]
        return [[*map(_exported, value.items[row::height])] for row in range(height)]
    if isinstance(value, VBAErrorValue):
        return -2146828288 + int(value.number)
    return None if value is EMPTY else value


def serve():
    calls, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    office = Office()
    while calls.peek(1):
        name, arguments = pickle.load(calls)
        try:
            answer = pickle.dumps((getattr(office, name)(*arguments), None))
        except Exception:
            answer = pickle.dumps((None, traceback.format_exc()))
        answers.write(answer)
        answers.flush()
