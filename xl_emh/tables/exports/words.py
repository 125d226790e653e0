"""What the words in an export's cells mean, and the words in a header that hint at its role."""

import re
from typing import NamedTuple
from unicodedata import normalize

SALE, RETURN = "sale", "return"
CANCELLED, REFUNDED, MOVED = "cancelled orders", "refunded orders", "movements of stock"

# One sale may be listed at each of these stages, so no two of them may be added up.
STAGES = (
    ("order", "sales order", "sale order"),
    ("delivery", "delivery note", "shipment", "item fulfillment", "sales shipment"),
    (
        "invoice",
        "sales invoice",
        "tax invoice",
        "customer invoice",
        "out invoice",
        "inv",
        "rechnung",
        "facture",
    ),
)
_LINES = {
    SALE: (
        *(word for stage in STAGES for word in stage),
        "sale", "sales", "sold", "pos sale", "retail sale", "cash sale", "sales receipt",
        "pos invoice", "payment", "charge", "paid", "unpaid", "partially paid", "partly paid",
        "partially refunded", "credit note issued", "pending", "pending payment", "authorized",
        "authorised", "overdue", "open", "closed", "complete", "completed", "done", "locked",
        "confirmed", "approved", "submitted", "posted", "processing", "on hold", "shipped",
        "shipping", "unshipped", "partially shipped", "dispatched", "despatched", "delivered",
        "fulfilled", "unfulfilled", "partial", "partially fulfilled", "invoiced", "to invoice",
        "fully invoiced", "billed", "to bill", "to deliver", "to deliver and bill", "success",
        "successful", "settled", "ok", "active", "actual", "won", "in stock", "out of stock",
        "sold out",
    ),
    RETURN: (
        "return", "returns", "refund", "refunds", "sales return", "customer return", "cash refund",
        "refund receipt", "return receipt", "sales return receipt", "credit", "credit note",
        "credit memo", "sales credit memo", "sales credit note", "customer credit note",
        "out refund", "crn", "cn", "gutschrift", "avoir",
    ),
    REFUNDED: ("refunded", "returned", "fully refunded", "restocked", "reversed"),
    CANCELLED: (
        "cancelled", "canceled", "cancel", "void", "voided", "failed", "declined", "rejected",
        "expired", "deleted", "trash", "abandoned", "fraud", "test",
    ),
    "quotations and drafts": (
        "quotation", "quotation sent", "quote", "sales quote", "estimate", "draft", "pro forma",
        "proforma", "pro forma invoice", "proforma invoice", "checkout draft", "angebot", "devis",
    ),
    MOVED: (
        "goods in", "goods received", "goods receipt", "stock in", "stock received",
        "stock receipt", "stock count", "stock take", "grn", "intake", "purchase", "shrinkage",
        "transfer", "transfers", "transfer in", "transfer out", "stock transfer", "adjustment",
        "adjustments", "stock adjustment", "write off", "writeoff", "opening stock",
        "opening balance",
    ),
    "fees": ("fee", "service fee", "fba inventory fee", "shipping services", "payout"),
}  # fmt: skip
# A document's number may start with one of these, but so may a store's.
ODD_PREFIXES = ("cn", "crn", "cr", "cm", "rma", "ret", "quo", "qt")
LINES = {word: kind for kind, words in _LINES.items() for word in words}
# A cell that only holds one of these, such as "Cancelled by customer", is asked about.
NO_SALE = re.compile(
    r"\b(?:cancel|ann?ul|storn|void|quot[ae]|refund|return(?!ing)|retour|write off|written off|"
    r"damage|sample|child$|component$|(?:order|sub) ?total$)"
)

_SINGLES = (
    "each", "ea", "unit", "units", "piece", "pieces", "pc", "pcs", "nos", "no", "item", "items",
    "single", "pair", "pairs", "pr", "st", "stk",
)  # fmt: skip
MEASURES = dict.fromkeys(_SINGLES, 1.0) | dict.fromkeys(("dozen", "dozens", "doz", "dz"), 12.0)
PACKS = ("box", "bx", "case", "cs", "carton", "ctn", "pack", "pk", "inner", "outer", "pallet")


def plain(text: str) -> str:
    """
    >>> plain("wc-On_Hold"), plain("DiscountPct %")
    ('on hold', 'discount pct %')
    """
    parted = (
        re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?=%)", " ", normalize("NFKC", text[:200]))
        .casefold()
        .removeprefix("wc-")
    )
    return " ".join(re.sub(r"[-_.,:/()\[\]?]", " ", parted).split())


