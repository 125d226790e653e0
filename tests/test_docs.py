import re
from pathlib import Path

import pytest

from xl_emh.formulas.reference import page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text(path):
    return path.read_text(encoding="utf-8")


def test_the_formula_reference_is_current():
    assert text(ROOT / "docs/reference/formulas.md") == page(), (
        "run python -m xl_emh.formulas.reference"
    )


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(path)):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", text(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page():
    assert [p for p in PAGES[1:] if p.relative_to(ROOT).as_posix() not in text(PAGES[0])] == []


def test_the_python_example_runs(capsys):
    exec(
        re.search(r"```python\n(.*?)```", text(ROOT / "docs/reference/python.md"), re.DOTALL)[1], {}
    )
    assert "Optimal" in capsys.readouterr().out
