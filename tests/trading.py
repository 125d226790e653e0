"""Whole seasons, traded week by week by our advice or by a sensible planner.

Each sees only what her stock allowed to sell. The shop keeps its own books, apart from our ledger.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import poisson

import xl_emh
from xl_emh.trade.advice import trade
from xl_emh.trade.ledger import keep_ledger
from xl_emh.trade.planned import terms_of
from xl_emh.trade.records import Records
from xl_emh.trade.standing import standing_of

GROUPS = 6


@dataclass(frozen=True, eq=False)
class World:
    """`rate` is demand at the ticket by product and week. With `luck`, it is a Poisson mean."""

    rate: np.ndarray
    elasticity: np.ndarray | float = 0.0
    luck: np.ndarray | None = None

    def demand(self, week, discount=0.0):
        mean = self.rate[:, week] * (1 - discount) ** -self.elasticity
        return mean if self.luck is None else poisson.ppf(self.luck[:, week], mean)


class Moves(NamedTuple):
    repeat: np.ndarray | float = 0.0
    markdown: np.ndarray | float = 0.0
    cancel: np.ndarray | float = 0.0


@dataclass(eq=False)
class Shop:
    plan: xl_emh.Plan
    world: World
    weeks: list[dict] = field(default_factory=list)

    def __post_init__(self):
        self.terms = terms = terms_of(self.plan)
        size = len(terms.cost)
        self.stock = terms.orders.on_hand.copy()
        self.coming = np.zeros((size, terms.weeks + 1))
        self.coming[np.arange(size), terms.orders.delivery_week.astype(int) - 1] = (
            terms.orders.first
        )
        self.markdown = np.zeros(size)
        self.cash = -terms.orders.first @ terms.cost
        self.spent = -self.cash
        self.repeats = 0

    @property
    def now(self):
        return len(self.weeks)

    @property
    def on_order(self):
        return self.coming[:, self.now :].sum(axis=1)

    @property
    def profit(self):
        return self.cash + (self.stock + self.on_order) @ self.terms.salvage

    def so_far(self, name):
        return np.column_stack([week[name] for week in self.weeks])

    def open_a_week(self):
        terms = self.terms
        discount = np.maximum(self.markdown, terms.promotions[:, self.now])
        available = self.stock + self.coming[:, self.now]
        sold = np.minimum(self.world.demand(self.now, discount), available)
        back = np.round(terms.orders.return_rate * sold)
        price = terms.ticket * (1 - discount)
        self.stock = available - sold + back
        self.cash += (terms.net_share * price) @ (sold - back)
        self.weeks.append({"units": sold, "price": price, "stock": self.stock})
        self.weeks[-1] |= {"on_order": self.on_order, "in_stock": sold < available}

    def make(self, moves):
        terms = self.terms
        self.markdown = np.maximum(self.markdown, moves.markdown)
        cancel = moves.cancel + np.zeros(len(self.stock))
        for week in range(terms.weeks, self.now - 1, -1):
            taken = np.minimum(cancel, self.coming[:, week]) * (
                week - self.now >= terms.orders.notice
            )
            first = week == terms.orders.delivery_week - 1
            self._pay(-taken @ np.where(first, terms.cost, terms.repeat_cost))
            self.coming[:, week] -= taken
            cancel -= taken
        repeat = moves.repeat + np.zeros(len(self.stock))
        lands = np.fmin(self.now + terms.orders.lead, terms.weeks).astype(int)
        self.coming[np.arange(len(lands)), lands] += repeat
        self._pay(repeat @ terms.repeat_cost)
        self.repeats += np.count_nonzero(repeat)

    def _pay(self, money):
        self.cash -= money
        self.spent += money

    def table(self):
        """What her tills would show."""
        rows = [
            pd.DataFrame(week).assign(period=number, product=self.plan.lines["product"])
            for number, week in enumerate(self.weeks, 1)
        ]
        return pd.concat(rows).drop(columns="in_stock")

    def standing(self):
        """Our advice, without the reading of a table."""
        sold = self.so_far("units")
        blank = np.full(sold.shape, np.nan)
        records = Records(
            listed=sold >= 0,
            sold=sold,
            wanted=sold,
            sold_out=self.so_far("stock") <= 0,
            promoted=sold < 0,
            price=self.so_far("price"),
            returns=blank,
            intake=blank,
            stock=self.so_far("stock"),
            uncounted=0 * sold,
            on_order=self.so_far("on_order"),
        )
        return standing_of(self.terms, keep_ledger(records, self.terms.ticket, self.terms.orders))

    def run_rate(self):
        """Demand at the ticket in each week to come, at the phased rate of the weeks in stock."""
        phasing = self.terms.baseline
        fair = self.so_far("in_stock") & (self.so_far("price") == self.terms.ticket[:, None])
        fair |= ~(fair * phasing[:, : self.now]).any(axis=1, keepdims=True)
        planned = (phasing[:, : self.now] * fair).sum(axis=1)
        sold = (self.so_far("units") * fair).sum(axis=1)
        pace = np.divide(sold, planned, out=np.ones(len(sold)), where=planned > 0)
        return pace[:, None] * phasing[:, self.now :]


def traded(plan, world, *planners, until=None):
    """The shop after a season in which every planner's moves were made each week."""
    shop = Shop(plan, world)
    for _ in range(until or shop.terms.weeks):
        shop.open_a_week()
        for planner in planners * (shop.now < shop.terms.weeks):
            shop.make(planner(shop))
    return shop


