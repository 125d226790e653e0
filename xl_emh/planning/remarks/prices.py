"""Warnings about the plan's prices."""

from collections.abc import Iterator

import numpy as np

from xl_emh.model.line import Flags
from xl_emh.planning.build import Case
from xl_emh.planning.reliance import price_gains
from xl_emh.planning.remarks.remark import Remark, products, quoted
from xl_emh.rules.prices import PriceList
from xl_emh.rules.ruleset import Proposal

# Dearest over cheapest price, past which one money margin is a poor fit.
_WIDE_PRICE_RANGE = 2.0
_FAR_FROM_HER_PRICE = 0.25


def remarks(case: Case, plan: Proposal) -> Iterator[Remark]:
    rules = plan.rules
    chosen = plan.carry & np.isnan(rules.set_price)
    shift = np.nan_to_num(np.abs(plan.price - rules.price) * plan.outcome.sold)
    has_list = bool(rules.price_endings or rules.price_points)
    if rules.pricing == "fixed" and not has_list:
        moved = chosen & ~np.isclose(plan.price, rules.price, rtol=1e-9, atol=0)
        if moved.any():
            yield Remark(
                shift[moved].sum(),
                f"The price differs from yours for {products(case, moved)}, to keep a price limit "
                "or one price for a style.",
            )
    limited = rules.max_price_change and rules.pricing != "fixed"
    if limited and (held := chosen & _on_the_limit(plan, rules.max_price_change or 0)).any():
        how = "the limit set it, not the demand."
        if has_list:
            how = "the next allowed price is past it, so the limit may have set it."
        yield Remark(
            0,
            f"The price sits on the {100 * (rules.max_price_change or 0):.4g}% limit of "
            f"{quoted(case, 'max_price_change')} for {products(case, held)}: {how}",
        )
    if case.calibration is None:
        return
    if (far := np.abs(plan.price / rules.price - 1) > _FAR_FROM_HER_PRICE).any():
        yield Remark(
            shift[far].sum(),
            f"The price is over {_FAR_FROM_HER_PRICE:.0%} away from yours for "
            f"{products(case, far)}. Demand that far away is a guess, so check it against your "
            "own view.",
        )
    yield from _about_one_margin(case, plan, shift.sum())
    moved = plan.carry & ~np.isclose(plan.price, rules.price, rtol=1e-3)
    searched = moved & chosen & (rules.pricing != "fixed")
    if (searched | moved & (plan.price == rules.set_price)).any():
        yield from _about_the_gain(case, plan, case.calibration.units_lost_at_10pct)
    if searched.any() and not has_list:
        yield Remark(
            0,
            f"Prices such as {plan.price[searched][0]:,.2f} are not yet tickets. Give "
            f"{quoted(case, 'price_points')} or {quoted(case, 'price_endings')} in Settings, and "
            "the plan chooses among them.",
        )


def at_both_ends(case: Case, plan: Proposal) -> Remark | None:
    """What the new prices gain if few shoppers walk away, and if most do."""
    gains = price_gains(case, plan.decision)
    if len(gains) < 2:
        return None
    (few, if_few), (most, if_most) = gains.items()
    said = (
        f"The new prices {_gain_or_lose(if_few)} if {few:.0%} of the shoppers whom a product loses "
        f"walk away, and {_gain_or_lose(if_most)} if {most:.0%} do. The evidence allows both"
    )
    if round(if_few) * round(if_most) < 0:
        said += ", so they may do harm. Try them in a few stores first, or keep your prices."
    else:
        said += ", and both point the same way."
    return Remark(max(abs(if_few - if_most), -if_few, -if_most), said)


def _about_the_gain(case: Case, plan: Proposal, lost: float) -> Iterator[Remark]:
    if ends := at_both_ends(case, plan):
        yield ends
    name = quoted(case, "units_lost_at_10pct")
    source = f"as {name} in Settings says"
    if "units_lost_at_10pct" not in case.inputs.settings:
        source = f"which only assumes that today's price level is right, since {name} is blank"
    yield Remark(
        ends.money if ends else 0,
        f"Any gain from the new prices rests on a 10% rise losing {lost:.0%} of your units, "
        f"{source}. Try a higher and a lower figure before you count on it.",
    )


def _gain_or_lose(gain: float) -> str:
    return f"{'lose' if gain < 0 else 'gain'} {abs(gain):,.0f}"


def _about_one_margin(case: Case, plan: Proposal, at_stake: float) -> Iterator[Remark]:
    rules = plan.rules
    if rules.pricing not in ("equal_margin", "nest_margin"):
        return
    group = plan.line.nest * (rules.pricing == "nest_margin")
    ranges = [rules.price[(group == each) & ~rules.never] for each in np.unique(group)]
    widest = max((r for r in ranges if r.size), key=lambda r: r.max() / r.min(), default=None)
    if widest is not None and widest.max() > _WIDE_PRICE_RANGE * widest.min():
        yield Remark(
            at_stake,
            f"One money margin does not suit prices from {widest.min():,.2f} to "
            f"{widest.max():,.2f}. Set {quoted(case, 'pricing')} to markup, free or fixed.",
        )


def _on_the_limit(plan: Proposal, limit: float) -> Flags:
    """With endings or points, a price is on the limit if the next one would be past it."""
    rules, price = plan.rules, plan.price
    if (price_list := PriceList.of(rules)) is None:
        return np.isclose(np.abs(price / rules.price - 1), limit, rtol=1e-4)
    onward = np.where(price > rules.price, price_list.above(price), price_list.below(price))
    moved = ~np.isclose(price, price_list.nearest(rules.price))
    return moved & np.isfinite(onward) & (np.abs(onward / rules.price - 1) > limit + 1e-9)
