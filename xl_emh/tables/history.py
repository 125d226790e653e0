"""Sales history: a long table by period, store and product."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.checks import seeming
from xl_emh.tables.findings import Findings
from xl_emh.tables.formats.sources import as_grid
from xl_emh.tables.layout.names import header_pairs
from xl_emh.tables.layout.table import Table
from xl_emh.tables.sales import days, gaps, lines
from xl_emh.tables.sales.ledger import Ledger, added_up, with_returns_netted
from xl_emh.tables.sales.repeats import rows_to_add
from xl_emh.tables.sales.table import sales_table
from xl_emh.tables.sales.weekly import check_weekly
from xl_emh.tables.values import cells
from xl_emh.tables.values.dates import period
from xl_emh.tables.values.labels import check_ids, check_labels, grouped, warn_of_lookalikes
from xl_emh.tables.values.numbers import NumberReader, warn_of_mixed_currencies
from xl_emh.tables.values.numerals import numeral
from xl_emh.tables.values.periods import read_periods
from xl_emh.wording import listed, named, shortened

Settings = Mapping[str, Any]

_NUMBERS = ("price", "units", "cost", "customers", "stock", "on_order", "intake")


@dataclass(frozen=True, eq=False)
class History:
    """One row for each period, store and product that was on sale, in the order of the source.

    `period`, `store` and `product` index the labels `periods` (in time order), `stores` and
    `products`. `nest` and `descriptions` are by product. Where the table names no store, or no
    nest for a product, the label is "". Prices are above 0 and units at least 0. `cost` and
    `customers` are NaN where not given; `customers` is the same throughout a store and period.

    Only Actuals gives `stock` and `on_order`. It may lack prices, and a week may have no row.
    """

    periods: tuple[str, ...]
    stores: tuple[str, ...]
    products: tuple[str, ...]
    nests: tuple[str, ...]
    descriptions: tuple[str, ...]
    nest: Index
    period: Index
    store: Index
    product: Index
    price: Array
    units: Array
    cost: Array
    customers: Array
    sold_out: Flags
    promotion: Flags
    stock: Array
    on_order: Array
    intake: Array
    sold: Array
    returns: Array
    discount: Array
    listed: Flags
    size: Index
    sizes: tuple[str, ...] = ("",)
    attributes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    statement: tuple[str, ...] = ()

    @property
    def dates(self) -> tuple[date, ...]:
        found = days.ordinals(self.periods)
        return () if found is None else tuple(map(date.fromordinal, found.tolist()))

    def season_weeks(self, start: date | None) -> Index:
        """Each period's week of the season, from 1. `start` is a date in week 1."""
        if start and self.dates:
            ends = "end" in self.headers["period"].casefold()
            since = np.array([(day - start).days for day in self.dates])
            return (since + 6 * (not ends)) // 7 + 1
        first = period(self.periods[0]) if start else None
        return np.arange(len(self.periods)) + (int(first.key[-1]) if first else 1)

    def __len__(self) -> int:
        return len(self.units)


def read_history(source: Any, settings: Settings | None = None) -> History:
    """Reads a Grid, a list of rows, a DataFrame or a path. One InputError holds every fault."""
    return _Reader("History", source, settings or {}).history()


def read_actuals(source: Any, settings: Settings | None = None) -> History:
    """This season's sales so far, by week."""
    return _Reader("Actuals", source, {**(settings or {}), "period_length": "week"}).history()


def read_sales(
    source: Any, settings: Settings | None = None, name: str = "History", by_size: bool = False
) -> History:
    """Her rows as they are: none is filled in, and neither a period nor a price is needed."""
    return _Reader(name, source, settings or {}, True, by_size).history()


