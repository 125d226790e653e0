from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from xl_emh.stores.deal import HANDLING, Demand, Prospects, Stock, deal


def prospects_of(mean, regret=0.3, error=0.4):
    mean = np.array(mean, float)
    errors = np.full(mean.shape, error)
    return Prospects(Demand(mean, errors), Demand(3 * mean, errors), np.full(mean.shape[1], regret))


def worth(prospects, most):
    """Of each level of stock, by store and size: sales soon, less the cost of what is left over."""

    def sold(demand):
        shape = demand.error[..., None] ** -2
        law = stats.nbinom(shape, shape / (shape + demand.mean[..., None]))
        return np.pad(law.sf(np.arange(most)).cumsum(axis=-1), ((0, 0), (0, 0), (1, 0)))

    level = np.arange(most + 1)
    return (
        sold(prospects.soon)
        - prospects.regret[0] * (level - sold(prospects.season))
        - HANDLING * level
    )


def total(table, held):
    return np.take_along_axis(table, held[..., None], axis=-1).sum()


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("sizes", "pack", "ratio", "display"),
    [(1, 1, None, 0), (1, 1, None, 2), (1, 3, None, 2), (2, 1, None, 0), (2, 3, [1, 2], 3)],
)
def test_no_split_of_a_small_case_gains_more(seed, sizes, pack, ratio, display):
    rng = np.random.default_rng(seed)
    prospects = prospects_of(rng.uniform(0.2, 3, (3, sizes)), regret=rng.choice([0, 0.1, 1]))
    held = rng.integers(0, 3, (3, sizes)) * (not display)
    if ratio:
        ratio = np.array(ratio)
        warehouse = rng.integers(3, 8) * ratio
        choices = [n * ratio for n in range(8)]
    else:
        warehouse = rng.integers(0, 10 // sizes, sizes) + 3 * pack * display // 2 * bool(display)
        warehouse += 3 * bool(display)
        choices = list(map(np.array, product(range(0, warehouse.max() + 1, pack), repeat=sizes)))
    splits = np.array(list(product(choices, repeat=3)))
    splits = splits[(splits.sum(axis=1) <= warehouse).all(axis=1)]
    splits = splits[(splits.sum(axis=2) >= display).all(axis=1)]
    table = worth(prospects, 30)
    sent = deal(prospects, Stock(held, warehouse, np.full(3, display), pack, ratio), first=True)
    assert any((sent == each).all() for each in splits)
    assert total(table, held + sent) == pytest.approx(max(total(table, held + s) for s in splits))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    seed=st.integers(0, 10**6),
    stores=st.integers(1, 7),
    sizes=st.integers(1, 5),
    pack=st.sampled_from([1, 4, 12]),
    in_ratio=st.booleans(),
    display=st.integers(0, 9),
    supply=st.sampled_from([0, 3, 20, 400]),
    first=st.booleans(),
)
def test_units_are_whole_packs_that_the_warehouse_holds(
    seed, stores, sizes, pack, in_ratio, display, supply, first
):
    rng = np.random.default_rng(seed)
    carried = rng.random(stores) < 0.8
    prospects = prospects_of(rng.gamma(0.7, 4, (stores, sizes)) * carried[:, None])
    held = rng.integers(0, 5, (stores, sizes)) * (not first)
    warehouse = rng.integers(0, supply + 1, sizes)
    ratio = rng.integers(0, 3, sizes) + (np.arange(sizes) == 0) if in_ratio else None
    pack = ratio.sum() if in_ratio else pack
    sent = deal(prospects, Stock(held, warehouse, display * carried, pack, ratio), first)
    assert sent.dtype.kind == "i"
    assert sent.min() >= 0
    assert (sent.sum(axis=0) <= warehouse).all()
    assert not sent[~carried].any()
    packs, loose = np.divmod(sent.sum(axis=1), pack)
    assert not loose.any()
    left = warehouse - sent.sum(axis=0)
    if in_ratio:
        assert (sent == packs[:, None] * ratio).all()
        left = (left[ratio > 0] // ratio[ratio > 0]).min() * ratio
    # A display goes unfilled only if the warehouse could not fill it.
    short = (display * carried - (held + sent).sum(axis=1)).clip(0)
    assert not short.any() or left.sum() < -(-short.max() // pack) * pack


def test_a_buy_that_just_covers_the_displays_gives_every_store_every_size():
    prospects = prospects_of(np.outer([9, 3, 1, 0.2], [1, 4, 2]))
    stock = Stock(np.zeros((4, 3), int), np.array([4, 8, 4]), np.full(4, 4), 1, None)
    assert deal(prospects, stock, first=True).tolist() == [[1, 2, 1]] * 4


def test_a_display_grows_to_a_whole_run_of_sizes():
    prospects = prospects_of(np.full((2, 5), 1e-5))
    stock = Stock(np.zeros((2, 5), int), np.full(5, 9), np.full(2, 2), 1, None)
    assert deal(prospects, stock, first=True).tolist() == [[1] * 5] * 2


def test_the_smallest_store_goes_without_and_no_display_is_half_filled():
    stock = Stock(np.zeros((3, 1), int), np.array([10]), np.full(3, 4), 2, None)
    assert deal(prospects_of([[2], [0.01], [9]]), stock, first=True).ravel().tolist() == [4, 0, 6]


def test_a_top_up_sends_scarce_units_where_they_sell_before_it_mends_a_display():
    stock = Stock(np.array([[0], [1]]), np.array([6]), np.full(2, 4), 1, None)
    assert deal(prospects_of([[20], [0.1]]), stock, first=False).ravel().tolist() == [6, 0]


def test_odd_sizes_in_a_tight_buy_are_spread_and_not_left_to_the_last_store():
    prospects = prospects_of(np.outer([9, 6, 3, 1], [1, 6, 3]))
    stock = Stock(np.zeros((4, 3), int), np.array([12, 12, 8]), np.full(4, 8), 1, None)
    assert deal(prospects, stock, first=True).tolist() == [[3, 3, 2]] * 4
