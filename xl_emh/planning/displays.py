"""The buy knows its stores: what is bought can fill the display of each store that carries it."""

from dataclasses import replace

import numpy as np

from xl_emh.model.line import Array, Flags, Line
from xl_emh.model.stock.terms import rounded_down
from xl_emh.rules.ruleset import Proposal, Rule, Rules
from xl_emh.tables.inputs import Inputs
from xl_emh.wording import shortened


def displays(inputs: Inputs) -> Array:
    """The least that each store shows, in whole packs, as (products, stores)."""
    if inputs.carried_in is None:
        return np.zeros((len(inputs), 0))
    least = np.nan_to_num(inputs.by_product("display_min"))
    pack = np.nan_to_num(inputs.numbers["pack_size"], nan=1)
    return -rounded_down(-least, pack)[:, None] * inputs.carried_in


def to_fill_displays(inputs: Inputs) -> Array:
    """The first order that fills them, with the stock on hand."""
    return np.maximum(displays(inputs).sum(axis=1) - np.nan_to_num(inputs.numbers["on_hand"]), 0)


def display_rules(inputs: Inputs) -> tuple[Rule, ...]:
    """A minimum on first orders alone, since a repeat need not fill the displays again."""
    needed = to_fill_displays(inputs)
    if not needed.any():
        return ()

    def decides(rules: Rules) -> Flags:
        return (needed > np.fmax(rules.min_order, 0)) & np.isnan(rules.set_order)

    def imposed(line: Line, rules: Rules) -> Rules:
        too_many = decides(rules) & (needed > rules.max_order)
        return replace(
            rules,
            min_order=np.where(decides(rules) & ~too_many, needed, rules.min_order),
            max_order=np.where(too_many, 0.0, rules.max_order),
        )

    def broken(plan: Proposal) -> Flags:
        return (plan.order > 0) & (plan.order < needed)

    def presses(plan: Proposal) -> Flags:
        return decides(plan.rules) & (plan.order < needed + plan.pack)

    def conflicts(line: Line, rules: Rules) -> list[str]:
        stuck = rules.must & (needed > inputs.numbers["max_order"]) & (line.on_hand == 0)
        return [
            f"{shortened(line.products[at])} must be carried, but its stores' displays take "
            f'{needed[at]:,.0f}, which is above its "{inputs.label("max_order")}". Raise that, or '
            f'lower its "{inputs.label("display_min")}".'
            for at in np.flatnonzero(stuck & np.isnan(rules.set_order))
        ]

    rule = Rule(
        inputs.label("display_min"),
        "the display minimum of its stores",
        "orders",
        broken=broken,
        presses=presses,
        side=1,
        conflicts=conflicts,
        imposed=imposed,
    )
    return (rule,)
