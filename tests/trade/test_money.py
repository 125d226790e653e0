from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from xl_emh.trade.money import share_out
from xl_emh.trade.terms import Purse


@pytest.mark.parametrize("seed", range(15))
def test_scarce_money_goes_where_brute_force_would_put_it(seed):
    rng = np.random.default_rng(seed)
    spend = rng.uniform(10, 100, (3, 5)).cumsum(axis=0)
    gain = rng.uniform(0, 9, 5) * np.sqrt(spend) - 10
    purses = [Purse(np.arange(5), rng.uniform(0, 500)), Purse(np.arange(2), rng.uniform(0, 150))]

    def worth(chosen):
        paid = (spend * chosen).sum(axis=0)
        within = all(paid[purse.members].sum() <= purse.money for purse in purses)
        return (gain * chosen).sum() if within and chosen.sum(axis=0).max() <= 1 else -np.inf

    best = max(worth(np.arange(3)[:, None] == picks) for picks in product(range(4), repeat=5))
    assert worth(share_out(spend, gain, purses)) == pytest.approx(best, abs=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_line_comes_near_the_bound_of_a_linear_program(seed):
    rng = np.random.default_rng(seed)
    spend = rng.uniform(10, 100, (6, 200)).cumsum(axis=0)
    gain = rng.uniform(0, 9, 200) * np.sqrt(spend) - 10
    purses = [
        Purse(np.arange(200), 15_000),
        Purse(np.arange(50), 2000),
        Purse(np.arange(0, 200, 3), 4000),
    ]
    drawn = np.array([(spend * np.isin(range(200), p.members)).ravel() for p in purses])
    money = [purse.money for purse in purses]
    bound = -linprog(
        -gain.ravel(), np.vstack([np.tile(np.eye(200), 6), drawn]), [1] * 200 + money
    ).fun
    chosen = share_out(spend, gain, purses).ravel()
    assert (drawn @ chosen <= money).all()
    assert gain.ravel() @ chosen > 0.99 * bound
