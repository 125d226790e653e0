"""Order rules that leave a product with no order."""

import numpy as np

from xl_emh.model.line import Line
from xl_emh.rules.conflicts.wording import amount, each, either
from xl_emh.rules.orders import Stocking
from xl_emh.rules.ruleset import Rules
from xl_emh.wording import listed


def order_conflicts(line: Line, rules: Rules) -> list[str]:
    terms = Stocking.of(line, rules)
    order = rules.set_order
    unit = np.where(terms.step > 0, terms.step, np.nan)
    off_step = np.abs(order / unit - np.round(order / unit)) > 1e-9
    misfit = (order > 0) & ((order < rules.min_order) | (order > rules.max_order) | off_step)
    unstocked = rules.must & (line.on_hand == 0) & (order == 0) & (terms.least > 0)
    unorderable = rules.must & (terms.low > terms.high)

    def locked_order(j: int) -> str:
        step = terms.step[j]
        most = rules.max_order[j]
        reasons = [f"Minimum order is {amount(rules.min_order[j])}"] * int(
            order[j] < rules.min_order[j]
        )
        reasons += [f"Maximum order is {amount(most)}"] * int(order[j] > most)
        reasons += [_step_rule(rules, j)] * int(off_step[j])
        near = (
            np.array([np.floor(order[j] / step), np.ceil(order[j] / step)]) * step
            if step
            else order[[j]]
        )
        top = np.fmin(most // step * step if step else most, np.inf)
        fits = np.unique(np.clip(near, terms.least[j], top))
        remedy = f"Change Set order to {' or '.join(map(amount, fits))}."
        if top < terms.least[j]:
            remedy = f"Change both Set order and Maximum order to {amount(terms.least[j])}."
        return (
            f"{line.products[j]}: Set order is {amount(order[j])}, but {listed(reasons)}. {remedy}"
        )

    def no_stock(j: int) -> str:
        return (
            f"{line.products[j]} must be carried, but Set order is 0 and it has nothing on hand. "
            f"Clear Carry, or change Set order to {amount(terms.least[j])}."
        )

    def no_order(j: int) -> str:
        reasons = (
            [f"Minimum order is {amount(rules.min_order[j])}"] if rules.min_order[j] > 0 else []
        )
        if not reasons or terms.least[j] > rules.min_order[j]:
            reasons.append(_step_rule(rules, j))
        remedies = [f"raise Maximum order to {amount(terms.least[j])}", "clear Carry"]
        return (
            f"{line.products[j]} must be carried, but Maximum order is "
            f"{amount(rules.max_order[j])} while {listed(reasons)}, so no order fits. "
            f"{either(remedies)}"
        )

    return (
        each(misfit & ~rules.never, locked_order)
        + each(unstocked, no_stock)
        + each(unorderable, no_order)
    )


def _step_rule(rules: Rules, j: int) -> str:
    pack = rules.pack_size[j]
    return "orders are whole units" if np.isnan(pack) else f"Pack size is {amount(pack)}"
