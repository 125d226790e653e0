"""Products, Costs, Nests and Settings, from any source, into checked Inputs."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from xl_emh.tables.beside import is_header, parted
from xl_emh.tables.checks.hints import missing_column
from xl_emh.tables.checks.line import cautions, check
from xl_emh.tables.checks.told import check_told
from xl_emh.tables.findings import Findings
from xl_emh.tables.formats.sources import SettingsLayer, gather, is_path, settings_layers
from xl_emh.tables.grid import Grid
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.join import Joined
from xl_emh.tables.kept import own_columns, with_unused
from xl_emh.tables.layout.names import header_pairs
from xl_emh.tables.layout.outline import with_families
from xl_emh.tables.layout.pivots import with_levels
from xl_emh.tables.layout.rows import own_rows
from xl_emh.tables.layout.table import Table, find_table
from xl_emh.tables.limit_rows import read_limits
from xl_emh.tables.limits import columns_in_limits, outside_limits
from xl_emh.tables.places import Places
from xl_emh.tables.read_settings import Given
from xl_emh.tables.schema import capacity
from xl_emh.tables.schema.columns import BY_PRODUCT, KEPT
from xl_emh.tables.schema.fields import Form
from xl_emh.tables.schema.settings import MY_SPEND, SETTINGS
from xl_emh.tables.schema.tables import TABLES, with_role
from xl_emh.tables.stores import carried_in, read_stores
from xl_emh.tables.values.derived import with_unit_amounts
from xl_emh.tables.values.labels import check_ids, check_labels
from xl_emh.tables.weeks import read_calendar
from xl_emh.wording import listed


def read_inputs(
    products: Any,
    costs: Any = None,
    nests: Any = None,
    settings: Any = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    limits: Any = None,
    weeks: Any = None,
    sizes: Any = None,
    scenarios: Any = None,
    stores: Any = None,
    suppliers: Any = None,
    for_fit: bool = False,
) -> Inputs:
    """Reads and checks one input. Raises one InputError that holds every fault.

    Each table is a Grid, a list of rows, a DataFrame or a path, and `products` may be the path of
    a whole input. `settings` may also be a mapping. `overrides` win over it, and one that is None
    or blank clears its setting. With `for_fit` only the product column is needed, and a product
    with no nest is in the nest "". `nests` may hold Limits, Weeks and Stores beside its own table.
    """
    findings = Findings()
    sources = {"Products": products, "Costs": costs, "Nests": nests, "Limits": limits}
    sources |= {"Weeks": weeks, "Sizes": sizes, "Scenarios": scenarios}
    sources |= {"Stores": stores, "Suppliers": suppliers}
    grids, layers = gather(sources, settings)
    fitted = parted(grids["Costs"], "Costs") if "Costs" in grids else {}
    grids |= {"Costs": fitted["Costs"]} if fitted else {}
    told = header_pairs(_early_settings([*layers, overrides or {}]).get("headers") or "")
    grids = {name: replace(grid, headers=told) for name, grid in grids.items()}
    beside = _side_tables(grids, sources, findings)
    tables = _joined_tables(grids, findings, for_fit)
    if not findings.faults and not len(tables.get("Products", ())):
        title = grids["Products"].title("Products") if "Products" in grids else "Products"
        findings.fault(f"{title} is empty. Give a header row, then a row for each product.")
    check_told(told, list(tables.values()), findings, strict=not for_fit)
    joined = Joined(tables, findings, for_fit) if len(tables.get("Products", ())) else None
    given = Given()
    for layer in [*layers, overrides or {}]:
        given.add(layer, joined.marks if joined else set(), findings)
    if joined is None:
        findings.stop()
    form, unread = _form(joined, findings, for_fit)
    if "Costs" in grids and "Costs" not in tables and findings.faults:
        unread.add("cost")
    unread |= _missing_columns(joined, form, unread, findings, for_fit)
    # A fit reads Weeks again, as its nests may come from the history.
    later = (*with_role("apart"), "Stores", *["Weeks"] * for_fit)
    inputs = Inputs(
        form=form,
        products=joined.products,
        nests=joined.nests,
        nest=joined.nest,
        numbers=joined.numbers,
        texts=joined.texts,
        nest_numbers=joined.nest_numbers,
        settings=joined.fitted_settings | given.values,
        rows=tables["Products"].rows,
        places=Places(joined.product_places, joined.nest_places, given.places),
        own=own_columns(tables["Products"], joined.marks),
        headers={name: column.match.text for name, column in tables["Products"].columns.items()},
        limits=read_limits(beside["Limits"], findings, joined.marks) if "Limits" in beside else (),
        unread={name: beside[name] for name in later if name in beside},
    )
    if "Weeks" in fitted and not for_fit:  # a fit has merged her own Weeks into these
        inputs = _with_weeks(inputs, fitted["Weeks"], findings, set())
    if inputs.weeks is None and inputs.promotions is None:
        inputs = _with_weeks(inputs, beside.get("Weeks"), findings, joined.marks)
    if "Stores" in beside:
        inputs = _with_stores(inputs, beside["Stores"], findings, needed=stores is not None)
    if "form" not in unread:
        check(inputs, findings, unread | given.unread, for_fit)
    findings.raise_faults()
    if not for_fit:
        inputs = with_own_spend(inputs, findings)
        findings.warnings += _for_a_fit_only(inputs) + cautions(inputs) + outside_limits(inputs)
        findings.warnings = with_unused(findings.warnings, inputs.own, _used_columns(inputs))
    for values in (*inputs.numbers.values(), *inputs.nest_numbers.values()):
        values.flags.writeable = False
    findings.raise_faults()
    return replace(inputs, warnings=findings.unique_warnings(), statement=findings.statement())


def _with_weeks(inputs: Inputs, grid: Grid | None, findings: Findings, marks: set[str]) -> Inputs:
    if grid is None:
        return inputs
    shares, discounts, every_week = read_calendar(grid, inputs.nests, findings, marks)
    if shares is None and discounts is not None and every_week and not inputs.season_length:
        shares = np.full(discounts.shape, 1 / discounts.shape[1])
    return replace(inputs, weeks=shares, promotions=discounts)


def _with_stores(inputs: Inputs, grid: Grid, findings: Findings, needed: bool) -> Inputs:
    """A sheet of that name may be something else of hers, so it stops only a plan that uses it."""
    grades = inputs.kept("grades")
    needed = needed or bool(grades or inputs.kept("display_min"))
    trial = findings if needed else Findings()
    stores = read_stores(grid, trial)
    if trial.faults and not needed:
        findings.warn(f"{trial.faults[0]} Until then Stores is not used.")
    if trial.faults or stores is None:
        return inputs
    carried = carried_in(stores, grades, inputs.products, findings)
    return replace(inputs, stores=stores, carried_in=carried)


def _joined_tables(grids: dict[str, Grid], findings: Findings, for_fit: bool) -> dict[str, Table]:
    spared = {"units", "takings"} if for_fit else set()
    if "Costs" in grids:
        costs = find_table(grids["Costs"], "Costs", capacity.of("Costs"), Findings())
        in_costs = costs.columns if costs else {}
        spared |= {"cost"} & in_costs.keys()
        if "fitted_units" in in_costs and in_costs["fitted_units"].filled().any():
            spared |= {"units", "takings"}
    return {
        name: table
        for name, grid in grids.items()
        if (table := read_table(grid, name, findings, spared if name == "Products" else ()))
        is not None
    }


def _side_tables(
    grids: dict[str, Grid], sources: Mapping[str, Any], findings: Findings
) -> dict[str, Grid]:
    """Takes the tables that are not joined to Products out of `grids`."""
    beside = {name: grids.pop(name) for name in with_role("beside", "apart") if name in grids}
    for name in with_role("beside"):
        needs = listed(" or ".join(group) for group in TABLES[name].known_by)
        # A sheet or a file of that name may be something else of hers.
        found = beside[name] if name in beside and sources[name] is None else Grid([])
        top = [found.rows[row] for row in found.filled_rows()[: capacity.HEADER_DEPTH + 1]]
        if top and not any(is_header(row, name) for row in top):
            del beside[name]
            findings.warn(
                f"{found.title(name)} was not read. To use it, give it the headers {needs}."
            )
    if "Nests" not in grids:
        return beside
    parts = parted(grids["Nests"], "Nests")
    grids["Nests"] = parts.pop("Nests")
    for name in parts.keys() & beside.keys():
        if sources[name] is None and len(parts[name].rows) > 1:
            findings.fault(f"{name} stands both beside Nests and by itself. Keep one of the two.")
    return parts | beside


def _used_columns(inputs: Inputs) -> set[str]:
    kept = [name for name, each in KEPT.items() if each.use != "stores" or inputs.stores]
    return columns_in_limits(inputs) | {each.header for each in map(inputs.kept, kept) if each}


def read_settings(settings: Any, overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Settings alone, typed and in range, for a fit that has no Products."""
    findings, given = Findings(), Given()
    for layer in [*settings_layers(settings), overrides or {}]:
        given.add(layer, set(), findings)
    for name in given.values:
        if "planner" not in SETTINGS[name].forms:
            findings.fault(
                f"{given.places[name]} belongs to the paper's form, not a fit. Clear it."
            )
    findings.raise_faults()
    return given.values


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


