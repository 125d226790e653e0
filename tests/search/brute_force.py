"""The best plan of a small line, found by listing every range.

Prices are listed too where they are few. Otherwise each range climbs from a grid of prices, and
the best ranges climb again from many starts. The answer is always a plan that keeps the rules,
so a bound below it is wrong, and so is an "optimal" plan.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from tests.search.limited import Mixes
from tests.search.orders import best_orders, ceiling
from tests.search.referee import Book, demand, earnings, ticket_share
from xl_emh.model.line import Decision

MOST_LISTED = 60_000
MOST_BUDGETED = 150


@dataclass
class Found:
    profit: float
    decision: Decision
    levers: np.ndarray


def ranges(book):
    """Every range that can keep the rules, as rows of flags."""
    carry = (np.arange(2**book.size)[:, None] >> np.arange(book.size)) & 1 > 0
    locks_fit = (book.least <= book.most) | ~(book.rules.set_order > 0) | book.never
    if None in book.limits or not locks_fit.all():
        return carry[:0]
    barred = ~book.may_skip & (book.least > book.most)
    if book.line.demand == "approx":
        barred |= book.below_cost(book.prices(_dearest(book))[0])
    carry = carry[book.keeps_counts(carry) & ~(carry & barred).any(axis=1)]
    if book.rules.budget is not None:
        least_spend = np.where(book.may_skip | book.never, 0, book.least * book.line.cost)
        carry = carry[carry @ least_spend <= book.rules.budget * (1 + 1e-13)]
    return carry


def brute_force(problem):
    """The best plan found, or None if no plan keeps the rules."""
    book = Book(problem)
    carry = ranges(book)
    if not len(carry):
        return None
    axes = _axes(book)
    few = np.prod([float(len(axis)) for axis in axes]) * len(carry) <= MOST_LISTED
    listed = _is_fixed(book) or (few and book.stepped and not _styles_tie_margins(book))
    if book.rules.limits:
        return _under_limits(book, carry, axes, listed)
    if listed:
        grid = np.array(list(product(*axes)))
        rows = np.repeat(carry, len(grid), axis=0), np.tile(grid, (len(carry), 1))
        return _best_of(book, *rows, np.inf)[0]
    rng = np.random.default_rng(0)
    carry, levers = _promising(book, carry, axes, rng)
    if book.rules.budget is None:
        return _best_of(book, carry, levers, 1)[0]
    return _under_budget(book, carry, levers, rng)


def _is_fixed(book):
    return book.rules.pricing == "fixed" or book.rules.unit_margin is not None or not book.styles


def _styles_tie_margins(book):
    spans = any(np.ptp(book.line.nest[members]) for members in book.styles)
    return spans and book.rules.pricing == "nest_margin"


def _dearest(book):
    if book.rules.unit_margin is not None:
        return np.array([[book.rules.unit_margin]])
    return np.full((1, book.size + len(book.line.nests)), 1e9)


def _axes(book):
    """The values to try for each number of the pricing rule: with endings, one for each price."""
    line, rules = book.line, book.rules
    if _is_fixed(book):
        return [np.array([rules.unit_margin or 0.0])]
    count = {"free": len(book.styles), "nest_margin": len(line.nests)}.get(rules.pricing, 1)
    marks = [[0.0] for _ in range(count)]
    # The price at which a product alone on the shelf would sell a fiftieth of a unit.
    crowd = np.log(1 + 50 * line.customers * line.units_per_choice / line.v0)
    choke = np.maximum(line.alpha + line.mu1 * crowd, 3 * line.mu1) / line.beta
    for style, members in enumerate(book.styles):
        low, high = book.limits[style]
        cost = line.cost[members].mean()
        top = max(choke[members].max(), 1.5 * cost / ticket_share(line), low) + 2
        high = high if np.isfinite(high) else top
        prices = np.linspace(low, high, 12)
        if book.stepped and low < high:
            rungs = book.ladder(low, high)
            prices = rungs if rules.pricing == "free" else (rungs[1:] + rungs[:-1]) / 2
        if rules.pricing == "free":
            marks[style] = list(prices)
            continue
        margins = prices * ticket_share(line) - cost
        axis = line.nest[members[0]] if rules.pricing == "nest_margin" else 0
        marks[axis] += list(margins[margins > 0] / (cost if rules.pricing == "markup" else 1))
    axes = [np.unique(each) for each in marks]
    if book.stepped and rules.pricing != "free":
        # Each mark is where a price steps, so one value between two marks stands for them all.
        axes = [np.r_[0, (a[1:] + a[:-1]) / 2, a[-1] * 1.01 + 0.01] for a in axes]
    return axes


def _starts(book, axes, count):
    """A grid along which all prices rise together."""
    line, along = book.line, np.linspace(0, 1, count)
    grid = np.stack([np.quantile(axis, along) for axis in axes], axis=1)
    if len(axes) == 1:
        return grid
    margin = np.geomspace(0.7, 10, count)[:, None] * line.mu1 * ticket_share(line)
    if book.rules.pricing == "nest_margin":
        return np.vstack([grid[::3], margin / line.beta.mean() + np.zeros(len(axes))])
    cost, beta = (
        np.array([each[s].mean() for s in book.styles]) for each in (line.cost, line.beta)
    )
    return np.vstack([grid[::3], _held(book, (cost + margin / beta) / ticket_share(line))])


def _held(book, levers):
    if book.rules.pricing == "free":
        return np.clip(levers, *np.array(book.limits).T)
    return np.maximum(levers, 0)


def _promising(book, carry, axes, rng):
    """Climbs from every range, and halves the field as the steps shrink."""

    def value(carry, levers):
        return ceiling(book, carry, book.prices(levers))

    def leaders(count):
        kept = np.argsort(-profit, kind="stable")[:count]
        return carry[kept], levers[kept]

    for field, points in ((len(carry), 12), (400, 30), (24, 300 if len(axes) == 1 else 30)):
        carry, starts = carry[:field], _starts(book, axes, points)
        table = np.array([value(carry, np.tile(s, (len(carry), 1))) for s in starts])
        if field > 24 and len(carry) > 24:
            reach = 0.15 * np.maximum(starts[table.argmax(axis=0)], starts.mean(axis=0) / 4)
            rounds = 0 if len(carry) > 400 and len(axes) > 3 else 3
            levers, profit = _climb(
                book, value, carry, starts[table.argmax(axis=0)], reach, rounds, rng
            )
            carry = leaders(len(carry))[0]
    each = min(8, len(starts))
    levers = starts[np.argsort(-table, axis=0)[:each].T.ravel()]
    carry = np.repeat(carry, each, axis=0)
    if len(axes) > 1:
        scattered = np.stack([rng.choice(axis, len(levers)) for axis in axes], axis=1)
        moved = (rng.random(levers.shape) < 0.3) & (np.arange(len(levers)) % each >= 3)[:, None]
        levers = np.where(moved, scattered, levers)
    scale = starts.mean(axis=0) + 1e-9
    levers, profit = _climb(book, value, carry, levers, 0.05 * (levers + scale), 10, rng)
    if book.rules.budget is not None:
        return leaders(len(carry))
    # Whole units and price endings leave many small peaks near the best one.
    for spread, field, copies, rounds in ((0.04, 12, 6, 12), (0.015, 4, 10, 12), (0, 4, 1, 40)):
        carry, levers = (np.repeat(rows, copies, axis=0) for rows in leaders(field))
        shaken = (np.arange(len(levers)) % copies > 0)[:, None] * rng.normal(
            0, spread, levers.shape
        )
        levers = _held(book, levers * (1 + shaken))
        levers, profit = _climb(book, value, carry, levers, 0.01 * (levers + scale), rounds, rng)
    return leaders(1)


def _climb(book, value, carry, levers, reach, rounds, rng):
    """Pattern search on every row at once: along each axis, along all, and at random."""
    count, width = levers.shape
    levers, reach, profit, rows = (
        levers.copy(),
        reach.copy(),
        value(carry, levers),
        np.arange(count),
    )
    for _ in range(rounds):
        ways = np.eye(width)
        if width > 1:
            ways = np.vstack([ways, np.ones(width), rng.normal(0, 1, width)])
        tries = _held(book, levers[:, None] + np.vstack([ways, -ways]) * reach[:, None])
        table = value(np.repeat(carry, 2 * len(ways), axis=0), tries.reshape(-1, width))
        table = table.reshape(count, -1)
        up, down = table[:, :width], table[:, len(ways) : len(ways) + width]
        gains = np.maximum(up, down) > profit[:, None]
        if width > 1:
            together = _held(book, levers + gains * np.where(up > down, reach, -reach))
            tries = np.concatenate([tries, together[:, None]], axis=1)
            table = np.column_stack([table, value(carry, together)])
        pick = table.argmax(axis=1)
        better = table[rows, pick] > profit
        levers[better], profit[better] = tries[rows, pick][better], table[rows, pick][better]
        reach *= np.where(gains, 1.3, 0.45)
        if book.stepped:
            # A step that changes no price is lost, so steps are drawn afresh at every scale.
            reach = (levers + levers.mean()) * 10 ** rng.uniform(-2.7, -0.5, levers.shape)
    return levers, profit


def _best_of(book, carry, levers, most, slack=0.0):
    """Rows as plans, best first. Rows that cannot come within `slack` of the best are left out."""
    price = book.prices(levers)
    tops, plans, best = ceiling(book, carry, price), [], -np.inf
    for row in np.argsort(-tops, kind="stable"):
        if plans and (len(plans) >= most or tops[row] <= best - slack * abs(best) + 1e-12):
            break
        profit, order = best_orders(book, carry[row], price[row])
        decision = Decision(carry[row], np.where(carry[row], price[row], np.nan), order)
        plans.append(Found(float(profit), decision, levers[row]))
        best = max(best, profit)
    return sorted(plans, key=lambda plan: -plan.profit)


def _under_limits(book, ranges, axes, listed):
    """Each range takes its best prices of a grid, and the leading ranges climb from several."""
    mixes, rng, climbers = Mixes(book), np.random.default_rng(0), []
    grid = np.array(list(product(*axes))) if listed else _starts(book, axes, 40)
    if not listed and len(axes) > 1:
        grid = np.vstack([grid, np.stack([rng.choice(axis, 100) for axis in axes], axis=1)])

    def value(carry, levers):
        return mixes.best(carry[0], book.prices(levers))[0]

    for carry in ranges:
        profit = value([carry], grid)
        kept = np.argsort(-profit, kind="stable")[:4]
        climbers.append((profit[kept], carry, grid[kept]))
    for field, rounds in () if listed else ((5, 10), (2, 40)):
        leaders, climbers = sorted(climbers, key=lambda each: -each[0].max())[:field], []
        for _, carry, levers in leaders:
            reach = 0.05 * (levers + grid.mean(axis=0))
            levers, profit = _climb(book, value, carry[None], levers, reach, rounds, rng)
            climbers.append((profit, carry, levers))
    profit, carry, levers = max(climbers, key=lambda each: each[0].max())
    if profit.max() == -np.inf:
        return None
    levers = levers[profit.argmax()]
    price = book.prices(levers[None])
    decision = Decision(carry, np.where(carry, price[0], np.nan), mixes.best(carry, price)[1][0])
    return Found(float(profit.max()), decision, levers)


def _under_budget(book, carry, levers, rng):
    """Takes turns: the best orders for the prices, then the best prices for those orders."""
    copies = 4
    carry, levers = np.repeat(carry, copies, axis=0), np.repeat(levers, copies, axis=0)
    shaken = (np.arange(len(levers)) % copies > 0)[:, None] * rng.normal(0, 0.07, levers.shape)
    plans = _best_of(book, carry, _held(book, levers * (1 + shaken)), MOST_BUDGETED, 0.03)
    for field in (24, 12, 6, 3, 2, 2, 1, 1):
        distinct = {
            (p.decision.carry.tobytes(), p.decision.order.tobytes()): p for p in plans[::-1]
        }
        plans = sorted(distinct.values(), key=lambda plan: -plan.profit)[:field]
        carry, levers = (
            np.array([p.decision.carry for p in plans]),
            np.array([p.levers for p in plans]),
        )
        orders = np.array([p.decision.order for p in plans])

        def value(carry, levers, orders=orders):
            price, (rows, j) = book.prices(levers), np.nonzero(carry)
            order = np.repeat(orders, len(carry) // len(orders), axis=0)[rows, j]
            mean = demand(book.line, carry, price)[rows, j]
            return np.bincount(
                rows, earnings(book.line, j, mean, price[rows, j], order), len(carry)
            )

        levers = _climb(book, value, carry, levers, 0.02 * (levers + levers.mean()), 20, rng)[0]
        plans = _best_of(book, carry, levers, field, 1.0)
    return plans[0]
