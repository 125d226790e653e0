"""install.cmd and uninstall.cmd, judged by their effects. Last by name: they remove xl-emh."""

import re
import shutil
import struct
import threading
import zipfile
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

import xl_emh
from xl_emh.sheets.template import write_template
from xl_emh.version import VERSION, WORKBOOK_NEEDS, upgrade_advice

# Of Products, in the template of 7a5b85c.
COST = 4
CONTENTS = {"env", "python", "installed-by-xl-emh", "install.ps1"}
CONTENTS |= {"xl-emh.cmd", "doctor.cmd", "uninstall.cmd"}
CONNECTIONS = (
    r"HKEY_CURRENT_USER\Software\Microsoft\Windows\CurrentVersion\Internet Settings\Connections"
)
SMART_APP_CONTROL = r"HKEY_LOCAL_MACHINE\SYSTEM\CurrentControlSet\Control\CI\Policy"


class Proxy(SimpleHTTPRequestHandler):
    """An office proxy with its script. It forwards nothing: the bundle's files are its internet."""

    def do_GET(self):
        self.path = urlsplit(self.path).path
        self.server.asked.append(self.path)
        if self.path == "/proxy.pac":
            proxy = f"PROXY 127.0.0.1:{self.server.server_port}"
            page = f'function FindProxyForURL(url, host) {{ return "{proxy}"; }}'
        elif self.path.startswith("/simple/"):
            package = self.path.split("/")[2].replace("-", "_")
            wheels = self.server.files.glob(f"wheels/{package}-*")
            page = "".join(f'<a href="/wheels/{each.name}">{each.name}</a>' for each in wheels)
        else:
            return super().do_GET()
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.send_header("Content-Length", len(page))
        self.end_headers()
        return self.wfile.write(page.encode())

    def log_message(self, *_):
        pass


@contextmanager
def behind_a_proxy(pc):
    """The download is no bundle, and its mirror can be reached only through the proxy."""
    files = (pc.download / "offline").rename(pc.home / "internet")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Proxy, directory=files)) as proxy:
        proxy.files, proxy.asked = files, []
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        script = f"http://127.0.0.1:{proxy.server_port}/proxy.pac".encode()
        # The format's version, a counter, "use a script", two empty texts, and its address.
        settings = struct.pack("<6I", 0x46, 0, 5, 0, 0, len(script)) + script + bytes(32)
        try:
            with pc.registered(CONNECTIONS, "DefaultConnectionSettings", settings):
                yield proxy.asked
        finally:
            proxy.shutdown()
            files.rename(pc.download / "offline")


def packages(pc):
    return pc.folder / "env" / "Lib" / "site-packages"


def test_the_bundle_installs_exactly_the_pinned_packages_without_a_network(pc, installed):
    assert {path.name for path in pc.folder.iterdir()} == CONTENTS
    pins = re.findall(r"(?m)^(\S+)==(\S+)", (pc.download / "installer/pins.txt").read_text())
    found = {path.stem.lower() for path in packages(pc).glob("*.dist-info")}
    assert {each for each in found if not each.startswith("xl_emh-")} == {
        f"{name.replace('-', '_')}-{version}" for name, version in pins
    }


def test_a_refused_junction_does_not_stop_the_install(installed):
    assert "That error does no harm" in installed


def test_nothing_starts_through_a_launcher_that_uv_made(pc, installed):
    [base] = pc.folder.glob(f"python/cpython-{pc.release}-*")
    pythons_own = base / "Lib/venv/scripts/nt/python.exe"
    assert pc.python.read_bytes() == pythons_own.read_bytes()
    (pc.python.parent / "xl-emh.exe").unlink()
    assert f"xl-emh {VERSION}" in pc.click(pc.folder / "xl-emh.cmd", "--version")[1]


@pytest.fixture(scope="module")
def before_upgrade(pc, installed, released):
    """7a5b85c is installed by its own installer. She edits its template in Excel, and saves."""
    pc.make_bundle(released("7a5b85c"), pc.home / "earlier")
    status, said = pc.install(download=pc.home / "earlier")
    assert status == 0, said
    assert pc.run("--version")[1].split() == ["xl-emh", "0.1.0"]
    with pc.office() as excel:
        excel.start()
        excel.open(pc.spelled(pc.home / "earlier" / "workbook" / "template.xlsx"))
        stored = excel.named("PlanProfit")
        excel.paste("Products", [[20.0]], 1, COST)
        profit = excel.named("PlanProfit")
        assert 0 < profit < stored
        excel.do(f'ActiveWorkbook.SaveAs "{pc.spelled(pc.home / "hers.xlsx")}"')
        write_template(pc.home / "newer.xlsx", "paper")
        excel.open(pc.spelled(pc.home / "newer.xlsx"))
        newer = [excel.named(name) for name in ("PlanStatus", "PlanProfit")]
    assert pc.eventually(lambda: not pc.processes("xl_emh.hosts.excel.server"))
    return SimpleNamespace(profit=profit, newer=newer)


