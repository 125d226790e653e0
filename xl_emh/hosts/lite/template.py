"""The template for xlwings Lite: its calls named as Excel stores them, and within Office's limits.

Office restarts an add-in that blocks for 5 seconds, and on the web refuses a message over 5 MB.
"""

import re
from pathlib import Path
from xml.sax.saxutils import escape, unescape

from openpyxl.formula.tokenizer import Token, Tokenizer

from xl_emh.files import PathLike, write_atomically
from xl_emh.formulas import FORMULAS
from xl_emh.hosts.lite import LITE_MARK
from xl_emh.hosts.package import Parts, rewrite_parts
from xl_emh.sheets.entries import SPARE
from xl_emh.sheets.template import write_template

# A question about the plan may take three times this, and the clock is not read at every step.
SECONDS_TO_SEARCH = 1

_FORMULA = re.compile(r"(<f\b[^>]*>)([^<]*)(?=</f>)")
_WHOLE_TABLE = re.compile(r"(\w+)\[\[#Headers\],\[#Data\]\]")
# A name for a block with rows to spare. The row of its last cell has at least three digits.
_LONG_NAME = re.compile(r'<definedName name="(\w+)">[^<]*:\$[A-Z]+\$\d{3,}</definedName>')
_WORKBOOK = "xl/workbook.xml"


def write_lite_template(path: PathLike) -> None:
    def write(draft: Path) -> None:
        write_template(draft, settings={"time_limit": SECONDS_TO_SEARCH})
        rewrite_parts(draft, for_lite)

    write_atomically(path, write)


def for_lite(parts: Parts) -> Parts:
    workbook = parts[_WORKBOOK].decode()
    calls = _Calls(set(_LONG_NAME.findall(workbook)))
    sheets = {
        name: _FORMULA.sub(calls.rewrite, content.decode()).encode()
        for name, content in parts.items()
        if name.startswith("xl/worksheets/sheet")
    }
    names = "".join(
        f'<definedName name="{name}">{escape(cells)}</definedName>'
        for name, cells in calls.used_cells.items()
    )
    workbook = workbook.replace("</definedNames>", f"{names}</definedNames>")
    return parts | sheets | {_WORKBOOK: workbook.encode()}


class _Calls:
    """Marks each call of ours, and gives it a name for the used part of each range.

    Lite is sent every cell of an argument, and the template's tables are mostly spare room.
    """

    def __init__(self, long_names: set[str]) -> None:
        self.long_names = long_names
        self.used_cells: dict[str, str] = {}

    def rewrite(self, formula: re.Match[str]) -> str:
        tokens = Tokenizer("=" + unescape(formula[2])).items
        inside_ours = [False]
        for token in tokens:
            if token.subtype == Token.OPEN:
                inside_ours.append(token.value.removesuffix("(") in FORMULAS)
                if inside_ours[-1]:
                    token.value = LITE_MARK + token.value
            elif token.subtype == Token.CLOSE:
                inside_ours.pop()
            elif token.subtype == Token.RANGE and inside_ours[-1]:
                token.value = self._used_part(token.value)
        return formula[1] + escape("".join(token.value for token in tokens))

    def _used_part(self, cells: str) -> str:
        if table := _WHOLE_TABLE.fullmatch(cells):
            name = f"Used{table[1]}"
            width = _used_columns(table[1])
        elif cells in self.long_names:
            name = f"Used{cells}"
            width = f"COLUMNS({cells})"
        else:
            return cells
        # TRIMRANGE would not come back to Excel 2021, and OFFSET would search again at every edit.
        self.used_cells[name] = f"INDEX({cells},1,1):INDEX({cells},{_used_rows(cells)},{width})"
        return name


def _used_rows(cells: str) -> str:
    last = f"MAX((1-ISBLANK({cells}))*ROW({cells}))"
    return f"MAX(1,{last}-MIN(ROW({cells}))+1)"


def _used_columns(table: str) -> str:
    """As far as the last column that has a value, or a heading that is not a spare one."""
    headings = f"{table}[#Headers]"
    filled = f"(1-ISBLANK({table}[#Data]))*COLUMN({headings})"
    named = f'(LEFT({headings},{len(SPARE) + 1})<>"{SPARE} ")*COLUMN({headings})'
    return f"MAX(1,MAX({filled},{named})-MIN(COLUMN({headings}))+1)"