def read_table(
    grid: Grid, name: str, findings: Findings, spared: Collection[str] = ()
) -> Table | None:
    """A table's own rows. None if it is blank, or has a fault that leaves nothing to read."""
    limit = capacity.of(name)
    table = find_table(grid, name, limit, findings, spared)
    if table is None:
        return None
    if table.key not in table.columns:
        findings.fault(missing_column(table.grid, table.header, name, table.key))
        return None
    if name == "Products":
        table = with_levels(with_families(table, findings), findings)
    table = own_rows(table, findings)
    if len(table) > limit.rows:
        raise limit.refuse(table.title)
    check_labels(table, table.key, findings, needed=True)
    if name != "Products":
        return table
    check_ids(table, findings)
    return with_unit_amounts(table, findings)


def _form(joined: Joined, findings: Findings, for_fit: bool) -> tuple[Form, set[str]]:
    """The form of Products; and "form", as unread, if it has none."""
    table = joined.tables["Products"]
    alpha, units = (not np.isnan(joined.numbers[name]).all() for name in ("alpha", "units"))
    if for_fit or (units and not alpha):
        return "planner", set()
    if alpha and units:
        findings.fault(
            f"{table.title} gives both alpha (the paper's form) and \""
            f"{table.columns['units'].match.text}\" (the planner's form). Keep one of the two."
        )
        return "paper", {"form"}
    if alpha or ("alpha" in table.columns and "units" not in table.columns):
        return "paper", set()
    return "planner", set()


