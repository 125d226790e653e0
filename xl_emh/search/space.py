"""A problem as the search sees it: only the products that can be carried, grouped by nest.

With weights w = exp(utility - decay * price), a nest's weight W is their sum, and the line's
openness is t = 1 / (v0 + Σ W^γ). A product then takes the share w W^(γ-1) t of all choices.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.model.stock.newsvendor import spread
from xl_emh.model.stock.terms import rounded_down
from xl_emh.rules.orders import Stocking
from xl_emh.rules.prices import ROUNDING, PriceRule
from xl_emh.rules.saleable import Saleable, saleable
from xl_emh.search.problem import NoPlan, Problem
from xl_emh.search.rows import (
    CARRIED,
    LAST_DIGIT,
    OPTIONS,
    PRICE,
    QUANTITIES,
    REVENUE,
    Knapsack,
    LimitRows,
    rows_of,
)
from xl_emh.search.tuning import PENALTY

NO_PLAN = "No plan can keep all of your rules. Loosen the budget, the option counts or the locks."
# This many times μ1 / β above any sensible price, a product's share is below e^-40.
_PRICED_OUT = 40.0
# No order or repeat is of more than this many times the whole market, unless a minimum asks.
MARKETS = 20


@dataclass(frozen=True, eq=False)
class Space:
    """Arrays run by product, except `starts`, `gamma`, `nest_least` and `nest_most`, by nest."""

    kept: Index  # each product's place in the problem's line
    nest: Index
    starts: Index
    gamma: Array
    utility: Array
    decay: Array
    reach: Array  # units sold for a share of 1
    log_v0: float
    factor: Array  # the share of the ticket that a sale brings in
    line_cost: Array
    stocking: Stocking
    pricing: PriceRule
    highest_price: Array  # a price beyond which nothing changes within rounding
    must: Flags
    nest_least: Array
    nest_most: Array
    least: float
    most: float
    limits: LimitRows
    knapsack: Knapsack
    saleable: Saleable | None

    def __len__(self) -> int:
        return len(self.kept)

    @cached_property
    def sizes(self) -> Index:
        return np.diff(np.r_[self.starts, len(self)])

    @cached_property
    def least_use(self) -> Array:
        """Of the knapsack."""
        return self.knapsack.per_order * self.stocking.low

    @cached_property
    def counts_nests(self) -> bool:
        return bool((self.nest_least > 0).any() or (self.nest_most < self.sizes).any())

    @property
    def counts_line(self) -> bool:
        return self.least > 0 or self.most < len(self)

    @cached_property
    def in_knapsack(self) -> Flags:
        """By row."""
        return (self.limits.source == self.knapsack.source) & ~self.limits.is_min

    @cached_property
    def side_rows(self) -> Flags:
        """The rows that take a linear program: all but the knapsack and the line's counts."""
        return ~self.in_knapsack & (self.limits.source != OPTIONS)

    @property
    def stepped(self) -> bool:
        """Whether rules make orders, prices or the range come in steps, or ration them."""
        lumps = (self.stocking.least > 1).any() or self.line_cost.any()
        return bool(lumps or self.pricing.price_list or len(self.limits) or self.counts_nests)

    @cached_property
    def unlike_its_style(self) -> Flags:
        """The members of styles whose weights do not all fall with the price at one rate."""
        style, some_decay = self.pricing.style, np.zeros(len(self))
        some_decay[style] = self.decay
        return np.bincount(style, self.decay != some_decay[style])[style] > 0

    @cached_property
    def style_decay(self) -> Array:
        style = self.pricing.style
        return (np.bincount(style, self.decay) / np.bincount(style))[style]

    @cached_property
    def pace(self) -> Array:
        """For each lever, how fast it lowers a typical product's log pull on the market."""
        rule = self.pricing
        total = np.bincount(rule.lever, self.decay * self.gamma[self.nest] * rule.slope)
        return np.where(total > 0, total / np.maximum(np.bincount(rule.lever), 1), 1.0)

    @cached_property
    def top_lever(self) -> Array:
        """For each lever, a value beyond which no price changes what is sold."""
        rule = self.pricing
        top = np.zeros(rule.levers)
        if rule.levers:
            members = np.where(rule.mixed, np.bincount(rule.style)[rule.style], 1)
            moves = rule.slope > 0
            needed = members * (self.highest_price - rule.base) / np.where(moves, rule.slope, 1.0)
            np.maximum.at(top, rule.lever, np.where(moves, needed, 0.0))
        return top

    @cached_property
    def bottom_lever(self) -> Array:
        """For each lever, a value below which no price changes."""
        rule, bottom = self.pricing, self.top_lever.copy()
        if rule.levers:
            needed = (rule.low - rule.base) / np.where(rule.slope > 0, rule.slope, np.inf)
            np.minimum.at(bottom, rule.lever, np.where(rule.mixed, 0.0, needed.clip(0)))
        return bottom

    @cached_property
    def price_range(self) -> Array:
        return self.pricing.prices(np.array([self.bottom_lever, self.top_lever]))

    @cached_property
    def money(self) -> float:
        """The size of the sums in this problem: about what the whole market could spend."""
        room = 1 / (self.decay * self.gamma[self.nest])
        return float(
            (self.reach * np.minimum(self.stocking.cost + room, self.highest_price)).mean()
        )

    @cached_property
    def penalty(self) -> Array:
        """For each row, the price of a unit beyond it: far above any multiplier in a real buy."""
        return PENALTY * self.money / self.limits.scale

    @property
    def negligible(self) -> float:
        """A sum that is lost in rounding."""
        return 1e-14 * self.money

    def by_nest(self, values: Array | Flags) -> Array:
        return np.add.reduceat(values, self.starts, axis=-1, dtype=float)

    def market(self, carry: Flags, price: Array) -> tuple[Array, Array, Array]:
        """The products' shares, log W and log t, for plans along any leading axes."""
        log_weight = np.where(carry, self.utility - self.decay * price, -np.inf)
        peak = np.maximum(np.maximum.reduceat(log_weight, self.starts, axis=-1), -1e300)
        weight = np.exp(log_weight - peak[..., self.nest])
        total = np.maximum(self.by_nest(weight), 1.0)
        log_nest = peak + np.log(total)
        pull = self.gamma * log_nest
        log_open = -np.logaddexp(self.log_v0, np.logaddexp.reduce(pull, axis=-1))
        scale = np.exp(pull + log_open[..., None]) / total
        return weight * scale[..., self.nest], log_nest, log_open

    @cached_property
    def most_demand(self) -> Array:
        """Each product's demand at its lowest price, beside only the musts at their highest."""
        lowest, highest = self.price_range
        highest = np.where(self.pricing.slope > 0, self.pricing.high, highest)
        own = self.utility - self.decay * lowest
        log_nest, log_open = self.market(self.must, highest)[1:]
        gamma = self.gamma[self.nest]
        before = log_nest[self.nest]
        counted = np.where(self.must, self.utility - self.decay * highest, -np.inf)
        log_rivals = before + np.log(_rest(np.exp(np.minimum(counted - before, 0))))
        after = np.logaddexp(own, log_rivals)
        log_outside = np.log(_rest(np.exp(gamma * before + log_open))) - log_open
        total = np.logaddexp(np.maximum(log_outside, self.log_v0), gamma * after)
        return self.reach * np.exp(own - (1 - gamma) * after - total)

    @cached_property
    def negative_sales(self) -> Array:
        """The most revenue that a normal curve's demand below 0 can take away."""
        terms = self.stocking
        span = self.factor * self.price_range[1] + np.abs(terms.salvage)
        return span * spread(self.reach, terms.error) * (terms.form == "normal")

    def use_unbought(self, limits: LimitRows) -> Array:
        """The most that each row's sum can be from stock on hand alone."""
        most, least = np.zeros((2, QUANTITIES, len(self)))
        most[CARRIED], most[PRICE] = 1, self.price_range[1]
        stock = self.stocking.on_hand + self.stocking.repeats * MARKETS * self.reach
        least[REVENUE] = self.stocking.salvage.clip(max=0) * stock - self.negative_sales
        return limits.use.maximum(0) @ most.ravel() + limits.use.minimum(0) @ least.ravel()

    def held_to_sales(self, terms: Stocking, product: Index | slice, mean: Array) -> Stocking:
        """These products' terms, with no order that would not sell at this demand but `low`."""
        if self.saleable is None:
            return terms
        most = rounded_down(self.saleable.most(product, mean), terms.step)
        return terms.within(terms.low, np.minimum(terms.high, np.maximum(most, terms.low)))

    def unsaleable(self, product: Index | slice, mean: Array, order: Array) -> Flags:
        if self.saleable is None:
            return np.zeros(order.shape, bool)
        return order > self.saleable.most(product, mean) * (1 + 1e-9)

    def allows(self, carry: Flags) -> Flags:
        """Whether each range keeps must, the counts, and the knapsack at its least orders."""
        counts = self.by_nest(carry)
        total = counts.sum(axis=-1)
        return (
            (carry | ~self.must).all(axis=-1)
            & ((counts >= self.nest_least) & (counts <= self.nest_most)).all(axis=-1)
            & (total >= self.least)
            & (total <= self.most)
            & (carry @ self.least_use <= self.knapsack.allowed)
        )

    def select(self, score: Array) -> Flags:
        """The range with the highest total score among those that keep must and the counts."""
        score = np.where(self.must, np.inf, score)
        if not (self.counts_nests or self.counts_line):
            return score > 0
        order = np.lexsort((-score, self.nest))
        rank = np.empty(len(self))
        rank[order] = np.arange(len(self)) - self.starts[self.nest]
        score = np.where(rank < self.nest_least[self.nest], np.inf, score)
        score = np.where(rank < self.nest_most[self.nest], np.maximum(score, -1e300), -np.inf)
        count = int(np.clip((score > 0).sum(), self.least, self.most))
        carry = np.zeros(len(self), bool)
        carry[np.argsort(-score, kind="stable")[:count]] = True
        return carry


