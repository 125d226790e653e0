"""The Windows path under Wine. Excel alone is a stand-in; see tests/hosts/excel/interpreted.py."""

import os
from pathlib import Path

import pytest

HERE = Path(__file__).parent
# Each can be imported on one side of Wine only.
collect_ignore = ["com.py", "office.py", "pc.py"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(HERE):
            # They share one PC.
            item.add_marker(pytest.mark.xdist_group("wine"))


@pytest.fixture(scope="session")
def pc(need, lacking):
    need("wine")
    if not (folder := os.environ.get("XL_EMH_WINE")):
        lacking("XL_EMH_WINE does not name a folder that .ci/windows has made")
    from tests.hosts.windows.pc import PC

    with PC(Path(folder).resolve()) as running:
        running.make_bundle(HERE.parents[2], running.download)
        yield running


@pytest.fixture(scope="module")
def installed(pc):
    """What the installer said, as it installed from the bundle."""
    if not pc.folder.exists():
        # uv cannot make its junction while this is held, as it cannot under OneDrive.
        junction = pc.folder / "python" / "cpython-3.11-windows-x86_64-none"
        junction.parent.mkdir(parents=True)
        junction.touch()
        (pc.folder / "installed-by-xl-emh").touch()
        pc.template.write_text("her plan")
        # Any use of the network would fail.
        with pc.holding(junction), pc.closed_port() as nowhere:
            pc.status, pc.said = pc.install(ALL_PROXY=nowhere)
    assert (pc.status, pc.addin.exists()) == (0, True), pc.said
    return pc.said


@pytest.fixture(scope="module")
def excel(pc, installed):
    with pc.office() as office:
        office.start()
        yield office
