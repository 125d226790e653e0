from itertools import product

import numpy as np
import pytest

from xl_emh.model.stock.ladder import Ladder
from xl_emh.trade.repeats import Position, Purse, share_out


@pytest.mark.parametrize("ladder", [Ladder(), Ladder((0.4,), (0.2,))])
@pytest.mark.parametrize(("stock", "least"), [(100, 12), (700, 12), (700, 900), (2500, 12)])
def test_the_best_repeat_and_its_gain_are_those_of_a_simulation(ladder, stock, least):
    figures = [stock, 1000, 0.3, 1250, 0.3, 50, 22, 6, least, 12]
    position = Position(*np.array(figures, float)[:, None], ladder)
    wanted = np.random.default_rng(0).gamma(1 / 0.09, 90, 40_000)

    def profit(repeat):
        early = np.minimum(0.3 * wanted, stock)
        late = np.minimum(0.7 * wanted, stock - early + repeat)
        left = stock + repeat - early - late
        sale = np.minimum(left, 1.25 * sum(ladder.take_up) * wanted)
        return np.mean(50 * (early + late) + 30 * sale + 6 * (left - sale)) - 22 * repeat

    best = position.best_repeat()
    gains = [profit(repeat) - profit(0) for repeat in [0, *range(least, 1800, 24)]]
    assert best[0] % 12 == 0
    assert best[0] == 0 or best[0] >= least
    assert position.gain(best[None])[0, 0] == pytest.approx(max(gains), rel=0.01, abs=60)


@pytest.mark.parametrize("seed", range(15))
def test_scarce_money_goes_where_brute_force_would_put_it(seed):
    rng = np.random.default_rng(seed)
    spend = rng.uniform(10, 100, (3, 5)).cumsum(axis=0)
    gain = rng.uniform(0, 9, 5) * np.sqrt(spend) - 10
    purses = [Purse(np.arange(5), rng.uniform(0, 500)), Purse(np.arange(2), rng.uniform(0, 150))]

    def worth(chosen):
        paid = (spend * chosen).sum(axis=0)
        within = all(paid[purse.members].sum() <= purse.left for purse in purses)
        return (gain * chosen).sum() if within and chosen.sum(axis=0).max() <= 1 else -np.inf

    best = max(worth(np.arange(3)[:, None] == picks) for picks in product(range(4), repeat=5))
    assert worth(share_out(spend, gain, purses)) == pytest.approx(best, abs=0.5)
