import functools
import importlib.util
import io
import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# A user's output is buffered, and so is that of every program that a test starts.
os.environ.pop("PYTHONUNBUFFERED", None)
# Or each of those programs would compile pandas and SciPy again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture(scope="session")
def lacking():
    """Skips a test for want of something, except in CI, where the test fails."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def need(lacking):
    """Finds a program."""
    return lambda program: shutil.which(program) or lacking(f"{program} is not installed")


@pytest.fixture(scope="session")
def spilling(lacking):
    """Opens a workbook in a spreadsheet engine with true spills."""
    if importlib.util.find_spec("formualizer") is None:
        lacking("formualizer is not installed; it is in the extra named spills")
    return importlib.import_module("tests.hosts.spills.engine").Book


@pytest.fixture(scope="session")
def released(need, lacking, tmp_path_factory):
    """Gives the folder that a user would have downloaded at an earlier commit."""

    @functools.cache
    def unpack(commit):
        command = [need("git"), "archive", "--format=zip", commit]
        archived = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True)
        if archived.returncode:
            lacking(f"this copy of the project has no history back to {commit}")
        folder = tmp_path_factory.mktemp(commit)
        zipfile.ZipFile(io.BytesIO(archived.stdout)).extractall(folder)
        return folder

    return unpack
