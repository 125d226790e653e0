import csv
import errno
import os
import subprocess

import openpyxl
import pytest
import xlsxwriter

from xl_emh.errors import InputError
from xl_emh.files import write_atomically, write_csv, write_folder
from xl_emh.tables.read import read_inputs

HEADER = ["product", "nest", "price", "cost", "units", "salvage"]
NAMES = ["=1+1", "@x", "+44", "-5", "'=2", 'Crêpe, "noir"', "007"]


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "plan.xlsx"
    path.write_text("the earlier plan")
    return path


def assert_untouched(path):
    assert path.read_text() == "the earlier plan"
    assert list(path.parent.iterdir()) == [path]


def failing(error):
    def write(draft):
        draft.write_text("half a pl")
        raise error

    return write


def test_the_new_file_takes_the_place_and_the_permissions_of_the_old(old):
    old.chmod(0o640)
    write_atomically(old, lambda draft: draft.write_text(draft.suffix))
    assert (old.read_text(), old.stat().st_mode & 0o777) == (".xlsx", 0o640)
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("wrapped", [False, True])
def test_a_full_disk_leaves_the_earlier_file_whole(old, wrapped):
    full = OSError(errno.ENOSPC, "No space left on device")
    with pytest.raises(InputError, match="the disk is full"):
        write_atomically(
            old, failing(xlsxwriter.exceptions.FileCreateError(full) if wrapped else full)
        )
    assert_untouched(old)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_ctrl_c_or_a_bug_leaves_the_earlier_file_whole(old, error):
    with pytest.raises(error):
        write_atomically(old, failing(error()))
    assert_untouched(old)


def test_a_file_that_excel_holds_open_stays_whole(old, monkeypatch):
    def locked(*_):
        raise PermissionError(errno.EACCES, "The file is being used by another process")

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(InputError, match="open in another program"):
        write_atomically(old, lambda draft: draft.write_text("new"))
    assert_untouched(old)


def test_an_input_is_never_replaced_under_any_name(old, tmp_path_factory):
    link = tmp_path_factory.mktemp("elsewhere") / "link.xlsx"
    link.symlink_to(old)
    for name in (old, link, old.parent / ".." / old.parent.name / old.name):
        with pytest.raises(InputError, match="it is an input"):
            write_csv(name, ["a"], [], inputs=[str(old)])
    assert_untouched(old)


def test_the_tables_of_an_input_folder_are_inputs(tmp_path):
    (tmp_path / "products.csv").write_text("product")
    with pytest.raises(InputError, match="it is an input"):
        write_csv(tmp_path / "products.csv", ["a"], [], inputs=[tmp_path])
    for _ in range(2):
        write_atomically(tmp_path / "plan.xlsx", lambda draft: draft.write_text("new"), [tmp_path])
    assert (tmp_path / "plan.xlsx").read_text() == "new"


def test_a_folder_or_a_missing_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="it is a folder"):
        write_csv(tmp_path, ["a"], [])
    with pytest.raises(InputError, match="folder does not exist"):
        write_csv(tmp_path / "absent" / "plan.csv", ["a"], [])


@pytest.fixture
def written(tmp_path):
    path = tmp_path / "lines.csv"
    write_csv(path, HEADER, [[name, "=A1", 9, 4, 5, -0.5] for name in NAMES])
    return path


def test_no_text_in_a_csv_starts_a_formula_and_numbers_stay_numbers(written):
    _, *rows = csv.reader(written.read_text("utf-8-sig").splitlines())
    assert not any(cell[0] in "=+-@" for row in rows for cell in row[:2])
    assert {row[5] for row in rows} == {"-0.5"}


def test_guarded_text_reads_back_as_it_was(written):
    assert read_inputs(written).products == tuple(NAMES)


def test_libreoffice_runs_no_formula_from_our_csv(need, written, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [need("soffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir"]
    subprocess.run([*command, tmp_path, written], check=True, capture_output=True)
    sheet = openpyxl.load_workbook(written.with_suffix(".xlsx")).active
    assert [cell.data_type for cell in sheet["A"][1:5]] == ["s"] * 4


def fill(folder, text, names="abc"):
    writers = {name: lambda draft: draft.write_text(text) for name in names}
    return write_folder(folder, writers, lambda path: path.name in "abcd")


def contents(folder):
    return {str(path.relative_to(folder)): path.read_text() for path in folder.glob("*/*")}


def test_a_folder_is_all_old_or_all_new_wherever_it_is_interrupted(tmp_path, monkeypatch):
    fill(tmp_path / "out", "old", "bcd")
    (tmp_path / "out/hers").write_text("notes")
    before, steps_left = contents(tmp_path), 0

    def interrupted(step):
        def run(*arguments):
            nonlocal steps_left
            step(*arguments)
            assert not {"old", "new"} <= {path.read_text() for path in tmp_path.glob("out/*")}
            steps_left -= 1
            if steps_left == 0:
                raise KeyboardInterrupt

        return run

    for name in ("replace", "fsync"):
        monkeypatch.setattr(os, name, interrupted(getattr(os, name)))
    for steps in range(1, 10):
        steps_left = steps
        with pytest.raises(KeyboardInterrupt):
            fill(tmp_path / "out", "new")
        assert contents(tmp_path) == before
    assert fill(tmp_path / "out", "new") == ["d"]
    assert sorted(contents(tmp_path).values()) == ["new", "new", "new", "notes"]


def test_a_folder_that_cannot_be_finished_is_not_begun(tmp_path):
    def full(draft):
        raise OSError(errno.ENOSPC, "No space left")

    with pytest.raises(InputError, match="the disk is full"):
        write_folder(tmp_path / "out", {"a": lambda draft: None, "b": full}, bool)
    assert list(tmp_path.iterdir()) == []
