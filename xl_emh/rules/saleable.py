"""The most of a product that could sell, so that no margin or revenue limit is kept by padding.

Demand is d × G and counting noise, where G is a gamma factor of mean 1. With K the level that G
passes in one season of fifty, and z the normal score of that chance, sales seldom pass

    K d + z √(K d)  <=  (1 + ε) K d + z² / 4ε,

and the order may cover the right side, up to the next pack. That is linear in demand, which the
bound relies on. Where so unlikely a unit would still pay for itself, the chance is lowered to suit.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv, ndtri

from xl_emh.model.choice import mean_demand
from xl_emh.model.line import Array, Index, Line
from xl_emh.rules.limit import STYLE_MINIMUM, Limit
from xl_emh.rules.orders import Stocking
from xl_emh.rules.prices import price_limits
from xl_emh.rules.ruleset import Rules

# The limits that stock which never sells could help to keep.
PADDED_MEASURES = ("intake_margin_pct", "revenue")
_LEAST_CHANCE = 0.02
_HEADROOM = 0.1  # ε
_HIGHEST_MARKUP = 50  # times its cost: stands in for a product's highest price, if it has none
_TIMES_ITS_PART = 3  # of a minimum that it shares, since the others may be dropped


class Saleable(NamedTuple):
    """An order is at most `base` + `per_demand` × demand, or what her minimums have `asked`."""

    per_demand: Array
    base: Array
    asked: Array  # infinite for a product that has no such cap

    def most(self, product: Index | slice, mean: Array) -> Array:
        return np.maximum(self.base[product] + self.per_demand[product] * mean, self.asked[product])


def saleable(line: Line, rules: Rules, terms: Stocking) -> Saleable | None:
    """None where no limit could be padded."""
    exposed = np.zeros(len(line), bool)
    for limit in rules.limits:
        exposed[limit.members] |= limit.measure in PADDED_MEASURES
    exposed &= ~rules.never & (terms.salvage < terms.cost) & (terms.low < terms.high)
    if not exposed.any():
        return None
    overage = terms.cost - terms.salvage
    dearest = np.minimum(price_limits(rules)[1], _HIGHEST_MARKUP * terms.cost)
    span = np.maximum(line.net_price_factor * dearest - terms.salvage, overage)
    paying = np.divide(overage, span, out=np.ones(len(line)), where=exposed)
    chance = np.minimum(paying, _LEAST_CHANCE)
    shape = np.fmax(terms.error, 1e-4) ** -2.0
    level = gammainccinv(shape, chance) / shape
    asked = np.maximum(np.maximum(terms.low, terms.least), _asked_by_limits(line, rules))
    return Saleable(
        per_demand=(1 + _HEADROOM) * level * terms.model.depth * terms.kept,
        base=ndtri(chance) ** 2 / (4 * _HEADROOM) + terms.step - terms.on_hand,
        asked=np.where(exposed, terms.around(asked)[1], np.inf),
    )


def _asked_by_limits(line: Line, rules: Rules) -> Array:
    """Each product's part in her minimums on orders, by the forecast; all of a style's."""
    price = np.where(np.isnan(rules.price), line.cost, rules.price)
    forecast = mean_demand(line, ~rules.never, price)
    asked = np.zeros(len(line))
    for limit in rules.limits:
        members = limit.members
        if limit.low <= 0 or limit.measure in (*PADDED_MEASURES, "options"):
            continue
        per_unit = np.nan_to_num(_per_unit(limit, line, price)).clip(0)
        alone = limit.low / np.where(per_unit > 0, per_unit, np.inf)
        expected = per_unit * forecast[members]
        part = np.minimum(_TIMES_ITS_PART * expected / (expected.sum() + 1e-300), 1)
        its = alone if limit.place == STYLE_MINIMUM else alone * part
        asked[members] = np.maximum(asked[members], its)
    return asked


def _per_unit(limit: Limit, line: Line, price: Array) -> Array:
    if limit.per_unit is not None:
        return limit.per_unit
    by_measure = {"spend": line.cost, "retail": price}
    return by_measure.get(limit.measure, np.ones(len(line)))[limit.members]