def points(shop):
    """Profit, as a percentage of what she would earn if she knew demand before she bought."""
    terms = shop.terms
    earned = 0
    for week in range(terms.weeks):
        steps = np.append(0, terms.steps)[:, None]
        discount = np.maximum(steps, terms.promotions[:, week])
        margin = terms.net_share * terms.ticket * (1 - discount) - terms.cost
        earned += margin * shop.world.demand(week, discount) * (1 - terms.orders.return_rate)
    return 100 * shop.profit / earned.max(axis=0).clip(0).sum()


def ours(shop):
    standing = shop.standing()
    return Moves(standing.repeats.now, standing.markdowns.next_week, standing.cancels.units)


def ours_by_the_door(shop):
    advice = trade(shop.plan, shop.table())
    return Moves(*(advice[name].to_numpy() for name in Moves._fields))


def top_up(shop):
    """Each week from a product's third, she tops up to its phased run rate, as money allows."""
    terms = shop.terms
    weekly = shop.run_rate() * (1 - terms.orders.return_rate[:, None])
    weekly = weekly[:, : max(terms.full_price_weeks - shop.now, 0)]
    later = (weekly * (np.arange(weekly.shape[1]) >= terms.orders.lead[:, None])).sum(axis=1)
    need = np.minimum(weekly.sum(axis=1) - shop.stock - shop.on_order, later)
    units = np.maximum(np.round(need / terms.pack) * terms.pack, terms.least)
    units *= (need > terms.least / 2) & (shop.now >= terms.first_week + 2) & (shop.markdown == 0)
    if not terms.repeat_again:
        units *= shop.coming.sum(axis=1) == terms.orders.first
    for purse in terms.purses:
        best_first = np.argsort(terms.repeat_cost / terms.ticket)
        spend = (units * terms.repeat_cost)[best_first].cumsum()
        units[best_first[spend > purse.money - shop.spent]] = 0
    return Moves(repeat=units)


def rule_of_cover(shop):
    """From mid-season, every third week, a step deeper where cover is 1.5 times the weeks left."""
    terms = shop.terms
    since = shop.now - terms.weeks // 2
    if since < 0 or since % 3:
        return Moves()
    lately = shop.so_far("units")[:, -2:].sum(axis=1)
    phased = terms.baseline[:, shop.now - 2 : shop.now].sum(axis=1)
    to_come = lately * terms.baseline[:, shop.now :].sum(axis=1) / np.maximum(phased, 1e-9)
    slow = (shop.stock > 1.5 * to_come * (1 - terms.orders.return_rate)) & (phased > 0)
    deeper = np.searchsorted(terms.steps, shop.markdown, "right").clip(0, len(terms.steps) - 1)
    return Moves(markdown=terms.steps[deeper] * slow)


