"""Finds the calls of a function in a formula, as Calc's programming interface writes it."""

import re
from functools import lru_cache
from typing import NamedTuple

QUOTED = r""""(?:[^"]|"")*"|'(?:[^']|'')*'"""
# Within a table's brackets an apostrophe escapes the next character.
COLUMN = r"\[(?:'.|[^][])*\]"
TOKEN = re.compile(rf"{QUOTED}|{COLUMN}|[\w.]*\(|[\w.$]+|\S")

# Functions that may give back an argument whole, and the first position that they may give back.
PASSING = {"(": 0, "IF(": 1, "CHOOSE(": 1, "IFERROR(": 0, "IFNA(": 0}


class Call(NamedTuple):
    arguments: tuple[str, ...]
    shown: bool  # the cells show the result itself, not something worked out from it
    alone: bool  # the call is the whole formula


@lru_cache(maxsize=4096)
def calls(formula: str, name: str) -> tuple[Call, ...]:
    """The calls of `name`, outermost first. A skipped argument is an empty text.

    >>> calls('=IF(A1;F(B1:C9;;"a;b");0)', "F")
    (Call(arguments=('B1:C9', '', '"a;b"'), shown=True, alone=False),)
    """
    text = formula[2:-1] if formula.startswith("{=") else formula[1:]
    found: list[Call] = []

    def visit(expression: str, shown: bool, alone: bool) -> None:
        for opening, arguments, whole in _brackets(expression):
            if opening == f"{name}(":
                given = () if arguments == ("",) else arguments
                found.append(Call(given, shown and whole, alone and whole))
            for position, argument in enumerate(arguments):
                passed = position >= PASSING.get(opening, len(arguments))
                visit(argument, shown and whole and passed, alone and whole and opening == "(")

    visit(text.strip(), True, True)
    return tuple(found)


def substitute(formula: str, names: dict[str, str]) -> str:
    """The formula with each of `names` (in capitals) written out.

    >>> substitute('=SUM(Plan;"Plan")', {"PLAN": "F(A1)"})
    '=SUM((F(A1));"Plan")'
    """

    def written_out(token: re.Match[str]) -> str:
        content = names.get(token[0].upper())
        return token[0] if content is None else f"({content})"

    return TOKEN.sub(written_out, formula) if names else formula


def _brackets(expression: str) -> list[tuple[str, tuple[str, ...], bool]]:
    """Each outermost bracket: its function, its arguments, and whether it is all there is."""
    found = []
    depth = first = start = 0
    opening = ""
    arguments: list[str] = []
    for token in TOKEN.finditer(expression):
        text = token[0]
        if text.endswith("(") or text in ("[", "{"):
            if depth == 0:
                opening = text.upper()
                arguments = []
                first = token.start()
                start = token.end()
            depth += 1
        elif text in (";", ")", "]", "}"):
            if depth == 1:
                arguments.append(expression[start : token.start()].strip())
                start = token.end()
            if text != ";":
                depth -= 1
                if depth == 0:
                    found.append(
                        (opening, tuple(arguments), (first, start) == (0, len(expression)))
                    )
    return found
