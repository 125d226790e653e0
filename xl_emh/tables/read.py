"""Her tables and settings, from any source, into checked Inputs."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from xl_emh.tables.checks.hints import missing_column
from xl_emh.tables.checks.line import check, with_own_spend
from xl_emh.tables.checks.line_doubts import cautions, remark_on_columns
from xl_emh.tables.checks.told import check_told
from xl_emh.tables.findings import Findings
from xl_emh.tables.formats.sources import SettingsLayer, gather, is_path
from xl_emh.tables.grid import Grid
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.layout.find import find_table
from xl_emh.tables.layout.outline import with_families
from xl_emh.tables.layout.pivots import with_levels
from xl_emh.tables.layout.rows import own_rows
from xl_emh.tables.line.join import Joined
from xl_emh.tables.line.season import with_season
from xl_emh.tables.line.settings import Given
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.columns import BY_PRODUCT
from xl_emh.tables.schema.names import header_pairs
from xl_emh.tables.schema.settings import SETTINGS
from xl_emh.tables.schema.tables import TABLES, with_role
from xl_emh.tables.side.beside import sorted_out
from xl_emh.tables.side.limit_rows import read_limits
from xl_emh.tables.table import Table
from xl_emh.tables.values.derived import with_unit_amounts
from xl_emh.tables.values.labels import check_ids, check_labels

_REMEDIES = {
    "cost": "Add one, or give a Costs table with product and cost.",
    "units": "Add the units that you expect at each price, or fit them to your sales history.",
    "nest": "Add one that names each product's group of close substitutes.",
}


def read_inputs(
    products: Any,
    costs: Any = None,
    nests: Any = None,
    settings: Any = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    for_fit: bool = False,
    **others: Any,
) -> Inputs:
    """Reads and checks one input. Raises one InputError that holds every fault.

    Each table is a Grid, a list of rows, a DataFrame or a path, and `products` may be the path of
    a whole input. `others` are the remaining tables by name, such as `limits` and `stores`; those
    that shape the plan may also stand in `nests`. `settings` may be a mapping. `overrides` win
    over it, and one that is blank clears its setting. With `for_fit` only the product column is
    needed, and a product with no nest is in the nest "".
    """
    findings = Findings()
    sources = {"Products": products, "Costs": costs, "Nests": nests}
    sources |= {name: others.pop(name.lower(), None) for name in with_role("beside", "apart")}
    if others:
        raise TypeError(f"There is no table called {min(others)}.")
    grids, layers = gather(sources, settings)
    layers.append(overrides or {})
    told = header_pairs(_early_settings(layers).get("headers") or "")
    grids = {name: replace(grid, headers=told) for name, grid in grids.items()}
    grids = sorted_out(grids, sources, findings, for_fit)
    tables = _line_tables(grids, findings, for_fit)
    check_told(told, list(tables.values()), strict=not for_fit)
    joined = Joined(tables, findings, for_fit) if len(tables.get("Products", ())) else None
    given = Given()
    for layer in layers:
        given.add(layer, joined.marks if joined else set(), findings)
    if joined is None:
        findings.stop()
    inputs = joined.inputs()
    inputs = replace(
        inputs,
        settings={**inputs.settings, **given.values},
        places=replace(inputs.places, settings=given.places),
        limits=read_limits(grids["Limits"], findings, joined.marks) if "Limits" in grids else (),
        unread={name: grid for name, grid in grids.items() if TABLES[name].role != "line"},
    )
    inputs = with_season(inputs, findings, joined.marks, stores_given=sources["Stores"] is not None)
    if for_fit:
        check(inputs, findings, for_fit=True)
    else:
        costs_are_unread = "Costs" in grids and "Costs" not in tables and bool(findings.faults)
        inputs = _for_a_plan(inputs, tables, findings, given.unread, costs_are_unread)
    findings.raise_faults()
    for values in (*inputs.numbers.values(), *inputs.nest_numbers.values()):
        values.flags.writeable = False
    return replace(inputs, warnings=findings.unique_warnings(), statement=findings.statement())


def settings_for_reading(
    products: Any, settings: Any, overrides: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The settings as `read_inputs` will find them, for a history that has to be read first."""
    _, layers = gather({"Products": products if is_path(products) else None}, settings)
    return _early_settings([*layers, overrides or {}])