def cancel_to_the_rate(shop):
    """At the last of her notice, she cancels what the run rate does not need, if it is much."""
    terms = shop.terms
    need = shop.run_rate().sum(axis=1) * (1 - terms.orders.return_rate)
    last_chance = np.fmin(shop.now + terms.orders.notice, terms.weeks).astype(int)
    ordered = shop.coming[np.arange(len(need)), last_chance]
    keep = np.ceil((need - shop.stock - shop.on_order + ordered) / terms.pack) * terms.pack
    keep = np.where(keep > terms.least / 2, np.maximum(keep, terms.least), 0)
    return Moves(cancel=np.where(keep < 0.9 * ordered, ordered - keep, 0))


def her_calendar(shop):
    """Everything goes into the sale as planned."""
    return Moves(markdown=(shop.terms.discount - shop.terms.promotions)[:, shop.now])


def chain(seed, size=60, repeats=False, sale=False, cancels=False, volume=1, **settings):
    """An invented chain's plan, and the season that it meets. Nearly all of it varies by seed."""
    rng = np.random.default_rng(seed)
    weeks = int(rng.integers(16, 23))
    price = rng.choice([15, 25, 35, 49, 79, 120], size)
    line = pd.DataFrame({"product": [f"P{at}" for at in range(size)], "price": price})
    line["nest"] = [f"G{at % GROUPS}" for at in range(size)]
    line["cost"] = (price * rng.uniform(0.28, 0.45, size)).round(2)
    line["units"] = rng.lognormal(np.log(volume * rng.uniform(400, 1500)), 0.7, size).round()
    line["first_week"] = rng.choice([1, 1, 1, 5, 9], size)
    line["pack_size"] = rng.choice([1, 6, 12])
    line["min_order"] = max(volume * rng.choice([1, 100, 200]), 1)
    line["carry"] = "must"
    hump = np.exp(-(((np.arange(weeks) / weeks - rng.uniform(0.3, 0.7)) / 0.45) ** 2))
    settings = {
        "salvage_rate": rng.uniform(0.1, 0.5),
        "return_rate": rng.choice([0, 0.12]),
        "weeks": {"week": range(1, weeks + 1), "share": hump},
        "repeat_again": True,
    } | settings
    lead = rng.integers(2, 7)
    dearer = rng.uniform(1, 1.15)
    steps = rng.choice(["30% 50%", "30% 50% 70%", "20% 30% 40% 50%"])
    if repeats:
        line = line.assign(repeat_weeks=lead, repeat_cost=dearer * line.cost)
    if sale:
        settings |= {"markdowns": str(steps), "sale_weeks": 6}
    if cancels:
        # Half of the forecast is in hand, and the order lands in mid-season.
        split = line.first_week == 1
        line["on_hand"] = (split * line.units / 2).round()
        line["Delivery week"] = np.where(split, weeks // 2, line.first_week)
        line["cancel_weeks"] = 2
    plan = xl_emh.solve(line, gap_limit=0.05, **settings)
    return plan, steady_world(terms_of(plan), rng)


def steady_world(terms, rng):
    size, weeks = terms.baseline.shape

    def factor(deviation, shape, of_line=0.0, of_group=0.0):
        """Lognormal with mean 1. Line and group have these shares of its variance in common."""
        score = (1 - of_line - of_group) ** 0.5 * rng.normal(size=shape)
        score += of_line**0.5 * rng.normal(size=shape[1])
        score += of_group**0.5 * rng.normal(size=(GROUPS, shape[1]))[terms.nest]
        return np.exp(deviation * score - deviation**2 / 2)

    level = factor(rng.uniform(0.35, 0.55), (size, 1), 0.05, 0.1)
    drift = factor(rng.uniform(0.02, 0.04), (size, weeks)).cumprod(axis=1)
    scatter = factor(rng.uniform(0.08, 0.18), (size, weeks), 0.15)
    elasticity = rng.uniform(1.5, 3.5, GROUPS)[terms.nest]
    luck = rng.uniform(1e-9, 1, (size, weeks))
    return World(terms.baseline * level * drift * scatter, elasticity, luck)
