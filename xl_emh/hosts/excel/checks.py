"""Each link from Python to a cell in Excel, in that order."""

import json
import math
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from xl_emh.errors import InputError
from xl_emh.hosts import Check
from xl_emh.hosts.excel import registry
from xl_emh.hosts.excel.addin import is_current
from xl_emh.hosts.excel.setup import REINSTALL, Setup, on_windows, this_setup

# xlwings gives up on starting Python after two minutes, and then the cell says why.
SECONDS_FOR_A_TRIAL = 200
INSTALL = f"{REINSTALL} (or run 'xl-emh install excel')."
TEMPLATE = "The template in Excel"


def checks() -> list[Check]:
    if not on_windows():
        return [Check("Excel", None, "The add-in needs Windows; see docs/guides/install.md.")]
    edition = registry.excel_edition()
    if not edition.ok:
        return [edition]
    try:
        setup = this_setup()
    except InputError as error:
        return [edition, Check("Python's folder", False, str(error))]
    folder = _folder()
    libraries = _libraries(setup)
    addin = _addin(setup)
    trials = [_server()]
    if all(check.ok for check in (folder, libraries, addin, *trials)):
        trials.append(_template(setup))
    else:
        trials.append(Check(TEMPLATE, None, "Not tried, since a link before it is broken."))
    policies = [registry.application_control(), registry.defender_rules()]
    if not any(trial.ok is False for trial in trials):
        # Their exceptions are hidden from users, so only a trial shows whether IT made one.
        policies = [_overruled(policy, trials[-1].ok) for policy in policies]
    return [edition, folder, libraries, addin, registry.macro_settings(), *policies, *trials]


def _overruled(policy: Check, trial: bool | None) -> Check:
    if policy.ok:
        return policy
    verdict = "It lets xl-emh through." if trial else "It may let xl-emh through."
    return replace(policy, ok=trial, detail=f"{policy.detail} {verdict}", remedy="")


def _folder() -> Check:
    roots = (os.environ.get(f"OneDrive{kind}") for kind in ("", "Commercial", "Consumer"))
    if any(root and Path(sys.prefix).is_relative_to(root) for root in roots):
        return Check(
            "Python's folder",
            False,
            f"{sys.prefix} is in OneDrive, which locks files and moves them off the disk.",
            "Run the installer without -Folder. Workbooks may stay in OneDrive.",
        )
    return Check("Python's folder", True, sys.prefix)


def _libraries(setup: Setup) -> Check:
    if missing := setup.missing_libraries():
        return Check(
            "xlwings' DLLs",
            False,
            f"{missing[0]} is missing; antivirus may have removed it.",
            f"Restore it in Windows Security > Protection history, or ask IT to. {INSTALL}",
        )
    return Check("xlwings' DLLs", True, f"Version {setup.xlwings_version}.")


def _addin(setup: Setup) -> Check:
    name = "The add-in"
    if not setup.addin.is_file():
        return Check(name, False, f"{setup.addin} is not there.", INSTALL)
    try:
        current = is_current(setup)
    except InputError as error:
        return Check(name, False, str(error))
    except Exception as error:  # A damaged zip or VBA project can fail in any way.
        return Check(name, False, f"{setup.addin} cannot be read ({error}).", INSTALL)
    if not current:
        detail = "It was built for another Python, or another version of xlwings or xl-emh."
        return Check(name, False, detail, INSTALL)
    return Check(name, True, str(setup.addin))


def _server() -> Check:
    remedy = f"{REINSTALL}. If you installed with pip, use a virtual environment, not --user."
    return _trial("Python's server", remedy, "server")


def _template(setup: Setup) -> Check:
    remedy = (
        "Mend any fault above, then look up the message in docs/guides/troubleshooting.md. "
        "If a hidden Excel is left running, end it in Task Manager."
    )
    return _trial(TEMPLATE, remedy, "template", str(setup.addin))


def _trial(name: str, remedy: str, *arguments: str) -> Check:
    """Passes if the probe brings back the figure that the engine gives when asked directly."""
    try:
        answer, expected = _probed(*arguments)
    except subprocess.TimeoutExpired:
        return Check(name, False, f"No answer in {SECONDS_FOR_A_TRIAL} seconds.", remedy)
    except (OSError, ValueError) as error:
        return Check(name, False, f"It failed: {error}", remedy)
    if isinstance(answer, float) and math.isclose(answer, expected):
        return Check(name, True, f"The trial plan's profit came back as {answer:.2f}.")
    return Check(name, False, f"The answer should be {expected:.2f}, but is: {answer}", remedy)


def _probed(*arguments: str) -> Any:
    done = subprocess.run(
        [sys.executable, "-I", "-m", "xl_emh.hosts.excel.probe", *arguments],
        capture_output=True,
        text=True,
        errors="replace",
        timeout=SECONDS_FOR_A_TRIAL,
    )
    if done.returncode:
        raise OSError(done.stderr.strip().rpartition("\n")[2] or f"status {done.returncode}")
    return json.loads(done.stdout.strip().rpartition("\n")[2])
