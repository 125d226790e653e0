import numpy as np
import pytest

from xl_emh.fitting.mix.exposure import Rows
from xl_emh.fitting.mix.learn import Belief, Items, learn

PRODUCTS, WEEKS = 30, 12
STORES = np.array([8, 5, 3, 2, 1, 1]) / 20
SIZES = np.array([0.15, 0.5, 0.35])
ITEMS = Items(*np.divmod(np.arange(PRODUCTS * 3), 3), np.arange(PRODUCTS) % 3)


def demand(seed, weekly=40, taste=0.0):
    """By week, item and store; and each product's true store shares."""
    rng = np.random.default_rng(seed)
    shares = STORES * np.exp(rng.normal(0, taste, (PRODUCTS, 6)))
    shares /= shares.sum(axis=1, keepdims=True)
    mean = weekly * SIZES[ITEMS.size, None] * shares[ITEMS.product]
    return rng.poisson(rng.uniform(0.5, 1.5, (WEEKS, 1, 1)) * mean), shares


def learnt(sold, stock=None):
    listed = sold > 0 if stock is None else sold >= 0
    week, item, store = np.nonzero(listed)
    stock = np.full(len(week), np.nan) if stock is None else stock[listed]
    rows = Rows.added_up(item, store, week, 1.0 * sold[listed], stock)
    return learn(rows, ITEMS, Belief.open_minded(ITEMS, STORES > 0))


def from_stock(wanted, opening):
    to_date = np.minimum(wanted.cumsum(axis=0), opening)
    return np.diff(to_date, axis=0, prepend=0), 1.0 * (opening - to_date)


@pytest.mark.parametrize("taste", [0, 0.15, 0.5])
def test_shrinking_does_as_well_as_the_better_of_own_sales_and_the_chains(taste):
    sold, true = demand(1, weekly=10, taste=taste)
    own = ITEMS.total(sold.sum(axis=0))
    rivals = own / own.sum(axis=1, keepdims=True), own.sum(axis=0) / own.sum()
    best = min(np.abs(each - true).mean() for each in rivals)
    assert np.abs(learnt(sold).stores - true).mean() < best + 0.002


@pytest.mark.parametrize("with_stock", [True, False])
def test_a_store_or_a_size_that_sold_out_is_not_slow(with_stock):
    opening = np.full((PRODUCTS * 3, 6), 1000)
    opening[:, 0] = 20
    opening[ITEMS.size == 1, 1:3] = 15
    sold, stock = from_stock(demand(2)[0], opening)
    assert sold[:, :, 0].sum() / sold.sum() < 0.25
    mix = learnt(sold, stock if with_stock else None)
    # With no stock figure, the week in which it ran out passes for a whole one.
    margin = 0.025 if with_stock else 0.04
    assert mix.stores.mean(axis=0) == pytest.approx(STORES, abs=margin)
    assert mix.sizes.reshape(-1, 3).mean(axis=0) == pytest.approx(SIZES, abs=margin)


def test_a_store_that_opened_late_or_lacked_a_product_is_not_small():
    sold = demand(3)[0]
    sold[:8, :, 1] = 0
    sold[:, ITEMS.product < 20, 2] = 0
    assert learnt(sold).stores.mean(axis=0) == pytest.approx(STORES, abs=0.015)


def test_a_small_stores_quiet_weeks_are_not_sell_outs():
    shares = np.mean(
        [learnt(demand(seed, weekly=2)[0]).stores.mean(axis=0) for seed in range(6)], 0
    )
    assert shares == pytest.approx(STORES, rel=0.12)


def test_a_product_with_no_sales_takes_its_groups_shares():
    sold = demand(4)[0]
    sold[:, ITEMS.group[ITEMS.product] == 0, 4] *= 3
    sold[:, :6] = 0
    shares = learnt(sold).stores[:2, 4]
    assert shares == pytest.approx([0.15 / 1.1, 0.05], rel=0.15)


@pytest.mark.parametrize("lump", [1, 3])
def test_lumpy_weeks_are_measured(lump):
    assert learnt(demand(5)[0] * lump).dispersion == pytest.approx(lump, rel=0.06)
