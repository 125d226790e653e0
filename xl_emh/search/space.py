"""A problem as the search sees it: only the products that can be carried, grouped by nest.

With weights w = exp(utility - decay * price), a nest's weight W is their sum, and the line's
openness is t = 1 / (v0 + Σ W^γ). A product then takes the share w W^(γ-1) t of all choices.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_emh.model.line import Array, Flags, Index
from xl_emh.rules.orders import Stocking
from xl_emh.rules.prices import PriceRule
from xl_emh.search.problem import NoPlan, Problem
from xl_emh.search.rows import BUDGET, LAST_DIGIT, LimitRows, rows_of
from xl_emh.search.tuning import PENALTY

NO_PLAN = "No plan can keep all of the rules. Loosen the budget, the option counts or the locks."
# This many times μ1 / β above any sensible price, a product's share is below e^-40.
_CHOKE = 40.0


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
    choke: Array  # a price beyond which nothing changes within rounding
    must: Flags
    nest_least: Array
    nest_most: Array
    least: float
    most: float
    budget: float
    limits: LimitRows

    def __len__(self) -> int:
        return len(self.kept)

    @cached_property
    def sizes(self) -> Index:
        return np.diff(np.r_[self.starts, len(self)])

    @cached_property
    def least_spend(self) -> Array:
        return self.stocking.cost * self.stocking.low

    @cached_property
    def counts_nests(self) -> bool:
        return bool((self.nest_least > 0).any() or (self.nest_most < self.sizes).any())

    @property
    def counts_line(self) -> bool:
        return self.least > 0 or self.most < len(self)

    @cached_property
    def limited(self) -> bool:
        """Whether there are rows beyond the line's budget and option counts."""
        return bool((self.limits.source >= 0).any())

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
            needed = members * (self.choke - rule.base) / np.where(moves, rule.slope, 1.0)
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
    def money(self) -> float:
        """The size of the sums in this problem: about what the whole market could spend."""
        room = 1 / (self.decay * self.gamma[self.nest])
        return float((self.reach * np.minimum(self.stocking.cost + room, self.choke)).mean())

    @cached_property
    def penalty(self) -> Array:
        """For each row, the price of a unit beyond it: far above any multiplier in a real buy."""
        return PENALTY * self.money * self.limits.firmness / self.limits.scale

    @property
    def dust(self) -> float:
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

    def allows(self, carry: Flags) -> Flags:
        """Whether each range keeps must, the option counts, and the budget at its least orders."""
        counts = self.by_nest(carry)
        total = counts.sum(axis=-1)
        return (
            (carry | ~self.must).all(axis=-1)
            & ((counts >= self.nest_least) & (counts <= self.nest_most)).all(axis=-1)
            & (total >= self.least)
            & (total <= self.most)
            & (carry @ self.least_spend <= self.budget)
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


def space_of(problem: Problem) -> Space | None:
    """None where no product can be carried."""
    line, rules = problem.line, problem.rules
    stocking = Stocking.of(line, rules)
    factor = np.broadcast_to(line.net_price_factor, len(line))
    budget = np.inf if rules.budget is None else rules.budget * (1 + LAST_DIGIT)
    usable = ~rules.never & (stocking.low <= stocking.high)
    usable &= (stocking.low * line.cost <= budget) & ~(rules.nest_max_options[line.nest] < 1)
    if line.demand == "approx" and usable.any():
        some = np.flatnonzero(usable)
        rule = PriceRule.of(line, rules, some, line.nest[some])
        dearest = np.where(rule.slope > 0, rule.high, rule.settle(rule.base))
        usable[some] = dearest * factor[some] >= line.cost[some] * (1 - 1e-12)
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
    choke = np.zeros(len(kept))
    np.maximum.at(choke, pricing.style, sensible + _CHOKE * line.mu1 / beta)
    choke = choke[pricing.style]
    if pricing.price_list:
        choke = pricing.price_list.at_least(choke)
    limits = rows_of(line, rules, kept, rules.must & (stocking.low > 0))
    return Space(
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
        choke=np.clip(choke, pricing.low, pricing.high),
        must=rules.must[kept],
        nest_least=np.nan_to_num(rules.nest_min_options[nests]),
        nest_most=np.fmin(rules.nest_max_options[nests], offered[nests]),
        least=rules.min_options or 0,
        most=len(kept) if rules.max_options is None else min(rules.max_options, len(kept)),
        budget=float(limits.allowed[limits.source == BUDGET].min(initial=np.inf)),
        limits=limits,
    )
