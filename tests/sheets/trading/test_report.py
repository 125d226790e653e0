import openpyxl

from tests.reports.test_monday import SALES
from tests.reports.test_wssi import LINE, SEASON
from xl_emh.cli import main


def test_the_week_is_a_workbook_of_values_in_which_text_stays_text(tmp_path):
    line = LINE.assign(description="=1+1", Supplier=["=A1", "Bela", "Bela"])
    line.to_csv(tmp_path / "line.csv", index=False)
    SALES.to_csv(tmp_path / "sales.csv", index=False)
    files = [str(tmp_path / name) for name in ("line.csv", "sales.csv")]
    settings = [f"--set={name}={value}" for name, value in SEASON.items()]
    out = tmp_path / "week.xlsx"
    command = ["trade", *files, *settings, "--history", files[1], "--out", str(out)]
    assert main([*command, "--by", "Suplier"]) == 2
    assert main([*command, "--by", "Supplier"]) == 0
    book = openpyxl.load_workbook(out)
    shown = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert shown == ["Monday", "WSSI", "In season", "Review", "Sales history"]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [
        cell for cell in cells if cell.data_type == "f" or str(cell.value).startswith("Fix:")
    ]
    monday = {row[1]: row[2:] for row in book["Monday"].iter_rows(values_only=True)}
    assert monday["Sales"][0] == monday["Sales"][3] == monday["Bela"][0] == 11_000
    assert "=A1" in monday
    wssi = {row[1]: row[2:] for row in book["WSSI"].iter_rows(values_only=True)}
    assert wssi[2][1:7] == ("Actual", 1880, 0, 250, 0, 1630)
    assert len(book["WSSI"]._charts) == 1
