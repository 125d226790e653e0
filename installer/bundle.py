"""Builds a folder from which install.cmd installs xl-emh with no network. It runs on any system.

pip follows its usual settings, and Python comes from UV_PYTHON_INSTALL_MIRROR if that is set.
"""

# /// script
# requires-python = ">=3.11"
# dependencies = ["pip"]
# ///

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote
from urllib.request import urlopen
from zipfile import ZIP_DEFLATED, ZipFile

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = (
    *("install.cmd", "install.ps1", "installer", "pyproject.toml", "README.md", "CHANGELOG.md"),
    *("docs", "workbook", "xl_emh"),
)
UV_ARCHIVE = "uv-x86_64-pc-windows-msvc.zip"
# What the pinned uv asks for, given the Python that install.ps1 names. uv knows its hash.
PYTHON_SOURCE = "https://github.com/astral-sh/python-build-standalone/releases/download"
PYTHON_ARCHIVE = (
    "20261211/cpython-3.11.18+20261211-x86_64-pc-windows-msvc-install_only_stripped.tar.gz"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder")
    parser.add_argument(
        "--no-python", action="store_true", help="for computers that have Python 3.11, 64-bit"
    )
    options = parser.parse_args()
    folder = options.folder.resolve()
    if folder.exists() or any(folder.is_relative_to(ROOT / name) for name in SHIPPED):
        sys.exit(f"{folder} exists, or is among the files to copy. Choose a new folder.")
    try:
        build(folder, with_python=not options.no_python)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    print(f"Hand out {folder}. Its install.cmd needs no network.")


def build(folder: Path, with_python: bool) -> None:
    offline = folder / "offline"
    offline.mkdir(parents=True)
    for name in SHIPPED:
        if (ROOT / name).is_dir():
            left_out = shutil.ignore_patterns("__pycache__", ".*", "~$*")
            shutil.copytree(ROOT / name, folder / name, ignore=left_out)
        else:
            shutil.copy(ROOT / name, folder)
    if with_python:
        _add_python(offline / "python" / PYTHON_ARCHIVE)
    _download_wheels("pins.txt", offline / "wheels")
    _add_uv(offline / UV_ARCHIVE)


def _download_wheels(pins: str, folder: Path) -> None:
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--require-hashes"]
    command += ["--platform=win_amd64", "--python-version=3.11", "--only-binary=:all:"]
    command += [f"--requirement={ROOT / 'installer' / pins}", f"--dest={folder}"]
    if subprocess.run(command).returncode:
        sys.exit(f"The packages of {pins} could not be downloaded, for the reason above.")


def _add_uv(archive: Path) -> None:
    """In the form of uv's own release, which the online install reads."""
    with TemporaryDirectory() as scratch:
        _download_wheels("uv.txt", Path(scratch))
        [path] = Path(scratch).iterdir()
        with ZipFile(path) as wheel, ZipFile(archive, "w", ZIP_DEFLATED, compresslevel=1) as packed:
            for name in wheel.namelist():
                if name.endswith("/uv.exe") or "/LICENSE" in name:
                    packed.writestr(name.rpartition("/")[2], wheel.read(name))
    digest = hashlib.sha256(archive.read_bytes()).hexdigest()
    archive.with_name(f"{archive.name}.sha256").write_text(f"{digest} *{archive.name}\n")


def _add_python(archive: Path) -> None:
    source = os.environ.get("UV_PYTHON_INSTALL_MIRROR") or PYTHON_SOURCE
    address = f"{source.rstrip('/')}/{quote(PYTHON_ARCHIVE)}"
    archive.parent.mkdir(parents=True)
    try:
        with urlopen(address, timeout=60) as response:
            archive.write_bytes(response.read())
    except OSError as error:
        sys.exit(
            f"{address} could not be downloaded ({error}). Set UV_PYTHON_INSTALL_MIRROR, or "
            "build with --no-python."
        )


if __name__ == "__main__":
    main()