class _Reader:
    def __init__(
        self, name: str, source: Any, settings: Settings, raw: bool = False, by_size: bool = False
    ) -> None:
        self.raw = raw
        self.settings, self.findings = settings, Findings()
        self.is_history = name == "History" and not raw
        grid = replace(as_grid(source, name), headers=header_pairs(settings.get("headers") or ""))
        self.table = table = sales_table(grid, name, self.findings, raw)
        self.is_till = bool(lines.stamps(table))
        self.products, product = _labels(table, "product")
        warn_of_lookalikes(table, "product", self.products, self.findings)
        self.stores, store = _stores(table, self.is_till, self.findings)
        nothing = ("",), np.zeros(len(table), np.intp)
        self.sizes, self.size = (
            _labels(table, "size") if by_size and "size" in table.columns else nothing
        )
        self.periods, period = nothing
        if "period" in table.columns:
            check_labels(table, "period", self.findings, needed=True)
            series = store * len(self.products) + product
            self.periods, period = read_periods(table, series, self.findings)
        self.ledger = self._ledger(period, store, product)

    def _ledger(self, period: Index, store: Index, product: Index) -> Ledger:
        table, findings = self.table, self.findings
        numbers = _numbers(table, findings)
        findings.fault_each(
            np.isnan(numbers["units"]),
            lambda at: (
                f"{table.at('units', at)} is {table.place('units').missing(at)}. "
                "Type 0 if it was on sale and sold none, or delete the row."
            ),
        )
        units = lines.signed_units(table, numbers, findings)
        market = period * len(self.stores) + store
        return Ledger(
            entry=np.arange(len(table)),
            sold=np.maximum(units, 0),
            period=period,
            store=store,
            product=product,
            price=self._prices_as_given(numbers),
            units=units,
            cost=np.where(numbers["cost"] != 0, abs(numbers["cost"]), np.nan),
            customers=_customers(table, numbers["customers"], market, findings),
            sold_out=_flags(table, "sold_out", findings),
            promotion=_flags(table, "promotion", findings),
            stock=numbers["stock"],
            on_order=numbers["on_order"],
            intake=numbers["intake"],
            returns=np.maximum(-units, 0) if (units < 0).any() else units * np.nan,
            discount=units * np.nan,
            size=self.size,
            listed=np.ones(len(table), bool),
        )

    def _prices_as_given(self, numbers: dict[str, Array]) -> Array:
        """A till gives some things away, and takings may net to nothing. A typed price is no 0."""
        table, price, units = self.table, numbers["price"], numbers["units"]
        column = table.columns.get("price")
        if self.is_history and column and not self.is_till and not column.match.derived:

            def sentence(at: int) -> str:
                shown = (
                    table.place("price").missing(at) if np.isnan(price[at]) else f"{price[at]:g}"
                )
                return (
                    f"{table.at('price', at)} is {shown}. "
                    "Type the price at which it was on sale, or delete the row."
                )

            self.findings.fault_each(~(price > 0) & (units > 0), sentence)
        is_refund = (units < 0) | self.is_till
        return np.where((price > 0) | is_refund | ((price == 0) & (units > 0)), abs(price), np.nan)

    def history(self) -> History:
        table, findings, ledger = self.table, self.findings, self.ledger
        nests, nest = _nests(table, self.products, ledger.product, ledger.period, findings)
        descriptions = _descriptions(table, len(self.products), ledger.product, ledger.period)
        self.attributes = _attributes(table, len(self.products), ledger.product)
        dates = days.ordinals(self.periods)
        daily = days.is_daily(dates, self.is_till)
        told = self.settings.get("repeated_rows")
        keep = rows_to_add(table, ledger, told, daily, findings) if self.periods else None
        check_ids(table, findings, merges=keep is not None and told != "add")
        seeming.check_signs(table, ledger, findings)
        findings.raise_faults()
        returned = -ledger.units[(ledger.units < 0) & (True if keep is None else keep)].sum()
        if keep is not None:
            self._add_up(keep)
        if not self.is_till:
            self._check_sums()
        if (
            daily
            and dates is not None
            and days.wants_weeks(
                dates, keep is None and not self.is_till, self.settings, table.title, findings
            )
        ):
            whole_only = self.is_history and bool(self.settings.get("season_length"))
            self.ledger, self.periods = days.in_weeks(
                self.ledger, dates, whole_only, table.title, findings
            )
        elif self.is_history and dates is not None:
            days.warn_of_long_periods(dates, self.settings, table.title, findings)
        self._net_returns(returned if self.is_till or daily or keep is not None else 0)
        self._drop_periods_to_come()
        self._fill_prices()
        if self.is_history:
            self.ledger = replace(
                self.ledger, sold_out=self.ledger.sold_out | (self.ledger.stock <= 0)
            )
            self._fill_zeros()
        elif not self.raw:
            check_weekly(table, self.periods, findings)
            self.ledger, self.periods = gaps.with_empty_periods(self.ledger, self.periods, np.inf)
        return self._finished([nests[at] for at in nest], descriptions)

    def _add_up(self, keep: Flags) -> None:
        ledger = self.ledger.take(keep)
        self.ledger = added_up(ledger, time=ledger.entry if self.is_till else None)
        if len(self.ledger) < len(ledger):
            self.findings.warn(
                f"{self.table.title}: {len(ledger):,} rows were added up into {len(self.ledger):,},"
                " one for each product, store and period, at the average price of its sales."
            )

    def _check_sums(self) -> None:
        table, findings = self.table, self.findings
        self.ledger = seeming.without_total_stores(self.ledger, self.stores, table.title, findings)
        seeming.check_running_totals(table, self.ledger, findings)
        findings.raise_faults()

    def _drop_periods_to_come(self) -> None:
        whole_season = self.is_history and self.settings.get("season_length") == len(self.periods)
        if not whole_season and self.settings.get("missing_rows") != "zero":
            self.ledger, self.periods = seeming.without_periods_to_come(
                self.ledger, self.periods, self.table.title, self.findings
            )

    def _net_returns(self, returned: float) -> None:
        """`returned` counts the units of returns that have rows or days of their own."""
        table, ledger = self.table, self.ledger
        below = ledger.units < 0
        if returned:
            self.ledger = with_returns_netted(ledger) if below.any() else ledger
            self.findings.warn(
                f"{table.title}: {returned:,.10g} returned units were taken off the sales of their "
                "period, or off the latest before it."
            )
        elif below.any():
            self.ledger = replace(ledger, units=np.maximum(ledger.units, 0))
            self.findings.warn(
                f"{table.title}: units is below 0 in {table.row_list(ledger.entry[below])}, where "
                "returns outran sales, and was read as 0."
            )

    def _fill_prices(self) -> None:
        """A system that works out price from takings has none for a period with no sale."""
        table, ledger = self.table, self.ledger
        price = np.where(ledger.price > 0, ledger.price, np.nan)
        if not (unpriced := np.isnan(price)).any():
            return
        order = ledger.in_time_order
        price[order] = _carried_over(price[order], ledger.series[order])
        order = np.argsort(ledger.product, kind="stable")
        price[order] = _carried_over(price[order], ledger.product[order])
        self.ledger = replace(ledger, price=price)
        if not self.is_history:
            return
        never = np.isnan(price)
        if (unpriced & ~never).any():
            self.findings.warn(
                f"{table.title}: there is no paid sale and no price in "
                f"{table.row_list(ledger.entry[unpriced & ~never])}, "
                "so the product's last price was used."
            )
        if never.all():
            self.findings.stop(f"{table.title}: no row has a price above 0. Type the prices.")
        if never.any():
            self.ledger = self.ledger.take(~never)
            left_out = named(self.products, np.unique(ledger.product[never]), 4)
            self.findings.warn(f"{table.title}: left out {left_out}, for which no row has a price.")

    def _fill_zeros(self) -> None:
        used, period = np.unique(self.ledger.period, return_inverse=True)
        self.ledger, self.periods = gaps.with_zeros(
            replace(self.ledger, period=period),
            tuple(self.periods[at] for at in used),
            self.products,
            self.settings.get("missing_rows"),
            self.is_till,
            self.table.title,
            self.findings,
        )

    def _finished(self, nests: list[str], descriptions: tuple[str, ...]) -> History:
        """Without the labels that no row is left for."""
        columns = {name: each for name, each in vars(self.ledger).items() if name != "entry"}
        stores, columns["store"] = np.unique(self.ledger.store, return_inverse=True)
        products, columns["product"] = np.unique(self.ledger.product, return_inverse=True)
        number = {name: at for at, name in enumerate(dict.fromkeys(nests[at] for at in products))}
        return History(
            periods=self.periods,
            stores=tuple(self.stores[at] for at in stores),
            products=tuple(self.products[at] for at in products),
            nests=tuple(number),
            descriptions=tuple(descriptions[at] for at in products),
            nest=np.array([number[nests[at]] for at in products], np.intp),
            **columns,
            sizes=self.sizes,
            attributes={
                h: tuple(each[at] for at in products) for h, each in self.attributes.items()
            },
            headers={name: each.match.text for name, each in self.table.columns.items()},
            statement=self.findings.statement(),
            warnings=self.findings.unique_warnings(),
        )


