"""Rules that a plan keeps only in a way that she would not expect."""

from collections.abc import Iterator

import numpy as np

from xl_emh.model.line import Array, Decision, Line
from xl_emh.rules.orders import Stocking
from xl_emh.rules.ruleset import Rules
from xl_emh.rules.saleable import PADDED_MEASURES, saleable
from xl_emh.wording import listed, named

_NO_DEMAND = 1e-3
_NEAR = 0.999  # of a cap, which a divisible order meets only to within rounding


def cautions(line: Line, rules: Rules, decision: Decision, demand: Array) -> Iterator[str]:
    chosen = rules.pricing in ("free", "nest_margin") and np.isnan(rules.set_price)
    if (unsold := decision.carry & chosen & (demand < _NO_DEMAND)).any():
        names = named(line.products, unsold, 5)
        yield f"Priced so high that almost none will sell: {names}. Give them a Highest price."
    targets = [limit.label for limit in rules.limits if limit.measure in PADDED_MEASURES]
    if not targets:
        return
    terms = Stocking.of(line, rules)
    if (caps := saleable(line, rules, terms)) is None:
        return
    at_cap = decision.order + terms.step > _NEAR * caps.most(slice(None), demand)
    if (deep := at_cap & (decision.order > caps.asked)).any():
        yield (
            f"To keep {listed(targets, 2, 'or')}, the plan buys as many as could ever sell of "
            f"{named(line.products, deep)}. Much of that stock will be left over. "
            "Ease the limit for a safer buy."
        )
