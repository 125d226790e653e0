"""A second reading of the model and the rules. It shares no code with the package's."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from scipy import stats
from scipy.optimize import linprog
from scipy.special import betainc, ndtr, ndtri, pdtr

SLACK = 1e-9
TARGETS = ("intake_margin_pct", "revenue")


def given(values, default):
    return np.where(np.isnan(values), default, values)


def demand(line, carry, price):
    """Mean demand, for plans along the first axis."""
    utility = np.where(carry, (line.alpha - line.beta * price) / line.mu2[line.nest], -np.inf)
    inclusive = np.stack(
        [
            np.logaddexp.reduce(utility[:, line.nest == i], axis=1, initial=-np.inf)
            for i in range(len(line.nests))
        ],
        axis=1,
    )
    pull = inclusive * line.mu2 / line.mu1
    total = np.logaddexp(np.log(line.v0), np.logaddexp.reduce(pull, axis=1))
    with np.errstate(invalid="ignore"):
        log_share = utility + (pull - inclusive)[:, line.nest] - total[:, None]
    return np.where(carry, line.customers * line.units_per_choice * np.exp(log_share), 0.0)


def at_most(units, mean, error, extra_shape=0):
    """P(D <= units) for Poisson or negative binomial demand."""
    units, mean, error = np.broadcast_arrays(units, mean, error)
    chance = np.zeros(units.shape)
    plain, mixed = (units >= 0) & (error == 0), (units >= 0) & (error > 0)
    chance[plain] = pdtr(units[plain], mean[plain])
    shape = error[mixed] ** -2.0
    chance[mixed] = betainc(shape + extra_shape, units[mixed] + 1, shape / (shape + mean[mixed]))
    return chance


def bell(z):
    return np.exp(-0.5 * z**2) / np.sqrt(2 * np.pi)


def deviation(mean, error):
    return np.maximum(np.sqrt(mean * (1 + error**2 * mean)), 1e-100)


def leftover(form, mean, error, stock):
    """E max(stock - D, 0)."""
    if form == "discrete":
        return stock * at_most(stock - 1, mean, error) - mean * at_most(stock - 2, mean, error, 1)
    sigma = deviation(mean, error)
    z = (stock - mean) / sigma
    return sigma * (z * ndtr(z) + bell(z))


def fractile_stock(form, mean, error, chance):
    """The least stock that covers demand with this chance."""
    sigma, z = deviation(mean, error), ndtri(chance)
    if form != "discrete":
        return mean + z * sigma
    # The guess is Wilson and Hilferty's; it is then bracketed and bisected.
    third = np.minimum(sigma / (3 * mean + 1e-100), 1.0)
    guess = np.maximum(np.round(mean * (1 - third**2 + z * third) ** 3), 0)
    high, mean, error, chance = (
        each.flatten() for each in np.broadcast_arrays(guess, mean, error, chance)
    )

    def covers(stock, at):
        return at_most(stock, mean[at], error[at]) >= chance[at]

    low, at, stride = high - 1, np.arange(high.size), 1
    while (at := at[~covers(high[at], at)]).size:
        low[at], high[at], stride = high[at], high[at] + stride, 2 * stride
    at, stride = np.flatnonzero(high == guess.ravel()), 1
    while (at := at[covers(low[at], at)]).size:
        high[at], low[at], stride = low[at], low[at] - stride, 2 * stride
    while (at := np.flatnonzero(high - low > 1)).size:
        middle = (low[at] + high[at]) // 2
        enough = covers(middle, at)
        high[at[enough]], low[at[~enough]] = middle[enough], middle[~enough]
    return high.reshape(guess.shape)


def ticket_share(line):
    """The net share of a ticket before promotions, which is one for the line."""
    return np.mean(line.net_price_factor / line.promoted_price)


def net_price(line, j, price):
    return (line.net_price_factor + np.zeros(len(line)))[j] * price


def earnings(line, j, mean, price, order):
    """Profit of the carried products `j` at these ticket prices and orders."""
    net, cost, salvage = net_price(line, j, price), line.cost[j], line.salvage[j]
    error, stock = line.forecast_error[j], order + line.on_hand[j]
    profit = net * stock - (net - salvage) * leftover(line.demand, mean, error, stock)
    profit = profit - cost * order
    if line.demand == "discrete":
        return profit - line.line_cost[j]
    regular = (net > cost) & (cost > salvage)
    span = np.where(regular, net - salvage, 1.0)
    chance = np.where(regular, (net - cost) / span, 0.5)
    sigma = deviation(mean, error)
    if line.demand == "approx":
        profit = (net - cost) * (mean - 1.66 * (cost - salvage) * sigma / span)
        return np.where(regular, profit, 0.0) - line.line_cost[j]
    equation_6 = (net - cost) * mean - span * bell(ndtri(chance)) * sigma
    unstocked = np.where(regular & (mean + ndtri(chance) * sigma <= 0), equation_6, profit)
    profit = np.where(stock > 0, profit, np.where(net > cost, unstocked, 0.0))
    return profit - line.line_cost[j]


def profit_of(line, decision):
    j = np.flatnonzero(decision.carry)
    mean = demand(line, decision.carry[None], decision.price[None])[0]
    return float(earnings(line, j, mean[j], decision.price[j], decision.order[j]).sum())


def limit_terms(line, limit, j, mean, price, order):
    """What the carried members `j` add to a limit's figure, and to its divisor if it has one."""
    net, stock = net_price(line, j, price), order + line.on_hand[j]
    if limit.measure == "intake_margin_pct":
        net = net / (line.promoted_price + np.zeros(len(line)))[j]
        return np.array([stock * (net - line.cost[j]), stock * net])
    if limit.measure == "revenue":
        left = np.where(stock > 0, leftover(line.demand, mean, line.forecast_error[j], stock), 0)
        figure = net * (stock - left) + line.salvage[j] * left
    elif limit.measure == "column":
        figure = order * limit.per_unit[np.searchsorted(limit.members, j)]
    else:
        by_name = {"spend": line.cost[j] * order, "retail": price * order, "units": order}
        figure = by_name.get(limit.measure, np.ones(order.shape))
    return np.array([figure, 0 * figure])


