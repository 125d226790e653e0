"""An Excel Table's headings must differ by more than case, and be at most 255 letters long."""

import pytest

from tests.sheets.books import load
from xl_emh.sheets import style
from xl_emh.sheets.entries import Entry, for_pasting
from xl_emh.sheets.inputs import write_pasted
from xl_emh.sheets.page import Book, Page


def written(entry, path):
    book = Book(path, "", live=True, precision=style.Precision())
    write_pasted(Page(book, "Products", style.GOLD), entry)
    book.file.close()
    return load(path)["Products"]


@pytest.mark.parametrize(
    "headings",
    [
        ["Colour", "COLOUR", "colour"],
        ["Note", "note", "Note (2)"],
        ["spare 1", "SPARE 2", "Größe"],
        ["x" * 300, "x" * 301, "🧥" * 200],
    ],
    ids=["case", "numbered", "spare", "long"],
)
def test_any_headings_make_a_table_that_excel_accepts(headings, tmp_path):
    entry = for_pasting("Products", [headings, [1, 2, 3]], 5, 6)
    sheet = written(entry, tmp_path / "book.xlsx")
    names = sheet.tables["Products"].column_names
    assert len({name.casefold() for name in names}) == len(names)
    assert max(len(name.encode("utf-16-le")) // 2 for name in names) <= 255
    assert [cell.value for cell in sheet[5]] == names
    assert [name[:4] for name in names[:3]] == [heading[:4] for heading in headings]
    assert [cell.value for cell in sheet[6][:3]] == [1, 2, 3]


@pytest.mark.filterwarnings("ignore:Duplicate header")
def test_a_table_that_the_writer_refuses_is_never_left_out_in_silence(tmp_path):
    with pytest.raises(RuntimeError, match="Products"):
        written(Entry("Products", ["a", "A"], [], 5), tmp_path / "book.xlsx")
