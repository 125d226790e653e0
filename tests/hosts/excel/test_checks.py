"""Each failure that xlwings' users report, set up in a stand-in registry and on real files."""

import re
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import pytest

from xl_emh.errors import InputError
from xl_emh.hosts.excel import checks, install, registry
from xl_emh.hosts.excel.addin import build_addin
from xl_emh.hosts.excel.setup import this_setup

CHILD_RULE = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
POLICY = r"HKEY_CURRENT_USER\Software\Policies\Microsoft\Office\16.0"
OWN = r"HKEY_CURRENT_USER\Software\Microsoft\Office\16.0"
PROFIT = 392.48
DENIED = "Fix: Python gave no answer (Could not create Python process.)."


@pytest.fixture
def pc(roaming, tmp_path, monkeypatch):
    """A Windows computer on which all is well."""
    setup = replace(this_setup(), library_folder=tmp_path)
    setup.library(32).touch()
    setup.library(64).touch()
    setup.addin.parent.mkdir(parents=True)
    build_addin(setup, setup.addin)
    pc = SimpleNamespace(
        setup=setup,
        answers={"server": PROFIT, "template": PROFIT},
        registry={
            registry.EXCEL_CLASS: {"": "Excel.Application.16"},
            registry.CLICK_TO_RUN: {"productreleaseids": "O365ProPlusRetail"},
        },
    )
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    monkeypatch.setattr(checks, "on_windows", lambda: True)
    monkeypatch.setattr(checks, "this_setup", lambda: pc.setup)
    monkeypatch.setattr(checks, "_probed", lambda trial, *_: (pc.answers[trial], PROFIT))
    monkeypatch.setattr(registry, "read_key", lambda key: dict(pc.registry.get(key, {})))
    return pc


def broken():
    """The broken links, each with all that is said of it."""
    return {one.name: f"{one.detail} {one.remedy}" for one in checks.checks() if one.ok is False}


def test_a_sound_computer_passes_every_link(pc):
    found = checks.checks()
    assert all(check.ok for check in found)
    assert found[-1].name == "The template in Excel"


@pytest.mark.parametrize("change", [{"python": r"C:\old\python.exe"}, {"library_folder": "old"}])
def test_an_add_in_of_another_installation_is_found(pc, tmp_path, change):
    change = {name: tmp_path / x if name == "library_folder" else x for name, x in change.items()}
    build_addin(replace(pc.setup, **change), pc.setup.addin)
    assert "built for another Python" in broken()["The add-in"]


def test_a_newer_xlwings_is_named_with_the_way_back_by_the_doctor_and_the_install(pc, monkeypatch):
    before = pc.setup.addin.read_bytes()
    pc.setup = replace(pc.setup, xlwings_version="0.37.9")
    pc.setup.library(32).touch()
    pc.setup.library(64).touch()
    said = r"has xlwings 0\.37\.9, .*pip install xlwings==0\.37\.8"
    [(name, finding)] = broken().items()
    assert name == "The add-in"
    assert re.search(said, finding)
    monkeypatch.setattr(install, "this_setup", lambda: pc.setup)
    with pytest.raises(InputError, match=said):
        install.install()
    assert pc.setup.addin.read_bytes() == before


def test_a_missing_or_damaged_add_in_is_found(pc):
    pc.setup.addin.write_bytes(pc.setup.addin.read_bytes()[:999])
    assert "cannot be read" in broken()["The add-in"]
    pc.setup.addin.unlink()
    assert "is not there" in broken()["The add-in"]


def test_a_dll_that_antivirus_removed_is_found_and_excel_is_not_started(pc):
    pc.setup.library(64).unlink()
    del pc.answers["template"]
    [(name, said)] = broken().items()
    assert name == "xlwings' DLLs"
    assert "Protection history" in said


@pytest.mark.parametrize(
    ("key", "values"),
    [
        (rf"{registry.DEFENDER_POLICY}\{registry.RULES}", {CHILD_RULE: "1"}),
        (rf"{registry.DEFENDER}\{registry.RULES}", {CHILD_RULE: 6}),
        (
            rf"{registry.DEFENDER_POLICY}\Policy Manager",
            {"asrrules": f"x=2|{CHILD_RULE.upper()}=1"},
        ),
    ],
    ids=["group policy", "local", "Intune"],
)
def test_defenders_ban_is_blamed_only_when_the_formula_fails(pc, key, values):
    pc.registry[key] = values
    assert broken() == {}
    pc.answers["template"] = DENIED
    assert CHILD_RULE in broken()["Microsoft Defender"]
    assert DENIED in broken()["The template in Excel"]


@pytest.mark.parametrize(
    ("key", "value", "name"),
    [
        (registry.CODE_INTEGRITY, "verifiedandreputablepolicystate", "Smart App Control"),
        (rf"{registry.APPLOCKER}\Dll", "enforcementmode", "AppLocker"),
    ],
)
def test_application_control_is_named_first_but_only_when_a_trial_fails(pc, key, value, name):
    pc.registry[key] = {value: 1}
    assert broken() == {}
    pc.answers["server"] = DENIED
    assert list(broken()) == ["Application control", "Python's server"]
    assert name in broken()["Application control"]


def test_a_defender_rule_that_only_audits_is_not_blamed(pc):
    pc.registry[rf"{registry.DEFENDER_POLICY}\{registry.RULES}"] = {CHILD_RULE: "2"}
    pc.answers["template"] = DENIED
    assert list(broken()) == ["The template in Excel"]


def test_a_setting_that_blocks_add_ins_is_found_and_a_policy_wins_over_it(pc):
    pc.registry[rf"{OWN}\Excel\Security"] = {"requireaddinsig": 1}
    assert "must be signed" in broken()["Excel's security settings"]
    pc.registry[rf"{POLICY}\Excel\Security"] = {"requireaddinsig": 0}
    assert broken() == {}


def test_office_from_the_store_is_found(pc, tmp_path):
    (tmp_path / "Packages" / registry.STORE_PACKAGE).mkdir(parents=True)
    assert broken() == {}
    pc.registry.clear()
    assert "Microsoft Store" in broken()["Excel"]


def test_no_excel_is_no_fault_and_an_old_one_is_mentioned(pc):
    pc.registry[registry.CLICK_TO_RUN] = {"productreleaseids": "ProPlus2019Volume"}
    assert "do not spill" in checks.checks()[0].detail
    pc.registry.clear()
    assert [check.ok for check in checks.checks()] == [None]


def test_a_python_inside_onedrive_is_found(pc, monkeypatch):
    monkeypatch.setenv("OneDriveCommercial", sys.prefix)
    assert "OneDrive" in broken()["Python's folder"]


def test_a_wrong_number_from_the_cell_is_a_broken_link(pc):
    pc.answers["template"] += 0.01
    assert list(broken()) == ["The template in Excel"]


@pytest.mark.skipif(sys.platform == "win32", reason="there pywin32 is installed")
def test_a_trial_that_crashes_is_reported_by_its_last_line():
    check = checks._server()
    assert check.ok is False
    assert check.detail == "It failed: ModuleNotFoundError: No module named 'win32com'"


def test_a_trial_that_hangs_is_reported(monkeypatch):
    hang = mock.Mock(side_effect=subprocess.TimeoutExpired("probe", 1))
    monkeypatch.setattr(subprocess, "run", hang)
    assert checks._server().detail.startswith("No answer in")
