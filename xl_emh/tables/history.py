"""Sales, from any source: a long table by period, store and product."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from xl_emh.model.line import Index
from xl_emh.tables.checks import sales as checks
from xl_emh.tables.checks.repeats import Repeats
from xl_emh.tables.exports.words import RETURN
from xl_emh.tables.findings import Findings
from xl_emh.tables.formats.sources import as_grid
from xl_emh.tables.layout.names import SALES, header_pairs
from xl_emh.tables.layout.table import Column, Table
from xl_emh.tables.sales import amounts, cleaning, days, figures, gaps
from xl_emh.tables.sales.ledger import Ledger, added_up
from xl_emh.tables.sales.lines import kinds_of_line
from xl_emh.tables.sales.reading import Reading
from xl_emh.tables.sales.table import sales_table
from xl_emh.tables.statement import Total, columns_left, columns_read, how_to_tell, reconciled
from xl_emh.tables.values.calendar import with_one_period
from xl_emh.tables.values.derived import with_unit_amounts
from xl_emh.tables.values.labels import check_ids, check_labels, grouped
from xl_emh.wording import named

Settings = Mapping[str, Any]

_REPRICED = "Returns at their period's average price"
# Roles that count as read only once a step has used them.
_ON_TRIAL = ("takings", "units_returned", "status", "line_type", "currency", "measure", "style")


@dataclass(frozen=True, eq=False)
class History(Ledger):
    """One row for each period, store and product, in the order of the source.

    `periods` are in time order. `nest`, `descriptions` and her own columns, the `attributes`, are
    by product. Units are at least 0. `customers` is the same throughout a store and period.
    `headers` has her header for each of our columns that she gave.
    """

    nests: tuple[str, ...]
    nest: Index
    descriptions: tuple[str, ...]
    attributes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    statement: tuple[str, ...] = ()

    def season_weeks(self, start: date | None) -> Index:
        """Each period's week of the season, from 1. `start` is a date in week 1."""
        if start is None:
            return np.arange(len(self.periods)) + 1
        return days.season_weeks(self, self.headers.get("period", ""), start)

    def id_hint(self, products: tuple[str, ...], table: str = "History") -> str:
        """The end of a message that no id is one of `products`, if another column holds those."""
        for header, values in self.attributes.items():
            if set(values) & set(products):
                return f' "{header}" holds them: {how_to_tell(f"{table} product", header)}.'
        return ""


def read_history(source: Any, settings: Settings | None = None) -> History:
    """Sales for a fit: every row has a price, and a period on sale with no sale has its row.

    `source` is a Grid, a list of rows, a DataFrame or a path.
    """
    sales = _Sales(source, "History", settings or {}, is_for_fit=True)
    reading = sales.reading
    sales.step("Products with no price", cleaning.without_unpriced(sales.ledger, reading))
    sales.ledger = gaps.with_zeros(sales.ledger.without_idle("period"), reading)
    reading.say.warn(*checks.long_periods(reading, sales.ledger))
    return sales.history()


def read_actuals(source: Any, settings: Settings | None = None) -> History:
    """This season's sales so far, by week. A missing row stays missing."""
    sales = _Sales(source, "Actuals", {**(settings or {}), "period_length": "week"})
    say, periods = sales.reading.say, sales.ledger.periods
    say.fault(*checks.not_weekly(sales.reading.table, periods))
    say.raise_faults()
    if gap := checks.first_gap(periods, 0):
        say.warn(f"{gap} Add them if anything sold, or sales will seem behind plan.")
    sales.ledger = gaps.with_empty_periods(sales.ledger, gaps.LONGEST_LULL)
    return sales.history()


def read_sales(
    source: Any, settings: Settings | None = None, name: str = "History", by_size: bool = False
) -> History:
    """Her rows as they are: none is filled in, and neither a period nor a price is needed."""
    return _Sales(source, name, settings or {}, ("period", "price"), by_size).history()


