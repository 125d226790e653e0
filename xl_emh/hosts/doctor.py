"""`xl-emh doctor`: tests each link from Python to the cell, and says how to mend a broken one."""

import platform
import sys
from collections.abc import Callable, Iterator
from importlib import import_module

from xl_emh.hosts import Check
from xl_emh.hosts.excel.registry import application_control
from xl_emh.version import VERSION

REPAIR = "Run the installer again, or reinstall xl-emh."
LABELS = {True: "ok", False: "BROKEN", None: "--"}

# The assortment that the paper publishes for its base case.
PAPER_PLAN = {"11", "12", "31", "43"}


def run() -> int:
    """Prints every check. The exit status is 1 if a link is broken."""
    broken = []
    for check in _all_checks():
        _say(f"{LABELS[check.ok]:<7}{check.name}: {check.detail}")
        if check.remedy:
            _say(f"{'':<7}{check.remedy}")
        if check.ok is False:
            broken.append(check.name)
    _say(f"\nMend this first: {broken[0]}." if broken else "\nNo broken link was found.")
    return 1 if broken else 0


def _all_checks() -> Iterator[Check]:
    version = f"xl-emh {VERSION} on Python {platform.python_version()}"
    yield Check("Python", True, f"{version}, {sys.executable}")
    yield from _guarded("The engine", _engine)
    yield from _guarded("Excel", lambda: _host("excel"))
    yield from _guarded("LibreOffice", lambda: _host("libreoffice"))


def _guarded(name: str, checks: Callable[[], list[Check]]) -> list[Check]:
    """A damaged installation can fail in any way, even on import, and must still be reported."""
    try:
        return checks()
    except Exception as error:
        failure = Check(name, False, f"{type(error).__name__}: {error}", REPAIR)
        # A blocked DLL fails its import, and no repair would help.
        control = application_control()
        return (
            [control, failure] if isinstance(error, ImportError) and not control.ok else [failure]
        )


def _host(name: str) -> list[Check]:
    return import_module(f"xl_emh.hosts.{name}.checks").checks()


def _engine() -> list[Check]:
    from xl_emh import examples
    from xl_emh.planning.build import build
    from xl_emh.planning.plan import make_plan
    from xl_emh.tables.read import read_inputs

    paper = examples.paper()
    inputs = read_inputs(paper["products"], paper["costs"], paper["nests"], paper["settings"])
    lines = make_plan(build(inputs)).lines
    carried = set(lines["product"][lines["carry"]])
    if carried != PAPER_PLAN:
        return [Check("The engine", False, f"The paper's case gave {sorted(carried)}.", REPAIR)]
    return [Check("The engine", True, "The paper's case gives the published plan.")]


def _say(text: str) -> None:
    # A path may hold a letter that the console's code page lacks.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), flush=True)
