"""Every product weighed without a solve: its worth, the rules that hold it, and its break-even."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from xl_emh.analysis.holds import Hold
from xl_emh.analysis.why.margins import Margins
from xl_emh.analysis.why.squeeze import NEVER, squeeze
from xl_emh.analysis.why.worth import Costing
from xl_emh.model.line import Array, Decision, Flags, Line
from xl_emh.rules.catalogue import pressing
from xl_emh.rules.ruleset import Rule
from xl_emh.search.problem import Problem, Solution
from xl_emh.search.rows import ORDER

# A markup lowers the price with the cost, so the costs that pay may be a narrow band.
_COSTS_TRIED, _HALVINGS = 8, 10


class _Relief(NamedTuple):
    """Lifting the rule gives back its charge, and undoes what it did beyond the margin."""

    rule: Rule
    charge: float
    beyond: float


class Estimates:
    """`gain` is about what the line gains by reversing each decision; NaN if nothing allows it."""

    def __init__(self, problem: Problem, plan: Solution) -> None:
        self._problem, self._plan = problem, plan
        self._margins = margins = Margins(problem.line, problem.rules, plan)
        gain, self._effects = squeeze(margins)
        self.gain = np.where(gain > NEVER / 2, gain, np.nan)
        self.price, self.own_profit = margins.entry.price, margins.profit
        self.dearest, self.cheapest = margins.charging_most(1), margins.charging_most(-1)
        self._beyond = np.zeros(len(gain))
        for effect in self._effects:
            self._beyond[effect.members] += effect.beyond

    @cached_property
    def holds(self) -> list[Hold]:
        """The rules without which each reversal would gain."""
        margins, barred = self._margins, np.isinf(self._margins.gain)
        marginal, beyond = np.where(barred, 0.0, margins.gain), self._beyond + NEVER * barred
        reliefs: list[list[_Relief]] = [[] for _ in self.gain]
        for rule, lifted in self._without_own_rules():
            for j in np.flatnonzero(lifted > margins.gain):
                reliefs[j].append(_Relief(rule, lifted[j] - marginal[j], NEVER * barred[j]))
        for effect in self._effects:
            for j, charge, took in zip(effect.members, effect.charge, effect.beyond, strict=True):
                if charge > took and effect.rule.side != (-1 if margins.carry[j] else 1):
                    reliefs[j].append(_Relief(effect.rule, charge, took))
        return list(map(_hold, marginal, beyond, reliefs))

    def shift(self, line: Line) -> Array:
        """How much more each reversal gains at the margin under the shoppers of `line`."""
        today, other = self._margins.gain, Margins(line, self._problem.rules, self._plan).gain
        return np.subtract(other, today, out=np.zeros(len(line)), where=np.isfinite(today + other))

    def break_evens(self, costing: Costing) -> Array:
        """For each dropped product, about the highest cost at which it gains; NaN if none does."""
        line, dropped = self._problem.line, ~self._margins.carry & ~self._margins.locked
        if not dropped.any():
            return np.full(len(line), np.nan)

        def pays(cost: Array) -> Flags:
            cheaper = costing.line_at(np.where(dropped, cost, line.cost))
            margins = Margins(cheaper, self._problem.rules, self._plan, self._margins)
            return margins.gain + self._beyond > 0

        low, step = np.full(len(line), np.nan), (line.cost - costing.lowest) / _COSTS_TRIED
        for steps in range(1, _COSTS_TRIED + 1):
            cost = line.cost - steps * step
            low = np.where(np.isnan(low) & dropped & pays(cost), cost, low)
            if not np.isnan(low[dropped]).any():
                break
        for _ in range(_HALVINGS):
            step = step / 2
            low = np.where(pays(np.fmin(low + step, line.cost)), low + step, low)
        return low

    def _without_own_rules(self) -> list[tuple[Rule, Array]]:
        """The gains at the margin without each rule that presses on a product that is held."""
        line, rules, margins = self._problem.line, self._problem.rules, self._margins
        held = ~margins.locked & (~margins.carry | (margins.gain == -np.inf))
        order = np.where(margins.gain > -np.inf, margins.quantities[ORDER], 0.0)
        entered = Decision(~np.isnan(line.cost + self.price), self.price, order)
        endless = line.salvage >= line.cost
        found = []
        for rule, pressed in pressing(line, rules, entered).items():
            if not rule.limit and (which := held & pressed & ~endless).any():
                lifted = Margins(*rule.without(line, rules, which), self._plan, margins)
                found.append((rule, np.where(which, lifted.gain, margins.gain)))
        return found


def _hold(marginal: float, beyond: float, reliefs: list[_Relief]) -> Hold:
    def reverses(lifted: list[_Relief]) -> bool:
        rest = beyond - sum(relief.beyond for relief in lifted)
        return marginal + sum(relief.charge for relief in lifted) + rest > 0

    if reverses([]):
        return Hold()
    reliefs = sorted(reliefs, key=lambda relief: relief.beyond - relief.charge)
    if alone := tuple(relief.rule for relief in reliefs if reverses([relief])):
        return Hold(alone, estimated=True)
    for count in range(2, len(reliefs) + 1):
        if reverses(reliefs[:count]):
            return Hold(tuple(relief.rule for relief in reliefs[:count]), True, estimated=True)
    return Hold()