def _rest(part: Array) -> Array:
    """What a part leaves of 1, on the low side of any rounding."""
    return np.maximum(1 - part - 1e-9, 1e-300)


def space_of(problem: Problem) -> Space | None:
    """None where no product can be carried."""
    line, rules = problem.line, problem.rules
    stocking = Stocking.of(line, rules)
    factor = np.broadcast_to(line.net_price_factor, len(line))
    usable = ~rules.never & (stocking.low <= stocking.high)
    usable &= stocking.low * line.cost <= (np.inf if rules.budget is None else rules.budget) * (
        1 + LAST_DIGIT
    )
    usable &= ~(rules.nest_max_options[line.nest] < 1)
    if line.demand == "approx" and usable.any():
        some = np.flatnonzero(usable)
        rule = PriceRule.of(line, rules, some, line.nest[some])
        dearest = np.where(rule.slope > 0, rule.high, rule.settle(rule.base))
        usable[some] = dearest * factor[some] >= line.cost[some] * (1 - ROUNDING)
    offered = np.bincount(line.nest[usable], minlength=len(line.nests))
    short = (offered < rules.nest_min_options).any() or offered.sum() < (rules.min_options or 0)
    if short or (rules.must & ~usable).any():
        raise NoPlan(NO_PLAN)
    if not usable.any():
        wanted = (each for each in rules.limits if each.measure != "intake_margin_pct")
        if any(each.high < 0 or (each.low > 0 and not each.if_bought) for each in wanted):
            raise NoPlan(NO_PLAN)
        return None

    kept = np.flatnonzero(usable)
    kept = kept[np.lexsort((rules.style[kept], line.nest[kept]))]
    nests, starts, nest = np.unique(line.nest[kept], return_index=True, return_inverse=True)
    pricing = PriceRule.of(line, rules, kept, nest)
    alpha, beta, mu2 = line.alpha[kept], line.beta[kept], line.mu2[line.nest[kept]]
    sensible = np.maximum(line.cost[kept], line.salvage[kept]) / factor[kept]
    sensible = np.maximum(sensible, (alpha - line.mu1 * np.log(line.v0)) / beta)
    highest_price = np.zeros(len(kept))
    np.maximum.at(highest_price, pricing.style, sensible + _PRICED_OUT * line.mu1 / beta)
    highest_price = highest_price[pricing.style]
    if pricing.price_list:
        highest_price = pricing.price_list.at_least(highest_price)
    limits = rows_of(line, rules, kept, rules.must & (stocking.low > 0))
    caps = saleable(line, rules, stocking)
    space = Space(
        kept=kept,
        nest=nest,
        starts=starts,
        gamma=line.mu2[nests] / line.mu1,
        utility=alpha / mu2,
        decay=beta / mu2,
        reach=line.customers * line.units_per_choice[kept],
        log_v0=float(np.log(line.v0)),
        factor=factor[kept],
        line_cost=line.line_cost[kept],
        stocking=stocking.take(kept),
        pricing=pricing,
        highest_price=np.clip(highest_price, pricing.low, pricing.high),
        must=rules.must[kept],
        nest_least=np.nan_to_num(rules.nest_min_options[nests]),
        nest_most=np.fmin(rules.nest_max_options[nests], offered[nests]),
        least=rules.min_options or 0,
        most=len(kept) if rules.max_options is None else min(rules.max_options, len(kept)),
        limits=limits,
        knapsack=limits.knapsack(),
        saleable=caps and Saleable._make(each[kept] for each in caps),
    )
    if caps is None:
        return space
    stocking = space.held_to_sales(space.stocking, slice(None), space.most_demand)
    return replace(space, stocking=stocking)
