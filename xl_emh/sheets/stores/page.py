"""The Stores page: products against stores, and the sales and stock that it is worked from."""

from dataclasses import replace

from xl_emh.sheets import style
from xl_emh.sheets.entries import HEADER_ROW
from xl_emh.sheets.layout import BODY_ROW, Column, Layout, widths
from xl_emh.sheets.page import Rule
from xl_emh.sheets.phrases import blank, either, joined
from xl_emh.sheets.sales import sales_table, write_sales
from xl_emh.sheets.source import Cells
from xl_emh.stores.overview import LEADING, MOST_STORES

SHEET = "Stores"
_KINDS = [("text", 110), ("text", 170), ("count", 76), ("count", 66), ("count", 66), ("share", 80)]
# No label: each header shows as the formula gives it.
_COLUMNS = [Column(name, "", *look) for name, look in zip(LEADING, _KINDS, strict=True)]
_COLUMNS += [Column("store", "", "count", 76)] * MOST_STORES
_IN_VIEW = len(LEADING) + 6
_PRODUCTS, _SENTENCES, _SAID_ROWS = 300, 20, 5
# Room for a season of weeks by store, and for a count of every size.
_SALES_ROWS, _STOCK_ROWS, _PASTED_COLUMNS = 60_000, 40_000, 10
_BLURB = "For each store's pick list, click Write pick lists, or run xl-emh allocate."
_EMPTY = (
    "List your stores and their grades on the Limits tab, and type Grades and Display min on "
    "Products. Then choose Yes above to see what each store is sent, and what stays in the "
    "warehouse. For the stores' shares, paste last year's sales by store on the right. For a "
    "top-up, paste this season's sales and stock beside them."
)
_CAPTION = (
    "Units to send, with sizes added up. Available is what the warehouse holds, and Keep is what "
    "stays there. A blank means that the store's grade does not carry the product."
)


def write_stores_page(layout: Layout, sizes: Cells) -> None:
    panel = layout.open(SHEET, "Store allocation", _BLURB, widths(_COLUMNS[:_IN_VIEW]))
    page, whole = panel.page, replace(panel, last=len(_COLUMNS))
    page.columns(widths(_COLUMNS), start=panel.first)
    page.print_columns(0, whole.last)
    page.sheet.fit_to_pages(0, 0)
    page.sheet.set_print_scale(75)
    page.sheet.repeat_columns(0, panel.first)
    page.sheet.freeze_panes(0, panel.first + 1)

    headings = ["Store", "Product", "Units sold"]
    past = sales_table("StoreSales", layout.tables, headings, _SALES_ROWS, _PASTED_COLUMNS)
    past = past.at(SHEET, whole.last + 2)
    blurb = "Paste here, with your own headings: totals by store and product, or every week."
    beside = write_sales(layout, whole, past, "Last year by store", blurb)
    headings = ["Store", "Product", "Sold to date", "Stock"]
    now = sales_table("StoreStock", layout.tables, headings, _STOCK_ROWS, _PASTED_COLUMNS)
    now = now.at(SHEET, beside.last + 2)
    blurb = "For a top-up, paste sales so far and stock, by size if you can. Include the warehouse."
    write_sales(layout, beside, now, "Sales and stock now", blurb)
    look = style.LINK | {"align": "right"}
    target = page.address(HEADER_ROW, now.right)
    page.link(1, panel.last, target, "Sales and stock now →", look | style.TOP)

    on = layout.switch(panel, BODY_ROW, "ShowStores", "shares the buy among your stores.")
    summary = layout.ask("EMH_ALLOCATE", past.cells, now.cells, "summary", sizes, when=on)
    sentences = layout.workings.answer("Stores in words", summary, _SENTENCES, 1)
    first, *notes = layout.workings.tidied(sentences, _SENTENCES)
    said = layout.shown(first)
    layout.prose(panel, BODY_ROW + 1, said, 2, style.PROSE | {"bold": True})
    checks = either(blank(said), _EMPTY, layout.workings.cell("Joined", joined(notes)))
    layout.prose(panel, BODY_ROW + 3, checks, _SAID_ROWS, style.BODY | style.TOP)
    grid = layout.ask("EMH_ALLOCATE", past.cells, now.cells, "grid", sizes, when=on)
    row = BODY_ROW + 3 + _SAID_ROWS
    height = max(_PRODUCTS, len(layout.tables["products"]) * 5 // 4)
    marks: list[Rule] = [("ROW()=ROW({header})+1", {"bold": True}), ("{cell}=0", style.FADED)]
    caption = either(blank(said), "", _CAPTION)
    area = layout.table(panel, row, caption, grid, _COLUMNS, height, [marks])
    page.height(area.top, 34)
    page.sheet.repeat_rows(area.top)
    layout.book.name("PlanStores", area.reference)
