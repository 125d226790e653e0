"""Price rules that leave a product, or a style, with no price."""

from dataclasses import dataclass

import numpy as np

from xl_emh.model.line import Array, Flags, Index, Line
from xl_emh.rules.conflicts.wording import amount, each, either, named, rounded_up
from xl_emh.rules.prices import ROUNDING, PriceList, PriceRule, price_limits, style_numbers
from xl_emh.rules.ruleset import Rules
from xl_emh.wording import listed

# The setting refuses a larger number.
_MOST_CHANGE = 3.0


def price_conflicts(line: Line, rules: Rules) -> list[str]:
    price_list = PriceList.of(rules)
    live = ~rules.never
    style = style_numbers(np.where(live, rules.style, -1))
    locked = np.bincount(style, ~np.isnan(rules.set_price))[style] > 0
    if (
        price_list
        and not price_list.points.size
        and not price_list.endings.size
        and (live & ~locked).any()
    ):
        return [
            "None of the Price points has one of the Price endings, so no price is allowed. "
            f"Add {amount(min(rules.price_points) % 1)} to Price endings, or clear one of the two."
        ]
    change = np.where(locked, np.nan, _change(rules))
    floor = np.fmax(np.fmax(rules.min_price, rules.price * (1 - change)), rules.set_price)
    ceiling = np.fmin(np.fmin(rules.max_price, rules.price * (1 + change)), rules.set_price)
    highest = price_limits(rules)[1]
    slack = 1 + 2 * ROUNDING
    stuck = (np.fmax(floor, 0) > highest * slack) | (locked & (highest > ceiling * slack))

    def sentence(number: int) -> str:
        members = np.flatnonzero(style == number)
        one = _Style(line, rules, members)
        return one.lock_conflict() if locked[members[0]] else one.limit_conflict(price_list)

    return each(np.bincount(style, stuck & live) > 0, sentence)


def below_cost(line: Line, rules: Rules) -> tuple[Flags, list[str]]:
    """The products that `approx` cannot carry, and a conflict for each that must be carried."""
    kept = np.flatnonzero(~rules.never)
    net = np.full(len(line), np.inf)
    factor = np.broadcast_to(line.net_price_factor, len(line))
    if kept.size:
        rule = PriceRule.of(line, rules, kept, line.nest[kept])
        beyond_every_cost = np.full(rule.levers, 1e6 * (1 + line.cost[kept].max()))
        net[kept] = factor[kept] * rule.prices(beyond_every_cost)
    barred = net < line.cost * (1 - ROUNDING)
    return barred, each(
        barred & rules.must,
        lambda j: (
            f"{line.products[j]} must be carried, but its price rules let a sale bring in at most "
            f"{amount(net[j])} against a cost of {amount(line.cost[j])}, and demand approx cannot "
            "value a sale below cost. Allow a price of "
            f"{amount(rounded_up(line.cost[j] / factor[j], 2))}, "
            "or set demand to discrete."
        ),
    )


def _change(rules: Rules) -> float:
    return np.nan if rules.max_price_change is None else rules.max_price_change


