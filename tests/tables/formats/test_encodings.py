import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.tables.samples import csv_text, plain_line, save_csv, with_column
from xl_emh.tables.formats.delimited import encoding_of
from xl_emh.tables.read import read_inputs

WESTERN = ["Crêpe", "Größe", "£10.40", "10,40 €", "Men’s", "Niño", "“Polo”", "½ zip", "ÉTÉ", "®"]
OTHER = ["秋のコート", "Łódź", "Платье", "μ2", "👗", "✓", "围巾", "紺"]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.data(), st.sampled_from([*UNICODE, "cp1252"]), st.sampled_from([1, 40]))
def test_a_table_comes_back_from_any_encoding_that_spreadsheets_save(data, encoding, times):
    words = st.sampled_from(WESTERN + OTHER * (encoding != "cp1252"))
    header, *rows = with_column(plain_line(), "name", *data.draw(st.lists(words, max_size=6)))
    text = csv_text([header, *rows * times])
    content = text.encode(encoding)
    assert content.decode(encoding_of(content)).removeprefix("\ufeff") == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_only_accent_may_come_late(encoding, tmp_path):
    rows = [["product", "name"], *([at, "x" * 999] for at in range(600)), ["last", "Café"]]
    inputs = read_inputs(save_csv(tmp_path / "a.csv", rows, encoding), for_fit=True)
    assert inputs.texts["description"][-1] == "Café"


def test_a_file_in_another_code_page_keeps_its_numbers(tmp_path):
    rows = with_column(plain_line(), "name", "Façade", "Señora")
    inputs = read_inputs(save_csv(tmp_path / "a.csv", rows, "mac_roman"))
    assert inputs.numbers["cost"].tolist() == [row[3] for row in rows[1:]]
