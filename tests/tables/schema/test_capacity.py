import tracemalloc

import pytest

from tests.tables.samples import (
    assert_is_the_line,
    csv_text,
    every_source,
    fault,
    held_as,
    history,
    history_fault,
    line,
    rewritten,
    save,
    warned,
    workbook,
)
from xl_emh.tables.formats import xlsx
from xl_emh.tables.read import read_inputs
from xl_emh.tables.schema import capacity


@pytest.fixture
def book(tmp_path):
    return save(workbook(Products=line()), tmp_path / "line.xlsx")


def traced(job):
    """What `job` gives, and its peak memory in MB."""
    tracemalloc.start()
    try:
        return job(), tracemalloc.get_traced_memory()[1] / capacity.MB
    finally:
        tracemalloc.stop()


def appended(rows):
    return lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>")


@every_source
def test_a_table_at_the_limit_is_read_and_one_row_more_is_refused(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(capacity, "LINE_LIST", capacity.LINE_LIST._replace(rows=40))
    rows = [["Title"], line()[0], *([f"p{at}", "", "x", 9, 4, 5] for at in range(41))]
    assert len(read_inputs(held_as(kind, rows[:-1], tmp_path))) == 40
    assert "more than 40 rows. Plan one category" in fault(held_as(kind, rows, tmp_path))


def test_a_history_has_a_limit_of_its_own(monkeypatch):
    monkeypatch.setattr(capacity, "HISTORY", capacity.HISTORY._replace(rows=30))
    assert "more than 30 rows. Add days up" in history_fault(history())


def test_a_long_text_file_is_refused_before_its_rows_are_held(tmp_path):
    path = tmp_path / "line.csv"
    path.write_text(csv_text(line()) + "p,,x,9,4,5\n" * 1_000_000)
    message, peak = traced(lambda: fault(path))
    assert "more than 100,000 rows" in message
    assert peak < 8


def test_a_large_file_or_an_endless_line_is_refused_in_little_memory(tmp_path):
    path = tmp_path / "line.csv"
    path.write_text("a" * 20 * capacity.MB)
    message, peak = traced(lambda: fault(path))
    assert ("over a million characters" in message, peak < 8) == (True, True)
    with path.open("r+b") as file:
        file.truncate(capacity.LINE_LIST.file_bytes + 1)
    assert "larger than 100 MB" in fault(path)


def test_a_workbook_that_unpacks_too_far_is_refused_unread(book, monkeypatch):
    padded = rewritten(book, appended(b" " * 20 * capacity.MB))
    assert "too large" in fault(padded)
    monkeypatch.setattr(capacity, "UNPACKED_BYTES", 10 * capacity.MB)
    message, peak = traced(lambda: fault(padded))
    assert ("unpacks to more than 10 MB" in message, peak < 2) == (True, True)


def test_cells_in_the_last_column_cost_no_memory(book):
    far = b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(9, 3000))
    wide = rewritten(book, appended(far))
    inputs, peak = traced(lambda: read_inputs(wide))
    assert_is_the_line(inputs)
    assert (warned(inputs, "only the first 1,000 columns"), peak < 8) == (True, True)


def test_rows_that_are_only_formatted_are_not_parsed(book, monkeypatch):
    row = b'<row r="%d"><c r="A%d" s="0"/></row>'
    blank = b"".join(row % (number, number) for number in range(7, 1_048_576))
    last = b'<row r="1048576"><c r="A1048576" t="inlineStr"><is><t>Note: end</t></is></c></row>'
    parsed = []
    parse = xlsx.XlsxBook._row
    monkeypatch.setattr(xlsx.XlsxBook, "_row", lambda *given: parsed.append(1) or parse(*given))
    inputs = read_inputs(rewritten(book, appended(blank + last)))
    assert_is_the_line(inputs)
    assert "skipped row 1048576 as a note" in " ".join(inputs.statement)
    assert len(parsed) < 10_000