def _early_settings(layers: list[SettingsLayer]) -> dict[str, Any]:
    """Only a fault in a setting that says how to read cannot wait for the tables."""
    findings, given = Findings(), Given()
    for layer in layers:
        given.add(layer, set(), findings)
    if any(SETTINGS[name].use == "read" for name in given.unread):
        findings.stop()
    return given.values


def _line_tables(grids: dict[str, Grid], findings: Findings, for_fit: bool) -> dict[str, Table]:
    """Products, Costs and Nests. Products is spared the columns that Costs or a fit gives."""
    others = [name for name in with_role("line") if name in grids and name != "Products"]
    found = {name: read_table(grids[name], name, findings) for name in others}
    costs = found.get("Costs")
    spared = {"cost"} if costs is not None and "cost" in costs else set()
    if for_fit or (costs and costs["fitted_units"].example):
        spared |= {"units", "takings"}
    if "Products" in grids:
        found = {"Products": read_table(grids["Products"], "Products", findings, spared), **found}
    if not findings.faults and not found.get("Products"):
        title = grids["Products"].title("Products") if "Products" in grids else "Products"
        findings.fault(f"{title} is empty. Give a header row, then a row for each product.")
    return {name: table for name, table in found.items() if table is not None}


def read_table(
    grid: Grid, name: str, findings: Findings, spared: Collection[str] = ()
) -> Table | None:
    """A table's own rows. None if it is blank, or has a fault that leaves nothing to read."""
    if (table := find_table(grid, name, findings, spared)) is None:
        return None
    if table.key not in table:
        table.say.fault(missing_column(table, table.key))
        return None
    table = own_rows(with_levels(with_families(table)) if name == "Products" else table)
    if len(table) > capacity.of(name).rows:
        raise capacity.of(name).refuse(table.title)
    check_labels(table, table.key, needed=True)
    if name != "Products":
        return table
    check_ids(table)
    return with_unit_amounts(table)


def _for_a_plan(
    inputs: Inputs, tables: dict[str, Table], findings: Findings, unread: set[str], no_costs: bool
) -> Inputs:
    """Settles the form of Products, and checks all that a plan needs."""
    products = tables["Products"]
    alpha, units = (not np.isnan(inputs.numbers[name]).all() for name in ("alpha", "units"))
    if alpha and units:
        findings.fault(
            f'{products.title} gives both "{inputs.label("alpha")}" (the paper\'s form) and '
            f'"{inputs.label("units")}" (the planner\'s form). Keep one of the two.'
        )
        findings.stop()
    there = {name for table in tables.values() if table.name != "Nests" for name in table.columns}
    there |= {"units"} if units else set()
    inputs = replace(
        inputs, form="paper" if alpha or there & {"alpha", "units"} == {"alpha"} else "planner"
    )
    missing = [
        n for n, field in BY_PRODUCT.items() if inputs.form in field.needed and n not in there
    ]
    for name in missing:
        table = tables.get("Costs", products) if name == "cost" else products
        remedy = _REMEDIES.get(name, "") if table is products else ""
        if name != "cost" or not no_costs:
            table.say.fault(missing_column(table, name, remedy))
    if "units" in missing and "price" in missing:  # the settings cannot be judged by form
        findings.stop()
    check(inputs, findings, {*unread, *missing})
    findings.raise_faults()
    findings.warnings += cautions(inputs)
    remark_on_columns(inputs, findings)
    return with_own_spend(inputs)