@pytest.fixture(scope="module")
def upgraded(pc, before_upgrade):
    """What the installer asked of the proxy, as it replaced a damaged 7a5b85c."""
    shutil.rmtree(packages(pc) / "xlwings")
    assert pc.template.read_text() == "her plan"
    pc.template.unlink()
    with behind_a_proxy(pc) as asked, pc.closed_port() as mirror:
        status, said = pc.install("-UvSource", mirror, UV_DEFAULT_INDEX=f"{mirror}/simple")
    assert status == 0, said
    assert f"xl-emh {VERSION} is installed" in said
    return asked


def test_the_earlier_add_in_shows_no_plan_for_a_newer_workbook_and_says_why(before_upgrade):
    assert before_upgrade.newer == [upgrade_advice(WORKBOOK_NEEDS), ""]


def test_an_upgrade_behind_a_proxy_script_brings_new_code_and_mends_the_rest(pc, upgraded):
    assert (packages(pc) / f"xl_emh-{VERSION}.dist-info").is_dir()
    assert (packages(pc) / "xlwings").is_dir()
    assert {path.name for path in pc.folder.iterdir()} == CONTENTS
    assert zipfile.is_zipfile(pc.template)
    assert any(path.startswith("/wheels/numpy-") for path in upgraded)


def test_a_workbook_saved_before_the_upgrade_keeps_its_plan_and_follows_an_edit(
    pc, before_upgrade, upgraded
):
    with pc.office() as excel:
        excel.start()
        assert excel.evaluate("EMH_VERSION()") == VERSION
        # Excel would have saved a link to the add-in, and then nothing is entered again.
        excel.open(pc.spelled(pc.home / "hers.xlsx"), [pc.spelled(pc.addin)])
        excel.paste("Products", [[17.0]], 1, COST)
        excel.do(f'ActiveWorkbook.SaveAs "{pc.spelled(pc.home / "edited.xlsx")}"')
        expected = xl_emh.solve(pc.home / "edited.xlsx").summary["profit"]
        assert excel.named("PlanProfit") == pytest.approx(expected)
        assert abs(expected - before_upgrade.profit) > 1000
        excel.paste("Products", [[20.0]], 1, COST)
        assert excel.named("PlanProfit") == pytest.approx(before_upgrade.profit, rel=1e-4)
    assert pc.eventually(lambda: not pc.processes("xl_emh.hosts.excel.server"))


def test_a_wheel_that_is_not_the_pinned_file_is_refused_and_what_worked_is_kept(pc, installed):
    [wheel] = pc.download.glob("offline/wheels/colorama-*")
    whole, addin = wheel.read_bytes(), pc.addin.read_bytes()
    wheel.write_bytes(whole[:-2] + b"\1\0!")  # still a sound zip, with a comment
    # An earlier run was cut off, too.
    (pc.folder / "env" / "worked").touch()
    (pc.folder / "env").rename(pc.folder / "env.previous")
    (pc.folder / "env" / "half-built").mkdir(parents=True)
    with pc.registered(SMART_APP_CONTROL, "VerifiedAndReputablePolicyState", 1):
        status, said = pc.install()
    wheel.write_bytes(whole)
    assert status == 1
    for part in ("Hash mismatch", "The earlier installation is kept", "Smart App Control is on"):
        assert part in said
    assert (pc.folder / "env" / "worked").exists()
    assert {path.name for path in pc.folder.iterdir()} == CONTENTS
    assert pc.addin.read_bytes() == addin


def test_uninstall_cmd_needs_no_python_and_leaves_only_her_files(pc, installed):
    hers = pc.addin.with_name("xlwings.xlam")
    hers.touch()
    pc.python.unlink()
    _, said = pc.click(pc.folder / "uninstall.cmd")
    left = [*pc.addin.parent.iterdir()]
    hers.unlink()
    assert left == [hers], said
    assert not pc.folder.exists(), said
    assert pc.template.exists()
