"""The files that go to suppliers: a workbook for each order, and all their rows as one CSV."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from xl_emh.errors import InputError
from xl_emh.files import PathLike, csv_lines, file_stems, fill_csv, write_folder
from xl_emh.planning.plan import Plan
from xl_emh.sheets.order_form import Form, is_unsaved, write_form
from xl_emh.suppliers.book import ORDER_FIGURES, OrderBook, order_book, product_labels
from xl_emh.suppliers.purchase import PurchaseOrder, purchase_orders
from xl_emh.suppliers.shareable import shareable
from xl_emh.tables.findings import Findings
from xl_emh.tables.values import cells

_KIND, _FLAT = "Order", "orders.csv"

Columns = Mapping[str, Sequence[Any]]


@dataclass(frozen=True, eq=False)
class Written:
    """`notes` is what to check before sending."""

    orders: list[PurchaseOrder]
    paths: list[Path]
    notes: list[str]


def write_orders(
    plan: Plan,
    folder: PathLike,
    columns: Sequence[str] = (),
    split_by: str = "",
    agreed: Sequence[str] = (),
    inputs: Iterable[PathLike] = (),
) -> Written:
    """Replaces only files that it wrote itself, and that nobody has saved since."""
    book, findings = order_book(plan), Findings()
    if not book.lines:
        raise InputError(
            "The plan orders nothing, so there is no order to write. See its warnings."
        )
    extra = shareable(plan, columns, agreed)
    orders = purchase_orders(book, split_by, agreed, findings)
    stems = file_stems((order.name for order in orders), "Supplier")
    files: dict[str, Callable[[Path], None]] = {
        f"{stem}.xlsx": partial(write_form, _form(book, order, extra), _KIND)
        for stem, order in zip(stems, orders, strict=True)
    }
    files[_FLAT] = partial(_write_flat, book, orders, extra)
    is_ours = partial(is_unsaved, _KIND, _FLAT, ",".join(ORDER_FIGURES))
    for name in write_folder(folder, files, is_ours, inputs):
        findings.warn(
            f"{name} is from an earlier plan and is no longer ordered, so it was removed. "
            "If you sent it, cancel it."
        )
    paths = [Path(folder, name) for name in files]
    return Written(orders, paths, [*book.notes, *findings.unique_warnings()])


def _form(book: OrderBook, order: PurchaseOrder, extra: Columns) -> Form:
    basis, currency = book.price_basis, book.currency.get(order.supplier, "")
    basis += f", {currency}" * (currency not in basis.upper())
    return Form(
        title=f"Order: {order.supplier}" if order.supplier else "Order",
        head=order.head,
        lines=order.lines,
        labels=product_labels(book.plan.case.inputs) | dict(extra),
        total_label="Total order",
        prices=book.supplier_cost,
        price_header=f"Unit price\n({basis})",
    )


def _write_flat(book: OrderBook, orders: list[PurchaseOrder], extra: Columns, path: Path) -> None:
    products, columns = book.rows()
    on = {line.product: order for order in orders for line in order.lines}
    for header, values in extra.items():
        if cells.normal_name(header) not in columns:
            columns[header] = [_whole(values[j]) for j in products]
    if any(order.number for order in orders):
        columns["order_number"] = [on[j].number for j in products]
    for header in {order.split_by for order in orders if order.part}:
        columns.setdefault(header, [on[j].part for j in products])
    fill_csv(list(columns), csv_lines(zip(*columns.values(), strict=True)), path)


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