class _Sales:
    """From a source to a row for each period and series, with an account of every change."""

    def __init__(
        self,
        source: Any,
        name: str,
        settings: Settings,
        spared: tuple[str, ...] = (),
        by_size: bool = False,
        is_for_fit: bool = False,
    ) -> None:
        findings = self.findings = Findings()
        told = header_pairs(settings.get("headers") or "")
        grid = replace(as_grid(source, name), headers=told, alias=name)
        table = sales_table(grid, name if name in SALES else "History", spared, findings)
        self.rows = len(table)
        self.changes: dict[str, Total] = {}
        reading = Reading(table, settings, findings.about(table.title))
        table, is_return = self._sales_only(reading)
        check_labels(table, "product", findings, needed=True)
        table = with_one_period(table, findings) if "period" in table.columns else table
        table = with_unit_amounts(table, findings)
        reading = self.reading = replace(reading, table=table)
        self.ledger = figures.as_typed(table, findings, is_for_fit, by_size)
        self.step("Returns shown above 0", figures.with_returns(self.ledger, reading, is_return))
        self.step("Discounts", amounts.at_price_paid(self.ledger, reading))
        self.step("Packs as single units", amounts.in_single_units(self.ledger, reading))
        self.step("Other currencies", amounts.in_one_currency(self.ledger, reading))
        reading.say.fault(*checks.unaccounted(reading), *checks.mostly_negative(table, self.ledger))
        self._by_period(is_for_fit, marks_sell_outs=is_for_fit or bool(spared))

    def step(self, why: str, ledger: Ledger) -> None:
        before = self.ledger.total.less(self.changes.get(why, Total(0, 0)))
        self.changes[why] = ledger.total.less(before)
        self.ledger = ledger

    def _sales_only(self, reading: Reading) -> tuple[Table, Any]:
        """The table without the lines that are neither sales nor returns, and its returns."""
        table, kinds = reading.table, kinds_of_line(reading)
        kept = np.ones(len(table), bool)
        is_return = kinds.pop(RETURN, ~kept)
        for kind, rows in kinds.items():
            reading.say.note(f"skipped {table.row_list(rows)} as {kind}.")
            self.changes[f"{kind.capitalize()}, {rows.sum():,} of the rows"] = _taken_off(
                table, rows
            )
            kept &= ~rows
        if not kept.any():
            reading.say.stop(f"there are no sales, only {' and '.join(kinds)}. Export the sales.")
        return (table.take(np.flatnonzero(kept)) if kinds else table), is_return[kept]

    def _by_period(self, is_for_fit: bool, marks_sell_outs: bool) -> None:
        reading, table = self.reading, self.reading.table
        is_till, told = bool(table.stamps), reading.settings.get("repeated_rows")
        daily, repeats = days.is_daily(self.ledger, is_till), Repeats(table, self.ledger)
        if repeats.any and told is None:
            repeats.check(daily, self.findings)
        check_ids(table, self.findings, merges=repeats.any and told != "add")
        self.findings.raise_faults()
        if repeats.any and told == "skip_copies" and repeats.copy.any():
            reading.say.note(f"skipped {table.row_list(repeats.copy)} as copied twice.")
            self.step("Rows copied twice", self.ledger.take(~repeats.copy))
        if repeats.any:
            reading.say.note(
                "rows for one product, store and period were added up, at their average price."
            )
            whole = added_up(self.ledger, time=self.ledger.entry if is_till else None)
            self.step(_REPRICED, whole)
        self.step("Running totals", amounts.without_running_totals(self.ledger, reading))
        self.step("Totals of stores", cleaning.without_total_stores(self.ledger, reading))
        reading.say.fault(*checks.running_totals(table, self.ledger))
        self.findings.raise_faults()
        if marks_sell_outs:
            self.ledger = cleaning.with_sell_outs(self.ledger)
        are_lines = is_till or repeats.any
        if daily and days.wants_weeks(self.ledger, reading, by_day=not are_lines):
            whole_only = is_for_fit and bool(reading.settings.get("season_length"))
            weekly = days.in_weeks(self.ledger, reading, whole_only)
            self.step(
                "Part weeks" if weekly.sold.sum() < self.ledger.sold.sum() else _REPRICED, weekly
            )
        netted = cleaning.with_returns_netted(self.ledger, reading, are_lines or daily)
        self.step("Returns beyond their period's sales", netted)
        self.ledger = cleaning.without_periods_to_come(self.ledger, reading)
        self.step("Gifts at the last price", cleaning.with_prices_carried(self.ledger, reading))

    def history(self) -> History:
        table, typed = self.reading.table, self.reading.table.columns["product"]
        ledger = self.ledger.without_idle("store", "product", "size")
        place = {name: at for at, name in enumerate(ledger.products)}
        product = typed.each(lambda text: place.get(text, len(place)))
        when = np.zeros(len(table), np.intp)
        when[ledger.entry[ledger.listed]] = ledger.period[ledger.listed] + 1

        def by_product(column: Column | None) -> tuple[str, ...]:
            """Each product's latest filled cell."""
            if column is None:
                return ("",) * len(place)
            rows = np.flatnonzero(column.filled())
            rows = rows[np.argsort(when[rows], kind="stable")]
            latest = np.full(len(place) + 1, -1)
            latest[product[rows]] = rows
            return tuple(column.text(row) if row >= 0 else "" for row in latest[:-1].tolist())

        groups = by_product(self._groups())
        nests = {name: at for at, name in enumerate(dict.fromkeys(groups))}
        own = [
            *table.others,
            *(table.columns[name] for name in _ON_TRIAL[2:] if name in table.columns),
        ]
        attributes = {each.match.text: by_product(each) for each in own if table.is_attribute(each)}
        self.findings.raise_faults()
        return History(
            **vars(ledger),
            nests=tuple(nests),
            nest=np.array([nests[name] for name in groups], np.intp),
            descriptions=by_product(table.columns.get("description")),
            attributes=attributes,
            headers={name: column.match.text for name, column in table.columns.items()},
            warnings=self.findings.unique_warnings(),
            statement=self._statement(ledger),
        )

    def _groups(self) -> Column | None:
        """The column of groups, with each in one spelling."""
        table = self.reading.table
        if (column := table.columns.get("nest")) is None:
            return None
        check_labels(table, "nest", self.findings)
        names, codes = grouped(table, "nest", self.findings)
        column = Column(column.match, column.position, list(names), codes)
        if (moved := table.varies(column)).any():
            product = table.columns["product"]
            which = named(product.tidy, np.unique(product.codes[moved]), 8)
            self.reading.say.warn(f"the group of {which} changes, and the latest was used.")
        return column

    def _statement(self, ledger: Ledger) -> tuple[str, ...]:
        table, say = self.reading.table, self.reading.say
        every = sorted(
            [*table.columns.items(), *(("ignore", each) for each in table.others)],
            key=lambda each: each[1].position,
        )
        read = {
            c.match.text: name for name, c in every if name.split()[0] not in ("ignore", *_ON_TRIAL)
        }
        read |= {each.match.text: "period" for name, each in every if name == "period"}
        read |= self.reading.roles
        left = dict.fromkeys(each.match.text for _, each in every if each.match.text not in read)
        periods = f" in {len(ledger.periods):,} periods" * (len(ledger.periods) > 1)
        where = f"{len(ledger.products):,} product{'s' * (len(ledger.products) > 1)}{periods}"
        opening = [columns_read(read), *[columns_left(left)] * bool(left)]
        say.note(reconciled(self.rows, self.changes, ledger.total, where))
        return (*(say.opening + each for each in opening), *self.findings.statement())


def _taken_off(table: Table, rows: Any) -> Total:
    units = table.columns["units"].rough()[rows]
    if price := table.columns.get("price"):
        return Total(-units.sum(), -units @ abs(price.rough()[rows]))
    takings = table.columns.get("takings")
    return Total(-units.sum(), -takings.rough()[rows].sum() if takings else 0.0)
