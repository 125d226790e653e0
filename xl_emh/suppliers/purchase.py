"""Purchase orders: the order book cut by supplier, each part with her details at its head."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from xl_emh.suppliers.book import OrderBook, OrderLine
from xl_emh.suppliers.shareable import is_among, shareable, speaks_of_money
from xl_emh.tables.findings import Findings
from xl_emh.tables.line.kept import ProductColumn
from xl_emh.tables.side.suppliers import read_suppliers
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import group_key
from xl_emh.wording import listed, shortened

_NUMBER = re.compile(
    r"(?i)(?:(?:purchase[ _])?order|p\.?o\.?)(?:[ _]*(?:n[or]\.?|num\w*|ref\w*|id|#))?"
)


@dataclass(frozen=True, eq=False)
class PurchaseOrder:
    """`part` is its value in the column `split_by`. `head` is by her headings."""

    supplier: str
    split_by: str
    part: str
    number: str
    head: Mapping[str, str]
    lines: list[OrderLine]

    @property
    def name(self) -> str:
        return f"{self.supplier or 'No supplier'} {self.part}".strip()


def purchase_orders(
    book: OrderBook, split_by: str, agreed: Sequence[str], findings: Findings
) -> list[PurchaseOrder]:
    """Raises InputError. `agreed` names columns to send though they look like her own figures."""
    inputs = book.plan.case.inputs
    details = _Details(book, agreed, findings)
    split = None
    if split_by := split_by or details.telling_column():
        split = inputs.needed_column(split_by, "The column to split by")
        shareable(book.plan, [split_by], agreed)
    orders = []
    for supplier in book.suppliers:
        parts = _parts([line for line in book.lines if line.supplier == supplier], split)
        rows = [details.row(supplier, split, lines[0].product) for lines in parts.values()]
        for at, (part, lines) in enumerate(parts.items()):
            head = details.head(rows[at])
            header = next(filter(_NUMBER.fullmatch, head), "")
            if header and rows.count(rows[at]) > 1:
                head[header] += f"-{rows[: at + 1].count(rows[at])}"
            if split and part:
                head[split.header] = part
            elif split:
                findings.warn(
                    f"{split.header} is blank for some products of {shortened(supplier)}, which "
                    "are on an order of their own. Fill it in."
                )
            number = head.get(header, "")
            orders.append(PurchaseOrder(supplier, split_by, part, number, head, lines))
    findings.raise_faults()
    return orders


def _parts(lines: list[OrderLine], split: ProductColumn | None) -> dict[str, list[OrderLine]]:
    """In order of value, so that dates come in order of time."""
    if split is None:
        return {"": lines}
    values, codes = split.groups
    parts: dict[str, list[OrderLine]] = {}
    for line in lines:
        parts.setdefault(values[codes[line.product]], []).append(line)
    return {part: parts[part] for part in sorted(parts, key=lambda part: (len(part), part))}


class _Details:
    """The table Suppliers, less any column that a supplier should not see."""

    def __init__(self, book: OrderBook, agreed: Sequence[str], findings: Findings) -> None:
        self.inputs = book.plan.case.inputs
        self.findings = findings
        grid = self.inputs.unread.get("Suppliers")
        names, columns = read_suppliers(grid, findings) if grid else ((), {})
        findings.raise_faults()
        self.rows: dict[str, list[int]] = {}
        for row, name in enumerate(names):
            self.rows.setdefault(group_key(name), []).append(row)
        self.columns = {header: each for header, each in columns.items() if any(each.texts)}
        for header, column in columns.items():
            if any(column.texts) and speaks_of_money(column) and not is_among(header, agreed):
                del self.columns[header]
                findings.warn(
                    f"Suppliers: {shortened(header)} looks like your own cost or margin, so it was "
                    f"left off the orders. To send it, change its heading or add "
                    f'--send-anyway "{shortened(header)}".'
                )
        unlisted = [name for name in book.suppliers if name and group_key(name) not in self.rows]
        if names and unlisted:
            findings.warn(
                f"Suppliers has no row for {listed(map(shortened, unlisted))}, so that order has "
                "no number, address or terms. Add one."
            )

    def telling_column(self) -> str:
        """One that Products has too, and that tells a supplier's several rows apart."""
        several = [rows for rows in self.rows.values() if len(rows) > 1]
        for header, column in self.columns.items() if several else ():
            apart = all(len({column.texts[row] for row in rows}) == len(rows) for rows in several)
            if apart and self.inputs.column(header):
                return header
        return ""

    def row(self, supplier: str, split: ProductColumn | None, product: int) -> int | None:
        rows = self.rows.get(group_key(supplier), [])
        header = cells.normal_name(split.header) if split else None
        own = next(
            (c for c in self.columns.values() if cells.normal_name(c.header) == header), None
        )
        if split and own and rows:
            value = split.texts[product]
            matching = [row for row in rows if row in own.members(value)]
            if not (rows := matching or [row for row in rows if not own.texts[row]]):
                self.findings.fault(
                    f"Suppliers has no row for {shortened(supplier)} with {own.header} "
                    f'"{shortened(value)}". Add one, or leave {own.header} blank on one row.'
                )
        if len(rows) > 1:
            self.findings.fault(
                f"Suppliers has {len(rows)} rows for one order to {shortened(supplier)}. Keep one, "
                "or tell them apart by a column that Products has too, and split by that."
            )
        return rows[0] if rows else None

    def head(self, row: int | None) -> dict[str, str]:
        if row is None:
            return {}
        return {header: each.texts[row] for header, each in self.columns.items() if each.texts[row]}
