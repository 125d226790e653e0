"""What a planner reads first: the fit in a few sentences, and its units beside her own."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from xl_emh.fitting.history import Brief, Learned
from xl_emh.fitting.panel import ratio
from xl_emh.model.line import Array
from xl_emh.planning.history.range import Range
from xl_emh.planning.history.traits import Traits, rests_on
from xl_emh.planning.history.weeks import Weeks
from xl_emh.tables.history import History
from xl_emh.tables.inputs import Inputs
from xl_emh.tables.schema.tables import label
from xl_emh.wording import listed, named

_WEEKS_NAMED = 3
_FAR_APART = 1.5  # one forecast over the other
_WORTH_SAYING, _WORTH_A_WARNING = 0.005, 0.05  # of the history's units


def of_units(past: History, planned: Range, brief: Brief, fitted: Inputs) -> Iterator[str]:
    stores = f" in {len(past.stores):,} stores" if len(past.stores) > 1 else ""
    yield (
        f"The history has {past.units.sum():,.0f} units of {len(past.products):,} products{stores}"
        f", over {len(past.periods):,} periods from {past.periods[0]} to {past.periods[-1]}."
    )
    units, hers = fitted.numbers["units"], planned.inputs.numbers["units"]
    whole = (
        f"It points to {units.sum():,.0f} units at full price in {brief.offer.periods:,} periods"
    )
    if np.isfinite(hers).all() and hers.sum() > 0:
        whole += f", against your {hers.sum():,.0f} ({units.sum() / hers.sum() - 1:+.0%})"
    yield f"{whole}."
    apart = np.flatnonzero(np.maximum(units, hers) > _FAR_APART * np.minimum(units, hers))
    if len(apart):
        by_money = np.argsort(-(np.abs(units - hers) * fitted.numbers["price"])[apart])
        yield (
            f"It is far from your forecast for {named(fitted.products, apart[by_money], 5)}. "
            "Look at those first."
        )
    error = fitted.settings["forecast_error"]
    yield f"A product's season typically lands {error:.0%} from its fitted units."


def of_new_products(planned: Range, traits: Traits, learned: Learned) -> Iterator[str]:
    found, count = learned.forecast, int(planned.sources.new.sum())
    if found is None or not count:
        return
    which = f"{count:,} new products are" if count > 1 else "1 new product is"
    group = planned.inputs.label("nest")
    telling = dict.fromkeys(np.array(traits.headers)[found.telling].tolist())
    twins = any(planned.sources.new & (planned.sources.first_twin >= 0))
    tried = f"Tried on last year's products, that missed by {found.missed:.0%}"
    if telling:
        yield (
            f"{which} forecast from {listed([group, *telling])}. {tried}, against "
            f"{found.missed_by_group:.0%} from {group} alone."
        )
    else:
        yield f"{which} forecast from {group}, as no other column proved to tell. {tried}."
    if twins:
        yield f"Your twins in {planned.inputs.label('like')} count as evidence beside that."


def of_what_is_left_out(
    past: History, planned: Range, learned: Learned, weeks: Weeks, fitted: Inputs
) -> Iterator[str]:
    sold, sale = past.units.sum(), planned.cleaned.sale
    promotions, lift = learned.promotions, "times as many sold at 30% off"
    if promotions and promotions.extra > _WORTH_SAYING * sold:
        said = (
            f"These units leave out what promotions added, {promotions.extra / sold:.0%} of the "
            "history's trade"
        )
        if promotions.discount.any():
            said += f": {promotions.lift.value[-1]:.1f} {lift}"
        yield f"{said}."
    if weeks.discounts.any() and np.isfinite(fitted.by_nest("markdown_lift")).all():
        whose = "last year's" if weeks.is_last_years else "your"
        yield (
            f"With {whose} promotions ({_calendar(weeks.discounts)}), the range would sell "
            f"{weeks.promoted_units(fitted):,.0f}."
        )
    if promotions and weeks.is_last_years and weeks.lift[-1] < 0.95 * promotions.lift.value[-1]:
        yield (
            f'To sell what last year did, that calendar has a "{label("markdown_lift")}" of only '
            f"{weeks.lift[-1]:.1f}. For promotions of your own, use "
            f"{promotions.lift.value[-1]:.1f}."
        )
    if len(sale.units):
        periods = len(past.periods) - int(sale.period.min())
        said = (
            f"From {past.periods[-periods]}, the last {periods:,} periods are taken as the sale, "
            f"and left out: {sale.units.sum() / sold:.0%} of the history's trade."
        )
        if learned.sale:
            steps = ", then ".join(f"{step:.0%}" for step in learned.sale.steps)
            said += (
                f" It went to {steps} off, and {learned.sale.lift.value[-1]:.1f} {lift} as in the "
                "last weeks at full price."
            )
        yield said


def _calendar(discounts: Array) -> str:
    """
    >>> _calendar(np.array([[0, 0.2, 0, 0.3], [0, 0.2, 0, 0]]))
    '20% off in week 2 and up to 30% off in week 4'
    """
    said = [
        f"{'up to ' * bool(np.ptp(week) > 0.02)}{week.max():.0%} off in week {number}"
        for number, week in enumerate(discounts.T, 1)
        if week.any()
    ]
    if len(said) <= _WEEKS_NAMED:
        return listed(said)
    return f"in {len(said)} weeks, at {discounts[discounts > 0].mean():.0%} off a group on average"


def about_promotions(planned: Range, learned: Learned, weeks: Weeks) -> Iterator[str]:
    if (promotions := learned.promotions) is None:
        return
    sold = planned.panel.sales.units.sum()
    if (unpriced := (promotions.extra - promotions.replayed) / sold) > _WORTH_A_WARNING:
        yield (
            f"Promotions with no price cut in the history brought {unpriced:.0%} of its trade "
            "before the sale, and no plan buys for them. Give the prices that were really paid, "
            f"or type each promotion's {label('discount', 'Weeks')} in Weeks."
        )
    elif promotions.extra > 2 * _WORTH_A_WARNING * sold:
        remedy = "Last year's are offered: keep them unless you will promote less."
        yield (
            f"Promotions brought {promotions.extra / sold:.0%} of the trade before the sale, so a "
            "plan without them would buy far too little. "
            + (remedy if weeks.is_last_years else "Mark all that you will run in Weeks.")
        )


def comparison(
    past: History, planned: Range, traits: Traits, learned: Learned, fitted: Inputs
) -> pd.DataFrame:
    """A row for each product. The fitted figures are blank for one that keeps her own units."""
    hers, kept = planned.inputs.numbers["units"], planned.sources.kept
    units = np.where(kept & np.isfinite(hers), np.nan, fitted.numbers["units"])
    return pd.DataFrame(
        {
            "product": fitted.products,
            "description": fitted.texts["description"],
            "your_units": hers,
            "fitted_units": units,
            "change": np.where(hers > 0, ratio(units, hers) - 1, np.nan),
            "forecast_error": np.where(kept, np.nan, fitted.numbers["forecast_error"]),
            "note": list(_notes(past, planned, traits, learned)),
        }
    )


def _notes(past: History, planned: Range, traits: Traits, learned: Learned) -> Iterator[str]:
    """What each product's units rest on."""
    sources, sales = planned.sources, planned.cleaned.sales
    typed = np.isfinite(planned.inputs.numbers["units"])
    capped = set(past.product[planned.cleaned.freaks].tolist())
    ran_out = set(sales.product[sales.sold_out & (sales.units > 0)].tolist())
    for at, twins in enumerate(sources.twins):
        if sources.kept[at]:
            yield "Your own number" if typed[at] else "Not carried"
            continue
        said = [rests_on(past, planned, traits, learned.forecast, at) if learned.forecast else ""]
        if not sources.new[at]:
            whose = f"Like {named(past.products, twins, 2)}"
            said.insert(0, whose if sources.borrows[at] else "Its own sales")
            said.append("odd week capped" * bool(capped & set(twins.tolist())))
            said.append("sell-out allowed for" * bool(ran_out & set(twins.tolist())))
        if sources.uplift[at] != 1:
            said.append(f"your uplift {sources.uplift[at] - 1:+.0%}")
        yield ", ".join(filter(None, said))
