"""The invented chain, pasted into the template in a real Calc, and on to its pick lists."""

import pandas as pd
from openpyxl.utils import get_column_letter, range_boundaries

from tests.sheets.books import load
from xl_emh import examples
from xl_emh.cli import main
from xl_emh.sheets.template import write_template

STOCK = [
    ["Branch", "Option", "Size", "Sold to date", "Stock"],
    ["100 Store", "W5057-NAV", 38, 9, 0],
    ["101 Store", "W5057-NAV", 38, 1, 30],
    ["Warehouse", "W5057-NAV", 38, 0, 12],
]


def grid(book):
    header, _, *rows = book.read("PlanStores")
    return {
        (row[0], store): units
        for row in rows
        for store, units in zip(header[6:], row[6:], strict=True)
        if units
    }


def picked(book, folder):
    book.save(folder / "saved.xlsx")
    assert main(["allocate", str(folder / "saved.xlsx"), "--out", str(folder / "picks")]) == 0
    flat = pd.read_csv(folder / "picks/allocation.csv").query("send > 0")
    assert {path.stem for path in folder.glob("picks/*.xlsx")} == set(flat.store)
    return flat.groupby(["product", "store"]).send.sum().to_dict()


def test_the_chain_goes_from_its_files_to_pick_lists(calc, tmp_path):
    write_template(tmp_path / "book.xlsx")
    homes = {
        name: (sheet.title, *range_boundaries(cells)[:2])
        for sheet in load(tmp_path / "book.xlsx")
        for name, cells in sheet.tables.items()
    }
    chain = examples.chain(weeks=1)
    # Her placed buy stands in for a forecast, which is another page's job.
    header, *products = chain["products"]
    products = [[*header, "Forecast"], *([*row, row[-1]] for row in products)]

    with calc.open(tmp_path / "book.xlsx") as book:

        def paste(table, rows):
            sheet, left, top = homes[table]
            first, last = get_column_letter(left), get_column_letter(left + len(rows[0]) - 1)
            cells = [["" if cell is None else cell for cell in row] for row in rows]
            book.do("paste", f"{sheet}!{first}{top}:{last}{top + len(rows) - 1}", cells)

        paste("Products", products)
        for table in ("Stores", "Sizes", "StoreSales"):
            paste(table, chain[table.lower()])
        book.type("ShowStores", "Yes")
        first = grid(book)
        assert len({store for _, store in first}) == 41
        assert first["W5057-NAV", "Web"] > first["W5057-NAV", "139 Store"] == 12
        assert picked(book, tmp_path) == first

        paste("StoreStock", STOCK)
        assert sum(grid(book).values()) == 12
        assert ("W5057-NAV", "101 Store") not in grid(book)
        assert picked(book, tmp_path) == grid(book)
        assert book.do("errors") == []
