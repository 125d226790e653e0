import io
import sys

import pytest

from xl_emh import examples
from xl_emh.hosts import Check, doctor
from xl_emh.hosts.excel import registry
from xl_emh.version import VERSION


@pytest.fixture
def hosts(monkeypatch):
    found = {"excel": [Check("Excel", None, "Not here.")], "libreoffice": []}
    monkeypatch.setattr(doctor, "_host", lambda name: found[name])
    return found


def test_a_link_that_does_not_apply_is_no_failure(hosts, capsys):
    assert doctor.run() == 0
    said = capsys.readouterr().out
    assert said.startswith(f"ok     Python: xl-emh {VERSION} on Python 3.")
    assert "ok     The engine" in said
    assert "--     Excel: Not here." in said


def test_the_first_broken_link_is_named_with_its_remedy(hosts, capsys):
    hosts["excel"] = [Check("One", False, "Gone.", "Put it back."), Check("Two", False, "Too.")]
    assert doctor.run() == 1
    said = capsys.readouterr().out
    assert "BROKEN One: Gone.\n       Put it back.\n" in said
    assert said.endswith("Mend this first: One.\n")


def test_a_host_that_crashes_is_reported_and_the_next_is_still_checked(hosts, capsys):
    del hosts["excel"]
    hosts["libreoffice"] = [Check("Calc", True, "Fine.")]
    assert doctor.run() == 1
    said = capsys.readouterr().out
    assert "BROKEN Excel: KeyError" in said
    assert "ok     Calc" in said


def test_a_blocked_dll_is_blamed_on_application_control(hosts, monkeypatch, capsys):
    def blocked():
        raise ImportError("DLL load failed: An Application Control policy has blocked this file.")

    monkeypatch.setattr(doctor, "_engine", blocked)
    monkeypatch.setattr(registry, "read_key", lambda _: {"verifiedandreputablepolicystate": 1})
    assert doctor.run() == 1
    assert capsys.readouterr().out.endswith("Mend this first: Application control.\n")


def test_an_engine_that_misses_the_published_plan_is_broken(hosts, monkeypatch, capsys):
    tables = examples.paper()
    tables["costs"][1][1] = 40
    monkeypatch.setattr(examples, "paper", lambda: tables)
    assert doctor.run() == 1
    assert "BROKEN The engine: The paper's case gave" in capsys.readouterr().out


def test_a_letter_that_the_console_lacks_does_not_stop_the_report(hosts, monkeypatch):
    hosts["excel"] = [Check("Folder", True, "Łucja")]
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    assert doctor.run() == 0
    assert b"Folder: ?ucja" in console.buffer.getvalue()