def _missing_columns(
    joined: Joined, form: Form, unread: set[str], findings: Findings, for_fit: bool
) -> set[str]:
    tables, units = joined.tables, joined.numbers["units"]
    products = tables["Products"]
    there = {name for table in tables.values() if table.name != "Nests" for name in table.columns}
    there |= {"units"} if np.isfinite(units).any() else set()
    needed = [name for name, field in BY_PRODUCT.items() if form in field.needed and not for_fit]
    missing = [name for name in needed if name not in there | unread]
    remedies = {
        "cost": "Add one, or give a Costs table with product and cost.",
        "units": "Add the units that you expect at each price, or alpha for the paper's form.",
        "nest": "Add one that names each product's group of close substitutes.",
    }
    for name in missing:
        table = tables.get("Costs", products) if name == "cost" else products
        remedy = remedies.get(name, "") if table is products else ""
        findings.fault(missing_column(table.grid, table.header, table.name, name, remedy))
    # With neither alpha nor units, the settings cannot be judged by form.
    return {*missing, *(["form"] if "units" in missing and "price" in missing else [])}


def with_own_spend(inputs: Inputs, findings: Findings) -> Inputs:
    """Turns a budget of "my spend" into what the planner's own buy costs."""
    if inputs.settings.get("budget") != MY_SPEND:
        return inputs
    spend = inputs.planned_spend.sum()
    if np.isnan(spend):
        findings.fault(
            f'{inputs.places.setting("budget")} is "{MY_SPEND}", which needs a planned_order for '
            "every product. Fill those in, or type an amount."
        )
    return replace(inputs, settings={**inputs.settings, "budget": float(f"{spend:.15g}")})


def _for_a_fit_only(inputs: Inputs) -> list[str]:
    names = [name for name in inputs.settings if SETTINGS[name].use == "fit"]
    names += ["like"] if any(inputs.texts["like"]) else []
    names += [] if np.isnan(inputs.numbers["uplift"]).all() else ["uplift"]
    return (
        [f"Only a fit to sales history uses {listed(names)}; this plan does not."] if names else []
    )
