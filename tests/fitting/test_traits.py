import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xl_emh.fitting.traits import _Ridge, of_numbers, of_values, regress


@settings(max_examples=25)
@given(st.integers(0, 10_000), st.integers(6, 30))
def test_each_miss_is_that_of_a_ridge_fitted_again_without_the_style(seed, size):
    rng = np.random.default_rng(seed)
    traits = [of_values(rng.integers(-1, 3, size), size), of_numbers(rng.normal(size=size), size)]
    known, weight = rng.normal(size=size), rng.uniform(0.2, 1, size)
    style = rng.permutation(np.arange(size) ** 2 % 7)
    terms = np.column_stack([np.ones(size), *traits])
    penalty = np.diag(np.sqrt([0, *[0.25] * traits[0].shape[1], 4]))
    expected = np.empty(size)
    for each in set(style):
        root = np.sqrt(weight * (style != each))
        stacked = np.vstack([terms * root[:, None], penalty])
        slopes = np.linalg.lstsq(stacked, np.pad(known * root, (0, len(penalty))), rcond=None)[0]
        expected[style == each] = (known - terms @ slopes)[style == each]
    misses = _Ridge(traits, known, weight, style).misses({0: 0.25, 1: 4})
    assert misses == pytest.approx(expected, abs=1e-6)


def test_a_column_that_only_tells_styles_apart_does_not_count():
    rng = np.random.default_rng(0)
    style, colour = np.divmod(np.arange(120), 3)
    known = rng.normal(0, 0.5, 40)[style] + 0.3 * colour + rng.normal(0, 0.1, 120)
    traits = [of_values(codes, 120) for codes in (style % 4, style, colour)]
    found = regress(traits, known, np.full(120, 0.5), style)
    by_colour = known.reshape(-1, 3).mean(axis=0)
    assert not found.effects[1].any()
    assert np.diff(found.effects[2, :3]) == pytest.approx(np.diff(by_colour), rel=0.1)


def test_an_amount_far_beyond_the_history_is_held_near_it():
    assert of_numbers(np.array([1, 3, 100, np.nan]), 2).ravel().tolist() == [-1, 1, 2, 0]
