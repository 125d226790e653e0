"""Trials of the links that only Windows has. The doctor runs each in a process of its own.

`server` starts Python as the add-in does and asks it over COM. `template ADDIN` edits a new
template in a hidden Excel. Each prints, as JSON, the profit that came back and the engine's own.
"""

import json
import subprocess
import sys
import time
import uuid
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from xl_emh import examples
from xl_emh.formulas import call
from xl_emh.hosts.excel import SERVER_ARGUMENTS, UDF_MODULE
from xl_emh.hosts.excel.server import keep_com_cache_private
from xl_emh.planning.build import build
from xl_emh.planning.plan import make_plan
from xl_emh.sheets.template import write_template
from xl_emh.tables.read import read_inputs

SECONDS_TO_START = 90
SECONDS_TO_ANSWER = 50


def try_server() -> tuple[Any, Any]:
    import pythoncom
    from win32com.client.dynamic import Dispatch

    paper = examples.paper()
    arguments = [*(paper[name] for name in ("products", "costs", "nests", "settings")), "profit"]
    request = ["EMH_SUMMARY", None, *([each] for each in arguments)]
    [[expected]] = call("EMH_SUMMARY", *arguments)
    class_id = f"{{{uuid.uuid4()}}}"
    command = [sys.executable, *SERVER_ARGUMENTS, class_id]
    server = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    try:
        deadline = time.monotonic() + SECONDS_TO_START
        while server.poll() is None and time.monotonic() < deadline:
            try:
                found = pythoncom.CoCreateInstance(
                    class_id, None, pythoncom.CLSCTX_LOCAL_SERVER, pythoncom.IID_IDispatch
                )
            except pythoncom.com_error:
                time.sleep(0.1)
            else:
                sent = [SECONDS_TO_ANSWER, "formula", request]
                return Dispatch(found).CallUDF(UDF_MODULE, "begin", sent), expected
        # If it died, its own reason is already on standard error.
        sys.exit(server.returncode or "The server did not register with Windows.")
    finally:
        server.kill()


def try_template(addin: str) -> tuple[Any, Any]:
    """A formula typed afresh would prove less: those stored in a file must also be bound."""
    from win32com.client import DispatchEx

    with TemporaryDirectory(prefix="xl-emh-", ignore_cleanup_errors=True) as folder:
        template = Path(folder, "template.xlsx")
        edited = Path(folder, "edited.xlsx")
        write_template(template)
        # A new Excel, so that no open workbook is touched. Started this way it skips XLSTART.
        excel = DispatchEx("Excel.Application")
        try:
            excel.DisplayAlerts = False
            excel.Workbooks.Open(addin, 0, True)  # read-only, as her own Excel may have it
            book = excel.Workbooks.Open(str(template))
            # What the add-in does by itself once Excel is idle.
            excel.Run(f"'{Path(addin).name}'!XlEmhSettle")
            _lower_a_cost(book)
            excel.Calculate()
            shown = _shown(book, "PlanProfit")
            if not isinstance(shown, float):
                shown = _shown(book, "PlanStatus")
            book.SaveCopyAs(str(edited))
            book.Close(False)
        finally:
            excel.Quit()
        stored, expected = (_profit(path) for path in (template, edited))
    if expected == stored:
        sys.exit("Excel did not take the edit.")
    return shown, expected


def _lower_a_cost(book: Any) -> None:
    """So that the figure which the template stores cannot pass for a live one."""
    header, first, *_ = examples.knitwear()["products"]
    cost = first[header.index("cost")]
    table = book.Worksheets("Products").ListObjects("Products").Range
    column = table.Rows.Item(2).Value2[0].index(cost) + 1
    table.Cells.Item(2, column).Value = cost * 0.9


def _shown(book: Any, name: str) -> Any:
    cell = book.Names(name).RefersToRange
    value = cell.Value2
    # An error comes as an int, and its text is the more telling.
    return cell.Text if isinstance(value, int) else value


def _profit(book: Path) -> float:
    return make_plan(build(read_inputs(book))).summary["profit"]


if __name__ == "__main__":
    keep_com_cache_private()
    print(json.dumps(try_server() if sys.argv[1] == "server" else try_template(sys.argv[2])))
