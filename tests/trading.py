"""Invented seasons, traded week by week on our own first orders and advice."""

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, ndtr

from xl_emh.trade.advice import trade


def scattered(plan, rng):
    """Weeks scatter about a level and change after the read, as docs/guides/trade.md has it."""
    demand, error, phasing, reveals, early = _beliefs(plan)
    read = (phasing * early).sum(axis=1, keepdims=True)
    pull = read + (1 - read) * reveals
    level = (reveals * error / pull) ** 2
    scatter = read * (1 - reveals) * reveals * (error / pull) ** 2
    change = error**2 * (1 - reveals / pull) / (1 - read) ** 2 / (1 + level)
    mean = phasing * _factor(plan, rng, level) * np.where(early, 1, _factor(plan, rng, change))
    return rng.poisson(demand * rng.gamma(mean / scatter + 1e-12, scatter))


def revealed(plan, rng):
    """The plan's own story: the read shows one factor exactly, and the other comes after it."""
    demand, error, phasing, reveals, early = _beliefs(plan)
    later = (phasing * ~early).sum(axis=1, keepdims=True)
    rest = (1 - reveals) * error**2 / (1 + reveals * error**2) / later**2
    mean = _factor(plan, rng, reveals * error**2) * np.where(early, 1, _factor(plan, rng, rest))
    return rng.poisson(demand * phasing * mean)


def steady(plan, rng):
    """One factor holds all season, so early sales tell more than the plan supposes."""
    demand, error, phasing, _, _ = _beliefs(plan)
    return rng.poisson(demand * phasing * _factor(plan, rng, error**2))


def traded(plan, wanted, last_advice=None):
    """The season's profit if every repeat is placed as advised, and the repeats."""
    lines, inputs = plan.lines, plan.case.inputs
    lead, (products, weeks) = inputs.numbers["repeat_weeks"], wanted.shape
    stock, repeat, lands = lines.order.to_numpy().copy(), np.zeros(products), np.zeros(products)
    rows, sold = [], np.zeros(products)
    for week in range(1, weeks + 1):
        units = np.minimum(wanted[:, week - 1], stock)
        sold += units
        stock += repeat * (lands == week) - units
        row = {"period": week, "product": lines["product"], "price": inputs.numbers["price"]}
        row |= {"units": units, "stock": stock.copy(), "on_order": repeat * (lands > week)}
        rows.append(pd.DataFrame(row | {"sold_out": units < wanted[:, week - 1]}))
        if inputs.setting("read_weeks") <= week <= (last_advice or weeks - np.nanmin(lead)):
            more = trade(plan, pd.concat(rows)).repeat.to_numpy()
            repeat, lands = repeat + more, np.where(more > 0, week + lead, lands)
    return profit(plan, sold, repeat), repeat


def profit(plan, sold, repeat=0):
    lines, inputs = plan.lines.fillna(0), plan.case.inputs
    takings = lines.price @ sold + inputs.by_product("salvage") @ (lines.order + repeat - sold)
    return takings - lines.spend.sum() - (inputs.by_product("repeat_cost") * repeat).sum()


def earned(plan, world, seasons, last_advice=None):
    """Mean profit over the promise, and its standard error.

    Most of a season's luck is taken out by regression on its demand, whose mean is known.
    """
    rng, margin = np.random.default_rng(0), plan.lines.unit_margin.fillna(0).to_numpy()
    draws = [world(plan, rng) for _ in range(seasons)]
    profits = np.array([traded(plan, wanted, last_advice)[0] for wanted in draws])
    many = [world(plan, rng) for _ in range(1000)]

    def luck(each):
        wanted = np.array(each).sum(axis=2)
        reach = plan.lines.order.to_numpy(), 1.2 * plan.lines.demand.to_numpy()
        return np.transpose([np.minimum(wanted, most) @ margin for most in reach])

    design = np.c_[np.ones(seasons), luck(draws) - luck(many).mean(axis=0)]
    weights = np.linalg.lstsq(design, profits)[0]
    variance = (profits - design @ weights).var(ddof=3) / seasons + profits.var() / len(many)
    return weights[0] / plan.summary["profit"], variance**0.5 / plan.summary["profit"]


def _beliefs(plan):
    inputs, phasing = plan.case.inputs, plan.case.season.phasing
    demand, error = plan.lines.demand.to_numpy(), inputs.by_product("forecast_error")
    early = (phasing > 0).cumsum(axis=1) <= inputs.setting("read_weeks")
    return demand[:, None], error[:, None], phasing, inputs.setting("read_reveals"), early


def _factor(plan, rng, variance):
    """Gamma with mean 1, tied across the line by shared_error."""
    shared = plan.case.inputs.setting("shared_error")
    score = shared**0.5 * rng.normal() + (1 - shared) ** 0.5 * rng.normal(size=variance.shape)
    return gammaincinv(1 / variance, ndtr(score)) * variance
