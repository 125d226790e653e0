import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from xl_emh.cli import main

PAPER = Path(__file__).parents[2] / "workbook" / "paper.xlsx"
LINE = "product,nest,price,cost,units\n=1+1,tops,30,12,900\nCrème ☃,tops,45,17,400\n"


@pytest.fixture
def run(capsys):
    def command(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def line(tmp_path):
    path = tmp_path / "line.csv"
    path.write_text(LINE, encoding="utf-8")
    return path


def test_solve_prints_the_papers_plan(run):
    status, out, err = run("solve", PAPER)
    table = out.split("\n\n")[1].splitlines()[1:]
    assert [row.split()[0] for row in table] == ["11", "31", "12", "43"]
    assert "Equal margin 6.90" in " ".join(out.split())
    assert (status, err) == (0, "")


def test_json_is_all_that_standard_output_holds_and_set_overrides_the_file(run, tmp_path):
    out = run("solve", PAPER, "--json", "--set", "method=best", "--out", tmp_path / "plan.csv")[1]
    document = json.loads(out)
    assert list(document) == ["summary", "lines", "warnings", "read"]
    assert document["summary"]["status"] == "optimal"
    assert (document["lines"][1]["carry"], document["lines"][1]["price"]) == (False, None)


def test_demo_solves_the_template(run, tmp_path):
    assert run("template", tmp_path / "new.xlsx")[0] == 0
    assert run("solve", tmp_path / "new.xlsx")[1].split("What was read")[0] in run("demo")[1]


def test_out_writes_a_buy_sheet_in_which_text_stays_text(run, line):
    assert run("solve", line, "--out", line.with_name("plan.csv"))[0] == 0
    with line.with_name("plan.csv").open(encoding="utf-8-sig") as file:
        assert [row["product"] for row in csv.DictReader(file)] == ["'=1+1", "Crème ☃"]
    assert run("solve", line, "--out", line.with_name("plan.xlsx"))[0] == 0
    book = openpyxl.load_workbook(line.with_name("plan.xlsx"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["solve", "missing.csv"], "missing.csv"),
        (["solve", "line.csv", "--set", "budgt=5"], "budget"),
        (["solve", "line.csv", "--out", "line.csv"], "it is an input"),
        (["solve", "line.csv", "--out", "plan.pdf"], ".xlsx or .csv"),
        (["solve", "line.csv", "--set", "method=emh"], "Set method to best"),
        (["fit", "line.csv"], "period"),
        (["template", "mine.xlsx"], "may hold your work"),
    ],
)
def test_bad_input_exits_with_2_and_changes_no_file(run, line, monkeypatch, arguments, says):
    monkeypatch.chdir(line.parent)
    Path("mine.xlsx").write_text("mine")
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert says in err
    files = {path.name: path.read_text(encoding="utf-8") for path in Path().iterdir()}
    assert files == {"line.csv": LINE, "mine.xlsx": "mine"}


def test_a_console_without_every_letter_still_gets_the_plan(line):
    command = [sys.executable, "-m", "xl_emh", "solve", line]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert "Crème" in done.stdout.decode("cp1252")


def test_the_command_line_starts_without_numpy_so_that_doctor_can_report_it():
    script = "import sys, xl_emh.cli.hosts; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("form", ["planner", "paper"])
@pytest.mark.parametrize("name", ["buy.xlsx", "buy.csv"])
def test_a_buy_sheet_is_refused_as_an_input(run, line, name, form):
    buy = line.with_name(name)
    assert run("solve", line if form == "planner" else PAPER, "--out", buy)[0] == 0
    status, out, err = run("solve", buy)
    assert (status, out) == (2, "")
    assert err.strip().endswith("Solve the original input instead.")


def test_the_heuristic_asks_for_the_papers_form_and_names_only_what_was_typed(run, line):
    opening = (
        "method emh belongs to the paper's model, and needs the paper's form, where Products "
        "gives alpha in place of units."
    )
    for more, also in ([], ""), (["--set", "budget=900"], " It also cannot honour budget."):
        err = run("solve", line, "--set", "method=emh", *more)[2]
        assert " ".join(err.split()) == f"{opening}{also} Set method to best."
