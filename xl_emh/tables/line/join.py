"""Lining up Costs and Nests with Products."""

import difflib
from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.tables.findings import Findings
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.line.kept import own_columns
from xl_emh.tables.places import Place, Places
from xl_emh.tables.schema.columns import BY_PRODUCT, COSTS, FITTED, NESTS
from xl_emh.tables.table import Table
from xl_emh.tables.values import cells
from xl_emh.tables.values.figures import habits_of, marks_of, mixed_currencies, read_numbers
from xl_emh.tables.values.labels import (
    check_labels,
    check_unique,
    grouped,
    keys_of,
    read_carry,
    rows_of,
)
from xl_emh.wording import listed, shortened

COST_REMEDY = "Type a number, or set Carry to never."


class Joined:
    """Every declared column, by product or by nest, and where each was read."""

    def __init__(self, tables: dict[str, Table], findings: Findings, for_fit: bool) -> None:
        self.table = table = tables["Products"]
        self.findings = findings
        self.marks = marks_of(*tables.values()) or habits_of(*tables.values())
        findings.warn(*mixed_currencies(tables.values()))
        self.products = table["product"].texts()
        check_unique(table, "product", self.products)
        check_labels(table, "nest", needed="nest" in table and not for_fit)
        self.nests, self.nest = grouped(table, "nest")
        self.texts = {name: self._texts(name) for name in ("description", "style", "carry", "like")}
        self.never = np.array([word == "never" for word in self.texts["carry"]], bool)
        self.numbers = {name: self._own(name) for name, each in BY_PRODUCT.items() if each.numeric}
        self.nest_numbers = {
            name: np.full(len(self.nests), np.nan) for name, each in NESTS.items() if each.numeric
        }
        self.product_places = {name: table.place(name) for name in BY_PRODUCT}
        self.nest_places: dict[str, Place] = {}
        self.settings: dict[str, float] = {}
        if len(tables.get("Nests", ())) and "nest" in table:
            self._add_nests(tables["Nests"])
        if "mu2" in table:
            self._add_mu2()
        if "Costs" in tables:
            self._add_costs(tables["Costs"], for_fit)

    def inputs(self) -> Inputs:
        """In the planner's form, with only those settings that a fit has handed over."""
        return Inputs(
            form="planner",
            products=self.products,
            nests=self.nests,
            nest=self.nest,
            numbers=self.numbers,
            texts=self.texts,
            nest_numbers=self.nest_numbers,
            settings=self.settings,
            rows=self.table.rows,
            places=Places(self.product_places, self.nest_places),
            own=own_columns(self.table, self.marks),
            headers={name: column.header for name, column in self.table.columns.items()},
        )

    def _texts(self, name: str) -> tuple[str, ...]:
        if name == "carry":
            return tuple(self.table.read(name, read_carry, "").tolist())
        check_labels(self.table, name)
        if name != "style":
            return self.table[name].texts()
        styles, style = grouped(self.table, name)
        # A dash for "no style" must not tie the prices of all the rows that have it.
        styles = tuple("" if each.casefold() in {*cells.DASHES, "n/a"} else each for each in styles)
        return tuple(styles[at] for at in style.tolist())

    def _own(self, name: str) -> Array:
        table = self.table
        if name not in ("first_week", "last_week"):
            return self._read(table, name, self.never & (name in COSTS))
        # Only a repeat makes a plan depend on the selling window, so a date there can wait.
        needed = bool(table["repeat_weeks"].example or table[name].where(cells.is_error).any())
        values = self.findings.if_sound(lambda: self._read(table, name), needed)
        return np.full(len(table), np.nan) if values is None else values

    def _read(self, table: Table, name: str, excused: Flags | bool = False) -> Array:
        return read_numbers(table, name, self.marks, excused, COST_REMEDY * (name == "cost"))

    def _add_costs(self, table: Table, for_fit: bool) -> None:
        check_unique(table, "product", table["product"].texts())
        entries = rows_of(self.products, table)
        excused = ~np.isin(np.arange(len(table)), entries[~self.never])
        for name in (column.field.name for column in table.numeric):
            values = np.append(self._read(table, name, excused), np.nan)[entries]
            if name not in FITTED:
                self._merge(name, values, _lined_up(table, name, entries))
            elif not for_fit and not np.isnan(values).all():
                self._take_fitted(name, values)
        others = np.setdiff1d(np.arange(len(table)), entries)
        if ids := [shortened(each) for at in others if (each := table["product"].text(at))]:
            table.say.warn(f"skipped {table.row_list(others)}, as Products has no {listed(ids)}.")

    def _merge(self, name: str, values: Array, place: Place) -> None:
        own = self.numbers[name]
        self.findings.fault_each(
            np.isfinite(own) & np.isfinite(values) & (own != values),
            lambda at: (
                f"{place.at(at, self.products[at], name)} is {values[at]:g}, "
                f"but Products gives {own[at]:g}. Keep it in one table."
            ),
        )
        self.numbers[name] = _filled(own, values)
        if np.isnan(own).all():
            self.product_places[name] = place

    def _take_fitted(self, name: str, values: Array) -> None:
        numbers, filled = self.numbers, ~np.isnan(values)
        if name == "fitted_scatter":
            self.settings["weekly_scatter"] = float(values[filled][0])
        elif name == "fitted_lift":
            hers = self.nest_numbers["markdown_lift"]
            self.nest_numbers["markdown_lift"] = _filled(hers, self._first_by_nest(values)[0])
        elif name == "fitted_error":
            numbers["forecast_error"] = _filled(values, numbers["forecast_error"])
        else:
            # Her own units stay her own buy, so that the plan is still compared with it.
            numbers["planned_order"] = _filled(numbers["planned_order"], numbers["units"])
            numbers["units"] = _filled(values, numbers["units"])
            self.findings.warn(
                f"The plan uses the units fitted to your sales for {filled.sum():,} of "
                f"{len(filled):,} products."
            )

    def _add_nests(self, table: Table) -> None:
        names = table["nest"].texts()
        check_unique(table, "nest", keys_of(table, "nest"))
        entries = rows_of(self.nests, table)
        columns = {each.field.name: self._read(table, each.field.name) for each in table.numeric}
        for name, values in columns.items():
            self.nest_numbers[name] = np.append(values, np.nan)[entries]
            self.nest_places[name] = _lined_up(table, name, entries)
        unlisted = [nest for nest, entry in zip(self.nests, entries, strict=True) if entry < 0]
        says_something = ~np.isnan([np.full(len(table), np.nan), *columns.values()]).all(axis=0)
        skipped = []
        for at in np.setdiff1d(np.flatnonzero(says_something), entries).tolist():
            near = difflib.get_close_matches(names[at][:80], unlisted[: 200 * (at < 200)], 1, 0.8)
            if near or ("min_options" in columns and columns["min_options"][at] > 0):
                remedy = f'Did you mean "{near[0]}"?' if near else "Correct it, or delete the row."
                table.refuse("nest", [at], f"is not in Products. {remedy}")
            elif names[at]:
                skipped.append(at)
        if skipped:
            idle = listed(shortened(names[at]) for at in skipped)
            table.say.warn(f"skipped {table.row_list(skipped)}, as no product is in {idle}.")

    def _add_mu2(self) -> None:
        """A flat table gives each nest's mu2 beside its products."""
        table, values = self.table, self._read(self.table, "mu2")
        by_nest, first = self._first_by_nest(values)
        table.refuse(
            "mu2",
            np.isfinite(values) & np.isfinite(by_nest[self.nest]) & (values != by_nest[self.nest]),
            lambda at: (
                f"differs from {table.row_list([first[self.nest[at]]])}, in the same group. "
                "Give each group one value."
            ),
        )
        if (first >= 0).any():
            self.nest_numbers["mu2"] = _filled(by_nest, self.nest_numbers["mu2"])
            self.nest_places["mu2"] = _lined_up(table, "mu2", first)

    def _first_by_nest(self, values: Array) -> tuple[Array, Index]:
        """Each nest's first value, and the product that gives it, or NaN and -1."""
        given = np.flatnonzero(~np.isnan(values))[::-1]
        first = np.full(len(self.nests), -1)
        first[self.nest[given]] = given
        return np.append(values, np.nan)[first], first


def _filled(values: Array, otherwise: Array) -> Array:
    return np.where(np.isnan(values), otherwise, values)


def _lined_up(table: Table, name: str, entries: Index) -> Place:
    """The place of a column whose rows are taken in the order of `entries`."""
    return replace(table.place(name), rows=np.append(table.rows, -1)[entries])
