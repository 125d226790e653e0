import openpyxl
import pandas as pd
import pytest

import xl_emh
from tests.stores.chain import HISTORY, LINE, SIZES, STORES
from xl_emh.cli import main

NAMES = {"Leeds": "=Leeds/1", "York": "007"}


@pytest.fixture
def run(tmp_path):
    (tmp_path / "in").mkdir()
    tables = {"in/products": LINE, "in/stores": STORES, "in/sizes": SIZES, "history": HISTORY}
    for name, table in tables.items():
        table.replace(NAMES).to_csv(tmp_path / f"{name}.csv", index=False)
    command = ["allocate", tmp_path / "in", "--history", tmp_path / "history.csv"]
    return lambda *flags: main(list(map(str, [*command, "--out", tmp_path / "out", *flags])))


def values(path):
    (sheet,) = openpyxl.load_workbook(path, data_only=True)
    return [[cell for cell in row if cell is not None] for row in sheet.values]


def test_each_store_has_a_pick_list_and_the_csv_has_the_same_units(run, tmp_path):
    assert run() == 0
    out = tmp_path / "out"
    stems = ["007", "Ely", "Hull", "Leeds_1", "allocation"]
    assert sorted(path.stem for path in out.iterdir()) == stems
    table = xl_emh.allocate(xl_emh.solve(tmp_path / "in"), history=tmp_path / "history.csv")
    flat = pd.read_csv(out / "allocation.csv", dtype={"store": str})
    assert flat.send.tolist() == table.send.tolist()
    assert set(flat.store) == {"'=Leeds/1", "007", "Hull", "Ely"}
    picks, york = values(out / "007.xlsx"), table[table.store == "007"].send.tolist()
    assert picks[:3] == [["Pick list: 007"], ["Delivery", "First allocation"], ["Grade", "A"]]
    assert picks[4][-4:] == ["S", "M", "L", "Units"]
    assert picks[5][-4:] == [*york[:3], sum(york[:3])]
    assert picks[-1] == ["Total to send", sum(york)]


def test_a_top_up_leaves_no_earlier_pick_list_and_says_who_goes_without(run, tmp_path, capsys):
    run()
    counts = "Store,Product,Sold,Stock\nHull,tee,90,0\nEly,tee,1,0\n007,tee,9,99\nDC,tee,0,5\n"
    (tmp_path / "now.csv").write_text(counts + "=Leeds/1,tee,9,99\n")
    assert run("--actuals", tmp_path / "now.csv") == 0
    assert "cannot fill the display of tee in Ely" in capsys.readouterr().out
    assert sorted(path.stem for path in (tmp_path / "out").iterdir()) == ["Hull", "allocation"]
    flat = pd.read_csv(tmp_path / "out/allocation.csv", keep_default_na=False)
    assert flat[["store", "send", "display_short"]].to_numpy().tolist() == [
        ["Hull", 5, ""],
        ["Ely", 0, "yes"],
    ]
