"""The steps from a source to its sales, in order."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from xl_emh.model.line import Flags
from xl_emh.tables.checks import sales as checks
from xl_emh.tables.checks.prices import unread_prices
from xl_emh.tables.checks.repeats import Repeats
from xl_emh.tables.exports.words import RETURN
from xl_emh.tables.findings import Findings
from xl_emh.tables.formats.sources import as_grid
from xl_emh.tables.sales import amounts, cleaning, days
from xl_emh.tables.sales.as_typed import as_typed, with_returns, with_worded_sell_outs
from xl_emh.tables.sales.ledger import Ledger, added_up
from xl_emh.tables.sales.lines import kinds_of_line
from xl_emh.tables.sales.reading import Reading
from xl_emh.tables.sales.table import sales_table
from xl_emh.tables.schema.names import SALES, header_pairs
from xl_emh.tables.statement import Total, columns_left, columns_read, reconciled
from xl_emh.tables.table import Table
from xl_emh.tables.values.calendar import with_one_period
from xl_emh.tables.values.derived import with_unit_amounts
from xl_emh.tables.values.labels import check_ids, check_labels

_REPRICED = "Returns at their period's average price"
# Roles that count as read only once a step has used them.
_ON_TRIAL = ("takings", "units_returned", "status", "line_type", "currency", "measure", "ignore")


class Sales:
    """From a source to a row for each period and series, with an account of every change."""

    def __init__(
        self,
        source: Any,
        name: str,
        settings: Mapping[str, Any],
        spared: tuple[str, ...] = (),
        by_size: bool = False,
        is_for_fit: bool = False,
    ) -> None:
        told = header_pairs(settings.get("headers") or "")
        grid = replace(as_grid(source, name), headers=told, alias=name)
        table = sales_table(grid, name if name in SALES else "History", spared, Findings())
        self.rows = len(table)
        self.changes: dict[str, Total] = {}
        reading = Reading(table, settings)
        table, is_return = self._sales_only(reading)
        check_labels(table, "product", needed=True)
        table = with_one_period(table) if "period" in table else table
        table = with_unit_amounts(table)
        reading = self.reading = replace(reading, table=table)
        self.ledger = as_typed(table, is_for_fit, by_size)
        self.step("Returns and cancelled units", with_returns(self.ledger, reading, is_return))
        self.ledger = with_worded_sell_outs(self.ledger, reading)
        self.step("Discounts", amounts.at_price_paid(self.ledger, reading))
        self.step("Packs as single units", amounts.in_single_units(self.ledger, reading))
        self.step("Other currencies", amounts.in_one_currency(self.ledger, reading))
        reading.say.fault(
            *checks.unaccounted(reading, self.ledger), *checks.mostly_negative(table, self.ledger)
        )
        reading.say.fault(*islice(unread_prices(reading, self.ledger), 1))
        self._by_period(is_for_fit, marks_sell_outs=is_for_fit or bool(spared))

    def step(self, why: str, ledger: Ledger) -> None:
        before = self.ledger.total.less(self.changes.get(why, Total(0, 0)))
        self.changes[why] = ledger.total.less(before)
        self.ledger = ledger

    def _sales_only(self, reading: Reading) -> tuple[Table, Flags]:
        """The table without the lines that are neither sales nor returns, and its returns."""
        table, kinds = reading.table, kinds_of_line(reading)
        kept = np.ones(len(table), bool)
        is_return = kinds.pop(RETURN, ~kept)
        for kind, rows in kinds.items():
            reading.say.note(f"skipped {table.row_list(rows)} as {kind}.")
            why = f"{kind.capitalize()}, in {rows.sum():,} of the rows"
            self.changes[why] = _taken_off(table, rows)
            kept &= ~rows
        if not kept.any():
            reading.say.stop(f"there are no sales, only {' and '.join(kinds)}. Export the sales.")
        return (table.take(np.flatnonzero(kept)) if kinds else table), is_return[kept]

    def _by_period(self, is_for_fit: bool, marks_sell_outs: bool) -> None:
        reading, table = self.reading, self.reading.table
        is_till, told = bool(table.stamps), reading.settings.get("repeated_rows")
        daily, repeats = days.is_daily(self.ledger, is_till), Repeats(table, self.ledger)
        if repeats.any and told is None:
            repeats.check(daily)
        check_ids(table, merges=repeats.any and told != "add")
        table.say.raise_faults()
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
        self.step(_REPRICED, days.with_new_year_joined(self.ledger, reading))
        self.step("Totals of stores", cleaning.without_total_stores(self.ledger, reading))
        reading.say.fault(*checks.running_totals(table, self.ledger))
        table.say.raise_faults()
        if marks_sell_outs:
            self.ledger = cleaning.with_sell_outs(self.ledger)
        are_lines = is_till or repeats.any
        if daily and days.wants_weeks(self.ledger, reading, by_day=not are_lines):
            whole_only = is_for_fit and bool(reading.settings.get("season_length"))
            weekly = days.in_weeks(self.ledger, reading, whole_only)
            is_cut = weekly.sold.sum() < self.ledger.sold.sum()
            self.step("Part weeks" if is_cut else _REPRICED, weekly)
        netted = cleaning.with_returns_netted(self.ledger, reading, are_lines or daily)
        self.step("Returns beyond their period's sales", netted)
        self.ledger = cleaning.without_periods_to_come(self.ledger, reading)
        self.step("Gifts at the last price", cleaning.with_prices_carried(self.ledger, reading))

    def statement(self, ledger: Ledger, attributes: Collection[str]) -> tuple[str, ...]:
        table, say = self.reading.table, self.reading.say
        roles = {
            column.header: name.split()[0]
            for name, column in sorted(table.columns.items(), key=lambda each: each[1].position)
            if column.example
        }
        if period := table.get("period"):
            roles[period.header] = "period"  # and not only its time of day
        read = {header: name for header, name in roles.items() if name not in _ON_TRIAL}
        read |= self.reading.roles
        headers = [*roles, *(column.header for column in table.others if column.example)]
        left = [header for header in dict.fromkeys(headers) if header not in read]
        periods = f" in {len(ledger.periods):,} periods" * (len(ledger.periods) > 1)
        where = f"{len(ledger.products):,} product{'s' * (len(ledger.products) > 1)}{periods}"
        say.note(reconciled(self.rows, self.changes, ledger.total, where))
        opening = [columns_read(read, table.name), *columns_left(left, attributes)]
        return (*(say.opening + each for each in opening), *say.statement())


def _taken_off(table: Table, rows: Flags) -> Total:
    units = table["units"].rough()[rows]
    if price := table.get("price"):
        return Total(-units.sum(), -float(units @ abs(price.rough()[rows])))
    takings = table.get("takings")
    return Total(-units.sum(), -takings.rough()[rows].sum() if takings else 0.0)
