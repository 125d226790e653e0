import re
from pathlib import Path

import pytest

from xl_emh.formulas.reference import page

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
MANUAL = sorted(DOCS.rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "workbook/README.md", *MANUAL]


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


def test_the_contents_and_the_site_list_every_page():
    contents, site = text(DOCS / "index.md"), text(ROOT / "mkdocs.yml")
    pages = [path.relative_to(DOCS).as_posix() for path in MANUAL]
    assert [page for page in pages if f"- {page}\n" not in site] == []
    assert [page for page in pages if f"({page})" not in contents] == ["index.md"]


def test_the_manual_stays_short():
    words = {path: len(text(path).split()) for path in MANUAL}
    assert sum(words.values()) <= 28_000
    assert sum(count for path, count in words.items() if path.parent.name == "guides") < 8_000


def test_the_python_example_runs(capsys):
    exec(
        re.search(r"```python\n(.*?)```", text(ROOT / "docs/reference/python.md"), re.DOTALL)[1], {}
    )
    assert "Optimal" in capsys.readouterr().out