@dataclass(frozen=True, eq=False)
class _Style:
    """The products that share one price. Most often that is a single product."""

    line: Line
    rules: Rules
    members: Index

    def lock_conflict(self) -> str:
        locks = self.rules.set_price[self.members]
        least = self.members[np.nanargmin(locks)]
        most = self.members[np.nanargmax(locks)]
        price = np.nanmax(locks)
        names = self.line.products
        if np.nanmin(locks) < price:
            return (
                f"{self._subject()} Set price is {amount(np.nanmin(locks))} for {names[least]} and "
                f"{amount(price)} for {names[most]}. Make them the same, or split the style."
            )
        floor = self._floor(np.nan)
        ceiling = self._ceiling(np.nan)
        limit, reason = floor if price < floor[0] else ceiling
        remedies = [
            f"change Set price to {amount(limit)}" if floor[0] <= ceiling[0] else "",
            self._admitting(price, np.nan),
        ]
        return f"{self._subject()} Set price is {amount(price)}, but {reason}. {either(remedies)}"

    def limit_conflict(self, price_list: PriceList | None) -> str:
        change = _change(self.rules)
        (low, why_low) = self._floor(change)
        (high, why_high) = self._ceiling(change)
        prices = np.array([low, high])
        own = self.rules.price[self.members]
        by_change = all(why.startswith("Largest price change") for why in (why_low, why_high))
        if low > high and by_change:
            # The price that is the same share away from the lowest and the highest of hers.
            prices[:] = 2 / (1 / np.nanmin(own) + 1 / np.nanmax(own))
        if price_list:
            prices = np.r_[price_list.at_least(prices[:1]), price_list.at_most(prices[1:])]
        remedies = [self._admitting(price, change) for price in prices[np.isfinite(prices)]]
        if all(remedy.startswith("raise Largest price change") for remedy in remedies):
            nearest = min(prices[np.isfinite(prices)], key=self._change_needed)
            remedies = [self._admitting(nearest, change)]
        if by_change:
            why_high = why_high.replace("Largest price change keeps the price", "that", 1)
            why_high = why_high.removeprefix("that ") if len(self.members) == 1 else why_high
        limits = " and ".join(filter(None, [why_low, why_high]))
        if low > high:
            remedies.append("split the style" if len(self.members) > 1 else "")
            return f"{self._subject()} {limits}, so no price fits. {either(remedies)}"
        lists = ["Price endings"] * bool(self.rules.price_endings)
        lists += ["Price points"] * bool(self.rules.price_points)
        clash = f"{limits}, and no such price fits {listed(lists)}"
        return f"{self._subject()} {clash}. {either(remedies)}"

    def _subject(self) -> str:
        names = named(self.line.products, self.members)
        return f"{names}:" if len(self.members) == 1 else f"{names} share one price as a style:"

    def _of(self, chosen: Flags | Index) -> str:
        lone = len(self.members) == 1
        return "" if lone else f" of {named(self.line.products, self.members[chosen])}"

    def _floor(self, change: float) -> tuple[float, str]:
        own = self.rules.price[self.members] * (1 - change)
        return self._tightest("Lowest price", np.c_[self.rules.min_price[self.members], own], 1)

    def _ceiling(self, change: float) -> tuple[float, str]:
        own = self.rules.price[self.members] * (1 + change)
        return self._tightest("Highest price", np.c_[self.rules.max_price[self.members], own], -1)

    def _tightest(self, name: str, limits: Array, sign: int) -> tuple[float, str]:
        """The limit that binds, and the rule that it comes from."""
        if np.isnan(limits).all():
            return (0.0 if sign > 0 else np.inf), ""
        member, from_change = divmod(int(np.nanargmax(sign * limits)), 2)
        limit = float(limits[member, from_change])
        whose = self._of(np.array([member]))
        if not from_change:
            return limit, f"{name}{whose} is {amount(limit)}"
        side = "least" if sign > 0 else "most"
        return limit, f"Largest price change keeps the price{whose} at {side} {amount(limit)}"

    def _change_needed(self, price: float) -> float:
        return float(np.fmax.reduce(np.abs(price / self.rules.price[self.members] - 1)))

    def _admitting(self, price: float, change: float) -> str:
        """The changes that would let the style have this price."""
        rules = self.rules
        members = self.members
        changes = []
        if (too_high := rules.min_price[members] > price * (1 + ROUNDING)).any():
            lowered = -rounded_up(-price * (1 + 1e-13), 4)
            changes.append(f"lower Lowest price{self._of(too_high)} to {amount(lowered)}")
        if (too_low := rules.max_price[members] < price * (1 - ROUNDING)).any():
            changes.append(
                f"raise Highest price{self._of(too_low)} to {amount(rounded_up(price, 4))}"
            )
        if (needed := self._change_needed(price)) > change + ROUNDING:
            raised = (
                f"raise Largest price change to {100 * rounded_up(needed - ROUNDING / 2, 3):g}%"
            )
            changes.append(raised if needed <= _MOST_CHANGE else "set Largest price change to none")
        return " and ".join(changes)
