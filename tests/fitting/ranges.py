"""Two invented years of a fashion range with a known truth, as a planner would hold them.

Demand here is not drawn from our choice model: each product has its own level, and a discount d
lifts it by (1 - d)^-e.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

COLOURS = np.array(["Black", "Navy", "Cream", "Red", "Green", "Print"])
TIERS = np.array(["Good", "Better", "Best"])
GRADES = np.array(["A", "AB", "ABC"])


@dataclass(frozen=True)
class Shop:
    """Spreads are standard deviations of log units."""

    groups: int = 6
    styles: int = 60  # in each year
    most_colours: int = 3
    continuing: float = 0.25
    weeks: int = 20
    units: float = 50  # of a middling product in a week
    telling: float = 1.0  # how far colour, shape, grades and price matter; 0 is not at all
    own: float = 0.35  # the spread that nothing tells, half of its variance shared by a style
    twins: float | None = None  # how far a twin shares that spread; None names no twins
    scatter: float = 0.12
    late: float = 0.3  # the share of styles that launch late
    stock: float | None = None  # the buy, as a multiple of demand
    promoted: float = 0.0  # the chance of a promotion in a week
    together: str = "product"  # or group or line: what is promoted at once
    flagged: bool = True
    taken: float = 0.0  # the share of a promotion's extra that the rest of its group loses
    sale_weeks: int = 0

    def years(self, seed):
        return Years(self, np.random.default_rng(seed))


class Years:
    """`history` and `listed` are her tables. `truth` is the listed products' full-price demand."""

    def __init__(self, shop, rng):
        self.shop, self.rng = shop, rng
        self.group_price = rng.uniform(20, 120, shop.groups)
        self.elasticity = rng.uniform(1.5, 3.5, shop.groups)
        peak = rng.uniform(0.3, 0.7, (shop.groups, 1))
        course = 0.5 + np.exp(-(((np.linspace(0, 1, shop.weeks) - peak) / 0.3) ** 2))
        self.course = course / course.mean(axis=1, keepdims=True)
        self.effects = {
            "group": rng.normal(0, 0.4, shop.groups),
            "colour": shop.telling * rng.normal(0, 0.25, len(COLOURS)),
            "shape": shop.telling * rng.normal(0, 0.15, 4 * shop.groups),
            "grades": shop.telling * np.array([-0.35, 0, 0.2]),
            "price": shop.telling * rng.uniform(-1.5, -0.3),
        }
        last = self._products("L", shop.styles)
        kept = last[last.Style.isin(last.Style.unique()[: round(shop.continuing * shop.styles)])]
        new = self._products("N", shop.styles - kept.Style.nunique())
        if shop.twins is not None:
            new = self._twinned(new, last)
        this = pd.concat([kept, new], ignore_index=True)
        self.new = np.arange(len(this)) >= len(kept)
        self.weekly = self._demand(this)
        self.truth = self.weekly.sum(axis=1)
        self.listed = this.drop(columns=["group", "told", "own"])
        self.history = self._sales(last)
        self.group = this.group.to_numpy()
        whole = pd.Series(shop.weeks * self._level(last)).groupby(last.group).mean()
        share = self.truth / (shop.weeks * self._level(this))
        self.group_mean = whole.reindex(self.group).fillna(whole.mean()).to_numpy() * share

    def miss(self, units):
        """Units missed over true demand, for the new products."""
        return np.abs(np.asarray(units) - self.truth)[self.new].sum() / self.truth[self.new].sum()

    def _products(self, letter, styles):
        shop, rng, rows = self.shop, self.rng, []
        for style in range(styles):
            group, tier, grades = style % shop.groups, rng.integers(3), rng.integers(3)
            shape, dearer = 4 * group + rng.integers(4), 0.3 * (tier - 1) + rng.normal(0, 0.08)
            price = round(self.group_price[group] * np.exp(dearer))
            first = 1 + (rng.random() < shop.late) * rng.integers(1, 3) * (shop.weeks // 5)
            told = self.effects["shape"][shape] + self.effects["grades"][grades]
            told += self.effects["price"] * dearer
            shared, supplier = rng.normal(), rng.integers(5)
            for colour in rng.permutation(len(COLOURS))[: 1 + rng.integers(shop.most_colours)]:
                rows.append(
                    {
                        "Option": f"{letter}{style}-{COLOURS[colour][:3].upper()}",
                        "Style": f"{letter}{style}",
                        "Category": f"Group {group}",
                        "Colour": COLOURS[colour],
                        "Shape": f"shape {shape}",
                        "Tier": TIERS[tier],
                        "Grades": GRADES[grades],
                        "Supplier": f"Mill {supplier}",
                        "RRP": price,
                        "Landed cost": round(0.35 * price, 2),
                        "Launch week": first,
                        "group": group,
                        "told": told + self.effects["colour"][colour],
                        "own": shop.own * (shared + rng.normal()) / 2**0.5,
                    }
                )
        return pd.DataFrame(rows)

    def _twinned(self, new, last):
        alike = self.shop.twins
        twin = last.loc[[self.rng.choice(np.flatnonzero(last.group == g)) for g in new.group]]
        own = alike * twin.own.to_numpy() + (1 - alike**2) ** 0.5 * new.own
        return new.assign(own=own, like=twin.Option.to_numpy())

    def _level(self, table):
        log_level = self.effects["group"][table.group] + table.told + table.own
        return self.shop.units * np.exp(log_level.to_numpy())

    def _demand(self, table):
        on_sale = np.arange(1, self.shop.weeks + 1) >= table["Launch week"].to_numpy()[:, None]
        return self._level(table)[:, None] * self.course[table.group] * on_sale

    def _sales(self, last):
        shop, rng, group = self.shop, self.rng, last.group.to_numpy()
        base = self._demand(last)
        unit = {"product": np.arange(len(last)), "group": group, "line": 0 * group}[shop.together]
        shape = (unit.max() + 1, shop.weeks)
        discount = (rng.choice([0.15, 0.2, 0.3, 0.4], shape) * (rng.random(shape) < shop.promoted))[
            unit
        ]
        mean = base * (1 - discount) ** -self.elasticity[group, None]
        for members in group == np.arange(shop.groups)[:, None]:
            extra, rest = (mean - base)[members].sum(axis=0), (base * (discount == 0))[members]
            mean[members] -= rest * np.minimum(shop.taken * extra / (rest.sum(axis=0) + 1e-9), 0.6)
        self.last_base, self.last_demand = base.sum(), mean.sum()
        self.last_takings = last.RRP.to_numpy() @ (mean * (1 - discount)).sum(axis=1)
        steps = np.repeat([0.3, 0.5], shop.sale_weeks // 2)
        sale = base[:, -3:].mean(axis=1)[:, None] * (1 - steps) ** -self.elasticity[group, None]
        mean = np.hstack([mean, sale])
        discount = np.hstack([discount, np.tile(steps, (len(last), 1))])
        units = rng.poisson(mean * rng.gamma(shop.scatter**-2, shop.scatter**2, mean.shape))
        columns = {}
        if shop.stock:
            bought = np.ceil(shop.stock * base.sum(axis=1) * rng.lognormal(0, 0.3, len(last)))
            so_far = np.minimum(units.cumsum(axis=1), bought[:, None])
            units = np.diff(so_far, prepend=0)
            columns["Closing stock"] = bought[:, None] - so_far
        if shop.promoted and shop.flagged:
            columns["Promo"] = np.where(discount > 0, "Y", "N")
        columns["Price"] = np.round(last.RRP.to_numpy()[:, None] * (1 - discount), 2)
        columns["Units sold"] = units
        product, week = np.nonzero(mean > 0)
        described = last[["Option", "Category", "Colour", "Shape", "Tier", "Grades"]].iloc[product]
        rows = {name: values[product, week] for name, values in columns.items()}
        return described.assign(Week=week + 1, **rows).reset_index(drop=True)
