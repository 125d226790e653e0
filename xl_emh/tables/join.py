"""Lining up Costs and Nests with Products."""

import difflib
from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.checks.line import COST_REMEDY
from xl_emh.tables.findings import Findings
from xl_emh.tables.layout.table import Table
from xl_emh.tables.places import Place
from xl_emh.tables.schema.columns import BY_PRODUCT, COSTS, FITTED, NESTS
from xl_emh.tables.values import cells
from xl_emh.tables.values.labels import (
    check_labels,
    check_unique,
    group_key,
    grouped,
    read_carry,
    rows_of,
)
from xl_emh.tables.values.numbers import NumberReader, warn_of_mixed_currencies
from xl_emh.wording import listed, shortened


class Joined:
    """Every declared column, by product or by nest, and where each was read."""

    def __init__(self, tables: dict[str, Table], findings: Findings, for_fit: bool) -> None:
        self.tables, self.findings, self.for_fit = tables, findings, for_fit
        self.readers = {name: NumberReader(table, findings) for name, table in tables.items()}
        self.marks: set[str] = set().union(*(each.marks for each in self.readers.values()))
        self.marks = self.marks or set().union(*(each.habits() for each in self.readers.values()))
        warn_of_mixed_currencies(self.readers.values(), findings)
        table = tables["Products"]
        self.products = table.columns["product"].texts()
        check_unique(table, self.products, findings)
        self.nests: tuple[str, ...] = ("",)
        self.nest: Index = np.zeros(len(table), np.intp)
        if "nest" in table.columns:
            check_labels(table, "nest", findings, needed=not for_fit)
            self.nests, self.nest = grouped(table, "nest", findings)
        self.texts = {name: self._texts(name) for name in ("description", "style", "carry", "like")}
        self.never = np.array([word == "never" for word in self.texts["carry"]], bool)
        self.numbers = {
            name: self._own_numbers(name) for name, field in BY_PRODUCT.items() if field.numeric
        }
        self.product_places = {name: table.place(name) for name in BY_PRODUCT}
        self.nest_numbers = {
            name: np.full(len(self.nests), np.nan) for name, field in NESTS.items() if field.numeric
        }
        self.nest_places: dict[str, Place] = {}
        self.fitted_settings: dict[str, float] = {}
        if len(tables.get("Costs", ())):
            self._add_costs(tables["Costs"])
        elif "Costs" in tables and "cost" not in table.columns:
            self.product_places["cost"] = _lined_up(
                tables["Costs"], "cost", np.full(len(table), -1)
            )
        if len(tables.get("Nests", ())) and "nest" in table.columns:
            self._add_nests(tables["Nests"])
        if "mu2" in table.columns:
            self._add_mu2(table)

    def _texts(self, name: str) -> tuple[str, ...]:
        table = self.tables["Products"]
        if name not in table.columns:
            return ("",) * len(table)
        if name == "carry":
            return read_carry(table, self.findings)
        check_labels(table, name, self.findings)
        if name != "style":
            return table.columns[name].texts()
        styles, style = grouped(table, name, self.findings)
        # A dash for "no style" must not tie the prices of all the rows that have it.
        styles = tuple("" if each.casefold() in ("-", "–", "—", "n/a") else each for each in styles)
        return tuple(styles[at] for at in style.tolist())

    def _own_numbers(self, name: str) -> Array:
        if name not in self.tables["Products"].columns:
            return np.full(len(self.products), np.nan)
        repeats = self.tables["Products"].columns.get("repeat_weeks")
        if name in ("first_week", "last_week") and not (repeats and repeats.filled().any()):
            return self._window(name)
        return self._read("Products", name, self.never if name in COSTS else None)

    def _window(self, name: str) -> Array:
        """Only a repeat makes a plan depend on the selling window, so a date there can wait."""
        trial = Findings()
        values = NumberReader(self.tables["Products"], trial).read(name, self.marks)
        self.findings.warnings += trial.warnings
        if not trial.faults or self.tables["Products"].columns[name].where(cells.is_error).any():
            self.findings.faults += trial.faults
            return values
        self.findings.warn(f"{trial.faults[0]} Until then the column is not used.")
        return np.full(len(values), np.nan)

    def _read(self, table: str, name: str, excused: Flags | None = None) -> Array:
        remedy = COST_REMEDY if name == "cost" else ""
        return self.readers[table].read(name, self.marks, excused, remedy)

    def _add_costs(self, table: Table) -> None:
        check_unique(table, table.columns["product"].texts(), self.findings)
        entries = rows_of(self.products, table, self.findings)
        found = entries >= 0
        needed = np.zeros(len(table), bool)
        needed[entries[found & ~self.never]] = True
        for name in self.readers["Costs"].typed:
            values = np.where(found, self._read("Costs", name, ~needed)[entries], np.nan)
            if name not in FITTED:
                self._merge(name, values, _lined_up(table, name, entries))
            elif not self.for_fit:
                self._take_fitted(name, values)
        others = np.setdiff1d(np.arange(len(table)), entries)
        if ids := [shortened(each) for at in others if (each := table.columns["product"].text(at))]:
            self.findings.warn(
                f"{table.title}: skipped {table.row_list(others)}, as Products has no "
                f"{listed(ids)}."
            )

    def _take_fitted(self, name: str, values: Array) -> None:
        """Her own units stay her own buy, so that the plan is still compared with it."""
        numbers, filled = self.numbers, ~np.isnan(values)
        if name == "fitted_lift":
            self.nest_numbers["markdown_lift"][self.nest[filled]] = values[filled]
            return
        if name == "fitted_scatter":
            if filled.any():
                self.fitted_settings["weekly_scatter"] = float(values[filled][0])
            return
        column = "units" if name == "fitted_units" else "forecast_error"
        if column == "units" and filled.any():
            planned = numbers["planned_order"]
            numbers["planned_order"] = np.where(np.isnan(planned), numbers["units"], planned)
            self.findings.warn(
                f"The plan uses the units fitted to your sales for {filled.sum():,} of "
                f"{len(filled):,} products, in place of your own."
            )
        numbers[column] = np.where(filled, values, numbers[column])

    def _merge(self, name: str, values: Array, place: Place) -> None:
        own = self.numbers[name]
        self.findings.fault_each(
            np.isfinite(own) & np.isfinite(values) & (own != values),
            lambda at: (
                f"{place.at(at, self.products[at], name)} is {values[at]:g}, "
                f"but Products gives {own[at]:g}. Keep it in one table."
            ),
        )
        self.numbers[name] = np.where(np.isnan(own), values, own)
        if np.isnan(own).all():
            self.product_places[name] = place

    def _add_nests(self, table: Table) -> None:
        names = table.columns["nest"].texts()
        check_unique(table, list(map(group_key, names)), self.findings)
        entries = rows_of(self.nests, table, self.findings)
        columns = {name: self._read("Nests", name) for name in self.readers["Nests"].typed}
        for name, values in columns.items():
            hers = np.where(entries >= 0, values[entries], np.nan)
            self.nest_numbers[name] = np.where(np.isnan(hers), self.nest_numbers[name], hers)
            self.nest_places[name] = _lined_up(table, name, entries)
        unlisted = [nest for nest, entry in zip(self.nests, entries, strict=True) if entry < 0]
        used, others = set(entries.tolist()), []
        for at, name in enumerate(names):
            given = {key: each[at] for key, each in columns.items() if not np.isnan(each[at])}
            if at in used or not name or not given:
                continue
            near = difflib.get_close_matches(name[:80], unlisted[:200], 1, 0.8) if at < 200 else []
            if near or given.get("min_options", 0) > 0:
                remedy = f'Did you mean "{near[0]}"?' if near else "Correct it, or delete the row."
                self.findings.fault(f"{table.at('nest', at)} is not in Products. {remedy}")
            else:
                others.append(at)
        if others:
            self.findings.warn(
                f"{table.title}: skipped {table.row_list(others)}, as no product is in "
                f"{listed(shortened(names[at]) for at in others)}."
            )

    def _add_mu2(self, table: Table) -> None:
        """A flat table gives each nest's mu2 beside its products."""
        values = self._read("Products", "mu2")
        given = np.flatnonzero(~np.isnan(values))
        if not len(given):
            return
        first = np.full(len(self.nests), -1)
        first[self.nest[given[::-1]]] = given[::-1]
        by_nest = np.where(first >= 0, values[first], self.nest_numbers["mu2"])
        self.findings.fault_each(
            np.isfinite(values) & np.isfinite(by_nest[self.nest]) & (values != by_nest[self.nest]),
            lambda at: (
                f"{table.at('mu2', at)} differs from {table.row_list([first[self.nest[at]]])}, "
                "in the same nest. Give each nest one mu2."
            ),
        )
        self.nest_numbers["mu2"] = by_nest
        self.nest_places["mu2"] = _lined_up(table, "mu2", first)


def _lined_up(table: Table, name: str, entries: Index) -> Place:
    """The place of a column whose rows are taken in the order of `entries`."""
    return replace(table.place(name), rows=np.append(table.rows, -1)[entries])
