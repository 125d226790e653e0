"""From a plan, her stores and her sales to what each store is sent."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from xl_emh.fitting.mix.exposure import Rows
from xl_emh.fitting.mix.learn import Belief, Items, learn
from xl_emh.fitting.panel import totals
from xl_emh.model.arrays import Array, Flags, Index
from xl_emh.model.choice import mean_demand
from xl_emh.model.phasing import phasing
from xl_emh.planning.figures import Figure
from xl_emh.planning.plan import Plan, require_plan
from xl_emh.stores import holdings
from xl_emh.stores.counts import Counts, extended
from xl_emh.stores.sending import LEAD_WEEKS, Chain, Delivery, Holdings, to_send
from xl_emh.stores.shares import store_shares
from xl_emh.suppliers.book import pack_of
from xl_emh.suppliers.curves import size_curves
from xl_emh.tables.findings import Findings
from xl_emh.tables.formats.sources import as_grid
from xl_emh.tables.history import History, read_sales
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.side.sizes import Curve
from xl_emh.tables.side.stores import Stores, carried_in, read_stores
from xl_emh.wording import named, shortened

ALLOCATION_FIGURES = {
    "product": Figure("Product", "text", "The product's id."),
    "store": Figure("Store", "text", "Where it goes."),
    "size": Figure("Size", "text", "Blank for a product with no size curve."),
    "send": Figure("Send", "count", "Units to send from the warehouse."),
    "week": Figure("For week", "count", "The first week in which they are to be on sale."),
    "stock": Figure("Stock", "count", "What the store holds, or has on its way, before that."),
    "weekly_demand": Figure("Demand a week", "ratio", "What it is expected to sell in a week."),
    "display_short": Figure("Display short", "yes", "Whether its display stays unfilled."),
}
_USUAL_WEEKS = 13
_MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class Allocation:
    """`carried` runs by product and store."""

    inputs: Inputs
    stores: Stores
    carried: Flags
    curves: Sequence[Curve | None]
    chain: Chain
    before: Holdings
    delivery: Delivery
    cautions: tuple[str, ...]
    statement: tuple[str, ...]

    @property
    def top_up(self) -> bool:
        return not self.before.first.all()

    @cached_property
    def send(self) -> Index:
        """By item and store. What a warehouse will sell itself stays where it is."""
        return self.delivery.send * ~self.stores.warehouse

    @cached_property
    def short(self) -> Flags:
        """By product and store: the displays that are due, and stay unfilled."""
        held = self.chain.items.total(self.before.stores + self.send)
        due = (self.chain.items.total(self.delivery.weekly) > 0) & self.in_play[:, None]
        return (held < self.chain.display) & due

    @cached_property
    def in_play(self) -> Flags:
        """The products with stock somewhere, or with sales."""
        held = self.before.warehouse + self.before.stores.sum(axis=1)
        return (self.chain.items.total(held) > 0) | ~self.before.first

    def rows(self) -> tuple[Index, dict[str, Any]]:
        """The product of each row, and a column for each of ALLOCATION_FIGURES."""
        items = self.chain.items
        item, store = np.nonzero((self.carried & self.in_play[:, None])[items.product])
        order = np.lexsort((item, store, items.product[item]))
        item, store = item[order], store[order]
        product = items.product[item]
        sizes = [size for curve in self.curves for size in (curve.sizes if curve else [""])]
        return product, {
            "product": np.array(self.inputs.products, object)[product],
            "store": np.array(self.stores.names, object)[store],
            "size": np.array(sizes, object)[item],
            "send": self.send[item, store],
            "week": self.delivery.week[product],
            "stock": self.before.stores[item, store],
            "weekly_demand": self.delivery.weekly[item, store],
            "display_short": self.short[product, store],
        }

    @property
    def verdict(self) -> str:
        sent, held = self.send.sum(), self.before.warehouse.sum()
        name = (
            f"The top-up after week {self.before.week}" if self.top_up else "The first allocation"
        )
        if not sent:
            return f"{name} sends nothing. The warehouse holds {held:,} units."
        stores = int(self.send.any(axis=0).sum())
        return (
            f"{name} sends {sent:,} units to {stores:,} store{'s' * (stores != 1)}. The other "
            f"{held - sent:,} ({1 - sent / held:.0%}) stay in the warehouse, to follow demand."
        )

    @property
    def notes(self) -> list[str]:
        """What to check, the stores that go without first."""
        return [*self._about_displays(), *self.cautions]

    def _about_displays(self) -> Iterator[str]:
        products, items = self.inputs.products, self.chain.items
        if (lacking := np.flatnonzero(self.short.any(axis=1))).size:
            cases = "; of ".join(
                f"{shortened(products[j])} in {named(self.stores.names, self.short[j], 8)}"
                for j in lacking[:_MOST_NAMED]
            )
            more = f"; or of {len(lacking) - _MOST_NAMED:,} more" * (len(lacking) > _MOST_NAMED)
            why = " Any that it has are kept for where they will sell." * self.top_up
            yield (
                f"The warehouse cannot fill the display of {cases}{more}.{why} The CSV that comes "
                "with the pick lists names every one."
            )
        shown = (self.chain.display > 0) & (items.total(self.send) > 0)
        gaps = (self.send == 0) & (self.delivery.weekly > 0) & shown[items.product]
        if (broken := (items.total(gaps.sum(axis=1)) > 0) & self.before.first).any():
            yield (
                f"There are too few of {named(products, broken)} for every store to show every "
                "size. The best stores were served first."
            )
        later = (self.delivery.week > self.before.week + 1) & self.in_play
        if later.any() and not self.top_up:
            yield f"Hold back {named(products, later)} until launch. The pick lists give the week."


def allocate(
    plan: Plan, stores: Any = None, history: Any = None, actuals: Any = None, sizes: Any = None
) -> pd.DataFrame:
    """What to send: a row for each product, store that carries it, and size. Raises InputError.

    Each table is a DataFrame or a path. `history` is last year's sales by store. With `actuals`,
    this season's sales and stock by store, it is a top-up. Stores and Sizes default to the plan's.
    `attrs["verdict"]` says what is sent and kept, and `attrs["notes"]` what to check.
    """
    require_plan(plan, "allocate")
    allocation = allocation_of(plan, stores, history, actuals, sizes)
    frame = pd.DataFrame(allocation.rows()[1])
    frame.attrs = {"verdict": allocation.verdict, "notes": allocation.notes}
    return frame


def allocation_of(plan: Plan, table: Any, history: Any, actuals: Any, sizes: Any) -> Allocation:
    """Raises InputError."""
    findings, inputs = Findings(), plan.case.inputs
    stores, carried = _stores(inputs, table, findings)
    past = _read(history, inputs, "History", findings)
    now = _read(actuals, inputs, "Actuals", findings)
    counts = None if now is None else Counts(now, inputs, stores, findings)
    curves = _curves(plan, sizes, past, counts, findings)
    chain = _chain(plan, curves, carried, findings)
    shares = store_shares(inputs, stores, past, findings)
    items, weights = chain.items, shares.weights * (carried | stores.warehouse)
    if counts is None:
        rows, planned = Rows.none(), np.zeros((len(inputs), 1))
        before = holdings.opening(plan, curves, items, len(stores), findings)
    else:
        item, timing = counts.item(curves, items), counts.timing(chain.forecast)
        _let_warehouse_sell(weights, counts)
        rows, planned = counts.rows(item, weights > 0), timing.planned
        before = holdings.counted(plan, curves, items, counts, item, timing)
        chain = _from_week(chain, before)
    curve = np.concatenate([each.share if each else [1.0] for each in curves])
    mix = learn(rows, items, Belief(weights, curve, shares.doubt, dispersion=shares.dispersion))
    delivery = to_send(chain, mix, planned, before)
    remarks = findings.unique_warnings(), findings.statement()
    return Allocation(inputs, stores, carried, curves, chain, before, delivery, *remarks)


def _stores(inputs: Inputs, table: Any, findings: Findings) -> tuple[Stores, Flags]:
    stores = inputs.stores if table is None else read_stores(as_grid(table, "Stores"), findings)
    findings.raise_faults()
    if stores is None:
        findings.stop(
            "There are no stores to send to. List them in the table Stores, beside Limits, or in "
            "stores.csv."
        )
    carried = carried_in(stores, inputs.kept("grades"), inputs.products, findings)
    findings.raise_faults()
    if stores.warehouse.sum() > 1:
        findings.warn(f"The stock of {named(stores.names, stores.warehouse)} is counted as one.")
    return stores, carried


def _read(source: Any, inputs: Inputs, name: str, findings: Findings) -> History | None:
    if source is None:
        return None
    sales = read_sales(source, inputs.settings, name, by_size=True)
    findings.warnings += sales.warnings
    findings.notes += sales.statement
    return sales


def _curves(
    plan: Plan, sizes: Any, past: History | None, counts: Counts | None, findings: Findings
) -> list[Curve | None]:
    inputs = plan.case.inputs
    if counts and counts.warehouse_counted and not (past and any(past.sizes)):
        past = counts.sales
    curves = size_curves(inputs, sizes, plan.solution.decision.carry, findings, past)
    findings.raise_faults()
    if counts is None:
        return curves
    whole = counts.unsized() & np.array(list(map(bool, curves)))
    if whole.any():
        findings.warn(
            f"Your stock of {named(inputs.products, whole)} has no sizes, so the top-up has none. "
            "To be told the sizes, give a row for each."
        )
    return [None if unsized else curve for curve, unsized in zip(curves, whole, strict=True)]


def _chain(plan: Plan, curves: Sequence[Curve | None], carried: Flags, findings: Findings) -> Chain:
    inputs, line = plan.case.inputs, plan.case.problem.line
    product = np.repeat(np.arange(len(curves)), [len(c.sizes) if c else 1 for c in curves])
    labels = [(c.name, size) if c else ("", "") for c in curves for size in (c.sizes if c else " ")]
    number = {label: at for at, label in enumerate(dict.fromkeys(labels))}
    display = np.ceil(np.nan_to_num(inputs.by_product("display_min"))).astype(np.intp)
    return Chain(
        items=Items(product, np.array([number[label] for label in labels]), inputs.nest),
        forecast=_forecast(plan, findings),
        error=line.forecast_error,
        kept=np.ones(len(line)) - line.return_rate,
        display=display[:, None] * carried,
        pack=np.array([pack_of(inputs, j, curve) for j, curve in enumerate(curves)]),
        ratios=[c.ratio.astype(np.intp) if c and c.ratio is not None else None for c in curves],
        cycle=int(inputs.setting("store_cycle")),
    )


def _forecast(plan: Plan, findings: Findings) -> Array:
    """By product and week. One that the plan drops may still turn up in her warehouse."""
    inputs, decision, calendar = plan.case.inputs, plan.solution.decision, plan.case.season.calendar
    demand = mean_demand(plan.case.problem.line, decision.carry, decision.price)
    demand = np.where(decision.carry, demand, np.nan_to_num(inputs.numbers["units"]))
    # One that she bought with no forecast is taken to sell what she bought.
    demand = np.where(demand > 0, demand, decision.order + plan.case.problem.line.on_hand)
    if calendar:
        # A sale with no markdowns plans no sales, but its weeks still trade.
        return demand[:, None] * np.where(calendar.planned > 0, calendar.planned, calendar.baseline)
    findings.warn(
        f"The season is taken to last {_USUAL_WEEKS} weeks, which sets how much a store needs each "
        f"week. Type {inputs.label('season_length')} in Settings."
    )
    first, last = inputs.numbers["first_week"], inputs.numbers["last_week"]
    weeks = int(np.nanmax([_USUAL_WEEKS, *first]))
    return demand[:, None] * phasing(np.ones((len(inputs), weeks)), first, last)


def _let_warehouse_sell(weights: Array, counts: Counts) -> None:
    """One with no share yet takes that which this season's sales show."""
    listed = counts.store >= 0
    sold = totals(counts.store[listed], counts.sales.units[listed], weights.shape[1])
    starts = counts.stores.warehouse & (sold > 0) & ~weights.any(axis=0)
    weights[:, starts] = np.outer(weights.sum(axis=1), sold[starts] / max(sold[~starts].sum(), 1))


def _from_week(chain: Chain, now: Holdings) -> Chain:
    """Stores still trade after the plan's last week, and a launch waits until it is near."""
    horizon = now.week + chain.cycle + LEAD_WEEKS
    over = now.week >= chain.forecast.shape[1]
    forecast = extended(chain.forecast, horizon) if over else chain.forecast
    waiting = now.first & ~forecast[:, :horizon].any(axis=1)
    return replace(chain, forecast=forecast * ~waiting[:, None])
