import csv
import zipfile

import openpyxl
import pandas as pd
import pytest

import xl_emh
from tests.analysis.plans import cells
from xl_emh import InputError
from xl_emh.cli import main
from xl_emh.formulas import call

LINE = pd.DataFrame(
    [
        ["007", "Crew", "Black", "Acme", "Alpha", 30, 12.3456, 987, 9.5, 6, "2027-08-01"],
        ["=1+1", "Roll", "Oat", "Mill", "Ratio", 35, 14.7531, 543, 11, 5, "2027-08-02"],
        ["scarf", "Scarf", "Red", "acme", None, 25, 8.6421, 321, 6.25, None, "2027-08-03"],
        ["gone", "Cape", "Gold", "Loom", "Alpha", 40, 39.9, 5, 30, 6, "2027-08-04"],
    ],
    columns=[
        *("product", "description", "Colour", "Vendor", "Size curve", "price", "cost", "units"),
        *("FOB USD", "pack_size", "Delivery"),
    ],
).assign(nest="tops", **{"Margin %": 0.6})
SIZES = pd.DataFrame(
    {
        "size_curve": ["Alpha"] * 3 + ["Ratio"] * 2,
        "size": ["S", "M", "L", "08", "10"],
        "share": [2, 5, 3, 1, 1],
        "ratio": [None] * 3 + [2, 3],
    }
)


@pytest.fixture(scope="module")
def plan():
    return xl_emh.solve(LINE)


def send(folder, *flags, line=LINE):
    (folder / "in").mkdir(exist_ok=True)
    line.to_csv(folder / "in/products.csv", index=False)
    SIZES.to_csv(folder / "in/sizes.csv", index=False)
    return main(["orders", str(folder / "in"), "--out", str(folder / "out"), *flags])


def values(path):
    (sheet,) = openpyxl.load_workbook(path, data_only=True)
    return [[cell for cell in row if cell is not None] for row in sheet.values]


def test_the_rows_add_up_to_the_plan_in_whole_packs(plan):
    rows = xl_emh.orders(plan, SIZES)
    ordered = plan.lines.set_index("product").order
    assert rows.groupby("product").order.sum().to_dict() == ordered[ordered > 0].to_dict()
    assert rows.supplier.tolist() == ["Acme"] * 4 + ["Mill"] * 2
    assert rows["size"].tolist() == ["S", "M", "L", "", "08", "10"]
    assert not (rows.order[:3] % 6).any()
    assert rows.order[4] * 3 == rows.order[5] * 2
    assert rows.supplier_value.tolist() == (rows.order * [9.5, 9.5, 9.5, 6.25, 11, 11]).tolist()
    assert rows.attrs["notes"][0].startswith("Broken sizes will cost about")


def test_the_formula_gives_one_suppliers_rows_with_her_columns(plan):
    arguments = "EMH_ORDERS", cells(LINE), None, None, None, cells(SIZES)
    order = xl_emh.orders(plan, SIZES).order.tolist()
    assert call(*arguments, "mill", "size, Order, Delivery") == [
        ["size", "Order", "Delivery"],
        ["08", order[4], "2027-08-02"],
        ["10", order[5], "2027-08-02"],
    ]
    assert len(call(*arguments, "Loom")) == 1
    assert 'Did you mean "Mill"' in call(*arguments, "Mil")[0][0]
    assert "Broken sizes" in call(*arguments, None, "summary")[0][0]


def test_an_order_that_fills_no_pack_still_adds_up_and_is_named():
    rows = xl_emh.orders(xl_emh.solve(LINE.assign(pack_size=None, set_order=503)), SIZES)
    assert (rows.groupby("product").order.sum() == 503).all()
    assert "not a whole number of packs for =1+1" in " ".join(rows.attrs["notes"])


@pytest.mark.parametrize(
    ("line", "sizes", "words"),
    [
        (
            LINE.assign(**{"Size curve": "Alfa"}),
            SIZES,
            r"row 2 \(007\): Size curve .* not in Sizes",
        ),
        (LINE.assign(**{"FOB USD": "tbc"}), SIZES, 'FOB USD is "tbc"'),
        (LINE.assign(Vendor="#N/A"), SIZES, "Vendor is the error"),
        (LINE, SIZES.assign(size="M"), "duplicate"),
        (LINE, SIZES.assign(ratio=[1, None, 1, 2, 3]), "row 3: ratio is blank"),
    ],
)
def test_a_fault_stops_the_orders_and_not_the_plan(line, sizes, words):
    plan = xl_emh.solve(line)
    with pytest.raises(InputError, match=words):
        xl_emh.orders(plan, sizes)


