"""The pins agree with each other, and a bundle that fails leaves nothing."""

import json
import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import version
from urllib.parse import unquote

from packaging.requirements import Requirement
from uv import find_uv_bin

from installer import bundle
from xl_emh.hosts.excel.stock import KNOWN_XLWINGS

SCRIPT = (bundle.ROOT / "install.ps1").read_text()
PROJECT = tomllib.loads((bundle.ROOT / "pyproject.toml").read_text())


def pins(name):
    text = (bundle.ROOT / "installer" / name).read_text()
    return dict(re.findall(r"(?m)^(\S+)==(\S+) \\\n +--hash=sha256:", text))


def test_every_dependency_has_a_hashed_pin_that_it_accepts():
    pinned = pins("pins.txt")
    for needed in map(Requirement, PROJECT["project"]["dependencies"]):
        assert pinned.get(needed.name, "0") in needed.specifier, (
            f"pin {needed}: docs/developing/releasing.md"
        )
    assert pinned["xlwings"] == version("xlwings") == KNOWN_XLWINGS


def test_one_uv_is_downloaded_bundled_and_tested_and_it_needs_no_build_backend():
    [online] = re.findall(r"uv/releases/download/([\d.]+)'", SCRIPT)
    assert pins("uv.txt") == {"uv": online}
    assert online == version("uv")
    [backend] = map(Requirement, PROJECT["build-system"]["requires"])
    assert backend.name == "uv_build"
    assert online in backend.specifier


def test_the_bundle_holds_the_python_that_this_uv_asks_for():
    [wanted] = re.findall(r"'(cpython-3\.\d+\.\d+-windows[\w-]+)'", SCRIPT)
    listing = "python list --offline --only-downloads --all-platforms --all-arches"
    command = [find_uv_bin(), *listing.split(), "--output-format=json", wanted]
    [known] = json.loads(subprocess.check_output(command))
    assert unquote(known["url"]).endswith(f"/{bundle.PYTHON_ARCHIVE}")


def run(folder, mirror):
    environment = os.environ | {"UV_PYTHON_INSTALL_MIRROR": mirror.as_uri()}
    command = [sys.executable, bundle.__file__, folder]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_a_python_that_cannot_be_had_leaves_no_half_bundle_and_names_the_ways_on(tmp_path):
    done = run(tmp_path / "bundle", tmp_path / "no mirror")
    assert done.returncode == 1
    assert "--no-python" in done.stderr
    assert not [*tmp_path.iterdir()]


def test_a_folder_that_exists_is_left_alone(tmp_path):
    (tmp_path / "hers.txt").touch()
    assert "Choose a new folder" in run(tmp_path, tmp_path).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["hers.txt"]