def _labels(table: Table, name: str) -> tuple[tuple[str, ...], Index]:
    """In order of first use."""
    column = table.columns[name]
    number = {text: at for at, text in enumerate(column.distinct())}
    return tuple(number), np.array([number[text] for text in column.tidy], np.intp)[column.codes]


def _stores(table: Table, is_till: bool, findings: Findings) -> tuple[tuple[str, ...], Index]:
    """Among orders, those with no store are the web shop's."""
    if "store" not in table.columns:
        return ("",), np.zeros(len(table), np.intp)
    check_labels(table, "store", findings, needed=any(table.columns["store"].tidy) and not is_till)
    return grouped(table, "store", findings)


def _numbers(table: Table, findings: Findings) -> dict[str, Array]:
    """A refund may have its price and cost below 0."""
    signed = {
        name: replace(
            column, match=column.match._replace(field=replace(column.match.field, low=None))
        )
        for name, column in table.columns.items()
        if name in ("price", "cost")
    }
    reader = NumberReader(replace(table, columns=table.columns | signed), findings)
    warn_of_mixed_currencies([reader], findings)
    return {
        name: reader.read(name, set()) if name in table.columns else np.full(len(table), np.nan)
        for name in _NUMBERS
    }


def _carried_over(values: Array, group: Index) -> Array:
    """Fills each NaN from the nearest earlier value of its group, else the nearest later one."""
    for _ in range(2):
        source = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
        values, group = np.where(group[source] == group, values[source], values)[::-1], group[::-1]
    return values


