import re
from pathlib import Path

from xl_emh.tables.read import read_inputs
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.reference import page

DOCS = Path(__file__).parents[3] / "docs/reference"


def test_the_reference_of_columns_and_settings_is_current():
    assert (DOCS / "inputs.md").read_text("utf-8") == page(), (
        "run python -m xl_emh.tables.schema.reference"
    )


def test_the_references_first_table_is_a_whole_input():
    lines = re.search(r"(\| product .*?)\n\n", page(), re.DOTALL)[1].splitlines()
    inputs = read_inputs([line.split("|") for line in lines if "---" not in line])
    assert inputs.numbers["cost"].tolist() == [23.5, 27.7, 32]


def test_the_stated_limits_are_the_real_ones():
    counts = [capacity.LINE_LIST.rows, capacity.HISTORY.rows, capacity.CELLS, capacity.COLUMNS]
    sizes = [capacity.LINE_LIST.file_bytes, capacity.HISTORY.file_bytes]
    sizes += [capacity.UNPACKED_BYTES, capacity.TEXT_BYTES]
    stated = [f"{count:,}" for count in counts] + [f"{size // capacity.MB:,} MB" for size in sizes]
    text = (DOCS / "files.md").read_text("utf-8")
    assert [each for each in stated if f" {each}" not in text] == []
