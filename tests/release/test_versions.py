"""A release has one number, and a workbook is never planned by a release that is too old for it."""

import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import xl_emh
from tests.sheets.books import PAPER, TEMPLATE, shipped
from xl_emh import version
from xl_emh.cli import main
from xl_emh.formulas import call

ROOT = Path(__file__).parents[2]
# The earlier release comes first on the path, and the checkout serves only its tests.
IN_AN_EARLIER_RELEASE = """
import json, sys
sys.path.insert(0, sys.argv[1])
import xl_emh
from xl_emh.cli import main
assert xl_emh.__file__.startswith(sys.argv[1])
sys.path.insert(0, sys.argv[2])
from tests.hosts.spills.engine import Book
for path in sys.argv[3:]:
    book = Book(path)
    names = ("PlanStatus", "PlanProfit")
    shown = {name: book.cell(name) for name in names} | {"lines": book.rows("PlanLines", 3)}
    print(json.dumps(shown | {"pages": book.pages(), "status": main(["solve", path])}, default=str))
"""


def test_one_number_is_shown_by_the_command_the_formula_the_workbook_and_the_changelog(capsys):
    number = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"xl-emh {number}\n"
    assert call("EMH_VERSION") == [[number]]
    assert f"xl-emh {number}" in shipped(TEMPLATE).text("Start")
    changelog = (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
    assert re.search(r"(?m)^## .*?(\d+\.\d+\.\d+)", changelog)[1] == number


@pytest.mark.parametrize(
    ("needed", "refused"),
    [("0.2.0", False), ("0.9.0", False), ("0.9.2", False), ("0.10.0", True), ("1.0.0", True)],
)
def test_versions_compare_as_numbers(monkeypatch, needed, refused):
    monkeypatch.setattr(version, "VERSION", "0.9.2")
    line = [["product", "nest", "price", "cost", "units"], ["A", "Tops", 30, 10, 400]]
    if refused:
        with pytest.raises(xl_emh.InputError, match=f"needs xl-emh {needed} or later"):
            xl_emh.solve(line, needs_version=needed)
    else:
        assert xl_emh.solve(line, needs_version=needed).summary["profit"] > 0


def test_a_later_workbook_asks_for_the_upgrade_whatever_else_in_it_is_unknown(spilling):
    book = spilling(PAPER)
    labels = [label for label, _ in book.rows("Settings[#Data]")]
    book.type("Settings", labels.index("Needs xl-emh version") + 1, "Value", "99.0.0")
    book.type("Settings", labels.index("Method") + 1, "Setting", "A setting of the future")
    book.engine.evaluate_all()
    assert book.cell("PlanStatus") == "Fix: " + version.upgrade_advice("99.0.0")
    assert book.cell("PlanProfit") in (None, "")


@pytest.mark.usefixtures("spilling")
@pytest.mark.parametrize("commit", ["cbace90", "7a5b85c"])
def test_an_earlier_release_shows_no_plan_and_every_page_asks_for_the_upgrade(released, commit):
    command = [sys.executable, "-I", "-c", IN_AN_EARLIER_RELEASE, released(commit), ROOT]
    done = subprocess.run([*command, TEMPLATE, PAPER], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    advice = version.upgrade_advice(version.WORKBOOK_NEEDS)
    for shown in map(json.loads, done.stdout.splitlines()):
        assert shown["PlanStatus"] == advice
        assert not shown["PlanProfit"]
        assert not any(cell for row in shown["lines"] for cell in row)
        for page, cells in shown["pages"].items():
            assert any(advice in str(value) for value in cells.values()), page
            assert not any(isinstance(value, dict) for value in cells.values()), page
            # That release's own advice is to delete the setting that guards the workbook.
            assert not any(str(value).startswith("Fix: ") for value in cells.values()), page
        # Its command line and its ribbon read the file, and refuse it too.
        assert shown["status"] == 2
    assert len(done.stdout.splitlines()) == 2