def _customers(table: Table, customers: Array, market: Index, findings: Findings) -> Array:
    given = np.flatnonzero(np.isfinite(customers))
    if not len(given):
        return customers
    markets, market = np.unique(market, return_inverse=True)
    first = np.full(len(markets), -1)
    first[market[given[::-1]]] = given[::-1]
    counted = np.where(first >= 0, customers[first], np.nan)[market]
    findings.fault_each(
        np.isfinite(customers) & (customers != counted),
        lambda at: (
            f"{table.at('customers', at)} differs from {table.row_list([first[market[at]]])}. "
            "Give one count of all shoppers for each store and period."
        ),
    )
    return counted


def _latest(known: Flags, size: int, product: Index, period: Index) -> Index:
    """Each product's last row in time among the `known` ones, or -1."""
    rows = np.flatnonzero(known)
    rows = rows[np.argsort(period[rows], kind="stable")]
    latest = np.full(size, -1)
    latest[product[rows]] = rows
    return latest


def _nests(
    table: Table, products: tuple[str, ...], product: Index, period: Index, findings: Findings
) -> tuple[tuple[str, ...], Index]:
    if "nest" not in table.columns:
        return ("",), np.zeros(len(products), np.intp)
    check_labels(table, "nest", findings)
    names, by_row = grouped(table, "nest", findings)
    named = table.columns["nest"].filled()
    latest = _latest(named, len(products), product, period)
    if len(moved := np.unique(product[named & (by_row != by_row[latest][product])])):
        findings.warn(
            f"{table.title}: the nest of {listed(shortened(products[at]) for at in moved)} "
            "changes, and the latest was used."
        )
    own = [names[by_row[row]] if row >= 0 else "" for row in latest.tolist()]
    number = {name: at for at, name in enumerate(dict.fromkeys(own))}
    return tuple(number), np.array([number[name] for name in own], np.intp)


def _descriptions(table: Table, size: int, product: Index, period: Index) -> tuple[str, ...]:
    if "description" not in table.columns:
        return ("",) * size
    column = table.columns["description"]
    latest = _latest(column.filled(), size, product, period)
    return tuple(column.text(row) if row >= 0 else "" for row in latest.tolist())


def _attributes(table: Table, size: int, product: Index) -> dict[str, tuple[str, ...]]:
    found = {}
    others = [table.column_at(at) for at in table.unread()]
    for column in others + [table.columns[name] for name in ("style",) if name in table.columns]:
        filled = column.filled()
        latest = _latest(filled, size, product, product)
        if (column.codes == column.codes[latest][product])[filled].all():
            found[column.match.text] = tuple(column.text(r) if r >= 0 else "" for r in latest)
    return found


def _flags(table: Table, name: str, findings: Findings) -> Flags:
    if name not in table.columns:
        return np.zeros(len(table), bool)
    column = table.columns[name]

    def answer(text: str) -> bool | None:
        if not text or text.casefold() in cells.NO_VALUE:
            return False
        if cells.normal_name(text[:40]) in (cells.normal_name(name), "promo", "oos"):
            return True
        return cells.yes_or_no(text)

    unclear = column.where(lambda text: answer(text) is None)
    amounts = unclear & column.where(lambda text: name == "promotion" and numeral(text))
    if amounts.any():
        findings.warn(f"{table.title}: promotion holds amounts; any but 0 was read as yes.")
    findings.fault_each(
        unclear & ~amounts,
        lambda at: f"{table.at(name, at)} {cells.unreadable(column.text(at), 'Type yes or no.')}",
    )
    return column.where(answer) | amounts & column.where(lambda text: set(text) & set("123456789"))
