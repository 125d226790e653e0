import pickle

import pandas as pd
import pytest

from tests.tables.samples import assert_is_the_line, line, renamed, save_csv, with_cell, with_column
from xl_emh.errors import InputError
from xl_emh.tables.line.long import open_long, read_group


def long_table(*groups, by="store"):
    """The groups' rows dealt in turn, so that no group is in one piece."""
    tables = [[[name, *row] for row in rows[1:]] for name, rows in groups]
    return [[by, *groups[0][1][0]], *(row for turn in zip(*tables, strict=True) for row in turn)]


def opened(path, by):
    layout, rows = open_long(path, by)
    groups = {}
    for number, key, cells in rows:
        groups.setdefault(key, []).append((number, cells))
    return pickle.loads(pickle.dumps(layout)), groups


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_each_group_reads_like_a_line_list_with_its_own_settings(kind, tmp_path):
    north, south = with_column(line(), "Budget", 500), with_column(line(), "Budget", *[70] * 5)
    header, *rows = long_table(("North", north), ("007", south))
    path = tmp_path / f"long.{kind}"
    getattr(pd.DataFrame(rows, columns=header), f"to_{kind}")(path, index=False)
    layout, groups = opened(path, ["STORE"])
    assert (layout.by, list(groups)) == (("store",), [("North",), ("007",)])
    read = [read_group(layout, rows) for rows in groups.values()]
    for inputs, budget in zip(read, (500, 70), strict=True):
        assert_is_the_line(inputs)
        assert (inputs.settings, inputs.warnings) == ({"budget": budget}, ())
    assert read_group(layout, groups["007",], {"budget": "9"}).setting("budget") == 9


def test_a_column_to_group_by_is_never_a_synonym(tmp_path):
    rows = long_table(("Knit", renamed(line(), nest="class")), by="category")
    layout, groups = opened(save_csv(tmp_path / "long.csv", rows), ["category"])
    assert_is_the_line(read_group(layout, groups["Knit",]))


def test_a_column_to_group_by_still_counts_under_its_exact_name(tmp_path):
    layout, groups = opened(save_csv(tmp_path / "long.csv", line()), ["nest"])
    assert read_group(layout, groups["Coats",]).nests == ("Coats",)


def test_demand_is_the_setting_or_the_units_as_its_cells_say(tmp_path):
    path = tmp_path / "long.csv"
    layout, groups = opened(
        save_csv(path, long_table(("a", renamed(line(), units="demand")))), ["store"]
    )
    assert_is_the_line(read_group(layout, groups["a",]))
    rows = long_table(("a", with_column(line(), "demand", "normal")))
    layout, groups = opened(save_csv(path, rows), ["store"])
    assert read_group(layout, groups["a",]).settings == {"demand": "normal"}


def test_a_fault_names_the_files_own_row(tmp_path):
    good = with_column(line(), "budget")
    bad = with_cell(with_column(line(), "budget", 5, 6), 3, "cost", "tbc")
    path = save_csv(tmp_path / "long.csv", [["Title"], *long_table(("a", good), ("b", bad))])
    layout, groups = opened(path, ["store"])
    with pytest.raises(InputError) as caught:
        read_group(layout, groups["b",])
    assert "long.csv, row 8 (NA): cost (cell F8)" in caught.value.faults[0]
    assert "row 6: budget differs from Settings, row 4" in caught.value.faults[1]


def test_the_files_decimal_mark_serves_a_group_with_no_clue(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text("store;product;nest;price;cost;units\na;p;x;9,50;4;5\nb;p;x;9;1,250;5\n")
    layout, groups = opened(path, ["store"])
    assert read_group(layout, groups["b",]).numbers["cost"].tolist() == [1.25]


def test_totals_and_repeated_headers_are_no_groups(tmp_path):
    rows = long_table(("a", line()))
    totals = [[label, *[None] * 5, 10590] for label in ("a Total", "Grand total", None)]
    layout, groups = opened(save_csv(tmp_path / "long.csv", [*rows, rows[0], *totals]), ["store"])
    assert list(groups) == [("a",)]
    assert "rows 7, 8, 9, 10" in layout.warnings[-1]


def test_a_product_with_no_group_is_a_fault_of_its_own(tmp_path):
    rows = with_cell(long_table(("a", line())), 2, "store", None)
    layout, groups = opened(save_csv(tmp_path / "long.csv", rows), ["store"])
    with pytest.raises(InputError, match="row 3: store is blank"):
        read_group(layout, groups["",])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (line(), 'no column "store" to group by'),
        (renamed(long_table(("a", line())), cost="paid"), "no cost column"),
        ([], "has no table"),
    ],
)
def test_what_no_group_could_survive_is_said_once(rows, words, tmp_path):
    with pytest.raises(InputError, match=words):
        open_long(save_csv(tmp_path / "long.csv", rows), ["store"])
