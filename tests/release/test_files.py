"""Every kind of file that we hand to Excel, checked as Excel would check it on opening."""

import json
import subprocess

import pytest
import xlsxwriter

from tests.release.references import faults_in
from tests.sheets import books
from xl_emh import cli
from xl_emh.files import write_csv
from xl_emh.hosts.excel.install import install
from xl_emh.hosts.excel.setup import this_setup
from xl_emh.hosts.package import rewrite_parts

pytestmark = pytest.mark.xdist_group("written files")

# Her text at its most awkward: two headings that differ only in case, and one that is too long.
PRODUCTS = [
    ["product", "nest", "price", "cost", "units", "supplier", "Note", "note", "Why? " * 60],
    ["=1+1", "Tops & <Tees>", 30, 10, 900, "O'Neill [Porto]", "a", "b", "c"],
    ["007", "Tops & <Tees>", 40, 15, 600, "O'Neill [Porto]", "a", "b", "c"],
    ["毛衣 🧶", "Knit", 55, 22, 500, "東京", "a", "b", "c"],
]
SALES = [["week", "product", "price", "units"]] + [
    [week, product, price, units // 20 + (3 * week + price) % 7]
    for week in range(1, 21)
    for product, _, price, _, units, *_ in PRODUCTS[1:]
]
COMMANDS = {
    "template": "template --lite lite.xlsx",
    "solve": "solve line --out buy.xlsx",
    "orders": "orders line --out orders",
    "trade": "trade line actuals.csv --out trade.xlsx",
    "review": "review history.csv --products line/products.csv --out review.xlsx",
    "allocate": "allocate line --out stores",
    "fit": "fit history.csv --products line/products.csv --out fitted.xlsx",
}
SHIPPED = {path.name: path for path in sorted(books.SHIPPED.glob("[a-z]*.xlsx"))}
KINDS = [*COMMANDS, *SHIPPED]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The files of each kind."""
    folder = tmp_path_factory.mktemp("written")
    (folder / "line").mkdir()
    tables = {
        "line/products.csv": PRODUCTS,
        "line/settings.csv": [["name", "value"], ["season_length", 20], ["seasons", 200]],
        "line/stores.csv": [["store", "share"], ["Liège / 'A'", 2], ["=York", 1]],
        "history.csv": SALES,
        "actuals.csv": SALES[:13],
    }
    for name, (header, *rows) in tables.items():
        write_csv(folder / name, header, rows)
    files = {kind: [path] for kind, path in SHIPPED.items()}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for kind, command in COMMANDS.items():
            before = set(folder.rglob("*.xlsx"))
            assert cli.main(command.split()) == 0, command
            files[kind] = sorted(set(folder.rglob("*.xlsx")) - before)
    return files


@pytest.fixture(scope="module")
def validate(need):
    """The errors that Microsoft's Open XML SDK finds in a file."""

    def errors(path):
        done = subprocess.run([need("ooxml-validator"), path], capture_output=True, text=True)
        return json.loads(done.stdout)["errors"]

    return errors


def test_every_command_that_writes_a_workbook_is_among_these():
    commands = cli._parser()._subparsers._group_actions[0].choices
    writing = {name for name, parser in commands.items() if "--out" in parser.format_usage()}
    assert writing - {"batch"} <= set(COMMANDS)


@pytest.mark.parametrize("kind", KINDS)
def test_microsofts_validator_finds_no_error(validate, written, kind):
    assert written[kind]
    for path in written[kind]:
        assert validate(path) == [], path.name


def test_the_add_in_and_its_ribbon_add_no_error_to_the_file_that_excel_saved_for_xlwings(
    validate, tmp_path, monkeypatch
):
    monkeypatch.setenv("APPDATA", str(tmp_path))
    install()
    assert validate(this_setup().addin) == validate(this_setup().stock)


@pytest.mark.parametrize("kind", KINDS)
def test_all_that_a_formula_refers_to_exists(written, kind):
    assert written[kind]
    for path in written[kind]:
        assert faults_in(path) == [], path.name


@pytest.fixture
def flawed(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "flawed.xlsx") as book:
        sheet = book.add_worksheet("Her page")
        sheet.add_table("A1:B3", {"name": "Sizes", "columns": [{"header": "x" * 256}, {}]})
        book.define_name("sizes", "='Her page'!$A$1")
        book.define_name("Kept", "=Gone!$A$1")
        sheet.write_formula("D1", '=EMH_SOLVE(Products[[#Headers],[#Data]],Kept,Lost,"Text")')
        sheet.write_formula("D2", "=EMH_NOTHING(Sizes[Column2],Sizes[Colour],A:A,$1:$2)")
        sheet.data_validation("D3", {"validate": "list", "source": "=Choices"})
        sheet.conditional_format("D4", {"type": "formula", "criteria": "=Faulty"})
        sheet.write_url("D5", "internal:Totals!A1")
    return tmp_path / "flawed.xlsx"


def test_the_check_of_references_finds_each_kind_of_flaw(flawed):
    missing = "Choices EMH_NOTHING( Faulty Gone!$A$1 Lost Products[[#Headers],[#Data]]"
    missing += " Sizes[Colour] Totals!A1"
    assert faults_in(flawed) == [
        *(f"{name} does not exist" for name in missing.split()),
        "sizes has too long a heading",
        "sizes is defined twice",
    ]


def test_the_validator_finds_a_flaw(validate, flawed):
    part = "xl/worksheets/sheet1.xml"
    rewrite_parts(flawed, lambda parts: parts | {part: parts[part].replace(b'r="1"', b'r="x"')})
    assert validate(flawed)