@pytest.mark.parametrize(
    "columns",
    [
        {"FOB": ["€9.50", "$11", "€6.25", "$30"]},
        {"FOB": [9.5, 11, 6.25, 30], "Currency": ["€", "$", "€", "$"]},
    ],
)
def test_an_order_names_its_currency_and_never_adds_up_two(columns, tmp_path):
    line = LINE.drop(columns="FOB USD").assign(**columns)
    assert send(tmp_path, line=line) == 0
    assert "Unit price\n(FOB, €)" in values(tmp_path / "out/Acme.xlsx")[2]
    plan = xl_emh.solve(line.assign(Vendor="Acme"))
    assert not [each for each in plan.warnings if "one currency" in each]
    with pytest.raises(InputError, match="on the same order is in €"):
        xl_emh.orders(plan, SIZES)


def test_parts_of_units_are_not_sent():
    with pytest.raises(InputError, match="Set it to discrete"):
        xl_emh.orders(xl_emh.solve(LINE, demand="normal"))


def test_each_supplier_gets_its_order_and_the_csv_has_the_same_rows(tmp_path, plan):
    assert send(tmp_path, "--columns", "Delivery") == 0
    out, rows = tmp_path / "out", xl_emh.orders(plan, SIZES)
    assert sorted(path.name for path in out.iterdir()) == ["Acme.xlsx", "Mill.xlsx", "orders.csv"]
    sizes, acme = rows.order[:3].tolist(), values(out / "Acme.xlsx")
    assert acme[2][-6:] == ["S", "M", "L", "Units", "Unit price\n(FOB USD)", "Value"]
    assert acme[3][:4] == ["007", "Crew", "Black", "2027-08-01"]
    assert acme[3][5:] == [*sizes, sum(sizes), 9.5, sum(sizes) * 9.5]
    assert acme[-1] == ["Total order", rows.order[:4].sum(), rows.supplier_value[:4].sum()]
    sheet = openpyxl.load_workbook(out / "Mill.xlsx").active
    assert (sheet["A4"].value, sheet["A4"].data_type) == ("=1+1", "s")
    assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)
    with (out / "orders.csv").open(encoding="utf-8-sig") as file:
        flat = list(csv.DictReader(file))
    assert [int(row["order"]) for row in flat] == rows.order.tolist()
    assert (flat[4]["product"], flat[4]["Delivery"]) == ("'=1+1", "2027-08-02")


def test_every_printed_page_starts_with_its_sizes(tmp_path):
    line = pd.concat([LINE[:1]] * 70).assign(product=[f"P{at}" for at in range(70)])
    assert send(tmp_path, line=line) == 0
    sheet = openpyxl.load_workbook(tmp_path / "out/Acme.xlsx", data_only=True).active
    rows, tops = list(sheet.values), [each.id for each in sheet.row_breaks.brk]
    assert len(tops) >= 2
    assert all(rows[top] == rows[2] for top in tops)
    assert rows[-1][-3] == sum(row[-3] for row in rows if row[1] == "Crew")


def test_no_part_of_a_file_holds_her_figures_or_another_suppliers(tmp_path):
    send(tmp_path)
    with zipfile.ZipFile(tmp_path / "out/Acme.xlsx") as archive:
        parts = "".join(archive.read(name).decode() for name in archive.namelist())
    assert "Scarf" in parts
    for secret in ("12.34", "8.64", ">987<", ">321<", "Margin %", "Mill", "Loom", "Roll", "Oat"):
        assert secret not in parts


@pytest.mark.parametrize("column", ["cost", "units", "Margin %", "profit", "Copy", "forecast"])
def test_a_column_that_gives_her_away_is_refused(tmp_path, capsys, column):
    assert send(tmp_path, "--columns", column, line=LINE.assign(Copy=LINE.cost)) == 2
    assert "would show a supplier" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_suppliers_name_is_text_also_as_a_file_name(tmp_path):
    names = ["../A:B", "..\\a?b", "NUL", "=HYPERLINK(1)", "x" * 300, None]
    line = pd.concat([LINE[:1]] * 6).assign(product=[*"abcdef"], Vendor=names)
    assert send(tmp_path, line=line) == 0
    stems = ["_A_B", "_a_b (2)", "_NUL", "HYPERLINK(1)", "x" * 60, "No supplier"]
    assert {path.stem for path in tmp_path.rglob("*.xlsx")} == set(stems)
    assert values(tmp_path / "out/HYPERLINK(1).xlsx")[0] == ["Order: =HYPERLINK(1)"]