def limit_holds(limit, total, divisor, bought, slack):
    value, excused = total, False
    if limit.measure == "intake_margin_pct":
        value, excused = total / np.where(divisor > 0, divisor, 1), (divisor == 0) & (total == 0)
    enough = (value >= limit.low - slack * abs(limit.low)) | (limit.if_bought & ~bought)
    return excused | (enough & (value <= limit.high + slack * abs(limit.high)))


def _after_placing(rules, never):
    """Once every order is locked, no rule on orders, options or totals can refuse the buy."""
    if never.all():
        return rules
    names = ("min_order", "max_order", "pack_size", "nest_min_options", "nest_max_options")
    blanks = {name: np.nan * getattr(rules, name) for name in names}
    return replace(rules, **blanks, min_options=None, max_options=None, budget=None, limits=())


class Book:
    """The rules of one problem, read one product and one style at a time."""

    def __init__(self, problem):
        self.line, self.rules = line, rules = problem.line, problem.rules
        self.size = len(line)
        self.must = rules.must | (~rules.never & ((line.on_hand > 0) | (rules.set_order > 0)))
        self.never = rules.never | (~self.must & (rules.set_order == 0))
        if line.demand != "approx" and (rules.set_order[~self.never] >= 0).all():
            self.rules = rules = _after_placing(rules, self.never)
        styles = {}
        for j in np.flatnonzero(~self.never):
            styles.setdefault(rules.style[j] if rules.style[j] >= 0 else -1 - j, []).append(j)
        self.styles = [np.array(members) for members in styles.values()]
        self.stepped = bool(rules.price_endings or rules.price_points)
        self.limits = [self._limits(members) for members in self.styles]
        orders = np.array([self._orders(j) for j in range(self.size)]).reshape(-1, 4).T
        self.may_skip, self.least, self.most, self.step = orders[0] > 0, *orders[1:]
        self.all_limits = list(rules.limits)
        if rules.budget is not None:
            budget = {"measure": "spend", "low": -np.inf, "high": rules.budget, "if_bought": False}
            self.all_limits.append(SimpleNamespace(members=np.arange(self.size), **budget))

    def _limits(self, members):
        """The lowest and highest price of a style, or None if it can have none."""
        rules = self.rules
        low = given(rules.min_price[members], 0.0).max()
        high = given(rules.max_price[members], np.inf).min()
        locked = {price for price in rules.set_price[members] if not np.isnan(price)}
        if locked:
            price = locked.pop()
            return (price, price) if not locked and low <= price <= high else None
        if rules.max_price_change is not None:
            low = max(low, given(rules.price[members] * (1 - rules.max_price_change), 0.0).max())
            high = min(
                high, given(rules.price[members] * (1 + rules.max_price_change), np.inf).min()
            )
        if not self.stepped:
            return (low, max(low, high)) if low <= high * (1 + SLACK) else None
        listed = self.ladder(
            low, min(high, low + 2) if rules.price_endings and not rules.price_points else high
        )
        if not listed.size:
            return None
        if np.isfinite(high) or rules.price_points:
            return listed[0], self.ladder(low, high)[-1]
        return listed[0], np.inf

    def ladder(self, low, high):
        """Every price from `low` to `high` that the endings and points allow."""
        endings, points = self.rules.price_endings, self.rules.price_points
        if points:
            prices = [
                p for p in points if not endings or any(abs(p % 1 - e) < 1e-7 for e in endings)
            ]
        else:
            prices = [k + e for k in range(int(low) - 1, int(high) + 2) for e in endings if k >= 0]
        return np.array(
            sorted(p for p in set(prices) if low * (1 - SLACK) <= p <= high * (1 + SLACK))
        )

    def _orders(self, j):
        """Whether an order of 0 is allowed, then the least, the most and the step of any other."""
        line, rules = self.line, self.rules
        whole = line.demand == "discrete"
        step = float(given(rules.pack_size[j], 1.0 if whole else 0.0))
        least, most = (
            float(given(rules.min_order[j], 0.0)),
            float(given(rules.max_order[j], np.inf)),
        )
        may_skip = line.on_hand[j] > 0 or (step == 0 and least == 0)
        if step:
            least = step * max(1, np.ceil(least / step - SLACK))
            most = step * np.floor(most / step + SLACK)
        locked = rules.set_order[j]
        if locked == 0:
            return may_skip, 1.0, 0.0, step
        if locked > 0:
            fits = least <= locked <= most and (not step or locked % step == 0)
            return (False, locked, locked, step) if fits else (False, 1.0, 0.0, step)
        return may_skip, least, most, step

    def saleable(self, j, mean):
        """The largest order of product j that is no padding, at this demand."""
        line = self.line
        targets = [each for each in self.rules.limits if each.measure in TARGETS]
        overage = line.cost[j] - line.salvage[j]
        if overage <= 0 or not any(j in each.members for each in targets):
            return np.inf + mean
        style = next(at for at, members in enumerate(self.styles) if j in members)
        dearest = net_price(line, j, min(self.limits[style][1], 50 * line.cost[j]))
        chance = min(0.02, overage / max(dearest - line.salvage[j], overage))
        shape = max(line.forecast_error[j], 1e-4) ** -2
        sells = stats.gamma.isf(chance, shape) / shape * line.stock_model.depth * mean
        sells = sells * (1 - line.return_rate + np.zeros(self.size))[j]
        most = 1.1 * sells + 2.5 * ndtri(chance) ** 2 + self.step[j] - line.on_hand[j]
        asked = max(self.least[j], *(self._asked(limit, j) for limit in self.rules.limits))
        if self.step[j]:
            asked = self.step[j] * np.ceil(asked / self.step[j] - SLACK)
        return np.maximum(most, asked) * (1 + SLACK)

    def _asked(self, limit, j):
        """Three times product j's part of a minimum on orders, or all of its style's."""
        line, members = self.line, limit.members
        if j not in members or limit.low <= 0 or limit.measure in (*TARGETS, "options"):
            return 0.0
        price = given(self.rules.price, line.cost)
        forecast = demand(line, ~self.never[None], price[None])[0, members]
        each = limit_terms(line, limit, members, 0, price[members], np.ones(len(members)))[0]
        at = members.tolist().index(j)
        if each[at] <= 0:
            return 0.0
        part = min(1, 3 * each[at] * forecast[at] / (each @ forecast))
        return limit.low / each[at] * (1 if limit.place == "style_min_order" else part)

    def settle(self, style, target):
        """The price that a style takes for each target."""
        low, high = self.limits[style]
        target = np.clip(target, low, high)
        if not self.stepped or low == high:
            return target
        if self.rules.price_points:
            near = self.ladder(low, high) + np.zeros((len(target), 1))
        else:
            steps = np.add.outer([-1, 0, 1], sorted(self.rules.price_endings)).ravel()
            near = np.clip(np.floor(target)[:, None] + steps, low, high)
        distance = np.abs(near - target[:, None])
        nearest = distance <= distance.min(axis=1, keepdims=True) + 1e-11
        return near[np.arange(len(target)), nearest.argmax(axis=1)]

    def prices(self, levers):
        """Ticket prices, for rows of the pricing rule's own numbers."""
        line, pricing = self.line, self.rules.pricing
        price = np.ones((len(levers), self.size))
        for style, members in enumerate(self.styles):
            cost, factor = line.cost[members].mean(), ticket_share(line)
            if pricing == "free":
                target = levers[:, style]
            elif pricing == "fixed":
                target = np.full(len(levers), self.rules.price[members].mean())
            elif pricing == "markup":
                target = cost * (1 + levers[:, 0]) / factor
            elif pricing == "equal_margin":
                target = (cost + levers[:, 0]) / factor
            else:
                target = (cost + levers[:, line.nest[members]].mean(axis=1)) / factor
            price[:, members] = self.settle(style, target)[:, None]
        return price

    def keeps_counts(self, carry):
        """Whether each row keeps must, never and the option counts."""
        rules = self.rules
        by_nest = carry @ (self.line.nest[:, None] == np.arange(len(self.line.nests))).astype(int)
        most = np.inf if rules.max_options is None else rules.max_options
        return (
            carry[:, self.must].all(axis=1)
            & ~carry[:, self.never].any(axis=1)
            & (by_nest >= given(rules.nest_min_options, 0)).all(axis=1)
            & (by_nest <= given(rules.nest_max_options, np.inf)).all(axis=1)
            & (carry.sum(axis=1) >= (rules.min_options or 0))
            & (carry.sum(axis=1) <= most)
        )

    def below_cost(self, price):
        """Where `approx` has no profit to give."""
        short = self.line.net_price_factor * price < self.line.cost * (1 - 1e-12)
        return short & (self.line.demand == "approx")

    def broken(self, solution):
        """The names of the rules that a solution breaks."""
        decision, budget = solution.decision, self.rules.budget
        carry, price, order = decision.carry, decision.price, decision.order
        within = (order >= self.least) & (order <= self.most)
        packed = order % np.where(self.step > 0, self.step, np.nan)
        allowed = ((order == 0) & self.may_skip) | (within & ~(packed > 0))
        spend = self.line.cost[carry] @ order[carry]
        kept = {
            "must, never and option counts": self.keeps_counts(carry[None])[0],
            "nothing of a dropped product": (order[~carry] == 0).all()
            and np.isnan(price[~carry]).all(),
            "order rules": allowed[carry].all() and np.isfinite(order).all(),
            "budget": budget is None or spend <= budget * (1 + 1e-12),
            "price at least cost": not self.below_cost(price)[carry].any(),
            "allowed prices, one to a style": self._prices_allowed(carry, price),
            "pricing rule": self._follows_pricing(solution),
        }
        mean = demand(self.line, carry[None], price[None])[0]
        ordered = np.flatnonzero(carry & (order > 0))
        kept["no padding"] = all(order[j] <= self.saleable(j, mean[j]) for j in ordered)
        for number, limit in enumerate(self.rules.limits):
            j = limit.members[carry[limit.members]]
            sums = limit_terms(self.line, limit, j, mean[j], price[j], order[j]).sum(axis=1)
            kept[f"limit {number}"] = limit_holds(limit, *sums, (order[j] > 0).any(), 1e-11)
        return [name for name, holds in kept.items() if not holds]

    def _prices_allowed(self, carry, price):
        for style, members in enumerate(self.styles):
            shown = price[members[carry[members]]]
            if shown.size and (np.ptp(shown) > 0 or not _same(self.settle(style, shown), shown)):
                return False
        return True

    def _follows_pricing(self, solution):
        carry, price, rules = solution.decision.carry, solution.decision.price, self.rules
        if rules.pricing == "free" or not carry.any():
            return True
        if rules.pricing == "nest_margin":
            return self._has_nest_margins(carry, price)
        lever = {"equal_margin": solution.unit_margin, "markup": solution.markup, "fixed": 0.0}
        value = lever[rules.pricing]
        if value is None or value < 0 or rules.unit_margin not in (None, value):
            return False
        return _same(self.prices(np.array([[value]]))[0, carry], price[carry])

    def _has_nest_margins(self, carry, price):
        """Each price holds its style's target to an interval; some margins must meet them all."""
        line, rows, tops = self.line, [np.zeros(len(self.line.nests))], [0.0]
        for style, members in enumerate(self.styles):
            if not carry[members].any():
                continue
            shown, (low, high) = price[members[carry[members]]][0], self.limits[style]
            below = above = shown
            if self.stepped and low < high:
                reach = np.inf if self.rules.price_points else 1.5
                rungs = self.ladder(max(low, shown - reach), min(high, shown + reach))
                below = (shown + rungs[rungs < shown - 1e-7].max(initial=-shown)) / 2
                above = (shown + rungs[rungs > shown + 1e-7].min(initial=np.inf)) / 2
            weights = np.bincount(line.nest[members], minlength=len(line.nests)) / len(members)
            cost, blur = line.cost[members].mean(), 1e-8 * shown
            if shown < high * (1 - SLACK):
                rows.append(weights)
                tops.append((above + blur) * ticket_share(line) - cost)
            if shown > low * (1 + SLACK):
                rows.append(-weights)
                tops.append(cost - (below - blur) * ticket_share(line))
        return linprog(rows[0], A_ub=np.array(rows), b_ub=tops).success


def _same(these, those):
    return np.allclose(these, those, rtol=SLACK, atol=0)
