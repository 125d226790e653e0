"""Limits that no plan keeps: which are the cause, and a change under which a plan was found.

Only a search can tell, so the caller lends one.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from xl_emh.model.line import Decision, Flags, Line
from xl_emh.model.outcome import evaluate
from xl_emh.rules.conflicts.wording import amount, either, named, rounded_up
from xl_emh.rules.limit import Limit
from xl_emh.rules.ruleset import Rule, Rules
from xl_emh.rules.saleable import PADDED_MEASURES
from xl_emh.rules.totals import as_limits, total_rules, widened
from xl_emh.wording import listed, shortened

_MOST_CONFLICTS = 3
_MOST_NAMED = 3
_MARGIN = "intake_margin_pct"
_MARGIN_STEP = 0.001
_REVENUE_DIGITS = 3


class Search(Protocol):
    def impossible(self, rules: Rules) -> bool:
        """True only with proof that no plan keeps the rules."""

    def nearest(self, rules: Rules, movable: Flags) -> Decision | None:
        """A plan that breaks only the flagged ones of `limits`, and those least."""

    def plan(self, rules: Rules) -> Decision | None:
        """A plan that keeps the rules, found as it would be if she typed them."""


def limit_conflicts(
    line: Line, rules: Rules, proven: bool, search: Search
) -> tuple[list[str], bool]:
    """Why the search has no plan, and whether it is proven that there is none."""
    everything = sorted(total_rules(line, rules), key=lambda rule: not _is_target(rule))
    trial = _Trial(line, rules, everything, search)
    if trial.fails([]):
        return ["No plan can keep the rules on your products, whatever the limits."], True
    others = everything
    clashes = list[list[Rule]]()
    while len(clashes) < _MOST_CONFLICTS and (clash := trial.small_clash(others)):
        clashes.append(clash)
        others = [rule for rule in others if rule not in clash]
    if not clashes:
        return [trial.of_one_cause(everything, proven)], proven
    others = [] if trial.fails(others) else others
    return [trial.of_clash(clash, others) for clash in clashes], True


@dataclass(frozen=True, eq=False)
class _Trial:
    """The rules for products, under any choice of the rules on totals."""

    line: Line
    hers: Rules
    totals: list[Rule]
    search: Search

    @cached_property
    def rules(self) -> Rules:
        return as_limits(self.line, self.hers)

    def fails(self, chosen: Sequence[Rule]) -> bool:
        return self.search.impossible(self._under(chosen))

    def small_clash(self, suspects: list[Rule]) -> list[Rule]:
        """A few that fail together, and none to spare; else nothing.

        Each is the last of the shortest run of suspects that fails beside those found before.
        """
        if not self.fails(suspects):
            return []
        clash: list[Rule] = []
        while len(clash) < _MOST_NAMED:
            too_few = 0
            enough = len(suspects)
            while enough - too_few > 1:
                middle = (too_few + enough) // 2
                if self.fails(clash + suspects[:middle]):
                    enough = middle
                else:
                    too_few = middle
            clash.insert(0, suspects[too_few])
            suspects = suspects[:too_few]
            if not suspects or self.fails(clash):
                return clash
        return []

    def of_clash(self, clash: list[Rule], others: list[Rule]) -> str:
        chosen = clash + others
        remedies = [self._remedy(chosen, rule) for rule in clash]
        if not any(remedies):
            remedies = [self._nearest_remedy(chosen, chosen) or "loosen or clear one of them"]
        limits = listed(map(_with_its_figure, clash))
        together = " together" * (len(clash) > 1)
        return f"No plan can keep {limits}{together}{self._musts(clash)}. {either(remedies)}"

    def of_one_cause(self, chosen: list[Rule], proven: bool) -> str:
        """Where many limits share the blame, names one whose change alone is enough."""
        opening = "No plan can keep" if proven else "No plan was found that keeps"
        doubt = "" if proven else ", though one may exist"
        targets = list(filter(_is_target, chosen))
        for suspects in (lambda: targets, lambda: self._broken_by_nearest(chosen, chosen)):
            for rule in suspects()[:_MOST_NAMED]:
                if remedy := self._remedy(chosen, rule):
                    others = " with your other limits" * (len(chosen) > 1)
                    return f"{opening} {_with_its_figure(rule)}{others}{doubt}. {either([remedy])}"
        remedy = self._nearest_remedy(chosen, chosen) or "loosen or clear a limit"
        return f"{opening} all of your limits{doubt}. {either([remedy])}"

    def _remedy(self, chosen: list[Rule], rule: Rule) -> str:
        """A change to this rule alone under which a plan was found, or ""."""
        if _is_target(rule):
            return self._farthest_remedy(chosen, rule)
        return self._nearest_remedy(chosen, [rule])

    def _nearest_remedy(self, chosen: list[Rule], movable: list[Rule]) -> str:
        figures = self._nearest_figures(chosen, movable)
        if not 0 < len(figures) <= _MOST_NAMED or not self._plan(chosen, figures):
            return ""
        return listed(_change(rule, figure) for rule, figure in figures.items())

    def _broken_by_nearest(self, chosen: list[Rule], movable: list[Rule]) -> list[Rule]:
        return [rule for rule in self._nearest_figures(chosen, movable) if not _is_target(rule)]

    def _nearest_figures(self, chosen: list[Rule], movable: list[Rule]) -> dict[Rule, float]:
        """For each rule that the nearest plan breaks, a round figure that it would keep."""
        flags = np.array([rule in movable for rule in chosen], bool)
        if (found := self.search.nearest(self._under(chosen), flags)) is None:
            return {}
        outcome = evaluate(self.line, found)
        figures = {}
        for rule in movable:
            limit = _limit(rule)
            if not limit.holds(self.line, found, outcome):
                value = limit.value(self.line, found, outcome)
                way = 1 if value > limit.high else -1
                figures[rule] = way * rounded_up(way * value, 4 if limit.measure == _MARGIN else 2)
        return figures

    def _farthest_remedy(self, chosen: list[Rule], rule: Rule) -> str:
        """Bisects between the figure of the plan without a target, and the target."""
        limit = _limit(rule)
        rest = [each for each in chosen if each is not rule]
        if (without := self._plan(rest, {})) is None:
            return ""
        outcome = evaluate(self.line, without)
        natural = limit.value(self.line, without, outcome)
        if np.isnan(natural) or limit.holds(self.line, without, outcome):
            return ""
        wanted = limit.low if natural < limit.low else limit.high
        digits = math.floor(math.log10(abs(natural) or abs(wanted))) + 1 - _REVENUE_DIGITS
        step = math.copysign(
            _MARGIN_STEP if limit.measure == _MARGIN else 10**digits, wanted - natural
        )
        reached = math.floor(natural / step) - 1
        missed = math.ceil(wanted / step - 1e-9)
        best = None
        while missed - reached > 1:
            middle = (reached + missed) // 2
            if found := self._plan(chosen, {rule: round(middle * step, 9)}):
                reached = middle
                best = found
            else:
                missed = middle
        if best is None:
            return ""
        profit = evaluate(self.line, best).profit.sum()
        return (
            f"{_change(rule, round(reached * step, 9))}, the {'most' if step > 0 else 'least'} "
            f"that a plan reached (it earns about {_about(profit)}, against "
            f"{_about(outcome.profit.sum())} at {_figure(limit, step * round(natural / step))} "
            "with no such limit)"
        )

    def _plan(self, chosen: list[Rule], figures: dict[Rule, float]) -> Decision | None:
        """Under the chosen rules, with some widened to these figures, just as she would type."""
        rules = self.hers
        for rule in self.totals:
            if rule not in chosen:
                rules = rule.without(self.line, rules, None)[1]
            elif rule in figures:
                rules = widened(self.line, rules, rule, figures[rule])
        return None if self.search.impossible(rules) else self.search.plan(rules)

    def _musts(self, clash: list[Rule]) -> str:
        rules, must = self._under(clash), self.rules.must
        unlocked = replace(rules, must=np.zeros_like(must), set_order=np.full(len(must), np.nan))
        if not must.any() or self.search.impossible(unlocked):
            return ""
        inside = np.zeros_like(must)
        inside[np.concatenate([limit.members for limit in rules.limits])] = True
        which = must & inside if (must & inside).any() else must
        return f", with the products that must be carried ({named(self.line.products, which, 2)})"

    def _under(self, chosen: Sequence[Rule]) -> Rules:
        return replace(self.rules, limits=tuple(map(_limit, chosen)))


def _limit(rule: Rule) -> Limit:
    assert rule.limit
    return rule.limit


def _is_target(rule: Rule) -> bool:
    """A margin or a revenue is what she hopes for, so it is the first to be suspected."""
    return _limit(rule).measure in PADDED_MEASURES


def _with_its_figure(rule: Rule) -> str:
    limit = _limit(rule)
    ends = [_figure(limit, end) for end in (limit.low, limit.high) if np.isfinite(end)]
    return f"{limit.label} ({' to '.join(ends)})"


def _change(rule: Rule, figure: float) -> str:
    limit = _limit(rule)
    raised = figure > limit.high
    entry = f"{rule.heading} of {shortened(limit.name, 25)}" if limit.name else rule.heading
    if rule.name == "limits":
        entry = f"{'Maximum' if raised else 'Minimum'} in {limit.place},"
    return f"{'raise' if raised else 'lower'} {entry} to {_figure(limit, figure)}"


def _figure(limit: Limit, value: float) -> str:
    return f"{100 * value:.6g}%" if limit.measure == _MARGIN else amount(value + 0.0)


def _about(money: float) -> str:
    return amount(float(f"{money:.3g}"))
