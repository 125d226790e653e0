"""The add-in's VBA: the modules in vba/, filled in from the formula declarations."""

import re
from dataclasses import asdict
from importlib import resources
from string import Template

from xl_emh.formulas import FORMULAS
from xl_emh.formulas.declaration import FAULT, Formula
from xl_emh.hosts.excel import SERVER_ARGUMENTS, UDF_MODULE, UNFINISHED
from xl_emh.hosts.excel.setup import REINSTALL, Setup
from xl_emh.hosts.excel.stock import Stock
from xl_emh.hosts.functions import parameters, shortened
from xl_emh.hosts.lite import LITE_MARK

BOOK = "ThisWorkbook"
WRAPPERS = "XlEmhFormulas"
CLASSES = {"XlEmhBridge": "Bridge.cls", "XlEmhReader": "Reader.cls", "XlEmhBinder": "Binder.cls"}
# Every live workbook that xl-emh writes defines this name.
OWN_NAME = "AddInMissing"

WRAPPER = Template("""\
Public Function $name($parameters)
    $name = bridge.Answer("$name", Array($sent))
End Function
""")


def modules(setup: Setup, stock: Stock) -> dict[str, str]:
    """The source of each module by name: ASCII, since VBA is stored in a code page."""
    texts = {
        "command": " ".join([f'"{setup.python}"', *SERVER_ARGUMENTS, "$(CLSID)"]),
        "library_64": str(setup.library(64)),
        "library_32": str(setup.library(32)),
        "module": UDF_MODULE,
        "names": " ".join(FORMULAS),
        "own_name": OWN_NAME,
        "lite_mark": LITE_MARK,
        "fault": FAULT,
        "unfinished": UNFINISHED,
        "reinstall": REINSTALL,
    }
    code = {name: literal(text) for name, text in texts.items()} | asdict(stock)
    code["descriptions"] = "\n".join(map(_description, FORMULAS.values()))
    code["wrappers"] = "\n".join(map(_wrapper, FORMULAS.values()))
    files = {BOOK: "ThisWorkbook.cls", WRAPPERS: "Formulas.bas"} | CLASSES
    return {
        name: Template(part(file)).substitute(code).replace("\n", "\r\n")
        for name, file in files.items()
    }


def part(file_name: str) -> str:
    return (resources.files(__package__) / "vba" / file_name).read_text(encoding="ascii")


def literal(text: str) -> str:
    """A VBA expression in ASCII for any text, in lines well within VBA's 1,023 characters.

    >>> print(literal("Zoë's"))
    "Zo" & ChrW(235) & "'s"
    """
    terms = []
    for plain, other in re.findall(r"([ -~]{1,300})|(.)", text, re.DOTALL):
        if plain:
            terms.append('"' + plain.replace('"', '""') + '"')
        units = memoryview(other.encode("utf-16", "surrogatepass")).cast("H")[1:]
        terms += [f"ChrW({unit})" for unit in units]
    lines = [terms[0] if terms else '""']
    for term in terms[1:]:
        if len(lines[-1]) + len(term) > 800:
            lines.append(term)
        else:
            lines[-1] += f" & {term}"
    return " & _\n        ".join(lines)


def _wrapper(formula: Formula) -> str:
    declared = parameters(formula)
    return WRAPPER.substitute(
        name=formula.name,
        parameters=", ".join(
            f"Optional {one.name}" if one.default is None else one.name for one in declared
        ),
        sent=", ".join(one.name for one in declared),
    )


def _description(formula: Formula) -> str:
    described = f'Describe "{formula.name}", {literal(shortened(formula.help))}'
    if not formula.arguments:
        return f"    {described}"
    lines = [f"ReDim helps(1 To {len(formula.arguments)})"]
    lines += [
        f"helps({position}) = {literal(shortened(argument.help))}"
        for position, argument in enumerate(formula.arguments, start=1)
    ]
    lines.append(f"{described}, helps")
    return "\n".join(f"    {line}" for line in lines)
