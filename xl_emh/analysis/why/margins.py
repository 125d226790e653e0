"""What reversing one product's decision gains at the margin: with the plan's multipliers held.

Each limit charges a product for what it uses, so products can be valued apart. The others keep
their prices, and order again for the demand that the reversal gives them or takes from them.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from xl_emh.model.choice import log_sum_by_nest
from xl_emh.model.line import Array, Flags, Index, Line
from xl_emh.model.outcome import evaluate
from xl_emh.model.stock.terms import Charges, rounded_down
from xl_emh.rules.catalogue import implied
from xl_emh.rules.limit import Limit
from xl_emh.rules.orders import Stocking, best_buy
from xl_emh.rules.prices import PriceRule
from xl_emh.rules.ruleset import Rule, Rules
from xl_emh.rules.totals import total_rules
from xl_emh.search.problem import Solution
from xl_emh.search.rows import CARRIED, ORDER, PRICE, REPEAT, RETAIL, REVENUE, rows_of

# The others are valued at these multiples of their demand, and by straight lines in between.
_GROWTH = np.array([0.2, 0.6, 0.85, 0.96, 1.0, 1.04, 1.15, 1.5, 2.5, 8.0])
_UNCHANGED = 4
# The margins tried for a product that sets its own price, in units of μ1 / β.
_MARGINS = np.array([0.4, 0.7, 1.0, 1.2, 1.45, 1.75, 2.1, 2.6, 3.5])
_LEAST_WEIGHT = 0.01  # on revenue; the stock model needs it above 0
_DEEPEST = 50  # times demand, where a minimum would make the order endless


@dataclass(frozen=True, eq=False)
class Entry:
    """Each product at `price`, in the plan or as if it alone were added to it.

    `inside` and `outside` are the growth in others' demand, in its nest and elsewhere, when its
    decision is reversed.
    """

    price: Array
    demand: Array
    inside: Array
    outside: Array


class Margins:
    """Arrays run by product. `gain` is -inf where the product's own rules allow no reversal."""

    totals: list[Rule]
    multipliers: Array  # by row of `rows`
    grown: tuple[Array, Array]

    def __init__(self, line: Line, rules: Rules, plan: Solution, held: "Margins | None" = None):
        """`held` is the plan as it is, when `line` or `rules` differ for dropped products."""
        self.carry = carry = plan.decision.carry
        self.plan, self.line = plan, _filled(line)
        hers, unlocked = implied(line, replace(rules, added=())), _unlocked(line, rules)
        self.locked = hers.must | hers.never
        self.totals = held.totals if held else list(total_rules(line, unlocked))
        self.sums = [rule for rule in self.totals if rule.limit and rule.limit.measure != "options"]
        alone = Rules.of(line, limits=tuple(rule.limit for rule in self.sums))
        self.rows = rows_of(self.line, alone, np.arange(len(line)), np.zeros(len(line), bool))
        self.multipliers = held.multipliers if held else self._multipliers(unlocked.limits)
        self.rates = self.rows.rates(self.multipliers)
        self._terms = Stocking.of(self.line, unlocked)
        barred = np.where(carry, unlocked.must & ~hers.must, unlocked.never)
        barred |= ~carry & (self._terms.low > self._terms.high)

        entries = [self._entry(price) for price in self._prices(hers, unlocked)]
        everyone = np.arange(len(line))
        self.grown = held.grown if held else self._grown(entries[0])
        spills = [self.spill(self.grown[0], everyone, entry) for entry in entries]
        owns = [self.value(everyone, each.demand, each.price, self.rates) for each in entries]
        best = np.argmax([own[0] + spill for own, spill in zip(owns, spills, strict=True)], axis=0)
        chosen = np.array([list(vars(entry).values()) for entry in entries])[best, :, everyone]
        self.entry, self.others = Entry(*chosen.T), np.array(spills)[best, everyone]
        self.own, self.quantities, self.profit = (
            np.array(figure)[best, ..., everyone].T for figure in zip(*owns, strict=True)
        )
        self.gain = np.where(barred, -np.inf, np.where(carry, -self.own, self.own) + self.others)

    def value(
        self, product: Index, demand: Array, price: Array, rates: Array
    ) -> tuple[Array, Array, Array]:
        """At the best buy under `rates`: the value after charges, the quantities, the profit."""
        terms = self._terms.take(product)
        net = np.broadcast_to(self.line.net_price_factor, len(self.line))[product] * price
        deepest = rounded_down(_DEEPEST * (demand + terms.least + terms.low + 1), terms.step)
        terms = terms.within(terms.low, np.maximum(np.minimum(terms.high, deepest), terms.low))
        weight = np.maximum(1 - rates[REVENUE], _LEAST_WEIGHT)
        charges = Charges(rates[ORDER] + rates[RETAIL] * price, rates[REPEAT], weight)
        buy, line_cost = best_buy(terms, demand, net, charges), self.line.line_cost[product]
        value = buy.value(charges) - rates[CARRIED] - rates[PRICE] * price - line_cost
        quantities = [price**0, price, buy.order, buy.order * price, buy.revenue, buy.repeat]
        return np.maximum(value, -1e100), np.array(quantities), buy.profit - line_cost

    def spill(self, figure: Array, product: Index, entry: Entry) -> Array:
        """For each product, the change in the others' `figure` (growths, products) if reversed."""
        figure = np.where(self.carry[product], figure - figure[_UNCHANGED], 0.0)
        nest, columns = self.line.nest[product], np.arange(len(product))
        in_nest = np.array([np.bincount(nest, row)[nest] for row in figure])

        def at(table: Array, growth: Array) -> Array:
            step = np.searchsorted(_GROWTH, growth).clip(1, len(_GROWTH) - 1)
            part = (growth - _GROWTH[step - 1]) / np.diff(_GROWTH)[step - 1]
            return (1 - part) * table[step - 1, columns] + part * table[step, columns]

        elsewhere = figure.sum(axis=1, keepdims=True) - in_nest
        return at(in_nest - figure, entry.inside[product]) + at(elsewhere, entry.outside[product])

    def _grown(self, entry: Entry) -> tuple[Array, Array]:
        """The values (growths, products) and the quantities (growths, 6, products)."""
        size = len(self.line)
        product = np.tile(np.arange(size), len(_GROWTH))
        demand = np.outer(_GROWTH, entry.demand).ravel()
        value, used, _ = self.value(product, demand, entry.price[product], self.rates[:, product])
        return value.reshape(-1, size), used.reshape(len(used), -1, size).swapaxes(0, 1)

    def _entry(self, price: Array) -> Entry:
        line, carry, nest = self.line, self.carry, self.line.nest
        gamma, log_weight = line.mu2 / line.mu1, (line.alpha - line.beta * price) / line.mu2[nest]
        log_nests = log_sum_by_nest(np.where(carry, log_weight, -np.inf), nest, len(line.nests))
        log_market = np.logaddexp(np.log(line.v0), np.logaddexp.reduce(gamma * log_nests))
        old, gamma = np.maximum(log_nests[nest], -1e6), gamma[nest]
        rest = old + np.log(np.maximum(-np.expm1(np.minimum(log_weight - old, 0)), 1e-300))
        new = np.where(carry, rest, np.logaddexp(old, log_weight))
        elsewhere = np.log(np.maximum(-np.expm1(np.minimum(gamma * old - log_market, 0)), 1e-300))
        log_outside = -np.logaddexp(elsewhere, gamma * new - log_market)
        log_inside = log_outside + (1 - gamma) * (old - new)
        log_share = log_weight - log_market - (1 - gamma) * np.where(carry, old, new)
        share = np.exp(np.minimum(log_share + np.where(carry, 0, log_outside), 0))
        growths = np.exp(np.minimum([log_inside, log_outside], 10))
        return Entry(price, line.customers * line.units_per_choice * share, *growths)

    def _prices(self, hers: Rules, unlocked: Rules) -> Array:
        """Rows of prices to choose from: one, unless a dropped product has a lever to itself."""
        line, carry, price = self.line, self.carry, self.plan.decision.price
        unlocked = replace(unlocked, never=np.zeros(len(line), bool))
        rule = PriceRule.of(line, unlocked, np.arange(len(line)), line.nest)
        room = np.outer(_MARGINS, line.mu1 / line.beta)
        targets = line.cost / line.net_price_factor + room
        follows = carry & (rule.slope > 0) & np.isnan(hers.set_price)
        implied_lever = ((price - rule.base) / np.where(follows, rule.slope, 1))[follows]
        count = np.bincount(rule.lever[follows], minlength=rule.lever.max() + 1)
        lever = np.bincount(rule.lever[follows], implied_lever, len(count)) / np.maximum(count, 1)
        if rule.shared and (stated := self.plan.unit_margin or self.plan.markup):
            lever[:] = stated
        settled = (rule.slope == 0) | (count[rule.lever] > 0)
        targets = np.where(settled, rule.base + rule.slope * lever[rule.lever], targets)
        of_style = np.full(len(line), np.nan)
        of_style[rule.style[carry]] = price[carry]
        prices = np.where(
            np.isnan(of_style[rule.style]), rule.settle(targets), of_style[rule.style]
        )
        return np.nan_to_num(prices[: 1 if (settled | carry).all() else None])

    def _multipliers(self, limits: tuple[Limit, ...]) -> Array:
        """The plan's own, by row, for the side of each limit that it is nearer to."""
        line, decision, found = self.line, self.plan.decision, np.zeros(len(self.rows))
        by_limit = np.zeros(0) if self.plan.multipliers is None else self.plan.multipliers
        worth = np.nan_to_num((decision.order + line.on_hand) * decision.price * line.ticket_factor)
        returns = dict.fromkeys(limits, 0.0) | dict(zip(limits, by_limit, strict=False))
        outcome = evaluate(line, decision)
        for row, source in enumerate(self.rows.source):
            limit = self.sums[source].limit
            assert limit
            found[row] = returns.get(limit, self.plan.budget_return or 0.0)
            if np.isfinite([limit.low, limit.high]).all():
                value = limit.value(line, decision, outcome)
                found[row] *= (value - limit.low < limit.high - value) == self.rows.is_min[row]
            if limit.measure == "intake_margin_pct":
                found[row] /= worth[limit.members].sum() or np.inf
        return found

    def rule_of(self, row: int) -> Rule:
        return self.sums[self.rows.source[row]]

    def charging_most(self, sign: int) -> list[Rule | None]:
        """The limit that charges each product most for one more unit; with -1, that pays most."""
        size, price = len(self.line), self.entry.price
        use = self.rows.use.tocoo()
        quantity, product = np.divmod(use.col, size)
        # About half of one more unit is sold.
        priced = (quantity == RETAIL) + (quantity == REVENUE) / 2
        units = (quantity == ORDER) + priced * price[product]
        charge = sign * self.multipliers[use.row] * use.data * units
        by_row = csr_array((charge, (product, use.row)), shape=(size, len(self.rows) + 1))
        rows, most = by_row.argmax(axis=1), by_row.max(axis=1).toarray().ravel()
        return [self.rule_of(row) if top > 0 else None for row, top in zip(rows, most, strict=True)]


def _filled(line: Line) -> Line:
    """A product marked never may have no cost. Any will do, since nobody reads its row."""
    blanks = {"cost": 1.0, "salvage": 0.0, "alpha": -1e6, "units_per_choice": 1.0}
    filled: Any = {name: np.nan_to_num(getattr(line, name), nan=blanks[name]) for name in blanks}
    return replace(line, **filled)


def _unlocked(line: Line, rules: Rules) -> Rules:
    """The rules as the search takes them, but for her own calls on what to carry."""
    nothing: Flags = np.zeros(len(line), bool)
    dropped = (rules.set_order == 0) & (line.on_hand == 0)
    order = np.where(dropped, np.nan, rules.set_order)
    return implied(line, replace(rules, must=nothing, never=nothing, set_order=order))
