"""The Orders page: each supplier's order by size, with Sizes and Suppliers beside it."""

from xl_emh.sheets import style
from xl_emh.sheets.layout import BODY_ROW, Column, Layout, names, widths
from xl_emh.sheets.page import Area, Computed, Panel
from xl_emh.sheets.phrases import Number, blank, either, positive, sentence
from xl_emh.sheets.sales import sales_table, write_sales
from xl_emh.sheets.stores.page import write_stores_page
from xl_emh.suppliers.book import ORDER_FIGURES
from xl_emh.tables.schema.columns import SIZES

_WIDTHS = {"supplier": 130, "product": 110, "description": 190, "size": 56, "order": 70}
_WIDTHS |= {"supplier_cost": 104, "supplier_value": 116}
_COLUMNS = [Column.of(name, ORDER_FIGURES, width) for name, width in _WIDTHS.items()]
_SIZE_ROWS, _SUPPLIERS, _SENTENCES, _SAID_ROWS = 10_000, 200, 16, 6
_PASTED_COLUMNS = 8
_CURVES = "Type each curve's shares, or paste sales by product and size over these headings."
_HEADS = "Whatever you type here, under any heading, stands at the head of that supplier's order."
_DETAILS = ["Supplier", "Order number", "Address", "Terms"]


def write_orders_page(layout: Layout) -> None:
    blurb = "To send them, click Write buy sheet and orders, or run xl-emh orders."
    panel = layout.open("Orders", "Supplier orders", blurb, widths(_COLUMNS))
    page = panel.page
    page.print_columns(0, panel.last)
    page.sheet.set_portrait()
    headings = [field.label for field in SIZES.values()]
    sizes = sales_table("Sizes", layout.tables, headings, _SIZE_ROWS, _PASTED_COLUMNS)
    sizes = sizes.at(page.name, panel.last + 2)
    curves = write_sales(layout, panel, sizes, "Sizes", _CURVES)
    # As text, so that a size typed as 4-7 does not become a date.
    page.columns([110, 88], [style.TYPED | {"num_format": "@"}] * 2, sizes.left)
    details = sales_table("Suppliers", layout.tables, _DETAILS, _SUPPLIERS, _PASTED_COLUMNS)
    details = details.at(page.name, curves.last + 2)
    write_sales(layout, curves, details, "Suppliers", _HEADS)
    page.columns([130, 110, 260, 160], [style.TYPED | {"num_format": "@"}] * 4, details.left)

    on = layout.switch(panel, BODY_ROW, "ShowOrders", "splits each order over its sizes.")
    supplier = _supplier(layout, panel, on)
    summary = layout.ask("EMH_ORDERS", sizes.cells, None, "summary", when=on)
    said = layout.sentences("Orders in words", summary, _SENTENCES)
    layout.prose(panel, BODY_ROW + 2, said, _SAID_ROWS, style.BODY)
    answer = layout.ask("EMH_ORDERS", sizes.cells, supplier, names(_COLUMNS), when=on)
    row, height = BODY_ROW + 2 + _SAID_ROWS, 2 * layout.rows
    rows = Area(page.name, row + 2, panel.first, height, len(_COLUMNS), answer.rows)
    area = layout.table(panel, row, _total(layout, rows, supplier), answer, _COLUMNS, height)
    layout.book.name("PlanOrders", area.reference)
    if "Stores" in layout.pages:
        write_stores_page(layout, sizes.cells)


def _supplier(layout: Layout, panel: Panel, on: Computed) -> Computed:
    answer = layout.ask("EMH_TOTALS", "supplier", "units", when=on)
    listed = layout.workings.answer("Suppliers", answer, _SUPPLIERS, 2)
    layout.book.name("SupplierNames", listed.column(0))
    first = answer.rows[1][0] if len(answer.rows) > 1 else ""
    hint = "Leave it blank to see every supplier."
    panel.page.put(BODY_ROW + 1, panel.first + 2, hint, style.MUTED | style.LEFT | {"indent": 3})
    return layout.choice(panel, BODY_ROW + 1, "OrdersFor", "Supplier", str(first), "SupplierNames")


def _total(layout: Layout, rows: Area, supplier: Computed) -> Computed:
    """Suppliers may quote in different currencies, so only one supplier's value is added up."""

    def total(name: str) -> Computed:
        at = list(_WIDTHS).index(name)
        value = sum(each for each in rows.values(at) if isinstance(each, float))
        return Computed(f'SUMIF({rows.spill(at)},">0")', value)

    units, value = total("order"), total("supplier_value")
    worth = either(positive(value), sentence(", for ", Number(value, 2), " at its prices"), "")
    said = sentence("In all: ", Number(units), " units", either(blank(supplier), "", worth), ".")
    return either(layout.state.shown, either(positive(units), said, ""), "")
