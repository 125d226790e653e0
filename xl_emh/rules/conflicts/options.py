"""Option counts and a budget that no range can meet."""

import numpy as np

from xl_emh.model.line import Array, Flags, Line
from xl_emh.rules.conflicts.prices import below_cost, price_conflicts
from xl_emh.rules.conflicts.wording import amount, counted, each, either, named, rounded_up
from xl_emh.rules.orders import Stocking
from xl_emh.rules.prices import ROUNDING
from xl_emh.rules.ruleset import Rules
from xl_emh.wording import listed


def option_conflicts(line: Line, rules: Rules) -> list[str]:
    terms = Stocking.of(line, rules)
    by_price = line.demand == "approx" and not price_conflicts(line, rules)
    barred = below_cost(line, rules)[0] if by_price else terms.low > terms.high
    return _Shelf(line, rules, barred, terms.low).conflicts()


class _Shelf:
    """What can and must be carried. `barred` products have no allowed order or price.

    A must-carry product counts as carried even if barred, since that conflict is told elsewhere.
    """

    def __init__(self, line: Line, rules: Rules, barred: Flags, least_order: Array) -> None:
        self.line = line
        self.rules = rules
        self.usable = rules.must | ~(rules.never | barred)
        self.least_spend = np.where(self.usable, least_order * line.cost, np.inf)
        self.musts, self.candidates = self._by_nest(rules.must), self._by_nest(self.usable)
        self.fewest = np.fmax(rules.nest_min_options, self.musts)
        self.most = np.fmin(rules.nest_max_options, self.candidates)

    def conflicts(self) -> list[str]:
        by_nest = each(self.fewest > self.most, self._nest_conflict)
        return by_nest + self._line_conflicts() + self._budget_conflict()

    def _by_nest(self, flags: Flags) -> Array:
        return np.bincount(self.line.nest, flags, len(self.line.nests)).astype(float)

    def _nest_conflict(self, i: int) -> str:
        inside = self.line.nest == i
        name = self.line.nests[i]
        least = self.rules.nest_min_options[i]
        most = self.rules.nest_max_options[i]
        musts = self.musts[i]
        candidates = self.candidates[i]
        faults = []
        if least > candidates:
            faults.append(
                f"Fewest options is {amount(least)}, but {self._only(inside)}. "
                f"Lower its Fewest options to {amount(max(self.most[i], musts))}."
            )
        elif least > most and least > musts:
            remedies = [f"lower its Fewest options to {amount(most)}" if musts <= most else ""]
            remedies.append(f"raise its Most options to {amount(least)}")
            clash = f"Fewest options is {amount(least)}, but Most options is {amount(most)}."
            return f"Group {name}: {clash} {either(remedies)}"
        if musts > most:
            faults.append(
                f"Most options is {amount(most)}, but {self._musts(inside)}. "
                f"Raise its Most options to {amount(musts)}."
            )
        return " ".join(f"Group {name}: {sentence}" for sentence in faults)

    def _line_conflicts(self) -> list[str]:
        rules = self.rules
        everywhere = np.ones(len(self.line), bool)
        faults = []
        least = rules.min_options or 0
        most = np.inf if rules.max_options is None else rules.max_options
        needed = self.fewest.sum()
        room = self.most.sum()
        if needed > most:
            reason = self._musts(everywhere)
            if (raised := self.fewest > self.musts).any():
                others = (
                    ", with the products that must be carried," if self.musts[~raised].any() else ""
                )
                reason = (
                    f"the Fewest options of {self._nests(raised)}{others} come to {amount(needed)}"
                )
            faults.append(
                f"Most options is {amount(most)}, but {reason}. "
                f"Raise Most options to {amount(needed)}."
            )
        if least > room:
            reason = self._only(everywhere)
            if (capped := self.most < self.candidates).any():
                reason = f"Most options for {self._nests(capped)} leave room for {amount(room)}"
            faults.append(
                f"Fewest options is {amount(least)}, but {reason}. "
                f"Lower Fewest options to {amount(room)}."
            )
        if least > most:
            faults.append(
                f"Fewest options is {amount(least)}, but Most options is {amount(most)}. "
                f"Lower Fewest options to {amount(most)}, or raise Most options to {amount(least)}."
            )
        return faults

    def _budget_conflict(self) -> list[str]:
        """The cheapest range takes what each nest demands, then the cheapest that nests allow."""
        rules, nest, budget = self.rules, self.line.nest, self.rules.budget
        if budget is None:
            return []
        order = np.lexsort((self.least_spend, ~rules.must, nest))
        rank = np.empty(len(nest))
        rank[order] = np.arange(len(nest)) - np.searchsorted(nest[order], nest[order])
        demanded = self.usable & (rank < self.fewest[nest])
        spare = np.sort(self.least_spend[~demanded & (rank < self.most[nest])])
        extra = spare[: max(0, (rules.min_options or 0) - int(demanded.sum()))]
        running = self.least_spend[demanded].sum() + np.r_[0, np.cumsum(extra)]
        affordable = running <= budget * (1 + ROUNDING)
        if affordable[-1]:
            return []

        paid = demanded & (self.least_spend > 0)
        needed = amount(rounded_up(running[-1], 2))
        causes = []
        remedies = [f"raise Budget to {needed}"]
        if (musts := paid & rules.must).any():
            causes.append(f"the products that must be carried ({named(self.line.products, musts)})")
        if (raised := self._by_nest(paid & ~rules.must) > 0).any():
            causes.append(f"the Fewest options of {self._nests(raised)}")
        if extra.sum() > 0:
            causes.append(f"Fewest options of {rules.min_options:,}")
        if affordable[0]:
            remedies.append(f"lower Fewest options to {demanded.sum() + affordable.sum() - 1:,}")
        return [
            f"The smallest orders that cover {listed(causes)} cost {needed}; "
            f"the budget is {amount(budget)}. {either(remedies)}"
        ]

    def _nests(self, chosen: Flags) -> str:
        return f"group{'s' * int(chosen.sum() > 1)} {named(self.line.nests, chosen)}"

    def _musts(self, inside: Flags) -> str:
        musts = inside & self.rules.must
        if not musts.any():
            return ""
        implied = ((self.line.on_hand > 0) | (self.rules.set_order > 0))[musts].any()
        note = "; stock on hand or a Set order puts a product on offer" if implied else ""
        names = named(self.line.products, musts)
        return f"{counted(musts.sum(), 'product')} must be carried ({names}{note})"

    def _only(self, inside: Flags) -> str:
        never = inside & self.rules.never
        reasons = []
        if never.any():
            reasons.append(
                f"marked never or with a Set order of 0: {named(self.line.products, never)}"
            )
        if (barred := inside & ~self.usable & ~never).any():
            why = (
                "priced below cost"
                if self.line.demand == "approx"
                else "no order fits Maximum order"
            )
            reasons.append(f"{why}: {named(self.line.products, barred)}")
        count = (inside & self.usable).sum()
        note = f" ({'; '.join(reasons)})" if reasons else ""
        return (
            f"{'only ' + counted(count, 'product') if count else 'no product'} can be carried{note}"
        )
