"""What was written against a release keeps working. Only sentences may be reworded."""

import json
from pathlib import Path

import pytest

import xl_emh
from tests.compatibility import calls
from xl_emh.formulas import call

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/answers.json"))
ANSWERS = {folder.name: json.loads((folder / "answers.json").read_text()) for folder in RELEASES}
WORKBOOKS = [path for folder in RELEASES for path in sorted(folder.glob("*.xlsx"))]


@pytest.fixture(params=ANSWERS)
def then(request):
    return ANSWERS[request.param]


def recorded(kind):
    return [(name, at) for name, then in ANSWERS.items() for at in range(len(then[kind]))]


def assert_holds(old, new, share, where=""):
    """`new` may have more keys than `old`. With no `share`, numbers may differ."""
    if isinstance(old, dict):
        assert [key for key in new if key in old] == list(old), where
        for key in old:
            assert_holds(old[key], new[key], share, f"{where} {key}")
    elif isinstance(old, list):
        assert len(new) == len(old), where
        for at, (one, other) in enumerate(zip(old, new, strict=True)):
            assert_holds(one, other, share, f"{where} {at}")
    elif isinstance(old, str) and (old.endswith(".") or not old):
        assert isinstance(new, str), where
    elif isinstance(old, str | bool):
        assert new == old, where
    elif old is not None and share is not None:
        assert new == pytest.approx(old, rel=share, abs=1e-5), where


def test_each_release_is_recorded():
    assert set(ANSWERS) == {"cbace90", "7a5b85c"}


@pytest.mark.parametrize(("release", "at"), recorded("formulas"))
def test_a_formula_gives_the_same_cells(release, at):
    name, arguments, share = calls.formulas()[at]
    old, new = ANSWERS[release]["formulas"][at], call(name, *arguments)
    assert not str(old[0][0]).startswith("Fix")
    if share is None:
        assert (new[0], [row[0] for row in new]) == (old[0], [row[0] for row in old])
    else:
        assert_holds(old, new, share, name)


@pytest.mark.parametrize(("release", "at"), recorded("solved"))
def test_a_program_gets_the_same_plan(release, at):
    assert_holds(ANSWERS[release]["solved"][at], calls.solved(calls.SETTINGS[at]), 1e-3)


def test_no_name_is_gone(then):
    now = calls.python_names() | calls.flags()
    for what, names in (then["names"] | then["flags"]).items():
        assert set(names) <= set(now[what]), what


def test_arguments_keep_their_places(then):
    now = calls.signatures()
    for name, arguments in then["signatures"].items():
        assert now[name][: len(arguments)] == arguments


def test_the_commands_give_the_same(then, tmp_path):
    now = calls.commands(tmp_path)
    now["files"] = {name: now["files"][name] for name in then["commands"]["files"]}
    assert_holds(then["commands"], now, 1e-3)


@pytest.mark.parametrize("path", WORKBOOKS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_released_workbook_gives_its_plan_and_can_ask_all_that_it_asks(path):
    plan, asked = xl_emh.solve(path), calls.texts_in_formulas(path)
    assert_holds(ANSWERS[path.parent.name]["workbooks"][path.name], calls.outline(plan), 1e-3)
    assert len(asked) > 3
    if ("EMH_TOTALS", "supplier", "units") in asked and path.stem != "paper":
        # The questions are the point: a small line with suppliers answers them in seconds.
        plan = xl_emh.solve(calls.frame(calls.BUY))
    for formula, *texts in asked:
        if "changes" not in texts:
            cells = call(formula, plan, None, None, None, *(text or None for text in texts))
            assert not str(cells[0][0]).startswith("Fix"), (formula, texts)
