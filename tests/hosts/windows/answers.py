import pytest


def as_rows(answer):
    if not isinstance(answer, list):
        return [[answer]]
    return answer if isinstance(answer[0], list) else [answer]


def assert_same(answer, block, place=None, slack=1e-6):
    """Another system's libraries may round otherwise."""
    for row, expected in zip(as_rows(answer), block, strict=True):
        near = [x if isinstance(x, str | bool) else pytest.approx(x, 1e-5, slack) for x in expected]
        assert row == near, f"{place}: {row} is not {expected}"
