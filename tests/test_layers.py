"""Imports point one way, as docs/developing/index.md lays them out."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYOUT = (ROOT / "docs/developing/index.md").read_text(encoding="utf-8").split("## Recipes")[0]
ROWS = [re.findall(r"`(\w+)", row) for row in re.findall(r"^\| (`.*?) \|", LAYOUT, re.MULTILINE)]
DEPTH = {name: depth for depth, row in enumerate(ROWS) for name in row}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "xl_emh").rglob("*.py")
    if path.parent.name != "xl_emh" or not path.name.startswith("__")
}


def imported(module):
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in MODULES else node.module for name in names}
    return found - {module}


@pytest.fixture(scope="module")
def imports():
    return {module: imported(module) for module in MODULES}


def depth(module):
    return DEPTH[module.split(".")[1]]


def test_no_module_imports_from_above(imports):
    upward = [(m, i) for m in MODULES for i in imports[m] & set(MODULES) if depth(i) < depth(m)]
    assert upward == []


def test_there_are_no_cycles(imports):
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("xl_emh.model.line") < order.index("xl_emh.api")


def test_the_mathematics_knows_nothing_of_files_or_pandas(imports):
    below = [module for module in MODULES if DEPTH["fitting"] <= depth(module) <= DEPTH["model"]]
    assert len(below) > 50
    foreign = {"pandas", "openpyxl", "xlsxwriter", "xlwings", "pathlib", "xl_emh.files"}
    assert [module for module in below if imports[module] & foreign] == []
