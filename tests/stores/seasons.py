"""Invented chains of stores, followed week by week under our allocation and a planner's."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import norm

import xl_emh
from xl_emh.fitting.mix.learn import Items

GROUPS = 4
MISS = 0.45


@dataclass(frozen=True)
class World:
    """`spread` is how far stores differ in size, and `lump` the mean units of one purchase.

    Deliveries come every `cycle` weeks, `lead` weeks after the count that they answer.
    """

    products: int = 24
    stores: int = 40
    sizes: int = 1
    weeks: int = 20
    units: float = 900
    spread: float = 0.5
    taste: float = 0.25
    lump: float = 1
    pack: int = 1
    display: int = 0
    cycle: int = 1
    lead: int = 0
    history: bool = True


class Season:
    """One chain and its luck. Demand runs by week, item and store."""

    def __init__(self, world, seed):
        self.rng = rng = np.random.default_rng(seed)
        varied = rng.uniform(0.6, 1.4, 3)
        self.world = world = replace(
            world,
            units=world.units * varied[0],
            spread=world.spread * varied[1],
            taste=world.taste * varied[2],
        )
        product, size = np.divmod(np.arange(world.products * world.sizes), world.sizes)
        self.items = Items(product, size, np.arange(world.products) % GROUPS)
        self.size = self._factors(world.spread, world.stores)
        self.group_taste = self._factors(world.taste, (GROUPS, world.stores))
        self.curve = self.items.scaled(norm.pdf(size, (world.sizes - 1) / 2, world.sizes / 3.5))
        self.phasing = 1 + 0.4 * np.sin(np.linspace(0, np.pi, world.weeks) + rng.uniform(-1, 1))
        self.phasing /= self.phasing.sum()
        self.forecast = world.units * self._factors(0.6, world.products)
        cost = rng.uniform(0.3, 0.5, world.products)
        self.cost = cost[product]
        self.last_year = self._demand()
        self.demand = self._demand()
        # A newsvendor's order, with leftovers fetching half of their cost, cut to a budget.
        cover = np.exp(MISS * norm.ppf((1 - cost) / (1 - cost / 2)) - MISS**2 / 2)
        cover *= rng.uniform(0.75, 1.05)
        shown = -(-world.display // world.pack) * world.pack * world.stores
        packs = np.ceil(np.maximum(self.forecast * cover, shown) / world.pack)
        self.stores = np.array([f"Store {at}" for at in range(world.stores)])
        self.sizes = None
        if world.sizes > 1:
            curve = {"Size": 6 + 2 * np.arange(world.sizes), "Share": self.curve[: world.sizes]}
            self.sizes = pd.DataFrame(curve | {"Size curve": "Num"})
        self.plan = self._plan(cost, packs * world.pack)
        self.order = xl_emh.orders(self.plan, self.sizes).order.to_numpy()

    def _plan(self, cost, order):
        world = self.world
        line = {
            "product": [f"P{at}" for at in range(world.products)],
            "nest": [f"G{at}" for at in self.items.group],
            "price": 50,
            "cost": 50 * cost,
            "units": self.forecast,
            "set_order": order,
            "pack_size": world.pack,
            "display_min": world.display,
            "size_curve": "Num" if world.sizes > 1 else None,
        }
        return xl_emh.solve(
            pd.DataFrame(line),
            weeks=pd.DataFrame({"week": np.arange(world.weeks) + 1, "share": self.phasing}),
            stores=pd.DataFrame({"Store": self.stores}),
            forecast_error=MISS,
            store_cycle=world.cycle,
        )

    def _factors(self, deviation, shape):
        return np.exp(self.rng.normal(-(deviation**2) / 2, deviation, shape))

    def _demand(self):
        world, items = self.world, self.items
        by_week = (world.weeks, world.products)
        level = self.forecast * self._factors(MISS, world.products) * self.phasing[:, None]
        level *= self._factors(0.03, by_week).cumprod(axis=0) * self._factors(0.12, by_week)
        stores = self.size * self.group_taste[items.group]
        stores *= self._factors(world.taste, stores.shape)
        stores /= stores.sum(axis=1, keepdims=True)
        sizes = items.scaled(self.curve * self._factors(0.15, len(self.curve)))
        mean = (level[:, items.product] * sizes)[:, :, None] * stores[items.product]
        visits = self.rng.poisson(mean / world.lump)
        return visits + self.rng.poisson(visits * (world.lump - 1))

    def points(self, sold):
        """Profit, in per cent of what knowing demand would earn."""
        profit = sold @ (1 - self.cost / 2) - self.order @ (self.cost / 2)
        return 100 * profit / (self.demand.sum(axis=(0, 2)) @ (1 - self.cost))

    def pooled(self):
        """As if every shopper could be served from one stock."""
        return self.points(np.minimum(self.demand.sum(axis=(0, 2)), self.order))

    def follow(self, policy):
        """`policy` is shown sales and closing stock by week, stock with what is on its way."""
        world = self.world
        sold, closing = np.zeros((2, *self.demand.shape), int)
        arriving = np.zeros((world.weeks + world.lead, *sold.shape[1:]), int)
        stock, warehouse = np.zeros_like(sold[0]), self.order.copy()
        for week, wanted in enumerate(self.demand):
            if week % world.cycle == 0:
                position = stock + arriving[week:].sum(axis=0)
                send = policy(sold[:week], closing[:week], position, warehouse)
                warehouse = warehouse - send.sum(axis=1)
                assert min(send.min(), warehouse.min()) >= 0
                arriving[week + world.lead * (week > 0)] += send
            stock = stock + arriving[week]
            sold[week] = np.minimum(stock, wanted)
            closing[week] = stock = stock - sold[week]
        return self.points(sold.sum(axis=(0, 2)))

    def ours(self):
        """Through the public door, from tables as her systems would export them."""
        world = self.world
        # Every product is new, so last year tells only of its group.
        history = self.table(self.last_year, self.last_year > 0, "old") if world.history else None
        stores = pd.DataFrame({"Store": self.stores, "Share": None if world.history else self.size})

        def policy(sold, closing, stock, warehouse):
            actuals = None
            if len(sold):
                coming = np.zeros_like(sold)
                coming[-1] = stock - closing[-1]
                actuals = self.table(sold, sold >= 0, Stock=closing, **{"On order": coming})
            table = xl_emh.allocate(self.plan, stores, history, actuals, self.sizes)
            return (
                table.send.to_numpy()
                .reshape(world.products, world.stores, -1)
                .swapaxes(1, 2)
                .reshape(stock.shape)
            )

        return self.follow(policy)

    def table(self, sold, listed, prefix="P", **more):
        week, item, store = np.nonzero(listed)
        product = self.items.product[item]
        table = {
            "Week": week + 1,
            "Store": self.stores[store],
            "Product": np.char.add(prefix, product.astype(str)),
            "Category": np.char.add("G", self.items.group[product].astype(str)),
            "Units sold": sold[listed],
        }
        if self.sizes is not None:
            table["Size"] = self.sizes.Size.to_numpy()[self.items.size[item]]
        return pd.DataFrame(table | {name: values[listed] for name, values in more.items()})

    def rival(self, part=0.5):
        """Sends half by store size, which she knows, then replaces what sold, pro rata if short."""
        world, items = self.world, self.items
        target = part * np.outer(self.order, self.size / self.size.sum())
        target = np.maximum(target, world.display * self.curve[:, None])

        def policy(sold, closing, stock, warehouse):
            short = (target - stock).clip(0)
            packs = np.floor(items.total(short) / world.pack + 0.5)
            send, left = np.zeros_like(stock), warehouse.copy()
            for product, wanted in enumerate(packs):
                its = np.flatnonzero(items.product == product)
                afforded = min(wanted.sum(), left[its].sum() // world.pack)
                for store, units in enumerate(_apportioned(wanted, afforded) * world.pack):
                    send[its, store] = _sizes(
                        target[its, store] - stock[its, store], left[its], units
                    )
                    left[its] -= send[its, store]
            return send

        return self.follow(policy)


def _apportioned(weights, total):
    """Largest remainders."""
    exact = weights * total / max(weights.sum(), 1e-9)
    whole = np.floor(exact).astype(int)
    whole[np.argsort(whole - exact, kind="stable")[: int(total - whole.sum())]] += 1
    return whole


def _sizes(short, left, units):
    """Each unit in the size that is furthest short, of those that are left."""
    if len(left) == 1:
        return units
    send = np.zeros_like(left)
    for _ in range(units):
        send[np.where(send < left, short - send, -np.inf).argmax()] += 1
    return send
