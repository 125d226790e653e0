"""What systems save as .xls reads like a workbook, and an error in it never passes for a blank."""

import quopri
from contextlib import suppress
from datetime import date
from xml.sax.saxutils import escape

import pytest
import xlwt

from tests.tables.samples import (
    assert_is_the_history,
    assert_is_the_line,
    assert_is_the_plain_line,
    csv_text,
    fault,
    held_as,
    history,
    line,
    plain_line,
    rewritten,
    save,
    warned,
    with_cell,
    with_column,
    without,
    workbook,
)
from xl_emh.errors import InputError
from xl_emh.tables.history import read_history
from xl_emh.tables.read import read_inputs


def excel97(rows, path, hidden=None):
    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("Export"), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            if cell == "#DIV/0!":
                sheet.row(at).set_cell_error(column, cell)
            elif cell is not None:
                sheet.write(at, column, cell, *[dated] * isinstance(cell, date))
    if hidden is not None:
        sheet.col(hidden).hidden = True
    book.save(path)


def xml2003(rows, path, hidden=None):
    def cell(column, value):
        kinds = {
            bool: "Boolean",
            date: "DateTime",
            str: "Error" if value == "#DIV/0!" else "String",
        }
        text = int(value) if isinstance(value, bool) else escape(str(value))
        data = f'<Data ss:Type="{kinds.get(type(value), "Number")}">{text}</Data>'
        return "" if value is None else f'<Cell ss:Index="{column}">{data}</Cell>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    columns = "" if hidden is None else f'<Column ss:Index="{hidden + 1}" ss:Hidden="1"/>'
    body = "".join(
        f"<Row>{''.join(cell(*each) for each in enumerate(row, 1))}</Row>" for row in rows
    )
    path.write_text(
        f'\n<?xml version="1.0"?><Workbook xmlns="{space}" xmlns:ss="{space}"><Styles/>'
        f'<Worksheet ss:Name="Export"><Table>{columns}{body}</Table></Worksheet></Workbook>',
        "utf-8",
    )


def page(rows, hidden=None):
    """With the closing tags left out, as HTML allows."""
    columns = "" if hidden is None else f'<col span={hidden}><col style="display: none">'
    cells = (("&nbsp;" if c is None else escape(str(c)) for c in row) for row in rows)
    body = "".join("<TR>" + "".join(f"<td>\n <b>{cell}</b>" for cell in row) for row in cells)
    return f"<html><head><style>td {{}}</style></head><table>{columns}{body}</table>"


def archive(rows, path, hidden=None):
    path.write_bytes(
        b'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="cut"\r\n\r\n--cut\r\n'
        b"Content-Transfer-Encoding: quoted-printable\r\n"
        b'Content-Type: text/html; charset="windows-1252"'
        b"\r\n\r\n" + quopri.encodestring(page(rows, hidden).encode("cp1252")) + b"\r\n--cut--\r\n"
    )


WRITERS = {
    "Excel 97": excel97,
    "XML": xml2003,
    "web page": lambda rows, path, hidden=None: path.write_text(page(rows, hidden), "utf-8"),
    "web page in UTF-16": lambda rows, path, hidden=None: path.write_text(
        page(rows, hidden), "utf-16"
    ),
    "web archive": archive,
}


@pytest.fixture(params=WRITERS)
def saved(request, tmp_path):
    def write(rows, **options):
        WRITERS[request.param](rows, tmp_path / "export.xls", **options)
        return tmp_path / "export.xls"

    return write


def test_a_line_list_and_a_history_read_alike(saved):
    assert_is_the_line(read_inputs(saved([["Range plan"], *line()])))
    assert_is_the_history(read_history(saved(history())))


def test_an_error_never_passes_for_a_blank(saved):
    assert "(cell H3) is the error #DIV/0!" in fault(
        saved(with_cell(line(), 2, "min_order", "#DIV/0!"))
    )


def test_a_hidden_column_is_known(saved):
    assert warned(read_inputs(saved(line(), hidden=4)), 'the hidden "cost"')


