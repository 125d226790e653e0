"""Which prices a product may take, and how a pricing rule chooses among them.

Every pricing rule is a few numbers, its levers: one margin, a margin for each nest, one markup, a
price for each style, or none. A product's target is linear in one lever. A style takes the mean
target of its members, held to its limits and moved to the nearest allowed price.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_emh.model.line import Array, Flags, Index, Line
from xl_emh.rules.ruleset import Rules

# Prices closer than this share of themselves differ only by rounding.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class PriceList:
    """The allowed prices in rising order: listed `points`, or else whole amounts plus `endings`."""

    points: Array
    endings: Array

    @classmethod
    def of(cls, rules: Rules) -> "PriceList | None":
        if not rules.price_points and not rules.price_endings:
            return None
        points = np.unique(rules.price_points)
        endings = np.unique(rules.price_endings)
        if points.size and endings.size:
            apart = (points[:, None] - endings + 0.5) % 1 - 0.5
            return cls(points[(np.abs(apart) < 1e-7).any(axis=1)], endings[:0])
        return cls(points, endings)

    @cached_property
    def widest_gap(self) -> float:
        rungs = np.r_[self.endings, self.endings[0] + 1] if self.endings.size else self.points
        return float(np.diff(rungs).max(initial=0))

    def at_most(self, price: Array) -> Array:
        """The highest allowed price up to `price`; -inf where there is none."""
        price = price * (1 + ROUNDING)
        if not self.endings.size:
            return np.r_[-np.inf, self.points][np.searchsorted(self.points, price, "right")]
        best = (np.floor(price[..., None] - self.endings) + self.endings).max(axis=-1)
        return np.where(best >= 0, best, -np.inf)

    def at_least(self, price: Array) -> Array:
        """The lowest allowed price from `price` up; inf where there is none."""
        price = price * (1 - ROUNDING)
        if not self.endings.size:
            return np.r_[self.points, np.inf][np.searchsorted(self.points, price)]
        whole = np.maximum(np.ceil(price[..., None] - self.endings), 0)
        return (whole + self.endings).min(axis=-1)

    def above(self, price: Array) -> Array:
        """The next allowed price."""
        return self.at_least(price * (1 + 4 * ROUNDING) + ROUNDING)

    def below(self, price: Array) -> Array:
        """The previous allowed price."""
        return self.at_most(price * (1 - 4 * ROUNDING) - ROUNDING)

    def nearest(self, price: Array) -> Array:
        """The nearest allowed price, the lower on a tie."""
        below = self.at_most(price)
        above = self.at_least(price)
        return np.where(price - below <= above - price + ROUNDING * price, below, above)


def style_numbers(style: Index) -> Index:
    """Styles numbered from 0, where a product without one is a style of its own."""
    named = np.where(style >= 0, style, -1 - np.arange(len(style)))
    return np.unique(named, return_inverse=True)[1]


def price_limits(rules: Rules) -> tuple[Array, Array]:
    """Each product's lowest and highest allowed price. A locked price is both."""
    style = style_numbers(np.where(rules.never, -1, rules.style))
    change = np.nan if rules.max_price_change is None else rules.max_price_change

    def by_style(combine: np.ufunc, values: Array, unset: float) -> Array:
        combined = np.full(len(style), unset)
        combine.at(combined, style, values)
        return combined[style]

    low = by_style(np.fmax, np.fmax(rules.min_price, rules.price * (1 - change)), 0.0)
    high = by_style(np.fmin, np.fmin(rules.max_price, rules.price * (1 + change)), np.inf)
    if price_list := PriceList.of(rules):
        low = price_list.at_least(low)
        high = price_list.at_most(high)
    locked = by_style(np.fmax, rules.set_price, np.nan)
    unlocked = np.isnan(locked)
    return np.where(unlocked, np.minimum(low, high), locked), np.where(unlocked, high, locked)


@dataclass(frozen=True, eq=False)
class PriceRule:
    """Ticket prices as a function of the levers. `lever` says which one a product follows."""

    low: Array
    high: Array
    price_list: PriceList | None
    style: Index
    base: Array
    slope: Array
    lever: Index
    levers: int
    free: bool
    by_nest: bool

    @classmethod
    def of(cls, line: Line, rules: Rules, kept: Index, nest: Index) -> "PriceRule":
        """The rule for the products `kept`, whose nests are numbered as in `nest`."""
        low, high = (limit[kept] for limit in price_limits(rules))
        everyone = style_numbers(np.where(rules.never, -1, rules.style))
        style = np.unique(everyone[kept], return_inverse=True)[1]

        def style_mean(values: Array) -> Array:
            return (np.bincount(everyone, values) / np.bincount(everyone))[everyone[kept]]

        # A margin is on the full ticket, before any promotion.
        factor = style_mean(np.broadcast_to(line.ticket_factor, len(line)))
        zeros = np.zeros(len(kept))
        base = style_mean(line.cost) / factor
        slope = zeros + 1 / factor
        lever = nest * 0
        if rules.pricing == "fixed":
            base = np.nan_to_num(style_mean(rules.price))
            slope = zeros
        elif rules.pricing == "free":
            base = zeros
            slope = zeros + 1
            lever = style
        elif rules.pricing == "markup":
            slope = base
        elif rules.pricing == "nest_margin":
            lever = nest
        elif rules.unit_margin is not None:
            base = (style_mean(line.cost) + rules.unit_margin) / factor
            slope = zeros
        levers = int(lever.max()) + 1 if (slope * (low < high)).any() else 0
        free, by_nest = (levers > 0 and rules.pricing == name for name in ("free", "nest_margin"))
        return cls(low, high, PriceList.of(rules), style, base, slope, lever, levers, free, by_nest)

    @property
    def shared(self) -> bool:
        """Whether one lever moves the whole line."""
        return self.levers > 0 and not self.free and not self.by_nest

    @cached_property
    def mixed(self) -> Flags:
        """The products whose style follows more than one lever."""
        some_lever = np.zeros(len(self.style), dtype=np.intp)
        some_lever[self.style] = self.lever
        return np.bincount(self.style, self.lever != some_lever[self.style])[self.style] > 0

    @cached_property
    def alone(self) -> Flags:
        """The products that share their price with no other."""
        return np.bincount(self.style)[self.style] == 1

    @cached_property
    def bends(self) -> bool:
        """Whether any price can stop following its lever."""
        return bool(self.price_list or (self.low > self.base).any() or np.isfinite(self.high).any())

    @cached_property
    def tied(self) -> Flags:
        """The levers that such a style follows."""
        return np.bincount(self.lever, self.mixed, self.levers)[: self.levers] > 0

    def targets(self, levers: Array) -> Array:
        """Each product's target, for levers along the last axis."""
        if not self.levers:
            return self.base + np.zeros((*levers.shape[:-1], 1))
        pull = levers[..., self.lever]
        if self.mixed.any():
            total = np.zeros(pull.shape)
            np.add.at(total.T, self.style, pull.T)
            pull = total[..., self.style] / np.bincount(self.style)[self.style]
        return self.base + self.slope * pull

    def settle(self, target: Array, product: Index | slice = slice(None)) -> Array:
        """The allowed price that each target leads to."""
        low = self.low[product]
        high = self.high[product]
        price = np.minimum(np.maximum(target, low), high)
        if self.price_list is None:
            return price
        return np.where(low < high, self.price_list.nearest(price), low)

    def prices(self, levers: Array) -> Array:
        return self.settle(self.targets(levers))
