import pytest
from pyopenvba.apps.excel import Range
from pyopenvba.interpreter._values import error

from tests.hosts.excel.direct import Direct
from tests.hosts.excel.interpreted import Excel
from xl_emh import examples
from xl_emh.hosts.excel.install import install
from xl_emh.hosts.excel.setup import addin_path


@pytest.fixture
def roaming(tmp_path, monkeypatch):
    monkeypatch.setenv("APPDATA", str(tmp_path / "Zoë's Roaming"))
    return tmp_path / "Zoë's Roaming"


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("APPDATA", str(tmp_path_factory.mktemp("roaming")))
        install()
        return addin_path()


@pytest.fixture
def excel(addin):
    """The add-in is loaded, and has not yet been idle. The paper's case is in a new workbook."""
    excel = Excel(Direct())
    excel.load_addin(addin)
    excel.announce(excel.add_workbook())
    paper = examples.paper()
    for table, left in {"products": 1, "costs": 5, "settings": 8}.items():
        excel.put(paper[table], 1, left)
    return excel


@pytest.fixture
def become_excel_2019(monkeypatch):
    original = Range.vba_get

    def get(cells, name, *rest):
        if name.lower() in ("formula2", "hasspill"):
            raise error(438)
        return original(cells, name, *rest)

    return lambda: monkeypatch.setattr(Range, "vba_get", get)