def test_a_file_cut_short_is_refused_or_read_but_never_a_traceback(saved):
    path = saved(line())
    whole = path.read_bytes()
    for end in range(1, len(whole), len(whole) // 40):
        path.write_bytes(whole[:end])
        with suppress(InputError):
            assert len(read_inputs(path)) <= 5


def test_a_page_gives_merged_headers_and_the_number_behind_a_rounded_one(tmp_path):
    head = "<tr><th rowspan=2>SKU<th rowspan=2>Class<th rowspan=2>Price<th rowspan=2>Cost"
    head += "<th colspan=2>Units<tr><th>LY<th>Plan"
    body = "".join(
        f'<tr><td>{p}<td>{n}<td>£{price}<td x:num="{cost}">{cost:.0f}<td>7<td>{units}'
        for p, n, price, cost, units in plain_line()[1:]
    )
    (tmp_path / "a.xls").write_text(f"<table>{head}{body}</table>", "utf-8")
    assert_is_the_plain_line(read_inputs(tmp_path / "a.xls"))


@pytest.mark.parametrize(
    ("code", "number", "shown"),
    [
        (r"000\-0000", 120034, "012-0034"), ('"KN"0000', 12, "KN0012"), ("00 000", 12345, "12 345"),
        (r"0\/00", 123456, "1234/56"), ("0.00", 101.1, "101.10"), ("#,##0", 1010007, "1010007"),
        (r"#\ ##0", 1010007, "1010007"), ("0.00", 101, "101"),
    ],
)  # fmt: skip
def test_an_id_is_what_its_format_shows_and_an_amount_its_number(code, number, shown, tmp_path):
    book = workbook(Range=with_cell(with_cell(line(), 1, "product", number), 1, "units", number))
    book["Range"]["A2"].number_format = book["Range"]["F2"].number_format = code
    inputs = read_inputs(save(book, tmp_path / "a.xlsx"))
    assert (inputs.products[0], inputs.numbers["units"][0]) == (shown, number)


def test_a_shaped_id_still_finds_its_plain_number_in_costs():
    products = with_cell(without(plain_line(), "cost"), 1, "product", "012-0034")
    costs = with_cell(without(plain_line(), "nest", "price", "units"), 1, "product", 120034)
    assert read_inputs(products, costs).numbers["cost"][0] == 6.5


ODD = [
    "<v>null</v>",
    ' t="d"><v>09:30:00</v>',
    ' t="s"><v>999</v>',
    "<v>1,5</v>",
    ' t="d"><v>P1D</v>',
    "<v>NaN</v>",
]


@pytest.mark.parametrize("odd", ODD)
def test_an_odd_cell_spoils_only_itself(odd, tmp_path):
    def spoilt(header):
        cell = odd if odd[0] == " " else f">{odd}"
        path = held_as("xlsx", with_column(plain_line(), header, 4242), tmp_path)
        return rewritten(path, lambda xml: xml.replace(b' t="n"><v>4242</v>', cell.encode()))

    assert_is_the_plain_line(read_inputs(spoilt("Note")))
    if "null" not in odd:
        assert "(cell F2)" in fault(spoilt("pack_size"))


@pytest.mark.parametrize(
    "text",
    [
        "Soft.\nSizes: 8, 10, 12, 14, 16, 18",
        "1, 2, 3\n4, 5, 6, 7, 8, 9\n10",
        'Belt 32",\n"34", 36, 38',
        "x" * 200_000 + "\n1,2",
    ],
    ids=lambda text: text[:12],
)
@pytest.mark.parametrize("first", [False, True])
def test_a_valid_csv_is_never_called_broken(text, first, tmp_path):
    rows = with_column(plain_line(), "description", "Plain", text)
    (tmp_path / "a.csv").write_text(
        csv_text([[row[-1], *row[:-1]] for row in rows] if first else rows), newline=""
    )
    assert_is_the_plain_line(read_inputs(tmp_path / "a.csv"))