class Hint(NamedTuple):
    """A header gives the hint if it has one of the words `any_of`, and none of `but`."""

    any_of: str
    but: str = ""

    def given_by(self, header: str) -> bool:
        words = f" {plain(header)} "
        found, barred = (
            [each for each in part.split(", ") if f" {each} " in words] for part in self
        )
        return bool(found) and not barred


_OF_MONEY = "value, cost, retail, £, $, €"
NO_KIND = Hint(
    "payment type, payment method, tender, customer, price, product, stock status, tax, note, "
    "notes, comment, name, description, channel, source, method, discount, policy, store, size",
    "document",
)
KIND = Hint(
    "type, status, state, kind, stage, document, doc, transaction, event, scenario, version"
)
STATUS = Hint("status, state, stage")
SURE_KIND = Hint("status, stage, dr cr, sign, direction")
CODED_KIND = Hint("type, kind, doc, document", "order, card, ship, shipping, delivery, vat")
_NO_MARK = f"amount, total, rate, %, by, policy, window, days, qty, quantity, units, {_OF_MONEY}"
# A column that marks a line by being filled, such as Voided or Return reason.
MARKS = {
    CANCELLED: Hint(
        "cancel, cancelled, canceled, cancellation, void, voided, deleted, test", _NO_MARK
    ),
    RETURN: Hint("return, refund, rma, credit note, credit memo", _NO_MARK),
    REFUNDED: Hint("returned, refunded", _NO_MARK),
}
OF_CURRENCY = Hint("currency, curr, ccy, fx, exchange, price list", "cost, supplier, vendor")
MEASURE = Hint("uom, unit of measure, selling unit, sales unit, unit type", "stock, base, weight")
CURRENCY = Hint("currency, curr, ccy", "base, company, supplier, vendor, cost")
DISCOUNT = Hint(
    "discount, discounts, disc, markdown, % off, rebate, reduction, coupon, voucher, "
    "promotion amount, promo amount, savings, allowance, dscnt, md %, rabatt, remise, descuento, "
    "sconto, korting",
    "code, id, name, type, reason, price, after, before, net, tax, shipping, units, qty, week",
)
PERCENT = Hint("%, pct, percent, percentage, rate, share")
MONEY = Hint("amount, value, total, item, line, lineitem, discounts, £, $, €")
OTHER_PRICE = Hint(
    "price, rate, asp, aur, paid",
    "discount, tax, vat, exchange, cost, supplier, purchase, ly, last, competitor",
)
NET = Hint("net, paid, discounted, after, actual, average, avg, asp, aur")
SENT = Hint("net, shipped, invoiced, delivered, sold")  # units that leave out the cancelled
GROSS = Hint("gross, before, list, full")
PACK_SIZE = Hint("pack size, case size, pack qty, case qty, units per, qty per, multiplier")
PER_PACK = Hint(", ".join((*PACKS, "dozen")))
PART = Hint(
    "size, colour, color, fit, length, variant, variation, sku, barcode, ean, channel, customer, "
    "client, till, register, cashier, staff, country, region, territory, warehouse, marketplace, "
    "payment, tender, discount code, price type, day, weekday"
)
WEEK = Hint("week, wk, kw, cw, semaine, semana", "cover, launch, first, last, lead")
RAN_OUT = ("outofstock", "soldout", "oos", "stockout", "nostock")
# Roles that would change the advice. A column that hints at one is asked about.
DOUBTS = {
    "on_order": Hint(
        "on order, incoming, inbound, due, outstanding, transit, po, purchase order, "
        "purchase orders, expected, to be received, not received, pipeline, commitment, "
        "commitments, committed, oo, open order, ordered, on purchase, to receive, awaiting, "
        "pending, replenishment, next delivery, future, backorder, bestellt",
        f"date, no, number, id, amount, balance, sales, price, {_OF_MONEY}",
    ),
    "conversion": PACK_SIZE._replace(but="transaction, order, customer, store, week, day"),
    "sold_out": Hint("out of stock, oos, stockout, stockouts"),
    "in_stock": Hint(
        "in stock, days of stock, availability, available, opening stock, bop, beginning inventory",
        f"qty, quantity, {_OF_MONEY}",
    ),
    "stock": Hint(
        "stock, inventory, on hand, soh, available, closing, stk, inv, oh, qoh, balance, bal, "
        "remaining, left, sellable, bestand, voorraad",
        "opening, beginning, starting, bop, start, code, id, no, cover, weeks, days, turn, %, min, "
        f"max, safety, average, avg, ly, last, order, incoming, out, {_OF_MONEY}",
    ),
}
