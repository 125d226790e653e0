"""What makes Excel repair a file or show #NAME?, though Microsoft's validator passes it."""

import re
import zipfile
from collections import Counter
from xml.etree import ElementTree

from openpyxl.formula import Tokenizer
from openpyxl.utils import FORMULAE

from xl_emh.formulas import FORMULAS
from xl_emh.hosts.lite import LITE_MARK

# In cells, names, charts, conditional formats and drop-downs.
FORMULA_TAGS = {"f", "definedName", "formula", "formula1", "formula2"}
CELLS = re.compile(r"(\$?[A-Z]{1,3}\$?\d+|\$?[A-Z]{1,3}(?=:)|\$?\d+(?=:))(:[$A-Z\d]+)?")
LONGEST_HEADING = 255


def faults_in(path):
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".xml")]
        elements = [
            each for name in names for each in ElementTree.fromstring(archive.read(name)).iter()
        ]
    book = _Book(elements)
    faults = {f"{name} is defined twice" for name, count in book.claims.items() if count > 1}
    for table, headings in book.tables.items():
        if len(set(headings)) < len(headings):
            faults.add(f"{table} repeats a heading")
        if max(map(len, headings)) > LONGEST_HEADING:
            faults.add(f"{table} has too long a heading")
    formulas = {each.text for each in elements if _tag(each) in FORMULA_TAGS}
    formulas |= {each.get("location") for each in elements if _tag(each) == "hyperlink"}
    tokens = {
        (token.type, token.subtype, token.value)
        for formula in formulas - {None}
        for token in Tokenizer(f"={formula}").items
    }
    return sorted(
        faults | {f"{text} does not exist" for *kind, text in tokens if book.lacks(kind, text)}
    )


def _tag(element):
    return element.tag.rpartition("}")[2]


class _Book:
    def __init__(self, elements):
        self.sheets = {each.get("name") for each in elements if _tag(each) == "sheet"}
        self.tables = {
            each.get("displayName").lower(): [
                column.get("name").lower() for column in each.findall(".//{*}tableColumn")
            ]
            for each in elements
            if _tag(each) == "table"
        }
        defined = [each for each in elements if _tag(each) == "definedName"]
        self.names = {each.get("name").lower() for each in defined}
        # Tables and the workbook's own names share one set of names.
        self.claims = Counter(
            each.get("name").lower()
            for each in elements
            if _tag(each) in ("table", "definedName") and each.get("localSheetId") is None
        )

    def lacks(self, kind, text):
        if kind == ["FUNC", "OPEN"]:
            # The tokenizer joins the start of a range to a function that gives its end.
            start, _, function = text.removesuffix("(").rpartition(":")
            return bool(start and self._lacks_cells(start)) or self._lacks_function(function)
        if kind == ["OPERAND", "ERROR"]:
            return text == "#REF!"
        return kind == ["OPERAND", "RANGE"] and self._lacks_cells(text)

    def _lacks_function(self, name):
        known = name in FORMULAE or name.startswith("_xlfn.")
        return not known and name.removeprefix(LITE_MARK) not in FORMULAS

    def _lacks_cells(self, text):
        table, bracket, _ = text.lower().partition("[")
        if bracket:
            columns = re.findall(r"\[([^#\[\]]+)\]", text.lower())
            return table not in self.tables or not set(columns) <= set(self.tables[table])
        sheet, _, cells = text.rpartition("!")
        if sheet and sheet.strip("'").replace("''", "'") not in self.sheets:
            return True
        return not CELLS.fullmatch(cells) and cells.lower() not in self.names