def test_it_replaces_its_own_orders_and_names_stale_ones_but_spares_her_work(tmp_path, capsys):
    assert send(tmp_path) == 0
    assert send(tmp_path, line=LINE.assign(Vendor="Acme")) == 0
    assert "Mill.xlsx is from an earlier plan" in capsys.readouterr().out
    hers = openpyxl.Workbook()
    hers.active["A1"] = "her notes"
    hers.save(tmp_path / "out/Acme.xlsx")
    assert send(tmp_path) == 2
    assert values(tmp_path / "out/Acme.xlsx") == [["her notes"]]


LEAKS = {
    "COGS": [12.9, 15, 9, 40],
    "Intake %": [0.5, 0.4, 0.3, 0.2],
    "Cost note": "as agreed",
    "Margin band": "high",
    "Remark": "landed 12.35",
    "LC2": LINE.cost * 1.02,
    "Pct": (1 - LINE.cost / LINE.price).round(2),
}


def test_what_looks_like_her_cost_goes_only_when_she_says_so(tmp_path, capsys):
    harmless = {"Intake month": "Aug", "Cotton %": 0.95, "Intake week": 3, "Cost centre": 410}
    line = LINE.assign(**LEAKS, **harmless)
    flags = "--columns", ",".join([*LEAKS, *harmless])
    assert send(tmp_path, *flags, line=line) == 2
    assert f'--send-anyway "{",".join(LEAKS)}".' in capsys.readouterr().err
    assert send(tmp_path, "--split-by", "Margin band", line=line) == 2
    assert not (tmp_path / "out").exists()
    assert send(tmp_path, *flags, "--send-anyway", ",".join(LEAKS), line=line) == 0
    assert set(LEAKS) < set(values(tmp_path / "out/Mill.xlsx")[2])


def with_suppliers(folder, *rows, more="Terms"):
    (folder / "in").mkdir()
    table = pd.DataFrame(rows, columns=["Supplier", "PO number", "Address", more])
    table.to_csv(folder / "in/suppliers.csv", index=False)


def test_an_order_is_headed_by_her_details_and_split_by_a_column(tmp_path, capsys):
    with_suppliers(tmp_path, ["ACME", "0071", "=1 Mill Lane", "60 days"])
    assert send(tmp_path, "--split-by", "Delivery") == 0
    assert "Suppliers has no row for Mill" in capsys.readouterr().out
    stems = ["Acme 2027-08-01", "Acme 2027-08-03", "Mill 2027-08-02", "orders"]
    assert sorted(path.stem for path in (tmp_path / "out").iterdir()) == stems
    assert values(tmp_path / "out/Acme 2027-08-03.xlsx")[1:5] == [
        ["PO number", "0071-2"],
        ["Address", "=1 Mill Lane"],
        ["Terms", "60 days"],
        ["Delivery", "2027-08-03"],
    ]
    flat = pd.read_csv(tmp_path / "out/orders.csv", dtype=str).set_index("product")
    assert flat.loc["scarf", ["order_number", "Delivery"]].tolist() == ["0071-2", "2027-08-03"]


def test_a_row_for_each_date_splits_the_orders_with_her_own_numbers(tmp_path):
    rows = [["Acme", "A9", "", "2027-08-03"], ["Acme", "A4", "", "2027-08-01"]]
    with_suppliers(tmp_path, *rows, more="Delivery")
    assert send(tmp_path) == 0
    assert values(tmp_path / "out/Acme 2027-08-03.xlsx")[1] == ["PO number", "A9"]
    assert send(tmp_path, line=LINE.assign(Delivery="2028-01-01")) == 2


def test_her_margin_is_left_off_the_head_of_an_order(tmp_path, capsys):
    with_suppliers(tmp_path, ["Mill", "M1", "Leeds", "64%"], more="Margin target")
    assert send(tmp_path) == 0
    assert "Margin target looks like your own" in capsys.readouterr().out
    assert "64%" not in str(values(tmp_path / "out/Mill.xlsx"))


def test_a_price_for_a_pack_is_shown_for_a_unit():
    line = LINE[:1].drop(columns="FOB USD").assign(**{"Supplier price (per pack)": 35})
    assert xl_emh.orders(xl_emh.solve(line)).supplier_cost.tolist() == [35 / 6]
