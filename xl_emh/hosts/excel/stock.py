"""The few lines that the add-in takes from the installed xlwings' own VBA.

The rest of that VBA lets a workbook choose the interpreter and what it imports, and any cell could
call its public functions, RunPython among them. So it is left out, and what is kept is private.
"""

import hashlib
import re
from dataclasses import dataclass

from xl_emh.errors import InputError
from xl_emh.hosts.excel.setup import REINSTALL
from xl_emh.version import VERSION

# pyproject.toml asks for this one. The server leans on parts of it that are not public.
KNOWN_XLWINGS = "0.37.8"
# Of the two declarations and the function, less the version. Bridge.cls is written for that text.
KNOWN_FINGERPRINT = "b0dff5d722e427a4d89f05768c99449f4903d231761a3fdbdc7a97aa49c71f92"


@dataclass(frozen=True)
class Stock:
    """`connect` is the function XLPy, which calls our own XLPyLoadDLL and XLPyCommand."""

    licence: str
    declare_64: str
    declare_32: str
    connect: str


def take_stock(vba: str, version: str) -> Stock:
    """Raises InputError unless the lines are exactly those that we know."""
    if version != KNOWN_XLWINGS:
        raise InputError(
            f"This Python has xlwings {version}, and xl-emh {VERSION} works only with xlwings "
            f"{KNOWN_XLWINGS}. Run 'pip install xlwings=={KNOWN_XLWINGS}' and then 'xl-emh install "
            "excel', or use install.cmd, which leaves your own Python as it is."
        )
    text = vba.replace("\r\n", "\n")

    def only(what: str, pattern: str) -> str:
        found = re.findall(pattern, text, re.MULTILINE)
        if len(found) != 1:
            raise _changed(version, what)
        return found[0].strip()

    def declaration(bits: int) -> str:
        library = re.escape(f"xlwings{bits}-{version}.dll")
        pattern = rf'^ *Declare PtrSafe Function XLPyDLLActivateAuto Lib "{library}".*$'
        return only(f"the declaration of the {bits}-bit DLL", pattern)

    licence = only("the licence", r"^'xlwings is distributed under a BSD.*\n(?:'.*\n)+")
    only("the way to start the server", r"xlwings\.serve\('\$\(CLSID\)'\)")
    connect = only("the function XLPy", r"^Function XLPy\(\)\n(?:.*\n)*?End Function$")
    code = [declaration(64), declaration(32), connect]
    words = " ".join(code).replace(version, "").lower().split()
    if hashlib.sha256(" ".join(words).encode()).hexdigest() != KNOWN_FINGERPRINT:
        raise _changed(version, "the call to the DLL")
    return Stock(licence, *(f"Private {part}" for part in code))


def _changed(version: str, what: str) -> InputError:
    return InputError(
        f"The add-in cannot be built, because {what} has changed in xlwings {version}. {REINSTALL}."
    )
