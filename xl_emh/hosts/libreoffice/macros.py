"""The Basic module that goes into the user's profile."""

import sys
from importlib.resources import files
from pathlib import Path
from xml.sax.saxutils import escape

from xl_emh.formulas import FORMULAS
from xl_emh.formulas.declaration import FAULT
from xl_emh.hosts.libreoffice.relay import ISOLATED, RELAY

MODULE = "xl_emh"

# Basic handles key presses between its steps, and Calc drops those that come during a calculation:
# typed ahead, 15.55 would arrive as 55. So the very first step makes them wait.
FUNCTION = """
' {name}({arguments})
Function {name}(ParamArray arguments())
    EnableReschedule False
    {name} = XlEmhEvaluate("{name}", arguments)
End Function
"""

MODULE_FILE = """\
<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE script:module PUBLIC "-//OpenOffice.org//DTD OfficeDocument 1.0//EN" "module.dtd">
<script:module xmlns:script="http://openoffice.org/2000/script" script:name="{name}" \
script:language="StarBasic">{source}</script:module>
"""


def python_url() -> str:
    """The one program that Calc starts. A URL has no space or quotation mark to trip Basic."""
    python = Path(sys.executable)
    windowless = python.with_name("pythonw.exe")
    return (windowless if windowless.exists() else python).as_uri()


def basic_source() -> str:
    """The bridge, and a function for each formula: Calc binds an .xlsx file only to Basic."""
    parts = (files(__package__) / name for name in ("bridge.bas", "printing.bas"))
    source = "\n".join(part.read_text(encoding="utf-8") for part in parts)
    filling = {"python": python_url(), "relay": " ".join([*ISOLATED, RELAY]), "fault": FAULT}
    for blank, text in filling.items():
        source = source.replace(f"@{blank}@", text)
    for name, formula in FORMULAS.items():
        arguments = ", ".join(argument.name for argument in formula.arguments)
        source += FUNCTION.format(name=name, arguments=arguments)
    return source


def module_file() -> str:
    return MODULE_FILE.format(name=MODULE, source=escape(basic_source()))
